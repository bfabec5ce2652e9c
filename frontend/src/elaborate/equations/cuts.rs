//! Brings locals and fields into scope.

use rustc_hash::FxHashSet;

use super::context::{Held, Hole, Scope, Slot};
use super::needs::{self, Need, Sort};
use super::prove::Prover;
use super::terms::{Field, Root, Source, Term, TermId};
use crate::elaborate::builder::{Build, Cause, Origin};
use crate::{Rule, Span};

impl Prover<'_> {
    /// Goes through a run of `Let`s, and computes the locals that cannot wait.
    pub(super) fn lets(&mut self, mut hole: Hole, mut scope: Scope, mut term: TermId) -> Build<()> {
        while let Term::Let(first, body) = *self.terms.term(term) {
            term = body;
            let local = self.terms.local(first).clone();
            let need = needs::of_local(self.terms, &local, body).expect("an unused local has no `Let`");
            let urgent = match need.normal {
                _ if !self.terms.is_recursive(local.definition) => need.early,
                Some((span, callee)) => {
                    Some((Sort::Normal, Origin { span, cause: Cause::ResultInNormal(callee) }))
                }
                None => Some((Sort::Safe, Origin { span: local.span, cause: Cause::EarlierCall })),
            };
            if let Some((sort, origin)) = urgent {
                self.bind(&mut hole, &mut scope, first, sort, origin)?;
            }
            if urgent.is_some() || !self.terms.is_recursive(body) {
                break;
            }
        }
        self.goal(hole, &scope, term)
    }

    /// Computes every local that `term` needs and does not have, each once and in the sort that suits all uses.
    pub(super) fn bind_all(&mut self, hole: &mut Hole, scope: &mut Scope, term: TermId) -> Build<()> {
        loop {
            let needs = scope.needs(self.terms, term);
            let is_missing = |need: &&Need| {
                self.terms.field(need.root).is_none() && !scope.provides(need.root, need.sort())
            };
            let Some(missing) = needs.iter().find(is_missing) else { return Ok(()) };
            let local = self.terms.local(missing.root);
            let is_normal =
                needs.iter().any(|need| local.results.contains(&need.root) && need.normal.is_some());
            self.bind(hole, scope, missing.root, Sort::of(is_normal), Origin::at(local.span))?;
            *scope = self.narrow(hole, scope, term)?;
        }
    }

    /// Sees to it that `root` is there for a position of this sort, or, for a field, that it can be taken.
    pub(super) fn provide(
        &mut self,
        hole: &mut Hole,
        scope: &mut Scope,
        root: Root,
        sort: Sort,
        origin: Origin,
    ) -> Build<()> {
        match self.terms.field(root) {
            _ if scope.provides(root, sort) => Ok(()),
            Some(field) => self.provide(hole, scope, field.of, Sort::Safe, origin),
            None => self.bind(hole, scope, root, sort, origin),
        }
    }

    /// Computes the local that `root` is a result of. What is there of it in another sort goes.
    fn bind(
        &mut self,
        hole: &mut Hole,
        scope: &mut Scope,
        root: Root,
        sort: Sort,
        origin: Origin,
    ) -> Build<()> {
        let local = self.terms.local(root).clone();
        hole.weaken(
            self.builder,
            local.span,
            |slot| !matches!(slot, Slot::Root(old) if local.results.contains(&old)),
        )?;
        scope.0.retain(|old, _| !local.results.contains(old));
        let slots: Vec<Slot> = local.results.clone().map(Slot::Root).collect();
        self.cut(hole, scope, local.definition, (sort, &slots), origin)?;
        scope.0.extend(local.results.map(|result| (result, Held::Rest(sort, 0))));
        Ok(())
    }

    /// Computes `term` in the left premise of a cut, and goes on in the right with its results in `slots`.
    pub(super) fn cut(
        &mut self,
        hole: &mut Hole,
        scope: &mut Scope,
        term: TermId,
        (sort, slots): (Sort, &[Slot]),
        origin: Origin,
    ) -> Build<()> {
        if sort == Sort::Normal {
            for field in self.fields_out_of_reach(scope, term) {
                self.provide(hole, scope, field, sort, origin)?;
                self.take_field(hole, scope, field, origin.span)?;
            }
        }
        let width = slots.len() as u8;
        let rule = sort.rule(Rule::CutBox(width), Rule::CutN(width));
        let [left, right] = self.builder.apply(hole.node, rule, origin)?;
        let (mut left, mut inner) = (hole.at(left), scope.clone());
        if sort == Sort::Normal {
            inner.0.retain(|&root, _| scope.provides(root, sort));
            left.weaken(self.builder, origin.span, |slot| hole.sort_of(slot) == Sort::Normal)?;
            left.step(self.builder, Rule::BoxR, Origin::at(origin.span))?;
        }
        self.goal(left, &inner, term)?;
        hole.node = right;
        match sort {
            Sort::Normal => hole.normal.extend(slots.iter().rev()),
            Sort::Safe => hole.safe.extend(slots),
        }
        Ok(())
    }

    /// The fields that `term` needs of wholes which the left premise of a `cut_box` does not get.
    fn fields_out_of_reach(&self, scope: &Scope, term: TermId) -> Vec<Root> {
        let (mut fields, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop() {
            for &Need { root, .. } in self.terms.needs(term) {
                match self.terms.source(root) {
                    _ if scope.provides(root, Sort::Normal) || !seen.insert(root) => {}
                    Source::Field(field) if !scope.provides(field.of, Sort::Normal) => fields.push(root),
                    Source::Local(local) => pending.push(local.definition),
                    Source::Field(_) | Source::Parameter => {}
                }
            }
        }
        fields
    }

    /// Brings a field into scope, if it is not there.
    pub(super) fn take_field(
        &mut self,
        hole: &mut Hole,
        scope: &mut Scope,
        root: Root,
        span: Span,
    ) -> Build<()> {
        if let (None, Some(field)) = (scope.held(root), self.terms.field(root)) {
            let is_there = self.extract(hole, scope, field, Slot::Root(root), span)?;
            scope.0.insert(root, if is_there { Held::Rest(Sort::Normal, 0) } else { Held::Zero(0) });
        }
        Ok(())
    }

    /// Puts a field into a new normal slot, and says so, unless its whole is known to be 0.
    pub(super) fn extract(
        &mut self,
        hole: &mut Hole,
        scope: &Scope,
        field: Field,
        slot: Slot,
        span: Span,
    ) -> Build<bool> {
        let Held::Rest(_, dropped) = scope.0[&field.of] else { return Ok(false) };
        let prefix = hole.prefix(Slot::Root(field.of), field.depth - dropped);
        hole.step(self.builder, Rule::Field(prefix, field.width as u32), Origin::at(span))?;
        hole.normal.push(slot);
        Ok(true)
    }
}
