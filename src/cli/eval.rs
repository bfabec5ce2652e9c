//! `cbcc eval`

use anyhow::Result;
use cbcc_frontend::Request;
use cbcc_pipeline::Analysed;

use super::loading::admit;
use super::messages::show;
use super::options::Eval;
use super::run::Session;

pub fn eval(options: &Eval) -> Result<()> {
    let request = Request {
        bindings: &options.oracles.bindings,
        expression: Some(&options.expression),
        entries: Some(&[]),
    };
    let program = match &options.file {
        Some(file) => Analysed::open_with(file, &cbcc_driver::read_source_or_input, &request)?,
        None => Analysed::parse_with("", &request)?,
    };
    show(&program, program.warnings());
    let entry = program.expression().expect("one was asked for");
    admit(&program, entry, &options.evaluating.admission)?;
    let Eval { evaluating, answering, .. } = options;
    Session { program: &program, entry, evaluating, answering, stats: false }.run(&[], false)
}
