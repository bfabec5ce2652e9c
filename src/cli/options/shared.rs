//! The options that several commands take.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use cbcc_backend::Cpu;
use cbcc_driver::{Budget, Style, parse_seconds, parse_size};
use cbcc_ir::{Optimisation, Optimisations};
use cbcc_pipeline::{Engine, Requirement};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct Input {
    /// A .cbc or .cbir file, or - for standard input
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
    /// Normal then safe, each a numeral (42, 0b1010, 0xff), @PATH of a file that holds one, text:STRING,
    /// or text@PATH for a file's bytes. The path - is standard input
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<OsString>,
    /// The definition [default: main, else the last]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
}

#[derive(Args)]
pub struct Evaluating {
    /// How to evaluate
    #[arg(long, value_enum, default_value = "jit")]
    pub engine: EngineName,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub limits: LimitOptions,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Answering {
    /// How to print the result: 255, 0xff, 0b11111111, the length 8, or the bytes of a text
    #[arg(long, default_value = "dec", value_parser = PossibleValuesParser::new(Style::NAMES).try_map(|name| name.parse::<Style>()))]
    pub format: Style,
    /// Warn where a clocked form of std, such as add_within, goes wrong because its clock is too short
    #[arg(long)]
    pub check_clocks: bool,
}

#[derive(Args)]
pub struct Admission {
    /// Refuse an entry that does not meet this
    #[arg(long, value_enum, ignore_case = true)]
    pub require: Option<Demand>,
    /// Accept an entry that is not proved to end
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

#[derive(Clone, Copy, ValueEnum)]
pub enum Demand {
    Cb,
    Cnb,
    Polynomial,
    PolynomialSpace,
    Elementary,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CpuName {
    Baseline,
    Native,
}

impl Call {
    pub fn words(&self) -> Vec<&[u8]> {
        self.arguments.iter().map(|word| word.as_encoded_bytes()).collect()
    }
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
            Demand::PolynomialSpace => Self::PolynomialSpace,
            Demand::Elementary => Self::Elementary,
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
