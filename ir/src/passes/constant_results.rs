//! Replaces a recursion that can give only one number by that number.
//!
//! Each path of `f(0, _) = 0`, `f(s(x), y) = f(x, f(x, y))` ends in 0 or in a recursive call. The recursion
//! ends, so by induction every call gives 0, and none of its exponentially many calls need be made.

use super::simplify::reduce_to;
use crate::size_change::Descent;
use crate::{Atom, Block, FuncId, Group, Groups, Op, Program, descent};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let results: Vec<Option<u64>> = groups.list.values().map(|group| only_result(program, group)).collect();
    let Some(last) = results.iter().rposition(Option::is_some) else { return false };
    // By group. One that may not end, or calls one that may not, has no value to be replaced by.
    let mut ends: Vec<bool> = Vec::new();
    let mut changed = false;
    for (group, result) in groups.list.values().zip(&results[..=last]) {
        let mut callees = group.members.iter().flat_map(|&id| program.functions[id].body.callees());
        let others_end = callees.all(|callee| ends.get(groups.id_of(callee).index()) != Some(&false));
        let it_ends = others_end && descent(program, group) == Descent::Holds;
        ends.push(it_ends);
        if let Some(number) = result.filter(|_| it_ends) {
            for &id in &group.members {
                reduce_to(&mut program.functions[id], vec![Atom::Const(number)]);
            }
            changed = true;
        }
    }
    changed
}

/// The number that all paths of a recursion give, but for those that give what a recursive call does.
fn only_result(program: &Program, group: &Group) -> Option<u64> {
    if !group.is_recursive() {
        return None;
    }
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
