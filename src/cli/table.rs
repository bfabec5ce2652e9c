//! Tables for people.

use unicode_width::UnicodeWidthStr;

/// The spaces between two columns.
pub const GAP: usize = 2;

/// Rows with their columns lined up.
pub fn table(rows: &[impl AsRef<[String]>]) -> String {
    let mut widths: Vec<usize> = Vec::new();
    for row in rows.iter().map(AsRef::as_ref) {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().max(*width);
        }
    }
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (cell, width) in row.as_ref().iter().zip(&widths) {
            line += cell;
            line += &" ".repeat(width - cell.width() + GAP);
        }
        text += line.trim_end();
        text += "\n";
    }
    text
}
