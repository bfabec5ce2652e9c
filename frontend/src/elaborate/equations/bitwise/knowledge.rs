//! What the tests so far have shown of each root.
//!
//! Two paths share a subproof if they reach one term with one [`Scope`]. So a scope is narrowed to what
//! the term can use, and the bits that it must keep are what makes a proof grow.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::terms::{Need, Root, TermId, Terms};
use crate::elaborate::equations::context::Slot;
use crate::elaborate::equations::needs::Sort;

/// What is known of a root that is in scope.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Known {
    pub sort: Sort,
    /// The bits dropped from its own slot and from its copy's, where it has them.
    pub rest: Option<usize>,
    pub copy: Option<usize>,
    pub min_len: usize,
    /// It is 0 once so many bits are dropped.
    pub end: Option<usize>,
    /// The bits seen from depth `first_bit` on, kept only while a consumed prefix is still needed.
    pub first_bit: usize,
    pub bits: Vec<bool>,
}

/// The roots in scope.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Scope(pub BTreeMap<Root, Known>);

impl Known {
    pub fn whole(sort: Sort) -> Self {
        Self { sort, rest: Some(0), copy: None, min_len: 0, end: None, first_bit: 0, bits: Vec::new() }
    }

    pub fn is_zero(&self, depth: usize) -> bool {
        self.end.is_some_and(|end| end <= depth)
    }

    pub fn bit(&self, depth: usize) -> Option<bool> {
        self.bits.get(depth.checked_sub(self.first_bit)?).copied()
    }

    /// The root less `depth` bits, if all of that is known.
    pub fn constant(&self, depth: usize) -> Option<BigUint> {
        let bits: Option<Vec<bool>> = (depth..self.end?).rev().map(|depth| self.bit(depth)).collect();
        Some(from_bits(&bits?))
    }

    /// Records the outcome of testing `slot`: a last bit, or `None` for 0.
    pub fn learn(&mut self, slot: Slot, bit: Option<bool>) {
        let dropped = if matches!(slot, Slot::Copy(_)) { &mut self.copy } else { &mut self.rest };
        let depth = dropped.expect("the slot is there");
        *dropped = bit.map(|_| depth + 1);
        let Some(bit) = bit else {
            self.end = Some(depth);
            return;
        };
        self.min_len = self.min_len.max(depth + 1);
        if self.bits.is_empty() {
            self.first_bit = depth;
        }
        if self.first_bit + self.bits.len() == depth {
            self.bits.push(bit);
        }
    }

    /// Forgets all that `need` has no use for, so that more paths can share a subproof.
    fn narrowed(&self, need: Need, recursive: bool) -> Self {
        let consumed = self.rest.or(self.end).is_some_and(|left| need.shallowest < left);
        let from = need.shallowest.saturating_sub(self.first_bit).min(self.bits.len());
        let bits = if consumed { self.bits[from..].to_vec() } else { Vec::new() };
        let all_zero = self.is_zero(need.shallowest);
        Self {
            sort: self.sort,
            rest: self.rest.filter(|_| !all_zero),
            copy: self.copy.filter(|&copy| need.tested >= Some(copy) && !all_zero),
            min_len: if recursive && !all_zero { self.min_len.min(need.deepest + 1) } else { 0 },
            end: if all_zero { Some(0) } else { self.end.filter(|&end| consumed || end <= need.deepest) },
            first_bit: if bits.is_empty() { 0 } else { self.first_bit + from },
            bits,
        }
    }
}

impl Scope {
    /// Whether the root of `need` is here in a form that will do.
    pub fn provides(&self, need: Need) -> bool {
        self.0.get(&need.root).is_some_and(|known| need.normal.is_none() || known.sort == Sort::Normal)
    }

    /// What `term` asks of each root, counting what it takes to compute the locals that are not here yet.
    pub fn needs(&self, terms: &Terms, term: TermId) -> Vec<Need> {
        let mut open: BTreeMap<Root, Need> =
            terms.needs(term).iter().map(|&need| (need.root, need)).collect();
        let mut needs = Vec::new();
        while let Some((_, need)) = open.pop_last() {
            needs.push(need);
            for inner in terms.needs_of_definition(need).filter(|_| !self.provides(need)) {
                open.entry(inner.root).and_modify(|known| *known = known.and(inner)).or_insert(inner);
            }
        }
        needs.reverse();
        needs
    }

    /// The part of the scope that `term` has a use for.
    pub fn narrowed(&self, terms: &Terms, term: TermId) -> Self {
        let narrow =
            |need: Need| Some((need.root, self.0.get(&need.root)?.narrowed(need, terms.is_recursive(term))));
        Self(self.needs(terms, term).into_iter().filter_map(narrow).collect())
    }

    pub fn has(&self, slot: Slot) -> bool {
        match slot {
            Slot::Root(root) => self.0.get(&root).is_some_and(|known| known.rest.is_some()),
            Slot::Copy(root) => self.0.get(&root).is_some_and(|known| known.copy.is_some()),
            Slot::Argument(_) => false,
        }
    }
}

/// The number with these bits, the highest first.
pub(super) fn from_bits(bits: &[bool]) -> BigUint {
    let mut number = BigUint::ZERO;
    for (position, &bit) in (0..bits.len() as u64).rev().zip(bits) {
        number.set_bit(position, bit);
    }
    number
}
