//! Guesses the weakest guards under which conjectures can be proved.
//!
//! A sample is *bad* if the step of the proof fails on it: the body gives another value, or breaks the
//! guard of a callee, or makes a recursive call that is bad. Each member's guard is the set of bounds,
//! from a fixed pool, that shuts out all its bad samples and keeps the most good ones.

use rustc_hash::FxHashMap;

use super::conjecture::Conjecture;
use super::cover::{Set, weakest_cover};
use super::samples::{Dice, Runner, Values, values};
use crate::FuncId;
use crate::Primitive::{Add, And, CountOnes, Divide, Equal, Gcd, Length, Less, Multiply, Remainder};
use crate::meanings::context::Context;
use crate::meanings::term::Term::{Const, Param};
use crate::meanings::term::{Bound, Statement, Term};

/// The steps that one sample may take on average.
const FUEL: usize = 100;
const MAX_DEPTH: usize = 40;
/// How often guards are chosen again because the guard of a callee shuts out more than was thought.
const ROUNDS: usize = 6;

/// How many samples of each member are taken, and the greatest length of their operands.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub count: usize,
    pub length: u64,
}

/// Gives `claims` their guards. `None` if there are none to be had.
pub(super) fn with_guards(
    context: &Context<'_>,
    conjectures: &[&Conjecture],
    claims: &[(FuncId, Statement)],
    Effort { count, length }: Effort,
) -> Option<Vec<(FuncId, Statement)>> {
    let runner = Runner::new(context, claims, FUEL * count * claims.len());
    let mut explorer = Explorer { runner, claims, samples: Vec::new(), numbers: FxHashMap::default() };
    let mut dice = Dice::default();
    for round in 0..count * claims.len() {
        let (member, mut args) = (round % claims.len(), Values::default());
        for (param, arg) in args.iter_mut().enumerate().take(arity(context, conjectures[member])) {
            let is_clock = conjectures[member].clocks.contains(&param);
            *arg = if is_clock { (1 << dice.below(2 * length + 2)) - 1 } else { dice.up_to_length(length) };
        }
        if explorer.samples.len() < count * claims.len() {
            explorer.explore(member, args, 0);
        }
    }
    let mut samples = explorer.samples;
    let pools: Vec<Pool> =
        (0..claims.len()).map(|member| Pool::new(conjectures[member], member, &samples)).collect();
    for _ in 0..ROUNDS {
        let chosen: Vec<Vec<usize>> =
            pools.iter().map(|pool| pool.choose(&samples)).collect::<Option<_>>()?;
        let mut is_admitted = vec![false; samples.len()];
        for (pool, chosen) in pools.iter().zip(&chosen) {
            for (place, &sample) in pool.samples.iter().enumerate() {
                is_admitted[sample] = chosen.iter().all(|&bound| pool.holds[bound].has(place));
            }
        }
        let mut is_inductive = true;
        for (number, sample) in samples.iter_mut().enumerate() {
            if is_admitted[number] && !sample.calls.iter().all(|&call| is_admitted[call]) {
                (sample.is_bad, is_inductive) = (true, false);
            }
        }
        if is_inductive {
            let mut guarded = claims.to_vec();
            for (((_, statement), pool), chosen) in guarded.iter_mut().zip(&pools).zip(chosen) {
                statement.guard = chosen.into_iter().map(|bound| pool.bound(bound)).collect();
            }
            return Some(guarded);
        }
    }
    None
}

fn arity(context: &Context<'_>, conjecture: &Conjecture) -> usize {
    context.program.functions[conjecture.function].arity()
}

struct Sample {
    member: usize,
    args: Values,
    is_bad: bool,
    /// The samples that its recursive calls are.
    calls: Vec<usize>,
}

struct Explorer<'a> {
    runner: Runner<'a>,
    claims: &'a [(FuncId, Statement)],
    samples: Vec<Sample>,
    numbers: FxHashMap<(usize, Values), usize>,
}

impl Explorer<'_> {
    /// The number of this sample. It counts as bad until its calls are done, so a loop makes it bad.
    fn explore(&mut self, member: usize, args: Values, depth: usize) -> usize {
        let number = *self.numbers.entry((member, args)).or_insert(self.samples.len());
        if number < self.samples.len() {
            return number;
        }
        self.samples.push(Sample { member, args, is_bad: true, calls: Vec::new() });
        let (id, claim) = &self.claims[member];
        let results = self.runner.run(*id, &args);
        if depth < MAX_DEPTH && results.is_some() && results == values(&claim.results, &args) {
            let mut calls = Vec::new();
            for (callee, args) in std::mem::take(&mut self.runner.recursive_calls) {
                calls.push(self.explore(callee, args, depth + 1));
            }
            self.samples[number].is_bad = calls.iter().any(|&call| self.samples[call].is_bad);
            self.samples[number].calls = calls;
        }
        number
    }
}

/// The bounds that one member's guard is chosen from. Of two that do as well, the earlier is taken.
#[derive(Default)]
struct Pool {
    quantities: Vec<Term>,
    /// The places of `low` and `high` among the quantities, with `spare` between them.
    bounds: Vec<(usize, u32, usize)>,
    /// The member's samples.
    samples: Vec<usize>,
    /// For each bound, the places in `samples` where it holds.
    holds: Vec<Set>,
}

impl Pool {
    fn new(conjecture: &Conjecture, member: usize, samples: &[Sample]) -> Self {
        let mut pool = Self::default();
        for &clock in &conjecture.clocks {
            let others: Vec<usize> =
                conjecture.operands.iter().copied().filter(|&param| param != clock).collect();
            pool.add_for_clock(clock, &others, &conjecture.results);
        }
        let operands = || conjecture.operands.iter().filter(|param| !conjecture.clocks.contains(param));
        for &high in operands() {
            pool.add(Const(0), 1..=1, Param(high));
            for &low in operands().filter(|&&low| low != high) {
                pool.add(Param(low), 0..=1, Param(high));
            }
        }
        for Bound { low, spare, high } in conjecture.domain.iter().cloned() {
            pool.add(low, spare..=spare, high);
        }

        pool.samples = (0..samples.len()).filter(|&sample| samples[sample].member == member).collect();
        let column = |term: &Term| -> Vec<u128> {
            let value =
                |&sample: &usize| term.value(&samples[sample].args).unwrap_or(u128::MAX).min(u128::MAX / 2);
            pool.samples.iter().map(value).collect()
        };
        let columns: Vec<Vec<u128>> = pool.quantities.iter().map(column).collect();
        for &(low, spare, high) in &pool.bounds {
            let holds =
                columns[low].iter().zip(&columns[high]).map(|(low, high)| low + u128::from(spare) <= *high);
            pool.holds.push(holds.collect());
        }
        pool
    }

    fn add_for_clock(&mut self, clock: usize, others: &[usize], results: &[Term]) {
        let room = || Param(clock).length();
        self.add(Const(0), 1..=1, Param(clock));
        for &param in others {
            self.add(Param(param).length(), 0..=2, room());
        }
        // A comparison may stop at the end of the shorter operand, and a gcd works through both.
        if let &[one, other] = others {
            match results {
                [Term::Apply(Gcd, _)] => self.add(Param(one).length() + Param(other).length(), 0..=1, room()),
                [Term::If(_) | Term::Apply(Less | Equal | And, _)] => {
                    self.add(Param(one).min(Param(other)).length(), 0..=1, room());
                }
                _ => {}
            }
        }
        // The numbers in a long division are at most the dividend, and also below twice the divisor.
        if let Some([dividend @ Param(_), divisor]) = results.iter().find_map(division) {
            let doubled = divisor.clone() + divisor.clone() + Const(1);
            let largest =
                Const(0).below(divisor.clone()).choose(dividend.clone().min(doubled), dividend.clone());
            self.add(largest.length(), 0..=0, room());
        }
        for result in results.iter().filter(|result| is_cheap(result)) {
            self.add(result.clone().length(), 0..=1, room());
        }
    }

    fn add(&mut self, low: Term, spares: std::ops::RangeInclusive<u32>, high: Term) {
        let [low, high] = [low, high].map(|term| {
            let place =
                self.quantities.iter().position(|known| *known == term).unwrap_or(self.quantities.len());
            if place == self.quantities.len() {
                self.quantities.push(term);
            }
            place
        });
        self.bounds.extend(spares.map(|spare| (low, spare, high)));
    }

    fn choose(&self, samples: &[Sample]) -> Option<Vec<usize>> {
        let is_bad = || self.samples.iter().map(|&sample| samples[sample].is_bad);
        weakest_cover(&self.holds, is_bad().map(|is_bad| !is_bad).collect(), is_bad().collect())
    }

    fn bound(&self, number: usize) -> Bound {
        let (low, spare, high) = self.bounds[number];
        Bound { low: self.quantities[low].clone(), spare, high: self.quantities[high].clone() }
    }
}

/// Whether a guard may compute this result to see if it fits. A shift by a number could be too long to hold.
fn is_cheap(result: &Term) -> bool {
    match result {
        Param(_) | Const(_) => true,
        Term::Apply(Add | Multiply | Length | CountOnes, operands) => operands.iter().all(is_cheap),
        _ => false,
    }
}

/// The operands of the quotient or remainder that `result` is, unless the divisor is 0.
fn division(result: &Term) -> Option<&[Term]> {
    match result {
        Term::Apply(Divide | Remainder, operands) => Some(operands),
        Term::If(parts) => division(&parts.1),
        _ => None,
    }
}
