//! `cbcc bench`

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cbcc::Engine;
use cbcc::internal::driver::{self, BAD_INPUT, Exit, REJECTED, Runner};
use cbcc::internal::{Analysed, Item};
use cbcc_runtime::{Format, Limits, NO_ORACLES, Number};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;

use super::build::{can_link, link, scratch_folder};
use super::options::{Bench, Timed};
use super::output::table;
use super::{admit, load, remark};

/// The start-up time is the median of this many processes.
const STARTS: usize = 3;

struct Timing {
    engine: String,
    /// From the checked program to code that can be called.
    compile: Duration,
    /// From starting a process to its being ready for arguments. `None` if that could not be measured.
    startup: Option<Duration>,
    median: Duration,
    result: Number,
}

pub fn bench(options: &Bench) -> Result<()> {
    let program = load(&options.input)?;
    let entry = program.find(options.call.entry.as_deref())?;
    admit(&program, entry, &options.admission)?;
    let arguments = driver::read_arguments(
        &entry.signature,
        program.arity(entry),
        &options.call.arguments,
        &Limits::NONE,
    )?;
    let engines =
        if options.engines.is_empty() { applicable(&program, entry) } else { options.engines.clone() };
    let session = Session { options, program: &program, entry, arguments };

    let style = ProgressStyle::with_template("{bar:24} {pos}/{len} timing {msg}, {elapsed}")?;
    let bar = ProgressBar::new(engines.len() as u64).with_style(style).with_finish(ProgressFinish::AndClear);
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
        if let Some(first) = timings.first().filter(|first| first.result != timing.result) {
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
    if !can_link() {
        skip(Timed::Aot, "aot is left out: there is no C compiler to link with\n");
    }
    if program.module.is_none() {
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
    arguments: Vec<Number>,
}

impl Session<'_> {
    fn in_process(&self, name: String, engine: Engine) -> Result<Timing> {
        let Bench { input, tuning, limits, .. } = self.options;
        let started = Instant::now();
        let executable = self.program.compile(&[self.entry], engine, tuning.enabled())?;
        let compile = started.elapsed();
        let evaluate = |arguments: &[&Number], limits| {
            executable.call(0, arguments, limits, NO_ORACLES).map(|outcome| outcome.results[0].clone())
        };
        let runner = Runner {
            signature: &self.entry.signature,
            arity: self.arguments.len(),
            format: Format::Hex,
            budget: limits.budget(),
            evaluate: &evaluate,
        };
        let (median, result) = runner.time(&self.arguments)?;

        let mut run = Command::new(std::env::current_exe()?);
        run.args(["run", "--allow-partial", "--engine", &name, "-e", &self.entry.name]).arg(&input.file);
        run.args(input.oracles.bindings.iter().map(|(oracle, name)| format!("--oracle={oracle}={name}")));
        run.args(tuning.disable.iter().map(|name| format!("--disable={name}")));
        Ok(Timing { engine: name, compile, startup: startup(run), median, result })
    }

    fn built(&self, name: String) -> Result<Timing> {
        let (folder, budget) = (scratch_folder()?, self.options.limits.budget());
        let started = Instant::now();
        let executable = link(
            self.program,
            self.entry,
            (self.options.tuning.enabled(), self.options.cpu.into()),
            folder.path(),
        )?;
        let compile = started.elapsed();
        let mut run = Command::new(&executable);
        run.args(["--bench", "--format=hex"]);
        run.args(budget.timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())));
        run.args(budget.memory.map(|bytes| format!("--max-memory={bytes}")));
        for (index, argument) in self.arguments.iter().enumerate() {
            run.arg(argument_file(&folder.path().join(index.to_string()), argument)?);
        }
        let output = run.stderr(Stdio::inherit()).output().context("cannot run the built executable")?;
        if !output.status.success() {
            return Err(Exit::quiet(output.status.code().map_or(BAD_INPUT, |code| code as u8)).into());
        }
        let text = String::from_utf8_lossy(&output.stdout);
        let (nanoseconds, result) =
            text.trim_end().split_once('\n').context("the built executable printed no result")?;
        Ok(Timing {
            engine: name,
            compile,
            startup: startup(Command::new(executable)),
            median: Duration::from_nanos(nanoseconds.parse()?),
            result: result.parse()?,
        })
    }
}

fn argument_file(path: &Path, argument: &Number) -> Result<String> {
    fs::write(path, argument.to_text(Format::Hex)).context("cannot write a temporary file")?;
    Ok(format!("@{}", path.display()))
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
    format!(
        "{:#}\n",
        json!({"results": timings.iter().map(result).collect::<Vec<_>>(), "result_bits": timings[0].result.bits()})
    )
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
    format!("{}{agreement} a result of {} bits.\n", table(&rows), timings[0].result.bits())
}
