//! The language server.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! ```text
//! editor ⇄ server ─ answers ─ names ─ workspace ─ file
//!            └ a process for each check: checker ─ the pipeline
//! ```
//!
//! [`serve`] answers from syntax trees alone, which any text has and which take linear time. Errors and
//! verdicts come from [`check`], which runs in a process of its own. A thread would not do: it cannot be
//! stopped when its text is out of date, and if it ran out of memory or stack the server would end too.

mod addresses;
mod answers;
mod checker;
mod diagnostics;
mod file;
mod findings;
mod names;
mod server;
mod text;
mod workspace;

pub use checker::check;
pub use server::{Checker, Ending, serve};
