//! Flattens the IR to the interpreter's instructions. A variable's register is its number.

use std::collections::BTreeSet;
use std::sync::Arc;

use cbcc_ir::{Atom, Block, Branch, Case, Continuation, FuncId, Groups, Op, Program, Step, Suffix, Var};
use cbcc_runtime::Number;

use crate::liveness::Liveness;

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
    Oracle(usize, usize, Vec<Operand>),
    Call(Box<Call>),
    Return(Operand),
}

/// A constant, or a register and the bits to drop.
pub(super) enum Operand {
    Constant(u64),
    Copy(usize, u64),
    Take(usize, u64),
}

pub(super) struct Call {
    pub callee: usize,
    /// Each with the register that the callee expects it in.
    pub arguments: Vec<(usize, Operand)>,
    /// For a guarded call, the number of normal arguments and the number that the guard tests.
    pub guard: Option<(usize, usize)>,
    /// Registers whose last use was not a `Take`.
    pub cleared: Vec<usize>,
    /// The registers that are needed afterwards, or `None` for a tail call.
    pub saved: Option<Vec<usize>>,
    pub result: usize,
    pub table: Table,
    pub recursive: bool,
    /// Whether it has no guard or table, and each argument can go straight to its register. Then the saved
    /// registers are copied first, and those in `cleared` are emptied last.
    pub is_direct: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Table {
    None,
    /// The call enters a tabulated group, whose keys have this many words.
    Open(usize),
    /// The call is within one.
    Consult,
}

pub(super) fn assemble(program: &Program, groups: &Groups, entries: &[FuncId]) -> Code {
    let key_width = |group: &cbcc_ir::Group| {
        let arity = group.members.iter().map(|&id| program.functions[id].arity()).max();
        arity.filter(|_| group.is_tabulated()).map(|arity| 1 + 2 * arity)
    };
    let shared = Shared {
        program,
        groups,
        key_widths: groups.list.values().map(key_width).collect(),
        used: program.functions.values().map(|function| function.used_params()).collect(),
    };
    let mut code = Code {
        registers: program.functions.values().map(|function| function.vars as usize + 1).max().unwrap_or(0),
        ..Code::default()
    };
    for (id, function) in &program.functions {
        code.starts.push(code.instructions.len());
        let live = (0..function.arity()).filter(|&param| shared.used[id.index()][param]).collect();
        Assembler {
            shared: &shared,
            id,
            liveness: Liveness::of(function),
            live,
            out: &mut code.instructions,
        }
        .block(&function.body, Exit::Return);
    }
    for &entry in entries {
        code.entries.push(code.instructions.len());
        let arguments =
            (0..program.functions[entry].arity()).filter(|&param| shared.used[entry.index()][param]);
        let arguments = arguments.map(|param| (param, Operand::Take(param, 0))).collect();
        let table = shared.key_widths[groups.id_of(entry).index()].map_or(Table::None, Table::Open);
        let call = Call {
            callee: entry.index(),
            arguments,
            guard: None,
            cleared: Vec::new(),
            saved: Some(Vec::new()),
            result: 0,
            table,
            recursive: false,
            is_direct: false,
        };
        code.instructions.extend([Instruction::Call(call.into()), Instruction::Return(Operand::Take(0, 0))]);
    }
    code
}

struct Shared<'a> {
    program: &'a Program,
    groups: &'a Groups,
    /// By group, if it is tabulated.
    key_widths: Vec<Option<usize>>,
    /// By function and parameter.
    used: Vec<Vec<bool>>,
}

/// Where a block's result goes.
#[derive(Clone, Copy)]
enum Exit {
    Return,
    /// Into this register. The flag says whether that is the last use of the result's variable.
    Into(usize, bool),
}

struct Assembler<'a> {
    shared: &'a Shared<'a>,
    id: FuncId,
    liveness: Liveness,
    /// The registers that hold a value.
    live: BTreeSet<usize>,
    out: &'a mut Vec<Instruction>,
}

impl Assembler<'_> {
    fn block(&mut self, block: &Block, exit: Exit) {
        for (index, step) in block.steps.iter().enumerate() {
            let is_tail = matches!(exit, Exit::Return)
                && block.continuation(index) == Continuation::Append(Suffix::default());
            let (register, dying) = (step.var.index(), self.liveness.dying_at(step).to_vec());
            let instruction = match &step.op {
                Op::Case(case) if is_tail => return self.case(step, case, true),
                Op::Case(case) => {
                    self.case(step, case, false);
                    None
                }
                Op::Primitive(..) => unimplemented!("primitives"),
                Op::Const(number) => Some(Instruction::Constant(register, number.clone())),
                Op::Append(base, suffix) => {
                    Some(Instruction::Append(register, self.operands(&[*base], &dying).remove(0), *suffix))
                }
                Op::Oracle(oracle, args) => {
                    Some(Instruction::Oracle(register, oracle.index(), self.operands(args, &dying)))
                }
                Op::Call(callee, _) | Op::Guarded { callee, .. } => {
                    Some(Instruction::Call(self.call(step, *callee, &dying, is_tail).into()))
                }
            };
            self.out.extend(instruction);
            self.live.insert(register);
            if self.liveness.is_unused(step) {
                self.clear(&[step.var]);
            }
        }
        let dies = !matches!(exit, Exit::Into(_, false));
        let result =
            self.operands(&[block.results[0]], block.results[0].var().filter(|_| dies).as_slice()).remove(0);
        self.out.push(if let Exit::Into(register, _) = exit {
            Instruction::Move(register, result)
        } else {
            Instruction::Return(result)
        });
    }

    fn case(&mut self, step: &Step, case: &Case, is_tail: bool) {
        let (test, before) = (self.out.len(), self.live.clone());
        self.out.push(Instruction::Jump(0));
        let arms: Vec<(Branch, &Block)> = case.arms().collect();
        let (mut starts, mut ends) = ([test + 1; 3], Vec::new());
        for index in [1, 2, 0].into_iter().filter(|&index| index < arms.len()) {
            (starts[index], self.live) = (self.out.len(), before.clone());
            let dying = self.liveness.dying_into(step, index).to_vec();
            self.clear(&dying);
            self.block(
                arms[index].1,
                if is_tail {
                    Exit::Return
                } else {
                    Exit::Into(step.var.index(), self.liveness.result_dies(step, index))
                },
            );
            if !is_tail && index != 0 {
                ends.push(self.out.len());
                self.out.push(Instruction::Jump(0));
            }
        }
        let end = self.out.len();
        ends.into_iter().for_each(|jump| self.out[jump] = Instruction::Jump(end));
        self.out[test] = match case.on {
            Atom::Place(place) => Instruction::Test {
                register: place.var.index(),
                drop: place.drop.into(),
                zero: starts[0],
                odd: starts[2],
            },
            Atom::Const(number) => {
                Instruction::Jump(starts[if number == 0 { 0 } else { 1 + number as usize % 2 }])
            }
        };
    }

    fn call(&mut self, step: &Step, callee: FuncId, dying: &[Var], is_tail: bool) -> Call {
        let Shared { program, groups, key_widths, used } = self.shared;
        let caller = &program.functions[self.id];
        let guard = match step.op {
            Op::Guarded { safe_too, .. } => {
                Some((caller.normal, if safe_too { caller.arity() } else { caller.normal }))
            }
            _ => None,
        };
        let passed = |&(param, _): &(usize, Atom)| guard.is_some() || used[callee.index()][param];
        let (params, atoms): (Vec<usize>, Vec<Atom>) =
            step.op.operands().iter().copied().enumerate().filter(passed).unzip();
        let recursive = groups.together(callee, self.id);
        let table = key_widths[groups.id_of(callee).index()]
            .map_or(Table::None, |width| if recursive { Table::Consult } else { Table::Open(width) });
        let survivors: Vec<usize> =
            self.live.iter().copied().filter(|&register| !dying.contains(&Var(register as u32))).collect();
        let overwritten =
            |index: usize| atoms[index].var().is_some_and(|var| params[..index].contains(&var.index()));
        let is_direct = guard.is_none() && table == Table::None && !(0..atoms.len()).any(overwritten);
        let ending: Vec<Var> = if is_direct {
            self.live.iter().map(|&register| Var(register as u32)).collect()
        } else {
            dying.to_vec()
        };
        // A guard looks at the parameters after the arguments have been read.
        let operands = self.operands(&atoms, if guard.is_some() { &[] } else { &ending });
        let left_over =
            |register: &usize| self.live.contains(register) && !(is_direct && params.contains(register));
        let cleared = ending.iter().map(|var| var.index()).filter(left_over).collect();
        self.live = survivors.iter().copied().collect();
        let saved = (!is_tail || table != Table::None).then_some(survivors);
        let arguments = params.into_iter().zip(operands).collect();
        Call {
            callee: callee.index(),
            arguments,
            guard,
            cleared,
            saved,
            result: step.var.index(),
            table,
            recursive,
            is_direct,
        }
    }

    /// The last mention of each dying variable takes it.
    fn operands(&mut self, atoms: &[Atom], dying: &[Var]) -> Vec<Operand> {
        let operand = |atom: &Atom| match *atom {
            Atom::Const(number) => Operand::Constant(number),
            Atom::Place(place) if dying.contains(&place.var) && self.live.remove(&place.var.index()) => {
                Operand::Take(place.var.index(), place.drop.into())
            }
            Atom::Place(place) => Operand::Copy(place.var.index(), place.drop.into()),
        };
        let mut operands: Vec<Operand> = atoms.iter().rev().map(operand).collect();
        operands.reverse();
        operands
    }

    fn clear(&mut self, vars: &[Var]) {
        for var in vars {
            self.live.remove(&var.index());
            self.out.push(Instruction::Clear(var.index()));
        }
    }
}
