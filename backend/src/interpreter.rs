//! The `interp` engine: the IR as register code, run one bit at a time.
//!
//! All functions share one set of registers. A call saves only what is needed after it, on a stack in
//! the heap, and a value's last use moves it, so that a string with one owner is appended to in place.

mod assemble;

use std::mem::take;

use assemble::{Call, Code, Instruction, Operand, Table};
use cbcc_ir::{FuncId, Groups, Program};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Heap, KeyIndex, Limits, Number, Oracles, Stack, Stop, Value, View, match_prefixes};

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
            awaited: Stack::new(heap.meter()),
            key: Vec::new(),
            calls: 0,
        };
        let (result, calls) = (machine.run(&self.code, self.code.entries[entry], oracles)?, machine.calls);
        drop(machine);
        Ok((Evaluation::of(vec![result], &heap)?, calls))
    }
}

struct Machine<'h> {
    heap: &'h Heap,
    registers: Vec<Value<'h>>,
    /// Arguments on their way into registers.
    passing: Vec<Value<'h>>,
    /// The positions of the calls that have not returned, and the registers that they saved.
    returns: Stack<'h, u32>,
    saved: Stack<'h, Value<'h>>,
    /// The tables of the tabulated groups that are running, and the cells that wait for a result.
    tables: Vec<(KeyIndex<'h>, Stack<'h, Option<Value<'h>>>)>,
    awaited: Stack<'h, usize>,
    key: Vec<u64>,
    calls: u64,
}

impl<'h> Machine<'h> {
    fn run(&mut self, code: &'h Code, mut at: usize, oracles: Oracles<'_>) -> Result<Value<'h>, Stop> {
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
                    let Some(caller) = self.returns.pop() else { return Ok(value) };
                    let Instruction::Call(call) = &code.instructions[caller as usize] else {
                        unreachable!("only calls return")
                    };
                    self.heap.meter().spend(8)?;
                    self.resume(call, &value);
                    self.set(call.result, value, caller as usize)
                }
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

    #[inline(always)]
    fn call_directly(&mut self, call: &Call, code: &Code, at: usize) -> Result<usize, Stop> {
        self.heap.meter().spend(8)?;
        self.calls += u64::from(call.recursive);
        if let Some(saved) = &call.saved {
            self.returns.push(at as u32)?;
            saved.iter().try_for_each(|&register| self.saved.push(self.registers[register].clone()))?;
        }
        for (register, operand) in &call.arguments {
            match *operand {
                Operand::Take(from, drop) if from == *register => self.registers[from].shorten(drop),
                _ => self.registers[*register] = self.read(operand),
            }
        }
        call.cleared.iter().for_each(|&register| self.registers[register] = Value::ZERO);
        Ok(code.starts[call.callee])
    }

    /// Gives the position to go on from: the callee's, unless the result is known at once.
    #[inline(never)]
    fn call(&mut self, call: &Call, code: &Code, at: usize) -> Result<usize, Stop> {
        self.heap.meter().spend(8)?;
        for (_, operand) in &call.arguments {
            let value = self.read(operand);
            self.passing.push(value);
        }
        let passes = call.guard.map_or(Ok(true), |(normal, tested)| self.guard(normal, tested))?;
        self.calls += u64::from(call.recursive && passes);
        let known = match call.table {
            _ if !passes => Some(Value::ZERO),
            Table::None => None,
            Table::Open(width) => {
                self.tables.push((KeyIndex::new(self.heap.meter(), width), Stack::new(self.heap.meter())));
                None
            }
            Table::Consult => self.consult(call.callee)?,
        };
        call.cleared.iter().for_each(|&register| self.registers[register] = Value::ZERO);
        if let Some(value) = known {
            self.passing.clear();
            return Ok(self.set(call.result, value, at));
        }
        if let Some(saved) = &call.saved {
            self.returns.push(at as u32)?;
            saved.iter().try_for_each(|&register| self.saved.push(take(&mut self.registers[register])))?;
        }
        for (&(register, _), value) in call.arguments.iter().zip(self.passing.drain(..)) {
            self.registers[register] = value;
        }
        Ok(code.starts[call.callee])
    }

    #[inline(always)]
    fn resume(&mut self, call: &Call, result: &Value<'h>) {
        for &register in call.saved.iter().flatten().rev() {
            self.registers[register] = self.saved.pop().unwrap_or_default();
        }
        match call.table {
            Table::None => {}
            Table::Open(_) => drop(self.tables.pop()),
            Table::Consult => {
                let ((_, cells), cell) =
                    self.tables.last_mut().zip(self.awaited.pop()).expect("the call was looked up");
                cells[cell] = Some(result.clone());
            }
        }
    }

    /// Tests the first `tested` arguments. Those that pass are replaced by the equal prefixes of the
    /// parameters, since a table knows a string by its storage.
    fn guard(&mut self, normal: usize, tested: usize) -> Result<bool, Stop> {
        let [arguments, parameters] = [&self.passing, &self.registers]
            .map(|values| values[..tested].iter().map(Value::view).collect::<Vec<View<'_>>>());
        let Some(origins) = match_prefixes(self.heap.meter(), &arguments, &parameters, normal)? else {
            return Ok(false);
        };
        for (argument, origin) in self.passing.iter_mut().zip(origins) {
            let whole = self.registers[origin].clone();
            let excess = whole.view().bits() - argument.view().bits();
            *argument = whole.into_prefix(excess);
        }
        Ok(true)
    }

    /// The result of the call whose arguments are being passed, if it is in the table.
    fn consult(&mut self, callee: usize) -> Result<Option<Value<'h>>, Stop> {
        let (keys, cells) = self.tables.last_mut().expect("the group has opened a table");
        self.key.clear();
        self.key.push(callee as u64);
        self.key.extend(self.passing.iter().flat_map(|value| [value.view().raw().data, value.view().bits()]));
        self.key.resize(keys.width(), 0);
        let cell = keys.index_of(&self.key)?;
        if cell == cells.len() {
            cells.push(None)?;
        }
        if cells[cell].is_none() {
            self.awaited.push(cell)?;
        }
        Ok(cells[cell].clone())
    }
}
