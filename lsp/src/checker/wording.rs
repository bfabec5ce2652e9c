//! A verdict and its costs, in words.

use cbcc_pipeline::{Analysed, Complexity, Item, Requirement, System, Verdict};

use crate::findings::Wording;

/// Beside a definition, a wider formula is shown by its leading terms.
const MAX_FORMULA: usize = 24;

pub fn of(program: &Analysed, item: &Item) -> Wording {
    let (verdict, cost) = (program.verdict(item), program.cost(item));
    let mut brief = verdict.complexity.to_string();
    let mut full = format!("**{}**: {}\n", verdict.complexity, promise(verdict.complexity));
    if !verdict.oracles.is_empty() {
        brief += &format!(" relative to {}", verdict.oracles.join(", "));
        full += &format!("\n- relative to the oracle `{}`", verdict.oracles.join("`, `"));
    }
    let bounds = [
        ("length", "result length", &cost.length, &verdict.length_bound),
        ("calls", "recursive calls", &cost.calls, &verdict.call_bound),
    ];
    for (short, long, bound, exact) in bounds {
        let (Some(bound), Some(exact)) = (bound, exact) else { continue };
        let is_short = exact.chars().count() <= MAX_FORMULA;
        let shown =
            if is_short { exact } else { &bound.leading_terms(program.ir(), item.function, MAX_FORMULA) };
        brief += &format!(", {short} ≤ {shown}");
        full += &format!("\n- {long}: at most `{exact}`");
    }
    if verdict.system <= System::Cnb {
        brief += &format!(", {}", verdict.system);
    }
    full += &format!("\n- system: `{}` ({})", verdict.system, conditions(&verdict));
    let is_accepted = program.shortfall(item, Requirement::Total).is_none();
    Wording { is_accepted, brief, full }
}

fn promise(complexity: Complexity) -> &'static str {
    match complexity {
        Complexity::Polynomial => "its time is bounded by a polynomial in the lengths of its arguments",
        Complexity::Elementary => "it ends, but its bound has an exponential",
        Complexity::Total => "it ends, but no bound on its cost was proved",
        Complexity::Unknown => "it was not proved to end",
    }
}

fn conditions(verdict: &Verdict) -> String {
    let progress = match verdict.progressing {
        Some(true) => "progressing",
        Some(false) => "not progressing",
        None => "progress undecided",
    };
    let not = |holds: bool| if holds { "" } else { "not " };
    format!("{progress}, {}safe, {}left-leaning", not(verdict.safe), not(verdict.left_leaning))
}
