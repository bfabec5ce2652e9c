//! `cbcc bound`

use anyhow::Result;
use cbcc_driver::{self as driver, Exit, LIMIT, Parameters, REJECTED};
use cbcc_frontend::Code;
use cbcc_ir::bounds::{MAX_VALUE_BITS, NoValue};
use cbcc_pipeline::{Analysed, Item, Requirement};
use cbcc_runtime::{Limits, Number};
use num_bigint::BigUint;

use super::loading::load;
use super::messages::show;
use super::options::Bound;

pub fn bound(options: &Bound) -> Result<()> {
    let program = load(&options.input, options.entry.as_slice())?;
    let entry = program.find(options.entry.as_deref())?;
    let lengths = lengths(&program, entry, options)?;
    let (cost, verdict) = (program.cost(entry), program.verdict(entry));
    let (bound, formula) =
        if options.calls { (&cost.calls, verdict.call_bound) } else { (&cost.length, verdict.length_bound) };
    let (Some(bound), Some(formula)) = (bound, formula) else {
        let why = program.shortfall(entry, Requirement::Elementary);
        let status =
            if why.as_ref().is_some_and(|why| why.code == Code::Undecided) { LIMIT } else { REJECTED };
        show(&program, why.as_slice());
        return Err(Exit { status, message: format!("no bound is proved for `{}`", entry.name) }.into());
    };
    let value = bound.at(&lengths).map_err(|why| match why {
        NoValue::TooLarge => Exit::limit(format!(
            "the bound {formula} is too large to print: the limit is {MAX_VALUE_BITS} bits"
        )),
        NoValue::Oracle(oracle) => {
            let name = &program.ir().oracles[oracle].name;
            let message = format!(
                "the bound {formula} depends on the oracle `{name}`; bind it with `--oracle {name}=NAME`"
            );
            Exit { status: REJECTED, message }
        }
    })?;
    Ok(driver::print(format!("{}\n", Number::from_limbs(&value.to_u64_digits())).as_bytes())?)
}

/// A numeral is a length, and a text stands for its own.
fn lengths(program: &Analysed, entry: &Item, options: &Bound) -> Result<Vec<BigUint>> {
    let words: Vec<&[u8]> = options.lengths.iter().map(|word| word.as_encoded_bytes()).collect();
    let parameters = Parameters { signature: &entry.signature, arity: program.arity(entry) };
    let length = |(word, number): (&&[u8], Number)| match driver::is_text_argument(word) {
        true => number.bits().into(),
        false => BigUint::from_bytes_le(&number.to_le_bytes()),
    };
    Ok(words.iter().zip(parameters.read(&words, &Limits::NONE)?).map(length).collect())
}
