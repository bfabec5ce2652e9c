//! How a test wrote its values, so that a failure can show them in the same way.

use crate::syntax::{Expr, ExprKind, Field, Literal, Operator};

/// How one value was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// Neither side is a literal.
    Unknown,
    /// `42`
    Decimal,
    /// `0x2a`
    Hex,
    /// `0b101010`
    Binary,
    /// `'*'`
    Character,
    /// `"text"`
    Text,
    /// `[a, b:32]`, with the width of each field.
    Fields(Vec<usize>),
}

/// For each of `width` components, the spelling of the right side, or else of the left.
pub(super) fn spellings(sides: [&Expr; 2], width: usize) -> Vec<Spelling> {
    let of_component = |index: usize| match spelling(component(sides[1], index)) {
        Spelling::Unknown => spelling(component(sides[0], index)),
        known => known,
    };
    (0..width).map(of_component).collect()
}

fn component(side: &Expr, index: usize) -> &Expr {
    match &side.bare().kind {
        ExprKind::Tuple(parts) => parts.get(index).unwrap_or(side),
        _ => side,
    }
}

fn spelling(expr: &Expr) -> Spelling {
    match &expr.bare().kind {
        ExprKind::Literal(Literal::Numeral(numeral)) => match numeral.spelling.get(..2) {
            Some("0x" | "0X") => Spelling::Hex,
            Some("0b" | "0B") => Spelling::Binary,
            _ => Spelling::Decimal,
        },
        ExprKind::Literal(Literal::Character(_)) => Spelling::Character,
        ExprKind::Sequence(fields) => Spelling::Fields(fields.iter().map(Field::bits).collect()),
        ExprKind::Binary(Operator::Concat, _, operands) if operands.iter().any(is_text) => Spelling::Text,
        _ if is_text(expr) => Spelling::Text,
        _ => Spelling::Unknown,
    }
}

fn is_text(expr: &Expr) -> bool {
    matches!(expr.bare().kind, ExprKind::Literal(Literal::Text(_)))
}
