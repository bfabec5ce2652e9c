//! Bounds as formulas in the user's names.

use std::cmp::Reverse;

use num_bigint::BigUint;

use super::polynomial::{Factor, Monomial, Polynomial};
use crate::{FuncId, Program};

/// The greatest of `alternatives`, with what they share taken out: `max(|x|, |y|) + 1`.
pub(super) fn maximum(alternatives: &[Polynomial], program: &Program, function: FuncId) -> String {
    let names = Names { program, function };
    let [first, _, ..] = alternatives else {
        return alternatives.first().map_or("0".into(), |only| names.polynomial(only));
    };
    let shared = alternatives.iter().fold(first.clone(), |shared, other| shared.less(&shared.less(other)));
    let mut own: Vec<Polynomial> = alternatives.iter().map(|alternative| alternative.less(&shared)).collect();
    own.sort();
    let maximum =
        format!("max({})", own.iter().map(|own| names.polynomial(own)).collect::<Vec<_>>().join(", "));
    if shared.is_zero() { maximum } else { format!("{maximum} + {}", names.polynomial(&shared)) }
}

struct Names<'a> {
    program: &'a Program,
    function: FuncId,
}

impl Names<'_> {
    fn polynomial(&self, polynomial: &Polynomial) -> String {
        let mut terms: Vec<(&Monomial, &BigUint)> = polynomial.0.iter().collect();
        terms.sort_by_cached_key(|&(monomial, _)| {
            let degree = Polynomial([(monomial.clone(), BigUint::from(1_u8))].into()).degree();
            let powers: Vec<_> = monomial.iter().map(|(factor, &power)| (factor, Reverse(power))).collect();
            (Reverse(degree.unwrap_or(u64::MAX)), monomial.is_empty(), powers)
        });
        let terms: Vec<String> =
            terms.into_iter().map(|(monomial, coefficient)| self.term(monomial, coefficient)).collect();
        if terms.is_empty() { "0".into() } else { terms.join(" + ") }
    }

    fn term(&self, monomial: &Monomial, coefficient: &BigUint) -> String {
        let coefficient = (monomial.is_empty() || coefficient.bits() > 1).then(|| coefficient.to_string());
        let factors = monomial.iter().map(|(factor, power)| match (factor, power) {
            (_, 1) => self.factor(factor),
            (Factor::Exponential(..), _) => format!("({})^{power}", self.factor(factor)),
            _ => format!("{}^{power}", self.factor(factor)),
        });
        coefficient.into_iter().chain(factors).collect::<Vec<_>>().join("·")
    }

    fn factor(&self, factor: &Factor) -> String {
        match factor {
            Factor::Length(param) => format!("|{}|", self.program.functions[self.function].params[*param]),
            Factor::Oracle(oracle) => format!("c_{}", self.program.oracles[*oracle].name),
            Factor::Brackets(inner) => format!("({})", self.polynomial(inner)),
            Factor::Exponential(base, exponent) => {
                let exponent = self.polynomial(exponent);
                if exponent.contains([' ', '·', '^']) {
                    format!("{base}^({exponent})")
                } else {
                    format!("{base}^{exponent}")
                }
            }
            Factor::Huge(Some(degree)) => format!("(a polynomial of degree {degree}, too large to print)"),
            Factor::Huge(None) => "(too large to print)".into(),
        }
    }
}
