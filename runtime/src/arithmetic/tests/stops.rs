//! Limits hold inside the operations, and operations in place need no memory.

use std::time::Duration;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::operands::random;
use super::{DIVISIONS, GCD, LINEAR, MULTIPLY, ROOT};
use crate::arithmetic::{add, divide, join, low, multiply, or, shift_left, subtract, xor};
use crate::{Heap, Limits, Number, Stop, Value};

fn number(seed: u64, bits: u64) -> Number {
    Number::from_le_bytes(&random(&mut SmallRng::seed_from_u64(seed), bits).to_bytes_le())
}

#[test]
fn a_deadline_that_has_passed_stops_every_long_operation() {
    let x = number(1, 1 << 24);
    for (name, operation, _) in LINEAR.into_iter().chain(DIVISIONS).chain([MULTIPLY, GCD, ROOT]) {
        let y = if name == "compare" { x.clone() } else { number(2, (1 << 24) - 5000) };
        let heap = Heap::new(Limits::starting_now(Some(Duration::ZERO), usize::MAX));
        let result = operation(&heap, Value::borrowing(&x), Value::borrowing(&y));
        assert_eq!(result.err(), Some(Stop::Time), "{name}");
        assert_eq!(heap.live_buffers(), 0, "{name}");
    }
}

#[test]
fn working_space_counts_against_the_memory_limit() {
    let (x, y) = (number(1, 200_000), number(2, 90_000));
    for (name, operation, _) in DIVISIONS.into_iter().chain([MULTIPLY, GCD, ROOT]) {
        let run = |memory| {
            let heap = Heap::new(Limits { memory, ..Limits::NONE });
            let bits =
                operation(&heap, Value::borrowing(&x), Value::borrowing(&y)).map(|result| result.bits());
            assert_eq!(heap.live_buffers(), 0, "{name}");
            (bits, heap.meter().peak())
        };
        let (bits, peak) = run(usize::MAX);
        assert!(peak > 200_000 / 8, "{name} has counted only {peak} bytes");
        assert_eq!(run(peak).0, bits, "{name}");
        for tenths in 0..10 {
            // A little less may do, since the peak includes spare scratch.
            let (limited, used) = run(peak * tenths / 10);
            assert!(used <= peak * tenths / 10, "{name}");
            assert!(limited == Err(Stop::Memory) || tenths > 5 && limited == bits, "{name}");
        }
    }
}

#[test]
fn a_huge_count_is_a_stop_only_where_the_result_is_huge() {
    let (heap, long) = (Heap::new(Limits { memory: 1 << 20, ..Limits::NONE }), number(1, 300));
    for count in [1 << 24, 1 << 48, 1 << 63, u64::MAX - 1, u64::MAX] {
        for x in [Value::small(1), Value::borrowing(&long), Value::copied(&heap, long.view()).unwrap()] {
            assert_eq!(shift_left(&heap, x.clone(), count).err(), Some(Stop::Memory));
            assert_eq!(join(&heap, x.clone(), x.clone(), count).err(), Some(Stop::Memory));
            assert!(low(&heap, x.clone(), count).unwrap().view() == x.view());
            assert!(join(&heap, Value::ZERO, x.clone(), count).unwrap().view() == x.view());
        }
        assert_eq!(shift_left(&heap, Value::ZERO, count).unwrap().bits(), 0);
    }
    let unlimited = Heap::new(Limits::NONE);
    assert_eq!(shift_left(&unlimited, Value::small(1), 1 << 48).err(), Some(Stop::Memory));
}

#[test]
fn a_sole_owner_has_its_buffer_reused() {
    let (heap, long) = (Heap::new(Limits::NONE), number(1, 100_000));
    let mut x = Value::copied(&heap, long.view()).unwrap();
    let peak = heap.meter().peak();
    for operation in [add, subtract, or, xor, divide, multiply] {
        x = operation(&heap, x, Value::small(12345)).unwrap();
    }
    assert_eq!(heap.meter().peak(), peak);
}
