//! What the code of one group knows about the rest of the program, and how it calls it.

pub mod convention;
pub mod ownership;
pub mod subject;
