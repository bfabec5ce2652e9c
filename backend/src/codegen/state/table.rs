//! Looks up and records the recursive calls of a tabulated group.
//!
//! A call is named by its function, and by the origin and length of each argument that it uses. Where
//! every parameter has one origin, the lengths alone index an array, counted in strides and not in bits.
//! The runtime falls back on hashing if that array would be too large.
//!
//! A cell holds the strings among the results and then the integers. It is empty if its first word is 0.

use cbcc_ir::plan::widths::Repr;
use cbcc_ir::strategy::{Recursion, Tabulation};
use cbcc_ir::{Class, ClassId, FuncId};
use cbcc_runtime::abi::{Helper, Table as Head};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::codegen::calling::convention::words_of;
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::emitter::{Emitter, MEMORY};
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

/// Sizes are capped here, far above any dense table, so that their products cannot overflow.
const SIZE_CAP: u64 = 1 << 31;

#[derive(Clone)]
pub struct Table<'a> {
    subject: Subject<'a>,
    tabulation: &'a Tabulation,
    layout: Layout,
    key_words: usize,
    address: Option<Value>,
    /// In a dense table, for each class whose length varies, the cells from one position to the next.
    distances: Option<Vec<Option<Value>>>,
}

#[derive(Clone, Copy)]
struct Layout {
    words: usize,
    strings: usize,
    marker: Marker,
}

/// What keeps the first word of a filled cell from being 0.
#[derive(Clone, Copy, PartialEq)]
enum Marker {
    /// It is the data word of a string.
    String,
    /// It is an integer below 2^63, plus one.
    PlusOne,
    /// It is a 1 in front of the results.
    Flag,
}

impl<'a> Table<'a> {
    /// The group's table, if it has one. It still has to be opened, or told where it is.
    pub fn describe(subject: Subject<'a>) -> Option<Self> {
        let Recursion::Table(tabulation) = &subject.strategy.recursion else { return None };
        let (layout, key_words) = (Layout::of(subject, tabulation), key_words(subject));
        Some(Self { subject, tabulation, layout, key_words, address: None, distances: None })
    }

    /// Starts it. It may be dense if `lengths` gives each class's length on entry, and its flag, which
    /// says that few cells will be used, is clear.
    pub fn open(mut self, emitter: &mut Emitter<'_>, lengths: Option<(&[Option<Value>], Value)>) -> Self {
        let cap = emitter.word(SIZE_CAP);
        let mut cells = cap;
        if let Some((lengths, is_sparse)) = lengths.filter(|_| self.tabulation.dense) {
            let tags = self.subject.group.members.len() * if self.tabulation.tapes.is_some() { 2 } else { 1 };
            let mut distances = vec![None; lengths.len()];
            cells = emitter.word(tags as u64);
            for (id, class) in &self.subject.strategy.flow.classes {
                let Some(length) = lengths[id.index()].filter(|_| !class.is_invariant()) else { continue };
                distances[id.index()] = Some(cells);
                let last = position(emitter, length, self.tabulation.strides[id.index()]);
                let count = emitter.plus(last, 1);
                let count = emitter.ins().umin(count, cap);
                let product = emitter.ins().imul(cells, count);
                cells = emitter.ins().umin(product, cap);
            }
            cells = emitter.ins().select(is_sparse, cap, cells);
            self.distances = Some(distances);
        }
        let sizes =
            [self.key_words, self.layout.words, self.layout.strings].map(|size| emitter.word(size as u64));
        self.at(emitter.checked(Helper::OpenCells, &[&[cells], &sizes[..]].concat())[0])
    }

    /// The table that has been opened at this address.
    pub fn at(self, address: Value) -> Self {
        Self { address: Some(address), ..self }
    }

    pub fn address(&self) -> Value {
        self.address.expect("the table is open")
    }

    pub fn close(&self, emitter: &mut Emitter<'_>) {
        emitter.helper(Helper::CloseCells, &[]);
    }

    /// The parameter that `member` only appends to, if cells hold suffixes.
    pub fn tape(&self, member: FuncId) -> Option<usize> {
        Some(self.tabulation.tapes.as_ref()?[self.subject.shared.groups.member_index(member)])
    }

    /// The parameters that tell one call of `member` from another, with their classes.
    pub fn keyed(&self, member: FuncId) -> Vec<(usize, ClassId)> {
        let (flow, tape) = (&self.subject.strategy.flow, self.tape(member));
        let is_keyed =
            |&(param, class): &(usize, ClassId)| Some(param) != tape && !flow.classes[class].is_invariant();
        flow.used_params(member).filter(is_keyed).collect()
    }

    /// The index of the cell for a call. `keys` has an argument for each of [`Table::keyed`].
    pub fn index(&self, emitter: &mut Emitter<'_>, callee: FuncId, keys: &[Str], tape: Option<Str>) -> Value {
        let member = self.subject.shared.groups.member_index(callee) as u64;
        let mut tag = emitter.word(if tape.is_some() { 2 * member } else { member });
        // Zeros appended to 0 vanish, so a call on an empty tape is a different call.
        if let Some(tape) = tape {
            let is_empty = emitter.ins().icmp_imm_u(IntCC::Equal, tape.len, 0);
            let is_empty = emitter.ins().uextend(I64, is_empty);
            tag = emitter.ins().iadd(tag, is_empty);
        }
        let (keyed, found) = (self.keyed(callee), emitter.block(1));
        if let Some(distances) = &self.distances {
            let (hashed, is_dense) = (emitter.cold_block(), emitter.load(self.address(), Head::LOG_STEP));
            emitter.leave_unless(is_dense, hashed, &[]);
            let mut index = tag;
            for (&(_, class), key) in keyed.iter().zip(keys) {
                let distance = distances[class.index()].expect("a dense table's classes have one origin");
                let position = position(emitter, key.len, self.tabulation.strides[class.index()]);
                let offset = emitter.ins().imul(position, distance);
                index = emitter.ins().iadd(index, offset);
            }
            emitter.jump(found, &[index]);
            emitter.enter_sealed(hashed);
        }
        let mut words = vec![tag];
        for (&(_, class), key) in keyed.iter().zip(keys) {
            words.push(key.len);
            if !self.subject.strategy.flow.classes[class].has_one_origin() {
                words.push(key.data);
            }
        }
        words.resize(self.key_words, tag);
        let words = emitter.spill(&words);
        let number = emitter.checked(Helper::FindCell, &[words])[0];
        let index = emitter.plus(number, -1);
        emitter.jump(found, &[index]);
        emitter.enter_sealed(found)[0]
    }

    /// What a cell holds, with its strings owned. Leaves for `miss` if it is empty.
    pub fn read(&self, emitter: &mut Emitter<'_>, index: Value, reprs: &[Repr], miss: Block) -> Vec<Datum> {
        let cell = self.cell(emitter, index);
        let first = emitter.load(cell, 0);
        emitter.leave_unless(first, miss, &[]);
        let mut words = [vec![first], emitter.load_words(cell, 8, self.layout.words - 1)].concat();
        match self.layout.marker {
            Marker::String => {}
            Marker::PlusOne => words[0] = emitter.plus(first, -1),
            Marker::Flag => _ = words.remove(0),
        }
        let mut integers = words.split_off(2 * self.layout.strings).into_iter();
        let (mut strings, mut contents) = (words.into_iter(), Vec::new());
        for &repr in reprs {
            let number =
                emitter.unpack(repr, if repr == Repr::String { &mut strings } else { &mut integers });
            if let Datum::String(string) = number {
                emitter.retain(string.data);
            }
            contents.push(number);
        }
        contents
    }

    /// Fills a cell, which becomes one more owner of the strings.
    pub fn write(&self, emitter: &mut Emitter<'_>, index: Value, contents: &[Datum]) {
        let (mut strings, integers): (Vec<Datum>, Vec<Datum>) =
            contents.iter().partition(|number| matches!(number, Datum::String(_)));
        for string in &strings {
            emitter.retain(string.string().data);
        }
        strings.resize(self.layout.strings, emitter.zero(Repr::String));
        let mut words = emitter.pack(&[strings, integers].concat());
        match self.layout.marker {
            Marker::String => {}
            Marker::PlusOne => words[0] = emitter.plus(words[0], 1),
            Marker::Flag => words.insert(0, emitter.word(1)),
        }
        let cell = self.cell(emitter, index);
        emitter.store_words(&words, cell, 0);
        if self.distances.is_some() {
            let (end, step) =
                (emitter.load(self.address(), Head::LOG_END), emitter.load(self.address(), Head::LOG_STEP));
            emitter.ins().istore32(MEMORY, index, end, 0);
            let end = emitter.ins().iadd(end, step);
            emitter.store(end, self.address(), Head::LOG_END);
        }
    }

    /// The address of a cell, which holds until the next lookup.
    fn cell(&self, emitter: &mut Emitter<'_>, index: Value) -> Value {
        let cells = emitter.load(self.address(), Head::CELLS);
        let offset = emitter.ins().imul_imm_u(index, 8 * self.layout.words as i64);
        emitter.ins().iadd(cells, offset)
    }
}

impl Layout {
    fn of(Subject { shared, group, .. }: Subject<'_>, tabulation: &Tabulation) -> Self {
        // Where a suffix starts, and where it ends.
        if tabulation.tapes.is_some() {
            return Self { words: 2, strings: 0, marker: Marker::PlusOne };
        }
        let (mut strings, mut integer_words, mut has_room) = (0, 0, true);
        for &id in &group.members {
            let (own, integers): (Vec<Repr>, Vec<Repr>) =
                shared.result_reprs(id).into_iter().partition(|&repr| repr == Repr::String);
            (strings, integer_words) = (own.len().max(strings), words_of(&integers).max(integer_words));
            let first = shared.widths(id).results()[0];
            has_room &= first.repr == Repr::Half || first.limit.bits() < 64;
        }
        let marker = match strings {
            0 if has_room => Marker::PlusOne,
            0 => Marker::Flag,
            _ => Marker::String,
        };
        Self { words: 2 * strings + integer_words + usize::from(marker == Marker::Flag), strings, marker }
    }
}

/// The position of a prefix among those that calls reach. Rounding up keeps the shortest apart from 0.
pub fn position(emitter: &mut Emitter<'_>, length: Value, stride: u32) -> Value {
    let rounded = emitter.plus(length, i64::from(stride) - 1);
    emitter.ins().udiv_imm_u(rounded, i64::from(stride))
}

fn key_words(Subject { shared, group, strategy }: Subject<'_>) -> usize {
    let words = |class: &Class| match class {
        _ if class.is_invariant() => 0,
        _ if class.has_one_origin() => 1,
        _ => 2 * class.width,
    };
    let widest = group.members.iter().map(|&id| shared.params(id).len()).max().unwrap_or(0);
    1 + strategy.flow.classes.values().map(words).sum::<usize>().min(2 * widest)
}
