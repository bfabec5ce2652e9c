//! The analysis of cost: no run exceeds its bounds, and a missing bound is explained.

mod clocked;
mod explanations;
mod guards;
mod loops;
mod memory;
mod unfolding;

use cbcc::BigUint;
use cbcc_ir::bounds::Bound;
use cbcc_pipeline::{Analysed, Complexity, Engine, Item};
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use loops::Loops;
use rand::Rng;
use rand::rngs::SmallRng;

use crate::support::{analyse, compile, for_seeds, number};

/// A run is made only if its bounds are below these, so none is cut short.
const MOST_CALLS: u64 = 300_000;
const MOST_BITS: u64 = 100_000;

fn arguments(rng: &mut SmallRng, count: usize, most_bits: u64) -> Vec<BigUint> {
    let argument = |_| {
        let bits = rng.random_range(0..=most_bits);
        let (top, all_ones) = (BigUint::from(1_u8) << bits, rng.random_bool(0.4));
        let random =
            (0..bits).fold(BigUint::ZERO, |high, _| high << 1_u8 | BigUint::from(rng.random::<bool>()));
        if all_ones { top - 1_u8 } else { random }
    };
    (0..count).map(argument).collect()
}

/// Runs a bounded definition on a few arguments, and says which bound a run exceeds, if any.
fn excess(program: &Analysed, item: &Item, rng: &mut SmallRng, engines: &[Engine]) -> Option<String> {
    let (cost, counter) = (program.cost(item), program.counter(item));
    let compiled: Vec<_> = engines.iter().map(|&engine| (engine, compile(program, item, engine))).collect();
    for most_bits in [1, 2, 3, 3, 5, 8, 20, 70] {
        let values = arguments(rng, program.arity(item), most_bits);
        let lengths: Vec<BigUint> = values.iter().map(|value| value.bits().into()).collect();
        let at = |bound: &Option<Bound>| u64::try_from(bound.as_ref()?.at(&lengths).ok()?).ok();
        let Some((calls, length)) = at(&cost.calls)
            .zip(at(&cost.length))
            .filter(|&(calls, length)| calls <= MOST_CALLS && length <= MOST_BITS)
        else {
            continue;
        };
        let numbers: Vec<Number> = values.iter().map(number).collect();
        let numbers: Vec<&Number> = numbers.iter().collect();
        // Far more than the bounds allow, so only a run that breaks them can be stopped.
        let limits = || Limits::starting_now(Some(std::time::Duration::from_secs(60)), 1 << 30);
        let Ok((run, made)) = counter.call(0, &numbers, limits(), NO_ORACLES) else {
            return Some(format!("on {values:?} it does not end"));
        };
        let longest = run.results.iter().map(Number::bits).max().unwrap_or(0);
        if made > calls || longest > length {
            return Some(format!(
                "on {values:?} it makes {made} calls of {calls}, and gives {longest} bits of {length}"
            ));
        }
        for (engine, executable) in &compiled {
            let fast = executable.call(0, &numbers, limits(), NO_ORACLES).unwrap();
            if fast.results != run.results
                || at(&cost.space).is_some_and(|space| fast.peak_bytes as u64 > space)
            {
                return Some(format!(
                    "on {values:?}, {engine:?} gives {:?} in {} bytes",
                    fast.results, fast.peak_bytes
                ));
            }
        }
    }
    None
}

/// What is wrong with the verdict on a program's `f0`, and its complexity.
fn fault(source: &str, rng: &SmallRng, engines: &[Engine]) -> (Option<String>, Complexity) {
    let program = analyse(source);
    let (item, rng) = (program.find(Some("f0")).unwrap(), &mut rng.clone());
    let complexity = program.complexity(item);
    let fault = match complexity {
        Complexity::Polynomial if program.cost(item).space.is_none() => {
            Some("it has no bound on its memory".into())
        }
        Complexity::Polynomial | Complexity::Elementary => excess(&program, item, rng, engines),
        Complexity::Total => (0..8).find_map(|_| {
            unfolding::repeated_call(program.ir(), item.function, &arguments(rng, program.arity(item), 3))
        }),
        Complexity::Unknown => None,
    };
    (fault, complexity)
}

fn hold_bounds(count: u64, engines: &[Engine]) -> Vec<Complexity> {
    let mut classes = Vec::new();
    for_seeds(count, |rng| {
        let mut loops = Loops::random(rng);
        let (found, complexity) = fault(&loops.to_string(), rng, engines);
        classes.push(complexity);
        let Some(mut found) = found else { return };
        while let Some((smaller, still)) = loops
            .smaller()
            .into_iter()
            .find_map(|smaller| Some((smaller.clone(), fault(&smaller.to_string(), rng, engines).0?)))
        {
            (loops, found) = (smaller, still);
        }
        panic!("{found}\n{loops}");
    });
    classes
}

#[test]
fn no_run_of_a_random_loop_exceeds_its_bounds_or_fails_to_end() {
    let classes = hold_bounds(300, &[Engine::Interp]);
    // One seed alone cannot have every class.
    for class in [Complexity::Polynomial, Complexity::Elementary, Complexity::Total, Complexity::Unknown] {
        assert!(classes.len() == 1 || classes.contains(&class), "no program is {class}");
    }
}

#[test]
fn native_code_keeps_the_values_and_the_bound_on_memory() {
    hold_bounds(80, &[Engine::Jit]);
}
