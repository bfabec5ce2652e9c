//! Binary strings, their arithmetic, memory and limits, and the C ABI that generated code calls.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! A number is stored from its most significant bit on, so a prefix is the same storage with a
//! smaller length ([`layout`]). Three types share that layout:
//!
//! - [`Number`] is immutable and belongs to the host. It can cross threads.
//! - [`View`] borrows a prefix of any number.
//! - [`Value`] belongs to one evaluation. Its [`Heap`] counts it against the [`Limits`].
//!
//! Each folder uses only those above it:
//!
//! | folder | its job |
//! |---|---|
//! | `cpu` | which instructions this machine has, and vectors of words |
//! | `metering` | time and memory limits, and containers that count against them |
//! | `limbs` | long arithmetic on plain slices of words, least significant first |
//! | `strings` | the three types, and appending |
//! | `numerals` | numbers as decimal, hexadecimal and binary digits |
//! | [`arithmetic`] | the primitives of the IR, on values |
//! | [`abi`] | what generated code calls |
//!
//! Whatever returns a [`Stop`] reports refused memory with it, and never aborts.

#![expect(unsafe_code, reason = "this crate owns the string representation")]

pub mod abi;
pub mod arithmetic;
mod cpu;
mod limbs;
mod metering;
mod numerals;
mod strings;

pub use metering::{KeyIndex, Limits, Meter, Stack, Stop, Watcher};
pub use numerals::{Format, NumeralError};
pub use strings::{
    Heap, NO_ORACLES, Number, Oracles, Text, TextBuilder, Value, View, layout, match_prefixes,
};
