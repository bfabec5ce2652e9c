//! What stands in brackets, and runs of operands.

use cbcc_frontend::syntax::{Field, Name};

use super::Layout;
use crate::document::{Hug, Part};

/// Entries share lines where three in four are no wider than this. Otherwise each has its own.
const SHORT: usize = 20;
/// A wider entry has its own lines in any case.
const LONG: usize = 40;

/// One entry, and the break before it.
pub(super) struct Entry {
    line: Part,
    body: Part,
    /// Whether it starts a line even where entries share lines.
    is_apart: bool,
}

impl Layout<'_> {
    /// `(a, b; c)` or `[a, b]`. Where it breaks, each bracket is outside the entries' lines.
    pub(super) fn list<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T) -> Part) -> Part {
        let (open, flat) = self.opening();
        if items.is_empty() && !self.at_comment() {
            let parts = [open, self.token()];
            return self.document.row(parts);
        }
        let (mut entries, mut after_semicolon) = (Vec::new(), false);
        for each in items {
            let is_apart = entries.is_empty() || after_semicolon;
            let line = if entries.is_empty() { self.line(flat) } else { self.paragraph() };
            let mut body = vec![item(self, each)];
            after_semicolon = self.at(";");
            if after_semicolon || self.at(",") {
                body.push(self.token());
            }
            let body = self.document.row(body);
            entries.push(Entry { line, body, is_apart });
        }
        let mut parts = vec![open, self.entries(entries)];
        if !items.is_empty() && !after_semicolon {
            parts.push(self.document.last_comma());
        }
        parts.extend([self.closing("", !items.is_empty()), self.token()]);
        self.document.group(parts)
    }

    pub(super) fn names(&mut self, names: &[Name]) -> Part {
        self.list(names, |layout, _| layout.token())
    }

    /// `[a, b:32]`
    pub(super) fn fields<T>(&mut self, fields: &[Field<T>], value: fn(&mut Self, &T) -> Part) -> Part {
        self.list(fields, |layout, field| {
            let mut parts = vec![value(layout, &field.value)];
            if field.width.is_some() {
                parts.extend([layout.token(), layout.token()]);
            }
            layout.document.row(parts)
        })
    }

    /// One thing in parentheses. If it `hugs` them, they stay on its first and last lines.
    pub(super) fn enclosed(
        &mut self,
        hugs: bool,
        comma: Comma,
        inner: impl FnOnce(&mut Self) -> Part,
    ) -> Part {
        let (open, flat) = self.opening();
        let line = self.line(flat);
        let (front, inner) = (self.document.indented([line]), inner(self));
        let mut back = Vec::new();
        if self.at(";") {
            back.push(self.token());
        } else if comma == Comma::AsWritten && self.upcoming().follows_comma {
            back.push(self.document.text(","));
        } else if comma == Comma::WhereBroken {
            back.push(self.document.last_comma());
        }
        back.push(self.closing("", true));
        let back = self.document.row(back);
        let inside = if hugs {
            self.document.hug(Hug { front, inner, back, is_eager: true })
        } else {
            let inner = self.document.indented([inner]);
            self.document.group([front, inner, back])
        };
        let parts = [open, inside, self.token()];
        self.document.row(parts)
    }

    /// The entries, indented.
    fn entries(&mut self, entries: Vec<Entry>) -> Part {
        let short = entries.iter().filter(|entry| self.document.node(entry.body).width <= SHORT).count();
        let share = 4 * short >= 3 * entries.len();
        let (mut parts, mut follows_long) = (Vec::new(), false);
        for Entry { line, body, is_apart } in entries {
            let is_long = self.document.node(body).width > LONG;
            if share && !is_apart && !is_long && !follows_long {
                // The group fits unless the line is full. Its body's own groups still choose for themselves.
                parts.push(self.document.group([line, body]));
            } else {
                parts.extend([line, body]);
            }
            follows_long = is_long;
        }
        self.document.indented(parts)
    }

    /// An operator and its right operand.
    pub(super) fn operation(&mut self, operand: impl FnOnce(&mut Self) -> Part) -> Entry {
        let line = self.line(" ");
        let body = [self.token(), self.space(), operand(self)];
        Entry { line, body: self.document.row(body), is_apart: false }
    }

    /// Operands, with breaks before their operators. If the last `hugs`, it may break instead of the run.
    pub(super) fn run(
        &mut self,
        first: Part,
        mut others: Vec<Entry>,
        hugs: bool,
        last: impl FnOnce(&mut Self) -> Part,
    ) -> Part {
        if !hugs {
            others.push(self.operation(last));
            let others = self.entries(others);
            return self.document.group([first, others]);
        }
        let mut operator = self.operation(|layout| layout.document.row([]));
        operator.is_apart = true;
        others.push(operator);
        let others = self.entries(others);
        let (front, inner, back) = (self.document.row([first, others]), last(self), self.document.row([]));
        self.document.hug(Hug { front, inner, back, is_eager: false })
    }

    /// The break before a closing bracket. Comments there are indented as the entries are.
    pub(super) fn closing(&mut self, flat: &'static str, may_start_blank: bool) -> Part {
        let comments = self.comments(may_start_blank);
        let parts = [self.document.indented([comments]), self.line(flat)];
        self.document.row(parts)
    }

    /// `(`, `[` or `(;`, and what parts it from an entry on its line.
    fn opening(&mut self) -> (Part, &'static str) {
        let bracket = self.token();
        if !self.at(";") {
            return (bracket, "");
        }
        let parts = [bracket, self.token()];
        (self.document.row(parts), " ")
    }
}

/// Whether a comma follows the one thing in parentheses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comma {
    Never,
    WhereBroken,
    AsWritten,
}
