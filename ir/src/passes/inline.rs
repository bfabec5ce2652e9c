//! Chooses the calls to inline, and simplifies every function, callees first.
//!
//! A body is inlined as it stands, after its own turn, and only if it is small or has one caller.
//! So the program grows by a constant factor at most, apart from a fixed allowance for work on words.

use super::order::{call_counts, callees_first, has_primitive};
use super::simplify::simplified;
use crate::{FuncId, Function, Group, Groups, Op, Program, RecursiveCall, Source, Step};

/// Inlined wherever it is called: about the size of the call itself.
const TINY: usize = 8;
/// Inlined wherever it is called, when speed is the aim and it is innermost.
const SMALL: usize = 48;
/// Inlining does not take a function past this. Code generation slows down on large ones.
const LARGE: usize = 400;
/// Work on words gains more from inlining, since ranges are then found for each call, and it is quicker to
/// compile. These are the limits for it: of a body with several callers, of a function, and of all the
/// steps that are copied beyond the usual limits.
const SMALL_ON_WORDS: usize = 300;
const LARGE_ON_WORDS: usize = 4500;
const ALLOWANCE: usize = 16_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    /// Undo the outlining that translation does at shared subproofs.
    Helpers,
    /// The same, and first dissolve each member of a recursion that only passes a call on.
    HelpersAndForwarders,
    /// In a branching group, dissolve the members that take a computed argument, as one does that
    /// holds the first recursive result while it makes the second call. The rest may then be tabulated.
    /// So too for one that takes a normal argument as a safe one, which would multiply the table's keys.
    ForTabulation,
    /// In a branching group, dissolve every helper. Two calls that were made under tests which its callers
    /// have already made may then be seen to be one.
    AgainstBranching,
    /// Inline functions that are not recursive, and make a loop on words one function.
    Speed,
}

/// What is known of a function that has had its turn, and may be inlined.
#[derive(Clone, Copy)]
struct Candidate {
    size: usize,
    /// Whether it calls only loops. Copying one that does not saves a call but keeps the rest of the chain.
    is_innermost: bool,
    is_on_words: bool,
    only_passes_on: bool,
}

/// Inlines by [`Policy::ForTabulation`], and returns whether any call was chosen. A group that loses its
/// table is put back: an inlined constant can turn a prefix of a parameter into a computed value.
pub(super) fn for_tabulation(program: &mut Program, groups: &Groups) -> bool {
    on_trial(program, groups, Policy::ForTabulation, |old, new| old.may_explode() || !new.may_explode())
}

/// Inlines by [`Policy::AgainstBranching`], and puts back each group that still branches.
pub(super) fn against_branching(program: &mut Program, groups: &Groups) -> bool {
    on_trial(program, groups, Policy::AgainstBranching, |_, new| !new.branching)
}

/// Puts back each branching group unless `is_kept` accepts it, before and after, for all its members.
fn on_trial(
    program: &mut Program,
    groups: &Groups,
    policy: Policy,
    is_kept: fn(&Group, &Group) -> bool,
) -> bool {
    let branching = || groups.list.values().filter(|group| group.branching);
    let saved = |group: &Group| group.members.iter().map(|&id| program.functions[id].clone()).collect();
    let originals: Vec<Vec<Function>> = branching().map(saved).collect();
    if !run(program, groups, policy) {
        return false;
    }
    let after = Groups::of(program);
    for (group, originals) in branching().zip(originals) {
        if !group.members.iter().all(|&id| is_kept(group, after.group_of(id))) {
            for (&id, original) in group.members.iter().zip(originals) {
                program.functions[id] = original;
            }
        }
    }
    true
}

/// Returns whether any call was chosen.
pub(super) fn run(program: &mut Program, groups: &Groups, policy: Policy) -> bool {
    let eligible = eligible(program, groups, policy);
    if !policy.takes_any_helper() && !eligible.contains(&true) {
        return false;
    }
    let mut order = callees_first(program);
    if matches!(policy, Policy::ForTabulation | Policy::AgainstBranching) {
        // Within a recursion no order has all callees first.
        order.sort_by_key(|id| !eligible[id.index()]);
    }
    if policy == Policy::HelpersAndForwarders {
        order.sort_by_key(|&id| !only_passes_on(groups, id, &program.functions[id]));
    }
    let calls = call_counts(program, &order);
    let mut candidates: Vec<Option<Candidate>> = vec![None; program.functions.len()];
    let (mut changed, mut allowance) = (false, ALLOWANCE);
    for id in order {
        let function = &program.functions[id];
        let mut size = function.body.size();
        let mut accept = |callee: FuncId, within: usize| {
            let Some(candidate) = candidates[callee.index()].filter(|_| within == 0) else { return false };
            let (is_only_call, grown) = (calls[callee.index()] == 1, size + candidate.size);
            let is_usual = candidate.is_worthwhile(policy, &program.functions[callee], is_only_call);
            if !is_usual || grown > LARGE + 1 && candidate.size > 1 {
                let is_small = candidate.is_innermost && candidate.size <= SMALL_ON_WORDS;
                let is_allowed =
                    policy == Policy::Speed && candidate.is_on_words && (is_small || is_only_call);
                if !is_allowed || grown > LARGE_ON_WORDS || candidate.size > allowance {
                    return false;
                }
                allowance -= candidate.size;
            }
            (size, changed) = (grown.saturating_sub(1), true);
            true
        };
        let function = simplified(program, function, function.param_atoms(), &mut accept);
        let callees = function.body.callees();
        if eligible[id.index()] && !function.has_guard() && !callees.contains(&id) {
            candidates[id.index()] = Some(Candidate {
                size: function.body.size(),
                is_innermost: callees.iter().all(|callee| candidates[callee.index()].is_none()),
                is_on_words: policy == Policy::Speed && has_primitive(&function),
                only_passes_on: only_passes_on(groups, id, &function),
            });
        }
        program.functions[id] = function;
    }
    changed
}

impl Policy {
    fn takes_any_helper(self) -> bool {
        matches!(self, Self::Helpers | Self::HelpersAndForwarders)
    }
}

impl Candidate {
    fn is_worthwhile(self, policy: Policy, function: &Function, is_only_call: bool) -> bool {
        match policy {
            Policy::Helpers if function.defined => self.size == 0,
            Policy::HelpersAndForwarders if function.defined => self.size == 0 || self.only_passes_on,
            Policy::Helpers | Policy::HelpersAndForwarders => self.size <= TINY || is_only_call,
            Policy::ForTabulation | Policy::AgainstBranching => true,
            Policy::Speed => self.size <= TINY || self.size <= SMALL && self.is_innermost || is_only_call,
        }
    }
}

fn eligible(program: &Program, groups: &Groups, policy: Policy) -> Vec<bool> {
    let mut eligible = vec![policy.takes_any_helper(); program.functions.len()];
    let is_loop_on_words = |group: &Group| {
        !group.branching && group.members.iter().any(|&id| has_primitive(&program.functions[id]))
    };
    for group in groups.list.values() {
        match policy {
            Policy::Speed if !group.is_recursive() || is_loop_on_words(group) => {
                // A member that the user defined would stay in the loop, however often it was inlined.
                for &id in &group.members {
                    eligible[id.index()] = !group.is_recursive() || !program.functions[id].defined;
                }
            }
            Policy::ForTabulation if group.branching => {
                for call in group.calls.iter().filter(|call| burdens_a_table(program, call)) {
                    eligible[call.callee.index()] = true;
                }
            }
            Policy::AgainstBranching if group.branching => {
                for &id in &group.members {
                    eligible[id.index()] = !program.functions[id].defined;
                }
            }
            _ => {}
        }
    }
    eligible
}

/// Whether the whole of `function`, the body of `id`, is one recursive call.
fn only_passes_on(groups: &Groups, id: FuncId, function: &Function) -> bool {
    let [Step { op: Op::Call(callee, _), .. }] = function.body.steps[..] else { return false };
    groups.together(callee, id)
}

fn burdens_a_table(program: &Program, call: &RecursiveCall) -> bool {
    let [caller, callee] = [call.caller, call.callee].map(|id| &program.functions[id]);
    let is_normal = |source: &Source| source.prefix_of().is_some_and(|(param, _)| param < caller.normal);
    call.args.contains(&Source::Computed) || call.args[callee.normal..].iter().any(is_normal)
}
