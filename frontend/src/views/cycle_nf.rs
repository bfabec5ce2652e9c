//! The cycle normal form: equal subproofs are merged, and the graph is then unfolded until each branch
//! meets a step that lies below it. The tree can be exponentially larger than the graph.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::sketch::{Sketch, Step, merge_cases};
use crate::capacity::CYCLE_NF_RULES;
use crate::elaborate::{Landmark, TooManyRules as TooLarge};
use crate::{Rule, deeper};

pub(super) fn normal_form(sketch: Sketch<'_>) -> Result<Sketch<'_>, TooLarge> {
    let numerals = &sketch.module.checked.derivation().numerals;
    let bits = |step: &Step| {
        if let Rule::Numeral(numeral) = step.rule { numerals[numeral as usize].bits() } else { 0 }
    };
    if sketch.steps.iter().any(|step| bits(step) > CYCLE_NF_RULES as u64) {
        return Err(TooLarge(CYCLE_NF_RULES));
    }
    let mut sketch = sketch.with_numerals_spelt_out(u64::MAX);
    let landmark = sketch.steps[0].landmark.clone().expect("the root has a name");
    let root = skip_markers(&mut sketch.steps);
    let classes = equal_subproofs(&sketch.steps);
    let mut tree = Unfolding {
        graph: &sketch.steps,
        classes: &classes,
        steps: Vec::new(),
        below: FxHashMap::default(),
        oracles: FxHashMap::default(),
        companions: Vec::new(),
    };
    tree.unfold(root)?;
    let Unfolding { mut steps, mut companions, .. } = tree;
    companions.sort_unstable();
    companions.dedup();
    for (number, companion) in companions.into_iter().enumerate() {
        if steps[companion].rule != Rule::Dis {
            steps.push(steps[companion].clone());
            (steps[companion].rule, steps[companion].premises) = (Rule::Dis, vec![steps.len() - 1]);
        }
        steps[companion].landmark =
            Some(Landmark { name: format!("c{number}"), is_global: false, ..landmark.clone() });
    }
    if matches!(steps[0].rule, Rule::Oracle(_)) && sketch.steps[0].rule != steps[0].rule {
        steps.push(steps[0].clone());
        (steps[0].rule, steps[0].premises) = (Rule::Link, vec![1]);
    }
    steps[0].landmark = Some(landmark);
    Ok(Sketch { steps, ..sketch })
}

/// Routes every premise past `dis` steps, but for one in each loop that has nothing else.
/// Gives the step that the root leads to.
fn skip_markers(steps: &mut [Step]) -> usize {
    let is_marker = |step: &Step| matches!(step.rule, Rule::Dis | Rule::Link);
    let mut targets: Vec<Option<usize>> =
        steps.iter().enumerate().map(|(index, step)| (!is_marker(step)).then_some(index)).collect();
    for start in 0..steps.len() {
        let (mut chain, mut at) = (Vec::new(), start);
        while targets[at].is_none() {
            // If the chain comes back here, this is where it ends.
            targets[at] = Some(at);
            chain.push(at);
            at = steps[at].premises[0];
        }
        let target = targets[at];
        for marker in chain {
            targets[marker] = target;
        }
    }
    for step in steps {
        step.rule = if is_marker(step) { Rule::Dis } else { step.rule };
        for premise in &mut step.premises {
            *premise = targets[*premise].unwrap_or(*premise);
        }
        if step.premises.len() < step.rule.premise_count() {
            step.premises.push(step.premises[1]);
        }
    }
    targets[0].unwrap_or(0)
}

/// Numbers the steps so that two have one number exactly if they unfold to the same infinite tree.
/// Classes are split until none has steps with different premises. Only a step whose premise has just
/// moved is looked at again.
fn equal_subproofs(steps: &[Step]) -> Vec<usize> {
    let mut users = vec![Vec::new(); steps.len()];
    for (index, step) in steps.iter().enumerate() {
        for &premise in &step.premises {
            users[premise].push(index);
        }
    }
    let mut shapes = FxHashMap::default();
    let shape = |step: &Step| {
        let fresh = shapes.len();
        *shapes.entry((step.rule, step.sequent)).or_insert(fresh)
    };
    let mut classes: Vec<usize> = steps.iter().map(shape).collect();
    let mut sizes = vec![0; shapes.len()];
    for &class in &classes {
        sizes[class] += 1;
    }
    let mut suspects: Vec<usize> = (0..steps.len()).collect();
    while !suspects.is_empty() {
        let mut splits: BTreeMap<usize, BTreeMap<Vec<usize>, Vec<usize>>> = BTreeMap::new();
        for step in suspects.drain(..) {
            let premises = steps[step].premises.iter().map(|&premise| classes[premise]).collect();
            splits.entry(classes[step]).or_default().entry(premises).or_default().push(step);
        }
        for (class, parts) in splits {
            let mut parts: Vec<Vec<usize>> = parts.into_values().collect();
            if parts.iter().map(Vec::len).sum::<usize>() == sizes[class] {
                parts.sort_by_key(Vec::len);
                parts.pop();
            }
            for part in parts {
                sizes[class] -= part.len();
                sizes.push(part.len());
                for step in part {
                    classes[step] = sizes.len() - 1;
                    suspects.extend(&users[step]);
                }
            }
        }
        suspects.sort_unstable();
        suspects.dedup();
    }
    classes
}

struct Unfolding<'a> {
    graph: &'a [Step],
    classes: &'a [usize],
    steps: Vec<Step>,
    /// By class, the steps of the tree that lie below the one being unfolded.
    below: FxHashMap<usize, usize>,
    /// An oracle is an item, so it stands once.
    oracles: FxHashMap<usize, usize>,
    companions: Vec<usize>,
}

impl Unfolding<'_> {
    fn unfold(&mut self, index: usize) -> Result<usize, TooLarge> {
        let (step, class, here) = (&self.graph[index], self.classes[index], self.steps.len());
        if let Some(&companion) = self.below.get(&class) {
            self.companions.push(companion);
            return Ok(companion);
        }
        if let Rule::Oracle(_) = step.rule {
            return Ok(*self.oracles.entry(class).or_insert_with(|| {
                self.steps.push(step.clone());
                here
            }));
        }
        if here == CYCLE_NF_RULES {
            return Err(TooLarge(CYCLE_NF_RULES));
        }
        self.steps.push(Step { landmark: None, ..step.clone() });
        self.below.insert(class, here);
        let mut distinct: Vec<usize> = step.premises.iter().map(|&premise| self.classes[premise]).collect();
        merge_cases(&mut distinct);
        let premises = step.premises[..distinct.len()].iter().map(|&premise| deeper(|| self.unfold(premise)));
        self.steps[here].premises = premises.collect::<Result<_, _>>()?;
        self.below.remove(&class);
        Ok(here)
    }
}
