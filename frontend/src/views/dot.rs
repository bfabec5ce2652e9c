//! Writes a sketch for Graphviz, with conclusions below their premises.

use std::fmt::Write;

use super::sketch::{Sketch, typeset};

pub(super) fn write(sketch: &Sketch<'_>) -> String {
    let mut out = String::from(
        "digraph proof {\n  rankdir=BT;\n  node [shape=box, style=rounded, fontname=\"serif\"];\n  edge [fontname=\"serif\", fontsize=10];\n",
    );
    for (index, step) in sketch.steps.iter().enumerate() {
        let lines = [Some(sketch.caption(step)), Some(typeset(step.sequent)), step.title()];
        let label: Vec<String> =
            lines.iter().flatten().map(|line| line.replace('\\', "\\\\").replace('"', "\\\"")).collect();
        let border = if step.landmark.is_some() { ", penwidth=2" } else { "" };
        let colour = if step.offends.is_empty() { "" } else { ", color=red" };
        _ = writeln!(out, "  n{index} [label=\"{}\"{border}{colour}];", label.join("\\n"));
        let names: &[&str] = match (step.premises.len(), step.rule.premise_count()) {
            (3, _) => &["0", "even", "odd"],
            (2, 3) => &["0", "not 0"],
            (2, _) if step.rule.is_derived() => &["different", "equal"],
            (2, _) => &["left", "right"],
            _ => &[""],
        };
        for (&premise, name) in step.premises.iter().zip(names) {
            let closes_loop =
                premise <= index && sketch.module.checked.together(step.node, sketch.steps[premise].node);
            let style = if closes_loop { ", style=dashed, constraint=false" } else { "" };
            let colour = if step.offends.contains(&premise) { ", color=red" } else { "" };
            _ = writeln!(out, "  n{index} -> n{premise} [label=\"{name}\"{style}{colour}];");
        }
    }
    out + "}\n"
}
