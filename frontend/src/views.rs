//! The coderivation behind a definition, as text and as pictures.

mod cycle_nf;
mod dot;
mod latex;
mod picture;
mod sketch;
mod source;
mod style;
mod svg;

use picture::Picture;
use sketch::Sketch;
pub use style::{Calls, Structural, Style};

pub use crate::elaborate::TooManyRules as TooLarge;
use crate::{DefId, Module};

/// In a proof's text, a longer numeral is one step.
const MAX_SPELT_OUT_BITS: u64 = 8;

/// Self-contained `.cbc` with the same verdict and values.
pub fn proof(module: &Module, entry: DefId) -> String {
    let most = if module.is_expanded { u64::MAX } else { MAX_SPELT_OUT_BITS };
    source::write(&Sketch::of(module, entry, Calls::Draw).with_numerals_spelt_out(most))
}

/// The cycle normal form as `.cbc`: a tree whose companions are marked by `dis`.
pub fn cycle_nf(module: &Module, entry: DefId) -> Result<String, TooLarge> {
    Ok(source::write(&cycle_nf::normal_form(Sketch::of(module, entry, Calls::Draw))?))
}

/// The proof tree as an SVG image.
pub fn svg(module: &Module, entry: DefId, style: impl Into<Style>) -> Result<String, TooLarge> {
    let style = style.into();
    Ok(svg::write(&Picture::of(&Sketch::of(module, entry, style.calls), style)?, style.linked))
}

/// The proof tree as a LaTeX document that uses `ebproof`.
pub fn latex(module: &Module, entry: DefId, style: impl Into<Style>) -> Result<String, TooLarge> {
    let style = style.into();
    Ok(latex::write(&Picture::of(&Sketch::of(module, entry, style.calls), style)?))
}

/// The graph of rule applications, for Graphviz.
pub fn dot(module: &Module, entry: DefId) -> String {
    dot::write(&Sketch::of(module, entry, Calls::Draw))
}
