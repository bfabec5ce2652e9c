//! The copies that a search has found, and how they become nodes.

use cbcc_ir::graph;
use rustc_hash::FxHashMap;

use crate::elaborate::builder::{Build, Builder, Cause, Origin, exchanges};
use crate::{Checked, NodeId, Prefix, Rule};

/// The copies of one group, not yet built.
pub(super) struct Copies {
    /// The first are those of the group's roots, with nothing known.
    pub steps: Vec<(NodeId, Step)>,
    pub roots: usize,
}

/// Where a premise of a copy leads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Copy(usize),
    Original(NodeId),
    /// No argument takes it.
    Nowhere,
}

pub(super) enum Step {
    /// This rule, which is the original's or does what is left of it.
    Apply(Rule, Vec<Target>),
    /// A `drop` as a `cond_box`, with the targets for 0 and for the rest.
    Descend(Prefix, [Target; 2]),
    /// A cut or a contraction as this constant, and whether it is safe.
    Constant(u64, bool, Target),
}

impl Step {
    fn targets(&self) -> &[Target] {
        match self {
            Self::Apply(_, targets) => targets,
            Self::Descend(_, targets) => targets,
            Self::Constant(.., target) => std::slice::from_ref(target),
        }
    }
}

impl Copies {
    /// Whether some recursive call lies on no cycle of the copies, so that their bounds may be better.
    /// A recursion that may need a table must stay one: no call may lie on the cycles of two components.
    pub fn shrink_the_recursion(&self, checked: &Checked, builder: &Builder) -> bool {
        let mut edges = Vec::new();
        for (from, (_, step)) in self.steps.iter().enumerate() {
            for target in step.targets() {
                edges.extend(if let Target::Copy(to) = *target { Some((from, to)) } else { None });
            }
        }
        let component = graph::component_of(&graph::components(self.steps.len(), edges.iter().copied()));
        let is_call =
            |node: NodeId| builder.origins[node.index()].cause == Cause::Call && checked.is_on_cycle(node);
        let mut homes = FxHashMap::default();
        for &(from, to) in &edges {
            let node = self.steps[from].0;
            if !is_call(node) || component[from] != component[to] {
                continue;
            }
            let home = *homes.entry(node).or_insert(component[to]);
            if home != component[to] && !checked.own_verdict(node).all_hold() {
                return false;
            }
        }
        self.steps.iter().any(|(node, _)| is_call(*node) && !homes.contains_key(node))
    }

    /// Adds the copies to the derivation, and pairs each root with its own.
    pub fn build(self, builder: &mut Builder) -> Build<Vec<(NodeId, NodeId)>> {
        builder.group = builder.groups[self.steps[0].0.index()];
        let mut copies = Vec::new();
        for &(node, _) in &self.steps {
            let copy = builder.hole(builder.sequent(node), builder.origins[node.index()].span)?;
            if let Some(landmark) = builder.landmarks.get(&node).cloned() {
                builder.landmarks.insert(copy, landmark);
            }
            copies.push(copy);
        }
        for ((node, step), &copy) in self.steps.iter().zip(&copies) {
            let origin = builder.origins[node.index()];
            match step {
                &Step::Constant(value, is_safe, target) => {
                    let rules = [Rule::Constant(builder.numeral(&value.into()))];
                    let last = builder.chain(
                        copy,
                        rules.into_iter().chain(is_safe.then_some(Rule::BoxL)),
                        origin.span,
                    )?;
                    apply(builder, last, Rule::Link, &[target], &copies, Origin::at(origin.span))?;
                }
                Step::Apply(rule, targets) => apply(builder, copy, *rule, targets, &copies, origin)?,
                Step::Descend(prefix, targets) => descend(builder, copy, *prefix, *targets, &copies, origin)?,
            }
        }
        Ok(self.steps.iter().map(|&(node, _)| node).zip(copies).take(self.roots).collect())
    }
}

fn resolve(target: Target, copies: &[NodeId]) -> Option<NodeId> {
    match target {
        Target::Copy(index) => Some(copies[index]),
        Target::Original(node) => Some(node),
        Target::Nowhere => None,
    }
}

fn apply(
    builder: &mut Builder,
    node: NodeId,
    rule: Rule,
    targets: &[Target],
    copies: &[NodeId],
    origin: Origin,
) -> Build<()> {
    let mut premises = Vec::new();
    for (position, &target) in targets.iter().enumerate() {
        premises.push(match resolve(target, copies) {
            Some(premise) => premise,
            None => {
                let dead = builder.premise(node, rule, position, origin.span)?;
                builder.dead_end(dead, origin.span)?;
                dead
            }
        });
    }
    builder.fill(node, rule, &premises, origin);
    Ok(())
}

fn descend(
    builder: &mut Builder,
    node: NodeId,
    prefix: Prefix,
    targets: [Target; 2],
    copies: &[NodeId],
    origin: Origin,
) -> Build<()> {
    let (there, span) = (exchanges(builder.sequent(node), prefix.position()), origin.span);
    let fetched = builder.chain(node, there.iter().copied(), span)?;
    let premises = builder.split(fetched, Rule::CondBox, span)?;
    let zero = Some(Rule::Constant(builder.numeral(&0_u8.into())));
    let rest = (prefix.depth > 1).then(|| Rule::Drop(Prefix::new(0, prefix.depth as usize - 1)));
    for ((premise, target), first) in premises.into_iter().zip(targets).zip([zero, rest]) {
        match resolve(target, copies) {
            None => builder.dead_end(premise, span)?,
            Some(target) => {
                let last =
                    builder.chain(premise, first.into_iter().chain(there.iter().rev().copied()), span)?;
                builder.fill(last, Rule::Link, &[target], Origin::at(span));
            }
        }
    }
    Ok(())
}
