//! Text with the places where it may break, after Wadler's "A prettier printer".
//!
//! The crates that do this can neither align neighbouring lines nor leave comments out of a line's width.
//! Each part here also knows its widths, so the printer never looks ahead and takes linear time.

use unicode_width::UnicodeWidthStr;

use crate::INDENT;

/// The width of what cannot stand on one line. A few such widths can be added without overflow.
pub const NEVER: usize = usize::MAX / 8;

/// Names a part of a [`Document`].
#[derive(Clone, Copy)]
pub struct Part(usize);

/// Names the cells that are aligned where they stand on neighbouring lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Column(pub usize);

#[derive(Default)]
pub struct Document<'t>(Vec<Node<'t>>);

pub struct Node<'t> {
    pub kind: Kind<'t>,
    /// On one line.
    pub width: usize,
    /// Up to the first place where it may break.
    pub lead: usize,
    pub may_break: bool,
}

pub enum Kind<'t> {
    Text(&'t str),
    /// A comment that has a line to itself.
    Remark(&'t str),
    /// A comment after code.
    Aside(&'t str),
    /// `flat` where its group is on one line, and else a new line, perhaps after a blank one.
    Break {
        flat: &'static str,
        blank: bool,
    },
    /// A comma, unless its group is on one line.
    LastComma,
    Row(Vec<Part>),
    /// New lines in it are indented by so much more.
    Nest(usize, Part),
    /// On one line if that fits. Otherwise all its own breaks are taken.
    Group(Part),
    Hug(Hug),
    /// What follows it is aligned.
    Cell(Column, Part),
}

/// A group with a third layout, in which only `inner` breaks: `f(x) = case x {`, or `s0(add(`.
#[derive(Clone, Copy)]
pub struct Hug {
    /// Ends in a break.
    pub front: Part,
    pub inner: Part,
    pub back: Part,
    /// Whether to break `inner` even if it would fit whole on the next line.
    pub is_eager: bool,
}

impl<'t> Document<'t> {
    pub fn node(&self, part: Part) -> &Node<'t> {
        &self.0[part.0]
    }

    pub fn text(&mut self, text: &'t str) -> Part {
        let width = text.width();
        self.add(Kind::Text(text), width, width, false)
    }

    pub fn remark(&mut self, text: &'t str) -> Part {
        self.add(Kind::Remark(text), NEVER, 0, true)
    }

    pub fn aside(&mut self, text: &'t str) -> Part {
        self.add(Kind::Aside(text), NEVER, 0, true)
    }

    pub fn line(&mut self, flat: &'static str, blank: bool) -> Part {
        self.add(Kind::Break { flat, blank }, flat.len(), 0, true)
    }

    pub fn last_comma(&mut self) -> Part {
        self.add(Kind::LastComma, 0, 1, false)
    }

    pub fn row(&mut self, parts: impl Into<Vec<Part>>) -> Part {
        let parts = parts.into();
        self.holding(Kind::Row(parts.clone()), &parts)
    }

    pub fn nest(&mut self, by: usize, part: Part) -> Part {
        self.holding(Kind::Nest(by, part), &[part])
    }

    pub fn indented(&mut self, parts: impl Into<Vec<Part>>) -> Part {
        let row = self.row(parts);
        self.nest(INDENT, row)
    }

    pub fn group(&mut self, parts: impl Into<Vec<Part>>) -> Part {
        let row = self.row(parts);
        self.holding(Kind::Group(row), &[row])
    }

    pub fn hug(&mut self, hug: Hug) -> Part {
        self.holding(Kind::Hug(hug), &[hug.front, hug.inner, hug.back])
    }

    pub fn cell(&mut self, column: Column, part: Part) -> Part {
        self.holding(Kind::Cell(column, part), &[part])
    }

    /// Keeps `part`, and all that will hold it, from standing on one line.
    pub fn force(&mut self, part: Part) {
        self.0[part.0].width = NEVER;
    }

    /// Makes what stands before `part` break sooner than `part` does.
    pub fn keep_whole(&mut self, part: Part) {
        let node = &mut self.0[part.0];
        (node.lead, node.may_break) = (node.width, false);
    }

    fn holding(&mut self, kind: Kind<'t>, parts: &[Part]) -> Part {
        let (mut width, mut lead, mut may_break) = (0, 0, false);
        for node in parts.iter().map(|&part| self.node(part)) {
            width = NEVER.min(width + node.width);
            if !may_break {
                lead = NEVER.min(lead + node.lead);
                may_break = node.may_break;
            }
        }
        self.add(kind, width, lead, may_break)
    }

    fn add(&mut self, kind: Kind<'t>, width: usize, lead: usize, may_break: bool) -> Part {
        self.0.push(Node { kind, width, lead, may_break });
        Part(self.0.len() - 1)
    }
}
