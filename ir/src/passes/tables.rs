//! Checks that a pass has cost no recursion its table. Without one, a branching recursion on prefixes takes
//! exponential time, though it was proved polynomial. With several, each call from one part to the next
//! starts a table afresh.

use super::order::callees_first;
use crate::{FuncId, Groups, Program};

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
