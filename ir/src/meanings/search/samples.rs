//! Runs functions on small arguments, to suggest what to prove.

use crate::meanings::context::Context;
use crate::meanings::term::{Statement, Term, apply};
use crate::{Atom, Block, Branch, FuncId, Op};

/// The steps that one run may take, and how deep its calls and conditionals may nest.
const STEPS: usize = 2000;
const MAX_DEPTH: usize = 260;

/// The most parameters, and the most results, of a function that is tried.
pub(super) const MAX_ARITY: usize = 6;
pub(super) const MAX_WIDTH: usize = 3;

/// Arguments or results, with 0 in the places that are not used.
pub(super) type Values = [u128; MAX_ARITY];

/// A fixed stream of bits, so that a program gets the same meanings on every machine and in every release
/// of the crates that we use. It is SplitMix64.
#[derive(Default)]
pub(super) struct Dice(u64);

impl Dice {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) % bound
    }

    /// A number of exactly this length.
    pub fn of_length(&mut self, length: u64) -> u128 {
        let top = 1_u64 << length >> 1;
        (top | self.below(top.max(1))).into()
    }

    /// A number of any length up to this.
    pub fn up_to_length(&mut self, length: u64) -> u128 {
        let length = self.below(length + 1);
        self.of_length(length)
    }
}

/// Runs bodies, with each callee replaced by its statement where that applies.
pub(super) struct Runner<'a> {
    context: &'a Context<'a>,
    /// If there are any, a run does what a proof would: it uses these for recursive calls, and fails
    /// where the guard of a callee does.
    claims: &'a [(FuncId, Statement)],
    /// The calls for which the last run used a claim, each by its place in `claims`.
    pub recursive_calls: Vec<(usize, Values)>,
    /// The steps that all further runs may take together.
    fuel: usize,
    steps: usize,
    stack: Vec<u128>,
}

impl<'a> Runner<'a> {
    pub fn new(context: &'a Context<'a>, claims: &'a [(FuncId, Statement)], fuel: usize) -> Self {
        Self { context, claims, recursive_calls: Vec::new(), fuel, steps: 0, stack: Vec::new() }
    }

    /// The results, unless the run is long or its numbers are.
    pub fn run(&mut self, id: FuncId, args: &Values) -> Option<Values> {
        let allowed = self.fuel.min(STEPS);
        self.steps = allowed;
        self.stack.clear();
        self.recursive_calls.clear();
        let results = self.enter(id, args, 0);
        self.fuel -= allowed - self.steps;
        results
    }

    fn enter(&mut self, id: FuncId, args: &Values, depth: usize) -> Option<Values> {
        let (function, frame) = (&self.context.program.functions[id], self.stack.len());
        self.steps = self.steps.checked_sub(1 + function.vars as usize / 32)?;
        self.stack.extend_from_slice(args.get(..function.arity())?);
        self.stack.resize(frame + function.vars as usize, 0);
        let results = self.block(&function.body, frame, depth + 1);
        self.stack.truncate(frame);
        results
    }

    fn block(&mut self, block: &Block, frame: usize, depth: usize) -> Option<Values> {
        for step in &block.steps {
            self.steps = self.steps.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
            let mut values = self.atoms(step.op.operands(), frame)?;
            match &step.op {
                Op::Append(_, suffix) => {
                    values[0] = values[0].checked_mul(1 << suffix.len)? | u128::from(suffix.bits);
                }
                Op::Const(number) if number.bits() <= 64 => values[0] = number.view().low_word().into(),
                Op::Primitive(primitive, _) => {
                    values[0] = apply(*primitive, [values[0], values[1], values[2]])?
                }
                Op::Call(callee, _) => values = self.call(*callee, &values, depth)?,
                Op::Case(case) => {
                    let branch =
                        if values[0] == 0 { Branch::Zero } else { Branch::of_bit(values[0] & 1 == 1) };
                    values = self.block(case.arm(branch)?, frame, depth + 1)?;
                }
                Op::Const(_) | Op::Guarded { .. } | Op::Oracle(..) => return None,
            }
            for (var, value) in step.vars().zip(values) {
                self.stack[frame + var.index()] = value;
            }
        }
        self.atoms(&block.results, frame)
    }

    fn call(&mut self, callee: FuncId, args: &Values, depth: usize) -> Option<Values> {
        if let Some(index) = self.claims.iter().position(|(id, _)| *id == callee) {
            self.recursive_calls.push((index, *args));
            return values(&self.claims[index].1.results, args);
        }
        match &self.context.proved[callee.index()] {
            Some(statement) if statement.guard.iter().all(|bound| bound.holds(args) == Some(true)) => {
                values(&statement.results, args)
            }
            Some(_) if !self.claims.is_empty() => None,
            _ => self.enter(callee, args, depth),
        }
    }

    fn atoms(&self, atoms: &[Atom], frame: usize) -> Option<Values> {
        let mut values = Values::default();
        for (index, atom) in atoms.iter().enumerate() {
            *values.get_mut(index)? = match *atom {
                Atom::Const(number) => number.into(),
                Atom::Place(place) => {
                    self.stack[frame + place.var.index()].checked_shr(place.drop).unwrap_or(0)
                }
            };
        }
        Some(values)
    }
}

pub(super) fn values(terms: &[Term], args: &Values) -> Option<Values> {
    let mut values = Values::default();
    for (value, term) in values.iter_mut().zip(terms) {
        *value = term.value(args)?;
    }
    Some(values)
}
