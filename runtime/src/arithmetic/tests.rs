//! Every operation against `num-bigint`. These are unit tests so that they can hide features of the CPU.

mod operands;
mod stops;

use num_bigint::BigUint;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use self::operands::{Operand, awkward, big, in_heap, power, random};
use super::residues::{FOLDED, IN_COLUMNS};
use super::*;
use crate::cpu::on_every_cpu;
use crate::layout::INLINE_BITS;
use crate::limbs::thresholds::*;
use crate::{Heap, Limits, Stop, Value};

type Binary = for<'h> fn(&'h Heap, Value<'h>, Value<'h>) -> Result<Value<'h>, Stop>;

/// A name, our operation, and the reference.
type Case = (&'static str, Binary, fn(&BigUint, &BigUint) -> BigUint);

const LINEAR: [Case; 7] = [
    ("add", add, |x, y| x + y),
    ("subtract", subtract, |x, y| x.max(y) - y),
    ("and", and, |x, y| x & y),
    ("or", or, |x, y| x | y),
    ("xor", xor, |x, y| x ^ y),
    (
        "compare",
        |heap, x, y| Ok(Value::small((compare(heap.meter(), x.view(), y.view())? as i64 + 1) as u64)),
        |x, y| BigUint::from((x.cmp(y) as i64 + 1) as u64),
    ),
    (
        "count_ones",
        |heap, x, _| Ok(Value::small(count_ones(heap.meter(), x.view())?)),
        |x, _| x.count_ones().into(),
    ),
];
const MULTIPLY: Case = ("multiply", multiply, |x, y| x * y);
const DIVISIONS: [Case; 2] = [
    ("divide", divide, |x, y| if y.bits() == 0 { BigUint::ZERO } else { x / y }),
    ("remainder", remainder, |x, y| if y.bits() == 0 { BigUint::ZERO } else { x % y }),
];
const GCD: Case = ("gcd", gcd, euclid);
const ROOT: Case = ("root", |heap, x, _| root(heap, x), |x, _| x.sqrt());

fn euclid(x: &BigUint, y: &BigUint) -> BigUint {
    let (mut x, mut y) = (x.clone(), y.clone());
    while y.bits() != 0 {
        x %= &y;
        std::mem::swap(&mut x, &mut y);
    }
    x
}

/// A generator for each of `CBCC_SEEDS` seeds, which is 1 unless set.
fn generators() -> Vec<SmallRng> {
    let seeds = std::env::var("CBCC_SEEDS").map_or(1, |count| count.parse().expect("a count"));
    (0..seeds).map(SmallRng::seed_from_u64).collect()
}

/// Runs `operation` on each kind of CPU, with the operands stored in random ways.
fn check_against(
    rng: &mut SmallRng,
    name: &str,
    operation: impl for<'h> Fn(&'h Heap, Value<'h>, Value<'h>) -> Result<Value<'h>, Stop>,
    [x, y, expected]: [&BigUint; 3],
) {
    on_every_cpu(|| {
        let (stored_x, stored_y) = (Operand::new(rng, x), Operand::new(rng, y));
        let heap = Heap::new(Limits::NONE);
        {
            let (mut others, describe) = (Vec::new(), || format!("{name}({x:#x}, {y:#x})"));
            let x_value = stored_x.value(&heap, &mut others);
            let y_value = match x.bits().checked_sub(y.bits()) {
                Some(drop) if x >> drop == *y && rng.random() => x_value.clone().into_prefix(drop),
                _ => stored_y.value(&heap, &mut others),
            };
            let mut result = operation(&heap, x_value, y_value).unwrap();
            assert!(big(&result) == *expected && result.bits() == expected.bits(), "{}", describe());
            assert_eq!(result.view().raw().is_inline(), expected.bits() <= INLINE_BITS, "{}", describe());
            // What it has left in the header must let others append.
            let copy = result.clone();
            result.append(&heap, 0b101, 3).unwrap();
            assert!(big(&result) == (expected << 3) + 5_u8 && big(&copy) == *expected, "{}", describe());
            for (other, before) in others {
                assert!(big(&other) == before, "{} has changed another owner's number", describe());
            }
        }
        assert_eq!(heap.live_buffers(), 0);
    });
}

fn check(rng: &mut SmallRng, cases: &[Case], x: &BigUint, y: &BigUint) {
    for &(name, operation, reference) in cases {
        check_against(rng, name, operation, [x, y, &reference(x, y)]);
    }
}

fn check_all(rng: &mut SmallRng, x: &BigUint, y: &BigUint) {
    check(rng, &LINEAR, x, y);
    check(rng, &DIVISIONS, x, y);
    check(rng, &[MULTIPLY, GCD, ROOT], x, y);
}

/// Lengths in bits on both sides of so many limbs.
fn around(rng: &mut SmallRng, limbs: usize) -> [u64; 3] {
    let bits = 64 * limbs as u64;
    [bits - 64 - rng.random_range(0..64), bits, bits + rng.random_range(1..64)]
}

#[test]
fn every_operation_around_the_sizes_of_machine_integers() {
    let mut numbers = Vec::new();
    for exponent in [0, 2, 32, 62, 63, 64, 65, 127, 128, 129, 192] {
        numbers.extend([power(exponent) - 1_u8, power(exponent), power(exponent) + 1_u8]);
    }
    for rng in &mut generators() {
        for x in &numbers {
            for y in &numbers {
                check_all(rng, x, y);
            }
        }
    }
}

#[test]
fn every_operation_on_numbers_of_any_length() {
    for rng in &mut generators() {
        for _ in 0..2500 {
            let most = [70, 200, 700, 3000][rng.random_range(0..4)];
            let (x_bits, y_bits) = (rng.random_range(0..most), rng.random_range(0..most));
            let (x, y) = (awkward(rng, x_bits), awkward(rng, y_bits));
            check_all(rng, &x, &y);
        }
    }
}

#[test]
fn linear_operations_whose_tops_cancel_or_carry() {
    for rng in &mut generators() {
        for _ in 0..1000 {
            let (bits, change_bits) = (rng.random_range(1..2000), rng.random_range(0..2000));
            let (x, change) = (awkward(rng, bits), awkward(rng, change_bits % bits));
            let complement = power(bits) - 1_u8 - &x;
            let prefix = &x >> (change_bits % 70);
            for y in [&x ^ &change, &x - &change, &complement + &change, complement ^ change, prefix] {
                check(rng, &LINEAR, &x, &y);
            }
        }
    }
}

#[test]
fn fields_of_any_width() {
    for rng in &mut generators() {
        for _ in 0..4000 {
            let most = [70, 140, 1500, 40_000][rng.random_range(0..4)];
            let [x_bits, y_bits, count] = [(); 3].map(|()| rng.random_range(0..most));
            let x = if rng.random_ratio(1, 10) { BigUint::ZERO } else { awkward(rng, x_bits) };
            let y = if rng.random_ratio(1, 5) { &x >> (y_bits % 100) } else { awkward(rng, y_bits) };
            let (shifted, field) = (&x << count, &y & (power(count) - 1_u8));
            check_against(rng, "shift_left", |heap, x, _| shift_left(heap, x, count), [&x, &y, &shifted]);
            check_against(rng, "low", |heap, _, y| low(heap, y, count), [&x, &y, &field]);
            check_against(rng, "join", |heap, x, y| join(heap, x, y, count), [&x, &y, &(shifted + field)]);
        }
    }
}

#[test]
fn products_at_each_threshold() {
    for rng in &mut generators() {
        for limbs in
            [VECTORS, 13, KARATSUBA, 2 * KARATSUBA, KARATSUBA_ON_VECTORS, 256, 2 * KARATSUBA_ON_VECTORS]
        {
            for bits in around(rng, limbs) {
                let (x, ones) = (awkward(rng, bits), power(bits) - 1_u8);
                check(rng, &[MULTIPLY], &x, &x);
                check(rng, &[MULTIPLY], &ones, &ones);
                for other_bits in [60, bits, 2 * bits - 128, 2 * bits - 64, 2 * bits, 64 * 256, 64 * 600] {
                    let y = awkward(rng, other_bits);
                    check(rng, &[MULTIPLY], &x, &y);
                    check(rng, &[MULTIPLY], &ones, &(power(other_bits) - 3_u8));
                }
            }
        }
    }
}

#[test]
fn products_by_the_transform() {
    for rng in &mut generators() {
        for bits in [TRANSFORM - 1, TRANSFORM, TRANSFORM_ON_VECTORS].map(|limbs| 64 * limbs as u64) {
            // All ones have the largest coefficients. Shifts give their products, where the library is slow.
            let (ones, x) = (power(bits) - 1_u8, random(rng, bits + bits / 3));
            check_against(rng, "square", multiply, [&ones, &ones, &((&ones << bits) - &ones)]);
            check_against(rng, "multiply", multiply, [&ones, &x, &((&x << bits) - &x)]);
        }
        let (x, y) = (random(rng, 64 * TRANSFORM as u64), random(rng, 65 * TRANSFORM as u64));
        check(rng, &[MULTIPLY], &x, &y);
    }
}

/// A quotient with full limbs, or a remainder near 0 or the divisor, is what makes a guess too large.
#[test]
fn divisions_that_need_correcting() {
    for rng in &mut generators() {
        for limbs in [2, 3, 4, 7, RECURSIVE_DIVISION, 2 * RECURSIVE_DIVISION, 5 * RECURSIVE_DIVISION] {
            for bits in around(rng, limbs) {
                for _ in 0..12 {
                    let quotient_bits =
                        [64, 128, bits, bits + 64, rng.random_range(1..3 * bits)][rng.random_range(0..5)];
                    let divisor = awkward(rng, bits);
                    for quotient in [awkward(rng, quotient_bits), power(quotient_bits) - 1_u8] {
                        let product = &quotient * &divisor;
                        for remainder in [BigUint::ZERO, &divisor - 1_u8, awkward(rng, bits - 1)] {
                            check(rng, &DIVISIONS, &(&product + remainder), &divisor);
                        }
                    }
                }
            }
        }
    }
}

/// An evaluation keeps the inverse of a divisor that comes again and again.
#[test]
fn divisions_by_the_same_few_divisors() {
    for rng in &mut generators() {
        let heap = Heap::new(Limits::NONE);
        for limbs in [9, 10, 13, 16, 32, 253] {
            for bits in around(rng, limbs) {
                // The first two differ only in the middle.
                let divisor = awkward(rng, bits);
                for divisor in
                    [&divisor ^ power(bits / 2), divisor, power(bits - 1) + 1_u8, power(bits) - 1_u8]
                {
                    for _ in 0..8 {
                        let quotient_bits =
                            [bits, bits + 64, rng.random_range(1..4 * bits)][rng.random_range(0..3)];
                        let quotient = if rng.random() {
                            awkward(rng, quotient_bits)
                        } else {
                            power(quotient_bits) - 1_u8
                        };
                        let rest = [BigUint::ZERO, &divisor - 1_u8, awkward(rng, bits - 1)]
                            [rng.random_range(0..3)]
                        .clone();
                        let [x, y] =
                            [&(&quotient * &divisor + &rest), &divisor].map(|number| in_heap(&heap, number));
                        assert!(big(&divide(&heap, x.clone(), y.clone()).unwrap()) == quotient);
                        assert!(big(&remainder(&heap, x, y).unwrap()) == rest);
                    }
                }
            }
        }
    }
}

#[test]
fn products_and_divisions_by_one_word() {
    for rng in &mut generators() {
        for limbs in [3, FOLDED, FOLDED + 2, IN_COLUMNS, IN_COLUMNS + 45] {
            for bits in around(rng, limbs) {
                for divisor_bits in [2, 3, 17, 30, 31, 32, 61, 62, 63, 64] {
                    for divisor in [
                        power(divisor_bits) - 1_u8,
                        power(divisor_bits - 1) + 1_u8,
                        random(rng, divisor_bits),
                    ] {
                        let multiple = awkward(rng, bits - divisor_bits) * &divisor;
                        for x in [power(bits) - 1_u8, random(rng, bits), &multiple - 1_u8, multiple] {
                            check(rng, &[MULTIPLY, DIVISIONS[0], DIVISIONS[1]], &x, &divisor);
                        }
                        // Here the last bit decides the length of the product.
                        for x in [power(bits) / &divisor, power(bits) / &divisor + 1_u8] {
                            check(rng, &[MULTIPLY], &x, &divisor);
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn divisors_in_common() {
    for rng in &mut generators() {
        for _ in 0..150 {
            // Euclid's algorithm backwards, with quotients from all 1 to several words.
            let (common_bits, most) = (rng.random_range(1..400), [1, 3, 34, 70, 200][rng.random_range(0..5)]);
            let common = awkward(rng, common_bits);
            let (mut x, mut y) = (common.clone(), BigUint::ZERO);
            for _ in 0..rng.random_range(1..3000 / most) {
                let quotient_bits = rng.random_range(1..=most);
                (x, y) = (awkward(rng, quotient_bits) * &x + y, x);
            }
            check_against(rng, "gcd", gcd, [&x, &y, &common]);
            check_against(rng, "gcd", gcd, [&y, &x, &common]);
        }
    }
}

#[test]
fn roots_beside_squares() {
    for rng in &mut generators() {
        for bits in (60..400).chain([1023, 1024, 1025, 4096, 8192, 20_001]) {
            for root in [awkward(rng, bits), power(bits) - 1_u8] {
                let square = &root * &root;
                for x in [&square - 1_u8, &square + &root + &root, square] {
                    check(rng, &[ROOT], &x, &BigUint::ZERO);
                }
            }
        }
    }
}

#[test]
fn operands_of_more_than_one_run() {
    let (rng, bits) = (&mut SmallRng::seed_from_u64(0), 64 * crate::metering::RUN_WORDS as u64 + 1000);
    let (x, y) = (random(rng, bits), random(rng, bits - 77));
    check(rng, &[LINEAR[0], LINEAR[6]], &x, &y);
    for word in [1_000_003, u64::MAX / 9] {
        check(rng, &[MULTIPLY, DIVISIONS[0], DIVISIONS[1]], &x, &word.into());
    }
}
