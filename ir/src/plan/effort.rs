//! Finds the code that is safe to run when the program would not have.
//!
//! Some strategies do work ahead, or twice. That must never cost the program its answer, so they take
//! only bodies of *bounded effort*: a fixed, small number of machine operations, with no long result to
//! allocate, no oracle, and no loop but the group's own recursion.

use rustc_hash::FxHashSet;

use crate::{Atom, Block, FuncId, Group, Groups, Op, Primitive, Program, Step, Var};

/// The most steps of bounded effort in one body, with those of the functions that it calls.
const MAX_STEPS: usize = 2000;

pub(super) struct Effort<'a> {
    program: &'a Program,
    groups: &'a Groups,
    /// Whether a variable takes at most two words.
    is_short: Box<dyn Fn(FuncId, Var) -> bool + 'a>,
    /// By function, its steps if it is not recursive and they are bounded.
    steps: Vec<Option<usize>>,
}

impl<'a> Effort<'a> {
    pub fn new(
        program: &'a Program,
        groups: &'a Groups,
        is_short: impl Fn(FuncId, Var) -> bool + 'a,
    ) -> Self {
        let steps = vec![None; program.functions.len()];
        let mut effort = Self { program, groups, is_short: Box::new(is_short), steps };
        for group in groups.list.values().filter(|group| !group.is_recursive()) {
            let id = group.members[0];
            effort.steps[id.index()] = effort.of_block(id, &program.functions[id].body);
        }
        effort
    }

    /// Whether each member's body is bounded, apart from its recursive calls.
    pub fn is_bounded(&self, group: &Group) -> bool {
        group.members.iter().all(|&id| self.of_block(id, &self.program.functions[id].body).is_some())
    }

    /// The steps of a block of `function`, if they are bounded.
    pub fn of_block(&self, function: FuncId, block: &Block) -> Option<usize> {
        self.of_block_except(function, block, &FxHashSet::default())
    }

    /// The same, without the steps that define the variables in `excused`.
    pub fn of_block_except(
        &self,
        function: FuncId,
        block: &Block,
        excused: &FxHashSet<Var>,
    ) -> Option<usize> {
        let mut total = 0;
        for step in block.steps.iter().filter(|step| !excused.contains(&step.var)) {
            total += 1 + self.within(function, step, excused)?;
        }
        (total <= MAX_STEPS).then_some(total)
    }

    /// The further steps that one step runs.
    fn within(&self, function: FuncId, step: &Step, excused: &FxHashSet<Var>) -> Option<usize> {
        let is_short = |atom: &Atom| atom.var().is_none_or(|var| (self.is_short)(function, var));
        let gives_short = step.vars().all(|var| is_short(&var.into()));
        let is_bounded = match &step.op {
            Op::Case(case) => {
                return case.arms().map(|(_, arm)| self.of_block_except(function, arm, excused)).sum();
            }
            Op::Call(callee, _) if !self.groups.together(*callee, function) => {
                return self.steps[callee.index()];
            }
            Op::Call(..) | Op::Const(_) => true,
            Op::Guarded { .. } | Op::Oracle(..) => false,
            Op::Append(..) => gives_short,
            Op::Primitive(primitive, operands) => match primitive {
                Primitive::Length | Primitive::ShiftRight => true,
                Primitive::Less | Primitive::Equal => operands.iter().any(is_short),
                // A short result of these takes only the last words of a long operand.
                Primitive::Add
                | Primitive::Multiply
                | Primitive::And
                | Primitive::Or
                | Primitive::Xor
                | Primitive::ShiftLeft
                | Primitive::Low
                | Primitive::Join => gives_short,
                Primitive::Subtract
                | Primitive::Divide
                | Primitive::Remainder
                | Primitive::CountOnes
                | Primitive::Gcd
                | Primitive::Root => operands.iter().all(is_short),
            },
        };
        is_bounded.then_some(0)
    }
}
