//! What a picture's caption says: only what holds of that proof.

use super::Inference;
use crate::views::sketch::Sketch;
use crate::{Condition, Rule};

pub(super) fn sentences(sketch: &Sketch<'_>, trees: &[Inference]) -> Vec<(String, bool)> {
    let Some((condition, first)) = sketch.broken else { return Vec::new() };
    let is_drawn = sketch.steps.iter().any(|step| !step.offends.is_empty());
    let subject = if is_drawn { "The red loop" } else { "A loop in a folded definition" };
    let fault = match (condition, sketch.module.checked.derivation().nodes[first].rule) {
        (Condition::Progressing, _) => "is not progressing: no thread on it keeps getting shorter",
        (_, Rule::CutBox(_)) => "is not safe: it passes through cut_box",
        (_, Rule::ContrBox) => "is not safe: it passes through contr_box",
        (_, Rule::ContrN) => "is not left-leaning: it passes through contr_n",
        _ => "is not left-leaning: it goes right at cut_n",
    };
    let mut sentences = vec![(format!("{subject} {fault}."), true)];
    if trees.iter().any(Inference::has_progress) {
        let progress = "It is progressing: each shaded thread loses a bit between a companion and a bud.";
        sentences.push((progress.into(), false));
    }
    sentences
}
