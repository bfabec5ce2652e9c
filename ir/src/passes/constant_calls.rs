//! Evaluates the calls whose arguments are all constants, so that no run has to.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::constants::{Constants, to_big, to_number, work};
use super::order::callees_first;
use super::simplify::simplified;
use crate::{Atom, Block, Branch, FuncId, Function, Op, Program, Step, Var};

/// Each round can make the arguments of further calls constant.
const ROUNDS: usize = 4;
/// The steps that one call may take, and all calls together. A step on long numbers counts as several.
const STEPS: u64 = 20_000;
const ALL_STEPS: u64 = 100_000;
const BITS_A_STEP: u64 = 512;
/// How deep calls and conditionals may nest.
const MAX_DEPTH: usize = 600;

/// The pass, with what it has left of its budget over all its turns, and the calls tried in this one.
pub(super) struct Evaluator {
    results: FxHashMap<(FuncId, Vec<BigUint>), Option<Vec<BigUint>>>,
    steps: u64,
}

impl Evaluator {
    pub fn new() -> Self {
        Self { results: FxHashMap::default(), steps: ALL_STEPS }
    }

    /// Returns whether anything changed.
    pub fn run(&mut self, program: &mut Program) -> bool {
        // A pass that was undone may have given its ids to other functions.
        self.results.clear();
        let mut changed = false;
        for id in callees_first(program) {
            if let Some(function) = self.folded(program, &program.functions[id]) {
                (program.functions[id], changed) = (function, true);
            }
        }
        changed
    }

    /// `function` with such calls replaced by their results, if it has any.
    pub fn folded(&mut self, program: &Program, function: &Function) -> Option<Function> {
        let mut folded = self.round(program, function)?;
        for _ in 1..ROUNDS {
            let Some(further) = self.round(program, &folded) else { break };
            folded = further;
        }
        Some(folded)
    }

    fn round(&mut self, program: &Program, function: &Function) -> Option<Function> {
        let (constants, mut found) = (Constants::of(function), FxHashMap::default());
        function.body.visit(&mut |step| {
            if let Op::Call(callee, args) = &step.op
                && let Some(args) = args.iter().map(|&arg| constants.value(arg)).collect()
                && let Some(results) = self.evaluate(program, *callee, args)
            {
                found.insert(step.var, results);
            }
        });
        if found.is_empty() {
            return None;
        }
        let mut folded = function.clone();
        replace(&mut folded.body, &found);
        Some(simplified(program, &folded, folded.param_atoms(), &mut |_, _| false))
    }

    fn evaluate(&mut self, program: &Program, id: FuncId, args: Vec<BigUint>) -> Option<Vec<BigUint>> {
        let results = self.results.entry((id, args)).or_insert_with_key(|(_, args)| {
            // A few steps are always allowed, so that a large program still has its small calls evaluated.
            let allowed = self.steps.clamp(STEPS / 100, STEPS);
            let mut run = Run { program, steps: allowed };
            let results = run.enter(id, args.clone(), 0);
            self.steps = self.steps.saturating_sub(allowed - run.steps);
            results
        });
        results.clone()
    }
}

/// Puts constant steps in place of calls. The simplifier makes operands of the short ones.
fn replace(block: &mut Block, found: &FxHashMap<Var, Vec<BigUint>>) {
    for mut step in std::mem::take(&mut block.steps) {
        if let Some(results) = found.get(&step.var) {
            let constant =
                |(var, result)| Step { origin: step.origin, ..Step::new(var, Op::Const(to_number(result))) };
            block.steps.extend(step.vars().zip(results).map(constant));
            continue;
        }
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                replace(arm, found);
            }
        }
        block.steps.push(step);
    }
}

struct Run<'a> {
    program: &'a Program,
    steps: u64,
}

impl Run<'_> {
    fn spend(&mut self, bits: u64) -> Option<()> {
        self.steps = self.steps.checked_sub(1 + bits / BITS_A_STEP)?;
        Some(())
    }

    fn enter(&mut self, id: FuncId, mut values: Vec<BigUint>, depth: usize) -> Option<Vec<BigUint>> {
        let function = &self.program.functions[id];
        self.spend(16 * u64::from(function.vars))?;
        values.resize(function.vars as usize, BigUint::ZERO);
        self.block(&function.body, &mut values, depth + 1)
    }

    fn block(&mut self, block: &Block, values: &mut [BigUint], depth: usize) -> Option<Vec<BigUint>> {
        if depth > MAX_DEPTH {
            return None;
        }
        for step in &block.steps {
            let operands = self.atoms(step.op.operands(), values)?;
            let results = match &step.op {
                Op::Call(callee, _) => self.enter(*callee, operands, depth)?,
                Op::Case(case) => {
                    let branch = if operands[0].bits() == 0 {
                        Branch::Zero
                    } else {
                        Branch::of_bit(operands[0].bit(0))
                    };
                    self.block(case.arm(branch)?, values, depth + 1)?
                }
                op => vec![self.value(op, &operands)?],
            };
            for (var, result) in step.vars().zip(results) {
                values[var.index()] = result;
            }
        }
        self.atoms(&block.results, values)
    }

    fn value(&mut self, op: &Op, operands: &[BigUint]) -> Option<BigUint> {
        match op {
            Op::Const(number) => self.spend(number.bits()).map(|()| to_big(number)),
            Op::Append(_, suffix) => Some((&operands[0] << suffix.len) + suffix.bits),
            Op::Primitive(primitive, _) => {
                self.spend(work(*primitive, operands))?;
                primitive.apply(operands)
            }
            _ => None,
        }
    }

    fn atoms(&mut self, atoms: &[Atom], values: &[BigUint]) -> Option<Vec<BigUint>> {
        let value = |atom: &Atom| match *atom {
            Atom::Const(number) => number.into(),
            Atom::Place(place) => &values[place.var.index()] >> place.drop,
        };
        let numbers: Vec<BigUint> = atoms.iter().map(value).collect();
        self.spend(numbers.iter().map(BigUint::bits).sum())?;
        Some(numbers)
    }
}
