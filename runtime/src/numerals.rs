//! Numbers as decimal, hexadecimal and binary digits.

mod multiplier;
mod parse;
mod print;
mod radix;

pub use parse::NumeralError;
pub use print::Format;
