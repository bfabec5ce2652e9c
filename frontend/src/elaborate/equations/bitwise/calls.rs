//! Turns a call into rules: puts each argument in its slot, and links to the callee.
//!
//! A recursive call's prefix is not computed in a cut, which would start a new thread. Its argument's
//! own slot is tested down to it, and where that turns out to be 0 the call goes to an instance.

use std::sync::Arc;

use num_bigint::BigUint;

use super::Instance;
use super::knowledge::Scope;
use super::prove::Prover;
use super::terms::{Argument, Atom, Call, Need, Term};
use crate::elaborate::builder::{Build, Cause, Origin};
use crate::elaborate::equations::context::{Hole, Slot};
use crate::elaborate::equations::needs::Sort;
use crate::{DefId, Rule, Span, deeper};

/// A call whose arguments are in their slots, but may still have bits to lose.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Arrival {
    callee: DefId,
    args: Vec<Passing>,
    span: Span,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Passing {
    /// Absent from the callee's instance.
    Fixed(Arc<BigUint>),
    /// In its slot, with `excess` bits to drop, of which `sure` are known to be there.
    Slot { excess: usize, sure: usize },
}

const IN_PLACE: Passing = Passing::Slot { excess: 0, sure: 0 };

impl Prover<'_, '_> {
    pub(super) fn call(&mut self, mut hole: Hole, mut scope: Scope, call: &Call) -> Build<()> {
        let sort_at = |position: usize| Sort::of(position < call.normal);
        let computed = |position: usize| cause_of_computing(sort_at(position), call.callee);
        for (position, argument) in call.args.iter().enumerate() {
            let Atom::Place(root, depth) = argument.value else { continue };
            let normal = (position < call.normal).then_some((argument.span, call.callee));
            let need = Need { normal, ..Need::of(root, depth) };
            if !scope.provides(need) {
                self.bind(&mut hole, &mut scope, need, computed(position))?;
            }
        }

        let (mut args, mut moves) = (Vec::new(), Vec::new());
        for (position, argument) in call.args.iter().enumerate() {
            let passing = self.passing(&scope, call, argument, sort_at(position));
            match (&passing, &argument.value) {
                (Some(Passing::Slot { .. }), Atom::Place(root, _)) => moves.push((*root, position)),
                (Some(_), _) => {}
                (None, value) => {
                    let term = self.terms.intern(Term::Atom(value.clone()));
                    let origin = Origin { span: argument.span, cause: computed(position) };
                    self.cut(&mut hole, &scope, term, (sort_at(position), Slot::Argument(position)), origin)?;
                }
            }
            args.push(passing.unwrap_or(IN_PLACE));
        }

        let moved = |slot| {
            matches!(slot, Slot::Argument(_)) || moves.iter().any(|&(root, _)| slot == Slot::Root(root))
        };
        hole.weaken(self.builder(), call.span, moved)?;
        for (index, &(root, position)) in moves.iter().enumerate() {
            let (rest, slot) = (Slot::Root(root), Slot::Argument(position));
            if let Some(&(_, again)) = moves[index + 1..].iter().find(|&&(later, _)| later == root) {
                let origin = Origin { span: call.args[again].span, cause: Cause::Repeated(call.callee) };
                hole.contract(self.builder(), rest, slot, origin)?;
            } else {
                hole.rename(rest, slot);
            }
            if sort_at(position) == Sort::Safe {
                hole.unbox(self.builder(), slot, call.span)?;
            }
        }
        self.arrive(hole, Arrival { callee: call.callee, args, span: call.span })
    }

    /// How an argument gets to its callee, or `None` if it has to be computed.
    fn passing(&self, scope: &Scope, call: &Call, argument: &Argument, sort: Sort) -> Option<Passing> {
        let has_instances = self.elaborator.has_instances(call.callee);
        let (known, depth) = match &argument.value {
            Atom::Const(number) => {
                return (has_instances && argument.descended).then(|| Passing::Fixed(number.clone()));
            }
            Atom::Place(root, depth) => (&scope.0[root], *depth),
        };
        if let Some(number) = known.constant(depth) {
            return has_instances.then(|| Passing::Fixed(Arc::new(number)));
        }
        let rest = known.rest?;
        let excess = depth.checked_sub(rest)?;
        let follows_thread = if call.recursive { known.sort == sort } else { excess == 0 };
        follows_thread.then(|| Passing::Slot { excess, sure: known.min_len.saturating_sub(rest).min(excess) })
    }

    fn arrive(&mut self, mut hole: Hole, arrival: Arrival) -> Build<()> {
        self.elaborator.require_room()?;
        let span = arrival.span;
        let pending = arrival.args.iter().enumerate().find_map(|(position, passing)| match *passing {
            Passing::Slot { excess: excess @ 1.., sure } => Some((position, excess, sure)),
            _ => None,
        });
        let Some((position, excess, sure)) = pending else { return self.enter(hole, arrival) };
        if let Some(earlier) = self.elaborator.arrivals.get(&arrival).cloned() {
            return self.link(hole, &earlier, Origin::at(span));
        }
        self.elaborator.arrivals.insert(arrival.clone(), hole.clone());

        let sort = hole.fetch(self.builder(), Slot::Argument(position), span)?;
        let rule = sort.rule(Rule::CondBox, Rule::CondN);
        let [zero, shorter] = self.builder().split(hole.node, rule, span)?;
        let with = |passing| {
            let mut changed = arrival.clone();
            changed.args[position] = passing;
            changed
        };
        let mut zero = hole.at(zero);
        zero.slots(sort).pop();
        deeper(|| {
            if sure > 0 {
                let impossible = self.terms.intern(Term::Impossible);
                self.goal(zero, &Scope::default(), impossible)?;
            } else {
                self.arrive(zero, with(Passing::Fixed(Arc::new(BigUint::ZERO))))?;
            }
            self.arrive(
                hole.at(shorter),
                with(Passing::Slot { excess: excess - 1, sure: sure.saturating_sub(1) }),
            )
        })
    }

    fn enter(&mut self, mut hole: Hole, Arrival { callee, args, span }: Arrival) -> Build<()> {
        let sequent = self.elaborator.definitions[callee].sequent;
        let mut fixed: Vec<_> = args
            .into_iter()
            .map(|passing| if let Passing::Fixed(number) = passing { Some(number) } else { None })
            .collect();
        if !self.elaborator.has_instances(callee) {
            for (position, number) in fixed.iter_mut().enumerate() {
                let Some(number) = number.take() else { continue };
                let sort = Sort::of(position < sequent.normal);
                let origin = Origin { span, cause: cause_of_computing(sort, callee) };
                let term = self.terms.intern(Term::Atom(Atom::Const(number)));
                self.cut(&mut hole, &Scope::default(), term, (sort, Slot::Argument(position)), origin)?;
            }
        }
        if sequent.boxed {
            let origin = Origin { span, cause: Cause::ResultInNormal(callee) };
            let [left, right] = self.builder().apply(hole.node, Rule::CutBox(1), origin)?;
            let (mut rest, result) = (hole.at(right), Slot::Argument(fixed.len()));
            rest.normal.push(result);
            rest.weaken(self.builder(), span, |slot| slot == result)?;
            rest.unbox(self.builder(), result, span)?;
            self.builder().fill(rest.node, Rule::Id, &[], Origin::at(span));
            hole.node = left;
        }
        let present = |positions: std::ops::Range<usize>| {
            positions.filter(|&position| fixed[position].is_none()).map(Slot::Argument)
        };
        let (normal, safe) =
            (present(0..sequent.normal).rev().collect(), present(sequent.normal..fixed.len()).collect());
        let node = self.elaborator.root_of(Instance { id: callee, fixed })?;
        self.link(hole, &Hole { node, normal, safe }, Origin { span, cause: Cause::Call })
    }
}

fn cause_of_computing(sort: Sort, callee: DefId) -> Cause {
    match sort {
        Sort::Normal => Cause::ComputedNormal(callee),
        Sort::Safe => Cause::ComputedSafe(callee),
    }
}
