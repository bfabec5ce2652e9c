//! Follows a group's proof with knowledge of each argument, and finds a copy of each step for each state.

use rustc_hash::FxHashMap;

use super::copies::{Copies, Step, Target};
use super::knowledge::Knowledge;
use super::state::State;
use crate::elaborate::builder::Builder;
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

struct Search<'a> {
    checked: &'a Checked,
    builder: &'a Builder,
    group: Option<u32>,
    strategy: Strategy,
    lacks_progress: bool,
    states: Vec<Option<State>>,
    numbers: FxHashMap<State, usize>,
    /// Whether the copies have lost a path or a cut, or gained progress, where a condition fails.
    may_help: bool,
}

/// The copies of the group with these `roots`, and whether their verdict may be better.
/// `None` if they would be too many for a proof of `size` steps.
pub(super) fn explore(
    checked: &Checked,
    builder: &Builder,
    roots: &[NodeId],
    strategy: Strategy,
    size: usize,
) -> Option<(Copies, bool)> {
    let mut search = Search {
        checked,
        builder,
        group: builder.groups[roots[0].index()],
        strategy,
        lacks_progress: roots.iter().any(|&root| !checked.verdict(root).holds(Condition::Progressing)),
        states: Vec::new(),
        numbers: FxHashMap::default(),
        may_help: false,
    };
    for &node in roots {
        let known = vec![Knowledge::NONE; checked.derivation().nodes[node].sequent.arity()];
        search.target(State { node, known, given: Vec::new() });
    }
    let mut steps = Vec::new();
    while let Some(state) = search.states.get_mut(steps.len()).and_then(Option::take) {
        if steps.len() > STATES_PER_STEP * size + SPARE_STATES {
            return None;
        }
        steps.push((state.node, search.step(state)));
    }
    Some((Copies { steps, roots: roots.len() }, search.may_help))
}

/// Whether knowledge can make a difference at `node`.
pub(super) fn is_of_interest(checked: &Checked, node: NodeId) -> bool {
    !checked.verdict(node).all_hold() || checked.is_on_cycle(node)
}

impl<'a> Search<'a> {
    fn node(&self, state: &State) -> &'a Node {
        &self.checked.derivation().nodes[state.node]
    }

    fn step(&mut self, state: State) -> Step {
        let (node, derivation) = (self.node(&state), self.checked.derivation());
        if let Some(step) = self.constant(&state) {
            return step;
        }
        if let Some((prefix, outcomes)) = state.outcomes(derivation) {
            return self.test(&state, prefix, &outcomes);
        }
        if let Rule::Drop(prefix) = node.rule
            && let Some(step) = self.descent(&state, prefix)
        {
            return step;
        }
        let positions = 0..node.premises().len();
        Step::Apply(
            node.rule,
            positions.map(|position| self.target(state.next(derivation, position))).collect(),
        )
    }

    /// A contraction or a cut as a constant, if it only copies one, or makes a value that is not used.
    fn constant(&mut self, state: &State) -> Option<Step> {
        let (node, derivation) = (self.node(state), self.checked.derivation());
        let (known, position) = match node.rule {
            Rule::ContrBox => (state.known[0], 0),
            Rule::ContrN => (*state.known.last()?, 0),
            Rule::CutN(1) | Rule::CutBox(1) if state.cuts_in_vain(derivation, self.builder) => {
                self.may_help |= !self.checked.verdict(node.premises()[0]).all_hold();
                (Knowledge::ZERO, 1)
            }
            Rule::CutN(1) | Rule::CutBox(1) => (state.cut_value(derivation, self.builder)?, 1),
            _ => return None,
        };
        let on_cycle = self.checked.is_on_cycle(state.node);
        let Some(value) = known.constant() else {
            return known.first_unknown_of_few().filter(|_| on_cycle).and_then(|_| self.learn_a_bit(state));
        };
        self.may_help |= on_cycle;
        let is_safe = matches!(node.rule, Rule::ContrN | Rule::CutN(_));
        Some(Step::Constant(value, is_safe, self.target(state.premise(node, position, known))))
    }

    /// A test that brings some short argument nearer to being a constant, before the same step.
    fn learn_a_bit(&mut self, state: &State) -> Option<Step> {
        let unknown = |(position, known): (usize, &Knowledge)| {
            Some(Prefix::new(position, known.first_unknown_of_few()?))
        };
        let prefix = state.known.iter().enumerate().find_map(unknown)?;
        let outcomes = state.known[prefix.position()].looked_at(prefix.depth, true);
        let mut target = |known| self.target(state.with(prefix, known));
        Some(Step::Apply(
            Rule::Look(prefix),
            outcomes.map(|known| known.map_or(Target::Nowhere, &mut target)).into(),
        ))
    }

    /// A test, given what each premise would know of the argument, or `None` for one that is never taken.
    fn test(&mut self, state: &State, prefix: Prefix, outcomes: &[Option<Knowledge>]) -> Step {
        let node = self.node(state);
        let consumes = !node.rule.is_derived();
        let mut targets = Vec::new();
        for (position, outcome) in outcomes.iter().enumerate() {
            let Some(outcome) = outcome else {
                self.may_help |= !self.checked.verdict(node.premises()[position]).all_hold();
                targets.push(Target::Nowhere);
                continue;
            };
            targets.push(self.target(state.after_test(node, prefix, position, *outcome)));
        }
        if let [_, even, odd] = &mut targets[..]
            && let (Target::Nowhere, only) | (only, Target::Nowhere) = (*even, *odd)
        {
            (*even, *odd) = (only, only);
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
    fn descent(&mut self, state: &State, prefix: Prefix) -> Option<Step> {
        let (node, argument) = (self.node(state), state.known[prefix.position()]);
        let may_split = self.strategy == Strategy::Constants && argument.constant().is_none();
        if !self.lacks_progress
            || prefix.position() >= node.sequent.normal
            || !(argument.is_positive() || may_split)
        {
            return None;
        }
        self.may_help |= argument.is_positive();
        let mut after = |result| self.target(state.with(prefix, result).premise(node, 0, Knowledge::NONE));
        let zero = if argument.is_positive() { Target::Nowhere } else { after(Knowledge::ZERO) };
        Some(Step::Descend(prefix, [zero, after(argument.prefix(prefix.depth))]))
    }

    fn target(&mut self, mut state: State) -> Target {
        if self.builder.groups[state.node.index()] != self.group || !is_of_interest(self.checked, state.node)
        {
            return Target::Original(state.node);
        }
        if self.builder.landmarks.contains_key(&state.node) {
            state.given =
                state.known.iter().filter_map(|known| known.constant()).filter(|&given| given > 0).collect();
            for known in &mut state.known {
                if self.strategy == Strategy::Constants && known.constant().is_none() {
                    *known = Knowledge::NONE;
                }
            }
        }
        Target::Copy(*self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(Some(state.clone()));
            self.states.len() - 1
        }))
    }
}
