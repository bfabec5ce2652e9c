//! A step of a proof together with what is known of its arguments, and where that leads.

use cbcc_runtime::Number;

use super::knowledge::Knowledge;
use crate::elaborate::builder::Builder;
use crate::kernel::rules;
use crate::{Derivation, Node, NodeId, Prefix, Rule};

/// How far the value of one cut, or its uses, are followed.
const MAX_STEPS_AHEAD: usize = 100;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub node: NodeId,
    /// By argument.
    pub known: Vec<Knowledge>,
    /// The constants that the function was called with. A numeral is followed only if it starts one.
    pub given: Vec<u64>,
}

impl State {
    /// The state at a premise of `node`, where an argument that the rule makes is as `new` says.
    pub fn premise(&self, node: &Node, position: usize, new: Knowledge) -> Self {
        let mut known = self.known.clone();
        rules::carry(node.rule, node.sequent, position, &mut known, new);
        Self { node: node.premises()[position], known, given: self.given.clone() }
    }

    pub fn with(&self, prefix: Prefix, known: Knowledge) -> Self {
        let mut state = self.clone();
        state.known[prefix.position()] = known;
        state
    }

    /// The state at a premise of a rule that is no test.
    pub fn next(&self, derivation: &Derivation, position: usize) -> Self {
        let node = &derivation.nodes[self.node];
        let known = |prefix: Prefix| self.known[prefix.position()].prefix(prefix.depth);
        match node.rule {
            Rule::Drop(prefix) => self.with(prefix, known(prefix)).premise(node, position, Knowledge::NONE),
            Rule::Field(prefix, width) => self.premise(node, position, known(prefix).field(width)),
            Rule::Constant(index) => {
                self.premise(node, position, Knowledge::of(&derivation.numerals[index as usize]))
            }
            _ => self.premise(node, position, Knowledge::NONE),
        }
    }

    /// At a test: what it tests, and what each premise would know of that argument, if it can be taken.
    pub fn outcomes(&self, derivation: &Derivation) -> Option<(Prefix, Vec<Option<Knowledge>>)> {
        let node = &derivation.nodes[self.node];
        let prefix = match node.rule {
            Rule::Look(prefix) | Rule::Equal(prefix, _) => prefix,
            Rule::CondBox => Prefix::new(0, 0),
            Rule::CondN => Prefix::new(self.known.len() - 1, 0),
            _ => return None,
        };
        let tested = self.known[prefix.position()];
        let Rule::Equal(_, index) = node.rule else {
            return Some((
                prefix,
                tested.looked_at(prefix.depth, node.distinct_premises().len() == 3).into(),
            ));
        };
        let same = tested.with_value(prefix.depth, &derivation.numerals[index as usize]);
        let may_differ = same.is_none() || tested.prefix(prefix.depth).constant().is_none();
        Some((prefix, vec![may_differ.then_some(tested), same]))
    }

    /// The state at a premise of a test, given one of its [outcomes](Self::outcomes).
    pub fn after_test(&self, node: &Node, prefix: Prefix, position: usize, outcome: Knowledge) -> Self {
        let consumed = u32::from(!node.rule.is_derived());
        self.with(prefix, outcome.prefix(consumed)).premise(node, position, Knowledge::NONE)
    }

    /// What is known of the value of the cut here, where its left premise makes no call and takes one path.
    pub fn cut_value(&self, derivation: &Derivation, builder: &Builder) -> Option<Knowledge> {
        let mut state = self.next(derivation, 0);
        while let rule = derivation.nodes[state.node].rule
            && (rule.is_structural() || rule == Rule::BoxR)
        {
            state = state.next(derivation, 0);
        }
        match derivation.nodes[state.node].rule {
            // A numeral that a call passes is a new value, as the manual's table of verdicts has it.
            Rule::Numeral(index) if !self.is_given(&derivation.numerals[index as usize]) => None,
            _ => state.value(derivation, builder, &mut { MAX_STEPS_AHEAD }),
        }
    }

    fn value(mut self, derivation: &Derivation, builder: &Builder, steps: &mut usize) -> Option<Knowledge> {
        loop {
            *steps = steps.checked_sub(1).filter(|_| !builder.landmarks.contains_key(&self.node))?;
            let node = &derivation.nodes[self.node];
            if let Some((prefix, outcomes)) = self.outcomes(derivation) {
                let mut taken =
                    outcomes.into_iter().enumerate().filter_map(|(position, known)| Some((position, known?)));
                let (position, known) = taken.next()?;
                // Two cases with one premise and the same knowledge are one path.
                if taken
                    .any(|(other, also)| node.premises()[other] != node.premises()[position] || also != known)
                {
                    return None;
                }
                self = self.after_test(node, prefix, position, known);
                continue;
            }
            self = match node.rule {
                Rule::Id => return Some(self.known[0]),
                Rule::Zero => return Some(Knowledge::ZERO),
                Rule::Numeral(index) => return Some(Knowledge::of(&derivation.numerals[index as usize])),
                Rule::Succ(bit) => {
                    let operand = self.next(derivation, 0).value(derivation, builder, steps)?.constant()?;
                    return Some(Knowledge::of(&Number::from(operand).followed_by(&[bit])));
                }
                Rule::CutN(1) | Rule::CutBox(1) => {
                    let value = self.next(derivation, 0).value(derivation, builder, steps);
                    self.premise(node, 1, value.unwrap_or(Knowledge::NONE))
                }
                Rule::CutN(_) | Rule::CutBox(_) | Rule::Oracle(_) => return None,
                _ => self.next(derivation, 0),
            };
        }
    }

    /// Whether no path that can be taken from the cut here uses its value, so that it may be skipped.
    /// That is so at 0 in `let r = f(p(x)) in cond(x, 0, r, s1(r))`.
    pub fn cuts_in_vain(&self, derivation: &Derivation, builder: &Builder) -> bool {
        let node = &derivation.nodes[self.node];
        let mut marks = vec![false; self.known.len()];
        rules::carry(node.rule, node.sequent, 1, &mut marks, true);
        self.known.iter().any(|&known| known != Knowledge::NONE)
            && !self.next(derivation, 1).may_use(marks, derivation, builder, &mut { MAX_STEPS_AHEAD })
    }

    /// Whether the result here may depend on a marked argument. It may, if `steps` run out.
    fn may_use(
        mut self,
        mut marks: Vec<bool>,
        derivation: &Derivation,
        builder: &Builder,
        steps: &mut usize,
    ) -> bool {
        while marks.contains(&true) {
            let node = &derivation.nodes[self.node];
            if *steps == 0 || node.premises().is_empty() || builder.landmarks.contains_key(&self.node) {
                return true;
            }
            *steps -= 1;
            if let Some((prefix, outcomes)) = self.outcomes(derivation) {
                let mut taken =
                    outcomes.into_iter().enumerate().filter_map(|(position, known)| Some((position, known?)));
                return marks[prefix.position()]
                    || taken.any(|(position, known)| {
                        let mut marks = marks.clone();
                        rules::carry(node.rule, node.sequent, position, &mut marks, false);
                        self.after_test(node, prefix, position, known)
                            .may_use(marks, derivation, builder, steps)
                    });
            }
            let (position, is_marked) = match node.rule {
                Rule::CutN(_) | Rule::CutBox(_) => {
                    (1, self.next(derivation, 0).may_use(marks.clone(), derivation, builder, steps))
                }
                Rule::Field(prefix, _) => (0, marks[prefix.position()]),
                _ => (0, false),
            };
            rules::carry(node.rule, node.sequent, position, &mut marks, is_marked);
            self = self.next(derivation, position);
        }
        false
    }

    fn is_given(&self, number: &Number) -> bool {
        self.given.iter().any(|&given| number.view().is_prefix_of(Number::from(given).view()))
    }
}
