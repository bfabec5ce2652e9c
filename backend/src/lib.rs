//! The engines that run the IR: an interpreter, and Cranelift code for a JIT or an object file.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! Every function here takes a verified program with its groups.

#[cfg(feature = "native")]
mod codegen;
mod interpreter;
#[cfg(feature = "native")]
mod jit;
mod liveness;
#[cfg(feature = "native")]
mod object;

#[cfg(feature = "native")]
pub use codegen::{CodegenError, Cpu, Listing};
pub use interpreter::Interpreter;
#[cfg(feature = "native")]
pub use jit::{Jit, JitError};
#[cfg(feature = "native")]
pub use object::{Exports, archive, listing, object};
