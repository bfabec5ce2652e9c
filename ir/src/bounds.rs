//! The cost of each function: its class, a bound on its result's length, and one on its recursive calls.
//!
//! `docs/bounds.md` gives the rules and why they are sound.

mod calls;
mod length;
mod measure;
mod polynomial;
mod render;

use num_bigint::BigUint;
pub use polynomial::MAX_VALUE_BITS;
use polynomial::Polynomial;

use crate::analysis::demand::{Demand, demanded_params};
use crate::{FuncId, Group, Groups, Kind, Op, OracleId, Program};
use length::Length;
use measure::Measures;

/// What the analysis proves about a function's running time. The best is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Growth {
    /// `interp` and `jit` run it in polynomial time.
    Polynomial,
    /// They run it in elementary time.
    Elementary,
    /// Nothing: it reaches a general group.
    Unbounded,
}

/// The cost of one function.
#[derive(Clone, Debug)]
pub struct Cost {
    /// Its class.
    pub growth: Growth,
    /// Bounds the length of its result.
    pub length: Option<Bound>,
    /// Bounds the calls from member to member, in all the groups that it reaches.
    pub calls: Option<Bound>,
    /// The oracles that it reaches. Each is assumed to take one step, and to give a result that is at
    /// most a constant longer than its longest safe argument.
    pub oracles: Vec<OracleId>,
}

/// A monotone function of the lengths of the arguments: the greatest of some polynomials, whose
/// variables may be exponentials.
#[derive(Clone, Debug)]
pub struct Bound {
    alternatives: Vec<Polynomial>,
    degree: Option<u64>,
}

/// Why a bound has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    /// It has more than [`MAX_VALUE_BITS`] bits, or its formula was too large to keep.
    TooLarge,
    /// It depends on the constant assumed of this oracle.
    Oracle(OracleId),
}

impl Bound {
    /// The total degree, leaving out a safe argument that is only added on. `None` if there is an
    /// exponential, or if the degree does not fit.
    pub fn degree(&self) -> Option<u64> {
        self.degree
    }

    /// The bound for arguments of these lengths.
    pub fn at(&self, lengths: &[BigUint]) -> Result<BigUint, NoValue> {
        self.alternatives
            .iter()
            .try_fold(BigUint::ZERO, |most, alternative| Ok(most.max(alternative.at(lengths)?)))
    }

    /// The formula, in the names of the parameters of `function`.
    pub fn formula(&self, program: &Program, function: FuncId) -> String {
        render::maximum(&self.alternatives, program, function)
    }
}

/// The cost of every function of a verified program, by index.
pub fn costs(program: &Program, groups: &Groups) -> Vec<Cost> {
    let unbounded = Cost { growth: Growth::Unbounded, length: None, calls: None, oracles: Vec::new() };
    let mut costs = vec![unbounded; program.functions.len()];
    let mut analysis = Analysis {
        program,
        groups,
        lengthens: demanded_params(program, Demand::Length),
        lengths: vec![Length::default(); costs.len()],
        calls: vec![Polynomial::default(); costs.len()],
    };
    for group in groups.list.values() {
        let (growth, oracles) = classify(program, groups, group, &costs);
        if growth != Growth::Unbounded {
            let measures = Measures::of(program, groups, group);
            let arguments = analysis.bound_lengths(group, &measures);
            analysis.bound_calls(group, &measures, &arguments);
        }
        for id in &group.members {
            let calls = &analysis.calls[id.index()];
            let bounded = growth != Growth::Unbounded;
            costs[id.index()] = Cost {
                growth,
                length: bounded.then(|| analysis.lengths[id.index()].bound()),
                calls: bounded.then(|| Bound { alternatives: vec![calls.clone()], degree: calls.degree() }),
                oracles: oracles.clone(),
            };
        }
    }
    costs
}

struct Analysis<'a> {
    program: &'a Program,
    groups: &'a Groups,
    /// For each function, the parameters whose bits can become part of its result.
    lengthens: Vec<Vec<bool>>,
    /// The bounds found so far, by function.
    lengths: Vec<Length>,
    calls: Vec<Polynomial>,
}

fn classify(program: &Program, groups: &Groups, group: &Group, costs: &[Cost]) -> (Growth, Vec<OracleId>) {
    let mut growth = match group.kind {
        Kind::General => Growth::Unbounded,
        _ if group.branching && !group.is_tabulated() => Growth::Elementary,
        _ => Growth::Polynomial,
    };
    let mut oracles = Vec::new();
    for &id in &group.members {
        program.functions[id].body.visit(&mut |step| {
            if let Op::Primitive(primitive, ref args) = step.op
                && !matches!((primitive, &args[..]), (crate::Primitive::Low, [_, crate::Atom::Const(_)]))
            {
                growth = Growth::Unbounded;
            } else if let Op::Oracle(oracle, _) = step.op {
                oracles.push(oracle);
            } else if let Some(callee) = step.op.callee().filter(|&callee| !groups.together(callee, id)) {
                growth = growth.max(costs[callee.index()].growth);
                oracles.extend(&costs[callee.index()].oracles);
            }
        });
    }
    oracles.sort_unstable();
    oracles.dedup();
    (growth, oracles)
}
