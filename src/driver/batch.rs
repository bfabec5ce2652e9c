//! Lines from a stream, in any of the encodings and with any line ends. It never reads past the end of
//! a line before giving it, so another program can wait for each answer.

use std::io::{self, BufRead};

use super::text::Encoding;

pub(super) struct Lines<R> {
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
