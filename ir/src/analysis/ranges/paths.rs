//! The ranges within one body, given the limits of its parameters and of the results that it gets.
//! An arm whose test cannot come out that way is impossible, and is not looked at.

use super::known::{Known, Memory, range_of};
use super::range::{Limit, Range};
use super::slots::Slots;
use crate::{Atom, Block, Case, FuncId, Function, Op, Program, Step};

/// The ranges of one function.
#[derive(Default)]
pub(crate) struct Ranges {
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
pub(crate) struct Offer {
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
pub(crate) fn walk(
    program: &Program,
    slots: &Slots,
    limits: &[Limit],
    id: FuncId,
    memory: Memory,
) -> (Ranges, Vec<Offer>) {
    let function = &program.functions[id];
    let mut found = Ranges::filled(function, Range::exactly(0));
    for (range, &slot) in found.variables.iter_mut().zip(slots.params(id)) {
        *range = Range::up_to(limits[slot]);
    }
    let mut walk = Walk {
        slots,
        limits,
        known: Known::new(found.variables[..function.arity()].to_vec(), memory),
        found,
        offers: Vec::new(),
    };
    let results = walk.block(&function.body);
    for (&slot, range) in slots.results(id).iter().zip(results) {
        walk.offers.push(Offer { slot, limit: range.high, callee: None });
    }
    (walk.found, walk.offers)
}

struct Walk<'a> {
    slots: &'a Slots,
    limits: &'a [Limit],
    found: Ranges,
    known: Known,
    offers: Vec<Offer>,
}

impl<'a> Walk<'a> {
    fn block(&mut self, block: &'a Block) -> Vec<Range> {
        for step in &block.steps {
            let ranges = self.step(step);
            for (var, range) in step.vars().zip(ranges) {
                self.known.define(var, range);
                self.found.variables[var.index()] = range;
            }
        }
        block.results.iter().map(|&result| self.known.range(result)).collect()
    }

    fn step(&mut self, step: &'a Step) -> Vec<Range> {
        let operands: Vec<Range> = step.op.operands().iter().map(|&atom| self.known.range(atom)).collect();
        for (seen, &range) in self.found.steps[step.var.index()].operands.iter_mut().zip(&operands) {
            *seen = range;
        }
        match &step.op {
            Op::Const(number) => vec![Range::of_number(number)],
            Op::Append(_, suffix) => vec![operands[0].append(*suffix)],
            Op::Primitive(primitive, atoms) => vec![self.known.define_primitive(step.var, *primitive, atoms)],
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
            let mark = self.known.mark();
            if self.known.assume(case.on, branch).is_some() {
                is_possible[index] = true;
                let results = self.block(arm);
                joined = Some(match joined {
                    None => results,
                    Some(earlier) => {
                        std::iter::zip(earlier, results).map(|(one, other)| Range::join(one, other)).collect()
                    }
                });
            }
            self.known.undo(mark);
        }
        self.found.steps[step.var.index()].is_possible = is_possible;
        // With no possible arm, the conditional itself is never reached.
        joined.unwrap_or_else(|| vec![Range::exactly(0); step.vars().len()])
    }
}
