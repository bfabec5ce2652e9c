//! Compiles a large group in parts, since compile time grows faster than the size of a function.
//!
//! A label's high half names a part, and its low half a place in it. To reach a member in another part,
//! code pushes the arguments as a frame with that member's label, and then acts as if it were returning.
//! A part returns each label that is not its own to a small loop, which calls the right one.

use cbcc_ir::FuncId;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_module::FuncId as Native;
use rustc_hash::FxHashMap;

use super::whole;
use crate::codegen::calling::convention::{Callable, DONE};
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::definer::Definer;
use crate::codegen::machine::target::Generate;
use crate::codegen::state::deadline::Deadline;
use crate::codegen::state::frames::{Frames, LAST_LABEL};
use crate::codegen::state::registers::Registers;
use crate::codegen::state::table::Table;
use crate::codegen::state::unit::{Returned, Unit};

/// A part ends once it has this many steps.
const PART_STEPS: usize = 120;

/// Compiles a group, and gives the way to call each of `entered`.
pub fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let Subject { shared, group, .. } = subject;
    let (mut parts, mut steps): (Vec<Vec<FuncId>>, usize) = (Vec::new(), PART_STEPS);
    let mut labels = FxHashMap::default();
    for &id in &group.members {
        if steps >= PART_STEPS {
            parts.push(Vec::new());
            steps = 0;
        }
        let number = parts.len();
        labels.insert(id, first_label(number) + parts[number - 1].len() as u64);
        parts[number - 1].push(id);
        steps += shared.function(id).body.size() + 1;
    }
    // Every part needs a table's layout, which takes a look at every member.
    let table = Table::describe(subject);
    let mut functions = Vec::new();
    for (members, number) in parts.iter().zip(1..) {
        functions.push(define_part(
            definer,
            Part { subject, members, number, labels: &labels },
            table.clone(),
        )?);
    }
    let (driver, room) = (define_driver(definer, subject, &functions)?, shared.result_words(&group.members));

    let mut callables = Vec::new();
    for &id in entered {
        let (words, result_words) = (shared.param_words(&[id]), shared.result_words(&[id]));
        let function =
            definer.define(&shared.function(id).name, words, 1 + result_words, |emitter, params| {
                let (frames, results) = (Frames::open(emitter, u64::MAX), emitter.scratch(8 * room));
                frames.push(emitter, &[], LAST_LABEL);
                frames.push(emitter, params, labels[&id]);
                let label = frames.pop_label(emitter);
                frames.hand_over(emitter);
                let status = emitter.call(driver, &[emitter.context, results, label]);
                let results = emitter.load_words(results, 0, result_words);
                emitter.finish_with(&[status, results].concat());
                Ok(())
            })?;
        callables.push(Callable { function, selector: None, words });
    }
    Ok(callables)
}

#[derive(Clone, Copy)]
struct Part<'a> {
    subject: Subject<'a>,
    members: &'a [FuncId],
    number: usize,
    /// The label that starts each member of the group.
    labels: &'a FxHashMap<FuncId, u64>,
}

fn first_label(part: usize) -> u64 {
    (part as u64) << 32
}

/// `(*table, *results, label) -> (status, label)`
fn define_part<'a>(definer: &mut Definer<'_>, part: Part<'a>, table: Option<Table<'a>>) -> Generate<Native> {
    let Part { subject, members, number, labels } = part;
    definer.define(&format!("{}.part", subject.name()), 3, 2, |emitter, params| {
        let mut unit = Unit::new(emitter, subject, Registers::new(subject));
        let (frames, dispatch) = (Frames::open(emitter, u64::MAX), emitter.block(1));
        (unit.frames, unit.first_label, unit.elsewhere) = (Some(frames), first_label(number), Some(labels));
        unit.heads = members.iter().map(|&id| (id, emitter.block(0))).collect();
        unit.table = table.map(|table| table.at(params[0]));
        unit.returned = Returned::Memory(params[1]);
        unit.deadline = Some(Deadline::start(emitter));
        emitter.jump(dispatch, &[params[2]]);
        for &id in members {
            let (_, start) = unit.new_label(emitter);
            emitter.enter(start);
            let words = frames.pop(emitter, &vec![I64; subject.shared.param_words(&[id])]);
            let arguments = emitter.unpack_all(&subject.shared.param_reprs(id), &words);
            unit.jump_to(emitter, id, &arguments);
        }
        whole::members(emitter, &mut unit, members)?;

        emitter.enter(unit.exit);
        let (label, leave) = (frames.pop_label(emitter), emitter.block(0));
        let part = emitter.ins().ushr_imm_u(label, 32);
        let is_foreign = emitter.ins().icmp_imm_u(IntCC::NotEqual, part, number as i64);
        emitter.leave_if(is_foreign, leave, &[]);
        emitter.jump(dispatch, &[label]);
        emitter.enter_sealed(leave);
        frames.hand_over(emitter);
        let status = emitter.word(DONE);
        emitter.finish_with(&[status, label]);

        let label = emitter.enter(dispatch)[0];
        let place = emitter.ins().band_imm_u(label, i64::from(u32::MAX));
        emitter.switch(place, &unit.labels);
        Ok(())
    })
}

/// `(*results, label) -> status`
fn define_driver(definer: &mut Definer<'_>, subject: Subject<'_>, parts: &[Native]) -> Generate<Native> {
    definer.define(&format!("{}.parts", subject.name()), 2, 1, |emitter, params| {
        let table = Table::describe(subject).map(|table| table.open(emitter, None));
        let address = table.as_ref().map_or(params[0], Table::address);
        let again = emitter.block(1);
        emitter.jump(again, &[params[1]]);
        let label = emitter.enter(again)[0];
        let blocks: Vec<_> = (0..=parts.len()).map(|_| emitter.block(0)).collect();
        let part = emitter.ins().ushr_imm_u(label, 32);
        emitter.switch(part, &blocks);
        for (&block, &part) in blocks[1..].iter().zip(parts) {
            emitter.enter_sealed(block);
            let returned = emitter.call(part, &[emitter.context, address, params[0], label]);
            emitter.stop_unless(returned[0]);
            emitter.jump(again, &returned[1..]);
        }
        emitter.enter_sealed(blocks[0]);
        if let Some(table) = table {
            table.close(emitter);
        }
        let status = emitter.word(DONE);
        emitter.finish_with(&[status]);
        Ok(())
    })
}
