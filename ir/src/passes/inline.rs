//! Chooses the calls to inline, and simplifies every function, callees first.
//!
//! A body is inlined as it stands, after its own turn, and only if it is small or has one caller.
//! So the program grows by a constant factor at most.

use super::simplify::simplified;
use super::{call_counts, callees_first};
use crate::{FuncId, Groups, Program, Source};

/// Inlined wherever it is called: about the size of the call itself.
const TINY: usize = 8;
/// Inlined wherever it is called, when speed is the aim and it is innermost.
const SMALL: usize = 48;
/// Inlining does not take a function past this. Code generation slows down on large ones.
const LARGE: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    /// Undo the outlining that translation does at shared subproofs.
    Helpers,
    /// In a branching group, dissolve the members that take a computed argument, as one does that
    /// holds the first recursive result while it makes the second call. The rest may then be tabulated.
    ForTabulation,
    /// Inline functions that are not recursive.
    Speed,
}

/// Returns whether any call was chosen.
pub(super) fn run(program: &mut Program, policy: Policy) -> bool {
    let order = callees_first(program);
    let calls = call_counts(program, &order);
    let eligible = eligible(program, policy);
    if policy != Policy::Helpers && !eligible.contains(&true) {
        return false;
    }
    // Known once a function has had its turn, and `None` for one that cannot be inlined.
    let mut sizes: Vec<Option<usize>> = vec![None; program.functions.len()];
    // Whether it calls only loops. Copying one that does not saves a call but keeps the rest of the chain.
    let mut is_innermost = vec![false; sizes.len()];
    let mut changed = false;
    for id in order {
        let function = &program.functions[id];
        let mut room = LARGE.saturating_sub(function.body.size());
        let mut accept = |callee: FuncId| {
            let Some(size) = sizes[callee.index()] else { return false };
            let worthwhile = match policy {
                Policy::Helpers if program.functions[callee].defined => size == 0,
                Policy::Helpers => size <= TINY || calls[callee.index()] == 1,
                Policy::ForTabulation => true,
                Policy::Speed => {
                    size <= TINY
                        || size <= SMALL && is_innermost[callee.index()]
                        || calls[callee.index()] == 1
                }
            };
            let accepted = worthwhile && size <= room + 1;
            if accepted {
                (room, changed) = (room + 1 - size, true);
            }
            accepted
        };
        let function = simplified(program, function, function.param_atoms(), &mut accept);
        if eligible[id.index()] && !function.has_guard() && !function.body.callees().contains(&id) {
            sizes[id.index()] = Some(function.body.size());
            is_innermost[id.index()] =
                function.body.callees().iter().all(|callee| sizes[callee.index()].is_none());
        }
        program.functions[id] = function;
    }
    changed
}

fn eligible(program: &Program, policy: Policy) -> Vec<bool> {
    let mut eligible = vec![policy == Policy::Helpers; program.functions.len()];
    if policy == Policy::Helpers {
        return eligible;
    }
    for group in Groups::of(program).list.values() {
        if policy == Policy::Speed {
            eligible[group.members[0].index()] = !group.is_recursive();
        } else if group.branching {
            let computed = group.calls.iter().filter(|call| call.args.contains(&Source::Computed));
            computed.for_each(|call| eligible[call.callee.index()] = true);
        }
    }
    eligible
}
