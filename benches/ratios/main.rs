//! Prints the tables of `docs/performance.md`.
//!
//! Words after `--` choose sections, and rows by the start of their names: `-- programs wc fib`.

mod arithmetic;
#[path = "../common/mod.rs"]
mod common;
mod growth;
mod kernels;
#[path = "../../tests/suite/generate/large.rs"]
mod large;
mod large_programs;
mod peers;
mod processes;
mod programs;
mod report;

/// Tells whether the row with this name is wanted.
type Chosen<'a> = &'a dyn Fn(&str) -> bool;

type Section = (&'static str, fn(Chosen<'_>));

/// Processes come first, because a child's peak memory starts at its parent's.
const SECTIONS: [Section; 6] = [
    ("processes", processes::print),
    ("programs", programs::print),
    ("arithmetic", arithmetic::print),
    ("kernels", kernels::print),
    ("growth", growth::print),
    ("large", large_programs::print),
];

fn main() {
    let words = std::env::args().skip(1).filter(|word| !word.starts_with('-'));
    let (sections, rows): (Vec<String>, Vec<String>) =
        words.partition(|word| SECTIONS.iter().any(|(name, _)| name == word));
    let is_chosen = |name: &str| rows.is_empty() || rows.iter().any(|row| name.starts_with(row));
    for (name, print) in SECTIONS {
        if sections.is_empty() || sections.iter().any(|section| section == name) {
            print(&is_chosen);
        }
    }
}
