//! What the enclosing patterns and conditions have shown about roots.

use std::sync::Arc;

use num_bigint::BigUint;

use super::Unfolder;
use crate::elaborate::equations::rows::{Row, RowBit};
use crate::elaborate::equations::terms::{Atom, Root};
use crate::numbers::length;

/// Something that holds of `root` less `depth` bits.
pub(super) struct Fact<'a> {
    pub root: Root,
    pub depth: usize,
    pub claim: Claim<'a>,
}

pub(super) enum Claim<'a> {
    /// It matches a row, whose named bits are these variables.
    Matches(&'a Row, Vec<usize>),
    /// It has at least so many bits.
    Least(usize),
    Is(Arc<BigUint>),
}

impl<'a> Unfolder<'a> {
    pub(super) fn assume(&mut self, atom: &Atom, claim: Claim<'a>) {
        if let Atom::Place(root, depth) = *atom {
            self.facts.push(Fact { root, depth, claim });
        }
    }

    fn facts_of(&self, root: Root) -> impl Iterator<Item = &Fact<'a>> {
        self.facts.iter().filter(move |fact| fact.root == root)
    }

    /// The length that `root` has at least.
    pub(super) fn least(&self, root: Root) -> usize {
        let implied = |fact: &Fact<'_>| {
            let least = match &fact.claim {
                Claim::Matches(row, _) => row.least,
                Claim::Least(least) => *least,
                Claim::Is(number) => length(number),
            };
            if least == 0 { 0 } else { fact.depth + least }
        };
        self.facts_of(root).map(implied).max().unwrap_or(0)
    }

    /// The length that `root` has at most.
    pub(super) fn most(&self, root: Root) -> Option<usize> {
        let implied = |fact: &Fact<'_>| match &fact.claim {
            Claim::Matches(row, _) if row.ends => Some(fact.depth + row.least),
            Claim::Is(number) => Some(fact.depth + length(number)),
            _ => None,
        };
        self.facts_of(root).filter_map(implied).chain(self.terms.field(root).map(|field| field.width)).min()
    }

    /// The last bit of `root` less `depth` bits, if that is known, and known not to be 0.
    pub(super) fn known_bit(&self, root: Root, depth: usize) -> Option<bool> {
        self.facts_of(root).find_map(|fact| {
            let depth = depth.checked_sub(fact.depth)?;
            match &fact.claim {
                Claim::Matches(row, variables) => Some(match row.bit(depth)? {
                    RowBit::Fixed(bit) => bit,
                    RowBit::Named(index) => !self.values[variables[index]].is_zero(),
                }),
                Claim::Is(number) => (depth < length(number)).then(|| number.bit(depth as u64)),
                Claim::Least(_) => None,
            }
        })
    }

    /// Where the end of `root` is known: its longest prefix that is wholly known, and the bits after that.
    pub(super) fn known_top(&self, root: Root) -> Option<(BigUint, usize)> {
        let bits: Vec<u8> = (0..self.most(root)?)
            .rev()
            .map_while(|depth| self.known_bit(root, depth).map(u8::from))
            .collect();
        Some((BigUint::from_radix_be(&bits, 2)?, self.most(root)? - bits.len()))
    }
}
