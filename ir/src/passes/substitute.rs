//! Gives each function that has a meaning that for its body.
//!
//! Where the meaning has a guard, the old code of the whole group is kept under new names, and runs when
//! the guard fails. It calls only itself, so a failed guard is not tested again at every step.

use cranelift_entity::EntityRef;

use super::order::defined;
use super::tables::{self, Originals};
use crate::meanings::Meanings;
use crate::{FuncId, Function, Group, Groups, Op, Program};

/// Returns whether anything changed. The functions that it adds are the fallbacks.
pub(super) fn run(program: &mut Program, groups: &Groups, originals: &mut Originals) -> bool {
    let meanings = Meanings::reached_from(program, groups, &defined(program));
    let before = groups.list.values().any(Group::is_tabulated).then(|| program.clone());
    let changed = substitute(program, groups.list.values(), &meanings, originals);
    let Some(before) = before.filter(|_| changed) else { return changed };

    // A table may rest on a callee's giving a prefix in the same storage, which its meaning need not do.
    let mut pending = tables::lost(groups, program, &Groups::of(program), originals);
    if pending.is_empty() {
        return true;
    }
    *program = before;
    originals.clear();
    let mut is_spared = vec![false; program.functions.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_spared[id.index()], true) {
            pending.extend(program.functions[id].body.callees());
        }
    }
    substitute(
        program,
        groups.list.values().filter(|group| !is_spared[group.members[0].index()]),
        &meanings,
        originals,
    )
}

fn substitute<'g>(
    program: &mut Program,
    groups: impl Iterator<Item = &'g Group>,
    meanings: &Meanings,
    originals: &mut Originals,
) -> bool {
    let mut changed = false;
    for group in groups {
        let first_copy = program.functions.len();
        let mut bodies = Vec::new();
        for (place, &id) in group.members.iter().enumerate() {
            let copy = FuncId::new(first_copy + place);
            bodies.extend(meanings.guarded(program, id, copy).map(|function| (id, function)));
        }
        if bodies.iter().any(|(id, _)| meanings.exact(*id).is_none()) {
            copy_group(program, group, originals, |program, id| {
                let function = program.functions[id].clone();
                Function { name: format!("{}.fallback", function.name), ..function }
            });
        }
        for (id, function) in bodies {
            (program.functions[id], changed) = (function, true);
        }
    }
    changed
}

/// Adds a copy of each member, in order, and makes the copies call each other. Returns their ids.
pub(super) fn copy_group(
    program: &mut Program,
    group: &Group,
    originals: &mut Originals,
    mut copy: impl FnMut(&Program, FuncId) -> Function,
) -> Vec<FuncId> {
    let mut copies = Vec::new();
    originals.extend(&group.members);
    for &id in &group.members {
        let function = Function { defined: false, ..copy(program, id) };
        copies.push(program.functions.push(function));
    }
    for &id in &copies {
        program.functions[id].body.visit_mut(&mut |step| {
            if let Op::Call(callee, _) = &mut step.op
                && let Ok(place) = group.members.binary_search(callee)
            {
                *callee = copies[place];
            }
        });
    }
    copies
}
