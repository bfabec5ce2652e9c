//! What `cbcc check` says, and what else the editor needs to know of a program.

use cbcc_frontend::{Diagnostic, FileId, Form, Severity};
use cbcc_ir::bounds::Bound;
use cbcc_pipeline::{Analysed, Error, Item, Notation, Requirement};
use serde::Serialize;

use crate::Refusal;
use crate::problems::{Place, Problem};
use crate::program::Program;

/// The characters that a bound may take beside a definition.
const FORMULA_ROOM: usize = 22;

#[derive(Serialize)]
pub struct Checked {
    problems: Vec<Problem>,
    /// `None` if the program did not load.
    outline: Option<Outline>,
}

#[derive(Serialize)]
struct Outline {
    /// Those of the root file.
    definitions: Vec<Definition>,
    /// What runs if nothing is chosen.
    entry: Option<String>,
    /// The signature of each name that the root file can use, but for those of `std` that it does not.
    scope: Vec<(String, String)>,
    tests: Vec<Place>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Definition {
    name: String,
    signature: String,
    place: Place,
    parameters: Vec<String>,
    /// For a `.cbir` file, its algebra if it has one.
    system: String,
    complexity: String,
    polynomial_space: bool,
    length_bound: Option<Formula>,
    call_bound: Option<Formula>,
    oracles: Vec<String>,
}

#[derive(Serialize)]
struct Formula {
    exact: String,
    /// The same, or its leading terms if it is long.
    brief: String,
}

pub fn verdicts(program: &Analysed) -> Checked {
    let items: Vec<&Item> = program.items().iter().filter(|item| item.is_listed).collect();
    let (total, partial): (Vec<&Item>, Vec<&Item>) =
        items.iter().partition(|item| program.shortfall(item, Requirement::Total).is_none());
    let mut found = program.shortfalls(&partial, Requirement::Total);
    found.extend_from_slice(program.warnings());
    for why in program.shortfalls(&total, Requirement::Polynomial) {
        found.push(Diagnostic { severity: Severity::Note, ..why });
    }
    let tests = program.module().into_iter().flat_map(|module| &module.tests);
    let outline = Outline {
        definitions: items.iter().map(|item| definition(program, item)).collect(),
        entry: program.find(None).ok().map(|item| item.name.clone()),
        scope: scope(program),
        tests: tests.map(|test| Place::of(program.sources(), test.span)).collect(),
    };
    Checked { problems: Problem::all(program.sources(), &found), outline: Some(outline) }
}

pub fn rejection(program: &Program, error: &Error) -> Result<Checked, Refusal> {
    if error.reports().is_empty() {
        return Err(Refusal(error.to_string()));
    }
    let reports = error.reports().iter();
    let problems = reports.map(|report| Problem::of_rejected(report, program.text(&report.file))).collect();
    Ok(Checked { problems, outline: None })
}

/// The signature of each name that `import std` brings.
pub fn library() -> Result<Vec<(String, String)>, Refusal> {
    Ok(scope(&Analysed::parse("import std", Notation::Source, &[])?))
}

fn definition(program: &Analysed, item: &Item) -> Definition {
    let (function, verdict) = (&program.ir().functions[item.function], program.verdict(item));
    let cost = program.cost(item);
    let formula = |bound: &Option<Bound>, exact: Option<String>| {
        let (bound, exact) = (bound.as_ref()?, exact?);
        let brief = match exact.chars().count() {
            ..=FORMULA_ROOM => exact.clone(),
            _ => bound.leading_terms(program.ir(), item.function, FORMULA_ROOM),
        };
        Some(Formula { exact, brief })
    };
    Definition {
        name: item.name.clone(),
        signature: item.signature.clone(),
        place: Place::of(program.sources(), item.span),
        parameters: function.params.clone(),
        system: verdict.algebra.map_or(verdict.system.to_string(), |algebra| algebra.to_string()),
        complexity: verdict.complexity.to_string(),
        polynomial_space: verdict.polynomial_space,
        length_bound: formula(&cost.length, verdict.length_bound),
        call_bound: formula(&cost.calls, verdict.call_bound),
        oracles: verdict.oracles,
    }
}

fn scope(program: &Analysed) -> Vec<(String, String)> {
    let is_visible = |item: &&Item| match program.module().zip(item.definition) {
        Some((module, id)) => {
            module.definitions[id].form != Form::Test && module.scope.get(&item.name) == Some(&id)
        }
        None => item.span.file == FileId::ROOT,
    };
    program
        .items()
        .iter()
        .filter(is_visible)
        .map(|item| (item.name.clone(), item.signature.clone()))
        .collect()
}
