//! Keeps a word of a string in a register while a loop moves over it, a narrow field at a time.
//!
//! Reading a field from memory takes two loads and several shifts, since it may span two words. From the
//! window it takes one shift or rotation. The loop then goes in *laps*, with one read for each.

use cbcc_ir::{Function, Op, Primitive, Var};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::strings::{Str, Words};

/// Wider fields are too few to a word.
const MAX_STRIDE: u32 = 16;
/// The steps in a lap of a loop that has no window.
const PLAIN_LAP: u64 = 64;

/// How a body reads a string whose storage stays the same throughout.
#[derive(Clone, Copy)]
pub struct Access {
    /// Where its words are.
    pub address: Variable,
    pub window: Option<Window>,
}

#[derive(Clone, Copy)]
pub struct Window {
    /// Its last `stride` bits are those of the string, as the loop has it now.
    pub bits: Variable,
    pub stride: u32,
}

impl Access {
    /// With a window, if that pays in a loop that runs `function` and moves `var` by `stride` bits a step.
    pub fn in_loop(
        emitter: &mut Emitter<'_>,
        address: Variable,
        (function, var): (&Function, Var),
        stride: u32,
    ) -> Self {
        let mut is_read = false;
        function.body.visit(&mut |step| {
            let reads_bits = match &step.op {
                Op::Case(case) => case.odd.is_some(),
                op => matches!(op, Op::Primitive(Primitive::Low | Primitive::And | Primitive::Join, _)),
            };
            is_read |= reads_bits && step.op.operands().iter().any(|atom| atom.var() == Some(var));
        });
        let has_window = is_read && stride <= MAX_STRIDE;
        Self { address, window: has_window.then(|| Window { bits: emitter.zeroed_variable(), stride }) }
    }

    /// The most steps in a lap.
    pub fn lap(self) -> u64 {
        self.window.map_or(PLAIN_LAP, |window| (64 / window.stride).into())
    }

    /// Starts a lap that falls from the prefix `first`. Its length may be negative, and stands for 0.
    pub fn start_falling(self, emitter: &mut Emitter<'_>, first: Str) {
        if let Some(window) = self.window {
            let bits = self.last_word(emitter, first);
            emitter.set(window.bits, bits);
        }
    }

    /// Follows the string when it has dropped a field.
    pub fn fall(self, emitter: &mut Emitter<'_>) {
        if let Some(Window { bits, stride }) = self.window {
            let before = emitter.get(bits);
            let after = emitter.ins().ushr_imm_u(before, i64::from(stride));
            emitter.set(bits, after);
        }
    }

    /// Starts a lap that rises by `span` bits to the prefix `last`.
    pub fn start_rising(self, emitter: &mut Emitter<'_>, last: Str, span: Value) {
        if let Some(window) = self.window {
            let bits = self.last_word(emitter, last);
            let bits = emitter.ins().rotr(bits, span);
            emitter.set(window.bits, bits);
        }
    }

    /// Follows the string when it has gained a field.
    pub fn rise(self, emitter: &mut Emitter<'_>) {
        if let Some(Window { bits, stride }) = self.window {
            let before = emitter.get(bits);
            let after = emitter.ins().rotl_imm_u(before, i64::from(stride));
            emitter.set(bits, after);
        }
    }

    fn last_word(self, emitter: &mut Emitter<'_>, number: Str) -> Value {
        let number = Str { len: emitter.at_least_zero(number.len), ..number };
        let words = Words { address: emitter.get(self.address), is_in_bounds: true };
        emitter.last_bits(number, Some(words), 64, 0)
    }
}
