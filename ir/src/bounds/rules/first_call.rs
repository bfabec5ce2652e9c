//! Tells the arguments of the first call from those that later calls are passed.
//!
//! The other rules bound a parameter throughout a run. In `f(s(x); y) = cond(x, y, s0(f(x; 0)), 1)` that
//! adds the gains of all steps to `y`, though only the first call can give `y`. The body is true of the
//! first call, and a summary is true of each call in it, so putting one into the other is sound.

use rustc_hash::FxHashMap;

use crate::FuncId;
use crate::bounds::formula::{Size, Subject, Symbol};
use crate::bounds::recurrence::Instance;
use crate::bounds::summary::{Extent, Summary};

/// Bounds on the recursive results so far, in the parameters of the entry.
type Results = FxHashMap<Subject, Extent>;

/// The length of each result of `entry`. `summaries` are those of the group's entries, sorted by function.
pub(in crate::bounds) fn lengths_by_first_call(
    entry: &Instance<'_>,
    summaries: &[(FuncId, Summary)],
) -> Vec<Size> {
    let mut results = Results::default();
    for (call, site) in entry.departures().zip(&entry.body.sites) {
        let Ok(callee) = summaries.binary_search_by_key(&site.callee, |(id, _)| *id) else { continue };
        for (result, component) in summaries[callee].1.results.iter().zip(0..) {
            let length = result.length.substitute(&|symbol| {
                let argument = &site.args[symbol.param().expect("a summary speaks of parameters")];
                in_params(&argument.size(symbol.measure), &results)
            });
            // On a path that skips the call, its result counts as 0 and its bound may be negative.
            let length = length.or(&Size::constant(0));
            results.insert(
                Subject::Result { site: call.as_u32(), component },
                Extent::new(length, Size::UNKNOWN),
            );
        }
    }
    entry
        .body
        .results()
        .unwrap_or_default()
        .iter()
        .map(|result| in_params(&result.length, &results))
        .collect()
}

fn in_params(size: &Size, results: &Results) -> Size {
    size.substitute(&|symbol: Symbol| match symbol.subject {
        Subject::Result { .. } => {
            results.get(&symbol.subject).map_or(Size::UNKNOWN, |it| it.size(symbol.measure))
        }
        Subject::Normal(_) | Subject::Safe(_) => symbol.into(),
    })
}
