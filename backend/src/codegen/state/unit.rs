//! What the members in one native function share, and how they reach each other.

use cbcc_ir::FuncId;
use cbcc_ir::plan::widths::Repr;
use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::Variable;
use cranelift_module::FuncId as Native;
use rustc_hash::FxHashMap;

use super::deadline::Deadline;
use super::frames::{Frames, LAST_LABEL};
use super::pending::Pending;
use super::registers::Registers;
use super::table::Table;
use crate::codegen::calling::convention::words_of;
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::datum::Datum;

/// Each strategy fills in the parts that it needs.
pub struct Unit<'a> {
    pub subject: Subject<'a>,
    pub registers: Registers<'a>,
    /// Where each member starts, once its parameters have been written.
    pub heads: FxHashMap<FuncId, Block>,
    /// A member leaves its results in `returned`, and jumps to `exit`.
    pub returned: Returned,
    pub exit: Block,
    pub frames: Option<Frames>,
    /// Where each label leads, counted from `first_label`.
    pub labels: Vec<Block>,
    pub first_label: u64,
    /// In a group that is compiled in parts, the label that starts each member.
    pub elsewhere: Option<&'a FxHashMap<FuncId, u64>>,
    pub pending: Option<Pending>,
    pub table: Option<Table<'a>>,
    /// The code that steps a transducer through whole words.
    pub word_step: Option<Native>,
    /// The ordinary steps to take before a transducer that may stop is tried again.
    pub patience: Option<Variable>,
    /// The calls that may still be made. Below 0, each gives zeros at once, so the recursion unwinds.
    pub budget: Option<Variable>,
    pub deadline: Option<Deadline>,
}

/// Where the words of the latest results are.
pub enum Returned {
    Variables(Vec<Variable>),
    /// At this address, which all the parts of a group share.
    Memory(Value),
}

impl<'a> Unit<'a> {
    pub fn new(emitter: &mut Emitter<'_>, subject: Subject<'a>, registers: Registers<'a>) -> Self {
        Self {
            subject,
            registers,
            heads: FxHashMap::default(),
            returned: Returned::Variables(Vec::new()),
            exit: emitter.block(0),
            frames: None,
            labels: Vec::new(),
            first_label: LAST_LABEL,
            elsewhere: None,
            pending: None,
            table: None,
            word_step: None,
            patience: None,
            budget: None,
            deadline: None,
        }
    }

    /// Gives a member a number for each of its used parameters.
    pub fn bind(&mut self, emitter: &mut Emitter<'_>, member: FuncId, arguments: &[Datum]) {
        for (param, &argument) in self.subject.shared.params(member).iter().zip(arguments) {
            self.registers.write(emitter, member, param.var(), argument);
        }
    }

    /// Goes to a member, with such arguments.
    pub fn jump_to(&mut self, emitter: &mut Emitter<'_>, member: FuncId, arguments: &[Datum]) {
        if let Some(&head) = self.heads.get(&member) {
            self.bind(emitter, member, arguments);
            return emitter.jump(head, &[]);
        }
        let (labels, frames) = self.elsewhere.zip(self.frames).expect("a member is here or in another part");
        let words = emitter.pack(arguments);
        frames.push(emitter, &words, labels[&member]);
        emitter.jump(self.exit, &[]);
    }

    /// Ends a member.
    pub fn leave_with(&self, emitter: &mut Emitter<'_>, results: &[Datum]) {
        let words = emitter.pack(results);
        match &self.returned {
            Returned::Memory(address) => emitter.store_words(&words, *address, 0),
            Returned::Variables(variables) => {
                for (&variable, word) in variables.iter().zip(words) {
                    emitter.set(variable, word);
                }
            }
        }
        emitter.jump(self.exit, &[]);
    }

    /// The first `count` words of the results that the latest member has left.
    pub fn returned_words(&self, emitter: &mut Emitter<'_>, count: usize) -> Vec<Value> {
        match &self.returned {
            Returned::Memory(address) => emitter.load_words(*address, 0, count),
            Returned::Variables(variables) => {
                variables[..count].iter().map(|&word| emitter.get(word)).collect()
            }
        }
    }

    pub fn results(&self, emitter: &mut Emitter<'_>, reprs: &[Repr]) -> Vec<Datum> {
        let words = self.returned_words(emitter, words_of(reprs));
        emitter.unpack_all(reprs, &words)
    }

    /// Counts entering a member, or coming back to it.
    pub fn tick(&self, emitter: &mut Emitter<'_>, member: FuncId) {
        if let Some(deadline) = self.deadline.filter(|_| self.subject.group.is_recursive()) {
            deadline.tick(emitter, self.subject.shared.function(member));
        }
    }

    /// A label for a frame, and the block that it leads to.
    pub fn new_label(&mut self, emitter: &mut Emitter<'_>) -> (u64, Block) {
        let (label, block) = (self.first_label + self.labels.len() as u64, emitter.block(0));
        self.labels.push(block);
        (label, block)
    }
}
