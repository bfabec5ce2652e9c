//! Writes out a recursion that its constant arguments decide, such as `add_words(0xf; a, b)`.
//!
//! The callee is rebuilt on those constants, with every call into its group inlined. If none is left and
//! the result is small, it becomes a function of its own, which is not recursive.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constants::Constants;
use super::order::{callees_first, defined};
use super::simplify::on_constants;
use super::tables::Originals;
use crate::analysis::ranges::{Known, Memory, Range, Signatures};
use crate::{Block, Flow, FuncId, Function, Group, GroupId, Groups, Op, Program, Var};

/// The most that one written-out recursion may weigh, and that all may together. A step on machine
/// integers weighs 1, and any other needs about so many times more machine code.
const MAX_WEIGHT: usize = 600;
const ALL_WEIGHT: usize = 12_000;
const HEAVY: usize = 16;
/// A loop on words runs well as it is. One that passes longer values gains far more, as they fall into words.
const MAX_WIDE_WEIGHT: usize = 4200;
/// A recursion that forks is written out only if it is this light, since each fork copies all the rest.
const MAX_FORKED_WEIGHT: usize = 100;
const MAX_CALL_DEPTH: usize = 130;
/// The steps of old bodies that one attempt may go through, and that all may together.
const STEPS: usize = 12_000;
const ALL_STEPS: usize = 60_000;

/// A function, and the constants for some of its parameters.
type Instance = (FuncId, Vec<Option<BigUint>>);

/// The pass, with what it has left of its budgets over all its turns.
pub(super) struct Unroller {
    weight: usize,
    steps: usize,
    tried: FxHashMap<Instance, Option<FuncId>>,
}

impl Unroller {
    pub fn new() -> Self {
        Self { weight: ALL_WEIGHT, steps: ALL_STEPS, tried: FxHashMap::default() }
    }

    /// Returns whether anything changed.
    pub fn run(
        &mut self,
        program: &mut Program,
        groups: &Groups,
        originals: &mut Originals,
        is_fallback: &dyn Fn(FuncId) -> bool,
    ) -> bool {
        let mut signatures = None;
        // A group whose body is about to change is weighed at the next turn.
        let mut changing: FxHashSet<GroupId> = FxHashSet::default();
        for id in callees_first(program) {
            let (constants, mut sites) = (Constants::of(&program.functions[id]), Vec::new());
            let mut waits = false;
            program.functions[id].body.visit(&mut |step| {
                let Op::Call(callee, args) = &step.op else { return };
                waits |= changing.contains(&groups.id_of(*callee));
                let group = groups.group_of(*callee);
                if group.is_recursive()
                    && !groups.together(*callee, id)
                    && !is_fallback(*callee)
                    && !changing.contains(&groups.id_of(*callee))
                {
                    let values: Vec<Option<BigUint>> = args.iter().map(|&arg| constants.value(arg)).collect();
                    if may_decide(program, group, *callee, &values) {
                        sites.push((step.var, (*callee, values)));
                    }
                }
            });
            let mut redirected = FxHashMap::default();
            for (site, instance) in sites.into_iter().filter(|_| !is_fallback(id)) {
                if !self.tried.contains_key(&instance) {
                    let signatures =
                        signatures.get_or_insert_with(|| Signatures::of(program, groups, &defined(program)));
                    let function = self.write_out(program, groups, signatures, &instance);
                    originals.extend(function.is_some().then_some(instance.0));
                    self.tried
                        .insert(instance.clone(), function.map(|function| program.functions.push(function)));
                }
                redirected.extend(self.tried[&instance].map(|function| (site, function)));
            }
            if waits || !redirected.is_empty() {
                changing.insert(groups.id_of(id));
            }
            program.functions[id].body.visit_mut(&mut |step| {
                if let (Op::Call(callee, _), Some(&function)) = (&mut step.op, redirected.get(&step.var)) {
                    *callee = function;
                }
            });
        }
        // Later passes specialise a function to the calls that it has by then.
        self.tried.retain(|_, function| function.is_none());
        !changing.is_empty()
    }

    fn write_out(
        &mut self,
        program: &Program,
        groups: &Groups,
        signatures: &Signatures,
        (id, constants): &Instance,
    ) -> Option<Function> {
        let members = &groups.group_of(*id).members;
        let allowed = self.steps.min(STEPS);
        let (mut steps, mut calls, mut deepest, mut is_cut) = (0, 0, 0, false);
        let mut inline = |callee: FuncId, within: usize| {
            if !members.contains(&callee) {
                return false;
            }
            is_cut |= steps > allowed || within >= MAX_CALL_DEPTH;
            if !is_cut {
                steps += program.functions[callee].vars as usize;
                (calls, deepest) = (calls + 1, deepest.max(within + 1));
            }
            !is_cut
        };
        let mut function = on_constants(program, &program.functions[*id], constants, &mut inline);
        self.steps = self.steps.saturating_sub(steps);
        if function.body.callees().iter().any(|callee| members.contains(callee)) {
            return None;
        }
        let params = signatures.params(*id);
        let is_wide = |(range, constant): (&Range, &Option<_>)| constant.is_none() && range.high.bits() > 64;
        let limit = if calls > deepest {
            MAX_FORKED_WEIGHT
        } else if params.iter().zip(constants).any(is_wide) {
            MAX_WIDE_WEIGHT
        } else {
            MAX_WEIGHT
        };
        let weight = weight(&function, params);
        if weight > limit {
            return None;
        }
        self.weight = self.weight.checked_sub(weight)?;
        function.name = format!("{}.unrolled.{}", function.name, program.functions.len());
        function.defined = false;
        Some(function)
    }
}

/// Whether a constant goes to a parameter that the recursion changes, and that could end it.
fn may_decide(program: &Program, group: &Group, callee: FuncId, values: &[Option<BigUint>]) -> bool {
    let function = &program.functions[callee];
    let driving = if group.descends { function.normal } else { function.arity() };
    if values[..driving].iter().all(Option::is_none)
        || group.is_tabulated()
        || group.members.iter().any(|&id| program.functions[id].has_guard())
    {
        return false;
    }
    let flow = Flow::of(program, group);
    let mut changed = flow.used_params(callee).filter(|&(_, class)| !flow.classes[class].is_invariant());
    changed.any(|(param, _)| param < driving && values[param].is_some())
}

fn weight(function: &Function, params: Vec<Range>) -> usize {
    let (mut known, mut weight) = (Known::new(params, Memory::Finite), 0);
    for var in (function.arity() as u32..function.vars).map(Var) {
        known.define(var, Range::ANY);
    }
    weigh(&function.body, &mut known, &mut weight);
    weight
}

fn weigh(block: &Block, known: &mut Known, weight: &mut usize) {
    for step in &block.steps {
        match &step.op {
            Op::Const(number) => known.define(step.var, Range::of_number(number)),
            Op::Append(base, suffix) => known.define(step.var, known.range(*base).append(*suffix)),
            Op::Primitive(primitive, operands) => _ = known.define_primitive(step.var, *primitive, operands),
            Op::Case(case) => {
                for (_, arm) in case.arms() {
                    weigh(arm, known, weight);
                }
                for (index, var) in step.vars().enumerate() {
                    let ranges = case.arms().map(|(_, arm)| known.range(arm.results[index]));
                    known.define(var, ranges.reduce(Range::join).unwrap_or(Range::ANY));
                }
            }
            Op::Call(..) | Op::Guarded { .. } | Op::Oracle(..) => {}
        }
        *weight += if known.range(step.var.into()).high.bits() <= 128 { 1 } else { HEAVY };
    }
}
