//! Timing contenders side by side, and printing Markdown tables.

use std::time::{Duration, Instant};

/// Contenders take turns so many times, so that a disturbance falls on all alike.
const ROUNDS: usize = 3;
/// A turn takes at least this long.
const TURN: Duration = Duration::from_millis(25);
/// Quick work is repeated until one sample takes this long, so that the cost of timing it vanishes.
const SAMPLE: Duration = Duration::from_micros(100);
/// A contender that takes longer has only one turn.
const SLOW: Duration = Duration::from_millis(250);

/// The median time of `work` in one turn, in seconds.
pub fn median(work: &dyn Fn()) -> f64 {
    let (started, mut samples, mut repeats) = (Instant::now(), Vec::new(), 1);
    while samples.is_empty() || started.elapsed() < TURN {
        let sample = Instant::now();
        for _ in 0..repeats {
            work();
        }
        match sample.elapsed() {
            short if short < SAMPLE => repeats *= 2,
            long => samples.push(long.as_secs_f64() / f64::from(repeats)),
        }
    }
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// For each contender, the least of the seconds that it reports in its turns.
pub fn race(contenders: &[&dyn Fn() -> f64]) -> Vec<f64> {
    let mut best: Vec<f64> = contenders.iter().map(|turn| turn()).collect();
    for _ in 1..ROUNDS {
        for (best, turn) in best.iter_mut().zip(contenders) {
            if *best < SLOW.as_secs_f64() {
                *best = best.min(turn());
            }
        }
    }
    best
}

/// The best median of each of two pieces of work.
pub fn race_two(first: &dyn Fn(), second: &dyn Fn()) -> (f64, f64) {
    let times = race(&[&|| median(first), &|| median(second)]);
    (times[0], times[1])
}

/// Starts a table under a heading.
pub fn table(heading: &str, columns: &[&str]) {
    println!("\n### {heading}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

/// Two or three significant digits, or all those before the point.
pub fn figure(value: f64) -> String {
    let places = if value < 0.095 {
        3
    } else if value < 9.95 {
        2 - usize::from(value >= 0.995)
    } else {
        0
    };
    format!("{value:.places$}")
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{} ns", figure(seconds * 1e9)),
        ..1e-3 => format!("{} µs", figure(seconds * 1e6)),
        ..1.0 => format!("{} ms", figure(seconds * 1e3)),
        _ => format!("{} s", figure(seconds)),
    }
}
