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
use crate::{FuncId, Groups, Program};

/// The costs of some functions of a verified program, and of all that they call.
#[derive(Debug)]
pub struct Costs {
    /// By function.
    costs: Vec<Option<Cost>>,
}

impl Costs {
    /// Analyses `roots` and what they reach.
    pub fn of(program: &Program, groups: &Groups, roots: &[FuncId]) -> Self {
        let (meanings, entries) =
            (Meanings::reached_from(program, groups, roots), entries(program, groups, roots));
        let mut summaries: Vec<Option<Summary>> = vec![None; program.functions.len()];
        for group in groups.list.values().filter(|group| group.members.iter().any(|id| entries[id.index()])) {
            let context = Context { program, groups, meanings: &meanings, summaries: &summaries };
            for (id, summary) in solve::summaries(context, group, &entries) {
                summaries[id.index()] = Some(summary);
            }
        }
        Self { costs: summaries.into_iter().map(|summary| summary.map(Cost::of)).collect() }
    }

    /// The cost of a root, or of a function that is called from another group that they reach.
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

/// For each function, whether its group can be entered there on the way from `roots`.
fn entries(program: &Program, groups: &Groups, roots: &[FuncId]) -> Vec<bool> {
    let mut entries = vec![false; program.functions.len()];
    for root in roots {
        entries[root.index()] = true;
    }
    for group in groups.list.values().rev() {
        if group.members.iter().any(|id| entries[id.index()]) {
            for &id in &group.members {
                for callee in program.functions[id].body.callees() {
                    entries[callee.index()] |= !groups.together(callee, id);
                }
            }
        }
    }
    entries
}
