//! Shows that inequalities have no solution, by Fourier-Motzkin elimination.
//!
//! Each monomial is treated as a natural number of its own. A new row is always a sum of positive
//! multiples of old ones, and is then rounded as integers allow. So it holds wherever they all do, and a
//! row that cannot hold shows that they never do. Dropping a row can only lose a contradiction.

use std::borrow::Cow;

use super::polynomial::{Monomial, Polynomial};

const MAX_ROWS: usize = 250;

/// Whether the `facts` cannot all be at least 0. The work is taken from `fuel`; without any the answer is no.
pub(super) fn contradictory(facts: &[Polynomial], fuel: &mut usize) -> bool {
    let mut rows: Vec<Cow<'_, Polynomial>> = facts.iter().map(Cow::Borrowed).collect();
    let mut signs = Vec::new();
    loop {
        if rows.iter().any(|row| row.is_plainly_negative()) {
            return true;
        }
        *fuel = fuel.saturating_sub(rows.len());
        // Where no row has a negative constant, making everything 0 is a solution.
        if *fuel == 0 || rows.len() > MAX_ROWS || rows.iter().all(|row| row.offset() >= 0) {
            return false;
        }
        count_signs(&rows, &mut signs);
        // A monomial with no upper bound can be as large as its rows need.
        let is_free = |monomial| signs.iter().any(|sign| sign.monomial == monomial && sign.negative == 0);
        let before = rows.len();
        rows.retain(|row| !row.varying().iter().any(|term| term.1 > 0 && is_free(term.0)));
        if rows.len() == before {
            let Some(cheapest) = signs.iter().min_by_key(|sign| sign.growth()) else { return false };
            rows = eliminate(rows, cheapest.monomial);
        }
    }
}

/// How many rows have a monomial with each sign.
struct Signs {
    monomial: Monomial,
    positive: isize,
    negative: isize,
}

impl Signs {
    /// How many rows its elimination adds.
    fn growth(&self) -> isize {
        self.positive * (self.negative - 1)
    }
}

fn count_signs(rows: &[Cow<'_, Polynomial>], signs: &mut Vec<Signs>) {
    signs.clear();
    for &(monomial, coefficient) in rows.iter().flat_map(|row| row.varying()) {
        let index = signs.iter().position(|sign| sign.monomial == monomial).unwrap_or(signs.len());
        if index == signs.len() {
            signs.push(Signs { monomial, positive: 0, negative: 0 });
        }
        signs[index].positive += isize::from(coefficient > 0);
        signs[index].negative += isize::from(coefficient < 0);
    }
}

fn eliminate(rows: Vec<Cow<'_, Polynomial>>, monomial: Monomial) -> Vec<Cow<'_, Polynomial>> {
    let (mut lower, mut upper) = (vec![(Cow::Owned(Polynomial::term(monomial, 1)), 1)], Vec::new());
    let mut kept = Vec::with_capacity(rows.len());
    for row in rows {
        match row.coefficient(monomial) {
            0 => kept.push(row),
            coefficient @ 1.. => lower.push((row, coefficient)),
            coefficient => upper.push((row, -coefficient)),
        }
    }
    for (above, scale_above) in &upper {
        for (below, scale_below) in &lower {
            let sum = above.combined(*scale_below, below, *scale_above);
            let Some(sum) = sum.filter(|sum| sum.is_small() && !sum.is_plainly_at_least(0)) else { continue };
            let sum = sum.tightened();
            match kept.iter_mut().find(|row| row.varying() == sum.varying()) {
                Some(row) if row.offset() > sum.offset() => *row = Cow::Owned(sum),
                Some(_) => {}
                None => kept.push(Cow::Owned(sum)),
            }
        }
    }
    kept
}
