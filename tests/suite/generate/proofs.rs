//! Random coderivations, with their verdicts and values by the definitions alone.

mod reference;

use std::fmt;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::shrinking::Shrink;

/// The first step is the root.
#[derive(Clone)]
pub struct Proof(Vec<Step>);

/// Normal arguments, safe arguments, whether the results are boxed, and how many there are.
type Sequent = (usize, usize, bool, usize);

#[derive(Clone)]
struct Step {
    sequent: Sequent,
    rule: &'static str,
    indices: Vec<usize>,
    premises: Vec<usize>,
}

/// A rule, its indices, and the sequents of its premises.
type Choice = (&'static str, Vec<usize>, Vec<Sequent>);

/// Which rules a proof may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    Paper,
    DerivedToo,
}

pub fn proof(rng: &mut impl Rng, rules: Rules) -> Proof {
    let open = |sequent| Step { sequent, rule: "", indices: Vec::new(), premises: Vec::new() };
    let width = *[1, 1, 1, 2].choose(rng).unwrap();
    let mut steps = vec![open((rng.random_range(1..=3), rng.random_range(0..=2), false, width))];
    let (size, may_be_unsafe, is_careless) = (rng.random_range(4..40), rng.random(), rng.random_bool(0.15));
    let (mut next, mut tests_below) = (0, vec![0]);
    while let Some(&Step { sequent, .. }) = steps.get(next) {
        let (rule, indices, premises) = match sequent {
            _ if next >= size => closing_rule(rng, sequent),
            (normal, safe, false, _)
                if rules == Rules::DerivedToo && normal + safe > 0 && rng.random_bool(0.3) =>
            {
                derived_rule(rng, sequent)
            }
            _ => any_rule(rng, sequent, may_be_unsafe),
        };
        for (position, sequent) in premises.into_iter().enumerate() {
            let tests = tests_below[next] + usize::from(rule == "cond_box" && position > 0);
            // Most back-edges go down past a `cond_box`, or hardly any proof would progress.
            let fits =
                |&step: &usize| steps[step].sequent == sequent && (is_careless || tests_below[step] < tests);
            let targets: Vec<usize> = (0..steps.len().min(size)).filter(fits).collect();
            let chance = if rule.starts_with("cond") && next < size / 2 { 0.15 } else { 0.6 };
            let premise =
                targets.choose(rng).copied().filter(|_| rng.random_bool(chance)).unwrap_or(steps.len());
            if premise == steps.len() {
                steps.push(open(sequent));
                tests_below.push(tests);
            }
            steps[next].premises.push(premise);
        }
        (steps[next].rule, steps[next].indices) = (rule, indices);
        next += 1;
    }
    Proof(steps)
}

fn any_rule(
    rng: &mut impl Rng,
    sequent @ (normal, safe, boxed, width): Sequent,
    may_be_unsafe: bool,
) -> Choice {
    let with = |normal, safe| (normal, safe, boxed, width);
    let results = *[1, 1, 1, 2].choose(rng).unwrap();
    let (rule, premises) = match rng.random_range(0..16) {
        0..=4 if normal > 0 && !boxed => ("cond_box", vec![with(normal - 1, safe), sequent, sequent]),
        5 if safe > 0 && !boxed => ("cond_n", vec![with(normal, safe - 1), sequent, sequent]),
        6 | 7 if safe < 4 => {
            return (
                "cut_n",
                vec![results],
                vec![(normal, safe, false, results), with(normal, safe + results)],
            );
        }
        8 if may_be_unsafe && normal < 4 => {
            return (
                "cut_box",
                vec![results],
                vec![(normal, safe, true, results), with(normal + results, safe)],
            );
        }
        9 if may_be_unsafe && (1..4).contains(&normal) => ("contr_box", vec![with(normal + 1, safe)]),
        10 if (1..4).contains(&safe) => ("contr_n", vec![with(normal, safe + 1)]),
        11 if normal > 1 => return ("swap_box", vec![rng.random_range(1..normal)], vec![sequent]),
        12 if safe > 1 => return ("swap_n", vec![rng.random_range(1..safe)], vec![sequent]),
        13 | 14 => return closing_rule(rng, sequent),
        _ if width > 1 => ("dis", vec![sequent]),
        _ => (["s0", "s1", "s1", "dis"][rng.random_range(0..4)], vec![sequent]),
    };
    (rule, Vec::new(), premises)
}

fn derived_rule(rng: &mut impl Rng, sequent @ (normal, safe, _, width): Sequent) -> Choice {
    let (argument, depth, small) =
        (rng.random_range(1..=normal + safe), rng.random_range(0..3), rng.random_range(0..4));
    let one_more = vec![(normal + 1, safe, false, width)];
    match rng.random_range(0..6) {
        0 if normal < 4 => ("constant", vec![small], one_more),
        1 if normal < 4 => ("field", vec![argument, depth / 2, small.min(2)], one_more),
        2 => ("equal", vec![argument, depth / 2, small], vec![sequent; 2]),
        3 => ("drop", vec![argument, depth], vec![sequent]),
        _ => ("look", vec![argument, depth / 2], vec![sequent; 3]),
    }
}

/// A rule that brings the sequent nearer to a leaf.
fn closing_rule(rng: &mut impl Rng, (normal, safe, boxed, width): Sequent) -> Choice {
    let with = |normal, safe| vec![(normal, safe, boxed, width)];
    let (rule, premises) = match (normal, safe, boxed) {
        (_, 0, true) => ("box_r", vec![(normal, 0, false, width)]),
        (0, 0, false) if width == 1 => ("zero", Vec::new()),
        (0, 0, false) => return ("cut_n", vec![1], vec![(0, 0, false, 1), (0, 1, false, width)]),
        (0, _, false) if safe == width => ("id", Vec::new()),
        (0, _, false) if safe < width => ("contr_n", with(0, safe + 1)),
        (1.., _, false) if safe < width && rng.random() => ("box_l", with(normal - 1, safe + 1)),
        (1.., _, _) if safe == 0 || rng.random_bool(0.7) => ("weak_box", with(normal - 1, safe)),
        (_, 2.., _) if rng.random() => return ("swap_n", vec![safe - 1], with(normal, safe)),
        _ => ("weak_n", with(normal, safe - 1)),
    };
    (rule, Vec::new(), premises)
}

impl Proof {
    pub fn arity(&self) -> usize {
        self.0[0].sequent.0 + self.0[0].sequent.1
    }

    /// The steps that the root reaches, in order.
    fn reached(&self) -> Vec<usize> {
        let (mut reached, mut pending) = (vec![false; self.0.len()], vec![0]);
        while let Some(step) = pending.pop() {
            if !std::mem::replace(&mut reached[step], true) {
                pending.extend(&self.0[step].premises);
            }
        }
        (0..self.0.len()).filter(|&step| reached[step]).collect()
    }
}

/// A step gives way to a later one with the same sequent.
impl Shrink for Proof {
    fn smaller(&self) -> Vec<Self> {
        let (reached, mut all) = (self.reached(), Vec::new());
        for &step in &reached {
            for &other in
                reached.iter().filter(|&&other| other > step && self.0[other].sequent == self.0[step].sequent)
            {
                let mut proof = self.clone();
                proof.0[step] = self.0[other].clone();
                all.extend((proof.reached().len() < reached.len()).then_some(proof));
            }
        }
        all
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (normal, safe, _, width) = self.0[0].sequent;
        let left = [vec!["[]N"; normal], vec!["N"; safe]].concat().join(", ");
        write!(out, "proof main : {left} => {} = n0 where", if width == 1 { "N" } else { "(N, N)" })?;
        for index in self.reached() {
            let Step { rule, indices, premises, .. } = &self.0[index];
            let indices = if indices.is_empty() { String::new() } else { format!("{indices:?}") };
            let premises: Vec<String> = premises.iter().map(|premise| format!("n{premise}")).collect();
            write!(out, "\n  n{index} = {rule}{indices}({}),", premises.join(", "))?;
        }
        writeln!(out)
    }
}
