//! Each operation on formulas, against the same operation on their values.

use num_bigint::{BigInt, BigUint};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::Program;

const SYMBOLS: usize = 3;

fn symbol(position: usize) -> Symbol {
    Subject::param(position, 2).by(Measure::Length)
}

fn polynomial(rng: &mut SmallRng, depth: usize) -> Polynomial {
    match rng.random_range(0..if depth == 0 { 2 } else { 5 }) {
        0 => Polynomial::constant(rng.random_range(0..5_u8)),
        1 => symbol(rng.random_range(0..SYMBOLS)).into(),
        2 => &polynomial(rng, depth - 1) * &polynomial(rng, depth - 1),
        _ => &polynomial(rng, depth - 1) + &polynomial(rng, depth - 1),
    }
}

/// A maximum that is never negative, as every true bound is.
fn maximum(rng: &mut SmallRng) -> Maximum {
    let terms: Vec<Term> =
        (0..rng.random_range(1..8)).map(|_| Term::new(polynomial(rng, 2), rng.random_range(0..4))).collect();
    Maximum::of(terms.into_iter().chain([Term::default()]))
}

fn value(polynomial: &Polynomial, point: &[u64]) -> BigUint {
    polynomial.at(&|symbol| point[symbol.param().unwrap()].into()).unwrap()
}

fn greatest(maximum: &Maximum, point: &[u64]) -> BigInt {
    maximum.terms().iter().map(|term| BigInt::from(value(term.sum(), point)) - term.credit()).max().unwrap()
}

fn for_points(case: impl Fn(&mut SmallRng, &[u64], u64)) {
    for seed in 0..600 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let point: Vec<u64> = (0..SYMBOLS).map(|_| rng.random_range(0..6)).collect();
        case(rng, &point, seed);
    }
}

#[test]
fn arithmetic_on_polynomials_is_exact() {
    for_points(|rng, point, seed| {
        let (one, other) = (polynomial(rng, 4), polynomial(rng, 4));
        let (x, y) = (value(&one, point), value(&other, point));
        assert_eq!(value(&(&one + &other), point), &x + &y, "seed {seed}");
        assert_eq!(value(&(&one * &other), point), &x * &y, "seed {seed}");
        assert_eq!(value(&one.power(5), point), x.pow(5), "seed {seed}");
        assert!(value(&one.join(&other), point) >= x.max(y), "seed {seed}");
    });
}

#[test]
fn substitution_bounds_the_composition() {
    for_points(|rng, point, seed| {
        let outer = maximum(rng);
        let inner: Vec<Maximum> = (0..SYMBOLS).map(|_| maximum(rng)).collect();
        let middle: Vec<u64> = inner.iter().map(|inner| greatest(inner, point).try_into().unwrap()).collect();
        let composed = outer.substitute(&|symbol| &inner[symbol.param().unwrap()]);
        assert!(greatest(&composed, point) >= greatest(&outer, &middle), "seed {seed}");
    });
}

#[test]
fn operations_on_maxima_err_upwards() {
    for_points(|rng, point, seed| {
        let (one, other) = (maximum(rng), maximum(rng));
        let (x, y) = (greatest(&one, point), greatest(&other, point));
        assert!(greatest(&one.plus(&other), point) >= &x + &y, "seed {seed}");
        assert!(greatest(&one.or(&other), point) >= x.clone().max(y), "seed {seed}");
        assert!(greatest(&one.minus(2), point) >= (&x - 2_u8).max(BigInt::ZERO), "seed {seed}");
        assert!(greatest(&one.joined().into(), point) >= x, "seed {seed}");
    });
}

#[test]
fn a_comparison_or_a_pruning_holds_at_and_above_the_floors() {
    for_points(|rng, point, seed| {
        let (one, other) = (maximum(rng), maximum(rng));
        let floors: Vec<u64> = point.iter().map(|&size| rng.random_range(0..=size)).collect();
        let floors = |symbol: Symbol| floors[symbol.param().unwrap()];
        let x = greatest(&one, point);
        assert!(!one.is_below(&other, &floors) || x <= greatest(&other, point), "seed {seed}");
        let least = rng.random_range(0..=u64::try_from(&x).unwrap());
        assert_eq!(greatest(&one.pruned(least, &floors), point), x, "seed {seed}");
    });
}

#[test]
fn a_sum_of_many_maxima_has_no_term_for_each_choice() {
    let pairs = 10;
    let safe = |position: usize| Maximum::from(Subject::param(position, 0).by(Measure::Length));
    let maxima: Vec<Maximum> = (0..pairs).map(|pair| safe(2 * pair).or(&safe(2 * pair + 1))).collect();
    let added = maxima.iter().fold(Maximum::constant(0), |sum, maximum| sum.plus(maximum));
    let sum = (0..pairs).fold(Maximum::constant(0), |sum, position| sum.plus(&safe(position)));
    let substituted = sum.substitute(&|symbol| &maxima[symbol.param().unwrap()]);
    let point: Vec<u64> = (0..2 * pairs as u64).map(|position| position * 7 % 11).collect();
    let exact: BigInt = maxima.iter().map(|maximum| greatest(maximum, &point)).sum();
    for bound in [added, substituted] {
        assert!(bound.terms().len() <= 32, "{} terms", bound.terms().len());
        assert!(greatest(&bound, &point) >= exact);
    }
}

#[test]
fn a_maximum_of_many_safe_values_keeps_them_apart() {
    let safe = |position| Maximum::from(Subject::param(position, 0).by(Measure::Length));
    let all = (0..100).fold(Maximum::constant(0), |all, position| all.or(&safe(position)));
    assert_eq!(all.terms().len(), 100);
    assert!(all.spares_safe_values());
}

#[test]
fn a_dropped_bit_is_gone_only_where_it_was_there() {
    let x = Maximum::from(symbol(0));
    let put_back = x.minus(1).plus(&Maximum::constant(1));
    assert!(!put_back.is_below(&x, NO_FLOORS));
    assert!(put_back.is_below(&x, &|_| 1));
}

#[test]
fn a_formula_too_large_to_keep_keeps_its_order_and_its_symbols() {
    let mut grown = Polynomial::from(symbol(0));
    for _ in 0..40 {
        grown = &(&grown * &grown) + &symbol(1).into();
    }
    assert!(!grown.is_explicit());
    assert_eq!((grown.order(), grown.symbols()), (Order::Degree(1 << 40), vec![symbol(0), symbol(1)]));
    assert_eq!(grown.substitute(&|_| Polynomial::constant(7_u8)).order(), Order::CONSTANT);
    assert_eq!(grown.at(&|_| 1_u8.into()), Err(NoValue::TooLarge));
}

#[test]
fn an_exponential_of_a_constant_is_a_constant() {
    let exponential = Polynomial::exponential(2, &symbol(0).into());
    assert_eq!(exponential.order(), Order::Exponential);
    assert_eq!(exponential.substitute(&|_| Polynomial::constant(1000_u32)).order(), Order::CONSTANT);
}

#[test]
fn leading_terms_leave_out_what_is_outgrown() {
    let program = Program::default();
    let names = Names {
        program: &program,
        of_subject: &|subject| ["x", "y"][subject.by(Measure::Length).param().unwrap()].into(),
    };
    let [x, y] = [0, 1].map(|position| Polynomial::from(symbol(position)));
    let three = Polynomial::constant(3_u8);
    let product = &(&(&x + &three) * &(&y * &three)) + &x;
    assert_eq!(names.maximum(&product.clone().into()), "3·|x|·|y| + |x| + 9·|y|");
    assert_eq!(names.leading_terms(&product.clone().into(), 20), "O(|x|·|y|)");
    assert_eq!(names.leading_terms(&product.clone().into(), 8), "O(n^2)");
    assert_eq!(names.leading_terms(&(&Polynomial::exponential(2, &product) * &x).into(), 20), "2^O(|x|·|y|)");
    assert_eq!(names.leading_terms(&three.into(), 20), "O(1)");
}
