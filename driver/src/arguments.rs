//! Reads the arguments of a function: numerals and texts, given in place or in files.
//!
//! A word is bytes and not a `str`, since neither a text nor a path need be UTF-8.

use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::time::Instant;

use cbcc_runtime::{Limits, Number, NumeralError, Stop, TextBuilder};

use crate::budget::conversion_meter;
use crate::encoding::is_blank;
use crate::exit::{Exit, reason};
use crate::files::{STANDARD_INPUT, Stream};

/// The largest file that an argument may name.
const FILE_BYTES: u64 = 4 << 30;
/// A text is read in pieces of this size, which stay in the cache until they are copied.
const PIECE_BYTES: usize = 64 << 10;

/// What a function takes.
#[derive(Clone, Copy)]
pub struct Parameters<'a> {
    /// Such as `add(x, y)`.
    pub signature: &'a str,
    /// The number of its arguments.
    pub arity: usize,
}

enum Failure {
    Unreadable(PathBuf, io::Error),
    Numeral(NumeralError),
    Stopped(Stop),
}

/// Whether a word is `text:STRING` or `text@PATH`.
pub fn is_text_argument(word: &[u8]) -> bool {
    word.starts_with(b"text:") || word.starts_with(b"text@")
}

impl Parameters<'_> {
    /// Reads each of `words`: a numeral, `@PATH` of a file that holds one, `text:STRING` or `text@PATH`.
    pub fn read(self, words: &[impl AsRef<[u8]>], limits: &Limits) -> Result<Vec<Number>, Exit> {
        let mut numbers = Vec::new();
        for (index, word) in words.iter().map(AsRef::as_ref).enumerate() {
            numbers.push(read_one(word, limits).map_err(|failure| self.explain(failure, index + 1, word))?);
        }
        if numbers.len() != self.arity {
            return Err(Exit::bad_input(format!("{}, but got {}", self.in_words(), numbers.len())));
        }
        Ok(numbers)
    }

    fn explain(self, failure: Failure, position: usize, word: &[u8]) -> Exit {
        let why = match failure {
            Failure::Unreadable(path, error) => {
                let message = format!("cannot read {}: {}", path.display(), reason(&error));
                let is_limit = matches!(error.kind(), ErrorKind::FileTooLarge | ErrorKind::OutOfMemory);
                return if is_limit { Exit::limit(message) } else { Exit::bad_input(message) };
            }
            Failure::Stopped(stop) | Failure::Numeral(NumeralError::Stopped(stop)) => {
                return Exit::limit(format!("argument {position}: {}", NumeralError::Stopped(stop)));
            }
            Failure::Numeral(NumeralError::Digit(space, _)) if is_blank(space) => {
                "it must be one numeral, with no spaces or line breaks inside".into()
            }
            Failure::Numeral(error) => error.to_string(),
        };
        Exit::bad_input(format!(
            "argument {position}, `{:.40}`, is not a numeral: {why}\n  \
             {}, each written like 42, 0b1010, 0xff, @PATH, text:STRING or text@PATH",
            String::from_utf8_lossy(word),
            self.in_words()
        ))
    }

    fn in_words(self) -> String {
        format!(
            "`{}` takes {} argument{}",
            self.signature,
            self.arity,
            if self.arity == 1 { "" } else { "s" }
        )
    }
}

fn read_one(word: &[u8], limits: &Limits) -> Result<Number, Failure> {
    if let Some(bytes) = word.strip_prefix(b"text:") {
        return Number::try_from_text(bytes).map_err(Failure::Stopped);
    }
    if let Some(path) = word.strip_prefix(b"text@") {
        return read_text(path_of(path), limits);
    }
    let file = if word == STANDARD_INPUT.as_bytes() { Some(word) } else { word.strip_prefix(b"@") };
    let numeral = match file.map(path_of) {
        Some(path) => Stream::open(&path, FILE_BYTES)
            .and_then(Stream::into_text)
            .map_err(|error| Failure::Unreadable(path, error))?,
        None => String::from_utf8_lossy(word).into_owned(),
    };
    Number::parse(numeral.trim_matches(is_blank), &conversion_meter(limits)).map_err(Failure::Numeral)
}

/// The raw bytes of a file. They go straight into the number, so there is never a second copy.
fn read_text(path: PathBuf, limits: &Limits) -> Result<Number, Failure> {
    let unreadable = |error| Failure::Unreadable(path.clone(), error);
    let mut stream = Stream::open(&path, FILE_BYTES).map_err(unreadable)?;
    let mut text = TextBuilder::with_capacity(stream.expected).map_err(Failure::Stopped)?;
    let mut piece = vec![0; PIECE_BYTES];
    loop {
        match stream.read(&mut piece) {
            Ok(0) => return Ok(text.finish()),
            Ok(count) => text.push(&piece[..count]).map_err(Failure::Stopped)?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(unreadable(error)),
        }
        if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Failure::Stopped(Stop::Time));
        }
    }
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> PathBuf {
    use std::os::unix::ffi::OsStrExt;
    std::ffi::OsStr::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
