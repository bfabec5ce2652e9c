//! Operands: variables, their prefixes, and short constants.

use cbcc_runtime::Number;
use cbcc_runtime::layout::INLINE_BITS;

/// A variable of one function. The parameters come first, normal before safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// A constant below 2^63.
    Const(u64),
    /// A prefix of a variable.
    Place(Place),
}

/// `p` applied `drop` times to `var`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The whole.
    pub var: Var,
    /// The bits left off its end.
    pub drop: u32,
}

/// Up to [`Suffix::MAX`] bits to append. The last is the lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Suffix {
    /// Zero above `len`.
    pub bits: u64,
    /// How many bits there are.
    pub len: u32,
}

impl Atom {
    /// The constant 0.
    pub const ZERO: Self = Self::Const(0);

    /// `number` as an operand, if it is short enough.
    pub fn constant(number: &Number) -> Option<Self> {
        (number.bits() <= INLINE_BITS).then(|| Self::Const(number.view().low_word()))
    }

    /// This value without its last `drop` bits.
    pub fn prefix(self, drop: u32) -> Self {
        match self {
            Self::Const(number) => Self::Const(number.checked_shr(drop).unwrap_or(0)),
            Self::Place(place) => Self::Place(Place {
                drop: place.drop.checked_add(drop).expect("under 2^32 bits are dropped"),
                ..place
            }),
        }
    }

    /// The variable that this is a prefix of.
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Const(_) => None,
            Self::Place(place) => Some(place.var),
        }
    }
}

impl From<Var> for Atom {
    fn from(var: Var) -> Self {
        Self::Place(Place { var, drop: 0 })
    }
}

impl Suffix {
    /// The most bits in one suffix.
    pub const MAX: u32 = 32;

    /// A single bit.
    pub fn bit(bit: bool) -> Self {
        Self { bits: bit.into(), len: 1 }
    }

    /// Splits bits, most significant first, into suffixes to append in turn.
    pub fn split(bits: &[bool]) -> impl Iterator<Item = Self> {
        bits.chunks(Self::MAX as usize).map(|chunk| Self {
            bits: chunk.iter().fold(0, |bits, &bit| bits << 1 | u64::from(bit)),
            len: chunk.len() as u32,
        })
    }

    /// These bits and then `next`, if they fit.
    pub fn then(self, next: Self) -> Option<Self> {
        let len = self.len + next.len;
        (len <= Self::MAX).then(|| Self { bits: self.bits << next.len | next.bits, len })
    }

    /// The same bits in the opposite order.
    pub fn reversed(self) -> Self {
        Self { bits: self.bits.reverse_bits().checked_shr(64 - self.len).unwrap_or(0), len: self.len }
    }

    /// `number` followed by these bits, if that fits an [`Atom`].
    pub fn after(self, number: u64) -> Option<u64> {
        (number.leading_zeros() > self.len).then(|| number << self.len | self.bits)
    }
}

impl Var {
    /// Its number, which for a parameter is its position.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
