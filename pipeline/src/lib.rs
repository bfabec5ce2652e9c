//! The stages, joined. Each is a type that only the one before it makes.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! ```text
//! text ─open, parse→ Analysed ─lower→ Lowered ─compile→ Executable
//!                        └─verdict→ Verdict
//! ```
//!
//! It touches no file and no terminal: its caller passes a [`Reader`], and prints its [`Report`]s. So
//! without the feature `native` it can run anywhere, a browser included.

mod analysed;
mod bitwise;
mod clocked;
mod clocks;
mod error;
mod executable;
mod flaws;
mod judge;
mod loading;
mod lowered;
mod reading;
mod render;
mod report;
mod shortfalls;
mod verdict;

pub use analysed::{Analysed, Item};
pub use clocks::ClockCheck;
pub use error::{Error, ErrorKind};
pub use executable::{Engine, Executable};
pub use loading::{Notation, Reader};
pub use lowered::Lowered;
pub use report::{Report, reports, show};
pub use shortfalls::Fault;
pub use verdict::{Algebra, Complexity, Requirement, System, Verdict};
