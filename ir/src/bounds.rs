//! The cost of each function: its class, and bounds on its result's length, its calls and its memory.
//!
//! Groups are taken callees first. `local` reads each body as inequalities, which make a `recurrence`.
//! `search` looks for a solution, and the `rules` check each of its steps. The outcome is a `summary`
//! of each function, which its callers use. `docs/bounds.md` gives the rules and why they are sound.

mod diagnose;
mod formula;
mod local;
mod obstacle;
mod published;
mod recurrence;
mod rules;
mod search;
mod solve;
mod summary;

pub use formula::{Expression, MAX_VALUE_BITS, NoValue};
use local::Context;
pub use obstacle::{Change, Obstacle, Passed, Reason};
pub use published::{Bound, Cost};
pub use summary::Growth;
use summary::Summary;

use crate::meanings::Meanings;
use crate::{FuncId, Groups, Program, graph};

/// The costs of some functions of a verified program, and of all that they call.
#[derive(Debug)]
pub struct Costs {
    /// By function.
    costs: Vec<Option<Cost>>,
}

impl Costs {
    /// Analyses `roots` and what they reach.
    pub fn of(program: &Program, groups: &Groups, roots: &[FuncId]) -> Self {
        Self::given(program, groups, roots, &Meanings::reached_from(program, groups, roots))
    }

    /// The same in about half the time, without proving meanings. Its bounds on memory do not hold of optimised code.
    pub fn sketch(program: &Program, groups: &Groups, roots: &[FuncId]) -> Self {
        Self::given(program, groups, roots, &Meanings::none(program))
    }

    fn given(program: &Program, groups: &Groups, roots: &[FuncId], meanings: &Meanings) -> Self {
        let entries = entries(program, groups, roots);
        let mut summaries: Vec<Option<Summary>> = vec![None; program.functions.len()];
        for group in groups.list.values().filter(|group| group.members.iter().any(|id| entries[id.index()])) {
            let context = Context { program, groups, meanings, summaries: &summaries };
            for (id, summary) in solve::summaries(context, group, &entries) {
                summaries[id.index()] = Some(summary);
            }
        }
        Self { costs: summaries.into_iter().map(|summary| summary.map(Cost::of)).collect() }
    }

    /// The cost of a root, or of a function that they reach and that is defined or is called from another group.
    pub fn get(&self, function: FuncId) -> Option<&Cost> {
        self.costs[function.index()].as_ref()
    }
}

/// The cost of every function of a verified program, by index.
pub fn costs(program: &Program, groups: &Groups) -> Vec<Cost> {
    Costs::of(program, groups, &program.functions.keys().collect::<Vec<_>>())
        .costs
        .into_iter()
        .flatten()
        .collect()
}

/// For each function that `roots` reach, whether its group can be entered there.
///
/// A group's entries shape its bounds. So they are those of the whole program, and a function's cost is the same
/// whatever else is asked about.
fn entries(program: &Program, groups: &Groups, roots: &[FuncId]) -> Vec<bool> {
    let mut is_entry: Vec<bool> = program.functions.values().map(|function| function.defined).collect();
    for (id, function) in &program.functions {
        for callee in function.body.callees() {
            is_entry[callee.index()] |= !groups.together(callee, id);
        }
    }
    for root in roots {
        is_entry[root.index()] = true;
    }
    let mut entries = vec![false; is_entry.len()];
    for reached in
        graph::postorder(is_entry.len(), program.call_edges(), roots.iter().map(|root| root.index()))
    {
        entries[reached] = is_entry[reached];
    }
    entries
}
