//! From `.cbc` text to a checked coderivation, and from there to the IR.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! [`load`] parses a file and its imports, and elaborates all their definitions into one
//! [`Derivation`]. Nothing in that is trusted: only the [`kernel`] makes a [`Checked`], and
//! [`evaluate`], [`translate`] and the [`views`] take nothing else.

pub mod capacity;
mod definitions;
mod derivation;
mod diagnostic;
mod elaborate;
mod evaluate;
mod explain;
mod imports;
pub mod kernel;
mod library;
mod names;
mod numbers;
mod sources;
pub mod syntax;
mod translate;
pub mod views;

pub use definitions::{DefId, Definition, Form, Spelling, Test, parameter_names};
pub use derivation::{Derivation, Node, NodeId, Prefix, Rule, Sequent};
pub use diagnostic::{Code, Diagnostic, Severity};
pub use elaborate::{BindError, Module, load, load_with, rule_names};
pub use evaluate::evaluate;
pub use explain::explain;
pub use imports::{Import, Loader, Request};
pub use kernel::{Checked, Condition, Conditions, Status};
pub use library::{text as std_text, yields as std_yields};
pub use names::{normalise_name, suggest};
pub use sources::{FileId, Position, SourceFile, Sources, Span};
pub use translate::translate;

/// Runs `work` with enough stack for one more level of a recursion over the user's text.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 1 << 20, work)
}
