//! The engines that run the IR: an interpreter, and Cranelift code for a JIT or an object file.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! Every function here takes a verified program with its groups.

mod codegen;
mod interpreter;
mod jit;
mod liveness;
mod object;

pub use codegen::{CodegenError, Cpu, Listing};
pub use interpreter::Interpreter;
pub use jit::Jit;
pub use object::{Exports, archive, listing, object};
