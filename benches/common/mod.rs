//! The kernels, and everyone who runs them. Each contender's result is checked before it is timed.

mod by_bits;
#[cfg(feature = "gmp")]
mod gmp;

use std::process::Command;
use std::time::Duration;

use cbcc_ir::Optimisations;
use cbcc_pipeline::{Analysed, Engine};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Format, Limits, NO_ORACLES, Number};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// A definition from the examples, with arguments.
pub struct Kernel {
    pub name: &'static str,
    pub size: &'static str,
    pub arguments: Vec<Number>,
    file: String,
}

/// One evaluation from scratch, allocation of the result included.
pub type Work<'a> = Box<dyn Fn() + 'a>;

pub fn kernels() -> Vec<Kernel> {
    let ones = |count: usize| Number::ZERO.followed_by(&vec![true; count]);
    let kernel = |name, file: &str, size, arguments| Kernel {
        name,
        size,
        arguments,
        file: format!("{}/examples/{file}.cbc", env!("CARGO_MANIFEST_DIR")),
    };
    let pair = |bits| vec![random(bits, 1), random(bits, 2)];
    vec![
        kernel("add", "arithmetic", "2^20 bits", pair(1 << 20)),
        kernel("xor", "arithmetic", "2^20 bits", pair(1 << 20)),
        kernel("append", "arithmetic", "2^20 bits", pair(1 << 20)),
        kernel("compare", "arithmetic", "2^20 bits", pair(1 << 20)),
        kernel("mod5", "arithmetic", "2^20 bits", vec![random(1 << 20, 1)]),
        kernel("mul", "arithmetic", "8192 bits", pair(8192)),
        kernel("ex", "paper_equations", "x of 24 bits", vec![ones(24), ones(1)]),
        kernel("lcs", "prefixes", "500 bits", pair(500)),
        kernel("ack", "paper_equations", "(3, 10)", vec![ones(3), ones(10)]),
        kernel("reverse_onto", "arithmetic", "2^20 bits", vec![random(1 << 20, 1), ones(1)]),
    ]
}

/// A number of exactly `bits` bits.
pub fn random(bits: u64, seed: u64) -> Number {
    let mut rng = SmallRng::seed_from_u64(seed);
    Number::from(1).followed_by(&(1..bits).map(|_| rng.random()).collect::<Vec<bool>>())
}

impl Kernel {
    /// Compiles it for `engine`, and gives a way to run it.
    pub fn compiled(&self, engine: Engine) -> impl Fn() -> Evaluation {
        let program = Analysed::open(self.file.as_ref(), &cbcc_driver::read_source, &[]).unwrap();
        let executable =
            program.compile(&[program.find(Some(self.name)).unwrap()], engine, Optimisations::ALL).unwrap();
        let arguments: Vec<&Number> = self.arguments.iter().collect();
        move || executable.call(0, &arguments, Limits::NONE, NO_ORACLES).unwrap()
    }

    /// Those who run it in this process, by name.
    pub fn contenders(&self) -> Vec<(&'static str, Work<'_>)> {
        let expected = self.compiled(Engine::Jit)().results[0].clone();
        let mut contenders: Vec<(&str, Work<'_>)> = Vec::new();
        // Rule by rule there is no table, so `lcs` would never end.
        for (name, engine) in [("jit", Engine::Jit), ("interp", Engine::Interp), ("proof", Engine::Proof)] {
            if (self.name, engine) != ("lcs", Engine::Proof) {
                let run = self.compiled(engine);
                assert!(run().results[0].clone() == expected, "{name} is wrong on {}", self.name);
                contenders.push((name, Box::new(move || drop(std::hint::black_box(run())))));
            }
        }
        contenders.push(("rust", by_bits::work(self.name, &self.arguments, &expected)));
        contenders.extend(
            by_bits::work_on_integers(self.name, &self.arguments, &expected).map(|work| ("integers", work)),
        );
        #[cfg(feature = "gmp")]
        contenders.extend(gmp::work(self.name, &self.arguments, &expected).map(|work| ("gmp", work)));
        contenders
    }

    /// Builds it for this CPU, and gives a way to ask the executable for its median time.
    pub fn built(&self) -> impl Fn() -> Duration {
        let folder = tempfile::tempdir().unwrap();
        let executable = folder.path().join("kernel");
        let mut build = Command::new(env!("CARGO_BIN_EXE_cbcc"));
        assert!(
            build
                .args(["build", &self.file, "-e", self.name, "--cpu=native", "-o"])
                .arg(&executable)
                .status()
                .unwrap()
                .success()
        );
        for (index, argument) in self.arguments.iter().enumerate() {
            std::fs::write(folder.path().join(index.to_string()), argument.to_text(Format::Hex)).unwrap();
        }
        let expected = self.compiled(Engine::Jit)().results[0].clone();
        move || {
            let arguments = (0..self.arguments.len()).map(|index| format!("@{index}"));
            let output = Command::new(&executable)
                .current_dir(folder.path())
                .args(["--bench", "--format=hex"])
                .args(arguments)
                .output()
                .unwrap();
            let text = String::from_utf8(output.stdout).unwrap();
            let (nanoseconds, result) = text.trim_end().split_once('\n').unwrap();
            assert!(result.parse().as_ref() == Ok(&expected), "aot is wrong on {}", self.name);
            Duration::from_nanos(nanoseconds.parse().unwrap())
        }
    }
}
