//! What `cbcc emit` gives, short of machine code.

use cbcc_frontend::Diagnostic;
use cbcc_frontend::views::{self, Structural, TooLarge};
use cbcc_ir::plan::Plan;
use cbcc_ir::{Optimisations, text};
use cbcc_pipeline::{Analysed, Item, Requirement};
use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::problems::Problem;

#[derive(Deserialize)]
pub struct View {
    entry: String,
    kind: Kind,
    /// Whether a picture shows weakenings and exchanges.
    structural: bool,
    /// Whether the proof is to have the paper's rules alone.
    paper: bool,
}

#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Svg,
    Latex,
    Proof,
    CycleNf,
    Ir,
}

#[derive(Serialize)]
pub struct Viewed {
    text: String,
    /// The loop that a picture lights, as it stands in the source.
    fault: Option<Problem>,
}

impl View {
    pub fn of(&self, program: &Analysed) -> Result<Viewed, Refusal> {
        let entry = program.find(Some(&self.entry))?;
        if self.kind == Kind::Ir {
            return Ok(Viewed { text: ir(program, entry)?, fault: None });
        }
        let text = self.of_proof(program, entry)?;
        let fault = if self.kind == Kind::Svg { fault(program, entry) } else { None };
        Ok(Viewed { text, fault })
    }

    fn of_proof(&self, program: &Analysed, entry: &Item) -> Result<String, Refusal> {
        let (module, id) = (program.proofs()?, entry.definition.expect("a module defines its items"));
        let too_large = |TooLarge(limit)| {
            Refusal(format!("this view of `{}` is past the limit of {limit} rule applications", entry.name))
        };
        let expanded = self.paper.then(|| module.in_paper_rules(id)).transpose().map_err(too_large)?;
        let module = expanded.as_ref().unwrap_or(module);
        let structural = if self.structural { Structural::Shown } else { Structural::Folded };
        let view = match self.kind {
            Kind::Svg => views::svg(module, id, structural),
            Kind::Latex => views::latex(module, id, structural),
            Kind::CycleNf => views::cycle_nf(module, id),
            Kind::Proof | Kind::Ir => Ok(views::proof(module, id)),
        };
        view.map_err(too_large)
    }
}

fn ir(program: &Analysed, entry: &Item) -> Result<String, Refusal> {
    let lowered = program.lower(&[entry], Optimisations::ALL, true)?;
    let (program, groups, entries) = (lowered.program(), lowered.groups(), lowered.entries());
    let plan = Plan::of(program, groups, entries, lowered.enabled());
    Ok(text::print(program, groups, entries[0], |group| plan.describe(program, groups, group)))
}

fn fault(program: &Analysed, entry: &Item) -> Option<Problem> {
    let mut why: Diagnostic = program.shortfall(entry, Requirement::Cb)?;
    // The entry's own name is no part of the loop.
    why.labels.retain(|(span, _)| *span != entry.span);
    Problem::all(program.sources(), &[why]).pop()
}
