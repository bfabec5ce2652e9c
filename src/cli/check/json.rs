//! The report of `cbcc check --json`. Its fields are stable.

use std::path::Path;

use cbcc_frontend::Diagnostic;
use cbcc_pipeline::{Analysed, Error, Item, Report, System, Verdict, reports};
use serde_json::{Value, json};

use super::summary::assumption;

pub fn verdicts(program: &Analysed, judged: &[(&Item, Verdict)], found: &[Diagnostic]) -> String {
    let clocked = program.clocked_systems(&judged.iter().map(|&(item, _)| item).collect::<Vec<_>>());
    let definitions = judged
        .iter()
        .zip(clocked)
        .map(|((item, verdict), clocked)| definition(program, item, verdict, clocked))
        .collect();
    document(definitions, reports(program.sources(), found).iter().map(diagnostic).collect())
}

pub fn failure(file: &Path, error: &Error) -> String {
    let mut diagnostics: Vec<Value> = error.reports().iter().map(diagnostic).collect();
    if diagnostics.is_empty() {
        let (message, file) = (error.to_string(), file.display().to_string());
        diagnostics
            .push(json!({"severity": "error", "message": message, "line": 1, "column": 1, "file": file}));
    }
    document(Vec::new(), diagnostics)
}

fn document(definitions: Vec<Value>, diagnostics: Vec<Value>) -> String {
    format!("{:#}\n", json!({"definitions": definitions, "diagnostics": diagnostics}))
}

fn definition(program: &Analysed, item: &Item, verdict: &Verdict, clocked: Option<System>) -> Value {
    let function = &program.ir().functions[item.function];
    json!({
        "name": item.name,
        "arity": {"normal": function.normal, "safe": function.arity() - function.normal},
        "arguments": function.params,
        "width": function.width(),
        "progressing": verdict.progressing,
        "safe": verdict.safe,
        "left_leaning": verdict.left_leaning,
        "system": verdict.system.to_string(),
        "clocked_system": clocked.map(|system| system.to_string()),
        "algebra": verdict.algebra.map(|algebra| algebra.to_string()),
        "complexity": verdict.complexity.to_string(),
        "size_degree": verdict.size_degree,
        "time_degree": verdict.time_degree,
        "length_bound": verdict.length_bound,
        "call_bound": verdict.call_bound,
        "space": verdict.polynomial_space.then_some("polynomial"),
        "space_bound": verdict.space_bound,
        "oracles": verdict.oracles,
        "assumptions": verdict.oracles.iter().map(|oracle| assumption(oracle)).collect::<Vec<_>>(),
    })
}

fn diagnostic(report: &Report) -> Value {
    json!({
        "severity": report.severity(),
        "code": report.code().name(),
        "message": report.diagnostic.message,
        "file": report.file,
        "line": report.position.line,
        "column": report.position.column,
        "notes": report.diagnostic.notes,
        "help": report.diagnostic.help,
    })
}
