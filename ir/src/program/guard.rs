//! What a guarded call tests.

use super::Function;

/// The positions that a guard compares. It lets a call through if the normal arguments among them are a
/// strictly smaller permutation of prefixes of the normal parameters among them, and the safe ones a
/// permutation of prefixes of the safe ones.
///
/// As a rule those are all of both. But a recursion that lies inside another is given the parameters of
/// the enclosing one, in front of its own, and may call back. Each guard then tests only the stretch
/// that belongs to its callee.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guard {
    /// The arguments that are tested, the normal ones first.
    pub args: Vec<usize>,
    /// As many of the caller's parameters, to test them against.
    pub params: Vec<usize>,
    /// How many of each are normal.
    pub normal: usize,
}

impl Guard {
    /// The guard of a call, or `None` if the caller lacks the parameters to test against.
    pub fn of(caller: &Function, callee: &Function, safe_too: bool) -> Option<Self> {
        let (normal, safe) = callee.inherited;
        let mut args: Vec<usize> = (normal..callee.normal).collect();
        let mut params = args.clone();
        let normal = args.len();
        if safe_too {
            let tested = safe..callee.arity() - callee.normal;
            args.extend(tested.clone().map(|position| callee.normal + position));
            params.extend(tested.map(|position| caller.normal + position));
        }
        let fits = callee.normal <= caller.normal && params.iter().all(|&param| param < caller.arity());
        fits.then_some(Self { args, params, normal })
    }
}
