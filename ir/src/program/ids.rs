//! The names of a program's functions and oracles.

use cranelift_entity::entity_impl;

/// Names a function of a [`Program`](crate::Program).
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FuncId(u32);
entity_impl!(FuncId, "fn");

/// Names an oracle of a [`Program`](crate::Program).
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OracleId(u32);
entity_impl!(OracleId, "oracle");

impl FuncId {
    /// Its position among the program's functions.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl OracleId {
    /// Its position among the program's oracles, by which the runtime knows it.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
