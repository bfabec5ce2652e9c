//! The text of a program's files, and positions in it.

use std::ops::Range;

/// Names a file among the [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub usize);

impl FileId {
    /// The file that the user named.
    pub const ROOT: Self = Self(0);
}

/// Some bytes of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// Which file.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

/// A line and a column, both counted from 1. A column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// Every file read so far.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<SourceFile>);

/// One file.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// What messages call it.
    pub name: String,
    /// Its text, with no byte-order mark and `\n` for every line end.
    pub text: String,
    line_starts: Vec<usize>,
    is_std: bool,
}

impl Span {
    /// The bytes `range` of `file`.
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The bytes, for indexing.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

impl Sources {
    /// Adds a file.
    pub fn add(&mut self, name: String, text: &str) -> FileId {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.0.push(SourceFile { name, text, line_starts, is_std: false });
        FileId(self.0.len() - 1)
    }

    /// The file with this id.
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.0[id.0]
    }

    /// Whether a file is the standard library.
    pub fn is_std(&self, id: FileId) -> bool {
        self.file(id).is_std
    }

    pub(crate) fn mark_std(&mut self, id: FileId) {
        self.0[id.0].is_std = true;
    }

    /// The text of `span`.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }

    /// The text of `span` on one line, shortened to fit in a message.
    pub fn excerpt(&self, span: Span) -> String {
        let words: Vec<&str> = self.text(span).split_whitespace().take(40).collect();
        let text = words.join(" ");
        if text.chars().nth(48).is_some() { format!("{text:.45}...") } else { text }
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position {
        let file = self.file(span.file);
        let line = file.line_starts.partition_point(|&start| start <= span.start as usize);
        Position {
            line,
            column: file.text[file.line_starts[line - 1]..span.start as usize].chars().count() + 1,
        }
    }
}
