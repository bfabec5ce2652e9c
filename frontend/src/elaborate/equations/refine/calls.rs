//! Which calls the functions or the instances of a group make, and which of those a loop repeats.

use cbcc_ir::graph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::needed_calls;
use crate::elaborate::equations::Bodies;
use crate::elaborate::equations::terms::{Body, Call};
use crate::{DefId, Span};

pub(super) struct Calls {
    /// Each body's function, and how many definitions it calls.
    callees: Vec<(DefId, usize)>,
    /// For each call in the text that lies on a cycle, the strongly connected components where it does.
    on_cycles: FxHashMap<Span, FxHashSet<usize>>,
    /// The calls in the text that some round of a loop makes on its way, of any other definition.
    beside_cycles: FxHashSet<Span>,
}

impl Calls {
    /// `target` gives the position of the body that a call leads to, if that is among `bodies`.
    pub fn new(bodies: &[&Body], target: &dyn Fn(&Call) -> Option<usize>) -> Self {
        let calls = needed_calls(bodies, target);
        let edges = calls.iter().filter_map(|&(from, call)| Some((from, target(call)?)));
        let component = graph::component_of(&graph::components(bodies.len(), edges));
        let mut on_cycles: FxHashMap<Span, FxHashSet<usize>> = FxHashMap::default();
        for &(from, call) in &calls {
            if target(call).is_some_and(|to| component[to] == component[from]) {
                on_cycles.entry(call.span).or_default().insert(component[from]);
            }
        }
        let loops: FxHashSet<usize> = on_cycles.values().flatten().copied().collect();
        let beside =
            calls.iter().filter(|(from, call)| target(call).is_none() && loops.contains(&component[*from]));
        let count = |body: &Body| body.calls().iter().map(|call| call.callee).collect::<FxHashSet<_>>().len();
        Self {
            callees: bodies.iter().map(|body| (body.id, count(body))).collect(),
            beside_cycles: beside.map(|(_, call)| call.span).collect(),
            on_cycles,
        }
    }

    /// Those of the functions themselves. `members` are sorted.
    pub fn of_members(members: &[DefId], bodies: &Bodies) -> Self {
        let bodies: Vec<&Body> = members.iter().map(|id| &bodies[id]).collect();
        Self::new(&bodies, &|call| members.binary_search(&call.callee).ok())
    }

    pub fn has_cycle(&self) -> bool {
        !self.on_cycles.is_empty()
    }

    pub fn repeats_fewer(&self, other: &Self) -> bool {
        self.on_cycles.len() < other.on_cycles.len() || self.beside_cycles.len() < other.beside_cycles.len()
    }

    /// Whether some call in the text lies on the cycles of several components.
    pub fn is_split(&self) -> bool {
        self.on_cycles.values().any(|components| components.len() > 1)
    }

    /// Whether some body here does without a callee that its function has in `other`.
    pub fn leaves_out_a_callee(&self, other: &Self) -> bool {
        let mut most: FxHashMap<DefId, usize> = FxHashMap::default();
        for &(id, count) in &other.callees {
            let known = most.entry(id).or_default();
            *known = count.max(*known);
        }
        self.callees.iter().any(|(id, count)| *count < most[id])
    }
}
