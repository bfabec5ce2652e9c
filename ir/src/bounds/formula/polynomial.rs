//! Multivariate polynomials with natural coefficients, over symbols and exponentials.
//!
//! Every one is monotone in every symbol. Each operation is exact or errs upwards.

use std::cmp::Ordering;
use std::ops::{Add, Mul};
use std::sync::Arc;

use num_bigint::BigUint;

use super::symbol::{Measure, Symbol};
use crate::OracleId;

/// The largest value of a bound that is worked out, in bits.
pub const MAX_VALUE_BITS: u64 = 1 << 21;
/// A product that would have more terms than this keeps its brackets.
const MAX_EXPANSION: usize = 24;
/// A formula with more symbols than this, counting a word of a coefficient as one, keeps only its order.
const MAX_WEIGHT: u64 = 4000;
/// Powers of constants are multiplied out up to this exponent.
const MAX_CONSTANT_EXPONENT: u64 = 64;

/// Why a bound has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    /// It has more than [`MAX_VALUE_BITS`] bits, or its formula was too large to keep.
    TooLarge,
    /// It depends on the constant assumed of this oracle.
    Oracle(OracleId),
}

/// How fast a formula grows. The slowest is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) enum Order {
    Degree(u64),
    /// A degree of 2^64 or more.
    Polynomial,
    Exponential,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) enum Factor {
    Symbol(Symbol),
    /// The constant assumed of this oracle.
    Oracle(OracleId),
    Brackets(Arc<Polynomial>),
    /// A base and its exponent.
    Exponential(u64, Arc<Polynomial>),
    /// Some monotone function of these symbols, which is too large to write down. Its order counts each
    /// of them as of degree 1.
    Huge(Order, Arc<[Symbol]>),
}

/// Factors with their powers, sorted.
pub(super) type Monomial = Vec<(Factor, u64)>;

/// Monomials with their coefficients, none of which is 0. They are sorted, so the constant is first.
/// They are shared, since the analysis copies formulas far more often than it makes them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) struct Polynomial(pub(super) Arc<[(Monomial, BigUint)]>);

impl Order {
    pub const CONSTANT: Self = Self::Degree(0);
    pub const LINEAR: Self = Self::Degree(1);

    /// The order of a product.
    pub fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Degree(one), Self::Degree(other)) => {
                one.checked_add(other).map_or(Self::Polynomial, Self::Degree)
            }
            _ => self.max(other),
        }
    }

    /// The order of a function of this order, at arguments of that order.
    fn of(self, inner: Self) -> Self {
        match (self, inner) {
            (Self::CONSTANT, _) | (_, Self::CONSTANT) => Self::CONSTANT,
            (Self::Degree(one), Self::Degree(other)) => {
                one.checked_mul(other).map_or(Self::Polynomial, Self::Degree)
            }
            _ => self.max(inner),
        }
    }
}

impl Polynomial {
    pub fn constant(number: impl Into<BigUint>) -> Self {
        let number = number.into();
        if number.bits() == 0 { Self::default() } else { Self([(Monomial::new(), number)].into()) }
    }

    pub fn one() -> Self {
        Self::constant(1_u8)
    }

    pub fn of(factor: Factor) -> Self {
        Self([(vec![(factor, 1)], 1_u8.into())].into())
    }

    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |sum, part| &sum + &part)
    }

    /// `base` to the power `exponent`. The base was counted with saturation, so `u64::MAX` stands for any larger one.
    pub fn exponential(base: u64, exponent: &Self) -> Self {
        match exponent.as_constant() {
            _ if base == u64::MAX => Self::of(Factor::Huge(Order::Exponential, exponent.symbols().into())),
            Some(exponent @ ..=MAX_CONSTANT_EXPONENT) => Self::constant(base).power(exponent),
            _ => Self::of(Factor::Exponential(base, Arc::new(exponent.clone()))).limited(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Its value, if it is a numeral that fits.
    pub fn as_constant(&self) -> Option<u64> {
        match &self.0[..] {
            [] => Some(0),
            [(monomial, number)] if monomial.is_empty() => number.try_into().ok(),
            _ => None,
        }
    }

    /// The symbol that it is, if it is just one.
    pub fn as_symbol(&self) -> Option<Symbol> {
        let [(monomial, coefficient)] = &self.0[..] else { return None };
        lone_symbol(monomial).filter(|_| coefficient.bits() == 1)
    }

    /// The constant term, or `u64::MAX` if that is less.
    pub fn constant_term(&self) -> u64 {
        self.0.first().filter(|(monomial, _)| monomial.is_empty()).map_or(0, |(_, number)| saturated(number))
    }

    /// The symbols that stand alone in a monomial, each with its coefficient or `u64::MAX` if that is less.
    pub fn summands(&self) -> impl Iterator<Item = (Symbol, u64)> {
        self.0
            .iter()
            .filter_map(|(monomial, coefficient)| Some((lone_symbol(monomial)?, saturated(coefficient))))
    }

    /// The symbols in it, sorted and without repeats.
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        for (factor, _) in self.0.iter().flat_map(|(monomial, _)| monomial) {
            match factor {
                Factor::Symbol(symbol) => symbols.push(*symbol),
                Factor::Oracle(_) => {}
                Factor::Brackets(inner) | Factor::Exponential(_, inner) => symbols.extend(inner.symbols()),
                Factor::Huge(_, inner) => symbols.extend(inner.iter()),
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// Whether every part of it is written down, so that equal parts are equal functions.
    pub fn is_explicit(&self) -> bool {
        self.0.iter().flat_map(|(monomial, _)| monomial).all(|(factor, _)| match factor {
            Factor::Symbol(_) | Factor::Oracle(_) => true,
            Factor::Brackets(inner) | Factor::Exponential(_, inner) => inner.is_explicit(),
            Factor::Huge(..) => false,
        })
    }

    pub fn power(&self, exponent: u64) -> Self {
        if exponent == 1 {
            return self.clone();
        }
        let base = if exponent > 2 { self.bracketed() } else { self.clone() };
        let mut result = Self::one();
        for bit in (0..64 - exponent.leading_zeros()).rev() {
            result = &result * &result;
            if exponent >> bit & 1 == 1 {
                result = &result * &base;
            }
        }
        result
    }

    /// The greater coefficient of each monomial, which bounds both.
    pub fn join(&self, other: &Self) -> Self {
        self.merged(other, |mine, theirs| mine.max(theirs).clone())
    }

    /// Whether no coefficient but the constant exceeds that of `other`.
    pub fn varies_below(&self, other: &Self) -> bool {
        let is_below = |(monomial, mine): &(Monomial, BigUint)| {
            monomial.is_empty() || other.coefficient(monomial).is_some_and(|theirs| mine <= theirs)
        };
        self.0.iter().all(is_below)
    }

    /// Subtracts each coefficient of `other`, stopping at 0.
    pub fn less(&self, other: &Self) -> Self {
        let left = |(monomial, mine): &(Monomial, BigUint)| match other.coefficient(monomial) {
            Some(theirs) => (mine > theirs).then(|| (monomial.clone(), mine - theirs)),
            None => Some((monomial.clone(), mine.clone())),
        };
        Self(self.0.iter().filter_map(left).collect())
    }

    /// Puts `value(symbol)` for each symbol.
    pub fn substitute(&self, value: &dyn Fn(Symbol) -> Self) -> Self {
        if self.as_constant().is_some() {
            return self.clone();
        }
        let mut sum = Self::default();
        for (monomial, coefficient) in self.0.iter() {
            let mut product = Self::constant(coefficient.clone());
            for (factor, power) in monomial {
                product = &product * &factor.substitute(value).power(*power);
            }
            sum = &sum + &product;
        }
        sum
    }

    /// How fast it grows with the lengths of the numbers that it speaks of.
    pub fn order(&self) -> Order {
        self.order_by(&|symbol| {
            if symbol.measure == Measure::Length { Order::LINEAR } else { Order::Exponential }
        })
    }

    /// How fast it grows, where each symbol has the given order.
    pub fn order_by(&self, of_symbol: &dyn Fn(Symbol) -> Order) -> Order {
        let mut greatest = Order::CONSTANT;
        for (monomial, _) in self.0.iter() {
            let orders =
                monomial.iter().map(|(factor, power)| Order::Degree(*power).of(factor.order(of_symbol)));
            greatest = greatest.max(orders.fold(Order::CONSTANT, Order::times));
        }
        greatest
    }

    /// Its value, where each symbol has the given one.
    pub fn at(&self, value: &dyn Fn(Symbol) -> BigUint) -> Result<BigUint, NoValue> {
        let mut sum = BigUint::ZERO;
        for (monomial, coefficient) in self.0.iter() {
            let powers = monomial.iter().map(|(factor, power)| raise(factor.at(value)?, &(*power).into()));
            let powers: Vec<Result<BigUint, NoValue>> = powers.collect();
            if powers.contains(&Ok(BigUint::ZERO)) {
                continue;
            }
            let mut product = coefficient.clone();
            for power in powers {
                product *= power?;
                if product.bits() > MAX_VALUE_BITS {
                    return Err(NoValue::TooLarge);
                }
            }
            sum += product;
        }
        Ok(sum)
    }

    /// About how many symbols it takes to write down.
    pub fn weight(&self) -> u64 {
        let mut weight = 0;
        for (monomial, coefficient) in self.0.iter() {
            weight += coefficient.bits().div_ceil(64);
            for (factor, power) in monomial {
                weight += match factor {
                    _ if *power > u64::from(u32::MAX) => MAX_WEIGHT,
                    // Nesting counts extra, which bounds the height of a tower and so the recursion here.
                    Factor::Brackets(inner) | Factor::Exponential(_, inner) => 32 + inner.weight(),
                    _ => 1,
                };
            }
        }
        weight
    }

    fn coefficient(&self, monomial: &Monomial) -> Option<&BigUint> {
        self.0.binary_search_by(|(known, _)| known.cmp(monomial)).ok().map(|position| &self.0[position].1)
    }

    fn bracketed(&self) -> Self {
        if self.0.len() > 1 { Self::of(Factor::Brackets(Arc::new(self.clone()))) } else { self.clone() }
    }

    fn merged(&self, other: &Self, both: impl Fn(&BigUint, &BigUint) -> BigUint) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other.clone() } else { self.clone() };
        }
        Self(merge(&self.0, &other.0, both).into()).limited()
    }

    fn limited(self) -> Self {
        if self.weight() <= MAX_WEIGHT {
            return self;
        }
        Self::of(Factor::Huge(self.order_by(&|_| Order::LINEAR), self.symbols().into()))
    }
}

impl Factor {
    fn substitute(&self, value: &dyn Fn(Symbol) -> Polynomial) -> Polynomial {
        match self {
            Self::Symbol(symbol) => value(*symbol),
            Self::Oracle(_) => Polynomial::of(self.clone()),
            Self::Brackets(inner) => inner.substitute(value).bracketed(),
            Self::Exponential(base, exponent) => Polynomial::exponential(*base, &exponent.substitute(value)),
            Self::Huge(order, symbols) => {
                let inner = Polynomial::sum(symbols.iter().map(|&symbol| value(symbol)));
                Polynomial::of(Self::Huge(
                    order.of(inner.order_by(&|_| Order::LINEAR)),
                    inner.symbols().into(),
                ))
            }
        }
    }

    pub(super) fn order(&self, of_symbol: &dyn Fn(Symbol) -> Order) -> Order {
        match self {
            Self::Symbol(symbol) => of_symbol(*symbol),
            Self::Oracle(_) => Order::CONSTANT,
            Self::Brackets(inner) => inner.order_by(of_symbol),
            Self::Exponential(_, exponent) => Order::Exponential.of(exponent.order_by(of_symbol)),
            Self::Huge(order, symbols) => {
                order.of(symbols.iter().map(|&symbol| of_symbol(symbol)).max().unwrap_or(Order::CONSTANT))
            }
        }
    }

    fn at(&self, value: &dyn Fn(Symbol) -> BigUint) -> Result<BigUint, NoValue> {
        match self {
            Self::Symbol(symbol) => Ok(value(*symbol)),
            Self::Oracle(oracle) => Err(NoValue::Oracle(*oracle)),
            Self::Brackets(inner) => inner.at(value),
            Self::Exponential(base, exponent) => raise((*base).into(), &exponent.at(value)?),
            Self::Huge(..) => Err(NoValue::TooLarge),
        }
    }
}

impl From<Symbol> for Polynomial {
    fn from(symbol: Symbol) -> Self {
        Self::of(Factor::Symbol(symbol))
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        self.merged(other, |mine, theirs| mine + theirs)
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        if self.as_constant() == Some(1) {
            return other.clone();
        }
        if other.as_constant() == Some(1) {
            return self.clone();
        }
        if self.0.len().min(other.0.len()) > 1 && self.0.len() * other.0.len() > MAX_EXPANSION {
            return &self.bracketed() * &other.bracketed();
        }
        let mut product = Vec::new();
        for (left, first) in self.0.iter() {
            for (right, second) in other.0.iter() {
                product.push((merge(left, right, |one, other| one + other), first * second));
            }
        }
        product.sort_by(|(one, _), (other, _)| one.cmp(other));
        let mut gathered: Vec<(Monomial, BigUint)> = Vec::with_capacity(product.len());
        for (monomial, coefficient) in product {
            match gathered.last_mut() {
                Some((last, sum)) if *last == monomial => *sum += coefficient,
                _ => gathered.push((monomial, coefficient)),
            }
        }
        Polynomial(gathered.into()).limited()
    }
}

/// The union of two sorted maps, with `both` where they share a key.
fn merge<K: Ord + Clone, V: Clone>(
    mut left: &[(K, V)],
    mut right: &[(K, V)],
    both: impl Fn(&V, &V) -> V,
) -> Vec<(K, V)> {
    let mut merged = Vec::with_capacity(left.len() + right.len());
    while let ([one, left_rest @ ..], [other, right_rest @ ..]) = (left, right) {
        let order = one.0.cmp(&other.0);
        merged.push(match order {
            Ordering::Less => one.clone(),
            Ordering::Equal => (one.0.clone(), both(&one.1, &other.1)),
            Ordering::Greater => other.clone(),
        });
        if order.is_le() {
            left = left_rest;
        }
        if order.is_ge() {
            right = right_rest;
        }
    }
    merged.extend(left.iter().chain(right).cloned());
    merged
}

fn lone_symbol(monomial: &Monomial) -> Option<Symbol> {
    match monomial[..] {
        [(Factor::Symbol(symbol), 1)] => Some(symbol),
        _ => None,
    }
}

fn saturated(number: &BigUint) -> u64 {
    number.try_into().unwrap_or(u64::MAX)
}

fn raise(base: BigUint, exponent: &BigUint) -> Result<BigUint, NoValue> {
    match u32::try_from(exponent) {
        _ if base.bits() <= 1 && exponent.bits() > 0 => Ok(base),
        Ok(exponent) if base.bits().saturating_sub(1) * u64::from(exponent) <= MAX_VALUE_BITS => {
            Ok(base.pow(exponent))
        }
        _ => Err(NoValue::TooLarge),
    }
}
