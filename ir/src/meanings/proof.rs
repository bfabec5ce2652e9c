//! Proves statements about the members of one group, by induction on its recursion.
//!
//! Each body is run on polynomials, in cases that cover all the arguments on which its guard holds. A
//! call is replaced by its callee's statement, once the callee's guard is shown. In each case the
//! result must equal the function's own statement.
//!
//! For `add`, where both arguments are odd, they are `2x + 1` and `2y + 1`. The body gives
//! `s0(carry(x, y))`, which is `2·(x + y + 1)` by the statement about `carry`. That is their sum.
//!
//! Using a member's statement for a recursive call is right because the recursion ends: the group
//! descends on prefixes, or a [`Measure`] falls at every such call. Only this module grants a meaning,
//! and it trusts nothing about where its statements came from.

mod equality;
mod lemmas;
mod linear;
mod operations;
mod path;
mod polynomial;

use super::context::Context;
use super::term::{Bound, Statement, Term};
use crate::{Atom, Block, Branch, Case, FuncId, Op, Primitive};
use operations::product;
use path::{Halt, Outcome, Path, for_all_arguments};
use polynomial::Polynomial;

/// The work that all the proofs about one group may take, in rows of inequalities.
pub(super) const FUEL: usize = 100_000;
/// How deep calls and conditionals may nest in one case.
const MAX_DEPTH: usize = 100;

/// Whether all the `claims` hold. Members that have none are run as they stand.
pub(super) fn prove(context: &Context<'_>, claims: &[(FuncId, Statement)], fuel: &mut usize) -> bool {
    let arity = |id: FuncId| context.program.functions[id].arity();
    let needs_measure = context.group.is_recursive() && !context.group.descends;
    let mut measures = Measure::all(claims.iter().map(|&(id, _)| arity(id)).min().unwrap_or(0));
    for (id, statement) in claims {
        let holds = for_all_arguments(arity(*id), fuel, |path, params| {
            let mut run = Run { context, claims, path, depth: 0, recursive_calls: Vec::new() };
            let mut outcome = run.check(*id, statement, params);
            if needs_measure && outcome.is_ok() {
                let calls = run.recursive_calls;
                measures.retain(|measure| calls.iter().all(|args| measure.falls(path, params, args)));
                outcome = if measures.is_empty() { Err(Halt::Stuck) } else { Ok(()) };
            }
            match outcome {
                Err(Halt::Stuck) if !measures.is_empty() && path.is_impossible() => Err(Halt::Impossible),
                _ => outcome,
            }
        });
        if !holds {
            return false;
        }
    }
    true
}

/// An integer that depends on the arguments. It cannot for ever fall at calls where it is not negative.
#[derive(Clone, Copy)]
enum Measure {
    Param(usize),
    Sum(usize, usize),
    Difference(usize, usize),
}

impl Measure {
    fn all(arity: usize) -> Vec<Self> {
        let mut measures: Vec<Self> = (0..arity).map(Self::Param).collect();
        for one in 0..arity {
            for other in 0..one {
                measures.extend([
                    Self::Sum(one, other),
                    Self::Difference(one, other),
                    Self::Difference(other, one),
                ]);
            }
        }
        measures
    }

    fn of(self, args: &[Polynomial]) -> Polynomial {
        match self {
            Self::Param(one) => args[one].clone(),
            Self::Sum(one, other) => &args[one] + &args[other],
            Self::Difference(one, other) => &args[one] - &args[other],
        }
    }

    fn falls(self, path: &mut Path<'_>, params: &[Polynomial], args: &[Polynomial]) -> bool {
        let before = self.of(params);
        path.proves(&(&before - &self.of(args) - 1)) && path.proves(&before)
    }
}

struct Run<'a, 'p> {
    context: &'a Context<'a>,
    claims: &'a [(FuncId, Statement)],
    path: &'a mut Path<'p>,
    depth: usize,
    /// The arguments of each call for which a claim was used.
    recursive_calls: Vec<Vec<Polynomial>>,
}

impl Run<'_, '_> {
    fn check(&mut self, id: FuncId, statement: &Statement, params: &[Polynomial]) -> Outcome<()> {
        for bound in &statement.guard {
            let slack = self.slack(bound, params)?;
            self.path.assume(slack)?;
        }
        let results = self.enter(id, params.to_vec())?;
        if results.len() != statement.results.len() {
            return Err(Halt::Stuck);
        }
        for (result, term) in results.iter().zip(&statement.results) {
            let stated = self.term(term, params)?;
            self.path.establish_zero(&(result - &stated))?;
        }
        Ok(())
    }

    fn enter(&mut self, id: FuncId, mut values: Vec<Polynomial>) -> Outcome<Vec<Polynomial>> {
        let function = &self.context.program.functions[id];
        self.path.spend(function.vars as usize / 16)?;
        values.resize(function.vars as usize, Polynomial::default());
        self.block(&function.body, &mut values)
    }

    fn block(&mut self, block: &Block, values: &mut [Polynomial]) -> Outcome<Vec<Polynomial>> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Halt::Stuck);
        }
        for step in &block.steps {
            self.path.spend(1)?;
            let operands = self.atoms(step.op.operands(), values)?;
            let results = match &step.op {
                Op::Append(_, suffix) => {
                    let shifted = product(&operands[0], &Polynomial::constant(1 << suffix.len))?;
                    vec![shifted + i128::from(suffix.bits)]
                }
                Op::Const(number) if number.bits() <= 64 => {
                    vec![Polynomial::constant(number.view().low_word().into())]
                }
                Op::Primitive(primitive, _) => vec![self.path.apply(*primitive, &operands)?],
                Op::Call(callee, _) => self.call(*callee, operands)?,
                Op::Case(case) => {
                    let arm = self.arm(case, &operands[0])?;
                    self.block(arm, values)?
                }
                Op::Const(_) | Op::Guarded { .. } | Op::Oracle(..) => return Err(Halt::Stuck),
            };
            for (var, result) in step.vars().zip(results) {
                values[var.index()] = result;
            }
        }
        self.depth -= 1;
        self.atoms(&block.results, values)
    }

    fn arm<'c>(&mut self, case: &'c Case, on: &Polynomial) -> Outcome<&'c Block> {
        let branch = if !self.path.is_positive(on)? {
            Branch::Zero
        } else if case.odd.is_none() {
            Branch::NonZero
        } else {
            let bit = self.path.remainder(on, &Polynomial::constant(2))?;
            Branch::of_bit(self.path.is_positive(&bit)?)
        };
        case.arm(branch).ok_or(Halt::Stuck)
    }

    fn call(&mut self, callee: FuncId, args: Vec<Polynomial>) -> Outcome<Vec<Polynomial>> {
        let claim = self.claims.iter().find(|(id, _)| *id == callee).map(|(_, claim)| claim);
        let Some(statement) = claim.or(self.context.proved[callee.index()].as_ref()) else {
            return self.enter(callee, args);
        };
        for bound in &statement.guard {
            let slack = self.slack(bound, &args)?;
            if !self.path.shows(&slack) && !self.path.proves(&slack) {
                return Err(Halt::Stuck);
            }
        }
        let results = statement.results.iter().map(|term| self.term(term, &args)).collect();
        if claim.is_some() {
            self.recursive_calls.push(args);
        }
        results
    }

    fn atoms(&mut self, atoms: &[Atom], values: &[Polynomial]) -> Outcome<Vec<Polynomial>> {
        let value = |atom: &Atom| match *atom {
            Atom::Const(number) => Ok(Polynomial::constant(number.into())),
            Atom::Place(place) if place.drop == 0 => Ok(values[place.var.index()].clone()),
            Atom::Place(place) if place.drop <= 64 => {
                self.path.quotient(&values[place.var.index()], &Polynomial::constant(1 << place.drop))
            }
            Atom::Place(_) => Err(Halt::Stuck),
        };
        atoms.iter().map(value).collect()
    }

    fn term(&mut self, term: &Term, params: &[Polynomial]) -> Outcome<Polynomial> {
        match term {
            Term::Param(index) => Ok(params[*index].clone()),
            Term::Const(number) => Ok(Polynomial::constant((*number).into())),
            Term::Apply(primitive, operands) => {
                let operands = self.terms(operands, params)?;
                self.path.apply(*primitive, &operands)
            }
            Term::If(parts) => {
                let slack = self.slack(&parts.0, params)?;
                let chosen = if self.path.test(slack)? { &parts.1 } else { &parts.2 };
                self.term(chosen, params)
            }
            Term::PowerMod(parts) => {
                let parts = self.terms(&parts[..], params)?;
                // Bases with one residue then give one unknown.
                let base = self.path.apply(Primitive::Remainder, &[parts[0].clone(), parts[2].clone()])?;
                let power = self.path.power(&base, &parts[1])?;
                self.path.apply(Primitive::Remainder, &[power, parts[2].clone()])
            }
        }
    }

    fn terms(&mut self, terms: &[Term], params: &[Polynomial]) -> Outcome<Vec<Polynomial>> {
        terms.iter().map(|term| self.term(term, params)).collect()
    }

    /// A polynomial that is at least 0 exactly where `bound` holds.
    fn slack(&mut self, bound: &Bound, params: &[Polynomial]) -> Outcome<Polynomial> {
        let (Term::Apply(Primitive::Length, low), Term::Apply(Primitive::Length, high)) =
            (&bound.low, &bound.high)
        else {
            return Ok(&self.term(&bound.high, params)?
                - &self.term(&bound.low, params)?
                - bound.spare.into());
        };
        // `|a| + s <= |w|` says `(a + 1)·2^s <= 2^|w|`, and in that form it bears on values.
        let (value, clock) = (self.term(&low[0], params)?, self.term(&high[0], params)?);
        if bound.spare > 0 && !self.path.is_positive(&clock)? {
            return Ok(Polynomial::constant(-1));
        }
        let length = self.path.length(&clock)?;
        let scale = self.path.two_to(&Polynomial::constant(bound.spare.into()))?;
        Ok(&self.path.two_to(&length)? - &product(&(value + 1), &scale)?)
    }
}
