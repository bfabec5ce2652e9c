//! The table of `cbcc check`, and how it is made to fit a terminal.
//!
//! Each cell has an exact form and maybe briefer ones, such as a formula's leading terms. While the table is too
//! wide, the widest column gives way: first by making formulas brief, then anything, then by cutting text.
//! A brief form may free more room than was needed, so at the end each column takes back what it can.

use std::collections::BTreeSet;

use cbcc_ir::bounds::Bound;
use cbcc_pipeline::{Analysed, Complexity, Item, Verdict};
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
/// What a reader must know of a formula's second form, and of its third.
const NOTES_ON_BREVITY: [&str; 2] = [
    "A long bound is shown by its leading terms. `-e NAME` and `--json` give it exactly.",
    "In those, a bare n is the greatest length of an argument.",
];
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

    let mut notes: Vec<String> =
        judged.iter().filter_map(|(item, verdict)| space(program, item, verdict, detail)).collect();
    if detail == Detail::Exact {
        notes.extend(judged.iter().filter_map(|(item, verdict)| with_a_clock(program, item, verdict)));
    }
    let forms = rows.iter().flat_map(|row| FORMULAS.map(|column| row[column].form(limits[column])));
    let brevity = forms.flatten().max().unwrap_or(0);
    notes.extend(NOTES_ON_BREVITY[..brevity].iter().map(|&note| note.into()));
    if !notes.is_empty() {
        text += "\n";
    }
    for note in notes {
        text += &format!("{}\n", if detail == Detail::Fitted { wrapped(&note) } else { note });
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

fn with_a_clock(program: &Analysed, item: &Item, verdict: &Verdict) -> Option<String> {
    let system = program.clocked_systems(&[item])[0].filter(|&system| system < verdict.system)?;
    Some(format!(
        "With a clock, `{}` is in {system}: `cbcc emit proof --clocked` gives that proof.",
        item.name
    ))
}

/// Polynomial time implies polynomial space, so this is worth saying only of what is slower.
fn space(program: &Analysed, item: &Item, verdict: &Verdict, detail: Detail) -> Option<String> {
    let exact = verdict.space_bound.as_ref().filter(|_| verdict.complexity != Complexity::Polynomial)?;
    let bytes = match &program.cost(item).space {
        Some(bound) if detail == Detail::Fitted => {
            bound.leading_terms(program.ir(), item.function, usize::MAX)
        }
        _ => exact.clone(),
    };
    Some(format!("`{}` runs in polynomial space: at most {bytes} bytes.", item.name))
}

fn row(program: &Analysed, item: &Item, verdict: &Verdict) -> Row {
    let definition = Cell(vec![item.signature.clone(), format!("{}({ELLIPSIS})", item.name)]);
    let system = match (verdict.algebra, verdict.progressing) {
        (Some(algebra), _) => Cell::plain(&algebra.to_string()),
        (None, Some(_)) => Cell::plain(&verdict.system.to_string()),
        (None, None) => Cell(vec![format!("{} (undecided)", verdict.system), "undecided".into()]),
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
    let most =
        std::array::from_fn(|column| if FORMULAS.contains(&column) { MAX_FORMULA } else { PAGE_WIDTH });
    let width =
        |column: usize, limit| rows.iter().map(|row| row[column].width_within(limit)).max().unwrap_or(0);
    let spare =
        |widths: [usize; COLUMNS]| PAGE_WIDTH.checked_sub(widths.iter().sum::<usize>() + GAP * (COLUMNS - 1));
    let least: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].least_width()).max().unwrap_or(0));
    let mut limits: [usize; COLUMNS] = most;
    let mut widths = std::array::from_fn(|column| width(column, limits[column]));

    let everything: Vec<usize> = (0..COLUMNS).collect();
    for (columns, may_cut) in [(&FORMULAS[..], false), (&everything, false), (&everything, true)] {
        while spare(widths).is_none() {
            let can_give = columns.iter().filter(|&&column| may_cut || least[column] < widths[column]);
            let Some(&widest) = can_give.max_by_key(|&&column| widths[column]) else { break };
            limits[widest] = widths[widest] - 1;
            widths[widest] = width(widest, limits[widest]);
        }
    }
    for column in (0..COLUMNS).rev() {
        limits[column] = limits[column].max(most[column].min(widths[column] + spare(widths).unwrap_or(0)));
        widths[column] = width(column, limits[column]);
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

    /// The position of the best form that is at most so wide.
    fn form(&self, limit: usize) -> Option<usize> {
        self.0.iter().position(|form| form.width() <= limit)
    }

    fn width_within(&self, limit: usize) -> usize {
        self.form(limit).map_or(limit, |form| self.0[form].width())
    }

    /// The best form that is at most so wide, or else the start of the briefest.
    fn within(&self, limit: usize) -> String {
        if let Some(form) = self.form(limit) {
            return self.0[form].clone();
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
