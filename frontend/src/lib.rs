//! From `.cbc` text to a checked coderivation, and from there to the IR.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! [`load`] parses a file and its imports, and elaborates all their definitions into one
//! [`Derivation`]. Nothing in that is trusted: only the [`kernel`] makes a [`Checked`], and
//! [`evaluate`], [`translate`] and the [`views`] take nothing else.

mod definitions;
mod derivation;
mod diagnostic;
mod elaborate;
mod evaluate;
mod explain;
mod imports;
pub mod kernel;
pub mod limits;
mod names;
mod sources;
mod syntax;
mod translate;
pub mod views;

pub use definitions::{DefId, Definition, Form, Test};
pub use derivation::{Derivation, Node, NodeId, Rule, Sequent};
pub use diagnostic::{Code, Diagnostic, Severity};
pub use elaborate::{BindError, Module, load};
pub use evaluate::evaluate;
pub use explain::explain;
pub use imports::{Import, Loader};
pub use kernel::{Checked, Condition, Status, Verdict};
pub use names::{normalise_name, suggest};
pub use sources::{FileId, Position, SourceFile, Sources, Span};
pub use translate::translate;

/// Runs `work` with enough stack for one more level of a recursion over the user's text.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 1 << 20, work)
}
