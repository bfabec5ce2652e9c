//! What the tests share.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use assert_cmd::Command;
use cbcc::BigUint;
use cbcc_ir::Optimisations;
use cbcc_pipeline::{Analysed, Engine, Executable, Item, Notation};
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use tempfile::TempDir;

pub const ENGINES: [Engine; 3] = [Engine::Jit, Engine::Interp, Engine::Proof];
pub const ENGINE_NAMES: [&str; 3] = ["jit", "interp", "proof"];

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files under a folder of the project that have this extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    assert!(!paths.is_empty(), "nothing in {folder}");
    paths.sort();
    paths
}

pub fn example(name: &str) -> String {
    root().join("examples").join(name).display().to_string()
}

/// Runs `case` with `count` generators, each with its own seed, and prints the seed of one that fails.
///
/// `CBCC_SEED=17` runs only that one, and `CBCC_SEEDS=50` runs fifty times as many.
pub fn for_seeds(count: u64, mut case: impl FnMut(&mut SmallRng)) {
    let setting = |name: &str| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let seeds = match setting("CBCC_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..count * setting("CBCC_SEEDS").unwrap_or(1),
    };
    for seed in seeds {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| case(&mut SmallRng::seed_from_u64(seed)))) {
            eprintln!("This failed at seed {seed}. Set CBCC_SEED={seed} to run that case alone.");
            resume_unwind(panic);
        }
    }
}

#[track_caller]
pub fn open(path: impl AsRef<Path>) -> Analysed {
    Analysed::open(path.as_ref(), &cbcc_driver::read_source, &[]).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn analyse(source: &str) -> Analysed {
    Analysed::parse(source, Notation::Source, &[])
        .unwrap_or_else(|error| panic!("{error}\nin\n{source:.4000}"))
}

#[track_caller]
pub fn compile(program: &Analysed, item: &Item, engine: Engine) -> Executable {
    program.compile(&[item], engine, Optimisations::ALL).unwrap()
}

pub fn number(big: &BigUint) -> Number {
    Number::from_limbs(&big.to_u64_digits())
}

/// The result of the first entry, which is one number.
#[track_caller]
pub fn call(executable: &Executable, arguments: &[BigUint]) -> BigUint {
    let [result] = call_all(executable, arguments).try_into().expect("it gives no tuple");
    result
}

/// The components of the first entry's result. No string may leak.
#[track_caller]
pub fn call_all(executable: &Executable, arguments: &[BigUint]) -> Vec<BigUint> {
    let arguments: Vec<Number> = arguments.iter().map(number).collect();
    let limits = Limits::starting_now(Some(Duration::from_secs(120)), 2 << 30);
    let outcome = executable.call(0, &arguments.iter().collect::<Vec<_>>(), limits, NO_ORACLES).unwrap();
    assert_eq!(outcome.leaked, 0, "a string leaked");
    outcome.results.iter().map(|result| BigUint::from_bytes_le(&result.to_le_bytes())).collect()
}

/// What a process did.
#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.status, self.out.trim_end()), (0, expected), "{}", self.err);
    }

    /// It ends with this status and no result, and says `words`.
    #[track_caller]
    pub fn fails(&self, status: i32, words: &str) {
        assert!(
            self.status == status && self.out.is_empty() && self.err.contains(words),
            "wanted {status} and `{words}`: {self:#?}"
        );
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

/// A folder to run commands in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// Runs a shell command, with `cbcc` on the path and `$EXAMPLES` set.
    pub fn run(&self, command: &str) -> Ran {
        self.feed(command, b"")
    }

    pub fn feed(&self, command: &str, input: &[u8]) -> Ran {
        let binaries = Path::new(env!("CARGO_BIN_EXE_cbcc")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell
            .args(["-c", command])
            .current_dir(self.0.path())
            .env("PATH", path)
            .env("EXAMPLES", root().join("examples"));
        let output = shell.write_stdin(input).timeout(Duration::from_secs(300)).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

/// Runs a shell command that needs no files of its own.
pub fn run(command: &str) -> Ran {
    Folder::new().run(command)
}
