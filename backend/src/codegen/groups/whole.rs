//! One native function for a whole group, in which a recursive call is a jump.

use cbcc_ir::FuncId;
use cbcc_ir::strategy::{Recursion, Stepping};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use rustc_hash::FxHashMap;

use crate::codegen::automata::run::PATIENCE;
use crate::codegen::automata::words;
use crate::codegen::body::{self, Pass};
use crate::codegen::calling::convention::{Callable, DONE, ENDLESS, GAVE_UP};
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::definer::Definer;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::machine::target::Generate;
use crate::codegen::state::deadline::Deadline;
use crate::codegen::state::frames::Frames;
use crate::codegen::state::pending::Pending;
use crate::codegen::state::registers::Registers;
use crate::codegen::state::table::Table;
use crate::codegen::state::unit::{Returned, Unit};
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

/// Compiles a group, and gives the way to call each of `entered`. Only a group of bounded effort may
/// take a budget, since it goes on with meaningless results once that has run out.
pub fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    entered: &[FuncId],
    has_budget: bool,
) -> Generate<Vec<Callable>> {
    let Subject { shared, group, strategy } = subject;
    let (words, result_words) = (shared.param_words(entered), shared.result_words(entered));
    let has_selector = entered.len() > 1;
    let word_step = match &strategy.transducer {
        Some((transducer, Stepping::Words)) => Some(words::define(definer, subject.name(), transducer)?),
        _ => None,
    };
    let leading = usize::from(has_selector) + usize::from(has_budget);
    let function = definer.define(subject.name(), leading + words, 1 + result_words, |emitter, params| {
        let registers = Registers::for_whole_group(emitter, subject);
        let mut unit = Unit::new(emitter, subject, registers);
        unit.word_step = word_step;
        if has_budget {
            unit.budget = Some(emitter.variable(params[leading - 1]));
        }
        let selector = if has_selector { params[0] } else { emitter.word(0) };
        let ways_in = WaysIn { subject, entered, selector, words: &params[leading..] };
        begin(emitter, &mut unit, &ways_in);
        members(emitter, &mut unit, &group.members)?;
        end(emitter, &unit, result_words);
        Ok(())
    })?;
    Ok((0..entered.len())
        .map(|index| Callable { function, selector: has_selector.then_some(index), words })
        .collect())
}

/// Makes the code of members whose heads the unit has.
pub fn members(emitter: &mut Emitter<'_>, unit: &mut Unit<'_>, members: &[FuncId]) -> Generate<()> {
    for &id in members {
        emitter.enter(unit.heads[&id]);
        unit.tick(emitter, id);
        let function = unit.subject.shared.function(id);
        body::emit(emitter, unit, (id, function), Pass::Whole, FxHashMap::default())?;
    }
    Ok(())
}

/// The members that a call from outside may start at, and what it has passed.
struct WaysIn<'a> {
    subject: Subject<'a>,
    entered: &'a [FuncId],
    selector: Value,
    words: &'a [Value],
}

impl WaysIn<'_> {
    /// Goes on in `branch` with the member that is called, and its arguments.
    fn branch(&self, emitter: &mut Emitter<'_>, mut branch: impl FnMut(&mut Emitter<'_>, FuncId, &[Datum])) {
        let blocks: Vec<Block> = self.entered.iter().map(|_| emitter.block(0)).collect();
        emitter.switch(self.selector, &blocks);
        for (&id, block) in self.entered.iter().zip(blocks) {
            emitter.enter_sealed(block);
            let arguments = emitter.unpack_all(&self.subject.shared.param_reprs(id), self.words);
            branch(emitter, id, &arguments);
        }
    }
}

fn begin<'a>(emitter: &mut Emitter<'_>, unit: &mut Unit<'a>, ways_in: &WaysIn<'_>) {
    let Subject { shared, group, strategy } = unit.subject;
    unit.heads = group.members.iter().map(|&id| (id, emitter.block(0))).collect();
    let returned = (0..shared.result_words(&group.members)).map(|_| emitter.zeroed_variable()).collect();
    unit.returned = Returned::Variables(returned);
    // Calls that fan out can take exponential time with no recursion at all.
    if group.is_recursive() || shared.function(group.members[0]).body.callees().len() > 1 {
        unit.deadline = Some(Deadline::start(emitter));
    }
    if let Recursion::Loop { appends: true } = strategy.recursion {
        unit.pending = Some(Pending::new(emitter));
    }
    if strategy.transducer.as_ref().is_some_and(|(transducer, _)| transducer.may_stop()) {
        let patience = emitter.word(PATIENCE);
        unit.patience = Some(emitter.variable(patience));
    }

    let ready = emitter.block(0);
    ways_in.branch(emitter, |emitter, id, arguments| {
        unit.registers.begin(emitter, id, arguments);
        emitter.jump(ready, &[]);
    });
    emitter.enter_sealed(ready);
    if let Some(table) = Table::describe(unit.subject) {
        let classes = strategy.flow.classes.keys();
        let lengths: Vec<_> = classes.map(|class| unit.registers.origin_length(emitter, class)).collect();
        // A run on a budget visits few cells, which a hash table finds without touching many pages.
        let budget = match unit.budget {
            Some(budget) => emitter.get(budget),
            None => emitter.word(ENDLESS),
        };
        let is_sparse = emitter.ins().icmp_imm_s(IntCC::NotEqual, budget, ENDLESS as i64);
        unit.table = Some(table.open(emitter, Some((&lengths, is_sparse))));
    }
    if matches!(strategy.recursion, Recursion::Frames | Recursion::Table(_)) {
        let frames = Frames::open(emitter, group.calls.len() as u64);
        let (last, _) = unit.new_label(emitter);
        frames.push(emitter, &[], last);
        unit.frames = Some(frames);
    }
    ways_in.branch(emitter, |emitter, id, arguments| unit.jump_to(emitter, id, arguments));
}

fn end(emitter: &mut Emitter<'_>, unit: &Unit<'_>, result_words: usize) {
    emitter.enter(unit.exit);
    if let Some(frames) = unit.frames {
        let label = frames.pop_label(emitter);
        emitter.switch(label, &unit.labels);
        emitter.enter(unit.labels[0]);
        frames.hand_over(emitter);
    }
    if let Some(table) = &unit.table {
        table.close(emitter);
    }
    let mut words = unit.returned_words(emitter, result_words);
    if let Some(pending) = unit.pending {
        words = pending.finish(emitter, Str::from_words(&words)).words().into();
    }
    let mut status = emitter.word(DONE);
    if let Some(budget) = unit.budget {
        let (left, gave_up) = (emitter.get(budget), emitter.word(GAVE_UP));
        let is_spent = emitter.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        status = emitter.ins().select(is_spent, gave_up, status);
    }
    emitter.finish_with(&[&[status], &words[..]].concat());
}
