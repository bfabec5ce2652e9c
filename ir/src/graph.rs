//! Graph algorithms on vertices `0..count`. None of them recurses.

pub mod size_change;

use petgraph::algo::{kosaraju_scc, maximum_matching, toposort};
use petgraph::graph::{DiGraph, NodeIndex, UnGraph};
use petgraph::visit::DfsPostOrder;

fn build(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.into_iter().map(|(from, to)| (from as u32, to as u32)));
    graph
}

/// The strongly connected components, each sorted, and each after all those that it reaches.
pub fn components(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let sorted = |component: Vec<NodeIndex>| {
        let mut vertices: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        vertices.sort_unstable();
        vertices
    };
    kosaraju_scc(&build(count, edges)).into_iter().map(sorted).collect()
}

/// For each vertex, the position of its component in `components`.
pub fn component_of(components: &[Vec<usize>]) -> Vec<usize> {
    let mut of = vec![0; components.iter().map(Vec::len).sum()];
    for (index, component) in components.iter().enumerate() {
        for &vertex in component {
            of[vertex] = index;
        }
    }
    of
}

/// Every vertex after all those that it reaches, or `None` if there is a cycle.
pub fn sinks_first(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Option<Vec<usize>> {
    let order = toposort(&build(count, edges), None).ok()?;
    Some(order.into_iter().rev().map(NodeIndex::index).collect())
}

/// The vertices that `roots` reach, each after its successors except where a cycle closes.
pub fn postorder(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
    roots: impl IntoIterator<Item = usize>,
) -> Vec<usize> {
    let graph = build(count, edges);
    let mut search = DfsPostOrder::empty(&graph);
    let mut order = Vec::new();
    for root in roots {
        search.move_to(NodeIndex::new(root));
        order.extend(std::iter::from_fn(|| search.next(&graph)).map(NodeIndex::index));
    }
    order
}

/// For as many lists as can have one, a member that no other list is given. Each gets its first if those differ.
pub fn assignment(lists: &[Vec<usize>]) -> Vec<Option<usize>> {
    let firsts: Vec<Option<usize>> = lists.iter().map(|list| list.first().copied()).collect();
    if (0..firsts.len()).all(|list| !firsts[..list].contains(&firsts[list])) {
        return firsts;
    }
    let mut graph: UnGraph<(), ()> = UnGraph::default();
    for _ in lists {
        graph.add_node(());
    }
    for (list, members) in lists.iter().enumerate() {
        graph.extend_with_edges(members.iter().map(|member| (list as u32, (lists.len() + member) as u32)));
    }
    let matching = maximum_matching(&graph);
    (0..lists.len()).map(|list| Some(matching.mate(NodeIndex::new(list))?.index() - lists.len())).collect()
}
