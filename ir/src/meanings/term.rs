//! The language that meanings are stated in.

use std::ops::{Add, Mul, Sub};

use crate::Primitive;

/// A natural number that depends on the parameters of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Param(usize),
    Const(u64),
    Apply(Primitive, Vec<Term>),
    /// The first term if the bound holds, else the second.
    If(Box<(Bound, Term, Term)>),
    /// `b^e mod m`, and 0 where `m` is 0. No primitive computes it, so it serves only in proofs.
    PowerMod(Box<[Term; 3]>),
}

/// The condition `low + spare <= high`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Bound {
    pub low: Term,
    pub spare: u32,
    pub high: Term,
}

/// Where all of `guard` holds, a function ends and gives `results`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Statement {
    pub guard: Vec<Bound>,
    pub results: Vec<Term>,
}

impl Term {
    pub fn of<const N: usize>(primitive: Primitive, operands: [Self; N]) -> Self {
        Self::Apply(primitive, operands.into())
    }

    pub fn length(self) -> Self {
        Self::of(Primitive::Length, [self])
    }

    pub fn at_most(self, high: Self) -> Bound {
        Bound { low: self, spare: 0, high }
    }

    pub fn below(self, high: Self) -> Bound {
        Bound { low: self, spare: 1, high }
    }

    /// The lesser of two terms, and this one where they are equal.
    pub fn min(self, other: Self) -> Self {
        self.clone().at_most(other.clone()).choose(self, other)
    }

    /// The term with parameter `params[i]` in place of each parameter `i`.
    pub fn renamed(&self, params: &[usize]) -> Self {
        match self {
            Self::Param(index) => Self::Param(params[*index]),
            Self::Const(_) => self.clone(),
            Self::Apply(primitive, operands) => {
                Self::Apply(*primitive, operands.iter().map(|operand| operand.renamed(params)).collect())
            }
            Self::If(parts) => {
                parts.0.renamed(params).choose(parts.1.renamed(params), parts.2.renamed(params))
            }
            Self::PowerMod(parts) => {
                Self::PowerMod(Box::new(parts.each_ref().map(|part| part.renamed(params))))
            }
        }
    }

    /// Its value on a sample, unless some part of it takes more than 128 bits.
    pub fn value(&self, params: &[u128]) -> Option<u128> {
        match self {
            Self::Param(index) => Some(params[*index]),
            Self::Const(number) => Some((*number).into()),
            Self::Apply(primitive, operands) => {
                let mut values = [0; 3];
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = operand.value(params)?;
                }
                apply(*primitive, values)
            }
            Self::If(parts) => if parts.0.holds(params)? { &parts.1 } else { &parts.2 }.value(params),
            Self::PowerMod(parts) => {
                power_mod(parts[0].value(params)?, parts[1].value(params)?, parts[2].value(params)?)
            }
        }
    }
}

impl Bound {
    pub fn choose(self, then: Term, otherwise: Term) -> Term {
        Term::If(Box::new((self, then, otherwise)))
    }

    pub fn renamed(&self, params: &[usize]) -> Self {
        Self { low: self.low.renamed(params), spare: self.spare, high: self.high.renamed(params) }
    }

    pub fn holds(&self, params: &[u128]) -> Option<bool> {
        Some(self.low.value(params)?.checked_add(self.spare.into())? <= self.high.value(params)?)
    }
}

impl Add for Term {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if other == Self::Const(0) { self } else { Self::of(Primitive::Add, [self, other]) }
    }
}

/// Stops at 0.
impl Sub for Term {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        if other == Self::Const(0) { self } else { Self::of(Primitive::Subtract, [self, other]) }
    }
}

impl Mul for Term {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if other == Self::Const(1) { self } else { Self::of(Primitive::Multiply, [self, other]) }
    }
}

/// A primitive on a sample. It allocates nothing, unlike [`Primitive::apply`], and no proof rests on it.
pub(super) fn apply(primitive: Primitive, [x, y, z]: [u128; 3]) -> Option<u128> {
    let low = |value: u128, count: u128| if count < 128 { value & ((1 << count) - 1) } else { value };
    let shifted = |value: u128, count: u128| match value {
        0 => Some(0),
        _ => (count <= value.leading_zeros().into()).then(|| value << count),
    };
    Some(match primitive {
        Primitive::Add => x.checked_add(y)?,
        Primitive::Subtract => x.saturating_sub(y),
        Primitive::Multiply => x.checked_mul(y)?,
        Primitive::Divide => x.checked_div(y).unwrap_or(0),
        Primitive::Remainder => x.checked_rem(y).unwrap_or(0),
        Primitive::And => x & y,
        Primitive::Or => x | y,
        Primitive::Xor => x ^ y,
        Primitive::ShiftLeft => shifted(x, y)?,
        Primitive::ShiftRight if y < 128 => x >> y,
        Primitive::ShiftRight => 0,
        Primitive::Low => low(x, y),
        Primitive::Join => shifted(x, z)? | low(y, z),
        Primitive::Less => (x < y).into(),
        Primitive::Equal => (x == y).into(),
        Primitive::Length => (u128::BITS - x.leading_zeros()).into(),
        Primitive::CountOnes => x.count_ones().into(),
        Primitive::Gcd => num_integer::gcd(x, y),
        Primitive::Root => x.isqrt(),
    })
}

fn power_mod(base: u128, exponent: u128, modulus: u128) -> Option<u128> {
    if modulus == 0 || exponent == 0 {
        return Some((modulus > 1).into());
    }
    let half = power_mod(base, exponent / 2, modulus)?;
    let factor = if exponent % 2 == 1 { base } else { 1 };
    Some((half.checked_mul(half)? % modulus).checked_mul(factor)? % modulus)
}
