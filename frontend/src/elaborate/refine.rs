//! A second try for equations whose proof fails a condition on a path that no argument takes.
//!
//! ```text
//! fn f(0) = 0    fn f(x) = g(x)    fn g(y) = f(p(y))
//! ```
//!
//! `g` shortens `y` with `drop`, which is no progress, since `y` may be 0. But `f` calls `g` only where it
//! is not. So the group's proof is copied once for each state of knowledge that its tests lead to. In the
//! copies a test whose outcome is known has one branch, and a `drop` of what is known not to be 0 is a
//! `cond_box`. They compute the same, since all that they leave out is unreachable.
//!
//! The copies can be many, so the search has a budget in proportion to the proof. They also split one
//! recursion into several, so they are kept only if the kernel's verdict on them is better, or if they
//! leave one recursion with fewer calls, as where a call passes 0 to a function that then returns at once.

mod copies;
mod knowledge;
mod search;
mod state;

use rustc_hash::FxHashMap;

use super::builder::Builder;
use crate::{Checked, Condition, Conditions, NodeId};
use copies::Copies;
use search::Strategy;

/// Checks the derivation in `builder`, and improves it where that helps. The first `roots` nodes stay
/// where they are, and `builder` keeps all but the derivation.
pub(super) fn check(builder: &mut Builder, roots: usize) -> Checked {
    let mut checked = builder.check();
    for strategy in [Strategy::AllFacts, Strategy::Constants] {
        // A group's gain may show only once those that it calls have had theirs.
        for _ in 0..2 {
            let (next, gained) = round(builder, checked, roots, strategy);
            checked = next;
            if !gained {
                break;
            }
        }
    }
    checked
}

/// Tries `strategy` on each group, and says whether any gained by it.
fn round(builder: &mut Builder, checked: Checked, roots: usize, strategy: Strategy) -> (Checked, bool) {
    let candidates = candidates(builder, &checked, roots, strategy);
    if candidates.is_empty() {
        return (checked, false);
    }
    builder.derivation = checked.into_derivation();
    let mut built = Vec::new();
    for (copies, is_smaller) in candidates {
        // A copy that is past a limit is never referred to, and goes with the other leftovers.
        built.extend(copies.build(builder).ok().map(|pairs| (pairs, is_smaller)));
    }
    let copies = built.iter().flat_map(|(pairs, _)| pairs).map(|&(_, copy)| copy);
    let moved = builder.keep_reached(roots, copies.collect(), &FxHashMap::default());
    let checked = builder.check();

    let mut adopted = FxHashMap::default();
    for (pairs, is_smaller) in built {
        let verdicts = || {
            pairs.iter().map(|&(root, copy)| [root, moved[copy.index()]].map(|node| checked.verdict(node)))
        };
        let is_better = is_smaller || verdicts().any(|[old, new]| gains(new, old));
        if is_better && !verdicts().any(|[old, new]| gains(old, new)) {
            adopted.extend(pairs.iter().map(|&(root, copy)| (moved[copy.index()], root)));
        }
    }
    builder.derivation = checked.into_derivation();
    for (&copy, &root) in &adopted {
        builder.derivation.nodes[root] = builder.derivation.nodes[copy];
        builder.origins[root.index()] = builder.origins[copy.index()];
    }
    builder.keep_reached(roots, Vec::new(), &adopted);
    (builder.check(), !adopted.is_empty())
}

/// Whether some condition holds in `one` and not in `other`.
fn gains(one: Conditions, other: Conditions) -> bool {
    Condition::ALL.into_iter().any(|condition| one.holds(condition) && !other.holds(condition))
}

/// The copies for each group that they may help, and whether they make its recursion smaller.
fn candidates(builder: &Builder, checked: &Checked, roots: usize, strategy: Strategy) -> Vec<(Copies, bool)> {
    let mut sizes = vec![0; roots];
    for &group in builder.groups.iter().flatten() {
        sizes[group as usize] += 1;
    }
    let mut members = vec![Vec::new(); roots];
    for root in (0..roots).map(NodeId::at).filter(|&root| search::is_of_interest(checked, root)) {
        if let Some(group) = builder.groups[root.index()] {
            members[group as usize].push(root);
        }
    }
    let mut candidates = Vec::new();
    for (members, size) in members.iter().zip(sizes) {
        let fails = members.iter().any(|&root| !checked.verdict(root).all_hold());
        if members.is_empty() || !fails && strategy == Strategy::AllFacts {
            continue;
        }
        let Some((copies, may_help)) = search::explore(checked, builder, members, strategy, size) else {
            continue;
        };
        let is_smaller = strategy == Strategy::Constants && copies.shrink_the_recursion(checked, builder);
        if is_smaller || fails && may_help {
            candidates.push((copies, is_smaller));
        }
    }
    candidates
}
