//! Laws of arithmetic. Each replaces a primitive by something cheaper, or by a form that other laws know.

use num_bigint::BigUint;

use super::builder::Builder;
use crate::Atom::{self, Const};
use crate::Primitive::{
    self, Add, And, Divide, Equal, Gcd, Join, Length, Less, Low, Multiply, Or, Remainder, ShiftLeft,
    ShiftRight, Subtract, Xor,
};
use crate::analysis::ranges::{Limit, Range};

/// How many definitions back two values are followed to compare them.
const COMPARED: usize = 3;

impl Builder<'_> {
    pub fn by_law(&mut self, primitive: Primitive, operands: &[Atom]) -> Option<Atom> {
        let ranges: Vec<Range> = operands.iter().map(|&operand| self.range(operand)).collect();
        // A right shift stays, since it shows that a recursive call gets a prefix.
        if let Some(number) = self
            .ranges
            .as_ref()?
            .0
            .of_primitive(primitive, operands)
            .constant()
            .filter(|_| primitive != ShiftRight)
        {
            return Some(self.constant(number.into()));
        }
        let mut plain = operands.to_vec();
        for (operand, range) in plain.iter_mut().zip(&ranges).skip((primitive == ShiftRight).into()) {
            if let Some(number) = range.constant().filter(|number| number >> 63 == 0) {
                *operand = Const(number as u64);
            }
        }
        let commutes = matches!(primitive, Add | Multiply | And | Or | Xor | Equal | Gcd);
        if commutes && self.is_constant(plain[0]) && !self.is_constant(plain[1]) {
            plain.swap(0, 1);
        }
        if plain != operands {
            return Some(self.primitive(primitive, &plain));
        }
        match *operands {
            [x] if primitive == Length => self.length(x),
            [x, y] => self.identity(primitive, x, y).or_else(|| self.binary(primitive, x, y)),
            [x, y, count] => self.join(x, y, count),
            _ => None,
        }
    }

    /// The laws whose result needs no step.
    fn identity(&self, primitive: Primitive, x: Atom, y: Atom) -> Option<Atom> {
        match (primitive, y) {
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight | Gcd, Const(0)) => Some(x),
            (Multiply | Divide, Const(1)) => Some(x),
            (And | Or | Gcd, _) if x == y => Some(x),
            (Xor, _) if x == y => Some(Const(0)),
            (Equal, _) if x == y => Some(Const(1)),
            (Equal, Const(1)) if self.bits(x) <= 1 => Some(x),
            (Less, _) if x == Const(0) && self.bits(y) <= 1 => Some(y),
            (Less, _) if self.is_at_least(x, y, COMPARED) => Some(Const(0)),
            (Subtract, _) if self.is_at_least(y, x, COMPARED) => Some(Const(0)),
            (Remainder, _) if self.range(x).high < Limit::At(self.range(y).low) => Some(x),
            _ => None,
        }
    }

    fn binary(&mut self, primitive: Primitive, x: Atom, y: Atom) -> Option<Atom> {
        match primitive {
            Multiply | Divide | Remainder => {
                let count = exponent(&self.value(y)?)?;
                let shift = [ShiftLeft, ShiftRight, Low]
                    [[Multiply, Divide, Remainder].iter().position(|&own| own == primitive)?];
                Some(self.primitive(shift, &[x, count]))
            }
            And => {
                let count = exponent(&(self.value(y)? + 1_u8))?;
                Some(self.primitive(Low, &[x, count]))
            }
            Add | Or | Xor => self.filled(x, y).or_else(|| self.filled(y, x)),
            ShiftRight => self.shifted_right(x, y),
            Low => self.low(x, y),
            Less if y == Const(1) => Some(self.primitive(Equal, &[x, Const(0)])),
            _ => None,
        }
    }

    /// The length of a value from those of its parts, so that a clock need not be built.
    fn length(&mut self, x: Atom) -> Option<Atom> {
        if self.bits(x) <= 1 {
            return Some(x);
        }
        if self.bits(x) <= 64 {
            return None;
        }
        if let Some(joined) = self.whole_joined(x)
            && joined.count > 0
            && matches!(joined.low, Const(low) if low.checked_shr(joined.count - 1) == Some(1))
        {
            return Some(self.length_plus(joined.high, Const(joined.count.into())));
        }
        match self.made_by(x)? {
            (ShiftLeft, [value, count, _]) if self.is_made_of_little(value) => {
                let is_shifted = self.primitive(Less, &[Const(0), value]);
                let added = self.primitive(Multiply, &[count, is_shifted]);
                Some(self.length_plus(value, added))
            }
            (Join, [high, low, count]) if matches!(self.made_by(count), Some((Length, [of, ..])) if of == low) => {
                self.is_made_of_little(high).then(|| self.length_plus(high, count))
            }
            (Or, [one, other, _]) if self.is_made_of_little(one) && self.is_made_of_little(other) => {
                let (first, second) = (self.primitive(Length, &[one]), self.primitive(Length, &[other]));
                let excess = self.primitive(Subtract, &[second, first]);
                Some(self.primitive(Add, &[first, excess]))
            }
            (Subtract, [power, Const(1), _]) => match self.made_by(power)? {
                (ShiftLeft, [Const(1), count, _]) => Some(count),
                _ => None,
            },
            _ => None,
        }
    }

    fn length_plus(&mut self, value: Atom, added: Atom) -> Atom {
        let length = if self.is_made_of_little(value) {
            self.primitive(Length, &[value])
        } else {
            self.push(crate::Op::Primitive(Length, vec![value]))
        };
        self.primitive(Add, &[length, added])
    }

    /// Whether `value` is at most a few steps from a parameter or a call, so that taking it apart soon ends.
    fn is_made_of_little(&self, value: Atom) -> bool {
        let mut parts = vec![value];
        for _ in 0..16 {
            let Some(part) = parts.pop() else { return true };
            match (self.made_by(part), self.whole_joined(part)) {
                (_, Some(joined)) => parts.push(joined.high),
                (Some((Or, [one, other, _])), _) => parts.extend([one, other]),
                (Some((ShiftLeft | Join, [high, ..])), _) => parts.push(high),
                _ => {}
            }
        }
        false
    }

    /// Whether the way that they were made shows `x >= y`.
    fn is_at_least(&self, x: Atom, y: Atom, depth: usize) -> bool {
        if let (Atom::Place(x), Atom::Place(y)) = (x, y)
            && x.var == y.var
        {
            return x.drop <= y.drop;
        }
        let Some(depth) = depth.checked_sub(1) else { return false };
        let by_x = match (self.made_by(x), self.made_by(y)) {
            (Some((Length, [x, ..])), Some((Length, [y, ..]))) => self.is_at_least(x, y, depth),
            (Some((Add | Or, [one, other, _])), _) => {
                self.is_at_least(one, y, depth) || self.is_at_least(other, y, depth)
            }
            _ => false,
        };
        by_x || match self.made_by(y) {
            Some((Remainder | And, [one, other, _])) => {
                self.is_at_least(x, one, depth) || self.is_at_least(x, other, depth)
            }
            Some((Subtract | Divide | ShiftRight | Low, [whole, ..])) => self.is_at_least(x, whole, depth),
            _ => false,
        }
    }
}

/// The `k` for which `number` is `2^k`.
fn exponent(number: &BigUint) -> Option<Atom> {
    (number.count_ones() == 1).then(|| Const(number.bits() - 1))
}
