//! Comparing, suggesting and inventing names.

pub(crate) use cbcc_ir::text::argument_list;
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

/// The form in which names are compared: Unicode NFC.
pub fn normalise_name(name: &str) -> String {
    if name.is_ascii() { name.into() } else { name.nfc().collect() }
}

/// A name without its typography, so that `s₀` and `ℕ` are known as `s0` and `N`.
pub(crate) fn plain(name: &str) -> String {
    if name.is_ascii() { name.into() } else { name.nfkc().collect() }
}

/// The candidate that `name` is most likely a slip for.
pub fn suggest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let lowercase = name.to_lowercase();
    let comparable = candidates
        .into_iter()
        .filter(|candidate| length <= 64 && candidate.chars().count().abs_diff(length) <= 3);
    let scored =
        comparable.map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate));
    scored
        .filter(|&(distance, _)| distance <= length.div_ceil(3) && distance < length.max(2))
        .min()
        .map(|(_, candidate)| candidate)
}

/// Hands out names that differ from all before.
#[derive(Default)]
pub(crate) struct Namer {
    taken: FxHashSet<String>,
    next_number: FxHashMap<String, usize>,
}

impl Namer {
    /// `wanted` if it is free, and otherwise `wanted`, `separator` and a number.
    pub fn claim(&mut self, wanted: &str, separator: &str) -> String {
        let mut name = wanted.to_string();
        while !self.taken.insert(name.clone()) {
            let number = self.next_number.entry(wanted.into()).or_insert(0);
            *number += 1;
            name = format!("{wanted}{separator}{number}");
        }
        name
    }
}

/// Names for `count` parameters of one kind that have none: `x`, or `x1`, `x2` and so on.
pub(crate) fn positional(letter: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| if count == 1 { letter.into() } else { format!("{letter}{number}") })
}

/// `1 argument`, `2 arguments`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
