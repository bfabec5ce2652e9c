//! The size of each inference, and where its parts go.

use crate::views::picture::{Above, Inference, PALETTE};

pub(super) const ROW: f64 = 30.0;
const GAP: f64 = 18.0;
const LANE: f64 = 12.0;
/// The widths of `□N`, `N`, a comma, the arrow, and a letter of a label.
const BOXED: f64 = 26.0;
const PLAIN: f64 = 13.0;
const COMMA: f64 = 8.0;
const ARROW: f64 = 24.0;
const LETTER: f64 = 6.7;
const INK: &str = "222222";
/// Stands after a premise that is for both the even and the odd case.
pub(super) const MERGED: &str = "i = 0, 1";

/// An inference with its size. Distances across are from the left edge of its column.
pub(super) struct Laid<'p> {
    pub inference: &'p Inference,
    /// Each with the left edge of its own column.
    pub premises: Vec<(f64, Laid<'p>)>,
    pub width: f64,
    /// Above the baseline of the sequent.
    pub height: f64,
    /// The two ends of the sequent, and of the line above it.
    pub sequent: (f64, f64),
    pub line: (f64, f64),
}

/// A formula or a sign.
pub(super) struct Piece {
    pub text: &'static str,
    pub width: f64,
    pub colour: &'static str,
    pub is_underlined: bool,
    pub is_shaded: bool,
}

impl<'p> Laid<'p> {
    pub fn out(inference: &'p Inference) -> Self {
        let own: f64 = pieces(inference).iter().map(|piece| piece.width).sum();
        let (rule, name, above) = match &inference.above {
            Above::Rule { name, premises, .. } => (name.as_deref(), None, premises.as_slice()),
            Above::Elsewhere { name, .. } => (None, Some(name.as_str()), &[][..]),
        };
        let (mut premises, mut right) = (Vec::new(), -GAP);
        for premise in above.iter().map(Self::out) {
            let left = right + GAP;
            right = left + premise.width;
            premises.push((left, premise));
        }
        let span = match (premises.first(), premises.last()) {
            (Some((start, first)), Some((end, last))) => (start + first.extent().0, end + last.extent().1),
            _ => (0.0, name.map_or(0.0, label_width)),
        };
        let middle = (span.0 + span.1) / 2.0;
        let sequent = (middle - own / 2.0, middle + own / 2.0);
        let line = (span.0.min(sequent.0), span.1.max(sequent.1));
        let (before, after) = margins(inference);
        let lane = if inference.companion.is_some() { LANE } else { 0.0 };
        let left = line.0.min(sequent.0 - before).min(0.0);
        let right = right.max(line.1 + rule.map_or(0.0, label_width)).max(sequent.1 + after + lane) + lane;
        for (edge, _) in &mut premises {
            *edge -= left;
        }
        let least = if name.is_some() { ROW + 2.0 } else { ROW - 4.0 };
        let height = premises.iter().map(|(_, premise)| ROW + premise.height).fold(least, f64::max) + lane;
        let shifted = |(from, to): (f64, f64)| (from - left, to - left);
        Self {
            inference,
            premises,
            width: right - left,
            height,
            sequent: shifted(sequent),
            line: shifted(line),
        }
    }

    /// The two ends of the sequent with what stands beside it, which the line below must reach.
    fn extent(&self) -> (f64, f64) {
        let (before, after) = margins(self.inference);
        (self.sequent.0 - before, self.sequent.1 + after)
    }
}

/// The room before a sequent for its name, and after it for the mark of a merged premise.
fn margins(inference: &Inference) -> (f64, f64) {
    (
        inference.title.as_deref().map_or(0.0, label_width),
        if inference.is_merged { label_width(MERGED) } else { 0.0 },
    )
}

pub(super) fn pieces(inference: &Inference) -> Vec<Piece> {
    let sign = |text, width| Piece { text, width, colour: INK, is_underlined: false, is_shaded: false };
    let of_type = |is_boxed: bool| if is_boxed { sign("□N", BOXED) } else { sign("N", PLAIN) };
    let mut pieces = Vec::new();
    for formula in &inference.formulas {
        pieces.push(Piece {
            colour: formula.thread.map_or(INK, |thread| PALETTE[thread]),
            is_underlined: formula.is_principal,
            is_shaded: formula.progresses,
            ..of_type(formula.thread.is_some())
        });
        pieces.push(sign(",", COMMA));
    }
    pieces.pop();
    pieces.push(sign("⇒", ARROW));
    let (is_boxed, width) = (inference.sequent.boxed, inference.sequent.width);
    for index in 0..width {
        pieces.extend((width > 1).then(|| sign(if index == 0 { "(" } else { "," }, COMMA)));
        pieces.push(of_type(is_boxed));
    }
    pieces.extend((width > 1).then(|| sign(")", COMMA)));
    pieces
}

pub(super) fn label_width(text: &str) -> f64 {
    // Ideographs are about twice as wide as letters.
    6.0 + text.chars().map(|c| if c >= '\u{2e80}' { 2.0 * LETTER } else { LETTER }).sum::<f64>()
}
