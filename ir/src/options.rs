//! The optimisations that can be switched off.

use std::str::FromStr;

/// One optimisation. None of them changes a result, or whether a program runs in polynomial time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimisation {
    /// Transducers of one or two states run 64 bits a step.
    Words,
    /// Other transducers take several bits a step through a table.
    Tables,
    /// Recursions with a small finite range run as automata from the high end.
    Folds,
    /// A group that only appends to a safe argument copies each suffix that it has made before.
    Suffixes,
    /// Tabulated groups index their table by lengths.
    DenseTables,
    /// Small functions, and those called once, are inlined.
    Inline,
    /// Arguments that inlining and folding leave unused are dropped.
    DeadArguments,
    /// Calls on constants are evaluated, and code moves into the branch that decides what it does.
    KnownBranches,
    /// A group is copied for a constant argument, and for each value of one that has only a few.
    Specialise,
    /// An owned string is handed to the callee, which can then append in place.
    Reuse,
    /// Branches that differ only in the bits that they append become one, and short ones on integers
    /// become selections.
    Branchless,
    /// Calls become primitives, where a function is proved to compute one.
    Meanings,
    /// Primitives are simplified by the laws of arithmetic, and tests that ranges decide are dropped.
    Laws,
    /// A short recursion on a constant is written out.
    Unroll,
    /// A value that is proved short, or of which only the last bits matter, is a machine integer.
    Integers,
    /// So is one that grows by a bounded amount a call.
    Counters,
    /// A primitive on other values is worked out inline where they happen to be short.
    ShortPaths,
    /// A conditional that only computes something from one small number becomes a load from a table.
    Lookups,
    /// A recursion that always drops the same bits starts at the bottom and goes up, with no frames.
    Climbs,
    /// Such a loop takes many steps at once if its step is linear over GF(2), or has few states.
    Leaps,
    /// A table of cheap, short results is filled in order, with no frames.
    Fills,
}

impl Optimisation {
    /// Each optimisation, with its name on the command line.
    pub const NAMED: [(&str, Self); 21] = [
        ("words", Self::Words),
        ("tables", Self::Tables),
        ("folds", Self::Folds),
        ("suffixes", Self::Suffixes),
        ("dense-tables", Self::DenseTables),
        ("inline", Self::Inline),
        ("dead-arguments", Self::DeadArguments),
        ("known-branches", Self::KnownBranches),
        ("specialise", Self::Specialise),
        ("reuse", Self::Reuse),
        ("branchless", Self::Branchless),
        ("meanings", Self::Meanings),
        ("laws", Self::Laws),
        ("unroll", Self::Unroll),
        ("integers", Self::Integers),
        ("counters", Self::Counters),
        ("short-paths", Self::ShortPaths),
        ("lookups", Self::Lookups),
        ("climbs", Self::Climbs),
        ("leaps", Self::Leaps),
        ("fills", Self::Fills),
    ];
}

/// A set of optimisations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Optimisations(u32);

impl Optimisations {
    /// Every one.
    pub const ALL: Self = Self((1 << Optimisation::NAMED.len()) - 1);
    /// None.
    pub const NONE: Self = Self(0);

    /// Whether `optimisation` is in the set.
    pub fn has(self, optimisation: Optimisation) -> bool {
        self.0 & Self::from(optimisation).0 != 0
    }

    /// The set without `others`.
    pub fn without(self, others: impl Into<Self>) -> Self {
        Self(self.0 & !others.into().0)
    }
}

impl From<Optimisation> for Optimisations {
    fn from(optimisation: Optimisation) -> Self {
        Self(1 << optimisation as u32)
    }
}

impl FromStr for Optimisations {
    type Err = String;

    /// Reads the name of one optimisation, or `all`.
    fn from_str(name: &str) -> Result<Self, String> {
        match Optimisation::NAMED.iter().find(|(known, _)| *known == name) {
            Some(&(_, optimisation)) => Ok(optimisation.into()),
            None if name == "all" => Ok(Self::ALL),
            None => Err(format!(
                "the optimisations are {}, or all",
                Optimisation::NAMED.map(|(name, _)| name).join(", ")
            )),
        }
    }
}
