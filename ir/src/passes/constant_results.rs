//! Replaces a recursion that can give only one number by that number.
//!
//! Each path of `f(0, _) = 0`, `f(s(x), y) = f(x, f(x, y))` ends in 0 or in a recursive call. The recursion
//! ends, so by induction every call gives 0, and none of its exponentially many calls need be made.

use crate::size_change::Descent;
use crate::{Atom, Block, FuncId, Group, Groups, Op, Program, descent};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let mut changed = false;
    for group in groups.list.values().filter(|group| group.is_recursive()) {
        let Some(number) = only_result(program, group) else { continue };
        // A recursion that may not end has no value to be replaced by.
        if descent(program, group) != Descent::Holds {
            continue;
        }
        for &id in &group.members {
            let function = &mut program.functions[id];
            function.body = Block { steps: Vec::new(), results: vec![Atom::Const(number)] };
            function.vars = function.arity() as u32;
        }
        changed = true;
    }
    changed
}

/// The number that all paths of the group give, but for those that give what a recursive call does.
fn only_result(program: &Program, group: &Group) -> Option<u64> {
    let mut numbers = Vec::new();
    for &id in &group.members {
        collect(&program.functions[id].body, &group.members, &mut numbers)?;
    }
    let first = *numbers.first()?;
    numbers.iter().all(|&number| number == first).then_some(first)
}

/// Adds the constants that `block` can give. `None` if it can give anything but those and a member's result.
fn collect(block: &Block, members: &[FuncId], numbers: &mut Vec<u64>) -> Option<()> {
    if let [Atom::Const(number)] = block.results[..] {
        numbers.push(number);
        return Some(());
    }
    match &block.steps.iter().find(|step| step.gives(&block.results))?.op {
        Op::Call(callee, _) => members.binary_search(callee).ok().map(drop),
        Op::Case(case) => case.arms().try_for_each(|(_, arm)| collect(arm, members, numbers)),
        _ => None,
    }
}
