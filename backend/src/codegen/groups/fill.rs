//! Code for a table that fills in order. [`Fill`] has the idea.

use cbcc_ir::plan::fill::{Axis, Fill};
use cbcc_ir::{ClassId, FuncId, Var};
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

use super::whole;
use crate::codegen::body::{self, Pass};
use crate::codegen::calling::convention::{Callable, DONE, ENDLESS, give};
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::definer::Definer;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::machine::target::Generate;
use crate::codegen::state::deadline::Deadline;
use crate::codegen::state::registers::Registers;
use crate::codegen::state::rows::{Rows, cell_bytes, ring_mask};
use crate::codegen::state::table::position;
use crate::codegen::state::unit::Unit;
use crate::codegen::state::window::Access;
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

/// The recursion itself first gets one call for each 2^10 cells. A call costs as much as some fifty cells.
const TRIAL_SHIFT: i64 = 10;
/// How many times one side of a roughly square table may be the other.
const MAX_ASPECT: i64 = 16;

/// Compiles a group, and gives the way to call each of `entered`.
pub fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    fill: &Fill,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let (shared, mut callables) = (subject.shared, Vec::new());
    for (&id, recursion) in entered.iter().zip(whole::define(definer, subject, entered, true)?) {
        let (words, result_words) = (shared.param_words(&[id]), shared.result_words(&[id]));
        let name = format!("{}.fill", shared.function(id).name);
        let function = definer.define(&name, words, 1 + result_words, |emitter, params| {
            let arguments = emitter.unpack_all(&shared.param_reprs(id), params);
            Filling::new(emitter, subject, fill, id, arguments).emit(recursion)
        })?;
        callables.push(Callable { function, selector: None, words });
    }
    Ok(callables)
}

/// An axis, and a place on it.
#[derive(Clone, Copy)]
struct Cursor {
    axis: Axis,
    /// The argument, and how many positions it has.
    whole: Str,
    count: Value,
    /// The length of the prefix here. At the first position it may be negative, and stands for 0.
    len: Variable,
}

struct Filling<'c, 'f, 'a> {
    emitter: &'c mut Emitter<'f>,
    unit: Unit<'a>,
    fill: &'a Fill,
    id: FuncId,
    arguments: Vec<Datum>,
    rows: Cursor,
    columns: Option<Cursor>,
}

impl<'c, 'f, 'a> Filling<'c, 'f, 'a> {
    fn new(
        emitter: &'c mut Emitter<'f>,
        subject: Subject<'a>,
        fill: &'a Fill,
        id: FuncId,
        arguments: Vec<Datum>,
    ) -> Self {
        let by_class: FxHashMap<ClassId, Datum> = subject
            .strategy
            .flow
            .used_params(id)
            .map(|(_, class)| class)
            .zip(arguments.iter().copied())
            .collect();
        let mut cursor = |axis: Axis| {
            let whole = by_class[&axis.class].string();
            let last = position(emitter, whole.len, axis.stride);
            Cursor { axis, whole, count: emitter.plus(last, 1), len: emitter.zeroed_variable() }
        };
        let (rows, columns) = (cursor(fill.rows), fill.columns.map(cursor));
        let mut registers = Registers::for_whole_group(emitter, subject);
        registers.begin(emitter, id, &arguments);
        let unit = Unit::new(emitter, subject, registers);
        Self { emitter, unit, fill, id, arguments, rows, columns }
    }

    fn emit(mut self, recursion: Callable) -> Generate<()> {
        let subject = self.unit.subject;
        let columns = self.columns.map_or_else(|| self.emitter.word(1), |columns| columns.count);
        let (cells, overflows) = (
            self.emitter.ins().imul(self.rows.count, columns),
            self.emitter.ins().umulhi(self.rows.count, columns),
        );
        let (endless, share) =
            (self.emitter.word(ENDLESS), self.emitter.ins().ushr_imm_u(cells, TRIAL_SHIFT));
        let budget = self.emitter.ins().select(overflows, endless, share);
        let (recurse, allocate) = (self.emitter.block(1), self.emitter.block(0));
        self.emitter.leave_if(budget, recurse, &[budget]);
        self.emitter.jump(allocate, &[]);

        let budget = self.emitter.enter(recurse)[0];
        let shapes = subject.shared.widths(self.id).results();
        let (status, results) = recursion.attempt(self.emitter, Some(budget), &self.arguments, shapes);
        let gave_up = self.emitter.ins().icmp_imm_u(IntCC::NotEqual, status, DONE as i64);
        self.emitter.leave_if(gave_up, allocate, &[]);
        give(self.emitter, &results);

        self.emitter.enter_sealed(allocate);
        if self.fill.has_passes && self.columns.is_some() {
            let is_narrow = self.is_narrow(columns);
            self.emitter.leave_if(is_narrow, recurse, &[endless]);
        }
        let row_bytes =
            self.emitter.ins().imul_imm_u(columns, cell_bytes(subject, subject.group.members.len()));
        let row_words = self.emitter.ins().ushr_imm_u(row_bytes, 3);
        let ring_mask = ring_mask(self.emitter, self.fill.rows, self.rows.count);
        let ring = self.emitter.plus(ring_mask, 1);
        let (words, excess) =
            (self.emitter.ins().imul(row_words, ring), self.emitter.ins().umulhi(row_words, ring));
        self.emitter.leave_if(excess, recurse, &[endless]);
        let base = self.emitter.helper(Helper::OpenRows, &[words])[0];
        self.emitter.leave_unless(base, recurse, &[endless]);
        let results = self.fill_all(base, ring_mask, row_bytes)?;
        self.emitter.helper(Helper::CloseRows, &[]);
        give(self.emitter, &results);
        Ok(())
    }

    /// A flag for a table that is far from square.
    fn is_narrow(&mut self, columns: Value) -> Value {
        let longer = self.emitter.ins().umax(self.rows.count, columns);
        let shorter = self.emitter.ins().umin(self.rows.count, columns);
        let most = self.emitter.ins().imul_imm_u(shorter, MAX_ASPECT);
        self.emitter.ins().icmp(IntCC::UnsignedGreaterThan, longer, most)
    }

    /// Gives the results in the last cell.
    fn fill_all(&mut self, base: Value, ring_mask: Value, row_bytes: Value) -> Generate<Vec<Datum>> {
        let subject = self.unit.subject;
        let members = &subject.group.members;
        let reprs: Vec<_> = members.iter().flat_map(|&id| subject.shared.result_reprs(id)).collect();
        let zeros: Vec<Datum> = reprs.iter().map(|&repr| self.emitter.zero(repr)).collect();
        let (row, column) = (self.emitter.zeroed_variable(), self.emitter.zeroed_variable());
        let [next_row, next_lap, next_cell] = [(); 3].map(|()| self.emitter.block_for(&reprs));
        let access = self.columns.map(|columns| self.access(columns));
        self.unit.deadline = Some(Deadline::start(self.emitter));
        self.rewind(self.rows);
        self.emitter.jump_with(next_row, &zeros);

        let previous = self.emitter.enter_with(next_row, &reprs);
        let zero = self.emitter.word(0);
        self.emitter.set(column, zero);
        if let Some(columns) = self.columns {
            self.rewind(columns);
        }
        let row_prefix = self.prefix(self.rows);
        self.emitter.jump_with(next_lap, &previous);

        let previous = self.emitter.enter(next_lap);
        self.unit.tick(self.emitter, self.id);
        let lap_end = self.columns.zip(access).map(|(columns, access)| self.start_lap(columns, access));
        self.emitter.jump(next_cell, &previous);

        let mut previous = self.emitter.enter_with(next_cell, &reprs).into_iter();
        let previous =
            members.iter().map(|&id| previous.by_ref().take(subject.shared.function(id).width()).collect());
        let (at_row, at_column) = (self.emitter.get(row), self.emitter.get(column));
        let rows = Rows {
            subject,
            fill: self.fill,
            base,
            ring_mask,
            row_bytes,
            row: at_row,
            column: at_column,
            previous: previous.collect(),
        };
        let prefixes: Vec<(ClassId, Str)> =
            std::iter::once(row_prefix).chain(self.columns.map(|columns| self.prefix(columns))).collect();
        if let Some(access) = access {
            access.rise(self.emitter);
        }
        let results = self.cell(&rows, &prefixes, access)?;

        let values: Vec<Value> = results.iter().flatten().flat_map(|result| result.values()).collect();
        if let Some((columns, lap_end)) = self.columns.zip(lap_end) {
            self.advance(columns, column, cell_bytes(subject, members.len()));
            self.repeat_up_to(columns, lap_end, next_cell, &values);
            self.repeat_up_to(columns, columns.whole.len, next_lap, &values);
        }
        self.advance(self.rows, row, 1);
        self.repeat_up_to(self.rows, self.rows.whole.len, next_row, &values);
        Ok(results[subject.shared.groups.member_index(self.id)].clone())
    }

    /// Computes and stores each member's results on these prefixes, and gives them by member.
    fn cell(
        &mut self,
        rows: &Rows<'_>,
        prefixes: &[(ClassId, Str)],
        access: Option<Access>,
    ) -> Generate<Vec<Vec<Datum>>> {
        let Subject { shared, strategy, .. } = self.unit.subject;
        let mut all = vec![Vec::new(); self.fill.order.len()];
        for &id in &self.fill.order {
            let mut accesses = FxHashMap::default();
            for param in shared.params(id) {
                let class = strategy.flow.class_of(id, param.index);
                if self.fill.columns.is_some_and(|columns| columns.class == class) {
                    accesses.extend(access.map(|access| (param.var(), access)));
                }
                if let Some(&(_, prefix)) = prefixes.iter().find(|(axis, _)| *axis == class) {
                    self.unit.registers.write(self.emitter, id, param.var(), Datum::String(prefix));
                }
            }
            let reprs = shared.result_reprs(id);
            let finish = self.emitter.block_for(&reprs);
            let pass = Pass::Cell { rows, finish };
            body::emit(self.emitter, &mut self.unit, (id, shared.function(id)), pass, accesses)?;
            let results = self.emitter.join(finish, &reprs);
            rows.write(self.emitter, id, &results);
            all[shared.groups.member_index(id)] = results;
        }
        Ok(all)
    }

    fn rewind(&mut self, cursor: Cursor) {
        let last = self.emitter.plus(cursor.count, -1);
        let dropped = self.emitter.ins().imul_imm_u(last, i64::from(cursor.axis.stride));
        let len = self.emitter.ins().isub(cursor.whole.len, dropped);
        self.emitter.set(cursor.len, len);
    }

    fn prefix(&mut self, cursor: Cursor) -> (ClassId, Str) {
        let len = self.emitter.get(cursor.len);
        (cursor.axis.class, Str { len: self.emitter.at_least_zero(len), ..cursor.whole })
    }

    fn access(&mut self, cursor: Cursor) -> Access {
        let mut params = self.unit.subject.strategy.flow.used_params(self.id);
        let (param, _) =
            params.find(|&(_, class)| class == cursor.axis.class).expect("each member has each axis");
        let (function, var) = (self.unit.subject.shared.function(self.id), Var(param as u32));
        let address = self.unit.registers.address(self.id, var).expect("an axis is steady");
        Access::in_loop(self.emitter, address, (function, var), cursor.axis.stride)
    }

    /// Starts a lap at the cursor, and gives the length at its last position.
    fn start_lap(&mut self, cursor: Cursor, access: Access) -> Value {
        let (len, stride) = (self.emitter.get(cursor.len), i64::from(cursor.axis.stride));
        let furthest = self.emitter.plus(len, (access.lap() as i64 - 1) * stride);
        let (last, before) =
            (self.emitter.ins().smin(furthest, cursor.whole.len), self.emitter.plus(len, -stride));
        let span = self.emitter.ins().isub(last, before);
        access.start_rising(self.emitter, Str { len: last, ..cursor.whole }, span);
        last
    }

    /// Moves to the next position, and adds `unit` to `place`.
    fn advance(&mut self, cursor: Cursor, place: Variable, unit: i64) {
        for (variable, step) in [(cursor.len, cursor.axis.stride.into()), (place, unit)] {
            let before = self.emitter.get(variable);
            let after = self.emitter.plus(before, step);
            self.emitter.set(variable, after);
        }
    }

    /// Leaves for `again` unless the cursor has passed the length `last`.
    fn repeat_up_to(&mut self, cursor: Cursor, last: Value, again: Block, values: &[Value]) {
        let len = self.emitter.get(cursor.len);
        let is_within = self.emitter.ins().icmp(IntCC::SignedLessThanOrEqual, len, last);
        self.emitter.leave_if(is_within, again, values);
    }
}
