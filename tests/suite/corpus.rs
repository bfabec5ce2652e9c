//! Programs that state their own answers. A new test is a `.cbc` file in `examples` or `tests/programs`.
//!
//! - Each `test` item must pass in every engine, and with every optimisation off. One whose line ends in
//!   `# tabulated` or `# long` is too slow rule by rule, and the proof engine skips it.
//! - `#: NAME key=value ...` states fields of `cbcc check --json`, with no spaces in a value.
//! - `#: error line=N mentions=WORD` states an error.

use std::path::{Path, PathBuf};

use crate::support::{ENGINE_NAMES, Folder, files, run};

fn programs() -> Vec<PathBuf> {
    [files("examples", "cbc"), files("tests/programs", "cbc")].concat()
}

fn report(path: &Path) -> (i32, serde_json::Value) {
    let ran = run(&format!("cbcc check --json '{}'", path.display()));
    (ran.status, ran.json())
}

/// The name and the `key=value` pairs of each `#:` line.
fn claims(text: &str) -> impl Iterator<Item = (&str, Vec<(&str, &str)>)> {
    text.lines().filter_map(|line| line.strip_prefix("#: ")).map(|line| {
        let mut words = line.split_whitespace();
        (words.next().unwrap(), words.map(|claim| claim.split_once('=').unwrap()).collect())
    })
}

#[test]
fn values() {
    for path in programs() {
        let text = std::fs::read_to_string(&path).unwrap();
        let quick: Vec<&str> =
            text.lines().filter(|line| !line.ends_with("# tabulated") && !line.ends_with("# long")).collect();
        let folder = Folder::with(&[("all.cbc", &text), ("quick.cbc", &quick.join("\n"))]);
        let passes = |command: &str, lines: &[&str]| {
            let count = lines.iter().filter(|line| line.starts_with("test ")).count();
            let ran = folder.run(command);
            assert_eq!(
                (ran.status, ran.out.trim()),
                (0, format!("{count} passed, 0 failed").as_str()),
                "{command} on {}: {}",
                path.display(),
                ran.err
            );
        };
        passes("cbcc test all.cbc", &text.lines().collect::<Vec<_>>());
        passes("cbcc test quick.cbc --disable all", &quick);
        ENGINE_NAMES[1..]
            .iter()
            .for_each(|engine| passes(&format!("cbcc test quick.cbc --engine {engine}"), &quick));
    }
}

#[test]
fn the_interpreter_tabulates_too() {
    run("cbcc test $EXAMPLES/prefixes.cbc --engine interp --timeout 60").prints("9 passed, 0 failed");
}

#[test]
fn verdicts_and_bounds() {
    let mut checked = 0;
    for path in programs() {
        let (text, (status, report)) = (std::fs::read_to_string(&path).unwrap(), report(&path));
        let definitions = report["definitions"].as_array().unwrap();
        assert_eq!(
            status,
            i32::from(definitions.iter().any(|definition| definition["progressing"] != true)),
            "{}",
            path.display()
        );
        for (name, fields) in claims(&text) {
            let definition = definitions
                .iter()
                .find(|definition| definition["name"] == name)
                .unwrap_or_else(|| panic!("no {name}"));
            for (key, value) in fields {
                assert_eq!(
                    definition[key].to_string().replace(['"', ' '], ""),
                    value,
                    "{key} of {name} in {}",
                    path.display()
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 100);
}

#[test]
fn errors() {
    for path in files("examples/rejected", "cbc") {
        let (text, (status, report)) = (std::fs::read_to_string(&path).unwrap(), report(&path));
        let (_, fields) = claims(&text).find(|(name, _)| *name == "error").unwrap();
        let fits = |diagnostic: &serde_json::Value| {
            let has = |&(key, value): &(&str, &str)| {
                if key == "line" {
                    diagnostic["line"] == value.parse::<u64>().unwrap()
                } else {
                    diagnostic.to_string().contains(value)
                }
            };
            diagnostic["severity"] == "error" && fields.iter().all(has)
        };
        assert!(
            status == 1 && report["diagnostics"].as_array().unwrap().iter().any(fits),
            "{}: {report}",
            path.display()
        );
    }
}
