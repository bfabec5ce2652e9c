//! The code that `cbcc build` links with a compiled program: `main` for an executable, and the C API
//! for a library. The build script compiles it. It is also a Cargo target, so that it is linted.

#![expect(unsafe_code, reason = "this is the boundary with C and with generated code")]

mod c_api;
#[path = "../driver/mod.rs"]
pub mod driver;
mod executable;
