//! What is done to a derivation once all its holes are filled.

use rustc_hash::FxHashMap;

use super::{Builder, Landmark};
use crate::{Checked, Node, NodeId, kernel};

impl Builder {
    /// Hands the derivation to the kernel.
    pub fn check(&mut self) -> Checked {
        kernel::check(std::mem::take(&mut self.derivation)).expect("the elaborator builds only correct steps")
    }

    /// Replaces each premise in `aliases`, and drops the nodes that neither the first `roots` nor `others` reach.
    /// Gives the new id of each node that stays.
    pub fn keep_reached(
        &mut self,
        roots: usize,
        others: Vec<NodeId>,
        aliases: &FxHashMap<NodeId, NodeId>,
    ) -> Vec<NodeId> {
        let renamed = |node: &Node, rename: &dyn Fn(NodeId) -> NodeId| {
            let premises: Vec<NodeId> = node.premises().iter().map(|&premise| rename(premise)).collect();
            Node::new(node.rule, node.sequent, &premises)
        };
        if !aliases.is_empty() {
            for node in self.derivation.nodes.values_mut() {
                *node = renamed(node, &|premise| aliases.get(&premise).copied().unwrap_or(premise));
            }
        }
        let reached = self.derivation.reached_from((0..roots).map(NodeId::at).chain(others));
        let kept = || (0..reached.len()).filter(|&index| reached[index]);
        let mut moved = vec![NodeId::at(0); reached.len()];
        for (new, old) in kept().enumerate() {
            moved[old] = NodeId::at(new);
        }
        let nodes = &self.derivation.nodes;
        self.derivation.nodes =
            kept().map(|old| renamed(&nodes[NodeId::at(old)], &|premise| moved[premise.index()])).collect();
        self.origins = kept().map(|old| self.origins[old]).collect();
        self.groups = kept().map(|old| self.groups[old]).collect();
        let landmarks: Vec<(NodeId, Landmark)> =
            self.landmarks.drain().filter(|(old, _)| reached[old.index()]).collect();
        self.landmarks.extend(landmarks.into_iter().map(|(old, landmark)| (moved[old.index()], landmark)));
        moved
    }
}
