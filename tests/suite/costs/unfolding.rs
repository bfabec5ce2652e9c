//! Looks for a call that waits for itself, which is proof that a function does not end.
//!
//! A function that is only known to be total may take longer than any test can wait, so this takes a fixed
//! number of steps and finds what it finds.

use cbcc::BigUint;
use cbcc_ir::{Atom, Block, Branch, FuncId, Op, Program};

const STEPS: usize = 20_000;
const DEPTH: usize = 200;

enum Halt {
    OutOfSteps,
    Repeats(String),
}

struct Run<'p> {
    program: &'p Program,
    waiting: Vec<(FuncId, Vec<BigUint>)>,
    steps: usize,
}

pub fn repeated_call(program: &Program, entry: FuncId, arguments: &[BigUint]) -> Option<String> {
    match (Run { program, waiting: Vec::new(), steps: 0 }).call(entry, arguments.to_vec()) {
        Err(Halt::Repeats(call)) => Some(format!("on {arguments:?} it reaches {call}, which calls itself")),
        _ => None,
    }
}

impl Run<'_> {
    fn call(&mut self, id: FuncId, mut variables: Vec<BigUint>) -> Result<Vec<BigUint>, Halt> {
        let (function, call) = (&self.program.functions[id], (id, variables.clone()));
        if self.waiting.contains(&call) {
            return Err(Halt::Repeats(format!("{}{variables:?}", function.name)));
        }
        if self.waiting.len() == DEPTH {
            return Err(Halt::OutOfSteps);
        }
        self.waiting.push(call);
        variables.resize(function.vars as usize, BigUint::ZERO);
        let results = self.block(&function.body, &mut variables);
        self.waiting.pop();
        results
    }

    fn block(&mut self, block: &Block, variables: &mut [BigUint]) -> Result<Vec<BigUint>, Halt> {
        for step in &block.steps {
            self.steps += 1;
            let args = values(step.op.operands(), variables);
            let results = match &step.op {
                _ if self.steps > STEPS => return Err(Halt::OutOfSteps),
                Op::Const(number) => vec![BigUint::from_bytes_le(&number.to_le_bytes())],
                Op::Append(_, suffix) => vec![&args[0] << suffix.len | BigUint::from(suffix.bits)],
                Op::Primitive(primitive, _) => vec![primitive.apply(&args).ok_or(Halt::OutOfSteps)?],
                Op::Call(callee, _) => self.call(*callee, args)?,
                Op::Case(case) => {
                    let branch =
                        if args[0].bits() == 0 { Branch::Zero } else { Branch::of_bit(args[0].bit(0)) };
                    self.block(case.arm(branch).unwrap(), variables)?
                }
                Op::Guarded { .. } | Op::Oracle(..) => {
                    panic!("equations have no guards, and these no oracles")
                }
            };
            for (var, result) in step.vars().zip(results) {
                variables[var.index()] = result;
            }
        }
        Ok(values(&block.results, variables))
    }
}

fn values(atoms: &[Atom], variables: &[BigUint]) -> Vec<BigUint> {
    let value = |atom: &Atom| match *atom {
        Atom::Const(number) => number.into(),
        Atom::Place(place) => &variables[place.var.index()] >> place.drop,
    };
    atoms.iter().map(value).collect()
}
