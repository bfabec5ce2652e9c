//! The parser's position in a file, and the pieces that every notation uses.

use cbcc_runtime::Number;
use logos::Logos;

use super::tokens::{Token, hint};
use super::{Arguments, Name};
use crate::{Code, Diagnostic, FileId, Span, deeper, limits, normalise_name};

pub(super) type Parse<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Cursor<'t> {
    text: &'t str,
    /// The last is `End`.
    tokens: Vec<(Token, Span)>,
    pub next: usize,
    pub depth: usize,
}

impl<'t> Cursor<'t> {
    pub fn new(file: FileId, text: &'t str) -> Self {
        let lexer = Token::lexer(text).spanned();
        let mut tokens: Vec<_> =
            lexer.map(|(token, range)| (token.unwrap_or(Token::Stray), Span::new(file, range))).collect();
        let end = tokens.last().map_or(0, |(_, span)| span.end as usize);
        tokens.push((Token::End, Span::new(file, end..end)));
        Self { text, tokens, next: 0, depth: 0 }
    }

    /// The token `ahead` places on, and its text.
    pub fn peek(&self, ahead: usize) -> (Token, &'t str) {
        let (token, span) = self.tokens[(self.next + ahead).min(self.tokens.len() - 1)];
        (token, &self.text[span.range()])
    }

    pub fn token(&self) -> Token {
        self.peek(0).0
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek(0).1 == text
    }

    pub fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    /// From `start` to the end of the last token read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].1)
    }

    pub fn starts_line(&self) -> bool {
        self.next == 0
            || self.text[self.tokens[self.next - 1].1.end as usize..self.span().start as usize].contains('\n')
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.next += usize::from(found);
        found
    }

    pub fn eat_token(&mut self, token: Token) -> bool {
        let found = self.token() == token;
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn arrow(&mut self) -> Parse<()> {
        if self.eat_token(Token::Arrow) { Ok(()) } else { Err(self.expected("`=>`")) }
    }

    pub fn name(&mut self, what: &str) -> Parse<Name> {
        let name = Name { text: normalise_name(self.peek(0).1), span: self.span() };
        if self.eat_token(Token::Name) { Ok(name) } else { Err(self.expected(what)) }
    }

    pub fn numeral(&mut self) -> Parse<Number> {
        let (span, text) = (self.span(), self.peek(0).1);
        if !self.eat_token(Token::Numeral) {
            return Err(self.expected("a numeral"));
        }
        text.parse().map_err(|why| syntax(span, format!("`{text:.40}` is not a numeral: {why}")).into())
    }

    /// Parses something that may contain itself.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == limits::NESTING {
            let message = format!("this is past the nesting limit of {} levels", limits::NESTING);
            return Err(Diagnostic::error(Code::Limit, self.span(), message)
                .help("name the inner part, with `let`, a function or a label")
                .into());
        }
        self.depth += 1;
        let parsed = deeper(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// `(a, b; c)`, where either side may be empty or end in a comma.
    pub fn arguments<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Arguments<T>> {
        let open = self.span();
        self.expect("(")?;
        let mut items = self.separated(&mut item, &[";", ")"])?;
        let normal = items.len();
        if self.eat(";") {
            items.extend(self.separated(&mut item, &[")"])?);
        }
        self.close(open, ")")?;
        check_arity(items.len(), self.since(open))?;
        Ok(Arguments { items, normal })
    }

    /// Items with commas between them, up to one of `ends` or a missing comma.
    pub fn separated<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parse<T>,
        ends: &[&str],
    ) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !ends.iter().any(|end| self.at(end)) {
            items.push(item(self)?);
            if !self.eat(",") {
                break;
            }
        }
        Ok(items)
    }

    /// The bracket that matches the one at `open`.
    pub fn close(&mut self, open: Span, bracket: &str) -> Parse<()> {
        if self.eat(bracket) {
            return Ok(());
        }
        let error = self.expected(&format!("`,` or `{bracket}`"));
        Err(error.label(open, format!("this `{}` is still open", &self.text[open.range()])).into())
    }

    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let (token, text) = self.peek(0);
        let found = match token {
            Token::End => "the end of the file".into(),
            Token::Stray if !text.is_ascii() || text.contains(char::is_control) => {
                format!("`{}` (U+{:04X})", text.escape_debug(), text.chars().next().map_or(0, u32::from))
            }
            Token::Keyword => format!("the keyword `{text}`"),
            _ => format!("`{text:.40}`"),
        };
        // What is missing at the end of an item belongs on that item's line, not on the next item's.
        let span = if self.starts_line() && self.at_item() && self.next > 0 {
            self.tokens[self.next - 1].1
        } else {
            self.span()
        };
        let error = syntax(span, format!("expected {what}, found {found}"));
        Box::new(Diagnostic { help: hint(text).map(String::from), ..error })
    }

    /// Whether the next tokens look like the start of an item.
    pub fn at_item(&self) -> bool {
        let opens =
            matches!(self.peek(1).0, Token::Name | Token::Numeral | Token::Text) && self.peek(1).1 != "in";
        self.at("fn")
            || opens && self.starts_line() && matches!(self.peek(0).1, "proof" | "test" | "oracle" | "import")
    }
}

pub(super) fn syntax(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::Syntax, span, message)
}

pub(super) fn check_arity(count: usize, span: Span) -> Parse<()> {
    if count <= limits::ARITY {
        return Ok(());
    }
    Err(Diagnostic::error(
        Code::Limit,
        span,
        format!("{count} arguments are past the arity limit of {}", limits::ARITY),
    )
    .into())
}
