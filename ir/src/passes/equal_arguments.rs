//! Lets a helper use one parameter for two that every call gives the same value.
//!
//! Tests of either then decide tests of the other, and the second is left unused, for `dead_arguments` to drop.

use super::order::keeps_signature;
use super::simplify::simplified;
use crate::{Atom, Op, Program};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    // By function and parameter, what each call passes.
    let mut passed: Vec<Vec<Vec<Atom>>> =
        program.functions.values().map(|function| vec![Vec::new(); function.arity()]).collect();
    for function in program.functions.values() {
        function.body.visit(&mut |step| {
            let Op::Call(callee, args) = &step.op else { return };
            for (column, &arg) in passed[callee.index()].iter_mut().zip(args) {
                column.push(arg);
            }
        });
    }
    let keeps_signature = keeps_signature(program);
    let mut changed = false;
    for id in program.functions.keys().filter(|id| !keeps_signature[id.index()]) {
        let (function, columns) = (&program.functions[id], &passed[id.index()]);
        let params = function.param_atoms();
        let mut values = params.clone();
        for (param, column) in columns.iter().enumerate() {
            // A recursion on prefixes may pass 0 twice, but not a parameter.
            if !column.is_empty() && column.iter().all(|arg| arg.var().is_some()) {
                let first = columns.iter().position(|other| other == column).expect("it is one of them");
                values[param] = params[first];
            }
        }
        if values != params {
            program.functions[id] = simplified(program, function, values, &mut |_, _| false);
            changed = true;
        }
    }
    changed
}
