//! The code that `cbcc build` links with a compiled program: `main` for an executable, and the C API
//! of `cbcc.h` for a library.
//!
//! This crate is internal to `cbcc` and is not public API. No Rust code imports it: the build script of
//! `cbcc` compiles it, with the driver and the runtime, to one object file.

#![expect(unsafe_code, reason = "this is the boundary with C and with generated code")]

mod c_api;
mod executable;
