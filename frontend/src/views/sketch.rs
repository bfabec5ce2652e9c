//! The part of a derivation that one definition reaches, in a form that the views can rearrange.

use cbcc_runtime::Number;
use rustc_hash::{FxHashMap, FxHashSet};

use super::style::Calls;
use crate::elaborate::Landmark;
use crate::library::Helper;
use crate::names::argument_list;
use crate::{Condition, DefId, Module, NodeId, Rule, Sequent, Status};

/// The first step is the root.
pub(super) struct Sketch<'m> {
    pub module: &'m Module,
    pub steps: Vec<Step>,
    /// The first condition that fails, and the first step of its witness. All of those are marked.
    pub broken: Option<(Condition, NodeId)>,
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
    /// Whether it is a definition whose premises are left out.
    pub is_folded: bool,
    /// In a cycle normal form, a line on a companion's arguments and buds.
    pub remark: Option<String>,
}

impl<'m> Sketch<'m> {
    pub fn of(module: &'m Module, entry: DefId, calls: Calls) -> Self {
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
                // An expansion can have a loop of nothing but links, and then one of them is shown.
                for _ in 0..nodes.len() {
                    if nodes[premise].rule != Rule::Link || module.landmarks.contains_key(&premise) {
                        break;
                    }
                    premise = nodes[premise].premises()[0];
                }
                *numbers.entry(premise).or_insert_with(|| {
                    order.push(premise);
                    order.len() - 1
                })
            };
            let is_folded = is_folded(module, entry, node, calls);
            let shown = if is_folded { &[] } else { nodes[node].premises() };
            let mut premises: Vec<usize> = shown.iter().map(number).collect();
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
                is_folded,
                remark: None,
            });
        }
        Self { module, steps, broken: witness.map(|(condition, cycle)| (condition, cycle[0].0)) }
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

    /// What a picture calls a step that has a name. The function behind an operator goes by its symbol.
    pub fn name(&self, step: &Step) -> Option<String> {
        let landmark = step.landmark.as_ref()?;
        let is_std = self.module.std == Some(self.module.definitions[landmark.owner].span.file);
        let helper = Helper::TABLE.iter().find(|(_, name, _)| {
            is_std && step.is_folded && landmark.name.trim_end_matches("_clocked") == *name
        });
        Some(helper.map_or_else(|| landmark.name.clone(), |(.., symbol)| format!("({symbol})")))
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
        Some(format!("{}{}", self.landmark.as_ref()?.name, self.arguments()))
    }

    /// `(x; y)` for a definition, and nothing for any other step.
    pub fn arguments(&self) -> String {
        let landmark = self.landmark.as_ref().filter(|landmark| landmark.is_global);
        landmark.map_or(String::new(), |landmark| {
            format!("({})", argument_list(&landmark.params, self.sequent.normal))
        })
    }

    pub fn is_global(&self) -> bool {
        self.landmark.as_ref().is_some_and(|landmark| landmark.is_global)
    }
}

/// Whether `node` is a called definition that `calls` folds.
fn is_folded(module: &Module, entry: DefId, node: NodeId, calls: Calls) -> bool {
    let Some(landmark) = module.landmarks.get(&node).filter(|landmark| landmark.is_global) else {
        return false;
    };
    let file = |id: DefId| module.definitions[id].span.file;
    let is_called = landmark.owner != entry && !module.checked.together(node, entry.root());
    match calls {
        Calls::FoldStd => {
            is_called && module.std == Some(file(landmark.owner)) && module.std != Some(file(entry))
        }
        Calls::Fold => is_called,
        Calls::Draw => false,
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
