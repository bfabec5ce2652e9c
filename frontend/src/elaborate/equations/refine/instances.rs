//! The instances that a group's functions lead to, and their proofs.

use cbcc_ir::graph;
use rustc_hash::FxHashMap;

use super::calls::Calls;
use super::knowledge::Knowledge;
use super::specialise::specialise;
use crate::elaborate::builder::{Build, Builder, Landmark};
use crate::elaborate::equations::prove::prove;
use crate::elaborate::equations::terms::{Body, InstanceId};
use crate::elaborate::equations::{Bodies, Functions};
use crate::{DefId, Definition, NodeId, Sequent};

/// The work that a search may do: so much for each term of the group, and so much more.
const WORK_PER_TERM: usize = 64;
const SPARE_WORK: usize = 30_000;
/// The digits of a constant that the name of an instance shows.
const DIGITS_IN_A_NAME: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// The constants that calls pass go on, and tests teach nothing. This makes the fewest instances.
    Folding,
    /// Tests teach, and all that is known of an argument goes on into a call.
    Facts,
    /// Only constants go on, but tests are added to find them. `p(x)` is tested for 0, for one.
    Splitting,
}

impl Strategy {
    pub const ALL: [Self; 3] = [Self::Folding, Self::Facts, Self::Splitting];
}

/// A function, and what is known of each argument. One that is a constant is not passed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub id: DefId,
    pub assumed: Vec<Knowledge>,
}

pub(super) struct Instances<'a> {
    pub strategy: Strategy,
    /// The functions as they are written.
    pub plain: &'a Bodies,
    /// All that some call has named, though that call may since have been left out.
    named: Vec<Instance>,
    ids: FxHashMap<Instance, InstanceId>,
    /// Those that are reached, with their bodies.
    reached: Vec<(InstanceId, Body)>,
    /// Where each of those is in that list.
    positions: FxHashMap<InstanceId, usize>,
    /// The strongly connected component of each of those, once that is known.
    components: Vec<usize>,
    budget: usize,
}

impl<'a> Instances<'a> {
    /// The instances that `members` reach when nothing is known of their arguments.
    /// `None` if they would take too long to find.
    pub fn explore(plain: &'a Bodies, members: &[DefId], strategy: Strategy) -> Option<Self> {
        let size: usize = members.iter().map(|id| plain[id].terms.count()).sum();
        let mut all = Self {
            strategy,
            plain,
            named: Vec::new(),
            ids: FxHashMap::default(),
            reached: Vec::new(),
            positions: FxHashMap::default(),
            components: Vec::new(),
            budget: WORK_PER_TERM * size + SPARE_WORK,
        };
        let unknown =
            |&id: &DefId| Instance { id, assumed: vec![Knowledge::NONE; plain[&id].sequent.arity()] };
        let mut pending: Vec<InstanceId> = members.iter().map(|id| all.name(unknown(id))).collect();
        while let Some(next) = pending.pop() {
            if all.positions.contains_key(&next) {
                continue;
            }
            let body = specialise(next, &mut all)?;
            pending.extend(body.calls().iter().filter_map(|call| call.instance));
            all.positions.insert(next, all.reached.len());
            all.reached.push((next, body));
        }
        Some(all)
    }

    /// The same, in which only a call that lies on a cycle counts as recursive. A value that is made from
    /// the result of any other can then wait, and its cut stays off the cycles.
    pub fn with_exact_recursion(mut self) -> Option<Self> {
        let mut edges = Vec::new();
        for (from, (_, body)) in self.reached.iter().enumerate() {
            edges
                .extend(body.calls().iter().filter_map(|call| Some((from, self.positions[&call.instance?]))));
        }
        self.components = graph::component_of(&graph::components(self.reached.len(), edges.iter().copied()));
        let mut leaving: Vec<usize> = edges
            .iter()
            .filter(|&&(from, to)| self.components[from] != self.components[to])
            .map(|&(from, _)| from)
            .collect();
        leaving.dedup();
        // These bodies have been made once within the budget.
        self.budget = usize::MAX;
        for position in leaving {
            self.reached[position].1 = specialise(self.reached[position].0, &mut self)?;
        }
        Some(self)
    }

    /// Whether a call from one to the other may lie on a cycle.
    pub fn may_recur(&self, caller: InstanceId, callee: InstanceId) -> bool {
        let component = |id: InstanceId| self.components.get(*self.positions.get(&id)?);
        component(caller) == component(callee)
    }

    pub fn count(&self) -> usize {
        self.reached.len()
    }

    pub fn get(&self, id: InstanceId) -> &Instance {
        &self.named[id]
    }

    pub fn name(&mut self, instance: Instance) -> InstanceId {
        *self.ids.entry(instance).or_insert_with_key(|instance| {
            self.named.push(instance.clone());
            self.named.len() - 1
        })
    }

    /// `None` once the budget has run out.
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(work)?;
        Some(())
    }

    pub fn calls(&self) -> Calls {
        let bodies: Vec<&Body> = self.reached.iter().map(|(_, body)| body).collect();
        Calls::new(&bodies, &|call| Some(self.positions[&call.instance?]))
    }

    /// Adds their proofs. That of an instance which assumes nothing replaces its function's.
    pub fn prove(&mut self, functions: &Functions<'_>, builder: &mut Builder) -> Build<()> {
        let mut roots = FxHashMap::default();
        for (id, _) in &self.reached {
            let instance = &self.named[*id];
            roots.insert(*id, instance.root(&functions.definitions.list[instance.id], builder)?);
        }
        for (id, body) in &mut self.reached {
            prove(builder, roots[id], body, &roots)?;
        }
        Ok(())
    }
}

impl Instance {
    /// The parameters that it still has.
    pub fn passed(&self) -> impl Iterator<Item = usize> {
        (0..self.assumed.len()).filter(|&param| self.assumed[param].constant().is_none())
    }

    /// The node for its proof. It is named after its constants, as `f_x0` is.
    fn root(&self, definition: &Definition, builder: &mut Builder) -> Build<NodeId> {
        if self.assumed.iter().all(|known| *known == Knowledge::NONE) {
            return Ok(self.id.root());
        }
        let mut name = definition.name.clone();
        for (param, known) in definition.params.iter().zip(&self.assumed) {
            if let Some(number) = known.constant() {
                name += &format!("_{param}{:.DIGITS_IN_A_NAME$}", number.to_string());
            }
        }
        let params: Vec<String> = self.passed().map(|param| definition.params[param].clone()).collect();
        let normal = self.passed().filter(|&param| param < definition.sequent.normal).count();
        let sequent = Sequent { normal, safe: params.len() - normal, ..definition.sequent };
        let root = builder.hole(sequent, definition.span)?;
        builder.landmarks.insert(root, Landmark { name, owner: self.id, params, is_global: true });
        Ok(root)
    }
}
