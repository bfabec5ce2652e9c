//! Finds a range for every value of a program. The passes drop the tests that ranges decide, and the plan
//! makes machine integers of the values that they bound.

pub(crate) mod forward;
mod known;
pub(crate) mod paths;
mod range;
pub(crate) mod slots;

pub(crate) use known::{Known, Memory};
pub use range::{Limit, Range};

use crate::{Flow, FuncId, Groups, Program};
use slots::Slots;

/// The ranges of all parameters and results, where values may be optimised away.
pub(crate) struct Signatures {
    slots: Slots,
    limits: Vec<Limit>,
}

impl Signatures {
    /// The `entries` may get any arguments.
    pub fn of(program: &Program, groups: &Groups, entries: &[FuncId]) -> Self {
        let flows: Vec<Flow> = groups.list.values().map(|group| Flow::of(program, group)).collect();
        let slots = Slots::of(program, groups, &flows);
        let solution =
            forward::solve(program, groups, &slots, entries, &vec![None; slots.count()], Memory::Unlimited);
        Self { slots, limits: solution.limits }
    }

    pub fn params(&self, function: FuncId) -> Vec<Range> {
        self.slots.params(function).iter().map(|&slot| Range::up_to(self.limits[slot])).collect()
    }

    pub fn results(&self, function: FuncId) -> Vec<Range> {
        self.slots.results(function).iter().map(|&slot| Range::up_to(self.limits[slot])).collect()
    }
}
