//! The command line's grammar and its help.

use std::path::PathBuf;
use std::time::Duration;

use cbcc::internal::driver::{Budget, parse_seconds, parse_size};
use cbcc::{Engine, Requirement};
use cbcc_backend::Cpu;
use cbcc_ir::{Optimisation, Optimisations};
use cbcc_runtime::Format;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

/// Checks a program over binary numbers for totality and cost, and runs it as native code
#[derive(Parser)]
#[command(
    name = "cbcc",
    version,
    after_help = "\
Examples:
  cbcc run arithmetic.cbc -e add 1234 98765
  cbcc check arithmetic.cbc
  cbcc emit svg arithmetic.cbc -e add -o add.svg

Exit status: 0 done; 1 the program is rejected or a test fails;
2 a bad command line, argument or file; 3 a limit was reached."
)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate a definition and print the result
    #[command(after_help = "\
Examples:
  cbcc run arithmetic.cbc -e mul 6 7
  cbcc run arithmetic.cbc -e add @big.txt 0xff --format hex
  cbcc run theirs.cbc --require polynomial --timeout 2.5 --batch < inputs.txt")]
    Run(Run),
    /// Give each definition's verdict and cost
    #[command(after_help = "\
Examples:
  cbcc check arithmetic.cbc
  cbcc check arithmetic.cbc -e mul_unsafe       says why it is not in CB
  cbcc check theirs.cbc --require polynomial --json")]
    Check(Check),
    /// Run the `test` items of some files
    #[command(after_help = "Example:\n  cbcc test arithmetic.cbc prefixes.cbc")]
    Test(Test),
    /// Print a bound on the result's length, for arguments of given lengths
    #[command(after_help = "Example:\n  cbcc bound arithmetic.cbc -e smash 100 200")]
    Bound(Bound),
    /// Time the engines side by side
    #[command(
        after_help = "Example:\n  cbcc bench arithmetic.cbc -e mul @a.txt @b.txt --engine jit --engine interp"
    )]
    Bench(Bench),
    /// Write a standalone executable, or a static library with a C header
    #[command(after_help = "\
Examples:
  cbcc build arithmetic.cbc -e mul -o mul
  cbcc build arithmetic.cbc --lib -e add -e mul -o libarith.a      also writes libarith.h")]
    Build(Build),
    /// Print the proof, a picture of it, or a stage of compilation
    #[command(after_help = "\
Examples:
  cbcc emit proof arithmetic.cbc -e succ
  cbcc emit svg arithmetic.cbc -e add -o add.svg
  cbcc emit ir arithmetic.cbc -e mul")]
    Emit(Emit),
    /// Show a wrong program and its mended form, for a kind of diagnostic
    #[command(after_help = "Example:\n  cbcc explain not-safe")]
    Explain {
        /// The name in brackets after `error`. Without one, all are listed
        code: Option<String>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(cbcc completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub call: Call,
    /// How to evaluate
    #[arg(long, value_enum, default_value = "jit")]
    pub engine: EngineName,
    /// How to print the result: 255, 0xff, 0b11111111, or the length 8
    #[arg(long, default_value = "dec", value_parser = PossibleValuesParser::new(["dec", "hex", "bin", "bits"]).try_map(|name| name.parse::<Format>()))]
    pub format: Format,
    /// Compile once, then read one line of arguments at a time from standard input
    #[arg(long)]
    pub batch: bool,
    /// Show the result's length and the calls made, beside their bounds
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub limits: LimitOptions,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    /// Judge only this definition, and say why if it is not in CB
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Print the verdicts and diagnostics as JSON
    #[arg(long)]
    pub json: bool,
    /// Fail unless each definition meets this
    #[arg(long, value_enum, ignore_case = true)]
    pub require: Option<Demand>,
}

#[derive(Args)]
pub struct Test {
    /// The .cbc files
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// How to evaluate
    #[arg(long, value_enum, default_value = "jit")]
    pub engine: EngineName,
    #[command(flatten)]
    pub oracles: Oracles,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub limits: LimitOptions,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Bound {
    #[command(flatten)]
    pub input: Input,
    /// The length in bits of each argument, normal then safe
    #[arg(value_name = "LENGTH", allow_negative_numbers = true)]
    pub lengths: Vec<String>,
    /// The definition [default: main, else the last]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Bound the number of recursive calls instead
    #[arg(long)]
    pub calls: bool,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub call: Call,
    /// An engine to time; repeat it for more [default: all that apply]
    #[arg(long = "engine", value_enum, value_name = "ENGINE", value_delimiter = ',')]
    pub engines: Vec<Timed>,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
    /// The processors that the aot engine builds for
    #[arg(long, value_enum, default_value = "baseline")]
    pub cpu: CpuName,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub limits: LimitOptions,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub input: Input,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The definition; repeat it with --lib [default: main, else the last]
    #[arg(short, long = "entry", value_name = "NAME")]
    pub entries: Vec<String>,
    /// Write a static library, and beside it a header with the extension .h
    #[arg(long)]
    pub lib: bool,
    /// What the library's C names start with [default: its name and _, as in arith_ for libarith.a]
    #[arg(long, requires = "lib")]
    pub prefix: Option<String>,
    /// The processors to build for
    #[arg(long, value_enum, default_value = "baseline")]
    pub cpu: CpuName,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Emit {
    /// What to print
    pub kind: View,
    #[command(flatten)]
    pub input: Input,
    /// The definition [default: main, else the last]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// In svg and latex, draw each weakening and exchange
    #[arg(long)]
    pub structural: bool,
    /// In clif and asm, the processors to compile for
    #[arg(long, value_enum, default_value = "native")]
    pub cpu: CpuName,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Input {
    /// A .cbc or .cbir file
    pub file: PathBuf,
    #[command(flatten)]
    pub oracles: Oracles,
}

#[derive(Args, Clone)]
pub struct Oracles {
    /// Make an oracle stand for a definition; the program is checked with it in place
    #[arg(long = "oracle", value_name = "ORACLE=NAME", value_parser = parse_binding)]
    pub bindings: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Call {
    /// Normal then safe, each a numeral (42, 0b1010, 0xff) or @PATH of a file that holds one
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    pub arguments: Vec<String>,
    /// The definition [default: main, else the last]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
}

#[derive(Args)]
pub struct Admission {
    /// Refuse an entry that does not meet this
    #[arg(long, value_enum, ignore_case = true)]
    pub require: Option<Demand>,
    /// Accept an entry that is not progressing, and so may never end
    #[arg(long)]
    pub allow_partial: bool,
}

#[derive(Args)]
pub struct LimitOptions {
    /// Stop an evaluation after this long, as in 2.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    timeout: Option<Duration>,
    /// Stop an evaluation that needs more, as in 256M [default: half of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, allow_negative_numbers = true)]
    max_memory: Option<usize>,
}

#[derive(Args)]
pub struct Tuning {
    /// Switch optimisations off, separated by commas
    #[arg(long, value_name = "OPTIMISATION", value_delimiter = ',', value_parser = PossibleValuesParser::new(Optimisation::NAMED.map(|(name, _)| name).into_iter().chain(["all"])))]
    pub disable: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineName {
    /// Native code
    Jit,
    /// The IR interpreter
    Interp,
    /// The proof's rules, applied directly
    Proof,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Timed {
    Jit,
    Aot,
    Interp,
    Proof,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Demand {
    Cb,
    Cnb,
    Polynomial,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CpuName {
    Baseline,
    Native,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum View {
    /// The coderivation, as .cbc
    Proof,
    /// Its cycle normal form, as .cbc
    CycleNf,
    /// The proof tree, as an image
    Svg,
    /// The proof tree, for pdflatex
    Latex,
    /// The proof's graph, for Graphviz
    Dot,
    /// The optimised IR, as .cbir, with how each group runs
    Ir,
    /// Cranelift's IR
    Clif,
    /// Machine instructions
    Asm,
}

impl LimitOptions {
    pub fn budget(&self) -> Budget {
        Budget { timeout: self.timeout, memory: self.max_memory }
    }
}

impl Tuning {
    pub fn enabled(&self) -> Optimisations {
        self.disable
            .iter()
            .filter_map(|name| name.parse::<Optimisations>().ok())
            .fold(Optimisations::ALL, Optimisations::without)
    }
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Self {
        match name {
            EngineName::Jit => Self::Jit,
            EngineName::Interp => Self::Interp,
            EngineName::Proof => Self::Proof,
        }
    }
}

impl From<Demand> for Requirement {
    fn from(demand: Demand) -> Self {
        match demand {
            Demand::Cb => Self::Cb,
            Demand::Cnb => Self::Cnb,
            Demand::Polynomial => Self::Polynomial,
        }
    }
}

impl From<CpuName> for Cpu {
    fn from(name: CpuName) -> Self {
        match name {
            CpuName::Baseline => Self::Baseline,
            CpuName::Native => Self::Native,
        }
    }
}

fn parse_binding(text: &str) -> Result<(String, String), String> {
    let names = text.split_once('=').filter(|(oracle, name)| !oracle.is_empty() && !name.is_empty());
    names
        .map(|(oracle, name)| (oracle.into(), name.into()))
        .ok_or_else(|| "expected an oracle and a definition, as in a=f".into())
}
