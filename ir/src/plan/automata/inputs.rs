//! What folds and transducers share: the inputs that they read, and the size of their tables.

use super::symbolic::{Stuck, Symbol};
use crate::{FuncId, Groups};

/// The numbers that an automaton takes bits from, in step with each other.
#[derive(Clone, Debug)]
pub struct Inputs<Param = usize> {
    /// The parameters that get shorter.
    pub params: Vec<Param>,
    /// Those among them whose bits matter. Bit `i` of a symbol is from the `i`th.
    pub read: Vec<Param>,
    /// The automaton must leave this many bits of each input untouched.
    pub margin: u32,
    /// Other parameters, which must not be 0.
    pub nonzero: Vec<Param>,
}

/// The most table entries that an automaton gets, unless a step of one symbol needs more.
/// Larger tables fall out of the first-level cache, and take long to build.
const TABLE_ENTRIES: usize = 1 << 12;

/// How many symbols of `bits` bits one lookup should take, at most `most`.
pub(super) fn symbols_per_lookup(states: usize, bits: usize, most: usize) -> usize {
    (1..=most)
        .take_while(|symbols| symbols * bits < 16 && states << (symbols * bits) <= TABLE_ENTRIES)
        .last()
        .unwrap_or(1)
}

/// Keeps a run out of a recursion in another group, unless that is on constants and so may end.
pub(super) fn refuse_outer_loop(
    groups: &Groups,
    callee: FuncId,
    args: &[Symbol],
) -> Option<Result<Symbol, Stuck>> {
    let on_constants = args.iter().all(|arg| matches!(arg, Symbol::Const(_)));
    (groups.group_of(callee).is_recursive() && !on_constants).then_some(Err(Stuck::Unknown))
}

/// The inputs whose bits make a difference, where bit `i * width + j` of a symbol is bit `j` of input `i`.
pub(super) fn inputs_that_matter<T: PartialEq>(rows: &[Vec<T>], inputs: usize, width: usize) -> Vec<usize> {
    let matters = |&input: &usize| {
        let mask = ((1 << width) - 1) << (input * width);
        rows.iter().any(|row| (0..row.len()).any(|symbol| row[symbol] != row[symbol & !mask]))
    };
    (0..inputs).filter(matters).collect()
}

/// `rows` with only the columns for the inputs in `kept`.
pub(super) fn project<T: Clone>(rows: &[Vec<T>], kept: &[usize], width: usize) -> Vec<Vec<T>> {
    let widen = |symbol: usize| -> usize {
        kept.iter()
            .enumerate()
            .map(|(index, input)| (symbol >> (index * width) & ((1 << width) - 1)) << (input * width))
            .sum()
    };
    rows.iter()
        .map(|row| (0..1 << (kept.len() * width)).map(|symbol| row[widen(symbol)].clone()).collect())
        .collect()
}
