//! The kernel: the only code that makes a [`Checked`].
//!
//! It checks each rule application against [`rules`], and then judges each strongly connected
//! component by the three conditions in `conditions`. A node's verdict is the worst over the
//! components that it reaches. Besides these files, a verdict rests only on `cbcc_ir::graph` and
//! `cbcc_ir::size_change`.

mod conditions;
pub mod rules;
#[cfg(test)]
mod tests;

use cbcc_ir::graph;

use crate::{Derivation, NodeId, Rule};

/// A derivation whose every step is correct, with the verdict of every node.
#[derive(Debug)]
pub struct Checked {
    derivation: Derivation,
    component_of: Vec<usize>,
    /// By component: on its own cycles, and on all that it reaches.
    own: Vec<Conditions>,
    overall: Vec<Conditions>,
    witnesses: Vec<Cycle>,
}

/// One of the three conditions on cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Every infinite path has a thread that is principal for `cond_box` infinitely often.
    Progressing,
    /// No `cut_box` or `contr_box` lies on a cycle.
    Safe,
    /// No cycle takes the right premise of a `cut_n`, and no `contr_n` lies on one.
    LeftLeaning,
}

/// The status of each [`Condition`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conditions([Status; 3]);

/// Whether a condition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It does.
    Holds,
    /// The check ran out of budget in the component of this node.
    Undecided(NodeId),
    /// It does not. [`Checked::witness`] gives the cycle with this index.
    Fails(usize),
}

/// A closed walk: each node, and the position of the premise that leads to the next.
/// A witness against safety or left-leaning starts with the offending step.
pub type Cycle = Vec<(NodeId, usize)>;

/// A node that is no correct rule application.
#[derive(Debug, PartialEq, Eq)]
pub struct IncorrectStep(pub NodeId);

/// Checks a derivation.
pub fn check(derivation: Derivation) -> Result<Checked, IncorrectStep> {
    if let Some(id) = derivation.nodes.keys().find(|&id| !is_correct(&derivation, id)) {
        return Err(IncorrectStep(id));
    }
    let edges = derivation
        .nodes
        .iter()
        .flat_map(|(id, node)| node.premises().iter().map(move |premise| (id.index(), premise.index())));
    let components = graph::components(derivation.nodes.len(), edges);
    let component_of = graph::component_of(&components);
    let (mut own, mut overall, mut witnesses) = (Vec::new(), Vec::<Conditions>::new(), Vec::new());
    for (index, members) in components.iter().enumerate() {
        own.push(conditions::judge(&derivation, members, &mut witnesses));
        let premises = members.iter().flat_map(|&member| derivation.nodes[NodeId::at(member)].premises());
        // Components come after those that they reach, so these verdicts are final.
        let reached =
            premises.map(|premise| component_of[premise.index()]).filter(|&reached| reached != index);
        overall.push(reached.fold(own[index], |verdict, reached| verdict.and(overall[reached])));
    }
    Ok(Checked { derivation, component_of, own, overall, witnesses })
}

fn is_correct(derivation: &Derivation, id: NodeId) -> bool {
    let node = &derivation.nodes[id];
    let declared = match node.rule {
        Rule::Numeral(index) | Rule::Equal(_, index) | Rule::Constant(index) => {
            (index as usize) < derivation.numerals.len()
        }
        Rule::Oracle(index) => derivation.oracles.get(index as usize) == Some(&node.sequent),
        _ => true,
    };
    let fits = |(position, &premise): (usize, &NodeId)| {
        derivation
            .nodes
            .get(premise)
            .is_some_and(|premise| premise.sequent == rules::premise(node.rule, node.sequent, position))
    };
    declared
        && rules::is_well_formed(node.sequent)
        && rules::applies(node.rule, node.sequent).is_ok()
        && node.premises().iter().enumerate().all(fits)
}

impl Checked {
    /// The derivation that was checked.
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// Gives the derivation back, to be changed and checked again.
    pub fn into_derivation(self) -> Derivation {
        self.derivation
    }

    /// Whether `node` lies on a cycle.
    pub fn is_on_cycle(&self, node: NodeId) -> bool {
        self.derivation.nodes[node].premises().iter().any(|&premise| self.together(node, premise))
    }

    /// The verdict on everything that `node` reaches.
    pub fn verdict(&self, node: NodeId) -> Conditions {
        self.overall[self.component_of[node.index()]]
    }

    /// The verdict on the cycles of the component of `node` alone.
    pub fn own_verdict(&self, node: NodeId) -> Conditions {
        self.own[self.component_of[node.index()]]
    }

    /// The number of the strongly connected component of `node`.
    pub fn component(&self, node: NodeId) -> usize {
        self.component_of[node.index()]
    }

    /// Whether each of two nodes reaches the other.
    pub fn together(&self, one: NodeId, other: NodeId) -> bool {
        self.component_of[one.index()] == self.component_of[other.index()]
    }

    /// The cycle that [`Status::Fails`] refers to.
    pub fn witness(&self, index: usize) -> &Cycle {
        &self.witnesses[index]
    }
}

impl Condition {
    /// The conditions, each needed for the next to mean anything.
    pub const ALL: [Self; 3] = [Self::Progressing, Self::Safe, Self::LeftLeaning];
}

impl Conditions {
    /// The status of one condition.
    pub fn status(self, condition: Condition) -> Status {
        self.0[condition as usize]
    }

    /// Whether a condition is known to hold.
    pub fn holds(self, condition: Condition) -> bool {
        self.status(condition) == Status::Holds
    }

    /// Whether all three are known to hold.
    pub fn all_hold(self) -> bool {
        self.0 == [Status::Holds; 3]
    }

    /// Whether some condition is known to hold here, and not in `other`.
    pub fn gains_on(self, other: Self) -> bool {
        Condition::ALL.into_iter().any(|condition| self.holds(condition) && !other.holds(condition))
    }

    fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|condition| match (self.0[condition], other.0[condition]) {
            (Status::Holds, worse) | (Status::Undecided(_), worse @ Status::Fails(_)) => worse,
            (mine, _) => mine,
        }))
    }
}
