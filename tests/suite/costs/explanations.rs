//! A missing bound names the value at fault and its line, and following the hint gets the bound.

use cbcc::{Program, Requirement};

/// `wrong` misses the requirement on its last line, with these words. `mended` follows the hint, and meets it.
#[track_caller]
fn explains(requirement: Requirement, wrong: &str, words: &[&str], mended: &str) {
    let program = |text: &str| Program::parse(&format!("import std\n{text}")).unwrap();
    let error = program(wrong).definition("f").unwrap().require(requirement).unwrap_err();
    assert_eq!(error.diagnostics()[0].line, 1 + wrong.lines().count(), "{error}");
    assert!(words.iter().all(|words| error.to_string().contains(words)), "{error}");
    program(mended).definition("f").unwrap().require(requirement).unwrap();
}

#[test]
fn a_result_that_grows_too_fast() {
    explains(
        Requirement::Polynomial,
        "fn f(0, m) = 2\nfn f(s[_](n), m) = let r = f(n, m) in r * r",
        &["the result of `f` may grow too fast", "2·|f(..)| bits", "`% m`"],
        "fn f(0, m) = 2\nfn f(s[_](n), m) = let r = f(n, m) in r * r % m",
    );
}

#[test]
fn an_accumulator_that_grows_too_fast() {
    explains(
        Requirement::Polynomial,
        "fn f(0, a) = a < 5\nfn f(s[_](n), a) = f(n, concat(a, a))",
        &["`a` may grow too fast", "2·|a| bits", "`& mask`"],
        "fn f(0, a) = a < 5\nfn f(s[_](n), a) = f(n, concat(a, a) & 0xffff)",
    );
    explains(
        Requirement::Elementary,
        "fn f(0, k) = k\nfn f(s[_](n), k) = f(n, 1 << k)",
        &["not proved elementary", "`k` may grow too fast"],
        "fn f(0, k) = k\nfn f(s[_](n), k) = f(n, (1 << k) % 1000)",
    );
}

#[test]
fn a_loop_that_counts_by_value() {
    let down = "fn down(0) = 1\nfn down(n) = n * down(n - 1)";
    for mended in ["down(length(n))", "down(n % 1000)"] {
        explains(
            Requirement::Polynomial,
            &format!("fn f(n) = down(n)\n{down}"),
            &["`n` falls in value but not in length", "it reaches `down`", "`length(x)`"],
            &format!("fn f(n) = {mended}\n{down}"),
        );
    }
    let up = "fn up(i, n) = if i < n then i + up(i + 1, n) else 0";
    explains(
        Requirement::Polynomial,
        &format!("fn f(n) = up(0, n)\n{up}"),
        &["`i` counts up"],
        &format!("fn f(n) = up(0, length(n))\n{up}"),
    );
}

#[test]
fn an_inner_loop_that_starts_from_its_own_accumulator() {
    let outer = "fn f(0, w, a) = a\nfn g(0, x, w, a) = f(x, w, a)\nfn f(s[_](x), w, a) = ";
    let inner = "fn g(s[_](k), x, w, a) = g(k, x, w, s1(a))";
    explains(
        Requirement::Polynomial,
        &format!("{outer}g(a, x, w, a)\n{inner}"),
        &["`a` grows in a loop whose length depends on it", "start `k` from"],
        &format!("{outer}g(w, x, w, a)\n{inner}"),
    );
}

#[test]
fn several_calls_on_computed_arguments() {
    explains(
        Requirement::Polynomial,
        "fn f(0, y) = y & 1\nfn f(s[_](x), y) = f(x, y) ^ f(x, y + 1)",
        &["several recursive calls", "a `y` that is not a prefix", "`x >> k`"],
        "fn f(0, y) = y & 1\nfn f(s[_](x), y) = f(x, y) ^ f(x, y >> (x & 3))",
    );
}

#[test]
fn a_shift_by_any_number() {
    explains(
        Requirement::Polynomial,
        "fn f(x, k) = x << k",
        &["costs too much", "2^|", "`k % 64`"],
        "fn f(x, k) = x << k % 64",
    );
}

#[test]
fn a_loop_on_which_nothing_falls() {
    explains(
        Requirement::Total,
        "fn f(7) = 0\nfn f(n) = f(n - 1)",
        &["may never end", "unless that is 0", "add a clause or a test for `n` being 0"],
        "fn f(7) = 0\nfn f(0) = 0\nfn f(n) = f(n - 1)",
    );
    explains(
        Requirement::Total,
        "fn f(0, k) = 0\nfn f(n, k) = f(n - k, k)",
        &["`n` may stay the same", "subtract 1 or more"],
        "fn f(0, k) = 0\nfn f(n, k) = f(n - (k + 1), k)",
    );
}

#[test]
fn a_search_that_runs_out_of_budget_says_so() {
    // Only the last of many parameters falls, and the search has given up before it gets there.
    let names: Vec<String> = (0..70).map(|number| format!("a{number}")).collect();
    let each = |form: &str| names.iter().map(|name| form.replace('$', name)).collect::<Vec<_>>().join(", ");
    let source = format!(
        "fn f({}, s[_](n)) = f({}, n)  fn f({}, n) = n",
        each("$ @ s[_](_)"),
        each("s1($)"),
        each("_")
    );
    let error =
        Program::parse(&source).unwrap().main().unwrap().require(Requirement::Polynomial).unwrap_err();
    assert!(error.to_string().contains("ran out of budget"), "{error}");
}
