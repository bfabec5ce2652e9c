//! The last few rows of a table that fills in order.
//!
//! They form a ring, whose size is a power of two. A cell holds the results of every member.

use cbcc_ir::plan::fill::{Axis, Fill};
use cbcc_ir::{Atom, Facts, FuncId};
use cranelift_codegen::ir::{InstBuilder, Value};

use crate::codegen::calling::convention::words_of;
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::datum::Datum;

/// The ring, and the cell that is being computed.
pub struct Rows<'a> {
    pub subject: Subject<'a>,
    pub fill: &'a Fill,
    pub base: Value,
    pub row_bytes: Value,
    pub row: Value,
    /// The offset of the cell within its row, in bytes.
    pub column: Value,
    /// By member, the results in the cell before, which are still in registers.
    pub previous: Vec<Vec<Datum>>,
}

/// How far back along an axis a call goes.
#[derive(Clone, Copy, Default, PartialEq)]
struct Back {
    positions: u32,
    /// Whether there may be fewer than that before this one. The call then goes to the first.
    may_run_out: bool,
}

/// The rows in the ring.
pub fn ring_size(fill: &Fill) -> u64 {
    (u64::from(fill.rows.reach) + 1).next_power_of_two()
}

/// The bytes that the first `members` of a group take in a cell.
pub fn cell_bytes(subject: Subject<'_>, members: usize) -> i64 {
    let words = |&id: &FuncId| words_of(&subject.shared.result_reprs(id));
    8 * subject.group.members[..members].iter().map(words).sum::<usize>() as i64
}

impl Rows<'_> {
    /// The results of a recursive call, where `facts` hold.
    pub fn read(
        &self,
        emitter: &mut Emitter<'_>,
        callee: FuncId,
        args: &[Atom],
        facts: &Facts,
    ) -> Vec<Datum> {
        let back = |axis: Axis| {
            let mut params = self.subject.strategy.flow.used_params(callee);
            let param = params.find(|&(_, class)| class == axis.class).map(|(param, _)| args[param]);
            let Some(Atom::Place(place)) = param else {
                unreachable!("each call passes a prefix on each axis")
            };
            Back {
                positions: place.drop / axis.stride,
                may_run_out: facts.min_len(place.var) + axis.stride <= place.drop,
            }
        };
        let (up, left) = (back(self.fill.rows), self.fill.columns.map(back).unwrap_or_default());
        let (member, one) =
            (self.subject.shared.groups.member_index(callee), Back { positions: 1, may_run_out: false });
        let is_previous =
            if self.fill.columns.is_some() { up.positions == 0 && left == one } else { up == one };
        if is_previous {
            return self.previous[member].clone();
        }
        let (cell, reprs) = (self.cell(emitter, up, left), self.subject.shared.result_reprs(callee));
        let words = emitter.load_words(cell, cell_bytes(self.subject, member) as i32, words_of(&reprs));
        emitter.unpack_all(&reprs, &words)
    }

    pub fn write(&self, emitter: &mut Emitter<'_>, member: FuncId, results: &[Datum]) {
        let (cell, words) = (self.cell(emitter, Back::default(), Back::default()), emitter.pack(results));
        let offset = cell_bytes(self.subject, self.subject.shared.groups.member_index(member));
        emitter.store_words(&words, cell, offset as i32);
    }

    fn cell(&self, emitter: &mut Emitter<'_>, up: Back, left: Back) -> Value {
        let before = |emitter: &mut Emitter<'_>, at: Value, back: Back, unit: i64| {
            let earlier = emitter.plus(at, -i64::from(back.positions) * unit);
            if back.may_run_out { emitter.at_least_zero(earlier) } else { earlier }
        };
        let row = before(emitter, self.row, up, 1);
        let place = emitter.ins().band_imm_u(row, ring_size(self.fill) as i64 - 1);
        let offset = emitter.ins().imul(place, self.row_bytes);
        let start = emitter.ins().iadd(self.base, offset);
        let column =
            before(emitter, self.column, left, cell_bytes(self.subject, self.subject.group.members.len()));
        emitter.ins().iadd(start, column)
    }
}
