//! The primitives of the IR, on numbers of any length.
//!
//! An operation that makes a number consumes its operands, and reuses a buffer of which it is the only
//! owner. Its result is inline if it has at most 63 bits. A count of bits is one word, from
//! [`View::saturating_u64`](crate::View::saturating_u64). Shifting right is
//! [`Value::into_prefix`](crate::Value::into_prefix), and the length is [`View::bits`](crate::View::bits).
//!
//! Linear operations work on the stored words themselves. The others copy their operands to limbs, which
//! costs little beside what they then do.

mod by_word;
mod columns;
mod fields;
mod linear;
mod long;
mod reading;
mod residues;
mod short;
#[cfg(test)]
mod tests;

pub use fields::{join, low, shift_left};
pub use linear::{add, and, or, subtract, xor};
pub use long::{divide, gcd, multiply, remainder, root};
pub use reading::{compare, count_ones};
pub use residues::remainder_by_word;
