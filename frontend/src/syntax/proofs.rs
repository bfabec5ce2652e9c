//! Parses sequents and proof steps.

use super::cursor::{Cursor, Parse, check_arity, check_tuple, syntax};
use super::tokens::Token;
use super::tree::{Label, Name, Proof, Step};
use crate::Sequent;
use crate::names::plain;

impl Cursor<'_> {
    pub(super) fn proof(&mut self) -> Parse<Proof> {
        let name = self.name("the proof's name")?;
        if !self.at(":") {
            return Err(self.expected("`:` and the proof's sequent"));
        }
        let mut parts = vec![self.label(name)?];
        if self.eat("where") {
            loop {
                let name = self.name("a label")?;
                parts.push(self.label(name)?);
                if !self.eat(",") || self.token() != Token::Name || !matches!(self.peek(1).1, "=" | ":") {
                    break;
                }
            }
        }
        Ok(Proof { parts })
    }

    fn label(&mut self, name: Name) -> Parse<Label> {
        let sequent = if self.eat(":") { Some(self.sequent()?) } else { None };
        self.expect("=")?;
        Ok(Label { name, sequent, step: self.step()? })
    }

    fn sequent(&mut self) -> Parse<Sequent> {
        let start = self.span();
        let (mut normal, mut safe) = (0, 0);
        while self.token() != Token::Arrow {
            let at = self.span();
            match self.is_boxed_type()? {
                true if safe > 0 => {
                    let error = syntax(self.since(at), "a normal type cannot follow a safe one");
                    return Err(error.help("put every `[]N` before the first `N`").into());
                }
                true => normal += 1,
                false => safe += 1,
            }
            if !self.eat(",") {
                break;
            }
        }
        self.arrow()?;
        check_arity(normal + safe, self.since(start))?;
        let open = self.span();
        if !self.eat("(") {
            return Ok(Sequent { normal, safe, boxed: self.is_boxed_type()?, width: 1 });
        }
        let types = self.separated(Self::is_boxed_type, &[")"])?;
        self.close(open, ")")?;
        check_tuple(types.len(), self.since(open))?;
        if types.is_empty() || types.contains(&!types[0]) {
            let message = "a tuple's type is `(N, ..., N)` or `([]N, ..., []N)`";
            return Err(syntax(self.since(open), message).into());
        }
        Ok(Sequent { normal, safe, boxed: types[0], width: types.len() })
    }

    fn is_boxed_type(&mut self) -> Parse<bool> {
        let boxed = if self.eat("[") { self.expect("]").map(|()| true)? } else { self.eat_token(Token::Box) };
        if plain(self.peek(0).1) != "N" {
            return Err(self.expected(if boxed { "`N`" } else { "`N` or `[]N`" }));
        }
        self.next += 1;
        Ok(boxed)
    }

    fn step(&mut self) -> Parse<Step> {
        let span = self.span();
        if self.at_item() {
            return Err(self.expected("a rule or a name"));
        }
        let name =
            if self.eat("0") { Name { text: "zero".into(), span } } else { self.name("a rule or a name")? };
        let mut step = Step { name, indices: Vec::new(), premises: None };
        if self.eat("[") {
            step.indices.push(self.numeral()?);
            while self.eat(",") {
                step.indices.push(self.numeral()?);
            }
            self.expect("]")?;
        }
        let open = self.span();
        if self.eat("(") {
            step.premises = Some(self.separated(|cursor| cursor.nested(Self::step), &[")"])?);
            self.close(open, ")")?;
        }
        Ok(step)
    }
}
