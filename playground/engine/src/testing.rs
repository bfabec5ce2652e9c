//! Runs one `test` item.

use cbcc_frontend::Spelling;
use cbcc_ir::Optimisations;
use cbcc_pipeline::{Analysed, Engine};
use cbcc_runtime::NO_ORACLES;
use serde::Serialize;

use crate::Refusal;
use crate::evaluate::{LIMITS, Value};

#[derive(Serialize)]
pub struct Tested {
    passed: bool,
    left: Vec<Value>,
    /// How the test writes each component.
    formats: Vec<&'static str>,
}

pub fn test(program: &Analysed, index: usize) -> Result<Tested, Refusal> {
    let test = program.proofs()?.tests.get(index).ok_or_else(|| Refusal("there is no such test".into()))?;
    let sides = test.sides.map(|side| &program.items()[side.index()]);
    for side in sides {
        program.require_oracles(side, |_| false)?;
    }
    let executable = program.compile(&sides, Engine::Interp, Optimisations::ALL)?;
    let left = executable.call(0, &[], LIMITS, NO_ORACLES)?.results;
    let right = executable.call(1, &[], LIMITS, NO_ORACLES)?.results;
    let format = |spelling: &Spelling| match spelling {
        Spelling::Hex => "hex",
        Spelling::Binary => "bin",
        Spelling::Text => "text",
        _ => "dec",
    };
    let formats = test.spellings.iter().map(format).collect();
    Ok(Tested { passed: left == right, left: left.iter().map(Value::of).collect(), formats })
}
