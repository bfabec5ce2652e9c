//! Flattens the IR to the interpreter's instructions.

use std::collections::BTreeSet;

use cbcc_ir::{
    Atom, Block, Case, Continuation, FuncId, Function, Group, Groups, Guard, Op, Program, Step, Suffix, Var,
};

use super::code::{Call, Code, Instruction, Operand, Table};
use crate::liveness::Liveness;

pub(super) fn assemble(program: &Program, groups: &Groups, entries: &[FuncId]) -> Code {
    let shared = Shared {
        program,
        groups,
        tables: groups.list.values().map(|group| table_of(program, group)).collect(),
        params: program.functions.values().map(used_params).collect(),
    };
    let registers = program.functions.values().map(|function| function.width().max(function.vars as usize));
    let mut code = Code { registers: registers.max().unwrap_or(0), ..Code::default() };
    for (id, function) in &program.functions {
        code.starts.push(code.instructions.len());
        let mut assembler = Assembler {
            shared: &shared,
            id,
            liveness: &Liveness::of(function),
            live: shared.params[id.index()].iter().copied().collect(),
            out: &mut code.instructions,
        };
        assembler.block(&function.body, Exit::Return);
    }
    for &entry in entries {
        code.entries.push(code.instructions.len());
        let (params, width) = (shared.params[entry.index()].clone(), program.functions[entry].width());
        let call = Call {
            callee: entry.index(),
            arguments: params.iter().map(|&param| Operand::Take(param, 0)).collect(),
            params,
            guard: None,
            cleared: Vec::new(),
            saved: Some(Vec::new()),
            result: 0,
            width,
            table: shared.tables[groups.id_of(entry).index()],
            recursive: false,
            is_direct: false,
        };
        code.instructions.extend([Instruction::Call(call.into()), Instruction::Finish(width)]);
    }
    code
}

/// What a call from outside does about the group's table.
fn table_of(program: &Program, group: &Group) -> Table {
    if !group.is_tabulated() {
        return Table::None;
    }
    let members = || group.members.iter().map(|&id| &program.functions[id]);
    let arity = members().map(Function::arity).max().unwrap_or(0);
    Table::Open { key_words: 1 + 2 * arity, width: members().map(Function::width).max().unwrap_or(1) }
}

fn used_params(function: &Function) -> Vec<usize> {
    let used = function.used_params();
    (0..function.arity()).filter(|&param| used[param]).collect()
}

struct Shared<'a> {
    program: &'a Program,
    groups: &'a Groups,
    /// By group.
    tables: Vec<Table>,
    /// By function, the parameters that it uses.
    params: Vec<Vec<usize>>,
}

/// Where a block's results go.
#[derive(Clone, Copy)]
enum Exit<'a> {
    Return,
    /// Into the variables of this conditional, whose arm with this index the block is.
    Into(&'a Step, usize),
}

struct Assembler<'a> {
    shared: &'a Shared<'a>,
    id: FuncId,
    liveness: &'a Liveness,
    /// The registers that hold a value.
    live: BTreeSet<usize>,
    out: &'a mut Vec<Instruction>,
}

impl Assembler<'_> {
    fn block(&mut self, block: &Block, exit: Exit<'_>) {
        for (index, step) in block.steps.iter().enumerate() {
            let is_tail = matches!(exit, Exit::Return)
                && block.continuation(index) == Continuation::Append(Suffix::default());
            self.step(step, is_tail);
            if is_tail && matches!(step.op, Op::Case(_)) {
                return;
            }
            self.live.extend(step.vars().map(Var::index));
            self.clear(self.liveness.unused(step));
        }
        match exit {
            Exit::Into(step, arm) => {
                let results = self.operands(&block.results, self.liveness.dying_out_of(step, arm));
                let moves =
                    step.vars().zip(results).map(|(var, result)| Instruction::Move(var.index(), result));
                self.out.extend(moves);
            }
            Exit::Return => {
                let mut results = self.operands(&block.results, &self.live_vars());
                self.out.push(match results.len() {
                    1 => Instruction::Return(results.remove(0)),
                    _ => Instruction::ReturnTuple(results),
                });
            }
        }
    }

    fn step(&mut self, step: &Step, is_tail: bool) {
        let (register, dying) = (step.var.index(), self.liveness.dying_at(step));
        let instruction = match &step.op {
            Op::Case(case) => return self.case(step, case, is_tail),
            Op::Const(number) => Instruction::Constant(register, number.clone()),
            Op::Append(base, suffix) => {
                Instruction::Append(register, self.operands(&[*base], dying).remove(0), *suffix)
            }
            Op::Primitive(primitive, args) => {
                Instruction::Primitive(register, *primitive, self.operands(args, dying))
            }
            Op::Oracle(oracle, args) => {
                Instruction::Oracle(register, oracle.index(), self.operands(args, dying))
            }
            Op::Call(callee, _) | Op::Guarded { callee, .. } => {
                Instruction::Call(self.call(step, *callee, is_tail).into())
            }
        };
        self.out.push(instruction);
    }

    /// The even arm comes first, straight after the test, and the arm for 0 comes last.
    fn case(&mut self, step: &Step, case: &Case, is_tail: bool) {
        let (test, before) = (self.out.len(), self.live.clone());
        self.out.push(Instruction::Jump(0));
        let arms: Vec<&Block> = case.arms().map(|(_, arm)| arm).collect();
        let (mut starts, mut jumps_to_end) = ([test + 1; 3], Vec::new());
        for index in (1..arms.len()).chain([0]) {
            (starts[index], self.live) = (self.out.len(), before.clone());
            self.clear(self.liveness.dying_into(step, index));
            self.block(arms[index], if is_tail { Exit::Return } else { Exit::Into(step, index) });
            if !is_tail && index != 0 {
                jumps_to_end.push(self.out.len());
                self.out.push(Instruction::Jump(0));
            }
        }
        for jump in jumps_to_end {
            self.out[jump] = Instruction::Jump(self.out.len());
        }
        self.out[test] = match case.on {
            Atom::Place(place) => Instruction::Test {
                register: place.var.index(),
                drop: place.drop.into(),
                zero: starts[0],
                odd: starts[2],
            },
            Atom::Const(0) => Instruction::Jump(starts[0]),
            Atom::Const(number) => Instruction::Jump(starts[1 + number as usize % 2]),
        };
    }

    fn call(&mut self, step: &Step, callee: FuncId, is_tail: bool) -> Call {
        let Shared { program, groups, tables, params } = self.shared;
        let (caller, params) = (&program.functions[self.id], params[callee.index()].clone());
        let (guard, atoms) = match &step.op {
            Op::Guarded { safe_too, args, .. } => {
                let guard = Guard::of(caller, &program.functions[callee], *safe_too);
                (Some(guard.expect("the verifier has seen that it fits")), args.clone())
            }
            op => (None, params.iter().map(|&param| op.operands()[param]).collect()),
        };
        let recursive = groups.together(callee, self.id);
        let table = match tables[groups.id_of(callee).index()] {
            Table::Open { .. } if recursive => Table::Consult,
            table => table,
        };
        let is_overwritten =
            |index: usize| atoms[index].var().is_some_and(|var| params[..index].contains(&var.index()));
        let is_direct = guard.is_none() && table == Table::None && !(0..atoms.len()).any(is_overwritten);

        let dying = self.liveness.dying_at(step);
        let survivors: Vec<usize> =
            self.live.iter().copied().filter(|&register| !dying.contains(&Var(register as u32))).collect();
        let ending = if is_direct { self.live_vars() } else { dying.to_vec() };
        // A guard looks at the parameters after the arguments have been read.
        let arguments = self.operands(&atoms, if guard.is_some() { &[] } else { &ending });
        let is_left_over =
            |register: &usize| self.live.contains(register) && !(is_direct && params.contains(register));
        let cleared = ending.iter().map(|var| var.index()).filter(is_left_over).collect();
        self.live = survivors.iter().copied().collect();
        Call {
            callee: callee.index(),
            params,
            arguments,
            guard,
            cleared,
            saved: (!is_tail || table != Table::None).then_some(survivors),
            result: step.var.index(),
            width: step.vars().len(),
            table,
            recursive,
            is_direct,
        }
    }

    /// The last mention of each dying variable takes it.
    fn operands(&mut self, atoms: &[Atom], dying: &[Var]) -> Vec<Operand> {
        let mut operands = Vec::new();
        for &atom in atoms.iter().rev() {
            operands.push(match atom {
                Atom::Const(number) => Operand::Constant(number),
                Atom::Place(place)
                    if dying.contains(&place.var) && self.live.contains(&place.var.index()) =>
                {
                    self.live.remove(&place.var.index());
                    Operand::Take(place.var.index(), place.drop.into())
                }
                Atom::Place(place) => Operand::Copy(place.var.index(), place.drop.into()),
            });
        }
        operands.reverse();
        operands
    }

    fn live_vars(&self) -> Vec<Var> {
        self.live.iter().map(|&register| Var(register as u32)).collect()
    }

    fn clear(&mut self, vars: &[Var]) {
        for var in vars {
            self.live.remove(&var.index());
            self.out.push(Instruction::Clear(var.index()));
        }
    }
}
