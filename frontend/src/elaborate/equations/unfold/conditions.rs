//! Unfolds conditions. One that is tested becomes branches, and is never computed as 1 or 0.
//!
//! So in `if x == 0 || y == 0 then 1 else f(x >> 1, y)` the tests are of `x` and `y` themselves, as a
//! pattern's would be, and the call is known to pass something shorter.

use super::facts::Claim;
use super::{Unfolder, prefix};
use crate::elaborate::builder::Build;
use crate::elaborate::equations::body::{Expr, Kind};
use crate::elaborate::equations::terms::{Atom, TermId};
use crate::library::Helper;
use crate::numbers::{length, logarithm};
use crate::syntax::Operator;
use crate::{Span, capacity, deeper};

/// Facts are drawn from no deeper in a condition than this, so that a long one takes linear time.
const MAX_FACT_DEPTH: usize = 32;

/// A comparison as `a == b` or `a < b`, and whether it holds where that does.
struct Comparison<'a> {
    is_equality: bool,
    operands: [&'a Expr; 2],
    agrees: bool,
}

impl<'a> Comparison<'a> {
    fn of(expr: &'a Expr) -> Option<Self> {
        let Kind::Binary(operator, operands) = &expr.kind else { return None };
        let [left, right] = &**operands;
        let (is_equality, operands, agrees) = match operator {
            Operator::Equal => (true, [left, right], true),
            Operator::NotEqual => (true, [left, right], false),
            Operator::Less => (false, [left, right], true),
            Operator::AtLeast => (false, [left, right], false),
            Operator::Greater => (false, [right, left], true),
            Operator::AtMost => (false, [right, left], false),
            _ => return None,
        };
        Some(Self { is_equality, operands, agrees })
    }
}

impl<'a> Unfolder<'a> {
    pub(super) fn choice(&mut self, [condition, yes, no]: &'a [Expr; 3]) -> Build<TermId> {
        let mut arm = |body: &'a Expr, truth: bool| {
            self.block(body.span, |unfolder| {
                unfolder.assume_condition(condition, truth, MAX_FACT_DEPTH);
                unfolder.term(body)
            })
        };
        let (yes, no) = (arm(yes, true)?, arm(no, false)?);
        self.branch(condition, [no, yes])
    }

    /// A condition as 1 or 0.
    pub(super) fn truth_value(&mut self, condition: &'a Expr) -> Build<TermId> {
        let arms = [false, true].map(|truth| self.single(Atom::constant(truth), condition.span));
        self.branch(condition, arms)
    }

    /// Goes on to the first of `arms` if `condition` is false, and else to the second.
    fn branch(&mut self, condition: &'a Expr, [no, yes]: [TermId; 2]) -> Build<TermId> {
        let span = condition.span;
        if let Some(comparison) = Comparison::of(condition) {
            return self.compare(&comparison, if comparison.agrees { [no, yes] } else { [yes, no] }, span);
        }
        deeper(|| match &condition.kind {
            Kind::Not(operand) => self.branch(operand, [yes, no]),
            Kind::Binary(operator @ (Operator::And | Operator::Or), operands) => {
                let goes_on = *operator == Operator::And;
                let right = self.block(span, |unfolder| {
                    unfolder.assume_condition(&operands[0], goes_on, MAX_FACT_DEPTH);
                    unfolder.branch(&operands[1], [no, yes])
                })?;
                self.branch(&operands[0], if goes_on { [no, right] } else { [right, yes] })
            }
            _ => {
                let tested = self.atom(condition)?;
                self.unless_zero(&tested, [no, yes], span)
            }
        })
    }

    fn unless_zero(&mut self, tested: &Atom, arms: [TermId; 2], span: Span) -> Build<TermId> {
        self.look(tested, span, |_, outcome| Ok(arms[outcome.min(1)]))
    }

    fn compare(&mut self, comparison: &Comparison<'a>, [no, yes]: [TermId; 2], span: Span) -> Build<TermId> {
        let [left, right] = comparison.operands;
        let (a, b) = ((self.atom(left)?, left.span), (self.atom(right)?, right.span));
        let (helper, args) = match (comparison.is_equality, &a.0, &b.0) {
            (true, other, Atom::Const(number)) | (true, Atom::Const(number), other) => {
                return self.equal(other, number, span, |_, outcome| Ok([no, yes][outcome]));
            }
            (true, ..) => (Helper::Equal, [a, b]),
            (false, Atom::Const(a), Atom::Const(b)) => return Ok(if a < b { yes } else { no }),
            (false, _, bound) if bound.is_zero() => return Ok(no),
            // Against a power of two, only the length matters.
            (false, other, Atom::Const(bound)) => match logarithm(bound) {
                Some(bits) => return self.unless_zero(&prefix(other, bits, span)?, [yes, no], span),
                None => (Helper::Below, [b, a]),
            },
            (false, Atom::Const(bound), other) => match logarithm(&(&**bound + 1_u8)) {
                Some(bits) => return self.unless_zero(&prefix(other, bits, span)?, [no, yes], span),
                None => (Helper::Above, [a, b]),
            },
            (false, ..) => (Helper::Less, [a, b]),
        };
        let call = self.helper(helper, args.into(), span);
        if [no, yes] == [false, true].map(|truth| self.single(Atom::constant(truth), span)) {
            return Ok(call);
        }
        let tested = self.name(call, 1, span).remove(0);
        self.unless_zero(&tested, [no, yes], span)
    }

    /// Records what follows from `condition` having this truth.
    fn assume_condition(&mut self, condition: &'a Expr, truth: bool, depth: usize) {
        if let Some(comparison) = Comparison::of(condition) {
            return self.assume_comparison(&comparison, truth == comparison.agrees);
        }
        match &condition.kind {
            _ if depth == 0 => {}
            Kind::Not(operand) => self.assume_condition(operand, !truth, depth - 1),
            Kind::Binary(operator, operands)
                if *operator == if truth { Operator::And } else { Operator::Or } =>
            {
                self.assume_condition(&operands[0], truth, depth - 1);
                self.assume_condition(&operands[1], truth, depth / 2);
            }
            _ => {
                let Some(atom) = self.evident(condition, depth) else { return };
                self.assume(&atom, if truth { Claim::Least(1) } else { Claim::Is(Default::default()) });
            }
        }
    }

    fn assume_comparison(&mut self, comparison: &Comparison<'a>, holds: bool) {
        let [a, b] = comparison.operands.map(|operand| self.evident(operand, MAX_FACT_DEPTH));
        let (atom, claim) = match (comparison.is_equality, a, b) {
            (true, Some(other), Some(Atom::Const(number)))
            | (true, Some(Atom::Const(number)), Some(other)) => (
                other,
                if holds { Claim::Is(number) } else { Claim::Least(usize::from(length(&number) == 0)) },
            ),
            (false, Some(Atom::Const(bound)), Some(other)) if holds => {
                (other, Claim::Least(length(&(&*bound + 1_u8))))
            }
            (false, _, Some(greater)) if holds => (greater, Claim::Least(1)),
            (false, Some(other), Some(Atom::Const(bound))) if !holds => (other, Claim::Least(length(&bound))),
            _ => return,
        };
        self.assume(&atom, claim);
    }

    /// The value of `expr`, if it is a constant, a variable or a prefix of one.
    fn evident(&self, expr: &Expr, depth: usize) -> Option<Atom> {
        let (whole, drop) = match &expr.kind {
            Kind::Number(number) => return Some(Atom::Const(number.clone())),
            Kind::Variable(variable) => return Some(self.values[*variable].clone()),
            Kind::Pred(whole) => (&**whole, 1),
            Kind::Binary(Operator::ShiftRight, operands) => match &operands[1].kind {
                Kind::Number(count) => (&operands[0], usize::try_from(&**count).ok()?),
                _ => return None,
            },
            _ => return None,
        };
        let whole = self.evident(whole, depth.checked_sub(1)?).filter(|_| drop <= capacity::FIELD_BITS)?;
        prefix(&whole, drop, expr.span).ok()
    }
}
