//! The command line: its options, outputs and exit statuses.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::{ENGINE_NAMES, Folder, example, run};

const ARITHMETIC: &str = "$EXAMPLES/arithmetic.cbc";

#[test]
fn formats_and_options_in_any_position() {
    for (format, text) in [("dec", "255"), ("hex", "0xff"), ("bin", "0b11111111"), ("bits", "8")] {
        run(&format!("cbcc run --format {format} {ARITHMETIC} 0xf0 -e add 0b11_11")).prints(text);
    }
    for (format, text) in [("dec", "0"), ("hex", "0x0"), ("bin", "0b0"), ("bits", "0")] {
        run(&format!("cbcc run {ARITHMETIC} 0 5 --format={format}")).prints(text);
    }
}

#[test]
fn the_default_entry_is_main_or_else_the_last() {
    let folder = Folder::with(&[
        ("a.cbc", "fn main() = 1 fn other() = 2"),
        ("b.cbc", "fn f(0) = 1 fn g(x) = 2 fn f(_) = 3 oracle o(x)"),
        ("c.cbc", "import std"),
    ]);
    folder.run("cbcc run a.cbc").prints("1");
    folder.run("cbcc run b.cbc 1").prints("3");
    folder.run("cbcc run c.cbc").fails(2, "no definition of its own");
    folder.run("cbcc run c.cbc -e gcd 12 18").prints("6");
    folder.run("cbcc run a.cbc -e othre").fails(2, "did you mean `other`?");
}

#[test]
fn a_bad_argument_gets_the_signature() {
    for arguments in ["-3 1", "1.5 1", "1e6 1", "1", "1 2 3", "1,000 1", "'' 1", "0x 1", "0b2 1"] {
        run(&format!("cbcc run {ARITHMETIC} -e add {arguments}")).fails(2, "`add(x, y)` takes 2 arguments");
    }
    run(&format!("cbcc run {ARITHMETIC} @missing 1")).fails(2, "cannot read missing");
    run("cbcc run missing.cbc").fails(2, "cannot read missing.cbc");
    for option in [
        "--timeout 0",
        "--timeout -1",
        "--timeout nan",
        "--max-memory lots",
        "--format oct",
        "--oracle a",
        "--disable speed",
    ] {
        run(&format!("cbcc run {ARITHMETIC} 1 2 {option}")).fails(2, "invalid value");
    }
}

#[test]
fn what_is_not_progressing_runs_only_when_allowed() {
    let folder = Folder::with(&[("f.cbc", "fn f(; 0) = 0 fn f(; s[_](y)) = s1(f(; y))\ntest f(; 4) = 7")]);
    folder.run("cbcc run f.cbc 4").fails(1, "--allow-partial");
    ENGINE_NAMES.iter().for_each(|engine| {
        folder.run(&format!("cbcc run f.cbc 4 --allow-partial --engine {engine}")).prints("7")
    });
    assert_eq!(folder.run("cbcc test f.cbc").status, 1);
    folder.run("cbcc test f.cbc --allow-partial").prints("1 passed, 0 failed");
    folder.run("cbcc run f.cbc 4 --allow-partial --require cnb").fails(1, "not progressing");
}

#[test]
fn requirements() {
    let cases = [("add", [0, 0, 0]), ("reverse_onto", [1, 0, 0]), ("mul_unsafe", [1, 1, 0])];
    for (name, statuses) in cases {
        for (demand, status) in ["cb", "cnb", "polynomial"].into_iter().zip(statuses) {
            assert_eq!(
                run(&format!("cbcc check {ARITHMETIC} -e {name} --require {demand}")).status,
                status,
                "{name} {demand}"
            );
            assert_eq!(
                run(&format!("cbcc run {ARITHMETIC} -e {name} --require {demand} 1 2")).status,
                status,
                "{name} {demand}"
            );
        }
    }
    assert_eq!(run(&format!("cbcc check {ARITHMETIC} --require cnb")).status, 1);
    run("cbcc run $EXAMPLES/paper_equations.cbc -e tower2 --require polynomial 1")
        .fails(1, "`tower2` is not proved polynomial");
}

#[test]
fn json_is_printed_whatever_happens() {
    let folder =
        Folder::with(&[("bad.cbc", "fn f(x) = y\nfn g(x) = \tz\nfn h(0) = 1 fn h(0) = 2 fn h(_) = 3")]);
    let ran = folder.run("cbcc check --json bad.cbc");
    let found: Vec<_> = ran.json()["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| format!("{} {}:{}", found["severity"], found["line"], found["column"]))
        .collect();
    assert_eq!(
        (ran.status, found),
        (1, [r#""error" 1:11"#, r#""error" 2:12"#, r#""warning" 3:16"#].map(String::from).to_vec())
    );
    let missing = folder.run("cbcc check --json missing.cbc");
    assert_eq!((missing.status, missing.json()["diagnostics"][0]["severity"].as_str()), (2, Some("error")));
}

#[test]
fn a_batch_stops_at_a_bad_line_with_earlier_results_out() {
    let ran = Folder::new().feed(&format!("cbcc run {ARITHMETIC} --batch"), b"6 7\n\n2 3\n4 x\n5 5\n");
    assert_eq!((ran.status, ran.out.as_str()), (2, "42\n6\n"));
    assert!(ran.err.contains("line 4: argument 2"), "{}", ran.err);
}

#[test]
fn a_batch_answers_each_line_before_reading_the_next() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cbcc"));
    let mut child = command
        .args(["run", &example("arithmetic.cbc"), "--batch"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (line, answer) in [("6 7\r", "42"), ("\n2 3\n", "6")] {
        input.write_all(line.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let ran =
        run("(cbcc run $EXAMPLES/paper_equations.cbc -e ex 0xfffff 1 --format bin; echo $? >&2) | head -c 3");
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("0b1", "0\n"));
}

#[test]
fn a_closed_pipe_does_not_hide_a_failure() {
    let folder = Folder::with(&[("f.cbc", "fn f(x) = f(x)  test 0 = 1")]);
    for command in ["check", "check --json", "test"] {
        let closed = format!(
            "mkfifo gone; (cat gone; cbcc {command} f.cbc 2>/dev/null; echo $? >&2) | (exec <&-; : > gone); rm gone"
        );
        assert_eq!(folder.run(&closed).err, "1\n", "{command}");
    }
}

#[test]
fn a_failing_test_shows_both_sides() {
    let ran = Folder::with(&[("t.cbc", "test 1 = 1\ntest s0(3) = 7")]).run("cbcc test t.cbc");
    assert_eq!((ran.status, ran.out.as_str()), (1, "1 passed, 1 failed\n"));
    assert!(
        ran.err.contains("t.cbc:2") && ran.err.contains("left: 6") && ran.err.contains("right: 7"),
        "{}",
        ran.err
    );
}

#[test]
fn bounds_at_given_lengths() {
    run(&format!("cbcc bound {ARITHMETIC} -e smash 100 200")).prints("20001");
    run(&format!("cbcc bound {ARITHMETIC} -e append 0 0")).prints("0");
    run(&format!("cbcc bound {ARITHMETIC} -e append --calls 7 9")).prints("7");
    run("cbcc bound $EXAMPLES/paper_equations.cbc -e ex 70 1").prints("1180591620717411303425");
    run("cbcc bound $EXAMPLES/paper_equations.cbc -e tower2 70").fails(3, "too large to print");
    run("cbcc bound $EXAMPLES/paper_equations.cbc -e ack 1 1").fails(1, "no bound");
    run("cbcc bound $EXAMPLES/not_total.cbc -e spin 1").fails(1, "no bound");
    run(&format!("cbcc bound {ARITHMETIC} -e smash 1")).fails(2, "smash(x, y)");
}

#[test]
fn bench_times_every_engine() {
    let report = run(&format!("cbcc bench {ARITHMETIC} 12345 678 --json")).json();
    let results = report["results"].as_array().unwrap();
    assert_eq!(
        results.iter().map(|result| result["engine"].as_str().unwrap()).collect::<Vec<_>>(),
        ["jit", "aot", "interp", "proof"]
    );
    assert!(results.iter().all(|result| result["median_ns"].as_u64() > Some(0)
        && result["compile_ns"].is_u64()
        && result["startup_ns"].is_u64()));
    assert_eq!(report["result_bits"], 23);
}

#[test]
fn only_what_the_entry_reaches_is_compiled() {
    for kind in ["ir", "clif", "asm"] {
        let ran = run(&format!("cbcc emit {kind} {ARITHMETIC} -e add --disable meanings"));
        assert!(ran.status == 0 && ran.out.contains("succ") && !ran.out.contains("times"), "{ran:?}");
    }
}

#[test]
fn emitted_ir_keeps_the_names_of_the_program_and_not_those_of_std() {
    let ran = Folder::with(&[("f.cbc", "fn sum(x, y) = x + y + 1 fn f(x, y) = sum(x, y) * y")])
        .run("cbcc emit ir f.cbc");
    assert_eq!((ran.out.matches("fn ").count(), ran.out.contains("fn sum")), (2, true), "{ran:?}");
}

#[test]
fn each_optimisation_shows_in_the_ir_and_can_be_switched_off() {
    let cases = [
        ("arithmetic", "add --disable meanings", "words"),
        ("prefixes", "pairs", "tables"),
        ("arithmetic", "mod5 --disable meanings", "folds"),
        ("paper_proofs", "ex", "suffixes"),
        ("prefixes", "lcs", "dense-tables"),
    ];
    for (file, entry, optimisation) in cases {
        let shows = |option: &str| {
            run(&format!("cbcc emit ir $EXAMPLES/{file}.cbc -e {entry} {option}"))
                .out
                .contains(&format!("# {optimisation}:"))
        };
        assert!(shows("") && !shows(&format!("--disable {optimisation}")), "{optimisation}");
    }
}

#[test]
fn a_bound_oracle_is_checked_with_the_rest() {
    let source = "oracle a(x; y)\nfn f(0; y) = y\nfn f(s[_](x); y) = a(x; f(x; y))\nfn one(x; y) = s1(y)\nfn back(x; y) = f(s1(x); y)\nfn two(x) = x";
    let folder = Folder::with(&[("o.cbc", source)]);
    let verdict = |options: &str| {
        folder.run(&format!("cbcc check o.cbc -e f --json {options}")).json()["definitions"][0].clone()
    };
    assert_eq!((&verdict("")["system"], &verdict("")["oracles"][0]), (&"CB".into(), &"a".into()));
    assert_eq!(verdict("--oracle a=one")["length_bound"], "|x| + |y|");
    assert_eq!(verdict("--oracle a=f")["complexity"], "elementary");
    assert_eq!(verdict("--oracle a=back")["system"], "regular");
    ENGINE_NAMES.iter().for_each(|engine| {
        folder.run(&format!("cbcc run o.cbc -e f 4 2 --oracle a=one --engine {engine}")).prints("23")
    });
    folder.run("cbcc run o.cbc -e f 0 2").fails(1, "oracle `a`, which is not bound");
    folder.run("cbcc build o.cbc -e f -o out").fails(1, "not bound");
    folder.run("cbcc run o.cbc -e two 9").prints("9");
    folder.run("cbcc run o.cbc -e f 4 2 --oracle a=two").fails(2, "takes 1 normal argument and 1 safe one");
    folder.run("cbcc run o.cbc -e f 4 2 --oracle one=f").fails(2, "no oracle `one`");
    folder.run("cbcc bound o.cbc -e f 4 2").fails(1, "depends on the oracle");
}

#[test]
fn imports() {
    let folder = Folder::with(&[
        (
            "main.cbc",
            "import \"lib/a.cbc\" import \"lib/b.cbc\" fn shared() = 9 fn main() = add(add(a(), b()), shared())",
        ),
        ("lib/a.cbc", "import \"base.cbc\" fn a() = shared()"),
        ("lib/b.cbc", "import \"../lib/base.cbc\" import std fn b() = s0(shared())"),
        ("lib/base.cbc", "fn shared() = 1"),
        ("clash.cbc", "import \"lib/base.cbc\" import \"other.cbc\" fn main() = 0"),
        ("other.cbc", "fn shared() = 2 fn add(x, y) = 0"),
        ("beside_std.cbc", "import std import \"other.cbc\" fn main() = mul(2, 3)"),
        ("over_std.cbc", "import std import \"other.cbc\" fn main() = add(2, 3)"),
        ("private.cbc", "import std fn main() = _carry(1, 1)"),
        ("loop.cbc", "import \"lib/loop.cbc\""),
        ("lib/loop.cbc", "import \"../loop.cbc\""),
        ("lost.cbc", "import \"nowhere.cbc\" fn main() = gone()"),
    ]);
    folder.run("cbcc run main.cbc").prints("12");
    folder.run("cd lib && cbcc run ../main.cbc").prints("12");
    folder.run("cbcc run clash.cbc").fails(1, "`shared` is defined in both");
    folder.run("cbcc run beside_std.cbc").prints("6");
    folder.run("cbcc run over_std.cbc").prints("0");
    folder.run("cbcc run private.cbc").fails(1, "`_carry` is not defined");
    folder.run("cbcc check loop.cbc").fails(1, "form a cycle");
    let lost = folder.run("cbcc run lost.cbc");
    lost.fails(1, "cannot import \"nowhere.cbc\"");
    assert_eq!(lost.err.matches("error[").count(), 1);
}

#[test]
fn help_and_completions() {
    for command in ["", "run", "check", "test", "bound", "bench", "build", "emit", "explain", "completions"] {
        assert!(run(&format!("cbcc {command} --help")).out.contains("Example"), "{command}");
    }
    assert!(run("cbcc completions bash").out.contains("--allow-partial"));
    run("cbcc explain not-save").fails(2, "did you mean `not-safe`?");
}
