//! What has been proved about a definition.

use std::fmt;

use cbcc_pipeline as pipeline;

/// What has been proved about a definition and everything that it reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether every loop keeps shortening some normal argument. `None` if that is undecided.
    pub progressing: Option<bool>,
    /// Whether no loop makes a new normal argument.
    pub safe: bool,
    /// Whether no loop goes on after computing a safe value.
    pub left_leaning: bool,
    /// The system that those three conditions put it in.
    pub system: System,
    /// What the analysis of its cost proves, which can be better than the system's guarantee.
    pub complexity: Complexity,
    /// If it is polynomial, the degree of `e` in `|f(xs; ys)| <= e(|xs|) + max |ys|`.
    pub size_degree: Option<u64>,
    /// If it is polynomial, the degree of the bound on its recursive calls.
    pub time_degree: Option<u64>,
    /// A bound on its result's length, such as `|x| + |y|`. For a tuple, it bounds each component.
    pub length_bound: Option<String>,
    /// A bound on the number of its recursive calls.
    pub call_bound: Option<String>,
    /// Whether it runs in polynomial space, as all that is polynomial in time does.
    pub polynomial_space: bool,
    /// If so, a bound on the bytes that a run holds at one time.
    pub space_bound: Option<String>,
    /// For `.cbir` text, the smaller of the two algebras that it is written in, if either.
    pub algebra: Option<Algebra>,
    /// The oracles that all this is relative to. Each, say `a`, is assumed to be a total function that
    /// takes one step, with `|a(xs; ys)| <= c_a + max |ys|` for some constant `c_a`.
    pub oracles: Vec<String>,
}

/// The systems of Curzi and Das, and what lies outside them. The best is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum System {
    /// Progressing, safe and left-leaning: polynomial time.
    Cb,
    /// Progressing and safe: elementary time.
    Cnb,
    /// Total.
    Progressing,
    /// Not progressing. The [`Complexity`] may still be known.
    Regular,
}

/// The algebras of Curzi and Das, which recurse on permutations of prefixes. The smaller is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Algebra {
    /// B⊂, in which safe arguments are prefixes too: polynomial time.
    Prefix,
    /// NB⊂, in which recursive calls may nest: elementary time.
    Nested,
}

/// A class of running times. The best is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Complexity {
    /// Polynomial in the lengths of the arguments.
    Polynomial,
    /// Bounded by a tower of exponentials of fixed height.
    Elementary,
    /// Every evaluation ends.
    Total,
    /// Nothing is proved.
    Unknown,
}

/// Something to demand of a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Requirement {
    /// Every evaluation ends. A `proof` must be progressing, and a `fn` may have any [`Complexity`] that
    /// is not unknown.
    Total,
    /// It is in `CNB`, or in `CB`.
    Cnb,
    /// It is in `CB`.
    Cb,
    /// Its complexity is polynomial.
    Polynomial,
    /// Its complexity is elementary, or polynomial.
    Elementary,
    /// It runs in polynomial space.
    PolynomialSpace,
}

impl Verdict {
    pub(crate) fn of(verdict: pipeline::Verdict) -> Self {
        Self {
            progressing: verdict.progressing,
            safe: verdict.safe,
            left_leaning: verdict.left_leaning,
            system: match verdict.system {
                pipeline::System::Cb => System::Cb,
                pipeline::System::Cnb => System::Cnb,
                pipeline::System::Progressing => System::Progressing,
                pipeline::System::Regular => System::Regular,
            },
            complexity: match verdict.complexity {
                pipeline::Complexity::Polynomial => Complexity::Polynomial,
                pipeline::Complexity::Elementary => Complexity::Elementary,
                pipeline::Complexity::Total => Complexity::Total,
                pipeline::Complexity::Unknown => Complexity::Unknown,
            },
            size_degree: verdict.size_degree,
            time_degree: verdict.time_degree,
            length_bound: verdict.length_bound,
            call_bound: verdict.call_bound,
            polynomial_space: verdict.polynomial_space,
            space_bound: verdict.space_bound,
            algebra: verdict.algebra.map(|algebra| match algebra {
                pipeline::Algebra::Prefix => Algebra::Prefix,
                pipeline::Algebra::Nested => Algebra::Nested,
            }),
            oracles: verdict.oracles,
        }
    }
}

impl Requirement {
    pub(crate) fn inner(self) -> pipeline::Requirement {
        match self {
            Self::Total => pipeline::Requirement::Total,
            Self::Cnb => pipeline::Requirement::Cnb,
            Self::Cb => pipeline::Requirement::Cb,
            Self::Polynomial => pipeline::Requirement::Polynomial,
            Self::Elementary => pipeline::Requirement::Elementary,
            Self::PolynomialSpace => pipeline::Requirement::PolynomialSpace,
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Cb => "CB",
            Self::Cnb => "CNB",
            Self::Progressing => "progressing",
            Self::Regular => "regular",
        })
    }
}

impl fmt::Display for Algebra {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Prefix => "B⊂",
            Self::Nested => "NB⊂",
        })
    }
}

impl fmt::Display for Complexity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Polynomial => "polynomial",
            Self::Elementary => "elementary",
            Self::Total => "total",
            Self::Unknown => "unknown",
        })
    }
}
