//! A second try for equations whose proof fails a condition on a path that no argument takes.
//!
//! ```text
//! fn f(0) = 0    fn f(x) = g(x)    fn g(y) = f(p(y))
//! ```
//!
//! `g` shortens `y` with `drop`, which is no progress, since `y` may be 0. But `f` calls `g` only where it
//! is not. So each function of the group gets an *instance* for each thing that its callers know of its
//! arguments. An instance computes what its function does on such arguments, and leaves out the rest.
//!
//! The instances can be many, so the search has a budget in proportion to the group. They also split one
//! recursion into several, so they are kept only if the kernel's verdict on them is better, or if they
//! leave fewer calls in loops, as where a call passes 0 to a function that then returns at once.

mod calls;
mod demand;
mod instances;
mod knowledge;
mod specialise;
mod state;

use std::collections::BTreeMap;

use super::bitwise::is_on_bits;
use super::{Bodies, Functions};
use crate::elaborate::builder::Builder;
use crate::{Checked, Condition, DefId};
use calls::Calls;
use instances::{Instances, Strategy};

/// The functions of one recursive group.
struct Group<'a> {
    members: Vec<DefId>,
    /// Those in the proofs that they have now.
    calls: Calls,
    /// Whether a condition failed on its own cycles at first. Later those may lie among its instances.
    failed_itself: bool,
    /// Whether such a failure is reason enough to prove its instances.
    is_worth_mending: bool,
    /// What each strategy has found and is still to be tried, with the fewest instances last.
    untried: Vec<Instances<'a>>,
}

/// Instances that may be better than the proofs that a group has.
struct Candidate<'a, 'g> {
    group: &'g mut Group<'a>,
    instances: Instances<'a>,
    calls: Calls,
    repeats_less: bool,
}

/// Checks the derivation in `builder`, which has the proofs of `bodies`, and improves it where that helps.
pub(super) fn check(functions: &Functions<'_>, bodies: &Bodies, builder: &mut Builder) -> Checked {
    let mut checked = builder.check();
    let mut members: BTreeMap<usize, Vec<DefId>> = BTreeMap::new();
    for id in functions.definitions.list.keys().filter(|id| bodies.contains_key(id)) {
        members.entry(functions.group_of[id.index()]).or_default().push(id);
    }
    let explore = |members| Group::explore(members, functions, bodies, &checked);
    let mut groups: Vec<Group<'_>> = members.into_values().filter_map(explore).collect();
    for _ in Strategy::ALL {
        let candidates = groups.iter_mut().filter_map(|group| group.next_candidate(&checked)).collect();
        if let Some(better) = adopt(functions, candidates, builder, &checked) {
            checked = better;
        }
    }
    checked
}

impl<'a> Group<'a> {
    /// `None` if it has nothing to gain.
    fn explore(
        members: Vec<DefId>,
        functions: &Functions<'_>,
        bodies: &'a Bodies,
        checked: &Checked,
    ) -> Option<Self> {
        let calls = Calls::of_members(&members, bodies);
        if !calls.has_cycle() && members.iter().all(|id| checked.verdict(id.root()).all_hold()) {
            return None;
        }
        let found = Strategy::ALL.map(|strategy| Instances::explore(bodies, &members, strategy));
        let mut untried: Vec<Instances<'_>> = found.into_iter().flatten().collect();
        untried.sort_by_key(Instances::count);
        untried.reverse();
        let failed_itself = members.iter().any(|id| !checked.own_verdict(id.root()).all_hold());
        // Most loops with an operator are unsafe on every path, so proving their instances only slows the check.
        let progresses = |id: &DefId| checked.own_verdict(id.root()).holds(Condition::Progressing);
        let has_only_bits = |id: &DefId| is_on_bits(&functions.resolved[id].body);
        let is_worth_mending = !members.iter().all(progresses) || members.iter().all(has_only_bits);
        Some(Self { members, calls, failed_itself, is_worth_mending, untried })
    }

    fn next_candidate(&mut self, checked: &Checked) -> Option<Candidate<'a, '_>> {
        let fails = self.members.iter().any(|id| !checked.verdict(id.root()).all_hold());
        let fails_itself = fails && self.failed_itself;
        let instances = self.untried.pop()?;
        let calls = instances.calls();
        // Only a recursion that is not left-leaning can need a table, and its calls must then share one.
        let repeats_less = calls.repeats_fewer(&self.calls) && !(fails_itself && calls.is_split());
        let may_gain =
            fails_itself && self.is_worth_mending || fails && calls.leaves_out_a_callee(&self.calls);
        if !may_gain && !repeats_less {
            return None;
        }
        Some(Candidate { group: self, instances: instances.with_exact_recursion()?, calls, repeats_less })
    }
}

/// Gives each group its instances, unless the kernel finds them no better. `None` if nothing changes.
///
/// All are tried in one derivation, since a group's gain may show only once those that it calls have theirs.
fn adopt(
    functions: &Functions<'_>,
    mut candidates: Vec<Candidate<'_, '_>>,
    builder: &mut Builder,
    before: &Checked,
) -> Option<Checked> {
    if candidates.is_empty() {
        return None;
    }
    let mut trial =
        Builder::resume(before.derivation().clone(), builder.origins.clone(), builder.landmarks.clone());
    for candidate in &mut candidates {
        candidate.instances.prove(functions, &mut trial).ok()?;
    }
    let after = trial.check();
    let (kept, refused): (Vec<Candidate<'_, '_>>, _) = candidates.into_iter().partition(|candidate| {
        let verdicts =
            || candidate.group.members.iter().map(|id| [before, &after].map(|it| it.verdict(id.root())));
        let is_better = candidate.repeats_less || verdicts().any(|[old, new]| new.gains_on(old));
        is_better && !verdicts().any(|[old, new]| old.gains_on(new))
    });
    if kept.is_empty() {
        return None;
    }
    // The steps above the old roots are still there, so putting a root back restores its proof.
    trial.derivation = after.into_derivation();
    for root in refused.iter().flat_map(|candidate| &candidate.group.members).map(|id| id.root()) {
        trial.derivation.nodes[root] = before.derivation().nodes[root];
        trial.origins[root.index()] = builder.origins[root.index()];
    }
    for candidate in kept {
        candidate.group.calls = candidate.calls;
    }
    trial.keep_reached(functions.definitions.list.len());
    *builder = trial;
    Some(builder.check())
}
