//! Parses numerals, characters, texts, and the fields of a sequence.

use super::cursor::{Cursor, Parse, syntax};
use super::tokens::Token;
use super::tree::{Field, Literal, Numeral};
use crate::{Code, Diagnostic, Span, capacity};

impl Cursor<'_> {
    /// The literal that stands here, if one does.
    pub(super) fn literal(&mut self) -> Parse<Option<Literal>> {
        let (span, (token, text)) = (self.span(), self.peek(0));
        if token == Token::Numeral {
            return Ok(Some(Literal::Numeral(self.numeral()?)));
        }
        if self.eat_token(Token::Text) {
            return Ok(Some(Literal::Text(unescape(text, span)?)));
        }
        if !self.eat_token(Token::Character) {
            return Ok(None);
        }
        match unescape(text, span)?[..] {
            [byte] => Ok(Some(Literal::Character(byte))),
            ref bytes => {
                let error = syntax(span, format!("a character is one byte, but {text} has {}", bytes.len()));
                Err(error.help(format!("write it as a text: \"{}\"", &text[1..text.len() - 1])).into())
            }
        }
    }

    pub(super) fn numeral(&mut self) -> Parse<Numeral> {
        let (span, text) = (self.span(), self.peek(0).1);
        if !self.eat_token(Token::Numeral) {
            return Err(self.expected("a numeral"));
        }
        match text.parse() {
            Ok(value) => Ok(Numeral { value, spelling: text.into() }),
            Err(why) => Err(syntax(span, format!("`{text:.40}` is not a numeral: {why}")).into()),
        }
    }

    /// `[a, b:32]`
    pub(super) fn fields<T>(&mut self, value: fn(&mut Self) -> Parse<T>) -> Parse<Vec<Field<T>>> {
        let open = self.span();
        self.expect("[")?;
        let field = |cursor: &mut Self| Ok(Field { value: value(cursor)?, width: cursor.width()? });
        let fields = self.separated(field, &["]"])?;
        self.close(open, "]")?;
        Ok(fields)
    }

    fn width(&mut self) -> Parse<Option<Numeral>> {
        if !self.eat(":") {
            return Ok(None);
        }
        let span = self.span();
        if self.token() != Token::Numeral {
            let help = "a width is fixed when the program is written; for one that varies, use `<<` and `>>`";
            return Err(self.expected("the field's width, as a numeral").help(help).into());
        }
        let width = self.numeral()?;
        if width.saturated() > capacity::FIELD_BITS {
            let message = format!("this is past the limit of {} bits in a field", capacity::FIELD_BITS);
            return Err(Diagnostic::error(Code::Limit, span, message).into());
        }
        Ok(Some(width))
    }
}

/// The bytes between the quotes of the token `quoted`, which stands at `span`.
fn unescape(quoted: &str, span: Span) -> Parse<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = &quoted[1..quoted.len() - 1];
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let Some((byte, length)) = escaped(escape) else {
            let letter = escape.chars().next().unwrap_or('\\');
            let start = span.end as usize - escape.len() - 2;
            let place = Span::new(span.file, start..start + 1 + letter.len_utf8());
            let message = match letter {
                'x' => "`\\x` needs two hexadecimal digits".into(),
                _ => format!("there is no escape `\\{letter}`"),
            };
            return Err(syntax(place, message)
                .help(r#"the escapes are \n \r \t \0 \\ \" \' and \xNN"#)
                .into());
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// The byte that the text after a backslash stands for, and how much of that text it takes.
fn escaped(escape: &str) -> Option<(u8, usize)> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    match *escape.as_bytes() {
        [b'n', ..] => Some((b'\n', 1)),
        [b'r', ..] => Some((b'\r', 1)),
        [b't', ..] => Some((b'\t', 1)),
        [b'0', ..] => Some((0, 1)),
        [same @ (b'\\' | b'"' | b'\''), ..] => Some((same, 1)),
        [b'x', high, low, ..] => Some((digit(high)? << 4 | digit(low)?, 3)),
        _ => None,
    }
}
