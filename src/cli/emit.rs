//! `cbcc emit`

use anyhow::Result;
use cbcc_backend::{Listing, listing};
use cbcc_driver::Exit;
use cbcc_frontend::views::{self, Structural, TooLarge};
use cbcc_ir::strategy::{Recursion, strategies};
use cbcc_ir::{GroupId, text};
use cbcc_pipeline::{Analysed, Error, Item};

use super::loading::load;
use super::options::{Emit, View};
use super::writing::{Destination, write_files};

pub fn emit(options: &Emit) -> Result<()> {
    let program = load(&options.input)?;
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
    let strategies = strategies(lowered.program(), lowered.groups(), lowered.enabled());
    let note = |group: GroupId| {
        let strategy = &strategies[group.index()];
        (strategy.recursion != Recursion::None).then(|| strategy.to_string())
    };
    Ok(text::print(lowered.program(), lowered.groups(), lowered.entries()[0], note))
}

fn native(program: &Analysed, entry: &Item, options: &Emit, kind: Listing) -> Result<String, Error> {
    let lowered = program.lower(&[entry], options.tuning.enabled(), false)?;
    let (entry, cpu) = (lowered.entries()[0], options.cpu.into());
    Ok(listing(lowered.program(), lowered.groups(), entry, lowered.enabled(), cpu, kind)?)
}

fn proof_view(program: &Analysed, entry: &Item, options: &Emit) -> Result<String> {
    let (module, id) = (program.proofs()?, entry.definition.expect("an item of a module has a definition"));
    let structural = if options.structural { Structural::Shown } else { Structural::Folded };
    let (what, view) = match options.kind {
        View::CycleNf => ("cycle normal form", views::cycle_nf(module, id)),
        View::Svg => ("picture", views::svg(module, id, structural)),
        View::Latex => ("picture", views::latex(module, id, structural)),
        View::Dot => return Ok(views::dot(module, id)),
        _ => return Ok(views::proof(module, id)),
    };
    view.map_err(|TooLarge(limit)| {
        let message = format!("the {what} of `{}` is past the limit of {limit} rule applications; `emit proof` has no such limit", entry.name);
        Exit::limit(message).into()
    })
}
