//! Random coderivations, and their verdicts by the definitions alone.

use std::collections::HashSet;
use std::fmt;

use rand::Rng;
use rand::seq::IndexedRandom;

/// The first step is the root.
pub struct Proof(Vec<Step>);

/// Normal arguments, safe arguments, and whether the result is boxed.
type Sequent = (usize, usize, bool);

struct Step {
    sequent: Sequent,
    rule: String,
    premises: Vec<usize>,
}

/// Each thread from an argument to an argument, and whether it has met a `cond_box`.
type Threads = std::collections::BTreeSet<(usize, usize, bool)>;

pub fn proof(rng: &mut impl Rng) -> Proof {
    let open = |sequent| Step { sequent, rule: String::new(), premises: Vec::new() };
    let mut steps = vec![open((rng.random_range(1..=3), rng.random_range(0..=2), false))];
    let (size, may_be_unsafe, is_careless) = (rng.random_range(4..40), rng.random(), rng.random_bool(0.15));
    let (mut next, mut tests_below) = (0, vec![0]);
    while let Some(&Step { sequent, .. }) = steps.get(next) {
        let (rule, premises) =
            if next < size { any_rule(rng, sequent, may_be_unsafe) } else { closing_rule(rng, sequent) };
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
        steps[next].rule = rule;
        next += 1;
    }
    Proof(steps)
}

fn any_rule(
    rng: &mut impl Rng,
    sequent @ (normal, safe, boxed): Sequent,
    may_be_unsafe: bool,
) -> (String, Vec<Sequent>) {
    let (more_safe, more_normal) = ((normal, safe + 1, boxed), (normal + 1, safe, boxed));
    let (rule, premises) = match rng.random_range(0..16) {
        0..=4 if normal > 0 && !boxed => ("cond_box", vec![(normal - 1, safe, false), sequent, sequent]),
        5 if safe > 0 && !boxed => ("cond_n", vec![(normal, safe - 1, false), sequent, sequent]),
        6 | 7 if safe < 4 => ("cut_n", vec![(normal, safe, false), more_safe]),
        8 if may_be_unsafe && normal < 4 => ("cut_box", vec![(normal, safe, true), more_normal]),
        9 if may_be_unsafe && (1..4).contains(&normal) => ("contr_box", vec![more_normal]),
        10 if (1..4).contains(&safe) => ("contr_n", vec![more_safe]),
        11 if normal > 1 => return (format!("swap_box[{}]", rng.random_range(1..normal)), vec![sequent]),
        12 if safe > 1 => return (format!("swap_n[{}]", rng.random_range(1..safe)), vec![sequent]),
        13 | 14 => return closing_rule(rng, sequent),
        _ => (["s0", "s1", "s1", "dis"][rng.random_range(0..4)], vec![sequent]),
    };
    (rule.into(), premises)
}

/// A rule that brings the sequent nearer to a leaf.
fn closing_rule(rng: &mut impl Rng, (normal, safe, boxed): Sequent) -> (String, Vec<Sequent>) {
    let (rule, premises) = match (normal, safe, boxed) {
        (_, 0, true) => ("box_r", vec![(normal, 0, false)]),
        (0, 0, false) => ("zero", Vec::new()),
        (0, 1, false) => ("id", Vec::new()),
        (1.., 0, _) if rng.random() => ("box_l", vec![(normal - 1, 1, boxed)]),
        (1.., _, _) if safe == 0 || rng.random_bool(0.7) => ("weak_box", vec![(normal - 1, safe, boxed)]),
        (_, 2.., _) if rng.random() => return (format!("swap_n[{}]", safe - 1), vec![(normal, safe, boxed)]),
        _ => ("weak_n", vec![(normal, safe - 1, boxed)]),
    };
    (rule.into(), premises)
}

impl Proof {
    pub fn arity(&self) -> usize {
        self.0[0].sequent.0 + self.0[0].sequent.1
    }

    /// Whether it is progressing, safe and left-leaning, from the closure of all its paths.
    pub fn conditions(&self) -> [bool; 3] {
        let edges = |from: usize| {
            self.0[from]
                .premises
                .iter()
                .enumerate()
                .map(move |(position, &to)| (to, self.threads(from, position)))
        };
        let mut pending: Vec<_> = (0..self.0.len())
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
        let Step { rule, sequent, .. } = &self.0[from];
        let mut arguments: Vec<Option<usize>> = (0..sequent.0).map(Some).collect();
        match (rule.as_str(), position) {
            ("cut_box", 1) => arguments.insert(0, None),
            ("contr_box", _) => arguments.insert(0, Some(0)),
            ("weak_box" | "box_l", _) | ("cond_box", 0) => _ = arguments.remove(0),
            _ => (1..sequent.0)
                .filter(|index| *rule == format!("swap_box[{index}]"))
                .for_each(|index| arguments.swap(index - 1, index)),
        }
        arguments
            .into_iter()
            .enumerate()
            .filter_map(|(to, from)| Some((from?, to, rule == "cond_box" && from == Some(0))))
            .collect()
    }
}

fn compose(first: &Threads, second: &Threads) -> Threads {
    first
        .iter()
        .flat_map(|early| {
            second.iter().filter(|late| late.0 == early.1).map(|late| (early.0, late.1, early.2 || late.2))
        })
        .collect()
}

impl fmt::Display for Proof {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (normal, safe, _) = self.0[0].sequent;
        write!(
            out,
            "proof main : {} => N = n0 where",
            [vec!["[]N"; normal], vec!["N"; safe]].concat().join(", ")
        )?;
        for (index, Step { rule, premises, .. }) in self.0.iter().enumerate() {
            let premises: Vec<String> = premises.iter().map(|premise| format!("n{premise}")).collect();
            write!(out, "\n  n{index} = {rule}({}),", premises.join(", "))?;
        }
        writeln!(out)
    }
}
