//! Code for the body of one function: its blocks and its plain steps.
//!
//! The other files here add to the same type: `operands` reads and hands over values, `conditionals`
//! branches, `selects` and `lookups` do without branches, `settling` fixes where integers are computed,
//! `calls` calls, and `transducer` runs an automaton.

mod calls;
mod conditionals;
mod lookups;
mod operands;
mod selects;
mod settling;
mod transducer;

use std::collections::BTreeMap;

use cbcc_ir::plan::widths::{Range, Repr, Widths};
use cbcc_ir::{Atom, Block, Facts, FuncId, Function, Op, Optimisation, Primitive, Step, Suffix, Var};
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block as Target, InstBuilder};
use cranelift_frontend::Variable;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calling::ownership::as_tail;
use super::calling::subject::Shared;
use super::machine::emitter::Emitter;
use super::machine::target::Generate;
use super::state::rows::Rows;
use super::state::unit::Unit;
use super::state::window::Access;
use super::values::datum::{Datum, Operand};
use super::values::strings::{Bits, Str};
use crate::liveness::Liveness;

/// A longer suffix is left to the runtime, which keeps the code for a long chain of them small.
const MAX_INLINE_SUFFIX: u32 = 8;

/// What a run of a body is for. That says what its recursive calls are, and where its results go.
#[derive(Clone, Copy)]
pub enum Pass<'p> {
    /// An ordinary call. A recursive one is a jump, and the results go to the unit's exit.
    Whole,
    /// The tests of a climb. They end in one of these blocks.
    Probe { deeper: Target, bottom: Target },
    /// The level of a climb that does not recurse.
    Bottom { finish: Target },
    /// A level of a climb that does, and gets `below`.
    Up { below: &'p [Datum], finish: Target },
    /// A cell of a table that fills in order.
    Cell { rows: &'p Rows<'p>, finish: Target },
}

/// The state of code generation within one body.
struct Body<'b, 'f, 'a> {
    emitter: &'b mut Emitter<'f>,
    unit: &'b mut Unit<'a>,
    shared: &'a Shared<'a>,
    id: FuncId,
    widths: &'a Widths,
    liveness: &'b Liveness,
    pass: Pass<'b>,
    /// The variables that are still needed, and whether each is an owned string.
    held: BTreeMap<Var, bool>,
    /// For the strings whose storage stays the same throughout.
    accesses: FxHashMap<Var, Access>,
    /// The integers that have been defined since the last were settled.
    floating: Vec<Var>,
    /// The variables that are lengths, or comparisons with one.
    measures: FxHashSet<Var>,
    facts: Facts,
    twins: Option<Twins>,
    /// Whether a recursive call follows the current step. That checks the deadline, so the step need not.
    recurses_next: bool,
}

/// An even and an odd arm that differ only in the bits that they append. The code is the even arm's,
/// and picks the bits without a branch, which on most data could not be predicted.
struct Twins {
    bit: Variable,
    /// What the odd arm appends, by the variable of the even arm's step.
    suffixes: Vec<(Var, Suffix)>,
}

/// Makes the code of `function`, which is the member `id` or its probe, once its parameters are bound.
/// `accesses` has the strings that the loop around it has a quicker way to read.
pub fn emit<'b>(
    emitter: &'b mut Emitter<'_>,
    unit: &'b mut Unit<'_>,
    (id, function): (FuncId, &Function),
    pass: Pass<'_>,
    mut accesses: FxHashMap<Var, Access>,
) -> Generate<()> {
    let (shared, mut held) = (unit.subject.shared, BTreeMap::new());
    for param in shared.params(id) {
        // Only the bottom of a climb gets what the group owns.
        held.insert(param.var(), param.is_owned && matches!(pass, Pass::Whole | Pass::Bottom { .. }));
        if let Some(address) = unit.registers.address(id, param.var()) {
            accesses.entry(param.var()).or_insert(Access { address, window: None });
        }
    }
    let mut body = Body {
        emitter,
        unit,
        shared,
        id,
        widths: shared.widths(id),
        liveness: &Liveness::of(function),
        pass,
        held,
        accesses,
        floating: Vec::new(),
        measures: Body::measures(function),
        facts: Facts::default(),
        twins: None,
        recurses_next: false,
    };
    body.draw_on_budget();
    body.try_transducer()?;
    body.tail_block(&function.body)
}

impl Body<'_, '_, '_> {
    fn draw_on_budget(&mut self) {
        let Some(budget) = self.unit.budget else { return };
        let (left, spent, goes_on) =
            (self.emitter.get(budget), self.emitter.cold_block(), self.emitter.block(0));
        let left = self.emitter.plus(left, -1);
        self.emitter.set(budget, left);
        let is_spent = self.emitter.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        self.emitter.ins().brif(is_spent, spent, &[], goes_on, &[]);
        self.emitter.enter_sealed(spent);
        let held = self.held.clone();
        self.finish(&vec![Atom::ZERO; self.widths.results().len()]);
        self.held = held;
        self.emitter.enter_sealed(goes_on);
    }

    /// A block whose results are the function's.
    fn tail_block(&mut self, block: &Block) -> Generate<()> {
        for (index, step) in block.steps.iter().enumerate() {
            if let Some(suffix) = as_tail(&self.unit.subject.strategy.recursion, block.continuation(index))
                && self.ends_function(step, suffix)
            {
                if suffix.len > 0 {
                    let bits = self.bits(block.steps[index + 1].var, suffix);
                    self.unit.pending.expect("a loop that appends keeps the bits").push(self.emitter, bits);
                }
                return match &step.op {
                    Op::Call(callee, args) => {
                        self.tail_call(*callee, args);
                        Ok(())
                    }
                    Op::Case(case) => self.branch(step, case, None),
                    _ => unreachable!("only calls and conditionals end a function"),
                };
            }
            self.recurses_next = block.steps.get(index + 1).is_some_and(|next| self.is_jump(next));
            self.step(step)?;
            self.recurses_next = false;
        }
        self.finish(&block.results);
        Ok(())
    }

    /// Ends the function.
    fn finish(&mut self, results: &[Atom]) {
        let finish = match self.pass {
            Pass::Probe { deeper, bottom } => {
                return self.emitter.jump(if results == [Atom::ZERO] { bottom } else { deeper }, &[]);
            }
            Pass::Whole => None,
            Pass::Bottom { finish } | Pass::Up { finish, .. } | Pass::Cell { finish, .. } => Some(finish),
        };
        let results = self.give(results, &self.shared.result_reprs(self.id), &self.all_held());
        match finish {
            Some(finish) => self.emitter.jump_with(finish, &results),
            None => self.unit.leave_with(self.emitter, &results),
        }
    }

    /// Whether a step that only `suffix` follows is best compiled with nothing after it.
    fn ends_function(&self, step: &Step, suffix: Suffix) -> bool {
        let Op::Case(case) = &step.op else { return self.is_jump(step) };
        let recurses = |arm: &Block| arm.callees().into_iter().any(|callee| self.is_recursive(callee));
        match self.pass {
            Pass::Probe { .. } => true,
            _ if suffix.len == 0 => self.lookup_for(step).is_none() && !self.can_select(step, case),
            _ => case.arms().any(|(_, arm)| recurses(arm)),
        }
    }

    /// Whether a step is a recursive call that is always made.
    fn is_jump(&self, step: &Step) -> bool {
        matches!(step.op, Op::Call(callee, _) if self.is_recursive(callee))
            && matches!(self.pass, Pass::Whole)
            && self.unit.table.is_none()
    }

    fn is_recursive(&self, callee: FuncId) -> bool {
        self.shared.groups.together(callee, self.id)
    }

    fn step(&mut self, step: &Step) -> Generate<()> {
        self.settle_before(step);
        let dying = self.liveness.dying_at(step);
        match &step.op {
            Op::Const(number) => {
                let datum = match self.widths.shape(step.var).repr {
                    Repr::String => Datum::String(self.emitter.frozen(number)?),
                    repr => {
                        let [high, low] =
                            [64, 0].map(|drop| u128::from(number.view().prefix(drop).low_word()));
                        let literal = self.emitter.literal(high << 64 | low);
                        self.emitter.convert(literal, repr)
                    }
                };
                self.define(step.var, datum, false);
            }
            Op::Append(base, suffix) => self.append(step, *base, *suffix),
            Op::Primitive(primitive, atoms) => self.primitive(step, *primitive, atoms),
            Op::Oracle(oracle, args) => {
                let lent = self.lend(args);
                let array = self
                    .emitter
                    .spill_numbers(&lent.iter().map(|arg| arg.datum.string()).collect::<Vec<_>>());
                let [index, count] =
                    [oracle.index(), args.len()].map(|number| self.emitter.word(number as u64));
                let answer = Str::from_words(&self.emitter.checked(Helper::Oracle, &[index, array, count]));
                self.emitter.discard(&lent);
                self.let_go(dying);
                self.receive(step.var, Operand::given(Datum::String(answer), Range::ANY.high));
            }
            Op::Call(callee, args) => {
                let results = self.call(*callee, args, dying);
                self.receive_results(step, *callee, results);
            }
            Op::Guarded { callee, args, safe_too } => {
                let results = self.guarded_call(*callee, args, *safe_too, dying);
                self.receive_results(step, *callee, results);
            }
            Op::Case(case) => {
                let results = if let Some(lookup) = self.lookup_for(step) {
                    self.look_up(step, lookup)?
                } else if self.can_select(step, case) {
                    self.select(step, case)?
                } else {
                    let reprs = self.reprs_of(step);
                    let join = self.emitter.block_for(&reprs);
                    self.branch(step, case, Some(join))?;
                    self.emitter.join(join, &reprs)
                };
                for (var, result) in step.vars().zip(results) {
                    self.define(var, result, true);
                }
            }
        }
        self.let_go(self.liveness.unused(step));
        Ok(())
    }

    fn primitive(&mut self, step: &Step, primitive: Primitive, atoms: &[Atom]) {
        let (shape, dying) = (self.widths.shape(step.var), self.liveness.dying_at(step));
        let is_borrowed_string =
            |var: Var| self.held.get(&var) == Some(&false) && self.repr(var) == Repr::String;
        let stays_borrowed = primitive == Primitive::ShiftRight
            && shape.repr == Repr::String
            && atoms[0].var().is_some_and(is_borrowed_string);
        let mut operands = Vec::new();
        for (index, &atom) in atoms.iter().enumerate() {
            let operand = self.operand_in(atom, self.widths.operand(step, index));
            // The first operand of a variable takes it, and the others are read before that is consumed.
            operands.push(Operand { is_given: self.surrender(atom, dying), ..operand });
        }
        // A prefix of a borrowed string lives as long as that does, so it needs no count of its own.
        operands[0].is_given |= stays_borrowed;
        let tries_short = self.shared.enabled.has(Optimisation::ShortPaths);
        let result = self.emitter.primitive(primitive, &operands, shape, tries_short);
        self.let_go(dying);
        self.define(step.var, result, !stays_borrowed);
    }

    fn append(&mut self, step: &Step, base: Atom, suffix: Suffix) {
        let (shape, dying) = (self.widths.shape(step.var), self.liveness.dying_at(step));
        let range = if self.twins.is_some() { self.range(base) } else { self.widths.operand(step, 0) };
        let base = Operand { is_given: self.surrender(base, dying), ..self.operand_in(base, range) };
        let result = if shape.repr == Repr::String && shape.limit.value().is_none() {
            let (base, bits) = (self.emitter.own(base), self.bits(step.var, suffix));
            Datum::String(match suffix.len {
                ..=MAX_INLINE_SUFFIX => self.emitter.append(base, bits),
                _ => self.emitter.append_in_runtime(base, bits),
            })
        } else {
            let [bits, count] =
                [suffix.bits, suffix.len.into()].map(|number| self.emitter.literal(number.into()));
            self.emitter.primitive(Primitive::Join, &[base, bits, count], shape, false)
        };
        self.let_go(dying);
        self.define(step.var, result, true);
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

    fn receive_results(&mut self, step: &Step, callee: FuncId, results: Vec<Datum>) {
        for ((var, result), shape) in step.vars().zip(results).zip(self.shared.widths(callee).results()) {
            self.receive(var, Operand::given(result, shape.limit));
        }
    }

    fn reprs_of(&self, step: &Step) -> Vec<Repr> {
        step.vars().map(|var| self.repr(var)).collect()
    }
}
