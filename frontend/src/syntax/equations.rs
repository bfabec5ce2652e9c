//! Parses patterns and expressions.

use super::cursor::{Cursor, Parse, syntax};
use super::tokens::Token;
use super::{Bit, Expr, ExprKind, Name, Pattern};
use crate::names::plain;
use crate::{Code, Diagnostic};

impl Cursor<'_> {
    pub(super) fn pattern(&mut self) -> Parse<Pattern> {
        let mut pattern = Pattern { span: self.span(), bits: Vec::new(), ends: false, variables: Vec::new() };
        self.extend_pattern(&mut pattern)?;
        pattern.span = self.since(pattern.span);
        Ok(pattern)
    }

    fn extend_pattern(&mut self, pattern: &mut Pattern) -> Parse<()> {
        let open = self.span();
        if self.token() == Token::Numeral {
            let number = self.numeral()?;
            pattern.bits.extend((0..).map_while(|drop| number.view().bit(drop)).map(Bit::Fixed));
            pattern.ends = true;
            return Ok(());
        }
        if self.eat("(") {
            self.nested(|cursor| cursor.extend_pattern(pattern))?;
            return self.close(open, ")");
        }
        let name = self.name("a pattern")?;
        if let Some(bit) = self.successor(&name)? {
            pattern.bits.push(bit);
            return self
                .built_in::<1, _>(&name, |cursor| cursor.nested(|cursor| cursor.extend_pattern(pattern)))
                .map(drop);
        }
        if self.at("(") {
            let error = syntax(name.span, format!("a pattern cannot apply `{}`", name.text));
            return Err(error
                .help("patterns are numerals, variables, `_`, `s0(P)`, `s1(P)`, `s[i](P)` and `x @ P`")
                .into());
        }
        if name.text != "_" {
            pattern.variables.push((name, pattern.bits.len()));
        }
        if self.eat("@") { self.nested(|cursor| cursor.extend_pattern(pattern)) } else { Ok(()) }
    }

    /// The bit of `s0`, `s1` or `s[i]`, if `name` starts one that is applied.
    fn successor(&mut self, name: &Name) -> Parse<Option<Bit>> {
        Ok(match (plain(&name.text).as_str(), self.peek(0).1) {
            ("s0", "(") => Some(Bit::Fixed(false)),
            ("s1", "(") => Some(Bit::Fixed(true)),
            ("s", "[") => {
                self.next += 1;
                let bit = match self.peek(0).1 {
                    "_" if self.eat("_") => Bit::Any,
                    digit @ ("0" | "1") if self.eat(digit) => Bit::Fixed(digit == "1"),
                    _ => Bit::Named(self.name("a name for the bit, or `_`")?.into()),
                };
                self.expect("]")?;
                Some(bit)
            }
            _ => None,
        })
    }

    /// The arguments of a built-in, on either side of a semicolon.
    fn built_in<const COUNT: usize, T>(
        &mut self,
        name: &Name,
        item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<[T; COUNT]> {
        self.arguments(item)?.items.try_into().map_err(|items: Vec<T>| {
            let wanted = if COUNT == 1 {
                "one argument"
            } else {
                "four arguments: a number, and the results where it is 0, even and odd"
            };
            Diagnostic::error(
                Code::Arity,
                self.since(name.span),
                format!("`{}` takes {wanted}, but gets {}", name.text, items.len()),
            )
            .into()
        })
    }

    pub(super) fn expression(&mut self) -> Parse<Expr> {
        let start = self.span();
        if self.eat("(") {
            let inner = self.nested(Self::expression)?;
            return self.close(start, ")").map(|()| inner);
        }
        let kind = self.nested(|cursor| match cursor.peek(0) {
            (Token::Numeral, _) => cursor.numeral().map(ExprKind::Number),
            (_, "let") => cursor.lets(),
            (_, "case") => cursor.case(),
            _ if cursor.at_item() => Err(cursor.expected("an expression")),
            _ => cursor.named(),
        })?;
        Ok(Expr { span: self.since(start), kind })
    }

    fn lets(&mut self) -> Parse<ExprKind> {
        let mut bindings = Vec::new();
        while self.eat("let") {
            let name = self.name("a variable")?;
            self.expect("=")?;
            bindings.push((name, self.expression()?));
            self.expect("in")?;
        }
        Ok(ExprKind::Let(bindings, self.expression()?.into()))
    }

    fn case(&mut self) -> Parse<ExprKind> {
        self.expect("case")?;
        let tested = self.expression()?;
        let open = self.span();
        self.expect("{")?;
        let arm = |cursor: &mut Self| {
            let pattern = cursor.pattern()?;
            cursor.arrow()?;
            Ok((pattern, cursor.expression()?))
        };
        let arms = self.separated(arm, &["}"])?;
        self.close(open, "}")?;
        Ok(ExprKind::Case(tested.into(), arms))
    }

    fn named(&mut self) -> Parse<ExprKind> {
        let name = self.name("an expression")?;
        if let Some(bit) = self.successor(&name)? {
            if let Bit::Any = bit {
                return Err(syntax(self.since(name.span), "`s[_]` is only a pattern")
                    .help("name the bit in the pattern, as in `s[i](x)`, and write `s[i]` here")
                    .into());
            }
            let [operand] = self.built_in(&name, Self::expression)?;
            return Ok(ExprKind::Succ(bit, operand.into()));
        }
        if !self.at("(") {
            return Ok(ExprKind::Variable(name));
        }
        Ok(match name.text.as_str() {
            "p" => {
                let [operand] = self.built_in(&name, Self::expression)?;
                ExprKind::Pred(operand.into())
            }
            "cond" => {
                let [tested, zero, even, odd] = self.built_in(&name, Self::expression)?;
                ExprKind::Case(
                    tested.into(),
                    vec![arm(None, zero), arm(Some(false), even), arm(Some(true), odd)],
                )
            }
            _ => ExprKind::Call(name, self.arguments(Self::expression)?),
        })
    }
}

/// An arm of `cond`: for 0, or for numbers with this last bit.
fn arm(bit: Option<bool>, body: Expr) -> (Pattern, Expr) {
    let span = body.span;
    (
        Pattern {
            span,
            bits: bit.map(Bit::Fixed).into_iter().collect(),
            ends: bit.is_none(),
            variables: Vec::new(),
        },
        body,
    )
}
