//! Criterion benchmarks of each kernel, in every engine and beside the baselines.

#[expect(dead_code, reason = "the other benchmark uses the rest")]
mod common;

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for kernel in common::kernels::kernels() {
        let mut group = criterion.benchmark_group(kernel.subject.entry);
        let (expected, contenders) = kernel.contenders();
        group.sampling_mode(SamplingMode::Flat);
        for (name, work) in contenders {
            group.bench_function(BenchmarkId::new(name, kernel.size), |bencher| bencher.iter(&work));
        }
        // The executable times itself, so that starting it is not counted.
        let median = kernel.subject.built(&expected);
        group.bench_function(BenchmarkId::new("built", kernel.size), |bencher| {
            bencher.iter_custom(|count| median().mul_f64(count as f64))
        });
        group.finish();
    }
    criterion.final_summary();
}
