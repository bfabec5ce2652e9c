//! What was written against the release, frozen in `tests/release`, keeps working and gets no weaker verdict.

use serde_json::{Value, json};

use crate::generate::tangles::tangle_on_bits;
use crate::support::{Folder, files, for_seeds, root, run};

/// Each field that may only improve, with its values from the best to the worst.
const RANKED: [(&str, &[&str]); 5] = [
    ("system", &["CB", "CNB", "progressing", "regular"]),
    ("complexity", &["polynomial", "elementary", "total", "unknown"]),
    ("progressing", &["true", "false", "null"]),
    ("safe", &["true", "false"]),
    ("left_leaning", &["true", "false"]),
];

/// The fields in which the verdict `now` is missing, changed or weaker than `then`.
fn regressions(then: &Value, now: &Value) -> Vec<String> {
    let mut fields = Vec::new();
    for (field, old) in then.as_object().unwrap() {
        let Some(new) = now.get(field) else {
            fields.push(field.clone());
            continue;
        };
        let holds = match (field.as_str(), RANKED.iter().find(|(name, _)| name == field)) {
            (_, Some((_, order))) => {
                let rank =
                    |value: &Value| order.iter().position(|&it| it == value.to_string().trim_matches('"'));
                rank(new).is_some() && rank(new) <= rank(old)
            }
            ("size_degree" | "time_degree", _) => {
                old.is_null() || new.is_u64() && new.as_u64() <= old.as_u64()
            }
            ("length_bound" | "call_bound", _) => old.is_null() || new.is_string(),
            // These are words for people.
            ("arguments" | "assumptions", _) => old.as_array().map(Vec::len) == new.as_array().map(Vec::len),
            _ => old == new,
        };
        if !holds {
            fields.push(field.clone());
        }
    }
    fields
}

fn recorded() -> Value {
    serde_json::from_str(include_str!("../release/verdicts.json")).unwrap()
}

#[track_caller]
fn assert_no_weaker(file: &str, then: &Value, report: &Value) {
    let definitions = report["definitions"].as_array().unwrap();
    let now = definitions.iter().find(|now| now["name"] == then["name"]).unwrap_or(&Value::Null);
    assert_eq!(regressions(then, now), [""; 0], "in {file},\n{then}\nhas become\n{now}");
}

#[test]
fn a_weaker_verdict_would_be_noticed() {
    let recorded = recorded();
    let succ = &recorded["examples/arithmetic.cbc"]["definitions"][0];
    let changed = |field: &str, value: Value| {
        let mut now = succ.clone();
        now[field] = value;
        regressions(succ, &now)
    };
    for (field, worse) in [
        ("system", json!("CNB")),
        ("complexity", json!("elementary")),
        ("complexity", json!("quick")),
        ("safe", json!(false)),
        ("size_degree", json!(2)),
        ("time_degree", json!(null)),
        ("call_bound", json!(null)),
        ("arity", json!({"normal": 0, "safe": 1})),
    ] {
        assert_eq!(changed(field, worse), [field]);
    }
    assert_eq!(changed("time_degree", json!(0)), [""; 0]);
}

#[test]
fn the_examples_keep_their_verdicts_and_errors() {
    for (file, then) in recorded().as_object().unwrap().iter().filter(|(file, _)| *file != "std") {
        let ran = run(&format!("cbcc check --json '{}'", root().join("tests/release").join(file).display()));
        let report = ran.json();
        assert_eq!(ran.status, then["status"], "{file}: {report}");
        for definition in then["definitions"].as_array().unwrap() {
            assert_no_weaker(file, definition, &report);
        }
        for error in then["errors"].as_array().into_iter().flatten() {
            let is_same = |now: &Value| now["code"] == error["code"] && now["line"] == error["line"];
            assert!(report["diagnostics"].as_array().unwrap().iter().any(is_same), "{file}: {report}");
        }
    }
}

#[test]
#[ignore = "it needs the release, which scripts/check-release builds"]
fn random_equations_proofs_and_ir_get_no_weaker_verdict_than_from_the_release() {
    let release = std::env::var("CBCC_RELEASE").expect("the path of the release's `cbcc`");
    let (count, mut compared, folder) = (2000, 0, Folder::new());
    let mut compare = |file: &str, text: &str| {
        folder.write(file, text);
        let [then, now] =
            [&release, "cbcc"].map(|cbcc| folder.run(&format!("'{cbcc}' check --json {file}")).json());
        for mut definition in then["definitions"].as_array().unwrap().iter().cloned() {
            // The release said this of a `general` group that computes its safe arguments, which is not so.
            if file.ends_with(".cbir") && definition["safe"] == false {
                definition["left_leaning"] = json!(false);
            }
            assert_no_weaker(text, &definition, &now);
            compared += 1;
        }
    };
    for_seeds(count, |rng| {
        compare("f.cbc", &tangle_on_bits(rng).to_string());
        for (kind, file) in [("proof", "proof.cbc"), ("ir", "f.cbir")] {
            let emitted = folder.run(&format!("'{release}' emit {kind} f.cbc"));
            if emitted.status == 0 {
                compare(file, &emitted.out);
            }
        }
    });
    assert!(compared > 2 * count, "the release has refused most of the programs: {compared}");
}

#[test]
fn std_keeps_its_verdicts() {
    let folder = Folder::with(&[("f.cbc", "import std")]);
    for then in recorded()["std"]["definitions"].as_array().unwrap() {
        assert_no_weaker(
            "std",
            then,
            &folder.run(&format!("cbcc check f.cbc --json -e {}", then["name"])).json(),
        );
    }
}

#[test]
fn the_examples_keep_their_values() {
    for path in files("tests/release/examples", "cbc") {
        let count =
            std::fs::read_to_string(&path).unwrap().lines().filter(|line| line.starts_with("test ")).count();
        run(&format!("cbcc test '{}'", path.display())).prints(&format!("{count} passed, 0 failed"));
    }
    let examples = root().join("tests/release/examples");
    for engine in ["jit", "interp"] {
        let start = format!("cd '{}' && cbcc run --engine {engine}", examples.display());
        run(&format!("{start} nested_algebra.cbir 0b11 0b1 1")).prints("256");
        run(&format!("{start} prefix_algebra.cbir 0b1101 0b1")).prints("15");
    }
}

#[test]
fn the_c_example_runs_with_its_own_headers_and_with_new_ones() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(root().join("tests/release"), folder.path("old")).unwrap();
    folder.run("cbcc build old/examples/arithmetic.cbc --lib -e add -e mul -o libarith.a").prints("");
    folder.run("cbcc build old/examples/paper_equations.cbc --lib -e ex -e ack -o libpaper.a").prints("");
    // A source finds the headers that are beside it. Old and new ones may be mixed.
    for (setup, source) in [
        ("true", "old/c/example.c"),
        ("cp old/c/example.c .", "example.c"),
        ("cp old/c/libarith.h .", "example.c"),
    ] {
        let flags = "-std=c99 -Wall -Wextra -pedantic -Werror -pthread -ldl -lm";
        folder
            .run(&format!("{setup} && cc {source} libarith.a libpaper.a {flags} && ./a.out"))
            .prints(include_str!("../release/c/example.txt").trim_end());
    }
}

mod host {
    include!("../release/host.rs");

    #[test]
    fn the_host_program_accepts_and_refuses() {
        // It reads the command line, so it is only compiled here.
        let _: fn() -> ExitCode = main;
        accept_and_run("import std fn main(x) = mul(x, x)").unwrap();
        let exponential = "fn ex(0; y) = s0(y)  fn ex(s[_](x); y) = ex(x; ex(x; y))  fn main(x) = ex(x; 1)";
        assert_eq!(accept_and_run(exponential).unwrap_err().kind(), cbcc::ErrorKind::Rejected);
    }
}

mod api {
    include!("../release/api.rs");

    #[test]
    fn the_documented_items_keep_their_types() {
        traits();
        programs().unwrap();
        errors();
    }
}
