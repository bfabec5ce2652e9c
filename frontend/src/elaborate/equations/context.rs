//! What the arguments of a sequent stand for, and the structural rules that rearrange them.

use std::collections::BTreeMap;

use cbcc_runtime::Number;

use super::terms::{Need, Root, TermId, Terms};
use crate::elaborate::builder::{Build, Builder, Origin};
use crate::{NodeId, Rule, Span};

/// Normal or safe.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Sort {
    Normal,
    Safe,
}

/// What one argument of a sequent holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot {
    /// What tests have left of a root.
    Rest(Root),
    /// A safe copy of a root, for tests that must not consume it.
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

/// What is known of a root that is in scope.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Known {
    pub sort: Sort,
    /// The bits dropped from its `Rest` and its `Copy`, where it has them.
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

impl Sort {
    pub fn of(is_normal: bool) -> Self {
        if is_normal { Self::Normal } else { Self::Safe }
    }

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

    /// The same arguments at another node.
    pub fn at(&self, node: NodeId) -> Self {
        Self { node, ..self.clone() }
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
    pub fn constant(&self, depth: usize) -> Option<Number> {
        let bits: Option<Vec<bool>> = (depth..self.end?).rev().map(|depth| self.bit(depth)).collect();
        Some(Number::ZERO.followed_by(&bits?))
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
            Slot::Rest(root) => self.0.get(&root).is_some_and(|known| known.rest.is_some()),
            Slot::Copy(root) => self.0.get(&root).is_some_and(|known| known.copy.is_some()),
            Slot::Argument(_) => false,
        }
    }
}
