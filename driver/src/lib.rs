//! What `cbcc run` and built executables share: reading arguments, limits, batches, and printing.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! [`Runner`] is the place to start. The build script of `cbcc` compiles this crate without Cargo, so it
//! may use only `std` and `cbcc_runtime`.

mod arguments;
mod batch;
mod budget;
mod encoding;
mod exit;
mod files;
mod machine;
mod printing;
mod progress;
mod refusal;
mod runner;
mod timing;

pub use arguments::{Parameters, is_text_argument};
pub use budget::{Budget, parse_seconds, parse_size, size_in_words};
pub use encoding::{decode, encode_like};
pub use exit::{BAD_INPUT, Exit, LIMIT, REJECTED, reason};
pub use files::{STANDARD_INPUT, read_bytes, read_source, read_source_or_input};
pub use printing::{Style, is_dumb_terminal, print, print_results, takes_escapes};
pub use refusal::exit_when_memory_is_refused;
pub use runner::Runner;
pub use timing::median_time;
