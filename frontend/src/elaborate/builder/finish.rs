//! What is done to a derivation once all its holes are filled.

use super::{Builder, Landmark};
use crate::{Checked, Node, NodeId, kernel};

impl Builder {
    /// Hands the derivation to the kernel.
    pub fn check(&mut self) -> Checked {
        kernel::check(std::mem::take(&mut self.derivation)).expect("the elaborator builds only correct steps")
    }

    /// Drops the nodes that the first `roots` do not reach.
    pub fn keep_reached(&mut self, roots: usize) {
        let reached = self.derivation.reached_from((0..roots).map(NodeId::at));
        let kept = || (0..reached.len()).filter(|&index| reached[index]);
        let mut moved = vec![NodeId::at(0); reached.len()];
        for (new, old) in kept().enumerate() {
            moved[old] = NodeId::at(new);
        }
        let renamed = |node: &Node| {
            let premises: Vec<NodeId> =
                node.premises().iter().map(|premise| moved[premise.index()]).collect();
            Node::new(node.rule, node.sequent, &premises)
        };
        self.derivation.nodes = kept().map(|old| renamed(&self.derivation.nodes[NodeId::at(old)])).collect();
        self.origins = kept().map(|old| self.origins[old]).collect();
        let landmarks: Vec<(NodeId, Landmark)> =
            self.landmarks.drain().filter(|(old, _)| reached[old.index()]).collect();
        self.landmarks.extend(landmarks.into_iter().map(|(old, landmark)| (moved[old.index()], landmark)));
    }
}
