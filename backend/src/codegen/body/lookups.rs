//! Code for a conditional that has been tabulated.

use cbcc_ir::Step;
use cbcc_ir::plan::lookup::Lookup;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};

use super::Body;
use crate::codegen::machine::emitter::MEMORY;
use crate::codegen::machine::target::Generate;
use crate::codegen::values::datum::{Datum, types};

impl<'a> Body<'_, '_, 'a> {
    pub(super) fn lookup_for(&self, step: &Step) -> Option<&'a Lookup> {
        self.shared.lookup(self.id, step.var)
    }

    /// The row is always cut off at the last, so this is safe even ahead of the tests that lead to it.
    pub(super) fn look_up(&mut self, step: &Step, lookup: &Lookup) -> Generate<Vec<Datum>> {
        let on = self.operand(lookup.on.into());
        let (row, last) = (self.emitter.count(on), self.emitter.word(lookup.columns[0].len() as u64 - 1));
        let (row, mut results) = (self.emitter.ins().umin(row, last), Vec::new());
        for (column, var) in lookup.columns.iter().zip(step.vars()) {
            let largest = column.iter().copied().max().unwrap_or(0);
            let entry = [I8, I16, I32].into_iter().find(|entry| largest >> entry.bits() == 0).unwrap_or(I64);
            let bytes =
                column.iter().flat_map(|value| value.to_le_bytes().into_iter().take(entry.bytes() as usize));
            let table = self.emitter.constant_data(bytes.collect())?;
            let offset = self.emitter.ins().imul_imm_u(row, i64::from(entry.bytes()));
            let address = self.emitter.ins().iadd(table, offset);
            let value = self.emitter.ins().load(entry, MEMORY.with_readonly().with_can_move(), address, 0);
            results.push(Datum::Integer(self.emitter.resize(value, types(self.repr(var))[0])));
        }
        self.let_go(self.liveness.dying_at(step));
        Ok(results)
    }
}
