//! A sketch as the trees that a logician would draw. Each step is drawn once: a later use of it is a bud
//! if it lies below, and otherwise a reference to its name.

mod caption;
mod drawing;

use super::sketch::Sketch;
use super::style::Style;
use crate::elaborate::TooManyRules;
use crate::{Sequent, Span};

/// The colours of threads, which people with the common kinds of colour blindness can tell apart.
pub(super) const PALETTE: [&str; 6] = ["0072B2", "E08A00", "009E73", "B5519C", "56A0D0", "7A6A00"];
/// The colour of a loop that breaks a condition.
pub(super) const ALARM: &str = "D7191C";

pub(super) struct Picture {
    pub trees: Vec<Inference>,
    /// Sentences on what is highlighted, each with whether it speaks of a fault.
    pub caption: Vec<(String, bool)>,
}

/// A sequent, and what stands above it.
pub(super) struct Inference {
    pub sequent: Sequent,
    /// The left side of the sequent.
    pub formulas: Vec<Formula>,
    /// What other places call it, with the arguments of a definition.
    pub title: Option<String>,
    /// Whether it is the premise for both the even and the odd case.
    pub is_merged: bool,
    /// Whether it lies on the offending loop.
    pub offends: bool,
    /// Identifies it to its buds, if it has any.
    pub companion: Option<usize>,
    /// The text that it comes from.
    pub span: Span,
    pub above: Above,
}

#[derive(Clone, Copy)]
pub(super) struct Formula {
    /// For a normal argument, the position of its thread's colour in [`PALETTE`].
    pub thread: Option<usize>,
    /// Whether the rule acts on it.
    pub is_principal: bool,
    /// Whether it is on a thread that makes a loop progress, where that takes showing.
    pub progresses: bool,
}

pub(super) enum Above {
    /// A rule, if any, after the structural rules that are folded into it.
    Rule { name: Option<String>, folded: bool, premises: Vec<Inference> },
    /// The name of a step that is drawn elsewhere or not at all, and its identity if it lies below.
    Elsewhere { name: String, companion: Option<usize> },
}

impl Picture {
    pub fn of(sketch: &Sketch<'_>, style: Style) -> Result<Self, TooManyRules> {
        let trees = drawing::trees(sketch, style.structural)?;
        Ok(Self { caption: caption::sentences(sketch, &trees), trees })
    }
}

impl Inference {
    fn has_progress(&self) -> bool {
        self.formulas.iter().any(|formula| formula.progresses)
            || matches!(&self.above, Above::Rule { premises, .. } if premises.iter().any(Self::has_progress))
    }
}
