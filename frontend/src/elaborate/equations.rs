//! Elaborates `fn` items to coderivations, in three stages.
//!
//! 1. `resolve` checks names, arities and the use of safe arguments. `matching` turns patterns into
//!    graphs of single-bit tests.
//! 2. `unfold` runs a body symbolically, to `terms` in which every prefix is explicit.
//! 3. `prove` turns terms into rules, in an order that keeps a good recursion's cycles clean.
//!
//! A cycle cannot make a new normal argument without losing safety, not even 0. So a recursive call
//! that passes 0 goes to an *instance* of its callee from which that argument is absent.

mod calls;
mod context;
mod matching;
mod prove;
mod resolve;
mod terms;
mod unfold;

use std::sync::Arc;

use calls::Arrival;
use cbcc_runtime::Number;
use context::Hole;
use cranelift_entity::PrimaryMap;
use resolve::Function;
pub(super) use resolve::resolve;
use rustc_hash::FxHashMap;

use super::builder::{Build, Builder, Landmark, TooLarge};
use crate::{DefId, Definition, NodeId, Sequent, limits};

/// A function, and the value of each argument that is absent.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    id: DefId,
    fixed: Vec<Option<Arc<Number>>>,
}

/// What all instances share.
struct Elaborator<'a> {
    definitions: &'a PrimaryMap<DefId, Definition>,
    functions: &'a FxHashMap<DefId, Function>,
    group_of: &'a [usize],
    builder: &'a mut Builder,
    instances: FxHashMap<Instance, NodeId>,
    /// Instances share these, or `n` arguments that may run out would take `3^n` steps and not `2^n`.
    arrivals: FxHashMap<Arrival, Hole>,
    pending: Vec<(Instance, NodeId)>,
}

/// Fills in the root of each of `functions`. `group_of` numbers the definitions' recursive groups.
pub(super) fn elaborate(
    definitions: &PrimaryMap<DefId, Definition>,
    functions: &FxHashMap<DefId, Function>,
    group_of: &[usize],
    builder: &mut Builder,
) -> Build<()> {
    let mut elaborator = Elaborator {
        definitions,
        functions,
        group_of,
        builder,
        instances: FxHashMap::default(),
        arrivals: FxHashMap::default(),
        pending: Vec::new(),
    };
    for (id, definition) in definitions.iter().filter(|(id, _)| functions.contains_key(id)) {
        elaborator.pending.push((Instance { id, fixed: vec![None; definition.params.len()] }, id.root()));
        while let Some((instance, root)) = elaborator.pending.pop() {
            let (terms, body) = unfold::unfold(&elaborator, &instance)?;
            prove::prove(&mut elaborator, &instance, terms, body, root)?;
        }
    }
    Ok(())
}

impl Elaborator<'_> {
    fn together(&self, one: DefId, other: DefId) -> bool {
        self.group_of[one.index()] == self.group_of[other.index()]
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
        if self.instances.len() == limits::INSTANCES {
            return Err(TooLarge::Instances(definition.span));
        }
        let (mut name, mut params) = (definition.name.clone(), Vec::new());
        for (param, fixed) in definition.params.iter().zip(&instance.fixed) {
            match fixed {
                Some(value) => name += &format!("_{param}{:.20}", value.to_literal()),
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
