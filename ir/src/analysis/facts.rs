//! What the enclosing conditionals have shown about variables.

use crate::{Atom, Block, Branch, Op, Place, Step, Var};

/// The tests on the path to some point of a body, innermost last.
#[derive(Clone, Debug, Default)]
pub struct Facts(Vec<(Atom, Branch)>);

impl Facts {
    /// Records a test on entering one of its arms.
    pub fn push(&mut self, on: Atom, outcome: Branch) {
        self.0.push((on, outcome));
    }

    /// Records the tests that show `atom` to be `number`.
    pub fn push_value(&mut self, atom: Atom, number: u64) {
        for depth in 0..=u64::BITS - number.leading_zeros() {
            self.push(atom.prefix(depth), Branch::of(number.checked_shr(depth).unwrap_or(0)));
        }
    }

    /// Forgets the innermost test.
    pub fn pop(&mut self) {
        self.0.pop();
    }

    /// Each test, with its outcome.
    pub fn tests(&self) -> impl Iterator<Item = (Atom, Branch)> {
        self.0.iter().copied()
    }

    /// The length that `var` has at least.
    pub fn min_len(&self, var: Var) -> u32 {
        let implied = |(drop, outcome)| match outcome {
            Branch::Zero => 0,
            Branch::NonZero | Branch::Odd => drop + 1,
            // There are no leading zeros, so an even number has another bit.
            Branch::Even => drop + 2,
        };
        self.about(var).map(implied).max().unwrap_or(0)
    }

    /// What testing `atom` would show, as far as that is known.
    pub fn outcome(&self, atom: Atom) -> Option<Branch> {
        let Place { var, drop } = match atom {
            Atom::Const(number) => return Some(Branch::of(number)),
            Atom::Place(place) => place,
        };
        let decided = self.about(var).find_map(|(tested, outcome)| match outcome {
            Branch::Zero if tested <= drop => Some(outcome),
            Branch::Even | Branch::Odd if tested == drop => Some(outcome),
            _ => None,
        });
        decided.or_else(|| (self.min_len(var) > drop).then_some(Branch::NonZero))
    }

    /// Whether `atom` is known to be 0 or 1.
    pub fn is_a_bit(&self, atom: Atom) -> bool {
        self.outcome(atom.prefix(1)) == Some(Branch::Zero)
    }

    /// The value of `atom`, if it is a short constant or the tests have shown each of its bits.
    pub fn value(&self, atom: Atom) -> Option<u64> {
        if let Atom::Const(number) = atom {
            return Some(number);
        }
        let mut number = 0;
        for depth in 0..u64::BITS - 1 {
            match self.outcome(atom.prefix(depth))? {
                Branch::Zero => return Some(number),
                Branch::Even => {}
                Branch::NonZero if !self.is_a_bit(atom.prefix(depth)) => return None,
                Branch::Odd | Branch::NonZero => number |= 1 << depth,
            }
        }
        None
    }

    /// Visits every step of `block` with the facts that hold there.
    pub fn visit<'a>(&mut self, block: &'a Block, visitor: &mut impl FnMut(&'a Step, &Self)) {
        for step in &block.steps {
            visitor(step, self);
            if let Op::Case(case) = &step.op {
                for (outcome, arm) in case.arms() {
                    self.push(case.on, outcome);
                    self.visit(arm, visitor);
                    self.pop();
                }
            }
        }
    }

    fn about(&self, var: Var) -> impl Iterator<Item = (u32, Branch)> {
        self.0.iter().filter_map(move |&(atom, outcome)| match atom {
            Atom::Place(place) if place.var == var => Some((place.drop, outcome)),
            _ => None,
        })
    }
}
