//! The data of the syntax tree.

use cbcc_runtime::Number;

use crate::{Sequent, Span, deeper};

/// One file.
#[derive(Debug, Default)]
pub struct Tree {
    /// In order. Every token belongs to one of them.
    pub items: Vec<Item>,
    /// In order, without the comments.
    pub tokens: Vec<Span>,
    /// In order, each from its `#` to the end of its line.
    pub comments: Vec<Span>,
}

/// A name, normalised.
#[derive(Clone, Debug)]
pub struct Name {
    /// In Unicode NFC.
    pub text: String,
    /// Where it stands.
    pub span: Span,
}

/// A clause, proof, oracle, test or import.
#[derive(Debug)]
pub struct Item {
    /// From its first word to its last token.
    pub span: Span,
    /// What it is.
    pub kind: ItemKind,
}

/// The forms of an item.
#[derive(Debug)]
pub enum ItemKind {
    /// `fn f(...) = ...`
    Clause(Clause),
    /// `proof f : ... = ...`
    Proof(Proof),
    /// `oracle a(x; y)`
    Oracle(Name, Arguments<Name>),
    /// `test left = right`
    Test(Expr, Expr),
    /// `import "path"`, or `import std` with no path.
    Import(Option<String>),
    /// Text that did not parse. Uses of the name that it defines raise no further errors.
    Broken(Option<Name>),
}

/// `(a, b; c)`
#[derive(Debug)]
pub struct Arguments<T> {
    /// Normal, then safe.
    pub items: Vec<T>,
    /// How many stand before the semicolon.
    pub normal: usize,
}

/// One equation.
#[derive(Debug)]
pub struct Clause {
    /// The function.
    pub name: Name,
    /// One for each argument.
    pub patterns: Arguments<Pattern>,
    /// From the name to the closing bracket.
    pub head: Span,
    /// The right side.
    pub body: Expr,
}

/// A number as it was written.
#[derive(Debug)]
pub struct Numeral {
    /// Its value.
    pub value: Number,
    /// Such as `0xff_00`.
    pub spelling: String,
}

/// A constant, in an expression or a pattern.
#[derive(Debug)]
pub enum Literal {
    /// `42`
    Numeral(Numeral),
    /// `'a'`
    Character(u8),
    /// `"text"`, with its escapes read.
    Text(Vec<u8>),
}

/// `value` or `value:width`, in square brackets.
#[derive(Debug)]
pub struct Field<T> {
    /// An expression or a pattern.
    pub value: T,
    /// At most [`crate::capacity::FIELD_BITS`].
    pub width: Option<Numeral>,
}

/// The bit of a successor.
#[derive(Clone, Debug)]
pub enum Bit {
    /// `s0` or `s1`
    Fixed(bool),
    /// `s[_]`
    Any,
    /// `s[i]`
    Named(Name),
}

/// What an argument is matched against.
#[derive(Debug)]
pub struct Pattern {
    /// Where it stands.
    pub span: Span,
    /// What it is.
    pub kind: PatternKind,
}

/// The forms of a pattern.
#[derive(Debug)]
pub enum PatternKind {
    /// `_`
    Any,
    /// `x`
    Variable(Name),
    /// `x @ P`
    Named(Name, Box<Pattern>),
    /// A constant.
    Literal(Literal),
    /// `s0(P)` and its kind.
    Succ(Bit, Box<Pattern>),
    /// `[P, Q:32]`
    Sequence(Vec<Field<Pattern>>),
    /// `P ++ [Q] ++ "text"`. Each part after the first is a sequence or a text.
    Extended(Box<Pattern>, Vec<Pattern>),
    /// `(P, Q)`
    Tuple(Vec<Pattern>),
    /// `(P)`
    Parenthesised(Box<Pattern>),
}

/// An expression. A run of operators is a tree of any depth, so walk it with care for the stack.
#[derive(Debug)]
pub struct Expr {
    /// Where it stands.
    pub span: Span,
    /// What it is.
    pub kind: ExprKind,
}

/// The forms of an expression.
#[derive(Debug)]
pub enum ExprKind {
    /// A constant.
    Literal(Literal),
    /// `x`
    Variable(Name),
    /// `f(a; b)`. A built-in has the right number of arguments.
    Apply(Head, Arguments<Expr>),
    /// `!a`
    Not(Box<Expr>),
    /// `a + b`, with the place of the operator.
    Binary(Operator, Span, Box<[Expr; 2]>),
    /// `[a, b:32]`
    Sequence(Vec<Field<Expr>>),
    /// `(a, b)`
    Tuple(Vec<Expr>),
    /// `(a)`
    Parenthesised(Box<Expr>),
    /// `if c then a else b`
    If(Box<[Expr; 3]>),
    /// A run of `let`s, and what follows the last `in`.
    Let(Vec<Binding>, Box<Expr>),
    /// `case e { P => a, ... }`
    Case(Box<Expr>, Vec<(Pattern, Expr)>),
}

/// What is applied to arguments.
#[derive(Debug)]
pub enum Head {
    /// `s0`, `s1` or `s[i]`
    Succ(Bit),
    /// `p`
    Pred,
    /// `cond`
    Cond,
    /// A definition.
    Function(Name),
}

/// `let x = value in` or `let (x, y) = value in`
#[derive(Debug)]
pub struct Binding {
    /// One, or one for each component.
    pub names: Vec<Name>,
    /// What they name.
    pub value: Expr,
}

/// An operator that stands between its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "`Operator::TABLE` shows each")]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitXor,
    BitOr,
    Concat,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
}

/// `proof f : SEQUENT = STEP where a = STEP, ...`
#[derive(Debug)]
pub struct Proof {
    /// The root, whose sequent is always given, and then the labels.
    pub parts: Vec<Label>,
}

/// `name : SEQUENT = STEP`
#[derive(Debug)]
pub struct Label {
    /// What other steps call it.
    pub name: Name,
    /// What it proves, if that is written.
    pub sequent: Option<Sequent>,
    /// Its last step.
    pub step: Step,
}

/// A rule or a name. Elaboration tells which.
#[derive(Debug)]
pub struct Step {
    /// `zero` for `0`.
    pub name: Name,
    /// The numerals in its square brackets.
    pub indices: Vec<Numeral>,
    /// `None` if it has no parentheses.
    pub premises: Option<Vec<Step>>,
}

impl Item {
    /// The name that it defines, if any.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            ItemKind::Clause(clause) => Some(&clause.name),
            ItemKind::Proof(proof) => Some(&proof.parts[0].name),
            ItemKind::Oracle(name, _) => Some(name),
            ItemKind::Broken(name) => name.as_ref(),
            ItemKind::Test(..) | ItemKind::Import(_) => None,
        }
    }
}

impl<T> Arguments<T> {
    /// The sequent of a function that takes these and gives one number.
    pub fn sequent(&self) -> Sequent {
        Sequent::of(self.normal, self.items.len() - self.normal)
    }
}

impl Numeral {
    /// Its value, or `usize::MAX` if that is less.
    pub fn saturated(&self) -> usize {
        self.value.view().to_u64().and_then(|value| value.try_into().ok()).unwrap_or(usize::MAX)
    }
}

impl<T> Field<T> {
    /// Its width.
    pub fn bits(&self) -> usize {
        self.width.as_ref().map_or(8, Numeral::saturated)
    }
}

impl Pattern {
    /// The same without the parentheses around it.
    pub fn bare(&self) -> &Self {
        let mut pattern = self;
        while let PatternKind::Parenthesised(inner) = &pattern.kind {
            pattern = inner;
        }
        pattern
    }
}

impl Expr {
    /// The same without the parentheses around it.
    pub fn bare(&self) -> &Self {
        let mut expr = self;
        while let ExprKind::Parenthesised(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }

    /// The expressions directly inside it, in the order of the text.
    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            ExprKind::Literal(_) | ExprKind::Variable(_) => Vec::new(),
            ExprKind::Apply(_, Arguments { items, .. }) | ExprKind::Tuple(items) => items.iter().collect(),
            ExprKind::Not(inner) | ExprKind::Parenthesised(inner) => vec![inner],
            ExprKind::Binary(_, _, operands) => operands.iter().collect(),
            ExprKind::Sequence(fields) => fields.iter().map(|field| &field.value).collect(),
            ExprKind::If(parts) => parts.iter().collect(),
            ExprKind::Let(bindings, body) => {
                bindings.iter().map(|binding| &binding.value).chain([&**body]).collect()
            }
            ExprKind::Case(tested, arms) => {
                [&**tested].into_iter().chain(arms.iter().map(|(_, body)| body)).collect()
            }
        }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Tuple(Vec::new()));
        deeper(|| drop(kind));
    }
}

impl Operator {
    /// Each operator, its symbol and its precedence. A greater one binds more tightly.
    pub const TABLE: [(Self, &str, u8); 19] = [
        (Self::Multiply, "*", 9),
        (Self::Divide, "/", 9),
        (Self::Remainder, "%", 9),
        (Self::Add, "+", 8),
        (Self::Subtract, "-", 8),
        (Self::ShiftLeft, "<<", 7),
        (Self::ShiftRight, ">>", 7),
        (Self::BitAnd, "&", 6),
        (Self::BitXor, "^", 5),
        (Self::BitOr, "|", 4),
        (Self::Concat, "++", 3),
        (Self::Equal, "==", 2),
        (Self::NotEqual, "!=", 2),
        (Self::Less, "<", 2),
        (Self::AtMost, "<=", 2),
        (Self::Greater, ">", 2),
        (Self::AtLeast, ">=", 2),
        (Self::And, "&&", 1),
        (Self::Or, "||", 0),
    ];

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    /// How tightly it binds.
    pub fn precedence(self) -> u8 {
        Self::TABLE[self as usize].2
    }

    /// Whether it is one of `==`, `!=`, `<`, `<=`, `>` and `>=`.
    pub fn is_comparison(self) -> bool {
        self.precedence() == Self::Equal.precedence()
    }
}
