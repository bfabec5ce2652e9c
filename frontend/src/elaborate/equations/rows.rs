//! Patterns as conditions on bits and lengths.
//!
//! `rest ++ [c, 'a']` says of its number that it has at least 17 bits, and what the last eight are.
//! `rest` and `c` set no conditions: each is a [`View`] of the number. A field whose own pattern is more
//! than a variable or a constant, as in `[s1(_)]`, is a further *subject* with a [`Row`] of its own.

use std::ops::Range;

use num_bigint::BigUint;

use crate::numbers::{length, value_of};
use crate::syntax::{Bit, Field, Literal, Name, Pattern, PatternKind};
use crate::{Span, deeper};

/// A wider constant field is a subject, so that its leading zeros cost nothing.
const MAX_SPELT_OUT_FIELD: usize = 64;

/// One of the numbers being matched, less `depth` bits, and perhaps cut to its last `width`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct View {
    pub column: usize,
    pub depth: usize,
    pub width: Option<usize>,
}

/// What one pattern asks of one subject.
pub(super) struct Row {
    pub subject: usize,
    /// The bits that matter, by their distance from the end, in order.
    pub bits: Vec<(usize, RowBit)>,
    /// The stretches of them that were written as constants, in order.
    pub runs: Vec<Range<usize>>,
    /// The least length, and whether it is also the greatest.
    pub least: usize,
    pub ends: bool,
    /// Whether it was written with characters, texts or fields.
    pub is_textual: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RowBit {
    Fixed(bool),
    /// The variable with this index among the arm's.
    Named(usize),
}

/// A name that a pattern binds.
pub(super) struct Variable<'p> {
    pub name: &'p Name,
    pub view: View,
    pub is_bit: bool,
}

/// The patterns of one clause or arm.
#[derive(Default)]
pub(super) struct Lowered<'p> {
    /// In the order of their subjects.
    pub rows: Vec<Row>,
    pub variables: Vec<Variable<'p>>,
    /// Why no number can match, if the patterns alone show that.
    pub flaw: Option<&'static str>,
    /// Tuple patterns that stand where a number is matched.
    pub tuples: Vec<Span>,
}

/// Lowers each arm's patterns, one for each column. Also gives the subjects, with the columns first.
pub(super) fn lower<'p>(arms: &[&'p [Pattern]], columns: usize) -> (Vec<Lowered<'p>>, Vec<View>) {
    let mut subjects: Vec<View> = (0..columns).map(|column| View { column, depth: 0, width: None }).collect();
    loop {
        let known = subjects.len();
        let mut lowered = Vec::new();
        for patterns in arms {
            let mut lowering = Lowering { subjects: &mut subjects, arm: Lowered::default() };
            for (column, pattern) in patterns.iter().enumerate() {
                lowering.subject(column, pattern);
            }
            lowering.arm.rows.sort_by_key(|row| row.subject);
            lowered.push(lowering.arm);
        }
        // All arms must treat a field alike, or what they cover together would not be seen.
        if subjects.len() == known {
            return (lowered, subjects);
        }
    }
}

impl View {
    fn prefix(self, depth: usize) -> Self {
        let width = self.width.map(|width| width.saturating_sub(depth));
        Self { depth: self.depth.saturating_add(depth), width, ..self }
    }

    fn last(self, bits: usize) -> Self {
        Self { width: Some(self.width.map_or(bits, |width| width.min(bits))), ..self }
    }
}

impl Row {
    pub fn bit(&self, depth: usize) -> Option<RowBit> {
        self.bits_from(depth).first().filter(|(at, _)| *at == depth).map(|&(_, bit)| bit)
    }

    /// The bits that matter at `depth` and beyond.
    pub fn bits_from(&self, depth: usize) -> &[(usize, RowBit)] {
        &self.bits[self.bits.partition_point(|&(at, _)| at < depth)..]
    }

    pub fn has_leading_zero(&self) -> bool {
        self.ends && self.least > 0 && self.bit(self.least - 1) == Some(RowBit::Fixed(false))
    }

    /// Takes the next `width` bits, which must be those of `value`.
    fn take_constant(&mut self, value: &BigUint, width: usize) {
        let start = self.least;
        self.least = start.saturating_add(width);
        for (offset, depth) in (start..self.least).enumerate() {
            self.bits.push((depth, RowBit::Fixed(value.bit(offset as u64))));
        }
        match self.runs.last_mut() {
            Some(run) if run.end == start => run.end = self.least,
            _ => self.runs.push(start..self.least),
        }
    }

    /// What is left must be `value`.
    fn end_with(&mut self, value: &BigUint) {
        if length(value) > 0 {
            self.take_constant(value, length(value));
        }
        self.ends = true;
    }
}

struct Lowering<'s, 'p> {
    subjects: &'s mut Vec<View>,
    arm: Lowered<'p>,
}

impl<'p> Lowering<'_, 'p> {
    fn subject(&mut self, subject: usize, pattern: &'p Pattern) {
        let (bits, runs, span) = (Vec::new(), Vec::new(), pattern.span);
        let mut row = Row { subject, bits, runs, least: 0, ends: false, is_textual: false, span };
        self.pattern(&mut row, pattern);
        if row.least > 0 || row.ends {
            self.arm.rows.push(row);
        }
    }

    /// What is left of the subject of `row`.
    fn rest(&self, row: &Row) -> View {
        self.subjects[row.subject].prefix(row.least)
    }

    fn pattern(&mut self, row: &mut Row, pattern: &'p Pattern) {
        deeper(|| match &pattern.kind {
            PatternKind::Any => {}
            PatternKind::Variable(name) => self.bind(name, self.rest(row)),
            PatternKind::Named(name, inner) => {
                self.bind(name, self.rest(row));
                self.pattern(row, inner);
            }
            PatternKind::Parenthesised(inner) => self.pattern(row, inner),
            PatternKind::Literal(literal) => {
                row.is_textual |= !matches!(literal, Literal::Numeral(_));
                row.end_with(&value_of(literal));
            }
            PatternKind::Succ(bit, inner) => {
                self.bit(row, bit);
                self.pattern(row, inner);
            }
            PatternKind::Sequence(fields) => {
                self.fields(row, fields);
                row.end_with(&1_u8.into());
            }
            PatternKind::Extended(first, parts) => {
                for part in parts.iter().rev() {
                    self.suffix(row, part);
                }
                self.pattern(row, first);
                // The number is longer than its fields, so their prefix is not 0.
                if !shows_a_bit(first) {
                    if row.ends {
                        self.arm.flaw = Some(
                            "a number that ends in fields is longer than they are, so `0 ++ [c]` matches nothing",
                        );
                    }
                    row.least = row.least.saturating_add(1);
                }
            }
            PatternKind::Tuple(_) => self.arm.tuples.push(pattern.span),
        });
    }

    fn bit(&mut self, row: &mut Row, bit: &'p Bit) {
        match bit {
            Bit::Fixed(bit) => row.bits.push((row.least, RowBit::Fixed(*bit))),
            Bit::Any => {}
            Bit::Named(name) => {
                row.bits.push((row.least, RowBit::Named(self.arm.variables.len())));
                self.arm.variables.push(Variable { name, view: self.rest(row).last(1), is_bit: true });
            }
        }
        row.least = row.least.saturating_add(1);
    }

    /// The sequence or text after a `++`.
    fn suffix(&mut self, row: &mut Row, part: &'p Pattern) {
        row.is_textual = true;
        match &part.kind {
            PatternKind::Sequence(fields) => self.fields(row, fields),
            PatternKind::Literal(literal) => {
                let text = value_of(literal);
                row.take_constant(&text, length(&text) - 1);
            }
            _ => unreachable!("the parser allows nothing else after `++`"),
        }
    }

    fn fields(&mut self, row: &mut Row, fields: &'p [Field<Pattern>]) {
        row.is_textual = true;
        for field in fields.iter().rev() {
            let (view, width) = (self.rest(row).last(field.bits()), field.bits());
            let known = self.subjects.iter().position(|&subject| subject == view);
            match &unnamed(&field.value).kind {
                PatternKind::Any | PatternKind::Variable(_) => self.bind_all(&field.value, view),
                PatternKind::Literal(literal) if length(&value_of(literal)) > width => {
                    self.bind_all(&field.value, view);
                    self.arm.flaw = Some(
                        "a constant here is too long for its field, which has 8 bits unless it says otherwise",
                    );
                }
                PatternKind::Literal(literal) if known.is_none() && width <= MAX_SPELT_OUT_FIELD => {
                    self.bind_all(&field.value, view);
                    row.take_constant(&value_of(literal), width);
                    continue;
                }
                _ => {
                    let subject = self.further_subject(view, row.subject);
                    self.subject(subject, &field.value);
                }
            }
            row.least = row.least.saturating_add(width);
        }
    }

    fn has_row(&self, subject: usize) -> bool {
        self.arm.rows.iter().any(|row| row.subject == subject)
    }

    /// A subject for `view` that comes after `parent`, and for which this arm has no row yet.
    fn further_subject(&mut self, view: View, parent: usize) -> usize {
        let mut later = parent + 1..self.subjects.len();
        later.find(|&subject| self.subjects[subject] == view && !self.has_row(subject)).unwrap_or_else(|| {
            self.subjects.push(view);
            self.subjects.len() - 1
        })
    }

    /// Binds each name that `pattern` gives to the whole of `view`.
    fn bind_all(&mut self, mut pattern: &'p Pattern, view: View) {
        loop {
            pattern = match &pattern.kind {
                PatternKind::Variable(name) => return self.bind(name, view),
                PatternKind::Named(name, inner) => {
                    self.bind(name, view);
                    inner
                }
                PatternKind::Parenthesised(inner) => inner,
                _ => return,
            };
        }
    }

    fn bind(&mut self, name: &'p Name, view: View) {
        if name.text != "_" {
            self.arm.variables.push(Variable { name, view, is_bit: false });
        }
    }
}

/// Whether only numbers other than 0 match `pattern`.
fn shows_a_bit(pattern: &Pattern) -> bool {
    match &unnamed(pattern).kind {
        PatternKind::Literal(Literal::Numeral(numeral)) => !numeral.value.is_zero(),
        PatternKind::Literal(Literal::Character(byte)) => *byte != 0,
        kind => !matches!(kind, PatternKind::Any | PatternKind::Variable(_)),
    }
}

fn unnamed(mut pattern: &Pattern) -> &Pattern {
    while let PatternKind::Named(_, inner) | PatternKind::Parenthesised(inner) = &pattern.kind {
        pattern = inner;
    }
    pattern
}
