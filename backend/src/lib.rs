//! The IR interpreter and native code generation.
