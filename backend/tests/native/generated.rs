//! On random programs, native code gives the interpreter's values with any optimisations, and leaks nothing.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cbcc_ir::{Optimisation, Optimisations, Primitive};
use cbcc_runtime::Stop;
use num_bigint::BigUint;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::generate::{Recursion, number, program};
use crate::support::{Subject, memory};

/// A random product can double its length at each call. The interpreter gives up on a case at this size.
const REFERENCE_BYTES: usize = 256 << 10;
const CASES: usize = 16;

/// Checks `count` programs, and asserts that the plans of some have each of `expected`.
fn check(recursion: Recursion, count: u64, expected: &[&str]) {
    let setting = |name: &str| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let seeds =
        setting("CBCC_SEED").map_or(0..count * setting("CBCC_SEEDS").unwrap_or(1), |seed| seed..seed + 1);
    let (mut plans, mut compared) = (String::new(), 0);
    for seed in seeds.clone() {
        let mut rng = SmallRng::seed_from_u64(seed);
        let source = program(&mut rng, recursion);
        match catch_unwind(AssertUnwindSafe(|| compare(&mut rng, &source, recursion))) {
            Ok((plan, cases)) => (plans, compared) = (plans + &plan, compared + cases),
            Err(panic) => {
                eprintln!("CBCC_SEED={seed} fails on\n{source:.6000}");
                resume_unwind(panic);
            }
        }
    }
    assert!(4 * compared >= 3 * CASES * seeds.count(), "only {compared} cases had a value");
    for words in expected.iter().filter(|_| setting("CBCC_SEED").is_none()) {
        assert!(plans.contains(words), "no program got `{words}`");
    }
}

/// Gives the plan, and how many cases were compared.
fn compare(rng: &mut SmallRng, source: &str, recursion: Recursion) -> (String, usize) {
    let subject = Subject::new(source);
    let most = if matches!(recursion, Recursion::Table | Recursion::Shifted) { 130 } else { 400 };
    let mut cases = Vec::new();
    for _ in 0..CASES {
        let arguments = [(); 3].map(|()| number(rng, most));
        match subject.interpret(&arguments, memory(REFERENCE_BYTES)) {
            Ok((ran, _)) => cases.push((arguments, ran.results)),
            Err(stop) => assert_eq!(stop, Stop::Memory),
        }
    }
    let mut some = Optimisations::ALL;
    for (_, optimisation) in Optimisation::NAMED {
        if rng.random_ratio(1, 3) {
            some = some.without(optimisation);
        }
    }
    for enabled in [Optimisations::ALL, some] {
        let jit = subject.jit(enabled);
        for (arguments, expected) in &cases {
            assert_eq!(
                jit(arguments, memory(1 << 30)).unwrap().results,
                *expected,
                "on {arguments:?} with {enabled:?}"
            );
        }
    }
    (subject.plan(), cases.len())
}

#[test]
fn straight_code() {
    check(Recursion::None, 60, &["lookups"]);
}

#[test]
fn loops() {
    check(Recursion::Loop, 30, &["a:32", "a:64", "a:128"]);
}

#[test]
fn climbs() {
    check(Recursion::Climb, 40, &["from the bottom up", "result:32", "result:64", "result:128"]);
}

#[test]
fn climbs_that_copy() {
    check(Recursion::Copy, 20, &["one copy"]);
}

#[test]
fn frames() {
    check(Recursion::Frames, 20, &["with frames"]);
    check(Recursion::Mutual, 12, &["with frames"]);
}

#[test]
fn tables() {
    check(Recursion::Table, 24, &["fills", "dense-tables"]);
}

#[test]
fn tables_of_shifted_arguments() {
    check(Recursion::Shifted, 24, &["fills", "dense-tables", "hash table"]);
}

#[test]
fn guards() {
    check(Recursion::Guarded, 12, &["with frames"]);
}

#[test]
fn groups_in_parts() {
    check(Recursion::Ring, 1, &["with frames"]);
}

/// Each primitive, on operands of each representation, against its definition.
#[test]
fn primitives_at_the_edges_of_each_representation() {
    let mut edges: Vec<BigUint> = vec![3_u8.into(), 200_u8.into()];
    for bits in [0, 6, 32, 63, 64, 128] {
        edges.extend((0..3_u8).map(|offset| (BigUint::from(1_u8) << bits) + offset - 1_u8));
    }
    for (name, primitive) in Primitive::NAMED {
        let grows = matches!(primitive, Primitive::ShiftLeft | Primitive::Join);
        let widths = [(32, 32), (64, 64), (128, 128), (64, 200), (200, 32), (200, 64), (200, 200)];
        let widths = widths.map(|(first, last)| (first, if grows { 8 } else { last }));
        let operands = |(first, last)| match primitive.arity() {
            1 => format!("@low(x, {first})"),
            2 => format!("@low(x, {first}), @low(y, {last})"),
            _ => format!("@low(x, {first}), x, @low(y, {last})"),
        };
        let results = widths.map(|widths| format!("@{name}({})", operands(widths))).join(", ");
        let subject = Subject::new(&format!("general {{ fn main(x, y): N^{} = ({results}) }}", widths.len()));
        let jit = subject.jit(Optimisations::ALL);
        for (x, y) in edges.iter().flat_map(|x| edges.iter().map(move |y| (x, y))) {
            let expected = widths.map(|(first, last): (u32, u32)| {
                let (first, last) = (x % (BigUint::from(1_u8) << first), y % (BigUint::from(1_u8) << last));
                let operands =
                    if primitive.arity() == 3 { vec![first, x.clone(), last] } else { vec![first, last] };
                primitive.apply(&operands[..primitive.arity()]).unwrap()
            });
            let arguments = [x.clone(), y.clone()];
            assert_eq!(jit(&arguments, memory(1 << 20)).unwrap().results, expected, "@{name} on {x}, {y}");
            assert_eq!(
                subject.interpret(&arguments, memory(1 << 20)).unwrap().0.results,
                expected,
                "@{name} on {x}, {y}"
            );
        }
    }
}
