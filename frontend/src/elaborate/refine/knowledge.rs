//! What tests have shown about one argument.

use cbcc_runtime::Number;

/// A number no longer than this is worth a branch for each of its values.
const FEW_BITS: u32 = 6;

/// Bounds on a number's length, and some of its last 64 bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Knowledge {
    least: u32,
    most: u32,
    /// Which bits are known, and which of those are 1.
    known: u64,
    ones: u64,
}

impl Knowledge {
    pub const NONE: Self = Self { least: 0, most: u32::MAX, known: 0, ones: 0 };
    pub const ZERO: Self = Self { most: 0, ..Self::NONE };

    pub fn of(number: &Number) -> Self {
        Self::NONE.with_value(0, number).expect("nothing contradicts it")
    }

    pub fn is_positive(self) -> bool {
        self.least > 0
    }

    /// The number itself, if that is known.
    pub fn constant(self) -> Option<u64> {
        (self.least == self.most && self.known.trailing_ones() >= self.most).then_some(self.ones)
    }

    /// The depth of the last bit that is not known, if the number has only a few.
    pub fn first_unknown_of_few(self) -> Option<usize> {
        (self.most <= FEW_BITS && self.constant().is_none()).then_some(self.known.trailing_ones() as usize)
    }

    /// The same once the number less `depth` bits is found to be 0, even or odd, where it can be.
    pub fn looked_at(self, depth: u32, heeds_bit: bool) -> [Option<Self>; 3] {
        let [even, odd] = [false, true].map(|bit| self.with_bit(depth, heeds_bit.then_some(bit)));
        [self.at_most(depth), even, odd]
    }

    /// The same once the number is found to have at most `length` bits, unless it cannot.
    fn at_most(self, length: u32) -> Option<Self> {
        let shorter = (self.least <= length).then_some(Self { most: self.most.min(length), ..self })?;
        shorter.with_leading_one()
    }

    /// The same once it is found to have a bit at `depth`, and perhaps which.
    fn with_bit(self, depth: u32, bit: Option<bool>) -> Option<Self> {
        let longer = (depth < self.most).then_some(Self { least: self.least.max(depth + 1), ..self })?;
        bit.map_or(Some(longer), |bit| longer.noting(depth, bit))?.with_leading_one()
    }

    /// A number of known length begins with 1.
    fn with_leading_one(self) -> Option<Self> {
        if self.least == self.most && self.least > 0 { self.noting(self.least - 1, true) } else { Some(self) }
    }

    fn noting(self, depth: u32, bit: bool) -> Option<Self> {
        let mask = 1_u64.unbounded_shl(depth);
        let ones = if bit { mask } else { 0 };
        let agrees = self.known & mask == 0 || self.ones & mask == ones;
        agrees.then_some(Self { known: self.known | mask, ones: self.ones | ones, ..self })
    }

    /// The same once it is found to be `number`, less `depth` bits.
    pub fn with_value(self, depth: u32, number: &Number) -> Option<Self> {
        let length = number.bits() as u32;
        let mut known = self.at_most(depth + length)?;
        for offset in (0..length.min(64)).chain(length.checked_sub(1)) {
            known = known.with_bit(depth + offset, number.view().bit(offset.into()))?;
        }
        Some(known)
    }

    /// What is known of the number less `count` bits.
    pub fn prefix(self, count: u32) -> Self {
        Self {
            least: self.least.saturating_sub(count),
            most: if self.most == u32::MAX { self.most } else { self.most.saturating_sub(count) },
            known: self.known.unbounded_shr(count),
            ones: self.ones.unbounded_shr(count),
        }
    }

    /// What is known of its last `width` bits.
    pub fn field(self, width: u32) -> Self {
        if self.most <= width { self } else { Self { most: width, ..Self::NONE } }
    }
}
