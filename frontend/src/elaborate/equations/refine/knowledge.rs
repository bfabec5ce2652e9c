//! What tests have shown about one number.

use num_bigint::BigUint;

use crate::numbers::length;

/// A number with no more unknown bits than this is worth a branch for each of its values.
const FEW_BITS: usize = 6;

/// Bounds on a number's length, and some of its bits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Knowledge {
    least: usize,
    most: Option<usize>,
    /// Which bits are known, and which of those are 1. They are all below `least`.
    known: BigUint,
    ones: BigUint,
}

impl Knowledge {
    pub const NONE: Self = Self { least: 0, most: None, known: BigUint::ZERO, ones: BigUint::ZERO };

    pub fn of(number: &BigUint) -> Self {
        Self::NONE.with_value(0, number).expect("nothing contradicts it")
    }

    /// The length that the number has at least.
    pub fn least(&self) -> usize {
        self.least
    }

    /// The number itself, if that is known.
    pub fn constant(&self) -> Option<&BigUint> {
        (self.most? == self.first_unknown()).then_some(&self.ones)
    }

    /// The bit at `depth`, if the number is known to have it.
    pub fn bit(&self, depth: usize) -> Option<bool> {
        self.known.bit(depth as u64).then(|| self.ones.bit(depth as u64))
    }

    /// The depth of the last bit that is not known.
    pub fn first_unknown(&self) -> usize {
        self.known.trailing_ones() as usize
    }

    pub fn has_few_values(&self) -> bool {
        self.most.is_some_and(|most| most - self.known.count_ones() as usize <= FEW_BITS)
    }

    /// The longest prefix that is wholly known, if the length is.
    pub fn top(&self) -> Option<BigUint> {
        let length = self.most.filter(|&most| most == self.least)?;
        let known = (0..length).rev().take_while(|&depth| self.known.bit(depth as u64)).count();
        Some(&self.ones >> (length - known))
    }

    /// The same once the number less `depth` bits is found to be 0, even or odd, where it can be.
    pub fn looked_at(&self, depth: usize, heeds_bit: bool) -> [Option<Self>; 3] {
        let [even, odd] = [false, true].map(|bit| {
            let longer = self.clone().at_least(depth + 1)?;
            if heeds_bit { longer.noting(depth, 1, &bit.into()) } else { Some(longer) }
        });
        [self.clone().at_most(depth), even, odd]
    }

    /// The same once it is found to be `number`, less `depth` bits, if it can be. That is not 0 unless `depth` is.
    pub fn with_value(self, depth: usize, number: &BigUint) -> Option<Self> {
        let whole = depth + length(number);
        self.at_most(whole)?.at_least(whole)?.noting(depth, length(number), number)
    }

    /// What is known of the number less `count` bits.
    pub fn prefix(&self, count: usize) -> Self {
        Self {
            least: self.least.saturating_sub(count),
            most: self.most.map(|most| most.saturating_sub(count)),
            known: &self.known >> count,
            ones: &self.ones >> count,
        }
    }

    /// What is known of its last `width` bits.
    pub fn field(self, width: usize) -> Self {
        if self.most.is_some_and(|most| most <= width) {
            self
        } else {
            Self { most: Some(width), ..Self::NONE }
        }
    }

    fn at_most(self, length: usize) -> Option<Self> {
        Self { most: Some(self.most.map_or(length, |most| most.min(length))), ..self }.settled()
    }

    fn at_least(self, length: usize) -> Option<Self> {
        Self { least: self.least.max(length), ..self }.settled()
    }

    /// `None` if no length fits. A number of known length begins with 1.
    fn settled(self) -> Option<Self> {
        match self.most {
            Some(most) if most < self.least => None,
            Some(most @ 1..) if most == self.least => self.noting(most - 1, 1, &1_u8.into()),
            _ => Some(self),
        }
    }

    /// The same with `bits` as the `width` bits from `depth`, unless others are known to be there.
    fn noting(self, depth: usize, width: usize, bits: &BigUint) -> Option<Self> {
        let (mask, ones) = (((BigUint::from(1_u8) << width) - 1_u8) << depth, bits << depth);
        let agrees = &self.ones & &mask == &ones & &self.known;
        agrees.then(|| Self { known: self.known | mask, ones: self.ones | ones, ..self })
    }
}
