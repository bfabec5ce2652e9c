//! The timing method of `cbcc bench`, which built executables use too so that the figures compare.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Quick work is repeated until one sample takes this long, so that the cost of timing it vanishes.
const SAMPLE: Duration = Duration::from_micros(100);
/// Sampling goes on for this long, and for at least `MIN_SAMPLES` unless the work is `SLOW`.
const TOTAL: Duration = Duration::from_millis(300);
const MIN_SAMPLES: usize = 5;
const SLOW: Duration = Duration::from_secs(1);

/// The median time that `work` takes, and its result.
pub fn median_time<T, E>(mut work: impl FnMut() -> Result<T, E>) -> Result<(Duration, T), E> {
    let started = Instant::now();
    let result = work()?;
    if started.elapsed() > SLOW {
        return Ok((started.elapsed(), result));
    }
    let (mut samples, mut repeats) = (Vec::new(), 1);
    while samples.len() < MIN_SAMPLES || started.elapsed() < TOTAL {
        let sample = Instant::now();
        for _ in 0..repeats {
            black_box(work()?);
        }
        match sample.elapsed() {
            short if short < SAMPLE => repeats *= 2,
            long => samples.push(long / repeats),
        }
    }
    samples.sort_unstable();
    Ok((samples[samples.len() / 2], result))
}
