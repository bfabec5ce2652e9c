//! Each rule on a true claim and on false ones, made here and not by the search.

use cranelift_entity::EntityRef;

use super::*;
use crate::bounds::formula::{Maximum, Order, Subject, Term};
use crate::bounds::local::Context;
use crate::bounds::recurrence::Part;
use crate::meanings::Meanings;
use crate::{text, verify};

/// Runs `test` on an empty ledger for the one function `f(a, b, c)` with this body.
fn with_ledger<T>(body: &str, test: impl FnOnce(&mut Ledger<'_>) -> T) -> T {
    let program = text::parse(&format!("general {{ fn f(a, b, c) = {body} }}")).unwrap().program;
    let groups = verify(&program).unwrap();
    let meanings = Meanings::of(&program, &groups);
    let context = Context { program: &program, groups: &groups, meanings: &meanings, summaries: &[None] };
    let recurrence = Recurrence::plain(context, groups.group_of(program.find("f").unwrap()), &[true]);
    test(&mut Ledger::new(&recurrence))
}

/// A loop that runs while `a` is not 0, and then gives `b`.
fn looping(step: &str) -> String {
    format!("case a {{ zero => b, nonzero => {step} }}")
}

fn only_instance() -> InstanceId {
    InstanceId::new(0)
}

fn ranking(params: &[usize], course: Course) -> Ranking {
    Ranking { params: params.iter().map(|&param| (only_instance(), param)).collect(), course }
}

fn is_ranked(body: &str, params: &[usize], course: Course) -> bool {
    with_ledger(body, |ledger| {
        let is_level = ledger.rank(0, vec![ranking(params, course)]).is_ok();
        // A counter's level waits for a bound on its limit, which is `b` here.
        let limit = length_of(Part::Param(1));
        if is_level && ledger.bound_tame(&vec![(limit, vec![0])]).is_ok() {
            ledger.count_levels();
        }
        is_level && ledger.terminates()
    })
}

const SHORTER: Course = Course::Falls(Measure::Length);
const SMALLER: Course = Course::Falls(Measure::Value);

#[test]
fn a_total_must_fall() {
    assert!(is_ranked(&looping("f(p(a), b, c)"), &[0], SHORTER));
    assert!(is_ranked(&looping("f(b, p(a), c)"), &[0, 1], SHORTER));
    assert!(!is_ranked(&looping("f(b, p(a), c)"), &[0], SHORTER));
    assert!(!is_ranked(&looping("f(p(a), s1(b), c)"), &[0, 1], SHORTER));
    assert!(!is_ranked(&looping("f(a, b, c)"), &[0], SHORTER));
    assert!(!is_ranked(&looping("f(a, b, c)"), &[], SHORTER));
}

#[test]
fn a_parameter_that_may_be_zero_does_not_fall() {
    assert!(!is_ranked(&looping("f(a, p(b), c)"), &[1], SHORTER));
    assert!(!is_ranked(&looping("f(a, @subtract(b, 1), c)"), &[1], SMALLER));
    assert!(!is_ranked(&looping("f(a, 0, c)"), &[1], SHORTER));
}

#[test]
fn a_parameter_counts_once_in_a_total() {
    assert!(!is_ranked(&looping("f(p(a), a, c)"), &[0, 1], SHORTER));
}

#[test]
fn a_smaller_value_need_not_be_shorter() {
    assert!(is_ranked(&looping("f(@subtract(a, 1), b, c)"), &[0], SMALLER));
    assert!(!is_ranked(&looping("f(@subtract(a, 1), b, c)"), &[0], SHORTER));
    assert!(!is_ranked(&looping("f(@subtract(a, b), b, c)"), &[0], SMALLER));
}

#[test]
fn a_counter_rises_only_to_a_limit_that_stays() {
    let counting = |step: &str| format!("case @less(a, b) {{ zero => 0, nonzero => {step} }}");
    assert!(is_ranked(&counting("f(@add(a, 1), b, c)"), &[0], Course::Rises));
    assert!(!is_ranked(&counting("f(@add(a, c), b, c)"), &[0], Course::Rises));
    assert!(!is_ranked(&counting("f(@add(a, 1), @add(b, 1), c)"), &[0], Course::Rises));
    assert!(!is_ranked(&looping("f(@add(a, 1), b, c)"), &[0], Course::Rises));
}

fn length_of(part: Part) -> Quantity {
    Quantity { instance: only_instance(), part, measure: Measure::Length }
}

/// The order of the bound that the rule for tame sets gives `parts`, under its best choice of bounds.
fn tame_order(step: &str, parts: &[Part]) -> Option<Order> {
    with_ledger(&looping(step), |ledger| {
        let claim_of = |parts: &[Part], position: usize| -> Claim {
            let choices = |quantity| vec![position; ledger.recurrence().inflows(quantity).len()];
            parts.iter().map(|&part| (length_of(part), choices(length_of(part)))).collect()
        };
        let (clock, claims) = (claim_of(&[Part::Param(0)], 0), [0, 1, 2].map(|at| claim_of(parts, at)));
        ledger.rank(0, vec![ranking(&[0], SHORTER)]).unwrap();
        ledger.bound_tame(&clock).unwrap();
        ledger.count_levels();
        let order = |claim: &Claim| {
            let mut ledger = ledger.clone();
            ledger.bound_tame(claim).ok()?;
            ledger.size(length_of(parts[0])).order()
        };
        claims.iter().filter_map(order).min()
    })
}

#[test]
fn a_datum_may_gain_only_what_is_bounded() {
    let (b, c) = (Part::Param(1), Part::Param(2));
    assert_eq!(tame_order("f(p(a), s1(b), c)", &[b]), Some(Order::LINEAR));
    assert_eq!(tame_order("f(p(a), @multiply(b, a), c)", &[b]), Some(Order::Degree(2)));
    assert_eq!(tame_order("f(p(a), c, @add(b, c))", &[b, c]), Some(Order::LINEAR));
    assert_eq!(tame_order("f(p(a), @multiply(b, b), c)", &[b]), None);
    assert_eq!(tame_order("f(p(a), c, @multiply(b, c))", &[b, c]), None);
    // Nothing is known yet of `c`, which is left out of the claim.
    assert_eq!(tame_order("f(p(a), @multiply(b, c), @multiply(c, c))", &[b]), None);
}

#[test]
fn a_gain_is_counted_for_each_call_of_a_nested_recursion() {
    let order = tame_order("f(p(a), f(p(a), s1(b), c), c)", &[Part::Result(0), Part::Param(1)]);
    assert!(order.is_some_and(|order| !matches!(order, Order::Degree(_))), "{order:?}");
}

/// Whether induction accepts `times·|a| + |b| + more - credit` as a bound.
fn is_inductive(step: &str, target: Target, [times, more, credit]: [u64; 3]) -> bool {
    let length = |param| Polynomial::from(Subject::param(param, 3).by(Measure::Length));
    let sum =
        Polynomial::sum([&Polynomial::constant(times) * &length(0), length(1), Polynomial::constant(more)]);
    let hypothesis = vec![vec![Some(Maximum::of([Term::new(sum, credit)]))]];
    with_ledger(&looping(step), |ledger| ledger.induct(target, &hypothesis).is_ok())
}

#[test]
fn a_guess_must_hold_on_every_path() {
    assert!(is_inductive("s[11](f(p(a), b, c))", Target::Lengths, [2, 0, 0]));
    assert!(!is_inductive("s[11](f(p(a), b, c))", Target::Lengths, [1, 9, 0]));
    assert!(!is_inductive("s[11](f(p(a), b, c))", Target::Lengths, [2, 0, 1]));
    assert!(!is_inductive("f(p(a), c, c)", Target::Lengths, [9, 9, 0]));
    assert!(!is_inductive("f(p(a), f(p(a), s1(b), c), c)", Target::Lengths, [9, 0, 0]));
}

#[test]
fn a_guess_at_the_calls_counts_each_of_them() {
    assert!(is_inductive("f(p(a), b, c)", Target::Calls, [1, 0, 0]));
    assert!(!is_inductive("f(p(a), b, c)", Target::Calls, [0, 9, 0]));
    assert!(!is_inductive("@add(f(p(a), b, c), f(p(a), 0, c))", Target::Calls, [9, 9, 0]));
}
