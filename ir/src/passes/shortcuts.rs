//! Lets a call go round a recursion, if its arguments make that end at once.
//!
//! `append(0; y)` is `y`. It calls a copy of `append` for that constant, which is not recursive, so its
//! caller is not charged for a loop. A recursive call may end at once too, and then stops being one.
//! A function that is not recursive gets a copy if that ignores an argument, which then need not be computed.
//! A copy computes what its original does on such arguments, and makes no call that the original did not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::callees_first;
use super::simplify::given_facts;
use super::split::By;
use super::tables::repeats_calls;
use crate::{Atom, Facts, FuncId, Function, Groups, Op, Program, Var};

/// The steps that may be copied on trial: so many for each step of the program, and so many more.
const WORK_PER_STEP: usize = 8;
const SPARE_WORK: usize = 10_000;

/// A function, as some call uses it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    id: FuncId,
    /// For each parameter a constant, or the first parameter that is passed the same.
    values: Vec<Atom>,
    /// For each, the number that tests have shown it to be. It stays a parameter, so that a result that is
    /// made of it is still seen to be a prefix.
    shown: Vec<Option<u64>>,
}

/// The pass, with budgets that last all its turns, since a copy may have calls that want copies.
pub(super) struct Shortcuts {
    /// For functions that are not recursive, and for those that are.
    budgets: [usize; 2],
}

impl Shortcuts {
    pub fn new(program: &Program) -> Self {
        let size: usize = program.functions.values().map(|function| function.body.size()).sum();
        Self { budgets: [WORK_PER_STEP * size + SPARE_WORK; 2] }
    }

    /// Returns whether any copy was made. One that is not kept is left with no caller.
    pub fn run(&mut self, program: &mut Program, groups: &Groups) -> bool {
        let sizes: Vec<usize> = program.functions.values().map(|function| function.body.size()).collect();
        let mut copies: FxHashMap<Instance, Option<FuncId>> = FxHashMap::default();
        let mut originals: FxHashMap<FuncId, Function> = FxHashMap::default();
        for caller in program.functions.keys() {
            let mut targets: FxHashMap<Var, FuncId> = FxHashMap::default();
            for (site, instance) in special_calls(program, caller) {
                let copy = copies.entry(instance).or_insert_with_key(|instance| {
                    let budget = &mut self.budgets[usize::from(groups.group_of(instance.id).is_recursive())];
                    *budget = budget.checked_sub(sizes[instance.id.index()])?;
                    useful_copy(program, groups, instance).map(|copy| program.functions.push(copy))
                });
                targets.extend(copy.map(|copy| (site, copy)));
            }
            if !targets.is_empty() && groups.group_of(caller).is_tabulated() {
                originals.insert(caller, program.functions[caller].clone());
            }
            program.functions[caller].body.visit_mut(&mut |step| {
                if let (Op::Call(callee, _), Some(&copy)) = (&mut step.op, targets.get(&step.var)) {
                    *callee = copy;
                }
            });
        }
        keep_tables(program, groups, originals);
        program.functions.len() > sizes.len()
    }
}

/// Puts back the `originals` of each group that has come apart and needs its table.
fn keep_tables(program: &mut Program, before: &Groups, mut originals: FxHashMap<FuncId, Function>) {
    if originals.is_empty() {
        return;
    }
    let after = Groups::of(program);
    let used: FxHashSet<FuncId> = callees_first(program).into_iter().collect();
    for group in before.list.values().filter(|group| group.is_tabulated()) {
        let parts = group.members.iter().copied().filter(|id| used.contains(id)).collect();
        if repeats_calls(program, &after, parts) {
            for (id, original) in group.members.iter().filter_map(|id| originals.remove_entry(id)) {
                program.functions[id] = original;
            }
        }
    }
}

/// The calls in `caller` that pass a known number, or one value twice.
fn special_calls(program: &Program, caller: FuncId) -> Vec<(Var, Instance)> {
    let mut calls = Vec::new();
    Facts::default().visit(&program.functions[caller].body, &mut |step, facts| {
        let Op::Call(id, ref args) = step.op else { return };
        let values = By::Anything.values(args, &vec![true; args.len()]);
        let shown: Vec<Option<u64>> = args.iter().map(|&arg| facts.value(arg)).collect();
        if values.is_some() || shown.iter().any(Option::is_some) {
            let values = values.unwrap_or_else(|| program.functions[id].param_atoms());
            calls.push((step.var, Instance { id, values, shown }));
        }
    });
    calls
}

/// The function on such arguments, if it then stops recursing, or does not recurse and needs less.
fn useful_copy(program: &Program, groups: &Groups, instance: &Instance) -> Option<Function> {
    let original = Some(&program.functions[instance.id]).filter(|function| !function.has_guard())?;
    let mut facts = Facts::default();
    for (&value, &shown) in instance.values.iter().zip(&instance.shown) {
        if let (Atom::Place(_), Some(number)) = (value, shown) {
            facts.push_value(value, number);
        }
    }
    let copy = given_facts(program, original, instance.values.clone(), facts);
    let group = groups.group_of(instance.id);
    let is_useful = if group.is_recursive() {
        copy.body.callees().iter().all(|callee| group.members.binary_search(callee).is_err())
    } else {
        let (params, before, after) = (original.param_atoms(), original.used_params(), copy.used_params());
        (0..params.len())
            .any(|param| instance.values[param] == params[param] && before[param] && !after[param])
    };
    let name = format!("{}.short.{}", original.name, program.functions.len());
    is_useful.then_some(Function { name, defined: false, ..copy })
}
