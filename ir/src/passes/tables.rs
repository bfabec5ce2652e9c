//! Checks that a pass has cost no recursion its table. Without one, a branching recursion on prefixes takes
//! exponential time, though it was proved polynomial. With several, each call from one part to the next
//! starts a table afresh.

use rustc_hash::FxHashSet;

use super::order::callees_first;
use crate::{FuncId, Groups, Op, Program};

/// The function that each new one is a copy of, in the order that a pass added them.
pub(super) type Originals = Vec<FuncId>;

/// The functions from before a pass that have lost their table, themselves or in a copy.
pub(super) fn lost(before: &Groups, program: &Program, after: &Groups, originals: &Originals) -> Vec<FuncId> {
    let mut lost = Vec::new();
    if !before.list.values().chain(after.list.values()).any(|group| group.branching) {
        return lost;
    }
    let first_copy = program.functions.len() - originals.len();
    let original = |id: FuncId| id.index().checked_sub(first_copy).map_or(id, |copy| originals[copy]);
    for id in callees_first(program) {
        let old = before.group_of(original(id));
        // A function with a guarded meaning calls its fallback once, and the whole table is there.
        let leaves_table = |&callee: &FuncId| {
            let is_fallback = id.index() < first_copy && callee.index() >= first_copy;
            before.together(original(id), original(callee)) && !after.together(id, callee) && !is_fallback
        };
        let is_split = old.is_tabulated() && program.functions[id].body.callees().iter().any(leaves_table);
        if is_split || after.group_of(id).may_explode() && !old.may_explode() {
            lost.push(original(id));
        }
    }
    lost
}

/// Whether the `parts` of what was one tabulated group would now repeat work that its table shared, as a loop
/// does that starts another in each round, or a chain of functions that each call the next twice.
pub(super) fn repeats_calls(program: &Program, groups: &Groups, mut parts: Vec<FuncId>) -> bool {
    let all: FxHashSet<FuncId> = parts.iter().copied().collect();
    let calls = |id: FuncId, callees: &FxHashSet<FuncId>| {
        let counts = |op: &Op| op.callee().is_some_and(|callee| callees.contains(&callee));
        program.functions[id].body.most_on_a_path(&counts)
    };
    // Those that recurse or branch, and those that lead to one. Callees come first.
    let mut costly = all.clone();
    costly.retain(|&id| groups.group_of(id).is_recursive() || calls(id, &all) > 1);
    parts.sort_by_key(|&id| groups.id_of(id));
    for id in parts {
        let is_shared = |callee: &FuncId| !costly.contains(callee) || groups.together(id, *callee);
        let has_one_table =
            groups.group_of(id).is_tabulated() && program.functions[id].body.callees().iter().all(is_shared);
        match calls(id, &costly) {
            0 => {}
            2.. if !has_one_table => return true,
            _ => _ = costly.insert(id),
        }
    }
    false
}
