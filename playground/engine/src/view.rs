//! What `cbcc emit` gives, short of machine code.

use cbcc_frontend::views::{self, Calls, Structural, Style, TooLarge};
use cbcc_frontend::{DefId, Diagnostic, Module};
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
    /// Whether a picture shows each called definition by its name alone.
    fold: bool,
    clocked: bool,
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
    /// For a picture, the same with the source of each inference.
    linked: Option<String>,
    /// The loop that a picture lights, as it stands in the source.
    fault: Option<Problem>,
}

impl View {
    pub fn of(&self, program: &Analysed) -> Result<Viewed, Refusal> {
        let entry = program.find(Some(&self.entry))?;
        if self.kind == Kind::Ir {
            return Ok(Viewed { text: ir(program, entry)?, linked: None, fault: None });
        }
        let module = if self.clocked { program.clocked(entry)? } else { program.proof_of(entry)?.clone() };
        let id = entry.definition.expect("an item of a module has a definition");
        let (text, linked) = self.write(&module, id).map_err(|TooLarge(limit)| {
            Refusal(format!("this view of `{}` is past the limit of {limit} rule applications", entry.name))
        })?;
        let fault = if linked.is_some() && !self.clocked { fault(program, entry) } else { None };
        Ok(Viewed { text, linked, fault })
    }

    fn write(&self, module: &Module, id: DefId) -> Result<(String, Option<String>), TooLarge> {
        let expanded = self.paper.then(|| module.in_paper_rules(id)).transpose()?;
        let module = expanded.as_ref().unwrap_or(module);
        let style = Style {
            structural: if self.structural { Structural::Shown } else { Structural::Folded },
            calls: if self.fold { Calls::Fold } else { Calls::FoldStd },
            linked: false,
        };
        Ok(match self.kind {
            Kind::Svg => {
                let linked = views::svg(module, id, Style { linked: true, ..style })?;
                (views::svg(module, id, style)?, Some(linked))
            }
            Kind::Latex => (views::latex(module, id, style)?, None),
            Kind::CycleNf => (views::cycle_nf(module, id)?, None),
            Kind::Proof | Kind::Ir => (views::proof(module, id), None),
        })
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
