//! Rewrites a function's terms for one instance, by following each path with what its tests have shown.
//!
//! Take `f(x, y) = let r = f(p(x), y) in cond(x, y, r, s1(r))`, in the instance where `x` is 0. The test has
//! one outcome, so it goes. Then nothing needs `r`, so the call goes too, and `y` is left.
//!
//! Each step gives a term with the same value on all arguments that the [`State`] allows. A local that makes
//! no recursive call is computed only on the paths that need it, so that its cut lies on no other cycle.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::instances::{Instance, Instances, Strategy};
use super::knowledge::Knowledge;
use super::state::State;
use crate::elaborate::equations::terms::{Argument, Atom, Body, Call, InstanceId, Root, Term, TermId, Terms};
use crate::numbers::length;
use crate::{Span, deeper};

/// A comparison with a numeral of up to so many bits may be made bit by bit, to learn from its failure.
const MAX_SPELT_BITS: usize = 64;

/// The body of an instance, or `None` if the budget runs out.
pub(super) fn specialise(own: InstanceId, instances: &mut Instances<'_>) -> Option<Body> {
    let instance = instances.get(own);
    let (state, params) = (State::assuming(&instance.assumed), instance.passed().collect());
    let Body { id, terms: ref plain, top, sequent, .. } = instances.plain[&instance.id];
    let (terms, done) = (Terms::new(sequent.arity()), FxHashMap::default());
    let mut specialiser = Specialiser { own, plain, normal: sequent.normal, instances, terms, done };
    let top = specialiser.term(top, &state)?;
    Some(Body { id, terms: specialiser.terms, top, sequent, params })
}

struct Specialiser<'a, 'i> {
    own: InstanceId,
    plain: &'a Terms,
    /// How many of the parameters are normal.
    normal: usize,
    instances: &'i mut Instances<'a>,
    terms: Terms,
    done: FxHashMap<(TermId, State), TermId>,
}

/// A test of whether a root of the instance, less `depth` bits, is 0, even or odd.
#[derive(Clone, Copy)]
struct Look {
    root: Root,
    depth: usize,
    heeds_bit: bool,
    span: Span,
}

impl Specialiser<'_, '_> {
    fn term(&mut self, id: TermId, state: &State) -> Option<TermId> {
        let roots = state.behind(self.plain.needs(id).iter().map(|need| need.root), self.plain);
        let key = (id, state.narrowed(&roots, self.plain.is_recursive(id), &self.terms));
        self.instances.spend(1 + roots.len().max(key.1.size()))?;
        if let Some(&done) = self.done.get(&key) {
            return Some(done);
        }
        let term = deeper(|| self.step(id, &key.1))?;
        self.done.insert(key, term);
        Some(term)
    }

    fn step(&mut self, id: TermId, state: &State) -> Option<TermId> {
        let (plain, span) = (self.plain, self.plain.span(id));
        if let Some(local) = self.first_due(id, state) {
            return self.bind(local, id, state);
        }
        match plain.term(id) {
            Term::Impossible => Some(self.terms.intern(Term::Impossible, span)),
            Term::Atoms(atoms) => {
                let atoms = atoms.iter().map(|atom| self.atom(atom, state)).collect::<Option<_>>()?;
                Some(self.terms.intern(Term::Atoms(atoms), span))
            }
            &Term::Succ(bit, operand) => self.succ(bit, operand, span, state),
            &Term::Let(first, body) => {
                let can_wait = plain.is_recursive(body) && !plain.is_recursive(plain.local(first).definition);
                if can_wait { self.term(body, state) } else { self.bind(first, body, state) }
            }
            &Term::Test { root, depth, ref constant, ref arms, span } => {
                match (self.atom(&Atom::Place(root, depth), state)?, constant) {
                    (Atom::Const(number), None) => self.term(arms[Term::outcome(&number)], state),
                    (Atom::Const(number), Some(other)) => {
                        self.term(arms[usize::from(number == *other)], state)
                    }
                    (Atom::Place(root, depth), None) => {
                        let look = Look { root, depth, heeds_bit: arms[1] != arms[2], span };
                        self.look(look, [arms[0], arms[1], arms[2]], state)
                    }
                    (Atom::Place(root, depth), Some(number)) => {
                        self.equal(id, (root, depth), number, [arms[0], arms[1]], state)
                    }
                }
            }
            Term::Call(call) => self.call(id, call, state),
        }
    }

    /// The first local that has waited, and that `id` cannot start without.
    fn first_due(&self, id: TermId, state: &State) -> Option<Root> {
        let roots = match *self.plain.term(id) {
            Term::Test { root, .. } if self.plain.is_recursive(id) => vec![root],
            Term::Succ(..) | Term::Let(..) if self.plain.is_recursive(id) => return None,
            _ => self.plain.needs(id).iter().map(|need| need.root).collect(),
        };
        state.behind(roots.into_iter(), self.plain).into_iter().find(|root| !state.values.contains_key(root))
    }

    /// Computes the local that `root` is a result of, and goes on to `body`.
    fn bind(&mut self, root: Root, body: TermId, state: &State) -> Option<TermId> {
        let (local, mut state) = (self.plain.local(root), state.clone());
        let definition = self.term(local.definition, &state)?;
        if let Term::Atoms(atoms) = self.terms.term(definition) {
            state.values.extend(local.results.clone().zip(atoms.iter().cloned()));
            return self.term(body, &state);
        }
        let first = self.terms.name_local(definition, local.results.len(), local.span);
        state.values.extend(local.results.clone().zip((first..).map(|result| Atom::Place(result, 0))));
        let body = self.term(body, &state)?;
        Some(self.terms.intern(Term::Let(first, body), local.span))
    }

    fn atom(&mut self, atom: &Atom, state: &State) -> Option<Atom> {
        let &Atom::Place(root, depth) = atom else { return Some(atom.clone()) };
        let whole = match self.plain.field(root) {
            Some(field) => {
                let rest = self.atom(&Atom::Place(field.of, field.depth), state)?;
                self.terms.last_bits(&rest, field.width)
            }
            None => state.values[&root].clone(),
        };
        let value = whole.prefix(depth)?;
        let Atom::Place(root, depth) = value else { return Some(value) };
        let known = state.of(root, &self.terms).prefix(depth);
        Some(known.constant().map_or(value, |number| Atom::constant(number.clone())))
    }

    fn succ(&mut self, bit: bool, operand: TermId, span: Span, state: &State) -> Option<TermId> {
        let operand = self.term(operand, state)?;
        let term = match self.terms.as_atom(operand) {
            Some(Atom::Const(number)) => Term::Atoms(vec![Atom::constant(&*number * 2_u8 + u8::from(bit))]),
            Some(Atom::Place(root, depth @ 1..))
                if state.of(root, &self.terms).bit(depth - 1) == Some(bit) =>
            {
                Term::Atoms(vec![Atom::Place(root, depth - 1)])
            }
            _ => Term::Succ(bit, operand),
        };
        Some(self.terms.intern(term, span))
    }

    fn look(&mut self, look: Look, arms: [TermId; 3], state: &State) -> Option<TermId> {
        let Look { root, depth, heeds_bit, span } = look;
        self.instances.spend(depth / 64)?;
        let outcomes = state.of(root, &self.terms).looked_at(depth, heeds_bit);
        let mut arms = self.arms(root, arms.into_iter().zip(outcomes), span, state)?;
        // Where only one bit is possible, the proof need not tell them apart.
        if let Some(impossible) = (1..3).find(|&outcome| *self.terms.term(arms[outcome]) == Term::Impossible)
        {
            arms[impossible] = arms[3 - impossible];
        }
        Some(self.terms.intern(Term::Test { root, depth, constant: None, arms, span }, span))
    }

    fn equal(
        &mut self,
        id: TermId,
        (root, depth): (Root, usize),
        number: &Arc<BigUint>,
        arms: [TermId; 2],
        state: &State,
    ) -> Option<TermId> {
        self.instances.spend((depth + length(number)) / 64)?;
        let (known, span) = (state.of(root, &self.terms), self.plain.span(id));
        let same = known.clone().with_value(depth, number);
        if same.is_some() && self.may_add_tests(root) && length(number) <= MAX_SPELT_BITS {
            let next = known.prefix(depth).first_unknown();
            let look = Look { root, depth: depth + next, heeds_bit: next < length(number), span };
            return self.look(look, [id; 3], state);
        }
        let arms = self.arms(root, arms.into_iter().zip([Some(known), same]), span, state)?;
        Some(self.terms.intern(Term::Test { root, depth, constant: Some(number.clone()), arms, span }, span))
    }

    /// The arms of a test of `root`. Each comes with what is known of that there, unless it is never taken.
    fn arms(
        &mut self,
        root: Root,
        arms: impl Iterator<Item = (TermId, Option<Knowledge>)>,
        span: Span,
        state: &State,
    ) -> Option<Vec<TermId>> {
        let arm = |(arm, known)| match known {
            Some(_) if self.instances.strategy == Strategy::Folding => self.term(arm, state),
            Some(known) => self.term(arm, &state.clone().with(root, known)),
            None => Some(self.terms.intern(Term::Impossible, span)),
        };
        arms.map(arm).collect()
    }

    /// A field is a byte or a word, and never worth a branch for each value.
    fn may_add_tests(&self, root: Root) -> bool {
        self.instances.strategy == Strategy::Splitting && self.terms.field(root).is_none()
    }

    fn call(&mut self, id: TermId, call: &Call, state: &State) -> Option<TermId> {
        let mut args = Vec::new();
        for argument in &call.args {
            let value = self.atom(&argument.value, state)?;
            if call.recursive
                && let Some(look) = self.test_for_a_constant(&value, argument.span, state)
            {
                return self.look(look, [id; 3], state);
            }
            let descends = call.recursive && self.descends(argument, &value, state);
            args.push(Argument { value, descends, ..*argument });
        }
        let mut instance = None;
        if call.recursive && self.instances.plain.contains_key(&call.callee) {
            let assumed = args.iter().map(|argument| self.assumption(argument, state)).collect();
            instance = Some(self.instances.name(Instance { id: call.callee, assumed }));
            args.retain(|argument| !(argument.descends && matches!(argument.value, Atom::Const(_))));
        }
        let recursive = instance.map_or(call.recursive, |callee| self.instances.may_recur(self.own, callee));
        Some(self.terms.intern(Term::Call(Call { args, instance, recursive, ..*call }), call.span))
    }

    /// A test that may show an argument of a recursive call to be a constant.
    fn test_for_a_constant(&self, value: &Atom, span: Span, state: &State) -> Option<Look> {
        let &Atom::Place(root, depth) = value else { return None };
        let known = self.may_add_tests(root).then(|| state.of(root, &self.terms))?;
        if known.least() < depth {
            return Some(Look { root, depth: depth - 1, heeds_bit: false, span });
        }
        let passed = known.prefix(depth);
        passed.has_few_values().then(|| Look {
            root,
            depth: depth + passed.first_unknown(),
            heeds_bit: true,
            span,
        })
    }

    /// [`Argument::descends`] for `value`, which is what `plain` has become.
    fn descends(&self, plain: &Argument, value: &Atom, state: &State) -> bool {
        match *value {
            Atom::Const(ref number) => plain.descends || state.has_met(number),
            Atom::Place(root, depth) => {
                plain.descends || root < self.normal && depth > 0 && state.of(root, &self.terms).least() > 0
            }
        }
    }

    /// What the callee may assume of an argument.
    fn assumption(&self, argument: &Argument, state: &State) -> Knowledge {
        match argument.value {
            Atom::Const(ref number) if argument.descends => Knowledge::of(number),
            Atom::Place(root, depth) if self.instances.strategy == Strategy::Facts => {
                state.of(root, &self.terms).prefix(depth)
            }
            _ => Knowledge::NONE,
        }
    }
}
