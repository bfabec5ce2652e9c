//! Rebuilds one body, folding what is known and inlining what the caller asks for.
//!
//! Functions are pure, so a repeated step may reuse the first one's value and an unused step may go.
//! An argument is never replaced by a constant other than 0, which would hide that it is a prefix.

mod algebra;
mod builder;
mod conditionals;
mod equalities;
mod slices;
mod splice;
mod unused;

use num_bigint::BigUint;

use crate::analysis::ranges::Signatures;
use crate::{Atom, Block, Facts, FuncId, Function, Program};
use builder::Builder;

/// Rebuilds the body of `id` in place.
pub(super) fn tidy(program: &mut Program, id: FuncId) {
    let function = &program.functions[id];
    program.functions[id] = simplified(program, function, function.param_atoms(), &mut |_, _| false);
}

/// Gives `function` a body that has no steps, and only these `results`.
pub(super) fn reduce_to(function: &mut Function, results: Vec<Atom>) {
    function.body = Block { steps: Vec::new(), results };
    function.vars = function.arity() as u32;
}

/// Drops the steps that nothing uses. Rebuilding would first let a later step reuse one of them,
/// which would then run on paths that have no need of it.
pub(super) fn drop_unused_steps(function: &mut Function) {
    unused::remove(&mut function.body, &mut vec![false; function.vars as usize]);
}

/// `function` with `values` for its parameters, and with the calls that `inline` accepts inlined.
/// That is given the callee, and how many inlined bodies the call is within.
pub(super) fn simplified(
    program: &Program,
    function: &Function,
    values: Vec<Atom>,
    inline: &mut dyn FnMut(FuncId, usize) -> bool,
) -> Function {
    finish(Builder::new(program, function, inline), function, values).0
}

/// As [`simplified`], with constants of any length for some parameters.
pub(super) fn on_constants(
    program: &Program,
    function: &Function,
    constants: &[Option<BigUint>],
    inline: &mut dyn FnMut(FuncId, usize) -> bool,
) -> Function {
    let mut builder = Builder::new(program, function, inline);
    let mut values = function.param_atoms();
    for (value, constant) in values.iter_mut().zip(constants) {
        if let Some(constant) = constant {
            *value = builder.constant(constant.clone());
        }
    }
    finish(builder, function, values).0
}

/// As [`simplified`], where `facts` hold of the parameters from the start. Nothing is inlined.
pub(super) fn given_facts(
    program: &Program,
    function: &Function,
    values: Vec<Atom>,
    facts: Facts,
) -> Function {
    let never = &mut |_, _| false;
    let mut builder = Builder::new(program, function, never);
    builder.facts = facts;
    finish(builder, function, values).0
}

/// Rewrites the primitives of `id` by the laws of arithmetic, and drops the arms that its ranges rule out.
/// The result is right for the calls that `signatures` was made from. Returns whether any law applied.
pub(super) fn apply_laws(program: &mut Program, id: FuncId, signatures: &Signatures) -> bool {
    let (function, never) = (&program.functions[id], &mut |_, _| false);
    let builder = Builder::new(program, function, never).with_ranges(signatures, id);
    let (function, changed) = finish(builder, function, function.param_atoms());
    program.functions[id] = function;
    changed
}

fn finish(mut builder: Builder<'_>, function: &Function, values: Vec<Atom>) -> (Function, bool) {
    let results = builder.function(function, values);
    let vars = builder.vars();
    let mut body = Block { steps: builder.steps, results };
    unused::remove(&mut body, &mut vec![false; vars as usize]);
    let (name, params) = (function.name.clone(), function.params.clone());
    (Function { name, params, vars, body, ..*function }, builder.has_applied_law)
}
