//! Makes sure that generated code notices the time limit, at little cost.
//!
//! A loop counts down in a register, and looks at the clock when that runs out. Many short loops would
//! never get there, so starting one also takes from the evaluation's own fuel, which is in memory.

use cbcc_ir::Function;
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_frontend::Variable;

use super::emitter::Emitter;

/// The rounds of a small loop between two looks at the clock.
const ROUNDS: u64 = 1 << 13;
/// A body counts as one more round for each so many steps.
const STEPS_PER_ROUND: usize = 16;
/// The fuel that a start takes. It stands for the rounds that may go uncounted.
const START_FUEL: i64 = 32;

#[derive(Clone, Copy)]
pub(super) struct Clock {
    rounds_left: Variable,
}

impl Clock {
    pub fn start(emitter: &mut Emitter<'_>) -> Self {
        emitter.spend(START_FUEL);
        let rounds = emitter.word(ROUNDS);
        Self { rounds_left: emitter.variable(rounds) }
    }

    /// Counts entering `function`, or coming back to it.
    pub fn tick(self, emitter: &mut Emitter<'_>, function: &Function) {
        let left = emitter.get(self.rounds_left);
        let left = emitter.plus(left, -1 - (function.vars as usize / STEPS_PER_ROUND) as i64);
        emitter.set(self.rounds_left, left);
        let has_run_out = emitter.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        emitter.rarely(has_run_out, |emitter| {
            emitter.detour(Helper::Refuel, &[]);
            let rounds = emitter.word(ROUNDS);
            emitter.set(self.rounds_left, rounds);
        });
    }
}
