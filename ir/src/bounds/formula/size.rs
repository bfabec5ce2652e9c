//! Several bounds on one quantity, each of which is true.
//!
//! `x % m` is no longer than `x`, and no longer than `m`. Which of the two serves depends on what the
//! caller passes, so both are kept. Forgetting one is always sound, and having none says nothing.

use super::maximum::{Floors, Maximum, NO_FLOORS, Term};
use super::polynomial::{Order, Polynomial};
use super::symbol::Symbol;

const MAX_BOUNDS: usize = 3;
/// The ways in which an operation pairs up the bounds of its operands: see [`Size::pick`].
const PICKS: usize = 4;

/// The least of some bounds. The first is the one that safe values and recursive results affect least.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::bounds) struct Size(Vec<Maximum>);

impl Size {
    pub const UNKNOWN: Self = Self(Vec::new());

    pub fn constant(number: u64) -> Self {
        Maximum::constant(number).into()
    }

    /// The best few of `bounds`.
    pub fn of(bounds: impl IntoIterator<Item = Maximum>) -> Self {
        let mut kept: Vec<Maximum> = Vec::new();
        for bound in bounds {
            if !kept.iter().any(|known| known.is_below(&bound, NO_FLOORS)) {
                kept.retain(|known| !bound.is_below(known, NO_FLOORS));
                kept.push(bound);
            }
        }
        if kept.len() > 1 {
            // Beside a constant, only a bound that can show descent or serve as a guess is worth its upkeep.
            if kept.iter().any(|bound| bound.as_constant().is_some()) {
                kept.retain(is_plain);
            }
            kept.sort_by_cached_key(|bound| (dependence(bound), bound.order(), !bound.spares_safe_values()));
            kept[1..].sort_by_cached_key(Maximum::order);
            kept.truncate(MAX_BOUNDS);
        }
        Self(kept)
    }

    pub fn bounds(&self) -> &[Maximum] {
        &self.0
    }

    pub fn is_known(&self) -> bool {
        !self.0.is_empty()
    }

    /// The bound that grows slowest.
    pub fn best(&self) -> Option<&Maximum> {
        self.0.iter().min_by_key(|bound| bound.order())
    }

    pub fn order(&self) -> Option<Order> {
        self.0.iter().map(Maximum::order).min()
    }

    /// The least of its bounds that are numerals.
    pub fn as_constant(&self) -> Option<u64> {
        self.0.iter().filter_map(Maximum::as_constant).min()
    }

    /// All that either says of one quantity.
    pub fn and(&self, other: &Self) -> Self {
        Self::of(self.0.iter().chain(&other.0).cloned())
    }

    /// Bounds the greater of two quantities.
    pub fn or(&self, other: &Self) -> Self {
        Self::combine(&[self, other], |bounds| bounds[0].or(bounds[1]))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::combine(&[self, other], |bounds| bounds[0].plus(bounds[1]))
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::combine(&[self, other], |bounds| (&bounds[0].polynomial() * &bounds[1].polynomial()).into())
    }

    /// Bounds a difference that stops at 0.
    pub fn minus(&self, amount: u64) -> Self {
        if amount == 0 { self.clone() } else { self.map(|bound| bound.minus(amount)) }
    }

    /// Bounds the value of a number of this length.
    pub fn power_of_two(&self) -> Self {
        self.map(|bound| match bound.as_constant() {
            Some(bits @ ..64) => Maximum::constant((1 << bits) - 1),
            _ => Polynomial::exponential(2, &bound.polynomial()).into(),
        })
    }

    /// Each bound as a single term, which is how counts are kept.
    pub fn joined(&self) -> Self {
        self.map(|bound| bound.joined().into())
    }

    pub fn pruned(&self, least: u64, floors: Floors<'_>) -> Self {
        if self.0.iter().all(|bound| bound.terms().len() == 1) {
            return self.clone();
        }
        self.map(|bound| bound.pruned(least, floors))
    }

    pub fn map(&self, change: impl Fn(&Maximum) -> Maximum) -> Self {
        Self::of(self.0.iter().map(change))
    }

    /// Puts a size for each symbol. A bound that needs an unknown one is lost.
    pub fn substitute(&self, size: &dyn Fn(Symbol) -> Self) -> Self {
        let mut results = Vec::new();
        for bound in &self.0 {
            let symbols = bound.symbols();
            let sizes: Vec<Self> = symbols.iter().map(|&symbol| size(symbol)).collect();
            let position = |symbol| symbols.binary_search(&symbol).expect("the symbol is in the bound");
            let at = |chosen: &[&Maximum]| bound.substitute(&|symbol| chosen[position(symbol)]);
            results.extend(Self::combine(&sizes.iter().collect::<Vec<_>>(), at).0);
        }
        Self::of(results)
    }

    /// Applies a monotone operation to one bound of each operand, in a few ways.
    fn combine(operands: &[&Self], operation: impl Fn(&[&Maximum]) -> Maximum) -> Self {
        if !operands.iter().all(|operand| operand.is_known()) {
            return Self::UNKNOWN;
        }
        let ways = if operands.iter().all(|operand| operand.0.len() == 1) { 1 } else { PICKS };
        let mut choices: Vec<Vec<&Maximum>> = Vec::new();
        for way in 0..ways {
            let choice = operands.iter().map(|operand| operand.pick(way)).collect();
            if !choices.contains(&choice) {
                choices.push(choice);
            }
        }
        Self::of(choices.iter().map(|choice| operation(choice)))
    }

    /// The first bound, the one that grows slowest, the second, or the last.
    fn pick(&self, way: usize) -> &Maximum {
        match way {
            1 if self.0.len() > 1 => self.best().expect("there is a bound"),
            0 | 1 => &self.0[0],
            _ => &self.0[(way - 1).min(self.0.len() - 1)],
        }
    }
}

/// Whether it is no more than one symbol and constants.
fn is_plain(bound: &Maximum) -> bool {
    let is_plain =
        |term: &Term| term.split(&|_| true).is_some_and(|(_, rest)| rest.sum().as_constant().is_some());
    bound.symbols().len() <= 1 && bound.terms().iter().all(is_plain)
}

/// 0 for a bound in normal parameters, 1 if its terms only add one other symbol each, and else 2.
///
/// In a safe recursion every value has a bound of the first two kinds, and operations on first bounds
/// keep it so. That is the Bounding Lemma, which must not be lost to a bound that merely looks smaller.
fn dependence(bound: &Maximum) -> u8 {
    if bound.is_normal() {
        return 0;
    }
    let is_additive = bound.terms().iter().all(|term| term.split(&|symbol| !symbol.is_normal()).is_some());
    if is_additive { 1 } else { 2 }
}

impl<T: Into<Maximum>> From<T> for Size {
    fn from(bound: T) -> Self {
        Self(vec![bound.into()])
    }
}
