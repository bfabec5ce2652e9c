//! Inline code for strings, following `cbcc_runtime::layout`. Only slow paths call the runtime.

use cbcc_runtime::Number;
use cbcc_runtime::abi::Helper;
use cbcc_runtime::layout::{CAPACITY, FROZEN, HEADER_BYTES, INLINE, INLINE_BITS, OWNERS, Raw, TAGS, WRITTEN};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use crate::codegen::machine::emitter::{Emitter, MEMORY};
use crate::codegen::machine::target::Generate;

/// A number in two registers.
#[derive(Clone, Copy)]
pub struct Str {
    pub data: Value,
    pub len: Value,
}

/// Bits to append: from 1 to 64 of them, with zeros above.
#[derive(Clone, Copy)]
pub struct Bits {
    pub value: Value,
    pub count: Value,
}

/// Where the words of a string can be read, whatever its kind, for as long as a loop over it runs.
#[derive(Clone, Copy)]
pub struct Words {
    pub address: Value,
    /// Whether the length in hand is never negative, even ahead of the tests on it. Then a load may move.
    pub is_in_bounds: bool,
}

impl Str {
    pub fn from_words(words: &[Value]) -> Self {
        Self { data: words[0], len: words[1] }
    }

    pub fn words(self) -> [Value; 2] {
        [self.data, self.len]
    }
}

impl Words {
    fn flags(self) -> MemFlagsData {
        if self.is_in_bounds { MEMORY.with_readonly().with_can_move() } else { MEMORY }
    }
}

impl Emitter<'_> {
    pub fn small(&mut self, number: u64) -> Str {
        let Raw { data, len } = Raw::small(number);
        Str { data: self.word(data), len: self.word(len) }
    }

    pub fn frozen(&mut self, number: &Number) -> Generate<Str> {
        let image = self.constant_data(number.frozen_image())?;
        Ok(Str { data: self.plus(image, HEADER_BYTES as i64 + FROZEN as i64), len: self.word(number.bits()) })
    }

    /// The inline string of a word below 2^63.
    pub fn inline(&mut self, value: Value) -> Str {
        let (zeros, width) = (self.ins().clz(value), self.word(64));
        let aligned = self.ins().ishl(value, zeros);
        Str { data: self.ins().bor_imm_u(aligned, INLINE as i64), len: self.ins().isub(width, zeros) }
    }

    /// The value of an inline string.
    pub fn inline_value(&mut self, Str { data, len }: Str) -> Value {
        let (half, shift) = (self.ins().ushr_imm_u(data, 1), self.ins().bnot(len));
        self.ins().ushr(half, shift)
    }

    /// Not 0 if the string is inline.
    pub fn is_inline(&mut self, data: Value) -> Value {
        self.ins().band_imm_u(data, INLINE as i64)
    }

    pub fn load_number(&mut self, address: Value, offset: i32) -> Str {
        Str::from_words(&self.load_words(address, offset, 2))
    }

    pub fn store_number(&mut self, number: Str, address: Value, offset: i32) {
        self.store_words(&number.words(), address, offset);
    }

    /// The address of an array of `numbers` in the native frame.
    pub fn spill_numbers(&mut self, numbers: &[Str]) -> Value {
        self.spill(&numbers.iter().flat_map(|number| number.words()).collect::<Vec<_>>())
    }

    /// The number less `drop` bits. `is_long_enough` says that it has that many.
    pub fn prefix(&mut self, number: Str, drop: u32, is_long_enough: bool) -> Str {
        let len = self.plus(number.len, -i64::from(drop));
        Str { len: if is_long_enough { len } else { self.at_least_zero(len) }, ..number }
    }

    /// The number less `count` bits, for any word `count`.
    pub fn prefix_by(&mut self, number: Str, count: Value) -> Str {
        let dropped = self.ins().umin(count, number.len);
        Str { len: self.ins().isub(number.len, dropped), ..number }
    }

    pub fn at_least_zero(&mut self, value: Value) -> Value {
        let zero = self.word(0);
        self.ins().smax(value, zero)
    }

    /// The address for [`Words`]. An inline number is copied to the native frame, behind room that stands
    /// for a buffer's header.
    pub fn words_address(&mut self, data: Value) -> Value {
        let (room, buffer) = (self.scratch(24), self.ins().band_imm_s(data, !TAGS as i64));
        let (copy, is_inline) = (self.plus(room, 16), self.is_inline(data));
        self.store(data, copy, 0);
        self.ins().select(is_inline, copy, buffer)
    }

    /// A word whose last `wanted` bits are the number's. `least` is the length that it has at least.
    pub fn last_bits(&mut self, number: Str, words: Option<Words>, wanted: u64, least: u64) -> Value {
        if let Some(words) = words {
            return self.load_last_bits(words, number.len, wanted, least);
        }
        let (in_buffer, found, is_inline) = (self.block(0), self.block(1), self.is_inline(number.data));
        self.leave_unless(is_inline, in_buffer, &[]);
        let value = self.inline_value(number);
        self.jump(found, &[value]);
        self.enter_sealed(in_buffer);
        let words = Words { address: self.ins().band_imm_s(number.data, !TAGS as i64), is_in_bounds: false };
        let value = self.load_last_bits(words, number.len, wanted, least);
        self.jump(found, &[value]);
        self.enter_sealed(found)[0]
    }

    /// Reads the last word and the one before it, so that no branch asks whether a field spans both.
    /// In front of the first word lies the header, whose bits end up above the number's.
    fn load_last_bits(&mut self, words: Words, len: Value, wanted: u64, least: u64) -> Value {
        let (last, spare) = (self.plus(len, -1), self.ins().ineg(len));
        let address = self.word_address(words.address, last);
        let word = self.ins().load(I64, words.flags(), address, 0);
        let mut value = self.ins().ushr(word, spare);
        if wanted > 1 {
            let above = self.ins().load(I64, words.flags(), address, -8);
            let above = self.ins().iadd(above, above);
            let above = self.ins().ishl(above, last);
            value = self.ins().bor(value, above);
        }
        if least >= wanted {
            return value;
        }
        let ones = self.word(u64::MAX);
        let beyond = self.ins().ishl(ones, len);
        let masked = self.ins().band_not(value, beyond);
        let is_short = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, len, wanted as i64);
        self.ins().select(is_short, masked, value)
    }

    /// Adds an owner.
    pub fn retain(&mut self, data: Value) {
        self.if_counted(data, |emitter| _ = emitter.count_owners(data, 1));
    }

    /// Removes an owner.
    pub fn release(&mut self, data: Value) {
        self.if_counted(data, |emitter| {
            let owners = emitter.count_owners(data, -1);
            let is_last = emitter.ins().icmp_imm_u(IntCC::Equal, owners, 0);
            emitter.rarely(is_last, |emitter| _ = emitter.detour(Helper::Free, &[data]));
        });
    }

    /// Consumes an owned number, and gives it with `bits` appended.
    pub fn append(&mut self, number: Str, bits: Bits) -> Str {
        let Str { data, len } = number;
        let (uncounted, slow, done) = (self.block(0), self.cold_block(), self.block(2));
        let (longer, tags) = (self.ins().iadd(len, bits.count), self.ins().band_imm_u(data, TAGS as i64));
        self.leave_if(tags, uncounted, &[]);
        // Wrapping makes one test of two: the number is 0, or the buffer is full.
        let (last, capacity) = (self.plus(len, -1), self.load(data, CAPACITY));
        let room = self.ins().isub(capacity, bits.count);
        let no_room = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, last, room);
        self.leave_if(no_room, slow, &[]);
        let owners = self.load(data, OWNERS);
        let is_shared = self.ins().icmp_imm_u(IntCC::NotEqual, owners, 1);
        self.rarely(is_shared, |emitter| {
            let written = emitter.load(data, WRITTEN);
            let is_seen = emitter.ins().icmp(IntCC::NotEqual, written, len);
            emitter.leave_if(is_seen, slow, &[]);
        });
        self.write(number, bits, longer);
        self.jump(done, &[data, longer]);

        self.enter_sealed(uncounted);
        let is_inline = self.is_inline(data);
        self.leave_unless(is_inline, slow, &[]);
        let overflows = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, longer, INLINE_BITS as i64);
        self.leave_if(overflows, slow, &[]);
        // Going through the value makes zeros appended to 0 vanish.
        let value = self.inline_value(number);
        let shifted = self.ins().ishl(value, bits.count);
        let value = self.ins().bor(shifted, bits.value);
        let appended = self.inline(value);
        self.jump(done, &appended.words());

        self.enter_sealed(slow);
        let appended = self.detour(Helper::Append, &[data, len, bits.value, bits.count]);
        self.jump(done, &appended);
        Str::from_words(&self.enter_sealed(done))
    }

    /// As `append`, in less code and more time.
    pub fn append_in_runtime(&mut self, number: Str, bits: Bits) -> Str {
        Str::from_words(&self.checked(Helper::Append, &[number.data, number.len, bits.value, bits.count]))
    }

    /// Stores the word that the bits end in, and then the word that they start in, which may be the same.
    fn write(&mut self, Str { data, len }: Str, bits: Bits, longer: Value) {
        let (first, ones) = (self.word_address(data, len), self.word(u64::MAX));
        let (old, free) = (self.load(first, 0), self.ins().ushr(ones, len));
        let kept = self.ins().band_not(old, free);
        let (spare, end) = (self.ins().ineg(longer), self.plus(longer, -1));
        let (tail, last) = (self.ins().ishl(bits.value, spare), self.word_address(data, end));
        self.store(tail, last, 0);
        let unused = self.ins().ineg(bits.count);
        let aligned = self.ins().ishl(bits.value, unused);
        let head = self.ins().ushr(aligned, len);
        let word = self.ins().bor(kept, head);
        self.store(word, first, 0);
        self.store(longer, data, WRITTEN);
    }

    /// The address of the word that holds the bit at `position`, which may be -1.
    fn word_address(&mut self, words: Value, position: Value) -> Value {
        let index = self.ins().sshr_imm_u(position, 6);
        let offset = self.ins().ishl_imm_u(index, 3);
        self.ins().iadd(words, offset)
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
