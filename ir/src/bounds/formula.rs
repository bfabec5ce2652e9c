//! The formulas that bounds are made of. A [`Size`] is the least of some [`Maximum`]s, each of which is
//! the greatest of some [`Term`]s, each of which is a [`Polynomial`] less a constant.

mod expression;
mod maximum;
mod polynomial;
mod render;
mod size;
mod symbol;
#[cfg(test)]
mod tests;

pub use expression::Expression;
pub(super) use maximum::{Floors, Maximum, NO_FLOORS, Term};
pub(super) use polynomial::{Factor, Order, Polynomial};
pub use polynomial::{MAX_VALUE_BITS, NoValue};
pub(super) use render::Names;
pub(super) use size::Size;
pub(super) use symbol::{Measure, Subject, Symbol};
