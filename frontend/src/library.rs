//! The standard library's text, the functions in it that operators stand for, and the part that a
//! program needs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::{Expr, ExprKind, Head, Item, ItemKind, Literal, Operator, Step};
use crate::{Span, capacity};

/// What messages call it.
pub(crate) const NAME: &str = "std";

/// The functions on numbers, in the order that they read best.
const NUMBERS: [&str; 5] = [
    include_str!("../std/strings.cbc"),
    include_str!("../std/logic.cbc"),
    include_str!("../std/order.cbc"),
    include_str!("../std/arithmetic.cbc"),
    include_str!("../std/division.cbc"),
];
/// The parts whose names yield to those of every other file, however indirectly it is imported.
/// A new public name belongs here, where it cannot change what an existing program means.
const YIELDING: [&str; 2] = [include_str!("../std/operators.cbc"), include_str!("../std/sequences.cbc")];

/// A function of `std/operators.cbc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Helper {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    Equal,
    Less,
    Below,
    Above,
    ShiftLeft,
    ShiftRight,
    Pad,
    Join,
    Concat,
}

impl Helper {
    /// Each with its name, and the operator that messages speak of instead.
    pub const TABLE: [(Self, &str, &str); 17] = [
        (Self::Add, "_op_add", "+"),
        (Self::Subtract, "_op_subtract", "-"),
        (Self::Multiply, "_op_multiply", "*"),
        (Self::Divide, "_op_divide", "/"),
        (Self::Remainder, "_op_remainder", "%"),
        (Self::And, "_op_and", "&"),
        (Self::Or, "_op_or", "|"),
        (Self::Xor, "_op_xor", "^"),
        (Self::Equal, "_op_equal", "=="),
        (Self::Less, "_op_less", "<"),
        (Self::Below, "_op_below", "<"),
        (Self::Above, "_op_above", ">"),
        (Self::ShiftLeft, "_op_shift_left", "<<"),
        (Self::ShiftRight, "_op_shift_right", ">>"),
        (Self::Pad, "_op_pad", "<<"),
        (Self::Join, "_op_join", "++"),
        (Self::Concat, "_op_concat", "++"),
    ];

    pub fn name(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    /// Every helper that `left operator right` may come to call.
    fn behind(operator: Operator, right: &Expr) -> &'static [Self] {
        match operator {
            Operator::Add => &[Self::Add],
            Operator::Subtract => &[Self::Subtract],
            Operator::Multiply => &[Self::Multiply],
            Operator::Divide => &[Self::Divide],
            Operator::Remainder => &[Self::Remainder],
            Operator::BitAnd => &[Self::And],
            Operator::BitOr => &[Self::Or],
            Operator::BitXor => &[Self::Xor],
            Operator::ShiftLeft if is_fixed_count(right) => &[Self::Pad],
            Operator::ShiftLeft => &[Self::Pad, Self::ShiftLeft],
            Operator::ShiftRight if is_fixed_count(right) => &[],
            Operator::ShiftRight => &[Self::ShiftRight],
            Operator::Concat if has_fixed_length(right) => &[Self::Join],
            Operator::Concat => &[Self::Join, Self::Concat],
            Operator::Equal | Operator::NotEqual if is_numeral(right) => &[],
            Operator::Equal | Operator::NotEqual => &[Self::Equal],
            Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast => {
                &[Self::Less, Self::Below, Self::Above]
            }
            Operator::And | Operator::Or => &[],
        }
    }
}

/// Whether `expr` is written as a number, a character or a text.
pub(crate) fn is_numeral(expr: &Expr) -> bool {
    matches!(expr.bare().kind, ExprKind::Literal(_))
}

/// Whether a shift by `expr` moves a number of bits that is fixed in the proof.
pub(crate) fn is_fixed_count(expr: &Expr) -> bool {
    match &expr.bare().kind {
        ExprKind::Literal(Literal::Numeral(numeral)) => numeral.saturated() <= capacity::FIELD_BITS,
        kind => matches!(kind, ExprKind::Literal(Literal::Character(_))),
    }
}

/// Whether `expr` is written as a sequence or a text.
pub(crate) fn has_fixed_length(expr: &Expr) -> bool {
    matches!(expr.bare().kind, ExprKind::Sequence(_) | ExprKind::Literal(Literal::Text(_)))
}

/// The whole standard library, as one file.
pub fn text() -> String {
    NUMBERS.concat() + &YIELDING.concat()
}

/// Whether what the library defines at `span` yields to every other file.
pub fn yields(span: Span) -> bool {
    span.start as usize >= NUMBERS.iter().map(|part| part.len()).sum()
}

/// The names that `import std` brings in, some of them more than once.
pub(crate) fn public_names() -> impl Iterator<Item = &'static str> {
    let lines = NUMBERS.iter().chain(&YIELDING).flat_map(|part| part.lines());
    lines
        .filter_map(|line| Some(line.strip_prefix("fn ")?.split_once('(')?.0))
        .filter(|name| !name.starts_with('_'))
}

/// The names that some text may use, found without working out what they mean.
#[derive(Default)]
pub(crate) struct Mentions {
    pub names: FxHashSet<String>,
    pub has_operators: bool,
}

impl Mentions {
    pub fn item(&mut self, item: &Item) {
        match &item.kind {
            ItemKind::Clause(clause) => self.expr(&clause.body),
            ItemKind::Test(left, right) => {
                self.expr(left);
                self.expr(right);
            }
            ItemKind::Proof(proof) => {
                let mut pending: Vec<&Step> = proof.parts.iter().map(|part| &part.step).collect();
                while let Some(step) = pending.pop() {
                    self.add(&step.name.text);
                    pending.extend(step.premises.iter().flatten());
                }
            }
            ItemKind::Oracle(..) | ItemKind::Import(_) | ItemKind::Broken(_) => {}
        }
    }

    pub fn expr(&mut self, expr: &Expr) {
        let mut pending = vec![expr];
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Apply(Head::Function(name), _) => self.add(&name.text),
                ExprKind::Binary(operator, _, operands) => {
                    self.helpers(Helper::behind(*operator, &operands[1]))
                }
                ExprKind::Sequence(_) => self.helpers(&[Helper::Join]),
                _ => {}
            }
            pending.extend(expr.children());
        }
    }

    pub fn add(&mut self, name: &str) {
        if !self.names.contains(name) {
            self.names.insert(name.into());
        }
    }

    fn helpers(&mut self, helpers: &[Helper]) {
        for helper in helpers {
            self.add(helper.name());
            self.has_operators = true;
        }
    }

    /// Leaves out the library's `items` that these names do not lead to.
    pub fn keep_reached(self, items: &mut Vec<Item>) {
        let mut defining: FxHashMap<&str, Vec<&Item>> = FxHashMap::default();
        for item in items.iter() {
            if let ItemKind::Clause(clause) = &item.kind {
                defining.entry(&clause.name.text).or_default().push(item);
            }
        }
        let mut pending = Vec::from_iter(self.names);
        let mut reached = FxHashSet::default();
        while let Some(name) = pending.pop() {
            let Some(clauses) = defining.remove(name.as_str()) else { continue };
            let mut inner = Self::default();
            for clause in clauses {
                inner.item(clause);
            }
            pending.extend(inner.names);
            reached.insert(name);
        }
        items.retain(
            |item| !matches!(&item.kind, ItemKind::Clause(clause) if !reached.contains(&clause.name.text)),
        );
    }
}
