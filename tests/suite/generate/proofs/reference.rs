//! What the manual says of a coderivation, worked out naively.

use std::collections::{BTreeSet, HashSet};

use cbcc::BigUint;

use super::super::meaning::last_bits;
use super::{Proof, Step};

/// The rules that one evaluation may apply. They are counted and not timed, so the same cases run everywhere.
const FUEL: usize = 5000;
const MAX_DEPTH: usize = 300;

/// Each thread from an argument to an argument, and whether it has met a `cond_box`.
type Threads = BTreeSet<(usize, usize, bool)>;

impl Proof {
    /// Whether it is progressing, safe and left-leaning, from the closure of all its paths.
    /// It must have the paper's rules alone.
    pub fn conditions(&self) -> [bool; 3] {
        let edges = |from: usize| {
            self.0[from]
                .premises
                .iter()
                .enumerate()
                .map(move |(position, &to)| (to, self.threads(from, position)))
        };
        let mut pending: Vec<_> = self
            .reached()
            .into_iter()
            .flat_map(|from| edges(from).map(move |(to, threads)| (from, to, threads)))
            .collect();
        let mut paths = HashSet::new();
        while let Some(path) = pending.pop() {
            if paths.insert(path.clone()) {
                pending.extend(edges(path.1).map(|(to, more)| (path.0, to, compose(&path.2, &more))));
            }
        }
        let mut idempotent_loops =
            paths.iter().filter(|(from, to, threads)| from == to && compose(threads, threads) == *threads);
        let progressing = idempotent_loops
            .all(|(.., threads)| threads.iter().any(|&(from, to, shorter)| from == to && shorter));
        let connected: HashSet<(usize, usize)> = paths.iter().map(|path| (path.0, path.1)).collect();
        let loops_through = |rule: &str, position: usize| {
            self.0.iter().enumerate().any(|(index, step)| {
                step.rule == rule && connected.contains(&(step.premises[position], index))
            })
        };
        let safe =
            !loops_through("cut_box", 0) && !loops_through("cut_box", 1) && !loops_through("contr_box", 0);
        [progressing, safe, !loops_through("cut_n", 1) && !loops_through("contr_n", 0)]
    }

    fn threads(&self, from: usize, position: usize) -> Threads {
        let Step { rule, sequent, indices, .. } = &self.0[from];
        let mut arguments: Vec<Option<usize>> = (0..sequent.0).map(Some).collect();
        match (*rule, position) {
            ("cut_box", 1) => _ = arguments.splice(..0, vec![None; indices[0]]),
            ("contr_box", _) => arguments.insert(0, Some(0)),
            ("weak_box" | "box_l", _) | ("cond_box", 0) => _ = arguments.remove(0),
            ("swap_box", _) => arguments.swap(indices[0] - 1, indices[0]),
            _ => {}
        }
        let thread =
            |(to, from): (usize, Option<usize>)| Some((from?, to, *rule == "cond_box" && from == Some(0)));
        arguments.into_iter().enumerate().filter_map(thread).collect()
    }

    /// Its results, or `None` if they take more than a modest amount of work.
    pub fn values(&self, arguments: &[BigUint]) -> Option<Vec<BigUint>> {
        self.run(0, arguments.to_vec(), &mut { FUEL }, 0)
    }

    fn run(
        &self,
        mut at: usize,
        mut all: Vec<BigUint>,
        fuel: &mut usize,
        depth: usize,
    ) -> Option<Vec<BigUint>> {
        loop {
            *fuel = fuel.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
            let Step { rule, sequent: (normal, ..), indices, premises } = &self.0[at];
            let prefix = |all: &[BigUint]| &all[indices[0] - 1] >> indices[1];
            let case = |tested: &BigUint| if tested.bits() == 0 { 0 } else { 1 + usize::from(tested.bit(0)) };
            let mut premise = 0;
            match *rule {
                "id" => return Some(all),
                "zero" => return Some(vec![BigUint::ZERO]),
                "s0" | "s1" => {
                    let operand = self.run(premises[0], all, fuel, depth + 1)?.remove(0);
                    return Some(vec![operand * 2_u8 + u8::from(*rule == "s1")]);
                }
                "cut_n" | "cut_box" => {
                    let results = self.run(premises[0], all.clone(), fuel, depth + 1)?;
                    all = if *rule == "cut_n" { [all, results] } else { [results, all] }.concat();
                    premise = 1;
                }
                "cond_n" | "cond_box" => {
                    let position = if *rule == "cond_n" { all.len() - 1 } else { 0 };
                    premise = case(&all[position]);
                    all[position] >>= 1;
                    if premise == 0 {
                        all.remove(position);
                    }
                }
                "weak_n" => _ = all.pop(),
                "weak_box" => _ = all.remove(0),
                "contr_n" => all.extend(all.last().cloned()),
                "contr_box" => all.insert(0, all[0].clone()),
                "swap_n" => all.swap(normal + indices[0] - 1, normal + indices[0]),
                "swap_box" => all.swap(indices[0] - 1, indices[0]),
                "box_l" => all.rotate_left(1),
                "look" => premise = case(&prefix(&all)),
                "equal" => premise = usize::from(prefix(&all) == indices[2].into()),
                "drop" => all[indices[0] - 1] = prefix(&all),
                "field" => all.insert(0, last_bits(&prefix(&all), indices[2])),
                "constant" => all.insert(0, indices[0].into()),
                _ => {}
            }
            at = premises[premise];
        }
    }
}

fn compose(first: &Threads, second: &Threads) -> Threads {
    let mut both = Threads::new();
    for early in first {
        both.extend(
            second.iter().filter(|late| late.0 == early.1).map(|late| (early.0, late.1, early.2 || late.2)),
        );
    }
    both
}
