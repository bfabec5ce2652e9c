//! The greatest of some polynomials, each less a constant.
//!
//! The constant, a term's *credit*, is what lets a bound say that bits are gone. `p(p(x))` has length
//! `max(0, |x| - 2)`, and `s1` of that has `max(1, |x| - 1)`. Where a test has shown `|x| >= 2`, the 1 is
//! redundant, and what is left says that the number is shorter than `x`.
//!
//! A credit is never a guess. Each term is an integer, which may be negative, and the true size is at
//! most the greatest of them. So the term that is greatest is itself a natural number. Substituting it
//! into a monotone formula is sound, and the other terms can only raise the maximum further.

use super::polynomial::{Order, Polynomial};
use super::symbol::Symbol;

/// More terms than this in the same symbols are joined into one.
const MAX_ALIKE: usize = 4;
/// Past so many terms in all, those that differ only in their normal symbols are joined too, and so are all
/// that have several other symbols. Or there could be a term for each set of those.
const MAX_TERMS: usize = 24;
/// The combinations of its arguments' terms at which one term is evaluated, before those are joined.
const MAX_COMBINATIONS: usize = 8;
/// The same where one of those arguments is not normal, and a safe recursion may need its terms kept apart.
const MAX_SAFE_COMBINATIONS: usize = 4096;
/// The same where several are not normal, which no safe recursion needs.
const MAX_UNSAFE_COMBINATIONS: usize = 32;

/// What each symbol is known to be at least.
pub(in crate::bounds) type Floors<'a> = &'a dyn Fn(Symbol) -> u64;
pub(in crate::bounds) const NO_FLOORS: Floors<'static> = &|_| 0;

/// `sum - credit`. The sum has no constant term unless the credit is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) struct Term {
    sum: Polynomial,
    credit: u64,
}

/// The greatest of its terms, of which there is at least one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) struct Maximum(Vec<Term>);

impl Term {
    pub fn new(sum: Polynomial, credit: u64) -> Self {
        let paid = sum.constant_term().min(credit);
        if paid == 0 {
            return Self { sum, credit };
        }
        Self { sum: sum.less(&Polynomial::constant(paid)), credit: credit - paid }
    }

    /// The term without its credit, which is no less.
    pub fn sum(&self) -> &Polynomial {
        &self.sum
    }

    pub fn credit(&self) -> u64 {
        self.credit
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(&self.sum + &other.sum, self.credit.saturating_add(other.credit))
    }

    /// Whether it is at most `other`, wherever the symbols are at least their floors.
    pub fn is_below(&self, other: &Self, floors: Floors<'_>) -> bool {
        if !self.sum.varies_below(&other.sum) {
            return false;
        }
        let mine = self.sum.constant_term();
        if mine == u64::MAX {
            return self.credit >= other.credit && self.sum.less(&other.sum).is_zero();
        }
        let (needed, mut spare) = (
            u128::from(mine) + u128::from(other.credit),
            u128::from(other.sum.constant_term()) + u128::from(self.credit),
        );
        if needed > spare {
            for (symbol, coefficient) in other.sum.less(&self.sum).summands() {
                spare = spare.saturating_add(u128::from(coefficient) * u128::from(floors(symbol)));
            }
        }
        needed <= spare
    }

    /// The one symbol of `data` that it adds to the rest, if any, and that rest. `None` if it grows any
    /// faster with them.
    pub fn split(&self, data: &dyn Fn(Symbol) -> bool) -> Option<(Option<Symbol>, Self)> {
        let datum = self.sum.summands().map(|(symbol, _)| symbol).find(|&symbol| data(symbol));
        let rest = datum.map_or_else(|| self.sum.clone(), |datum| self.sum.less(&datum.into()));
        let is_clean = !rest.symbols().into_iter().any(data);
        is_clean.then_some((datum, Self { sum: rest, credit: self.credit }))
    }

    fn join(&self, other: &Self) -> Self {
        Self { sum: self.sum.join(&other.sum), credit: self.credit.min(other.credit) }
    }

    /// Its value at one term for each symbol. A term's credit carries over where its symbol is a summand.
    fn at(&self, chosen: &[(Symbol, &Self)]) -> Self {
        let term_for = |symbol| chosen.iter().find(|(known, _)| *known == symbol).expect("each has a term").1;
        let mut credit = self.credit;
        for (symbol, coefficient) in self.sum.summands() {
            credit = credit.saturating_add(coefficient.saturating_mul(term_for(symbol).credit));
        }
        Self::new(self.sum.substitute(&|symbol| term_for(symbol).sum.clone()), credit)
    }
}

impl Maximum {
    pub fn constant(number: u64) -> Self {
        Polynomial::constant(number).into()
    }

    /// The greatest of `terms`, or 0 if there are none.
    pub fn of(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut maximum = Self(Vec::new());
        for term in terms {
            maximum.include(term);
        }
        if maximum.0.is_empty() {
            maximum.0.push(Term::default());
        }
        maximum
    }

    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    pub fn or(&self, other: &Self) -> Self {
        let mut both = self.clone();
        for term in &other.0 {
            both.include(term.clone());
        }
        both
    }

    pub fn plus(&self, other: &Self) -> Self {
        if self.0.len() * other.0.len() > MAX_COMBINATIONS {
            for (clean, other) in [(self, other), (other, self)] {
                if clean.0.len() > 1 && clean.is_normal() {
                    return Self::from(clean.joined()).plus(other);
                }
            }
        }
        Self::of(self.0.iter().flat_map(|one| other.0.iter().map(|other| one.plus(other))))
    }

    /// `max(0, self - amount)`
    pub fn minus(&self, amount: u64) -> Self {
        let lowered =
            self.0.iter().map(|term| Term::new(term.sum.clone(), term.credit.saturating_add(amount)));
        Self::of(lowered.chain([Term::default()]))
    }

    /// One term that is at least all of them.
    pub fn joined(&self) -> Term {
        self.0[1..].iter().fold(self.0[0].clone(), |joined, term| joined.join(term))
    }

    /// One polynomial that is at least all the terms.
    pub fn polynomial(&self) -> Polynomial {
        self.joined().sum
    }

    pub fn without_credit(&self) -> Self {
        Self::of(self.0.iter().map(|term| Term::new(term.sum.clone(), 0)))
    }

    pub fn as_constant(&self) -> Option<u64> {
        self.0.iter().try_fold(0, |most, term| Some(term.sum.as_constant()?.max(most)))
    }

    pub fn order(&self) -> Order {
        self.0.iter().map(|term| term.sum.order()).max().unwrap_or(Order::CONSTANT)
    }

    /// Whether it adds nothing to a safe value, which can then go through it any number of times.
    pub fn spares_safe_values(&self) -> bool {
        let is_normal = |sum: &Polynomial| sum.symbols().into_iter().all(Symbol::is_normal);
        self.terms().iter().map(Term::sum).all(|sum| sum.as_symbol().is_some() || is_normal(sum))
    }

    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols: Vec<Symbol> = self.0.iter().flat_map(|term| term.sum.symbols()).collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// Whether it speaks of normal parameters alone.
    pub fn is_normal(&self) -> bool {
        self.symbols().into_iter().all(Symbol::is_normal)
    }

    /// Whether it is at most `other`, wherever the symbols are at least their floors.
    pub fn is_below(&self, other: &Self, floors: Floors<'_>) -> bool {
        self.0.iter().all(|mine| other.0.iter().any(|theirs| mine.is_below(theirs, floors)))
    }

    /// The same bound on a size that is at least `least`, without the terms that cannot be the greatest.
    pub fn pruned(&self, least: u64, floors: Floors<'_>) -> Self {
        let mut kept = self.0.clone();
        for position in (0..kept.len()).rev() {
            let term = kept.remove(position);
            let is_too_small = term.sum.as_constant().is_some_and(|constant| constant < least);
            let is_redundant = is_too_small || kept.iter().any(|other| term.is_below(other, floors));
            if kept.is_empty() || !is_redundant {
                kept.insert(position, term);
            }
        }
        Self(kept)
    }

    /// Puts a bound for each symbol. A monotone formula is greatest at one term of each.
    pub fn substitute<'a>(&self, bound: &dyn Fn(Symbol) -> &'a Self) -> Self {
        let mut terms = Vec::new();
        for term in &self.0 {
            if let Some(symbol) = term.sum.as_symbol().filter(|_| term.credit == 0) {
                terms.extend(bound(symbol).0.iter().cloned());
                continue;
            }
            let options = options(term.sum.symbols(), bound);
            let combinations: usize = options.iter().map(|(_, terms)| terms.len()).product();
            for mut combination in 0..combinations {
                let mut chosen = Vec::with_capacity(options.len());
                for (symbol, terms) in &options {
                    chosen.push((*symbol, &terms[combination % terms.len()]));
                    combination /= terms.len();
                }
                terms.push(term.at(&chosen));
            }
        }
        Self::of(terms)
    }

    fn include(&mut self, term: Term) {
        if self.0.iter().any(|known| term.is_below(known, NO_FLOORS)) {
            return;
        }
        self.0.retain(|known| !known.is_below(&term, NO_FLOORS));
        self.0.push(term);
        if self.0.len() <= MAX_ALIKE {
            return;
        }
        // Joining `|a|` with `|b|` gives their sum, which a recursion could not carry along.
        let is_crowded = self.0.len() > MAX_TERMS;
        let likeness = |term: &Term| {
            let mut symbols = term.sum.symbols();
            symbols.retain(|symbol| !(is_crowded && symbol.is_normal()));
            (!is_crowded || symbols.len() <= 1).then_some(symbols)
        };
        let wanted = likeness(&self.0[self.0.len() - 1]);
        if self.0.iter().filter(|known| likeness(known) == wanted).count() > MAX_ALIKE {
            let alike = Self(self.0.extract_if(.., |known| likeness(known) == wanted).collect());
            self.0.push(alike.joined());
        }
    }
}

/// The terms to try for each symbol. Where there are too many, the bounds on normal values are joined
/// first: that loses no safe value its place as the only one of its term.
fn options<'a>(symbols: Vec<Symbol>, bound: &dyn Fn(Symbol) -> &'a Maximum) -> Vec<(Symbol, Vec<Term>)> {
    let mut options: Vec<(Symbol, Vec<Term>)> =
        symbols.into_iter().map(|symbol| (symbol, bound(symbol).0.clone())).collect();
    let combinations = |options: &[(Symbol, Vec<Term>)]| {
        options.iter().fold(1_usize, |all, (_, terms)| all.saturating_mul(terms.len()))
    };
    let mut order: Vec<usize> =
        (0..options.len()).filter(|&position| options[position].1.len() > 1).collect();
    order.sort_by_key(|&position| options[position].1.len());
    let not_normal = order.iter().filter(|&&position| !bound(options[position].0).is_normal()).count();
    let last_limit = if not_normal > 1 { MAX_UNSAFE_COMBINATIONS } else { MAX_SAFE_COMBINATIONS };
    for (limit, only_normal) in [(MAX_COMBINATIONS, true), (last_limit, false)] {
        for (rank, &position) in order.iter().enumerate() {
            let bound = bound(options[position].0);
            // The longest list is spared at first, since a maximum of many arguments is common.
            let is_spared = only_normal && (rank + 1 == order.len() || !bound.is_normal());
            if combinations(&options) > limit && !is_spared {
                options[position].1 = vec![bound.joined()];
            }
        }
    }
    options
}

impl From<Term> for Maximum {
    fn from(term: Term) -> Self {
        Self(vec![term])
    }
}

impl From<Polynomial> for Maximum {
    fn from(sum: Polynomial) -> Self {
        Term { sum, credit: 0 }.into()
    }
}

impl From<Symbol> for Maximum {
    fn from(symbol: Symbol) -> Self {
        Polynomial::from(symbol).into()
    }
}
