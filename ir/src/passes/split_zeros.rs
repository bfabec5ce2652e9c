//! Splits a recursion that only seems to branch, by the arguments that it passes as 0.
//!
//! In `f(s(x), y) = g(f(x, y + 1), f(0, y))` the second call ends at once. A copy of `f` for `x = 0` is not
//! recursive, and leaves `f` with one call on a path. A copy computes what its original does there.
//!
//! This is done only to a group that can have no table, and is kept only if one of the user's functions,
//! or else every part, is then free of branching or has a table. Otherwise the program would grow for nothing.

use rustc_hash::FxHashMap;

use super::dead_arguments;
use super::simplify::simplified;
use crate::{Atom, FuncId, Function, Group, Groups, Op, Program, Source};

/// The most copies of one group's functions.
const MAX_COPIES: usize = 256;

/// A member, and which of its arguments are 0.
type Instance = (FuncId, Vec<bool>);

/// Returns whether anything changed. The copies that are not kept are left with no caller.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let candidates: Vec<&Group> = groups.list.values().filter(|group| is_candidate(program, group)).collect();
    let mut tried = Vec::new();
    for group in candidates {
        let originals: Vec<Function> =
            group.members.iter().map(|&id| program.functions[id].clone()).collect();
        let copies = split(program, group, &originals);
        tried.push((group, originals, copies));
    }
    if tried.is_empty() {
        return false;
    }
    // A copy may ignore an argument, and then the calls that compute it will go.
    let mut tidied = program.clone();
    dead_arguments::run(&mut tidied);
    let after = Groups::of(&tidied);
    for (group, originals, copies) in tried {
        let is_cheap = |id: &FuncId| !after.group_of(*id).may_explode();
        let frees_all = |copies: &[FuncId]| copies.iter().chain(&group.members).all(is_cheap);
        let frees_a_definition =
            group.members.iter().any(|id| program.functions[*id].defined && is_cheap(id));
        if copies.is_some_and(|copies| frees_a_definition || frees_all(&copies)) {
            continue;
        }
        for (&id, original) in group.members.iter().zip(originals) {
            program.functions[id] = original;
        }
    }
    true
}

/// Sends a call from outside any recursion to a copy, if its zeros make it end at once. Returns whether
/// there was one.
pub(super) fn shortcut(program: &mut Program, groups: &Groups) -> bool {
    let mut copies: FxHashMap<Instance, Option<FuncId>> = FxHashMap::default();
    for caller in program.functions.keys() {
        let mut body = program.functions[caller].body.clone();
        body.visit_mut(&mut |step| {
            let Op::Call(callee, args) = &mut step.op else { return };
            let is_entry = !groups.together(*callee, caller) && groups.group_of(*callee).is_recursive();
            if !is_entry || !args.contains(&Atom::ZERO) || copies.len() > MAX_COPIES {
                return;
            }
            let zeros = args.iter().map(|&arg| arg == Atom::ZERO).collect();
            let ending = copies.entry((*callee, zeros)).or_insert_with_key(|(id, zeros)| {
                let original = &program.functions[*id];
                let copy = copy(program, original, zeros, MAX_COPIES + program.functions.len());
                let members = &groups.group_of(*id).members;
                let recurs = copy.body.callees().iter().any(|next| members.binary_search(next).is_ok());
                if recurs || original.has_guard() { None } else { Some(program.functions.push(copy)) }
            });
            *callee = ending.unwrap_or(*callee);
        });
        program.functions[caller].body = body;
    }
    copies.values().any(Option::is_some)
}

fn is_candidate(program: &Program, group: &Group) -> bool {
    group.may_explode()
        && group.calls.iter().any(|call| call.args.contains(&Source::Const(0)))
        && group.members.iter().all(|&id| !program.functions[id].has_guard())
}

/// Sends each call that passes 0 to a copy, and gives the copies. `None` if there would be too many.
fn split(program: &mut Program, group: &Group, originals: &[Function]) -> Option<Vec<FuncId>> {
    let used: Vec<Vec<bool>> = originals.iter().map(Function::used_params).collect();
    let mut copies: FxHashMap<Instance, FuncId> = FxHashMap::default();
    let mut pending = group.members.clone();
    while let Some(id) = pending.pop() {
        let mut body = program.functions[id].body.clone();
        body.visit_mut(&mut |step| {
            let Op::Call(callee, args) = &mut step.op else { return };
            let Ok(member) = group.members.binary_search(callee) else { return };
            let zeros: Vec<bool> =
                args.iter().zip(&used[member]).map(|(&arg, &used)| used && arg == Atom::ZERO).collect();
            if zeros.contains(&true) && copies.len() <= MAX_COPIES {
                let number = copies.len();
                *callee = *copies.entry((*callee, zeros)).or_insert_with_key(|(_, zeros)| {
                    let copy = program.functions.push(copy(program, &originals[member], zeros, number));
                    pending.push(copy);
                    copy
                });
            }
        });
        program.functions[id].body = body;
    }
    (copies.len() <= MAX_COPIES).then(|| copies.into_values().collect())
}

fn copy(program: &Program, original: &Function, zeros: &[bool], number: usize) -> Function {
    let values = original
        .param_atoms()
        .into_iter()
        .zip(zeros)
        .map(|(param, &is_zero)| if is_zero { Atom::ZERO } else { param });
    let copy = simplified(program, original, values.collect(), &mut |_, _| false);
    Function { name: format!("{}.zero.{number}", original.name), defined: false, ..copy }
}
