//! `cbcc check` and `cbcc bound`

use anyhow::Result;
use cbcc::internal::driver::{self, Exit, LIMIT, REJECTED};
use cbcc::internal::{Analysed, Item, located};
use cbcc::{BigUint, Complexity, Diagnostic, Requirement, Verdict};
use cbcc_frontend::{Code, Severity};
use cbcc_ir::bounds::{MAX_VALUE_BITS, NoValue};
use cbcc_runtime::Limits;
use serde_json::{Value, json};

use super::options::{Bound, Check};
use super::output::{conclude, table};
use super::{load, show, status_of};

/// Once so many definitions have been explained, the table speaks for the rest.
const MAX_EXPLAINED: usize = 50;

pub fn check(options: &Check) -> Result<()> {
    let program = Analysed::open(&options.input.file, &options.input.oracles.bindings)
        .map_err(|error| failure(options, error))?;
    let items = match &options.entry {
        Some(name) => vec![program.find(Some(name)).map_err(|error| failure(options, error))?],
        None => program.items.iter().filter(|item| item.is_listed).collect(),
    };
    let verdicts: Vec<Verdict> = items.iter().map(|item| program.verdict(item)).collect();
    let requirement = options.require.map_or(Requirement::Total, Requirement::from);
    let mut found: Vec<_> =
        items.iter().filter_map(|item| program.shortfall(item, requirement)).take(MAX_EXPLAINED).collect();
    let status = match &found[..] {
        _ if verdicts.iter().any(|verdict| verdict.progressing.is_none()) => LIMIT,
        [] => 0,
        _ => REJECTED,
    };
    if options.entry.is_some() && found.is_empty() {
        found.extend(
            program
                .shortfall(items[0], Requirement::Cb)
                .map(|why| cbcc_frontend::Diagnostic { severity: Severity::Note, ..why }),
        );
    }
    let diagnostics = located(&program.sources, &[program.warnings.as_slice(), &found].concat());
    if options.json {
        let definitions =
            items.iter().zip(&verdicts).map(|(item, verdict)| definition_json(&program, item, verdict));
        return conclude(
            &report_json(definitions.collect(), diagnostics.iter().map(diagnostic_json).collect()),
            status,
        );
    }
    show(&diagnostics);
    conclude(&summary(&items, &verdicts), status)
}

/// With `--json`, even a program that does not load gets its report.
fn failure(options: &Check, error: cbcc::Error) -> anyhow::Error {
    if !options.json {
        return error.into();
    }
    let placeless = || json!({"severity": "error", "message": error.to_string(), "line": 1, "column": 1, "file": options.input.file.display().to_string()});
    let diagnostics =
        error.diagnostics().iter().map(diagnostic_json).chain(error.diagnostics().is_empty().then(placeless));
    _ = driver::print(report_json(Vec::new(), diagnostics.collect()).as_bytes());
    if error.diagnostics().is_empty() { error.into() } else { Exit::quiet(status_of(&error)).into() }
}

fn summary(items: &[&Item], verdicts: &[Verdict]) -> String {
    if items.is_empty() {
        return "no definitions\n".into();
    }
    let row = |(item, verdict): (&&Item, &Verdict)| {
        let relative = if verdict.oracles.is_empty() {
            String::new()
        } else {
            format!(" relative to {}", verdict.oracles.join(", "))
        };
        let system = if verdict.progressing.is_none() {
            format!("{} (undecided)", verdict.system)
        } else {
            verdict.system.to_string()
        };
        let [length, calls] = [&verdict.length_bound, &verdict.call_bound]
            .map(|bound| bound.clone().unwrap_or_else(|| "-".into()));
        vec![item.signature.clone(), system, format!("{}{relative}", verdict.complexity), length, calls]
    };
    let header =
        ["definition", "system", "complexity", "result length", "recursive calls"].map(String::from).to_vec();
    let mut text =
        table(&std::iter::once(header).chain(items.iter().zip(verdicts).map(row)).collect::<Vec<_>>());
    let oracles: std::collections::BTreeSet<&String> =
        verdicts.iter().flat_map(|verdict| &verdict.oracles).collect();
    text.extend(oracles.into_iter().map(|oracle| format!("\n{}\n", assumption(oracle))));
    text
}

fn assumption(oracle: &str) -> String {
    format!(
        "The oracle `{oracle}` is assumed to be total and to take one step, with a result at most some constant c_{oracle} bits longer than its longest safe argument."
    )
}

fn report_json(definitions: Vec<Value>, diagnostics: Vec<Value>) -> String {
    format!("{:#}\n", json!({"definitions": definitions, "diagnostics": diagnostics}))
}

fn definition_json(program: &Analysed, item: &Item, verdict: &Verdict) -> Value {
    let function = &program.ir.functions[item.function];
    json!({
        "name": item.name,
        "arity": {"normal": function.normal, "safe": function.arity() - function.normal},
        "arguments": function.params,
        "progressing": verdict.progressing,
        "safe": verdict.safe,
        "left_leaning": verdict.left_leaning,
        "system": verdict.system.to_string(),
        "complexity": verdict.complexity.to_string(),
        "size_degree": verdict.size_degree,
        "time_degree": verdict.time_degree,
        "length_bound": verdict.length_bound,
        "call_bound": verdict.call_bound,
        "oracles": verdict.oracles,
        "assumptions": verdict.oracles.iter().map(|oracle| assumption(oracle)).collect::<Vec<_>>(),
    })
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let Diagnostic { severity, code, message, file, line, column, notes, help, .. } = diagnostic;
    json!({"severity": severity, "code": code, "message": message, "file": file, "line": line, "column": column, "notes": notes, "help": help})
}

pub fn bound(options: &Bound) -> Result<()> {
    let program = load(&options.input)?;
    let entry = program.find(options.entry.as_deref())?;
    let lengths =
        driver::read_arguments(&entry.signature, program.arity(entry), &options.lengths, &Limits::NONE)?;
    let lengths: Vec<BigUint> =
        lengths.iter().map(|length| BigUint::from_bytes_le(&length.to_le_bytes())).collect();
    let (cost, verdict) = (program.cost(entry), program.verdict(entry));
    let (bound, formula) =
        if options.calls { (&cost.calls, verdict.call_bound) } else { (&cost.length, verdict.length_bound) };
    let Some(bound) = bound.as_ref().filter(|_| verdict.complexity <= Complexity::Elementary) else {
        let why = program.shortfall(entry, Requirement::Cnb);
        let status =
            if why.as_ref().is_some_and(|why| why.code == Code::Undecided) { LIMIT } else { REJECTED };
        show(&located(&program.sources, why.as_slice()));
        return Err(Exit { status, message: format!("no bound is proved for `{}`", entry.name) }.into());
    };
    let formula = formula.unwrap_or_default();
    let value = bound.at(&lengths).map_err(|why| match why {
        NoValue::TooLarge => Exit {
            status: LIMIT,
            message: format!("the bound {formula} is too large to print: the limit is {MAX_VALUE_BITS} bits"),
        },
        NoValue::Oracle(oracle) => {
            let name = &program.ir.oracles[oracle].name;
            Exit {
                status: REJECTED,
                message: format!(
                    "the bound {formula} depends on the oracle `{name}`; bind it with `--oracle {name}=NAME`"
                ),
            }
        }
    })?;
    Ok(driver::print(format!("{}\n", cbcc::Number::from(value)).as_bytes())?)
}
