//! The variables of formulas.

/// How large some number is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::bounds) struct Symbol {
    pub subject: Subject,
    pub measure: Measure,
}

/// A number that a formula speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::bounds) enum Subject {
    /// The parameter at this position, which is normal.
    Normal(u32),
    /// The parameter at this position, which is safe.
    Safe(u32),
    /// One component of what a recursive call gives.
    Result { site: u32, component: u8 },
}

/// The two senses of "large".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::bounds) enum Measure {
    /// The count of a number's bits.
    Length,
    /// The number itself, which is exponential in its length.
    Value,
}

impl Measure {
    pub const BOTH: [Self; 2] = [Self::Length, Self::Value];
}

impl Subject {
    /// The parameter at `position`, of a function with so many normal ones.
    pub fn param(position: usize, normal: usize) -> Self {
        if position < normal { Self::Normal(position as u32) } else { Self::Safe(position as u32) }
    }

    pub fn by(self, measure: Measure) -> Symbol {
        Symbol { subject: self, measure }
    }
}

impl Symbol {
    /// The position of its parameter, if it speaks of one.
    pub fn param(self) -> Option<usize> {
        match self.subject {
            Subject::Normal(position) | Subject::Safe(position) => Some(position as usize),
            Subject::Result { .. } => None,
        }
    }

    pub fn is_normal(self) -> bool {
        matches!(self.subject, Subject::Normal(_))
    }
}
