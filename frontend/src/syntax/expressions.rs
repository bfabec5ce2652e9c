//! Parses expressions, with operators by precedence climbing.

use super::cursor::{Cursor, Parse, syntax};
use super::tokens::Token;
use super::tree::{Binding, Bit, Expr, ExprKind, Head, Operator};

impl Cursor<'_> {
    pub(super) fn expression(&mut self) -> Parse<Expr> {
        self.nested(|cursor| cursor.operators(0))
    }

    /// Operands, joined by operators of at least this precedence.
    fn operators(&mut self, least: u8) -> Parse<Expr> {
        let mut left = self.operand()?;
        while let Some(operator) = self.operator().filter(|operator| operator.precedence() >= least) {
            let place = self.span();
            self.next += 1;
            let right = self.operators(operator.precedence() + 1)?;
            if operator.is_comparison()
                && let Some(next) = self.operator().filter(|next| next.is_comparison())
            {
                let help = format!("write `a {} b && b {} c`", operator.symbol(), next.symbol());
                return Err(syntax(self.span(), "comparisons do not chain").help(help).into());
            }
            let span = left.span.to(right.span);
            left = Expr { span, kind: ExprKind::Binary(operator, place, [left, right].into()) };
        }
        Ok(left)
    }

    fn operator(&self) -> Option<Operator> {
        let (Token::Operator, text) = self.peek(0) else { return None };
        Operator::TABLE.iter().find(|(_, symbol, _)| *symbol == text).map(|&(operator, ..)| operator)
    }

    fn operand(&mut self) -> Parse<Expr> {
        let start = self.span();
        let kind = match self.peek(0).1 {
            "(" => {
                let mut parts = self.parenthesised(Self::expression)?;
                if parts.len() == 1 {
                    ExprKind::Parenthesised(parts.remove(0).into())
                } else {
                    ExprKind::Tuple(parts)
                }
            }
            "[" => ExprKind::Sequence(self.fields(Self::expression)?),
            "!" => {
                self.next += 1;
                ExprKind::Not(self.nested(Self::operand)?.into())
            }
            "let" => self.lets()?,
            "case" => self.case()?,
            "if" if self.if_is_keyword() => self.conditional()?,
            _ if self.at_item() => return Err(self.expected("an expression")),
            _ => match self.literal()? {
                Some(literal) => ExprKind::Literal(literal),
                None => self.named()?,
            },
        };
        Ok(Expr { span: self.since(start), kind })
    }

    /// Whether the `if` that stands here starts a choice. It may also name a variable or a function.
    fn if_is_keyword(&self) -> bool {
        match self.peek(1) {
            (_, "(") => self.parentheses_start_condition(),
            _ if !self.binds_if => true,
            (Token::Name, "then" | "else" | "test" | "proof" | "oracle" | "import") => false,
            (Token::Name | Token::Numeral | Token::Character | Token::Text, _) => true,
            (_, next) => matches!(next, "[" | "!" | "let" | "case"),
        }
    }

    /// Tells `if (a + b) * c then` from the call `if(a, b)`.
    fn parentheses_start_condition(&self) -> bool {
        let (mut ahead, mut open) = (2, 1);
        while open > 0 {
            match self.peek(ahead) {
                (Token::End, _) | (_, "fn") => return false,
                (_, "," | ";") if open == 1 => return false,
                (_, "(" | "[" | "{") => open += 1,
                (_, ")" | "]" | "}") => open -= 1,
                _ => {}
            }
            ahead += 1;
        }
        ahead > 3 && matches!(self.peek(ahead), (Token::Operator, _) | (_, "then"))
    }

    fn conditional(&mut self) -> Parse<ExprKind> {
        self.expect("if")?;
        let condition = self.expression()?;
        self.word_of_choice("then")?;
        let yes = self.expression()?;
        self.word_of_choice("else")?;
        Ok(ExprKind::If([condition, yes, self.expression()?].into()))
    }

    fn word_of_choice(&mut self, word: &str) -> Parse<()> {
        self.expect(word).map_err(|mut error| {
            let usual = if self.at("=") { "compare with `==`" } else { "a choice is `if c then a else b`" };
            error.help.get_or_insert_with(|| usual.into());
            error
        })
    }

    fn lets(&mut self) -> Parse<ExprKind> {
        let variable = |cursor: &mut Self| cursor.variable("a variable");
        let mut bindings = Vec::new();
        while self.eat("let") {
            let names = if self.at("(") {
                self.parenthesised(variable)
            } else {
                variable(self).map(|name| vec![name])
            };
            let names = names.and_then(|names| self.expect("=").map(|()| names)).map_err(|mut error| {
                let usual = "`let` names a number or a flat tuple; to match a pattern, use `case`";
                error.help = error.help.filter(|_| !self.at("[")).or_else(|| Some(usual.into()));
                error
            })?;
            bindings.push(Binding { names, value: self.expression()? });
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
        let (head, count) = match self.successor(&name)? {
            Some(Bit::Any) => {
                return Err(syntax(self.since(name.span), "`s[_]` is only a pattern")
                    .help("name the bit in the pattern, as in `s[i](x)`, and write `s[i]` here")
                    .into());
            }
            Some(bit) => (Head::Succ(bit), 1),
            None if !self.at("(") => return Ok(ExprKind::Variable(name)),
            None if name.text == "p" => (Head::Pred, 1),
            None if name.text == "cond" => (Head::Cond, 4),
            None => return Ok(ExprKind::Apply(Head::Function(name), self.arguments(Self::expression)?)),
        };
        Ok(ExprKind::Apply(head, self.built_in(&name, count, Self::expression)?))
    }
}
