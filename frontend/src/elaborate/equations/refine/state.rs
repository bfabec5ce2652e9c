//! What is known at one point of a path through an instance.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigUint;

use super::knowledge::Knowledge;
use crate::elaborate::equations::terms::{Atom, Root, Source, Terms};
use crate::numbers::length;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// What the function's parameters, and the locals that have been computed, are in the instance.
    pub values: BTreeMap<Root, Atom>,
    /// By root of the instance.
    known: BTreeMap<Root, Knowledge>,
    /// The constants that arguments or tested values are known to begin with.
    given: BTreeSet<Arc<BigUint>>,
}

impl State {
    /// At the start of an instance with these assumptions.
    pub fn assuming(assumed: &[Knowledge]) -> Self {
        let mut state = Self::default();
        for (param, known) in assumed.iter().enumerate() {
            let value =
                known.constant().map_or(Atom::Place(param, 0), |number| Atom::constant(number.clone()));
            state.values.insert(param, value);
            state = state.with(param, known.clone());
        }
        state
    }

    pub fn with(mut self, root: Root, known: Knowledge) -> Self {
        self.given.extend(known.top().filter(|top| length(top) > 0).map(Arc::new));
        if known != Knowledge::NONE {
            self.known.insert(root, known);
        }
        self
    }

    /// What is known of one of the roots of the instance, which are in `terms`.
    pub fn of(&self, root: Root, terms: &Terms) -> Knowledge {
        match (self.known.get(&root), terms.field(root)) {
            (Some(known), _) => known.clone(),
            (None, Some(field)) => self.of(field.of, terms).prefix(field.depth).field(field.width),
            (None, None) => Knowledge::NONE,
        }
    }

    /// Whether `number` is a prefix of something that the path has met. Only such a constant gets an
    /// instance, so a counter does not get one for each of its values.
    pub fn has_met(&self, number: &BigUint) -> bool {
        let extends = |top: &Arc<BigUint>| {
            length(top).checked_sub(length(number)).is_some_and(|extra| &**top >> extra == *number)
        };
        length(number) == 0 || self.given.iter().any(extends)
    }

    /// The parameters and locals of the function that `roots` stand on: themselves, and for a local that
    /// has not been computed, what it takes to compute it.
    pub fn behind(&self, roots: impl Iterator<Item = Root>, plain: &Terms) -> BTreeSet<Root> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(root) = pending.pop() {
            let root = plain.field(root).map_or(root, |field| field.of);
            if found.insert(root)
                && !self.values.contains_key(&root)
                && let Source::Local(local) = plain.source(root)
            {
                pending.extend(plain.needs(local.definition).iter().map(|need| need.root));
            }
        }
        found
    }

    /// All but what is known of `roots` is forgotten, so that more paths share a term.
    pub fn narrowed(&self, roots: &BTreeSet<Root>, is_recursive: bool, terms: &Terms) -> Self {
        let values: BTreeMap<Root, Atom> =
            roots.iter().filter_map(|root| Some((*root, self.values.get(root)?.clone()))).collect();
        let whole = |root: Root| terms.field(root).map_or(root, |field| field.of);
        let used: BTreeSet<Root> = values.values().filter_map(Atom::root).map(whole).collect();
        let known = self.known.iter().filter(|(root, _)| used.contains(&whole(**root)));
        Self {
            values,
            known: known.map(|(root, known)| (*root, known.clone())).collect(),
            given: if is_recursive { self.given.clone() } else { BTreeSet::new() },
        }
    }

    /// About the machine words that it holds.
    pub fn size(&self) -> usize {
        let bits: usize = self.known.values().map(Knowledge::least).sum();
        self.values.len() + self.given.len() + bits / 64
    }
}
