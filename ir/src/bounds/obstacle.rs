//! Why a function has no polynomial bound.

use crate::{FuncId, Origin};

/// The first thing that stands in the way of a better class.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The function in whose body it lies.
    pub function: FuncId,
    /// The call or the computation at fault.
    pub origin: Option<Origin>,
    /// What is wrong there.
    pub reason: Reason,
}

/// The kinds of [`Obstacle`]. Names and formulas are in the user's terms.
#[derive(Clone, Debug)]
pub enum Reason {
    /// This call lies on a loop on which nothing is shown to fall.
    NoDescent(Vec<Passed>),
    /// The loop is ended by a parameter's value, and not by its length.
    ByValue {
        /// The parameter.
        param: String,
        /// Whether it counts up to a limit, and not down.
        rises: bool,
    },
    /// A value may grow by more than a fixed amount each time round.
    Grows {
        /// The parameter that gets it, or `None` for the result.
        param: Option<String>,
        /// The bound on its length after one round.
        bound: Option<String>,
    },
    /// A value grows in a loop whose own length depends on that value.
    Feeds {
        /// The parameter that gets it, or `None` for the result.
        param: Option<String>,
        /// The parameter that the loop runs on.
        counter: String,
    },
    /// This is one of several recursive calls on a path, and there is no table for them.
    Branches {
        /// A parameter that gets something other than a prefix.
        param: Option<String>,
    },
    /// This call costs too much.
    Calls {
        /// The function called.
        callee: FuncId,
        /// An argument that may be exponentially long, by the callee's name for it, and its bound.
        long_argument: Option<(String, String)>,
    },
    /// A primitive gives a number that may be exponentially long.
    Leaps,
    /// The search ran out of budget.
    Budget,
}

/// An argument of a call that does not descend.
#[derive(Clone, Debug)]
pub struct Passed {
    /// The parameter that gets it.
    pub param: String,
    /// What is known of it.
    pub change: Change,
}

/// How an argument compares with the caller's parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// It is below this one.
    Falls(String),
    /// It would be below this one, if that were known not to be 0.
    FallsUnlessZero(String),
    /// It is at most this one, and may be the same.
    Stays(String),
    /// It may be above all of them. This bounds its length.
    MayGrow(Option<String>),
}
