//! A second proof of equations on bits, in the paper's rules alone.
//!
//! The compact proof forgets each bit once it has tested it, which keeps it the size of its text. This one
//! tests a numeral bit by bit, remembers the bits of all that is still needed, and sends a recursive call
//! that passes a known prefix to an *instance* of its callee, from which that argument is absent. For
//!
//! ```text
//! fn f(x, 5) = f(x, 2)    fn f(_, _) = 0
//! ```
//!
//! the 2 is a prefix of the 5, so the call goes to the instance for 2, whose proof is just `0`. So this proof
//! can show a path dead that the compact one cannot. It can also be exponentially larger, and has a budget.
//!
//! Release 0.1.0 elaborated in this way. Its verdicts are kept by keeping its choices, of which subproofs to
//! share and which calls get instances, so none of them is free to change.
//!
//! `patterns` makes graphs of tests, `unfold` makes `terms`, and `prove` and `calls` make rules.

mod budget;
mod calls;
mod knowledge;
mod patterns;
mod prove;
mod terms;
mod unfold;

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::Functions;
use super::body::{Expr, Function, Kind};
use super::context::Hole;
use crate::elaborate::builder::{Build, Builder, Landmark};
use crate::numbers::to_number;
use crate::{DefId, Definition, FileId, Form, NodeId, Sequent, Span, capacity, deeper};
use budget::Budget;
use calls::Arrival;
use patterns::Graph;

/// The equations of a program that are written with bits alone, and call no others but the library's.
pub(in crate::elaborate) struct OnBits {
    functions: FxHashMap<DefId, Function>,
    /// Those in each recursive group.
    groups: Vec<Vec<DefId>>,
    /// By definition, the number of its recursive group.
    group_of: Vec<usize>,
    /// By definition, whether it reaches some of them, and no other equations but the library's.
    is_concerned: Vec<bool>,
}

/// A function, and the value of each argument that is absent.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    id: DefId,
    fixed: Vec<Option<Arc<BigUint>>>,
}

/// How an attempt at a group ended, and what it took from the budget.
struct Outcome {
    is_proved: bool,
    rules: usize,
}

/// What all instances of one group share.
struct Elaborator<'a> {
    definitions: &'a PrimaryMap<DefId, Definition>,
    functions: &'a FxHashMap<DefId, Function>,
    group_of: &'a [usize],
    members: &'a [DefId],
    builder: &'a mut Builder,
    budget: &'a mut Budget,
    /// By the place of the patterns.
    graphs: FxHashMap<Span, Rc<Graph>>,
    instances: FxHashMap<Instance, NodeId>,
    /// Instances share these, or `n` arguments that may run out would take `3^n` steps and not `2^n`.
    arrivals: FxHashMap<Arrival, Hole>,
    pending: Vec<(Instance, NodeId)>,
}

impl OnBits {
    /// `references` has each definition's index with that of each one that it names.
    pub fn gather(all: Functions<'_>, std: Option<FileId>, references: &[(usize, usize)]) -> Self {
        let Functions { definitions, resolved: mut functions, group_of } = all;
        let list = &definitions.list;
        // A closed expression keeps its compact proof, and gains through what it uses.
        functions.retain(|&id, _| Some(list[id].span.file) != std && list[id].form != Form::Test);
        let (mut has_bits, mut has_others) = (vec![false; list.len()], vec![false; list.len()]);
        for (id, function) in &functions {
            let marks = if is_on_bits(&function.body) { &mut has_bits } else { &mut has_others };
            marks[group_of[id.index()]] = true;
        }
        // Groups are numbered callees first.
        let mut between: Vec<_> =
            references.iter().map(|&(from, to)| (group_of[from], group_of[to])).collect();
        between.sort_unstable();
        for (from, to) in between {
            has_bits[from] |= has_bits[to];
            has_others[from] |= has_others[to];
        }
        let is_concerned: Vec<bool> =
            group_of.iter().map(|&group| has_bits[group] && !has_others[group]).collect();
        functions.retain(|&id, _| is_concerned[id.index()]);
        let mut groups: BTreeMap<usize, Vec<DefId>> = BTreeMap::new();
        for id in list.keys().filter(|id| functions.contains_key(id)) {
            groups.entry(group_of[id.index()]).or_default().push(id);
        }
        Self { functions, groups: groups.into_values().collect(), group_of, is_concerned }
    }

    pub fn concerns(&self, id: DefId) -> bool {
        !self.groups.is_empty() && self.is_concerned[id.index()]
    }

    /// Replaces the proofs in `builder`. Returns the groups that ran past their budgets, and keep their proofs.
    ///
    /// Each group first gets an allowance of its own, so that no other can cost a small one its proof.
    pub fn prove(&self, definitions: &PrimaryMap<DefId, Definition>, builder: &mut Builder) -> Vec<&[DefId]> {
        let (mut spare, mut abandoned) = (capacity::BITWISE_PROGRAM_RULES, Vec::new());
        for members in &self.groups {
            let own = capacity::BITWISE_RULES_PER_FUNCTION * members.len();
            let mut outcome = self.attempt(members, definitions, builder, own);
            if !outcome.is_proved && spare > 0 {
                let rules = own + spare.min(capacity::BITWISE_GROUP_RULES);
                outcome = self.attempt(members, definitions, builder, rules);
                spare = spare.saturating_sub(outcome.rules.saturating_sub(own));
            }
            if !outcome.is_proved {
                abandoned.push(members.as_slice());
            }
        }
        abandoned
    }

    /// Tries `groups` again, each with an equal share of what is left of a large budget. Returns whether any fits.
    pub fn prove_large(
        &self,
        groups: &[&[DefId]],
        definitions: &PrimaryMap<DefId, Definition>,
        builder: &mut Builder,
    ) -> bool {
        let (mut spare, mut has_proved) = (capacity::BITWISE_LARGE_RULES, false);
        for (tried, members) in groups.iter().enumerate() {
            let outcome = self.attempt(members, definitions, builder, spare / (groups.len() - tried));
            spare = spare.saturating_sub(outcome.rules);
            has_proved |= outcome.is_proved;
        }
        has_proved
    }

    /// Unless the group is proved within so many `rules`, its roots stay as they were.
    fn attempt(
        &self,
        members: &[DefId],
        definitions: &PrimaryMap<DefId, Definition>,
        builder: &mut Builder,
        rules: usize,
    ) -> Outcome {
        let mut budget = Budget::new(rules, builder, definitions[members[0]].span);
        let saved = |id: &DefId| (builder.derivation.nodes[id.root()], builder.origins[id.index()]);
        let roots: Vec<_> = members.iter().map(saved).collect();
        let mut elaborator = Elaborator {
            definitions,
            functions: &self.functions,
            group_of: &self.group_of,
            members,
            builder,
            budget: &mut budget,
            graphs: FxHashMap::default(),
            instances: FxHashMap::default(),
            arrivals: FxHashMap::default(),
            pending: Vec::new(),
        };
        let is_proved = elaborator.prove_members().is_ok();
        if !is_proved {
            for (id, (node, origin)) in members.iter().zip(roots) {
                builder.derivation.nodes[id.root()] = node;
                builder.origins[id.index()] = origin;
            }
        }
        Outcome { is_proved, rules: budget.used(builder) }
    }
}

impl fmt::Debug for OnBits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("OnBits").field(&self.groups).finish()
    }
}

impl Elaborator<'_> {
    fn prove_members(&mut self) -> Build<()> {
        for &id in self.members {
            let whole = Instance { id, fixed: vec![None; self.definitions[id].params.len()] };
            self.pending.push((whole, id.root()));
            while let Some((instance, root)) = self.pending.pop() {
                let (terms, body) = unfold::unfold(self, &instance)?;
                prove::prove(self, &instance, terms, body, root)?;
            }
        }
        Ok(())
    }

    fn require_room(&self) -> Build<()> {
        self.budget.require_room(self.builder)
    }

    /// Whether a call of `callee` can go to an instance. A `proof` has none.
    fn has_instances(&self, callee: DefId) -> bool {
        self.is_in_group(callee) && self.functions.contains_key(&callee)
    }

    fn is_in_group(&self, id: DefId) -> bool {
        self.group_of[id.index()] == self.group_of[self.members[0].index()]
    }

    /// The root of an instance, which is elaborated later if it is new.
    fn root_of(&mut self, instance: Instance) -> Build<NodeId> {
        if instance.fixed.iter().all(Option::is_none) {
            return Ok(instance.id.root());
        }
        if let Some(&root) = self.instances.get(&instance) {
            return Ok(root);
        }
        let definition = &self.definitions[instance.id];
        let (mut name, mut params) = (definition.name.clone(), Vec::new());
        for (param, fixed) in definition.params.iter().zip(&instance.fixed) {
            match fixed {
                Some(value) => name += &format!("_{param}{:.20}", to_number(value).to_literal()),
                None => params.push(param.clone()),
            }
        }
        let normal =
            instance.fixed[..definition.sequent.normal].iter().filter(|fixed| fixed.is_none()).count();
        let root = self.builder.hole(Sequent::of(normal, params.len() - normal), definition.span)?;
        self.builder.landmarks.insert(root, Landmark { name, owner: instance.id, params, is_global: true });
        self.instances.insert(instance.clone(), root);
        self.pending.push((instance, root));
        Ok(root)
    }
}

/// Whether it has no operator, `if`, sequence or tuple, and no pattern for a text.
pub(super) fn is_on_bits(expr: &Expr) -> bool {
    let has_only_bits = deeper(|| match &expr.kind {
        Kind::Number(_) | Kind::Variable(_) => true,
        Kind::Succ(parts) => is_on_bits(&parts[1]),
        Kind::Pred(operand) => is_on_bits(operand),
        Kind::Call(_, args) => args.iter().all(is_on_bits),
        Kind::Let(bindings, body) => bindings.iter().all(|(_, value)| is_on_bits(value)) && is_on_bits(body),
        Kind::Match(cases) => {
            let mut rows = cases.arms.iter().flat_map(|arm| &arm.rows);
            rows.all(|row| !row.is_textual)
                && cases.tested.iter().all(is_on_bits)
                && cases.arms.iter().all(|arm| is_on_bits(&arm.body))
        }
        Kind::Not(_) | Kind::Binary(..) | Kind::Append(..) | Kind::Tuple(_) | Kind::If(_) => false,
    });
    has_only_bits && expr.width == 1
}
