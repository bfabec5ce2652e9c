//! What tests have shown about one argument.

use cbcc_runtime::Number;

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

    pub fn is_zero(self) -> bool {
        self.most == 0
    }

    pub fn is_positive(self) -> bool {
        self.least > 0
    }

    /// Whether the number itself is known.
    pub fn is_constant(self) -> bool {
        self.least == self.most && self.known.trailing_ones() >= self.most
    }

    /// The same once the number is found to have at most `length` bits, unless it cannot.
    pub fn at_most(self, length: u32) -> Option<Self> {
        (self.least <= length).then_some(Self { most: self.most.min(length), ..self })
    }

    /// The same once it is found to have a bit at `depth`, and perhaps which.
    pub fn with_bit(self, depth: u32, bit: Option<bool>) -> Option<Self> {
        let longer = (depth < self.most).then_some(Self { least: self.least.max(depth + 1), ..self })?;
        let (Some(bit), Some(mask)) = (bit, 1_u64.checked_shl(depth)) else { return Some(longer) };
        let ones = if bit { mask } else { 0 };
        let agrees = self.known & mask == 0 || self.ones & mask == ones;
        agrees.then_some(Self { known: self.known | mask, ones: self.ones | ones, ..longer })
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
