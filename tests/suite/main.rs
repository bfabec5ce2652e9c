//! The end-to-end tests. They are one binary, so that they link once.
//!
//! Property tests are seeded. `CBCC_SEEDS=50` runs fifty times as many cases of each.

mod arithmetic;
mod building;
mod commands;
mod corpus;
mod files;
mod generate;
mod large;
mod library;
mod limits;
mod manual;
mod passes;
mod properties;
mod support;
mod views;
