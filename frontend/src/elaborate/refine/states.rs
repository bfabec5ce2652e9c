//! Follows a group's proof with knowledge of each argument, and builds a copy of each step for each state.

use rustc_hash::FxHashMap;

use super::knowledge::Knowledge;
use crate::elaborate::builder::{Build, Builder, Origin, exchanges};
use crate::kernel::rules;
use crate::{Checked, Condition, Node, NodeId, Prefix, Rule};

/// The states that a search may visit: so many for each step of the proof, and so many more.
const STATES_PER_STEP: usize = 16;
const SPARE_STATES: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// All that is known goes on into a call.
    AllFacts,
    /// Only constants do, which makes fewer states. Where progress fails, each `drop` also tests for 0.
    Constants,
}

/// The copies of one group, not yet built.
pub(super) struct Copies {
    /// The first are those of the group's roots, with nothing known.
    steps: Vec<(NodeId, Step)>,
    roots: usize,
}

/// Where a premise of a copy leads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Copy(usize),
    Original(NodeId),
    /// No argument takes it.
    Nowhere,
}

enum Step {
    /// This rule, which is the original's or does what is left of it.
    Apply(Rule, Vec<Target>),
    /// A `drop` as a `cond_box`, with the targets for 0 and for the rest.
    Descend(Prefix, [Target; 2]),
}

struct Search<'a> {
    checked: &'a Checked,
    builder: &'a Builder,
    group: Option<u32>,
    strategy: Strategy,
    lacks_progress: bool,
    states: Vec<(NodeId, Vec<Knowledge>)>,
    numbers: FxHashMap<(NodeId, Vec<Knowledge>), usize>,
    /// Whether the copies have lost a path, or gained progress, where that may matter.
    may_help: bool,
}

impl Copies {
    /// `None` if the copies would be too many for a proof of `size` steps, or could be no better.
    pub fn explore(
        checked: &Checked,
        builder: &Builder,
        roots: &[NodeId],
        strategy: Strategy,
        size: usize,
    ) -> Option<Self> {
        let mut search = Search {
            checked,
            builder,
            group: builder.groups[roots[0].index()],
            strategy,
            lacks_progress: roots
                .iter()
                .any(|&root| !checked.own_verdict(root).holds(Condition::Progressing)),
            states: Vec::new(),
            numbers: FxHashMap::default(),
            may_help: false,
        };
        for &root in roots {
            search.target(root, vec![Knowledge::NONE; checked.derivation().nodes[root].sequent.arity()]);
        }
        let mut steps = Vec::new();
        while let Some((node, known)) = search.states.get_mut(steps.len()) {
            let (node, known) = (*node, std::mem::take(known));
            if steps.len() > STATES_PER_STEP * size + SPARE_STATES {
                return None;
            }
            steps.push((node, search.step(node, known)));
        }
        search.may_help.then_some(Self { steps, roots: roots.len() })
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
                Step::Apply(rule, targets) => apply(builder, copy, *rule, targets, &copies, origin)?,
                Step::Descend(prefix, targets) => descend(builder, copy, *prefix, *targets, &copies, origin)?,
            }
        }
        Ok(self.steps.iter().map(|&(node, _)| node).zip(copies).take(self.roots).collect())
    }
}

impl Search<'_> {
    fn step(&mut self, id: NodeId, mut known: Vec<Knowledge>) -> Step {
        let derivation = self.checked.derivation();
        let node = &derivation.nodes[id];
        let mut new = Knowledge::NONE;
        match node.rule {
            Rule::Look(prefix) => return self.look(node, &known, prefix),
            Rule::CondBox => return self.look(node, &known, Prefix::new(0, 0)),
            Rule::CondN => return self.look(node, &known, Prefix::new(known.len() - 1, 0)),
            Rule::Equal(prefix, index) => {
                let (tested, number) = (known[prefix.position()], &derivation.numerals[index as usize]);
                let same = tested.with_value(prefix.depth, number);
                let may_differ = same.is_none() || !tested.prefix(prefix.depth).is_constant();
                return self.test(node, &known, prefix, &[may_differ.then_some(tested), same]);
            }
            Rule::Drop(prefix) => {
                if let Some(step) = self.descent(node, &known, prefix) {
                    return step;
                }
                known[prefix.position()] = known[prefix.position()].prefix(prefix.depth);
            }
            Rule::Field(prefix, width) => new = known[prefix.position()].prefix(prefix.depth).field(width),
            Rule::Constant(index) => new = Knowledge::of(&derivation.numerals[index as usize]),
            _ => {}
        }
        let mut targets = Vec::new();
        for (position, &premise) in node.premises().iter().enumerate() {
            let mut known = known.clone();
            rules::carry(node.rule, node.sequent, position, &mut known, new);
            targets.push(self.target(premise, known));
        }
        Step::Apply(node.rule, targets)
    }

    fn look(&mut self, node: &Node, known: &[Knowledge], prefix: Prefix) -> Step {
        let (tested, heeds_bit) = (known[prefix.position()], node.distinct_premises().len() == 3);
        let [even, odd] = [false, true].map(|bit| tested.with_bit(prefix.depth, heeds_bit.then_some(bit)));
        self.test(node, known, prefix, &[tested.at_most(prefix.depth), even, odd])
    }

    /// A test, given what each premise would know of the argument, or `None` for one that is never taken.
    fn test(
        &mut self,
        node: &Node,
        known: &[Knowledge],
        prefix: Prefix,
        outcomes: &[Option<Knowledge>],
    ) -> Step {
        let consumes = !node.rule.is_derived();
        let mut targets = Vec::new();
        for (position, (&premise, outcome)) in node.premises().iter().zip(outcomes).enumerate() {
            let Some(outcome) = outcome else {
                self.may_help |= !self.checked.verdict(premise).all_hold();
                targets.push(Target::Nowhere);
                continue;
            };
            let mut known = known.to_vec();
            known[prefix.position()] = outcome.prefix(consumes.into());
            rules::carry(node.rule, node.sequent, position, &mut known, Knowledge::NONE);
            targets.push(self.target(premise, known));
        }
        if let [_, even, odd] = &mut targets[..] {
            match (*even, *odd) {
                (Target::Nowhere, only) | (only, Target::Nowhere) => (*even, *odd) = (only, only),
                _ => {}
            }
        }
        let mut taken = targets.clone();
        taken.retain(|&target| target != Target::Nowhere);
        taken.dedup();
        match node.rule {
            _ if !consumes && taken.len() == 1 => Step::Apply(Rule::Link, taken),
            Rule::CondBox if targets[1] == Target::Nowhere => Step::Apply(Rule::WeakBox, taken),
            Rule::CondN if targets[1] == Target::Nowhere => Step::Apply(Rule::WeakN, taken),
            rule => Step::Apply(rule, targets),
        }
    }

    /// A `drop` as a `cond_box`, if that may give the progress that is missing.
    fn descent(&mut self, node: &Node, known: &[Knowledge], prefix: Prefix) -> Option<Step> {
        let argument = known[prefix.position()];
        let may_split = self.strategy == Strategy::Constants && !argument.is_zero();
        if !self.lacks_progress
            || prefix.position() >= node.sequent.normal
            || !(argument.is_positive() || may_split)
        {
            return None;
        }
        self.may_help |= argument.is_positive();
        let mut after = |result: Knowledge| {
            let mut known = known.to_vec();
            known[prefix.position()] = result;
            self.target(node.premises()[0], known)
        };
        let zero = if argument.is_positive() { Target::Nowhere } else { after(Knowledge::ZERO) };
        Some(Step::Descend(prefix, [zero, after(argument.prefix(prefix.depth))]))
    }

    fn target(&mut self, node: NodeId, mut known: Vec<Knowledge>) -> Target {
        if self.builder.groups[node.index()] != self.group || self.checked.verdict(node).all_hold() {
            return Target::Original(node);
        }
        if self.strategy == Strategy::Constants && self.builder.landmarks.contains_key(&node) {
            for argument in known.iter_mut().filter(|argument| !argument.is_constant()) {
                *argument = Knowledge::NONE;
            }
        }
        Target::Copy(*self.numbers.entry((node, known)).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.states.len() - 1
        }))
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
