//! A number in either representation, and the ways from one to the other.

use cbcc_ir::plan::widths::{Limit, Range, Repr};
use cbcc_runtime::abi::Helper;
use cbcc_runtime::layout::INLINE_BITS;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64, I128};
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};

use super::strings::{Str, Words};
use crate::codegen::machine::emitter::Emitter;

/// A number in registers.
#[derive(Clone, Copy)]
pub enum Datum {
    Integer(Value),
    String(Str),
}

/// A number that is being used, with what is known of it there.
#[derive(Clone, Copy)]
pub struct Operand {
    pub datum: Datum,
    pub range: Range,
    pub source: Option<Source>,
    /// Whether a string's owner hands it over, so that the use must consume or release it.
    pub is_given: bool,
}

/// Quicker ways to the last bits of a string whose storage stays the same.
#[derive(Clone, Copy)]
pub struct Source {
    pub words: Words,
    /// A word that ends in so many of those bits.
    pub window: Option<(Value, u64)>,
    /// A prefix that is longer by so many bits. The fields within its last word share one read.
    pub anchor: Option<(Str, Words, u64)>,
}

impl Source {
    /// What still holds of a shorter prefix.
    pub fn for_prefix(self) -> Self {
        Self { window: None, anchor: None, ..self }
    }
}

impl Datum {
    /// Takes a value for each of [`types`].
    pub fn from_values(repr: Repr, values: &mut impl Iterator<Item = Value>) -> Self {
        let mut next = || values.next().expect("there is a value for each type");
        match repr {
            Repr::String => Self::String(Str { data: next(), len: next() }),
            _ => Self::Integer(next()),
        }
    }

    pub fn values(self) -> Vec<Value> {
        match self {
            Self::Integer(value) => vec![value],
            Self::String(number) => number.words().into(),
        }
    }

    /// A number that the plan keeps as a string.
    pub fn string(self) -> Str {
        match self {
            Self::String(number) => number,
            Self::Integer(_) => unreachable!("the plan pins what must be a string"),
        }
    }
}

impl Operand {
    pub fn borrowed(datum: Datum, range: Range) -> Self {
        Self { datum, range, source: None, is_given: false }
    }

    pub fn given(datum: Datum, limit: Limit) -> Self {
        Self { is_given: true, ..Self::borrowed(datum, Range::up_to(limit)) }
    }

    /// The most bits that it has.
    pub fn bits(self) -> u64 {
        self.range.high.bits()
    }
}

/// The machine types that hold a number. An integer has one.
pub fn types(repr: Repr) -> &'static [Type] {
    match repr {
        Repr::Half => &[I32],
        Repr::Word => &[I64],
        Repr::Double => &[I128],
        Repr::String => &[I64, I64],
    }
}

/// The words that a number takes in a call or a cell.
pub fn word_count(repr: Repr) -> usize {
    if matches!(repr, Repr::Half | Repr::Word) { 1 } else { 2 }
}

impl Emitter<'_> {
    /// A block that takes numbers.
    pub fn block_for(&mut self, reprs: &[Repr]) -> Block {
        self.block_taking(reprs.iter().flat_map(|&repr| types(repr)).copied())
    }

    pub fn jump_with(&mut self, block: Block, numbers: &[Datum]) {
        self.jump(block, &numbers.iter().flat_map(|number| number.values()).collect::<Vec<_>>());
    }

    /// Goes on in such a block, and gives its numbers.
    pub fn enter_with(&mut self, block: Block, reprs: &[Repr]) -> Vec<Datum> {
        let mut values = self.enter(block).into_iter();
        reprs.iter().map(|&repr| Datum::from_values(repr, &mut values)).collect()
    }

    /// As `enter_with`, once every jump to `block` has been made.
    pub fn join(&mut self, block: Block, reprs: &[Repr]) -> Vec<Datum> {
        let numbers = self.enter_with(block, reprs);
        self.builder.seal_block(block);
        numbers
    }

    /// Numbers as 64-bit words.
    pub fn pack(&mut self, numbers: &[Datum]) -> Vec<Value> {
        let mut words = Vec::new();
        for value in numbers.iter().flat_map(|number| number.values()) {
            if self.type_of(value) == I128 {
                words.extend(<[Value; 2]>::from(self.ins().isplit(value)));
            } else {
                words.push(self.resize(value, I64));
            }
        }
        words
    }

    /// Undoes `pack` for one number.
    pub fn unpack(&mut self, repr: Repr, words: &mut impl Iterator<Item = Value>) -> Datum {
        let words: Vec<Value> = words.take(word_count(repr)).collect();
        match repr {
            Repr::Half | Repr::Word => Datum::Integer(self.resize(words[0], types(repr)[0])),
            Repr::Double => Datum::Integer(self.ins().iconcat(words[0], words[1])),
            Repr::String => Datum::String(Str::from_words(&words)),
        }
    }

    /// Undoes `pack`. There may be words to spare.
    pub fn unpack_all(&mut self, reprs: &[Repr], words: &[Value]) -> Vec<Datum> {
        let mut words = words.iter().copied();
        reprs.iter().map(|&repr| self.unpack(repr, &mut words)).collect()
    }

    pub fn zero(&mut self, repr: Repr) -> Datum {
        match repr {
            Repr::String => Datum::String(self.small(0)),
            _ => Datum::Integer(self.constant(types(repr)[0], 0)),
        }
    }

    /// The last bits of `number`, as many as the type has.
    pub fn constant(&mut self, of: Type, number: u128) -> Value {
        match of {
            I128 => {
                let (low, high) = (self.word(number as u64), self.word((number >> 64) as u64));
                self.ins().iconcat(low, high)
            }
            I32 => self.ins().iconst(I32, i64::from(number as u32)),
            _ => self.word(number as u64),
        }
    }

    pub fn resize(&mut self, value: Value, to: Type) -> Value {
        match self.type_of(value).bits().cmp(&to.bits()) {
            std::cmp::Ordering::Less => self.ins().uextend(to, value),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.ins().ireduce(to, value),
        }
    }

    /// The operand in another representation. A string comes owned.
    pub fn convert(&mut self, operand: Operand, to: Repr) -> Datum {
        if to == Repr::String {
            return Datum::String(self.own(operand));
        }
        let value = self.integer(operand, types(to)[0]);
        self.discard(&[operand]);
        Datum::Integer(value)
    }

    /// Releases the strings that were given and not consumed.
    pub fn discard(&mut self, operands: &[Operand]) {
        for operand in operands {
            if let (Datum::String(number), true) = (operand.datum, operand.is_given) {
                self.release(number.data);
            }
        }
    }

    /// The operand's last bits, as many as the type has.
    pub fn integer(&mut self, operand: Operand, of: Type) -> Value {
        self.last_bits_as(operand, of, of.bits().into())
    }

    /// As `integer`, where only the last `wanted` bits need be right.
    pub fn last_bits_as(&mut self, operand: Operand, of: Type, wanted: u64) -> Value {
        let number = match (operand.range.constant(), operand.datum) {
            (Some(constant), _) => return self.constant(of, constant),
            (None, Datum::Integer(value)) => return self.resize(value, of),
            (None, Datum::String(number)) => number,
        };
        let (wanted, least) = (wanted.min(of.bits().into()), operand.range.least_bits());
        let words = operand.source.map(|source| source.words);
        let low = match operand.source {
            Some(Source { window: Some((bits, valid)), .. }) if wanted <= valid => bits,
            Some(Source { anchor: Some((longer, words, slack)), .. })
                if wanted > 1 && wanted + slack <= 64 =>
            {
                let least = if least == 0 { 0 } else { least + slack };
                let bits = self.last_bits(longer, Some(words), wanted + slack, least);
                self.ins().ushr_imm_u(bits, slack as i64)
            }
            _ => self.last_bits(number, words, wanted.min(64), least),
        };
        if wanted <= 64 {
            return self.resize(low, of);
        }
        let above = self.prefix(number, 64, false);
        let high = self.last_bits(above, words, wanted - 64, least.saturating_sub(64));
        self.ins().iconcat(low, high)
    }

    /// The operand as an owned string.
    pub fn own(&mut self, operand: Operand) -> Str {
        let value = match operand.datum {
            Datum::Integer(value) => value,
            Datum::String(number) => {
                if !operand.is_given {
                    self.retain(number.data);
                }
                return number;
            }
        };
        if !self.may_allocate(operand) {
            if let Some(constant @ ..0x8000_0000_0000_0000) = operand.range.constant() {
                return self.small(constant as u64);
            }
            let word = self.resize(value, I64);
            return self.inline(word);
        }
        let words = self.pack(&[operand.datum]);
        let (long, done, excess) = (self.block(0), self.block(2), self.excess(value));
        self.leave_if(excess, long, &[]);
        let short = self.inline(words[0]);
        self.jump(done, &short.words());
        self.enter_sealed(long);
        let (mut number, count) = (self.small(0), self.word(64));
        for &word in words.iter().rev() {
            number = Str::from_words(&self.detour(Helper::Append, &[number.data, number.len, word, count]));
        }
        self.jump(done, &number.words());
        Str::from_words(&self.enter_sealed(done))
    }

    /// Whether the operand is an integer that may be too long for an inline string.
    pub fn may_allocate(&self, operand: Operand) -> bool {
        matches!(operand.datum, Datum::Integer(value) if self.type_of(value) != I32 && operand.bits() > INLINE_BITS)
    }

    /// A word that is 0 if an integer of 64 bits or more is short enough for an inline string.
    pub fn excess(&mut self, value: Value) -> Value {
        let words = self.pack(&[Datum::Integer(value)]);
        let top = self.ins().ushr_imm_u(words[0], INLINE_BITS as i64);
        words.get(1).map_or(top, |&high| self.ins().bor(top, high))
    }

    /// The operand as a count of bits: itself, or all ones if it does not fit a word.
    pub fn count(&mut self, operand: Operand) -> Value {
        let low = self.integer(operand, I64);
        let is_huge = match operand.datum {
            _ if operand.bits() <= 64 => return low,
            Datum::String(number) => self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, number.len, 64),
            Datum::Integer(value) => {
                let wide = self.resize(value, I128);
                self.ins().isplit(wide).1
            }
        };
        let ones = self.word(u64::MAX);
        self.ins().select(is_huge, ones, low)
    }
}
