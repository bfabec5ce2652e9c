//! Pads neighbouring lines, so that their `=`, their `=>` or their comments stand one below another.
//!
//! This comes after the breaks are chosen, and never pushes a line past the page: a line that cannot be
//! aligned with those above it starts a new run.

use unicode_width::UnicodeWidthStr;

use crate::WIDTH;
use crate::printer::Line;

/// The eye cannot follow a line across a wider gap.
const MAX_PADDING: usize = 32;
const BEFORE_COMMENT: &str = "  ";

/// A line that may be padded at one place.
#[derive(Clone, Copy)]
struct Split {
    line: usize,
    before: usize,
    after: usize,
}

/// The text of the lines, aligned.
pub fn join(mut lines: Vec<Line<'_>>) -> String {
    align_cells(&mut lines);
    align_asides(&mut lines);
    let mut text = String::new();
    for line in lines {
        text += &line.text;
        if let Some(aside) = line.aside {
            text += BEFORE_COMMENT;
            text += aside;
        }
        text.push('\n');
    }
    text
}

fn align_cells(lines: &mut [Line<'_>]) {
    let code: Vec<_> = (0..lines.len()).filter(|&line| !lines[line].is_remark).collect();
    let column = |line: usize| lines[line].cell.map(|cell| cell.column);
    let split = |&line: &usize| {
        let before = lines[line].cell?.width;
        Some(Split { line, before, after: lines[line].width - before })
    };
    let mut padded = Vec::new();
    for run in code.chunk_by(|&one, &next| column(one) == column(next)) {
        padded.extend(paddings(run.iter().filter_map(split)));
    }
    for (line, padding) in padded {
        let line = &mut lines[line];
        line.text.insert_str(line.cell.map_or(0, |cell| cell.bytes), &" ".repeat(padding));
        line.width += padding;
    }
}

fn align_asides(lines: &mut [Line<'_>]) {
    for run in lines.chunk_by_mut(|one, next| one.aside.is_some() && next.aside.is_some()) {
        let split = |line: usize| {
            Some(Split {
                line,
                before: run[line].width,
                after: BEFORE_COMMENT.len() + run[line].aside?.width(),
            })
        };
        for (line, padding) in paddings((0..run.len()).filter_map(split)) {
            run[line].text += &" ".repeat(padding);
        }
    }
}

/// The padding that each line needs.
fn paddings(splits: impl Iterator<Item = Split>) -> Vec<(usize, usize)> {
    let mut splits = splits.peekable();
    let mut paddings = Vec::new();
    while let Some(first) = splits.next() {
        let (mut run, mut least, mut most, mut after) =
            (vec![first], first.before, first.before, first.after);
        while let Some(&next) = splits.peek() {
            let (narrowest, widest) = (least.min(next.before), most.max(next.before));
            if widest - narrowest > MAX_PADDING || widest + after.max(next.after) > WIDTH {
                break;
            }
            (least, most, after) = (narrowest, widest, after.max(next.after));
            run.extend(splits.next());
        }
        paddings.extend(run.iter().map(|split| (split.line, most - split.before)));
    }
    paddings
}
