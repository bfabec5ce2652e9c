//! Code for a group with a small finite range.
//!
//! Ordinary code computes each member on the few bits at the high end. That is the state from which
//! the automaton reads all the rest.

use cbcc_ir::automata::Fold;
use cbcc_ir::{ClassId, FuncId};
use cbcc_runtime::abi::{self, Helper};
use cbcc_runtime::layout::Raw;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use rustc_hash::FxHashMap;

use super::emitter::Emitter;
use super::ownership::Mode;
use super::strings::Str;
use super::transducer::{prepare_run, steps_available};
use super::{Callable, Definer, Generate, Subject, unit};

/// Compiles a group, and gives the way to call each of `entered`.
pub(super) fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    fold: &Fold,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let ordinary = unit::define(definer, subject, &subject.group.members)?;
    let words = ordinary[0].words;
    let has_selector = subject.group.members.len() > 1;
    let function = definer.define(
        &format!("{}.fold", subject.name()),
        usize::from(has_selector) + words,
        2,
        |emitter, params| {
            let (selector, words) = params.split_at(has_selector.into());
            let selector = selector.first().copied().unwrap_or_else(|| emitter.word(0));
            let arguments: Vec<Str> = words.chunks(2).map(Str::from_words).collect();
            let table = emitter.constant_data(image(fold))?;
            let blocks: Vec<_> = subject.group.members.iter().map(|_| emitter.block(0)).collect();
            let by_bits = emitter.block(0);
            emitter.switch(selector, &blocks);
            for (member, block) in blocks.into_iter().enumerate() {
                emitter.enter_sealed(block);
                if entered.contains(&subject.group.members[member]) {
                    let result = Folding { subject, fold, ordinary: &ordinary, table, by_bits }
                        .run(emitter, member, &arguments);
                    emitter.finish_with(&result.words());
                } else {
                    emitter.jump(by_bits, &[]);
                }
            }
            emitter.enter_sealed(by_bits);
            let result = emitter.call(ordinary[0].function, &[&[emitter.context], params].concat());
            emitter.finish_with(&result);
            Ok(())
        },
    )?;
    Ok(entered
        .iter()
        .map(|&id| Callable { function, ..ordinary[subject.plan.groups.member_index(id)] })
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
    table: Value,
    /// Leaves the whole call to that code.
    by_bits: cranelift_codegen::ir::Block,
}

impl Folding<'_> {
    fn run(&self, emitter: &mut Emitter<'_>, member: usize, arguments: &[Str]) -> Str {
        let Subject { plan, group, strategy } = self.subject;
        let (id, inputs, width) = (group.members[member], &self.fold.inputs, self.fold.table_width() as u64);
        let by_class: FxHashMap<ClassId, Str> =
            strategy.flow.used_params(id).map(|(_, class)| class).zip(arguments.iter().copied()).collect();
        let available =
            steps_available(emitter, inputs, |class| by_class[&class], width.max(16), self.by_bits);
        let width = emitter.word(width);
        let spare = emitter.ins().urem(available, width);
        let steps = emitter.ins().isub(available, spare);

        let start = |(&id, &callable): (&FuncId, &Callable)| {
            let argument = |(param, mode)| {
                let class = strategy.flow.class_of(id, param);
                let Str { data, len } = by_class[&class];
                if mode == Mode::Owned {
                    emitter.retain(data);
                }
                Str {
                    data,
                    len: if inputs.params.contains(&class) { emitter.ins().isub(len, steps) } else { len },
                }
            };
            let high_ends: Vec<Str> = plan.used_params(id).map(argument).collect();
            let result = emitter.call_group(callable, &high_ends);
            emitter.stop_unless(result.data);
            result
        };
        let start: Vec<Str> = group.members.iter().zip(self.ordinary).map(start).collect();
        let (state, wanted, zero) =
            (emitter.spill_numbers(&start), emitter.word(member as u64), emitter.word(0));
        let run = prepare_run(emitter, inputs, |class| by_class[&class], steps, [zero; 2]);
        let result = Str::from_words(&emitter.checked(Helper::Fold, &[run, self.table, state, wanted]));
        start.iter().for_each(|number| emitter.release(number.data));
        let is_unknown =
            emitter.ins().icmp_imm_u(IntCC::Equal, result.len, Raw::small(abi::Fold::UNKNOWN).len as i64);
        emitter.leave_if(is_unknown, self.by_bits, &[]);
        plan.used_params(id)
            .zip(arguments)
            .filter(|((_, mode), _)| *mode == Mode::Owned)
            .for_each(|(_, number)| emitter.release(number.data));
        result
    }
}
