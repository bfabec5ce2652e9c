//! Proofs. They nest deeply, so their closing parentheses take no lines of their own.

use cbcc_frontend::syntax::{Label, Proof, Step};

use super::Layout;
use crate::deeper;
use crate::document::{Hug, Part};

impl Layout<'_> {
    pub(super) fn proof(&mut self, proof: &Proof) -> Part {
        let (root, labels) = proof.parts.split_first().expect("a proof has a root");
        let mut parts = vec![self.token(), self.space(), self.declaration(root)];
        let step = [self.line(" "), self.step(&root.step)];
        let step = self.document.indented(step);
        if labels.is_empty() {
            parts.push(self.document.group([step]));
        } else {
            let labels = [self.line(" "), self.token(), self.labels(labels)];
            parts.extend([step, self.document.indented(labels)]);
        }
        self.document.row(parts)
    }

    /// What follows `where`: each label below the first.
    fn labels(&mut self, labels: &[Label]) -> Part {
        let mut parts = Vec::new();
        for label in labels {
            if !parts.is_empty() {
                parts.extend([self.token(), self.paragraph()]);
            } else {
                parts.push(if self.at_comment() { self.line(" ") } else { self.space() });
            }
            parts.extend([self.declaration(label), self.below(" ", &label.step, false)]);
        }
        let labels = self.document.row(parts);
        self.document.nest("where ".len(), labels)
    }

    /// `name : SEQUENT =`
    fn declaration(&mut self, label: &Label) -> Part {
        let mut parts = vec![self.token(), self.space()];
        if label.sequent.is_some() {
            parts.extend([self.token(), self.space(), self.until("="), self.space()]);
        }
        parts.push(self.token());
        self.document.row(parts)
    }

    /// A sequent or a rule's indices, up to the token `end`. It breaks after a comma where the line is full.
    fn until(&mut self, end: &str) -> Part {
        let mut parts = Vec::new();
        while !self.at(end) {
            let (is_arrow, is_comma) = (self.at("=>") || self.at("⇒"), self.at(","));
            if is_arrow && !parts.is_empty() {
                parts.push(self.space());
            }
            parts.push(self.token());
            if is_arrow {
                parts.push(self.space());
            } else if is_comma {
                let line = self.line(" ");
                let line = self.document.indented([line]);
                parts.push(self.document.group([line]));
            }
        }
        self.document.row(parts)
    }

    fn step(&mut self, step: &Step) -> Part {
        let mut parts = vec![self.token()];
        if !step.indices.is_empty() {
            parts.extend([self.until("]"), self.token()]);
        }
        if let Some(premises) = &step.premises {
            parts.extend([self.token(), deeper(|| self.premises(premises)), self.token()]);
        }
        self.document.row(parts)
    }

    /// One premise stays beside its rule until the line is full. Several have a line each, or share one.
    fn premises(&mut self, premises: &[Step]) -> Part {
        if let [only] = premises {
            return self.below("", only, true);
        }
        let mut parts = Vec::new();
        for premise in premises {
            if parts.is_empty() {
                parts.push(self.line(""));
            } else {
                parts.extend([self.token(), self.paragraph()]);
            }
            parts.push(self.step(premise));
        }
        let premises = self.document.indented(parts);
        self.document.group([premises])
    }

    /// A step that starts on this line if it can, and else on the next.
    fn below(&mut self, flat: &'static str, step: &Step, is_eager: bool) -> Part {
        let line = self.line(flat);
        let (front, inner, back) = (self.document.indented([line]), self.step(step), self.document.row([]));
        // In a chain of single premises, breaking at its end would leave a name alone on a line.
        let is_eager = is_eager && !is_chain(step);
        self.document.hug(Hug { front, inner, back, is_eager })
    }
}

/// Whether it is a leaf under a few rules with one premise each.
fn is_chain(mut step: &Step) -> bool {
    const SHORT: usize = 3;
    for _ in 0..SHORT {
        match step.premises.as_deref() {
            None | Some([]) => return true,
            Some([only]) => step = only,
            Some(_) => return false,
        }
    }
    false
}
