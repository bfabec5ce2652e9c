//! Checking and compiling large programs, each at two sizes ten times apart.

use std::hint::black_box;

use cbcc::Program;

use crate::report::{duration, race_two, row, table};
use crate::{Chosen, large};

/// A name, what it is, a program for each size, and the smaller size.
type Family = (&'static str, &'static str, fn(usize) -> String, usize);

const FAMILIES: [Family; 5] = [
    ("ring", "a ring of mutually recursive functions", large::ring, 500),
    ("chain", "a chain of conditionals whose branches share the next", large::chain, 200),
    ("permutations", "mutual functions that permute twelve arguments", large::permutations, 9),
    ("constant", "a numeral, in bits", large::constant, 100_000),
    ("pattern", "a numeral in a pattern, in bits", large::pattern, 2000),
];

pub fn print(is_chosen: Chosen<'_>) {
    table("Large programs", &["program", "sizes", "check", "compile"]);
    for (name, description, source, small) in FAMILIES {
        if !is_chosen(name) {
            continue;
        }
        let sources = [source(small), source(10 * small)];
        let check = |index: usize| {
            for definition in Program::parse(&sources[index]).unwrap().definitions() {
                black_box(definition.verdict());
            }
        };
        let programs = sources.each_ref().map(|source| Program::parse(source).unwrap());
        let compile = |index: usize| drop(programs[index].main().unwrap().compile().unwrap());
        let mut cells = vec![description.into(), format!("{small}, {}", 10 * small)];
        for work in [&check as &dyn Fn(usize), &compile] {
            let (small, large) = race_two(&|| work(0), &|| work(1));
            cells.push(format!("{}, {}", duration(small), duration(large)));
        }
        row(&cells);
    }
}
