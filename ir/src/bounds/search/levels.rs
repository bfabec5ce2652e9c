//! Finds rankings. Each starts from one parameter that is known not to be 0 at some call, and takes in
//! only the parameters that must feed it, so that a bound names no more arguments than it needs.

use std::collections::BTreeSet;

use super::Attempt;
use crate::bounds::formula::Measure;
use crate::bounds::recurrence::{CallId, InstanceId};
use crate::bounds::rules::{Course, Ledger, Ranking};

/// The parameters that are tried for one region, in one course.
const MAX_SEEDS: usize = 64;
/// All the regions together may have so many times the group's calls, and a few more.
const WORK_PER_CALL: usize = 16;
const SPARE_WORK: usize = 20_000;
/// Only a group with few calls gets more than one attempt.
const MAX_CALLS_FOR_VARIANTS: usize = 32;
const MAX_ATTEMPTS: usize = 3;

const COURSES: [Course; 3] = [Course::Falls(Measure::Length), Course::Falls(Measure::Value), Course::Rises];

/// A ranking, and the calls that move it strictly.
type Found = (Ranking, BTreeSet<CallId>);

pub(super) fn attempts(start: Ledger<'_>) -> Vec<Attempt<'_>> {
    let mut first = Attempt { ledger: start.clone(), gave_up: false };
    rank_all(&mut first);
    let mut others = variants(&start, &first.ledger);
    others.extend(sufficient_parts(&start, &first.ledger));
    let mut attempts = vec![first];
    for ranking in others.into_iter().take(MAX_ATTEMPTS - 1) {
        let mut attempt = Attempt { ledger: start.clone(), gave_up: false };
        if attempt.ledger.rank(0, vec![ranking]).is_ok() {
            rank_all(&mut attempt);
            attempts.push(attempt);
        }
    }
    attempts
}

/// Other rankings that alone do all that those of the first attempt do. A safe parameter may not drive a
/// recursion, but where a normal one does, it may end it sooner.
fn variants(start: &Ledger<'_>, first: &Ledger<'_>) -> Vec<Ranking> {
    let Some(calls) = start.open_regions().next().filter(|calls| calls.len() <= MAX_CALLS_FOR_VARIANTS)
    else {
        return Vec::new();
    };
    if !first.terminates() {
        return Vec::new();
    }
    let needed: BTreeSet<CallId> =
        first.rankings().flat_map(|(_, strict, _)| strict.iter().copied()).collect();
    let mut found: Vec<Ranking> = Vec::new();
    for &call in needed.iter().take(1) {
        let from = start.recurrence().calls[call].from;
        for param in 0..start.recurrence().instances[from].function.arity() {
            if let Some((ranking, strict)) = grow(start, calls, (from, param), COURSES[0], true)
                && strict.is_superset(&needed)
                && !found.contains(&ranking)
                && first.rankings().all(|(known, ..)| *known != ranking)
            {
                found.push(ranking);
            }
        }
    }
    found
}

/// Those of the first attempt's rankings that alone leave no loop, as where two functions take turns
/// and each shortens another argument.
fn sufficient_parts(start: &Ledger<'_>, first: &Ledger<'_>) -> Vec<Ranking> {
    if first.rankings().count() < 2 || start.recurrence().calls.len() > MAX_CALLS_FOR_VARIANTS {
        return Vec::new();
    }
    let is_enough = |ranking: &Ranking| {
        let mut alone = start.clone();
        alone.rank(0, vec![ranking.clone()]).is_ok() && alone.open_regions().next().is_none()
    };
    first.rankings().map(|(ranking, ..)| ranking.clone()).filter(is_enough).collect()
}

fn rank_all(attempt: &mut Attempt<'_>) {
    let mut work = SPARE_WORK + WORK_PER_CALL * attempt.ledger.recurrence().calls.len();
    // The regions before this one have no ranking that can be found.
    let mut region = 0;
    loop {
        let Some(calls) = attempt.ledger.open_regions().nth(region).map(<[CallId]>::to_vec) else { return };
        let Some(left) = work.checked_sub(calls.len()) else {
            attempt.gave_up = true;
            return;
        };
        work = left;
        let mut rankings = Vec::new();
        for course in COURSES {
            if rankings.is_empty() {
                rankings = cover(&attempt.ledger, &calls, course, &mut attempt.gave_up);
            }
        }
        // Even with no ranking, a region that is not one loop comes apart.
        if attempt.ledger.rank(region, rankings).is_err() {
            region += 1;
        }
    }
}

/// Few rankings, on normal parameters, that together move as many calls as any can.
fn cover(ledger: &Ledger<'_>, calls: &[CallId], course: Course, gave_up: &mut bool) -> Vec<Ranking> {
    let recurrence = ledger.recurrence();
    let (mut found, mut moved, mut tried): (Vec<Found>, BTreeSet<CallId>, _) = Default::default();
    let tried: &mut BTreeSet<(InstanceId, usize)> = &mut tried;
    for &call in calls {
        let (from, site) = (recurrence.calls[call].from, recurrence.site(call));
        for param in 0..recurrence.instances[from].function.normal {
            let may_move = match course {
                Course::Falls(measure) => {
                    site.floors.at(param, measure) > 0
                        || site.guarded.as_ref().is_some_and(|tested| tested.contains(&param))
                }
                Course::Rises => site.above.contains(&Some((param, true))),
            };
            let is_wanted = !moved.contains(&call) || calls.len() <= MAX_CALLS_FOR_VARIANTS;
            if !may_move || !is_wanted || found.iter().any(|(known, _)| known.params.contains(&(from, param)))
            {
                continue;
            }
            if tried.len() == MAX_SEEDS {
                *gave_up = true;
            } else if tried.insert((from, param))
                && let Some((ranking, strict)) = grow(ledger, calls, (from, param), course, false)
            {
                moved.extend(&strict);
                found.push((ranking, strict));
            }
        }
    }
    found.sort_by_key(|(ranking, strict)| (std::cmp::Reverse(strict.len()), ranking.params.len()));
    // This one always serves for a recursion on prefixes, guarded or not.
    let all = all_normal(ledger, calls, course);
    found.extend(all.filter(|_| moved.len() < calls.len()));
    let mut covered = BTreeSet::new();
    let mut chosen = Vec::new();
    for (ranking, strict) in found {
        if !strict.is_subset(&covered) {
            if strict.is_superset(&covered) {
                chosen.clear();
            }
            covered.extend(strict);
            chosen.push(ranking);
        }
    }
    chosen
}

fn all_normal(ledger: &Ledger<'_>, calls: &[CallId], course: Course) -> Option<Found> {
    let recurrence = ledger.recurrence();
    let mut params = BTreeSet::new();
    for instance in calls.iter().flat_map(|&call| [recurrence.calls[call].from, recurrence.calls[call].to]) {
        params.extend((0..recurrence.instances[instance].function.normal).map(|param| (instance, param)));
    }
    checked(ledger, calls, Ranking { params, course })
}

/// The ranking with `seed` and a source for each of its parameters at each call that leads there.
fn grow(
    ledger: &Ledger<'_>,
    calls: &[CallId],
    seed: (InstanceId, usize),
    course: Course,
    safe_too: bool,
) -> Option<Found> {
    let recurrence = ledger.recurrence();
    let mut ranking = Ranking { params: [seed].into(), course };
    let mut used: BTreeSet<(CallId, usize)> = BTreeSet::new();
    let mut pending = vec![seed];
    while let Some((instance, param)) = pending.pop() {
        for &id in
            recurrence.instances[instance].arrivals.iter().filter(|call| calls.binary_search(call).is_ok())
        {
            let call = &recurrence.calls[id];
            if let Some(tested) = recurrence.site(id).guarded.clone().filter(|tested| tested.contains(&param))
            {
                for source in tested {
                    if ranking.params.insert((call.from, source)) {
                        pending.push((call.from, source));
                    }
                }
                continue;
            }
            let mut sources: Vec<usize> = match course {
                Course::Falls(measure) if call.threads(param, measure).is_zero => continue,
                Course::Falls(measure) => {
                    call.threads(param, measure).sources.iter().map(|&(source, _)| source).collect()
                }
                Course::Rises => recurrence.site(id).above[param].iter().map(|&(source, _)| source).collect(),
            };
            let normal = recurrence.instances[call.from].function.normal;
            sources.retain(|&source| (safe_too || source < normal) && !used.contains(&(id, source)));
            let known = sources.iter().find(|&&source| ranking.params.contains(&(call.from, source)));
            let source = *known.or(sources.first())?;
            used.insert((id, source));
            if ranking.params.insert((call.from, source)) {
                pending.push((call.from, source));
            }
        }
    }
    checked(ledger, calls, ranking)
}

fn checked(ledger: &Ledger<'_>, calls: &[CallId], ranking: Ranking) -> Option<Found> {
    let strict = ledger.strict_calls(calls, &ranking).ok().filter(|strict| !strict.is_empty())?;
    Some((ranking, strict.into_iter().collect()))
}
