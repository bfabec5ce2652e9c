//! `cbcc emit`

use anyhow::{Result, ensure};
use cbcc_backend::{Listing, listing};
use cbcc_driver::Exit;
use cbcc_frontend::views::{self, Calls, Structural, Style, TooLarge};
use cbcc_ir::plan::Plan;
use cbcc_ir::text;
use cbcc_pipeline::{Analysed, Error, Item};

use super::loading::load;
use super::options::{Called, Emit, View};
use super::writing::{Destination, write_files};

pub fn emit(options: &Emit) -> Result<()> {
    let is_of_proof = !matches!(options.kind, View::Ir | View::Clif | View::Asm);
    ensure!(is_of_proof || !options.paper, "--paper is for a proof and its pictures");
    ensure!(is_of_proof || !options.clocked, "--clocked is for a proof and its pictures");
    let program = load(&options.input, options.entry.as_slice())?;
    let entry = program.find(options.entry.as_deref())?;
    let destination = Destination::new(options.output.as_deref().unwrap_or("-".as_ref()), program.paths())?;
    let text = match options.kind {
        View::Ir => ir(&program, entry, options)?,
        View::Clif => native(&program, entry, options, Listing::Clif)?,
        View::Asm => native(&program, entry, options, Listing::Assembly)?,
        _ => proof_view(&program, entry, options)?,
    };
    write_files(&[(&destination, text.as_bytes())], false)
}

fn ir(program: &Analysed, entry: &Item, options: &Emit) -> Result<String> {
    let lowered = program.lower(&[entry], options.tuning.enabled(), true)?;
    let (program, groups, entries) = (lowered.program(), lowered.groups(), lowered.entries());
    let plan = Plan::of(program, groups, entries, lowered.enabled());
    Ok(text::print(program, groups, entries[0], |group| plan.describe(program, groups, group)))
}

fn native(program: &Analysed, entry: &Item, options: &Emit, kind: Listing) -> Result<String, Error> {
    let lowered = program.lower(&[entry], options.tuning.enabled(), false)?;
    let (entry, cpu) = (lowered.entries()[0], options.cpu.into());
    Ok(listing(lowered.program(), lowered.groups(), entry, lowered.enabled(), cpu, kind)?)
}

fn proof_view(program: &Analysed, entry: &Item, options: &Emit) -> Result<String> {
    let module = if options.clocked { program.clocked(entry)? } else { program.proof_of(entry)?.clone() };
    let id = entry.definition.expect("an item of a module has a definition");
    let expanded = options.paper.then(|| module.in_paper_rules(id)).transpose().map_err(|TooLarge(limit)| {
        let name = &entry.name;
        Exit::limit(format!(
            "in the paper's rules alone, the proof of `{name}` is past the limit of {limit} rule applications; \
             leave out --paper"
        ))
    })?;
    let module = expanded.as_ref().unwrap_or(&module);
    let structural = if options.structural { Structural::Shown } else { Structural::Folded };
    let calls = match options.calls {
        Called::FoldStd => Calls::FoldStd,
        Called::Fold => Calls::Fold,
        Called::Draw => Calls::Draw,
    };
    let style = Style { structural, calls, linked: false };
    let (what, view) = match options.kind {
        View::CycleNf => ("cycle normal form", views::cycle_nf(module, id)),
        View::Svg => ("picture", views::svg(module, id, style)),
        View::Latex => ("picture", views::latex(module, id, style)),
        View::Dot => return Ok(views::dot(module, id)),
        _ => return Ok(views::proof(module, id)),
    };
    view.map_err(|TooLarge(limit)| {
        let message = format!("the {what} of `{}` is past the limit of {limit} rule applications; `emit proof` has no such limit", entry.name);
        Exit::limit(message).into()
    })
}
