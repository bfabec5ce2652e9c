//! True facts that linear reasoning cannot see. They are costly, so they are added only where it fails.

use super::path::{Definition, Path};
use super::polynomial::{Monomial, Polynomial};

/// The most products of facts that are added.
const MAX_PRODUCTS: usize = 40;

impl Path<'_> {
    /// Whether `claim` is at least 0 throughout this case.
    pub fn proves(&mut self, claim: &Polynomial) -> bool {
        if self.follows(claim) {
            return true;
        }
        let known = self.facts.len();
        self.facts.push((-claim - 1).tightened());
        let proved = self.lemmas_contradict();
        self.facts.truncate(known);
        proved
    }

    /// Whether no argument is in this case.
    pub fn is_impossible(&mut self) -> bool {
        self.proves(&Polynomial::constant(-1))
    }

    fn lemmas_contradict(&mut self) -> bool {
        let known = self.facts.len();
        self.multiply_facts();
        if self.facts.len() > known && self.is_contradictory() {
            return true;
        }
        self.facts.truncate(known);
        for add in [Self::shorten_lengths, Self::compare_lengths, Self::compare_powers, Self::bound_factors] {
            let known = self.facts.len();
            add(self);
            if self.facts.len() > known && self.is_contradictory() {
                return true;
            }
        }
        false
    }

    /// `|a|` is `|a / 2^k| + k`, unless that quotient is 0, and then it is at most `k`.
    fn shorten_lengths(&mut self) {
        for (definition, quotient) in self.unknowns.clone() {
            let Definition::Quotient(value, divisor) = definition else { continue };
            let Some(divisor) = divisor.as_constant().filter(|divisor| divisor.count_ones() == 1) else {
                continue;
            };
            let dropped = i128::from(divisor.trailing_zeros());
            for (whole, length) in self.lengths.clone() {
                // Division takes out whole multiples first, so `whole` may be `value` and some of those.
                let Some(multiples) = (&whole - &value).over(&Polynomial::constant(divisor)) else {
                    continue;
                };
                let prefix = &quotient + &multiples;
                if let Some((_, shorter)) = self.lengths.iter().find(|(known, _)| *known == prefix).cloned() {
                    self.note(&shorter - &length + dropped);
                    if self.follows(&(prefix - 1)) {
                        self.note(&length - &shorter - dropped);
                    }
                } else if self.follows(&-&prefix) {
                    self.note(-&length + dropped);
                }
            }
        }
    }

    /// A number below `2^e` is no longer than `e`, and one that is not 0 has a bit.
    fn compare_lengths(&mut self) {
        let powers = self.powers.clone();
        for (value, length) in self.lengths.clone() {
            if self.follows(&(value.clone() - 1)) {
                self.note(length.clone() - 1);
            }
            for (exponent, power) in
                powers.iter().filter(|(exponent, _)| exponent.varying() != length.varying())
            {
                if self.follows(&(power - &value - 1)) {
                    self.note(exponent - &length);
                }
            }
        }
    }

    /// If `d <= e` then `2^d <= 2^e`, and if `d < e` then `2·2^d <= 2^e`.
    fn compare_powers(&mut self) {
        let powers = self.powers.clone();
        for (low, small) in &powers {
            for (high, large) in powers.iter().filter(|(high, _)| high.varying() != low.varying()) {
                if self.follows(&(high - low)) {
                    let is_strict = self.follows(&(high - low - 1));
                    self.note(if is_strict { &(large - small) - small } else { large - small });
                }
            }
        }
    }

    /// Multiplies the facts again, once they say directly which factors are below which powers of two.
    fn bound_factors(&mut self) {
        let mut factors: Vec<_> = self.products().into_iter().flat_map(Monomial::factors).collect();
        factors.sort_unstable();
        factors.dedup();
        for (_, power) in self.powers.clone() {
            for &factor in &factors {
                let bound = &power - &Polynomial::unknown(factor) - 1;
                if self.follows(&bound) {
                    self.note(bound);
                }
            }
        }
        self.multiply_facts();
    }

    /// For each product `u·m` that is spoken of, multiplies by `u` the facts that speak of `m`.
    fn multiply_facts(&mut self) {
        let facts = self.facts.clone();
        for product in self.products() {
            for factor in product.factors().map(Monomial::of) {
                let Some(rest) = product.over(factor) else { continue };
                if rest == factor {
                    self.note(&Polynomial::term(product, 1) - &Polynomial::term(factor, 1));
                }
                for fact in facts.iter().filter(|fact| fact.coefficient(rest) != 0) {
                    if self.facts.len() < facts.len() + MAX_PRODUCTS
                        && let Some(multiple) = fact.times(&Polynomial::term(factor, 1))
                    {
                        self.note(multiple);
                    }
                }
            }
        }
    }

    /// The monomials of several factors that the facts speak of, those of the latest first.
    fn products(&self) -> Vec<Monomial> {
        let mut products: Vec<Monomial> = Vec::new();
        for &(monomial, _) in self.facts.iter().rev().flat_map(|fact| fact.varying()) {
            if monomial.single().is_none() && !products.contains(&monomial) {
                products.push(monomial);
            }
        }
        products
    }
}
