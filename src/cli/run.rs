//! `cbcc run`

use anyhow::Result;
use cbcc::BigUint;
use cbcc::internal::driver::{Runner, size_in_words};
use cbcc::internal::{Analysed, Item};
use cbcc_ir::bounds::Bound;
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Limits, NO_ORACLES, Number};

use super::options::Run;
use super::output::table;
use super::{admit, load, remark};

pub fn run(options: &Run) -> Result<()> {
    let program = load(&options.input)?;
    let entry = program.find(options.call.entry.as_deref())?;
    admit(&program, entry, &options.admission)?;
    let executable = program.compile(&[entry], options.engine.into(), options.tuning.enabled())?;
    let counter = options.stats.then(|| program.counter(entry));
    let evaluate = |arguments: &[&Number], limits: Limits| {
        let outcome = executable.call(0, arguments, limits.clone(), NO_ORACLES)?;
        if let Some(counter) = &counter {
            let (_, calls) = counter.call(0, arguments, limits, NO_ORACLES)?;
            remark(&statistics(&program, entry, arguments, &outcome, calls));
        }
        Ok(outcome.results[0].clone())
    };
    let runner = Runner {
        signature: &entry.signature,
        arity: program.arity(entry),
        format: options.format,
        budget: options.limits.budget(),
        evaluate: &evaluate,
    };
    Ok(runner.run(&options.call.arguments, options.batch)?)
}

fn statistics(
    program: &Analysed,
    entry: &Item,
    arguments: &[&Number],
    outcome: &Evaluation,
    calls: u64,
) -> String {
    let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
    let (cost, verdict) = (program.cost(entry), program.verdict(entry));
    let row = |name: &str, measured: u64, bound: &Option<Bound>, formula: Option<String>| {
        let value = bound.as_ref().filter(|_| formula.is_some()).map_or("none".into(), |bound| {
            match bound.at(&lengths) {
                Ok(value) if value.bits() <= 128 => value.to_string(),
                Ok(value) => format!("below 2^{}", value.bits()),
                Err(_) => "astronomical".into(),
            }
        });
        vec![name.into(), measured.to_string(), value, formula.unwrap_or_default()]
    };
    table(&[
        ["", "measured", "bound", "formula"].map(String::from).to_vec(),
        row("result length", outcome.results[0].bits(), &cost.length, verdict.length_bound),
        row("recursive calls", calls, &cost.calls, verdict.call_bound),
        vec!["peak memory".into(), size_in_words(outcome.peak_bytes)],
    ])
}
