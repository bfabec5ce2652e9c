//! Traces the arguments of a recursive call back to the caller's parameters.
//!
//! In `fn f(5, s[_](y)) = f(5, y)` the second 5 is the first parameter. Passed as that it needs no cut,
//! and the recursion stays safe.

use num_bigint::BigUint;

use super::Unfolder;
use crate::elaborate::equations::needs::Sort;
use crate::elaborate::equations::terms::{Argument, Atom, Root};
use crate::numbers::length;

impl Unfolder<'_> {
    pub(super) fn trace_to_parameters(&self, args: &mut [Argument]) {
        let sequent = self.functions.definitions.list[self.id].sequent;
        // The sort of each parameter that no argument continues yet.
        let mut free: Vec<Option<Sort>> =
            (0..sequent.arity()).map(|root| Some(Sort::of(root < sequent.normal))).collect();
        let mut loose = Vec::new();
        for (position, argument) in args.iter().enumerate() {
            match argument.value {
                Atom::Place(root, _) if free.get(root) == Some(&Some(argument.sort)) => free[root] = None,
                _ if argument.value.is_zero() => {}
                _ => loose.push(position),
            }
        }
        for position in loose {
            self.trace(&mut args[position], position, &mut free);
        }
        for argument in args {
            if let Atom::Place(root, 1..) = argument.value {
                argument.descends = root < sequent.normal && self.least(root) > 0;
            }
        }
    }

    /// If the value of `argument` is known, and is a prefix of a known number, has it passed with no cut.
    fn trace(&self, argument: &mut Argument, position: usize, free: &mut [Option<Sort>]) {
        let Some(value) = self.known_value(&argument.value) else { return };
        let places: Vec<(Root, usize)> =
            (0..free.len()).filter_map(|root| Some((root, self.depth_of(&value, root)?))).collect();
        let threads = places.iter().filter(|&&(root, _)| free[root] == Some(Sort::Normal));
        match threads.min_by_key(|&&(root, _)| root != position) {
            Some(&(root, depth)) if argument.sort == Sort::Normal => {
                free[root] = None;
                argument.value = Atom::Place(root, depth);
            }
            _ => {
                argument.descends = !places.is_empty() || matches!(argument.value, Atom::Place(..));
                argument.value = Atom::constant(value);
            }
        }
    }

    fn known_value(&self, atom: &Atom) -> Option<BigUint> {
        match *atom {
            Atom::Const(ref number) => Some((**number).clone()),
            Atom::Place(root, depth) => {
                let (top, from) = self.known_top(root)?;
                Some(top >> depth.checked_sub(from)?)
            }
        }
    }

    /// The bits to drop from `root` to get `value`, if it is known to start with that.
    fn depth_of(&self, value: &BigUint, root: Root) -> Option<usize> {
        let (top, from) = self.known_top(root)?;
        let extra = length(&top).checked_sub(length(value))?;
        (top >> extra == *value).then_some(from + extra)
    }
}
