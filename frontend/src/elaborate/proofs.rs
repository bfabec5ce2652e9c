//! Elaborates `proof` items. Sequents flow from the root to the leaves, and a label with no stated
//! sequent takes the one at which it is first used.

use cbcc_ir::graph;
use rustc_hash::FxHashMap;

use super::builder::{Build, Builder, Cause, Landmark, Origin};
use super::written_rules::{self, rule_named};
use crate::definitions::{Body, Definitions};
use crate::syntax::{Name, Proof, Step};
use crate::{Code, DefId, Diagnostic, NodeId, Rule, Sequent, Span};

/// Fills in the root of `id`, and returns the definitions that it refers to.
pub(super) fn elaborate(
    id: DefId,
    proof: &Proof,
    definitions: &Definitions<'_>,
    builder: &mut Builder,
    diagnostics: &mut Vec<Diagnostic>,
) -> Build<Vec<DefId>> {
    let mut labels = FxHashMap::default();
    for (index, label) in proof.parts.iter().enumerate().skip(1) {
        let Name { text, span } = &label.name;
        if rule_named(text).is_some() {
            diagnostics.push(Diagnostic::error(
                Code::DuplicateName,
                *span,
                format!("`{text}` is a rule, so it cannot be a label"),
            ));
        } else if let Some(first) = labels.insert(text.as_str(), index) {
            let error =
                Diagnostic::error(Code::DuplicateName, *span, format!("the label `{text}` is defined twice"));
            diagnostics.push(error.label(proof.parts[first].name.span, "first here"));
        }
    }
    let errors_before = diagnostics.len();
    let mut elaborator = Elaborator {
        id,
        proof,
        definitions,
        builder,
        diagnostics,
        labels,
        nodes: vec![None; proof.parts.len()],
        used: vec![false; proof.parts.len()],
        pending: vec![(id.root(), &proof.parts[0].step)],
        references: Vec::new(),
    };
    for (index, label) in proof.parts.iter().enumerate().skip(1) {
        if let Some(sequent) = label.sequent {
            elaborator.open_label(index, sequent, label.name.span)?;
        }
    }
    elaborator.pending.reverse();
    while let Some((node, step)) = elaborator.pending.pop() {
        elaborator.step(node, step)?;
    }
    let Elaborator { used, references, .. } = elaborator;
    if diagnostics.len() == errors_before {
        for (label, _) in proof.parts.iter().zip(used).skip(1).filter(|(_, used)| !used) {
            diagnostics.push(Diagnostic::warning(
                Code::UnusedLabel,
                label.name.span,
                format!("the label `{}` is never used", label.name.text),
            ));
        }
    }
    Ok(references)
}

struct Elaborator<'a> {
    id: DefId,
    proof: &'a Proof,
    definitions: &'a Definitions<'a>,
    builder: &'a mut Builder,
    diagnostics: &'a mut Vec<Diagnostic>,
    labels: FxHashMap<&'a str, usize>,
    /// For each label whose sequent is known, its node and the place that fixed the sequent.
    nodes: Vec<Option<(NodeId, Span)>>,
    used: Vec<bool>,
    pending: Vec<(NodeId, &'a Step)>,
    references: Vec<DefId>,
}

impl<'a> Elaborator<'a> {
    fn step(&mut self, node: NodeId, step: &'a Step) -> Build<()> {
        let Some(rule) = written_rules::of_step(step) else { return self.reference(node, step) };
        let premises = step.premises.as_deref().unwrap_or_default();
        let rule = match written_rules::fitted(rule, step, node, self.builder) {
            Ok(rule) => rule,
            Err(error) => {
                self.diagnostics.push(*error);
                return Ok(());
            }
        };
        let origin = Origin { span: step.name.span, cause: Cause::Rule };
        let mut nodes = Vec::new();
        let first_pending = self.pending.len();
        for (position, premise) in premises.iter().enumerate() {
            let mut hole = self.builder.premise(node, rule, position, origin.span)?;
            nodes.push(hole);
            if step.name.text == "srec" && position > 0 {
                let width = self.builder.sequent(node).width as u8;
                let [again, rest] = self.builder.apply(hole, Rule::CutN(width), origin)?;
                self.builder.fill(again, Rule::Link, &[node], Origin { cause: Cause::Reference, ..origin });
                hole = rest;
            }
            self.pending.push((hole, premise));
        }
        self.pending[first_pending..].reverse();
        if nodes.len() < rule.premise_count() {
            nodes.push(nodes[1]);
        }
        self.builder.fill(node, rule, &nodes, origin);
        Ok(())
    }

    fn reference(&mut self, node: NodeId, step: &Step) -> Build<()> {
        let (name, sequent) = (&step.name, self.builder.sequent(node));
        if step.premises.is_some() || !step.indices.is_empty() {
            let error =
                Diagnostic::error(Code::UnknownName, name.span, format!("there is no rule `{}`", name.text));
            let hint = error.clone().help("a label or a definition stands alone, with no premises");
            let suggestion = crate::suggest(&name.text, written_rules::rule_names())
                .or(written_rules::rule_names().find(|rule| rule.starts_with(&name.text)));
            self.diagnostics.push(if suggestion.is_some() { error.suggesting(suggestion) } else { hint });
            return Ok(());
        }
        let (target, fixed_at) = if let Some(&label) = self.labels.get(name.text.as_str()) {
            self.used[label] = true;
            self.nodes[label].map_or_else(|| self.open_label(label, sequent, name.span), Ok)?
        } else {
            let known = self.definitions.scopes[name.span.file.0].contains_key(&name.text);
            let others: Vec<&str> =
                if known { Vec::new() } else { self.labels.keys().copied().chain(["id", "zero"]).collect() };
            let Some(id) = self.definitions.find(name, &others, self.diagnostics) else { return Ok(()) };
            self.references.push(id);
            (id.root(), self.definitions.list[id].span)
        };
        let proved = self.builder.sequent(target);
        if proved != sequent {
            let message = format!("`{}` proves `{proved}`, but here `{sequent}` is needed", name.text);
            let error = Diagnostic::error(Code::SequentMismatch, name.span, message)
                .label(fixed_at, "its sequent is fixed here");
            self.diagnostics.push(error.help(
                "a name has exactly one sequent; `weak_n`, `weak_box` and `box_l` remove or move arguments",
            ));
        }
        self.builder.fill(node, Rule::Link, &[target], Origin { span: name.span, cause: Cause::Reference });
        Ok(())
    }

    fn open_label(&mut self, index: usize, sequent: Sequent, fixed_at: Span) -> Build<(NodeId, Span)> {
        let label = &self.proof.parts[index];
        let node = self.builder.hole(sequent, label.name.span)?;
        self.builder.landmarks.insert(
            node,
            Landmark { name: label.name.text.clone(), owner: self.id, params: Vec::new(), is_global: false },
        );
        self.pending.push((node, &label.step));
        Ok(*self.nodes[index].insert((node, fixed_at)))
    }
}

/// An error for each cycle of roots and labels that only name each other.
pub(super) fn empty_loops(definitions: &Definitions<'_>) -> Vec<Diagnostic> {
    let proofs = || {
        definitions
            .bodies
            .iter()
            .filter_map(|(id, body)| if let Body::Proof(proof) = body { Some((id, *proof)) } else { None })
    };
    let parts: Vec<_> = proofs()
        .flat_map(|(id, proof)| {
            proof.parts.iter().enumerate().map(move |(index, part)| (id, index == 0, part))
        })
        .collect();
    let numbers: FxHashMap<(DefId, Option<&str>), usize> = parts
        .iter()
        .enumerate()
        .map(|(number, &(id, is_root, part))| ((id, (!is_root).then_some(part.name.text.as_str())), number))
        .collect();
    let target = |number: usize| {
        let (id, _, part) = parts[number];
        let name = Some(&part.step.name)
            .filter(|name| part.step.premises.is_none() && rule_named(&name.text).is_none())?;
        let root = || numbers.get(&(*definitions.scopes[name.span.file.0].get(&name.text)?.first()?, None));
        numbers.get(&(id, Some(name.text.as_str()))).or_else(root).copied()
    };
    let edges = (0..parts.len()).filter_map(|number| Some((number, target(number)?)));
    let loops = graph::components(parts.len(), edges)
        .into_iter()
        .filter(|cycle| target(cycle[0]).is_some_and(|next| cycle.contains(&next)));
    let error = |cycle: Vec<usize>| {
        let names: Vec<&str> = std::iter::successors(Some(cycle[0]), |&number| target(number))
            .take(cycle.len().min(8) + 1)
            .map(|number| parts[number].2.name.text.as_str())
            .collect();
        Diagnostic::error(
            Code::EmptyLoop,
            parts[cycle[0]].2.name.span,
            format!("the loop {} has no rule on it", names.join(" = ")),
        )
        .help("a coderivation is made of rules, so one of these names must stand for one")
    };
    loops.map(error).collect()
}
