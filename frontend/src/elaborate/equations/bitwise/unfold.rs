//! Runs a function's body symbolically, to terms.
//!
//! This is where a prefix is recognised however it was written: as a pattern's variable, with `p`,
//! through a `let`, or by putting back the bits that a pattern took off.

use std::rc::Rc;

use num_bigint::BigUint;

use super::knowledge::from_bits;
use super::patterns::{Bit, Decision, Graph, Pattern};
use super::terms::{Argument, Atom, Call, Root, Term, TermId, Terms};
use super::{Elaborator, Instance};
use crate::elaborate::builder::Build;
use crate::elaborate::equations::body::{Expr, Function, Kind, Match};
use crate::numbers::length;
use crate::{DefId, Span, deeper};

/// The terms of one instance, and the one for its body.
pub(super) fn unfold(elaborator: &mut Elaborator<'_>, instance: &Instance) -> Build<(Terms, TermId)> {
    let function = &elaborator.functions[&instance.id];
    let mut values = vec![Atom::constant(0_u8); function.is_used.len()];
    for (param, fixed) in instance.fixed.iter().enumerate() {
        values[param] = fixed.clone().map_or(Atom::Place(param, 0), Atom::Const);
    }
    elaborator.budget.spend(values.len() / 16)?;
    let terms = Terms::new(elaborator.definitions[instance.id].sequent.normal, instance.fixed.len());
    let mut unfolder = Unfolder { elaborator, instance, function, terms, values, matched: Vec::new() };
    let body = unfolder.expr(&function.body)?;
    Ok((unfolder.terms, body))
}

/// An enclosing pattern has matched a root less `depth` bits.
struct Matched {
    root: Root,
    depth: usize,
    graph: Rc<Graph>,
    arm: usize,
    column: usize,
}

/// One run through the graph of some patterns.
struct Matching<'a> {
    cases: &'a Match,
    graph: Rc<Graph>,
    columns: Vec<Atom>,
    /// By decision.
    done: Vec<Option<TermId>>,
}

struct Unfolder<'a, 'e> {
    elaborator: &'a mut Elaborator<'e>,
    instance: &'a Instance,
    function: &'a Function,
    terms: Terms,
    /// By variable.
    values: Vec<Atom>,
    matched: Vec<Matched>,
}

impl Matched {
    fn pattern(&self) -> &Pattern {
        &self.graph.patterns[self.arm][self.column]
    }
}

impl Unfolder<'_, '_> {
    fn expr(&mut self, expr: &Expr) -> Build<TermId> {
        let known_bits: usize = self.matched.iter().map(|matched| matched.pattern().bits.len()).sum();
        self.elaborator.budget.spend(1 + known_bits / 16)?;
        let mut locals = Vec::new();
        let mut term = deeper(|| self.without_locals(expr, &mut locals))?;
        if let Term::Atom(Atom::Const(number)) = self.terms.term(term) {
            self.elaborator.budget.spend_on(number)?;
        }
        for local in locals.into_iter().rev() {
            self.elaborator.budget.spend(self.terms.needs(term).len())?;
            term = self.terms.intern(Term::Let(local, term));
        }
        Ok(term)
    }

    /// Adds to `locals` those that the term mentions, in the order that they are defined.
    fn without_locals(&mut self, expr: &Expr, locals: &mut Vec<Root>) -> Build<TermId> {
        match &expr.kind {
            Kind::Number(number) => Ok(self.atom_term(Atom::Const(number.clone()))),
            Kind::Variable(variable) => Ok(self.atom_term(self.values[*variable].clone())),
            Kind::Succ(operands) => {
                let bit = self.atom(&operands[0], locals)? != Atom::constant(0_u8);
                let operand = self.expr(&operands[1])?;
                Ok(self.succ(bit, operand))
            }
            Kind::Pred(operand) => {
                let operand = self.atom(operand, locals)?;
                Ok(self.atom_term(prefix(&operand, 1)))
            }
            Kind::Call(callee, args) => self.call(*callee, args, expr.span, locals),
            Kind::Let(bindings, body) => {
                for (variables, value) in bindings {
                    self.values[variables[0]] = self.atom(value, locals)?;
                }
                self.expr(body)
            }
            Kind::Match(cases) => {
                let columns =
                    cases.tested.iter().map(|column| self.atom(column, locals)).collect::<Build<_>>()?;
                let graph = self.graph(cases, expr.span)?;
                self.elaborator.budget.spend(graph.decisions.len() / 16)?;
                let done = vec![None; graph.decisions.len()];
                self.decision(&mut Matching { cases, graph, columns, done }, 0)
            }
            Kind::Not(_) | Kind::Binary(..) | Kind::Append(..) | Kind::Tuple(_) | Kind::If(_) => {
                unreachable!("the function is written with bits alone")
            }
        }
    }

    fn graph(&mut self, cases: &Match, span: Span) -> Build<Rc<Graph>> {
        if let Some(graph) = self.elaborator.graphs.get(&span) {
            return Ok(graph.clone());
        }
        let graph = Rc::new(Graph::new(cases, &self.function.is_used, self.elaborator.budget)?);
        self.elaborator.graphs.insert(span, graph.clone());
        Ok(graph)
    }

    /// The value of `expr`, under a new local if it has to be computed.
    fn atom(&mut self, expr: &Expr, locals: &mut Vec<Root>) -> Build<Atom> {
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
                .map(|(from, top)| Atom::constant(top >> (depth - from))),
            Atom::Const(_) => None,
        };
        self.terms.intern(Term::Atom(known.unwrap_or(atom)))
    }

    fn succ(&mut self, bit: bool, operand: TermId) -> TermId {
        match *self.terms.term(operand) {
            Term::Atom(Atom::Const(ref number)) => {
                self.atom_term(Atom::constant((&**number << 1) + u8::from(bit)))
            }
            Term::Atom(Atom::Place(root, depth @ 1..)) if self.known_bit(root, depth - 1) == Some(bit) => {
                self.atom_term(Atom::Place(root, depth - 1))
            }
            _ => self.terms.intern(Term::Succ(bit, operand)),
        }
    }

    fn call(&mut self, callee: DefId, args: &[Expr], span: Span, locals: &mut Vec<Root>) -> Build<TermId> {
        let recursive = self.elaborator.is_in_group(callee);
        let mut arguments = Vec::new();
        for arg in args {
            let value = self.atom(arg, locals)?;
            let descended = recursive && matches!(&value, Atom::Const(number) if self.is_descended(number));
            arguments.push(Argument { value, descended, span: arg.span });
        }
        let normal = self.elaborator.definitions[callee].sequent.normal;
        Ok(self.terms.intern(Term::Call(Call { callee, args: arguments, normal, recursive, span })))
    }

    fn decision(&mut self, matching: &mut Matching<'_>, index: usize) -> Build<TermId> {
        if let Some(term) = matching.done[index] {
            return Ok(term);
        }
        self.elaborator.budget.spend(1)?;
        let graph = matching.graph.clone();
        let term = deeper(|| match graph.decisions[index] {
            Decision::Impossible => Ok(self.terms.intern(Term::Impossible)),
            Decision::Test { column, depth, next, span } => self.test(matching, (column, depth), next, span),
            Decision::Arm(arm, ref named) => self.arm(matching, arm, named),
        })?;
        Ok(*matching.done[index].insert(term))
    }

    fn test(
        &mut self,
        matching: &mut Matching<'_>,
        (column, depth): (usize, usize),
        next: [usize; 3],
        span: Span,
    ) -> Build<TermId> {
        let on_bit = |bit: bool| next[1 + usize::from(bit)];
        let (root, depth) = match &matching.columns[column] {
            Atom::Const(number) if length(number) <= depth => return self.decision(matching, next[0]),
            Atom::Const(number) => return self.decision(matching, on_bit(number.bit(depth as u64))),
            Atom::Place(root, dropped) => (*root, dropped + depth),
        };
        if let Some(bit) = self.known_bit(root, depth) {
            return self.decision(matching, on_bit(bit));
        }
        let mut arms = [0; 3];
        for (arm, next) in arms.iter_mut().zip(next) {
            *arm = self.decision(matching, next)?;
        }
        Ok(self.terms.intern(Term::Test { root, depth, arms, span }))
    }

    fn arm(&mut self, matching: &Matching<'_>, arm: usize, named: &[(usize, bool)]) -> Build<TermId> {
        let (written, outer) = (&matching.cases.arms[arm], self.matched.len());
        for &(variable, view) in written.variables.iter().filter(|(_, view)| view.width.is_none()) {
            self.values[variable] = prefix(&matching.columns[view.column], view.depth);
            if let Atom::Const(number) = &self.values[variable] {
                self.elaborator.budget.spend_on(number)?;
            }
        }
        for &(variable, bit) in named {
            self.values[variable] = Atom::constant(bit);
        }
        for (column, tested) in matching.columns.iter().enumerate() {
            if let Atom::Place(root, depth) = *tested {
                self.matched.push(Matched { root, depth, graph: matching.graph.clone(), arm, column });
            }
        }
        let term = self.expr(&written.body);
        self.matched.truncate(outer);
        term
    }

    /// The last bit of a root less `depth` bits, if an enclosing pattern has shown it.
    fn known_bit(&self, root: Root, depth: usize) -> Option<bool> {
        self.matched.iter().filter(|matched| matched.root == root).find_map(|matched| {
            match matched.pattern().bits.get(depth.checked_sub(matched.depth)?)? {
                Bit::Fixed(bit) => Some(*bit),
                Bit::Named(variable) => Some(self.values[*variable] != Atom::constant(0_u8)),
                Bit::Any => None,
            }
        })
    }

    /// Where patterns have shown a root's end: the longest prefix that is wholly known, and the bits after it.
    fn known_tops(&self, root: Root) -> impl Iterator<Item = (usize, BigUint)> {
        self.matched.iter().filter(move |matched| matched.root == root && matched.pattern().ends).map(
            move |matched| {
                let end = matched.depth + matched.pattern().bits.len();
                let bits: Vec<bool> = (0..end).rev().map_while(|depth| self.known_bit(root, depth)).collect();
                (end - bits.len(), from_bits(&bits))
            },
        )
    }

    /// Whether `number` is known to be a prefix of one of the instance's arguments.
    fn is_descended(&self, number: &BigUint) -> bool {
        let extends = |whole: &BigUint| {
            length(whole).checked_sub(length(number)).is_some_and(|excess| whole >> excess == *number)
        };
        length(number) == 0
            || self.instance.fixed.iter().flatten().any(|fixed| extends(fixed))
            || (0..self.instance.fixed.len())
                .any(|param| self.known_tops(param).any(|(_, top)| extends(&top)))
    }
}

fn prefix(atom: &Atom, drop: usize) -> Atom {
    match atom {
        _ if drop == 0 => atom.clone(),
        Atom::Const(number) => Atom::constant(&**number >> drop),
        Atom::Place(root, depth) => Atom::Place(*root, depth + drop),
    }
}
