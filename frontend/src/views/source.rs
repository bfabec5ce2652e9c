//! Writes a sketch as `.cbc`: a `proof` for each definition, and a label for each shared subproof.

use std::fmt::Write;

use cbcc_runtime::Number;

use super::sketch::Sketch;
use crate::Rule;
use crate::elaborate::rule_named;
use crate::names::{Namer, argument_list};

const WIDTH: usize = 96;
/// A subproof this deep, or under this many branchings, goes under a label of its own.
const MAX_DEPTH: usize = 200;
const MAX_BRANCHINGS: usize = 12;

pub(super) fn write(sketch: &Sketch<'_>) -> String {
    let mut writer = Writer {
        sketch,
        uses: sketch.uses(),
        names: vec![None; sketch.steps.len()],
        namer: Namer::default(),
        labels: Vec::new(),
        out: String::new(),
    };
    let entry = &sketch.steps[0].landmark.as_ref().expect("the root has a name").name;
    // The entry is the default definition only if it comes last and nothing else is called `main`.
    for word in
        ["where", "proof", "test", "oracle", "import"].into_iter().chain((entry != "main").then_some("main"))
    {
        writer.namer.claim(word, "");
    }
    let items: Vec<usize> = (0..sketch.steps.len()).filter(|&step| sketch.steps[step].is_global()).collect();
    // A name that the user chose goes before one that was made up, such as `f_x0`.
    let is_definition = |item: &usize| sketch.steps[*item].node.index() < sketch.module.definitions.len();
    let (definitions, others): (Vec<usize>, Vec<usize>) = items.iter().partition(|item| is_definition(item));
    for item in definitions.into_iter().chain(others) {
        writer.name(item);
    }
    for &item in items.iter().rev() {
        writer.item(item);
    }
    let (inner, sequent) = (writer.name(0), sketch.steps[0].sequent);
    if inner != *entry {
        _ = writeln!(writer.out, "proof {entry} : {sequent} = {inner}");
    }
    format!("{}\n", writer.out.trim_end())
}

struct Writer<'a> {
    sketch: &'a Sketch<'a>,
    uses: Vec<usize>,
    names: Vec<Option<String>>,
    namer: Namer,
    /// The labels of the item being written.
    labels: Vec<usize>,
    out: String,
}

/// A rule with its premises, or a name.
struct Term {
    head: String,
    premises: Vec<Term>,
    /// On one line.
    width: usize,
}

impl Term {
    fn new(head: String, premises: Vec<Self>) -> Self {
        let width = head.chars().count() + premises.iter().map(|premise| premise.width + 2).sum::<usize>();
        Self { head, premises, width }
    }
}

impl Writer<'_> {
    fn name(&mut self, step: usize) -> String {
        if let Some(name) = &self.names[step] {
            return name.clone();
        }
        let wanted = self.sketch.steps[step].landmark.as_ref().map_or("step", |landmark| &landmark.name);
        let name = self
            .namer
            .claim(&if rule_named(wanted).is_some() { format!("{wanted}'") } else { wanted.into() }, "_");
        self.labels.extend((!self.sketch.steps[step].is_global()).then_some(step));
        self.names[step].insert(name).clone()
    }

    fn item(&mut self, item: usize) {
        let (step, name) = (&self.sketch.steps[item], self.name(item));
        if let (Rule::Oracle(_), Some(landmark)) = (step.rule, &step.landmark) {
            _ = writeln!(
                self.out,
                "oracle {name}({})\n",
                argument_list(&landmark.params, step.sequent.normal)
            );
            return;
        }
        self.comment(
            &step
                .remark
                .as_ref()
                .map_or(step.title().unwrap_or_default(), |remark| format!("{name}{remark}")),
            0,
        );
        self.part(&format!("proof {name}"), item, 0);
        let mut written = 0;
        while let Some(&label) = self.labels.get(written) {
            self.out.push_str(if written == 0 { "\n  where\n" } else { ",\n" });
            if let Some(remark) = &self.sketch.steps[label].remark {
                let name = self.name(label);
                self.comment(&format!("{name}{remark}"), 4);
            }
            let head = format!("    {}", self.name(label));
            self.part(&head, label, 4);
            written += 1;
        }
        // Another item that shares one of these subproofs needs a label of its own for it.
        for label in self.labels.drain(..) {
            self.names[label] = None;
        }
        self.out.push_str("\n\n");
    }

    fn comment(&mut self, text: &str, indent: usize) {
        _ = write!(self.out, "{:indent$}#", "");
        for word in text.split(' ') {
            if self.column() + word.chars().count() >= WIDTH {
                self.new_line(indent);
                self.out.push('#');
            }
            _ = write!(self.out, " {word}");
        }
        self.out.push('\n');
    }

    fn part(&mut self, head: &str, step: usize, indent: usize) {
        _ = write!(self.out, "{head} : {} =", self.sketch.steps[step].sequent);
        let term = self.term(step, 0, 0);
        if self.column() + 1 + term.width <= WIDTH {
            self.out.push(' ');
        } else {
            self.new_line(indent + 2);
        }
        self.lay_out(&term, indent + 2);
    }

    fn term(&mut self, index: usize, depth: usize, branchings: usize) -> Term {
        let steps = &self.sketch.steps;
        let step = &steps[index];
        let is_too_deep = depth > MAX_DEPTH || branchings > MAX_BRANCHINGS && step.premises.len() > 1;
        if depth > 0 && (step.landmark.is_some() || self.uses[index] > 1 || is_too_deep) {
            return Term::new(self.name(index), Vec::new());
        }
        let branchings = branchings + usize::from(step.premises.len() > 1);
        let mut premises: Vec<Term> =
            step.premises.iter().map(|&premise| self.term(premise, depth + 1, branchings)).collect();
        // A name for a name needs no rule, unless such names may form a loop.
        if step.rule == Rule::Link && steps[step.premises[0]].rule != Rule::Link {
            return premises.remove(0);
        }
        Term::new(self.sketch.module.checked.derivation().spell(step.rule, Number::to_literal), premises)
    }

    fn lay_out(&mut self, term: &Term, indent: usize) {
        let fits = self.column() + term.width <= WIDTH;
        if !fits && self.column() + term.head.len() + 1 > WIDTH && self.column() > indent {
            self.new_line(indent);
        }
        self.out.push_str(&term.head);
        for (position, premise) in term.premises.iter().enumerate() {
            self.out.push(if position == 0 { '(' } else { ',' });
            let breaks = !fits && term.premises.len() > 1;
            if breaks {
                self.new_line(indent + 2);
            } else if position > 0 {
                self.out.push(' ');
            }
            self.lay_out(premise, if breaks { indent + 2 } else { indent });
        }
        if !term.premises.is_empty() {
            if self.column() >= WIDTH {
                self.new_line(indent);
            }
            self.out.push(')');
        }
    }

    fn column(&self) -> usize {
        self.out.chars().rev().take_while(|&c| c != '\n').count()
    }

    fn new_line(&mut self, indent: usize) {
        _ = write!(self.out, "\n{:indent$}", "");
    }
}
