//! Lets a call go round a recursion, if its arguments make that end at once.
//!
//! `append(0; y)` is `y`. It calls a copy of `append` for that constant, which is not recursive, so its
//! caller is not charged for a loop. A recursive call may end at once too, and then stops being one.
//! A copy computes what its original does on such arguments, and makes no call that the original did not.

use rustc_hash::FxHashMap;

use super::simplify::simplified;
use crate::{Atom, Facts, FuncId, Function, Groups, Op, Program, Var};

/// The steps that may be copied on trial: so many for each step of the program, and so many more.
const WORK_PER_STEP: usize = 4;
const SPARE_WORK: usize = 30_000;

/// A recursive function, and what a call gives each parameter: a constant, or the first that gets the same.
type Instance = (FuncId, Vec<Atom>);

/// Returns whether any call was sent to a copy.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let sizes: Vec<usize> = program.functions.values().map(|function| function.body.size()).collect();
    let mut budget = WORK_PER_STEP * sizes.iter().sum::<usize>() + SPARE_WORK;
    let mut copies: FxHashMap<Instance, Option<FuncId>> = FxHashMap::default();
    let first_copy = program.functions.len();
    for caller in program.functions.keys() {
        let mut targets: FxHashMap<Var, FuncId> = FxHashMap::default();
        for (site, instance) in special_calls(program, groups, caller) {
            let ending = copies.entry(instance).or_insert_with_key(|instance| {
                budget = budget.checked_sub(sizes[instance.0.index()])?;
                ending_copy(program, groups, instance).map(|copy| program.functions.push(copy))
            });
            targets.extend(ending.map(|copy| (site, copy)));
        }
        program.functions[caller].body.visit_mut(&mut |step| {
            if let (Op::Call(callee, _), Some(&copy)) = (&mut step.op, targets.get(&step.var)) {
                *callee = copy;
            }
        });
    }
    program.functions.len() > first_copy
}

/// The calls of recursive functions in `caller` that pass a constant, or one value twice.
fn special_calls(program: &Program, groups: &Groups, caller: FuncId) -> Vec<(Var, Instance)> {
    let mut calls = Vec::new();
    Facts::default().visit(&program.functions[caller].body, &mut |step, facts| {
        let Op::Call(callee, args) = &step.op else { return };
        if !groups.group_of(*callee).is_recursive() {
            return;
        }
        let function = &program.functions[*callee];
        let params = function.param_atoms();
        let value = |arg: &Atom| {
            let first = args.iter().position(|other| other == arg).expect("it is one of them");
            facts.value(*arg).map_or(params[first], Atom::Const)
        };
        let values: Vec<Atom> = args.iter().map(value).collect();
        if values != params && !function.has_guard() {
            calls.push((step.var, (*callee, values)));
        }
    });
    calls
}

/// The function on such arguments, if it then makes no recursive call.
fn ending_copy(program: &Program, groups: &Groups, (id, values): &Instance) -> Option<Function> {
    let original = &program.functions[*id];
    let copy = simplified(program, original, values.clone(), &mut |_, _| false);
    let members = &groups.group_of(*id).members;
    let recurs = copy.body.callees().iter().any(|callee| members.binary_search(callee).is_ok());
    let name = format!("{}.short.{}", original.name, program.functions.len());
    (!recurs).then_some(Function { name, defined: false, ..copy })
}
