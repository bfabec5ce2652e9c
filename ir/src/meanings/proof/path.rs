//! One case of a proof: the unknowns that it speaks of, and what is known of them.
//!
//! A proof is written as plain code that asks [`Path::test`] questions. Where the answer is open, the
//! code is run again for the other answer. So the cases of [`for_all_arguments`] cover every argument.

use super::linear::contradictory;
use super::polynomial::{Monomial, Polynomial, Unknown};

/// What one more case costs, in the units of a row of inequalities.
const CASE_COST: usize = 20;
/// The most that splitting may multiply a parameter's unknown by.
const MAX_SCALE: i128 = 1 << 12;

/// Why a case stops early.
#[derive(Clone, Copy, Debug)]
pub(super) enum Halt {
    /// No argument is in this case.
    Impossible,
    /// Start again, with this parameter's unknown `v` as 0 and as `v + 1`.
    SplitZero(Unknown),
    /// Start again, with it as `m·v + c` for each `c` below this `m`.
    SplitResidues(Unknown, i128),
    /// The proof does not go through.
    Stuck,
}

pub(super) type Outcome<T> = Result<T, Halt>;

/// What an unknown stands for. Each is a natural number.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Definition {
    /// It ranges over all numbers, and gives a parameter its value.
    Free,
    /// Rounded down. The divisor is not 0.
    Quotient(Polynomial, Polynomial),
    TwoTo(Polynomial),
    Length(Polynomial),
    /// One less than the length of a number that is not 0.
    Logarithm(Polynomial),
    And(Polynomial, Polynomial),
    CountOnes(Polynomial),
    Gcd(Polynomial, Polynomial),
    Root(Polynomial),
    Power(Polynomial, Polynomial),
}

/// A parameter as `scale·v + offset`.
#[derive(Clone, Copy)]
struct Shape {
    scale: i128,
    offset: i128,
}

/// The answer to a question that took work, so that the next case need not repeat it.
#[derive(Clone, Copy)]
enum Answer {
    Proved(bool),
    Chosen(bool),
}

pub(super) struct Path<'a> {
    shapes: &'a [Shape],
    answers: &'a mut Vec<Answer>,
    asked: usize,
    fuel: &'a mut usize,
    /// By unknown: what it stands for, and its value, which is the unknown unless it has been identified.
    pub unknowns: Vec<(Definition, Polynomial)>,
    /// Each is at least 0.
    pub facts: Vec<Polynomial>,
    /// Numbers with their lengths.
    pub lengths: Vec<(Polynomial, Polynomial)>,
    /// Exponents with their powers of two.
    pub powers: Vec<(Polynomial, Polynomial)>,
}

/// Whether `prove` succeeds, or finds its case impossible, on cases that cover all arguments.
/// It must ask the same questions whenever it gets the same answers.
pub(super) fn for_all_arguments(
    arity: usize,
    fuel: &mut usize,
    mut prove: impl FnMut(&mut Path<'_>, &[Polynomial]) -> Outcome<()>,
) -> bool {
    let mut pending = vec![vec![Shape { scale: 1, offset: 0 }; arity]];
    while let Some(shapes) = pending.pop() {
        let value = |(unknown, shape): (Unknown, &Shape)| {
            Polynomial::term(Monomial::of(unknown), shape.scale) + shape.offset
        };
        let params: Vec<Polynomial> = shapes.iter().enumerate().map(value).collect();
        let mut answers = Vec::new();
        loop {
            let mut path = Path::new(&shapes, &mut answers, fuel);
            let outcome = path.spend(CASE_COST).and_then(|()| prove(&mut path, &params));
            let mut split = |unknown: Unknown, scale: i128, offset: i128| {
                let (mut finer, old) = (shapes.clone(), shapes[unknown]);
                finer[unknown] = Shape { scale: old.scale * scale, offset: old.offset + old.scale * offset };
                pending.push(finer);
            };
            match outcome {
                Ok(()) | Err(Halt::Impossible) if next_case(&mut answers) => continue,
                Ok(()) | Err(Halt::Impossible) => {}
                Err(Halt::Stuck) => return false,
                Err(Halt::SplitZero(unknown)) => {
                    split(unknown, 1, 1);
                    split(unknown, 0, 0);
                }
                Err(Halt::SplitResidues(unknown, modulus)) => {
                    for residue in 0..modulus {
                        split(unknown, modulus, residue);
                    }
                }
            }
            break;
        }
    }
    // Running out of fuel changes answers, and then the cases might not fit together.
    *fuel > 0
}

/// Turns the last open question to its other answer. Returns whether there was one.
fn next_case(answers: &mut Vec<Answer>) -> bool {
    while let Some(answer) = answers.pop() {
        if let Answer::Chosen(true) = answer {
            answers.push(Answer::Chosen(false));
            return true;
        }
    }
    false
}

impl<'a> Path<'a> {
    fn new(shapes: &'a [Shape], answers: &'a mut Vec<Answer>, fuel: &'a mut usize) -> Self {
        let unknowns = vec![(Definition::Free, Polynomial::default()); shapes.len()];
        let (facts, lengths, powers) = (Vec::new(), Vec::new(), Vec::new());
        Self { shapes, answers, asked: 0, fuel, unknowns, facts, lengths, powers }
    }

    pub fn spend(&mut self, work: usize) -> Outcome<()> {
        *self.fuel = self.fuel.saturating_sub(work);
        if *self.fuel == 0 { Err(Halt::Stuck) } else { Ok(()) }
    }

    /// Whether `claim` is at least 0 in this case, which is split if need be.
    pub fn test(&mut self, claim: Polynomial) -> Outcome<bool> {
        let claim = claim.tightened();
        if let Some(plain) = self.plain_answer(&claim)? {
            return Ok(plain);
        }
        let denial = -&claim - 1;
        let answer = self.ask(|path| {
            if path.follows(&claim) {
                Answer::Proved(true)
            } else if path.follows(&denial) {
                Answer::Proved(false)
            } else {
                Answer::Chosen(true)
            }
        });
        match answer {
            Answer::Proved(holds) => Ok(holds),
            Answer::Chosen(holds) => {
                self.facts.push(if holds { claim } else { denial });
                Ok(holds)
            }
        }
    }

    /// Leaves out of this case the arguments on which `claim` is below 0.
    pub fn assume(&mut self, claim: Polynomial) -> Outcome<()> {
        let claim = claim.tightened();
        match self.plain_answer(&claim)? {
            Some(true) => {}
            Some(false) => return Err(Halt::Impossible),
            None => self.facts.push(claim),
        }
        Ok(())
    }

    /// Records that `fact` is at least 0 throughout this case.
    pub fn note(&mut self, fact: Polynomial) {
        let fact = fact.tightened();
        if !fact.is_plainly_at_least(0) && !self.facts.contains(&fact) {
            self.facts.push(fact);
        }
    }

    /// Whether the facts show `claim` to be at least 0. It does not split the case.
    pub fn shows(&mut self, claim: &Polynomial) -> bool {
        matches!(self.ask(|path| Answer::Proved(path.follows(claim))), Answer::Proved(true))
    }

    /// As [`Path::shows`], but the answer is not kept for the next case.
    pub fn follows(&mut self, claim: &Polynomial) -> bool {
        let implies =
            |fact: &Polynomial| fact.varying() == claim.varying() && fact.offset() <= claim.offset();
        if claim.is_plainly_at_least(0) || self.facts.iter().any(implies) {
            return true;
        }
        self.facts.push((-claim - 1).tightened());
        let follows = self.is_contradictory();
        self.facts.pop();
        follows
    }

    pub fn is_contradictory(&mut self) -> bool {
        contradictory(&self.facts, self.fuel)
    }

    /// The value that `definition` stands for, and whether it is met for the first time.
    pub fn define(&mut self, definition: Definition) -> Outcome<(Polynomial, bool)> {
        if let Some((_, value)) = self.unknowns.iter().find(|(known, _)| *known == definition) {
            return Ok((value.clone(), false));
        }
        if self.unknowns.len() == Monomial::UNKNOWNS {
            return Err(Halt::Stuck);
        }
        let value = Polynomial::unknown(self.unknowns.len());
        self.unknowns.push((definition, value.clone()));
        Ok((value, true))
    }

    /// The parameter's unknown that `monomial` is, if it may be split further.
    pub fn splittable(&self, monomial: Monomial) -> Option<Unknown> {
        monomial
            .single()
            .filter(|&unknown| self.shapes.get(unknown).is_some_and(|shape| shape.scale < MAX_SCALE))
    }

    fn plain_answer(&self, claim: &Polynomial) -> Outcome<Option<bool>> {
        if claim.is_plainly_at_least(0) || claim.is_plainly_negative() {
            return Ok(Some(claim.offset() >= 0));
        }
        // A substitution says more than a fact does: it also reaches products and definitions.
        if let ([(monomial, 1)], -1) | ([(monomial, -1)], 0) = (claim.varying(), claim.offset())
            && let Some(unknown) = self.splittable(*monomial)
        {
            return Err(Halt::SplitZero(unknown));
        }
        Ok(None)
    }

    fn ask(&mut self, work_out: impl FnOnce(&mut Self) -> Answer) -> Answer {
        if self.asked == self.answers.len() {
            let answer = work_out(self);
            self.answers.push(answer);
        }
        self.asked += 1;
        self.answers[self.asked - 1]
    }
}
