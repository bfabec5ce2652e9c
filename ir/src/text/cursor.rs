//! The reader's position in a text, and the pieces that declarations and bodies share.

use std::ops::Range;

use cbcc_runtime::Number;
use logos::Logos;
use unicode_normalization::UnicodeNormalization;

use super::MAX_ARITY;
use super::lex::Token;

/// A fault in a text.
#[derive(Clone, Debug)]
pub struct ParseError {
    /// Where it is, in bytes.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// Whether the text is past a limit, and not wrong as such.
    pub is_limit: bool,
}

pub(super) type Parse<T> = Result<T, ParseError>;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'t> {
    text: &'t str,
    /// The last is `End`.
    tokens: &'t [(Token, Range<usize>)],
    next: usize,
}

pub(super) fn tokens(text: &str) -> Vec<(Token, Range<usize>)> {
    let mut tokens: Vec<_> =
        Token::lexer(text).spanned().map(|(token, span)| (token.unwrap_or(Token::Stray), span)).collect();
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    tokens
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, tokens: &'t [(Token, Range<usize>)]) -> Self {
        Self { text, tokens, next: 0 }
    }

    /// The cursor so many tokens on.
    pub fn ahead(self, count: usize) -> Self {
        Self { next: (self.next + count).min(self.tokens.len() - 1), ..self }
    }

    /// `(a, b; c)`, and how many items stand before the semicolon.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<(Vec<T>, usize)> {
        self.expect("(")?;
        let (mut items, mut normal) = (Vec::new(), None);
        while !self.eat(")") {
            if normal.is_none() && self.eat(";") {
                normal = Some(items.len());
                continue;
            }
            if items.len() == MAX_ARITY {
                return Err(limit(self.span(), format!("this is past the arity limit of {MAX_ARITY}")));
            }
            items.push(item(self)?);
            if !self.eat(",") && !matches!(self.slice(), ";" | ")") {
                return Err(self.expected("`,`, `;` or `)`"));
            }
        }
        let normal = normal.unwrap_or(items.len());
        Ok((items, normal))
    }

    pub fn name(&mut self) -> Parse<String> {
        if self.token() != Token::Name {
            return Err(self.expected("a name"));
        }
        self.next += 1;
        Ok(self.text[self.tokens[self.next - 1].1.clone()].nfc().collect())
    }

    pub fn numeral(&mut self) -> Parse<Number> {
        let number = self
            .slice()
            .parse()
            .map_err(|why| error(self.span(), format!("this is not a numeral: {why}")))?;
        self.next += 1;
        Ok(number)
    }

    pub fn token(&self) -> Token {
        self.tokens[self.next].0
    }

    pub fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    pub fn slice(&self) -> &'t str {
        &self.text[self.span()]
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.slice() == text;
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, what: &str) -> ParseError {
        let found = if self.token() == Token::End {
            "the end of the file".into()
        } else {
            format!("`{:.40}`", self.slice())
        };
        error(self.span(), format!("expected {what}, found {found}"))
    }
}

pub(super) fn error(span: Range<usize>, message: String) -> ParseError {
    ParseError { span, message, is_limit: false }
}

pub(super) fn limit(span: Range<usize>, message: String) -> ParseError {
    ParseError { span, message, is_limit: true }
}
