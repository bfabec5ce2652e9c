//! The interpreter's instructions. A variable's register is its number.

use std::sync::Arc;

use cbcc_ir::{Guard, Primitive, Suffix};
use cbcc_runtime::Number;

#[derive(Default)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// Where each function starts, and each entry.
    pub starts: Vec<usize>,
    pub entries: Vec<usize>,
    pub registers: usize,
}

/// A tag of its own is quicker to dispatch on than one packed into a field.
#[repr(u8)]
pub(super) enum Instruction {
    /// Goes to the next instruction if the prefix is even and not 0.
    Test {
        register: usize,
        drop: u64,
        zero: usize,
        odd: usize,
    },
    Jump(usize),
    Clear(usize),
    Constant(usize, Arc<Number>),
    Move(usize, Operand),
    Append(usize, Operand, Suffix),
    Primitive(usize, Primitive, Vec<Operand>),
    Oracle(usize, usize, Vec<Operand>),
    Call(Box<Call>),
    Return(Operand),
    ReturnTuple(Vec<Operand>),
    /// Ends the evaluation, with so many results in the first registers.
    Finish(usize),
}

/// A constant, or a register and the bits to drop.
pub(super) enum Operand {
    Constant(u64),
    Copy(usize, u64),
    Take(usize, u64),
}

pub(super) struct Call {
    pub callee: usize,
    /// The parameters that the callee uses, which are also the registers that it expects them in.
    pub params: Vec<usize>,
    /// One for each of those, or behind a guard one for every parameter.
    pub arguments: Vec<Operand>,
    pub guard: Option<Guard>,
    /// Registers whose last use was not a `Take`.
    pub cleared: Vec<usize>,
    /// The registers that are needed afterwards, or `None` for a tail call.
    pub saved: Option<Vec<usize>>,
    /// The first of the `width` registers that get the results.
    pub result: usize,
    pub width: usize,
    pub table: Table,
    pub recursive: bool,
    /// Whether it has no guard or table, and each argument can go straight to its register. Then the saved
    /// registers are copied first, and those in `cleared` are emptied last.
    pub is_direct: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Table {
    None,
    /// The call enters a tabulated group.
    Open {
        key_words: usize,
        /// The most results that a member has.
        width: usize,
    },
    /// The call is within one.
    Consult,
}
