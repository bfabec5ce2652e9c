//! Reads files and standard input, within a limit on their size.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::budget::size_in_words;
use crate::encoding::decode;
use crate::exit::reason;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

/// A file, or standard input, that fails once it has given more than so many bytes.
pub(crate) struct Stream {
    reader: Box<dyn Read>,
    /// How many bytes there are, where that is known beforehand, and else 0.
    pub expected: u64,
    taken: u64,
    most: u64,
}

impl Stream {
    pub fn open(path: &Path, most: u64) -> io::Result<Self> {
        if path.as_os_str() != STANDARD_INPUT {
            return Self::of_file(path, most);
        }
        claim_standard_input()?;
        Ok(Self { reader: Box::new(io::stdin().lock()), expected: 0, taken: 0, most })
    }

    fn of_file(path: &Path, most: u64) -> io::Result<Self> {
        let file = File::open(path)?;
        let expected = file.metadata()?.len();
        if expected > most {
            return Err(too_large(most));
        }
        Ok(Self { reader: Box::new(file), expected, taken: 0, most })
    }

    /// All of it, decoded.
    pub fn into_text(self) -> io::Result<String> {
        self.into_bytes().map(decode)
    }

    fn into_bytes(mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(self.expected as usize)?;
        self.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.taken += count as u64;
        if self.taken > self.most { Err(too_large(self.most)) } else { Ok(count) }
    }
}

/// A second reader of standard input would silently find it empty, so only the first gets it.
pub(crate) fn claim_standard_input() -> io::Result<()> {
    static CLAIMED: AtomicBool = AtomicBool::new(false);
    if CLAIMED.swap(true, Ordering::Relaxed) {
        return Err(io::Error::other("standard input can be used for only one thing"));
    }
    Ok(())
}

/// The real path and the decoded text of a file of at most `most` bytes. An error is in words for people.
pub fn read_source(path: &Path, most: u64) -> io::Result<(PathBuf, String)> {
    let text = Stream::of_file(path, most).and_then(Stream::into_text).map_err(in_words)?;
    Ok((path.canonicalize().unwrap_or_else(|_| path.into()), text))
}

/// As [`read_source`], where the path may also be [`STANDARD_INPUT`].
pub fn read_source_or_input(path: &Path, most: u64) -> io::Result<(PathBuf, String)> {
    if path.as_os_str() != STANDARD_INPUT {
        return read_source(path, most);
    }
    Ok((path.into(), Stream::open(path, most).and_then(Stream::into_text).map_err(in_words)?))
}

/// A file or [`STANDARD_INPUT`] as it is, if it has at most `most` bytes. An error is in words for people.
pub fn read_bytes(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    Stream::open(path, most).and_then(Stream::into_bytes).map_err(in_words)
}

fn in_words(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), reason(&error))
}

fn too_large(most: u64) -> io::Error {
    let message = format!("it is past the size limit of {}", size_in_words(most as usize));
    io::Error::new(ErrorKind::FileTooLarge, message)
}
