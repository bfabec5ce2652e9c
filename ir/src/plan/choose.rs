//! Chooses how native code runs each group, from the group's structure alone.

use super::automata::{Fold, Sink, Transducer};
use super::climb::Climb;
use super::effort::Effort;
use super::strategy::{Recursion, Stepping, Strategy, Tabulation};
use super::widths::Limits;
use super::{progress, tape};
use crate::{
    Block, Continuation, Flow, FuncId, Group, Groups, Op, Optimisation, Optimisations, Program, Source, Var,
};

/// A group with more steps than this is compiled in parts, without the faster strategies.
const LARGE_GROUP: usize = 1500;
/// The members that are tried as the head of a transducer.
const HEADS_TRIED: usize = 4;
/// An automaton does not pay on arguments that never have more bits than this.
const SHORT_INPUT: u64 = 16;

/// What the choice for each group rests on.
pub(super) struct Chooser<'a> {
    program: &'a Program,
    groups: &'a Groups,
    limits: &'a Limits,
    enabled: Optimisations,
    effort: Effort<'a>,
    /// By function.
    tapes: Vec<Option<usize>>,
}

impl<'a> Chooser<'a> {
    pub fn new(program: &'a Program, groups: &'a Groups, limits: &'a Limits, enabled: Optimisations) -> Self {
        let effort = Effort::new(program, groups, |id, var| limits.of_variable(id, var).value().is_some());
        Self { program, groups, limits, enabled, effort, tapes: tape::tapes(program, groups) }
    }

    pub fn choose(&self, group: &Group, flow: Flow) -> Strategy {
        let size: usize = group.members.iter().map(|&id| self.program.functions[id].body.size() + 1).sum();
        let large = size > LARGE_GROUP && group.members.len() > 1;
        let recursion = self.recursion(group, &flow, large);
        let mut strategy = Strategy { recursion, flow, large, transducer: None, fold: None };
        if large || !group.is_recursive() {
            return strategy;
        }
        if self.may_have_automaton(group, &strategy.flow) {
            strategy.fold = self.fold(group, &strategy);
            if strategy.fold.is_none() {
                strategy.transducer = self.transducer(group, &strategy);
            }
        }
        if matches!(strategy.recursion, Recursion::Frames)
            && strategy.fold.is_none()
            && strategy.transducer.is_none()
            && self.enabled.has(Optimisation::Climbs)
            && progress::order(self.groups, group, &strategy.flow).is_some()
            && let Some(climb) = Climb::find(self.program, group, &self.effort)
        {
            strategy.recursion = Recursion::Climb(Box::new(climb));
        }
        strategy
    }

    fn recursion(&self, group: &Group, flow: &Flow, large: bool) -> Recursion {
        if !group.is_recursive() {
            return Recursion::None;
        }
        if let Some(table) = self.tabulation(group, flow, large) {
            return Recursion::Table(table);
        }
        let recursive =
            |op: &Op| op.callee().is_some_and(|callee| self.groups.together(callee, group.members[0]));
        let mut appends = false;
        for &id in &group.members {
            if large || !loops(&self.program.functions[id].body, Some(false), &recursive, &mut appends) {
                return Recursion::Frames;
            }
        }
        Recursion::Loop { appends }
    }

    fn tabulation(&self, group: &Group, flow: &Flow, large: bool) -> Option<Tabulation> {
        let tapes: Option<Vec<usize>> = group.members.iter().map(|id| self.tapes[id.index()]).collect();
        let tapes = tapes.filter(|_| self.enabled.has(Optimisation::Suffixes));
        let is_tape = |id: FuncId, param: usize| {
            tapes.as_ref().is_some_and(|tapes| tapes[self.groups.member_index(id)] == param)
        };
        let mut strides = vec![0; flow.classes.len()];
        for call in &group.calls {
            for (param, &source) in call.args.iter().enumerate() {
                let stride = &mut strides[flow.class_of(call.callee, param).index()];
                match source {
                    Source::Computed if !is_tape(call.callee, param) => return None,
                    Source::Param(_, drop) => *stride = gcd(*stride, drop),
                    Source::Const(0) => {}
                    _ => *stride = 1,
                }
            }
        }
        let is_indexable = |&id: &FuncId| {
            flow.used_params(id)
                .all(|(param, class)| is_tape(id, param) || flow.classes[class].has_one_origin())
        };
        let dense =
            !large && self.enabled.has(Optimisation::DenseTables) && group.members.iter().all(is_indexable);
        let strides = strides.into_iter().map(|stride| stride.max(1)).collect();
        group.branching.then_some(Tabulation { dense, strides, tapes, fill: None })
    }

    fn may_have_automaton(&self, group: &Group, flow: &Flow) -> bool {
        let has_long_input = |&id: &FuncId| {
            flow.used_params(id).any(|(param, class)| {
                flow.classes[class].dropped
                    && self.limits.of_variable(id, Var(param as u32)).bits() > SHORT_INPUT
            })
        };
        group.members.iter().any(has_long_input)
            && group.members.iter().all(|&id| self.program.functions[id].width() == 1)
    }

    fn fold(&self, group: &Group, strategy: &Strategy) -> Option<Fold> {
        if !group.descends
            || matches!(strategy.recursion, Recursion::Loop { .. })
            || !self.enabled.has(Optimisation::Folds)
        {
            return None;
        }
        let fold = Fold::find(self.program, self.groups, group, &strategy.flow)?;
        (!fold.speculates() || self.effort.is_bounded(group)).then_some(fold)
    }

    fn transducer(&self, group: &Group, strategy: &Strategy) -> Option<(Transducer, Stepping)> {
        let is_loop = match strategy.recursion {
            Recursion::Loop { .. } => true,
            Recursion::Frames => false,
            _ => return None,
        };
        let mut has_primitive = false;
        for &id in &group.members {
            self.program.functions[id]
                .body
                .visit(&mut |step| has_primitive |= matches!(step.op, Op::Primitive(..)));
        }
        let is_usable = |found: &Transducer| {
            // Bits for the result can wait in registers only where no frame comes between them.
            let can_emit = is_loop || found.sink != Some(Sink::Result);
            // One that stops at each primitive gains less than machine integers would.
            can_emit && !(has_primitive && found.may_stop())
        };
        let heads = group.members.iter().take(HEADS_TRIED);
        let candidates =
            heads.filter_map(|&head| Transducer::find(self.program, self.groups, &strategy.flow, head));
        let best = candidates.filter(is_usable).min_by_key(|found| found.states.len())?;
        let stepping = if !best.fits_words() || !self.enabled.has(Optimisation::Words) {
            self.enabled.has(Optimisation::Tables).then_some(Stepping::Table)?
        } else if best.states.len() == 1 && best.sink.is_none() && best.inputs.read.is_empty() {
            Stepping::Skip
        } else {
            Stepping::Words
        };
        Some((best, stepping))
    }
}

/// Whether nothing but appending follows any recursive call in `block`, and in `appends` whether that does.
/// `after` is `None` if more than appending follows the block itself, and otherwise whether anything does.
fn loops(block: &Block, after: Option<bool>, recursive: &impl Fn(&Op) -> bool, appends: &mut bool) -> bool {
    for (index, step) in block.steps.iter().enumerate() {
        let after = match block.continuation(index) {
            Continuation::Append(suffix) => after.map(|appends| appends || suffix.len > 0),
            Continuation::Other => None,
        };
        match (&step.op, after) {
            (Op::Case(case), _) => {
                if !case.arms().all(|(_, arm)| loops(arm, after, recursive, appends)) {
                    return false;
                }
            }
            (op, _) if !recursive(op) => {}
            (Op::Call(..), Some(is_followed)) => *appends |= is_followed,
            // A guard makes arguments of its own, which must outlive the call.
            _ => return false,
        }
    }
    true
}

fn gcd(one: u32, other: u32) -> u32 {
    if other == 0 { one } else { gcd(other, one % other) }
}
