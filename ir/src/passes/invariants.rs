//! Copies a group for constant arguments that it never changes, such as a modulus or the width of a word.
//!
//! In the copy the constant stands in for the parameter, in every member. It computes what the original
//! does on that constant, and makes the same calls.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::order::{callees_first, has_primitive};
use super::simplify::on_constants;
use super::substitute::copy_group;
use super::tables::Originals;
use crate::{Atom, ClassId, Flow, FuncId, GroupId, Groups, Op, Program};

/// The most copies of one group at one turn, and the steps that all copies may have over all turns.
const MAX_COPIES: usize = 8;
const ALL_STEPS: usize = 6000;

/// A group, and constants for some classes of its parameters.
type Instance = (GroupId, Vec<(ClassId, BigUint)>);

/// The pass, with what it has left of its budget.
pub(super) struct Invariants {
    steps: usize,
}

impl Invariants {
    pub fn new() -> Self {
        Self { steps: ALL_STEPS }
    }

    /// Returns whether anything changed.
    pub fn run(
        &mut self,
        program: &mut Program,
        groups: &Groups,
        originals: &mut Originals,
        is_fallback: &dyn Fn(FuncId) -> bool,
    ) -> bool {
        let mut flows: FxHashMap<GroupId, Option<Flow>> = FxHashMap::default();
        let mut copies: FxHashMap<GroupId, Vec<(Instance, Vec<FuncId>)>> = FxHashMap::default();
        let known = program.functions.len();
        // Callers first, so that the constants in a copy reach its callees at the same turn.
        let mut pending: Vec<FuncId> =
            callees_first(program).into_iter().filter(|&id| !is_fallback(id)).collect();
        while let Some(id) = pending.pop() {
            let (constants, mut sites) = (Constants::of(&program.functions[id]), Vec::new());
            program.functions[id].body.visit(&mut |step| {
                let Op::Call(callee, args) = &step.op else { return };
                if callee.index() >= known
                    || is_fallback(*callee)
                    || id.index() < known && groups.together(*callee, id)
                {
                    return;
                }
                let group = groups.id_of(*callee);
                let Some(flow) =
                    flows.entry(group).or_insert_with(|| flow_if_worthwhile(program, groups, group))
                else {
                    return;
                };
                let steady =
                    flow.used_params(*callee).filter(|&(_, class)| flow.classes[class].is_invariant());
                let values: Vec<_> = steady
                    .filter_map(|(param, class)| Some((class, constants.value(args[param])?)))
                    .collect();
                if !values.is_empty() {
                    sites.push((step.var, groups.member_index(*callee), (group, values)));
                }
            });
            let mut redirected = FxHashMap::default();
            for (site, member, instance) in sites {
                let made = copies.entry(instance.0).or_default();
                if made.len() < MAX_COPIES
                    && made.iter().all(|(other, _)| *other != instance)
                    && let Some(flow) = &flows[&instance.0]
                    && let Some(members) = self.copy(program, groups, flow, &instance, originals)
                {
                    pending.extend(&members);
                    made.push((instance.clone(), members));
                }
                if let Some((_, members)) = made.iter().find(|(other, _)| *other == instance) {
                    redirected.insert(site, members[member]);
                }
            }
            program.functions[id].body.visit_mut(&mut |step| {
                if let (Op::Call(callee, _), Some(&copy)) = (&mut step.op, redirected.get(&step.var)) {
                    *callee = copy;
                }
            });
        }
        program.functions.len() > known
    }

    fn copy(
        &mut self,
        program: &mut Program,
        groups: &Groups,
        flow: &Flow,
        (group, values): &Instance,
        originals: &mut Originals,
    ) -> Option<Vec<FuncId>> {
        let group = &groups.list[*group];
        let size: usize = group.members.iter().map(|&id| program.functions[id].body.size() + 1).sum();
        self.steps = self.steps.checked_sub(size)?;
        let constants_of = |program: &Program, id: FuncId| {
            let mut constants = vec![None; program.functions[id].arity()];
            for (param, class) in flow.used_params(id) {
                constants[param] =
                    values.iter().find(|(own, _)| *own == class).map(|(_, value)| value.clone());
            }
            constants
        };
        let copies = copy_group(program, group, originals, |program, id| {
            let mut function =
                on_constants(program, &program.functions[id], &constants_of(program, id), &mut |_, _| false);
            // The copies ignore these parameters, and 0 counts as a prefix where another constant does not.
            function.body.visit_mut(&mut |step| {
                let Op::Call(callee, args) = &mut step.op else { return };
                if group.members.contains(callee) {
                    for (arg, _) in args
                        .iter_mut()
                        .zip(constants_of(program, *callee))
                        .filter(|(_, value)| value.is_some())
                    {
                        *arg = Atom::ZERO;
                    }
                }
            });
            function.name = format!("{}.with.{}", function.name, program.functions.len());
            function
        });
        Some(copies)
    }
}

/// Only a primitive gains much from a constant operand.
fn flow_if_worthwhile(program: &Program, groups: &Groups, group: GroupId) -> Option<Flow> {
    let group = &groups.list[group];
    let mut functions = group.members.iter().map(|&id| &program.functions[id]);
    (functions.clone().any(has_primitive) && !functions.any(|function| function.has_guard()))
        .then(|| Flow::of(program, group))
}
