//! Chooses a few conditions that together shut out every bad sample, and as few good ones as can be.

use std::cmp::Reverse;

const MAX_CONDITIONS: usize = 5;
/// The most partial choices that are extended. After that the best so far is taken.
const MAX_CHOICES: usize = 200;
/// Conditions that keep fewer good samples than this are more likely chance than a law.
const MIN_KEPT: u32 = 12;

/// A set of samples.
#[derive(Clone, Default)]
pub(super) struct Set(Vec<u64>);

impl Set {
    pub fn has(&self, sample: usize) -> bool {
        self.0[sample / 64] >> (sample % 64) & 1 == 1
    }

    fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, theirs)| own & theirs).collect())
    }

    fn shared(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).map(|(own, theirs)| (own & theirs).count_ones()).sum()
    }
}

impl FromIterator<bool> for Set {
    fn from_iter<I: IntoIterator<Item = bool>>(members: I) -> Self {
        let mut words = Vec::new();
        for (sample, is_member) in members.into_iter().enumerate() {
            if sample % 64 == 0 {
                words.push(0);
            }
            words[sample / 64] |= u64::from(is_member) << (sample % 64);
        }
        Self(words)
    }
}

/// The places in `holds` of the chosen conditions. Each is given by the samples on which it holds.
pub(super) fn weakest_cover(holds: &[Set], good: Set, bad: Set) -> Option<Vec<usize>> {
    // The samples that few conditions shut out leave the least to choose, so they come first.
    let mut order: Vec<usize> = (0..bad.0.len() * 64).filter(|&sample| bad.has(sample)).collect();
    order.sort_by_cached_key(|&sample| holds.iter().filter(|set| !set.has(sample)).count());
    let mut search = Search { holds, order, chosen: Vec::new(), best: None, kept: MIN_KEPT - 1, choices: 0 };
    search.extend(&good, &bad);
    let mut best = search.best?;
    for place in (0..best.len()).rev() {
        let others = best.iter().filter(|&&other| other != best[place]);
        let admitted = others.fold(bad.clone(), |admitted, &other| admitted.and(&holds[other]));
        if admitted.shared(&bad) == 0 {
            best.remove(place);
        }
    }
    best.sort_unstable();
    Some(best)
}

struct Search<'a> {
    holds: &'a [Set],
    order: Vec<usize>,
    chosen: Vec<usize>,
    best: Option<Vec<usize>>,
    /// How many good samples a choice must beat.
    kept: u32,
    choices: usize,
}

impl Search<'_> {
    /// `good` and `bad` are the samples that the chosen conditions admit.
    fn extend(&mut self, good: &Set, bad: &Set) {
        let Some(&sample) = self.order.iter().find(|&&sample| bad.has(sample)) else {
            (self.best, self.kept) = (Some(self.chosen.clone()), good.shared(good));
            return;
        };
        if self.chosen.len() == MAX_CONDITIONS || self.choices == MAX_CHOICES {
            return;
        }
        self.choices += 1;
        let excluding = (0..self.holds.len()).filter(|&condition| !self.holds[condition].has(sample));
        let mut options: Vec<(u32, usize)> =
            excluding.map(|condition| (good.shared(&self.holds[condition]), condition)).collect();
        options.sort_by_key(|&(kept, _)| Reverse(kept));
        for (kept, condition) in options {
            if kept <= self.kept {
                break;
            }
            self.chosen.push(condition);
            self.extend(&good.and(&self.holds[condition]), &bad.and(&self.holds[condition]));
            self.chosen.pop();
        }
    }
}
