//! Makes one recursive call of those that all the arms of a conditional end in.
//!
//! `if c then f(k, a) else f(k, b)` becomes `f(k, if c then a else b)`. The conditional can then be a
//! selection, and writing the loop out no longer doubles it at each step. Each path makes the same call.

use super::order::with_primitives;
use super::simplify::tidy;
use crate::{Atom, Block, FuncId, Groups, MAX_WIDTH, Op, Program, Step, Var};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let mut changed = false;
    for id in with_primitives(program) {
        let (function, group) = (&mut program.functions[id], groups.group_of(id));
        if !group.is_recursive() || group.branching {
            continue;
        }
        let (arity, before) = (function.arity(), function.vars);
        merge(&mut function.body, (id, arity), &mut function.vars);
        if function.vars > before {
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn merge(block: &mut Block, (id, arity): (FuncId, usize), vars: &mut u32) {
    for mut step in std::mem::take(&mut block.steps) {
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                merge(arm, (id, arity), vars);
            }
            let calls: Option<Vec<Vec<Atom>>> = case.arms().map(|(_, arm)| last_call(arm, id)).collect();
            if let Some(calls) = calls.filter(|calls| is_worthwhile(calls, arity)) {
                for (arm, args) in case.arms_mut().zip(calls) {
                    arm.steps.pop();
                    arm.results = args;
                }
                // The arguments that all arms agree on become themselves again when the body is rebuilt.
                let args = Step { var: Var(*vars), width: arity as u32, ..step.clone() };
                step.op = Op::Call(id, args.vars().map(Atom::from).collect());
                *vars += args.width;
                block.steps.push(args);
            }
        }
        block.steps.push(step);
    }
}

/// The arguments of the call of `id` whose results are those of `arm`.
fn last_call(arm: &Block, id: FuncId) -> Option<Vec<Atom>> {
    let last = arm.steps.last().filter(|last| last.gives(&arm.results))?;
    (matches!(last.op, Op::Call(callee, _) if callee == id)).then(|| last.op.operands().to_vec())
}

/// A choice among prefixes is no longer seen to be one, and a choice among constants alone is the state of
/// an automaton. Both run better as they are.
fn is_worthwhile(calls: &[Vec<Atom>], arity: usize) -> bool {
    let is_computed = |arg: Atom| arg.var().is_some_and(|var| var.index() >= arity);
    let mut chooses_computed = false;
    for position in
        (0..arity).filter(|&position| calls.iter().any(|args| args[position] != calls[0][position]))
    {
        let args = || calls.iter().map(|args| args[position]);
        if args().any(is_computed) {
            chooses_computed = true;
        } else if args().any(|arg| arg.var().is_some()) {
            return false;
        }
    }
    chooses_computed && arity <= MAX_WIDTH
}
