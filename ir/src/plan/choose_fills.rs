//! Finds the tables that can be filled in order. [`super::fill`] has the idea.

use rustc_hash::FxHashSet;

use super::effort::Effort;
use super::fill::{Axis, Fill};
use super::progress;
use super::strategy::{Recursion, Strategy};
use super::widths::{Repr, Widths};
use crate::{
    Atom, Branch, ClassId, Facts, Flow, FuncId, Group, GroupId, Groups, Op, Program, Source, Step, Var,
};

/// An axis on which calls go back further runs along the rows, so that few of those are kept.
const MAX_REACH: u32 = 15;
/// Each member that is called from outside gets a copy of the loops.
const MAX_MEMBERS: usize = 8;
/// So many positions at the start of an axis are its border.
const BORDER: u32 = 4;

/// Looks for fills, once every value has its representation.
pub(super) struct Finder<'a> {
    program: &'a Program,
    groups: &'a Groups,
    strategies: &'a [Strategy],
    widths: &'a [Widths],
    effort: Effort<'a>,
}

impl<'a> Finder<'a> {
    pub fn new(
        program: &'a Program,
        groups: &'a Groups,
        strategies: &'a [Strategy],
        widths: &'a [Widths],
    ) -> Self {
        let effort =
            Effort::new(program, groups, |id, var| widths[id.index()].shape(var).repr != Repr::String);
        Self { program, groups, strategies, widths, effort }
    }

    pub fn find(&self, id: GroupId) -> Option<Fill> {
        let (group, Strategy { recursion, flow, .. }) = (&self.groups.list[id], &self.strategies[id.index()]);
        let Recursion::Table(table) = recursion else { return None };
        if !table.dense || group.members.len() > MAX_MEMBERS || !self.gives_integers(group) {
            return None;
        }
        let axes = axes(group, flow, &table.strides)?;
        let (rows, columns) = match axes[..] {
            [only] => (only, None),
            [first, second] if first.reach.is_none_or(|reach| reach > MAX_REACH) => (second, Some(first)),
            [first, second] => (first, Some(second)),
            _ => return None,
        };
        let mut has_passes = false;
        for &member in &group.members {
            let passes = self.passes_on_borders(member, flow, &axes);
            self.effort.of_block_except(member, &self.program.functions[member].body, &passes)?;
            has_passes |= !passes.is_empty();
        }
        Some(Fill { rows, columns, order: progress::order(self.groups, group, flow)?, has_passes })
    }

    fn gives_integers(&self, group: &Group) -> bool {
        let mut results = group.members.iter().flat_map(|id| self.widths[id.index()].results());
        results.all(|shape| shape.repr != Repr::String)
    }

    /// The steps of `member` that run only on a border, and make one pass over prefixes of the axes.
    fn passes_on_borders(&self, member: FuncId, flow: &Flow, axes: &[Axis]) -> FxHashSet<Var> {
        let mut strides = Vec::new();
        for (param, class) in flow.used_params(member) {
            strides.extend(
                axes.iter().find(|axis| axis.class == class).map(|axis| (Var(param as u32), axis.stride)),
            );
        }
        let is_bounded = |arg: Atom| {
            let is_on_axis = |var: Var| strides.iter().any(|&(param, _)| param == var);
            arg.var().is_none_or(|var| {
                is_on_axis(var) || self.widths[member.index()].shape(var).repr != Repr::String
            })
        };
        let mut passes = FxHashSet::default();
        Facts::default().visit(&self.program.functions[member].body, &mut |step, facts| {
            let is_near_start = |&(param, stride): &(Var, u32)| {
                facts.outcome(Atom::from(param).prefix(stride.saturating_mul(BORDER))) == Some(Branch::Zero)
            };
            if strides.iter().any(is_near_start) && self.is_pass(step, is_bounded) {
                passes.insert(step.var);
            }
        });
        passes
    }

    /// Whether a step calls a loop that takes no memory, and bounded effort for each bit of arguments
    /// that are all `is_bounded`.
    fn is_pass(&self, step: &Step, is_bounded: impl Fn(Atom) -> bool) -> bool {
        let Op::Call(callee, args) = &step.op else { return false };
        let id = self.groups.id_of(*callee);
        let (group, Strategy { recursion, flow, .. }) = (&self.groups.list[id], &self.strategies[id.index()]);
        matches!(recursion, Recursion::Loop { .. } | Recursion::Climb(_))
            && self.gives_integers(group)
            && self.effort.is_bounded(group)
            && progress::order(self.groups, group, flow).is_some()
            && flow
                .used_params(*callee)
                .all(|(param, class)| !flow.classes[class].dropped || is_bounded(args[param]))
    }
}

/// The classes that get shorter, if every call passes a prefix in each class.
fn axes(group: &Group, flow: &Flow, strides: &[u32]) -> Option<Vec<Axis>> {
    let used = flow.classes.values().filter(|class| class.width > 0).count();
    if group.members.iter().any(|&id| flow.used_params(id).count() != used) {
        return None;
    }
    let mut reaches = vec![Some(0); flow.classes.len()];
    for call in &group.calls {
        for (param, class) in flow.used_params(call.callee) {
            let reach = &mut reaches[class.index()];
            *reach = match call.args[param] {
                Source::Param(_, drop) => reach.map(|reach| reach.max(drop / strides[class.index()])),
                Source::Shifted(..) | Source::Const(0) => None,
                _ => return None,
            };
        }
    }
    let axis = |class: ClassId| Axis { class, stride: strides[class.index()], reach: reaches[class.index()] };
    Some(flow.classes.keys().map(axis).filter(|axis| axis.reach != Some(0)).collect())
}
