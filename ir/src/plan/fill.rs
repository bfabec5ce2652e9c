//! Tables that can be filled in order, as a dynamic program is written by hand.
//!
//! In the edit distance, the call on `(x, y)` needs those on `(p[8](x), y)`, `(x, p[8](y))` and
//! `(p[8](x), p[8](y))`. Two loops from the shortest prefixes up reach each call after all that it needs.
//! They take no frames, test no cell for being empty, and keep only the last two rows.
//!
//! They may also compute cells that the program would never have asked for. So the bodies must be of
//! bounded effort, and native code first runs the recursion itself for a small share of the cells. If it
//! ends within that, nothing is filled. If not, filling takes a constant times the work already done.

use super::progress;
use crate::{ClassId, Flow, FuncId, Group, Groups, Source};

/// The most earlier rows that are kept.
const MAX_REACH: u32 = 15;
/// Each member that is called from outside gets a copy of the loops.
const MAX_MEMBERS: usize = 8;

/// How a group's table is filled.
#[derive(Clone, Debug)]
pub struct Fill {
    /// The class that changes from row to row.
    pub rows: Axis,
    /// The class that changes within a row. With none, a row is one cell.
    pub columns: Option<Axis>,
    /// The members, each after those that it calls in the same cell.
    pub order: Vec<FuncId>,
}

/// A class whose prefixes are the positions along one side of a table.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// The class.
    pub class: ClassId,
    /// The bits from one position to the next.
    pub stride: u32,
    /// The most positions that a call goes back.
    pub reach: u32,
}

impl Fill {
    /// The order for a group with a dense table, whose classes have these strides.
    pub(super) fn find(groups: &Groups, group: &Group, flow: &Flow, strides: &[u32]) -> Option<Self> {
        let used = flow.classes.values().filter(|class| class.width > 0).count();
        if group.members.len() > MAX_MEMBERS
            || group.members.iter().any(|&id| flow.used_params(id).count() != used)
        {
            return None;
        }
        let mut reaches = vec![0; flow.classes.len()];
        for call in &group.calls {
            for (param, class) in flow.used_params(call.callee) {
                let Source::Param(_, drop) = call.args[param] else { return None };
                reaches[class.index()] = (drop / strides[class.index()]).max(reaches[class.index()]);
            }
        }
        let axis =
            |class: ClassId| Axis { class, stride: strides[class.index()], reach: reaches[class.index()] };
        let axes: Vec<Axis> = flow.classes.keys().map(axis).filter(|axis| axis.reach > 0).collect();
        let (rows, columns) = match axes[..] {
            [only] => (only, None),
            [first, second] if first.reach <= MAX_REACH => (first, Some(second)),
            [first, second] if second.reach <= MAX_REACH => (second, Some(first)),
            _ => return None,
        };
        Some(Self { rows, columns, order: progress::order(groups, group, flow)? })
    }
}
