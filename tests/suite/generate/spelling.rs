//! Writes equations as `.cbc`, with no more parentheses around operators than the manual asks for.

use std::fmt;

use super::list;
use super::meaning::{Bit, Equations, Expr, Pattern};

/// From loosest to tightest.
pub const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["++"],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const COMPARISONS: usize = 2;

impl fmt::Display for Equations {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, function) in self.0.iter().enumerate() {
            for (patterns, body) in &function.clauses {
                writeln!(out, "fn f{index}({}) = {body}", list(&each(patterns), function.normal))?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Fields(Some(first), _) | Self::Text(Some(first), _) = self {
            match &**first {
                Self::Named(_, inner) if !matches!(**inner, Self::Any) => write!(out, "({first}) ++ ")?,
                _ => write!(out, "{first} ++ ")?,
            }
        }
        match self {
            Self::Any => write!(out, "_"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Character(byte) => write!(out, "'{}'", byte.escape_ascii()),
            Self::Named(variable, inner) if matches!(**inner, Self::Any) => write!(out, "v{variable}"),
            Self::Named(variable, inner) => write!(out, "v{variable} @ {inner}"),
            Self::Succ(bit, inner) => write!(out, "{bit}({inner})"),
            Self::Fields(_, fields) => write_fields(out, fields),
            Self::Text(_, bytes) => write!(out, "\"{}\"", bytes.escape_ascii()),
            Self::Tuple(parts) => write!(out, "({})", each(parts).join(", ")),
        }
    }
}

impl fmt::Display for Bit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(bit) => write!(out, "s{}", u8::from(*bit)),
            Self::Named(variable) => write!(out, "s[v{variable}]"),
            Self::Any => write!(out, "s[_]"),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Text(bytes) => write!(out, "\"{}\"", bytes.escape_ascii()),
            Self::Variable(variable) => write!(out, "v{variable}"),
            Self::Succ(bit, operand) => write!(out, "{bit}({operand})"),
            Self::Pred(operand) => write!(out, "p({operand})"),
            Self::Not(operand) => write!(out, "!{}", operand.at_level(LEVELS.len())),
            Self::Binary(operator, operands) => {
                let level = level(operator);
                let left = operands[0].at_level(level + usize::from(level == COMPARISONS));
                write!(out, "{left} {operator} {}", operands[1].at_level(level + 1))
            }
            Self::Sequence(fields) => write_fields(out, fields),
            Self::Tuple(parts) => write!(out, "({})", each(parts).join(", ")),
            Self::Call(function, normal, arguments) => {
                write!(out, "f{function}({})", list(&each(arguments), *normal))
            }
            Self::Let(variables, parts) => {
                let names: Vec<String> = variables.iter().map(|variable| format!("v{variable}")).collect();
                let names = if names.len() == 1 { names.concat() } else { format!("({})", names.join(", ")) };
                write!(out, "let {names} = {} in {}", parts[0], parts[1])
            }
            Self::If(parts) => write!(out, "if {} then {} else {}", parts[0], parts[1], parts[2]),
            Self::Cond(parts) => write!(out, "cond({})", each(&parts[..]).join(", ")),
            Self::Case(tested, arms) => {
                write!(out, "case {tested} {{")?;
                for (pattern, body) in arms {
                    write!(out, " {pattern} => {body},")?;
                }
                write!(out, " }}")
            }
        }
    }
}

impl Expr {
    /// As an operand that must bind at least as tightly as `least`.
    fn at_level(&self, least: usize) -> String {
        match self {
            Self::Binary(operator, _) if level(operator) >= least => self.to_string(),
            Self::Binary(..) | Self::Let(..) | Self::If(_) => format!("({self})"),
            _ => self.to_string(),
        }
    }
}

fn level(operator: &str) -> usize {
    LEVELS.iter().position(|level| level.contains(&operator)).expect("it is an operator")
}

fn each(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

fn write_fields(out: &mut fmt::Formatter<'_>, fields: &[(impl fmt::Display, usize)]) -> fmt::Result {
    let field = |(value, width): &(_, usize)| {
        if *width == 8 { format!("{value}") } else { format!("{value}:{width}") }
    };
    write!(out, "[{}]", fields.iter().map(field).collect::<Vec<_>>().join(", "))
}
