//! A definition with arguments, and the ways to run it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use cbcc_ir::Optimisations;
use cbcc_pipeline::{Analysed, Engine};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Format, Limits, NO_ORACLES, Number};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// One evaluation from scratch, allocation of the result included.
pub type Work<'a> = Box<dyn Fn() + 'a>;

/// An evaluation that takes longer is given up, so that a lost optimisation shows as a gap and not a hang.
const PATIENCE: Duration = Duration::from_secs(15);

pub struct Subject {
    pub file: PathBuf,
    pub entry: &'static str,
    pub arguments: Vec<Number>,
}

impl Subject {
    /// `file` is relative to the root of the project.
    pub fn new(file: &str, entry: &'static str, arguments: Vec<Number>) -> Self {
        Self { file: Path::new(env!("CARGO_MANIFEST_DIR")).join(file), entry, arguments }
    }

    /// Compiles it for `engine` and runs it once. If that ends in time, it gives what came of it, and
    /// a way to run it again.
    pub fn compiled(&self, engine: Engine) -> Option<(Evaluation, Work<'_>)> {
        let program = Analysed::open(&self.file, &cbcc_driver::read_source, &[]).unwrap();
        let entry = program.find(Some(self.entry)).unwrap();
        let executable = program.compile(&[entry], engine, Optimisations::ALL).unwrap();
        let arguments: Vec<&Number> = self.arguments.iter().collect();
        let run = move |limits| executable.call(0, &arguments, limits, NO_ORACLES);
        let first = run(Limits::starting_now(Some(PATIENCE), usize::MAX)).ok()?;
        Some((first, Box::new(move || drop(std::hint::black_box(run(Limits::NONE).unwrap())))))
    }

    /// As `compiled`, with its result checked.
    pub fn checked(&self, engine: Engine, expected: &Number) -> Option<Work<'_>> {
        let (first, work) = self.compiled(engine)?;
        assert!(
            first.results[0] == *expected,
            "{engine:?} is wrong on {} in {}",
            self.entry,
            self.file.display()
        );
        Some(work)
    }

    /// Builds it for this CPU, and gives a way to ask the executable for its median time.
    pub fn built<'a>(&'a self, expected: &'a Number) -> impl Fn() -> Duration + 'a {
        let folder = tempfile::tempdir().unwrap();
        let executable = folder.path().join("subject");
        let mut build = Command::new(env!("CARGO_BIN_EXE_cbcc"));
        build.arg("build").arg(&self.file).args(["-e", self.entry, "--cpu=native", "-o"]).arg(&executable);
        assert!(build.status().unwrap().success());
        let arguments = self.write_arguments(folder.path());
        move || {
            let mut run = Command::new(&executable);
            run.current_dir(folder.path()).args(["--bench", "--format=hex"]).args(&arguments);
            let text = String::from_utf8(run.output().unwrap().stdout).unwrap();
            let (nanoseconds, result) = text.trim_end().split_once('\n').unwrap();
            assert!(result.parse().as_ref() == Ok(expected), "the built {} is wrong", self.entry);
            Duration::from_nanos(nanoseconds.parse().unwrap())
        }
    }

    /// Puts each argument in a file, and gives the words that name them on a command line.
    pub fn write_arguments(&self, folder: &Path) -> Vec<String> {
        let mut words = Vec::new();
        for (index, argument) in self.arguments.iter().enumerate() {
            let path = folder.join(index.to_string());
            std::fs::write(&path, argument.to_text(Format::Hex)).unwrap();
            words.push(format!("@{}", path.display()));
        }
        words
    }
}

/// A number of exactly `bits` bits.
pub fn random(bits: u64, seed: u64) -> Number {
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut limbs: Vec<u64> = (0..bits.div_ceil(64)).map(|_| rng.random()).collect();
    let top = limbs.last_mut().expect("a positive length");
    *top = (*top | 1 << 63) >> (bits.wrapping_neg() % 64);
    Number::from_limbs(&limbs)
}

/// `count` in unary.
pub fn ones(count: u64) -> Number {
    Number::ZERO.followed_by(&vec![true; count as usize])
}
