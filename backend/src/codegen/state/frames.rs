//! The stack in the heap that holds what a recursive call must remember.
//!
//! A frame is some values and then a label, which says where to go on. Frames are packed, and the label
//! is as narrow as the group allows, so a call that remembers nothing costs one byte.

use cbcc_runtime::abi::{Context, Helper};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;

use crate::codegen::machine::emitter::{Emitter, MEMORY};

/// The label of the frame that a group pushes first, and that ends it.
pub const LAST_LABEL: u64 = 0;

#[derive(Clone, Copy)]
pub struct Frames {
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

    pub fn push(self, emitter: &mut Emitter<'_>, values: &[Value], label: u64) {
        let label = emitter.ins().iconst(self.label, label as i64);
        let values = [values, &[label]].concat();
        let bytes: i64 = values.iter().map(|&value| i64::from(emitter.type_of(value).bytes())).sum();
        let (top, end) = (emitter.get(self.top), emitter.load(emitter.context, Context::FRAME_END));
        let wanted = emitter.plus(top, bytes);
        let is_full = emitter.ins().icmp(IntCC::UnsignedGreaterThan, wanted, end);
        emitter.rarely(is_full, |emitter| {
            let bytes = emitter.word(bytes as u64);
            let moved = emitter.detour(Helper::GrowFrames, &[top, bytes])[0];
            emitter.set(self.top, moved);
        });
        let top = emitter.get(self.top);
        let mut offset = 0;
        for value in values {
            emitter.store(value, top, offset);
            offset += emitter.type_of(value).bytes() as i32;
        }
        let top = emitter.plus(top, bytes);
        emitter.set(self.top, top);
    }

    pub fn pop_label(self, emitter: &mut Emitter<'_>) -> Value {
        let label = self.pop(emitter, &[self.label])[0];
        if self.label == I64 { label } else { emitter.ins().uextend(I64, label) }
    }

    pub fn pop(self, emitter: &mut Emitter<'_>, types: &[Type]) -> Vec<Value> {
        let (top, bytes) =
            (emitter.get(self.top), types.iter().map(|own| i64::from(own.bytes())).sum::<i64>());
        let top = emitter.plus(top, -bytes);
        emitter.set(self.top, top);
        let (mut values, mut offset) = (Vec::new(), 0);
        for &own in types {
            values.push(emitter.ins().load(own, MEMORY, top, offset));
            offset += own.bytes() as i32;
        }
        values
    }
}
