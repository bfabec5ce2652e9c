//! A sketch as the trees that a logician would draw. Each step is drawn once: a later use of it is a bud
//! if it lies below, and otherwise a reference to its name.

use rustc_hash::FxHashMap;

use super::sketch::Sketch;
use super::{Structural, TooLarge};
use crate::capacity::PICTURE_RULES;
use crate::kernel::rules;
use crate::names::Namer;
use crate::{Condition, Rule, Sequent};

/// A tree that is this tall, or has this many formulas in its leaves, goes on in another.
/// TeX cannot measure a much larger one.
const MAX_HEIGHT: usize = 80;
const MAX_FORMULAS: usize = 240;

/// The colours of threads, which people with the common kinds of colour blindness can tell apart.
pub(super) const PALETTE: [&str; 6] = ["0072B2", "E08A00", "009E73", "B5519C", "56A0D0", "7A6A00"];
/// The colour of a loop that breaks a condition.
pub(super) const ALARM: &str = "D7191C";

pub(super) struct Picture {
    pub trees: Vec<Inference>,
    /// Says what is highlighted, if anything is.
    pub legend: Option<&'static str>,
}

/// A sequent, and what stands above it.
pub(super) struct Inference {
    pub sequent: Sequent,
    /// For each normal argument, the position of its thread's colour in [`PALETTE`].
    pub threads: Vec<usize>,
    /// What other places call it, with the arguments of a definition.
    pub title: Option<String>,
    /// Whether it lies on the offending loop.
    pub offends: bool,
    /// Identifies it to its buds, if it has any.
    pub companion: Option<usize>,
    pub above: Above,
}

pub(super) enum Above {
    /// A rule, if any, after the structural rules that are folded into it.
    Rule { name: Option<String>, folded: bool, premises: Vec<Inference> },
    /// The name of a step that is drawn elsewhere, and its identity if it lies below.
    Elsewhere { name: String, companion: Option<usize> },
}

impl Picture {
    pub fn of(sketch: &Sketch<'_>, structural: Structural) -> Result<Self, TooLarge> {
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
            trees.push(drawing.expand(root, threads)?);
        }
        let legend = sketch.broken.map(|condition| match condition {
            Condition::Progressing => {
                "The red loop is not progressing: no thread on it keeps getting shorter."
            }
            Condition::Safe => "The red loop is not safe: it passes through cut_box or contr_box.",
            Condition::LeftLeaning => {
                "The red loop is not left-leaning: it goes right at cut_n, or through contr_n."
            }
        });
        Ok(Self { trees, legend })
    }
}

struct Drawing<'a> {
    sketch: &'a Sketch<'a>,
    structural: Structural,
    uses: Vec<usize>,
    /// The steps that can be referred to, and are drawn or about to be.
    names: FxHashMap<usize, String>,
    namer: Namer,
    /// The steps on the way down to the root, and whether each has a bud.
    below: Vec<(usize, bool)>,
    /// The root of each tree, with its threads if it continues another.
    roots: Vec<(usize, Option<Vec<usize>>)>,
    drawn: usize,
    formulas: usize,
    colours: usize,
}

impl Drawing<'_> {
    /// The premise `index`, on the offending loop if `offends`.
    fn premise(&mut self, index: usize, threads: Vec<usize>, offends: bool) -> Result<Inference, TooLarge> {
        let (steps, module) = (&self.sketch.steps, self.sketch.module);
        let step = &steps[index];
        if !self.names.contains_key(&index) {
            let is_own = step
                .landmark
                .as_ref()
                .zip(steps[self.below[0].0].landmark.as_ref())
                .is_some_and(|(one, other)| one.owner == other.owner);
            let stands_alone = step.is_global()
                && !is_own
                && !module.checked.together(step.node, steps[self.below[0].0].node);
            let overflows =
                self.below.len() > MAX_HEIGHT || self.formulas > MAX_FORMULAS && step.premises.len() > 1;
            if stands_alone || overflows || self.is_landmark(index) {
                self.name(index);
            }
            if !stands_alone && !overflows {
                return self.expand(index, threads);
            }
            self.roots.push((index, (!stands_alone).then(|| threads.clone())));
        }
        let companion = self
            .below
            .iter_mut()
            .find(|(below, _)| *below == index)
            .map(|(_, has_bud)| *has_bud = true)
            .map(|()| index);
        self.formulas += step.sequent.arity() + 2;
        let above = Above::Elsewhere { name: self.names[&index].clone(), companion };
        Ok(Inference { sequent: step.sequent, threads, title: None, offends, companion: None, above })
    }

    fn expand(&mut self, first: usize, threads: Vec<usize>) -> Result<Inference, TooLarge> {
        self.drawn += 1;
        if self.drawn > PICTURE_RULES {
            return Err(TooLarge(PICTURE_RULES));
        }
        let steps = &self.sketch.steps;
        let is_hidden =
            |rule: Rule| rule == Rule::Link || self.structural == Structural::Folded && rule.is_structural();
        let mut run = vec![first];
        while let last = &steps[run[run.len() - 1]]
            && is_hidden(last.rule)
            && !self.is_landmark(last.premises[0])
        {
            run.push(last.premises[0]);
        }
        let last = run[run.len() - 1];
        let (name, folded) = if is_hidden(steps[last].rule) {
            (None, true)
        } else {
            (Some(self.sketch.caption(&steps[last])), run.len() > 1)
        };
        let at_last = run[..run.len() - 1]
            .iter()
            .fold(threads.clone(), |threads, &step| self.follow(step, 0, &threads));

        self.below.push((first, false));
        let mut premises = Vec::new();
        for (position, &premise) in steps[last].premises.iter().enumerate() {
            let threads = self.follow(last, position, &at_last);
            premises.push(self.premise(premise, threads, steps[last].offends.contains(&premise))?);
        }
        self.formulas += if premises.is_empty() { steps[first].sequent.arity() + 2 } else { 0 };
        let companion = self.below.pop().filter(|(_, has_bud)| *has_bud).map(|_| first);
        let title = self.names.get(&first).map(|name| {
            match steps[first].title().as_ref().and_then(|title| title.find('(').map(|open| &title[open..])) {
                Some(arguments) => format!("{name}{arguments}"),
                None => name.clone(),
            }
        });
        let above = Above::Rule { name, folded, premises };
        Ok(Inference {
            sequent: steps[first].sequent,
            threads,
            title,
            offends: !steps[first].offends.is_empty(),
            companion,
            above,
        })
    }

    fn is_landmark(&self, index: usize) -> bool {
        self.uses[index] > 1 || self.sketch.steps[index].landmark.is_some() || self.names.contains_key(&index)
    }

    fn follow(&mut self, step: usize, position: usize, threads: &[usize]) -> Vec<usize> {
        let step = &self.sketch.steps[step];
        let change = rules::threads(step.rule, step.sequent, position);
        change
            .into_iter()
            .map(|thread| {
                thread.map_or_else(|| self.new_colour(), |thread| threads[usize::from(thread.from)])
            })
            .collect()
    }

    fn new_colour(&mut self) -> usize {
        self.colours += 1;
        (self.colours - 1) % PALETTE.len()
    }

    fn name(&mut self, index: usize) {
        let name = match &self.sketch.steps[index].landmark {
            Some(landmark) => self.namer.claim(&landmark.name, "_"),
            None => format!("[{}]", self.names.values().filter(|name| name.starts_with('[')).count() + 1),
        };
        self.names.insert(index, name);
    }
}
