//! Tables that can be filled in order, as a dynamic program is written by hand.
//!
//! In the edit distance, the call on `(x, y)` needs those on `(p[8](x), y)`, `(x, p[8](y))` and
//! `(p[8](x), p[8](y))`. Two loops from the shortest prefixes up reach each call after all that it needs.
//! They take no frames, test no cell for being empty, and keep only the last two rows.
//!
//! They may also compute cells that the program would never have asked for. So the bodies must be of
//! bounded effort, and native code first runs the recursion itself for a small share of the cells. If it
//! ends within that, nothing is filled. If not, filling takes a constant times the work already done.
//!
//! The cells on the borders may do more: one pass over an argument, as counting its fields is. In a
//! table that is roughly square, all such passes together take no longer than the other cells do.

use crate::{ClassId, FuncId};

/// How a group's table is filled.
#[derive(Clone, Debug)]
pub struct Fill {
    /// The class that changes from row to row.
    pub rows: Axis,
    /// The class that changes within a row. With none, a row is one cell.
    pub columns: Option<Axis>,
    /// The members, each after those that it calls in the same cell.
    pub order: Vec<FuncId>,
    /// Whether cells on the borders make passes, so that only a roughly square table may be filled.
    pub has_passes: bool,
}

/// A class whose prefixes are the positions along one side of a table.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// The class.
    pub class: ClassId,
    /// The bits from one position to the next.
    pub stride: u32,
    /// The most positions that a call goes back. `None` if that depends on the data, as in a knapsack.
    pub reach: Option<u32>,
}
