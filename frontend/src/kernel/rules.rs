//! The table of rules: where each applies, its premises, and how it moves normal arguments.

use cbcc_ir::size_change::{Change, Thread};

use crate::{Prefix, Rule, Sequent, capacity};

/// What a rule needs of its conclusion and does not get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// Exactly this sequent.
    Exactly(Sequent),
    /// The result type `N`, or a tuple of it.
    PlainResult,
    /// The result type `[]N`, or a tuple of it.
    BoxedResult,
    /// One result.
    OneResult,
    /// At least so many normal arguments.
    Normal(usize),
    /// At least so many safe arguments.
    Safe(usize),
    /// At least so many arguments.
    Arguments(usize),
    /// No safe arguments.
    NoSafe,
}

/// Whether a sequent has a result, and is within the limits that threads and tuples are stored in.
pub fn is_well_formed(sequent: Sequent) -> bool {
    (1..=capacity::TUPLE).contains(&sequent.width) && sequent.arity() <= capacity::ARITY
}

/// Whether `rule` can conclude `sequent`.
pub fn applies(rule: Rule, sequent: Sequent) -> Result<(), Misfit> {
    let need = |met: bool, misfit| if met { Ok(()) } else { Err(misfit) };
    let exactly = |wanted| need(sequent == wanted, Misfit::Exactly(wanted));
    let normal = |count| need(sequent.normal >= count, Misfit::Normal(count));
    let safe = |count| need(sequent.safe >= count, Misfit::Safe(count));
    let has =
        |prefix: Prefix| need(prefix.position() < sequent.arity(), Misfit::Arguments(prefix.position() + 1));
    let plain = need(!sequent.boxed, Misfit::PlainResult);
    let single = need(sequent.width == 1, Misfit::OneResult);
    match rule {
        Rule::Id => exactly(Sequent::of(0, sequent.width).giving(sequent.width)),
        Rule::Zero | Rule::Numeral(_) => single.and(exactly(Sequent::of(0, 0))),
        Rule::Oracle(_) => single.and(plain),
        Rule::Succ(_) => single,
        Rule::CutN(_) | Rule::CutBox(_) | Rule::Dis | Rule::Link => Ok(()),
        Rule::WeakN | Rule::ContrN => safe(1),
        Rule::WeakBox | Rule::ContrBox | Rule::BoxL => normal(1),
        Rule::SwapN(index) => safe(index as usize + 2),
        Rule::SwapBox(index) => normal(index as usize + 2),
        Rule::BoxR => need(sequent.boxed, Misfit::BoxedResult).and(need(sequent.safe == 0, Misfit::NoSafe)),
        Rule::CondN => plain.and(safe(1)),
        Rule::CondBox => plain.and(normal(1)),
        // These expand to conditionals, so they too need a plain result.
        Rule::Look(prefix) | Rule::Equal(prefix, _) | Rule::Drop(prefix) | Rule::Field(prefix, _) => {
            plain.and(has(prefix))
        }
        Rule::Constant(_) => plain,
    }
}

/// The sequent of the premise at `position`, where the rule [`applies`].
pub fn premise(rule: Rule, conclusion: Sequent, position: usize) -> Sequent {
    let Sequent { normal, safe, .. } = conclusion;
    let (normal, safe) = match (rule, position) {
        (Rule::CutN(width), 0) => return Sequent { boxed: false, width: width.into(), ..conclusion },
        (Rule::CutBox(width), 0) => return Sequent { boxed: true, width: width.into(), ..conclusion },
        (Rule::BoxR, _) => return Sequent { boxed: false, ..conclusion },
        (Rule::CutN(width), _) => (normal, safe + usize::from(width)),
        (Rule::CutBox(width), _) => (normal + usize::from(width), safe),
        (Rule::ContrN, _) => (normal, safe + 1),
        (Rule::ContrBox | Rule::Field(..) | Rule::Constant(_), _) => (normal + 1, safe),
        (Rule::WeakN, _) | (Rule::CondN, 0) => (normal, safe - 1),
        (Rule::WeakBox, _) | (Rule::CondBox, 0) => (normal - 1, safe),
        (Rule::BoxL, _) => (normal - 1, safe + 1),
        _ => (normal, safe),
    };
    Sequent { normal, safe, ..conclusion }
}

/// For each normal argument of the premise at `position`, the one of the conclusion that it continues.
///
/// `drop` does not count as shortening, since its argument may be 0.
pub fn threads(rule: Rule, conclusion: Sequent, position: usize) -> Change {
    let thread = |argument: usize| {
        let from = match (rule, position) {
            (Rule::CutBox(width), 1) => argument.checked_sub(width.into())?,
            (Rule::Field(..) | Rule::Constant(_), _) => argument.checked_sub(1)?,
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

/// Turns a list with an item for each argument of `conclusion` into that for the premise at `position`.
/// An argument that the rule makes gets `new`.
pub(crate) fn carry<T: Clone>(rule: Rule, conclusion: Sequent, position: usize, items: &mut Vec<T>, new: T) {
    match (rule, position) {
        (Rule::CutN(width), 1) => items.resize(items.len() + usize::from(width), new),
        (Rule::CutBox(width), 1) => _ = items.splice(..0, vec![new; width.into()]),
        (Rule::Field(..) | Rule::Constant(_), _) => items.insert(0, new),
        (Rule::WeakN, _) | (Rule::CondN, 0) => _ = items.pop(),
        (Rule::WeakBox, _) | (Rule::CondBox, 0) => _ = items.remove(0),
        (Rule::ContrN, _) => items.extend_from_within(items.len() - 1..),
        (Rule::ContrBox, _) => items.insert(0, items[0].clone()),
        (Rule::BoxL, _) => items.rotate_left(1),
        (Rule::SwapBox(index), _) => items.swap(index as usize, index as usize + 1),
        (Rule::SwapN(index), _) => {
            let first = conclusion.normal + index as usize;
            items.swap(first, first + 1);
        }
        _ => {}
    }
}
