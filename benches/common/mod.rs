//! What the benchmarks of running code share.

mod by_bits;
#[cfg_attr(feature = "gmp", path = "gmp.rs")]
#[cfg_attr(not(feature = "gmp"), path = "num_bigint.rs")]
pub mod integer;
pub mod kernels;
pub mod operations;
pub mod subject;
