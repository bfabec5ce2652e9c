//! Finds a term that gives the results of some samples.

use super::references::{REFERENCES, Reference, with_constant};
use super::samples::Values;
use crate::Primitive::{Equal, Less, Remainder};
use crate::meanings::term::Term::{Const, Param};
use crate::meanings::term::{Bound, Term};

/// A domain in which a term agrees with fewer samples than this, other than 0, suggests nothing.
const MIN_AGREEING: usize = 5;
/// The largest modulus of an automaton whose states are members of a group.
const MAX_MODULUS: u64 = 16;

/// One result of a function, on samples.
pub(super) struct Fit<'a> {
    pub samples: Vec<(&'a Values, u128)>,
    /// The parameters that a term may use.
    pub operands: &'a [usize],
    /// Numbers that may be its operands too.
    pub constants: &'a [u64],
}

impl Fit<'_> {
    /// A term, and the conditions outside which it does not fit.
    pub fn find(&self) -> Option<(Term, Vec<Bound>)> {
        let everywhere = || {
            let of_constant = |&constant: &u64| self.among(&with_constant(constant), false);
            let found =
                self.among(&REFERENCES, false).or_else(|| self.constants.iter().find_map(of_constant));
            found.map(|(term, _)| term)
        };
        let term = self.affine().or_else(everywhere).or_else(|| self.comparison()).or_else(|| self.residue());
        term.map(|term| (term, Vec::new())).or_else(|| self.among(&REFERENCES, true))
    }

    fn agrees(&self, term: &Term) -> bool {
        self.samples.iter().all(|&(args, result)| term.value(args) == Some(result))
    }

    fn among(&self, references: &[Reference], in_domain: bool) -> Option<(Term, Vec<Bound>)> {
        let assignments: Vec<Vec<Vec<usize>>> =
            (0..=4).map(|count| arrangements(self.operands, count)).collect();
        for reference in references.iter().filter(|reference| !in_domain || !reference.domain.is_empty()) {
            let domain = if in_domain { &reference.domain[..] } else { &[] };
            for params in &assignments[reference.operands] {
                if self.agrees_within(&reference.term, domain, params) {
                    let domain = domain.iter().map(|bound| bound.renamed(params)).collect();
                    return Some((reference.term.renamed(params), domain));
                }
            }
        }
        None
    }

    fn agrees_within(&self, term: &Term, domain: &[Bound], params: &[usize]) -> bool {
        let mut agreeing = 0;
        for &(args, result) in &self.samples {
            let mut operands = Values::default();
            for (operand, &param) in operands.iter_mut().zip(params) {
                *operand = args[param];
            }
            if domain.iter().all(|bound| bound.holds(&operands) == Some(true)) {
                if term.value(&operands) != Some(result) {
                    return false;
                }
                agreeing += usize::from(result > 0);
            }
        }
        agreeing >= if domain.is_empty() { 1 } else { MIN_AGREEING }
    }

    /// `slope·x + offset`, through two of the samples.
    fn affine(&self) -> Option<Term> {
        let &(first, start) = self.samples.first()?;
        let through = |&param: &usize| {
            let &(second, end) = self.samples.iter().find(|(args, _)| args[param] != first[param])?;
            let slope = start.abs_diff(end) / first[param].abs_diff(second[param]);
            let offset = short(start.checked_sub(slope.checked_mul(first[param])?)?)?;
            let term = if slope == 0 { offset } else { Param(param) * short(slope)? + offset };
            self.agrees(&term).then_some(term)
        };
        self.operands.iter().find_map(through)
    }

    /// A choice by the order of two operands, which may be 0 where one is longer than a clock.
    fn comparison(&self) -> Option<Term> {
        for pair in arrangements(self.operands, 2).into_iter().filter(|pair| pair[0] < pair[1]) {
            if let Some(term) = self.choice(pair[0], pair[1], None) {
                return Some(term);
            }
            for &clock in self.operands.iter().filter(|clock| !pair.contains(clock)) {
                for &operand in &pair {
                    let fits = Param(operand).length().at_most(Param(clock).length());
                    let Some(choice) = self.choice(pair[0], pair[1], Some(&fits)) else { continue };
                    let term = fits.choose(choice, Const(0));
                    if self.agrees(&term) {
                        return Some(term);
                    }
                }
            }
        }
        None
    }

    fn choice(&self, left: usize, right: usize, within: Option<&Bound>) -> Option<Term> {
        let outcome = |order| {
            let class = self.samples.iter().filter(|&&(args, _)| {
                args[left].cmp(&args[right]) == order
                    && within.is_none_or(|bound| bound.holds(args) == Some(true))
            });
            let constant = short(class.clone().next()?.1);
            let mut outcomes = constant.into_iter().chain(self.operands.iter().map(|&param| Param(param)));
            outcomes.find(|term| class.clone().all(|&(args, result)| term.value(args) == Some(result)))
        };
        let less = outcome(std::cmp::Ordering::Less)?;
        let greater = outcome(std::cmp::Ordering::Greater)?;
        let equal = outcome(std::cmp::Ordering::Equal)?;
        let (x, y) = (|| Param(left), || Param(right));
        let is_either = |term: &Term| *term == x() || *term == y();
        let as_if_equal = |term: &Term| *term == equal || is_either(term) && is_either(&equal);
        Some(match (&less, &equal, &greater) {
            (Const(1), Const(0), Const(0)) => Term::of(Less, [x(), y()]),
            (Const(0), Const(1), Const(0)) => Term::of(Equal, [x(), y()]),
            (Const(0), Const(0), Const(1)) => Term::of(Less, [y(), x()]),
            _ if as_if_equal(&greater) => x().below(y()).choose(less, greater),
            _ if as_if_equal(&less) => y().below(x()).choose(greater, less),
            _ if less == greater => Const(0).below(Term::of(Equal, [x(), y()])).choose(equal, less),
            _ => x().below(y()).choose(less, y().below(x()).choose(greater, equal)),
        })
    }

    /// `(slope·x + offset) mod m`, or whether `x mod m` is some residue.
    fn residue(&self) -> Option<Term> {
        let &[param] = self.operands else { return None };
        let most = self.samples.iter().map(|&(_, result)| result).max()?;
        let modulus = u64::try_from(most).ok().filter(|&most| most < MAX_MODULUS)? + 1;
        let reduced = |term: Term, modulus: u64| Term::of(Remainder, [term, Const(modulus)]);
        let mut terms = Vec::new();
        let &(first, start) = self.samples.first()?;
        for slope in 1..modulus {
            let ahead = (first[param] % u128::from(modulus)) as u64 * slope % modulus;
            let offset = (start as u64 + modulus - ahead) % modulus;
            terms.push(reduced(Param(param) * Const(slope) + Const(offset), modulus));
        }
        if let Some((args, _)) = self.samples.iter().find(|&&(_, result)| result == 1 && most == 1) {
            for modulus in 2..=MAX_MODULUS {
                let residue = short(args[param] % u128::from(modulus))?;
                terms.push(Term::of(Equal, [reduced(Param(param), modulus), residue]));
            }
        }
        terms.into_iter().find(|term| self.agrees(term))
    }
}

fn short(number: u128) -> Option<Term> {
    (number >> 63 == 0).then_some(Const(number as u64))
}

/// Every list of `count` different items.
fn arrangements(items: &[usize], count: usize) -> Vec<Vec<usize>> {
    if count == 0 {
        return vec![Vec::new()];
    }
    let mut lists = Vec::new();
    for shorter in arrangements(items, count - 1) {
        for &item in items.iter().filter(|item| !shorter.contains(item)) {
            lists.push([&shorter[..], &[item]].concat());
        }
    }
    lists
}
