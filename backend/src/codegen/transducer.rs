//! Hands a long stretch of a loop to its transducer, and picks up with ordinary code where that stops.

use cbcc_ir::automata::{Binding, Inputs, Sink, Transducer};
use cbcc_ir::strategy::Stepping;
use cbcc_ir::{Atom, Var};
use cbcc_runtime::abi::{Helper, Run};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;
use cranelift_module::FuncId as Native;

use super::body::Body;
use super::emitter::Emitter;
use super::ownership::Mode;
use super::strings::Str;
use super::{Definer, Generate, Subject, words};

/// Fewer steps than this are not worth a run. It exceeds the bits that a state can give back, so a run
/// that cannot stop always makes progress.
const MIN_RUN: u64 = 12;
/// A transducer that may stop often does so at once, as an increment does. So ordinary code takes a
/// few steps first, and many more after a short run.
const PATIENCE: u64 = 4;
const PATIENCE_AFTER_SHORT_RUN: u64 = 64;
const SHORT_RUN: i64 = 32;

pub(super) fn initial_patience(emitter: &mut Emitter<'_>) -> Variable {
    let patience = emitter.word(PATIENCE);
    emitter.variable(patience)
}

/// The code that takes a group's transducer through whole words, if it needs any.
pub(super) fn define_step(definer: &mut Definer<'_>, subject: Subject<'_>) -> Generate<Option<Native>> {
    match &subject.strategy.transducer {
        Some((transducer, Stepping::Words)) => words::define(definer, subject.name(), transducer).map(Some),
        _ => Ok(None),
    }
}

/// How many steps an automaton may take on `numbers`. Leaves for `ordinary` if that is under `least`.
pub(super) fn steps_available<Param: Copy>(
    emitter: &mut Emitter<'_>,
    inputs: &Inputs<Param>,
    numbers: impl Fn(Param) -> Str,
    least: u64,
    ordinary: Block,
) -> Value {
    let shortest = inputs
        .params
        .iter()
        .map(|&param| numbers(param).len)
        .reduce(|one, other| emitter.ins().umin(one, other));
    let shortest = shortest.expect("an automaton has an input");
    let too_short = emitter.ins().icmp_imm_u(
        IntCC::UnsignedLessThan,
        shortest,
        (least + u64::from(inputs.margin)) as i64,
    );
    emitter.leave_if(too_short, ordinary, &[]);
    inputs.nonzero.iter().for_each(|&param| emitter.leave_unless(numbers(param).len, ordinary, &[]));
    emitter.plus(shortest, -i64::from(inputs.margin))
}

/// Lays out a [`Run`], and gives its address.
pub(super) fn prepare_run<Param: Copy>(
    emitter: &mut Emitter<'_>,
    inputs: &Inputs<Param>,
    numbers: impl Fn(Param) -> Str,
    steps: Value,
    pending: [Value; 2],
) -> Value {
    let (run, count, zero) =
        (emitter.scratch(size_of::<Run>()), emitter.word(inputs.read.len() as u64), emitter.word(0));
    let fields = [
        (steps, Run::STEPS),
        (zero, Run::STATE),
        (pending[0], Run::PENDING),
        (pending[1], Run::PENDING + 8),
        (count, Run::INPUT_COUNT),
    ];
    fields.into_iter().for_each(|(value, offset)| emitter.store(value, run, offset));
    inputs
        .read
        .iter()
        .zip((Run::INPUTS..).step_by(16))
        .for_each(|(&param, offset)| emitter.store_number(numbers(param), run, offset));
    run
}

impl Body<'_, '_, '_> {
    /// At the start of the transducer's head, runs it if the arguments are long enough.
    pub(super) fn try_transducer(&mut self) -> Generate<()> {
        let Some((transducer, stepping)) = &self.unit.subject.strategy.transducer else { return Ok(()) };
        if transducer.head != self.id || !self.can_resume(transducer) {
            return Ok(());
        }
        let (ordinary, held) = (self.emitter.block(0), self.held.clone());
        if transducer.may_stop() {
            let patience = self.emitter.get(self.unit.patience);
            let less = self.emitter.plus(patience, -1);
            self.emitter.set(self.unit.patience, less);
            let is_waiting = self.emitter.ins().icmp_imm_s(IntCC::SignedGreaterThan, patience, 0);
            self.emitter.leave_if(is_waiting, ordinary, &[]);
        }
        let numbers: rustc_hash::FxHashMap<usize, Str> =
            held.keys().map(|&var| (var.index(), self.variable(var))).collect();
        let least = match stepping {
            Stepping::Skip => 1,
            Stepping::Words => MIN_RUN,
            Stepping::Table => MIN_RUN + transducer.table_width() as u64,
        };
        let mut steps =
            steps_available(self.emitter, &transducer.inputs, |param| numbers[&param], least, ordinary);
        let mut state = self.emitter.word(0);
        if *stepping != Stepping::Skip {
            let zeros = [state; 2];
            let pending = self.unit.pending.filter(|_| transducer.sink == Some(Sink::Result));
            let so_far = pending.map_or(zeros, |pending| pending.get(self.emitter));
            let run = prepare_run(self.emitter, &transducer.inputs, |param| numbers[&param], steps, so_far);
            state = self.run(transducer, *stepping, run)?;
            steps = self.emitter.load(run, Run::STEPS);
            self.deliver(transducer, run);
        }
        if transducer.may_stop() {
            let was_short = self.emitter.ins().icmp_imm_u(IntCC::UnsignedLessThan, steps, SHORT_RUN);
            let (long, short) = (self.emitter.word(PATIENCE_AFTER_SHORT_RUN), self.emitter.word(PATIENCE));
            let patience = self.emitter.ins().select(was_short, long, short);
            self.emitter.set(self.unit.patience, patience);
        }
        self.resume(transducer, state, steps);
        self.emitter.enter_sealed(ordinary);
        self.held = held;
        Ok(())
    }

    /// Whether every state's call can be a tail call, with no owned value left behind for it to borrow.
    fn can_resume(&self, transducer: &Transducer) -> bool {
        let is_owned = |param: usize| self.held.get(&Var(param as u32)) == Some(&true);
        let fits = |(binding, &mode): (&Binding, &Mode)| match *binding {
            Binding::Input(param, _) | Binding::Carried(param) => mode != Mode::Borrowed || !is_owned(param),
            Binding::Const(_) => true,
        };
        !matches!(transducer.sink, Some(Sink::Accumulator(param)) if !is_owned(param))
            && transducer.states.iter().all(|state| {
                state.args.iter().zip(&self.unit.subject.plan.modes[state.function.index()]).all(fits)
            })
    }

    /// Gives the state that the run ends in.
    fn run(&mut self, transducer: &Transducer, stepping: Stepping, run: Value) -> Generate<Value> {
        if let Some(step) = self.unit.word_step.filter(|_| stepping == Stepping::Words) {
            let (step, may_stop) =
                (self.emitter.address_of_function(step), self.emitter.word(transducer.may_stop().into()));
            let emits = self.emitter.word(transducer.sink.is_some().into());
            self.emitter.checked(Helper::RunWords, &[run, step, emits, may_stop]);
            return Ok(self.emitter.load(run, Run::STATE));
        }
        let (next, outputs) = transducer.tables();
        let next = self.emitter.constant_data(next.into_iter().flat_map(u16::to_ne_bytes).collect())?;
        let outputs = match transducer.sink {
            Some(_) => {
                self.emitter.constant_data(outputs.into_iter().flat_map(u64::to_ne_bytes).collect())?
            }
            None => self.emitter.word(0),
        };
        let width = self.emitter.word(transducer.table_width() as u64);
        self.emitter.checked(Helper::RunTable, &[run, next, outputs, width]);
        let row = self.emitter.load(run, Run::STATE);
        Ok(self
            .emitter
            .ins()
            .ushr_imm_u(row, (transducer.table_width() * transducer.inputs.read.len()) as i64))
    }

    fn deliver(&mut self, transducer: &Transducer, run: Value) {
        let [word, count] = [0, 8].map(|offset| self.emitter.load(run, Run::PENDING + offset));
        match (transducer.sink, self.unit.pending) {
            (Some(Sink::Result), Some(pending)) => {
                self.emitter.set(pending.word, word);
                self.emitter.set(pending.count, count);
            }
            (Some(Sink::Accumulator(param)), _) => {
                let Str { data, len } = self.variable(Var(param as u32));
                let longer = self.emitter.checked(Helper::FinishReversed, &[data, len, word, count]);
                self.define(Var(param as u32), Str::from_words(&longer), true);
            }
            (Some(Sink::Result), None) => unreachable!("only a loop's transducer emits to its result"),
            (None, _) => {}
        }
    }

    fn resume(&mut self, transducer: &Transducer, state: Value, steps: Value) {
        let blocks: Vec<Block> = transducer.states.iter().map(|_| self.emitter.block(0)).collect();
        self.emitter.switch(state, &blocks);
        let held = self.held.clone();
        for (state, block) in transducer.states.iter().zip(blocks) {
            self.emitter.enter_sealed(block);
            self.held = held.clone();
            let argument = |binding: &Binding| match *binding {
                Binding::Const(number) => Atom::Const(number),
                Binding::Carried(param) => Var(param as u32).into(),
                Binding::Input(param, ahead) => {
                    let length = self.unit.variables[param][1];
                    let whole = self.emitter.get(length);
                    let unread = self.emitter.ins().isub(whole, steps);
                    let left = self.emitter.plus(unread, ahead.into());
                    self.emitter.set(length, left);
                    Var(param as u32).into()
                }
            };
            let args: Vec<Atom> = state.args.iter().map(argument).collect();
            self.tail_call(state.function, &args);
        }
    }
}
