//! Runs a function's body symbolically, to terms.
//!
//! This is where a prefix is recognised however it was written: as a pattern's variable, with `p`,
//! through a `let`, or by putting back the bits that a pattern took off.

use std::sync::Arc;

use cbcc_runtime::Number;

use super::matching::{Decision, Row, RowBit};
use super::resolve::{Expr, Kind, Match};
use super::terms::{Argument, Atom, Call, Root, Term, TermId, Terms};
use super::{Elaborator, Instance};
use crate::elaborate::builder::{Build, TooLarge};
use crate::{DefId, Span, deeper, limits};

/// The terms of one instance, and the one for its body.
pub(super) fn unfold(elaborator: &Elaborator<'_>, instance: &Instance) -> Build<(Terms, TermId)> {
    let function = &elaborator.functions[&instance.id];
    let parameter =
        |(root, fixed): (Root, &Option<Arc<Number>>)| fixed.clone().map_or(Atom::Place(root, 0), Atom::Const);
    let mut values: Vec<Atom> = instance.fixed.iter().enumerate().map(parameter).collect();
    values.resize(function.variables, constant(Number::ZERO));
    let terms = Terms::new(elaborator.definitions[instance.id].sequent.normal, instance.fixed.len());
    let mut unfolder =
        Unfolder { elaborator, instance, terms, values, matched: Vec::new(), budget: limits::PATTERN_WORK };
    let body = unfolder.expr(&function.body)?;
    Ok((unfolder.terms, body))
}

/// An enclosing pattern has matched a root less `depth` bits.
struct Matched<'a> {
    root: Root,
    depth: usize,
    row: &'a Row,
}

struct Unfolder<'a> {
    elaborator: &'a Elaborator<'a>,
    instance: &'a Instance,
    terms: Terms,
    /// By variable.
    values: Vec<Atom>,
    matched: Vec<Matched<'a>>,
    budget: usize,
}

impl<'a> Unfolder<'a> {
    fn expr(&mut self, expr: &'a Expr) -> Build<TermId> {
        self.spend(4, expr.span)?;
        let mut locals = Vec::new();
        let term = deeper(|| match &expr.kind {
            Kind::Number(number) => Ok(self.atom_term(Atom::Const(number.clone()))),
            Kind::Variable(variable) => Ok(self.atom_term(self.values[*variable].clone())),
            Kind::Succ(operands) => {
                let bit = self.atom(&operands[0], &mut locals)? != constant(Number::ZERO);
                let operand = self.expr(&operands[1])?;
                Ok(self.succ(bit, operand))
            }
            Kind::Pred(operand) => {
                let operand = self.atom(operand, &mut locals)?;
                Ok(self.atom_term(prefix(&operand, 1)))
            }
            Kind::Call(callee, args) => self.call(*callee, args, expr.span, &mut locals),
            Kind::Let(bindings, body) => {
                for (variable, value) in bindings {
                    self.values[*variable] = self.atom(value, &mut locals)?;
                }
                self.expr(body)
            }
            Kind::Match(cases) => {
                let columns = cases
                    .columns
                    .iter()
                    .map(|column| self.atom(column, &mut locals))
                    .collect::<Build<Vec<Atom>>>()?;
                self.spend(cases.decisions.len() / 16, expr.span)?;
                self.decision(cases, &columns, 0, &mut vec![None; cases.decisions.len()])
            }
        })?;
        locals.into_iter().try_rfold(term, |body, local| {
            self.spend(self.terms.needs(body).len(), expr.span)?;
            Ok(self.terms.intern(Term::Let(local, body)))
        })
    }

    /// The value of `expr`, under a new local if it has to be computed.
    fn atom(&mut self, expr: &'a Expr, locals: &mut Vec<Root>) -> Build<Atom> {
        let term = self.expr(expr)?;
        if let Term::Atom(atom) = self.terms.term(term) {
            return Ok(atom.clone());
        }
        locals.push(self.terms.local(term, expr.span));
        Ok(Atom::Place(locals[locals.len() - 1], 0))
    }

    fn atom_term(&mut self, atom: Atom) -> TermId {
        let known = match atom {
            Atom::Place(root, depth) => self
                .known_tops(root)
                .find(|(from, _)| *from <= depth)
                .map(|(from, top)| prefix(&constant(top), depth - from)),
            Atom::Const(_) => None,
        };
        self.terms.intern(Term::Atom(known.unwrap_or(atom)))
    }

    fn succ(&mut self, bit: bool, operand: TermId) -> TermId {
        match *self.terms.term(operand) {
            Term::Atom(Atom::Const(ref number)) => self.atom_term(constant(number.followed_by(&[bit]))),
            Term::Atom(Atom::Place(root, depth @ 1..)) if self.known_bit(root, depth - 1) == Some(bit) => {
                self.atom_term(Atom::Place(root, depth - 1))
            }
            _ => self.terms.intern(Term::Succ(bit, operand)),
        }
    }

    fn call(&mut self, callee: DefId, args: &'a [Expr], span: Span, locals: &mut Vec<Root>) -> Build<TermId> {
        let recursive = self.elaborator.together(callee, self.instance.id);
        let mut arguments = Vec::new();
        for arg in args {
            let value = self.atom(arg, locals)?;
            let descended = recursive && matches!(&value, Atom::Const(number) if self.is_descended(number));
            arguments.push(Argument { value, descended, span: arg.span });
        }
        let normal = self.elaborator.definitions[callee].sequent.normal;
        Ok(self.terms.intern(Term::Call(Call { callee, args: arguments, normal, recursive, span })))
    }

    fn decision(
        &mut self,
        cases: &'a Match,
        columns: &[Atom],
        index: usize,
        done: &mut [Option<TermId>],
    ) -> Build<TermId> {
        if let Some(term) = done[index] {
            return Ok(term);
        }
        let term = deeper(|| match cases.decisions[index] {
            Decision::Nothing | Decision::Impossible => Ok(self.terms.intern(Term::Impossible)),
            Decision::Test { column, depth, next, span } => {
                let outcome = |bit: Option<bool>| next[bit.map_or(0, |bit| 1 + usize::from(bit))];
                let (root, depth) = match &columns[column] {
                    Atom::Const(number) => {
                        return self.decision(cases, columns, outcome(number.view().bit(depth as u64)), done);
                    }
                    Atom::Place(root, dropped) => (*root, dropped + depth),
                };
                if let Some(bit) = self.known_bit(root, depth) {
                    return self.decision(cases, columns, outcome(Some(bit)), done);
                }
                let mut arms = [0; 3];
                for (arm, next) in arms.iter_mut().zip(next) {
                    *arm = self.decision(cases, columns, next, done)?;
                }
                self.spend(4, span)?;
                Ok(self.terms.intern(Term::Test { root, depth, arms, span }))
            }
            Decision::Arm(arm, ref named) => {
                let (arm, outer) = (&cases.arms[arm], self.matched.len());
                named
                    .iter()
                    .for_each(|&(variable, bit)| self.values[variable] = constant(u64::from(bit).into()));
                arm.prefixes.iter().for_each(|&(variable, column, depth)| {
                    self.values[variable] = prefix(&columns[column], depth)
                });
                for (column, row) in columns.iter().zip(&arm.rows) {
                    if let Atom::Place(root, depth) = *column {
                        self.matched.push(Matched { root, depth, row });
                    }
                }
                let term = self.expr(&arm.body);
                self.matched.truncate(outer);
                term
            }
        })?;
        Ok(*done[index].insert(term))
    }

    /// The last bit of a root less `depth` bits, if an enclosing pattern has shown it.
    fn known_bit(&self, root: Root, depth: usize) -> Option<bool> {
        self.matched.iter().filter(|matched| matched.root == root).find_map(|matched| {
            match matched.row.bits.get(depth.checked_sub(matched.depth)?)? {
                RowBit::Fixed(bit) => Some(*bit),
                RowBit::Named(variable) => Some(self.values[*variable] != constant(Number::ZERO)),
                RowBit::Any => None,
            }
        })
    }

    /// Where patterns have shown a root's end: the longest prefix that is wholly known, and the bits after it.
    fn known_tops(&self, root: Root) -> impl Iterator<Item = (usize, Number)> {
        self.matched.iter().filter(move |matched| matched.root == root && matched.row.ends).map(
            move |matched| {
                let end = matched.depth + matched.row.bits.len();
                let bits: Vec<bool> = (0..end).rev().map_while(|depth| self.known_bit(root, depth)).collect();
                (end - bits.len(), Number::ZERO.followed_by(&bits))
            },
        )
    }

    fn is_descended(&self, number: &Number) -> bool {
        let extends = |whole: &Number| number.view().is_prefix_of(whole.view());
        number.is_zero()
            || self.instance.fixed.iter().flatten().any(|fixed| extends(fixed))
            || (0..self.instance.fixed.len())
                .any(|param| self.known_tops(param).any(|(_, top)| extends(&top)))
    }

    fn spend(&mut self, work: usize, span: Span) -> Build<()> {
        self.budget = self.budget.checked_sub(work).ok_or(TooLarge::Patterns(span))?;
        Ok(())
    }
}

fn constant(number: Number) -> Atom {
    Atom::Const(Arc::new(number))
}

fn prefix(atom: &Atom, drop: usize) -> Atom {
    match atom {
        _ if drop == 0 => atom.clone(),
        Atom::Const(number) => constant(number.view().prefix(drop as u64).into()),
        Atom::Place(root, depth) => Atom::Place(*root, depth + drop),
    }
}
