//! Splits a recursion that only seems to branch, by the constants and the repeated values that it passes.
//!
//! In `f(s(x), y) = g(f(x, y + 1), f(0, y))` the second call ends at once. A copy of `f` for `x = 0` is not
//! recursive, and leaves `f` with one call on a path. A copy computes what its original does there.
//!
//! The copies are kept only if every part is then of a cheaper [`Class`] than the group was, or if they free
//! one of the user's functions from branching without a table. Otherwise the program would grow for nothing.
//! A table is not given up for parts that would repeat the calls that it shares.

use rustc_hash::FxHashMap;

use super::dead_arguments;
use super::inline;
use super::simplify::simplified;
use super::tables::repeats_calls;
use crate::{Atom, FuncId, Function, Group, Groups, Op, Program, Source, Var};

/// The most copies of one group's functions.
const MAX_COPIES: usize = 256;

/// A member, and for each parameter itself, a constant, or an earlier parameter that is passed the same.
type Instance = (FuncId, Vec<Atom>);
type Copies = FxHashMap<Instance, FuncId>;

/// The arguments that get copies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum By {
    Zeros,
    /// Any constant, and a value that is passed twice. A counter would get a copy for each of its values, so
    /// this is the last resort of a group with no table.
    Anything,
}

impl By {
    fn is_candidate(self, program: &Program, group: &Group) -> bool {
        let may_gain = match self {
            Self::Zeros => group.calls.iter().any(|call| call.args.contains(&Source::Const(0))),
            Self::Anything => group.may_explode(),
        };
        may_gain && group.members.iter().all(|&id| !program.functions[id].has_guard())
    }

    /// The parameters of the instance for `args`, unless that is the function itself. Only those that are
    /// `used` count.
    pub fn values(self, args: &[Atom], used: &[bool]) -> Option<Vec<Atom>> {
        let param = |position: usize| Atom::from(Var(position as u32));
        let value = |position: usize| match (self, args[position]) {
            _ if !used[position] => param(position),
            (_, Atom::ZERO) | (Self::Anything, Atom::Const(_)) => args[position],
            (Self::Anything, arg) => {
                param((0..position).find(|&first| used[first] && args[first] == arg).unwrap_or(position))
            }
            (Self::Zeros, _) => param(position),
        };
        let values: Vec<Atom> = (0..args.len()).map(value).collect();
        (0..args.len()).any(|position| values[position] != param(position)).then_some(values)
    }
}

/// How a group recurses, from the cheapest to the dearest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Straight,
    Loop,
    Table,
    Tree,
}

impl Class {
    fn of(group: &Group) -> Self {
        match (group.is_recursive(), group.branching, group.is_tabulated()) {
            (false, ..) => Self::Straight,
            (_, false, _) => Self::Loop,
            (.., true) => Self::Table,
            _ => Self::Tree,
        }
    }
}

/// Returns whether anything changed. The copies that are not kept are left with no caller.
pub(super) fn run(program: &mut Program, groups: &Groups, by: By) -> bool {
    let candidates: Vec<&Group> =
        groups.list.values().filter(|group| by.is_candidate(program, group)).collect();
    let mut tried = Vec::new();
    for group in candidates {
        let originals: Vec<Function> =
            group.members.iter().map(|&id| program.functions[id].clone()).collect();
        let copies = split(program, group, &originals, by);
        tried.push((group, originals, copies));
    }
    if tried.iter().all(|(.., copies)| copies.as_ref().is_some_and(Copies::is_empty)) {
        return false;
    }
    // The passes that follow may find that a copy ignores an argument, or may dissolve it.
    let mut tidied = program.clone();
    dead_arguments::run(&mut tidied);
    let split = Groups::of(&tidied);
    inline::for_tabulation(&mut tidied, &split);
    let after = Groups::of(&tidied);
    let mut kept = Copies::default();
    for (group, originals, copies) in tried {
        let is_cheap = |id: &FuncId| Class::of(after.group_of(*id)) < Class::of(group);
        let frees_all = |copies: &Copies| {
            let parts: Vec<FuncId> = copies.values().chain(&group.members).copied().collect();
            parts.iter().all(is_cheap) && !(group.is_tabulated() && repeats_calls(&tidied, &after, parts))
        };
        let frees_a_definition = group.may_explode()
            && group.members.iter().any(|id| program.functions[*id].defined && is_cheap(id));
        if let Some(copies) = copies.filter(|copies| frees_a_definition || frees_all(copies)) {
            kept.extend(copies);
            continue;
        }
        for (&id, original) in group.members.iter().zip(originals) {
            program.functions[id] = original;
        }
    }
    redirect(program, &kept, by);
    true
}

/// Lets the other calls with such arguments use the copies too.
fn redirect(program: &mut Program, copies: &Copies, by: By) {
    let used: FxHashMap<FuncId, Vec<bool>> =
        copies.keys().map(|&(id, _)| (id, program.functions[id].used_params())).collect();
    for function in program.functions.values_mut() {
        function.body.visit_mut(&mut |step| {
            if let Op::Call(callee, args) = &mut step.op
                && let Some(&copy) =
                    used.get(callee).and_then(|used| copies.get(&(*callee, by.values(args, used)?)))
            {
                *callee = copy;
            }
        });
    }
}

/// Sends each call that passes such an argument to a copy, and gives the copies. `None` if there would be too many.
fn split(program: &mut Program, group: &Group, originals: &[Function], by: By) -> Option<Copies> {
    let used: Vec<Vec<bool>> = originals.iter().map(Function::used_params).collect();
    let mut copies = Copies::default();
    let mut pending = group.members.clone();
    while let Some(id) = pending.pop() {
        let mut body = program.functions[id].body.clone();
        body.visit_mut(&mut |step| {
            let Op::Call(callee, args) = &mut step.op else { return };
            let Ok(member) = group.members.binary_search(callee) else { return };
            let Some(values) = by.values(args, &used[member]) else { return };
            if copies.len() <= MAX_COPIES {
                let number = copies.len();
                *callee = *copies.entry((*callee, values)).or_insert_with_key(|(_, values)| {
                    let copy = program.functions.push(copy(program, &originals[member], values, number));
                    pending.push(copy);
                    copy
                });
            }
        });
        program.functions[id].body = body;
    }
    (copies.len() <= MAX_COPIES).then_some(copies)
}

fn copy(program: &Program, original: &Function, values: &[Atom], number: usize) -> Function {
    let copy = simplified(program, original, values.to_vec(), &mut |_, _| false);
    Function { name: format!("{}.split.{number}", original.name), defined: false, ..copy }
}
