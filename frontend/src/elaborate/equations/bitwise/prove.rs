//! Turns terms into rules.
//!
//! Three choices keep the cycles of a good recursion free of the steps that break a condition:
//!
//! - A recursive call is made first, in the left premise of its cut. Other values wait until no
//!   recursive call is left, or until one needs them.
//! - A test consumes its bit, and code that needs the whole argument puts the bit back. Only where a
//!   recursive call passes that bit on is a safe copy tested, which costs left-leaning but not safety.
//! - A prefix reaches a recursive call along its argument's own thread: see `calls`.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::knowledge::{Known, Scope};
use super::terms::{Atom, Need, Root, Term, TermId, Terms};
use super::{Elaborator, Instance};
use crate::elaborate::builder::{Build, Builder, Cause, Origin};
use crate::elaborate::equations::context::{Hole, Slot};
use crate::elaborate::equations::needs::Sort;
use crate::{NodeId, Rule, Span};

/// Fills in `root` with a proof of `body`.
pub(super) fn prove(
    elaborator: &mut Elaborator<'_>,
    instance: &Instance,
    terms: Terms,
    body: TermId,
    root: NodeId,
) -> Build<()> {
    let definition = &elaborator.definitions[instance.id];
    let (mut hole, mut scope) = (Hole { node: root, normal: Vec::new(), safe: Vec::new() }, Scope::default());
    for param in (0..instance.fixed.len()).filter(|&param| instance.fixed[param].is_none()) {
        let sort = Sort::of(param < definition.sequent.normal);
        hole.slots(sort).push(Slot::Root(param));
        scope.0.insert(param, Known::whole(sort));
    }
    hole.normal.reverse();
    let span = definition.span;
    let mut prover = Prover { elaborator, span, terms, proved: FxHashMap::default(), pending: Vec::new() };
    prover.goal(hole, &scope, body)?;
    while let Some((hole, scope, term)) = prover.pending.pop() {
        prover.expand(hole, scope, term)?;
    }
    Ok(())
}

pub(super) struct Prover<'a, 'e> {
    pub elaborator: &'a mut Elaborator<'e>,
    /// Stands for steps that belong to no place in particular.
    pub span: Span,
    pub terms: Terms,
    proved: FxHashMap<(TermId, Scope), Hole>,
    pending: Vec<(Hole, Scope, TermId)>,
}

impl Prover<'_, '_> {
    pub fn builder(&mut self) -> &mut Builder {
        self.elaborator.builder
    }

    /// Has `term` proved at `hole`, by an earlier proof of it if there is one.
    pub fn goal(&mut self, mut hole: Hole, scope: &Scope, term: TermId) -> Build<()> {
        self.elaborator.require_room()?;
        let (key, span) = ((term, scope.narrowed(&self.terms, term)), self.span);
        self.elaborator.budget.spend(key.1.0.values().map(|known| 1 + known.bits.len() / 64).sum())?;
        hole.weaken(self.builder(), span, |slot| key.1.has(slot))?;
        if let Some(earlier) = self.proved.get(&key).cloned() {
            return self.link(hole, &earlier, Origin::at(span));
        }
        // A leaf reads better written out than referred to.
        if !self.is_leaf(term, &key.1) {
            self.proved.insert(key.clone(), hole.clone());
        }
        self.pending.push((hole, key.1, term));
        Ok(())
    }

    /// Closes `hole` with the proof at `target`, which has the same slots in some order.
    pub fn link(&mut self, mut hole: Hole, target: &Hole, origin: Origin) -> Build<()> {
        hole.arrange(self.builder(), target, origin.span)?;
        self.builder().fill(hole.node, Rule::Link, &[target.node], origin);
        Ok(())
    }

    fn is_leaf(&self, term: TermId, scope: &Scope) -> bool {
        let is_in_slot = |atom: &Atom| match atom {
            Atom::Place(root, depth) => scope.0.get(root).is_some_and(|known| known.rest == Some(*depth)),
            Atom::Const(_) => false,
        };
        match self.terms.term(term) {
            Term::Atom(Atom::Const(number)) => number.bits() <= 1,
            Term::Atom(place) => is_in_slot(place),
            Term::Call(call) => call.args.len() <= 3 && call.args.iter().all(|arg| is_in_slot(&arg.value)),
            term => matches!(term, Term::Impossible),
        }
    }

    fn expand(&mut self, mut hole: Hole, mut scope: Scope, term: TermId) -> Build<()> {
        let span = self.span;
        if !self.terms.is_recursive(term)
            && let Some(missing) =
                scope.needs(&self.terms, term).into_iter().find(|&need| !scope.provides(need))
        {
            self.bind(&mut hole, &mut scope, missing, Cause::Plumbing)?;
            return self.goal(hole, &scope, term);
        }
        match self.terms.term(term).clone() {
            Term::Impossible => self.numeral(hole.node, &BigUint::ZERO),
            Term::Atom(Atom::Const(number)) => self.numeral(hole.node, &number),
            Term::Atom(Atom::Place(root, depth)) => self.place(hole, scope, term, root, depth),
            Term::Succ(bit, operand) => {
                hole.step(self.builder(), Rule::Succ(bit), Origin::at(span))?;
                self.goal(hole, &scope, operand)
            }
            Term::Call(call) => self.call(hole, scope, &call),
            Term::Let(local, body) => {
                let definition = self.terms.definition(local);
                if definition.is_some_and(|(definition, _)| self.terms.is_recursive(definition)) {
                    let need = self.terms.need(body, local).expect("an unused local has no `Let`");
                    let cause =
                        need.normal.map_or(Cause::EarlierCall, |(_, callee)| Cause::ResultInNormal(callee));
                    self.bind(&mut hole, &mut scope, need, cause)?;
                }
                self.goal(hole, &scope, body)
            }
            Term::Test { root, depth, arms, span } => {
                if !scope.0.contains_key(&root) {
                    let need = self.terms.need(term, root).expect("a test needs its root");
                    self.bind(&mut hole, &mut scope, Need { normal: None, ..need }, Cause::ComputedTest)?;
                    return self.goal(hole, &scope, term);
                }
                let known = &scope.0[&root];
                match known.bit(depth) {
                    _ if known.is_zero(depth) => self.goal(hole, &scope, arms[0]),
                    Some(bit) => self.goal(hole, &scope, arms[1 + usize::from(bit)]),
                    None => self.test(hole, scope, term, (root, depth), arms, span),
                }
            }
        }
    }

    fn numeral(&mut self, node: NodeId, number: &BigUint) -> Build<()> {
        self.elaborator.budget.spend_on(number)?;
        self.elaborator.builder.constant(node, number, self.span)
    }

    fn place(&mut self, mut hole: Hole, scope: Scope, term: TermId, root: Root, depth: usize) -> Build<()> {
        let (known, span) = (&scope.0[&root], self.span);
        if let Some(number) = known.constant(depth) {
            return self.numeral(hole.node, &number);
        }
        let rest = known.rest.expect("a root is a constant once its rest is gone");
        if rest < depth {
            return self.test(hole, scope, term, (root, depth), [term; 3], span);
        }
        for consumed in depth..rest {
            let bit = known.bit(consumed).expect("a consumed bit is kept while it is needed");
            hole.step(self.builder(), Rule::Succ(bit), Origin::at(span))?;
        }
        hole.unbox(self.builder(), Slot::Root(root), span)?;
        self.builder().fill(hole.node, Rule::Id, &[], Origin::at(span));
        Ok(())
    }

    /// Tests the next bit of `root` on the way to `depth`. Short of it, `term` comes up again.
    fn test(
        &mut self,
        mut hole: Hole,
        mut scope: Scope,
        term: TermId,
        (root, depth): (Root, usize),
        arms: [TermId; 3],
        span: Span,
    ) -> Build<()> {
        let known = &scope.0[&root];
        let copy = known.copy.filter(|&copy| copy <= depth);
        let at = copy.or(known.rest).expect("an untested bit is in some slot");
        let mut arms = if at == depth { arms } else { [term; 3] };
        if at < known.min_len {
            arms[0] = self.terms.intern(Term::Impossible);
        }
        let slot = if copy.is_none() && self.may_consume(term, root, at, arms) {
            Slot::Root(root)
        } else {
            Slot::Copy(root)
        };
        if slot == Slot::Copy(root) && copy.is_none() {
            self.copy(&mut hole, &mut scope, term, (root, at), span)?;
        }

        let sort = hole.fetch(self.builder(), slot, span)?;
        let rule = sort.rule(Rule::CondBox, Rule::CondN);
        let scopes = [None, Some(false), Some(true)].map(|bit| {
            let mut scope = scope.clone();
            scope.0.entry(root).and_modify(|known| known.learn(slot, bit));
            scope
        });
        let alike = arms[1] == arms[2]
            && scopes[1].narrowed(&self.terms, arms[1]) == scopes[2].narrowed(&self.terms, arms[2]);
        let mut premises = [hole.node; 3];
        for position in 0..if alike { 2 } else { 3 } {
            let mut premise = hole.at(self.builder().premise(hole.node, rule, position, span)?);
            premises[position..].fill(premise.node);
            if position == 0 {
                premise.slots(sort).pop();
            }
            self.goal(premise, &scopes[position], arms[position])?;
        }
        self.builder().fill(hole.node, rule, &premises, Origin::at(span));
        Ok(())
    }

    /// Makes a safe copy of `root` less `depth` bits, in place of any that it has, for `term` to test.
    fn copy(
        &mut self,
        hole: &mut Hole,
        scope: &mut Scope,
        term: TermId,
        (root, depth): (Root, usize),
        span: Span,
    ) -> Build<()> {
        let (slot, origin) = (Slot::Copy(root), Origin { span, cause: Cause::ComputedTest });
        hole.weaken(self.builder(), span, |other| other != slot)?;
        scope.0.entry(root).and_modify(|known| known.copy = None);
        if scope.0[&root].sort == Sort::Normal && self.terms.is_recursive(term) {
            let whole = self.terms.intern(Term::Atom(Atom::Place(root, depth)));
            self.cut(hole, scope, whole, (Sort::Safe, slot), origin)?;
        } else {
            hole.contract(self.builder(), Slot::Root(root), slot, origin)?;
            hole.unbox(self.builder(), slot, span)?;
        }
        scope.0.entry(root).and_modify(|known| known.copy = Some(depth));
        Ok(())
    }

    /// Whether a test may take the bit at `depth` off the root itself.
    fn may_consume(&self, term: TermId, root: Root, depth: usize, arms: [TermId; 3]) -> bool {
        let on_a_cycle = self.terms.is_recursive(term);
        let mut needs = arms[1..].iter().filter_map(|&arm| self.terms.need(arm, root));
        needs.all(|need| depth < if on_a_cycle { need.passed } else { need.shallowest })
    }

    /// Computes a local, as normal if `need` says so, and brings it into scope.
    pub fn bind(&mut self, hole: &mut Hole, scope: &mut Scope, need: Need, cause: Cause) -> Build<()> {
        let (definition, span) = self.terms.definition(need.root).expect("parameters are always in scope");
        let sort = Sort::of(need.normal.is_some());
        hole.weaken(self.builder(), span, |slot| {
            slot != Slot::Root(need.root) && slot != Slot::Copy(need.root)
        })?;
        scope.0.remove(&need.root);
        let span = need.normal.map_or(span, |(position, _)| position);
        self.cut(hole, scope, definition, (sort, Slot::Root(need.root)), Origin { span, cause })?;
        scope.0.insert(need.root, Known::whole(sort));
        Ok(())
    }

    /// Computes `term` in the left premise of a cut, and goes on in the right with it in a new slot.
    pub fn cut(
        &mut self,
        hole: &mut Hole,
        scope: &Scope,
        term: TermId,
        (sort, slot): (Sort, Slot),
        origin: Origin,
    ) -> Build<()> {
        let [left, right] =
            self.builder().apply(hole.node, sort.rule(Rule::CutBox(1), Rule::CutN(1)), origin)?;
        let (mut left, mut scope) = (hole.at(left), scope.clone());
        if sort == Sort::Normal {
            scope.0.retain(|_, known| known.sort == Sort::Normal);
            scope.0.values_mut().for_each(|known| known.copy = None);
            left.weaken(self.builder(), origin.span, |slot| hole.sort_of(slot) == Sort::Normal)?;
            left.step(self.builder(), Rule::BoxR, Origin::at(origin.span))?;
        }
        self.goal(left, &scope, term)?;
        hole.node = right;
        hole.slots(sort).push(slot);
        Ok(())
    }
}
