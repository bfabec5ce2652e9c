//! Lets a call go round a recursion, if its constants make that end at once.
//!
//! `append(0; y)` is `y`. It calls a copy of `append` for that constant, which is not recursive, so its
//! caller is not charged for a loop.

use rustc_hash::FxHashMap;

use super::simplify::simplified;
use crate::{Atom, FuncId, Function, Groups, Op, Program};

/// The steps that may be copied on trial: so many for each step of the program, and so many more.
const WORK_PER_STEP: usize = 4;
const SPARE_WORK: usize = 30_000;

/// A recursive function, and each of its arguments that is a constant.
type Instance = (FuncId, Vec<Option<u64>>);

/// Returns whether any call was sent to a copy.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let sizes: Vec<usize> = program.functions.values().map(|function| function.body.size()).collect();
    let mut budget = WORK_PER_STEP * sizes.iter().sum::<usize>() + SPARE_WORK;
    let mut copies: FxHashMap<Instance, Option<FuncId>> = FxHashMap::default();
    for caller in program.functions.keys() {
        let mut body = program.functions[caller].body.clone();
        body.visit_mut(&mut |step| {
            let Op::Call(callee, args) = &mut step.op else { return };
            let is_entry = !groups.together(*callee, caller) && groups.group_of(*callee).is_recursive();
            if !is_entry || args.iter().all(|&arg| constant(arg).is_none()) {
                return;
            }
            let instance = (*callee, args.iter().map(|&arg| constant(arg)).collect());
            let ending = copies.entry(instance).or_insert_with_key(|instance| {
                budget = budget.checked_sub(sizes[callee.index()])?;
                ending_copy(program, groups, instance).map(|copy| program.functions.push(copy))
            });
            *callee = ending.unwrap_or(*callee);
        });
        program.functions[caller].body = body;
    }
    copies.values().any(Option::is_some)
}

fn constant(atom: Atom) -> Option<u64> {
    if let Atom::Const(number) = atom { Some(number) } else { None }
}

/// The function on those constants, if it then makes no recursive call.
fn ending_copy(program: &Program, groups: &Groups, (id, constants): &Instance) -> Option<Function> {
    let original = Some(&program.functions[*id]).filter(|function| !function.has_guard())?;
    let value = |(param, constant): (Atom, &Option<u64>)| constant.map_or(param, Atom::Const);
    let values = original.param_atoms().into_iter().zip(constants).map(value).collect();
    let copy = simplified(program, original, values, &mut |_, _| false);
    let members = &groups.group_of(*id).members;
    let recurs = copy.body.callees().iter().any(|callee| members.binary_search(callee).is_ok());
    let name = format!("{}.short.{}", original.name, program.functions.len());
    (!recurs).then_some(Function { name, defined: false, ..copy })
}
