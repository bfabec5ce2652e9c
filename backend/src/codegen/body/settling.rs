//! Fixes where long runs of integer code are computed.
//!
//! Cranelift puts a pure operation in the block that first uses it. If that is one of two paths, such as
//! the fast and the slow one of an append, each gets its own copy of all that the value rests on, and the
//! next append gets two more. So before anything branches, the integers that are still needed are stored
//! once to the native frame. Nothing reads them back: the store is only a use that comes first.

use cbcc_ir::{Atom, Op, Step};

use super::Body;

/// Copying fewer steps than this costs less than the stores would.
const MIN_FLOATING: usize = 12;
/// After so many they are settled anyway, which keeps them near the order that they were written in.
const MAX_FLOATING: usize = 160;

impl Body<'_, '_, '_> {
    pub(super) fn settle_before(&mut self, step: &Step) {
        let is_at_hand = |&atom: &Atom| {
            atom.var().is_none_or(|var| self.is_integer(atom) || self.accesses.contains_key(&var))
        };
        let floats = step.vars().all(|var| self.is_integer(var.into()))
            && step.op.operands().iter().all(is_at_hand)
            // A conditional that does branch settles for itself.
            && matches!(step.op, Op::Const(_) | Op::Append(..) | Op::Primitive(..) | Op::Case(_));
        if !floats || self.floating.len() >= MAX_FLOATING {
            self.settle();
        }
        if floats {
            self.floating.extend(step.vars());
        }
    }

    pub(super) fn settle(&mut self) {
        if self.floating.len() < MIN_FLOATING {
            return;
        }
        let mut needed = std::mem::take(&mut self.floating);
        needed.retain(|var| self.held.contains_key(var));
        let integers: Vec<_> = needed.into_iter().map(|var| self.read(var)).collect();
        let words = self.emitter.pack(&integers);
        self.emitter.spill(&words);
    }
}
