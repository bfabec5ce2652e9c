//! Writes a picture as SVG. Each formula is placed on its own, so the layout holds whatever the font.
//!
//! A subtree has a column to itself. So a back-edge can rise from its bud, run along a lane above its
//! companion's subtree and come down beside it, without crossing any text.

mod layout;

use std::fmt::Write;

use super::picture::{ALARM, Above, Picture};
use layout::{Laid, MERGED, Piece, ROW, label_width, pieces};

const MARGIN: f64 = 16.0;

pub(super) fn write(picture: &Picture, linked: bool) -> String {
    let mut canvas = Canvas { out: String::new(), lanes: Vec::new(), linked };
    let (mut width, mut bottom) = (0.0_f64, MARGIN);
    for tree in picture.trees.iter().map(Laid::out) {
        bottom += tree.height;
        canvas.draw(&tree, MARGIN, bottom);
        bottom += ROW;
        width = width.max(tree.width);
    }
    for (line, (sentence, is_fault)) in picture.caption.iter().enumerate() {
        bottom -= if line > 0 { ROW / 2.0 } else { 0.0 };
        canvas.label(sentence, MARGIN, bottom, "start", *is_fault);
        bottom += ROW;
        width = width.max(label_width(sentence));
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

struct Canvas {
    out: String,
    lanes: Vec<Lane>,
    linked: bool,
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
        if self.linked {
            let (span, class) = (inference.span, if inference.offends { r#" class="offends""# } else { "" });
            _ = writeln!(self.out, r#"<g data-source="{} {} {}"{class}>"#, span.file.0, span.start, span.end);
        }
        if inference.offends {
            self.shade((start - 2.0, end + 2.0), baseline, ALARM, 0.13);
        }
        let mut x = start;
        for piece in pieces(inference) {
            self.piece(&piece, x, baseline);
            x += piece.width;
        }
        if let Some(title) = &inference.title {
            self.label(title, start - 6.0, baseline - 1.0, "end", false);
        }
        if inference.is_merged {
            self.label(MERGED, end + 6.0, baseline - 1.0, "start", false);
        }
        let y = baseline - 19.0;
        match &inference.above {
            Above::Elsewhere { name, .. } => {
                self.label(name, (start + end) / 2.0, y, "middle", inference.offends)
            }
            Above::Rule { name, folded, .. } => {
                let (from, to) = (left + laid.line.0, left + laid.line.1);
                for y in [y, y - 2.5].into_iter().take(1 + usize::from(*folded)) {
                    _ = writeln!(
                        self.out,
                        r#"<line class="rule" x1="{from:.1}" y1="{y:.1}" x2="{to:.1}" y2="{y:.1}"/>"#
                    );
                }
                if let Some(name) = name {
                    self.label(name, to + 4.0, y + 3.0, "start", inference.offends);
                }
            }
        }
        if self.linked {
            self.out.push_str("</g>\n");
        }

        if let Above::Elsewhere { companion: Some(companion), .. } = inference.above {
            self.back_edge(companion, ((start + end) / 2.0, baseline - ROW), inference.offends);
        }
        if let Some(companion) = inference.companion {
            let (top, side) = (baseline - laid.height + 2.0, left + laid.width - 2.0);
            let tip = end + 5.0 + if inference.is_merged { label_width(MERGED) } else { 0.0 };
            self.lanes.push(Lane { companion, top, side, end: (tip, baseline - 5.0) });
        }
        for (edge, premise) in &laid.premises {
            self.draw(premise, left + edge, baseline - ROW);
        }
    }

    fn piece(&mut self, piece: &Piece, x: f64, baseline: f64) {
        let Piece { text, width, colour, .. } = *piece;
        if piece.is_shaded {
            self.shade((x - 1.0, x + width + 1.0), baseline, colour, 0.25);
        }
        let centre = x + if text == "," { 2.0 } else { width / 2.0 };
        _ = writeln!(self.out, r##"<text x="{centre:.1}" y="{baseline:.1}" fill="#{colour}">{text}</text>"##);
        if piece.is_underlined {
            let (from, y, length) = (x + 1.0, baseline + 3.0, width - 2.0);
            _ = writeln!(
                self.out,
                r##"<path class="principal" stroke="#{colour}" d="M{from:.1} {y:.1}h{length:.1}"/>"##
            );
        }
    }

    fn shade(&mut self, (from, to): (f64, f64), baseline: f64, colour: &str, opacity: f64) {
        let (y, width) = (baseline - 15.0, to - from);
        _ = writeln!(
            self.out,
            r##"<rect x="{from:.1}" y="{y:.1}" width="{width:.1}" height="20" rx="4" fill="#{colour}" fill-opacity="{opacity}"/>"##
        );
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
