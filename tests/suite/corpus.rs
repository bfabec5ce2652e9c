//! Programs that state their own answers. A new test is a `.cbc` file anywhere under `examples`,
//! `tests/programs`, `tests/goals` or `benches/programs`.
//! `CBCC_FILES=sort` runs only those with `sort` in their paths.
//!
//! - Each `test` item must pass in every engine, and with every optimisation off. One whose line ends in
//!   `# tabulated` or `# long` is too slow rule by rule, and runs only in optimised native code.
//! - `#: NAME key=value ...` states fields of `cbcc check --json`, with no spaces in a value. A claim may
//!   also be `key=one|other`, `key!=value` or `key<=number`.
//! - `#: error line=N mentions=WORD` states an error. Either part may be left out.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Folder, root, run};

const FOLDERS: [&str; 4] = ["benches/programs", "examples", "tests/programs", "tests/goals"];

/// Runs `check` on the path and text of each program, and fails with all that it finds wrong.
fn check_programs(check: impl Fn(&Path, &str) -> Vec<String>) {
    let wanted = std::env::var("CBCC_FILES").unwrap_or_default();
    let mut pending: Vec<PathBuf> = FOLDERS.map(|folder| root().join(folder)).into();
    let (mut count, mut failures) = (0, Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|own| own == "cbc") && path.to_string_lossy().contains(&wanted)
        {
            count += 1;
            let found = check(&path, &std::fs::read_to_string(&path).unwrap());
            failures.extend(found.into_iter().map(|failure| format!("{}: {failure}", path.display())));
        }
    }
    assert!(count > 0 && failures.is_empty(), "of {count} files:\n{}", failures.join("\n"));
}

/// The name and the claims of each `#:` line.
fn claims(text: &str) -> impl Iterator<Item = (&str, Vec<&str>)> {
    text.lines().filter_map(|line| line.strip_prefix("#: ")).map(|line| {
        let mut words = line.split_whitespace();
        (words.next().unwrap(), words.collect())
    })
}

fn has_errors(text: &str) -> bool {
    claims(text).any(|(name, _)| name == "error")
}

/// Whether `claim` is true of a definition's JSON. A field that is not there meets no claim.
fn holds(claim: &str, definition: &Value) -> bool {
    let (left, wanted) = claim.split_once('=').unwrap();
    let key = left.trim_end_matches(['!', '<']);
    let Some(field) = definition.get(key) else { return false };
    let shown = field.to_string().replace(['"', ' '], "");
    // A formula has bars of its own.
    let is_named = shown == wanted || wanted.split('|').any(|choice| choice == shown);
    match &left[key.len()..] {
        "<" => field.as_u64().is_some_and(|number| number <= wanted.parse().unwrap()),
        "!" => !is_named,
        _ => is_named,
    }
}

fn tests_pass(options: &str, skips_slow: bool) {
    check_programs(|path, text| {
        let is_slow = |line: &&str| line.ends_with("# tabulated") || line.ends_with("# long");
        let lines: Vec<&str> =
            text.lines().map(|line| if skips_slow && is_slow(&line) { "" } else { line }).collect();
        let count = lines.iter().filter(|line| line.starts_with("test ")).count();
        if count == 0 || has_errors(text) {
            return Vec::new();
        }
        // From its own folder, so that its imports are found.
        let command = format!("cd '{}' && cbcc test - {options}", path.parent().unwrap().display());
        let ran = Folder::new().feed(&command, lines.join("\n").as_bytes());
        let passed = ran.status == 0 && ran.out.trim() == format!("{count} passed, 0 failed");
        if passed { Vec::new() } else { vec![format!("{}{}", ran.out, ran.err)] }
    });
}

#[test]
fn values_in_native_code() {
    tests_pass("", false);
}

#[test]
fn values_with_no_optimisation() {
    tests_pass("--disable all", true);
}

#[test]
fn values_in_the_interpreter() {
    tests_pass("--engine interp", true);
}

#[test]
fn values_rule_by_rule() {
    tests_pass("--engine proof", true);
}

#[test]
fn the_interpreter_tabulates_too() {
    check_programs(|path, text| {
        if !text.contains("# tabulated") {
            return Vec::new();
        }
        let ran = run(&format!("cbcc test '{}' --engine interp --timeout 60", path.display()));
        if ran.status == 0 { Vec::new() } else { vec![ran.err] }
    });
}

#[test]
fn verdicts_bounds_and_errors() {
    check_programs(|path, text| {
        let ran = run(&format!("cbcc check --json '{}'", path.display()));
        let report = ran.json();
        let list = |field: &str| report[field].as_array().unwrap();
        let mut failures = Vec::new();
        for (name, claims) in claims(text) {
            if name == "error" {
                if !list("diagnostics").iter().any(|diagnostic| is_error_with(diagnostic, &claims)) {
                    failures.push(format!("no error with {claims:?} in {}", report["diagnostics"]));
                }
                continue;
            }
            let definition = list("definitions").iter().find(|it| it["name"] == name).unwrap_or(&Value::Null);
            for claim in claims.iter().filter(|claim| !holds(claim, definition)) {
                failures.push(format!("{name} should have {claim}, but is {definition}"));
            }
        }
        let may_not_end = list("definitions").iter().any(|definition| definition["complexity"] == "unknown");
        if ran.status != i32::from(may_not_end || has_errors(text)) {
            failures.push(format!("the exit status is {}: {}", ran.status, report["diagnostics"]));
        }
        failures
    });
}

fn is_error_with(diagnostic: &Value, claims: &[&str]) -> bool {
    let has = |claim: &&str| match claim.split_once('=').unwrap() {
        ("line", line) => diagnostic["line"] == line.parse::<u64>().unwrap(),
        ("mentions", word) => diagnostic.to_string().contains(word),
        _ => panic!("an error cannot have `{claim}`"),
    };
    diagnostic["severity"] == "error" && claims.iter().all(has)
}

#[test]
fn claims_can_fail() {
    let definition = serde_json::json!({"system": "CNB", "time_degree": 2, "size_degree": null});
    for claim in ["system=CNB", "system=CB|CNB", "system!=CB", "time_degree<=2", "size_degree=null"] {
        assert!(holds(claim, &definition), "{claim}");
    }
    for claim in ["system=CB", "system!=CB|CNB", "time_degree<=1", "size_degree<=9", "space!=null"] {
        assert!(!holds(claim, &definition), "{claim}");
    }
}
