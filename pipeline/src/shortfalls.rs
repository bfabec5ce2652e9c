//! Reports each faulty loop once, however many definitions reach it.

use cbcc_frontend::{Code, Diagnostic, Span};

use crate::analysed::{Analysed, Item};
use crate::verdict::Requirement;

/// Once so many definitions have been explained, the rest are not.
const MAX_EXPLAINED: usize = 200;
/// A note names at most so many of the other definitions that a loop spoils.
const MAX_NAMED: usize = 5;

/// What a shortfall blames. It is the same for all the definitions that fall short because of one loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault(Code, Span);

impl Fault {
    /// The fault that `shortfall` speaks of.
    pub fn of(shortfall: &Diagnostic) -> Self {
        match (shortfall.code, shortfall.labels.first()) {
            // This one stands at the definition, and only points to the loop.
            (Code::Undecided, Some(&(span, _))) => Self(Code::Undecided, span),
            (code, _) => Self(code, shortfall.span),
        }
    }
}

impl Analysed {
    /// Why some of `items` do not meet `requirement`, with one diagnostic for each fault.
    pub fn shortfalls(&self, items: &[&Item], requirement: Requirement) -> Vec<Diagnostic> {
        let explained = items.iter().filter_map(|&item| Some((item, self.shortfall(item, requirement)?)));
        let mut faults: Vec<Vec<(&Item, Diagnostic)>> = Vec::new();
        for (item, shortfall) in explained.take(MAX_EXPLAINED) {
            match faults.iter_mut().find(|known| Fault::of(&known[0].1) == Fault::of(&shortfall)) {
                Some(known) => known.push((item, shortfall)),
                None => faults.push(vec![(item, shortfall)]),
            }
        }
        faults.into_iter().map(|spoiled| self.merge(spoiled)).collect()
    }

    /// The shortfall of the definition that is nearest to the loop, with a note that names the others.
    fn merge(&self, mut spoiled: Vec<(&Item, Diagnostic)>) -> Diagnostic {
        // A group comes after all that it calls.
        let nearest = (0..spoiled.len()).min_by_key(|&index| self.groups().id_of(spoiled[index].0.function));
        let (_, shortfall) = spoiled.remove(nearest.unwrap_or(0));
        if spoiled.is_empty() {
            return shortfall;
        }
        let names: Vec<String> =
            spoiled.iter().take(MAX_NAMED).map(|(item, _)| format!("`{}`", item.name)).collect();
        let more = if spoiled.len() > MAX_NAMED { " and others" } else { "" };
        shortfall.note(format!("this is also the reason for {}{more}", names.join(", ")))
    }
}
