//! Optimisation never makes a recursion exponential.

use cbcc::BigUint;
use cbcc_ir::{Group, Groups, Optimisations};
use cbcc_pipeline::{Analysed, Complexity, Engine, Notation};
use cbcc_runtime::{Limits, NO_ORACLES};
use rand::seq::IndexedRandom;

use crate::meanings::reference::evaluate;
use crate::support::{analyse, call, compile, for_seeds, number};

fn has_exponential_group(groups: &Groups) -> bool {
    groups.list.values().any(Group::may_explode)
}

#[test]
fn a_copy_for_a_constant_keeps_its_table() {
    for (passed, constant) in [("n", "0x1_0000_0000_0000_0000_0000_0001"), ("n >> x", "1001")] {
        let program = analyse(&format!(
            "fn g(0, n; y) = cond(y, 2, n + 1, n + 3)
            fn g(s[_](x), n; y) = cond(g(x, n; {passed}), 0, g(x, n; p(y)), 1)
            fn main(x) = g(x, {constant}; 5)"
        ));
        let main = program.find(None).unwrap();
        assert_eq!(program.verdict(main).complexity, Complexity::Polynomial);
        assert!(!has_exponential_group(program.lower(&[main], Optimisations::ALL, false).unwrap().groups()));
        let [jit, interp] = [Engine::Jit, Engine::Interp]
            .map(|engine| call(&compile(&program, main, engine), &[u64::MAX.into()]));
        assert_eq!(jit, interp);
    }
}

#[test]
fn inlining_a_constant_does_not_cost_a_group_its_table() {
    let program = analyse(
        "fn chop(0; y) = y  fn chop(s[_](x); y) = p(chop(x; y))
        fn g(x; a, b) = cond(f(x; chop(x; b)), a, f(x; a), f(x; b))
        fn f(0; y) = y  fn f(s[_](x); y) = g(x; x, 13)",
    );
    assert_eq!(program.verdict(program.find(None).unwrap()).complexity, Complexity::Polynomial);
}

#[test]
fn a_table_is_not_given_up_for_loops_within_loops() {
    let source = "prefix { fn f(a, b, c) = case a {
        zero => case b {
            zero => case c { zero => 1, nonzero => s1(f(0, 0, p(c))) },
            nonzero => let r = f(0, p(b), c) in case f(0, 0, c) { zero => s0(r), nonzero => r },
        },
        nonzero => let r = f(p(a), b, c) in case f(0, b, c) { zero => s0(r), nonzero => r },
    } }";
    let program = Analysed::parse(source, Notation::Ir, &[]).unwrap();
    let (counter, ones) = (program.counter(program.find(None).unwrap()), number(&u64::MAX.into()));
    let limits = Limits::starting_now(None, 1 << 30);
    let (_, calls) = counter.call(0, &[&ones; 3], limits, NO_ORACLES).unwrap();
    assert!(calls <= 5 * 64, "{calls}");
}

#[test]
fn a_table_is_not_given_up_for_a_chain_that_branches() {
    let link = |level: usize| {
        let next = format!("f{}", level + 1);
        format!("fn f{level}(x; y) = both(; {next}(x; y), {next}(p(x); y))\n")
    };
    let chain: String = (1..40).map(link).collect();
    let program = analyse(&format!(
        "fn both(; 0, b) = s1(b)  fn both(; a, _) = p(a)
        {chain}
        fn f40(x; y) = both(; f0(x; 1), cond(x, y, 1, 2))
        fn f0(_; 1) = 1  fn f0(0; y) = y  fn f0(s[_](x); y) = both(; f1(x; y), f1(p(x); y))"
    ));
    let entry = program.find(None).unwrap();
    assert!(program.groups().group_of(entry.function).is_tabulated());
    assert_eq!(call(&compile(&program, entry, Engine::Interp), &[u64::MAX.into(), 5_u8.into()]), 0_u8.into());
}

#[test]
fn a_group_that_stops_branching_keeps_its_kind() {
    let source = "prefix { fn chop(n; y) = case n { zero => y, nonzero => chop(p(n); p(y)) } }
        fn both(; a, b) = case a { zero => s1(b), nonzero => s0(a) }
        prefix { fn f(x, n) = case x { zero => n, nonzero => both(; f(chop(n; p(x)), n), f(0, n)) } }";
    let program = Analysed::parse(source, Notation::Ir, &[]).unwrap();
    let entry = program.find(None).unwrap();
    assert_eq!(program.verdict(entry).complexity, Complexity::Polynomial);
    for engine in [Engine::Jit, Engine::Interp] {
        assert_eq!(call(&compile(&program, entry, engine), &[0b111111_u8.into(), 1_u8.into()]), 8_u8.into());
    }
}

#[test]
fn random_tabulated_groups_keep_their_tables_and_their_values() {
    const SAFE: [&str; 9] =
        ["n", "p(y)", "y", "n >> x", "chop(x; n)", "chop(0xff; y)", "half(n)", "7", "min(n, x)"];
    const NORMAL: [&str; 4] = ["x", "p(x)", "half(x)", "x >> n"];
    const CONSTANTS: [&str; 5] = ["0", "1", "1001", "0x1_0000_0000_0000_0000_0000_0001", "x"];
    let mut tabulated = 0;
    for_seeds(40, |rng| {
        let mut pick = |choices: &[&'static str]| *choices.choose(rng).unwrap();
        let [first, second, third] =
            [(); 3].map(|()| format!("{}({}, n; {})", pick(&["g", "h"]), pick(&NORMAL), pick(&SAFE)));
        let source = format!(
            "import std
            fn half(0) = 0  fn half(s[_](x)) = chop(1; s0(x))
            fn g(0, n; y) = cond(y, 2, n + 1, n + 3)
            fn g(s[_](x), n; y) = cond({first}, 0, {second}, 1)
            fn h(0, n; y) = y
            fn h(s[_](x), n; y) = cond(n, 1, {third}, g(x, n; y))
            fn main(x) = g(x, {}; {})",
            pick(&CONSTANTS),
            pick(&CONSTANTS)
        );
        let program = analyse(&source);
        let main = program.find(None).unwrap();
        let plain = program.lower(&[main], Optimisations::NONE, false).unwrap();
        let optimised = program.lower(&[main], Optimisations::ALL, false).unwrap();
        if !has_exponential_group(plain.groups()) {
            assert!(!has_exponential_group(optimised.groups()), "{source}");
            tabulated += plain.groups().list.values().filter(|group| group.is_tabulated()).count();
        }
        let args = [BigUint::from(45_u8)];
        let [before, after] =
            [plain, optimised].map(|lowered| evaluate(lowered.program(), lowered.entries()[0], &args));
        assert!(before.is_none() || before == after, "{source}");
    });
    assert!(tabulated > 0);
}
