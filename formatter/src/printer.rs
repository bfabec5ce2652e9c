//! Chooses where a document breaks, from the outside in.

use crate::document::{Column, Document, Hug, Kind, NEVER, Part};
use crate::{INDENT, WIDTH, deeper};

/// Deeper lines are indented no further, so that the text stays in proportion to the program.
const MAX_INDENT: usize = 60;

/// A line, before alignment.
#[derive(Default)]
pub struct Line<'t> {
    pub text: String,
    pub width: usize,
    pub cell: Option<Cell>,
    /// Whether `text` is only a comment.
    pub is_remark: bool,
    /// The comment after `text`.
    pub aside: Option<&'t str>,
}

/// The start of a line, after which it may be padded.
#[derive(Clone, Copy)]
pub struct Cell {
    pub column: Column,
    pub bytes: usize,
    pub width: usize,
}

pub fn print<'t>(document: &Document<'t>, root: Part) -> Vec<Line<'t>> {
    let mut printer = Printer { document, lines: Vec::new(), line: Line::default() };
    printer.broken(root, 0, 0);
    printer.end_line();
    printer.lines
}

struct Printer<'d, 't> {
    document: &'d Document<'t>,
    lines: Vec<Line<'t>>,
    line: Line<'t>,
}

impl Printer<'_, '_> {
    /// Prints a part of a group that breaks. `rest` columns follow it before the next chance to break.
    fn broken(&mut self, part: Part, indent: usize, rest: usize) {
        let node = self.document.node(part);
        deeper(|| match node.kind {
            Kind::Group(_) | Kind::Hug(_) if self.fits(node.width + rest) => self.flat(part),
            Kind::Group(inner) => self.broken(inner, indent, rest),
            Kind::Hug(hug) => self.hug(hug, indent, rest),
            Kind::Row(ref parts) => self.row(parts, indent, rest),
            Kind::Nest(by, inner) => self.broken(inner, MAX_INDENT.min(indent + by), rest),
            Kind::Text(text) => self.write(text, node.width),
            Kind::LastComma => self.write(",", 1),
            Kind::Break { blank, .. } => self.start_line(indent, blank),
            Kind::Aside(text) => self.line.aside = Some(text),
            Kind::Remark(text) => {
                self.write(text, 0);
                self.line.is_remark = true;
            }
            Kind::Cell(column, inner) => {
                let lines_before = self.lines.len();
                self.broken(inner, indent, rest);
                if self.lines.len() == lines_before {
                    self.line.cell =
                        Some(Cell { column, bytes: self.line.text.len(), width: self.line.width });
                }
            }
        });
    }

    fn flat(&mut self, part: Part) {
        let mut pending = vec![part];
        while let Some(part) = pending.pop() {
            let node = self.document.node(part);
            match node.kind {
                Kind::Text(text) | Kind::Break { flat: text, .. } => self.write(text, node.width),
                Kind::Row(ref parts) => pending.extend(parts.iter().rev()),
                Kind::Nest(_, inner) | Kind::Group(inner) | Kind::Cell(_, inner) => pending.push(inner),
                Kind::Hug(hug) => pending.extend([hug.back, hug.inner, hug.front]),
                Kind::LastComma => {}
                Kind::Remark(_) | Kind::Aside(_) => unreachable!("what holds a comment fits no line"),
            }
        }
    }

    fn row(&mut self, parts: &[Part], indent: usize, rest: usize) {
        let mut rests = vec![rest; parts.len()];
        for index in (1..parts.len()).rev() {
            rests[index - 1] = self.lead(parts[index], rests[index]);
        }
        for (&part, rest) in parts.iter().zip(rests) {
            self.broken(part, indent, rest);
        }
    }

    fn hug(&mut self, Hug { front, inner, back, is_eager }: Hug, indent: usize, rest: usize) {
        let [front_width, inner_width, back_width] =
            [front, inner, back].map(|part| self.document.node(part).width);
        let (inner_indent, inner_rest) = (MAX_INDENT.min(indent + INDENT), self.lead(back, rest));
        let is_better_below = !is_eager && inner_indent + inner_width + inner_rest <= WIDTH;
        if !is_better_below && back_width < NEVER && self.fits(front_width + self.document.node(inner).lead) {
            self.flat(front);
            self.broken(inner, indent, NEVER.min(back_width + rest));
            self.flat(back);
        } else {
            self.broken(front, indent, self.lead(inner, inner_rest));
            self.broken(inner, inner_indent, inner_rest);
            self.broken(back, indent, rest);
        }
    }

    /// The columns before the first chance to break, in `part` followed by `rest`.
    fn lead(&self, part: Part, rest: usize) -> usize {
        let node = self.document.node(part);
        if node.may_break { node.lead } else { NEVER.min(node.lead + rest) }
    }

    fn fits(&self, width: usize) -> bool {
        self.line.width + width <= WIDTH
    }

    fn write(&mut self, text: &str, width: usize) {
        self.line.text += text;
        self.line.width += width;
    }

    fn start_line(&mut self, indent: usize, blank: bool) {
        self.end_line();
        if blank && !self.lines.is_empty() {
            self.lines.push(Line::default());
        }
        self.write(&" ".repeat(indent), indent);
    }

    /// The break before a file's first token ends no line.
    fn end_line(&mut self) {
        if !self.line.text.is_empty() {
            self.lines.push(std::mem::take(&mut self.line));
        }
    }
}
