//! How one group calls another.
//!
//! A group's native function takes the context, a selector if it has several ways in, a budget if it
//! has one, and then the words of the arguments that are used. It returns a status and then the words of
//! the results, whose strings are owned. Both lists are padded to those of the widest member.

use cbcc_ir::plan::widths::{Repr, Shape};
use cranelift_codegen::ir::Value;
use cranelift_module::FuncId as Native;

use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::datum::{Datum, word_count};

/// The status of a call that has its results. It is 0 after a stop.
pub const DONE: u64 = 1;
/// The status of a call whose budget has run out. Its results mean nothing.
pub const GAVE_UP: u64 = 2;

/// A budget that never runs out.
pub const ENDLESS: u64 = i64::MAX as u64;

/// The way to call one function from another group.
#[derive(Clone, Copy)]
pub struct Callable {
    pub function: Native,
    pub selector: Option<usize>,
    /// The words that its arguments are padded to.
    pub words: usize,
}

impl Callable {
    pub fn call(self, emitter: &mut Emitter<'_>, arguments: &[Datum], results: &[Shape]) -> Vec<Datum> {
        self.attempt(emitter, None, arguments, results).1
    }

    /// Gives the status too. `budget` is the most calls to make, for a function that takes one.
    pub fn attempt(
        self,
        emitter: &mut Emitter<'_>,
        budget: Option<Value>,
        arguments: &[Datum],
        results: &[Shape],
    ) -> (Value, Vec<Datum>) {
        let mut words = vec![emitter.context];
        words.extend(self.selector.map(|selector| emitter.word(selector as u64)));
        words.extend(budget);
        let mut packed = emitter.pack(arguments);
        packed.resize(self.words, emitter.word(0));
        let returned = emitter.call(self.function, &[words, packed].concat());
        emitter.stop_unless(returned[0]);
        (returned[0], emitter.unpack_all(&reprs(results), &returned[1..]))
    }
}

/// Returns from a group's function with [`DONE`].
pub fn give(emitter: &mut Emitter<'_>, results: &[Datum]) {
    let mut words = vec![emitter.word(DONE)];
    words.extend(emitter.pack(results));
    emitter.finish_with(&words);
}

pub fn reprs(shapes: &[Shape]) -> Vec<Repr> {
    shapes.iter().map(|shape| shape.repr).collect()
}

pub fn words_of(reprs: &[Repr]) -> usize {
    reprs.iter().copied().map(word_count).sum()
}
