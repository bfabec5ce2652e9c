//! Parses patterns, and the successors that they share with expressions.

use super::cursor::{Cursor, Parse, check_tuple, syntax};
use super::tokens::Token;
use super::tree::{Arguments, Bit, Name, Pattern, PatternKind};
use crate::names::plain;
use crate::{Code, Diagnostic};

const FORMS: &str =
    "patterns are constants, variables, `_`, `rest ++ [c]`, `s0(P)`, `s1(P)`, `s[i](P)` and `x @ P`";

impl Cursor<'_> {
    pub(super) fn pattern(&mut self) -> Parse<Pattern> {
        let start = self.span();
        if self.token() == Token::Name && self.peek(1).1 == "@" {
            let name = self.variable("a pattern")?;
            self.next += 1;
            let inner = self.inner_pattern()?;
            return Ok(Pattern { span: self.since(start), kind: PatternKind::Named(name, inner.into()) });
        }
        let first = self.simple_pattern()?;
        let mut parts = Vec::new();
        while self.eat("++") {
            if !self.at("[") && self.token() != Token::Text {
                let help =
                    "the end of a pattern has a fixed length, as in `rest ++ [c]` or `rest ++ \"ing\"`";
                return Err(self.expected("`[` or a text after `++`").help(help).into());
            }
            parts.push(self.simple_pattern()?);
        }
        if self.token() == Token::Operator {
            let help = match self.peek(0).1 {
                "|" | "||" => "write an arm or a clause for each alternative",
                _ => "name the number, and test it with `if`",
            };
            return Err(syntax(self.span(), format!("a pattern cannot use `{}`", self.peek(0).1))
                .help(help)
                .into());
        }
        if parts.is_empty() {
            return Ok(first);
        }
        Ok(Pattern { span: self.since(start), kind: PatternKind::Extended(first.into(), parts) })
    }

    fn inner_pattern(&mut self) -> Parse<Pattern> {
        self.nested(Self::pattern)
    }

    fn simple_pattern(&mut self) -> Parse<Pattern> {
        let start = self.span();
        let kind = if let Some(literal) = self.literal()? {
            PatternKind::Literal(literal)
        } else if self.at("[") {
            PatternKind::Sequence(self.fields(Self::inner_pattern)?)
        } else if self.at("(") {
            let mut parts = self.parenthesised(Self::inner_pattern)?;
            if parts.len() == 1 {
                PatternKind::Parenthesised(parts.remove(0).into())
            } else {
                PatternKind::Tuple(parts)
            }
        } else {
            self.named_pattern()?
        };
        Ok(Pattern { span: self.since(start), kind })
    }

    fn named_pattern(&mut self) -> Parse<PatternKind> {
        let name = self.variable("a pattern")?;
        if let Some(bit) = self.successor(&name)? {
            let operand = self.built_in(&name, 1, Self::inner_pattern)?.items.remove(0);
            return Ok(PatternKind::Succ(bit, operand.into()));
        }
        if self.at("(") {
            return Err(syntax(name.span, format!("a pattern cannot apply `{}`", name.text))
                .help(FORMS)
                .into());
        }
        Ok(if name.text == "_" { PatternKind::Any } else { PatternKind::Variable(name) })
    }

    /// `(a)`, or the components of `(a, b)`.
    pub(super) fn parenthesised<T>(&mut self, mut part: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let open = self.span();
        self.expect("(")?;
        let mut parts = vec![part(self)?];
        if self.eat(",") {
            parts.extend(self.separated(part, &[")"])?);
        }
        self.close(open, ")")?;
        check_tuple(parts.len(), self.since(open))?;
        Ok(parts)
    }

    /// The bit of `s0`, `s1` or `s[i]`, if `name` starts one that is applied.
    pub(super) fn successor(&mut self, name: &Name) -> Parse<Option<Bit>> {
        Ok(match (plain(&name.text).as_str(), self.peek(0).1) {
            ("s0", "(") => Some(Bit::Fixed(false)),
            ("s1", "(") => Some(Bit::Fixed(true)),
            // With no argument after it, `s[i]` is an attempt at indexing.
            ("s", "[") if self.peek(2).1 != "]" || self.peek(3).1 == "(" => {
                self.next += 1;
                let bit = match self.peek(0).1 {
                    "_" if self.eat("_") => Bit::Any,
                    digit @ ("0" | "1") if self.eat(digit) => Bit::Fixed(digit == "1"),
                    _ => Bit::Named(self.variable("a name for the bit, or `_`")?),
                };
                self.expect("]")?;
                Some(bit)
            }
            _ => None,
        })
    }

    /// The `count` arguments of a built-in, on either side of a semicolon.
    pub(super) fn built_in<T>(
        &mut self,
        name: &Name,
        count: usize,
        item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Arguments<T>> {
        let arguments = self.arguments(item)?;
        if arguments.items.len() == count {
            return Ok(arguments);
        }
        let wanted = match count {
            1 => "one argument",
            _ => "four arguments: a number, and the results where it is 0, even and odd",
        };
        let message = format!("`{}` takes {wanted}, but gets {}", name.text, arguments.items.len());
        Err(Diagnostic::error(Code::Arity, self.since(name.span), message).into())
    }
}
