//! The end-to-end tests. They are one binary, so that they link once.
//!
//! Property tests are seeded: see [`support::for_seeds`].

mod arithmetic;
mod bitwise;
mod building;
mod checking;
mod clocks;
mod commands;
mod corpus;
mod costs;
mod files;
mod formatting;
mod generate;
mod language_server;
mod large;
mod leaps;
mod library;
mod limits;
mod manual;
mod meanings;
mod outputs;
mod passes;
mod properties;
mod release;
mod support;
mod texts;
mod views;
