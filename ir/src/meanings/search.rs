//! Suggests statements about a group, and keeps those that are proved. A fault here can lose a meaning,
//! but cannot grant one.

mod conjecture;
mod cover;
mod fit;
mod guards;
mod references;
mod samples;

use super::context::Context;
use super::proof::{FUEL, prove};
use super::term::Statement;
use crate::{FuncId, graph};
use conjecture::{Conjecture, conjecture};
use guards::Effort;

/// The most members of a group that is tried.
const MAX_MEMBERS: usize = 24;
/// What guards are guessed from at first, and again if their proof fails.
const EFFORTS: [Effort; 2] = [Effort { count: 320, length: 4 }, Effort { count: 2000, length: 6 }];

/// Proved statements about some members of the group. Every cycle of calls passes through one of those.
pub(super) fn statements(context: &Context<'_>) -> Option<Vec<(FuncId, Statement)>> {
    let members = &context.group.members;
    if members.len() > MAX_MEMBERS {
        return None;
    }
    let mut conjectures = Vec::new();
    let mut without = Vec::new();
    for &id in members {
        match conjecture(context, id) {
            Some(found) => conjectures.push(found),
            None => without.push(id),
        }
        if has_cycle(context, &without) {
            return None;
        }
    }
    let mut fuel = FUEL;
    let all: Vec<&Conjecture> = conjectures.iter().collect();
    if let Some(proved) = attempt(context, &all, &mut fuel) {
        return Some(proved);
    }
    // A member may rely on more than a guard can say. It can then be run as part of its callers.
    let mut needed = Vec::new();
    for conjecture in conjectures.iter().rev() {
        without.push(conjecture.function);
        if has_cycle(context, &without) {
            without.pop();
            needed.push(conjecture);
        }
    }
    if needed.len() < all.len() { attempt(context, &needed, &mut fuel) } else { None }
}

fn attempt(
    context: &Context<'_>,
    conjectures: &[&Conjecture],
    fuel: &mut usize,
) -> Option<Vec<(FuncId, Statement)>> {
    if conjectures.is_empty() {
        return None;
    }
    let unguarded = |conjecture: &&Conjecture| {
        (conjecture.function, Statement { guard: Vec::new(), results: conjecture.results.clone() })
    };
    let claims: Vec<(FuncId, Statement)> = conjectures.iter().map(unguarded).collect();
    let mut refused = Vec::new();
    if conjectures.iter().all(|conjecture| conjecture.seems_exact) {
        if prove(context, &claims, fuel) {
            return Some(claims);
        }
        refused.clone_from(&claims);
    }
    // A function that is not recursive gains nothing from a guard: its callees have their own.
    if !context.group.is_recursive() {
        return None;
    }
    for effort in EFFORTS {
        let guarded = guards::with_guards(context, conjectures, &claims, effort)?;
        if guarded == refused {
            break;
        }
        if prove(context, &guarded, fuel) {
            return Some(guarded);
        }
        refused = guarded;
    }
    None
}

/// Whether some cycle of calls stays within `members`.
fn has_cycle(context: &Context<'_>, members: &[FuncId]) -> bool {
    let place = |id: FuncId| members.iter().position(|&member| member == id);
    let edges =
        context.group.calls.iter().filter_map(|call| Some((place(call.caller)?, place(call.callee)?)));
    graph::sinks_first(members.len(), edges).is_none()
}
