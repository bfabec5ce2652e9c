//! The part of a derivation that one definition reaches, in a form that the views can rearrange.

use cbcc_runtime::Number;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::elaborate::Landmark;
use crate::names::argument_list;
use crate::{Condition, DefId, Module, NodeId, Rule, Sequent, Status};

/// The first step is the root.
pub(super) struct Sketch<'m> {
    pub module: &'m Module,
    pub steps: Vec<Step>,
    /// The first condition that fails. The steps of its witness are marked.
    pub broken: Option<Condition>,
}

#[derive(Clone)]
pub(super) struct Step {
    /// `Link` only where a name stands for nothing but another name.
    pub rule: Rule,
    pub sequent: Sequent,
    /// A conditional has two if its non-zero cases are the same.
    pub premises: Vec<usize>,
    pub landmark: Option<Landmark>,
    pub node: NodeId,
    /// The premises that the offending loop takes from here.
    pub offends: Vec<usize>,
}

impl<'m> Sketch<'m> {
    pub fn of(module: &'m Module, entry: DefId) -> Self {
        let nodes = &module.checked.derivation().nodes;
        let witness = Condition::ALL.into_iter().find_map(|condition| {
            match module.checked.verdict(entry.root()).status(condition) {
                Status::Fails(witness) => Some((condition, module.checked.witness(witness))),
                Status::Holds | Status::Undecided(_) => None,
            }
        });
        let offending: FxHashSet<(NodeId, usize)> =
            witness.iter().flat_map(|(_, cycle)| cycle.iter().copied()).collect();
        let (mut order, mut numbers) = (vec![entry.root()], FxHashMap::from_iter([(entry.root(), 0)]));
        let mut steps = Vec::new();
        while let Some(&node) = order.get(steps.len()) {
            let number = |&(mut premise): &NodeId| {
                while nodes[premise].rule == Rule::Link && !module.landmarks.contains_key(&premise) {
                    premise = nodes[premise].premises()[0];
                }
                *numbers.entry(premise).or_insert_with(|| {
                    order.push(premise);
                    order.len() - 1
                })
            };
            let mut premises: Vec<usize> = nodes[node].premises().iter().map(number).collect();
            let offends = (0..premises.len())
                .filter(|&position| offending.contains(&(node, position)))
                .map(|position| premises[position])
                .collect();
            merge_cases(&mut premises);
            steps.push(Step {
                rule: nodes[node].rule,
                sequent: nodes[node].sequent,
                premises,
                landmark: module.landmarks.get(&node).cloned(),
                node,
                offends,
            });
        }
        Self { module, steps, broken: witness.map(|(condition, _)| condition) }
    }

    /// The same proof with `s0` and `s1` steps for each numeral of up to `most` bits.
    pub fn with_numerals_spelt_out(mut self, most: u64) -> Self {
        for index in 0..self.steps.len() {
            let Rule::Numeral(numeral) = self.steps[index].rule else { continue };
            let number = self.module.checked.derivation().numerals[numeral as usize].view();
            if number.bits() > most {
                continue;
            }
            let zero = Step { rule: Rule::Zero, landmark: None, ..self.steps[index].clone() };
            self.steps[index].rule = Rule::Zero;
            let mut at = index;
            for bit in (0..).map_while(|drop| number.bit(drop)) {
                let next = self.steps.len();
                self.steps.push(zero.clone());
                (self.steps[at].rule, self.steps[at].premises) = (Rule::Succ(bit), vec![next]);
                at = next;
            }
        }
        self
    }

    /// For each step, how many steps have it as a premise.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.steps.len()];
        for &premise in self.steps.iter().flat_map(|step| &step.premises) {
            uses[premise] += 1;
        }
        uses
    }

    /// The rule's name, or the numeral or oracle that it stands for.
    pub fn caption(&self, step: &Step) -> String {
        let derivation = self.module.checked.derivation();
        let shortened = |number: &Number| {
            let literal = number.to_literal();
            if literal.len() > 20 { format!("{literal:.17}...") } else { literal }
        };
        match step.rule {
            Rule::Numeral(numeral) => shortened(&derivation.numerals[numeral as usize]),
            Rule::Oracle(oracle) => {
                format!("oracle {}", self.module.definitions[self.module.oracles[oracle as usize]].name)
            }
            rule => derivation.spell(rule, shortened),
        }
    }
}

impl Step {
    /// `name(x; y)`, or only the name of a label.
    pub fn title(&self) -> Option<String> {
        let Landmark { name, params, is_global, .. } = self.landmark.as_ref()?;
        Some(if *is_global {
            format!("{name}({})", argument_list(params, self.sequent.normal))
        } else {
            name.clone()
        })
    }

    pub fn is_global(&self) -> bool {
        self.landmark.as_ref().is_some_and(|landmark| landmark.is_global)
    }
}

/// Writes a conditional with two premises if its non-zero cases are the same.
pub(super) fn merge_cases(premises: &mut Vec<usize>) {
    if matches!(premises[..], [_, even, odd] if even == odd) {
        premises.pop();
    }
}

/// `□N, N ⇒ N`
pub(super) fn typeset(sequent: Sequent) -> String {
    sequent.to_string().replace("[]", "□").replace("=>", "⇒")
}
