//! Evaluates calls whose arguments are all constants, where that is quick and the result is short.

use super::simplify::simplified;
use crate::analysis::symbolic::evaluate;
use crate::{Atom, FuncId, Function, Op, Program};

/// Each round can make the arguments of further calls constant.
const ROUNDS: usize = 4;

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let mut changed = false;
    for id in program.functions.keys().collect::<Vec<FuncId>>() {
        if let Some(function) = folded(program, &program.functions[id]) {
            (program.functions[id], changed) = (function, true);
        }
    }
    changed
}

/// `function` with such calls replaced by their results, if it has any.
pub(super) fn folded(program: &Program, function: &Function) -> Option<Function> {
    std::iter::successors(round(program, function), |function| round(program, function)).take(ROUNDS).last()
}

fn round(program: &Program, function: &Function) -> Option<Function> {
    let mut folded: Option<Function> = None;
    function.body.visit(&mut |step| {
        if let Op::Call(callee, args) = &step.op
            && step.width == 1
            && let Some(args) = args.iter().map(|&arg| constant(arg)).collect::<Option<Vec<u64>>>()
            && let Some(result) = evaluate(program, *callee, &args)
        {
            folded.get_or_insert_with(|| function.clone()).body.substitute(step.var, Atom::Const(result));
        }
    });
    folded.map(|folded| simplified(program, &folded, folded.param_atoms(), &mut |_| false))
}

fn constant(atom: Atom) -> Option<u64> {
    match atom {
        Atom::Const(number) => Some(number),
        Atom::Place(_) => None,
    }
}
