//! Finds how many of each value's last bits can matter, and from that and its range, how it is held.
//!
//! The last `n` bits of a sum, a product, a left shift or a bitwise operation depend on the last `n` bits
//! of its operands alone. Anything else that looks at a value, a test above all, needs the whole of it.
//! Needs start at nothing and rise to a fixed point over the whole program.

use super::repr::Repr;
use crate::analysis::ranges::Limit;
use crate::analysis::ranges::forward::Solution;
use crate::analysis::ranges::paths::Ranges;
use crate::analysis::ranges::slots::{Slots, Worklist};
use crate::{Atom, Block, FuncId, Groups, Op, Primitive, Program, Step};

/// What the uses of a value need of it. More is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// So many of its last bits.
    Low(u64),
    /// Its value.
    All,
    /// Its value as a string, in the storage that it came in.
    Storage,
}

impl Need {
    fn repr(self, limit: Limit) -> Repr {
        match self {
            Self::Low(bits) => Repr::holding(bits.min(limit.bits())),
            Self::All => Repr::holding(limit.bits()),
            Self::Storage => Repr::String,
        }
    }

    /// What must be computed of a value within `limit`. One that fits its integer is kept exact.
    fn computed(self, limit: Limit) -> Self {
        match self.repr(limit).bits() {
            None => self.max(Self::All),
            Some(width) if limit.bits() <= width => Self::Low(width),
            Some(_) => self,
        }
    }

    /// The need on a value of which the bits that matter are `change` of those in this one.
    fn map(self, change: impl FnOnce(u64) -> u64) -> Self {
        match self {
            Self::Low(bits) => Self::Low(change(bits)),
            _ => Self::All,
        }
    }

    /// Likewise for a prefix, which is in the same storage.
    fn before_dropping(self, drop: u64) -> Self {
        if let Self::Low(bits) = self { Self::Low(bits.saturating_add(drop)) } else { self }
    }

    fn at_most(self, bits: u64) -> Self {
        self.min(Self::Low(bits))
    }

    /// Slots move in few, large steps, so that the fixed point comes soon.
    fn rounded(self) -> Self {
        match self {
            Self::Low(bits) => Repr::holding(bits).bits().map_or(Self::All, Self::Low),
            _ => self,
        }
    }
}

pub(super) struct Reprs {
    pub slots: Vec<Repr>,
    /// By function.
    pub variables: Vec<Vec<Repr>>,
}

/// The slots in `pinned` hold strings.
pub(super) fn solve(
    program: &Program,
    groups: &Groups,
    slots: &Slots,
    solution: &Solution,
    entries: &[FuncId],
    pinned: Vec<usize>,
) -> Reprs {
    let mut needs = vec![Need::Low(0); slots.count()];
    for &slot in entries.iter().flat_map(|&entry| slots.results(entry)) {
        needs[slot] = Need::All;
    }
    for slot in pinned {
        needs[slot] = Need::Storage;
    }
    let mut variables = vec![Vec::new(); program.functions.len()];
    let mut pending = Worklist::of_all(groups);
    while let Some(id) = pending.take() {
        let (function, ranges) = (&program.functions[id], &solution.ranges[id.index()]);
        let vars = vec![Need::Low(0); function.vars as usize];
        let mut walk = Walk { groups, slots, solution, needs: &needs, id, ranges, vars, asked: Vec::new() };
        let results: Vec<Need> = slots.results(id).iter().map(|&slot| walk.of_slot(slot)).collect();
        walk.block(&function.body, &results);
        let Walk { vars, asked, .. } = walk;
        for (slot, need) in
            asked.into_iter().chain(slots.params(id).iter().copied().zip(vars.iter().copied()))
        {
            if need.rounded() > needs[slot] {
                needs[slot] = need.rounded();
                pending.add(slots.writers(slot));
            }
        }
        variables[id.index()] = (0..).zip(vars).map(|(var, need)| need.repr(limit_of(ranges, var))).collect();
    }
    let of_slots: Vec<Repr> =
        needs.iter().zip(&solution.limits).map(|(need, &limit)| need.repr(limit)).collect();
    for id in program.functions.keys() {
        for (param, &slot) in slots.params(id).iter().enumerate() {
            variables[id.index()][param] = of_slots[slot];
        }
    }
    Reprs { slots: of_slots, variables }
}

fn limit_of(ranges: &Ranges, var: u32) -> Limit {
    ranges.of(crate::Var(var).into()).high
}

struct Walk<'a> {
    groups: &'a Groups,
    slots: &'a Slots,
    solution: &'a Solution,
    /// By slot.
    needs: &'a [Need],
    id: FuncId,
    ranges: &'a Ranges,
    /// By variable.
    vars: Vec<Need>,
    /// What the body needs of the results that it gets.
    asked: Vec<(usize, Need)>,
}

impl Walk<'_> {
    fn block(&mut self, block: &Block, results: &[Need]) {
        for (&result, &need) in block.results.iter().zip(results) {
            self.ask(result, need);
        }
        for step in block.steps.iter().rev() {
            self.step(step);
        }
    }

    fn step(&mut self, step: &Step) {
        let needs: Vec<Need> =
            step.vars().map(|var| self.vars[var.index()].computed(limit_of(self.ranges, var.0))).collect();
        match &step.op {
            Op::Const(_) => {}
            Op::Append(base, suffix) => {
                self.ask(*base, needs[0].map(|bits| bits.saturating_sub(suffix.len.into())))
            }
            Op::Primitive(primitive, operands) => {
                for (index, &operand) in operands.iter().enumerate() {
                    self.ask(operand, self.of_operand(step, *primitive, index, needs[0]));
                }
            }
            Op::Oracle(_, args) => {
                for &arg in args {
                    self.ask(arg, Need::All);
                }
            }
            Op::Call(callee, args) | Op::Guarded { callee, args, .. } => {
                // Storage tells calls apart only within one group, but another may work out a prefix for it.
                let keeps_storage = self.groups.together(*callee, self.id) || needs.contains(&Need::Storage);
                let most = if keeps_storage { Need::Storage } else { Need::All };
                for (&slot, &arg) in self.slots.params(*callee).iter().zip(args) {
                    self.ask(arg, self.of_slot(slot).min(most));
                }
                self.asked.extend(self.slots.results(*callee).iter().copied().zip(needs));
            }
            Op::Case(case) => {
                self.ask(case.on, Need::All);
                for (index, (_, arm)) in case.arms().enumerate() {
                    if self.ranges.is_possible(step, index) {
                        self.block(arm, &needs);
                    }
                }
            }
        }
    }

    /// What a primitive needs of an operand, if `need` is computed of its result.
    fn of_operand(&self, step: &Step, primitive: Primitive, index: usize, need: Need) -> Need {
        let last = self.ranges.operand(step, primitive.arity() - 1);
        match (primitive, index) {
            (Primitive::Add | Primitive::Multiply | Primitive::Or | Primitive::Xor, _) => need.min(Need::All),
            (Primitive::And, _) => need.at_most(self.ranges.operand(step, 1 - index).high.bits()),
            (Primitive::ShiftLeft | Primitive::Join, 0) => {
                need.map(|bits| bits.saturating_sub(last.least_count()))
            }
            (Primitive::Low, 0) | (Primitive::Join, 1) => need.at_most(last.high.count()),
            (Primitive::ShiftRight, 0) => need.before_dropping(last.high.count()),
            _ => Need::All,
        }
    }

    fn of_slot(&self, slot: usize) -> Need {
        self.needs[slot].computed(self.solution.limits[slot])
    }

    fn ask(&mut self, atom: Atom, need: Need) {
        if let Atom::Place(place) = atom {
            let known = &mut self.vars[place.var.index()];
            *known = need.before_dropping(place.drop.into()).max(*known);
        }
    }
}
