//! Code that hands most of a climb's way up to the runtime. [`Leap`] has the idea.

use cbcc_ir::plan::automata::{Leap, LeapKind, SHORTEST_LEAP};
use cbcc_ir::plan::widths::Repr;
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use crate::codegen::machine::emitter::Emitter;
use crate::codegen::machine::target::Generate;
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

/// Whether a level whose input has `len` bits, which may be negative, is too low to leap from.
pub fn is_too_low(emitter: &mut Emitter<'_>, leap: &Leap, len: Value) -> Value {
    emitter.ins().icmp_imm_s(IntCC::SignedLessThan, len, leap.least as i64)
}

/// Leaps from the level with `results`, whose input is the first `len` bits of `top`, if that is allowed and
/// enough is left. It advances `len`, and gives the results there.
pub fn emit(
    emitter: &mut Emitter<'_>,
    leap: &Leap,
    (top, len): (Str, Variable),
    (results, reprs): (&[Datum], &[Repr]),
) -> Generate<Vec<Datum>> {
    let (after, from) = (emitter.block_for(reprs), emitter.get(len));
    let (too_low, left) = (is_too_low(emitter, leap, from), emitter.ins().isub(top.len, from));
    let too_near = emitter.ins().icmp_imm_u(IntCC::UnsignedLessThan, left, SHORTEST_LEAP as i64);
    let stays = emitter.ins().bor(too_low, too_near);
    emitter.leave_if(stays, after, &results.iter().flat_map(|result| result.values()).collect::<Vec<_>>());

    // Each result fits in one word, even if it is held in two.
    let words: Vec<Value> = results.iter().map(|&result| emitter.pack(&[result])[0]).collect();
    let state = emitter.spill(&words);
    let tables = emitter.constant_data(leap.tables.iter().flat_map(|word| word.to_ne_bytes()).collect())?;
    let helper = match leap.kind {
        LeapKind::Linear(_) => Helper::LeapLinear,
        LeapKind::Finite(..) => Helper::LeapFinite,
    };
    let reached = emitter.checked(helper, &[top.data, top.len, from, tables, state])[0];
    emitter.set(len, reached);
    let (mut leapt, zero) = (Vec::new(), emitter.word(0));
    for (&repr, word) in reprs.iter().zip(emitter.load_words(state, 0, reprs.len())) {
        leapt.push(emitter.unpack(repr, &mut [word, zero].into_iter()));
    }
    emitter.jump_with(after, &leapt);
    Ok(emitter.join(after, reprs))
}
