//! Hands a long stretch of a loop to its transducer, and picks up with ordinary code where that stops.

use cbcc_ir::automata::{Binding, Sink, State, Transducer};
use cbcc_ir::strategy::Stepping;
use cbcc_ir::{Atom, Var};
use cbcc_runtime::abi::{Helper, Run};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use rustc_hash::FxHashMap;

use super::Body;
use crate::codegen::automata::run::{
    PATIENCE, PATIENCE_AFTER_SHORT_RUN, SHORT_RUN, prepare_run, steps_available,
};
use crate::codegen::machine::target::Generate;
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

/// Fewer steps than this are not worth a run. It exceeds the bits that a state can give back, so a run
/// that cannot stop always makes progress.
const MIN_RUN: u64 = 12;

impl Body<'_, '_, '_> {
    /// At the start of the transducer's head, runs it if the arguments are long enough.
    pub(super) fn try_transducer(&mut self) -> Generate<()> {
        let Some((transducer, stepping)) = &self.unit.subject.strategy.transducer else { return Ok(()) };
        if transducer.head != self.id || !self.can_resume(transducer) {
            return Ok(());
        }
        let (ordinary, held) = (self.emitter.block(0), self.held.clone());
        if let Some(variable) = self.unit.patience {
            let patience = self.emitter.get(variable);
            let less = self.emitter.plus(patience, -1);
            self.emitter.set(variable, less);
            let is_waiting = self.emitter.ins().icmp_imm_s(IntCC::SignedGreaterThan, patience, 0);
            self.emitter.leave_if(is_waiting, ordinary, &[]);
        }
        let numbers: FxHashMap<usize, Str> =
            held.keys().map(|&var| (var.index(), self.read(var).string())).collect();
        let least = match stepping {
            Stepping::Skip => 1,
            Stepping::Words => MIN_RUN,
            Stepping::Table => MIN_RUN + transducer.table_width() as u64,
        };
        let mut steps =
            steps_available(self.emitter, &transducer.inputs, |param| numbers[&param], least, ordinary);
        let mut state = self.emitter.word(0);
        if *stepping != Stepping::Skip {
            let pending = self.unit.pending.filter(|_| transducer.sink == Some(Sink::Result));
            let so_far = pending.map_or([state; 2], |pending| pending.get(self.emitter));
            let run = prepare_run(self.emitter, &transducer.inputs, |param| numbers[&param], steps, so_far);
            state = self.run(transducer, run)?;
            steps = self.emitter.load(run, Run::STEPS);
            self.deliver(transducer, run);
        }
        if let Some(variable) = self.unit.patience {
            let was_short = self.emitter.ins().icmp_imm_u(IntCC::UnsignedLessThan, steps, SHORT_RUN);
            let (long, short) = (self.emitter.word(PATIENCE_AFTER_SHORT_RUN), self.emitter.word(PATIENCE));
            let patience = self.emitter.ins().select(was_short, long, short);
            self.emitter.set(variable, patience);
        }
        self.resume(transducer, state, steps);
        self.emitter.enter_sealed(ordinary);
        self.held = held;
        Ok(())
    }

    /// Whether every state's call can be a tail call, with no owned value left behind for it to borrow.
    fn can_resume(&self, transducer: &Transducer) -> bool {
        let is_owned = |param: usize| self.held.get(&Var(param as u32)) == Some(&true);
        let fits = |state: &State| {
            self.shared.params(state.function).iter().all(|param| match state.args[param.index] {
                Binding::Input(from, _) | Binding::Carried(from) => param.is_owned || !is_owned(from),
                Binding::Const(_) => true,
            })
        };
        let has_sink = match transducer.sink {
            Some(Sink::Accumulator(param)) => is_owned(param),
            Some(Sink::Result) => self.unit.pending.is_some(),
            None => true,
        };
        has_sink && transducer.states.iter().all(fits)
    }

    /// Gives the state that the run ends in.
    fn run(&mut self, transducer: &Transducer, run: Value) -> Generate<Value> {
        if let Some(step) = self.unit.word_step {
            let step = self.emitter.address_of_function(step);
            let [emits, may_stop] =
                [transducer.sink.is_some(), transducer.may_stop()].map(|flag| self.emitter.word(flag.into()));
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
        let (row, row_bits) =
            (self.emitter.load(run, Run::STATE), transducer.table_width() * transducer.inputs.read.len());
        Ok(self.emitter.ins().ushr_imm_u(row, row_bits as i64))
    }

    fn deliver(&mut self, transducer: &Transducer, run: Value) {
        let [word, count] = [0, 8].map(|offset| self.emitter.load(run, Run::PENDING + offset));
        match (transducer.sink, self.unit.pending) {
            (Some(Sink::Result), Some(pending)) => {
                self.emitter.set(pending.word, word);
                self.emitter.set(pending.count, count);
            }
            (Some(Sink::Accumulator(param)), _) => {
                let Str { data, len } = self.read(Var(param as u32)).string();
                let longer = self.emitter.checked(Helper::FinishReversed, &[data, len, word, count]);
                self.define(Var(param as u32), Datum::String(Str::from_words(&longer)), true);
            }
            _ => {}
        }
    }

    /// Makes the call that `state` stands for, with `steps` bits gone from each input.
    fn resume(&mut self, transducer: &Transducer, state: Value, steps: Value) {
        let blocks: Vec<Block> = transducer.states.iter().map(|_| self.emitter.block(0)).collect();
        self.emitter.switch(state, &blocks);
        let held = self.held.clone();
        for (state, block) in transducer.states.iter().zip(blocks) {
            self.emitter.enter_sealed(block);
            self.held = held.clone();
            let args: Vec<Atom> = state.args.iter().map(|&binding| self.bind(binding, steps)).collect();
            self.tail_call(state.function, &args);
        }
    }

    fn bind(&mut self, binding: Binding, steps: Value) -> Atom {
        match binding {
            Binding::Const(number) => Atom::Const(number),
            Binding::Carried(param) => Var(param as u32).into(),
            Binding::Input(param, ahead) => {
                let (var, whole) = (Var(param as u32), self.read(Var(param as u32)).string());
                let unread = self.emitter.ins().isub(whole.len, steps);
                let left = Str { len: self.emitter.plus(unread, ahead.into()), ..whole };
                self.unit.registers.write(self.emitter, self.id, var, Datum::String(left));
                var.into()
            }
        }
    }
}
