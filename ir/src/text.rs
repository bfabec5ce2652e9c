//! The IR as text: `.cbir`. `docs/ir.md` describes it.

mod bodies;
mod cursor;
mod declarations;
mod lex;
mod nesting;
mod parse;
mod print;

pub use cursor::ParseError;
pub use parse::{Parsed, parse};
pub use print::{argument_list, print, signature};

/// The most parameters of a function, in any notation.
pub const MAX_ARITY: usize = 1024;
/// The deepest that expressions nest in a `.cbir` file.
pub const MAX_NESTING: usize = 256;

/// Whether the text form would take `name(..)` for a built-in.
pub fn is_built_in(name: &str) -> bool {
    matches!(name, "p" | "s0" | "s1")
}
