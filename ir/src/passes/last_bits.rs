//! Stops a loop on words from branching on the last bit of its input sooner than it has to.
//!
//! That bit is as good as random, so a branch on it is mispredicted half of the time. Clauses for 0 and 1
//! test it just to see whether the input has ended, and a pattern `s[i](x)` has all that follows in both arms.
//! Here the end is tested first, and what both arms begin with is done before the branch. The arms are then
//! equal, or small enough to become a selection. Each path runs the same steps as before.

use super::order::with_primitives;
use super::simplify::tidy;
use crate::{Atom, Block, Case, Op, Program, Step, Var};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let mut changed = false;
    for id in with_primitives(program) {
        let function = &mut program.functions[id];
        if rewrite(&mut function.body, &mut function.vars) {
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn rewrite(block: &mut Block, vars: &mut u32) -> bool {
    let mut changed = false;
    for step in &mut block.steps {
        let Op::Case(case) = &mut step.op else { continue };
        for arm in case.arms_mut() {
            changed |= rewrite(arm, vars);
        }
        let Some(mut odd) = case.odd.take() else { continue };
        let (on, one) = (case.on, take_arm_for_one(case.on, &case.nonzero, &mut odd));
        let shared = take_shared_steps(&mut case.nonzero, &mut odd);
        if one.is_none() && shared.is_empty() {
            case.odd = Some(odd);
            continue;
        }
        let unreachable = || Block { steps: Vec::new(), results: vec![Atom::ZERO; step.width as usize] };
        let even = std::mem::replace(&mut case.nonzero, unreachable());
        case.nonzero =
            ending_in(shared, Case { on, zero: unreachable(), nonzero: even, odd: Some(odd) }, vars);
        if let Some(one) = one {
            let zero = std::mem::replace(&mut case.zero, unreachable());
            case.zero = ending_in(Vec::new(), Case { on, zero, nonzero: one, odd: None }, vars);
            case.on = on.prefix(1);
        }
        changed = true;
    }
    changed
}

/// Where all that `odd` does is to test whether `on` is 1, and it otherwise begins as `even` does, this
/// takes out the arm for 1 and leaves the other.
fn take_arm_for_one(on: Atom, even: &Block, odd: &mut Block) -> Option<Block> {
    let [step] = &odd.steps[..] else { return None };
    let Op::Case(case) = &step.op else { return None };
    let begin_alike = case
        .nonzero
        .steps
        .first()
        .zip(even.steps.first())
        .is_some_and(|(one, other)| begins_alike(one, other));
    if case.on != on.prefix(1) || case.odd.is_some() || !step.gives(&odd.results) || !begin_alike {
        return None;
    }
    let Op::Case(case) = odd.steps.pop()?.op else { return None };
    *odd = case.nonzero;
    Some(case.zero)
}

/// Takes out the steps that both arms begin with, so that both use the values of those of `even`.
fn take_shared_steps(even: &mut Block, odd: &mut Block) -> Vec<Step> {
    // An arm that only appends to a call is a transducer's, which takes many bits a step as it is.
    if even.steps.iter().skip(1).all(|step| matches!(step.op, Op::Append(..))) {
        return Vec::new();
    }
    let mut count = 0;
    while let (Some(kept), Some(dropped)) = (even.steps.get(count), odd.steps.get(count))
        && !matches!(kept.op, Op::Case(_))
        && begins_alike(kept, dropped)
    {
        for (kept, dropped) in kept.vars().zip(dropped.vars()) {
            odd.substitute(dropped, kept.into());
        }
        count += 1;
    }
    odd.steps.drain(..count);
    even.steps.drain(..count).collect()
}

/// Whether two steps compute the same, or are conditionals on the same value.
fn begins_alike(one: &Step, other: &Step) -> bool {
    one.op.operands() == other.op.operands()
        && match (&one.op, &other.op) {
            (Op::Const(one), Op::Const(other)) => one == other,
            (Op::Append(_, one), Op::Append(_, other)) => one == other,
            (Op::Call(one, _), Op::Call(other, _)) => one == other,
            (Op::Primitive(one, _), Op::Primitive(other, _)) => one == other,
            (Op::Case(_), Op::Case(_)) => true,
            _ => false,
        }
}

fn ending_in(mut steps: Vec<Step>, case: Case, vars: &mut u32) -> Block {
    let width = case.zero.results.len() as u32;
    let step = Step { width, ..Step::new(Var(*vars), Op::Case(Box::new(case))) };
    *vars += width;
    let results = step.vars().map(Atom::from).collect();
    steps.push(step);
    Block { steps, results }
}
