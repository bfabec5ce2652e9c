//! Criterion benchmarks of each kernel, in every engine and beside the baselines.

mod common;

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for kernel in common::kernels() {
        let mut group = criterion.benchmark_group(kernel.name);
        group.sampling_mode(SamplingMode::Flat);
        for (name, work) in kernel.contenders() {
            group.bench_function(BenchmarkId::new(name, kernel.size), |bencher| bencher.iter(&work));
        }
        // The executable times itself, so that starting it is not counted.
        let median = kernel.built();
        group.bench_function(BenchmarkId::new("aot", kernel.size), |bencher| {
            bencher.iter_custom(|count| median().mul_f64(count as f64))
        });
        group.finish();
    }
    criterion.final_summary();
}
