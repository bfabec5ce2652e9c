//! Random programs: the verdicts that they are due, the same values from every engine, no leaks, and no
//! run past a bound. A failing program is shrunk.

mod checks;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use cbcc::BigUint;
use cbcc_ir::plan::Plan;
use cbcc_ir::{Optimisation, Optimisations};
use cbcc_pipeline::{Analysed, Engine, Item, Requirement, System};
use rand::Rng;
use rand::rngs::SmallRng;

use crate::generate::equations::equations;
use crate::generate::meaning::Equations;
use crate::generate::proofs::{Rules, proof};
use crate::generate::shrinking::check_or_shrink;
use crate::generate::{self, automata, notation, tangles};
use crate::support::{analyse, call_all, compile, for_seeds};
use checks::{Case, Subject, some_optimisations};

/// The cases among `arguments` that `values` has the fuel for.
fn cases(arguments: &[Vec<BigUint>], values: impl Fn(&[BigUint]) -> Option<Vec<BigUint>>) -> Vec<Case> {
    arguments.iter().filter_map(|arguments| Some((arguments.clone(), values(arguments)?))).collect()
}

fn of_lengths(rng: &mut SmallRng, arity: usize, lengths: &[u64]) -> Vec<Vec<BigUint>> {
    lengths.iter().map(|&most| generate::arguments(rng, arity, most)).collect()
}

fn own_items(program: &Analysed) -> impl Iterator<Item = &Item> {
    program.items().iter().filter(|item| item.is_listed)
}

/// Checks the last function of `equations`, and gives how many cases it has been run on.
fn check_last(equations: &Equations, arguments: &[Vec<BigUint>], check: impl Fn(&Subject<'_>)) -> usize {
    let (source, entry) = (&equations.to_string(), equations.0.len() - 1);
    let (program, cases) =
        (&analyse(source), &cases(arguments, |arguments| equations.values(entry, arguments)));
    check(&Subject { source, program, item: &program.items()[entry], cases });
    cases.len()
}

fn check_equations(promise: System, count: u64) {
    let (mut exact, compared) = (0, Cell::new(0));
    for_seeds(count, |rng| {
        let equations = equations(rng, promise);
        let (program, arity) = (analyse(&equations.to_string()), equations.0.last().unwrap().arity);
        for item in own_items(&program) {
            let (system, why) = (program.verdict(item).system, program.shortfall(item, Requirement::Cb));
            assert!(system <= promise, "{} is only {system}\n{equations}\n{why:?}", item.name);
            exact += u64::from(system == promise);
        }
        let arguments = of_lengths(rng, arity, &[2, 3, 4, 4, 6, 6, 9, 9, 30, 70, 70, 150]);
        let partly = some_optimisations(rng);
        check_or_shrink(equations, |equations| {
            compared.set(
                compared.get()
                    + check_last(equations, &arguments, |subject| subject.assert_everything(partly)),
            );
        });
    });
    assert!(
        exact > count / 2 && compared.get() as u64 > count,
        "the generator has gone slack: {exact}, {compared:?}"
    );
}

#[test]
fn equations_that_are_promised_cb() {
    check_equations(System::Cb, 80);
}

#[test]
fn equations_that_are_promised_cnb() {
    check_equations(System::Cnb, 30);
}

#[test]
fn equations_that_are_promised_progress() {
    check_equations(System::Progressing, 12);
}

#[test]
fn equations_that_are_promised_nothing() {
    check_equations(System::Regular, 12);
}

#[test]
fn the_notation_means_what_the_manual_says() {
    let (count, compared) = (60, Cell::new(0));
    for_seeds(count, |rng| {
        let equations = notation::notation(rng);
        let arity = equations.0.last().unwrap().arity;
        let arguments: Vec<_> = (0..16).map(|_| notation::arguments(rng, arity)).collect();
        let partly = some_optimisations(rng);
        let program = analyse(&equations.to_string());
        assert!(
            own_items(&program).all(|item| program.verdict(item).progressing == Some(true)),
            "{equations}"
        );
        check_or_shrink(equations, |equations| {
            compared.set(
                compared.get()
                    + check_last(equations, &arguments, |subject| subject.assert_everything(partly)),
            );
        });
    });
    assert!(compared.get() as u64 > 12 * count, "the generator has gone slack: {compared:?}");
}

#[test]
fn tangled_equations_keep_their_values_and_bounds_on_all_small_arguments() {
    let (count, compared) = (1000, Cell::new(0));
    for_seeds(count, |rng| {
        let equations = tangles::tangle(rng);
        let (arguments, is_native) = (tangles::arguments(rng, equations.0[0].arity), rng.random_bool(0.1));
        check_or_shrink(equations, |equations| {
            let cases = check_last(equations, &arguments, |subject| {
                subject.assert_values(Engine::Proof, Optimisations::ALL);
                subject
                    .assert_values(if is_native { Engine::Jit } else { Engine::Interp }, Optimisations::ALL);
                subject.assert_bounds();
            });
            compared.set(compared.get() + cases);
        });
    });
    assert!(compared.get() as u64 > 40 * count, "the generator has gone slack: {compared:?}");
}

#[test]
fn equations_and_their_expansions_have_the_same_verdict_and_values() {
    let (count, expanded) = (60, Cell::new(0));
    for_seeds(count, |rng| {
        let promise = [System::Cb, System::Cnb, System::Progressing, System::Regular][rng.random_range(0..4)];
        let equations = equations(rng, promise);
        let arguments = of_lengths(rng, equations.0.last().unwrap().arity, &[2, 3, 4, 6, 9, 70]);
        check_or_shrink(equations, |equations| {
            check_last(equations, &arguments, |subject| {
                let Some(is_the_same) = subject.assert_expansion() else { return };
                assert!(is_the_same, "the expansion's verdict is better\n{equations}");
                expanded.set(expanded.get() + 1);
            });
        });
    });
    assert!(expanded.get() > count / 2, "the generator has gone slack: {expanded:?}");
}

/// Checks random proofs by `check` too, and asserts that each system is met.
fn check_proofs(count: u64, rules: Rules, check: impl Fn(&generate::proofs::Proof, &Subject<'_>)) {
    let seen: RefCell<HashMap<System, usize>> = RefCell::default();
    for_seeds(count, |rng| {
        let proof = proof(rng, rules);
        let (arguments, partly) =
            (of_lengths(rng, proof.arity(), &[2, 3, 4, 6, 9, 70, 150]), some_optimisations(rng));
        check_or_shrink(proof, |proof| {
            let source = &proof.to_string();
            let (program, cases) =
                (&analyse(source), &cases(&arguments, |arguments| proof.values(arguments)));
            let subject = Subject { source, program, item: &program.items()[0], cases };
            let system = program.verdict(subject.item).system;
            assert_eq!(program.shortfall(subject.item, Requirement::Cb).is_none(), system == System::Cb);
            *seen.borrow_mut().entry(system).or_default() += 1;
            check(proof, &subject);
            subject.assert_everything(partly);
        });
    });
    let seen = seen.into_inner();
    assert!(
        seen.len() == 4 && seen.values().all(|&count| count >= 5),
        "the generator has gone slack: {seen:?}"
    );
}

#[test]
fn proofs_get_the_verdict_of_the_definitions_and_run_alike() {
    check_proofs(400, Rules::Paper, |proof, subject| {
        assert_eq!(subject.conditions(subject.program.proofs().unwrap()), proof.conditions(), "{proof}");
    });
}

#[test]
fn derived_rules_claim_no_more_than_their_expansions() {
    let (count, same) = (150, Cell::new(0));
    check_proofs(count, Rules::DerivedToo, |_, subject| {
        same.set(same.get() + u64::from(subject.assert_expansion() == Some(true)));
    });
    // An expansion is better where it leaves out a path that no argument takes.
    assert!(same.get() > count * 3 / 4, "{same:?}");
}

/// Compares native code with the proof engine, and counts the strategies by the words that describe them.
fn check_automata(count: u64, generator: fn(&mut SmallRng) -> String) -> impl Fn(&str) -> usize {
    let described = RefCell::new(Vec::new());
    for_seeds(count, |rng| {
        let (source, partly) = (generator(rng), some_optimisations(rng));
        let program = analyse(&source);
        let arity = program.arity(program.find(None).unwrap());
        let lengths =
            [0, 5, 11, 12, 13, 25, 40, 62, 63, 64, 65, 127, 128, 129, 191, 500, 512, 1100, 16_383, 16_450];
        let arguments = lengths.map(|base| tapes(rng, arity, base));
        check_or_shrink(source, |source| {
            let program = &analyse(source);
            let Some(item) = program.find(None).ok().filter(|item| program.arity(item) == arity) else {
                return;
            };
            // Rule by rule, two calls a step take exponential time.
            let is_exponential = program.verdict(item).system != System::Cb && source.contains("case");
            let reference =
                compile(program, item, if is_exponential { Engine::Interp } else { Engine::Proof });
            let cases = &cases(&arguments, |arguments| Some(call_all(&reference, arguments)));
            for enabled in [Optimisations::ALL, Optimisations::ALL.without(Optimisation::Words), partly] {
                Subject { source, program, item, cases }.assert_values(Engine::Jit, enabled);
            }
            let lowered = program.lower(&[item], Optimisations::ALL, false).unwrap();
            let (ir, groups) = (lowered.program(), lowered.groups());
            let plan = Plan::of(ir, groups, lowered.entries(), Optimisations::ALL);
            described
                .borrow_mut()
                .extend(groups.list.keys().filter_map(|group| plan.describe(ir, groups, group)));
        });
    });
    move |words| described.borrow().iter().filter(|description| description.contains(words)).count()
}

/// Arguments of about `base` bits. The last may be a small state instead.
fn tapes(rng: &mut SmallRng, arity: usize, base: u64) -> Vec<BigUint> {
    let mut arguments = Vec::new();
    for _ in 0..arity {
        let bits = base + [0, 0, 1, 7, 64, 100][rng.random_range(0..6)];
        arguments.push(generate::number(rng, bits));
    }
    if rng.random() {
        arguments[arity - 1] %= 4_u8;
    }
    arguments
}

#[test]
fn transducers_agree_with_the_rules() {
    let count = check_automata(150, automata::transducer);
    let counts = ["1 state, 64", "2 states, 64", "tables:"].map(count);
    assert!(counts[0] > 10 && counts[1] > 10 && counts[2] > 30, "{counts:?}");
}

#[test]
fn folds_agree_with_the_rules() {
    let count = check_automata(60, automata::fold)("folds:");
    assert!(count > 25, "{count}");
}
