//! The bitwise proofs of equations on bits, and the choice between them and the compact ones.

use cbcc::BigUint;
use cbcc_backend::Interpreter;
use cbcc_frontend::{Module, views};
use cbcc_ir::bounds::Costs;
use cbcc_ir::{Optimisations, passes};
use cbcc_pipeline::{Analysed, Complexity, Item, System};
use cbcc_runtime::{Limits, NO_ORACLES, Number};

use crate::generate::tangles::{arguments, tangle_on_bits};
use crate::support::{ENGINES, Folder, analyse, for_seeds, number};

const PROGRAM: &str = include_str!("../programs/bitwise.cbc");

/// Whether the code that runs has an instance of `short` for its second argument, as only the bitwise one does.
fn runs_an_instance(program: &Analysed, item: &Item) -> bool {
    let lowered = program.lower(&[item], Optimisations::NONE, false).unwrap();
    lowered.program().functions.values().any(|function| function.name.starts_with("short_b"))
}

/// Few bitwise proofs are ever chosen, so this takes them all.
#[test]
fn every_bitwise_proof_has_the_values_of_its_equations_and_keeps_its_bounds() {
    let (count, mut compared) = (600, 0);
    for_seeds(count, |rng| {
        let equations = tangle_on_bits(rng);
        let (program, entry) = (analyse(&equations.to_string()), equations.0.len() - 1);
        let (module, item) = (program.proofs().unwrap().bitwise(), &program.items()[entry]);
        let id = item.definition.unwrap();
        assert!(module.has_bitwise_proof(id), "{equations}");
        let mut ir = cbcc_frontend::translate(&module);
        let groups = passes::normalise_bitwise(&mut ir).unwrap();
        let costs = Costs::of(&ir, &groups, &[item.function]);
        let cost = costs.get(item.function).unwrap();
        let groups = passes::optimise(&mut ir, Optimisations::ALL).unwrap();
        let interpreter = Interpreter::new(&ir, &groups, &[item.function]);

        for arguments in arguments(rng, equations.0[0].arity) {
            let Some(values) = equations.values(entry, &arguments) else { continue };
            let expected: Vec<Number> = values.iter().map(number).collect();
            let numbers: Vec<Number> = arguments.iter().map(number).collect();
            let numbers: Vec<&Number> = numbers.iter().collect();
            let by_rules =
                cbcc_frontend::evaluate(&module.checked, id.root(), &numbers, Limits::NONE, NO_ORACLES);
            let (run, calls) = interpreter.call(0, &numbers, Limits::NONE, NO_ORACLES).unwrap();
            assert_eq!(
                [&by_rules.unwrap().results, &run.results],
                [&expected; 2],
                "on {arguments:?}\n{equations}"
            );

            let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
            for (bound, measured) in [(&cost.length, values[0].bits()), (&cost.calls, calls)] {
                let Some(Ok(most)) = bound.as_ref().map(|bound| bound.at(&lengths)) else { continue };
                assert!(most >= measured.into(), "{measured} > {most} on {arguments:?}\n{equations}");
            }
            compared += 1;
        }
    });
    assert!(compared > 40 * count, "the generator has gone slack: {compared}");
}

#[test]
fn the_code_that_earned_the_bound_runs_whether_or_not_the_verdict_was_asked_for() {
    for is_judged_first in [false, true] {
        let program = analyse(PROGRAM);
        let short = program.find(Some("short")).unwrap();
        if is_judged_first {
            assert_eq!(program.verdict(short).time_degree, Some(2));
        }
        assert!(runs_an_instance(&program, short));
        assert_eq!(program.verdict(short).time_degree, Some(2));
    }
}

#[test]
fn a_test_follows_the_definitions_that_it_uses() {
    let program = analyse(&format!("{PROGRAM} test short(0x100_0000_0000, 11; 0) + 1 = 2"));
    let test = program.proofs().unwrap().tests.last().unwrap();
    assert!(runs_an_instance(&program, &program.items()[test.sides[0].index()]));
}

#[test]
fn entries_of_both_readings_are_compiled_together() {
    let program = analyse(PROGRAM);
    let cases = [
        ("second", &[1, 7][..], 3),
        ("short", &[4, 11, 0], 1),
        ("ends", &[1, 5, 3], 0),
        ("skip", &[6, 9], 9),
    ];
    for first in [0, 1] {
        let cases = &cases[first..];
        let entries: Vec<&Item> = cases.iter().map(|(name, ..)| program.find(Some(name)).unwrap()).collect();
        for engine in ENGINES {
            let executable = program.compile(&entries, engine, Optimisations::ALL).unwrap();
            for (entry, (name, arguments, expected)) in cases.iter().enumerate() {
                let numbers: Vec<Number> = arguments.iter().map(|&argument: &u64| argument.into()).collect();
                let numbers: Vec<&Number> = numbers.iter().collect();
                let results = executable.call(entry, &numbers, Limits::NONE, NO_ORACLES).unwrap().results;
                assert_eq!(results, [Number::from(*expected as u64)], "{name} on {engine:?}");
            }
        }
    }
}

#[test]
fn the_proof_that_is_printed_has_the_verdict_that_was_given() {
    let folder = Folder::with(&[("f.cbc", PROGRAM)]);
    for (name, options, system) in [("ends", "", "progressing"), ("short", "--clocked", "CNB")] {
        let check =
            format!("cbcc emit proof f.cbc -e {name} {options} > p.cbc && cbcc check p.cbc -e {name} --json");
        assert_eq!(folder.run(&check).json()["definitions"][0]["system"], system, "{name}");
    }
}

#[test]
fn a_verdict_is_not_relative_to_an_oracle_whose_answer_is_never_used() {
    let program = analyse(
        "oracle a(x; y)
         fn f(x, 13) = 0  fn f(s[_](x), y) = g(x, y; x)  fn f(x, _) = a(x; x)
         fn g(s0(x), y; _) = f(x, 0)  fn g(_, _; _) = 0",
    );
    let oracles = |name| program.verdict(program.find(Some(name)).unwrap()).oracles;
    assert_eq!((oracles("f"), oracles("g")), (vec!["a".into()], vec![]));
}

#[test]
fn progress_is_not_given_up_to_be_rid_of_an_oracle() {
    let program = analyse(
        "oracle a(x; y)
         fn g(s[_](n); y) = s1(y)  fn g(x; _) = case x { s1(1) => a(x; 2), z => s1(x) }
         fn h(v @ s1(s0(_)), s[_](1)) = h(v, v)  fn h(_, y) = y
         fn top(x) = cond(g(x; 0), h(x, x), 1, 2)",
    );
    let verdict = program.verdict(program.find(None).unwrap());
    assert_eq!((verdict.system, verdict.complexity), (System::Cb, Complexity::Polynomial));
}

#[test]
fn copies_of_a_long_numeral_count_against_the_budget() {
    let pattern = (0..6).fold("37".to_string(), |inner, bit| format!("s[b{bit}]({inner})"));
    let stays_compact = |digits: usize| {
        let value =
            (0..6).fold(format!("0x{}", "f".repeat(digits)), |inner, bit| format!("s[b{bit}]({inner})"));
        let program = analyse(&format!("fn f({pattern}) = {value}  fn f(_) = 0"));
        let compact = program.proofs().unwrap();
        let text = |module: &Module| views::proof(module, compact.last.unwrap());
        text(&compact.bitwise()) == text(compact)
    };
    assert_eq!((stays_compact(10), stays_compact(100_000)), (false, true));
}

#[test]
fn a_recursion_past_the_budget_keeps_its_compact_proof_and_spoils_no_other() {
    let deep = format!("{}y{}", "s[_](".repeat(30), ")".repeat(30));
    let wide = |name: &str| {
        format!("fn {name}(s[_](x), all @ {deep}) = s1({name}(x, all))  fn {name}(_, all) = all ")
    };
    // These use up all that the program has to spare.
    let many = |stem: &str| (0..12).map(|index| wide(&format!("{stem}{index}"))).collect::<String>();
    let small = "fn twin(s[_](x), y; z) = again(x)  fn twin(0, y; z) = y  fn again(x) = twin(x, x; 0)";
    let program = analyse(&format!("{} {small} {}", many("before"), many("after")));
    assert!(program.proofs().unwrap().bitwise().checked.derivation().nodes.len() < 10_000);
    let verdict = |name| program.verdict(program.find(Some(name)).unwrap());
    assert_eq!((verdict("before0").time_degree, verdict("again").size_degree), (Some(1), Some(0)));
}

#[test]
fn a_large_proof_is_kept_only_where_it_wins_a_condition() {
    let judge = |depth: usize, inner: &str| {
        let deep = format!("{}_{}", "s[_](".repeat(depth), ")".repeat(depth));
        let program = analyse(&format!(
            "fn f(1, s[_](y), z) = f(cond(cond(z, 4, y, y), 0, 0, {inner}), y, z)
             fn f(all @ {deep}, _, _) = all
             fn f(x, 4, z) = f(x, 0, z)
             fn f(_, _, _) = 0"
        ));
        let rules = program.proofs().unwrap().bitwise().checked.derivation().nodes.len();
        (program.verdict(program.find(None).unwrap()).system, rules > 25_000)
    };
    assert_eq!(judge(11, "f(1, y, 37)"), (System::Progressing, true));
    assert_eq!(judge(11, "f(1, s1(y), 37)"), (System::Regular, false));
    assert_eq!(judge(30, "f(1, y, 37)"), (System::Regular, false));
}

#[test]
fn only_equations_on_bits_have_one() {
    let program = analyse(
        "import std  fn plain(x) = add(x, 1)  fn sum(x) = x + 1  fn caller(x) = sum(plain(x))
         fn text(\"a\") = 1  fn text(_) = 0",
    );
    for (name, has_one) in
        [("plain", true), ("sum", false), ("caller", false), ("text", false), ("add", false)]
    {
        let id = program.find(Some(name)).unwrap().definition.unwrap();
        assert_eq!(program.proofs().unwrap().has_bitwise_proof(id), has_one, "{name}");
    }
}
