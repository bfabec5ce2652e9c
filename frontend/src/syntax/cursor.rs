//! The parser's position in a file, and the pieces that every notation uses.

use logos::Logos;

use super::tokens::{Token, hint, word_hint};
use super::tree::{Arguments, Name};
use crate::{Code, Diagnostic, FileId, Span, capacity, deeper, normalise_name};

pub(super) type Parse<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Cursor<'t> {
    text: &'t str,
    /// The last is `End`.
    tokens: Vec<(Token, Span)>,
    pub comments: Vec<Span>,
    pub next: usize,
    pub depth: usize,
    /// Whether the item being read has a variable called `if`.
    pub binds_if: bool,
}

impl<'t> Cursor<'t> {
    pub fn new(file: FileId, text: &'t str) -> Self {
        let (mut tokens, mut comments) = (Vec::new(), Vec::new());
        let mut lexer = Token::lexer(text);
        let mut offset = 0;
        while let Some(token) = lexer.next() {
            let range = offset + lexer.span().start..offset + lexer.span().end;
            match token {
                Ok(Token::Comment) => comments.push(Span::new(file, range)),
                Ok(token) => tokens.push((token, Span::new(file, range))),
                Err(()) => {
                    // Only the first character is at fault, as the quote of an unclosed text is.
                    offset = range.start + text[range.start..].chars().next().map_or(1, char::len_utf8);
                    tokens.push((Token::Stray, Span::new(file, range.start..offset)));
                    lexer = Token::lexer(&text[offset..]);
                }
            }
        }
        let end = tokens.last().map_or(0, |(_, span)| span.end as usize);
        tokens.push((Token::End, Span::new(file, end..end)));
        Self { text, tokens, comments, next: 0, depth: 0, binds_if: false }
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

    /// The place of every token but the end.
    pub fn spans(&self) -> Vec<Span> {
        self.tokens[..self.tokens.len() - 1].iter().map(|&(_, span)| span).collect()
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

    /// A name that is being bound.
    pub fn variable(&mut self, what: &str) -> Parse<Name> {
        self.binds_if |= self.at("if");
        self.name(what)
    }

    /// The text of the token `back` places before this one.
    pub fn behind(&self, back: usize) -> &'t str {
        self.next.checked_sub(back).map_or("", |index| &self.text[self.tokens[index].1.range()])
    }

    /// Parses something that may contain itself.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == capacity::NESTING {
            let message = format!("this is past the nesting limit of {} levels", capacity::NESTING);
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
        Box::new(Diagnostic { help: self.habit().map(String::from), ..error })
    }

    /// Advice, if what goes wrong at this token is a habit from another language.
    fn habit(&self) -> Option<&'static str> {
        let (text, before) = (self.peek(0).1, self.behind(1));
        let follows_numeral = before.starts_with(|c: char| c.is_ascii_digit());
        match text {
            "." if follows_numeral && self.peek(1).0 == Token::Numeral => {
                Some("there are no fractions: scale the numbers, as in `x * 314 / 100`")
            }
            "-" => Some("there are no negative numbers, and `a - b` is 0 where `b` is the greater"),
            "[" => Some(
                "there is no indexing: take a text apart with a pattern such as `rest ++ [c]`, or `import std` and write `at(xs, i)`",
            ),
            _ => hint(text).or_else(|| word_hint(before)).or_else(|| word_hint(text)),
        }
    }

    /// Whether the next tokens look like the start of an item.
    pub fn at_item(&self) -> bool {
        let (token, text) = self.peek(1);
        let opens = matches!(token, Token::Name | Token::Numeral | Token::Text | Token::Character)
            && !matches!(text, "then" | "else");
        self.at("fn") || opens && self.starts_line() && self.at_item_word()
    }

    /// Whether this is a name that starts an item, where one may start.
    pub fn at_item_word(&self) -> bool {
        matches!(self.peek(0).1, "proof" | "test" | "oracle" | "import")
    }

    /// Whether it is worth reading on from here after an error.
    pub fn at_likely_item(&self) -> bool {
        let in_first_column = self.text[..self.span().start as usize].ends_with('\n');
        self.at_item() || in_first_column && self.at_item_word()
    }
}

pub(super) fn syntax(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::Syntax, span, message)
}

pub(super) fn check_arity(count: usize, span: Span) -> Parse<()> {
    if count <= capacity::ARITY {
        return Ok(());
    }
    Err(Diagnostic::error(
        Code::Limit,
        span,
        format!("{count} arguments are past the arity limit of {}", capacity::ARITY),
    )
    .into())
}

pub(super) fn check_tuple(count: usize, span: Span) -> Parse<()> {
    if count <= capacity::TUPLE {
        return Ok(());
    }
    let message = format!("{count} components are past the limit of {} in a tuple", capacity::TUPLE);
    Err(Diagnostic::error(Code::Limit, span, message).help("pack some of them into a sequence").into())
}
