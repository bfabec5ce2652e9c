//! A bound as a tree, for those who build a number of that length.

use num_bigint::BigUint;

use super::polynomial::{Factor, Polynomial};

/// A natural number, in terms of the lengths of the arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    /// A numeral.
    Constant(BigUint),
    /// The length of the argument at this position.
    Length(usize),
    /// The sum of these, which is 0 if there are none.
    Sum(Vec<Expression>),
    /// The product of these, each to a power.
    Product(Vec<(Expression, u64)>),
    /// A base to the power of an expression.
    Exponential(u64, Box<Expression>),
}

impl Expression {
    /// `None` if it depends on an oracle's constant, or was too large to keep.
    pub(in crate::bounds) fn of(polynomial: &Polynomial) -> Option<Self> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in polynomial.0.iter() {
            let mut factors = vec![(Self::Constant(coefficient.clone()), 1)];
            for (factor, power) in monomial {
                let base = match factor {
                    Factor::Symbol(symbol) => Self::Length(symbol.param()?),
                    Factor::Brackets(inner) => Self::of(inner)?,
                    Factor::Exponential(base, exponent) => {
                        Self::Exponential(*base, Self::of(exponent)?.into())
                    }
                    Factor::Oracle(_) | Factor::Huge(..) => return None,
                };
                factors.push((base, *power));
            }
            terms.push(Self::Product(factors));
        }
        Some(Self::Sum(terms))
    }
}
