//! Unfolds operators and sequences.
//!
//! Where a constant makes an operator a prefix, a field or a few successors, it becomes that. Otherwise
//! it is a call of its function in `std/operators.cbc`. A width `k` is passed there as a numeral of `k`
//! bits, which is one step of the proof however large `k` is.

use num_bigint::BigUint;

use super::{Unfolder, prefix};
use crate::elaborate::builder::Build;
use crate::elaborate::equations::body::Expr;
use crate::elaborate::equations::terms::{Atom, Term, TermId};
use crate::library::Helper;
use crate::numbers::{length, logarithm, low};
use crate::syntax::Operator;
use crate::{Span, capacity};

/// A constant of up to this many bits is appended by successors.
const MAX_SUCCESSORS: usize = 32;
/// Appending to a constant makes a constant, if that has no more bits than this.
const MAX_FOLDED_BITS: usize = 1 << 16;

impl<'a> Unfolder<'a> {
    pub(super) fn binary(
        &mut self,
        whole: &'a Expr,
        operator: Operator,
        [left, right]: &'a [Expr; 2],
    ) -> Build<TermId> {
        let span = whole.span;
        let helper = match operator {
            Operator::Add => Helper::Add,
            Operator::Subtract => Helper::Subtract,
            Operator::Multiply => Helper::Multiply,
            Operator::Divide => Helper::Divide,
            Operator::Remainder => Helper::Remainder,
            Operator::BitAnd => Helper::And,
            Operator::BitOr => Helper::Or,
            Operator::BitXor => Helper::Xor,
            Operator::ShiftRight => Helper::ShiftRight,
            Operator::ShiftLeft | Operator::Concat => return self.extend(operator, left, right, span),
            _ => return self.truth_value(whole),
        };
        let (mut a, mut b) = (self.atom(left)?, self.atom(right)?);
        if helper == Helper::And && matches!(a, Atom::Const(_)) && !matches!(b, Atom::Const(_)) {
            std::mem::swap(&mut a, &mut b);
        }
        if let Atom::Const(number) = &b {
            if let Some(part) = self.part(helper, &a, number, span)? {
                return Ok(self.single(part, span));
            }
            if helper == Helper::And {
                // No more of it matters, and as a field it is normal.
                a = self.terms.last_bits(&a, length(number));
            }
        }
        Ok(self.helper(helper, vec![(a, left.span), (b, right.span)], span))
    }

    /// The prefix or field of `atom` that an operator gives with this right operand, if it gives one.
    fn part(&mut self, helper: Helper, atom: &Atom, number: &BigUint, span: Span) -> Build<Option<Atom>> {
        let (dropped, kept) = match helper {
            Helper::ShiftRight => (fixed_count(number), None),
            Helper::Divide => (logarithm(number), None),
            Helper::Remainder => (None, logarithm(number)),
            Helper::And => (None, logarithm(&(number + 1_u8))),
            _ => (None, None),
        };
        match dropped {
            Some(bits) => prefix(atom, bits, span).map(Some),
            None => Ok(kept.map(|bits| self.terms.last_bits(atom, bits))),
        }
    }

    /// `left << right` or `left ++ right`. Their functions take `left` as a safe argument.
    fn extend(&mut self, operator: Operator, left: &'a Expr, right: &'a Expr, span: Span) -> Build<TermId> {
        let (first, second) = (self.term(left)?, self.atom(right)?);
        if let Atom::Const(number) = &second {
            if operator == Operator::Concat {
                let bits = length(number).saturating_sub(1);
                return Ok(self.append_constant(first, &low(number, bits), bits, Helper::Join, span));
            }
            if let Some(bits) = fixed_count(number) {
                return Ok(self.append_constant(first, &BigUint::ZERO, bits, Helper::Pad, span));
            }
        }
        let first = self.name(first, 1, left.span).remove(0);
        let helper = if operator == Operator::Concat { Helper::Concat } else { Helper::ShiftLeft };
        Ok(self.helper(helper, vec![(second, right.span), (first, left.span)], span))
    }

    pub(super) fn append_fields(
        &mut self,
        first: &'a Expr,
        fields: &'a [(Expr, usize)],
        span: Span,
    ) -> Build<TermId> {
        let mut term = self.term(first)?;
        for (value, width) in fields {
            term = match self.atom(value)? {
                Atom::Const(number) => {
                    self.append_constant(term, &low(&number, *width), *width, Helper::Join, span)
                }
                _ if *width == 0 => term,
                atom => self.restored(term, &atom, *width).unwrap_or_else(|| {
                    let args = vec![
                        (clock(*width), span),
                        (self.name(term, 1, span).remove(0), span),
                        (atom, value.span),
                    ];
                    self.helper(Helper::Join, args, span)
                }),
            };
        }
        Ok(term)
    }

    /// `s[i]`. A bit that is not a constant is a field, and is tested.
    pub(super) fn append_bit(&mut self, term: TermId, bit: &Atom, span: Span) -> TermId {
        let &Atom::Place(root, depth) = bit else { return self.succ(term, !bit.is_zero(), span) };
        self.restored(term, bit, 1).unwrap_or_else(|| {
            let named = self.name(term, 1, span);
            let operand = self.terms.intern(Term::Atoms(named), span);
            let arms = [false, false, true].map(|bit| self.succ(operand, bit, span)).into();
            self.terms.intern(Term::Test { root, depth, constant: None, arms, span }, span)
        })
    }

    /// Appends `value` as `width` bits. Many go through `helper`.
    fn append_constant(
        &mut self,
        mut term: TermId,
        value: &BigUint,
        mut width: usize,
        helper: Helper,
        span: Span,
    ) -> TermId {
        if let Some(Atom::Const(number)) = self.terms.as_atom(term)
            && length(&number) + width <= MAX_FOLDED_BITS
        {
            return self.single(Atom::constant((&*number << width) + value), span);
        }
        while width > 0
            && (width <= MAX_SUCCESSORS || self.puts_back(term, value.bit(width as u64 - 1)).is_some())
        {
            width -= 1;
            term = self.succ(term, value.bit(width as u64), span);
        }
        if width == 0 {
            return term;
        }
        let mut args = vec![(clock(width), span), (self.name(term, 1, span).remove(0), span)];
        if helper == Helper::Join {
            args.push((Atom::constant(low(value, width)), span));
        }
        self.helper(helper, args, span)
    }

    fn succ(&mut self, term: TermId, bit: bool, span: Span) -> TermId {
        if let Some(Atom::Const(number)) = self.terms.as_atom(term) {
            return self.single(Atom::constant(&*number * 2_u8 + u8::from(bit)), span);
        }
        match self.puts_back(term, bit) {
            Some(longer) => self.single(longer, span),
            None => self.terms.intern(Term::Succ(bit, term), span),
        }
    }

    /// The longer prefix, if `term` is a prefix and `bit` is known to be the one after it.
    fn puts_back(&self, term: TermId, bit: bool) -> Option<Atom> {
        let Atom::Place(root, depth @ 1..) = self.terms.as_atom(term)? else { return None };
        (self.known_bit(root, depth - 1) == Some(bit)).then_some(Atom::Place(root, depth - 1))
    }

    /// The longer prefix, if `term` is a prefix and the last `width` bits of `field` are those after it.
    fn restored(&mut self, term: TermId, field: &Atom, width: usize) -> Option<TermId> {
        let Atom::Place(root, depth) = self.terms.as_atom(term)? else { return None };
        let longer = Atom::Place(root, depth.checked_sub(width)?);
        (self.terms.last_bits(&longer, width) == self.terms.last_bits(field, width))
            .then(|| self.single(longer, self.terms.span(term)))
    }

    pub(super) fn helper(&mut self, helper: Helper, args: Vec<(Atom, Span)>, span: Span) -> TermId {
        let callee = self.functions.definitions.helper(helper).expect("the operator brought its function in");
        self.call(callee, args, span)
    }
}

fn fixed_count(number: &BigUint) -> Option<usize> {
    usize::try_from(number).ok().filter(|&count| count <= capacity::FIELD_BITS)
}

/// A number of `bits` bits.
fn clock(bits: usize) -> Atom {
    Atom::constant(BigUint::from(1_u8) << (bits - 1))
}
