//! Splits a recursion that only seems to branch, by the constants that it passes.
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
use crate::{Atom, FuncId, Function, Group, Groups, Op, Program, Source};

/// The most copies of one group's functions.
const MAX_COPIES: usize = 256;

/// A member, and each argument that is one of the constants to split by.
type Instance = (FuncId, Vec<Option<u64>>);
type Copies = FxHashMap<Instance, FuncId>;

/// The constants that get copies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum By {
    Zeros,
    /// A counter would get a copy for each value, so this is the last resort of a group with no table.
    Constants,
}

impl By {
    fn takes(self, number: u64) -> bool {
        self == Self::Constants || number == 0
    }

    fn is_candidate(self, program: &Program, group: &Group) -> bool {
        let mut passed = group.calls.iter().flat_map(|call| &call.args);
        let may_gain = match self {
            Self::Zeros => passed.any(|source| *source == Source::Const(0)),
            Self::Constants => {
                group.may_explode() && passed.any(|source| matches!(source, Source::Const(1..)))
            }
        };
        may_gain && group.members.iter().all(|&id| !program.functions[id].has_guard())
    }

    /// Those of `args` that it takes and that are `used`.
    fn constants(self, args: &[Atom], used: &[bool]) -> Vec<Option<u64>> {
        let constant = |(&arg, &used): (&Atom, &bool)| match arg {
            Atom::Const(number) if used && self.takes(number) => Some(number),
            _ => None,
        };
        args.iter().zip(used).map(constant).collect()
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
    if tried.is_empty() {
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

/// Lets the other calls with such constants use the copies too.
fn redirect(program: &mut Program, copies: &Copies, by: By) {
    let used: FxHashMap<FuncId, Vec<bool>> =
        copies.keys().map(|&(id, _)| (id, program.functions[id].used_params())).collect();
    for function in program.functions.values_mut() {
        function.body.visit_mut(&mut |step| {
            if let Op::Call(callee, args) = &mut step.op
                && let Some(&copy) =
                    used.get(callee).and_then(|used| copies.get(&(*callee, by.constants(args, used))))
            {
                *callee = copy;
            }
        });
    }
}

/// Sends each call that passes such a constant to a copy, and gives the copies. `None` if there would be too many.
fn split(program: &mut Program, group: &Group, originals: &[Function], by: By) -> Option<Copies> {
    let used: Vec<Vec<bool>> = originals.iter().map(Function::used_params).collect();
    let mut copies = Copies::default();
    let mut pending = group.members.clone();
    while let Some(id) = pending.pop() {
        let mut body = program.functions[id].body.clone();
        body.visit_mut(&mut |step| {
            let Op::Call(callee, args) = &mut step.op else { return };
            let Ok(member) = group.members.binary_search(callee) else { return };
            let constants = by.constants(args, &used[member]);
            if constants.iter().any(Option::is_some) && copies.len() <= MAX_COPIES {
                let number = copies.len();
                *callee = *copies.entry((*callee, constants)).or_insert_with_key(|(_, constants)| {
                    let copy = program.functions.push(copy(program, &originals[member], constants, number));
                    pending.push(copy);
                    copy
                });
            }
        });
        program.functions[id].body = body;
    }
    (copies.len() <= MAX_COPIES).then_some(copies)
}

fn copy(program: &Program, original: &Function, constants: &[Option<u64>], number: usize) -> Function {
    let value = |(param, constant): (Atom, &Option<u64>)| constant.map_or(param, Atom::Const);
    let values = original.param_atoms().into_iter().zip(constants).map(value);
    let copy = simplified(program, original, values.collect(), &mut |_, _| false);
    Function { name: format!("{}.split.{number}", original.name), defined: false, ..copy }
}
