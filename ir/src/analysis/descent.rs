//! Whether a group's recursion ends, for IR that has no proof behind it.

use rustc_hash::FxHashMap;

use crate::size_change::{self, Descent, Edge, Thread};
use crate::{FuncId, Group, Program, RecursiveCall, Source};

/// The most edges that are explored.
const MAX_EDGES: usize = 200_000;

/// Whether the recursion in `group` ends, by its kind or else by the size-change principle.
///
/// As in elaboration, a function counts as a different one for each set of normal arguments that are
/// known to be 0. It cannot then make a call that needs one of them not to be.
pub fn descent(program: &Program, group: &Group) -> Descent {
    if group.descends {
        return Descent::Holds;
    }
    let mut calls: FxHashMap<FuncId, Vec<&RecursiveCall>> = FxHashMap::default();
    for call in &group.calls {
        calls.entry(call.caller).or_default().push(call);
    }
    let mut vertices: Vec<(FuncId, Vec<bool>)> =
        group.members.iter().map(|&id| (id, vec![false; program.functions[id].normal])).collect();
    let mut numbers: FxHashMap<_, usize> = vertices.iter().cloned().zip(0..).collect();
    let (mut edges, mut from) = (Vec::new(), 0);
    while let Some((caller, is_zero)) = vertices.get(from).cloned() {
        for call in calls
            .get(&caller)
            .into_iter()
            .flatten()
            .filter(|call| !call.nonzero.iter().any(|&param| is_zero[param]))
        {
            let args = &call.args[..program.functions[call.callee].normal];
            let passes_zero = |source: &Source| {
                *source == Source::Const(0)
                    || source.prefix_of().is_some_and(|(param, _)| is_zero.get(param) == Some(&true))
            };
            let to = *numbers
                .entry((call.callee, args.iter().map(passes_zero).collect()))
                .or_insert_with_key(|vertex| {
                    vertices.push(vertex.clone());
                    vertices.len() - 1
                });
            let thread = |source: &Source| match source.prefix_of() {
                Some((param, drop)) if param < is_zero.len() => {
                    Some(Thread { from: param as u16, shorter: drop > 0 && call.nonzero.contains(&param) })
                }
                _ => None,
            };
            edges.push(Edge { from, to, change: args.iter().map(thread).collect() });
        }
        if edges.len() > MAX_EDGES {
            return Descent::Undecided;
        }
        from += 1;
    }
    size_change::check(vertices.len(), edges)
}
