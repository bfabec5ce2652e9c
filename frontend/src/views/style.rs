//! The choices in how a picture is drawn.

/// How a picture is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// What becomes of weakenings and exchanges.
    pub structural: Structural,
    /// What becomes of the definitions that the entry calls.
    pub calls: Calls,
    /// In SVG, whether each inference is a group with its place in the source, as
    /// `data-source="FILE START END"`, and with the class `offends` if it lies on the offending loop.
    pub linked: bool,
}

/// Whether a picture shows weakenings and exchanges, or folds them into a double line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Structural {
    /// Folded away.
    #[default]
    Folded,
    /// Each on a line of its own.
    Shown,
}

/// Which called definitions stand as their names. Those in the entry's own recursion are always drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calls {
    /// Those of the standard library, and so the operators.
    #[default]
    FoldStd,
    /// All.
    Fold,
    /// None.
    Draw,
}

impl From<Structural> for Style {
    fn from(structural: Structural) -> Self {
        Self { structural, ..Self::default() }
    }
}
