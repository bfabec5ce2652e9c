//! The verifier of costs: the only code that turns a [`Recurrence`] into bounds.
//!
//! A [`Ledger`] starts out knowing nothing. Each of its rules takes a claim, checks it against the
//! inequalities that were read off the IR, and only then records what follows. The search that makes
//! the claims is not trusted, and can at worst miss a bound.
//!
//! | rule | the claim | what follows |
//! |---|---|---|
//! | `levels` | these parameters never rise in this loop | how often the calls that lower them occur |
//! | `data` | these sizes grow only by amounts already bounded | a bound on each |
//! | `induction` | this is a bound on each member | it is |
//!
//! `totals` then adds up the costs, and `first_call` sharpens the lengths. Every bound in the ledger is in terms of the arguments with which
//! the group was entered. `docs/bounds.md` gives the arguments in full.

mod data;
mod first_call;
mod induction;
mod levels;
mod tables;
#[cfg(test)]
mod tests;
mod totals;

pub(super) use data::Claim;
pub(super) use first_call::lengths_by_first_call;
pub(super) use induction::{Hypothesis, Target};
pub(super) use levels::{Course, Ranking};
use levels::{Level, Pace, Region};
use rustc_hash::FxHashMap;
pub(super) use tables::Keys;

use super::formula::{Measure, Polynomial, Size};
use super::recurrence::{InstanceId, Quantity, Recurrence};

/// What has been established about one group.
#[derive(Clone)]
pub(super) struct Ledger<'r> {
    recurrence: &'r Recurrence<'r>,
    /// The loops that have no level yet.
    open: Vec<Region>,
    /// Each comes after the one that encloses it.
    levels: Vec<Level>,
    /// By call.
    paces: Vec<Pace>,
    sizes: FxHashMap<Quantity, Size>,
    /// By level, once it is known: how many of its calls a chain of calls can have.
    counts: Vec<Option<Polynomial>>,
}

/// A claim does not follow from what is established.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Refused;

impl<'r> Ledger<'r> {
    pub fn new(recurrence: &'r Recurrence<'r>) -> Self {
        let whole = Region { calls: recurrence.calls.keys().collect(), within: None };
        Self {
            recurrence,
            open: if whole.calls.is_empty() { Vec::new() } else { vec![whole] },
            levels: Vec::new(),
            paces: vec![Pace::Unknown; recurrence.calls.len()],
            sizes: FxHashMap::default(),
            counts: Vec::new(),
        }
    }

    pub fn recurrence(&self) -> &'r Recurrence<'r> {
        self.recurrence
    }

    /// Whether a rule has bounded the quantity.
    pub fn has(&self, quantity: Quantity) -> bool {
        self.sizes.contains_key(&quantity)
    }

    /// What is known of a quantity. A value is bounded by its length, if by nothing better.
    pub fn size(&self, quantity: Quantity) -> Size {
        match (self.sizes.get(&quantity), quantity.measure) {
            (Some(size), _) => size.clone(),
            (None, Measure::Length) => Size::UNKNOWN,
            (None, Measure::Value) => {
                self.size(Quantity { measure: Measure::Length, ..quantity }).power_of_two()
            }
        }
    }

    /// Restates a size in the symbols of an instance's body as one that holds throughout the run.
    pub fn resolve(&self, within: InstanceId, size: &Size) -> Size {
        size.substitute(&|symbol| self.size(self.recurrence.quantity(within, symbol)))
    }

    /// As [`Ledger::resolve`], where one polynomial will do. It joins each symbol's terms first,
    /// since their combinations can be thousands.
    pub fn resolve_roughly(&self, within: InstanceId, size: &Size) -> Size {
        size.substitute(&|symbol| self.size(self.recurrence.quantity(within, symbol)).joined())
    }
}
