//! The table of rules: where each applies, its premises, and how it moves normal arguments.

use cbcc_ir::size_change::{Change, Thread};

use crate::{Rule, Sequent};

/// What a rule needs of its conclusion and does not get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// Exactly this sequent.
    Exactly(Sequent),
    /// The result type `N`.
    PlainResult,
    /// The result type `[]N`.
    BoxedResult,
    /// At least so many normal arguments.
    Normal(usize),
    /// At least so many safe arguments.
    Safe(usize),
    /// No safe arguments.
    NoSafe,
}

/// Whether `rule` can conclude `sequent`.
pub fn applies(rule: Rule, sequent: Sequent) -> Result<(), Misfit> {
    let need = |met: bool, misfit| if met { Ok(()) } else { Err(misfit) };
    let exactly = |wanted| need(sequent == wanted, Misfit::Exactly(wanted));
    let normal = |count| need(sequent.normal >= count, Misfit::Normal(count));
    let safe = |count| need(sequent.safe >= count, Misfit::Safe(count));
    let plain = need(!sequent.boxed, Misfit::PlainResult);
    match rule {
        Rule::Id => exactly(Sequent::of(0, 1)),
        Rule::Zero | Rule::Numeral(_) => exactly(Sequent::of(0, 0)),
        Rule::Oracle(_) => plain,
        Rule::Succ(_) | Rule::CutN | Rule::CutBox | Rule::Dis | Rule::Link => Ok(()),
        Rule::WeakN | Rule::ContrN => safe(1),
        Rule::WeakBox | Rule::ContrBox | Rule::BoxL => normal(1),
        Rule::SwapN(index) => safe(index as usize + 2),
        Rule::SwapBox(index) => normal(index as usize + 2),
        Rule::BoxR => need(sequent.boxed, Misfit::BoxedResult).and(need(sequent.safe == 0, Misfit::NoSafe)),
        Rule::CondN => plain.and(safe(1)),
        Rule::CondBox => plain.and(normal(1)),
    }
}

/// The sequent of the premise at `position`, where the rule [`applies`].
pub fn premise(rule: Rule, conclusion: Sequent, position: usize) -> Sequent {
    let Sequent { normal, safe, boxed } = conclusion;
    let (normal, safe, boxed) = match (rule, position) {
        (Rule::CutN, 0) | (Rule::BoxR, _) => (normal, safe, false),
        (Rule::CutBox, 0) => (normal, safe, true),
        (Rule::CutN | Rule::ContrN, _) => (normal, safe + 1, boxed),
        (Rule::CutBox | Rule::ContrBox, _) => (normal + 1, safe, boxed),
        (Rule::WeakN, _) | (Rule::CondN, 0) => (normal, safe - 1, boxed),
        (Rule::WeakBox, _) | (Rule::CondBox, 0) => (normal - 1, safe, boxed),
        (Rule::BoxL, _) => (normal - 1, safe + 1, boxed),
        _ => (normal, safe, boxed),
    };
    Sequent { normal, safe, boxed }
}

/// For each normal argument of the premise at `position`, the one of the conclusion that it continues.
pub fn threads(rule: Rule, conclusion: Sequent, position: usize) -> Change {
    let thread = |argument: usize| {
        let from = match (rule, position) {
            (Rule::CutBox, 1) => argument.checked_sub(1)?,
            (Rule::ContrBox, _) => argument.saturating_sub(1),
            (Rule::WeakBox | Rule::BoxL, _) | (Rule::CondBox, 0) => argument + 1,
            (Rule::SwapBox(index), _) if argument == index as usize => argument + 1,
            (Rule::SwapBox(index), _) if argument == index as usize + 1 => argument - 1,
            _ => argument,
        };
        Some(Thread { from: from.try_into().ok()?, shorter: rule == Rule::CondBox && from == 0 })
    };
    (0..premise(rule, conclusion, position).normal).map(thread).collect()
}
