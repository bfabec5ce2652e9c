//! The table of `cbcc check`, and how it is made to fit a terminal.
//!
//! Each cell has an exact form and maybe briefer ones, such as a formula's leading terms. While the table is too
//! wide, the widest column gives way: first by making formulas brief, then anything, then by cutting text.

use std::collections::BTreeSet;

use cbcc_ir::bounds::Bound;
use cbcc_pipeline::{Analysed, Item, Verdict};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::cli::table::{GAP, table};

const PAGE_WIDTH: usize = 100;
/// A wider formula is hard to read even where it fits.
const MAX_FORMULA: usize = 32;
/// A formula always has a form this narrow, so none is ever cut.
const MIN_FORMULA: usize = 12;
const HEADER: [&str; COLUMNS] = ["definition", "system", "complexity", "result length", "recursive calls"];
const COLUMNS: usize = 5;
const FORMULAS: [usize; 2] = [3, 4];
const ELLIPSIS: &str = "...";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Exact,
    Fitted,
}

/// The forms of one entry, from the exact one to the briefest.
struct Cell(Vec<String>);

type Row = [Cell; COLUMNS];

pub fn summary(program: &Analysed, judged: &[(&Item, Verdict)], detail: Detail) -> String {
    if judged.is_empty() {
        return "no definitions\n".into();
    }
    let mut rows = vec![HEADER.map(Cell::plain)];
    rows.extend(judged.iter().map(|(item, verdict)| row(program, item, verdict)));
    let limits = if detail == Detail::Fitted { limits(&rows) } else { [usize::MAX; COLUMNS] };
    let shown = |row: &Row| std::array::from_fn::<_, COLUMNS, _>(|column| row[column].within(limits[column]));
    let mut text = table(&rows.iter().map(shown).collect::<Vec<_>>());

    let is_brief = |row: &Row, column: usize| row[column].0[0].width() > limits[column];
    if rows.iter().any(|row| FORMULAS.iter().any(|&column| is_brief(row, column))) {
        text += "\nA long bound is shown by its leading terms, and a bare n is the greatest length of an argument.\n";
        text += "`-e NAME` and `--json` give it exactly.\n";
    }
    let oracles: BTreeSet<&String> = judged.iter().flat_map(|(_, verdict)| &verdict.oracles).collect();
    for oracle in oracles {
        text += &format!("\n{}\n", wrapped(&assumption(oracle)));
    }
    text
}

pub fn assumption(oracle: &str) -> String {
    format!(
        "The oracle `{oracle}` is assumed to be total and to take one step, with a result at most some \
         constant c_{oracle} bits longer than its longest safe argument."
    )
}

fn row(program: &Analysed, item: &Item, verdict: &Verdict) -> Row {
    let definition = Cell(vec![item.signature.clone(), format!("{}({ELLIPSIS})", item.name)]);
    let system = match verdict.progressing {
        Some(_) => Cell::plain(&verdict.system.to_string()),
        None => Cell(vec![format!("{} (undecided)", verdict.system), "undecided".into()]),
    };
    let complexity = match (verdict.complexity, verdict.oracles.join(", ")) {
        (class, oracles) if oracles.is_empty() => Cell::plain(&class.to_string()),
        (class, oracles) => Cell(vec![format!("{class} relative to {oracles}"), format!("{class} (oracle)")]),
    };
    let formula = |bound: &Option<Bound>, exact: &Option<String>| {
        let (Some(bound), Some(exact)) = (bound, exact) else { return Cell::plain("-") };
        let brief = |room| bound.leading_terms(program.ir(), item.function, room);
        Cell(vec![exact.clone(), brief(MAX_FORMULA), brief(MIN_FORMULA)])
    };
    let cost = program.cost(item);
    let (length, calls) =
        (formula(&cost.length, &verdict.length_bound), formula(&cost.calls, &verdict.call_bound));
    [definition, system, complexity, length, calls]
}

/// The width that each column may have.
fn limits(rows: &[Row]) -> [usize; COLUMNS] {
    let mut limits = [PAGE_WIDTH; COLUMNS];
    for column in FORMULAS {
        limits[column] = MAX_FORMULA;
    }
    let everything: Vec<usize> = (0..COLUMNS).collect();
    for (columns, may_cut) in [(&FORMULAS[..], false), (&everything, false), (&everything, true)] {
        loop {
            let width =
                |column: usize| rows.iter().map(|row| row[column].within(limits[column]).width()).max();
            let widths: [usize; COLUMNS] = std::array::from_fn(|column| width(column).unwrap_or(0));
            if widths.iter().sum::<usize>() + GAP * (COLUMNS - 1) <= PAGE_WIDTH {
                return limits;
            }
            let can_give = |&&column: &&usize| {
                may_cut || rows.iter().all(|row| row[column].least_width() < widths[column])
            };
            let Some(&widest) = columns.iter().filter(can_give).max_by_key(|&&column| widths[column]) else {
                break;
            };
            limits[widest] = widths[widest] - 1;
        }
    }
    limits
}

impl Cell {
    fn plain(text: &str) -> Self {
        Self(vec![text.into()])
    }

    fn least_width(&self) -> usize {
        self.0.iter().map(|form| form.width()).min().unwrap_or(0)
    }

    /// The best form that is at most so wide.
    fn within(&self, limit: usize) -> String {
        if let Some(form) = self.0.iter().find(|form| form.width() <= limit) {
            return form.clone();
        }
        let (mut start, mut width) = (String::new(), ELLIPSIS.len());
        for character in self.0[self.0.len() - 1].chars() {
            width += character.width().unwrap_or(0);
            if width > limit {
                break;
            }
            start.push(character);
        }
        start + ELLIPSIS
    }
}

fn wrapped(paragraph: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= PAGE_WIDTH => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.join("\n")
}
