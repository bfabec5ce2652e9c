//! How time and memory grow when the arguments are ten times as long.

use cbcc_pipeline::Engine;
use cbcc_runtime::Number;

use crate::Chosen;
use crate::arithmetic::{DEFINITIONS, code, size};
use crate::common::kernels::kernels;
use crate::common::subject::{Subject, random};
use crate::programs::{STYLES, programs};
use crate::report::{figure, race_two, row, table};

/// What the larger run takes.
struct Growth {
    /// Over the smaller run's. Memory includes the arguments.
    time: f64,
    memory: f64,
    /// Its memory over the size of its arguments and result.
    overhead: f64,
}

pub fn print(is_chosen: Chosen<'_>) {
    table("Growth of programs", &["program", "from", "`.cbc` time", "memory", "`.bits.cbc` time", "memory"]);
    for program in programs().iter().filter(|program| is_chosen(program.name)) {
        let (size, unit) = program.size;
        let mut cells = vec![format!("`{}`", program.name), format!("{size} {unit}")];
        for style in STYLES {
            let growth = Growth::between(&program.subject(style, size), &program.subject(style, 10 * size));
            cells.extend(
                growth.map_or(["too slow".into(), "-".into()], |growth| {
                    [growth.time, growth.memory].map(figure)
                }),
            );
        }
        row(&cells);
    }

    table("Growth of operations", &["operation", "from bits", "time", "memory / arguments and result"]);
    let print_row = |name: String, bits: u64, growth: Option<Growth>| {
        let figures = growth
            .map_or(["too slow".into(), "-".into()], |growth| [growth.time, growth.overhead].map(figure));
        row(&[[name, size(bits)], figures].concat());
    };
    for definition in DEFINITIONS.iter().filter(|definition| is_chosen(definition.name)) {
        let bits = definition.sizes[0];
        print_row(
            code(definition.name),
            bits,
            Growth::between(&definition.subject(bits), &definition.subject(10 * bits)),
        );
    }
    for (small, mut large) in kernels().into_iter().zip(kernels()) {
        if small.size != "2^20 bits" || !is_chosen(small.subject.entry) {
            continue;
        }
        for (argument, seed) in large.subject.arguments.iter_mut().zip(1..) {
            if argument.bits() > 64 {
                *argument = random(10 * argument.bits(), seed);
            }
        }
        print_row(
            format!("`{}`, the kernel", small.subject.entry),
            1 << 20,
            Growth::between(&small.subject, &large.subject),
        );
    }
}

impl Growth {
    fn between(small: &Subject, large: &Subject) -> Option<Self> {
        let bytes = |numbers: &[Number]| numbers.iter().map(Number::bits).sum::<u64>() as f64 / 8.0;
        let (small_run, small_work) = small.compiled(Engine::Jit)?;
        let (large_run, large_work) = large.compiled(Engine::Jit)?;
        let (small_time, large_time) = race_two(&small_work, &large_work);
        let memory = bytes(&large.arguments) + large_run.peak_bytes as f64;
        Some(Self {
            time: large_time / small_time,
            memory: memory / (bytes(&small.arguments) + small_run.peak_bytes as f64),
            overhead: memory / (bytes(&large.arguments) + bytes(&large_run.results)),
        })
    }
}
