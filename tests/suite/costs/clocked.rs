//! Clocked proofs are in `CB` or `CNB`, and have the values of the programs that they come from.

use cbcc::BigUint;
use cbcc_frontend::views;
use cbcc_pipeline::{Analysed, Complexity, Engine, Item, System};
use rand::rngs::SmallRng;

use super::loops::Loops;
use crate::generate::{self, notation};
use crate::support::{Folder, analyse, call_all, compile, example, for_seeds, open, run};

/// A clock is longer than the bound on calls, so a run is made only if that is below this.
const MOST_CALLS: u64 = 2000;

/// Reads the clocked proof of `item` back, compares the two on small arguments, and gives the count of those.
fn compare(program: &Analysed, item: &Item, rng: &mut SmallRng, source: &str) -> usize {
    let text = views::proof(&program.clocked(item).unwrap(), item.definition.unwrap());
    let again = analyse(&text);
    let entry = again.find(None).unwrap();
    let system = program.clocked_systems(&[item])[0];
    assert!(system.is_some_and(|system| system <= System::Cnb), "{source}");
    assert_eq!(again.clocked_systems(&[entry])[0], system, "{source}");
    let (original, clocked) =
        (compile(program, item, Engine::Interp), compile(&again, entry, Engine::Interp));
    let mut compared = 0;
    for most_bits in [0, 1, 2, 3, 4, 6, 9, 17] {
        let arguments = generate::arguments(rng, program.arity(item), most_bits);
        let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
        let is_modest = |program: &Analysed, item| {
            let calls = program.cost(item).calls.as_ref().and_then(|calls| calls.at(&lengths).ok());
            calls.is_some_and(|calls| calls <= MOST_CALLS.into())
        };
        if is_modest(program, item) {
            assert_eq!(
                call_all(&clocked, &arguments),
                call_all(&original, &arguments),
                "on {arguments:?}\n{source}"
            );
            compared += 1;
        }
    }
    compared
}

fn check_random(count: u64, generator: fn(&mut SmallRng) -> String) {
    let mut compared = 0;
    for_seeds(count, |rng| {
        let source = generator(rng);
        let program = analyse(&source);
        let Some(item) =
            program.find(Some("f0")).ok().filter(|item| program.verdict(item).system > System::Cnb)
        else {
            return;
        };
        if program.complexity(item) == Complexity::Polynomial && program.cost(item).calls_by_normal.is_some()
        {
            compared += compare(&program, item, rng, &source);
        }
    });
    assert!(compared as u64 > count / 4, "the generator has gone slack: {compared}");
}

#[test]
fn random_loops_keep_their_values() {
    check_random(60, |rng| Loops::random(rng).to_string());
}

#[test]
fn random_programs_with_fields_and_tuples_keep_their_values() {
    check_random(60, |rng| notation::notation(rng).to_string());
}

#[test]
fn natural_multiplication_is_in_cb_and_nested_recursion_in_cnb() {
    for (file, name, system) in
        [("arithmetic.cbc", "mul_unsafe", System::Cb), ("prefixes.cbc", "factorial_pad", System::Cnb)]
    {
        let program = open(example(file));
        let item = program.find(Some(name)).unwrap();
        assert_eq!(program.clocked_systems(&[item]), [Some(system)]);
    }
    let folder = Folder::new();
    folder.run("cbcc emit proof $EXAMPLES/prefixes.cbc -e factorial_pad --clocked -o p.cbc").prints("");
    folder.run("cbcc run p.cbc --require cnb 0b11 1").prints("4");
    folder
        .run("cbcc emit proof $EXAMPLES/arithmetic.cbc -e mul_unsafe --clocked --paper -o p.cbc")
        .prints("");
    folder.run("cbcc run p.cbc --require cb 1000 1001").prints("1001000");
}

#[test]
fn what_has_no_clocked_proof_is_told_why() {
    run("cbcc emit proof $EXAMPLES/paper_equations.cbc -e ack --clocked").fails(1, "no bound on its cost");
    let folder = Folder::with(&[("f.cbc", "oracle a(x)  fn f(0) = a(0)  fn f(n) = f(n - 1)")]);
    folder.run("cbcc emit proof f.cbc --clocked").fails(1, "the oracle `a` has a normal argument");
    assert!(folder.run("cbcc check f.cbc --json").json()["definitions"][0]["clocked_system"].is_null());
}
