//! Native code against the interpreter, on IR that no pass has touched.
//!
//! `CBCC_SEED=17` runs one generated case, and `CBCC_SEEDS=50` runs fifty times as many.

mod generate;
mod generated;
mod limits;
mod strategies;
mod support;
