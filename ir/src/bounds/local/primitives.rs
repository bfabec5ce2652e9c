//! Bounds on the result of each primitive, from those on its operands.

use num_bigint::BigUint;

use super::numbers::{Definition, Id, Known, Numbers, bits};
use crate::Primitive;
use crate::bounds::formula::{Maximum, Measure, Size};

/// A bound on a value that takes more symbols than this is dropped: the length says nearly as much.
const MAX_VALUE_WEIGHT: u64 = 24;

impl Numbers {
    pub fn apply(&mut self, primitive: Primitive, operands: &[Id]) -> Id {
        if let Some(number) = self.decide(primitive, operands) {
            return self.constant(number);
        }
        if let (Primitive::ShiftRight, Some(count)) =
            (primitive, self.as_constant(operands[operands.len() - 1]))
        {
            return self.prefix(operands[0], count);
        }
        let mut known = self.bound(primitive, operands);
        let is_short = |bound: &&Maximum| bound.polynomial().weight() <= MAX_VALUE_WEIGHT;
        known.extent.value = Size::of(known.extent.value.bounds().iter().filter(is_short).cloned());
        self.add(Known { definition: Definition::Primitive(primitive, operands.to_vec()), ..known })
    }

    /// A number followed by `count` bits, whose value is `tail`.
    pub fn append(&self, id: Id, tail: u64, count: u32) -> Known {
        let (extent, Known { shortest, .. }) = (self.extent(id), self.get(id));
        let shortest = if *shortest > 0 { shortest.saturating_add(count.into()) } else { bits(tail) };
        let length = extent.length.plus(&Size::constant(count.into()));
        Known { shortest, definition: Definition::Extension(id), ..Known::within(length, Size::UNKNOWN) }
    }

    /// The result, if the operands' bounds fix it and it is short.
    fn decide(&self, primitive: Primitive, operands: &[Id]) -> Option<u64> {
        let constants: Option<Vec<BigUint>> =
            operands.iter().map(|&id| self.as_constant(id).map(BigUint::from)).collect();
        let shifts_far = matches!(primitive, Primitive::ShiftLeft | Primitive::Join)
            && self.get(operands[operands.len() - 1]).least >= 64;
        if let Some(constants) = constants.filter(|_| !shifts_far) {
            return primitive.apply(&constants)?.try_into().ok();
        }
        let is_under = |small: Id, large: Id, gap: u64| {
            let most = self.get(small).extent.value.as_constant().and_then(|most| most.checked_add(gap));
            most.is_some_and(|most| most <= self.get(large).least)
        };
        match (primitive, operands) {
            (Primitive::Less, &[x, y]) if is_under(x, y, 1) => Some(1),
            (Primitive::Less, &[x, y]) if is_under(y, x, 0) => Some(0),
            (Primitive::Equal, &[x, y]) if is_under(x, y, 1) || is_under(y, x, 1) => Some(0),
            _ => None,
        }
    }

    fn bound(&self, primitive: Primitive, operands: &[Id]) -> Known {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let (x, y) = (self.extent(first), self.extent(last));
        let (x_least, y_least) = (self.get(first).least, self.get(last).least);
        let at_least = |least: u64, known: Known| Known { least, ..known };
        match primitive {
            Primitive::Add => {
                let length = x.length.or(&y.length).plus(&Size::constant(1));
                at_least(x_least.saturating_add(y_least), Known::within(length, x.value.plus(&y.value)))
            }
            Primitive::Subtract => {
                let least = y.value.as_constant().map_or(0, |most| x_least.saturating_sub(most));
                at_least(least, Known::within(x.length, x.value.minus(y_least)))
            }
            Primitive::Multiply => at_least(
                x_least.saturating_mul(y_least),
                Known::within(x.length.plus(&y.length), x.value.times(&y.value)),
            ),
            // A divisor of `n` bits is at least 2^(n - 1). Dividing by 0 gives 0.
            Primitive::Divide => {
                let quotient =
                    x.value.as_constant().map_or(Size::UNKNOWN, |most| Size::constant(most / y_least.max(1)));
                let length = x.length.minus(self.get(last).shortest.saturating_sub(1));
                Known::within(length, x.value.minus((y_least >= 2).into()).and(&quotient))
            }
            Primitive::Remainder => Known::within(y.length.and(&x.length), y.value.minus(1).and(&x.value)),
            Primitive::And => Known::within(x.length.and(&y.length), x.value.and(&y.value)),
            Primitive::Or => {
                at_least(x_least.max(y_least), Known::within(x.length.or(&y.length), x.value.plus(&y.value)))
            }
            Primitive::Xor | Primitive::Gcd => Known::within(x.length.or(&y.length), x.value.plus(&y.value)),
            Primitive::ShiftLeft | Primitive::Join => {
                let shortest = if x_least > 0 { self.get(first).shortest.saturating_add(y_least) } else { 0 };
                Known { shortest, ..Known::within(x.length.plus(&y.size(Measure::Value)), Size::UNKNOWN) }
            }
            Primitive::ShiftRight => Known::within(x.length.minus(y_least), x.value.minus(y_least.min(1))),
            Primitive::Low => Known::within(y.size(Measure::Value).and(&x.length), x.value),
            Primitive::Less | Primitive::Equal => Known::within(Size::constant(1), Size::constant(1)),
            Primitive::Length => {
                at_least(self.get(first).shortest, Known::within(x.length.clone(), x.length))
            }
            Primitive::CountOnes => Known::within(x.length.clone(), x.length),
            Primitive::Root => Known::within(x.length, x.value),
        }
    }
}
