//! Groups that read bits from the low end, change function, and emit bits.
//!
//! A state is a call about to be made, together with the bits that have been read for it but not yet
//! consumed. Each transition reads one more bit of every input, and makes as many calls as those
//! bits decide. So patterns of several bits, and arguments that change places, need no special case.
//!
//! ```text
//! fn succ(x) = case x { zero => 1, even => s1(p(x)), odd => s0(succ(p(x))) }
//! ```
//!
//! The one state is the call `succ(x)`. On a 1 it emits 0 and stays. On a 0 the body makes no call, so
//! there is no transition, and ordinary code takes over.
//!
//! Each transition is the body's own run, up to its next call. So after any number of them, the first call
//! equals the call that the state stands for, with the emitted bits appended.

use cbcc_runtime::abi::{MAX_INPUTS, TABLE_STOP, output_entry};
use rustc_hash::FxHashMap;

use super::inputs::{Inputs, inputs_that_matter, project, refuse_outer_loop, symbols_per_lookup};
use super::symbolic::{Assumptions, Run, Stuck, Symbol};
use crate::{Flow, FuncId, Groups, Program, Suffix, graph};

/// The most inputs that are explored, whether or not their bits turn out to matter.
const MAX_EXPLORED_INPUTS: usize = 6;
/// The most states times symbols that are explored. Each state gets code for a call, so this also limits
/// states times arguments.
const MAX_TRANSITIONS: usize = 2048;
const MAX_LOOKAHEAD: u32 = 8;
/// The most calls in one transition, which also ends loops that consume nothing.
const MAX_CALLS: usize = 64;
/// The most output that a table entry holds.
const MAX_ENTRY_BITS: u32 = 56;

/// A finite-state transducer that does the first steps of a call of `head`.
#[derive(Clone, Debug)]
pub struct Transducer {
    /// The function whose parameters the other fields speak of. State 0 is a call of it.
    pub head: FuncId,
    /// What it reads.
    pub inputs: Inputs,
    /// Where its output goes, if it has any.
    pub sink: Option<Sink>,
    /// How ordinary code carries on from each state.
    pub states: Vec<State>,
    /// By state and symbol. `None` where ordinary code must take over.
    pub transitions: Vec<Vec<Option<Transition>>>,
}

/// Where a transducer's output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sink {
    /// Onto the result, once that is known. The first bit emitted ends up last.
    Result,
    /// Onto this parameter, in the order emitted.
    Accumulator(usize),
}

/// The call that is left to make in some state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The function to call.
    pub function: FuncId,
    /// Its arguments.
    pub args: Vec<Binding>,
}

/// An argument of the call that is left to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    /// The unread part of this parameter of the head, and so many bits that were read ahead.
    Input(usize, u32),
    /// This parameter of the head, with the output so far if it is the accumulator.
    Carried(usize),
    /// A constant.
    Const(u64),
}

/// One step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The next state.
    pub next: usize,
    /// The bits emitted, the first lowest.
    pub output: Suffix,
}

impl Transducer {
    /// The transducer that starts at `head`, if one exists and can loop.
    pub(crate) fn find(program: &Program, groups: &Groups, flow: &Flow, head: FuncId) -> Option<Self> {
        let params: Vec<usize> = flow
            .used_params(head)
            .filter(|&(_, class)| flow.classes[class].dropped)
            .map(|(param, _)| param)
            .collect();
        if !(1..=MAX_EXPLORED_INPUTS).contains(&params.len()) {
            return None;
        }
        let mut args = vec![Symbol::Const(0); program.functions[head].arity()];
        for (param, _) in flow.used_params(head) {
            args[param] = match params.iter().position(|&input| input == param) {
                Some(input) => Symbol::Input(input, 0),
                None => Symbol::Carried(param, Suffix::default()),
            };
        }
        let mut explorer = Explorer { program, groups, sink: None, assumed: Assumptions::default() };
        let start = Moment { function: head, args, ahead: vec![Suffix::default(); params.len()] };
        let (moments, transitions) = explorer.explore(start)?;

        let states: Vec<State> = moments.iter().map(|moment| moment.state(&params)).collect();
        let (states, transitions) = minimise(&states, &transitions);
        let read = inputs_that_matter(&transitions, params.len(), 1);
        let mut edges = Vec::new();
        for (from, row) in transitions.iter().enumerate() {
            edges.extend(row.iter().flatten().map(|step| (from, step.next)));
        }
        if read.len() > MAX_INPUTS || graph::sinks_first(states.len(), edges).is_some() {
            return None;
        }
        let Assumptions { margin, nonzero } = explorer.assumed;
        let inputs =
            Inputs { read: read.iter().map(|&input| params[input]).collect(), params, margin, nonzero };
        Some(Self { head, inputs, sink: explorer.sink, states, transitions: project(&transitions, &read, 1) })
    }

    /// Whether some state cannot take some symbol.
    pub fn may_stop(&self) -> bool {
        self.transitions.iter().flatten().any(Option::is_none)
    }

    /// Whether Boolean operations and a carry chain can take 64 steps at once.
    pub fn fits_words(&self) -> bool {
        let bits = u32::from(self.sink.is_some());
        self.states.len() <= 2
            && self.transitions.iter().flatten().flatten().all(|step| step.output.len == bits)
    }

    /// The bits of each input that one lookup in [`Transducer::tables`] takes.
    pub fn table_width(&self) -> usize {
        let longest =
            self.transitions.iter().flatten().flatten().map(|step| step.output.len).max().unwrap_or(0);
        symbols_per_lookup(
            self.states.len(),
            self.inputs.read.len(),
            (MAX_ENTRY_BITS / longest.max(1)).min(32) as usize,
        )
    }

    /// The runtime's tables of next states and of outputs: a row for each state and each chunk of the inputs.
    pub fn tables(&self) -> (Vec<u16>, Vec<u64>) {
        let (width, inputs) = (self.table_width(), self.inputs.read.len());
        let entry = |mut state: usize, chunk: usize| {
            let (mut output, mut count) = (0, 0);
            for position in 0..width {
                let symbol: usize =
                    (0..inputs).map(|input| (chunk >> (input * width + position) & 1) << input).sum();
                let step = self.transitions[state][symbol]?;
                (state, output, count) =
                    (step.next, output | step.output.bits << count, count + u64::from(step.output.len));
            }
            Some(((state << (width * inputs)) as u16, output_entry(output, count)))
        };
        let rows = (0..self.states.len())
            .flat_map(|state| (0..1 << (width * inputs)).map(move |chunk| (state, chunk)));
        rows.map(|(state, chunk)| entry(state, chunk).unwrap_or((TABLE_STOP, 0))).unzip()
    }
}

/// A state during exploration.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Moment {
    function: FuncId,
    args: Vec<Symbol>,
    /// The bits of each input that have been read and not consumed.
    ahead: Vec<Suffix>,
}

impl Moment {
    fn state(&self, params: &[usize]) -> State {
        let binding = |&symbol: &Symbol| match symbol {
            Symbol::Const(number) => Binding::Const(number),
            Symbol::Input(input, _) => Binding::Input(params[input], self.ahead[input].len),
            Symbol::Carried(param, _) => Binding::Carried(param),
            Symbol::Later(_) => unreachable!("a call has no result among its arguments"),
        };
        State { function: self.function, args: self.args.iter().map(binding).collect() }
    }
}

type Rows = Vec<Vec<Option<Transition>>>;

struct Explorer<'a> {
    program: &'a Program,
    groups: &'a Groups,
    sink: Option<Sink>,
    assumed: Assumptions,
}

impl Explorer<'_> {
    fn explore(&mut self, start: Moment) -> Option<(Vec<Moment>, Rows)> {
        let symbols = 1 << start.ahead.len();
        let mut numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        let (mut moments, mut rows) = (vec![start], Vec::new());
        while let Some(moment) = moments.get(rows.len()).cloned() {
            let mut row = vec![None; symbols];
            for (symbol, transition) in row.iter_mut().enumerate() {
                let Some((reached, output)) = self.read(moment.clone(), symbol) else { continue };
                let next = *numbers.entry(reached.clone()).or_insert(moments.len());
                if next == moments.len() {
                    moments.push(reached);
                }
                *transition = Some(Transition { next, output });
            }
            rows.push(row);
            if moments.len() * symbols.max(moment.args.len()) > MAX_TRANSITIONS {
                return None;
            }
        }
        Some((moments, rows))
    }

    fn read(&mut self, mut moment: Moment, symbol: usize) -> Option<(Moment, Suffix)> {
        for (input, ahead) in moment.ahead.iter_mut().enumerate() {
            *ahead = Suffix::bit(symbol >> input & 1 == 1)
                .then(*ahead)
                .filter(|ahead| ahead.len <= MAX_LOOKAHEAD)?;
        }
        let mut output = Suffix::default();
        for _ in 0..MAX_CALLS {
            match self.call(&moment) {
                Ok((next, emitted)) => (moment, output) = (next, emitted.then(output)?),
                Err(Stuck::NeedsInput) => return Some((moment, output)),
                Err(Stuck::Unknown) => return None,
            }
        }
        None
    }

    /// Runs one body up to its recursive call, and gives that call and the bits emitted on the way.
    fn call(&mut self, moment: &Moment) -> Result<(Moment, Suffix), Stuck> {
        let mut next = None;
        let mut intercept = |callee, args: &[Symbol]| {
            if !self.groups.together(callee, moment.function) {
                return refuse_outer_loop(self.groups, callee, args);
            }
            let first = next.replace((callee, args.to_vec())).is_none();
            Some(if first { Ok(Symbol::Later(Suffix::default())) } else { Err(Stuck::Unknown) })
        };
        let mut run = Run::new(self.program, &moment.ahead, &mut intercept);
        let (result, assumed) = (run.enter(moment.function, moment.args.clone())?, run.assumed);
        let (Symbol::Later(after), Some((function, mut args))) = (result, next) else {
            return Err(Stuck::Unknown);
        };

        let mut outputs = Vec::from_iter((after.len > 0).then_some((Sink::Result, after)));
        let (mut ahead, mut passed) = (moment.ahead.clone(), vec![0; moment.ahead.len()]);
        let mut carried = Vec::new();
        for arg in &mut args {
            match *arg {
                Symbol::Input(input, drop) => {
                    let len = moment.ahead[input].len.checked_sub(drop).ok_or(Stuck::NeedsInput)?;
                    ahead[input] = Suffix { bits: moment.ahead[input].bits >> drop, len };
                    passed[input] += 1;
                    *arg = Symbol::Input(input, 0);
                }
                Symbol::Carried(param, suffix) if !carried.contains(&param) => {
                    if suffix.len > 0 {
                        outputs.push((Sink::Accumulator(param), suffix.reversed()));
                    }
                    carried.push(param);
                    *arg = Symbol::Carried(param, Suffix::default());
                }
                Symbol::Const(_) => {}
                Symbol::Carried(..) | Symbol::Later(_) => return Err(Stuck::Unknown),
            }
        }
        let output = match outputs[..] {
            _ if passed.iter().any(|&times| times != 1) => return Err(Stuck::Unknown),
            [] => Suffix::default(),
            [(sink, bits)] if *self.sink.get_or_insert(sink) == sink => bits,
            _ => return Err(Stuck::Unknown),
        };
        self.assumed.extend(assumed);
        Ok((Moment { function, args, ahead }, output))
    }
}

/// Merges the states that no input tells apart, and that ordinary code would carry on from alike.
fn minimise(states: &[State], rows: &Rows) -> (Vec<State>, Rows) {
    let mut blocks = number(states.iter());
    loop {
        let renamed = |row: &Vec<Option<Transition>>| -> Vec<Option<Transition>> {
            row.iter().map(|step| step.map(|step| Transition { next: blocks[step.next], ..step })).collect()
        };
        let finer = number(blocks.iter().zip(rows).map(|(&block, row)| (block, renamed(row))));
        if finer == blocks {
            let is_first = |&state: &usize| !blocks[..state].contains(&blocks[state]);
            return (0..states.len())
                .filter(is_first)
                .map(|state| (states[state].clone(), renamed(&rows[state])))
                .unzip();
        }
        blocks = finer;
    }
}

/// Numbers the distinct keys in order of appearance.
fn number<T: std::hash::Hash + Eq>(keys: impl Iterator<Item = T>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    let mut numbered = Vec::new();
    for key in keys {
        let fresh = numbers.len();
        numbered.push(*numbers.entry(key).or_insert(fresh));
    }
    numbered
}
