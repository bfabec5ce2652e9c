//! Turns a finite state kept in arguments, such as a carry, into which function is running.
//!
//! The state parameters of a group are those that some recursive call gives a new value. If a call
//! gives them all constants, and so then does every call that follows, each combination gets a copy of
//! its function. A copy computes what the original does on those constants.

use rustc_hash::FxHashMap;

use super::constant_calls::Evaluator;
use super::simplify::simplified;
use super::tables::Originals;
use crate::{Atom, Class, Flow, FuncId, Function, Group, Groups, Op, Program, Source};

/// The most copies of one group's functions, and the most steps in them all.
const MAX_COPIES: usize = 64;
const MAX_SIZE: usize = 2000;

/// A function, and the constant for each of its state parameters.
type Instance = (FuncId, Vec<Option<u64>>);

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups, originals: &mut Originals) -> bool {
    let mut callers: Vec<Vec<FuncId>> = vec![Vec::new(); groups.list.len()];
    for (id, function) in &program.functions {
        for callee in function.body.callees() {
            callers[groups.id_of(callee).index()].push(id);
        }
    }
    let (before, mut evaluator) = (program.functions.len(), Evaluator::new());
    // Callees first, so that a copy inherits the calls that were redirected in its original.
    for (group, callers) in groups.list.values().zip(&mut callers) {
        callers.dedup();
        if let Some(state) = state_params(program, group) {
            originals.extend(specialise(program, &mut evaluator, &state, callers));
        }
    }
    program.functions.len() > before
}

/// For each member, which of its parameters hold state.
type State = FxHashMap<FuncId, Vec<bool>>;

fn state_params(program: &Program, group: &Group) -> Option<State> {
    // The copies would not share one table.
    if group.is_tabulated() {
        return None;
    }
    // A loop on bytes is no transducer, and keeps its state better in a register than in a branch.
    if group.calls.iter().flat_map(|call| &call.args).any(|source| matches!(source, Source::Param(_, 8..))) {
        return None;
    }
    let renews = |source: &Source| matches!(source, Source::Const(_) | Source::Computed);
    if !group.calls.iter().any(|call| call.args.iter().any(renews))
        || group.members.iter().any(|&id| program.functions[id].has_guard())
    {
        return None;
    }
    let flow = Flow::of(program, group);
    let of_member = |&id: &FuncId| {
        let mut is_state = vec![false; program.functions[id].arity()];
        for (param, class) in flow.used_params(id) {
            // One that is only kept or cleared is a flag. One that also loses bits is an input.
            let Class { foreign, zeroed, dropped, .. } = flow.classes[class];
            is_state[param] = foreign || zeroed && !dropped;
        }
        (id, is_state)
    };
    Some(group.members.iter().map(of_member).collect())
}

/// Returns the original of each copy that it adds.
fn specialise(
    program: &mut Program,
    evaluator: &mut Evaluator,
    state: &State,
    callers: &[FuncId],
) -> Originals {
    let mut instances = Vec::new();
    for &caller in callers {
        program.functions[caller].body.visit(&mut |step| {
            let found = instance(state, &step.op).filter(|(_, values)| values.iter().any(Option::is_some));
            if let Some(found) = found
                && !instances.contains(&found)
                && instances.len() <= MAX_COPIES
            {
                instances.push(found);
            }
        });
    }
    let Some(copies) = close(program, evaluator, state, &mut instances) else { return Vec::new() };
    let ids: Vec<FuncId> = copies.into_iter().map(|copy| program.functions.push(copy)).collect();
    for &id in callers.iter().chain(&ids) {
        program.functions[id].body.visit_mut(&mut |step| {
            if let Some(found) = instance(state, &step.op)
                && let Some(position) = instances.iter().position(|known| *known == found)
                && let Op::Call(callee, args) = &mut step.op
            {
                *callee = ids[position];
                for (arg, _) in args.iter_mut().zip(found.1).filter(|(_, value)| value.is_some()) {
                    *arg = Atom::ZERO;
                }
            }
        });
    }
    instances.into_iter().map(|(original, _)| original).collect()
}

/// Copies each instance and adds those that the copies call. `None` if that does not end soon.
fn close(
    program: &Program,
    evaluator: &mut Evaluator,
    state: &State,
    instances: &mut Vec<Instance>,
) -> Option<Vec<Function>> {
    let (mut copies, mut size) = (Vec::new(), 0);
    while let Some(next) = instances.get(copies.len()) {
        let copy = copy(program, evaluator, next);
        let mut closed = true;
        copy.body.visit(&mut |step| match instance(state, &step.op) {
            Some(found) if !instances.contains(&found) => instances.push(found),
            Some(_) => {}
            None => closed &= step.op.callee().is_none_or(|callee| !state.contains_key(&callee)),
        });
        size += copy.body.size();
        copies.push(copy);
        if !closed || instances.len() > MAX_COPIES || size > MAX_SIZE {
            return None;
        }
    }
    Some(copies)
}

fn copy(program: &Program, evaluator: &mut Evaluator, (id, constants): &Instance) -> Function {
    let original = &program.functions[*id];
    let values = original
        .param_atoms()
        .into_iter()
        .zip(constants)
        .map(|(param, value)| value.map_or(param, Atom::Const));
    let mut copy = simplified(program, original, values.collect(), &mut |_, _| false);
    copy = evaluator.folded(program, &copy).unwrap_or(copy);
    let constants: Vec<String> = constants.iter().flatten().map(u64::to_string).collect();
    copy.name = format!("{}.at.{}", original.name, constants.join("."));
    copy.defined = false;
    copy
}

/// The instance that `op` calls, if it gives every state parameter a constant.
fn instance(state: &State, op: &Op) -> Option<Instance> {
    let Op::Call(callee, args) = op else { return None };
    let value = |(&is_state, &arg): (&bool, &Atom)| match arg {
        _ if !is_state => Some(None),
        Atom::Const(number) => Some(Some(number)),
        Atom::Place(_) => None,
    };
    Some((*callee, state.get(callee)?.iter().zip(args).map(value).collect::<Option<_>>()?))
}
