//! What is proved of one function, in terms of its own parameters.

use super::formula::{Measure, Order, Size};
use super::obstacle::Obstacle;
use crate::{OracleId, Origin};

/// What the analysis proves about a function's running time. The best is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Growth {
    /// `interp` and `jit` run it in polynomial time.
    Polynomial,
    /// They run it in elementary time.
    Elementary,
    /// It ends on all arguments.
    Total,
    /// Nothing.
    Unbounded,
}

#[derive(Clone, Debug)]
pub(super) struct Summary {
    /// By component. These hold of every call that returns.
    pub results: Vec<Extent>,
    /// The recursive calls that it makes, in all the groups that it reaches.
    pub calls: Size,
    /// The length of any number that it computes on the way.
    pub longest: Size,
    /// The variables and table cells that are in use at one time.
    pub cells: Size,
    pub reach: Reach,
    /// The steps that looking into its body takes, if it is not recursive.
    pub inlined_steps: Option<usize>,
    /// Why it is not polynomial, if it is not.
    pub obstacle: Option<Obstacle>,
}

/// What holds of a function together with all that it calls.
#[derive(Clone, Debug, Default)]
pub(super) struct Reach {
    pub may_diverge: bool,
    /// Whether a number can grow by more than a constant in one step, as only a primitive makes it.
    pub leaps: bool,
    /// Sorted.
    pub oracles: Vec<OracleId>,
}

/// How large a number is at most.
#[derive(Clone, Debug, Default)]
pub(super) struct Extent {
    pub length: Size,
    /// Unknown where there is nothing better than what the length gives.
    pub value: Size,
    /// The step that computed it.
    pub origin: Option<Origin>,
}

impl Summary {
    pub fn growth(&self) -> Growth {
        // Without a primitive, each step adds a fixed number of bits at most.
        let longest = if self.reach.leaps { self.longest.order() } else { Some(Order::CONSTANT) };
        match self.calls.order().zip(longest) {
            _ if self.reach.may_diverge => Growth::Unbounded,
            None => Growth::Total,
            Some((Order::Exponential, _) | (_, Order::Exponential)) => Growth::Elementary,
            Some(_) => Growth::Polynomial,
        }
    }

    pub fn is_polynomial(&self) -> bool {
        self.growth() == Growth::Polynomial
    }
}

impl Reach {
    pub fn include(&mut self, other: &Self) {
        self.may_diverge |= other.may_diverge;
        self.leaps |= other.leaps;
        for &oracle in &other.oracles {
            self.include_oracle(oracle);
        }
    }

    pub fn include_oracle(&mut self, oracle: OracleId) {
        if let Err(position) = self.oracles.binary_search(&oracle) {
            self.oracles.insert(position, oracle);
        }
    }
}

impl Extent {
    pub fn new(length: Size, value: Size) -> Self {
        Self { length, value, origin: None }
    }

    pub fn by(&self, measure: Measure) -> &Size {
        match measure {
            Measure::Length => &self.length,
            Measure::Value => &self.value,
        }
    }

    /// The size to put for a symbol, which for a value falls back on the length.
    pub fn size(&self, measure: Measure) -> Size {
        match measure {
            Measure::Length => self.length.clone(),
            Measure::Value if self.value.is_known() => self.value.clone(),
            Measure::Value => self.length.power_of_two(),
        }
    }

    /// Bounds a number that is one of two.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            length: self.length.or(&other.length),
            value: self.value.or(&other.value),
            origin: self.origin.or(other.origin),
        }
    }

    /// All that either says of one number.
    pub fn and(&self, other: &Self) -> Self {
        Self {
            length: self.length.and(&other.length),
            value: self.value.and(&other.value),
            origin: self.origin.or(other.origin),
        }
    }
}
