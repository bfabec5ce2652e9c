//! The kernels, in every engine and beside the baselines.

use crate::Chosen;
use crate::common::integer::LIBRARY;
use crate::common::kernels::{Kernel, kernels};
use crate::report::{duration, figure, median, race, row, table};

/// The contenders whose times are divided, in each column.
const RATIOS: [(&str, &str); 6] = [
    ("rust", "jit"),
    ("jit", "library"),
    ("jit", "integers"),
    ("interp", "jit"),
    ("proof", "jit"),
    ("built", "jit"),
];

pub fn print(is_chosen: Chosen<'_>) {
    let library = format!("jit / {LIBRARY}");
    let columns = [
        "kernel",
        "size",
        "jit",
        "Rust / jit",
        &library,
        "jit / integers",
        "interp / jit",
        "proof / jit",
        "built / jit",
    ];
    table("Kernels", &columns);
    for kernel in kernels() {
        if is_chosen(kernel.subject.entry) {
            measure(&kernel);
        }
    }
}

fn measure(kernel: &Kernel) {
    let (expected, contenders) = kernel.contenders();
    let built = kernel.subject.built(&expected);
    let mut names = vec!["built"];
    let mut turns: Vec<Box<dyn Fn() -> f64>> = vec![Box::new(|| built().as_secs_f64())];
    for (name, work) in &contenders {
        names.push(name);
        turns.push(Box::new(|| median(work)));
    }
    let times = race(&turns.iter().map(Box::as_ref).collect::<Vec<_>>());
    let time = |wanted| names.iter().position(|&name| name == wanted).map(|index| times[index]);

    let jit = time("jit").expect("it always takes part");
    let mut cells = vec![format!("`{}`", kernel.subject.entry), kernel.size.into(), duration(jit)];
    for (over, under) in RATIOS {
        cells.push(match (time(over), time(under)) {
            (Some(over), Some(under)) => figure(over / under),
            _ => "-".into(),
        });
    }
    row(&cells);
}
