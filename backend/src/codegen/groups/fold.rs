//! Code for a group with a small finite range.
//!
//! Ordinary code computes each member on the few bits at the high end. That is the state from which
//! the automaton reads all the rest.
//!
//! The program itself may have no use for some of that. Where so, each of those calls has a small budget.
//! And if the program may end early, it first runs as written for a share of the automaton's own time.

use cbcc_ir::automata::Fold;
use cbcc_ir::{ClassId, FuncId};
use cbcc_runtime::abi::{self, Helper};
use cbcc_runtime::layout::Raw;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use rustc_hash::FxHashMap;

use super::whole;
use crate::codegen::automata::run::{prepare_run, steps_available};
use crate::codegen::calling::convention::{Callable, DONE, ENDLESS, give};
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::definer::Definer;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::machine::target::Generate;
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

/// The calls that one member may make on the high end, if the program might not have made them.
const START_BUDGET: u64 = 1024;
/// A program that may end early gets one call for each 2^8 bits first.
const TRIAL_SHIFT: i64 = 8;

/// Compiles a group, and gives the way to call each of `entered`.
pub fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    fold: &Fold,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let Subject { shared, group, strategy } = subject;
    let ordinary = whole::define(definer, subject, &group.members, fold.speculates())?;
    let (words, has_selector) = (ordinary[0].words, entered.len() > 1);
    let name = format!("{}.fold", subject.name());
    let function = definer.define(&name, usize::from(has_selector) + words, 3, |emitter, params| {
        let (selector, words) = params.split_at(has_selector.into());
        let selector = if has_selector { selector[0] } else { emitter.word(0) };
        let table = emitter.constant_data(image(fold))?;
        let blocks: Vec<_> = entered.iter().map(|_| emitter.block(0)).collect();
        emitter.switch(selector, &blocks);
        for (&id, block) in entered.iter().zip(blocks) {
            emitter.enter_sealed(block);
            let classes = strategy.flow.used_params(id).map(|(_, class)| class);
            let arguments = classes.zip(words.chunks(2).map(Str::from_words)).collect();
            Folding { subject, fold, ordinary: &ordinary, arguments }.emit(
                emitter,
                shared.groups.member_index(id),
                table,
            );
        }
        Ok(())
    })?;
    Ok((0..entered.len())
        .map(|index| Callable { function, selector: has_selector.then_some(index), words })
        .collect())
}

/// The automaton as the runtime's [`abi::Fold`] expects it.
fn image(fold: &Fold) -> Vec<u8> {
    let header = [fold.states.len(), fold.states[0].len(), fold.table_width()].map(|field| field as u64);
    let words = header.into_iter().chain(fold.states.concat()).flat_map(u64::to_ne_bytes);
    words.chain(fold.table().into_iter().flat_map(u16::to_ne_bytes)).collect()
}

struct Folding<'a> {
    subject: Subject<'a>,
    fold: &'a Fold,
    /// The bit-by-bit code of each member.
    ordinary: &'a [Callable],
    arguments: FxHashMap<ClassId, Str>,
}

impl Folding<'_> {
    /// The code for a call of the member with this index.
    fn emit(&self, emitter: &mut Emitter<'_>, member: usize, table: Value) {
        let (inputs, width, zero) = (&self.fold.inputs, self.fold.table_width() as u64, emitter.word(0));
        let (by_bits, done) = (emitter.block(0), emitter.block(2));
        let available =
            steps_available(emitter, inputs, |class| self.arguments[&class], width.max(16), by_bits);
        let spare = emitter.ins().urem_imm_u(available, width as i64);
        let steps = emitter.ins().isub(available, spare);
        if self.fold.may_end {
            let budget = emitter.ins().ushr_imm_u(steps, TRIAL_SHIFT);
            let (is_done, result) = self.attempt(emitter, member, zero, budget);
            emitter.leave_if(is_done, done, &result.words());
            emitter.release(result.data);
        }

        let start = self.start(emitter, steps, by_bits);
        let (state, wanted) = (emitter.spill_numbers(&start), emitter.word(member as u64));
        let run = prepare_run(emitter, inputs, |class| self.arguments[&class], steps, [zero; 2]);
        let result = Str::from_words(&emitter.checked(Helper::Fold, &[run, table, state, wanted]));
        for number in &start {
            emitter.release(number.data);
        }
        let is_known =
            emitter.ins().icmp_imm_u(IntCC::NotEqual, result.len, Raw::small(abi::Fold::UNKNOWN).len as i64);
        emitter.leave_if(is_known, done, &result.words());
        emitter.jump(by_bits, &[]);

        emitter.enter_sealed(by_bits);
        let endless = emitter.word(ENDLESS);
        let (_, result) = self.attempt(emitter, member, zero, endless);
        emitter.jump(done, &result.words());

        let result = Str::from_words(&emitter.enter_sealed(done));
        let id = self.subject.group.members[member];
        for param in self.subject.shared.params(id).iter().filter(|param| param.is_owned) {
            emitter.release(self.arguments[&self.subject.strategy.flow.class_of(id, param.index)].data);
        }
        give(emitter, &[Datum::String(result)]);
    }

    /// Each member's result on the inputs less `steps` bits. Leaves for `by_bits` if one takes too long.
    fn start(&self, emitter: &mut Emitter<'_>, steps: Value, by_bits: Block) -> Vec<Str> {
        let (budget, mut start) = (emitter.word(START_BUDGET), Vec::new());
        for member in 0..self.ordinary.len() {
            let (is_done, result) = self.attempt(emitter, member, steps, budget);
            start.push(result);
            if self.fold.speculates() {
                let goes_on = emitter.block(0);
                emitter.leave_if(is_done, goes_on, &[]);
                for number in &start {
                    emitter.release(number.data);
                }
                emitter.jump(by_bits, &[]);
                emitter.enter_sealed(goes_on);
            }
        }
        start
    }

    /// Calls a member's ordinary code on the inputs less `dropped` bits. Gives whether it has finished
    /// within the budget, which only counts if the fold speculates, and its result.
    fn attempt(
        &self,
        emitter: &mut Emitter<'_>,
        member: usize,
        dropped: Value,
        budget: Value,
    ) -> (Value, Str) {
        let Subject { shared, group, strategy } = self.subject;
        let (id, mut arguments) = (group.members[member], Vec::new());
        for param in shared.params(id) {
            let class = strategy.flow.class_of(id, param.index);
            let mut argument = self.arguments[&class];
            if param.is_owned {
                emitter.retain(argument.data);
            }
            if self.fold.inputs.params.contains(&class) {
                argument.len = emitter.ins().isub(argument.len, dropped);
            }
            arguments.push(Datum::String(argument));
        }
        let budget = self.fold.speculates().then_some(budget);
        let (status, results) =
            self.ordinary[member].attempt(emitter, budget, &arguments, shared.widths(id).results());
        (emitter.ins().icmp_imm_u(IntCC::Equal, status, DONE as i64), results[0].string())
    }
}
