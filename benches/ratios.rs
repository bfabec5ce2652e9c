//! Prints the tables of `docs/performance.md`. Words after `--` choose kernels.

mod common;

use std::collections::HashMap;
use std::convert::Infallible;
use std::time::Duration;

use cbcc_driver::median_time;
use cbcc_pipeline::Engine;
use cbcc_runtime::Number;
use common::Kernel;

/// Contenders take turns so many times, so that a disturbance falls on all alike.
const ROUNDS: usize = 3;

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let mut kernels = common::kernels();
    kernels.retain(|kernel| chosen.is_empty() || chosen.iter().any(|name| name == kernel.name));
    speed(&kernels);
    scaling(&mut kernels);
}

fn median(work: impl Fn()) -> Duration {
    let Ok((time, ())) = median_time(|| -> Result<(), Infallible> {
        work();
        Ok(())
    });
    time
}

fn speed(kernels: &[Kernel]) {
    println!(
        "| kernel | size | jit | Rust / jit | jit / GMP | jit / integers | interp / jit | proof / jit | aot / jit |\n|---|---|---|---|---|---|---|---|---|"
    );
    let mut product = 1.0;
    for kernel in kernels {
        let (contenders, built) = (kernel.contenders(), kernel.built());
        let mut times: HashMap<&str, Duration> = HashMap::new();
        for (name, time) in (0..ROUNDS).flat_map(|_| {
            contenders.iter().map(|(name, work)| (*name, median(work))).chain([("aot", built())])
        }) {
            times.entry(name).and_modify(|least| *least = time.min(*least)).or_insert(time);
        }
        let ratio = |over: &str, under: &str| Some(times.get(over)?.div_duration_f64(*times.get(under)?));
        let cells = [
            ("rust", "jit"),
            ("jit", "gmp"),
            ("jit", "integers"),
            ("interp", "jit"),
            ("proof", "jit"),
            ("aot", "jit"),
        ]
        .map(|(over, under)| {
            ratio(over, under)
                .map_or("-".into(), |ratio| format!("{ratio:.0$}", if ratio < 10.0 { 2 } else { 0 }))
        });
        println!("| `{}` | {} | {:.1?} | {} |", kernel.name, kernel.size, times["jit"], cells.join(" | "));
        product *= ratio("interp", "jit").unwrap_or(1.0);
    }
    println!("\nThe geometric mean of interp / jit is {:.0}.\n", product.powf(1.0 / kernels.len() as f64));
}

/// The linear kernels again, with every long argument ten times as long.
fn scaling(kernels: &mut [Kernel]) {
    println!("| kernel | time at ten times the size | peak memory / inputs and output |\n|---|---|---|");
    for kernel in kernels.iter_mut().filter(|kernel| kernel.size == "2^20 bits") {
        let time = |kernel: &Kernel| {
            let run = kernel.compiled(Engine::Jit);
            (0..ROUNDS).map(|_| median(|| drop(run()))).min().unwrap_or_default()
        };
        let small = time(kernel);
        for (argument, seed) in
            kernel.arguments.iter_mut().zip(1..).filter(|(argument, _)| argument.bits() > 64)
        {
            *argument = common::random(10 * argument.bits(), seed);
        }
        let outcome = kernel.compiled(Engine::Jit)();
        let inputs = kernel.arguments.iter().map(Number::bits).sum::<u64>() as f64 / 8.0;
        let memory = (inputs + outcome.peak_bytes as f64) / (inputs + outcome.results[0].bits() as f64 / 8.0);
        println!("| `{}` | {:.1} | {memory:.2} |", kernel.name, time(kernel).div_duration_f64(small));
    }
}
