//! Random programs: the verdicts that they are due, the same values from every engine, no leaks, and no
//! run past a bound.

use std::collections::HashMap;
use std::time::Duration;

use cbcc::BigUint;
use cbcc_backend::Interpreter;
use cbcc_frontend::views;
use cbcc_ir::strategy::strategies;
use cbcc_ir::{Optimisation, Optimisations};
use cbcc_pipeline::{Analysed, Complexity, Engine, Item, Notation, System};
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use rand::Rng;
use rand::rngs::SmallRng;

use crate::generate::{self, automata, equations::equations, proofs::proof};
use crate::support::{ENGINES, analyse, call, compile, for_seeds, number};

/// Arguments and the value that is expected on them.
type Case = (Vec<BigUint>, BigUint);

fn some_optimisations(rng: &mut SmallRng) -> Optimisations {
    Optimisation::NAMED
        .into_iter()
        .filter(|_| rng.random())
        .fold(Optimisations::ALL, |enabled, (_, off)| enabled.without(off))
}

fn assert_values(
    source: &str,
    program: &Analysed,
    item: &Item,
    (engine, enabled): (Engine, Optimisations),
    cases: &[Case],
) {
    let executable =
        program.compile(&[item], engine, enabled).unwrap_or_else(|error| panic!("{error}\n{source}"));
    for (arguments, expected) in cases {
        assert_eq!(
            call(&executable, arguments),
            *expected,
            "{} on {arguments:x?}, {engine:?}, {enabled:?}\n{source}",
            item.name
        );
    }
}

fn assert_bounds(source: &str, program: &Analysed, item: &Item, cases: &[Case]) {
    let (verdict, cost, counter) = (program.verdict(item), program.cost(item), program.counter(item));
    let lowered = program.lower(&[item], Optimisations::ALL, false).unwrap();
    let optimised = Interpreter::new(lowered.program(), lowered.groups(), lowered.entries());
    let promised = [
        (System::Cb, Complexity::Polynomial),
        (System::Cnb, Complexity::Elementary),
        (System::Progressing, Complexity::Total),
    ];
    assert!(
        promised
            .iter()
            .all(|&(system, complexity)| verdict.system > system || verdict.complexity <= complexity),
        "{verdict:?}\n{source}"
    );
    assert_eq!(
        verdict.complexity == Complexity::Polynomial,
        verdict.size_degree.is_some() && verdict.time_degree.is_some(),
        "{source}"
    );
    for (arguments, result) in cases {
        let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
        let numbers: Vec<Number> = arguments.iter().map(number).collect();
        let count = |counter: &Interpreter| {
            counter.call(0, &numbers.iter().collect::<Vec<_>>(), Limits::NONE, NO_ORACLES).unwrap().1
        };
        for (bound, measured) in
            [(&cost.length, result.bits()), (&cost.calls, count(&counter)), (&cost.calls, count(&optimised))]
        {
            let Some(Ok(most)) = bound.as_ref().map(|bound| bound.at(&lengths)) else { continue };
            assert!(
                BigUint::from(measured) <= most,
                "{} on {arguments:x?}: {measured} > {most}\n{verdict:#?}\n{source}",
                item.name
            );
        }
    }
}

/// Each text form of a definition reads back with the same verdict and values.
fn assert_round_trips(source: &str, program: &Analysed, item: &Item, cases: &[Case]) {
    let (module, id, verdict) = (program.proofs().unwrap(), item.definition.unwrap(), program.verdict(item));
    let normal_form = views::cycle_nf(module, id).ok().filter(|text| text.len() < 50_000);
    for text in normal_form.into_iter().chain([views::proof(module, id)]) {
        let again = analyse(&text);
        let (entry, context) = (again.find(None).unwrap(), format!("{source}\n{text}"));
        let read = again.verdict(entry);
        assert_eq!(
            (&entry.name, read.progressing, read.safe, read.left_leaning),
            (&item.name, verdict.progressing, verdict.safe, verdict.left_leaning),
            "{context}"
        );
        assert_values(&context, &again, entry, (Engine::Interp, Optimisations::ALL), cases);
        assert_bounds(&context, &again, entry, cases);
    }
    let lowered = program.lower(&[item], Optimisations::ALL, true).unwrap();
    let text = cbcc_ir::text::print(lowered.program(), lowered.groups(), lowered.entries()[0], |_| None);
    let again = Analysed::parse(&text, Notation::Ir, &[]).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let (entry, context) = (again.find(None).unwrap(), format!("{source}\n{text}"));
    assert!(again.verdict(entry).complexity <= verdict.complexity, "{context}");
    assert_values(&context, &again, entry, (Engine::Interp, Optimisations::NONE), cases);
}

fn assert_everything(rng: &mut SmallRng, source: &str, program: &Analysed, item: &Item, cases: &[Case]) {
    let partly = [Engine::Jit, Engine::Interp].map(|engine| (engine, some_optimisations(rng)));
    for way in ENGINES.map(|engine| (engine, Optimisations::ALL)).into_iter().chain(partly) {
        assert_values(source, program, item, way, cases);
    }
    assert_bounds(source, program, item, cases);
    assert_round_trips(source, program, item, cases);
}

fn check_equations(promise: System, count: u64) {
    let (mut exact, mut compared) = (0, 0);
    for_seeds(count, |rng| {
        let equations = equations(rng, promise);
        let source = equations.to_string();
        let program = analyse(&source);
        for item in program.items() {
            let system = program.verdict(item).system;
            assert!(
                system <= promise,
                "{} is only {system}\n{source}\n{:?}",
                item.name,
                program.shortfall(item, cbcc_pipeline::Requirement::Cb)
            );
            exact += usize::from(system == promise);
        }
        let entry = equations.0.len() - 1;
        let case = |most| {
            let arguments = generate::arguments(rng, equations.0[entry].arity, most);
            equations.value(entry, &arguments).map(|value| (arguments, value))
        };
        let cases: Vec<Case> =
            [2, 3, 4, 4, 6, 6, 9, 9, 30, 70, 70, 150].into_iter().filter_map(case).collect();
        compared += cases.len();
        assert_everything(rng, &source, &program, &program.items()[entry], &cases);
    });
    assert!(
        exact as u64 > count / 2 && compared as u64 > count,
        "the generator has gone slack: {exact}, {compared}"
    );
}

#[test]
fn equations_that_are_promised_cb() {
    check_equations(System::Cb, 150);
}

#[test]
fn equations_that_are_promised_cnb() {
    check_equations(System::Cnb, 100);
}

#[test]
fn equations_that_are_promised_progress() {
    check_equations(System::Progressing, 60);
}

#[test]
fn equations_that_are_promised_nothing() {
    check_equations(System::Regular, 30);
}

#[test]
fn proofs_get_the_verdict_of_the_definitions_and_run_alike() {
    let mut seen: HashMap<System, usize> = HashMap::new();
    for_seeds(600, |rng| {
        let proof = proof(rng);
        let source = proof.to_string();
        let program = analyse(&source);
        let (item, verdict) = (&program.items()[0], program.verdict(&program.items()[0]));
        assert_eq!(
            [verdict.progressing.unwrap(), verdict.safe, verdict.left_leaning],
            proof.conditions(),
            "{source}"
        );
        assert_eq!(
            program.shortfall(item, cbcc_pipeline::Requirement::Cb).is_none(),
            verdict.system == System::Cb
        );
        *seen.entry(verdict.system).or_default() += 1;
        if verdict.system == System::Regular {
            return assert_round_trips(&source, &program, item, &[]);
        }
        let reference = compile(&program, item, Engine::Proof);
        let case = |most| {
            let arguments = generate::arguments(rng, proof.arity(), most);
            let numbers: Vec<Number> = arguments.iter().map(number).collect();
            let limits = Limits::starting_now(Some(Duration::from_millis(10)), 1 << 20);
            let outcome = reference.call(0, &numbers.iter().collect::<Vec<_>>(), limits, NO_ORACLES).ok()?;
            Some((arguments, BigUint::from_bytes_le(&outcome.results[0].to_le_bytes())))
        };
        let cases: Vec<Case> = [2, 3, 4, 6, 9, 70, 150].into_iter().map_while(case).collect();
        assert_everything(rng, &source, &program, item, &cases);
    });
    assert!(
        seen.len() == 4 && seen.values().all(|&count| count >= 10),
        "the generator has gone slack: {seen:?}"
    );
}

/// Compares native code with the proof engine, and counts the strategies by the words that describe them.
fn check_automata(count: u64, generator: fn(&mut SmallRng) -> String) -> impl Fn(&str) -> usize {
    let mut described = Vec::new();
    for_seeds(count, |rng| {
        let source = generator(rng);
        let program = analyse(&source);
        let item = program.find(None).unwrap();
        // Rule by rule, two calls a step take exponential time.
        let is_exponential = program.verdict(item).system != System::Cb && source.contains("case");
        let reference = compile(&program, item, if is_exponential { Engine::Interp } else { Engine::Proof });
        let case = |base: u64| {
            let mut arguments = generate::arguments(rng, program.arity(item), 0);
            for argument in &mut arguments {
                let bits = base + [0, 0, 1, 7, 64, 100][rng.random_range(0..6)];
                *argument = generate::number(rng, bits);
            }
            arguments.last_mut().filter(|_| rng.random()).into_iter().for_each(|carried| *carried %= 4_u8);
            let value = call(&reference, &arguments);
            (arguments, value)
        };
        let cases: Vec<Case> =
            [0, 5, 11, 12, 13, 25, 40, 62, 63, 64, 65, 127, 128, 129, 191, 500, 512, 1100, 16_383, 16_450]
                .map(case)
                .into();
        for enabled in
            [Optimisations::ALL, Optimisations::ALL.without(Optimisation::Words), some_optimisations(rng)]
        {
            assert_values(&source, &program, item, (Engine::Jit, enabled), &cases);
        }
        let lowered = program.lower(&[item], Optimisations::ALL, false).unwrap();
        described.extend(
            strategies(lowered.program(), lowered.groups(), Optimisations::ALL)
                .iter()
                .map(ToString::to_string),
        );
    });
    move |words| described.iter().filter(|description| description.contains(words)).count()
}

#[test]
fn transducers_agree_with_the_rules() {
    let count = check_automata(150, automata::transducer);
    assert!(count("1 state, 64") > 10 && count("2 states, 64") > 10 && count("tables:") > 30);
}

#[test]
fn folds_agree_with_the_rules() {
    assert!(check_automata(60, automata::fold)("folds:") > 25);
}
