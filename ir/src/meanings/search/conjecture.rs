//! Guesses what one function computes when its clocks are long.

use super::fit::Fit;
use super::samples::{Dice, MAX_ARITY, MAX_WIDTH, Runner, Values};
use crate::meanings::context::Context;
use crate::meanings::term::{Bound, Term};
use crate::{Atom, FuncId};

const SAMPLES: usize = 56;
/// The steps that all the samples of one function may take.
const FUEL: usize = 60_000;
/// The lengths of most operands, of a few, and of clocks that are long enough for any product of those.
const SHORT: u64 = 6;
const WIDE: u64 = 22;
const LONG: u64 = 48;
const MAX_OPERANDS: usize = 4;
const MAX_CLOCKS: u32 = 3;
const MAX_CONSTANTS: usize = 4;

/// What samples suggest.
pub(super) struct Conjecture {
    pub function: FuncId,
    pub results: Vec<Term>,
    /// The parameters that the results may depend on.
    pub operands: Vec<usize>,
    /// Conditions on operands that the samples needed.
    pub domain: Vec<Bound>,
    /// The parameters of which only the length seems to matter.
    pub clocks: Vec<usize>,
    /// Whether the samples needed no condition, and no clock to be long.
    pub seems_exact: bool,
}

pub(super) fn conjecture(context: &Context<'_>, id: FuncId) -> Option<Conjecture> {
    let found = with_zeros(context, id, &[]);
    // The rest of a recursion, once one argument has run out, may make sense only while that stays 0.
    let zeros = context.zeros.get(&id).filter(|zeros| !zeros.is_empty() && context.group.is_recursive());
    found.or_else(|| with_zeros(context, id, zeros?))
}

/// A conjecture about the calls in which the parameters in `zeros` are 0.
fn with_zeros(context: &Context<'_>, id: FuncId, zeros: &[usize]) -> Option<Conjecture> {
    let function = &context.program.functions[id];
    if !(1..=MAX_ARITY).contains(&function.arity()) || function.width() > MAX_WIDTH {
        return None;
    }
    let is_used = function.used_params();
    let used: Vec<usize> =
        (0..function.arity()).filter(|param| is_used[*param] && !zeros.contains(param)).collect();
    let mut sampler = Sampler { context, id, runner: Runner::new(context, &[], FUEL), dice: Dice::default() };
    let free = sampler.samples(&used, &[]);
    let mut clocks = Vec::new();
    if context.group.is_recursive() {
        clocks.extend(used.iter().filter(|&&param| sampler.ignores_bits(&free, param)));
    }
    let mut choices: Vec<u32> =
        (0_u32..1 << clocks.len()).filter(|set| set.count_ones() <= MAX_CLOCKS).collect();
    choices.sort_by_key(|set| set.count_ones());
    for set in choices {
        let long: Vec<usize> =
            (0..clocks.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| clocks[bit]).collect();
        let operands: Vec<usize> = used.iter().copied().filter(|param| !long.contains(param)).collect();
        if !(1..=MAX_OPERANDS).contains(&operands.len()) {
            continue;
        }
        let samples = if long.is_empty() { free.clone() } else { sampler.samples(&operands, &long) };
        if let Some((results, mut domain)) = sampler.fit(&samples, &operands) {
            domain.extend(zeros.iter().map(|&param| Term::Param(param).at_most(Term::Const(0))));
            let seems_exact = long.is_empty() && domain.is_empty();
            return Some(Conjecture { function: id, results, operands, domain, clocks, seems_exact });
        }
    }
    None
}

struct Sampler<'a> {
    context: &'a Context<'a>,
    id: FuncId,
    runner: Runner<'a>,
    dice: Dice,
}

/// Arguments and results.
type Sample = (Values, Values);

impl Sampler<'_> {
    fn samples(&mut self, operands: &[usize], long: &[usize]) -> Vec<Sample> {
        // A recursion that counts down takes too long on wide operands.
        let takes_wide = self.context.group.descends || !self.context.group.is_recursive();
        let mut samples = Vec::new();
        for round in 0..SAMPLES {
            let mut args = Values::default();
            for &param in operands {
                args[param] = match round % 8 {
                    0 if takes_wide => self.dice.up_to_length(WIDE),
                    0..=2 => self.dice.below(1 << SHORT).into(),
                    _ => self.dice.up_to_length(SHORT),
                };
            }
            for &param in long {
                args[param] = self.dice.of_length(LONG);
            }
            // Comparisons need equal operands, and divisions and carries need 0.
            if operands.len() > 1 && round % 3 == 2 {
                let to = round / 3 % operands.len();
                args[operands[to]] = args[operands[(to + 1) % operands.len()]];
            } else if !operands.is_empty() && round % 6 == 4 {
                args[operands[round / 6 % operands.len()]] = 0;
            }
            samples.extend(self.runner.run(self.id, &args).map(|results| (args, results)));
        }
        samples
    }

    fn ignores_bits(&mut self, samples: &[Sample], param: usize) -> bool {
        for (args, results) in samples.iter().filter(|(args, _)| args[param] > 1).take(SAMPLES / 3) {
            let mut changed = *args;
            changed[param] ^= (1 << args[param].ilog2()) - 1;
            if self.runner.run(self.id, &changed).is_some_and(|other| other != *results) {
                return false;
            }
        }
        true
    }

    fn fit(&self, samples: &[Sample], operands: &[usize]) -> Option<(Vec<Term>, Vec<Bound>)> {
        if samples.len() < SAMPLES / 4 {
            return None;
        }
        let width = self.context.program.functions[self.id].width();
        let constants = self.constants(samples, width);
        let (mut results, mut domain) = (Vec::new(), Vec::new());
        for component in 0..width {
            let samples = samples.iter().map(|(args, results)| (args, results[component])).collect();
            let (term, conditions) = Fit { samples, operands, constants: &constants }.find()?;
            results.push(term);
            domain.extend(conditions);
        }
        Some((results, domain))
    }

    /// The sizes of small ranges of results, and the constants in the body.
    fn constants(&self, samples: &[Sample], width: usize) -> Vec<u64> {
        let mut constants = Vec::new();
        for component in 0..width {
            let most = samples.iter().map(|(_, results)| results[component]).max().unwrap_or(0);
            constants.extend((most < 1 << SHORT).then(|| most as u64 + 1));
        }
        let mut written = Vec::new();
        self.context.program.functions[self.id].body.visit_atoms(&mut |atom| {
            if let Atom::Const(number @ 2..) = atom {
                written.push(number);
            }
        });
        written.sort_unstable();
        written.dedup();
        // A table of residues may have one that no sample gave.
        constants.extend(written.last().filter(|&&most| most < 1 << SHORT).map(|most| most + 1));
        constants.extend(written.iter().rev().take(MAX_CONSTANTS));
        constants
    }
}
