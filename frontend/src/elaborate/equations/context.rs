//! What the arguments of a sequent stand for, and the structural rules that rearrange them.
//!
//! A proof is built from its conclusion upwards. At each point a [`Hole`] says which root each argument of
//! the sequent holds, and a [`Scope`] says how much of it: `cond_box` on `x` leaves `x` less one bit in its
//! place, or, where `x` was 0, nothing. The invariant is that no root has lost a bit that the term still
//! [needs](Scope::needs). Everything else is weakened away, so that two paths that reach one term with one
//! scope can share its proof, after exchanges.

use std::collections::BTreeMap;

use super::needs::{self, Need, Sort};
use super::terms::{Root, Term, TermId, Terms};
use crate::elaborate::builder::{Build, Builder, Origin};
use crate::{NodeId, Prefix, Rule, Span};

/// What one argument of a sequent holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot {
    /// What tests have left of a root.
    Root(Root),
    /// In a bitwise proof, a safe copy of a root, for tests that must not consume it.
    Copy(Root),
    /// The argument at this position of the call being made.
    Argument(usize),
}

/// An unfinished node, with the meaning of each argument of its sequent.
///
/// Rules act on the first normal argument and on the last safe one. The normal slots are stored
/// backwards, so that in both lists the last is the one within reach.
#[derive(Clone)]
pub(super) struct Hole {
    pub node: NodeId,
    pub normal: Vec<Slot>,
    pub safe: Vec<Slot>,
}

/// The state of a root that is in scope.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Held {
    /// In a slot of this sort, less so many bits.
    Rest(Sort, usize),
    /// It is 0 once it has lost so many bits. No more is needed of it, and it has no slot.
    Zero(usize),
}

/// The roots in scope.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Scope(pub BTreeMap<Root, Held>);

impl Sort {
    /// The normal or the safe one of two rules.
    pub fn rule(self, normal: Rule, safe: Rule) -> Rule {
        if self == Self::Normal { normal } else { safe }
    }
}

impl Hole {
    pub fn slots(&mut self, sort: Sort) -> &mut Vec<Slot> {
        if sort == Sort::Normal { &mut self.normal } else { &mut self.safe }
    }

    pub fn sort_of(&self, slot: Slot) -> Sort {
        Sort::of(self.normal.contains(&slot))
    }

    /// `slot` less `depth` bits, as a derived rule names it.
    pub fn prefix(&self, slot: Slot, depth: usize) -> Prefix {
        let mut in_order = self.normal.iter().rev().chain(&self.safe);
        Prefix::new(in_order.position(|&other| other == slot).expect("the slot is there"), depth)
    }

    /// The same arguments at another node.
    pub fn at(&self, node: NodeId) -> Self {
        Self { node, ..self.clone() }
    }

    pub fn rename(&mut self, old: Slot, new: Slot) {
        for slot in self.normal.iter_mut().chain(&mut self.safe).filter(|slot| **slot == old) {
            *slot = new;
        }
    }

    /// Applies a rule with one premise. The caller updates the slots.
    pub fn step(&mut self, builder: &mut Builder, rule: Rule, origin: Origin) -> Build<()> {
        [self.node] = builder.apply(self.node, rule, origin)?;
        Ok(())
    }

    /// Brings `slot` within reach.
    pub fn fetch(&mut self, builder: &mut Builder, slot: Slot, span: Span) -> Build<Sort> {
        let sort = self.sort_of(slot);
        let count = self.slots(sort).len();
        self.shift(builder, sort, slot, count - 1, span).map(|()| sort)
    }

    /// Drops the slots that `keep` refuses.
    pub fn weaken(&mut self, builder: &mut Builder, span: Span, keep: impl Fn(Slot) -> bool) -> Build<()> {
        for sort in [Sort::Safe, Sort::Normal] {
            while let Some(&slot) = self.slots(sort).iter().rfind(|&&slot| !keep(slot)) {
                self.fetch(builder, slot, span)?;
                self.step(builder, sort.rule(Rule::WeakBox, Rule::WeakN), Origin::at(span))?;
                self.slots(sort).pop();
            }
        }
        Ok(())
    }

    /// Makes `copy` a second slot for the value of `slot`.
    pub fn contract(&mut self, builder: &mut Builder, slot: Slot, copy: Slot, origin: Origin) -> Build<()> {
        let sort = self.fetch(builder, slot, origin.span)?;
        self.slots(sort).push(copy);
        self.step(builder, sort.rule(Rule::ContrBox, Rule::ContrN), origin)
    }

    /// Makes `slot` safe, if it is not.
    pub fn unbox(&mut self, builder: &mut Builder, slot: Slot, span: Span) -> Build<()> {
        if self.sort_of(slot) == Sort::Normal {
            self.fetch(builder, slot, span)?;
            self.safe.extend(self.normal.pop());
            self.step(builder, Rule::BoxL, Origin::at(span))?;
        }
        Ok(())
    }

    /// Permutes the slots into the order that they have in `wanted`.
    pub fn arrange(&mut self, builder: &mut Builder, wanted: &Self, span: Span) -> Build<()> {
        for (sort, order) in [(Sort::Normal, &wanted.normal), (Sort::Safe, &wanted.safe)] {
            for (position, &slot) in order.iter().enumerate().rev() {
                self.shift(builder, sort, slot, position, span)?;
            }
        }
        Ok(())
    }

    /// Moves `slot` up to `position`.
    fn shift(
        &mut self,
        builder: &mut Builder,
        sort: Sort,
        slot: Slot,
        position: usize,
        span: Span,
    ) -> Build<()> {
        let from = self.slots(sort).iter().rposition(|&other| other == slot).expect("the slot is there");
        for index in from..position {
            self.slots(sort).swap(index, index + 1);
            let rule = match sort {
                Sort::Normal => Rule::SwapBox((self.normal.len() - 2 - index) as u32),
                Sort::Safe => Rule::SwapN(index as u32),
            };
            self.step(builder, rule, Origin::at(span))?;
        }
        Ok(())
    }
}

impl Scope {
    pub fn held(&self, root: Root) -> Option<Held> {
        self.0.get(&root).copied()
    }

    /// Whether `root` is here in a form that will do for a position of this sort.
    pub fn provides(&self, root: Root, sort: Sort) -> bool {
        self.held(root).is_some_and(|held| sort == Sort::Safe || !matches!(held, Held::Rest(Sort::Safe, _)))
    }

    pub fn has_slot(&self, slot: Slot) -> bool {
        matches!(slot, Slot::Root(root) if matches!(self.held(root), Some(Held::Rest(..))))
    }

    /// What `term` asks of each root, in order, counting what it takes to make those that are not here.
    ///
    /// A field is taken afresh at each use, so it asks for its whole as long as that is here.
    pub fn needs(&self, terms: &Terms, term: TermId) -> Vec<Need> {
        let mut open: BTreeMap<Root, Need> =
            terms.needs(term).iter().map(|&need| (need.root, need)).collect();
        let mut all = Vec::new();
        while let Some((_, need)) = open.pop_last() {
            all.push(need);
            if self.provides(need.root, need.sort()) && !self.has_whole_of(terms, need.root) {
                continue;
            }
            for inner in needs::of_source(terms, need) {
                open.entry(inner.root).and_modify(|known| *known = known.and(inner)).or_insert(inner);
            }
        }
        all.reverse();
        all
    }

    /// The part of the scope that `term` has a use for.
    pub fn narrowed(&self, terms: &Terms, term: TermId) -> Self {
        let is_tested = |field: Root| matches!(terms.term(term), Term::Test { root, .. } if *root == field);
        let roots = self.needs(terms, term).into_iter().map(|need| need.root);
        let kept = roots.filter(|&root| is_tested(root) || !self.has_whole_of(terms, root));
        Self(kept.filter_map(|root| Some((root, self.held(root)?))).collect())
    }

    /// Whether `root` is a field of a root that is here.
    fn has_whole_of(&self, terms: &Terms, root: Root) -> bool {
        terms.field(root).is_some_and(|field| self.0.contains_key(&field.of))
    }
}
