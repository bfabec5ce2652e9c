//! Code for a short conditional on integers, which works out every arm and selects the results.
//!
//! A branch on data is mispredicted so often that a few operations too many are cheaper. An arm then runs
//! where its test has not held, so it may compute nonsense, and must do nothing else: no allocation, no
//! call, no division that could trap, and no load that relies on that test.

use cbcc_ir::plan::widths::Repr;
use cbcc_ir::{Atom, Block, Branch, Case, Function, Op, Optimisation, Primitive, Step, Var};
use cranelift_codegen::ir::InstBuilder;
use rustc_hash::FxHashSet;

use super::{Body, Pass};
use crate::codegen::machine::target::Generate;
use crate::codegen::values::datum::Datum;

/// The most operations in all the arms together. A mispredicted branch costs about as much.
const MAX_COST: usize = 28;
/// The operations in reading the end of a string, and in dividing by a constant.
const LOAD_COST: usize = 6;
const DIVISION_COST: usize = 5;

impl Body<'_, '_, '_> {
    /// The variables of a function that are lengths, or comparisons with one.
    pub(super) fn measures(function: &Function) -> FxHashSet<Var> {
        let (mut lengths, mut comparisons) = (FxHashSet::default(), Vec::new());
        function.body.visit(&mut |step| match &step.op {
            Op::Primitive(Primitive::Length, _) => _ = lengths.insert(step.var),
            Op::Primitive(Primitive::Less | Primitive::Equal, operands)
                if operands.iter().filter_map(|atom| atom.var()).any(|var| lengths.contains(&var)) =>
            {
                comparisons.push(step.var);
            }
            _ => {}
        });
        lengths.extend(comparisons);
        lengths
    }

    pub(super) fn can_select(&self, step: &Step, case: &Case) -> bool {
        self.shared.enabled.has(Optimisation::Branchless)
            && self.possible_arms(step, case).len() > 1
            && self.case_cost(step, case, MAX_COST).is_some()
    }

    /// The results of a conditional that `can_select` accepts.
    pub(super) fn select(&mut self, step: &Step, case: &Case) -> Generate<Vec<Datum>> {
        // The arms only borrow, and whatever dies in them is released afterwards.
        let held = self.held.clone();
        for is_owned in self.held.values_mut() {
            *is_owned = false;
        }
        let results = self.select_within(step, case)?;
        self.held = held;
        self.let_go(self.liveness.dying_at(step));
        Ok(results)
    }

    fn select_within(&mut self, step: &Step, case: &Case) -> Generate<Vec<Datum>> {
        let mut chosen: Vec<Datum> = Vec::new();
        for arm in self.possible_arms(step, case).into_iter().rev() {
            for step in &arm.block.steps {
                if let (Op::Case(case), None) = (&step.op, self.lookup_for(step)) {
                    let results = self.select_within(step, case)?;
                    for (var, result) in step.vars().zip(results) {
                        self.define(var, result, false);
                    }
                } else {
                    self.step(step)?;
                }
            }
            let mut results = self.give(&arm.block.results, &self.reprs_of(step), &[]);
            if !chosen.is_empty() {
                let is_zero_arm = arm.branch == Branch::Zero;
                let test = if is_zero_arm { self.is_zero(case.on) } else { self.last_bit(case.on, false) };
                for (result, other) in results.iter_mut().zip(chosen) {
                    let (own, other) = (result.values()[0], other.values()[0]);
                    let (if_set, if_clear) = if is_zero_arm { (own, other) } else { (other, own) };
                    *result = Datum::Integer(self.emitter.ins().select(test, if_set, if_clear));
                }
            }
            chosen = results;
        }
        Ok(chosen)
    }

    /// Here and below, `None` is more than `most`, or code that may not run ahead of its test.
    fn case_cost(&self, step: &Step, case: &Case, most: usize) -> Option<usize> {
        if !step.vars().all(|var| self.is_integer(var.into())) {
            return None;
        }
        let arms = self.possible_arms(step, case);
        let mut cost = arms.len().checked_sub(1)? * step.vars().len();
        if arms.len() > 1 {
            // A test of a length is easy to predict.
            let is_measure = case.on.var().is_some_and(|var| self.measures.contains(&var));
            if is_measure || arms[0].branch == Branch::Zero && !self.is_integer(case.on) {
                return None;
            }
            cost += self.operand_cost(case.on)?;
        }
        for arm in arms {
            cost += self.block_cost(arm.block, most.checked_sub(cost)?)?;
        }
        (cost <= most).then_some(cost)
    }

    fn block_cost(&self, block: &Block, most: usize) -> Option<usize> {
        let mut cost = 0;
        for step in &block.steps {
            cost += self.step_cost(step, most.checked_sub(cost)?)?;
        }
        for &result in &block.results {
            cost += self.operand_cost(result)?;
        }
        Some(cost)
    }

    fn step_cost(&self, step: &Step, most: usize) -> Option<usize> {
        if !step.vars().all(|var| self.is_integer(var.into())) {
            return None;
        }
        let operands = step.op.operands();
        let is_word = |&atom: &Atom| atom.var().is_none_or(|var| self.repr(var) <= Repr::Word);
        let own = match &step.op {
            Op::Const(_) => 0,
            Op::Append(..) => 2,
            Op::Case(_) if self.lookup_for(step).is_some() => return Some(LOAD_COST * step.vars().len()),
            Op::Case(case) => return self.case_cost(step, case, most),
            Op::Call(callee, _) if self.is_recursive(*callee) => {
                let gives_integers = !self.shared.result_reprs(*callee).contains(&Repr::String);
                return match self.pass {
                    Pass::Up { .. } if gives_integers => Some(0),
                    Pass::Cell { .. } => Some(step.vars().len()),
                    _ => None,
                };
            }
            Op::Call(..) | Op::Guarded { .. } | Op::Oracle(..) => return None,
            Op::Primitive(primitive, _) => match primitive {
                Primitive::Gcd | Primitive::Root => return None,
                Primitive::Divide | Primitive::Remainder => match operands {
                    [number, Atom::Const(1..)] if is_word(number) => DIVISION_COST,
                    _ => return None,
                },
                Primitive::Subtract | Primitive::CountOnes | Primitive::Less | Primitive::Equal => {
                    operands.iter().all(|&atom| self.is_integer(atom)).then_some(1)?
                }
                _ => 1,
            },
        };
        operands.iter().map(|&atom| self.operand_cost(atom)).sum::<Option<usize>>().map(|cost| cost + own)
    }

    fn operand_cost(&self, atom: Atom) -> Option<usize> {
        match atom.var() {
            Some(var) if !self.is_integer(atom) => self.accesses.contains_key(&var).then_some(LOAD_COST),
            _ => Some(0),
        }
    }
}
