//! Binary strings, their memory and limits, and the C ABI that generated code calls.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! A number is stored from its most significant bit on, so a prefix is the same storage with a
//! smaller length ([`layout`]). Three types share that layout:
//!
//! - [`Number`] is immutable and belongs to the host. It can cross threads.
//! - [`View`] borrows a prefix of any number.
//! - [`Value`] belongs to one evaluation. Its [`Heap`] counts it against the [`Limits`].

#![expect(unsafe_code, reason = "this crate owns the string representation")]

pub mod abi;
mod append;
mod convolution;
mod funnel;
mod guard;
mod heap;
mod key_index;
pub mod layout;
mod limits;
mod number;
mod numeral;
mod radix;
mod stack;
mod value;
mod vectors;
mod view;

pub use guard::match_prefixes;
pub use heap::Heap;
pub use key_index::KeyIndex;
pub use limits::{Limits, Meter, Stop, Watcher};
pub use number::Number;
pub use numeral::{Format, NumeralError};
pub use stack::Stack;
pub use value::Value;
pub use view::View;

/// Answers a call of the oracle with the given index. An oracle that fails returns [`Stop::Oracle`].
pub type Oracles<'a> = &'a (dyn Fn(usize, Vec<Number>) -> Result<Number, Stop> + Sync);

/// For programs that call no oracle.
pub const NO_ORACLES: Oracles<'static> = &|_, _| Err(Stop::Oracle);
