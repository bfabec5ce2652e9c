//! The syntax tree of a `.cbc` file, and its parser.
//!
//! The tree is the text as it was written, with its comments, its parentheses and the spelling of its
//! literals. [`parse`] gives one for any text: an item that does not parse is [`ItemKind::Broken`].

mod cursor;
mod expressions;
mod items;
mod literals;
mod patterns;
mod proofs;
mod tokens;
mod tree;

pub use items::parse;
pub(crate) use items::parse_expression;
pub(crate) use tokens::word_hint;
pub use tree::{
    Arguments, Binding, Bit, Clause, Expr, ExprKind, Field, Head, Item, ItemKind, Label, Literal, Name,
    Numeral, Operator, Pattern, PatternKind, Proof, Step, Tree,
};
