//! The warnings about short clocks.

use cbcc_pipeline::Engine;

use crate::support::{ENGINE_NAMES, Folder, analyse};

#[test]
fn a_short_clock_is_reported_at_its_line_in_every_engine() {
    let source =
        "import std\nfn sum(a, b) = add_within(32; a, b)\ntest sum(1000, 1000) = 80\ntest sum(999, 999) = 78";
    let folder = Folder::with(&[("f.cbc", source)]);
    for engine in ENGINE_NAMES {
        for (command, out) in
            [("test f.cbc", "2 passed, 0 failed"), ("run f.cbc 1000 1000 --check-clocks", "80")]
        {
            let ran = folder.run(&format!("cbcc {command} --engine {engine}"));
            ran.prints(out);
            assert_eq!(ran.err.matches("warning[short-clock]").count(), 1, "{}", ran.err);
            for words in
                ["f.cbc:2:16", "gave 80, where `add` gives 2000", "32, which has 6 bits", "1000 has 10"]
            {
                assert!(ran.err.contains(words), "{}", ran.err);
            }
        }
    }
    assert_eq!(folder.run("cbcc run f.cbc 1000 1000").err, "");
    let batch = folder.feed("cbcc run f.cbc --batch --check-clocks", b"1 2\n1000 1000\n1000 1000");
    assert!(batch.out == "3\n80\n80\n" && batch.err.matches("warning").count() == 1, "{batch:?}");
}

#[test]
fn it_is_found_deep_in_a_recursion_and_in_an_import() {
    let folder = Folder::with(&[
        (
            "lib.cbc",
            "import std\nfn power(0, w) = 1\nfn power(s[_](n), w) = add_within(w; power(n, w), power(n, w))",
        ),
        ("f.cbc", "import \"lib.cbc\" fn add(x, y) = 0 fn main(n) = power(n, 0xffff_ffff_ffff)"),
    ]);
    assert_eq!(folder.run("cbcc run f.cbc 0xffff_ffff_ffff --check-clocks").err, "");
    // Without its table, the probed copy would make 2^60 calls.
    let ran = folder.run("cbcc run f.cbc 0xfff_ffff_ffff_ffff --check-clocks --timeout 60");
    assert!(ran.status == 0 && ran.err.contains("lib.cbc:3:") && ran.err.contains("has 48 bits"), "{ran:?}");
    assert!(!ran.err.contains("not every clock"), "{ran:?}");
}

#[test]
fn each_clocked_form_of_std_is_watched() {
    let std = analyse("import std");
    let clocked =
        std.items().iter().filter(|item| item.name.ends_with("_within") && !item.name.starts_with('_'));
    let mut source = String::from("import std\n");
    for item in clocked {
        let plain = item.name.trim_end_matches("_within");
        assert_eq!(std.arity(std.find(Some(plain)).unwrap()) + 1, std.arity(item), "{plain}");
        for operands in [["0xfd0", "0x3f8", "0x7fb"], ["0x3f8", "0xfd0", "0x7fb"], ["0xfd0"; 3]] {
            let operands = operands[..std.arity(item) - 1].join(", ");
            source += &format!("test {plain}_within(1; {operands}) = {plain}({operands})\n");
        }
    }
    // A call is to be reported exactly where its test fails.
    let folder = Folder::with(&[("f.cbc", &source)]);
    let errors = folder.run("cbcc test f.cbc --engine interp").err;
    let lines_after = |start: &str| {
        let rests = errors.lines().filter_map(|line| line.trim_start().strip_prefix(start));
        rests.map(|rest| rest.split(':').next().unwrap()).collect::<Vec<_>>()
    };
    let (warned, failed) = (lines_after("--> f.cbc:"), lines_after("f.cbc:"));
    assert!(warned == failed && failed.len() > 30, "{errors}");
}

#[test]
fn a_right_value_or_a_function_of_ones_own_gets_no_warning() {
    for source in [
        "import std test add_within(1023; 1000, 1000) = 2000",
        "import std test add_within(1; 1000, 0) = 1000",
        "import std test sub(1000, 1) = 999",
        "import std fn add_within(w; a, b) = 1 test add_within(1; 1000, 1000) = 1",
    ] {
        let ran = Folder::with(&[("f.cbc", source)]).run("cbcc test f.cbc");
        assert_eq!((ran.status, ran.err.as_str()), (0, ""), "{source}");
    }
}

#[test]
fn nothing_is_run_twice_unless_it_reaches_such_a_call() {
    let program = analyse("import std fn plain(x) = div(x, 3) fn clocked(x) = succ_within(x; x)");
    let is_checked =
        |name| program.clock_check(&[program.find(Some(name)).unwrap()], Engine::Interp).unwrap().is_some();
    assert!(!is_checked("plain") && is_checked("clocked"));
}
