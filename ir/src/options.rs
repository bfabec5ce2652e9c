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
    /// A group is copied for each value of an argument that is only ever one of a few constants.
    Specialise,
    /// An owned string is handed to the callee, which can then append in place.
    Reuse,
    /// Branches that differ only in the bits that they append become one.
    Branchless,
}

impl Optimisation {
    /// Each optimisation, with its name on the command line.
    pub const NAMED: [(&str, Self); 11] = [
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
    ];
}

/// A set of optimisations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Optimisations(u16);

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
        Self(1 << optimisation as u16)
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
