//! Runs IR as it stands, with nothing but `Primitive::apply`, for the optimised code to be compared with.

use cbcc::BigUint;
use cbcc_ir::{Atom, Block, Branch, FuncId, Op, Program};

const STEPS: usize = 20_000;
const MAX_DEPTH: usize = 400;
const MAX_BITS: u64 = 20_000;

/// The results of a call, unless it takes long or its numbers grow large.
pub fn evaluate(program: &Program, id: FuncId, args: &[BigUint]) -> Option<Vec<BigUint>> {
    Run { program, steps: STEPS }.call(id, args.to_vec(), 0)
}

struct Run<'a> {
    program: &'a Program,
    steps: usize,
}

impl Run<'_> {
    fn call(&mut self, id: FuncId, mut values: Vec<BigUint>, depth: usize) -> Option<Vec<BigUint>> {
        let function = &self.program.functions[id];
        values.resize(function.vars as usize, BigUint::ZERO);
        self.block(&function.body, &mut values, depth + 1)
    }

    fn block(&mut self, block: &Block, values: &mut [BigUint], depth: usize) -> Option<Vec<BigUint>> {
        for step in &block.steps {
            self.steps = self.steps.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
            let operands = atoms(step.op.operands(), values);
            let results = match &step.op {
                Op::Const(number) => vec![BigUint::from_bytes_le(&number.to_le_bytes())],
                Op::Append(_, suffix) => vec![(&operands[0] << suffix.len) + suffix.bits],
                Op::Primitive(primitive, _) => vec![primitive.apply(&operands)?],
                Op::Call(callee, _) => self.call(*callee, operands, depth)?,
                Op::Case(case) => {
                    let is_zero = operands[0].bits() == 0;
                    let branch = if is_zero { Branch::Zero } else { Branch::of_bit(operands[0].bit(0)) };
                    self.block(case.arm(branch).unwrap(), values, depth + 1)?
                }
                Op::Guarded { .. } | Op::Oracle(..) => panic!("these tests have neither guards nor oracles"),
            };
            for (var, result) in step.vars().zip(results) {
                values[var.index()] = Some(result).filter(|result| result.bits() <= MAX_BITS)?;
            }
        }
        Some(atoms(&block.results, values))
    }
}

fn atoms(atoms: &[Atom], values: &[BigUint]) -> Vec<BigUint> {
    let value = |atom: &Atom| match *atom {
        Atom::Const(number) => number.into(),
        Atom::Place(place) => &values[place.var.index()] >> place.drop,
    };
    atoms.iter().map(value).collect()
}
