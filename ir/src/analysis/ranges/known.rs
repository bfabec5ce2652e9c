//! The ranges of the variables on one path through a body.
//!
//! Each arm of a conditional knows what the test has shown. In the arm where `@less(x, 10)` is not 0,
//! `x` is at most 9.

use super::range::{Limit, Range};
use crate::{Atom, Branch, Primitive, Var};

/// How many definitions back a test's consequences are followed.
const CONSEQUENCES: usize = 4;

/// What a value with no limit may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Memory {
    /// It will be computed, so it fits in memory and its length fits in a word.
    Finite,
    /// It may be optimised away, so it can be any number at all.
    Unlimited,
}

pub(crate) struct Known {
    memory: Memory,
    /// By variable, its range on the path being followed, and the primitive that made it.
    current: Vec<Range>,
    definitions: Vec<Option<(Primitive, [Atom; 2])>>,
    /// What the tests on this path have replaced in `current`.
    undo: Vec<(Var, Range)>,
}

pub(super) fn range_of(atom: Atom, variables: &[Range]) -> Range {
    match atom {
        Atom::Const(number) => Range::exactly(number.into()),
        Atom::Place(place) if place.drop == 0 => variables[place.var.index()],
        Atom::Place(place) => variables[place.var.index()].prefix(place.drop),
    }
}

impl Known {
    pub fn new(params: Vec<Range>, memory: Memory) -> Self {
        Self { memory, definitions: vec![None; params.len()], current: params, undo: Vec::new() }
    }

    pub fn define(&mut self, var: Var, range: Range) {
        if var.index() >= self.current.len() {
            self.current.resize(var.index() + 1, Range::ANY);
            self.definitions.resize(var.index() + 1, None);
        }
        self.current[var.index()] = range;
    }

    pub fn define_primitive(&mut self, var: Var, primitive: Primitive, operands: &[Atom]) -> Range {
        let range = self.of_primitive(primitive, operands);
        self.define(var, range);
        self.definitions[var.index()] = operands.try_into().ok().map(|operands| (primitive, operands));
        range
    }

    pub fn of_primitive(&self, primitive: Primitive, operands: &[Atom]) -> Range {
        let mut ranges = [Range::ANY; 3];
        for (range, &operand) in ranges.iter_mut().zip(operands) {
            *range = self.range(operand);
        }
        let range = Range::of_primitive(primitive, &ranges[..operands.len()]);
        if self.memory == Memory::Finite
            || ranges[..operands.len()].iter().all(|range| range.high != Limit::NONE)
        {
            return range;
        }
        // These are the rules that use the most bits that fit in memory as a number.
        match primitive {
            Primitive::Length | Primitive::CountOnes | Primitive::Root => Range::at_least(range.low),
            Primitive::Low | Primitive::Join if range.high == Limit::NONE => Range::ANY,
            _ => range,
        }
    }

    pub fn range(&self, atom: Atom) -> Range {
        range_of(atom, &self.current)
    }

    /// A point for [`Known::undo`] to go back to.
    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    /// Forgets the tests that were taken in since `mark`.
    pub fn undo(&mut self, mark: usize) {
        for (var, range) in self.undo.drain(mark..).rev() {
            self.current[var.index()] = range;
        }
    }

    /// Takes in that a test went this way. `None`, here and below, if it cannot have.
    pub fn assume(&mut self, on: Atom, branch: Branch) -> Option<()> {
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
            (Some((primitive, [x, y])), Some(value @ 0..=1)) if depth > 0 => {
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
