//! Writes a picture as SVG. Each formula is placed on its own, so the layout holds whatever the font.
//!
//! A subtree has a column to itself. So a back-edge can rise from its bud, run along a lane above its
//! companion's subtree and come down beside it, without crossing any text.

use std::fmt::Write;

use super::picture::{ALARM, Above, Inference, PALETTE, Picture};

const ROW: f64 = 30.0;
const GAP: f64 = 18.0;
const LANE: f64 = 12.0;
const MARGIN: f64 = 16.0;
/// The widths of `□N`, `N`, a comma, the arrow, and a letter of a label.
const BOXED: f64 = 26.0;
const PLAIN: f64 = 13.0;
const COMMA: f64 = 8.0;
const ARROW: f64 = 24.0;
const LETTER: f64 = 6.7;

pub(super) fn write(picture: &Picture) -> String {
    let mut canvas = Canvas { out: String::new(), lanes: Vec::new() };
    let (mut width, mut bottom) = (picture.legend.map_or(0.0, label_width), MARGIN);
    for tree in picture.trees.iter().map(Laid::out) {
        bottom += tree.height;
        canvas.draw(&tree, MARGIN, bottom);
        bottom += ROW;
        width = width.max(tree.width);
    }
    if let Some(legend) = picture.legend {
        canvas.label(legend, MARGIN, bottom, "start", true);
        bottom += ROW;
    }
    let (width, height) = ((width + 2.0 * MARGIN).ceil(), (bottom - ROW + MARGIN).ceil());
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<style>
text {{ font: 15px "STIX Two Text", "Times New Roman", "DejaVu Serif", serif; text-anchor: middle }}
.label {{ font: 11px "DejaVu Sans Mono", Menlo, Consolas, monospace }}
.rule {{ stroke: #222; stroke-width: 0.8 }}
.back {{ fill: none; stroke-width: 1.1; stroke-dasharray: 4 3; stroke-linejoin: round }}
</style>
<rect width="100%" height="100%" fill="white"/>
{}</svg>
"##,
        canvas.out
    )
}

/// An inference with its size. Distances across are from the left edge of its column.
struct Laid<'p> {
    inference: &'p Inference,
    /// Each with the left edge of its own column.
    premises: Vec<(f64, Laid<'p>)>,
    width: f64,
    /// Above the baseline of the sequent.
    height: f64,
    /// The two ends of the sequent, and of the line above it.
    sequent: (f64, f64),
    line: (f64, f64),
}

impl<'p> Laid<'p> {
    fn out(inference: &'p Inference) -> Self {
        let own: f64 = formulas(inference).iter().map(|(_, width, _)| width).sum();
        let (name, above) = match &inference.above {
            Above::Rule { name, premises, .. } => (name.as_deref(), premises.as_slice()),
            Above::Elsewhere { name, .. } => {
                let width = own.max(label_width(name));
                let sequent = ((width - own) / 2.0, (width + own) / 2.0);
                return Self {
                    inference,
                    premises: Vec::new(),
                    width,
                    height: ROW + 2.0,
                    sequent,
                    line: sequent,
                };
            }
        };
        let (mut premises, mut right) = (Vec::new(), -GAP);
        for premise in above.iter().map(Self::out) {
            let left = right + GAP;
            right = left + premise.width;
            premises.push((left, premise));
        }
        let span = premises
            .first()
            .zip(premises.last())
            .map_or((0.0, 0.0), |(first, last)| (first.0 + first.1.sequent.0, last.0 + last.1.sequent.1));
        let middle = (span.0 + span.1) / 2.0;
        let sequent = (middle - own / 2.0, middle + own / 2.0);
        let line = (span.0.min(sequent.0), span.1.max(sequent.1));
        let lane = if inference.companion.is_some() { LANE } else { 0.0 };
        let left = (line.0 - inference.title.as_deref().map_or(0.0, label_width)).min(0.0);
        let right = right.max(line.1 + name.map_or(0.0, label_width)) + lane;
        premises.iter_mut().for_each(|(edge, _)| *edge -= left);
        let height =
            premises.iter().map(|(_, premise)| ROW + premise.height).fold(ROW - 4.0, f64::max) + lane;
        Self {
            inference,
            premises,
            width: right - left,
            height,
            sequent: (sequent.0 - left, sequent.1 - left),
            line: (line.0 - left, line.1 - left),
        }
    }
}

/// The pieces of a sequent, each with its width and colour.
fn formulas(inference: &Inference) -> Vec<(&'static str, f64, &'static str)> {
    let normal = inference.threads.iter().map(|&colour| ("□N", BOXED, PALETTE[colour]));
    let left = normal.chain(std::iter::repeat_n(("N", PLAIN, "222222"), inference.sequent.safe));
    let mut pieces: Vec<_> = left.flat_map(|formula| [formula, (",", COMMA, "222222")]).collect();
    pieces.pop();
    pieces.push(("⇒", ARROW, "222222"));
    let result = if inference.sequent.boxed { ("□N", BOXED, "222222") } else { ("N", PLAIN, "222222") };
    if inference.sequent.width == 1 {
        pieces.push(result);
        return pieces;
    }
    for index in 0..inference.sequent.width {
        pieces.extend([(if index == 0 { "(" } else { "," }, COMMA, "222222"), result]);
    }
    pieces.push((")", COMMA, "222222"));
    pieces
}

fn label_width(text: &str) -> f64 {
    // Ideographs are about twice as wide as letters.
    6.0 + text.chars().map(|c| if c >= '\u{2e80}' { 2.0 * LETTER } else { LETTER }).sum::<f64>()
}

struct Canvas {
    out: String,
    lanes: Vec<Lane>,
}

/// The way to a companion: along `top`, down `side`, and in to `end` at its row.
struct Lane {
    companion: usize,
    top: f64,
    side: f64,
    end: (f64, f64),
}

impl Canvas {
    fn draw(&mut self, laid: &Laid<'_>, left: f64, baseline: f64) {
        let inference = laid.inference;
        let (start, end) = (left + laid.sequent.0, left + laid.sequent.1);
        if inference.offends {
            _ = writeln!(
                self.out,
                r##"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="20" rx="4" fill="#{ALARM}" fill-opacity="0.13"/>"##,
                start - 2.0,
                baseline - 15.0,
                end - start + 4.0
            );
        }
        formulas(inference).into_iter().fold(start, |x, (text, width, colour)| {
            let centre = x + if text == "," { 2.0 } else { width / 2.0 };
            _ = writeln!(
                self.out,
                r##"<text x="{centre:.1}" y="{baseline:.1}" fill="#{colour}">{text}</text>"##
            );
            x + width
        });
        match &inference.above {
            Above::Elsewhere { name, companion } => {
                self.label(name, (start + end) / 2.0, baseline - 19.0, "middle", inference.offends);
                companion.iter().for_each(|&companion| {
                    self.back_edge(companion, ((start + end) / 2.0, baseline - ROW), inference.offends)
                });
            }
            Above::Rule { name, folded, .. } => {
                let (from, to, y) = (left + laid.line.0, left + laid.line.1, baseline - 19.0);
                for y in [y, y - 2.5].into_iter().take(1 + usize::from(*folded)) {
                    _ = writeln!(
                        self.out,
                        r#"<line class="rule" x1="{from:.1}" y1="{y:.1}" x2="{to:.1}" y2="{y:.1}"/>"#
                    );
                }
                name.iter().for_each(|name| self.label(name, to + 4.0, y + 3.0, "start", inference.offends));
                inference.title.iter().for_each(|title| self.label(title, from - 4.0, y + 3.0, "end", false));
                let lane = |companion| Lane {
                    companion,
                    top: baseline - laid.height + 2.0,
                    side: left + laid.width - 2.0,
                    end: (end + 5.0, baseline - 5.0),
                };
                self.lanes.extend(inference.companion.map(lane));
                laid.premises
                    .iter()
                    .for_each(|(edge, premise)| self.draw(premise, left + edge, baseline - ROW));
            }
        }
    }

    fn back_edge(&mut self, companion: usize, (x, y): (f64, f64), offends: bool) {
        let Some(&Lane { top, side, end: (tip, row), .. }) =
            self.lanes.iter().find(|lane| lane.companion == companion)
        else {
            return;
        };
        let colour = if offends { ALARM } else { "8A8A8A" };
        // Drawn from the companion, so that the dashes of edges that share a lane coincide.
        let (shaft, wing) = (tip + 7.0, 3.0);
        let edge = format!(
            "<path class=\"back\" stroke=\"#{colour}\" d=\"M{shaft:.1} {row:.1}H{side:.1}V{top:.1}H{x:.1}V{y:.1}\"/>\n<path fill=\"#{colour}\" d=\"M{tip:.1} {row:.1}L{shaft:.1} {:.1}V{:.1}z\"/>\n",
            row - wing,
            row + wing
        );
        // An offending edge must lie on top of the others.
        self.out.insert_str(if offends { self.out.len() } else { 0 }, &edge);
    }

    fn label(&mut self, text: &str, x: f64, y: f64, anchor: &str, offends: bool) {
        let colour = if offends { ALARM } else { "444444" };
        let text =
            text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\'', "&#39;");
        _ = writeln!(
            self.out,
            r##"<text class="label" style="text-anchor: {anchor}" x="{x:.1}" y="{y:.1}" fill="#{colour}">{text}</text>"##
        );
    }
}
