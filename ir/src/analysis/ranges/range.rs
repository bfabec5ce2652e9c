//! Intervals of numbers, and what each primitive does to them.

use cbcc_runtime::Number;
use cbcc_runtime::layout::MAX_BITS;

use crate::{Primitive, Suffix};

/// An upper bound on a number. A larger bound compares as greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// It is at most this.
    At(u128),
    /// It has at most so many bits, which is more than 128.
    Bits(u64),
}

impl Limit {
    /// What holds of every number that fits in memory.
    pub const NONE: Self = Self::Bits(MAX_BITS);

    /// The limit of the numbers with at most so many bits.
    pub fn of_bits(bits: u64) -> Self {
        match bits {
            0 => Self::At(0),
            1..=128 => Self::At(u128::MAX >> (128 - bits)),
            _ => Self::Bits(bits.min(MAX_BITS)),
        }
    }

    /// The most bits that such a number has.
    pub fn bits(self) -> u64 {
        match self {
            Self::At(most) => u64::from(128 - most.leading_zeros()),
            Self::Bits(bits) => bits,
        }
    }

    /// The bound itself, if it has at most 128 bits.
    pub fn value(self) -> Option<u128> {
        match self {
            Self::At(most) => Some(most),
            Self::Bits(_) => None,
        }
    }

    /// The bound as a count of bits. Any count beyond a word acts as `u64::MAX` does.
    pub fn count(self) -> u64 {
        self.value().map_or(u64::MAX, count)
    }

    /// The limit of the numbers that are less than one within this limit.
    pub(crate) fn below(self) -> Self {
        self.value().map_or(self, |most| Self::At(most.saturating_sub(1)))
    }

    /// `exact` on the two bounds if that fits, and otherwise a length.
    fn combine(self, other: Self, exact: fn(u128, u128) -> Option<u128>, bits: u64) -> Self {
        let most = self.value().zip(other.value()).and_then(|(one, other)| exact(one, other));
        most.map_or(Self::of_bits(bits), Self::At)
    }
}

/// The numbers from `low` to `high`. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The least.
    pub low: u128,
    /// The greatest.
    pub high: Limit,
}

impl Range {
    /// Every number.
    pub const ANY: Self = Self::up_to(Limit::NONE);

    /// From 0 to `high`.
    pub const fn up_to(high: Limit) -> Self {
        Self { low: 0, high }
    }

    /// From `low` on.
    pub const fn at_least(low: u128) -> Self {
        Self { low, high: Limit::NONE }
    }

    /// One number.
    pub const fn exactly(number: u128) -> Self {
        Self { low: number, high: Limit::At(number) }
    }

    pub(crate) fn of_number(number: &Number) -> Self {
        if number.bits() > 128 {
            return Self { low: u128::MAX, high: Limit::of_bits(number.bits()) };
        }
        let view = number.view();
        Self::exactly(u128::from(view.prefix(64).low_word()) << 64 | u128::from(view.low_word()))
    }

    /// The one number in it, if there is only one.
    pub fn constant(self) -> Option<u128> {
        (self.high == Limit::At(self.low)).then_some(self.low)
    }

    /// The fewest bits that a number in it has.
    pub fn least_bits(self) -> u64 {
        Limit::At(self.low).bits()
    }

    /// Its lower bound as a count of bits.
    pub fn least_count(self) -> u64 {
        count(self.low)
    }

    /// The smallest range that holds both.
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// What the two have in common, if anything.
    pub fn meet(self, other: Self) -> Option<Self> {
        let both = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        (Limit::At(both.low) <= both.high).then_some(both)
    }

    /// Its numbers without their last `drop` bits.
    pub fn prefix(self, drop: u32) -> Self {
        self.shift_right(Self::exactly(drop.into()))
    }

    /// The numbers whose prefix without `drop` bits is in this range.
    pub(crate) fn extended(self, drop: u32) -> Self {
        let drop = Self::exactly(drop.into());
        self.shift_left(drop).add(Self::ANY.low_bits(drop))
    }

    /// Its numbers followed by `suffix`.
    pub fn append(self, suffix: Suffix) -> Self {
        Self::of_primitive(
            Primitive::Join,
            &[self, Self::exactly(suffix.bits.into()), Self::exactly(suffix.len.into())],
        )
    }

    /// The results of a primitive on operands in these ranges.
    pub fn of_primitive(primitive: Primitive, operands: &[Self]) -> Self {
        let (x, y) = (operands[0], operands[operands.len() - 1]);
        let (x_bits, y_bits) = (x.high.bits(), y.high.bits());
        match primitive {
            Primitive::Add => x.add(y),
            Primitive::Subtract => Self {
                low: y.high.value().map_or(0, |most| x.low.saturating_sub(most)),
                high: x.high.value().map_or(x.high, |most| Limit::At(most.saturating_sub(y.low))),
            },
            Primitive::Multiply => Self {
                low: x.low.saturating_mul(y.low),
                high: x.high.combine(y.high, u128::checked_mul, x_bits + y_bits),
            },
            Primitive::Divide => {
                Self::up_to(x.high.value().map_or(x.high, |most| Limit::At(most / y.low.max(1))))
            }
            Primitive::Remainder => Self::up_to(x.high.min(y.high.below())),
            Primitive::And => Self::up_to(x.high.min(y.high)),
            Primitive::Or => Self { low: x.low.max(y.low), high: Limit::of_bits(x_bits.max(y_bits)) },
            Primitive::Xor => Self::up_to(Limit::of_bits(x_bits.max(y_bits))),
            Primitive::ShiftLeft => x.shift_left(y),
            Primitive::ShiftRight => x.shift_right(y),
            Primitive::Low => x.low_bits(y),
            Primitive::Join => {
                // A field carries nothing into what it follows.
                let sum = x.shift_left(y).add(operands[1].low_bits(y));
                Self { high: sum.high.min(Limit::of_bits(x_bits.saturating_add(y.high.count()))), ..sum }
            }
            Primitive::Less => Self::flag(x.high < Limit::At(y.low), Limit::At(x.low) >= y.high),
            Primitive::Equal => Self::flag(x == y && x.constant().is_some(), x.meet(y).is_none()),
            Primitive::Length => Self { low: x.least_bits().into(), high: Limit::At(x_bits.into()) },
            Primitive::CountOnes => Self::up_to(Limit::At(x_bits.into())),
            Primitive::Gcd => Self::up_to(x.high.max(y.high)),
            Primitive::Root => Self::up_to(Limit::of_bits(x_bits.div_ceil(2))),
        }
    }

    fn flag(always: bool, never: bool) -> Self {
        Self { low: always.into(), high: Limit::At((!never).into()) }
    }

    fn add(self, other: Self) -> Self {
        let bits = self.high.bits().max(other.high.bits()) + 1;
        Self {
            low: self.low.saturating_add(other.low),
            high: self.high.combine(other.high, u128::checked_add, bits),
        }
    }

    fn shift_left(self, by: Self) -> Self {
        let shifted = |number: u128, count: u64| match number {
            0 => Some(0),
            _ => (count <= number.leading_zeros().into()).then(|| number << count),
        };
        let most = self.high.value().and_then(|most| shifted(most, by.high.count()));
        Self {
            low: shifted(self.low, by.least_count()).unwrap_or(u128::MAX),
            high: most.map_or(Limit::of_bits(self.high.bits().saturating_add(by.high.count())), Limit::At),
        }
    }

    fn shift_right(self, by: Self) -> Self {
        let shifted = |number: u128, count: u64| if count < 128 { number >> count } else { 0 };
        let high = match self.high {
            Limit::NONE => Limit::NONE,
            Limit::At(most) => Limit::At(shifted(most, by.least_count())),
            Limit::Bits(bits) => Limit::of_bits(bits.saturating_sub(by.least_count())),
        };
        Self { low: shifted(self.low, by.high.count()), high }
    }

    fn low_bits(self, count: Self) -> Self {
        if self.high.bits() <= count.least_count() {
            return self;
        }
        Self::up_to(self.high.min(Limit::of_bits(count.high.count())))
    }
}

fn count(number: u128) -> u64 {
    u64::try_from(number).unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;
    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    use super::{Limit, Range};
    use crate::Primitive;

    fn holds(range: Range, number: &BigUint) -> bool {
        let is_below = match range.high {
            Limit::At(most) => *number <= most.into(),
            Limit::Bits(bits) => number.bits() <= bits,
        };
        is_below && *number >= range.low.into()
    }

    /// A number near a power of two, and a range that holds it.
    fn sample(rng: &mut SmallRng) -> (BigUint, Range) {
        let power = [0, 1, 3, 6, 7, 31, 32, 63, 64, 127, 128, 200][rng.random_range(0..12)];
        let number: BigUint = (BigUint::from(1_u8) << power) + rng.random_range(0..3_u8) - 1_u8;
        let tight = match u128::try_from(&number) {
            Ok(exact) => Range::exactly(exact),
            Err(_) => Range { low: u128::MAX, high: Limit::of_bits(number.bits()) },
        };
        let other = [tight, Range::ANY, Range::exactly(1 << rng.random_range(0..128)), Range::exactly(0)];
        (number, tight.join(other[rng.random_range(0..4)]))
    }

    #[test]
    fn every_primitive_lands_in_the_range_given_for_it() {
        let mut rng = SmallRng::seed_from_u64(0);
        for (_, primitive) in Primitive::NAMED {
            for _ in 0..2000 {
                let (numbers, ranges): (Vec<_>, Vec<_>) =
                    (0..primitive.arity()).map(|_| sample(&mut rng)).unzip();
                if let Some(result) = primitive.apply(&numbers) {
                    let range = Range::of_primitive(primitive, &ranges);
                    assert!(holds(range, &result), "{primitive:?} of {numbers:?} in {ranges:?}: {range:?}");
                }
            }
        }
    }

    #[test]
    fn a_number_is_in_the_extension_of_its_prefix() {
        let mut rng = SmallRng::seed_from_u64(0);
        for _ in 0..5000 {
            let ((number, range), drop) = (sample(&mut rng), rng.random_range(0..210));
            assert!(holds(range.prefix(drop), &(&number >> drop)));
            assert!(holds(range.prefix(drop).extended(drop), &number), "{number} in {range:?}, less {drop}");
        }
    }
}
