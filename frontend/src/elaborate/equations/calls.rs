//! Turns a call or a result into rules: puts each value in its slot, and ends in the callee or in `id`.
//!
//! A recursive call's prefix is not computed in a cut, which would start a new thread. Its argument's own
//! slot is shortened by `drop`. That is no progress, since the argument may be 0. So where a test has shown
//! that it is not, the first bit goes by a `cond_box` whose case for 0 is never taken.

use std::sync::Arc;

use num_bigint::BigUint;

use super::context::{Held, Hole, Scope, Slot};
use super::needs::Sort;
use super::prove::Prover;
use super::terms::{Argument, Atom, Call, Field, Root, Term};
use crate::elaborate::builder::{Build, Cause, Origin};
use crate::{DefId, Rule, Span};

/// How a value gets into its slot.
enum Passing {
    /// A root's slot becomes it, and loses so many bits.
    Move(Root, usize),
    /// It is made once the other slots have gone.
    Constant(Arc<BigUint>),
    Done,
}

impl Prover<'_> {
    pub(super) fn call(&mut self, mut hole: Hole, scope: Scope, call: &Call) -> Build<()> {
        let Call { callee, span, .. } = *call;
        let is_of_zero =
            |value: &Atom| value.root().is_some_and(|root| scope.held(root) == Some(Held::Zero(0)));
        // One test has shown a whole parameter to be 0, and another that it is not.
        if call.args.iter().any(|argument| argument.descends && is_of_zero(&argument.value)) {
            return self.builder.dead_end(hole.node, span);
        }
        self.gather(&mut hole, scope, &call.args, call.recursive.then_some(callee), span)?;
        let target = call.instance.map_or(callee.root(), |instance| self.instances[&instance]);
        let sequent = self.builder.sequent(target);
        if sequent.boxed {
            let origin = Origin { span, cause: Cause::ResultInNormal(callee) };
            let [left, right] = self.builder.apply(hole.node, Rule::CutBox(sequent.width as u8), origin)?;
            self.give_first_normal(hole.at(right), sequent.width, span)?;
            hole.node = left;
        }
        let normal = (0..sequent.normal).rev().map(Slot::Argument).collect();
        let safe = (sequent.normal..sequent.arity()).map(Slot::Argument).collect();
        self.link(hole, &Hole { node: target, normal, safe }, Origin { span, cause: Cause::Call })
    }

    /// Ends a branch in `atoms`.
    pub(super) fn results(&mut self, mut hole: Hole, scope: Scope, atoms: &[Atom], span: Span) -> Build<()> {
        match *atoms {
            [Atom::Const(ref number)] => return self.builder.constant(hole.node, number, span),
            [Atom::Place(root, _)] if matches!(scope.held(root), Some(Held::Zero(_))) => {
                return self.builder.dead_end(hole.node, span);
            }
            // The paper's predecessor.
            [Atom::Place(root, depth @ 1..)]
                if scope.held(root) == Some(Held::Rest(Sort::Safe, depth - 1)) =>
            {
                let rest = self.builder.shorten(hole.node, Rule::CondN, span)?;
                self.builder.fill(rest, Rule::Id, &[], Origin::at(span));
                return Ok(());
            }
            _ => {}
        }
        let result = |atom: &Atom| Argument { value: atom.clone(), sort: Sort::Safe, descends: false, span };
        self.gather(&mut hole, scope, &atoms.iter().map(result).collect::<Vec<_>>(), None, span)?;
        let in_order = Hole { safe: (0..atoms.len()).map(Slot::Argument).collect(), ..hole.clone() };
        hole.arrange(self.builder, &in_order, span)?;
        self.builder.fill(hole.node, Rule::Id, &[], Origin::at(span));
        Ok(())
    }

    /// Ends a branch in the `width` normal arguments that a `cut_box` has put before the slots of `hole`.
    fn give_first_normal(&mut self, mut hole: Hole, width: usize, span: Span) -> Build<()> {
        let results: Vec<Slot> = (0..width).map(Slot::Root).collect();
        hole.normal.extend(results.iter().rev());
        hole.weaken(self.builder, span, |slot| matches!(slot, Slot::Root(_)))?;
        for result in results {
            hole.unbox(self.builder, result, span)?;
        }
        self.builder.fill(hole.node, Rule::Id, &[], Origin::at(span));
        Ok(())
    }

    /// Leaves `hole` with a slot for each of `args` and no other. `recursion` is the callee, on a cycle.
    fn gather(
        &mut self,
        hole: &mut Hole,
        mut scope: Scope,
        args: &[Argument],
        recursion: Option<DefId>,
        span: Span,
    ) -> Build<()> {
        let origin = |argument: &Argument| {
            recursion.map_or(Origin::at(argument.span), |callee| argument.computed(callee))
        };
        for argument in args {
            if let Atom::Place(root, _) = argument.value {
                self.provide(hole, &mut scope, root, argument.sort, origin(argument))?;
            }
        }
        let mut passings = Vec::new();
        for (position, argument) in args.iter().enumerate() {
            let slot = Slot::Argument(position);
            passings.push(self.start(
                hole,
                &mut scope,
                argument,
                slot,
                recursion.map(|_| origin(argument)),
            )?);
        }
        let last_use = |root: Root| {
            passings.iter().rposition(|passing| matches!(*passing, Passing::Move(other, _) if other == root))
        };
        hole.weaken(
            self.builder,
            span,
            |slot| !matches!(slot, Slot::Root(root) if last_use(root).is_none()),
        )?;

        for (position, (argument, passing)) in args.iter().zip(&passings).enumerate() {
            let slot = Slot::Argument(position);
            match *passing {
                Passing::Done => {}
                Passing::Constant(ref number)
                    if recursion.is_some() && (argument.descends || number.bits() == 0) =>
                {
                    let rule = Rule::Constant(self.builder.numeral(number));
                    hole.step(self.builder, rule, Origin::at(argument.span))?;
                    hole.normal.push(slot);
                }
                Passing::Constant(ref number) => {
                    let term =
                        self.terms.intern(Term::Atoms(vec![Atom::Const(number.clone())]), argument.span);
                    self.cut(hole, &mut Scope::default(), term, (argument.sort, &[slot]), origin(argument))?;
                }
                Passing::Move(root, excess) => {
                    match last_use(root).filter(|&last| last > position) {
                        Some(last) => {
                            let cause = recursion.map_or(Cause::Plumbing, Cause::Repeated);
                            hole.contract(
                                self.builder,
                                Slot::Root(root),
                                slot,
                                Origin { span: args[last].span, cause },
                            )?;
                        }
                        None => hole.rename(Slot::Root(root), slot),
                    }
                    let needs_progress =
                        argument.descends && scope.held(root) == Some(Held::Rest(Sort::Normal, 0));
                    self.drop_bits(hole, slot, excess, needs_progress, argument.span)?;
                }
            }
            if argument.sort == Sort::Safe {
                hole.unbox(self.builder, slot, span)?;
            }
        }
        Ok(())
    }

    /// Fills `slot` now, if that takes other slots. `on_cycle` is the origin of a cut that would lie on one.
    fn start(
        &mut self,
        hole: &mut Hole,
        scope: &mut Scope,
        argument: &Argument,
        slot: Slot,
        on_cycle: Option<Origin>,
    ) -> Build<Passing> {
        let (root, depth) = match argument.value {
            Atom::Const(ref number) => return Ok(Passing::Constant(number.clone())),
            Atom::Place(root, depth) => (root, depth),
        };
        let zero = Passing::Constant(Arc::default());
        match (scope.held(root), self.terms.field(root), on_cycle) {
            (None, Some(Field { of, depth: start, width }), _) => {
                let field = Field { of, depth: start + depth, width: width.saturating_sub(depth) };
                if !self.extract(hole, scope, field, slot, argument.span)? {
                    return Ok(zero);
                }
                if argument.sort == Sort::Safe {
                    hole.unbox(self.builder, slot, argument.span)?;
                }
                Ok(Passing::Done)
            }
            // The normal argument may be passed on as well, and `contr_box` on a cycle is not safe.
            (Some(Held::Rest(Sort::Normal, _)), _, Some(origin)) if argument.sort == Sort::Safe => {
                let term = self.terms.intern(Term::Atoms(vec![argument.value.clone()]), argument.span);
                self.cut(hole, scope, term, (Sort::Safe, &[slot]), origin)?;
                Ok(Passing::Done)
            }
            (Some(Held::Rest(_, dropped)), ..) => Ok(Passing::Move(root, depth - dropped)),
            _ => Ok(zero),
        }
    }

    fn drop_bits(
        &mut self,
        hole: &mut Hole,
        slot: Slot,
        mut count: usize,
        with_progress: bool,
        span: Span,
    ) -> Build<()> {
        if with_progress {
            hole.fetch(self.builder, slot, span)?;
            hole.node = self.builder.shorten(hole.node, Rule::CondBox, span)?;
            count -= 1;
        }
        if count > 0 {
            hole.step(self.builder, Rule::Drop(hole.prefix(slot, count)), Origin::at(span))?;
        }
        Ok(())
    }
}
