//! Looks up and records the recursive calls of a tabulated group.
//!
//! A call is named by its function, and by the origin and length of each argument. Where every
//! parameter has one origin, the lengths alone index an array. The runtime falls back on hashing if
//! that array would be too large.

use cbcc_ir::FuncId;
use cbcc_ir::strategy::Recursion;
use cbcc_runtime::abi::{Helper, Table as Layout};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use super::Subject;
use super::emitter::{Emitter, MEMORY};
use super::strings::Str;

/// Sizes are capped here, far above any dense table, so that their products cannot overflow.
const SIZE_CAP: u64 = 1 << 31;

#[derive(Clone)]
pub(super) struct Table<'a> {
    subject: Subject<'a>,
    pub address: Value,
    /// For each class whose length varies, the distance between cells that differ by one bit in it.
    strides: Option<Vec<Option<Value>>>,
}

impl<'a> Table<'a> {
    /// Starts a table, if the group has one. `lengths` has the entry's length in each class.
    pub fn open(
        emitter: &mut Emitter<'_>,
        subject: Subject<'a>,
        lengths: &[Option<Variable>],
    ) -> Option<Self> {
        let Recursion::Table { dense, tapes } = &subject.strategy.recursion else { return None };
        let (cap, mut cells) = (
            emitter.word(SIZE_CAP),
            emitter.word(subject.group.members.len() as u64 * if tapes.is_some() { 2 } else { 1 }),
        );
        let stride = |(class, length): (&cbcc_ir::Class, &Option<Variable>)| {
            let length = emitter.get(length.filter(|_| !class.is_invariant())?);
            let prefixes = emitter.plus(length, 1);
            let prefixes = emitter.ins().umin(prefixes, cap);
            let product = emitter.ins().imul(cells, prefixes);
            Some(std::mem::replace(&mut cells, emitter.ins().umin(product, cap)))
        };
        let strides =
            dense.then(|| subject.strategy.flow.classes.values().zip(lengths).map(stride).collect());
        let key_words = emitter.word(key_words(subject) as u64);
        let address = emitter.helper(Helper::OpenTable, &[if *dense { cells } else { cap }, key_words])[0];
        Some(Self { subject, address, strides })
    }

    /// A hashed table that other code has opened.
    pub fn at(subject: Subject<'a>, address: Value) -> Option<Self> {
        matches!(subject.strategy.recursion, Recursion::Table { .. }).then_some(Self {
            subject,
            address,
            strides: None,
        })
    }

    pub fn close(&self, emitter: &mut Emitter<'_>) {
        let holds_numbers = emitter.word(self.tape(self.subject.group.members[0]).is_none().into());
        emitter.helper(Helper::CloseTable, &[holds_numbers]);
    }

    /// The parameter that `member` only appends to, if cells hold suffixes.
    pub fn tape(&self, member: FuncId) -> Option<usize> {
        let Recursion::Table { tapes: Some(tapes), .. } = &self.subject.strategy.recursion else {
            return None;
        };
        Some(tapes[self.subject.plan.groups.member_index(member)])
    }

    /// The index of the cell for a call. `args` has every argument, used or not.
    pub fn index(&self, emitter: &mut Emitter<'_>, callee: FuncId, args: &[Str]) -> Value {
        let Subject { plan, strategy, .. } = self.subject;
        let (member, tape) = (plan.groups.member_index(callee) as u64, self.tape(callee));
        let mut tag = emitter.word(if tape.is_some() { 2 * member } else { member });
        // Zeros appended to 0 vanish, so a call on an empty tape is a different call.
        if let Some(tape) = tape {
            let is_empty = emitter.ins().icmp_imm_u(IntCC::Equal, args[tape].len, 0);
            let is_empty = emitter.ins().uextend(I64, is_empty);
            tag = emitter.ins().iadd(tag, is_empty);
        }
        let keyed = || {
            strategy
                .flow
                .used_params(callee)
                .filter(|&(param, class)| Some(param) != tape && !strategy.flow.classes[class].is_invariant())
        };
        let found = emitter.block(1);
        if let Some(strides) = &self.strides {
            let (hashed, is_dense) = (emitter.cold_block(), emitter.load(self.address, Layout::LOG_STEP));
            emitter.leave_unless(is_dense, hashed, &[]);
            let index = keyed().fold(tag, |index, (param, class)| {
                let offset = emitter.ins().imul(
                    args[param].len,
                    strides[class.index()].expect("a dense table's classes have one origin"),
                );
                emitter.ins().iadd(index, offset)
            });
            emitter.jump(found, &[index]);
            emitter.enter_sealed(hashed);
        }
        let mut key = vec![tag];
        for (param, class) in keyed() {
            key.push(args[param].len);
            key.extend((!strategy.flow.classes[class].has_one_origin()).then_some(args[param].data));
        }
        key.resize(key_words(self.subject), tag);
        let key = emitter.spill(&key);
        let number = emitter.checked(Helper::FindCell, &[key])[0];
        let index = emitter.plus(number, -1);
        emitter.jump(found, &[index]);
        emitter.enter_sealed(found)[0]
    }

    pub fn fill(&self, emitter: &mut Emitter<'_>, index: Value, content: Str) {
        let cell = self.cell(emitter, index);
        emitter.store_number(content, cell, 0);
        if self.strides.is_some() {
            let (end, step) =
                (emitter.load(self.address, Layout::LOG_END), emitter.load(self.address, Layout::LOG_STEP));
            emitter.ins().istore32(MEMORY, index, end, 0);
            let end = emitter.ins().iadd(end, step);
            emitter.store(end, self.address, Layout::LOG_END);
        }
    }

    /// The address of a cell, which holds until the next lookup.
    pub fn cell(&self, emitter: &mut Emitter<'_>, index: Value) -> Value {
        let (cells, offset) = (emitter.load(self.address, Layout::CELLS), emitter.ins().ishl_imm_u(index, 4));
        emitter.ins().iadd(cells, offset)
    }
}

fn key_words(subject: Subject<'_>) -> usize {
    let words = |class: &cbcc_ir::Class| {
        if class.is_invariant() { 0 } else { class.width * if class.has_one_origin() { 1 } else { 2 } }
    };
    let widest =
        subject.group.members.iter().map(|&id| subject.plan.used_params(id).count()).max().unwrap_or(0);
    1 + subject.strategy.flow.classes.values().map(words).sum::<usize>().min(2 * widest)
}
