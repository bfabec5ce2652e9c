//! `--timeout` and `--max-memory`: reading them, their defaults, and what is said when one is reached.

use std::sync::OnceLock;
use std::time::Duration;

use cbcc_runtime::{Limits, Meter, Stop};

use crate::exit::{Exit, LIMIT, REJECTED};
use crate::machine::memory_bytes;

/// The default memory limit where the machine's size is not known.
const FALLBACK_MEMORY: usize = 4 << 30;
/// Reading and printing a number may use this much, however low the memory limit is.
const CONVERSION_MEMORY: usize = 64 << 20;

/// The limits of each evaluation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// How long it may take.
    pub timeout: Option<Duration>,
    /// The bytes that it may hold, if not the default.
    pub memory: Option<usize>,
}

impl Budget {
    /// Limits whose time starts now.
    pub fn start(self) -> Limits {
        Limits::starting_now(self.timeout, self.memory.unwrap_or_else(default_memory))
    }

    /// What was reached, in words.
    pub fn describe(self, stop: Stop) -> String {
        match (stop, self.memory) {
            (Stop::Time, _) => {
                format!("the time limit of {} s was reached", self.timeout.unwrap_or_default().as_secs_f64())
            }
            (Stop::Memory, Some(bytes)) => {
                format!("the memory limit of {} was reached", size_in_words(bytes))
            }
            (Stop::Memory, None) => format!(
                "the default memory limit of {}, half of this machine's, was reached",
                size_in_words(default_memory())
            ),
            (Stop::SystemMemory, _) => "the system's own memory limit was reached".into(),
            (Stop::Oracle, _) => "an oracle failed".into(),
        }
    }

    /// The exit for a stop, with `detail` at the end of its message.
    pub fn exit(self, stop: Stop, detail: &str) -> Exit {
        let (status, option) = match stop {
            Stop::Time => (LIMIT, " (--timeout)"),
            Stop::Memory => (LIMIT, " (--max-memory)"),
            Stop::SystemMemory => (LIMIT, ""),
            Stop::Oracle => (REJECTED, ""),
        };
        Exit { status, message: format!("{}{option}{detail}", self.describe(stop)) }
    }
}

/// What converting a numeral counts against.
pub(crate) fn conversion_meter(limits: &Limits) -> Meter {
    Meter::new(Limits { memory: limits.memory.max(CONVERSION_MEMORY), ..limits.clone() })
}

/// Half of the memory that the process may have.
fn default_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| memory_bytes().map_or(FALLBACK_MEMORY, |bytes| bytes / 2))
}

/// Reads a time such as `2.5`.
pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let duration = seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    duration.ok_or_else(|| "expected a positive number of seconds, such as 2.5".into())
}

/// Reads a size such as `256M`. The units are powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|prefix| unit.strip_prefix(prefix).is_some_and(|rest| matches!(rest, "" | "B" | "IB")));
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024_f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "expected a size such as 4096, 512K, 256M or 2G".into())
}

/// `256 MiB`
pub fn size_in_words(bytes: usize) -> String {
    let power = (bytes.max(1).ilog2() / 10).min(4);
    let amount = format!("{:.1}", bytes as f64 / 1024_f64.powi(power as i32));
    format!("{} {}", amount.trim_end_matches(".0"), ["bytes", "KiB", "MiB", "GiB", "TiB"][power as usize])
}
