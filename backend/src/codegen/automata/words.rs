//! Code that takes a transducer of one or two states through 64 positions at once.
//!
//! With one state, the output is a Boolean function of the inputs. With two, each position keeps, sets,
//! clears or flips the state. Keeping, setting and clearing are what a carry does, so one addition
//! gives the state at every position. Flips are taken out first: the state, xor the parity of the flips
//! so far, is only ever kept, set or cleared.

use cbcc_ir::automata::Transducer;
use cbcc_runtime::abi::BLOCK_WORDS;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I64, I64X2};
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};
use cranelift_module::{FuncId as Native, Linkage};

use super::boolean::{Formula, Truth};
use crate::codegen::machine::definer::Definer;
use crate::codegen::machine::emitter::{Emitter, MEMORY, words_signature};
use crate::codegen::machine::target::Generate;

/// The words in one round of the unrolled loop.
const ROUND_WORDS: usize = 8;

/// Defines the runtime's step function: `(block, output, steps, state) -> (steps, state)`.
pub fn define(definer: &mut Definer<'_>, name: &str, transducer: &Transducer) -> Generate<Native> {
    let circuit = Circuit::of(transducer);
    let signature = words_signature(definer.module.isa().default_call_conv(), 4, 2);
    definer.define_as(&format!("{name}.words"), Linkage::Local, signature, |emitter, params| {
        circuit.emit(emitter, params);
        Ok(())
    })
}

/// The variables of each formula are the inputs, and then the state or the sum.
struct Circuit {
    inputs: usize,
    /// `None` with one state.
    chain: Option<Chain>,
    output: Option<Formula>,
    /// The positions that the transducer cannot take.
    stop: Option<Formula>,
}

struct Chain {
    /// Both are 1 where the state is set, and both 0 where it is cleared.
    addends: [Formula; 2],
    /// Where it is flipped. Without flips, the last variable is the sum and not the state, since the
    /// output of anything like an addition is then the simpler.
    flip: Option<Formula>,
}

impl Circuit {
    fn of(transducer: &Transducer) -> Self {
        let (inputs, rows) = (transducer.inputs.read.len(), &transducer.transitions);
        let chain = (rows.len() == 2).then(|| Chain::of(transducer));
        let step = |assignment: usize| {
            let (symbol, last) = (assignment % (1 << inputs), assignment >> inputs == 1);
            let state = match &chain {
                Some(Chain { addends: [left, right], flip: None }) => {
                    last ^ left.at(symbol) ^ right.at(symbol)
                }
                _ => last,
            };
            rows[usize::from(state)][symbol]
        };
        let formula = |value: &dyn Fn(usize) -> Option<bool>| {
            Formula::of(&(0..rows.len() << inputs).map(value).collect::<Truth>())
        };
        let output = transducer
            .sink
            .map(|_| formula(&|assignment| step(assignment).map(|step| step.output.bits == 1)));
        let stop = transducer.may_stop().then(|| formula(&|assignment| Some(step(assignment).is_none())));
        Self { inputs, chain, output, stop }
    }

    fn emit(&self, emitter: &mut Emitter<'_>, params: &[Value]) {
        let (block, output, steps) = (params[0], params[1], params[2]);
        let whole_words = emitter.ins().ushr_imm_u(steps, 6);
        let (end, start) = (emitter.ins().ishl_imm_u(whole_words, 3), emitter.word(0));
        let [rounds, singles, last] = [(); 3].map(|()| emitter.block(2));
        emitter.jump(if self.stop.is_some() { singles } else { rounds }, &[start, params[3]]);
        let at = |emitter: &mut Emitter<'_>, offset| Position {
            input: emitter.ins().iadd(block, offset),
            output: emitter.ins().iadd(output, offset),
        };

        if self.stop.is_none() {
            repeat(emitter, rounds, (ROUND_WORDS, end), singles, |emitter, offset, state| {
                let position = at(emitter, offset);
                self.round(emitter, position, state)
            });
        }
        repeat(emitter, singles, (1, end), last, |emitter, offset, state| {
            let position = at(emitter, offset);
            let word = self.word(emitter, position, 0, state, None);
            if let Some(stops) = word.stops {
                emitter.leave_if(stops, last, &[offset, state]);
            }
            word.state
        });

        // The last word is cut short by the end of the input, or by the first position that stops.
        let [offset, state] = emitter.enter(last)[..] else { unreachable!("the block takes two words") };
        let (before, done) = (emitter.ins().ishl_imm_u(offset, 3), emitter.block(2));
        let left = emitter.ins().isub(steps, before);
        emitter.leave_unless(left, done, &[steps, state]);
        let position = at(emitter, offset);
        let count = self.word(emitter, position, 0, state, None).stops.map_or(left, |stops| {
            let first = emitter.ins().ctz(stops);
            emitter.ins().umin(first, left)
        });
        let ones = emitter.word(u64::MAX);
        let beyond = emitter.ins().ishl(ones, count);
        let (state, taken) =
            (self.word(emitter, position, 0, state, Some(beyond)).state, emitter.ins().iadd(before, count));
        emitter.jump(done, &[taken, state]);
        let results = emitter.enter(done);
        emitter.finish_with(&results);
    }

    fn round(&self, emitter: &mut Emitter<'_>, position: Position, mut state: Value) -> Value {
        if self.chain.is_some() {
            for index in 0..ROUND_WORDS {
                state = self.word(emitter, position, index, state, None).state;
            }
        } else if let Some(output) = &self.output {
            let zero = emitter.word(0);
            let zero = emitter.ins().splat(I64X2, zero);
            for index in (0..ROUND_WORDS).step_by(2) {
                let inputs = self.load(emitter, I64X2, position, index);
                let words = output.emit(emitter, &inputs, zero);
                emitter.store(words, position.output, 8 * index as i32);
            }
        }
        state
    }

    /// Takes one word and stores its output. The positions in `beyond` keep the state.
    fn word(
        &self,
        emitter: &mut Emitter<'_>,
        position: Position,
        index: usize,
        state: Value,
        beyond: Option<Value>,
    ) -> Word {
        let (mut variables, zero) = (self.load(emitter, I64, position, index), emitter.word(0));
        let (last, state) =
            self.chain.as_ref().map_or((zero, state), |chain| chain.emit(emitter, &variables, state, beyond));
        variables.push(last);
        if let Some(output) = &self.output {
            let word = output.emit(emitter, &variables, zero);
            emitter.store(word, position.output, 8 * index as i32);
        }
        Word { state, stops: self.stop.as_ref().map(|stop| stop.emit(emitter, &variables, zero)) }
    }

    fn load(&self, emitter: &mut Emitter<'_>, words: Type, position: Position, index: usize) -> Vec<Value> {
        (0..self.inputs)
            .map(|input| {
                emitter.ins().load(words, MEMORY, position.input, 8 * (input * BLOCK_WORDS + index) as i32)
            })
            .collect()
    }
}

#[derive(Clone, Copy)]
struct Position {
    input: Value,
    output: Value,
}

struct Word {
    /// The state after it.
    state: Value,
    stops: Option<Value>,
}

/// A loop in `head` over `words` words at a time, while they end by the byte `end`. Both `head` and
/// `after` take the offset in bytes and the state, which `body` updates.
fn repeat(
    emitter: &mut Emitter<'_>,
    head: Block,
    (words, end): (usize, Value),
    after: Block,
    body: impl FnOnce(&mut Emitter<'_>, Value, Value) -> Value,
) {
    let carried = emitter.enter(head);
    let next = emitter.plus(carried[0], 8 * words as i64);
    let overruns = emitter.ins().icmp(IntCC::UnsignedGreaterThan, next, end);
    emitter.leave_if(overruns, after, &carried);
    let state = body(emitter, carried[0], carried[1]);
    emitter.jump(head, &[next, state]);
}

impl Chain {
    fn of(transducer: &Transducer) -> Self {
        let next =
            |state: usize, symbol: usize| transducer.transitions[state][symbol].map(|step| step.next == 1);
        // What follows a stop is thrown away, so there the state may do whatever avoids a flip.
        let effects: Vec<(bool, bool)> = (0..transducer.transitions[0].len())
            .map(|symbol| match (next(0, symbol), next(1, symbol)) {
                (Some(from_zero), Some(from_one)) => (from_zero, from_one),
                (Some(only), None) | (None, Some(only)) => (only, only),
                (None, None) => (false, false),
            })
            .collect();
        let formula = |value: &dyn Fn(usize, (bool, bool)) -> bool| {
            Formula::of(
                &effects
                    .iter()
                    .enumerate()
                    .map(|(symbol, &effect)| Some(value(symbol, effect)))
                    .collect::<Truth>(),
            )
        };
        // Where the state is kept, one addend is 1 and the other 0. Any input may say which.
        let split_by = |input: Option<usize>| {
            [false, true].map(|side| {
                formula(&|symbol, (low, high)| {
                    if low == high {
                        low
                    } else {
                        side == input.is_some_and(|input| symbol >> input & 1 == 1)
                    }
                })
            })
        };
        let choices = (0..transducer.inputs.read.len()).map(Some).chain([None]).map(split_by);
        let addends =
            choices.min_by_key(|[left, right]| left.cost() + right.cost()).expect("there is a choice");
        Self {
            addends,
            flip: effects.contains(&(true, false)).then(|| formula(&|_, effect| effect == (true, false))),
        }
    }

    /// The sum, or with flips the state before each position; and the state after the last.
    fn emit(
        &self,
        emitter: &mut Emitter<'_>,
        inputs: &[Value],
        state: Value,
        beyond: Option<Value>,
    ) -> (Value, Value) {
        let zero = emitter.word(0);
        let [mut left, mut right] = self.addends.each_ref().map(|addend| addend.emit(emitter, inputs, zero));
        let mut flips = self.flip.as_ref().map(|flip| flip.emit(emitter, inputs, zero));
        if let Some(beyond) = beyond {
            (left, right) = (emitter.ins().bor(left, beyond), emitter.ins().band_not(right, beyond));
            flips = flips.map(|flips| emitter.ins().band_not(flips, beyond));
        }
        let Some(flips) = flips else { return add(emitter, left, right, state) };
        let mut parity = flips;
        for distance in [1, 2, 4, 8, 16, 32] {
            let shifted = emitter.ins().ishl_imm_u(parity, distance);
            parity = emitter.ins().bxor(parity, shifted);
        }
        let (left, right) = (emitter.ins().bxor(left, parity), emitter.ins().bxor(right, parity));
        let (sum, carry) = add(emitter, left, right, state);
        let earlier = emitter.ins().ishl_imm_u(parity, 1);
        let mut states = sum;
        for word in [left, right, earlier] {
            states = emitter.ins().bxor(states, word);
        }
        let odd = emitter.ins().ushr_imm_u(parity, 63);
        (states, emitter.ins().bxor(carry, odd))
    }
}

/// The sum and its carry. The carry in matters to the carry out only where it passes all 64 positions,
/// so that case is a branch, and the words do not wait for each other.
fn add(emitter: &mut Emitter<'_>, left: Value, right: Value, carry: Value) -> (Value, Value) {
    let (partial, overflow) = emitter.ins().uadd_overflow(left, right);
    let (overflow, sum) = (emitter.ins().uextend(I64, overflow), emitter.ins().iadd(partial, carry));
    let (passes, after) = (emitter.ins().icmp_imm_s(IntCC::Equal, partial, -1), emitter.block(1));
    let through = emitter.cold_block();
    emitter.leave_if(passes, through, &[]);
    emitter.jump(after, &[overflow]);
    emitter.enter_sealed(through);
    emitter.jump(after, &[carry]);
    (sum, emitter.enter_sealed(after)[0])
}
