//! `cbcc emit`

use anyhow::Result;
use cbcc::internal::driver::{self, Exit, LIMIT};
use cbcc::internal::{Analysed, Item, Lowered};
use cbcc_backend::{Listing, listing};
use cbcc_frontend::views::{self, Structural, TooLarge};
use cbcc_ir::strategy::{Recursion, strategies};
use cbcc_ir::text;

use super::load;
use super::options::{Emit, View};
use super::output::write_files;

pub fn emit(options: &Emit) -> Result<()> {
    let program = load(&options.input)?;
    let entry = program.find(options.entry.as_deref())?;
    let text = match options.kind {
        View::Ir => ir(&program, entry, options)?,
        View::Clif => native(&program, entry, options, Listing::Clif)?,
        View::Asm => native(&program, entry, options, Listing::Assembly)?,
        _ => proof_view(&program, entry, options)?,
    };
    match &options.output {
        Some(path) => write_files(&[(path, text.as_bytes())], &options.input.file, false),
        None => Ok(driver::print(text.as_bytes())?),
    }
}

fn ir(program: &Analysed, entry: &Item, options: &Emit) -> Result<String> {
    let Lowered { program, groups, entries } = program.lower(&[entry], options.tuning.enabled(), true)?;
    let strategies = strategies(&program, &groups, options.tuning.enabled());
    let note = |group: cbcc_ir::GroupId| {
        (strategies[group.index()].recursion != Recursion::None)
            .then(|| strategies[group.index()].to_string())
    };
    Ok(text::print(&program, &groups, entries[0], note))
}

fn native(program: &Analysed, entry: &Item, options: &Emit, kind: Listing) -> Result<String> {
    let Lowered { program, groups, entries } = program.lower(&[entry], options.tuning.enabled(), false)?;
    Ok(listing(&program, &groups, entries[0], options.tuning.enabled(), options.cpu.into(), kind)
        .map_err(cbcc::Error::from)?)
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
        Exit { status: LIMIT, message }.into()
    })
}
