//! The layer next to Cranelift: the target, native functions, and their words and branches.

pub mod definer;
pub mod emitter;
pub mod target;
