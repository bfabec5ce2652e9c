//! The terms of a verdict. The crate `cbcc` documents each, for the stable types that it makes of them.

use std::fmt;

use cbcc_frontend::{Condition, DefId, Module};
use cbcc_ir::bounds::Growth;

/// What has been proved about a definition and everything that it reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    /// The kernel's first condition. `None` if it is undecided.
    pub progressing: Option<bool>,
    /// Its second.
    pub safe: bool,
    /// Its third.
    pub left_leaning: bool,
    /// What those three amount to.
    pub system: System,
    /// What the analysis of cost proves.
    pub complexity: Complexity,
    /// The degree of the bound on length, where the complexity is polynomial.
    pub size_degree: Option<u64>,
    /// The same for the bound on calls.
    pub time_degree: Option<u64>,
    /// The exact formula for the length of the result, or of its longest component.
    pub length_bound: Option<String>,
    /// The exact formula for the recursive calls.
    pub call_bound: Option<String>,
    /// Whether it is proved to run in polynomial space.
    pub polynomial_space: bool,
    /// The exact formula for the bytes that a run holds at one time, if that is a polynomial.
    pub space_bound: Option<String>,
    /// For a `.cbir` file, the smaller of the paper's two algebras that it is written in, if either.
    pub algebra: Option<Algebra>,
    /// The names of the oracles that all this is relative to.
    pub oracles: Vec<String>,
}

/// Which of the kernel's conditions hold. The best is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum System {
    /// All three.
    Cb,
    /// The first two.
    Cnb,
    /// The first.
    Progressing,
    /// Not even the first.
    Regular,
}

/// The algebras of guarded recursion on permutations of prefixes. The smaller is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Algebra {
    /// `B⊂`, where safe arguments are prefixes too.
    Prefix,
    /// `NB⊂`
    Nested,
}

/// A class of running times. The best is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Complexity {
    /// There are bounds, with no exponential.
    Polynomial,
    /// There are bounds.
    Elementary,
    /// It ends.
    Total,
    /// It may not.
    Unknown,
}

/// Something to demand of a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requirement {
    /// A `proof` is progressing. Anything else has a complexity that is not unknown.
    Total,
    /// Its system is at worst `CNB`.
    Cnb,
    /// Its system is `CB`.
    Cb,
    /// It is total, and its complexity is at worst elementary.
    Elementary,
    /// It is total, and its complexity is polynomial.
    Polynomial,
    /// It is proved to run in polynomial space.
    PolynomialSpace,
}

impl System {
    /// `holds` is in the order of [`Condition::ALL`].
    pub(crate) fn of(holds: [bool; 3]) -> Self {
        match holds {
            [true, true, true] => Self::Cb,
            [true, true, false] => Self::Cnb,
            [true, false, _] => Self::Progressing,
            [false, ..] => Self::Regular,
        }
    }

    pub(crate) fn of_proof(module: &Module, id: DefId) -> Self {
        Self::of(Condition::ALL.map(|condition| module.checked.verdict(id.root()).holds(condition)))
    }

    /// The class that all its proofs are in.
    pub(crate) fn guarantee(self) -> Complexity {
        match self {
            Self::Cb => Complexity::Polynomial,
            Self::Cnb => Complexity::Elementary,
            Self::Progressing => Complexity::Total,
            Self::Regular => Complexity::Unknown,
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["CB", "CNB", "progressing", "regular"][*self as usize])
    }
}

impl fmt::Display for Complexity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["polynomial", "elementary", "total", "unknown"][*self as usize])
    }
}

impl fmt::Display for Algebra {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(if *self == Self::Prefix { "B⊂" } else { "NB⊂" })
    }
}

impl From<Growth> for Complexity {
    fn from(growth: Growth) -> Self {
        match growth {
            Growth::Polynomial => Self::Polynomial,
            Growth::Elementary => Self::Elementary,
            Growth::Total => Self::Total,
            Growth::Unbounded => Self::Unknown,
        }
    }
}
