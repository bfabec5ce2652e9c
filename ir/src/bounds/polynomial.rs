//! Multivariate polynomials with natural coefficients, over lengths and exponentials.
//!
//! Every one is monotone in every variable. Each operation is exact or errs upwards.

use std::collections::BTreeMap;
use std::ops::{Add, Mul};
use std::sync::Arc;

use num_bigint::BigUint;

use super::NoValue;
use crate::OracleId;

/// The largest value of a bound that is worked out, in bits.
pub const MAX_VALUE_BITS: u64 = 1 << 21;
/// A product that would have more terms than this keeps its brackets.
const MAX_EXPANSION: usize = 24;
/// A formula with more symbols than this, counting a word of a coefficient as one, keeps only its degree.
const MAX_WEIGHT: u64 = 4000;
/// Powers of constants are multiplied out up to this exponent.
const MAX_CONSTANT_EXPONENT: u64 = 64;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Factor {
    /// The length of the parameter with this index.
    Length(usize),
    /// The constant assumed of this oracle.
    Oracle(OracleId),
    Brackets(Arc<Polynomial>),
    /// A base and its exponent.
    Exponential(u64, Arc<Polynomial>),
    /// Some function that is too large to write down, and its degree if it has one.
    Huge(Option<u64>),
}

/// Factors with their powers.
pub(super) type Monomial = BTreeMap<Factor, u64>;

/// Monomials with their coefficients, none of which is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Polynomial(pub BTreeMap<Monomial, BigUint>);

impl Polynomial {
    pub fn constant(number: impl Into<BigUint>) -> Self {
        Self(
            Some((Monomial::new(), number.into()))
                .into_iter()
                .filter(|(_, number)| number.bits() > 0)
                .collect(),
        )
    }

    /// A number that was counted with saturation, so that `u64::MAX` stands for any larger one.
    pub fn count(count: u64) -> Self {
        if count == u64::MAX { Self::of(Factor::Huge(Some(0))) } else { Self::constant(count) }
    }

    pub fn of(factor: Factor) -> Self {
        Self([([(factor, 1)].into(), BigUint::from(1_u8))].into())
    }

    pub fn sum_of_lengths(variables: impl IntoIterator<Item = usize>) -> Self {
        variables
            .into_iter()
            .fold(Self::default(), |sum, variable| &sum + &Self::of(Factor::Length(variable)))
    }

    /// `base` to the power `exponent`. The base is a [`Polynomial::count`].
    pub fn exponential(base: u64, exponent: &Self) -> Self {
        match exponent.as_constant() {
            _ if base == u64::MAX => Self::of(Factor::Huge(None)),
            Some(exponent @ ..=MAX_CONSTANT_EXPONENT) => Self::constant(base).power(exponent),
            _ => Self::of(Factor::Exponential(base, Arc::new(exponent.clone()))).limited(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn power(&self, exponent: u64) -> Self {
        if exponent == 1 {
            return self.clone();
        }
        let base = if exponent > 2 { self.bracketed() } else { self.clone() };
        (0..64 - exponent.leading_zeros()).rev().fold(Self::constant(1_u8), |result, bit| {
            let square = &result * &result;
            if exponent >> bit & 1 == 1 { &square * &base } else { square }
        })
    }

    /// The greater coefficient of each monomial, which bounds both.
    pub fn join(&self, other: &Self) -> Self {
        self.merged(other, |mine, theirs| *mine = theirs.max(mine).clone())
    }

    /// Whether no coefficient exceeds that of `other`, so that neither does any value.
    pub fn is_below(&self, other: &Self) -> bool {
        self.0.iter().all(|(monomial, mine)| other.0.get(monomial).is_some_and(|theirs| mine <= theirs))
    }

    /// Subtracts each coefficient of `other`, stopping at 0.
    pub fn less(&self, other: &Self) -> Self {
        let left = |(monomial, mine): (&Monomial, &BigUint)| match other.0.get(monomial) {
            Some(theirs) => (mine > theirs).then(|| (monomial.clone(), mine - theirs)),
            None => Some((monomial.clone(), mine.clone())),
        };
        Self(self.0.iter().filter_map(left).collect())
    }

    /// The constant term, or `most` if that is less.
    pub fn constant_term_up_to(&self, most: u32) -> u32 {
        self.0.get(&Monomial::new()).map_or(0, |term| u32::try_from(term).map_or(most, |term| term.min(most)))
    }

    /// Puts `values[i]` for the length of parameter `i`.
    pub fn substitute(&self, values: &[Self]) -> Self {
        let value = |factor: &Factor| match factor {
            Factor::Length(variable) => values[*variable].clone(),
            Factor::Oracle(_) => Self::of(factor.clone()),
            Factor::Brackets(inner) => inner.substitute(values).bracketed(),
            Factor::Exponential(base, exponent) => Self::exponential(*base, &exponent.substitute(values)),
            Factor::Huge(degree) => {
                let most = values.iter().try_fold(0, |most, value| Some(value.degree()?.max(most)));
                Self::of(Factor::Huge(degree.zip(most).and_then(|(degree, most)| degree.checked_mul(most))))
            }
        };
        self.0.iter().fold(Self::default(), |sum, (monomial, coefficient)| {
            let start = Self::constant(coefficient.clone());
            &sum + &monomial
                .iter()
                .fold(start, |product, (factor, &power)| &product * &value(factor).power(power))
        })
    }

    pub fn degree(&self) -> Option<u64> {
        let of_factor = |factor: &Factor| match factor {
            Factor::Length(_) => Some(1),
            Factor::Oracle(_) => Some(0),
            Factor::Brackets(inner) => inner.degree(),
            Factor::Exponential(_, exponent) => exponent.degree().filter(|&degree| degree == 0),
            Factor::Huge(degree) => *degree,
        };
        self.0.keys().try_fold(0, |most: u64, monomial| {
            let add = |sum: u64, (factor, &power)| sum.checked_add(of_factor(factor)?.checked_mul(power)?);
            Some(most.max(monomial.iter().try_fold(0, add)?))
        })
    }

    pub fn at(&self, lengths: &[BigUint]) -> Result<BigUint, NoValue> {
        let raise = |base: BigUint, exponent: &BigUint| match u32::try_from(exponent) {
            _ if base.bits() <= 1 && exponent.bits() > 0 => Ok(base),
            Ok(exponent) if base.bits().saturating_sub(1) * u64::from(exponent) <= MAX_VALUE_BITS => {
                Ok(base.pow(exponent))
            }
            _ => Err(NoValue::TooLarge),
        };
        let value = |factor: &Factor| match factor {
            Factor::Length(variable) => Ok(lengths[*variable].clone()),
            Factor::Oracle(oracle) => Err(NoValue::Oracle(*oracle)),
            Factor::Brackets(inner) => inner.at(lengths),
            Factor::Exponential(base, exponent) => raise((*base).into(), &exponent.at(lengths)?),
            Factor::Huge(_) => Err(NoValue::TooLarge),
        };
        let mut sum = BigUint::ZERO;
        for (monomial, coefficient) in &self.0 {
            let factors: Vec<_> =
                monomial.iter().map(|(factor, &power)| raise(value(factor)?, &power.into())).collect();
            if !factors.contains(&Ok(BigUint::ZERO)) {
                sum += factors.into_iter().try_fold(coefficient.clone(), |product, factor| {
                    Some(product * factor?)
                        .filter(|product| product.bits() <= MAX_VALUE_BITS)
                        .ok_or(NoValue::TooLarge)
                })?;
            }
        }
        Ok(sum)
    }

    fn as_constant(&self) -> Option<u64> {
        let is_constant = self.0.keys().all(Monomial::is_empty);
        is_constant.then(|| self.0.values().next().map_or(Some(0), |term| term.try_into().ok()))?
    }

    fn bracketed(&self) -> Self {
        if self.0.len() > 1 { Self::of(Factor::Brackets(Arc::new(self.clone()))) } else { self.clone() }
    }

    fn merged(&self, other: &Self, both: impl Fn(&mut BigUint, &BigUint)) -> Self {
        let mut merged = self.clone();
        other
            .0
            .iter()
            .for_each(|(monomial, theirs)| both(merged.0.entry(monomial.clone()).or_default(), theirs));
        merged.limited()
    }

    fn weight(&self) -> u64 {
        let of_factor = |(factor, &power): (&Factor, &u64)| match factor {
            _ if power > u64::from(u32::MAX) => MAX_WEIGHT,
            // Nesting counts extra, which bounds the height of a tower and so the recursion here.
            Factor::Brackets(inner) | Factor::Exponential(_, inner) => 32 + inner.weight(),
            _ => 1,
        };
        self.0
            .iter()
            .map(|(monomial, coefficient)| {
                coefficient.bits().div_ceil(64) + monomial.iter().map(of_factor).sum::<u64>()
            })
            .sum()
    }

    fn limited(self) -> Self {
        if self.weight() > MAX_WEIGHT { Self::of(Factor::Huge(self.degree())) } else { self }
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        self.merged(other, |mine, theirs| *mine += theirs)
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        if self.0.len().min(other.0.len()) > 1 && self.0.len() * other.0.len() > MAX_EXPANSION {
            return &self.bracketed() * &other.bracketed();
        }
        let mut product = Polynomial::default();
        for ((left, first), (right, second)) in
            self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)))
        {
            let mut monomial = left.clone();
            right.iter().for_each(|(factor, power)| *monomial.entry(factor.clone()).or_default() += power);
            *product.0.entry(monomial).or_default() += first * second;
        }
        product.limited()
    }
}
