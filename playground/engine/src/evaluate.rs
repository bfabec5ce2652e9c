//! Runs an entry in the interpreter, and holds what it took against what was proved.

use cbcc_ir::Optimisations;
use cbcc_ir::bounds::{Bound, NoValue};
use cbcc_pipeline::{Analysed, Engine, Item};
use cbcc_runtime::{Format, Limits, Meter, NO_ORACLES, Number, NumeralError, Stop};
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::problems::Problem;

const MEMORY_MEBIBYTES: usize = 256;
pub const LIMITS: Limits = Limits { deadline: None, memory: MEMORY_MEBIBYTES << 20, watcher: None };
/// A longer result is given only by its length.
const MAX_RESULT_BITS: u64 = 1 << 23;
/// A longer bound is given only by its length.
const MAX_BOUND_BITS: u64 = 1000;

#[derive(Deserialize)]
pub struct Call {
    entry: String,
    arguments: Vec<Argument>,
}

#[derive(Deserialize)]
#[serde(tag = "kind", content = "value", rename_all = "camelCase")]
enum Argument {
    Number(String),
    Text(String),
}

/// One component of a result. The page works out its other forms.
#[derive(Serialize)]
pub struct Value {
    bits: u64,
    hex: Option<String>,
}

#[derive(Serialize)]
pub struct Measured {
    /// The length of each argument.
    lengths: Vec<u64>,
    /// Of the result, or of its longest component.
    length: Reading,
    calls: Reading,
}

#[derive(Serialize)]
struct Reading {
    measured: u64,
    bound: Option<BoundValue>,
    formula: Option<String>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "value", rename_all = "camelCase")]
enum BoundValue {
    /// In decimal.
    Exactly(String),
    BelowPowerOfTwo(u64),
    Astronomical,
}

impl Call {
    /// Gives what `cbcc run --engine interp` does.
    pub fn run(&self, program: &Analysed) -> Result<Vec<Value>, Refusal> {
        let (entry, arguments) = self.read(program)?;
        let executable = program.compile(&[entry], Engine::Interp, Optimisations::ALL)?;
        let evaluation = executable.call(0, &Vec::from_iter(&arguments), LIMITS, NO_ORACLES)?;
        Ok(evaluation.results.iter().map(Value::of).collect())
    }

    /// Gives what `cbcc run --stats` does. This runs the program as it is written, so it can be far slower.
    pub fn measure(&self, program: &Analysed) -> Result<Measured, Refusal> {
        let (entry, arguments) = self.read(program)?;
        let (evaluation, calls) =
            program.counter(entry).call(0, &Vec::from_iter(&arguments), LIMITS, NO_ORACLES)?;
        let longest = evaluation.results.iter().map(Number::bits).max().unwrap_or(0);
        let lengths: Vec<u64> = arguments.iter().map(Number::bits).collect();
        let (cost, verdict) = (program.cost(entry), program.verdict(entry));
        let reading = |measured, bound: &Option<Bound>, formula: Option<String>| {
            let bound = bound.as_ref().filter(|_| formula.is_some());
            Reading { measured, bound: bound.and_then(|bound| value_at(bound, &lengths)), formula }
        };
        let length = reading(longest, &cost.length, verdict.length_bound);
        let calls = reading(calls, &cost.calls, verdict.call_bound);
        Ok(Measured { lengths, length, calls })
    }

    /// Gives what `cbcc run --check-clocks` warns of.
    pub fn short_clocks(&self, program: &Analysed) -> Result<Vec<Problem>, Refusal> {
        let (entry, arguments) = self.read(program)?;
        let Some(check) = program.clock_check(&[entry], Engine::Interp)? else { return Ok(Vec::new()) };
        check.watch(0, &Vec::from_iter(&arguments), LIMITS)?;
        Ok(Problem::all(program.sources(), &check.take_warnings()))
    }

    fn read<'p>(&self, program: &'p Analysed) -> Result<(&'p Item, Vec<Number>), Refusal> {
        let entry = program.find(Some(&self.entry))?;
        program.require_oracles(entry, |_| false)?;
        let names = &program.ir().functions[entry.function].params;
        if names.len() != self.arguments.len() {
            let (signature, given) = (&entry.signature, self.arguments.len());
            return Err(Refusal(format!("`{signature}` takes {} arguments, but got {given}", names.len())));
        }
        let mut numbers = Vec::new();
        for (name, argument) in names.iter().zip(&self.arguments) {
            numbers.push(match argument {
                Argument::Text(text) => Number::try_from_text(text.as_bytes())?,
                Argument::Number(numeral) => Number::parse(numeral.trim(), &Meter::new(LIMITS))
                    .map_err(|error| not_a_numeral(name, error))?,
            });
        }
        Ok((entry, numbers))
    }
}

impl Value {
    pub fn of(number: &Number) -> Self {
        let bits = number.bits();
        Self { bits, hex: (bits <= MAX_RESULT_BITS).then(|| number.to_text(Format::Hex)) }
    }
}

fn not_a_numeral(name: &str, error: NumeralError) -> Refusal {
    Refusal(format!(
        "`{name}` is not a numeral: {error}. Write it like 42, 0b1010 or 0xff, or make it a text"
    ))
}

fn value_at(bound: &Bound, lengths: &[u64]) -> Option<BoundValue> {
    let lengths: Vec<BigUint> = lengths.iter().map(|&length| length.into()).collect();
    match bound.at(&lengths) {
        Ok(value) if value.bits() <= MAX_BOUND_BITS => Some(BoundValue::Exactly(value.to_string())),
        Ok(value) => Some(BoundValue::BelowPowerOfTwo(value.bits())),
        Err(NoValue::TooLarge) => Some(BoundValue::Astronomical),
        Err(NoValue::Oracle(_)) => None,
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        Self(match stop {
            Stop::Memory => format!("the memory limit of {MEMORY_MEBIBYTES} MiB was reached"),
            Stop::SystemMemory => "the browser refused more memory".into(),
            Stop::Time => "the time limit was reached".into(),
            Stop::Oracle => "an oracle failed".into(),
        })
    }
}
