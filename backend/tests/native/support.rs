//! What the tests share.

use cbcc_backend::{Interpreter, Jit};
use cbcc_ir::plan::Plan;
use cbcc_ir::{FuncId, Groups, Optimisations, Program, text, verify};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Limits, NO_ORACLES, Number, Stop};
use num_bigint::BigUint;

/// A program whose entry is `main`.
pub struct Subject {
    program: Program,
    groups: Groups,
    entry: FuncId,
}

/// What an evaluation gave, and the most bytes that it held.
#[derive(Debug)]
pub struct Ran {
    pub results: Vec<BigUint>,
    pub peak_bytes: usize,
}

impl Subject {
    #[track_caller]
    pub fn new(source: &str) -> Self {
        let program = text::parse(source).unwrap_or_else(|errors| panic!("{errors:?}\n{source}")).program;
        let (groups, entry) = (verify(&program).unwrap(), program.find("main").unwrap());
        Self { program, groups, entry }
    }

    /// What its groups get, a line for each.
    pub fn plan(&self) -> String {
        let plan = Plan::of(&self.program, &self.groups, &[self.entry], Optimisations::ALL);
        let lines =
            self.groups.list.keys().filter_map(|group| plan.describe(&self.program, &self.groups, group));
        lines.collect::<Vec<_>>().join("\n")
    }

    pub fn jit(&self, enabled: Optimisations) -> impl Fn(&[BigUint], Limits) -> Result<Ran, Stop> + use<> {
        let jit = Jit::new(&self.program, &self.groups, &[self.entry], enabled).unwrap();
        move |arguments, limits| {
            jit.call(0, &numbers(arguments).iter().collect::<Vec<_>>(), limits, NO_ORACLES).map(ran)
        }
    }

    /// Also gives the recursive calls made.
    pub fn interpret(&self, arguments: &[BigUint], limits: Limits) -> Result<(Ran, u64), Stop> {
        let interpreter = Interpreter::new(&self.program, &self.groups, &[self.entry]);
        let (evaluation, calls) =
            interpreter.call(0, &numbers(arguments).iter().collect::<Vec<_>>(), limits, NO_ORACLES)?;
        Ok((ran(evaluation), calls))
    }
}

fn numbers(arguments: &[BigUint]) -> Vec<Number> {
    arguments.iter().map(|argument| Number::from_limbs(&argument.to_u64_digits())).collect()
}

fn ran(evaluation: Evaluation) -> Ran {
    assert_eq!(evaluation.leaked, 0, "a string leaked");
    let results = evaluation.results.iter().map(|result| BigUint::from_bytes_le(&result.to_le_bytes()));
    Ran { results: results.collect(), peak_bytes: evaluation.peak_bytes }
}

pub fn memory(bytes: usize) -> Limits {
    Limits::starting_now(None, bytes)
}

/// A leading 1, and then the bytes.
pub fn text(bytes: &[u8]) -> BigUint {
    BigUint::from_bytes_be(&[&[1], bytes].concat())
}

pub fn ones(count: usize) -> BigUint {
    (BigUint::from(1_u8) << count) - 1_u8
}
