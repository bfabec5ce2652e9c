//! The three conditions, on one strongly connected component. Every edge inside it lies on a cycle.

use std::collections::VecDeque;

use cbcc_ir::graph;
use cbcc_ir::size_change::{self, Descent};

use super::{Conditions, Cycle, Status, rules};
use crate::{Derivation, NodeId, Rule};

/// An edge inside the component, between positions in its list of members.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    node: NodeId,
    rule: Rule,
    premise: usize,
}

/// Judges the component with these sorted `members`, and adds a witness for each condition that fails.
pub(super) fn judge(derivation: &Derivation, members: &[usize], witnesses: &mut Vec<Cycle>) -> Conditions {
    let mut edges = Vec::new();
    for (from, node) in members.iter().map(|&member| NodeId::at(member)).enumerate() {
        for (premise, target) in derivation.nodes[node].premises().iter().enumerate() {
            if let Ok(to) = members.binary_search(&target.index()) {
                edges.push(Edge { from, to, node, rule: derivation.nodes[node].rule, premise });
            }
        }
    }
    if edges.is_empty() {
        return Conditions([Status::Holds; 3]);
    }
    let mut status = |walk: Option<Vec<Edge>>| {
        walk.map_or(Status::Holds, |walk| {
            witnesses.push(walk.iter().map(|edge| (edge.node, edge.premise)).collect());
            Status::Fails(witnesses.len() - 1)
        })
    };
    let cycle_with = |offends: fn(&&Edge) -> bool| {
        Some(cycle_through(members.len(), &edges, *edges.iter().rfind(offends)?))
    };

    let safe = status(cycle_with(|edge| matches!(edge.rule, Rule::CutBox(_) | Rule::ContrBox)));
    let left_leaning = status(cycle_with(|edge| {
        matches!((edge.rule, edge.premise), (Rule::CutN(_), 1) | (Rule::ContrN, _))
    }));
    let makes_bits = edges.iter().any(|edge| derivation.makes_bits(edge.rule));
    let progressing = if safe == Status::Holds && !makes_bits {
        // A thread that starts here holds 0, and no `cond_box` takes a bit off that. So a path's bits come
        // off the finitely many threads that it began with, and one of them loses infinitely many.
        status(cycle_without_cond_box(members.len(), &edges))
    } else {
        let change =
            |edge: &Edge| rules::threads(edge.rule, derivation.nodes[edge.node].sequent, edge.premise);
        let changes =
            edges.iter().map(|edge| size_change::Edge { from: edge.from, to: edge.to, change: change(edge) });
        match size_change::check(members.len(), changes.collect()) {
            Descent::Holds => Status::Holds,
            Descent::Fails(walk) => status(Some(walk.into_iter().map(|edge| edges[edge]).collect())),
            Descent::Undecided => Status::Undecided(edges[0].node),
        }
    };
    Conditions([progressing, safe, left_leaning])
}

fn cycle_without_cond_box(count: usize, edges: &[Edge]) -> Option<Vec<Edge>> {
    let takes_a_bit = |edge: &Edge| edge.rule == Rule::CondBox && edge.premise > 0;
    let others: Vec<Edge> = edges.iter().copied().filter(|edge| !takes_a_bit(edge)).collect();
    let component =
        graph::component_of(&graph::components(count, others.iter().map(|edge| (edge.from, edge.to))));
    let on_a_cycle = others.iter().find(|edge| component[edge.from] == component[edge.to])?;
    Some(cycle_through(count, &others, *on_a_cycle))
}

/// A shortest cycle that starts with `first`. There is one, and `edges` are sorted by their source.
fn cycle_through(count: usize, edges: &[Edge], first: Edge) -> Vec<Edge> {
    let mut arrival: Vec<Option<Edge>> = vec![None; count];
    let mut queue = VecDeque::from([first]);
    while let Some(edge) = queue.pop_front() {
        if arrival[edge.to].is_none() {
            arrival[edge.to] = Some(edge);
            let out = &edges[edges.partition_point(|next| next.from < edge.to)..];
            queue.extend(out.iter().take_while(|next| next.from == edge.to));
        }
    }
    let back =
        std::iter::successors(arrival[first.from], |edge| arrival[edge.from].filter(|_| edge.to != first.to));
    let mut cycle: Vec<Edge> = back.collect();
    cycle.reverse();
    cycle
}
