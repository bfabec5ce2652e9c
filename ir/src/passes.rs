//! Rewrites of the IR, and the order that they run in. The verifier runs after each, so a broken pass
//! names itself.
//!
//! No pass makes an argument of a recursive call anything but a prefix or a constant if it was one, and
//! none puts a second recursive call on a path. One that splits a tabulated group, whose parts would
//! then not share a table, is undone. So the bounds on the normalised program hold for the optimised one.

mod constant_calls;
mod copies;
mod dead_arguments;
mod inline;
mod merge_tests;
mod simplify;
mod sink;
mod specialise;

use crate::analysis::groups;
use crate::{FuncId, Group, Groups, Optimisation, Optimisations, Program, VerifyError, graph, verify};
use inline::Policy;

/// Tidies a translated proof into the form that verdicts and bounds are stated on: structural
/// leftovers vanish, unused arguments go, and safe copies are seen through.
///
/// Every function that the user defined stays, under its name.
pub fn normalise(program: &mut Program) -> Result<Groups, VerifyError> {
    for _ in 0..2 {
        dead_arguments::run(program);
        copies::run(program);
        inline::run(program, Policy::Helpers);
        drop_unused_helpers(program);
    }
    dead_arguments::run(program);
    if inline::run(program, Policy::ForTabulation) {
        drop_unused_helpers(program);
    }
    verified(program, "normalise")
}

/// Makes a normalised program faster. Functions keep their ids, and some may no longer be called.
pub fn optimise(program: &mut Program, enabled: Optimisations) -> Result<Groups, VerifyError> {
    type Pass = fn(&mut Program) -> bool;
    let passes: [(Optimisation, &str, Pass); 8] = [
        (Optimisation::Inline, "inline", |program| inline::run(program, Policy::Speed)),
        (Optimisation::KnownBranches, "constant calls", constant_calls::run),
        (Optimisation::KnownBranches, "merge tests", merge_tests::run),
        (Optimisation::KnownBranches, "sink", sink::run),
        (Optimisation::Specialise, "specialise", specialise::run),
        (Optimisation::KnownBranches, "constant calls", constant_calls::run),
        (Optimisation::Inline, "inline", |program| inline::run(program, Policy::Speed)),
        (Optimisation::DeadArguments, "dead arguments", dead_arguments::run),
    ];
    let mut groups = Groups::of(program);
    for (_, name, pass) in passes.into_iter().filter(|&(optimisation, ..)| enabled.has(optimisation)) {
        let before = groups.list.values().any(Group::is_tabulated).then(|| program.clone());
        if pass(program) {
            let after = verified(program, name)?;
            let stays_whole =
                |group: &Group| group.members.iter().all(|&id| after.together(id, group.members[0]));
            match before
                .filter(|_| !groups.list.values().filter(|group| group.is_tabulated()).all(stays_whole))
            {
                Some(before) => *program = before,
                None => groups = after,
            }
        }
    }
    Ok(groups)
}

fn verified(program: &Program, pass: &str) -> Result<Groups, VerifyError> {
    verify(program)
        .map_err(|error| VerifyError { message: format!("after the pass `{pass}`, {error}"), ..error })
}

fn defined(program: &Program) -> impl Iterator<Item = FuncId> {
    program.functions.iter().filter(|(_, function)| function.defined).map(|(id, _)| id)
}

fn drop_unused_helpers(program: &mut Program) {
    *program = program.reachable(&defined(program).collect::<Vec<_>>()).0;
}

/// The functions in use, each after its callees except where a loop closes.
fn callees_first(program: &Program) -> Vec<FuncId> {
    let ids: Vec<FuncId> = program.functions.keys().collect();
    let order = graph::postorder(ids.len(), groups::call_edges(program), defined(program).map(FuncId::index));
    order.into_iter().map(|index| ids[index]).collect()
}

/// For each function, how many calls of it the functions in `users` make.
fn call_counts(program: &Program, users: &[FuncId]) -> Vec<usize> {
    let mut counts = vec![0; program.functions.len()];
    users
        .iter()
        .flat_map(|&id| program.functions[id].body.callees())
        .for_each(|callee| counts[callee.index()] += 1);
    counts
}
