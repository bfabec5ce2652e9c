//! Decides which values are machine integers.
//!
//! Two analyses of the whole program meet here. One goes forward, and finds a range for each value
//! (`analysis::ranges`, with `counters` for slow growth). The other goes backward, and
//! finds how many of its last bits can matter (`demand`). A value is an integer if either is small.
//!
//! ```text
//! fn hash(x) = ... @low(@add(@multiply(hash(p[8](x)), 31), @low(x, 8)), 32)
//! ```
//!
//! The result is below 2^32 by its range. The product and the sum are not, but only their last 32 bits
//! are demanded. So all three are 32-bit integers, and wrap.
//!
//! What the code generator may rely on: an integer whose range fits its width is *exact*. Any other is
//! right in the bits that its uses demand, and arbitrary above them. A string is always exact.

mod counters;
mod demand;
mod repr;

pub use repr::{Repr, Shape};

use crate::analysis::ranges::paths::Ranges;
pub(super) use crate::analysis::ranges::slots::Port;
use crate::analysis::ranges::slots::Slots;
pub use crate::analysis::ranges::{Limit, Range};
use crate::analysis::ranges::{Memory, forward};
use crate::{Atom, Block, Flow, FuncId, Groups, Op, Optimisation, Optimisations, Program, Step, Var};

/// The times that the forward analysis starts again with the limits of more counters.
const COUNTER_ROUNDS: usize = 3;

/// What is known of the values of one function.
pub struct Widths {
    ranges: Ranges,
    /// By variable.
    reprs: Vec<Repr>,
    /// The members of a group that have as many results have the same shapes for them.
    results: Vec<Shape>,
}

impl Widths {
    /// The shape of a variable.
    pub fn shape(&self, var: Var) -> Shape {
        Shape { repr: self.reprs[var.index()], limit: self.ranges.of(var.into()).high }
    }

    /// The shapes of the function's results.
    pub fn results(&self) -> &[Shape] {
        &self.results
    }

    /// The range that an operand has wherever it is used.
    pub fn range(&self, atom: Atom) -> Range {
        self.ranges.of(atom)
    }

    /// The range of an operand of a primitive or an append, given the tests on the way there.
    pub fn operand(&self, step: &Step, index: usize) -> Range {
        self.ranges.operand(step, index)
    }

    /// Whether the arm with this index of the conditional `step` can ever run.
    pub fn is_possible(&self, step: &Step, arm: usize) -> bool {
        self.ranges.is_possible(step, arm)
    }

    /// The targets of the calls in `block` that can ever be made, with repeats.
    pub fn possible_callees(&self, block: &Block) -> Vec<FuncId> {
        let mut callees = Vec::new();
        for step in &block.steps {
            callees.extend(step.op.callee());
            let Op::Case(case) = &step.op else { continue };
            for (index, (_, arm)) in case.arms().enumerate() {
                if self.is_possible(step, index) {
                    callees.extend(self.possible_callees(arm));
                }
            }
        }
        callees
    }
}

/// What the forward analysis has found.
pub(super) struct Limits {
    slots: Slots,
    solution: forward::Solution,
    has_integers: bool,
}

impl Limits {
    pub fn of(
        program: &Program,
        groups: &Groups,
        flows: &[Flow],
        entries: &[FuncId],
        enabled: Optimisations,
    ) -> Self {
        let slots = Slots::of(program, groups, flows);
        if !enabled.has(Optimisation::Integers) {
            return Self {
                solution: forward::Solution::unknown(program, &slots),
                slots,
                has_integers: false,
            };
        }
        let mut proved = vec![None; slots.count()];
        let mut solution = forward::solve(program, groups, &slots, entries, &proved, Memory::Finite);
        for _ in 0..if enabled.has(Optimisation::Counters) { COUNTER_ROUNDS } else { 0 } {
            let mut counters = Vec::new();
            for (group, flow) in groups.list.values().zip(flows) {
                counters.extend(counters::find(program, groups, (group, flow), &slots, &solution));
            }
            if counters.is_empty() {
                break;
            }
            for (slot, limit) in counters {
                proved[slot] = Some(limit);
            }
            solution = forward::solve(program, groups, &slots, entries, &proved, Memory::Finite);
        }
        Self { slots, solution, has_integers: true }
    }

    /// What a variable is at most.
    pub fn of_variable(&self, function: FuncId, var: Var) -> Limit {
        self.solution.ranges[function.index()].of(var.into()).high
    }

    /// Chooses the representations. Those in `pinned` are strings.
    pub fn into_widths(
        self,
        program: &Program,
        groups: &Groups,
        entries: &[FuncId],
        pinned: Vec<(FuncId, Port)>,
    ) -> Vec<Widths> {
        let Self { slots, solution, has_integers } = self;
        let pinned = pinned.into_iter().map(|(function, port)| slots.at(function, port)).collect();
        let mut reprs = demand::solve(program, groups, &slots, &solution, entries, pinned);
        if !has_integers {
            reprs.slots.fill(Repr::String);
            for variables in &mut reprs.variables {
                variables.fill(Repr::String);
            }
        }
        let mut widths = Vec::new();
        for ((id, ranges), variables) in program.functions.keys().zip(solution.ranges).zip(reprs.variables) {
            let shape = |&slot: &usize| Shape { repr: reprs.slots[slot], limit: solution.limits[slot] };
            widths.push(Widths {
                ranges,
                reprs: variables,
                results: slots.results(id).iter().map(shape).collect(),
            });
        }
        widths
    }
}
