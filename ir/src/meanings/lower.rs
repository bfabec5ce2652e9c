//! Writes a statement as a body of primitives.

use super::term::{Bound, Statement, Term};
use crate::{Atom, Block, Case, FuncId, Function, Kind, Op, Primitive, Step, Var};

/// `original` with the statement for its body, which calls `fallback` where the guard fails.
/// `None` if primitives cannot compute the statement, or it has a guard and there is no fallback.
pub(super) fn lower(
    original: &Function,
    statement: &Statement,
    fallback: Option<FuncId>,
) -> Option<Function> {
    let mut writer = Writer { vars: original.arity() as u32, steps: Vec::new(), written: Vec::new() };
    let width = statement.results.len() as u32;
    let results = |writer: &mut Writer| statement.results.iter().map(|term| writer.term(term)).collect();
    let results = if statement.guard.is_empty() {
        results(&mut writer)?
    } else {
        let call = Op::Call(fallback?, original.param_atoms());
        let on = writer.any_fails(&statement.guard)?;
        let zero = writer.block(results)?;
        let nonzero = writer.block(|writer| Some(writer.push(width, call)))?;
        writer.push(width, Op::Case(Box::new(Case { on, zero, nonzero, odd: None })))
    };
    let (name, params, body) =
        (original.name.clone(), original.params.clone(), Block { steps: writer.steps, results });
    Some(Function { name, params, claim: Kind::General, vars: writer.vars, body, ..*original })
}

struct Writer {
    vars: u32,
    steps: Vec<Step>,
    /// The terms whose values are in scope.
    written: Vec<(Term, Atom)>,
}

impl Writer {
    fn term(&mut self, term: &Term) -> Option<Atom> {
        if let Some((_, atom)) = self.written.iter().find(|(written, _)| written == term) {
            return Some(*atom);
        }
        let atom = match term {
            Term::Param(index) => Var(*index as u32).into(),
            Term::Const(number) => Atom::Const(*number),
            Term::Apply(primitive, operands) => {
                let operands = operands.iter().map(|operand| self.term(operand)).collect::<Option<_>>()?;
                self.primitive(*primitive, operands)
            }
            Term::If(parts) => self.choice(&parts.0, &parts.1, &parts.2)?,
            Term::PowerMod(_) => return None,
        };
        self.written.push((term.clone(), atom));
        Some(atom)
    }

    fn choice(&mut self, bound: &Bound, then: &Term, otherwise: &Term) -> Option<Atom> {
        let (on, zero, nonzero) = match bound {
            Bound { low: Term::Const(0), spare: 1, high } => (self.term(high)?, otherwise, then),
            Bound { low, spare: 1, high } => {
                (self.term(&Term::of(Primitive::Less, [low.clone(), high.clone()]))?, otherwise, then)
            }
            _ => (self.fails(bound)?, then, otherwise),
        };
        let zero = self.block(|writer| Some(vec![writer.term(zero)?]))?;
        let nonzero = self.block(|writer| Some(vec![writer.term(nonzero)?]))?;
        Some(self.push(1, Op::Case(Box::new(Case { on, zero, nonzero, odd: None })))[0])
    }

    /// 1 if the bound fails, else 0.
    fn fails(&mut self, bound: &Bound) -> Option<Atom> {
        let low = bound.low.clone() + Term::Const(bound.spare.into());
        self.term(&Term::of(Primitive::Less, [bound.high.clone(), low]))
    }

    /// One test for the whole guard, so that the fallback is called from one place.
    fn any_fails(&mut self, guard: &[Bound]) -> Option<Atom> {
        let mut any = self.fails(&guard[0])?;
        for bound in &guard[1..] {
            let fails = self.fails(bound)?;
            any = self.primitive(Primitive::Or, vec![any, fails]);
        }
        Some(any)
    }

    fn block(&mut self, fill: impl FnOnce(&mut Self) -> Option<Vec<Atom>>) -> Option<Block> {
        let (outer, in_scope) = (std::mem::take(&mut self.steps), self.written.len());
        let results = fill(self)?;
        self.written.truncate(in_scope);
        Some(Block { steps: std::mem::replace(&mut self.steps, outer), results })
    }

    fn primitive(&mut self, primitive: Primitive, operands: Vec<Atom>) -> Atom {
        self.push(1, Op::Primitive(primitive, operands))[0]
    }

    fn push(&mut self, width: u32, op: Op) -> Vec<Atom> {
        let step = Step { width, ..Step::new(Var(self.vars), op) };
        let atoms = step.vars().map(Atom::from).collect();
        self.vars += width;
        self.steps.push(step);
        atoms
    }
}
