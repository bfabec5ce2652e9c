//! Where a conditional only chooses among constants, moves what follows it into each of its arms.
//!
//! There the value is known, so tests of it fold away and calls can be specialised on it. Each path
//! still runs the same steps once. A test of a primitive's result is left, since it can become a selection.

use super::order::{callees_first, made_by_primitives};
use super::simplify::tidy;
use crate::{Atom, Block, Op, Program, Var};

/// The steps that copying may add to one function.
const BUDGET: usize = 256;
const MAX_DEPTH: usize = 48;

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let mut changed = false;
    for id in callees_first(program) {
        let mut budget = BUDGET;
        while program.functions[id].body.depth() <= MAX_DEPTH
            && let words = made_by_primitives(&program.functions[id])
            && merge_one(&mut program.functions[id].body, &words, &mut budget)
        {
            // This also gives each copy variables of its own.
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn merge_one(block: &mut Block, words: &[Var], budget: &mut usize) -> bool {
    for index in 0..block.steps.len() {
        let following = block.steps.len() - index - 1;
        let is_single = block.steps[index].width == 1 && block.results.len() == 1;
        let Op::Case(case) = &mut block.steps[index].op else { continue };
        if is_single
            && case.on.var().is_none_or(|var| words.binary_search(&var).is_err())
            && (1..*budget).contains(&following)
            && let Some(leaves) = case.arms().map(|(_, arm)| constant_leaves(arm)).sum::<Option<usize>>()
        {
            let rest = Block { steps: block.steps[index + 1..].to_vec(), results: block.results.clone() };
            if let Some(left) = budget.checked_sub(leaves * rest.size()) {
                *budget = left;
                block.steps.truncate(index + 1);
                let var = block.steps[index].var;
                block.results = vec![var.into()];
                continue_leaves(block, var, &rest);
                return true;
            }
        } else if case.arms_mut().any(|arm| merge_one(arm, words, budget)) {
            return true;
        }
    }
    false
}

/// How many constants `block` chooses among, if that is all that it can give.
fn constant_leaves(block: &Block) -> Option<usize> {
    match (block.results[0], block.steps.last()) {
        (Atom::Const(_), _) => Some(1),
        (result, Some(last)) if result == last.var.into() => match &last.op {
            Op::Case(case) => case.arms().map(|(_, arm)| constant_leaves(arm)).sum(),
            _ => None,
        },
        _ => None,
    }
}

fn continue_leaves(block: &mut Block, var: Var, rest: &Block) {
    if let Atom::Const(_) = block.results[0] {
        let mut rest = rest.clone();
        rest.substitute(var, block.results[0]);
        block.steps.extend(rest.steps);
        block.results = rest.results;
    } else if let Some(Op::Case(case)) = block.steps.last_mut().map(|last| &mut last.op) {
        for arm in case.arms_mut() {
            continue_leaves(arm, var, rest);
        }
    }
}
