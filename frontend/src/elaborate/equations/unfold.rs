//! Runs a function's body symbolically, to terms.
//!
//! This is where a prefix is recognised however it was written: as a pattern's variable, with `p` or `>>`,
//! through a `let`, or by putting back the bits or fields that a pattern took off.

mod conditions;
mod facts;
mod operators;
mod recursion;

use std::sync::Arc;

use num_bigint::BigUint;

use super::Functions;
use super::body::{Arm, Expr, Kind, Match};
use super::matching::Decision;
use super::needs::Sort;
use super::rows::View;
use super::terms::{Argument, Atom, Body, Call, Root, Term, TermId, Terms};
use crate::elaborate::builder::{Build, TooLarge};
use crate::numbers::length;
use crate::{DefId, Span, capacity, deeper};
use facts::{Claim, Fact};

pub(super) fn unfold(functions: &Functions<'_>, id: DefId) -> Build<Body> {
    let (function, sequent) = (&functions.resolved[&id], functions.definitions.list[id].sequent);
    let arity = sequent.arity();
    let mut values: Vec<Atom> = (0..arity).map(|root| Atom::Place(root, 0)).collect();
    values.resize(function.is_used.len(), Atom::constant(0_u8));
    let mut unfolder = Unfolder {
        functions,
        id,
        terms: Terms::new(arity),
        values,
        facts: Vec::new(),
        locals: Vec::new(),
        budget: capacity::PATTERN_WORK,
    };
    let top = unfolder.block(function.body.span, |unfolder| unfolder.term(&function.body))?;
    Ok(Body { id, terms: unfolder.terms, top, sequent, params: (0..arity).collect() })
}

struct Unfolder<'a> {
    functions: &'a Functions<'a>,
    id: DefId,
    terms: Terms,
    /// By variable.
    values: Vec<Atom>,
    facts: Vec<Fact<'a>>,
    /// The locals of the open blocks, in the order that they are computed.
    locals: Vec<Root>,
    budget: usize,
}

impl<'a> Unfolder<'a> {
    /// The term that `work` makes, under a `Let` for each of its locals. What it assumes is then forgotten.
    fn block(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Build<TermId>) -> Build<TermId> {
        let (locals, facts) = (self.locals.len(), self.facts.len());
        let mut term = deeper(|| work(self))?;
        self.facts.truncate(facts);
        for local in self.locals.split_off(locals).into_iter().rev() {
            self.spend(self.terms.needs(term).len(), span)?;
            term = self.terms.intern(Term::Let(local, term), span);
        }
        Ok(term)
    }

    /// The last step of `expr`. Those before it become locals of the open block.
    fn term(&mut self, expr: &'a Expr) -> Build<TermId> {
        let span = expr.span;
        self.spend(4, span)?;
        deeper(|| match &expr.kind {
            Kind::Number(number) => Ok(self.single(Atom::Const(number.clone()), span)),
            Kind::Variable(variable) => Ok(self.single(self.values[*variable].clone(), span)),
            Kind::Succ(operands) => {
                let (bit, operand) = (self.atom(&operands[0])?, self.term(&operands[1])?);
                Ok(self.append_bit(operand, &bit, span))
            }
            Kind::Pred(operand) => {
                let operand = self.atom(operand)?;
                Ok(self.single(prefix(&operand, 1, span)?, span))
            }
            Kind::Call(callee, args) => {
                let values = args.iter().map(|arg| Ok((self.atom(arg)?, arg.span))).collect::<Build<_>>()?;
                Ok(self.call(*callee, values, span))
            }
            Kind::Not(_) => self.truth_value(expr),
            Kind::Binary(operator, operands) => self.binary(expr, *operator, operands),
            Kind::Append(first, fields) => self.append_fields(first, fields, span),
            Kind::Tuple(parts) => {
                let atoms = parts.iter().map(|part| self.atom(part)).collect::<Build<_>>()?;
                Ok(self.terms.intern(Term::Atoms(atoms), span))
            }
            Kind::If(parts) => self.choice(parts),
            Kind::Let(bindings, body) => {
                for (variables, value) in bindings {
                    for (&variable, atom) in variables.iter().zip(self.atoms(value)?) {
                        self.values[variable] = atom;
                    }
                }
                self.term(body)
            }
            Kind::Match(cases) => self.matched(cases, span),
        })
    }

    /// The components of `expr`, under a new local if they have to be computed.
    fn atoms(&mut self, expr: &'a Expr) -> Build<Vec<Atom>> {
        let term = self.term(expr)?;
        Ok(self.name(term, expr.width, expr.span))
    }

    fn atom(&mut self, expr: &'a Expr) -> Build<Atom> {
        Ok(self.atoms(expr)?.remove(0))
    }

    fn name(&mut self, term: TermId, width: usize, span: Span) -> Vec<Atom> {
        if let Term::Atoms(atoms) = self.terms.term(term) {
            return atoms.clone();
        }
        let first = self.terms.name_local(term, width, span);
        self.locals.push(first);
        (first..first + width).map(|root| Atom::Place(root, 0)).collect()
    }

    fn single(&mut self, atom: Atom, span: Span) -> TermId {
        let is_zero =
            matches!(atom, Atom::Place(root, depth) if self.most(root).is_some_and(|most| most <= depth));
        self.terms.intern(Term::Atoms(vec![if is_zero { Atom::constant(0_u8) } else { atom }]), span)
    }

    fn call(&mut self, callee: DefId, values: Vec<(Atom, Span)>, span: Span) -> TermId {
        let normal = self.functions.definitions.list[callee].sequent.normal;
        let argument = |(position, (value, span))| Argument {
            value,
            sort: Sort::of(position < normal),
            descends: false,
            span,
        };
        let mut args: Vec<Argument> = values.into_iter().enumerate().map(argument).collect();
        let recursive = self.functions.together(callee, self.id);
        if recursive {
            self.trace_to_parameters(&mut args);
        }
        self.terms.intern(Term::Call(Call { callee, instance: None, args, recursive, span }), span)
    }

    fn view(&mut self, columns: &[Atom], view: View, span: Span) -> Build<Atom> {
        let rest = prefix(&columns[view.column], view.depth, span)?;
        Ok(view.width.map_or(rest.clone(), |width| self.terms.last_bits(&rest, width)))
    }

    fn matched(&mut self, cases: &'a Match, span: Span) -> Build<TermId> {
        let mut columns = Vec::new();
        for tested in &cases.tested {
            columns.extend(self.atoms(tested)?);
        }
        self.spend(cases.decisions.len() / 16, span)?;
        let subjects =
            cases.subjects.iter().map(|&view| self.view(&columns, view, span)).collect::<Build<_>>()?;
        self.decision(&mut Matching { cases, subjects, done: vec![None; cases.decisions.len()], span }, 0)
    }

    fn decision(&mut self, matching: &mut Matching<'a>, index: usize) -> Build<TermId> {
        if let Some(term) = matching.done[index] {
            return Ok(term);
        }
        let cases = matching.cases;
        self.spend(4, matching.span)?;
        let term = deeper(|| match cases.decisions[index] {
            Decision::Nothing | Decision::Impossible => {
                Ok(self.terms.intern(Term::Impossible, matching.span))
            }
            Decision::Look { subject, depth, next, span } => {
                let tested = prefix(&matching.subjects[subject], depth, span)?;
                self.look(&tested, span, |unfolder, outcome| unfolder.decision(matching, next[outcome]))
            }
            Decision::Equal { subject, depth, width, ref value, next, span } => {
                let tested = self.view(&matching.subjects, View { column: subject, depth, width }, span)?;
                self.equal(&tested, value, span, |unfolder, outcome| {
                    unfolder.decision(matching, next[outcome])
                })
            }
            Decision::Arm(arm, ref named) => {
                let arm = &cases.arms[arm];
                self.block(arm.body.span, |unfolder| unfolder.arm(arm, named, &matching.subjects))
            }
        })?;
        Ok(*matching.done[index].insert(term))
    }

    fn arm(&mut self, arm: &'a Arm, named: &[(usize, bool)], subjects: &[Atom]) -> Build<TermId> {
        for &(variable, view) in &arm.variables {
            self.values[variable] = self.view(subjects, view, arm.body.span)?;
        }
        for &(index, bit) in named {
            self.values[arm.variables[index].0] = Atom::constant(bit);
        }
        for row in &arm.rows {
            let variables = arm.variables.iter().map(|&(variable, _)| variable).collect();
            self.assume(&subjects[row.subject], Claim::Matches(row, variables));
        }
        for (subject, &least) in subjects.iter().zip(&arm.least).filter(|(_, least)| **least > 0) {
            self.assume(subject, Claim::Least(least));
        }
        self.term(&arm.body)
    }

    /// A test of whether `tested` is 0, even or odd. `arm` makes the term for each that is possible.
    fn look(
        &mut self,
        tested: &Atom,
        span: Span,
        mut arm: impl FnMut(&mut Self, usize) -> Build<TermId>,
    ) -> Build<TermId> {
        let (root, depth) = match *tested {
            Atom::Const(ref number) => return arm(self, Term::outcome(number)),
            Atom::Place(root, depth) => (root, depth),
        };
        if self.most(root).is_some_and(|most| most <= depth) {
            return arm(self, 0);
        }
        if let Some(bit) = self.known_bit(root, depth) {
            return arm(self, 1 + usize::from(bit));
        }
        let zero =
            if depth < self.least(root) { self.terms.intern(Term::Impossible, span) } else { arm(self, 0)? };
        let arms = vec![zero, arm(self, 1)?, arm(self, 2)?];
        Ok(self.terms.intern(Term::Test { root, depth, constant: None, arms, span }, span))
    }

    /// A test of whether `tested` differs from `value` or equals it.
    fn equal(
        &mut self,
        tested: &Atom,
        value: &Arc<BigUint>,
        span: Span,
        mut arm: impl FnMut(&mut Self, usize) -> Build<TermId>,
    ) -> Build<TermId> {
        match *tested {
            _ if length(value) == 0 => {
                self.look(tested, span, |unfolder, outcome| arm(unfolder, usize::from(outcome == 0)))
            }
            Atom::Const(ref number) => arm(self, usize::from(number == value)),
            Atom::Place(root, depth) if self.most(root).is_some_and(|most| most < depth + length(value)) => {
                arm(self, 0)
            }
            Atom::Place(root, depth) => {
                let arms = vec![arm(self, 0)?, arm(self, 1)?];
                Ok(self
                    .terms
                    .intern(Term::Test { root, depth, constant: Some(value.clone()), arms, span }, span))
            }
        }
    }

    fn spend(&mut self, work: usize, span: Span) -> Build<()> {
        self.budget = self.budget.checked_sub(work).ok_or(TooLarge::Patterns(span))?;
        Ok(())
    }
}

/// A match that is being unfolded.
struct Matching<'a> {
    cases: &'a Match,
    subjects: Vec<Atom>,
    /// The term of each decision that has one.
    done: Vec<Option<TermId>>,
    span: Span,
}

fn prefix(atom: &Atom, drop: usize, span: Span) -> Build<Atom> {
    atom.prefix(drop).ok_or(TooLarge::Depth(span))
}
