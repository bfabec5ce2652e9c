//! The ways in which native code can hold a value.

use crate::analysis::ranges::Limit;

/// How a value is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Repr {
    /// An integer of 32 bits.
    Half,
    /// An integer of 64 bits.
    Word,
    /// An integer of 128 bits.
    Double,
    /// A data word and a length, as the runtime lays them out.
    String,
}

impl Repr {
    /// The narrowest that holds so many bits.
    pub fn holding(bits: u64) -> Self {
        match bits {
            0..=32 => Self::Half,
            33..=64 => Self::Word,
            65..=128 => Self::Double,
            _ => Self::String,
        }
    }

    /// The width of an integer.
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Half => Some(32),
            Self::Word => Some(64),
            Self::Double => Some(128),
            Self::String => None,
        }
    }
}

/// How a variable or a result is held, and how large it can be.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// How it is held.
    pub repr: Repr,
    /// What its true value is at most.
    pub limit: Limit,
}
