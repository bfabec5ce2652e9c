//! Whether a recursion ends because the arguments with one origin run out, whatever its others do.

use crate::{Flow, FuncId, Group, Groups, RecursiveCall, graph};

/// The members, each after those that it may call without shortening an argument that has one origin.
/// `None` if such calls form a cycle.
pub(super) fn order(groups: &Groups, group: &Group, flow: &Flow) -> Option<Vec<FuncId>> {
    let idle = group.calls.iter().filter(|call| !shortens(flow, call));
    let edges = idle.map(|call| (groups.member_index(call.caller), groups.member_index(call.callee)));
    let order = graph::sinks_first(group.members.len(), edges)?;
    Some(order.into_iter().map(|member| group.members[member]).collect())
}

fn shortens(flow: &Flow, call: &RecursiveCall) -> bool {
    flow.used_params(call.callee).any(|(param, class)| match call.args[param].prefix_of() {
        Some((from, drop)) => {
            drop > 0 && call.nonzero.contains(&from) && flow.classes[class].has_one_origin()
        }
        None => false,
    })
}
