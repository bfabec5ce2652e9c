//! `cbcc bench`

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cbcc_backend::Exports;
use cbcc_driver::{self as driver, BAD_INPUT, Exit, Parameters, REJECTED, Runner, STANDARD_INPUT, Style};
use cbcc_pipeline::{Analysed, Engine, Item};
use cbcc_runtime::{Format, Limits, NO_ORACLES, Number};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;

use super::linker;
use super::loading::{admit, load};
use super::messages::remark;
use super::options::{Bench, Timed};
use super::scratch::Scratch;
use super::table::table;

/// The start-up time is the median of this many processes.
const STARTS: usize = 3;

struct Timing {
    engine: String,
    /// From the checked program to code that can be called.
    compile: Duration,
    /// From starting a process to its being ready for arguments. `None` if that could not be measured.
    startup: Option<Duration>,
    median: Duration,
    results: Vec<Number>,
}

pub fn bench(options: &Bench) -> Result<()> {
    let program = load(&options.input, options.call.entry.as_slice())?;
    let entry = program.find(options.call.entry.as_deref())?;
    admit(&program, entry, &options.admission)?;
    let parameters = Parameters { signature: &entry.signature, arity: program.arity(entry) };
    let arguments = parameters.read(&options.call.words(), &Limits::NONE)?;
    let engines =
        if options.engines.is_empty() { applicable(&program, entry) } else { options.engines.clone() };
    let session = Session { options, program: &program, entry, parameters, arguments };

    let style = ProgressStyle::with_template("{bar:24} {pos}/{len} timing {msg}, {elapsed}")?;
    let bar =
        if driver::takes_escapes() { ProgressBar::new(engines.len() as u64) } else { ProgressBar::hidden() };
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    let mut timings: Vec<Timing> = Vec::new();
    for engine in engines {
        let name = engine.to_possible_value().map_or(String::new(), |value| value.get_name().into());
        bar.set_message(name.clone());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        let timing = match engine {
            Timed::Aot => session.built(name),
            Timed::Jit => session.in_process(name, Engine::Jit),
            Timed::Interp => session.in_process(name, Engine::Interp),
            Timed::Proof => session.in_process(name, Engine::Proof),
        }?;
        if let Some(first) = timings.first().filter(|first| first.results != timing.results) {
            let message =
                format!("cbcc has a fault: {} and {} give different results", first.engine, timing.engine);
            return Err(Exit { status: REJECTED, message }.into());
        }
        timings.push(timing);
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(driver::print(if options.json { as_json(&timings) } else { as_table(&timings) }.as_bytes())?)
}

/// Every engine that is there, and that the entry's bound on time holds for.
fn applicable(program: &Analysed, entry: &Item) -> Vec<Timed> {
    let mut engines = vec![Timed::Jit, Timed::Aot, Timed::Interp, Timed::Proof];
    let mut skip = |engine, why: &str| {
        engines.retain(|&other| other != engine);
        remark(why);
    };
    if !linker::is_there() {
        skip(Timed::Aot, "aot is left out: there is no C compiler to link with\n");
    }
    if program.module().is_none() {
        skip(Timed::Proof, "");
    } else if program.reached_group(entry, |_, group| group.is_tabulated()).is_some() {
        skip(Timed::Proof, "proof is left out: it has no table of calls, so it may take exponential time\n");
    }
    engines
}

struct Session<'a> {
    options: &'a Bench,
    program: &'a Analysed,
    entry: &'a Item,
    parameters: Parameters<'a>,
    arguments: Vec<Number>,
}

impl Session<'_> {
    fn in_process(&self, name: String, engine: Engine) -> Result<Timing> {
        let Bench { input, tuning, limits, .. } = self.options;
        let started = Instant::now();
        let executable = self.program.compile(&[self.entry], engine, tuning.enabled())?;
        let compile = started.elapsed();
        let evaluate = |arguments: &[&Number], limits| {
            executable.call(0, arguments, limits, NO_ORACLES).map(|evaluation| evaluation.results)
        };
        let runner = Runner {
            parameters: self.parameters,
            style: Style::Numeral(Format::Hex),
            budget: limits.budget(),
            evaluate: &evaluate,
            afterwards: &|_| {},
        };
        let (median, results) = runner.time(&self.arguments)?;

        let mut run = Command::new(std::env::current_exe()?);
        run.args(["run", "--allow-partial", "--engine", &name, "-e", &self.entry.name]).arg(&input.file);
        run.args(input.oracles.bindings.iter().map(|(oracle, name)| format!("--oracle={oracle}={name}")));
        run.args(tuning.disable.iter().map(|name| format!("--disable={name}")));
        // A program that came through a pipe cannot be read again.
        let is_file = input.file != Path::new(STANDARD_INPUT) && input.file.is_file();
        let startup = if is_file { startup(run) } else { None };
        Ok(Timing { engine: name, compile, startup, median, results })
    }

    fn built(&self, name: String) -> Result<Timing> {
        let Bench { tuning, cpu, limits, .. } = self.options;
        let started = Instant::now();
        let lowered = self.program.lower(&[self.entry], tuning.enabled(), false)?;
        let code = linker::object(&lowered, (*cpu).into(), &Exports::Main(&self.entry.signature))?;
        let scratch = Scratch::new()?;
        let executable = linker::executable(&code, &scratch)?;
        let compile = started.elapsed();

        let (mut run, budget) = (Command::new(&executable), limits.budget());
        run.args(["--bench", "--format=hex"]);
        run.args(budget.timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())));
        run.args(budget.memory.map(|bytes| format!("--max-memory={bytes}")));
        for (index, argument) in self.arguments.iter().enumerate() {
            run.arg(argument_file(&scratch, index, argument)?);
        }
        let output = scratch.run(&mut run).context("cannot run the built executable")?;
        if !output.status.success() {
            remark(&String::from_utf8_lossy(&output.stderr));
            return Err(Exit::quiet(output.status.code().map_or(BAD_INPUT, |code| code as u8)).into());
        }
        let text = String::from_utf8_lossy(&output.stdout);
        let (nanoseconds, results) =
            text.split_once('\n').context("the built executable printed no result")?;
        Ok(Timing {
            engine: name,
            compile,
            startup: startup(Command::new(executable)),
            median: Duration::from_nanos(nanoseconds.parse()?),
            results: results.split_whitespace().map(str::parse).collect::<Result<_, _>>()?,
        })
    }
}

/// Saves an argument, and gives the word that reads it back. A text's own bytes are the quickest form.
fn argument_file(scratch: &Scratch, index: usize, argument: &Number) -> Result<OsString> {
    let (mut word, mut bytes) = (OsString::from("text@"), Vec::new());
    match argument.view().text() {
        Some(text) => text.write_to(&mut bytes)?,
        None => (word, bytes) = ("@".into(), argument.to_text(Format::Hex).into()),
    }
    word.push(scratch.write(&index.to_string(), bytes)?);
    Ok(word)
}

/// The time of a whole process that gets an empty batch.
fn startup(mut command: Command) -> Option<Duration> {
    command.arg("--batch").stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let time = |_| {
        let started = Instant::now();
        command.status().ok()?.success().then(|| started.elapsed())
    };
    let mut times = (0..STARTS).map(time).collect::<Option<Vec<Duration>>>()?;
    times.sort_unstable();
    Some(times[STARTS / 2])
}

fn as_json(timings: &[Timing]) -> String {
    let nanoseconds = |time: Duration| time.as_nanos() as u64;
    let result = |timing: &Timing| {
        json!({
            "engine": timing.engine,
            "compile_ns": nanoseconds(timing.compile),
            "median_ns": nanoseconds(timing.median),
            "startup_ns": timing.startup.map(nanoseconds),
        })
    };
    let results: Vec<_> = timings.iter().map(result).collect();
    let lengths: Vec<u64> = timings[0].results.iter().map(Number::bits).collect();
    let report = json!({"results": results, "result_bits": lengths.iter().max(), "component_bits": lengths});
    format!("{report:#}\n")
}

fn as_table(timings: &[Timing]) -> String {
    let fastest = timings.iter().map(|timing| timing.median).min().unwrap_or_default();
    let time = |time: Duration| format!("{time:.1?}");
    let row = |timing: &Timing| {
        let ratio = format!("{:.2}", timing.median.div_duration_f64(fastest));
        vec![
            timing.engine.clone(),
            time(timing.compile),
            timing.startup.map_or("-".into(), time),
            time(timing.median),
            ratio,
        ]
    };
    let header = ["engine", "compile", "start-up", "median", "ratio"].map(String::from).to_vec();
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(timings.iter().map(row)).collect();
    let agreement = if timings.len() > 1 { "The engines agree on" } else { "It gives" };
    let lengths: Vec<String> = timings[0].results.iter().map(|result| result.bits().to_string()).collect();
    let noun = if lengths.len() > 1 { "tuple" } else { "result" };
    format!("{}{agreement} a {noun} of {} bits.\n", table(&rows), lengths.join(", "))
}
