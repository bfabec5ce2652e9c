//! The syntax tree of a `.cbc` file, and its parser.

mod cursor;
mod equations;
mod items;
mod proofs;
mod tokens;

use cbcc_runtime::Number;
pub(crate) use items::parse;

use crate::{Sequent, Span};

/// A name, normalised.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Item {
    Clause(Clause),
    Proof(Proof),
    Oracle(Name, Arguments<Name>),
    Test(Expr, Expr),
    /// `import std` has no path.
    Import(Option<String>, Span),
    /// An item with this name that did not parse. Uses of the name raise no further errors.
    Broken(Name),
}

/// Normal items, then safe ones.
#[derive(Debug)]
pub(crate) struct Arguments<T> {
    pub items: Vec<T>,
    pub normal: usize,
}

#[derive(Debug)]
pub(crate) struct Clause {
    pub name: Name,
    pub patterns: Arguments<Pattern>,
    /// From the name to the closing bracket.
    pub head: Span,
    pub body: Expr,
}

/// A pattern is a line: it takes bits off one at a time, and may name what is left at any point.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub span: Span,
    /// The last bit first.
    pub bits: Vec<Bit>,
    /// Whether nothing may be left after them.
    pub ends: bool,
    /// Each variable, and the number of bits taken off before it.
    pub variables: Vec<(Name, usize)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Bit {
    Fixed(bool),
    Any,
    Named(Box<Name>),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Number(Number),
    Variable(Name),
    Succ(Bit, Box<Expr>),
    Pred(Box<Expr>),
    Call(Name, Arguments<Expr>),
    Let(Vec<(Name, Expr)>, Box<Expr>),
    /// Also `cond`.
    Case(Box<Expr>, Vec<(Pattern, Expr)>),
}

#[derive(Debug)]
pub(crate) struct Proof {
    /// The root, whose sequent is always given, and then the labels.
    pub parts: Vec<Label>,
}

#[derive(Debug)]
pub(crate) struct Label {
    pub name: Name,
    pub sequent: Option<Sequent>,
    pub step: Step,
}

/// A rule or a name. Elaboration tells which.
#[derive(Debug)]
pub(crate) struct Step {
    pub name: Name,
    pub index: Option<u64>,
    pub premises: Option<Vec<Step>>,
}

impl<T> Arguments<T> {
    pub fn sequent(&self) -> Sequent {
        Sequent::of(self.normal, self.items.len() - self.normal)
    }
}
