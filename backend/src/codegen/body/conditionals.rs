//! Code for a conditional that branches.

use cbcc_ir::plan::climb::{always_recurses, recursing_step};
use cbcc_ir::plan::widths::Range;
use cbcc_ir::{Atom, Block, Branch, Case, Op, Optimisation, Step, Suffix, Var, differences};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block as Target, InstBuilder, Value};

use super::{Body, Pass, Twins};
use crate::codegen::machine::target::Generate;
use crate::codegen::values::datum::Datum;

/// An arm that can run.
#[derive(Clone, Copy)]
pub(super) struct Arm<'c> {
    pub index: usize,
    pub branch: Branch,
    pub block: &'c Block,
}

impl Body<'_, '_, '_> {
    /// Each arm ends the function, or else jumps to `join` with its results.
    pub(super) fn branch(&mut self, step: &Step, case: &Case, join: Option<Target>) -> Generate<()> {
        let (mut arms, mut later) = (self.possible_arms(step, case), Vec::new());
        if arms.is_empty() {
            self.held.retain(|var, _| !self.liveness.dying_at(step).contains(var));
            self.emitter.unreachable();
            return Ok(());
        }
        if arms.len() > 1 {
            self.settle();
        }
        if arms.len() > 1 && arms[0].branch == Branch::Zero {
            let (zero, is_zero) = (self.emitter.block(0), self.is_zero(case.on));
            self.emitter.leave_if(is_zero, zero, &[]);
            later.push((arms.remove(0), zero));
        }
        let outer_twins = self.twins.take();
        if let [even, odd] = &mut arms[..] {
            let bit = self.last_bit(case.on, true);
            if let Some(suffixes) = self.twin_suffixes(even.block, odd.block) {
                self.twins = Some(Twins { bit: self.emitter.variable(bit), suffixes });
                even.branch = Branch::NonZero;
            } else {
                let start = self.emitter.block(0);
                self.emitter.leave_if(bit, start, &[]);
                later.push((*odd, start));
            }
        }
        let held = self.held.clone();
        self.arm(step, case.on, arms[0], join)?;
        self.twins = outer_twins;
        for (arm, start) in later.into_iter().rev() {
            self.emitter.enter_sealed(start);
            self.held = held.clone();
            self.arm(step, case.on, arm, join)?;
        }
        Ok(())
    }

    fn arm(&mut self, step: &Step, on: Atom, arm: Arm<'_>, join: Option<Target>) -> Generate<()> {
        self.facts.push(on, arm.branch);
        self.let_go(self.liveness.dying_into(step, arm.index));
        if let Some(join) = join {
            for step in &arm.block.steps {
                self.step(step)?;
            }
            let dying = self.liveness.dying_out_of(step, arm.index);
            let results = self.give(&arm.block.results, &self.reprs_of(step), dying);
            self.emitter.jump_with(join, &results);
        } else {
            self.tail_block(arm.block)?;
        }
        self.facts.pop();
        Ok(())
    }

    /// The arms that the ranges, the tests on the way and the pass allow.
    pub(super) fn possible_arms<'c>(&self, step: &Step, case: &'c Case) -> Vec<Arm<'c>> {
        let recurses = |block: &Block| recursing_step(block, self.id).is_some();
        let is_nonzero = self.facts.outcome(case.on).is_some_and(|known| known != Branch::Zero);
        let mut arms = Vec::new();
        for (index, (branch, block)) in case.arms().enumerate() {
            let fits_pass = match self.pass {
                Pass::Bottom { .. } => !always_recurses(block, self.id),
                Pass::Up { .. } => recurses(block) || !case.arms().any(|(_, other)| recurses(other)),
                _ => true,
            };
            // A probe may have one arm for both an even and an odd number.
            let stands_for_odd = branch == Branch::NonZero && self.widths.is_possible(step, 2);
            let is_possible = self.widths.is_possible(step, index) || stands_for_odd;
            if fits_pass && is_possible && !(is_nonzero && branch == Branch::Zero) {
                arms.push(Arm { index, branch, block });
            }
        }
        arms
    }

    /// A flag.
    pub(super) fn is_zero(&mut self, atom: Atom) -> Value {
        if let Atom::Place(place) = atom
            && let Datum::String(whole) = self.read(place.var)
        {
            return self.emitter.ins().icmp_imm_u(
                IntCC::UnsignedLessThanOrEqual,
                whole.len,
                i64::from(place.drop),
            );
        }
        let value = self.operand(atom).datum.values()[0];
        let zero = self.emitter.constant(self.emitter.type_of(value), 0);
        self.emitter.ins().icmp(IntCC::Equal, value, zero)
    }

    /// A word that is 0 or 1, and arbitrary if the number is 0. `is_nonzero` promises that it is not.
    pub(super) fn last_bit(&mut self, atom: Atom, is_nonzero: bool) -> Value {
        if is_nonzero {
            self.facts.push(atom, Branch::NonZero);
        }
        let operand = self.operand_in(atom, Range::at_least(1));
        if is_nonzero {
            self.facts.pop();
        }
        let word = self.emitter.last_bits_as(operand, I64, 1);
        self.emitter.ins().band_imm_u(word, 1)
    }

    /// The suffixes in which two arms differ, if the even one's code can stand for both. For that it must
    /// not depend on any range that is the even arm's alone.
    fn twin_suffixes(&self, even: &Block, odd: &Block) -> Option<Vec<(Var, Suffix)>> {
        let is_alike = |(one, other): (&Step, &Step)| {
            let is_long = |step: &Step| self.widths.shape(step.var).limit.value().is_none();
            let is_plain = match one.op {
                Op::Append(..) => is_long(one) && is_long(other) && self.repr(one.var).bits().is_none(),
                Op::Call(..) | Op::Const(_) => true,
                _ => false,
            };
            is_plain && self.reprs_of(one) == self.reprs_of(other)
        };
        if !self.shared.enabled.has(Optimisation::Branchless)
            || !even.steps.iter().zip(&odd.steps).all(is_alike)
        {
            return None;
        }
        differences(even, odd)
    }
}
