//! Any bytes as `.cbir` source.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| cbcc_fuzz::read(bytes, cbcc_pipeline::Notation::Ir));
