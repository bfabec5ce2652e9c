//! A file's text, and the two ways to name a place in it.
//!
//! The compiler counts bytes of a text with no byte-order mark and `\n` for each line end. The protocol
//! counts lines, and UTF-16 units within a line of the text as the editor has it.

use cbcc_frontend::Span;
use lsp_types::{Position, Range};

const MARK: char = '\u{feff}';

pub struct Text {
    /// As the compiler has it.
    pub plain: String,
    pub line_end: &'static str,
    line_starts: Vec<usize>,
    /// How many byte-order marks the editor counts on the first line.
    marks: usize,
}

impl Text {
    pub fn new(text: &str) -> Self {
        let plain = text.trim_start_matches(MARK).replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = [0].into_iter().chain(plain.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let marks = text.chars().take_while(|&c| c == MARK).count();
        Self { plain, line_end: cbcc_formatter::line_end(text), line_starts, marks }
    }

    /// The text as the editor has it, but with one kind of line end.
    pub fn original(&self) -> String {
        self.dressed(&self.plain)
    }

    /// The same, with `range` replaced.
    pub fn edited(&self, range: Range, new: &str) -> String {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        let new = new.replace("\r\n", "\n");
        self.dressed(&[&self.plain[..start], &new, &self.plain[end.max(start)..]].concat())
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.plain.floor_char_boundary(offset);
        let line = self.line_of(offset);
        let units = self.plain[self.line_starts[line]..offset].encode_utf16().count();
        Position::new(line as u32, (self.marks_on(line) + units) as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start as usize), self.position(span.end as usize))
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = position.line as usize;
        let mut units = (position.character as usize).saturating_sub(self.marks_on(line));
        let mut offset = self.line_start(line);
        for character in self.line(line).chars() {
            let Some(left) = units.checked_sub(character.len_utf16()) else { break };
            (units, offset) = (left, offset + character.len_utf8());
        }
        offset
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// A line past the last starts at the end of the text.
    pub fn line_start(&self, line: usize) -> usize {
        self.line_starts.get(line).copied().unwrap_or(self.plain.len())
    }

    /// Without its end.
    pub fn line(&self, line: usize) -> &str {
        self.plain[self.line_start(line)..self.line_start(line + 1)].trim_end_matches('\n')
    }

    fn marks_on(&self, line: usize) -> usize {
        if line == 0 { self.marks } else { 0 }
    }

    fn dressed(&self, plain: &str) -> String {
        MARK.to_string().repeat(self.marks) + &plain.replace('\n', self.line_end)
    }
}
