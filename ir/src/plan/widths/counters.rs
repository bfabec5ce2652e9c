//! Limits the values that grow for ever, but only by a bounded amount a call.
//!
//! ```text
//! fn lines(x) = case p[8](x) { zero => 0, nonzero => @add(lines(p[8](x)), @equal(@low(x, 8), 10)) }
//! ```
//!
//! No fixed limit is kept by that step, so the forward analysis finds none. But each call adds at most 1,
//! and each shortens `x`, which has fewer than 2^48 bits. So the result is below 2^49.
//!
//! In general, take a set of a group's slots, and let `M` be the largest value that a call gets through
//! any of them. Suppose that all it puts into them is at most `max(floor, M + step)`. Values go down a
//! chain of calls and then up again, so none exceeds `floor + 2·step·depth`. Where a path makes two calls,
//! the result of one could be an argument of the other, and that chain can be exponentially long. So there
//! only results count.

use cbcc_runtime::layout::MAX_BITS;
use rustc_hash::FxHashSet;

use crate::analysis::ranges::Limit;
use crate::analysis::ranges::forward::Solution;
use crate::analysis::ranges::paths::Ranges;
use crate::analysis::ranges::slots::Slots;
use crate::plan::progress;
use crate::{Atom, Block, Flow, FuncId, Group, Groups, Op, Primitive, Program, Step};

/// The times that the set of slots may shrink before the search gives up.
const ATTEMPTS: usize = 16;

/// A value that is at most `floor`, or else at most `M + step`.
#[derive(Clone, Copy, Default)]
struct Growth {
    floor: u128,
    /// `None` if it does not depend on `M`.
    step: Option<u128>,
}

impl Growth {
    const COUNTER: Self = Self { floor: 0, step: Some(0) };

    fn within(limit: Limit) -> Option<Self> {
        limit.value().map(|floor| Self { floor, step: None })
    }

    fn or(self, other: Self) -> Self {
        Self { floor: self.floor.max(other.floor), step: self.step.max(other.step) }
    }

    fn plus(self, other: Self) -> Option<Self> {
        let step = match (self.step, other.step) {
            (None, None) => None,
            (Some(step), None) => Some(step.checked_add(other.floor)?),
            (None, Some(step)) => Some(step.checked_add(self.floor)?),
            (Some(_), Some(_)) => return None,
        };
        Some(Self { floor: self.floor.checked_add(other.floor)?, step })
    }
}

/// The slots of a group that have no limit of 128 bits in `solution` and are counters, with their limit.
pub(super) fn find(
    program: &Program,
    groups: &Groups,
    (group, flow): (&Group, &Flow),
    slots: &Slots,
    solution: &Solution,
) -> Vec<(usize, Limit)> {
    let mut counters = FxHashSet::default();
    for &id in group.members.iter().filter(|_| group.is_recursive()) {
        let params = if group.branching { &[] } else { slots.params(id) };
        for &slot in params.iter().chain(slots.results(id)) {
            if solution.limits[slot].value().is_none() && solution.entering[slot].value().is_some() {
                counters.insert(slot);
            }
        }
    }
    if counters.is_empty() || !group.descends && progress::order(groups, group, flow).is_none() {
        return Vec::new();
    }
    for _ in 0..ATTEMPTS {
        let mut offers = Vec::new();
        for &id in &group.members {
            let ranges = &solution.ranges[id.index()];
            let growths = vec![None; program.functions[id].vars as usize];
            let mut walk =
                Walk { groups, slots, counters: &counters, id, ranges, growths, offers: &mut offers };
            walk.function(&program.functions[id].body);
        }
        offers.retain(|(slot, _)| counters.contains(slot));
        offers.extend(counters.iter().map(|&slot| (slot, Growth::within(solution.entering[slot]))));
        let mut all = Some(Growth::default());
        for (slot, growth) in offers {
            all = all.zip(growth).map(|(all, growth)| all.or(growth));
            if growth.is_none() {
                counters.remove(&slot);
            }
        }
        if let Some(growth) = all {
            let Some(limit) = limit(program, group, growth) else { break };
            return counters.into_iter().map(|slot| (slot, limit)).collect();
        }
    }
    Vec::new()
}

/// Between two calls that shorten an argument, no member runs twice.
fn limit(program: &Program, group: &Group, growth: Growth) -> Option<Limit> {
    let arity = group.members.iter().map(|&id| program.functions[id].arity()).max()?;
    let depth = (u128::from(MAX_BITS) * arity as u128 + 1) * group.members.len() as u128;
    growth.step.unwrap_or(0).checked_mul(2 * depth)?.checked_add(growth.floor).map(Limit::At)
}

struct Walk<'a> {
    groups: &'a Groups,
    slots: &'a Slots,
    counters: &'a FxHashSet<usize>,
    id: FuncId,
    ranges: &'a Ranges,
    /// By variable. `None`, here and below, is a value that may grow faster.
    growths: Vec<Option<Growth>>,
    /// What the body puts into the slots of its group.
    offers: &'a mut Vec<(usize, Option<Growth>)>,
}

impl Walk<'_> {
    fn function(&mut self, body: &Block) {
        for (param, &slot) in self.slots.params(self.id).iter().enumerate() {
            self.growths[param] = self.read(slot);
        }
        let results = self.block(body);
        self.offers.extend(self.slots.results(self.id).iter().copied().zip(results));
    }

    fn block(&mut self, block: &Block) -> Vec<Option<Growth>> {
        for step in &block.steps {
            for (var, growth) in step.vars().zip(self.step(step)) {
                self.growths[var.index()] = growth;
            }
        }
        block.results.iter().map(|&result| self.atom(result)).collect()
    }

    fn step(&mut self, step: &Step) -> Vec<Option<Growth>> {
        match &step.op {
            Op::Primitive(primitive, _) => vec![self.primitive(step, *primitive)],
            Op::Call(callee, args) | Op::Guarded { callee, args, .. }
                if self.groups.together(*callee, self.id) =>
            {
                for (&slot, &arg) in self.slots.params(*callee).iter().zip(args) {
                    self.offers.push((slot, self.atom(arg)));
                }
                self.slots.results(*callee).iter().map(|&slot| self.read(slot)).collect()
            }
            Op::Case(case) => {
                let mut joined = vec![Some(Growth::default()); step.vars().len()];
                for (index, (_, arm)) in case.arms().enumerate() {
                    if self.ranges.is_possible(step, index) {
                        for (joined, growth) in joined.iter_mut().zip(self.block(arm)) {
                            *joined = joined.zip(growth).map(|(joined, growth)| joined.or(growth));
                        }
                    }
                }
                joined
            }
            _ => Vec::new(),
        }
    }

    fn primitive(&self, step: &Step, primitive: Primitive) -> Option<Growth> {
        let operand = |index: usize| {
            Growth::within(self.ranges.operand(step, index).high)
                .or_else(|| self.atom(step.op.operands()[index]))
        };
        match primitive {
            Primitive::Add | Primitive::Or | Primitive::Xor => operand(0)?.plus(operand(1)?),
            Primitive::And => operand(0).or_else(|| operand(1)),
            Primitive::Subtract
            | Primitive::Divide
            | Primitive::Remainder
            | Primitive::ShiftRight
            | Primitive::Low
            | Primitive::Root => operand(0),
            _ => None,
        }
    }

    fn read(&self, slot: usize) -> Option<Growth> {
        self.counters.contains(&slot).then_some(Growth::COUNTER)
    }

    fn atom(&self, atom: Atom) -> Option<Growth> {
        Growth::within(self.ranges.of(atom).high).or_else(|| self.growths[atom.var()?.index()])
    }
}
