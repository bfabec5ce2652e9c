//! Bounds within one body, which leave a symbol for the result of each recursive call.
//!
//! The body is run on bounds in place of numbers. Take `f(s1(x), a) = add(a, f(x, s0(a)))`, with `x` for
//! the whole first parameter. The test shows `|x| >= 1`. The call is a [`Site`] that passes lengths
//! `|x| - 1` and `|a| + 1`. With `r` for its result, the path is a [`Leaf`] that gives
//! `max(|a|, |r|) + 1`. Its [`Work`] is that site, and then what `add` costs on such lengths.
//!
//! Each step's bound follows from true bounds on its operands by a rule about that one operation, so all
//! are true on every run that gets there. Nothing here depends on the recursion ending.
//!
//! Where the arms of a conditional meet again, one bound serves for them all, and may speak of a call
//! that only one of them makes. `max(1, |r| + 1)` is just `|r| + 1`, if `r` is 0 where there was no call.

mod body;
mod numbers;
mod primitives;

use std::ops::Range;

pub(super) use body::{Context, Knowledge, run, run_meaning};

use super::formula::{Measure, Size, Subject, Symbol};
use super::summary::{Extent, Reach};
use crate::{FuncId, Origin};

/// What one body does.
#[derive(Default)]
pub(super) struct Body {
    pub sites: Vec<Site>,
    pub leaves: Vec<Leaf>,
    pub charges: Vec<Charge>,
    pub work: Vec<Work>,
    /// The lengths of the numbers that it makes itself.
    pub made: Vec<Extent>,
    /// Its variables, with those of the functions that were looked into.
    pub variables: u64,
    /// The steps that were run.
    pub steps: usize,
    pub reach: Reach,
}

/// A recursive call.
pub(super) struct Site {
    pub callee: FuncId,
    pub args: Vec<Extent>,
    /// What is known of each argument from below.
    pub knowledge: Vec<Knowledge>,
    /// For each argument, a parameter that it is at least, and whether it is more.
    pub above: Vec<Option<(usize, bool)>>,
    /// For each parameter, what the tests on the way have shown.
    pub floors: ParamFloors,
    pub ceilings: Vec<Size>,
    /// The positions at which a guard makes the arguments a smaller permutation of prefixes of the parameters.
    pub guarded: Option<Range<usize>>,
    /// Whether a bound may speak of its result on a run that has not made it. The result is then 0.
    pub is_optional: bool,
    pub origin: Option<Origin>,
}

/// One way for a body to end.
pub(super) struct Leaf {
    pub results: Vec<Extent>,
    pub floors: ParamFloors,
}

/// A call of another group.
pub(super) struct Charge {
    pub callee: FuncId,
    pub args: Vec<Extent>,
    pub origin: Option<Origin>,
}

/// Something that happens on a path. The numbers are positions in the lists of the [`Body`].
pub(super) enum Work {
    Site(usize),
    Charge(usize),
    Leaf(usize),
    /// One of these sequences.
    Choice(Vec<Vec<Work>>),
}

/// For each parameter, the length and the value that it has at least.
#[derive(Clone)]
pub(super) struct ParamFloors(Vec<[u64; 2]>);

impl Body {
    /// Bounds each result over all the leaves.
    pub fn results(&self) -> Option<Vec<Extent>> {
        let each = self.leaves.iter().map(|leaf| leaf.results.clone());
        each.reduce(|one, other| one.iter().zip(&other).map(|(one, other)| one.or(other)).collect())
    }
}

impl ParamFloors {
    pub fn of(&self, symbol: Symbol) -> u64 {
        match symbol.subject {
            Subject::Normal(param) | Subject::Safe(param) => self.at(param as usize, symbol.measure),
            Subject::Result { .. } => 0,
        }
    }

    pub fn at(&self, param: usize, measure: Measure) -> u64 {
        self.0[param][measure as usize]
    }
}
