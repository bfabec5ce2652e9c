//! Sees through safe copies.
//!
//! A proof tests a copy of an argument that it still needs whole. Where a shared subproof then takes
//! both, and every call shows the copy to be the same prefix of the other, the copy is replaced by it.

use super::order::{call_counts, callees_first};
use super::simplify::simplified;
use crate::{Atom, Op, Program};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let mut changed = false;
    let order = callees_first(program);
    let counts = call_counts(program, &order);
    let mut calls: Vec<Vec<Vec<Atom>>> = vec![Vec::new(); program.functions.len()];
    for id in order.into_iter().rev() {
        let (function, seen) = (&program.functions[id], std::mem::take(&mut calls[id.index()]));
        if !function.defined && !function.has_guard() && seen.len() == counts[id.index()] {
            let mut values = function.param_atoms();
            for copy in function.normal..function.arity() {
                if let Some((whole, drop)) =
                    (0..copy).find_map(|whole| Some((whole, common_drop(&seen, whole, copy)?)))
                {
                    values[copy] = values[whole].prefix(drop);
                }
            }
            if values != function.param_atoms() {
                program.functions[id] = simplified(program, function, values, &mut |_, _| false);
                changed = true;
            }
        }
        program.functions[id].body.visit(&mut |step| {
            if let Op::Call(callee, args) = &step.op {
                calls[callee.index()].push(args.clone());
            }
        });
    }
    changed
}

/// The `k` for which argument `copy` is `p` applied `k` times to argument `whole`, in all of `calls`.
fn common_drop(calls: &[Vec<Atom>], whole: usize, copy: usize) -> Option<u32> {
    let drop = calls.iter().find_map(|args| match (args[whole], args[copy]) {
        (Atom::Place(whole), Atom::Place(copy)) => copy.drop.checked_sub(whole.drop),
        _ => None,
    })?;
    let agrees = |args: &Vec<Atom>| match args[whole] {
        Atom::Place(place) if place.drop.checked_add(drop).is_none() => false,
        whole => whole.prefix(drop) == args[copy],
    };
    calls.iter().all(agrees).then_some(drop)
}
