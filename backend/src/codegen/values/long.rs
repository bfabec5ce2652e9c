//! The primitives on numbers that may be long: inline where they happen to be short, and otherwise in
//! the runtime, which is handed what is not needed again so that it can work in place.

use cbcc_ir::Primitive;
use cbcc_ir::plan::widths::{Limit, Range, Repr, Shape};
use cbcc_runtime::abi::Helper;
use cbcc_runtime::layout::INLINE_BITS;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::datum::{Datum, Operand};
use super::strings::Str;
use crate::codegen::machine::emitter::Emitter;

/// How a helper is called: straight, or from a slow path.
type Call<'f> = fn(&mut Emitter<'f>, Helper, &[Value]) -> Vec<Value>;

impl<'f> Emitter<'f> {
    /// Consumes the operands that are given. The last is a count if `primitive` takes one.
    pub(super) fn on_long_numbers(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        result: Shape,
        tries_short: bool,
    ) -> Datum {
        let takes_count = matches!(primitive, Primitive::ShiftLeft | Primitive::Low | Primitive::Join);
        let (numbers, counts) = operands.split_at(operands.len() - usize::from(takes_count));
        let mut count = None;
        if let &[operand] = counts {
            let range = Range {
                low: operand.range.least_count().into(),
                high: Limit::At(operand.range.high.count().into()),
            };
            count = Some(Operand::borrowed(Datum::Integer(self.count(operand)), range));
            self.discard(counts);
        }
        let may_be_short = numbers.iter().all(|number| number.range.least_bits() <= INLINE_BITS);
        if !tries_short || !may_be_short || matches!(primitive, Primitive::Gcd | Primitive::Root) {
            return self.in_runtime(Self::checked, primitive, numbers, count, result);
        }
        let (slow, done) = (self.cold_block(), self.block_for(&[result.repr]));
        let mut short: Vec<Operand> = numbers.iter().map(|&number| self.if_short(number, slow)).collect();
        short.extend(count);
        let value = self.on_integers(primitive, &short, I64).expect("the operands are words");
        if let Some(overflows) = self.overflows(primitive, &short, value) {
            self.leave_if(overflows, slow, &[]);
        }
        let value =
            self.convert(Operand::given(Datum::Integer(value), Limit::of_bits(INLINE_BITS)), result.repr);
        self.jump_with(done, &[value]);

        self.enter_sealed(slow);
        let value = self.in_runtime(Self::detour, primitive, numbers, count, result);
        self.jump_with(done, &[value]);
        self.join(done, &[result.repr])[0]
    }

    /// The operand as a word below 2^63, which has no owner to release. Otherwise leaves for `slow`.
    fn if_short(&mut self, number: Operand, slow: Block) -> Operand {
        let word = match number.datum {
            Datum::String(string) => {
                let is_inline = self.is_inline(string.data);
                self.leave_unless(is_inline, slow, &[]);
                self.inline_value(string)
            }
            Datum::Integer(value) => {
                if self.may_allocate(number) {
                    let excess = self.excess(value);
                    self.leave_if(excess, slow, &[]);
                }
                self.resize(value, I64)
            }
        };
        let high = number.range.high.min(Limit::of_bits(INLINE_BITS));
        Operand::borrowed(Datum::Integer(word), Range { high, ..number.range })
    }

    /// Not 0 if the true result on these words is 2^63 or more. `value` is that result modulo 2^64.
    fn overflows(&mut self, primitive: Primitive, words: &[Operand], value: Value) -> Option<Value> {
        let (x, y) = (self.integer(words[0], I64), self.integer(words[words.len() - 1], I64));
        match primitive {
            Primitive::Add => Some(self.ins().icmp_imm_s(IntCC::SignedLessThan, value, 0)),
            Primitive::Multiply => {
                let (high, top) = (self.ins().umulhi(x, y), self.excess(value));
                Some(self.ins().bor(high, top))
            }
            Primitive::ShiftLeft | Primitive::Join => {
                let room = self.ins().clz(x);
                Some(self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, y, room))
            }
            _ => None,
        }
    }

    fn in_runtime(
        &mut self,
        call: Call<'f>,
        primitive: Primitive,
        numbers: &[Operand],
        count: Option<Operand>,
        result: Shape,
    ) -> Datum {
        let helper = match primitive {
            Primitive::Less | Primitive::Equal | Primitive::CountOnes => {
                let word = self.measure(call, primitive, numbers);
                return self
                    .convert(Operand::given(Datum::Integer(word), Limit::of_bits(INLINE_BITS)), result.repr);
            }
            Primitive::Remainder if numbers[1].bits() <= 64 => {
                let (number, divisor) = (self.lend(numbers[0]), self.integer(numbers[1], I64));
                let Str { data, len } = number.datum.string();
                let word = call(self, Helper::RemainderWord, &[data, len, divisor])[1];
                self.discard(&[number, numbers[1]]);
                return self
                    .convert(Operand::given(Datum::Integer(word), numbers[1].range.high), result.repr);
            }
            Primitive::Add => Helper::Add,
            Primitive::Subtract => Helper::Subtract,
            Primitive::Multiply => Helper::Multiply,
            Primitive::Divide => Helper::Divide,
            Primitive::Remainder => Helper::Remainder,
            Primitive::And => Helper::And,
            Primitive::Or => Helper::Or,
            Primitive::Xor => Helper::Xor,
            Primitive::ShiftLeft => Helper::ShiftLeft,
            Primitive::Low => Helper::Low,
            Primitive::Join => Helper::Join,
            Primitive::Gcd => Helper::Gcd,
            Primitive::Root => Helper::Root,
            Primitive::Length | Primitive::ShiftRight => unreachable!("these take constant time, inline"),
        };
        let mut words: Vec<Value> = numbers.iter().flat_map(|&number| self.own(number).words()).collect();
        words.extend(count.map(|count| self.integer(count, I64)));
        let number = Datum::String(Str::from_words(&call(self, helper, &words)));
        match result.repr {
            Repr::String => number,
            repr => self.convert(Operand::given(number, result.limit), repr),
        }
    }

    /// The word that a comparison or a count of ones gives. These helpers only borrow.
    fn measure(&mut self, call: Call<'f>, primitive: Primitive, numbers: &[Operand]) -> Value {
        let lent: Vec<Operand> = numbers.iter().map(|&number| self.lend(number)).collect();
        let words: Vec<Value> = lent.iter().flat_map(|number| number.datum.string().words()).collect();
        let helper = if primitive == Primitive::CountOnes { Helper::CountOnes } else { Helper::Compare };
        let answer = call(self, helper, &words)[0];
        self.discard(&lent);
        let order = match primitive {
            Primitive::CountOnes => return self.plus(answer, -1),
            Primitive::Less => 1,
            _ => 2,
        };
        let holds = self.ins().icmp_imm_u(IntCC::Equal, answer, order);
        self.resize(holds, I64)
    }

    /// The operand as a string to borrow, which must be discarded afterwards.
    pub fn lend(&mut self, operand: Operand) -> Operand {
        match operand.datum {
            Datum::String(_) => operand,
            Datum::Integer(_) => {
                let is_given = self.may_allocate(operand);
                Operand { datum: Datum::String(self.own(operand)), is_given, ..operand }
            }
        }
    }
}
