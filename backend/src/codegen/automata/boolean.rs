//! Finds a short formula for a Boolean function of a few variables, to apply to whole words.

use std::rc::Rc;

use cranelift_codegen::ir::{InstBuilder, Value};
use rustc_hash::FxHashMap;

use crate::codegen::machine::emitter::Emitter;

/// A function's value on each assignment, where variable `i` is bit `i` of the index. `None` is "either".
pub type Truth = Vec<Option<bool>>;

#[derive(Clone, Debug)]
pub enum Formula {
    Constant(bool),
    Variable(usize),
    Not(Rc<Formula>),
    Both(Operator, Rc<Formula>, Rc<Formula>),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    And,
    Or,
    Xor,
}

impl Formula {
    /// A formula that agrees with `truth` wherever that is defined.
    pub fn of(truth: &[Option<bool>]) -> Self {
        Search::default().best(truth.to_vec())
    }

    /// The operations that it takes.
    pub fn cost(&self) -> usize {
        match self {
            Self::Constant(_) | Self::Variable(_) => 0,
            Self::Not(inner) => 1 + inner.cost(),
            Self::Both(_, left, right) => 1 + left.cost() + right.cost(),
        }
    }

    pub fn at(&self, assignment: usize) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(index) => assignment >> index & 1 == 1,
            Self::Not(inner) => !inner.at(assignment),
            Self::Both(Operator::And, left, right) => left.at(assignment) & right.at(assignment),
            Self::Both(Operator::Or, left, right) => left.at(assignment) | right.at(assignment),
            Self::Both(Operator::Xor, left, right) => left.at(assignment) ^ right.at(assignment),
        }
    }

    /// The formula on every bit of `variables` at once. `zero` has their type.
    pub fn emit(&self, emitter: &mut Emitter<'_>, variables: &[Value], zero: Value) -> Value {
        match self {
            Self::Constant(false) => zero,
            Self::Constant(true) => emitter.ins().bnot(zero),
            Self::Variable(index) => variables[*index],
            Self::Not(inner) => {
                let inner = inner.emit(emitter, variables, zero);
                emitter.ins().bnot(inner)
            }
            Self::Both(operator, left, right) => {
                let (left, right) =
                    (left.emit(emitter, variables, zero), right.emit(emitter, variables, zero));
                match operator {
                    Operator::And => emitter.ins().band(left, right),
                    Operator::Or => emitter.ins().bor(left, right),
                    Operator::Xor => emitter.ins().bxor(left, right),
                }
            }
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => Rc::unwrap_or_clone(inner),
            other => Self::Not(other.into()),
        }
    }

    fn with(self, operator: Operator, other: Self) -> Self {
        match (operator, other) {
            (Operator::And, Self::Constant(true)) | (Operator::Or | Operator::Xor, Self::Constant(false)) => {
                self
            }
            (Operator::Xor, Self::Constant(true)) => self.negated(),
            (_, decided @ Self::Constant(_)) => decided,
            (_, other) => Self::Both(operator, self.into(), other.into()),
        }
    }
}

/// Splits on each variable in turn, and keeps the cheapest result.
#[derive(Default)]
struct Search(FxHashMap<Truth, Formula>);

impl Search {
    fn best(&mut self, truth: Truth) -> Formula {
        if let Some(value) = [false, true].into_iter().find(|value| !truth.contains(&Some(!value))) {
            return Formula::Constant(value);
        }
        if let Some(known) = self.0.get(&truth) {
            return known.clone();
        }
        let splits = (0..truth.len().ilog2() as usize).filter_map(|variable| self.split(&truth, variable));
        let best = splits
            .min_by_key(Formula::cost)
            .expect("a function that is not constant depends on some variable");
        self.0.insert(truth, best.clone());
        best
    }

    fn split(&mut self, truth: &Truth, variable: usize) -> Option<Formula> {
        let half = |value: usize| -> Truth {
            (0..truth.len()).map(|row| truth[row & !(1 << variable) | value << variable]).collect()
        };
        let (low, high, test) = (half(0), half(1), Formula::Variable(variable));
        if low == high {
            return None;
        }
        // One function that serves for both halves, the high one perhaps negated.
        let merged = |negate: bool| -> Option<Truth> {
            let row =
                |(low, high): (&Option<bool>, &Option<bool>)| match (*low, high.map(|high| high != negate)) {
                    (Some(low), Some(high)) if low != high => None,
                    (low, high) => Some(low.or(high)),
                };
            low.iter().zip(&high).map(row).collect()
        };
        if let Some(both) = merged(false) {
            return Some(self.best(both));
        }
        let flipped = merged(true).map(|both| test.clone().with(Operator::Xor, self.best(both)));
        let chosen = match (self.best(low), self.best(high)) {
            (Formula::Constant(false), high) => test.with(Operator::And, high),
            (Formula::Constant(true), high) => test.negated().with(Operator::Or, high),
            (low, Formula::Constant(true)) => test.with(Operator::Or, low),
            (low, Formula::Constant(false)) => test.negated().with(Operator::And, low),
            (low, high) => test
                .clone()
                .with(Operator::And, high)
                .with(Operator::Or, test.negated().with(Operator::And, low)),
        };
        Some(flipped.filter(|flipped| flipped.cost() < chosen.cost()).unwrap_or(chosen))
    }
}

#[cfg(test)]
mod tests {
    use super::Formula;

    #[test]
    fn every_partial_function_of_three_variables_gets_a_right_formula() {
        for code in 0..3_usize.pow(8) {
            let truth: Vec<_> =
                (0..8).map(|row| [None, Some(false), Some(true)][code / 3_usize.pow(row) % 3]).collect();
            let formula = Formula::of(&truth);
            assert!(
                truth
                    .iter()
                    .enumerate()
                    .all(|(row, value)| value.is_none_or(|value| value == formula.at(row))),
                "{truth:?}"
            );
        }
    }
}
