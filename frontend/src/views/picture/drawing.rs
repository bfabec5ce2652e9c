//! Unfolds a sketch into trees, and follows its threads.

use cbcc_ir::size_change::{Change, Thread, compose};
use rustc_hash::FxHashMap;

use super::{Above, Formula, Inference, PALETTE};
use crate::capacity::PICTURE_RULES;
use crate::elaborate::TooManyRules;
use crate::kernel::rules;
use crate::names::{Namer, positional};
use crate::views::sketch::{Sketch, Step};
use crate::views::style::Structural;
use crate::{Condition, Rule, deeper};

/// A tree that is this tall, or has this many formulas in its leaves, goes on in another.
/// Each then fits a page. A loop gets more room, so that it is seen whole.
const MAX_HEIGHT: usize = 30;
const MAX_FORMULAS: usize = 16;
const MAX_FORMULAS_ON_LOOP: usize = 40;

pub(super) fn trees(sketch: &Sketch<'_>, structural: Structural) -> Result<Vec<Inference>, TooManyRules> {
    let mut drawing = Drawing {
        sketch,
        structural,
        uses: sketch.uses(),
        names: FxHashMap::default(),
        namer: Namer::default(),
        below: Vec::new(),
        roots: vec![(0, None)],
        drawn: 0,
        formulas: 0,
        colours: 0,
    };
    drawing.name(0);
    let mut trees = Vec::new();
    while let Some((root, threads)) = drawing.roots.get(trees.len()).cloned() {
        (drawing.formulas, drawing.colours) = (0, if threads.is_some() { drawing.colours } else { 0 });
        let threads = threads.unwrap_or_else(|| {
            (0..sketch.steps[root].sequent.normal).map(|_| drawing.new_colour()).collect()
        });
        trees.push(drawing.expand(root, threads)?.0);
    }
    Ok(trees)
}

struct Drawing<'a> {
    sketch: &'a Sketch<'a>,
    structural: Structural,
    uses: Vec<usize>,
    /// The steps that can be referred to, and are drawn or about to be.
    names: FxHashMap<usize, String>,
    namer: Namer,
    /// The inferences on the way down to the root.
    below: Vec<Open>,
    /// The root of each tree, with its threads if it continues another.
    roots: Vec<(usize, Option<Vec<usize>>)>,
    drawn: usize,
    formulas: usize,
    colours: usize,
}

/// An inference whose premises are being drawn.
struct Open {
    step: usize,
    has_bud: bool,
    /// Its threads into the premise that is being drawn.
    change: Change,
}

/// An inference, and its normal arguments that lose a bit on the way from a companion to a bud above:
/// each with that companion.
type Drawn = (Inference, Vec<(usize, usize)>);

impl Drawing<'_> {
    /// The premise `index`, on the offending loop if `offends`.
    fn premise(&mut self, index: usize, threads: Vec<usize>, offends: bool) -> Result<Drawn, TooManyRules> {
        let (step, root) = (&self.sketch.steps[index], &self.sketch.steps[self.below[0].step]);
        if !self.names.contains_key(&index) {
            let stands_alone = step.is_global() && !self.sketch.module.checked.together(step.node, root.node);
            let most = if self.sketch.module.checked.is_on_cycle(step.node) {
                MAX_FORMULAS_ON_LOOP
            } else {
                MAX_FORMULAS
            };
            let overflows = self.below.len() > MAX_HEIGHT || self.formulas > most && step.premises.len() > 1;
            if stands_alone || overflows || self.is_landmark(index) {
                self.name(index);
            }
            if !stands_alone && !overflows {
                return deeper(|| self.expand(index, threads));
            }
            if !step.is_folded {
                self.roots.push((index, (!stands_alone).then(|| threads.clone())));
            }
        }
        self.formulas += step.sequent.arity() + step.sequent.width + 1;
        let (mut name, mut shorter) = (self.names[&index].clone(), Vec::new());
        let level = self.below.iter().position(|open| open.step == index);
        if let Some(level) = level {
            self.below[level].has_bud = true;
            if self.shows_progress(step) {
                let change = self.below[level + 1..]
                    .iter()
                    .fold(self.below[level].change.clone(), |so_far, open| compose(&so_far, &open.change));
                shorter.extend(
                    (0..change.len())
                        .filter(|&at| change[at].is_some_and(|thread| thread.shorter))
                        .map(|at| (at, index)),
                );
                name += &fates(step, &change);
            }
        }
        let above = Above::Elsewhere { name, companion: level.map(|_| index) };
        Ok((Inference { offends, ..self.inference(index, &threads, &shorter, above) }, shorter))
    }

    fn expand(&mut self, first: usize, threads: Vec<usize>) -> Result<Drawn, TooManyRules> {
        self.drawn += 1;
        if self.drawn > PICTURE_RULES {
            return Err(TooManyRules(PICTURE_RULES));
        }
        let steps = &self.sketch.steps;
        // For each argument at the last step of the run, its position at the first.
        let (mut last, mut sources) = (first, Vec::from_iter(0..steps[first].sequent.arity()));
        let mut folded = false;
        while self.is_hidden(&steps[last]) && !self.is_landmark(steps[last].premises[0]) {
            rules::carry(steps[last].rule, steps[last].sequent, 0, &mut sources, 0);
            folded |= steps[last].rule != Rule::Link;
            last = steps[last].premises[0];
        }
        let step = &steps[last];
        let name = (!self.is_hidden(step)).then(|| self.sketch.caption(step));
        let kept: Change = sources[..step.sequent.normal]
            .iter()
            .map(|&from| Some(Thread { from: from as u16, shorter: false }))
            .collect();

        self.below.push(Open { step: first, has_bud: false, change: Change::new() });
        let (mut premises, mut shorter) = (Vec::new(), Vec::new());
        for (position, &premise) in step.premises.iter().enumerate() {
            let change = compose(&kept, &rules::threads(step.rule, step.sequent, position));
            let colour = |thread: &Option<Thread>| {
                thread.map_or_else(|| self.new_colour(), |thread| threads[usize::from(thread.from)])
            };
            let colours = change.iter().map(colour).collect();
            self.below.last_mut().expect("it was just pushed").change.clone_from(&change);
            let (mut inference, above) = self.premise(premise, colours, step.offends.contains(&premise))?;
            inference.is_merged = position == 1 && step.premises.len() < step.rule.premise_count();
            premises.push(inference);
            shorter.extend(
                above
                    .into_iter()
                    .filter_map(|(at, companion)| Some((usize::from(change[at]?.from), companion))),
            );
        }
        self.formulas += if premises.is_empty() {
            steps[first].sequent.arity() + steps[first].sequent.width + 1
        } else {
            0
        };
        let has_bud = self.below.pop().is_some_and(|open| open.has_bud);

        let principal = if name.is_some() { principal(step) } else { 0..0 };
        let above = Above::Rule { folded: folded || name.is_none(), name, premises };
        let mut inference = self.inference(first, &threads, &shorter, above);
        for position in principal {
            inference.formulas[sources[position]].is_principal = true;
        }
        inference.span = self.sketch.module.origins[step.node.index()].span;
        inference.companion = has_bud.then_some(first);
        inference.title = self.names.get(&first).map(|name| format!("{name}{}", steps[first].arguments()));
        shorter.retain(|&(_, companion)| companion != first);
        Ok((inference, shorter))
    }

    fn inference(
        &self,
        index: usize,
        threads: &[usize],
        shorter: &[(usize, usize)],
        above: Above,
    ) -> Inference {
        let step = &self.sketch.steps[index];
        let formula = |position: usize| Formula {
            thread: threads.get(position).copied(),
            is_principal: false,
            progresses: shorter.iter().any(|&(at, _)| at == position),
        };
        Inference {
            sequent: step.sequent,
            formulas: (0..step.sequent.arity()).map(formula).collect(),
            title: None,
            is_merged: false,
            offends: !step.offends.is_empty(),
            companion: None,
            span: self.sketch.module.origins[step.node.index()].span,
            above,
        }
    }

    /// In a safe recursion any `cond_box` is progress. In another, it takes the threads to see it.
    fn shows_progress(&self, step: &Step) -> bool {
        let checked = &self.sketch.module.checked;
        checked.verdict(self.sketch.steps[0].node).holds(Condition::Progressing)
            && !checked.own_verdict(step.node).holds(Condition::Safe)
    }

    fn is_hidden(&self, step: &Step) -> bool {
        !step.is_folded
            && (step.rule == Rule::Link || self.structural == Structural::Folded && step.rule.is_structural())
    }

    fn is_landmark(&self, index: usize) -> bool {
        self.uses[index] > 1 || self.sketch.steps[index].landmark.is_some() || self.names.contains_key(&index)
    }

    fn new_colour(&mut self) -> usize {
        self.colours += 1;
        (self.colours - 1) % PALETTE.len()
    }

    fn name(&mut self, index: usize) {
        let name = match self.sketch.name(&self.sketch.steps[index]) {
            Some(name) if self.sketch.steps[index].is_folded => name,
            Some(name) => self.namer.claim(&name, "_"),
            None => format!("[{}]", self.names.values().filter(|name| name.starts_with('[')).count() + 1),
        };
        self.names.insert(index, name);
    }
}

/// The positions of the arguments that the rule of `step` acts on.
fn principal(step: &Step) -> std::ops::Range<usize> {
    let (first, count) = match step.rule {
        Rule::CondBox | Rule::BoxL | Rule::WeakBox | Rule::ContrBox => (0, 1),
        Rule::CondN | Rule::WeakN | Rule::ContrN => (step.sequent.arity() - 1, 1),
        Rule::SwapBox(index) => (index as usize, 2),
        Rule::SwapN(index) => (step.sequent.normal + index as usize, 2),
        Rule::Look(prefix) | Rule::Equal(prefix, _) | Rule::Drop(prefix) | Rule::Field(prefix, _) => {
            (prefix.position(), 1)
        }
        _ => (0, 0),
    };
    first..first + count
}

/// `: x same, y shorter`, for the arguments of a companion that a bud continues.
fn fates(companion: &Step, change: &Change) -> String {
    let names: Vec<String> = match &companion.landmark {
        Some(landmark) if landmark.is_global => landmark.params.clone(),
        _ => positional("x", change.len()).collect(),
    };
    let fate = |(position, thread): (usize, &Option<Thread>)| {
        let (thread, name) = ((*thread)?, &names[position]);
        let from = &names[usize::from(thread.from)];
        Some(match (from == name, thread.shorter) {
            (true, true) => format!("{name} shorter"),
            (true, false) => format!("{name} kept"),
            (false, true) => format!("{name} a shorter {from}"),
            (false, false) => format!("{name} from {from}"),
        })
    };
    let fates: Vec<String> = change.iter().enumerate().filter_map(fate).collect();
    if fates.is_empty() { String::new() } else { format!(": {}", fates.join(", ")) }
}
