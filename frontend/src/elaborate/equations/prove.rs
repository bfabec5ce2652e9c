//! Turns terms into rules.
//!
//! Three choices keep the cycles of a good recursion free of the steps that break a condition:
//!
//! - A recursive call is made first, in the left premise of its cut. Other values wait until no
//!   recursive call is left, unless one needs them: see `needs`.
//! - A test is a `look` or an `equal`, which copies nothing. It is the paper's conditional, which takes its
//!   bit off, where that bit is the last and no later step needs it.
//! - A prefix reaches a recursive call along its argument's own thread: see `calls`.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Held, Hole, Scope, Slot};
use super::needs::Sort;
use super::terms::{Atom, Body, InstanceId, Root, Term, TermId, Terms};
use crate::elaborate::builder::{Build, Builder, Origin};
use crate::{NodeId, Rule, Span};

/// Fills in `node` with a proof of `body`. `instances` has the roots of those that it calls.
pub(super) fn prove(
    builder: &mut Builder,
    node: NodeId,
    body: &mut Body,
    instances: &FxHashMap<InstanceId, NodeId>,
) -> Build<()> {
    let Body { ref mut terms, top, sequent, ref params, .. } = *body;
    let (mut hole, mut scope) = (Hole { node, normal: Vec::new(), safe: Vec::new() }, Scope::default());
    for &root in params {
        let sort = Sort::of(root < sequent.normal);
        hole.slots(sort).push(Slot::Root(root));
        scope.0.insert(root, Held::Rest(sort, 0));
    }
    hole.normal.reverse();
    let kept_whole = terms.roots_of_shared_terms(top);
    let (proved, pending) = (FxHashMap::default(), Vec::new());
    let mut prover = Prover { instances, builder, terms, kept_whole, proved, pending };
    prover.goal(hole, &scope, top)?;
    while let Some((hole, scope, term)) = prover.pending.pop() {
        prover.expand(hole, scope, term)?;
    }
    Ok(())
}

pub(super) struct Prover<'a> {
    pub instances: &'a FxHashMap<InstanceId, NodeId>,
    pub builder: &'a mut Builder,
    pub terms: &'a mut Terms,
    /// No test takes a bit off these, or a shared term would need a proof for each path to it.
    kept_whole: FxHashSet<Root>,
    proved: FxHashMap<(TermId, Scope), Hole>,
    pending: Vec<(Hole, Scope, TermId)>,
}

impl Prover<'_> {
    /// Has `term` proved at `hole`, by an earlier proof of it if there is one.
    pub fn goal(&mut self, mut hole: Hole, scope: &Scope, term: TermId) -> Build<()> {
        let key = (term, self.narrow(&mut hole, scope, term)?);
        if let Some(earlier) = self.proved.get(&key).cloned() {
            return self.link(hole, &earlier, Origin::at(self.terms.span(term)));
        }
        // A leaf reads better written out than referred to.
        if !self.is_leaf(term, &key.1) {
            self.proved.insert(key.clone(), hole.clone());
        }
        self.pending.push((hole, key.1, term));
        Ok(())
    }

    /// Weakens away what `term` has no use for.
    pub fn narrow(&mut self, hole: &mut Hole, scope: &Scope, term: TermId) -> Build<Scope> {
        let scope = scope.narrowed(self.terms, term);
        hole.weaken(self.builder, self.terms.span(term), |slot| scope.has_slot(slot))?;
        Ok(scope)
    }

    /// Closes `hole` with the proof at `target`, which has the same slots in some order.
    pub fn link(&mut self, mut hole: Hole, target: &Hole, origin: Origin) -> Build<()> {
        hole.arrange(self.builder, target, origin.span)?;
        self.builder.fill(hole.node, Rule::Link, &[target.node], origin);
        Ok(())
    }

    fn is_leaf(&self, term: TermId, scope: &Scope) -> bool {
        let is_in_slot = |atom: &Atom| matches!(*atom, Atom::Place(root, depth) if matches!(scope.held(root), Some(Held::Rest(_, at)) if at == depth));
        match self.terms.term(term) {
            Term::Atoms(atoms) => {
                matches!(atoms[..], [Atom::Const(_)]) || atoms.len() == 1 && is_in_slot(&atoms[0])
            }
            Term::Call(call) => call.args.len() <= 3 && call.args.iter().all(|arg| is_in_slot(&arg.value)),
            term => matches!(term, Term::Impossible),
        }
    }

    fn expand(&mut self, mut hole: Hole, mut scope: Scope, term: TermId) -> Build<()> {
        let span = self.terms.span(term);
        if !self.terms.is_recursive(term) {
            self.bind_all(&mut hole, &mut scope, term)?;
        }
        match self.terms.term(term).clone() {
            Term::Impossible => self.builder.dead_end(hole.node, span),
            Term::Atoms(atoms) => self.results(hole, scope, &atoms, span),
            Term::Succ(bit, operand) => {
                hole.step(self.builder, Rule::Succ(bit), Origin::at(span))?;
                self.goal(hole, &scope, operand)
            }
            Term::Call(call) => self.call(hole, scope, &call),
            Term::Let(..) => self.lets(hole, scope, term),
            Term::Test { root, depth, constant, arms, span } => {
                self.provide(&mut hole, &mut scope, root, Sort::Safe, Origin::at(span))?;
                if self.terms.field(root).is_some() {
                    self.take_field(&mut hole, &mut scope, root, span)?;
                }
                let Some(Held::Rest(_, dropped)) = scope.held(root) else {
                    return self.goal(hole, &scope, arms[0]);
                };
                let test = Test { root, depth, dropped, constant, arms, span };
                self.test(hole, &scope, &test)
            }
        }
    }

    fn test(&mut self, mut hole: Hole, scope: &Scope, test: &Test) -> Build<()> {
        let &Test { root, depth, dropped, span, .. } = test;
        let (slot, mut scopes) = (Slot::Root(root), [scope.clone(), scope.clone()]);
        let (sort, consumes) = (hole.sort_of(slot), self.may_consume(scope, test));
        let rule = match &test.constant {
            Some(constant) => Rule::Equal(hole.prefix(slot, depth - dropped), self.builder.numeral(constant)),
            None if !consumes => Rule::Look(hole.prefix(slot, depth - dropped)),
            None => {
                hole.fetch(self.builder, slot, span)?;
                scopes[0].0.insert(root, Held::Zero(depth));
                scopes[1].0.insert(root, Held::Rest(sort, depth + 1));
                sort.rule(Rule::CondBox, Rule::CondN)
            }
        };
        let mut premises = Vec::new();
        for (position, &arm) in test.arms.iter().enumerate() {
            if position == 2 && arm == test.arms[1] {
                premises.push(premises[1]);
                break;
            }
            let mut premise = hole.at(self.builder.premise(hole.node, rule, position, span)?);
            premises.push(premise.node);
            if consumes && position == 0 {
                premise.slots(sort).pop();
            }
            self.goal(premise, &scopes[position.min(1)], arm)?;
        }
        self.builder.fill(hole.node, rule, &premises, Origin::at(span));
        Ok(())
    }

    /// Whether a test may take its bit off the root.
    fn may_consume(&self, scope: &Scope, test: &Test) -> bool {
        let needs_the_bit = |&arm: &TermId| {
            scope
                .needs(self.terms, arm)
                .iter()
                .any(|need| need.root == test.root && need.shallowest <= test.depth)
        };
        test.constant.is_none()
            && test.depth == test.dropped
            && self.terms.field(test.root).is_none()
            && !self.kept_whole.contains(&test.root)
            && !test.arms[1..].iter().any(needs_the_bit)
    }
}

/// A [`Term::Test`] of a root whose slot has lost `dropped` bits.
struct Test {
    root: Root,
    depth: usize,
    dropped: usize,
    constant: Option<Arc<BigUint>>,
    arms: Vec<TermId>,
    span: Span,
}
