//! The ranges within one body, given the limits of its parameters and of the results that it gets.
//!
//! Each arm of a conditional knows what the test has shown. In the arm where `@less(x, 10)` is not 0,
//! `x` is at most 9. An arm whose test cannot come out that way is impossible, and is not looked at.

use super::range::{Limit, Range};
use super::slots::Slots;
use crate::{Atom, Block, Branch, Case, FuncId, Function, Op, Primitive, Program, Step, Var};

/// How many definitions back a test's consequences are followed.
const CONSEQUENCES: usize = 4;

/// The ranges of one function.
#[derive(Default)]
pub(super) struct Ranges {
    /// By variable, where it is defined.
    variables: Vec<Range>,
    /// By the first variable of a step.
    steps: Vec<Seen>,
}

#[derive(Clone, Copy)]
struct Seen {
    operands: [Range; 3],
    is_possible: [bool; 3],
}

/// A value that goes into a slot.
pub(super) struct Offer {
    pub slot: usize,
    pub limit: Limit,
    /// The function that it is an argument of, unless it is a result.
    pub callee: Option<FuncId>,
}

impl Ranges {
    pub fn unknown(function: &Function) -> Self {
        let mut ranges = Self::filled(function, Range::ANY);
        function.body.visit(&mut |step| {
            if let Op::Case(case) = &step.op {
                ranges.steps[step.var.index()].is_possible = [true, true, case.odd.is_some()];
            }
        });
        ranges
    }

    fn filled(function: &Function, range: Range) -> Self {
        let (count, seen) = (function.vars as usize, Seen { operands: [range; 3], is_possible: [true; 3] });
        Self { variables: vec![range; count], steps: vec![seen; count] }
    }

    pub fn of(&self, atom: Atom) -> Range {
        range_of(atom, &self.variables)
    }

    pub fn operand(&self, step: &Step, index: usize) -> Range {
        match step.op.operands()[index] {
            Atom::Const(number) => Range::exactly(number.into()),
            Atom::Place(_) => self.steps[step.var.index()].operands[index],
        }
    }

    pub fn is_possible(&self, step: &Step, arm: usize) -> bool {
        self.steps[step.var.index()].is_possible[arm]
    }
}

/// The ranges of a function, and what it passes on. `limits` is by slot.
pub(super) fn walk(program: &Program, slots: &Slots, limits: &[Limit], id: FuncId) -> (Ranges, Vec<Offer>) {
    let function = &program.functions[id];
    let mut found = Ranges::filled(function, Range::exactly(0));
    for (range, &slot) in found.variables.iter_mut().zip(slots.params(id)) {
        *range = Range::up_to(limits[slot]);
    }
    let mut walk = Walk {
        slots,
        limits,
        current: found.variables.clone(),
        definitions: vec![None; function.vars as usize],
        found,
        undo: Vec::new(),
        offers: Vec::new(),
    };
    let results = walk.block(&function.body);
    for (&slot, range) in slots.results(id).iter().zip(results) {
        walk.offers.push(Offer { slot, limit: range.high, callee: None });
    }
    (walk.found, walk.offers)
}

fn range_of(atom: Atom, variables: &[Range]) -> Range {
    match atom {
        Atom::Const(number) => Range::exactly(number.into()),
        Atom::Place(place) if place.drop == 0 => variables[place.var.index()],
        Atom::Place(place) => variables[place.var.index()].prefix(place.drop),
    }
}

struct Walk<'a> {
    slots: &'a Slots,
    limits: &'a [Limit],
    found: Ranges,
    /// By variable, its range on the path being followed, and the primitive that made it.
    current: Vec<Range>,
    definitions: Vec<Option<(Primitive, &'a [Atom])>>,
    /// What the tests on this path have replaced in `current`.
    undo: Vec<(Var, Range)>,
    offers: Vec<Offer>,
}

impl<'a> Walk<'a> {
    fn block(&mut self, block: &'a Block) -> Vec<Range> {
        for step in &block.steps {
            let ranges = self.step(step);
            for (var, range) in step.vars().zip(ranges) {
                (self.current[var.index()], self.found.variables[var.index()]) = (range, range);
            }
        }
        block.results.iter().map(|&result| self.range(result)).collect()
    }

    fn step(&mut self, step: &'a Step) -> Vec<Range> {
        let operands: Vec<Range> = step.op.operands().iter().map(|&atom| self.range(atom)).collect();
        for (seen, &range) in self.found.steps[step.var.index()].operands.iter_mut().zip(&operands) {
            *seen = range;
        }
        match &step.op {
            Op::Const(number) => vec![Range::of_number(number)],
            Op::Append(_, suffix) => vec![operands[0].append(*suffix)],
            Op::Primitive(primitive, atoms) => {
                self.definitions[step.var.index()] = Some((*primitive, atoms));
                vec![Range::of_primitive(*primitive, &operands)]
            }
            Op::Oracle(..) => vec![Range::ANY],
            Op::Call(callee, _) | Op::Guarded { callee, .. } => {
                for (&slot, range) in self.slots.params(*callee).iter().zip(operands) {
                    self.offers.push(Offer { slot, limit: range.high, callee: Some(*callee) });
                }
                self.slots.results(*callee).iter().map(|&slot| Range::up_to(self.limits[slot])).collect()
            }
            Op::Case(case) => self.case(step, case),
        }
    }

    fn case(&mut self, step: &Step, case: &'a Case) -> Vec<Range> {
        let (mut joined, mut is_possible) = (None, [false; 3]);
        for (index, (branch, arm)) in case.arms().enumerate() {
            let mark = self.undo.len();
            if self.assume(case.on, branch).is_some() {
                is_possible[index] = true;
                let results = self.block(arm);
                joined = Some(match joined {
                    None => results,
                    Some(earlier) => {
                        std::iter::zip(earlier, results).map(|(one, other)| Range::join(one, other)).collect()
                    }
                });
            }
            for (var, range) in self.undo.drain(mark..).rev() {
                self.current[var.index()] = range;
            }
        }
        self.found.steps[step.var.index()].is_possible = is_possible;
        // With no possible arm, the conditional itself is never reached.
        joined.unwrap_or_else(|| vec![Range::exactly(0); step.vars().len()])
    }

    fn range(&self, atom: Atom) -> Range {
        range_of(atom, &self.current)
    }

    /// Takes in that a test went this way. `None`, here and below, if it cannot have.
    fn assume(&mut self, on: Atom, branch: Branch) -> Option<()> {
        let (range, parity) = match branch {
            Branch::Zero => (Range::exactly(0), None),
            Branch::NonZero => (Range::at_least(1), None),
            Branch::Even => (Range::at_least(2), Some(0)),
            Branch::Odd => (Range::at_least(1), Some(1)),
        };
        self.narrow(on, range, CONSEQUENCES)?;
        match (self.range(on).constant(), parity) {
            (Some(number), Some(parity)) if number % 2 != parity => None,
            _ => Some(()),
        }
    }

    fn narrow(&mut self, atom: Atom, range: Range, depth: usize) -> Option<()> {
        self.range(atom).meet(range)?;
        let Atom::Place(place) = atom else { return Some(()) };
        let before = self.current[place.var.index()];
        let after = before.meet(if place.drop == 0 { range } else { range.extended(place.drop) })?;
        if after == before {
            return Some(());
        }
        self.undo.push((place.var, before));
        self.current[place.var.index()] = after;
        match (self.definitions[place.var.index()], after.constant()) {
            (Some((primitive, &[x, y])), Some(value @ 0..=1)) if depth > 0 => {
                self.consequences(primitive, (x, y), value == 1, depth - 1)
            }
            _ => Some(()),
        }
    }

    /// What follows from a primitive having given 1 or 0.
    fn consequences(
        &mut self,
        primitive: Primitive,
        (x, y): (Atom, Atom),
        holds: bool,
        depth: usize,
    ) -> Option<()> {
        let (left, right) = (self.range(x), self.range(y));
        let are_flags = left.high.max(right.high) <= Limit::At(1);
        let (left, right) = match (primitive, holds) {
            (Primitive::Less, true) => {
                (Range::up_to(right.high.below()), Range::at_least(left.low.saturating_add(1)))
            }
            (Primitive::Less, false) => (Range::at_least(right.low), Range::up_to(left.high)),
            (Primitive::Equal, true) => (right, left),
            (Primitive::Equal, false) => (without(left, right), without(right, left)),
            (Primitive::And, true) if are_flags => (Range::exactly(1), Range::exactly(1)),
            (Primitive::Or, false) if are_flags => (Range::exactly(0), Range::exactly(0)),
            _ => return Some(()),
        };
        self.narrow(x, left, depth)?;
        self.narrow(y, right, depth)
    }
}

/// What holds of a number in `range` that differs from one in `other`.
fn without(range: Range, other: Range) -> Range {
    match other.constant() {
        Some(number) if number == range.low => Range::at_least(number.saturating_add(1)),
        Some(number) if Limit::At(number) == range.high => Range::up_to(range.high.below()),
        _ => range,
    }
}
