//! The limits hold in every kind of loop, and work that the program would not have done never hits one.

use std::time::Duration;

use cbcc_ir::Optimisations;
use cbcc_runtime::{Limits, Stop};
use num_bigint::BigUint;

use crate::strategies::{COUNT_LINES, EDIT_DISTANCE};
use crate::support::{Subject, memory, ones, text};

#[track_caller]
fn run(source: &str, plan: &str, arguments: &[BigUint], limits: Limits) -> Result<BigUint, Stop> {
    let subject = Subject::new(source);
    assert!(subject.plan().contains(plan), "{}", subject.plan());
    subject.jit(Optimisations::ALL)(arguments, limits).map(|mut ran| ran.results.remove(0))
}

#[test]
fn a_deadline_that_has_passed_is_noticed() {
    let (long, passed) = (text(&[7; 1 << 20]), || Limits::starting_now(Some(Duration::ZERO), 1 << 30));
    let search = "general { fn main(x, b) = case @equal(@low(x, 8), b) {
        zero => case x { zero => 0, nonzero => @add(main(p[8](x), b), 1) },
        nonzero => 0,
    } }";
    let spin = "general { fn f(n) = f(@low(@add(n, 1), 32)) } general { fn main(x) = f(0) }";
    let squares = COUNT_LINES.replace("@equal(@low(x, 8), 10)", "@low(@multiply(x, x), 9)");
    assert_eq!(run(&squares, "climbs", std::slice::from_ref(&long), passed()), Err(Stop::Time));
    assert_eq!(run(search, "climbs", &[long.clone(), 9_u8.into()], passed()), Err(Stop::Time));
    assert_eq!(run(spin, "n:32", &[long], passed()), Err(Stop::Time));
    assert_eq!(run(EDIT_DISTANCE, "fills", &[text(&[1; 900]), text(&[2; 900])], passed()), Err(Stop::Time));
}

#[test]
fn a_climb_that_grows_meets_the_memory_limit() {
    let widen = "general { fn main(x) = case x { zero => 1, nonzero => @join(main(p(x)), x, 64) } }";
    assert_eq!(run(widen, "climbs", &[ones(1 << 20)], memory(1 << 20)), Err(Stop::Memory));
}

/// Filling would take 10^12 cells. The recursion needs one path.
#[test]
fn a_table_of_which_little_is_needed_is_not_filled() {
    let same = text(&[7; 1 << 20]);
    let limits = Limits::starting_now(Some(Duration::from_secs(120)), 1 << 30);
    assert_eq!(run(EDIT_DISTANCE, "fills", &[same.clone(), same], limits), Ok(BigUint::ZERO));
}

/// On an odd `x`, `main` and `other` take turns, and `other` is not the one that gets to 0.
fn taking_turns(end: &str) -> String {
    format!(
        "general {{
           fn main(x, w) = case x {{ zero => 0, even => main(p(x), w), odd => case other(p(x), w) {{ zero => 1, nonzero => 0 }} }}
           fn other(x, w) = case x {{ zero => {end}, nonzero => main(p(x), w) }}
         }}"
    )
}

#[test]
fn a_fold_does_not_start_from_a_member_that_may_be_costly() {
    let costly =
        taking_turns("case p[4](w) { zero => 0, nonzero => @low(@count_ones(@shift_left(1, w)), 1) }");
    assert_eq!(run(&costly, "", &[ones(40), ones(36)], memory(1 << 20)), Ok(BigUint::ZERO));
    let cheap = taking_turns("case p[4](w) { zero => 0, nonzero => 1 }");
    assert_eq!(run(&cheap, "folds", &[ones(40), ones(36)], memory(1 << 20)), Ok(BigUint::ZERO));
}

/// The program ends at the last bit of `x`. From the high end it would take a frame for each bit of `y`.
#[test]
fn a_fold_does_not_run_far_on_a_high_end_that_the_program_never_reaches() {
    let source = "general { fn main(x, y) = case y {
        zero => 0,
        nonzero => case x {
            zero => case main(x, p(y)) { zero => 1, nonzero => 0 },
            even => case main(p(x), p(y)) { zero => 1, nonzero => 0 },
            odd => case p(x) { zero => case main(p(x), p(y)) { zero => 1, nonzero => 0 }, nonzero => 1 },
        },
    } }";
    assert_eq!(run(source, "folds", &[ones(100), ones(1 << 22)], memory(64 << 10)), Ok(1_u8.into()));
}
