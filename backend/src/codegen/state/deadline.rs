//! Makes sure that generated code notices the time limit, at little cost.
//!
//! A loop counts down in a register, and checks the deadline when that runs out. Many short loops would
//! never get there, so starting one also takes from the evaluation's own fuel, which is in memory.

use cbcc_ir::Function;
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_frontend::Variable;

use crate::codegen::machine::emitter::Emitter;

/// The rounds of a small loop between two checks of the deadline.
pub const ROUNDS: u64 = 1 << 13;
/// A body counts as one more round for each so many steps.
const STEPS_PER_ROUND: u64 = 16;
/// The fuel that a start takes. It stands for the rounds that may go uncounted.
const START_FUEL: u64 = 32;

#[derive(Clone, Copy)]
pub struct Deadline {
    rounds_left: Variable,
}

impl Deadline {
    pub fn start(emitter: &mut Emitter<'_>) -> Self {
        let fuel = emitter.word(START_FUEL);
        emitter.spend(fuel);
        let rounds = emitter.word(ROUNDS);
        Self { rounds_left: emitter.variable(rounds) }
    }

    /// Counts entering `function`, or coming back to it.
    pub fn tick(self, emitter: &mut Emitter<'_>, function: &Function) {
        let left = emitter.get(self.rounds_left);
        let left = emitter.plus(left, -(rounds_of(function) as i64));
        emitter.set(self.rounds_left, left);
        let has_run_out = emitter.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        emitter.rarely(has_run_out, |emitter| {
            emitter.detour(Helper::Refuel, &[]);
            let rounds = emitter.word(ROUNDS);
            emitter.set(self.rounds_left, rounds);
        });
    }
}

/// The rounds that one run of a body counts as.
pub fn rounds_of(function: &Function) -> u64 {
    1 + u64::from(function.vars) / STEPS_PER_ROUND
}
