//! Criterion benchmarks of checking and compiling large programs, each at two sizes ten times apart.

#[path = "../tests/suite/generate/large.rs"]
mod large;

use std::time::Duration;

use cbcc::Program;
use criterion::{BenchmarkId, Criterion, SamplingMode};

/// A name, a program for each size, and the smaller size.
type Family = (&'static str, fn(usize) -> String, usize);

const FAMILIES: [Family; 5] = [
    ("ring", large::ring, 500),
    ("chain", large::chain, 200),
    ("permutations", large::permutations, 9),
    ("constant", large::constant, 100_000),
    ("pattern", large::pattern, 2000),
];

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for (name, source, small) in FAMILIES {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for (size, source) in [small, 10 * small].map(|size| (size, source(size))) {
            let check = || {
                Program::parse(&source)
                    .unwrap()
                    .definitions()
                    .map(|definition| definition.verdict())
                    .collect::<Vec<_>>()
            };
            group.bench_function(BenchmarkId::new("check", size), |bencher| bencher.iter(check));
            let program = Program::parse(&source).unwrap();
            group.bench_function(BenchmarkId::new("compile", size), |bencher| {
                bencher.iter(|| program.main().unwrap().compile().unwrap())
            });
        }
        group.finish();
    }
    criterion.final_summary();
}
