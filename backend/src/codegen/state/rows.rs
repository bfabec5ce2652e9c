//! The last few rows of a table that fills in order.
//!
//! They form a ring, whose size is a power of two. A cell holds the results of every member.

use cbcc_ir::FuncId;
use cbcc_ir::plan::fill::{Axis, Fill};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::table::position;
use crate::codegen::calling::convention::words_of;
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::datum::Datum;

/// The ring, and the cell that is being computed.
pub struct Rows<'a> {
    pub subject: Subject<'a>,
    pub fill: &'a Fill,
    pub base: Value,
    pub ring_mask: Value,
    pub row_bytes: Value,
    pub row: Value,
    /// The offset of the cell within its row, in bytes.
    pub column: Value,
    /// By member, the results in the cell before, which are still in registers.
    pub previous: Vec<Vec<Datum>>,
}

/// Where a call goes along an axis.
#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    /// So many positions back.
    Back(u32),
    /// The same, or to the first position if there are not so many.
    BackAtMost(u32),
    /// To the prefix of this length.
    To(Value),
}

impl Move {
    pub const STAY: Self = Self::Back(0);
}

/// One less than the rows in the ring, where the table has `count` in all.
pub fn ring_mask(emitter: &mut Emitter<'_>, rows: Axis, count: Value) -> Value {
    if let Some(reach) = rows.reach {
        return emitter.word((u64::from(reach) + 1).next_power_of_two() - 1);
    }
    let (ones, zeros) = (emitter.word(u64::MAX), emitter.ins().clz(count));
    emitter.ins().ushr(ones, zeros)
}

/// The bytes that the first `members` of a group take in a cell.
pub fn cell_bytes(subject: Subject<'_>, members: usize) -> i64 {
    let words = |&id: &FuncId| words_of(&subject.shared.result_reprs(id));
    8 * subject.group.members[..members].iter().map(words).sum::<usize>() as i64
}

impl Rows<'_> {
    /// The results of a call that makes these moves on the two axes.
    pub fn read(&self, emitter: &mut Emitter<'_>, callee: FuncId, up: Move, left: Move) -> Vec<Datum> {
        let member = self.subject.shared.groups.member_index(callee);
        let is_previous = match self.fill.columns {
            Some(_) => (up, left) == (Move::STAY, Move::Back(1)),
            None => up == Move::Back(1),
        };
        if is_previous {
            return self.previous[member].clone();
        }
        let (cell, reprs) = (self.cell(emitter, up, left), self.subject.shared.result_reprs(callee));
        let words = emitter.load_words(cell, cell_bytes(self.subject, member) as i32, words_of(&reprs));
        emitter.unpack_all(&reprs, &words)
    }

    pub fn write(&self, emitter: &mut Emitter<'_>, member: FuncId, results: &[Datum]) {
        let (cell, words) = (self.cell(emitter, Move::STAY, Move::STAY), emitter.pack(results));
        let offset = cell_bytes(self.subject, self.subject.shared.groups.member_index(member));
        emitter.store_words(&words, cell, offset as i32);
    }

    fn cell(&self, emitter: &mut Emitter<'_>, up: Move, left: Move) -> Value {
        let row = moved(emitter, self.fill.rows, (self.row, 1), up);
        let place = emitter.ins().band(row, self.ring_mask);
        let offset = emitter.ins().imul(place, self.row_bytes);
        let start = emitter.ins().iadd(self.base, offset);
        let Some(columns) = self.fill.columns else { return start };
        let unit = cell_bytes(self.subject, self.subject.group.members.len());
        let column = moved(emitter, columns, (self.column, unit), left);
        emitter.ins().iadd(start, column)
    }
}

/// Where a move leads from the place `at`, on an axis whose positions are `unit` apart.
fn moved(emitter: &mut Emitter<'_>, axis: Axis, (at, unit): (Value, i64), how: Move) -> Value {
    match how {
        Move::Back(positions) => emitter.plus(at, -i64::from(positions) * unit),
        Move::BackAtMost(positions) => {
            let earlier = emitter.plus(at, -i64::from(positions) * unit);
            emitter.at_least_zero(earlier)
        }
        Move::To(length) => {
            let position = position(emitter, length, axis.stride);
            emitter.ins().imul_imm_u(position, unit)
        }
    }
}
