//! The cycle normal form: equal subproofs are merged, and the graph is then unfolded until each branch
//! meets a step that lies below it. The tree can be exponentially larger than the graph.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::sketch::{Sketch, Step, merge_cases};
use crate::capacity::CYCLE_NF_RULES;
use crate::elaborate::{Landmark, TooManyRules as TooLarge};
use crate::kernel::rules;
use crate::names::{Namer, argument_list, counted};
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
    let targets = skip_markers(&mut sketch.steps);
    let classes = equal_subproofs(&sketch.steps);
    let mut named = FxHashMap::default();
    for (step, target) in sketch.steps.iter().zip(&targets) {
        if let Some(landmark) = &step.landmark {
            named.entry(classes[*target]).or_insert(landmark);
        }
    }
    let mut tree = Unfolding {
        graph: &sketch.steps,
        classes: &classes,
        named: &named,
        steps: Vec::new(),
        below: FxHashMap::default(),
        oracles: FxHashMap::default(),
        turns: Vec::new(),
        companions: BTreeMap::new(),
    };
    tree.unfold(targets[0], landmark.params.clone())?;
    let Unfolding { mut steps, companions, .. } = tree;
    for (number, (index, Companion { name, params, buds })) in companions.into_iter().enumerate() {
        if steps[index].rule != Rule::Dis {
            steps.push(steps[index].clone());
            (steps[index].rule, steps[index].premises) = (Rule::Dis, vec![steps.len() - 1]);
        }
        let name = name.unwrap_or_else(|| format!("c{number}"));
        steps[index].landmark = Some(Landmark { name, is_global: false, ..landmark.clone() });
        let params = argument_list(&params, steps[index].sequent.normal);
        steps[index].remark =
            Some(format!("({params}), with {} at {}", counted(buds.len(), "bud"), buds.join(", ")));
    }
    if matches!(steps[0].rule, Rule::Oracle(_)) && sketch.steps[0].rule != steps[0].rule {
        steps.push(steps[0].clone());
        (steps[0].rule, steps[0].premises) = (Rule::Link, vec![1]);
    }
    steps[0].landmark = Some(landmark);
    Ok(Sketch { steps, ..sketch })
}

/// Routes every premise past `dis` steps, but for one in each loop that has nothing else.
/// Gives the step that each leads to.
fn skip_markers(steps: &mut [Step]) -> Vec<usize> {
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
    targets.into_iter().flatten().collect()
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
    /// By class, a definition or label that is in it.
    named: &'a FxHashMap<usize, &'a Landmark>,
    steps: Vec<Step>,
    /// By class, the steps of the tree that lie below the one being unfolded, and how many turns lead to each.
    below: FxHashMap<usize, (usize, usize)>,
    /// An oracle is an item, so it stands once.
    oracles: FxHashMap<usize, usize>,
    /// The premise taken at each step below that has several, counted from 1.
    turns: Vec<usize>,
    companions: BTreeMap<usize, Companion>,
}

#[derive(Default)]
struct Companion {
    name: Option<String>,
    params: Vec<String>,
    /// The turns that lead from it to each bud, as in `2.1`.
    buds: Vec<String>,
}

impl Unfolding<'_> {
    /// `params` name the arguments of the step, unless it is a definition's and has names of its own.
    fn unfold(&mut self, index: usize, mut params: Vec<String>) -> Result<usize, TooLarge> {
        let (step, class, here) = (&self.graph[index], self.classes[index], self.steps.len());
        if let Some(&(companion, turns)) = self.below.get(&class) {
            let turns: Vec<String> = self.turns[turns..].iter().map(usize::to_string).collect();
            let place = if turns.is_empty() { "the top".into() } else { turns.join(".") };
            self.companions.entry(companion).or_default().buds.push(place);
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
        let landmark = self.named.get(&class);
        if let Some(landmark) = landmark.filter(|landmark| landmark.is_global && here > 0) {
            params.clone_from(&landmark.params);
        }
        self.steps.push(Step { landmark: None, ..step.clone() });
        self.below.insert(class, (here, self.turns.len()));
        let mut distinct: Vec<usize> = step.premises.iter().map(|&premise| self.classes[premise]).collect();
        merge_cases(&mut distinct);
        let (mut premises, turns) = (Vec::new(), self.turns.len());
        for (position, &premise) in step.premises[..distinct.len()].iter().enumerate() {
            let mut params = params.clone();
            rules::carry(step.rule, step.sequent, position, &mut params, "r".into());
            self.turns.extend((distinct.len() > 1).then_some(position + 1));
            premises.push(deeper(|| self.unfold(premise, params))?);
            self.turns.truncate(turns);
        }
        self.steps[here].premises = premises;
        self.below.remove(&class);
        if let Some(companion) = self.companions.get_mut(&here) {
            let mut namer = Namer::default();
            companion.params = params.iter().map(|param| namer.claim(param, "'")).collect();
            companion.name = landmark.map(|landmark| landmark.name.clone());
        }
        Ok(here)
    }
}
