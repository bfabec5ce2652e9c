//! Sets up a run of an automaton in the runtime.

use cbcc_ir::automata::Inputs;
use cbcc_runtime::abi::Run;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::strings::Str;

/// A transducer that may stop often does so at once, as an increment does. So ordinary code takes a
/// few steps first, and many more after a short run.
pub const PATIENCE: u64 = 4;
pub const PATIENCE_AFTER_SHORT_RUN: u64 = 64;
pub const SHORT_RUN: i64 = 32;

/// How many steps an automaton may take on `numbers`. Leaves for `ordinary` if that is under `least`.
pub fn steps_available<Param: Copy>(
    emitter: &mut Emitter<'_>,
    inputs: &Inputs<Param>,
    numbers: impl Fn(Param) -> Str,
    least: u64,
    ordinary: Block,
) -> Value {
    let mut shortest = numbers(inputs.params[0]).len;
    for &param in &inputs.params[1..] {
        shortest = emitter.ins().umin(shortest, numbers(param).len);
    }
    let enough = (least + u64::from(inputs.margin)) as i64;
    let too_short = emitter.ins().icmp_imm_u(IntCC::UnsignedLessThan, shortest, enough);
    emitter.leave_if(too_short, ordinary, &[]);
    for &param in &inputs.nonzero {
        emitter.leave_unless(numbers(param).len, ordinary, &[]);
    }
    emitter.plus(shortest, -i64::from(inputs.margin))
}

/// Lays out a [`Run`], and gives its address.
pub fn prepare_run<Param: Copy>(
    emitter: &mut Emitter<'_>,
    inputs: &Inputs<Param>,
    numbers: impl Fn(Param) -> Str,
    steps: Value,
    pending: [Value; 2],
) -> Value {
    let run = emitter.scratch(size_of::<Run>());
    let (count, zero) = (emitter.word(inputs.read.len() as u64), emitter.word(0));
    emitter.store(steps, run, Run::STEPS);
    emitter.store(zero, run, Run::STATE);
    emitter.store_words(&pending, run, Run::PENDING);
    emitter.store(count, run, Run::INPUT_COUNT);
    for (&param, offset) in inputs.read.iter().zip((Run::INPUTS..).step_by(16)) {
        emitter.store_number(numbers(param), run, offset);
    }
    run
}
