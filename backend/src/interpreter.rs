//! The `interp` engine: the IR as register code, run one step at a time.
//!
//! All functions share one set of registers. A call saves only what is needed after it, on a stack in
//! the heap, and a value's last use moves it, so that a string with one owner is appended to in place.

mod assemble;
mod code;
mod memo;
mod primitives;

use std::mem::take;

use cbcc_ir::{FuncId, Groups, Guard, Program};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Heap, Limits, Number, Oracles, Stack, Stop, Value, View, match_prefixes};
use code::{Call, Code, Instruction, Operand, Table};
use memo::Memo;

/// The fuel that a call takes, and that its return does.
const CALL_STEPS: u64 = 8;

/// A program that is ready to interpret.
pub struct Interpreter {
    code: Code,
}

impl Interpreter {
    /// Prepares `entries` and all that they reach.
    pub fn new(program: &Program, groups: &Groups, entries: &[FuncId]) -> Self {
        Self { code: assemble::assemble(program, groups, entries) }
    }

    /// Evaluates the entry with this index. Also gives the number of recursive calls made.
    pub fn call(
        &self,
        entry: usize,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<(Evaluation, u64), Stop> {
        let heap = Heap::new(limits);
        let mut registers: Vec<Value<'_>> = arguments.iter().map(|number| Value::borrowing(number)).collect();
        registers.resize(self.code.registers, Value::ZERO);
        let mut machine = Machine {
            heap: &heap,
            registers,
            passing: Vec::new(),
            returns: Stack::new(heap.meter()),
            saved: Stack::new(heap.meter()),
            tables: Vec::new(),
            calls: 0,
        };
        let results = machine.run(&self.code, self.code.entries[entry], oracles)?;
        let calls = machine.calls;
        drop(machine);
        Ok((Evaluation::of(results, &heap)?, calls))
    }
}

struct Machine<'h> {
    heap: &'h Heap,
    registers: Vec<Value<'h>>,
    /// Arguments or results on their way into registers.
    passing: Vec<Value<'h>>,
    /// The positions of the calls that have not returned, and the registers that they saved.
    returns: Stack<'h, u32>,
    saved: Stack<'h, Value<'h>>,
    /// The tables of the tabulated groups that are running.
    tables: Vec<Memo<'h>>,
    calls: u64,
}

impl<'h> Machine<'h> {
    fn run(&mut self, code: &'h Code, mut at: usize, oracles: Oracles<'_>) -> Result<Vec<Value<'h>>, Stop> {
        loop {
            at = match &code.instructions[at] {
                Instruction::Test { register, drop, zero, odd } => {
                    match self.registers[*register].view().bit(*drop) {
                        None => *zero,
                        Some(true) => *odd,
                        Some(false) => at + 1,
                    }
                }
                Instruction::Jump(target) => *target,
                Instruction::Clear(register) => self.set(*register, Value::ZERO, at),
                Instruction::Constant(register, number) => self.set(*register, Value::borrowing(number), at),
                Instruction::Move(register, operand) => {
                    let value = self.read(operand);
                    self.set(*register, value, at)
                }
                Instruction::Append(register, operand, suffix) => {
                    self.registers[*register] = self.read(operand);
                    self.registers[*register].append(self.heap, suffix.bits, suffix.len.into())?;
                    at + 1
                }
                Instruction::Primitive(register, primitive, operands) => {
                    let mut values = [Value::ZERO; 3];
                    for (value, operand) in values.iter_mut().zip(operands) {
                        *value = self.read(operand);
                    }
                    self.set(*register, primitives::apply(self.heap, *primitive, values)?, at)
                }
                Instruction::Oracle(register, oracle, operands) => {
                    let arguments: Vec<Value<'h>> =
                        operands.iter().map(|operand| self.read(operand)).collect();
                    let views: Vec<View<'_>> = arguments.iter().map(Value::view).collect();
                    self.set(*register, Value::from_oracle(self.heap, oracles, *oracle, &views)?, at)
                }
                Instruction::Call(call) if call.is_direct => self.call_directly(call, code, at)?,
                Instruction::Call(call) => self.call(call, code, at)?,
                Instruction::Return(operand) => {
                    let value = self.read(operand);
                    let (call, caller) = self.resume(code)?;
                    self.registers[call.result] = value;
                    self.note_results(call);
                    caller + 1
                }
                Instruction::ReturnTuple(operands) => {
                    self.pass(operands);
                    let (call, caller) = self.resume(code)?;
                    for (register, value) in (call.result..).zip(self.passing.drain(..)) {
                        self.registers[register] = value;
                    }
                    self.note_results(call);
                    caller + 1
                }
                Instruction::Finish(width) => return Ok(self.registers.drain(..*width).collect()),
            };
        }
    }

    #[inline(always)]
    fn read(&mut self, operand: &Operand) -> Value<'h> {
        match *operand {
            Operand::Constant(number) => Value::small(number),
            Operand::Copy(register, drop) => self.registers[register].clone().into_prefix(drop),
            Operand::Take(register, drop) => take(&mut self.registers[register]).into_prefix(drop),
        }
    }

    /// Writes a register, and gives the position after `at`.
    #[inline]
    fn set(&mut self, register: usize, value: Value<'h>, at: usize) -> usize {
        self.registers[register] = value;
        at + 1
    }

    fn pass(&mut self, operands: &[Operand]) {
        for operand in operands {
            let value = self.read(operand);
            self.passing.push(value);
        }
    }

    #[inline(always)]
    fn clear(&mut self, registers: &[usize]) {
        for &register in registers {
            self.registers[register] = Value::ZERO;
        }
    }

    #[inline(always)]
    fn call_directly(&mut self, call: &Call, code: &Code, at: usize) -> Result<usize, Stop> {
        self.heap.meter().spend(CALL_STEPS)?;
        self.calls += u64::from(call.recursive);
        if let Some(saved) = &call.saved {
            self.returns.push(at as u32)?;
            for &register in saved {
                self.saved.push(self.registers[register].clone())?;
            }
        }
        for (&register, operand) in call.params.iter().zip(&call.arguments) {
            match *operand {
                Operand::Take(from, drop) if from == register => self.registers[from].shorten(drop),
                _ => self.registers[register] = self.read(operand),
            }
        }
        self.clear(&call.cleared);
        Ok(code.starts[call.callee])
    }

    /// Gives the position to go on from: the callee's, unless the results are known at once.
    #[inline(never)]
    fn call(&mut self, call: &Call, code: &Code, at: usize) -> Result<usize, Stop> {
        self.heap.meter().spend(CALL_STEPS)?;
        self.pass(&call.arguments);
        let passes = match &call.guard {
            Some(guard) => self.guard(guard, &call.params)?,
            None => true,
        };
        self.clear(&call.cleared);
        if !passes {
            self.passing.clear();
            self.registers[call.result..][..call.width].fill(Value::ZERO);
            return Ok(at + 1);
        }
        self.calls += u64::from(call.recursive);
        match call.table {
            Table::None => {}
            Table::Open { key_words, width } => {
                self.tables.push(Memo::new(self.heap.meter(), key_words, width))
            }
            Table::Consult => {
                let table = self.tables.last_mut().expect("the group has opened a table");
                if let Some(results) = table.consult(call.callee, &self.passing)? {
                    for (register, result) in (call.result..).zip(results.iter().flatten()) {
                        self.registers[register] = result.clone();
                    }
                    self.passing.clear();
                    return Ok(at + 1);
                }
            }
        }
        if let Some(saved) = &call.saved {
            self.returns.push(at as u32)?;
            for &register in saved {
                self.saved.push(take(&mut self.registers[register]))?;
            }
        }
        for (&register, value) in call.params.iter().zip(self.passing.drain(..)) {
            self.registers[register] = value;
        }
        Ok(code.starts[call.callee])
    }

    /// Goes back to the innermost call that has not returned, and gives it with its position.
    #[inline(always)]
    fn resume(&mut self, code: &'h Code) -> Result<(&'h Call, usize), Stop> {
        self.heap.meter().spend(CALL_STEPS)?;
        let caller = self.returns.pop().expect("an entry's own call is the outermost") as usize;
        let Instruction::Call(call) = &code.instructions[caller] else { unreachable!("only calls return") };
        for &register in call.saved.iter().flatten().rev() {
            self.registers[register] = self.saved.pop().unwrap_or_default();
        }
        Ok((call, caller))
    }

    /// Tells the table, if there is one, that `call` has returned.
    #[inline(always)]
    fn note_results(&mut self, call: &Call) {
        match call.table {
            Table::None => {}
            Table::Open { .. } => drop(self.tables.pop()),
            Table::Consult => {
                let table = self.tables.last_mut().expect("the group has opened a table");
                table.record(&self.registers[call.result..][..call.width]);
            }
        }
    }

    /// Tests the arguments that are being passed. If they pass, only those for `params` are left, and
    /// each one tested is replaced by the equal prefix of a parameter: a table knows a string by its storage.
    fn guard(&mut self, guard: &Guard, params: &[usize]) -> Result<bool, Stop> {
        let arguments: Vec<View<'_>> = guard.args.iter().map(|&arg| self.passing[arg].view()).collect();
        let parameters: Vec<View<'_>> =
            guard.params.iter().map(|&param| self.registers[param].view()).collect();
        let Some(origins) = match_prefixes(self.heap.meter(), &arguments, &parameters, guard.normal)? else {
            return Ok(false);
        };
        for (&arg, origin) in guard.args.iter().zip(origins) {
            let whole = self.registers[guard.params[origin]].clone();
            let excess = whole.view().bits() - self.passing[arg].view().bits();
            self.passing[arg] = whole.into_prefix(excess);
        }
        for (position, &param) in params.iter().enumerate() {
            self.passing.swap(position, param);
        }
        self.passing.truncate(params.len());
        Ok(true)
    }
}
