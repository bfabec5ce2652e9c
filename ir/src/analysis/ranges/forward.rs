//! Finds an upper limit for every parameter and result, as a fixed point over the whole program.
//!
//! Limits start at 0 and only rise. One that keeps rising jumps to the next *threshold*: a width of
//! machine integers, or a number that the program divides by or compares with. So `(a + c) % 65521`
//! settles on 65520 at once, and a sum that never stops growing soon has no limit.
//!
//! No slot has a lower limit. So the ranges also hold for calls on prefixes of the real arguments, and
//! with results of 0, which some strategies make on their own account.

use std::collections::BTreeSet;

use super::known::Memory;
use super::paths::{self, Offer, Ranges};
use super::range::Limit;
use super::slots::{Slots, Worklist};
use crate::{Atom, FuncId, Groups, Op, Primitive, Program};

/// The rises after which a limit jumps to thresholds, and after which only widths count as those.
const EXACT_RISES: u8 = 3;
const PATIENT_RISES: u8 = 16;
const WIDTHS: [u64; 7] = [1, 8, 16, 32, 63, 64, 128];

pub(crate) struct Solution {
    /// By slot.
    pub limits: Vec<Limit>,
    /// By slot, the limit of the arguments that come from outside the group.
    pub entering: Vec<Limit>,
    /// By function.
    pub ranges: Vec<Ranges>,
}

impl Solution {
    /// The solution that knows nothing.
    pub fn unknown(program: &Program, slots: &Slots) -> Self {
        let limits = vec![Limit::NONE; slots.count()];
        Self {
            entering: limits.clone(),
            limits,
            ranges: program.functions.values().map(Ranges::unknown).collect(),
        }
    }
}

/// `proved` has, by slot, the limits that are known by other means.
pub(crate) fn solve(
    program: &Program,
    groups: &Groups,
    slots: &Slots,
    entries: &[FuncId],
    proved: &[Option<Limit>],
    memory: Memory,
) -> Solution {
    let mut limits: Vec<Limit> = proved.iter().map(|limit| limit.unwrap_or(Limit::At(0))).collect();
    let mut entering = vec![Limit::At(0); slots.count()];
    for &slot in entries.iter().flat_map(|&entry| slots.params(entry)) {
        (limits[slot], entering[slot]) = (Limit::NONE, Limit::NONE);
    }
    let mut ranges: Vec<Ranges> = program.functions.values().map(|_| Ranges::default()).collect();
    let (thresholds, mut rises) = (thresholds(program), vec![0_u8; slots.count()]);
    let mut pending = Worklist::of_all(groups);
    while let Some(id) = pending.take() {
        let (found, offers) = paths::walk(program, slots, &limits, id, memory);
        ranges[id.index()] = found;
        for Offer { slot, limit, callee } in offers {
            if callee.is_some_and(|callee| !groups.together(callee, id)) {
                entering[slot] = entering[slot].max(limit);
            }
            if limit > limits[slot] && proved[slot].is_none() {
                rises[slot] = rises[slot].saturating_add(1);
                limits[slot] = widened(limit, rises[slot], &thresholds);
                pending.add(slots.readers(slot));
            }
        }
    }
    Solution { limits, entering, ranges }
}

fn widened(limit: Limit, rises: u8, thresholds: &BTreeSet<u128>) -> Limit {
    if rises <= EXACT_RISES {
        return limit;
    }
    let mut widths = WIDTHS.into_iter().map(Limit::of_bits);
    let width = widths.find(|&width| width >= limit).unwrap_or(Limit::NONE);
    match limit.value().and_then(|most| thresholds.range(most..).next()) {
        Some(&threshold) if rises <= PATIENT_RISES => width.min(Limit::At(threshold)),
        _ => width,
    }
}

/// The limits that a remainder or a comparison with a constant may give. Those of a byte are left out:
/// a program on texts has many, and a width covers them.
fn thresholds(program: &Program) -> BTreeSet<u128> {
    let mut thresholds = BTreeSet::new();
    for function in program.functions.values() {
        function.body.visit(&mut |step| {
            let Op::Primitive(primitive, operands) = &step.op else { return };
            match (primitive, &operands[..]) {
                (Primitive::Remainder | Primitive::Less, &[_, Atom::Const(bound @ 257..)]) => {
                    thresholds.insert(u128::from(bound - 1));
                }
                (Primitive::Less, &[Atom::Const(bound @ 256..), _]) => {
                    thresholds.insert(bound.into());
                }
                _ => {}
            }
        });
    }
    thresholds
}
