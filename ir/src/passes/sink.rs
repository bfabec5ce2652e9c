//! Moves a call into the arms of the conditional that follows it, if that does not test its result.
//!
//! An arm that has no use for the result then skips the call. And `let r = f(p(x)) in case x {...}`
//! becomes a call under `s0` or `s1`, which is a loop. No path makes more calls than before.
//! A test of a primitive's result is left, since it can become a selection.

use super::order::{callees_first, made_by_primitives};
use super::simplify::tidy;
use crate::{Block, Op, Program, Var};

/// The copies that may be made in one function.
const BUDGET: usize = 64;

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let mut changed = false;
    for id in callees_first(program) {
        let mut budget = BUDGET;
        let words = made_by_primitives(&program.functions[id]);
        sink(&mut program.functions[id].body, &words, &mut budget);
        if budget < BUDGET {
            // This also gives each copy a variable of its own.
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn sink(block: &mut Block, words: &[Var], budget: &mut usize) {
    while *budget >= 3
        && let [.., call, last] = &mut block.steps[..]
        && let (Op::Call(..), Op::Case(case)) = (&call.op, &mut last.op)
        && case.on.var().is_none_or(|var| words.binary_search(&var).is_err())
        && !block.results.iter().chain([&case.on]).filter_map(|atom| atom.var()).any(|var| call.defines(var))
    {
        for arm in case.arms_mut() {
            arm.steps.insert(0, call.clone());
        }
        block.steps.remove(block.steps.len() - 2);
        *budget -= 3;
    }
    for step in &mut block.steps {
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                sink(arm, words, budget);
            }
        }
    }
}
