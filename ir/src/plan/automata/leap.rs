//! Climbs that can take many steps at once.
//!
//! On the way up, a climb's results are a *state*, and each level takes it and the next field of the input
//! to a new state. Two kinds of step can be composed at compile time:
//!
//! - **linear**: each new bit is an exclusive or of old bits, bits of the field and 1, as in a CRC.
//!   Then so it is after 64 bits of input, and a table for each byte gives what that byte changes;
//! - **finite**: the state has few values, apart from counters that are only added to, as when words are
//!   counted. Then a table gives the next state and the increments for each byte.
//!
//! Both come from running the body on symbols (`run`), so they hold for every state and field, and not
//! only for samples. The run also finds how long the input must be for its tests to come out one way.
//! Ordinary code does the levels below that, and the last word or two.

mod bits;
mod operations;
mod run;

use std::fmt;

use cbcc_runtime::abi::{MAX_LEAP_COUNTERS, MAX_LEAP_STATES, finite_leap, linear_leap};

use self::bits::{Form, Value};
use self::run::Run;
use crate::plan::widths::Widths;
use crate::{FuncId, Program, Var};

/// A leap does not pay on fewer bits than this.
pub const SHORTEST_LEAP: u64 = 192;
/// A result with more bits than this is taken for a counter, and any other for part of a finite state.
const FINITE_BITS: u64 = 16;

/// How a climb takes many steps at once.
#[derive(Clone, Debug)]
pub struct Leap {
    /// What its step is.
    pub kind: LeapKind,
    /// It may start from any level whose input has so many bits, which is at least 1.
    pub least: u64,
    /// For the runtime's helper.
    pub tables: Vec<u64>,
}

/// Why the steps of a climb can be composed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeapKind {
    /// It is affine over GF(2), on a state of so many bits.
    Linear(u64),
    /// It has so many states, and so many counters.
    Finite(usize, usize),
}

impl Leap {
    /// The leap of a function that climbs, and whose calls only drop `drop` bits from `param`.
    pub(crate) fn find(
        program: &Program,
        id: FuncId,
        (param, drop): (usize, u32),
        widths: &Widths,
    ) -> Option<Self> {
        let mut result_bits = Vec::new();
        for (shape, &result) in widths.results().iter().zip(&program.functions[id].body.results) {
            // The shape's limit may have been rounded up, to end the search for it.
            let bits = shape.limit.min(widths.range(result).high).bits();
            // An integer that is too narrow for its limit is right only in the bits that are used.
            if bits > 64 || shape.limit.bits() > shape.repr.bits()? {
                return None;
            }
            result_bits.push(bits);
        }
        if widths.shape(Var(param as u32)).limit.bits() <= SHORTEST_LEAP {
            return None;
        }
        let run = || Run::new(program, id, param, drop);
        linear(run(), &result_bits).or_else(|| finite(run(), &result_bits))
    }
}

fn linear(mut run: Run<'_>, result_bits: &[u64]) -> Option<Leap> {
    let (state_bits, drop) = (result_bits.iter().sum::<u64>(), u64::from(run.drop));
    if !(1..=64).contains(&state_bits) || drop > Form::FIELD_BITS {
        return None;
    }
    let mut variables = (0..).map(Form::state_bit);
    let state = result_bits
        .iter()
        .map(|&bits| Value::of_forms(variables.by_ref().take(bits as usize).collect()))
        .collect();
    let results = run.step(state, Value::of_forms((0..drop).map(Form::field_bit).collect()))?;

    // A result stays within its limit on every state that is reached, so any bits above it do not matter.
    let mut forms = Vec::new();
    for (result, &bits) in results.iter().zip(result_bits) {
        let mut own = result.forms()?;
        own.resize(bits as usize, Form::ZERO);
        forms.extend(own);
    }
    let levels = 64 / drop;
    let after = |mut state: u64, chunk: u64| {
        for level in (0..levels).rev() {
            let (before, field) = (state, chunk >> (level * drop) & ((1 << drop) - 1));
            state = 0;
            for form in forms.iter().rev() {
                state = state << 1 | u64::from(form.at(before, field));
            }
        }
        state
    };
    let tables = linear_leap(result_bits, levels * drop, after);
    Some(Leap { kind: LeapKind::Linear(state_bits), least: run.least, tables })
}

/// The next state, and what is added to each counter.
type Transition = (usize, [u64; MAX_LEAP_COUNTERS]);

fn finite(mut run: Run<'_>, result_bits: &[u64]) -> Option<Leap> {
    let drop = run.drop;
    let counters: Vec<usize> =
        (0..result_bits.len()).filter(|&position| result_bits[position] > FINITE_BITS).collect();
    if 8 % drop != 0 || counters.len() > MAX_LEAP_COUNTERS {
        return None;
    }
    // The states are those that follow from the results on 0 and on the empty sequence. The helper
    // leaves any other to ordinary code.
    let mut states = States { counters: &counters, known: Vec::new() };
    for input in [0, 1] {
        states.index_of(&run.on_number(input)?)?;
    }
    let mut rows: Vec<Vec<Transition>> = Vec::new();
    while rows.len() < states.known.len() {
        let mut row = Vec::new();
        for field in 0..1 << drop {
            let results = run.step(states.symbols(rows.len()), Value::Known(field))?;
            row.push((states.index_of(&results)?, states.increments(&results, drop)?));
        }
        rows.push(row);
    }

    let after = |mut state: usize, byte: u8| {
        let mut sums = [0; MAX_LEAP_COUNTERS];
        for shift in (0..8).step_by(drop as usize).rev() {
            let increments;
            (state, increments) = rows[state][usize::from(byte) >> shift & ((1 << drop) - 1)];
            for (sum, increment) in sums.iter_mut().zip(increments) {
                *sum += increment as u8;
            }
        }
        (state, sums)
    };
    let tables = finite_leap(&states.known, &counters, after);
    Some(Leap { kind: LeapKind::Finite(states.known.len(), counters.len()), least: run.least, tables })
}

/// The finite states that have been seen. Each has a word for every result, which is 0 for a counter.
struct States<'a> {
    /// Their positions among the results.
    counters: &'a [usize],
    known: Vec<Vec<u64>>,
}

impl States<'_> {
    fn index_of(&mut self, results: &[Value]) -> Option<usize> {
        let mut state = Vec::new();
        for (position, result) in results.iter().enumerate() {
            state.push(if self.counters.contains(&position) {
                0
            } else {
                result.known()?.try_into().ok()?
            });
        }
        if !self.known.contains(&state) {
            self.known.push(state.clone());
        }
        self.known.iter().take(MAX_LEAP_STATES).position(|known| *known == state)
    }

    fn symbols(&self, index: usize) -> Vec<Value> {
        let mut symbols: Vec<Value> =
            self.known[index].iter().map(|&word| Value::Known(word.into())).collect();
        for &position in self.counters {
            symbols[position] = Value::Counter(position, 0);
        }
        symbols
    }

    /// What a step has added to each counter, if that is all, and a byte's worth of steps adds less than 2^8.
    fn increments(&self, results: &[Value], drop: u32) -> Option<[u64; MAX_LEAP_COUNTERS]> {
        let mut increments = [0; MAX_LEAP_COUNTERS];
        for (increment, &position) in increments.iter_mut().zip(self.counters) {
            match results[position] {
                Value::Counter(from, added) if from == position && added < 32 * u128::from(drop) => {
                    *increment = added as u64
                }
                _ => return None,
            }
        }
        Some(increments)
    }
}

impl fmt::Display for LeapKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let several =
            |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        match *self {
            Self::Linear(bits) => {
                write!(out, "a linear step on {}, through tables", several(bits as usize, "bit"))
            }
            Self::Finite(states, 0) => {
                write!(out, "an automaton of {}, a byte a step", several(states, "state"))
            }
            Self::Finite(states, counters) => {
                write!(
                    out,
                    "an automaton of {} and {}, a byte a step",
                    several(states, "state"),
                    several(counters, "counter")
                )
            }
        }
    }
}
