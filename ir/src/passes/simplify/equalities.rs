//! Lets a comparison with a numeral and the tests of single bits decide each other.
//!
//! Where `x` has been found to be 6, `p(x)` cannot be even. Where `p(x)` has been found even, `x` is not 6.

use super::builder::Builder;
use crate::{Atom, Branch, Place, Primitive};

impl Builder<'_> {
    /// The value of `atom`, if it is a prefix of something that was found equal to a numeral.
    pub fn compared_value(&self, atom: Atom) -> Option<u64> {
        let mut passed = self.facts.tests().filter(|&(_, outcome)| outcome != Branch::Zero);
        passed.find_map(|(flag, _)| match self.made_by(flag)? {
            (Primitive::Equal, [whole, Atom::Const(number), _]) => value_of_prefix(atom, whole, number),
            _ => None,
        })
    }

    /// Whether `atom` is `number`, if the tests on the way have settled that.
    pub fn known_equality(&self, atom: Atom, number: u64) -> Option<bool> {
        if let Some(value) = self.compared_value(atom).or_else(|| self.facts.value(atom)) {
            return Some(value == number);
        }
        let contradicts = |(tested, outcome): (Atom, Branch)| {
            value_of_prefix(tested, atom, number).is_some_and(|value| !outcome.admits(value))
        };
        self.facts.tests().any(contradicts).then_some(false)
    }
}

/// What `prefix` is where `whole` is `number`, if it is a prefix of that.
fn value_of_prefix(prefix: Atom, whole: Atom, number: u64) -> Option<u64> {
    let (Atom::Place(Place { var, drop }), Atom::Place(whole)) = (prefix, whole) else { return None };
    let further = drop.checked_sub(whole.drop).filter(|_| var == whole.var)?;
    Some(number.checked_shr(further).unwrap_or(0))
}
