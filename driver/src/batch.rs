//! Lines from a stream, in any of the encodings and with any line ends, and the words of a line.
//!
//! It never reads past the end of a line before giving it, so another program can wait for each answer.

use std::io::{self, BufRead};

use crate::encoding::{Encoding, is_blank};

pub(crate) struct Lines<R> {
    reader: R,
    encoding: Option<Encoding>,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    after_return: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, encoding: None, after_return: false }
    }

    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => *self.encoding.insert(Encoding::detect(self.reader.fill_buf()?)),
        };
        let mut line = Vec::new();
        loop {
            let available = self.reader.fill_buf()?;
            if available.is_empty() {
                return Ok((!line.is_empty()).then(|| encoding.decode(line)));
            }
            let count = available
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r' | 0))
                .map_or(available.len(), |end| end + 1);
            line.try_reserve(count)?;
            line.extend_from_slice(&available[..count]);
            self.reader.consume(count);
            let (width, last) = match (encoding, &line[..]) {
                (Encoding::Bytes, [.., last]) => (1, u16::from(*last)),
                (Encoding::Utf16 { big_endian }, [.., first, second]) if line.len().is_multiple_of(2) => {
                    (2, Encoding::unit(big_endian, [*first, *second]))
                }
                _ => continue,
            };
            if last == u16::from(b'\n') || last == u16::from(b'\r') {
                line.truncate(line.len() - width);
                let completes_last = self.after_return && line.is_empty() && last == u16::from(b'\n');
                self.after_return = last == u16::from(b'\r');
                if !completes_last {
                    return Ok(Some(encoding.decode(line)));
                }
            }
        }
    }
}

/// The arguments on a line. No shell has seen it, so a text with spaces is quoted here: `text:"a b\n"`.
pub(crate) fn words(line: &str) -> Result<Vec<Vec<u8>>, String> {
    let mut words = Vec::new();
    let mut rest = line.trim_start_matches(is_blank);
    while !rest.is_empty() {
        let (word, after) = match rest.strip_prefix("text:\"") {
            Some(quoted) => unquote(quoted)?,
            None => {
                let (word, after) = rest.split_once(is_blank).unwrap_or((rest, ""));
                (word.into(), after)
            }
        };
        words.push(word);
        rest = after.trim_start_matches(is_blank);
    }
    Ok(words)
}

/// The `text:` argument that runs up to the closing quote, and what follows that.
fn unquote(quoted: &str) -> Result<(Vec<u8>, &str), String> {
    let mut word = b"text:".to_vec();
    let mut rest = quoted;
    loop {
        let end = rest.find(['"', '\\']).ok_or("a text's quote is not closed")?;
        word.extend_from_slice(&rest.as_bytes()[..end]);
        let after = &rest[end + 1..];
        if rest[end..].starts_with('"') {
            if after.starts_with(|next| !is_blank(next)) {
                return Err("a space must follow a text's closing quote".into());
            }
            return Ok((word, after));
        }
        let (byte, length) = escape(after).ok_or(r#"the escapes are \n \r \t \0 \\ \" \' and \xNN"#)?;
        word.push(byte);
        rest = &after[length..];
    }
}

/// The byte of the escape that `text` starts with, and the escape's length.
fn escape(text: &str) -> Option<(u8, usize)> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    match *text.as_bytes() {
        [b'n', ..] => Some((b'\n', 1)),
        [b'r', ..] => Some((b'\r', 1)),
        [b't', ..] => Some((b'\t', 1)),
        [b'0', ..] => Some((0, 1)),
        [itself @ (b'\\' | b'"' | b'\''), ..] => Some((itself, 1)),
        [b'x', high, low, ..] => Some(((16 * digit(high)? + digit(low)?) as u8, 3)),
        _ => None,
    }
}
