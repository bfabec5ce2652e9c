//! Bounds as formulas in the user's names.

use std::cmp::Reverse;

use num_bigint::BigUint;

use super::maximum::Maximum;
use super::polynomial::{Factor, Monomial, Order, Polynomial};
use super::symbol::{Measure, Subject, Symbol};
use crate::Program;

/// What a formula calls its symbols.
pub(in crate::bounds) struct Names<'a> {
    pub program: &'a Program,
    pub of_subject: &'a dyn Fn(Subject) -> String,
}

impl Names<'_> {
    /// The greatest of the terms, with what they share taken out: `max(|x|, |y|) + 1`.
    pub fn maximum(&self, bound: &Maximum) -> String {
        let bound = bound.without_credit();
        let sums: Vec<&Polynomial> = bound.terms().iter().map(|term| term.sum()).collect();
        if let [only] = sums[..] {
            return self.polynomial(only);
        }
        let shared = sums.iter().fold(sums[0].clone(), |shared, other| shared.less(&shared.less(other)));
        let mut own: Vec<Polynomial> = sums.iter().map(|sum| sum.less(&shared)).collect();
        own.sort_by_cached_key(|own| (own.as_constant().is_some(), own.symbols(), own.clone()));
        let own: Vec<String> = own.iter().map(|own| self.polynomial(own)).collect();
        let maximum = format!("max({})", own.join(", "));
        if shared.is_zero() { maximum } else { format!("{maximum} + {}", self.polynomial(&shared)) }
    }

    /// The monomials that no other outgrows, without coefficients: `O(|x|·|y|)`. Where even those take
    /// more than `room` characters, every length is called `n`.
    pub fn leading_terms(&self, bound: &Maximum, room: usize) -> String {
        let text = self.big_o(&bound.polynomial());
        if text.chars().count() <= room {
            return text;
        }
        let n = Subject::Normal(0).by(Measure::Length);
        let in_one_symbol = bound.polynomial().substitute(&|_| n.into());
        let names = Names { program: self.program, of_subject: &|_| "n".into() };
        let text = names.big_o(&in_one_symbol).replace("|n|", "n");
        match bound.order() {
            _ if text.chars().count() <= room => text,
            Order::Degree(degree) => format!("O(n^{degree})"),
            Order::Polynomial => "polynomial".into(),
            Order::Exponential => "exponential".into(),
        }
    }

    fn big_o(&self, polynomial: &Polynomial) -> String {
        let leading = leading(polynomial);
        let Some(exponent) = greatest_exponent(&leading) else {
            return format!("O({})", self.polynomial(&leading));
        };
        // A polynomial factor beside an exponential is absorbed by a constant in its exponent.
        format!("2^{}", self.big_o(&exponent))
    }

    fn polynomial(&self, polynomial: &Polynomial) -> String {
        let mut terms: Vec<&(Monomial, BigUint)> = polynomial.0.iter().collect();
        terms.sort_by_cached_key(|(monomial, _)| {
            let powers: Vec<_> = monomial.iter().map(|(factor, power)| (factor, Reverse(*power))).collect();
            (Reverse(alone(monomial).order()), monomial.is_empty(), powers)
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
            Factor::Symbol(Symbol { subject, measure: Measure::Length }) => {
                format!("|{}|", (self.of_subject)(*subject))
            }
            Factor::Symbol(Symbol { subject, measure: Measure::Value }) => (self.of_subject)(*subject),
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
            Factor::Huge(Order::Degree(degree), _) => {
                format!("(a polynomial of degree {degree}, too large to print)")
            }
            Factor::Huge(..) => "(too large to print)".into(),
        }
    }
}

fn alone(monomial: &Monomial) -> Polynomial {
    Polynomial([(monomial.clone(), 1_u8.into())].into())
}

/// The sum of the monomials that divide no other, with brackets opened and constant factors left out.
fn leading(polynomial: &Polynomial) -> Polynomial {
    let mut opened = Polynomial::default();
    for (monomial, _) in polynomial.0.iter() {
        let mut product = Polynomial::one();
        for (factor, power) in monomial {
            let part = match factor {
                _ if factor.order(&|_| Order::LINEAR) == Order::CONSTANT => continue,
                Factor::Brackets(inner) => leading(inner),
                _ => Polynomial::of(factor.clone()),
            };
            product = &product * &part.power(*power);
        }
        opened = &opened + &product;
    }
    let divides = |small: &Monomial, large: &Monomial| {
        small != large
            && small
                .iter()
                .all(|(factor, power)| large.iter().any(|(other, most)| factor == other && power <= most))
    };
    let kept =
        opened.0.iter().filter(|(monomial, _)| !opened.0.iter().any(|(other, _)| divides(monomial, other)));
    Polynomial::sum(kept.map(|(monomial, _)| alone(monomial)))
}

/// If there is an exponential, an exponent whose power of 2 outgrows the whole.
fn greatest_exponent(polynomial: &Polynomial) -> Option<Polynomial> {
    if polynomial.order() != Order::Exponential || !polynomial.is_explicit() {
        return None;
    }
    let exponent = |(factor, _): &(Factor, u64)| match factor {
        Factor::Exponential(_, exponent) => Polynomial::clone(exponent),
        Factor::Brackets(inner) => greatest_exponent(inner).unwrap_or_else(|| Polynomial::clone(inner)),
        _ => Polynomial::of(factor.clone()),
    };
    Some(Polynomial::sum(polynomial.0.iter().flat_map(|(monomial, _)| monomial).map(exponent)))
}
