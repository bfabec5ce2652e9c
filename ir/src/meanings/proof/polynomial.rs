//! Polynomials with integer coefficients, whose unknowns stand for natural numbers.

use std::fmt;
use std::ops::{Add, Neg, Sub};

use num_integer::Integer;

/// Products are refused past these sizes. That leaves sums, which are never iterated, room not to overflow.
const MAX_COEFFICIENT: u128 = 1 << 100;
const MAX_TERMS: usize = 64;

/// Names an unknown. There are at most [`Monomial::UNKNOWNS`].
pub(super) type Unknown = usize;

/// A product of at most eight unknowns, a byte each, the latest in the highest byte.
/// So numbers compare as monomials do in the lexicographic order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Monomial(u64);

/// The terms are in ascending order, and none is 0. So equal polynomials are equal values.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Polynomial(Vec<(Monomial, i128)>);

impl Monomial {
    pub const ONE: Self = Self(0);
    pub const UNKNOWNS: usize = 255;

    pub fn of(unknown: Unknown) -> Self {
        assert!(unknown < Self::UNKNOWNS);
        Self((unknown as u64 + 1) << 56)
    }

    /// With repeats, the latest first.
    pub fn factors(self) -> impl Iterator<Item = Unknown> {
        self.0.to_be_bytes().into_iter().take_while(|&byte| byte != 0).map(|byte| usize::from(byte) - 1)
    }

    /// The unknown that this is, if it is just one.
    pub fn single(self) -> Option<Unknown> {
        self.factors().next().filter(|&unknown| self == Self::of(unknown))
    }

    pub fn times(self, other: Self) -> Option<Self> {
        let (mut left, mut right, mut product) = (self.0, other.0, 0);
        for place in (0..8).rev() {
            let greater = if left > right { &mut left } else { &mut right };
            product |= *greater >> 56 << (8 * place);
            *greater <<= 8;
        }
        (left | right == 0).then_some(Self(product))
    }

    pub fn over(self, divisor: Self) -> Option<Self> {
        let (mut missing, mut quotient) = (divisor.factors().peekable(), Self::ONE);
        for factor in self.factors() {
            if missing.next_if_eq(&factor).is_none() {
                quotient = quotient.times(Self::of(factor))?;
            }
        }
        missing.next().is_none().then_some(quotient)
    }
}

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: i128) -> Self {
        Self(if coefficient == 0 { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    pub fn constant(value: i128) -> Self {
        Self::term(Monomial::ONE, value)
    }

    pub fn unknown(unknown: Unknown) -> Self {
        Self::term(Monomial::of(unknown), 1)
    }

    pub fn terms(&self) -> &[(Monomial, i128)] {
        &self.0
    }

    /// The terms other than the constant one.
    pub fn varying(&self) -> &[(Monomial, i128)] {
        &self.0[usize::from(self.offset() != 0)..]
    }

    /// The constant term.
    pub fn offset(&self) -> i128 {
        match self.0.first() {
            Some(&(Monomial::ONE, value)) => value,
            _ => 0,
        }
    }

    pub fn coefficient(&self, monomial: Monomial) -> i128 {
        self.0.iter().find(|term| term.0 == monomial).map_or(0, |term| term.1)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.varying().is_empty().then(|| self.offset())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether its signs alone show that it is at least `least`.
    pub fn is_plainly_at_least(&self, least: i128) -> bool {
        self.offset() >= least && self.varying().iter().all(|term| term.1 > 0)
    }

    /// Whether its signs alone show that it is below 0.
    pub fn is_plainly_negative(&self) -> bool {
        self.offset() < 0 && self.0.iter().all(|term| term.1 < 0)
    }

    pub fn is_small(&self) -> bool {
        self.0.len() <= MAX_TERMS && self.0.iter().all(|term| term.1.unsigned_abs() <= MAX_COEFFICIENT)
    }

    /// `self·own + other·theirs`, or `None` on overflow.
    pub fn combined(&self, own: i128, other: &Self, theirs: i128) -> Option<Self> {
        let mut terms = Vec::with_capacity(self.0.len() + other.0.len());
        let (mut left, mut right) = (self.0.iter().peekable(), other.0.iter().peekable());
        while let Some(monomial) = left.peek().into_iter().chain(right.peek()).map(|term| term.0).min() {
            let first =
                left.next_if(|term| term.0 == monomial).map_or(Some(0), |term| term.1.checked_mul(own))?;
            let second = right
                .next_if(|term| term.0 == monomial)
                .map_or(Some(0), |term| term.1.checked_mul(theirs))?;
            let sum = first.checked_add(second)?;
            if sum != 0 {
                terms.push((monomial, sum));
            }
        }
        Some(Self(terms))
    }

    /// The product, unless it is too large.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut product = Self::default();
        for &(monomial, coefficient) in &other.0 {
            // Multiplying by a monomial keeps the order.
            let shifted = self.0.iter().map(|term| Some((term.0.times(monomial)?, term.1)));
            product = product.combined(1, &Self(shifted.collect::<Option<_>>()?), coefficient)?;
        }
        product.is_small().then_some(product)
    }

    /// The polynomial with integer coefficients that gives this one when multiplied by `divisor`.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let &(leading, scale) = divisor.0.last()?;
        let (mut rest, mut quotient) = (self.clone(), Self::default());
        while let Some(&(monomial, coefficient)) = rest.0.last() {
            if coefficient % scale != 0 || !quotient.is_small() {
                return None;
            }
            let term = Self::term(monomial.over(leading)?, coefficient / scale);
            rest = rest.combined(1, &divisor.times(&term)?, -1)?;
            quotient = &quotient + &term;
        }
        quotient.is_small().then_some(quotient)
    }

    /// `q` and `r` such that this is `modulus·q + r`, and each coefficient of `r` is in `0..modulus`.
    pub fn split_by(&self, modulus: i128) -> (Self, Self) {
        let part = |of: fn(i128, i128) -> i128| {
            Self(self.0.iter().map(|term| (term.0, of(term.1, modulus))).filter(|term| term.1 != 0).collect())
        };
        (part(i128::div_euclid), part(i128::rem_euclid))
    }

    /// `q` and `r` such that this is `factor·q + r`, and `factor` divides no term of `r`.
    pub fn split_off(&self, factor: Monomial) -> (Self, Self) {
        let (mut quotient, mut rest) = (Vec::new(), Vec::new());
        for &(monomial, coefficient) in &self.0 {
            match monomial.over(factor) {
                Some(other) => quotient.push((other, coefficient)),
                None => rest.push((monomial, coefficient)),
            }
        }
        (Self(quotient), Self(rest))
    }

    /// Its half, rounded down, and its last bit, if the coefficients show that bit.
    pub fn halves(&self) -> Option<(Self, i128)> {
        self.varying().iter().all(|term| term.1 % 2 == 0).then(|| (self.split_by(2).0, self.offset() & 1))
    }

    /// A polynomial that is at least 0 for the same integers as this one, with the common factor taken out.
    /// `2x - 1 >= 0` becomes `x - 1 >= 0`, which says more of fractions.
    pub fn tightened(self) -> Self {
        let mut common = 0;
        for term in self.varying() {
            if term.1.abs() == 1 {
                return self;
            }
            common = term.1.gcd(&common);
        }
        if common > 1 { self.split_by(common).0 } else { self }
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        self.combined(1, other, 1).expect("small polynomials have a sum")
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self.combined(1, other, -1).expect("small polynomials have a difference")
    }
}

impl Add<i128> for Polynomial {
    type Output = Self;

    fn add(mut self, constant: i128) -> Self {
        let (old, new) = (self.offset(), self.offset().checked_add(constant).expect("the sum is small"));
        match (old, new) {
            (0, 0) => {}
            (0, _) => self.0.insert(0, (Monomial::ONE, new)),
            (_, 0) => _ = self.0.remove(0),
            _ => self.0[0].1 = new,
        }
        self
    }
}

impl Sub<i128> for Polynomial {
    type Output = Self;

    fn sub(self, constant: i128) -> Self {
        self + -constant
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        &Polynomial::default() - self
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (monomial, coefficient) in self.varying().iter().rev() {
            write!(out, "{coefficient:+}")?;
            for factor in monomial.factors() {
                write!(out, "·u{factor}")?;
            }
        }
        write!(out, "{:+}", self.offset())
    }
}
