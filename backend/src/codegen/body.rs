//! Code for the body of one function: its operands, conditionals and appends. Calls are in `calls`.

use std::collections::BTreeMap;

use cbcc_ir::{Atom, Block, Branch, Case, Facts, FuncId, Op, Optimisation, Step, Suffix, Var, differences};
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_frontend::Variable;

use super::Generate;
use super::emitter::Emitter;
use super::ownership::as_tail;
use super::strings::{Bits, Str};
use super::unit::Unit;
use crate::liveness::Liveness;

/// A longer suffix is left to the runtime, which keeps the code for a long chain of them small.
const MAX_INLINE_SUFFIX: u32 = 8;

pub(super) struct Body<'b, 'f, 'a> {
    pub emitter: &'b mut Emitter<'f>,
    pub unit: &'b mut Unit<'a>,
    pub id: FuncId,
    pub liveness: &'b Liveness,
    /// The variables that are still needed, and whether each is owned.
    pub held: BTreeMap<Var, bool>,
    pub facts: Facts,
    pub twins: Option<Twins>,
    /// Whether a recursive call follows the current step. That looks at the clock, so the step need not.
    pub recurses_next: bool,
}

/// An even and an odd arm that differ only in the bits that they append. The code is the even arm's,
/// and picks the bits without a branch, which on most data could not be predicted.
pub(super) struct Twins {
    pub bit: Variable,
    /// What the odd arm appends, by the variable of the even arm's step.
    suffixes: Vec<(Var, Suffix)>,
}

impl Body<'_, '_, '_> {
    /// A block whose result is the function's.
    pub fn tail_block(&mut self, block: &Block) -> Generate<()> {
        for (index, step) in block.steps.iter().enumerate() {
            if let Some(suffix) = as_tail(&self.unit.subject.strategy.recursion, block.continuation(index))
                && self.ends_function(step, suffix)
            {
                if let Some(pending) = self.unit.pending.filter(|_| suffix.len > 0) {
                    let bits = self.bits(block.steps[index + 1].var, suffix);
                    pending.push(self.emitter, bits);
                }
                return match &step.op {
                    Op::Call(callee, args) => {
                        self.tail_call(*callee, args);
                        Ok(())
                    }
                    Op::Case(case) => self.case(step, case, None),
                    _ => unreachable!("only calls and conditionals end a function"),
                };
            }
            self.recurses_next = block.steps.get(index + 1).is_some_and(|next| self.always_recurses(next));
            self.step(step)?;
            self.recurses_next = false;
        }
        let result = self.take(block.results[0], true);
        self.leave_with(result);
        Ok(())
    }

    /// Ends the function with an owned result.
    fn leave_with(&mut self, result: Str) {
        self.unit
            .returned
            .into_iter()
            .zip(result.words())
            .for_each(|(word, value)| self.emitter.set(word, value));
        self.emitter.jump(self.unit.exit, &[]);
    }

    /// Whether a step that only `suffix` follows is best compiled with nothing after it.
    fn ends_function(&self, step: &Step, suffix: Suffix) -> bool {
        let Op::Case(case) = &step.op else { return self.always_recurses(step) };
        let recurses = |arm: &Block| arm.callees().into_iter().any(|callee| self.is_recursive(callee));
        suffix.len == 0 || case.arms().any(|(_, arm)| recurses(arm))
    }

    /// Whether a step is a recursive call that no table can answer.
    fn always_recurses(&self, step: &Step) -> bool {
        matches!(step.op, Op::Call(callee, _) if self.is_recursive(callee)) && self.unit.table.is_none()
    }

    pub(super) fn is_recursive(&self, callee: FuncId) -> bool {
        self.unit.subject.plan.groups.together(callee, self.id)
    }

    fn step(&mut self, step: &Step) -> Generate<()> {
        let dying = self.liveness.dying_at(step);
        match &step.op {
            Op::Primitive(..) => unimplemented!("primitives"),
            Op::Const(number) => {
                let number = self.emitter.frozen(number)?;
                self.define(step.var, number, false);
            }
            Op::Append(base, suffix) => {
                let (base, bits) = (self.take(*base, !dying.is_empty()), self.bits(step.var, *suffix));
                let result = if suffix.len <= MAX_INLINE_SUFFIX {
                    self.emitter.append(base, bits)
                } else {
                    self.emitter.append_in_runtime(base, bits)
                };
                self.define(step.var, result, true);
            }
            Op::Oracle(oracle, args) => {
                let args = self.views(args);
                let (array, index, count) = (
                    self.emitter.spill_numbers(&args),
                    self.emitter.word(oracle.index() as u64),
                    self.emitter.word(args.len() as u64),
                );
                let result = Str::from_words(&self.emitter.checked(Helper::Oracle, &[index, array, count]));
                self.let_go(dying);
                self.define(step.var, result, true);
            }
            Op::Call(callee, args) => {
                let result = self.call(*callee, args, dying);
                self.define(step.var, result, true);
            }
            Op::Guarded { callee, args, safe_too } => {
                let result = self.guarded_call(*callee, args, *safe_too, dying);
                self.define(step.var, result, true);
            }
            Op::Case(case) => {
                let join = self.emitter.block(2);
                self.case(step, case, Some(join))?;
                let result = Str::from_words(&self.emitter.enter_sealed(join));
                self.define(step.var, result, true);
            }
        }
        if self.liveness.is_unused(step) {
            self.let_go(&[step.var]);
        }
        Ok(())
    }

    /// Each arm ends the function, or else jumps to `join` with its result.
    fn case(&mut self, step: &Step, case: &Case, join: Option<cranelift_codegen::ir::Block>) -> Generate<()> {
        let (number, drop) = match case.on {
            Atom::Place(place) => (self.variable(place.var), place.drop),
            constant => (self.view(constant), 0),
        };
        let mut branches = vec![(1, Branch::NonZero, None)];
        if matches!(self.facts.outcome(case.on), None | Some(Branch::Zero)) {
            let (zero, is_zero) = (
                self.emitter.block(0),
                self.emitter.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, number.len, i64::from(drop)),
            );
            self.emitter.leave_if(is_zero, zero, &[]);
            branches.push((0, Branch::Zero, Some(zero)));
        }
        if let Some(odd) = &case.odd {
            let steady = case.on.var().and_then(|var| self.unit.steady_param(self.id, var.index()));
            let words = steady.map(|steady| self.emitter.get(steady.words));
            let bit = self.emitter.last_bit(number, drop, words);
            let may_merge = self.unit.subject.plan.enabled.has(Optimisation::Branchless) && odd.depth() == 0;
            if let Some(suffixes) = may_merge.then(|| differences(&case.nonzero, odd)).flatten() {
                self.twins = Some(Twins { bit: self.emitter.variable(bit), suffixes });
            } else {
                let odd = self.emitter.block(0);
                self.emitter.leave_if(bit, odd, &[]);
                branches[0].1 = Branch::Even;
                branches.insert(1, (2, Branch::Odd, Some(odd)));
            }
        }
        let (arms, held): (Vec<_>, _) = (case.arms().collect(), self.held.clone());
        for (index, outcome, start) in branches {
            start.into_iter().for_each(|start| _ = self.emitter.enter_sealed(start));
            self.held = held.clone();
            self.facts.push(case.on, outcome);
            self.let_go(self.liveness.dying_into(step, index));
            let arm = arms[index].1;
            if let Some(join) = join {
                arm.steps.iter().try_for_each(|step| self.step(step))?;
                let result = self.take(arm.results[0], self.liveness.result_dies(step, index));
                self.emitter.jump(join, &result.words());
            } else {
                self.tail_block(arm)?;
            }
            self.facts.pop();
            self.twins = None;
        }
        Ok(())
    }

    /// The bits of the append that defines `var`.
    fn bits(&mut self, var: Var, suffix: Suffix) -> Bits {
        let (mut value, count) = (self.emitter.word(suffix.bits), self.emitter.word(suffix.len.into()));
        if let Some(twins) = &self.twins
            && let Some((_, odd)) = twins.suffixes.iter().find(|(twin, _)| *twin == var)
        {
            let bit = self.emitter.get(twins.bit);
            let flips = self.emitter.ins().imul_imm_u(bit, (suffix.bits ^ odd.bits) as i64);
            value = self.emitter.ins().bxor(value, flips);
        }
        Bits { value, count }
    }

    pub fn variable(&mut self, var: Var) -> Str {
        Str::from_words(&self.unit.variables[var.index()].map(|word| self.emitter.get(word)))
    }

    pub fn define(&mut self, var: Var, number: Str, is_owned: bool) {
        self.unit.variables[var.index()]
            .into_iter()
            .zip(number.words())
            .for_each(|(word, value)| self.emitter.set(word, value));
        self.held.insert(var, is_owned);
    }

    /// An operand's value, borrowed.
    pub fn view(&mut self, atom: Atom) -> Str {
        match atom {
            Atom::Const(number) => self.emitter.small(number),
            Atom::Place(place) => {
                let whole = self.variable(place.var);
                self.emitter.prefix(whole, place.drop, self.facts.min_len(place.var) >= place.drop)
            }
        }
    }

    pub fn views(&mut self, atoms: &[Atom]) -> Vec<Str> {
        atoms.iter().map(|&atom| self.view(atom)).collect()
    }

    /// An operand's value, owned. At its variable's last use, that is the variable's own share.
    pub fn take(&mut self, atom: Atom, is_last_use: bool) -> Str {
        let number = self.view(atom);
        if let Some(var) = atom.var()
            && !(is_last_use && self.held.remove(&var) == Some(true))
        {
            self.emitter.retain(number.data);
        }
        number
    }

    /// Ends variables, and releases those that are owned.
    pub fn let_go(&mut self, vars: &[Var]) {
        for var in vars {
            if self.held.remove(var) == Some(true) {
                let data = self.variable(*var).data;
                self.emitter.release(data);
            }
        }
    }
}
