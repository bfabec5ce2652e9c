//! A function's body once its names are resolved: variables are numbers, and patterns are tests.

use std::sync::Arc;

use num_bigint::BigUint;

use super::matching::Decision;
use super::rows::{Row, View};
use crate::syntax::Operator;
use crate::{DefId, Span, deeper};

/// A function whose body is fit to elaborate, unless an error has been reported.
pub(in crate::elaborate) struct Function {
    /// The definitions that it calls by name.
    pub callees: Vec<DefId>,
    /// By variable, whether the body mentions it. The parameters come first.
    pub(super) is_used: Vec<bool>,
    pub(super) body: Expr,
}

pub(super) struct Expr {
    pub span: Span,
    /// How many numbers it gives.
    pub width: usize,
    pub kind: Kind,
}

pub(super) enum Kind {
    Number(Arc<BigUint>),
    Variable(usize),
    /// A bit, and the number that it is appended to.
    Succ(Box<[Expr; 2]>),
    Pred(Box<Expr>),
    Call(DefId, Vec<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    /// A number followed by fields, each with its width.
    Append(Box<Expr>, Vec<(Expr, usize)>),
    Tuple(Vec<Expr>),
    If(Box<[Expr; 3]>),
    /// Each value, after a variable for each of its components.
    Let(Vec<(Vec<usize>, Expr)>, Box<Expr>),
    Match(Box<Match>),
}

pub(super) struct Match {
    /// Their components are the columns.
    pub tested: Vec<Expr>,
    pub subjects: Vec<View>,
    pub arms: Vec<Arm>,
    pub decisions: Vec<Decision>,
}

pub(super) struct Arm {
    pub rows: Vec<Row>,
    /// What each of its variables names, in the order that its rows number them.
    pub variables: Vec<(usize, View)>,
    /// The length that each subject has at least, where this arm is chosen.
    pub least: Vec<usize>,
    pub body: Expr,
}

impl Kind {
    pub fn number(number: impl Into<BigUint>) -> Self {
        Self::Number(Arc::new(number.into()))
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, Kind::Variable(0));
        deeper(|| drop(kind));
    }
}
