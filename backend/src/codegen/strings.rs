//! Inline code for numbers, following `cbcc_runtime::layout`. Only slow paths call the runtime.

use cbcc_runtime::Number;
use cbcc_runtime::abi::Helper;
use cbcc_runtime::layout::{CAPACITY, FROZEN, HEADER_BYTES, INLINE, INLINE_BITS, OWNERS, Raw, TAGS, WRITTEN};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Generate;
use super::emitter::Emitter;

/// A number in two registers.
#[derive(Clone, Copy)]
pub(super) struct Str {
    pub data: Value,
    pub len: Value,
}

/// Bits to append: fewer than 64 and at least one, with zeros above them.
#[derive(Clone, Copy)]
pub(super) struct Bits {
    pub value: Value,
    pub count: Value,
}

impl Str {
    pub fn from_words(words: &[Value]) -> Self {
        Self { data: words[0], len: words[1] }
    }

    pub fn words(self) -> [Value; 2] {
        [self.data, self.len]
    }
}

impl Emitter<'_> {
    pub(super) fn small(&mut self, number: u64) -> Str {
        let Raw { data, len } = Raw::small(number);
        Str { data: self.word(data), len: self.word(len) }
    }

    pub(super) fn frozen(&mut self, number: &Number) -> Generate<Str> {
        let image = self.constant_data(number.frozen_image())?;
        Ok(Str { data: self.plus(image, HEADER_BYTES as i64 + FROZEN as i64), len: self.word(number.bits()) })
    }

    pub(super) fn load_number(&mut self, address: Value, offset: i32) -> Str {
        Str { data: self.load(address, offset), len: self.load(address, offset + 8) }
    }

    pub(super) fn store_number(&mut self, number: Str, address: Value, offset: i32) {
        self.store(number.data, address, offset);
        self.store(number.len, address, offset + 8);
    }

    /// The address of an array of `numbers` in the native frame.
    pub(super) fn spill_numbers(&mut self, numbers: &[Str]) -> Value {
        self.spill(&numbers.iter().flat_map(|number| number.words()).collect::<Vec<_>>())
    }

    /// The number less `drop` bits. `is_long_enough` says that it has that many.
    pub(super) fn prefix(&mut self, number: Str, drop: u32, is_long_enough: bool) -> Str {
        let mut len = self.plus(number.len, -i64::from(drop));
        if !is_long_enough {
            let zero = self.word(0);
            len = self.ins().smax(len, zero);
        }
        Str { len, ..number }
    }

    /// An address from which the number's words can be read whatever its kind, for a loop over it.
    pub(super) fn words_address(&mut self, data: Value) -> Value {
        let (copy, buffer) = (self.spill(&[data]), self.ins().band_imm_s(data, !TAGS as i64));
        let is_inline = self.ins().band_imm_u(data, INLINE as i64);
        self.ins().select(is_inline, copy, buffer)
    }

    /// The last bit, as 0 or 1, of the number less `drop` bits, which is not 0.
    pub(super) fn last_bit(&mut self, number: Str, drop: u32, words: Option<Value>) -> Value {
        let position = self.plus(number.len, -1 - i64::from(drop));
        let word = match words {
            Some(words) => self.word_at(words, position).0,
            None => {
                let found = self.block(1);
                let is_inline = self.ins().band_imm_u(number.data, INLINE as i64);
                self.leave_if(is_inline, found, &[number.data]);
                let words = self.ins().band_imm_s(number.data, !TAGS as i64);
                let (word, _) = self.word_at(words, position);
                self.jump(found, &[word]);
                self.enter_sealed(found)[0]
            }
        };
        let on_top = self.ins().ishl(word, position);
        self.ins().ushr_imm_u(on_top, 63)
    }

    /// Adds an owner.
    pub(super) fn retain(&mut self, data: Value) {
        self.if_counted(data, |emitter| _ = emitter.count_owners(data, 1));
    }

    /// Removes an owner.
    pub(super) fn release(&mut self, data: Value) {
        self.if_counted(data, |emitter| {
            let owners = emitter.count_owners(data, -1);
            let is_last = emitter.ins().icmp_imm_u(IntCC::Equal, owners, 0);
            emitter.rarely(is_last, |emitter| _ = emitter.detour(Helper::Free, &[data]));
        });
    }

    /// Consumes an owned number, and gives it with `bits` appended.
    pub(super) fn append(&mut self, number: Str, bits: Bits) -> Str {
        let Str { data, len } = number;
        let (in_buffer, slow, done) = (self.block(0), self.cold_block(), self.block(2));
        let longer = self.ins().iadd(len, bits.count);
        let is_inline = self.ins().band_imm_u(data, INLINE as i64);
        self.leave_unless(is_inline, in_buffer, &[]);
        let overflows = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, longer, INLINE_BITS as i64);
        self.leave_if(overflows, slow, &[]);
        let appended = self.append_inline(number, bits);
        self.jump(done, &appended.words());

        self.enter_sealed(in_buffer);
        let is_frozen = self.ins().band_imm_u(data, FROZEN as i64);
        self.leave_if(is_frozen, slow, &[]);
        let owners = self.load(data, OWNERS);
        let is_shared = self.ins().icmp_imm_u(IntCC::NotEqual, owners, 1);
        self.leave_if(is_shared, slow, &[]);
        // Wrapping makes one test of two: the number is 0, or the buffer is full.
        let (last, capacity) = (self.plus(len, -1), self.load(data, CAPACITY));
        let limit = self.plus(capacity, -1);
        let no_room = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, last, limit);
        self.leave_if(no_room, slow, &[]);
        let filled = self.ins().band_imm_u(len, 63);
        let end = self.ins().iadd(filled, bits.count);
        let straddles = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, end, 64);
        self.leave_if(straddles, slow, &[]);
        let (word, address) = self.word_at(data, len);
        let ones = self.word(u64::MAX);
        let free = self.ins().ushr(ones, len);
        let kept = self.ins().band_not(word, free);
        let shift = self.ins().ineg(longer);
        let placed = self.ins().ishl(bits.value, shift);
        let word = self.ins().bor(kept, placed);
        self.store(word, address, 0);
        self.store(longer, data, WRITTEN);
        self.jump(done, &[data, longer]);

        self.enter_sealed(slow);
        let appended = self.detour(Helper::Append, &[data, len, bits.value, bits.count]);
        self.jump(done, &appended);
        Str::from_words(&self.enter_sealed(done))
    }

    pub(super) fn append_in_runtime(&mut self, number: Str, bits: Bits) -> Str {
        Str::from_words(&self.checked(Helper::Append, &[number.data, number.len, bits.value, bits.count]))
    }

    /// Goes through the number's value, so that zeros appended to 0 vanish with no branch.
    fn append_inline(&mut self, Str { data, len }: Str, bits: Bits) -> Str {
        let (half, shift) = (self.ins().ushr_imm_u(data, 1), self.ins().bnot(len));
        let value = self.ins().ushr(half, shift);
        let shifted = self.ins().ishl(value, bits.count);
        let value = self.ins().bor(shifted, bits.value);
        let (zeros, width) = (self.ins().clz(value), self.word(64));
        let aligned = self.ins().ishl(value, zeros);
        Str { data: self.ins().bor_imm_u(aligned, INLINE as i64), len: self.ins().isub(width, zeros) }
    }

    /// The word that holds the bit at `position`, and its address.
    fn word_at(&mut self, words: Value, position: Value) -> (Value, Value) {
        let index = self.ins().ushr_imm_u(position, 6);
        let offset = self.ins().ishl_imm_u(index, 3);
        let address = self.ins().iadd(words, offset);
        (self.load(address, 0), address)
    }

    fn if_counted(&mut self, data: Value, counted: impl FnOnce(&mut Self)) {
        let (tags, after) = (self.ins().band_imm_u(data, TAGS as i64), self.block(0));
        self.leave_if(tags, after, &[]);
        counted(self);
        self.jump(after, &[]);
        self.enter_sealed(after);
    }

    fn count_owners(&mut self, data: Value, change: i64) -> Value {
        let owners = self.load(data, OWNERS);
        let owners = self.plus(owners, change);
        self.store(owners, data, OWNERS);
        owners
    }
}
