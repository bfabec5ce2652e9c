//! Makes a loop of calls under `s0` and `s1`: their bits are collected on the way down, and appended
//! all at once to whatever the last call returns.

use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::strings::{Bits, Str};

#[derive(Clone, Copy)]
pub struct Pending {
    /// The latest `count % 64` bits, the earliest of them lowest.
    pub word: Variable,
    pub count: Variable,
}

impl Pending {
    pub fn new(emitter: &mut Emitter<'_>) -> Self {
        Self { word: emitter.zeroed_variable(), count: emitter.zeroed_variable() }
    }

    pub fn get(self, emitter: &mut Emitter<'_>) -> [Value; 2] {
        [emitter.get(self.word), emitter.get(self.count)]
    }

    pub fn push(self, emitter: &mut Emitter<'_>, bits: Bits) {
        // A whole word at a word's boundary would shift by 64 below, which wraps to 0.
        const { assert!(cbcc_ir::Suffix::MAX < 64) };
        let [word, count] = self.get(emitter);
        let placed = emitter.ins().ishl(bits.value, count);
        let (word, total) = (emitter.ins().bor(word, placed), emitter.ins().iadd(count, bits.count));
        emitter.set(self.word, word);
        emitter.set(self.count, total);
        let filled = emitter.ins().band_imm_u(total, 63);
        let is_full = emitter.ins().icmp(IntCC::UnsignedLessThan, filled, bits.count);
        emitter.rarely(is_full, |emitter| {
            emitter.detour(Helper::Spill, &[word]);
            let fitted = emitter.ins().ineg(count);
            let rest = emitter.ins().ushr(bits.value, fitted);
            emitter.set(self.word, rest);
        });
    }

    /// Consumes `number`, and gives it with all the bits appended.
    pub fn finish(self, emitter: &mut Emitter<'_>, number: Str) -> Str {
        let [word, count] = self.get(emitter);
        let (many, done) = (emitter.block(0), emitter.block(2));
        emitter.leave_unless(count, done, &number.words());
        let has_spilled = emitter.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, count, 63);
        emitter.leave_if(has_spilled, many, &[]);
        let appended = emitter.append(number, Bits { value: word, count });
        emitter.jump(done, &appended.words());
        emitter.enter_sealed(many);
        let appended = emitter.checked(Helper::Finish, &[number.data, number.len, word, count]);
        emitter.jump(done, &appended);
        Str::from_words(&emitter.enter_sealed(done))
    }
}
