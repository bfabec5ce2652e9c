//! The stack in the heap that holds what a recursive call must remember.
//!
//! A frame is some words and then a label, which says where to go on. Frames are packed, and the label
//! is as narrow as the group allows, so a call that remembers nothing costs one byte.

use cbcc_runtime::abi::{Context, Helper};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;

use super::emitter::{Emitter, MEMORY};

/// The label of the frame that a group pushes first, and that ends it.
pub(super) const LAST_LABEL: u64 = 0;

#[derive(Clone, Copy)]
pub(super) struct Frames {
    /// The first free byte. The context has it while other code runs, since the stack may move.
    top: Variable,
    label: Type,
}

impl Frames {
    /// Takes the stack over from the caller, for labels up to `most`.
    pub fn open(emitter: &mut Emitter<'_>, most: u64) -> Self {
        let top = emitter.load(emitter.context, Context::FRAME_TOP);
        let label = [I8, I32].into_iter().find(|label| most >> label.bits() == 0).unwrap_or(I64);
        Self { top: emitter.variable(top), label }
    }

    /// Before a call of another group, or a return.
    pub fn hand_over(self, emitter: &mut Emitter<'_>) {
        let top = emitter.get(self.top);
        emitter.store(top, emitter.context, Context::FRAME_TOP);
    }

    /// After a call of another group.
    pub fn take_back(self, emitter: &mut Emitter<'_>) {
        let top = emitter.load(emitter.context, Context::FRAME_TOP);
        emitter.set(self.top, top);
    }

    pub fn push(self, emitter: &mut Emitter<'_>, words: &[Value], label: u64) {
        let bytes = 8 * words.len() as i64 + i64::from(self.label.bytes());
        let (top, end) = (emitter.get(self.top), emitter.load(emitter.context, Context::FRAME_END));
        let wanted = emitter.plus(top, bytes);
        let is_full = emitter.ins().icmp(IntCC::UnsignedGreaterThan, wanted, end);
        emitter.rarely(is_full, |emitter| {
            let bytes = emitter.word(bytes as u64);
            let moved = emitter.detour(Helper::GrowFrames, &[top, bytes])[0];
            emitter.set(self.top, moved);
        });
        let top = emitter.get(self.top);
        words.iter().zip((0..).step_by(8)).for_each(|(&word, offset)| emitter.store(word, top, offset));
        let label = emitter.ins().iconst(self.label, label as i64);
        emitter.store(label, top, 8 * words.len() as i32);
        let top = emitter.plus(top, bytes);
        emitter.set(self.top, top);
    }

    pub fn pop_label(self, emitter: &mut Emitter<'_>) -> Value {
        let top = self.lower(emitter, self.label.bytes() as usize);
        let label = emitter.ins().load(self.label, MEMORY, top, 0);
        if self.label == I64 { label } else { emitter.ins().uextend(I64, label) }
    }

    pub fn pop(self, emitter: &mut Emitter<'_>, words: usize) -> Vec<Value> {
        let top = self.lower(emitter, 8 * words);
        (0..words).map(|index| emitter.load(top, 8 * index as i32)).collect()
    }

    fn lower(self, emitter: &mut Emitter<'_>, bytes: usize) -> Value {
        let top = emitter.get(self.top);
        let top = emitter.plus(top, -(bytes as i64));
        emitter.set(self.top, top);
        top
    }
}
