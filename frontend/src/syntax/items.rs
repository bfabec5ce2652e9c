//! Parses a file. After an error it skips to the next item, so that one run reports several.

use super::cursor::{Cursor, Parse};
use super::tokens::Token;
use super::{Clause, Item};
use crate::{Diagnostic, FileId};

pub(crate) fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Item> {
    let mut cursor = Cursor::new(file, text);
    let mut items = Vec::new();
    while cursor.token() != Token::End {
        let start = cursor.next;
        match cursor.item() {
            Ok(item) => items.push(item),
            Err(error) => {
                diagnostics.push(*error);
                let reached = std::mem::replace(&mut cursor.next, start);
                if ["fn", "proof", "oracle"].iter().any(|keyword| cursor.eat(keyword)) {
                    items.extend(cursor.name("a name").ok().map(Item::Broken));
                }
                cursor.next = reached.max(start + 1);
                while cursor.token() != Token::End && !cursor.at_item() {
                    cursor.next += 1;
                }
            }
        }
    }
    items
}

impl Cursor<'_> {
    fn item(&mut self) -> Parse<Item> {
        let start = self.span();
        if self.eat("fn") {
            let name = self.name("the function's name")?;
            let patterns = self.arguments(Self::pattern)?;
            let head = self.since(name.span);
            self.expect("=")?;
            Ok(Item::Clause(Clause { name, patterns, head, body: self.expression()? }))
        } else if self.eat("proof") {
            self.proof().map(Item::Proof)
        } else if self.eat("oracle") {
            Ok(Item::Oracle(
                self.name("the oracle's name")?,
                self.arguments(|cursor| cursor.name("an argument's name"))?,
            ))
        } else if self.eat("test") {
            let left = self.expression()?;
            self.expect("=")?;
            Ok(Item::Test(left, self.expression()?))
        } else if self.eat("import") {
            let text = self.peek(0).1;
            if !self.eat("std") && !self.eat_token(Token::Text) {
                return Err(self.expected("`std` or a path in quotes"));
            }
            Ok(Item::Import(text.starts_with('"').then(|| text.trim_matches('"').into()), self.since(start)))
        } else {
            let mut error = self.expected("`fn`, `proof`, `test`, `oracle` or `import`");
            if self.token() == Token::Name && self.peek(1).1 == "(" {
                error.help = Some("every clause starts with `fn`".into());
            } else if self.at(";") {
                error.help = Some("items end without a semicolon".into());
            }
            Err(error)
        }
    }
}
