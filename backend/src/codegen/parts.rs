//! Compiles a large group in parts, since compile time grows faster than the size of a function.
//!
//! A label's high half names a part, and its low half a place in it. To reach a member in another part,
//! code pushes the arguments as a frame with that member's label, and then acts as if it were returning.
//! A part returns each label that is not its own to a small loop, which calls the right one.

use cbcc_ir::FuncId;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_module::FuncId as Native;
use rustc_hash::FxHashMap;

use super::frames::{Frames, LAST_LABEL};
use super::strings::Str;
use super::table::Table;
use super::unit::Unit;
use super::{Callable, Definer, Generate, Subject};

/// A part ends once it has this many steps.
const PART_STEPS: usize = 120;

/// Compiles a group, and gives the way to call each of `entered`.
pub(super) fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let (mut parts, mut steps): (Vec<Vec<FuncId>>, usize) = (Vec::new(), PART_STEPS);
    let mut labels = FxHashMap::default();
    for &id in &subject.group.members {
        if steps >= PART_STEPS {
            parts.push(Vec::new());
            steps = 0;
        }
        let number = parts.len();
        labels.insert(id, first_label(number) + parts[number - 1].len() as u64);
        parts[number - 1].push(id);
        steps += subject.plan.program.functions[id].body.size() + 1;
    }
    let parts = parts
        .iter()
        .zip(1..)
        .map(|(members, number)| define_part(definer, subject, members, number, &labels));
    let parts = parts.collect::<Generate<Vec<Native>>>()?;
    let driver = define_driver(definer, subject, &parts)?;

    let entry = |&id: &FuncId| {
        let words = 2 * subject.plan.used_params(id).count();
        let function =
            definer.define(&subject.plan.program.functions[id].name, words, 2, |emitter, params| {
                let frames = Frames::open(emitter, u64::MAX);
                frames.push(emitter, &[], LAST_LABEL);
                frames.push(emitter, params, labels[&id]);
                let label = frames.pop_label(emitter);
                frames.hand_over(emitter);
                let result = emitter.call(driver, &[emitter.context, label]);
                emitter.finish_with(&result);
                Ok(())
            })?;
        Ok(Callable { function, selector: None, words })
    };
    entered.iter().map(entry).collect()
}

fn first_label(part: usize) -> u64 {
    (part as u64) << 32
}

/// `(table, label, number) -> (label, number)`, where a number's data word is 0 only after a stop.
fn define_part(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    members: &[FuncId],
    number: usize,
    labels: &FxHashMap<FuncId, u64>,
) -> Generate<Native> {
    definer.define(&format!("{}.part", subject.name()), 4, 3, |emitter, params| {
        let mut unit = Unit::new(emitter, subject, members, false);
        let (frames, dispatch) = (Frames::open(emitter, u64::MAX), emitter.block(1));
        (unit.frames, unit.first_label, unit.elsewhere) = (Some(frames), first_label(number), Some(labels));
        unit.table = Table::at(subject, params[0]);
        unit.returned.into_iter().zip(&params[2..]).for_each(|(word, &value)| emitter.set(word, value));
        emitter.jump(dispatch, &[params[1]]);
        for &id in members {
            let (_, start) = unit.new_label(emitter);
            emitter.enter(start);
            let words = frames.pop(emitter, 2 * subject.plan.used_params(id).count());
            unit.jump_to(emitter, id, &words.chunks(2).map(Str::from_words).collect::<Vec<_>>());
        }
        unit.members(emitter, members)?;

        emitter.enter(unit.exit);
        let (label, leave) = (frames.pop_label(emitter), emitter.block(0));
        let part = emitter.ins().ushr_imm_u(label, 32);
        let is_foreign = emitter.ins().icmp_imm_u(IntCC::NotEqual, part, number as i64);
        emitter.leave_if(is_foreign, leave, &[]);
        emitter.jump(dispatch, &[label]);
        emitter.enter_sealed(leave);
        frames.hand_over(emitter);
        let [data, len] = unit.returned.map(|word| emitter.get(word));
        emitter.finish_with(&[label, data, len]);

        let label = emitter.enter(dispatch)[0];
        let place = emitter.ins().band_imm_u(label, i64::from(u32::MAX));
        emitter.switch(place, &unit.labels);
        Ok(())
    })
}

/// `(label) -> number`
fn define_driver(definer: &mut Definer<'_>, subject: Subject<'_>, parts: &[Native]) -> Generate<Native> {
    definer.define(&format!("{}.parts", subject.name()), 1, 2, |emitter, params| {
        let table = Table::open(emitter, subject, &[]);
        let address = table.as_ref().map_or(params[0], |table| table.address);
        let (again, nothing) = (emitter.block(3), emitter.small(0));
        emitter.jump(again, &[params[0], nothing.data, nothing.len]);
        let state = emitter.enter(again);
        emitter.stop_unless(state[1]);
        let blocks: Vec<_> = (0..=parts.len()).map(|_| emitter.block(0)).collect();
        let part = emitter.ins().ushr_imm_u(state[0], 32);
        emitter.switch(part, &blocks);
        for (&block, &part) in blocks[1..].iter().zip(parts) {
            emitter.enter_sealed(block);
            let next = emitter.call(part, &[emitter.context, address, state[0], state[1], state[2]]);
            emitter.jump(again, &next);
        }
        emitter.enter_sealed(blocks[0]);
        table.iter().for_each(|table| table.close(emitter));
        emitter.finish_with(&state[1..]);
        Ok(())
    })
}
