//! Parses a file. After an error it skips to the next item, so that one run reports several.

use super::cursor::{Cursor, Parse};
use super::tokens::Token;
use super::tree::{Clause, Expr, ExprKind, Item, ItemKind, Operator, Tree};
use crate::{Diagnostic, FileId};

/// The tree of `text`, whose lines end in `\n`. Each broken item adds an error to `diagnostics`.
pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Tree {
    let mut cursor = Cursor::new(file, text);
    let mut items = Vec::new();
    while cursor.token() != Token::End {
        let (first, start) = (cursor.next, cursor.span());
        cursor.binds_if = false;
        let kind = cursor.item().unwrap_or_else(|error| {
            diagnostics.push(*error);
            cursor.skip_item(first)
        });
        items.push(Item { span: cursor.since(start), kind });
    }
    Tree { items, tokens: cursor.spans(), comments: cursor.comments }
}

/// A text that is one expression and nothing else.
pub(crate) fn parse_expression(file: FileId, text: &str) -> Result<Expr, Box<Diagnostic>> {
    let mut cursor = Cursor::new(file, text);
    let expr = cursor.expression()?;
    if cursor.token() != Token::End {
        return Err(cursor.expected("an operator or the end of the expression"));
    }
    Ok(expr)
}

impl Cursor<'_> {
    fn item(&mut self) -> Parse<ItemKind> {
        if self.eat("fn") {
            self.clause().map(ItemKind::Clause)
        } else if self.eat("proof") {
            self.proof().map(ItemKind::Proof)
        } else if self.eat("oracle") {
            let name = self.name("the oracle's name")?;
            Ok(ItemKind::Oracle(name, self.arguments(|cursor| cursor.name("an argument's name"))?))
        } else if self.eat("test") {
            self.test()
        } else if self.eat("import") {
            self.import()
        } else {
            let mut error = self.expected("`fn`, `proof`, `test`, `oracle` or `import`");
            let usual = match (self.peek(0), self.peek(1).1) {
                ((Token::Name, _), "(") => Some("every clause starts with `fn`"),
                ((_, ";"), _) => Some("items end without a semicolon"),
                ((_, "{"), _) => Some("there are no blocks: a choice is `if c then a else b`"),
                _ => None,
            };
            error.help = error.help.or(usual.map(String::from));
            Err(error)
        }
    }

    fn clause(&mut self) -> Parse<Clause> {
        let name = self.name("the function's name")?;
        let patterns = self.arguments(Self::pattern)?;
        let head = self.since(name.span);
        if self.at("{") || self.at("->") || self.at(":") {
            let help = "a clause is `fn f(x) = ...`, with no types and no braces";
            return Err(self.expected("`=`").help(help).into());
        }
        self.expect("=")?;
        let body = self.expression()?;
        // What is left on the line was meant as part of the body, unless it has advice of its own as an item.
        let is_at_end = self.token() == Token::End || self.starts_line() || self.at_item_word();
        if !is_at_end && !matches!(self.peek(0).1, "fn" | ";" | "{") {
            return Err(self.expected("an operator or the end of the clause"));
        }
        Ok(Clause { name, patterns, head, body })
    }

    fn test(&mut self) -> Parse<ItemKind> {
        let left = self.expression()?;
        if let ExprKind::Binary(Operator::Equal, place, _) = left.kind
            && !self.at("=")
        {
            let error = super::cursor::syntax(place, "a test needs two sides");
            return Err(error.help("write `=` between them, as in `test f(1) = 2`").into());
        }
        self.expect("=")?;
        Ok(ItemKind::Test(left, self.expression()?))
    }

    fn import(&mut self) -> Parse<ItemKind> {
        if self.eat("std") {
            return Ok(ItemKind::Import(None));
        }
        let text = self.peek(0).1;
        if !self.eat_token(Token::Text) {
            return Err(self.expected("`std` or a path in quotes"));
        }
        // A path has no escapes, so that a backslash can stand between its folders.
        Ok(ItemKind::Import(Some(text[1..text.len() - 1].into())))
    }

    /// Goes past the broken item that starts at the token `first`.
    fn skip_item(&mut self, first: usize) -> ItemKind {
        self.next = first;
        let defines = matches!(self.peek(0).1, "fn" | "proof" | "oracle");
        self.next += 1;
        let name = if defines { self.name("a name").ok() } else { None };
        while self.token() != Token::End && !self.at_likely_item() {
            self.next += 1;
        }
        ItemKind::Broken(name)
    }
}
