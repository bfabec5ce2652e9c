//! The IR as text: the verifier, guarded calls, and one pass at a time.

mod tables;
mod words;

use cbcc::{BigUint, Complexity, Program};
use cbcc_ir::{Optimisation, Optimisations, passes, text};
use cbcc_pipeline::{Analysed, Engine, Notation};

use crate::generate;
use crate::support::{analyse, call, compile, for_seeds, run};

/// `main` and what it reaches after one optimisation alone, on one line.
fn optimised(source: &str, only: Optimisation) -> String {
    let mut program = text::parse(source).unwrap().program;
    let main = program.find("main").unwrap();
    passes::optimise(&mut program, Optimisations::ALL.without(Optimisations::ALL.without(only))).unwrap();
    let (program, entries) = program.reachable(&[main]);
    text::print(&program, &cbcc_ir::Groups::of(&program), entries[0], |_| None)
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn inlining_folds_what_the_caller_knows() {
    let source = "fn last(x) = case x { zero => 0, even => 0, odd => 1 }  fn main(x) = s0(last(s1(x)))";
    assert_eq!(optimised(source, Optimisation::Inline), "fn main(x) = 2");
    let source = "fn back(x) = s1(p(x))  fn main(x) = case x { zero => back(x), even => 4, odd => back(x) }";
    assert_eq!(
        optimised(source, Optimisation::Inline),
        "fn main(x) = case x { zero => 1, even => 4, odd => x, }"
    );
}

#[test]
fn an_argument_that_only_goes_round_a_loop_is_dropped() {
    let source = "nested { fn main(x; y) = case x { zero => 1, nonzero => main(p(x); s1(y)) } }";
    assert_eq!(
        optimised(source, Optimisation::DeadArguments),
        "prefix { fn main(x; y) = case x { zero => 1, nonzero => main(p(x); 0), } }"
    );
}

#[test]
fn a_test_of_a_chosen_constant_joins_the_choice() {
    let source = "fn main(x, y) = case case x { zero => 1, nonzero => 0 } { zero => y, nonzero => s1(y) }";
    assert_eq!(
        optimised(source, Optimisation::KnownBranches),
        "fn main(x, y) = case x { zero => s1(y), nonzero => y, }"
    );
}

#[test]
fn a_call_on_constants_is_evaluated_unless_it_does_not_end() {
    let source = "general { fn spin(x) = spin(x) }  fn twice(x) = s0(x)  fn main(x) = case x { zero => spin(1), nonzero => twice(21) }";
    assert!(
        optimised(source, Optimisation::KnownBranches)
            .ends_with("fn main(x) = case x { zero => spin(1), nonzero => 42, }")
    );
}

#[test]
fn a_finite_state_argument_becomes_functions() {
    let source = "
        prefix { fn flip(x; c) = case x { zero => c, nonzero => case c { zero => flip(p(x); 1), nonzero => flip(p(x); 0) } } }
        fn main(x) = flip(x; 0)";
    let text = optimised(source, Optimisation::Specialise);
    assert!(
        text.contains("fn flip.at.0(x; c) = case x { zero => 0, nonzero => flip.at.1(p(x); 0), }")
            && !text.contains("case c"),
        "{text}"
    );
}

#[test]
fn the_verifier_refuses_each_false_claim() {
    let step = |kind: &str, call: &str| {
        format!("fn n(x) = x {kind} {{ fn f(x, w; y) = case x {{ zero => y, nonzero => {call} }} }}")
    };
    let cases = [
        (step("prefix", "f(p(x), w; s1(y))"), "not a prefix"),
        (step("nested", "f(p(x), s1(w); y)"), "permutation of prefixes"),
        (step("nested", "f(p(x), x; y)"), "permutation of prefixes"),
        (step("nested", "f(p(x), 1; y)"), "permutation of prefixes"),
        (step("nested", "f(x, p(w); y)"), "shortens no normal argument"),
        (step("nested", "n(f(p(x), w; 0))"), "reaches a normal position"),
        (step("nested", "n(case y { zero => 0, nonzero => 1 })"), "reaches a normal position"),
        (step("prefix", "guarded f(y, w; y)"), "reaches a normal position"),
        (step("prefix", "guarded n(x)"), "another arity"),
        ("fn f(x) = f(x)".into(), "is recursive"),
        ("general { fn f(x) = g(x) } general { fn g(x) = f(x) }".into(), "is recursive"),
        ("fn f(x) = y".into(), "no variable `y`"),
        ("fn f(x) = case x { zero => let y = s1(x) in y, nonzero => y }".into(), "no variable `y`"),
    ];
    for (source, fault) in cases {
        let error = Program::parse_ir(&source).expect_err(&source);
        assert!(error.to_string().contains(fault), "{error}");
    }
}

#[test]
fn a_general_group_is_accepted_only_if_it_is_shown_to_end() {
    let complexity = |source: &str| Program::parse_ir(source).unwrap().main().unwrap().verdict().complexity;
    assert_eq!(
        complexity("general { fn f(x, y) = case x { zero => y, nonzero => f(p(x), f(p(x), y)) } }"),
        Complexity::Elementary
    );
    assert_eq!(
        complexity("general { fn f(x, y) = case x { zero => y, nonzero => f(0, s1(y)) } }"),
        Complexity::Polynomial
    );
    assert_eq!(
        complexity("general { fn f(x, y) = case x { zero => y, nonzero => f(s1(y), p(x)) } }"),
        Complexity::Unknown
    );
    assert_eq!(complexity("general { fn f(x) = f(p(x)) }"), Complexity::Unknown);
}

/// The guard by its definition: some permutation makes each argument a prefix.
fn is_below(arguments: &[BigUint], parameters: &[BigUint]) -> bool {
    let is_prefix = |short: &BigUint, long: &BigUint| {
        long.bits() >= short.bits() && long >> (long.bits() - short.bits()) == *short
    };
    [[0, 1], [1, 0]]
        .iter()
        .any(|order| (0..2).all(|index| is_prefix(&arguments[index], &parameters[order[index]])))
}

#[test]
fn a_guard_gives_zero_unless_the_arguments_are_smaller() {
    fn model(arguments: [BigUint; 4], safe_too: bool) -> BigUint {
        let [a, b, c, d] = &arguments;
        let guarded = |next: [BigUint; 4]| {
            let passes = is_below(&next[..2], &arguments[..2])
                && !is_below(&arguments[..2], &next[..2])
                && (!safe_too || is_below(&next[2..], &arguments[2..]));
            if passes { model(next, safe_too) } else { BigUint::ZERO }
        };
        let first = guarded([b.clone(), a >> 2_u8 << 1_u8, d.clone(), c >> 1_u8 | BigUint::from(1_u8)]);
        (if first.bits() == 0 {
            guarded([a >> 1_u8, b.clone(), c.clone(), d.clone()]) << 2_u8
        } else {
            first << 1_u8
        }) + 1_u8
    }
    let body = "fn f(a, b; c, d) = let r = guarded f(b, s0(p(p(a))); d, s1(p(p(c)))) in case r { zero => s[01](guarded f(p(a), b; c, d)), nonzero => s1(r) }";
    for kind in ["prefix", "nested"] {
        let program = Analysed::parse(&format!("{kind} {{ {body} }}"), Notation::Ir, &[]).unwrap();
        let executables =
            [Engine::Jit, Engine::Interp].map(|engine| compile(&program, &program.items()[0], engine));
        assert_eq!(
            program.verdict(&program.items()[0]).complexity == cbcc_pipeline::Complexity::Polynomial,
            kind == "prefix"
        );
        for_seeds(200, |rng| {
            let arguments = generate::arguments(rng, 4, 80);
            let expected = model(arguments.clone().try_into().unwrap(), kind == "prefix");
            executables.iter().for_each(|executable| {
                assert_eq!(call(executable, &arguments), expected, "{kind} on {arguments:x?}")
            });
        });
    }
}

#[test]
fn every_command_takes_ir() {
    run("cbcc emit ir $EXAMPLES/prefixes.cbc -e lcs -o lcs.cbir && cbcc run lcs.cbir 11 13 --require polynomial && cbcc bound lcs.cbir 4 4").prints("7\n8");
    run("cbcc build $EXAMPLES/nested_algebra.cbir -o grow && ./grow 3 1 1").prints("256");
    assert_eq!(
        run("cbcc bench $EXAMPLES/prefix_algebra.cbir 13 1 --engine interp --json").json()["result_bits"],
        4
    );
    run("cbcc run $EXAMPLES/prefix_algebra.cbir 13 1 --engine proof").fails(2, "has no proofs");
    run("cbcc emit ir $EXAMPLES/oracle.cbc -o o.cbir && echo 'fn one(x; y) = s1(y)' >> o.cbir && cbcc run o.cbir -e iterate --oracle step=one 3 1").prints("7");
}

#[test]
fn the_target_of_a_guard_keeps_its_arity() {
    let program = Program::parse_ir("prefix { fn g(x, w) = x  fn f(x, w) = guarded g(p(x), w) }").unwrap();
    assert_eq!(
        program.main().unwrap().compile().unwrap().call(&[6_u8.into(), 1_u8.into()]).unwrap(),
        3_u8.into()
    );
}

#[test]
fn optimisation_leaves_a_tabulated_group_whole() {
    let helpers = "fn mix(; a, b) = cond(a, b, s1(b), p(b))  fn off(x) = cond(x, 0, 1, 1)";
    // In the first, the call that closes the cycle is dead. In the second, a constant could choose a copy.
    let stages = (0..14)
        .map(|k| format!("fn f{k}(0) = 1  fn f{k}(s[_](x)) = mix(; f{k}(x), f{}(x))\n", k + 1))
        .collect::<String>()
        + "fn f14(x) = cond(x, 1, 1, cond(off(0), 1, f0(p(x)), f0(p(x))))  fn main(x) = f0(x)";
    let states = (64..120)
        .map(|k| format!("fn f(s[_](x); {k}) = mix(; f(x; {0}), f(p(x); {0}))\n", k + 1))
        .collect::<String>()
        + "fn f(_; _) = 1  fn main(x) = f(x; 64)";
    for source in [stages, states] {
        let program = analyse(&format!("{helpers} {source}"));
        let main = program.find(None).unwrap();
        assert_eq!(program.verdict(main).complexity, cbcc_pipeline::Complexity::Polynomial);
        let [jit, interp] = [Engine::Jit, Engine::Interp]
            .map(|engine| call(&compile(&program, main, engine), &[u128::MAX.into()]));
        assert_eq!(jit, interp);
    }
}

#[test]
fn a_call_moves_into_the_arms_that_use_it() {
    let source = "prefix { fn main(x) = case x { zero => 0, nonzero => let r = main(p(x)) in case p(x) { zero => 1, nonzero => s1(r) } } }";
    assert!(
        optimised(source, Optimisation::KnownBranches)
            .contains("case p(x) { zero => 1, nonzero => s1(main(p(x))), }")
    );
}

#[test]
fn prefixes_that_drop_more_bits_than_a_count_holds_become_shifts() {
    let mut source = "fn f0(x) = p(p(x))\n".to_string();
    for level in 1..40 {
        source += &format!("fn f{level}(x) = f{0}(f{0}(x))\n", level - 1);
    }
    let program = analyse(&source);
    for (name, expected) in [("f5", u128::from(u64::MAX)), ("f39", 0)] {
        let executable = compile(&program, program.find(Some(name)).unwrap(), Engine::Interp);
        assert_eq!(call(&executable, &[u128::MAX.into()]), expected.into());
    }
}
