//! The example arithmetic and all of `std`, against `num-bigint`.

use cbcc::BigUint;
use cbcc_ir::Optimisations;
use cbcc_pipeline::{Analysed, Complexity, Engine};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::generate;
use crate::support::{ENGINES, analyse, call, compile, example};

type Model = fn(&[BigUint]) -> BigUint;

/// Lengths around each word boundary, and around the runtime's block of words.
const LENGTHS: [u64; 22] =
    [0, 1, 2, 11, 12, 13, 31, 62, 63, 64, 65, 66, 127, 128, 129, 191, 192, 193, 256, 257, 1023, 1025];
const LONG: [u64; 5] = [16_383, 16_384, 16_385, 32_768, 40_001];

fn ones(count: u64) -> BigUint {
    (BigUint::from(1_u8) << count) - 1_u8
}

fn capped(count: &BigUint, most: u64) -> u64 {
    u64::try_from(count).map_or(most, |count| count.min(most))
}

fn reversed(number: &BigUint) -> BigUint {
    (0..number.bits()).fold(BigUint::ZERO, |result, position| result * 2_u8 + u8::from(number.bit(position)))
}

fn compared(x: &[BigUint]) -> BigUint {
    (u8::from(x[0] < x[1]) + 2 * u8::from(x[0] > x[1])).into()
}

fn gcd(x: &[BigUint]) -> BigUint {
    if x[1].bits() == 0 { x[0].clone() } else { gcd(&[x[1].clone(), &x[0] % &x[1]]) }
}

/// Compares a definition with its model. A clock is added in front if the definition takes one.
fn compare(program: &Analysed, name: &str, model: Model, engine: Engine, lengths: &[u64]) {
    let (item, rng) = (program.find(Some(name)).unwrap(), &mut SmallRng::seed_from_u64(7));
    let (executable, is_clocked) = (compile(program, item, engine), name.ends_with("_within"));
    for (&first, round) in lengths.iter().flat_map(|first| (0..8).map(move |round| (first, round))) {
        let operand = |position| {
            let bits =
                if position == 0 || round < 3 { first } else { lengths[rng.random_range(0..lengths.len())] };
            generate::number(rng, bits)
        };
        let mut operands: Vec<BigUint> =
            (0..program.arity(item) - usize::from(is_clocked)).map(operand).collect();
        if round == 0 {
            operands = vec![operands[0].clone(); operands.len()];
        }
        let clock = is_clocked.then(|| ones(operands.iter().map(BigUint::bits).max().unwrap() + round / 6));
        let arguments: Vec<BigUint> = clock.into_iter().chain(operands.clone()).collect();
        assert_eq!(call(&executable, &arguments), model(&operands), "{name} on {arguments:x?} in {engine:?}");
    }
}

#[test]
fn the_example_arithmetic_is_right_in_every_engine() {
    let program = crate::support::open(example("arithmetic.cbc"));
    let linear: [(&str, Model); 7] = [
        ("succ", |x| &x[0] + 1_u8),
        ("add", |x| &x[0] + &x[1]),
        ("xor", |x| &x[0] ^ &x[1]),
        ("compare", compared),
        ("mod5", |x| &x[0] % 5_u8),
        ("append", |x| &x[1] << x[0].bits() | &x[0]),
        ("reverse_onto", |x| &x[1] << x[0].bits() | reversed(&x[0])),
    ];
    for engine in ENGINES {
        linear.into_iter().for_each(|(name, model)| compare(&program, name, model, engine, &LENGTHS));
        let lengths = if engine == Engine::Jit { &LENGTHS[..] } else { &LENGTHS[..15] };
        ["mul", "mul_unsafe"]
            .into_iter()
            .for_each(|name| compare(&program, name, |x| &x[0] * &x[1], engine, lengths));
    }
    linear[..6].iter().for_each(|&(name, model)| compare(&program, name, model, Engine::Jit, &LONG));
}

/// A name that ends in `+` has a clocked form too.
const STD: [(&str, Model); 38] = [
    ("append", |x| &x[1] << x[0].bits() | &x[0]),
    ("concat+", |x| &x[0] << x[1].bits() | &x[1]),
    ("reverse_onto", |x| &x[1] << x[0].bits() | reversed(&x[0])),
    ("reverse", |x| reversed(&x[0])),
    ("pad", |x| &x[1] << x[0].bits()),
    ("chop", |x| &x[1] >> x[0].bits()),
    ("low_bits", |x| &x[1] & ones(x[0].bits())),
    ("bit_at", |x| x[1].bit(x[0].bits()).into()),
    ("smash", |x| ones(x[0].bits() * x[1].bits()) + 1_u8),
    ("length+", |x| x[0].bits().into()),
    ("tally", |x| ones(x[0].bits())),
    ("to_unary", |x| ones(capped(&x[0], x[1].bits()))),
    ("shift_left", |x| &x[0] << capped(&x[1], x[2].bits())),
    ("shift_right", |x| &x[0] >> capped(&x[1], x[0].bits())),
    ("bit", |x| x[0].bit(capped(&x[1], x[0].bits())).into()),
    ("is_zero", |x| (x[0].bits() == 0).into()),
    ("parity", |x| x[0].bit(0).into()),
    ("select", |x| x[if x[0].bits() > 0 { 1 } else { 2 }].clone()),
    ("and+", |x| &x[0] & &x[1]),
    ("or+", |x| &x[0] | &x[1]),
    ("xor+", |x| &x[0] ^ &x[1]),
    ("invert", |x| (&x[1] & ones(x[0].bits())) ^ ones(x[0].bits())),
    ("count_ones", |x| x[0].count_ones().into()),
    ("less+", |x| (x[0] < x[1]).into()),
    ("equal+", |x| (x[0] == x[1]).into()),
    ("compare+", compared),
    ("min+", |x| x.iter().min().unwrap().clone()),
    ("max+", |x| x.iter().max().unwrap().clone()),
    ("succ+", |x| &x[0] + 1_u8),
    ("pred+", |x| &x[0] - u8::from(x[0].bits() > 0)),
    ("add+", |x| &x[0] + &x[1]),
    ("sub+", |x| &x[0] - x.iter().min().unwrap()),
    ("mul+", |x| &x[0] * &x[1]),
    ("div+", |x| if x[1].bits() == 0 { BigUint::ZERO } else { &x[0] / &x[1] }),
    ("rem+", |x| if x[1].bits() == 0 { x[0].clone() } else { &x[0] % &x[1] }),
    ("gcd+", gcd),
    ("mul_mod+", |x| if x[2].bits() == 0 { BigUint::ZERO } else { &x[0] * &x[1] % &x[2] }),
    ("sqrt+", |x| x[0].sqrt()),
];
const POWER: (&str, Model) =
    ("pow_mod+", |x| if x[2].bits() == 0 { BigUint::ZERO } else { x[0].modpow(&x[1], &x[2]) });

#[test]
fn all_of_std_is_polynomial_and_right() {
    let program = analyse("import std");
    let mut untested: Vec<&str> =
        program.items().iter().map(|item| item.name.as_str()).filter(|name| !name.starts_with('_')).collect();
    for (name, model) in STD.into_iter().chain([POWER]) {
        let lengths = if matches!(name, "pow_mod+" | "sqrt+") { &LENGTHS[..15] } else { &LENGTHS[..20] };
        for name in [name.replace('+', ""), name.replace('+', "_within")]
            .into_iter()
            .take(1 + usize::from(name.ends_with('+')))
        {
            compare(&program, &name, model, Engine::Jit, lengths);
            compare(&program, &name, model, Engine::Jit, &[0, 1, 2, 3, 4, 5, 6, 7, 8]);
            compare(&program, &name, model, Engine::Proof, &[0, 1, 2, 3, 5, 9]);
            untested.retain(|other| *other != name);
        }
    }
    untested.retain(|name| TEXTS.iter().all(|(other, _)| other != name));
    assert_eq!(untested, [""; 0]);
    program.items().iter().for_each(|item| {
        assert_eq!(program.verdict(item).complexity, Complexity::Polynomial, "{}", item.name)
    });
}

/// A number within 2 of a power of two at which some representation changes, or any number of that length.
fn near_a_boundary(rng: &mut SmallRng) -> BigUint {
    let bits = [0, 1, 2, 5, 32, 63, 64][rng.random_range(0..7)];
    if rng.random() {
        generate::number(rng, bits)
    } else {
        (ones(bits) + rng.random_range(0..4_u8)).max(ones(1)) - 1_u8
    }
}

#[test]
fn std_gives_the_same_without_optimisation_even_where_a_clock_is_too_short() {
    let (program, rng) = (analyse("import std"), &mut SmallRng::seed_from_u64(11));
    for (name, _) in STD.into_iter().chain([POWER]) {
        let forms = [name.replace('+', ""), name.replace('+', "_within")];
        for name in &forms[..1 + usize::from(name.ends_with('+'))] {
            let item = program.find(Some(name)).unwrap();
            let plain = program.compile(&[item], Engine::Jit, Optimisations::NONE).unwrap();
            let optimised = [Engine::Jit, Engine::Interp].map(|engine| compile(&program, item, engine));
            for round in 0..if name.starts_with("pow_mod") { 12 } else { 60 } {
                let mut arguments: Vec<BigUint> =
                    (0..program.arity(item)).map(|_| near_a_boundary(rng)).collect();
                if name.ends_with("_within") {
                    let needed = arguments[1..].iter().map(BigUint::bits).max().unwrap();
                    arguments[0] = ones([needed, needed.saturating_sub(1), needed / 2][round % 3]);
                }
                let expected = call(&plain, &arguments);
                for executable in &optimised {
                    assert_eq!(call(executable, &arguments), expected, "{name} on {arguments:x?}");
                }
            }
        }
    }
}

/// A model of each function on texts, on the bytes of a text and two positions.
type TextModel = fn(&[u8], usize, usize) -> BigUint;

fn text(bytes: &[u8]) -> BigUint {
    BigUint::from_bytes_be(&[&[1], bytes].concat())
}

fn spelt(bytes: &[u8]) -> BigUint {
    bytes
        .iter()
        .filter(|byte| byte.is_ascii_digit())
        .fold(BigUint::ZERO, |number, digit| number * 10_u8 + (digit - b'0'))
}

const TEXTS: [(&str, TextModel); 9] = [
    ("count", |bytes, _, _| bytes.len().into()),
    ("at", |bytes, at, _| bytes.get(at).copied().unwrap_or(0).into()),
    ("take", |bytes, count, _| text(&bytes[..count.min(bytes.len())])),
    ("skip", |bytes, count, _| text(&bytes[count.min(bytes.len())..])),
    ("slice", |bytes, start, end| text(bytes.get(start..end.min(bytes.len())).unwrap_or_default())),
    ("reverse_text", |bytes, _, _| text(&bytes.iter().rev().copied().collect::<Vec<u8>>())),
    ("to_decimal", |bytes, _, _| text(text(bytes).to_string().as_bytes())),
    ("from_decimal", |bytes, _, _| spelt(bytes)),
    ("is_decimal", |bytes, _, _| (!bytes.is_empty() && bytes.iter().all(u8::is_ascii_digit)).into()),
];

#[test]
fn the_functions_on_texts_are_right() {
    let (program, rng) = (analyse("import std"), &mut SmallRng::seed_from_u64(3));
    for (name, model) in TEXTS {
        let item = program.find(Some(name)).unwrap();
        let executable = compile(&program, item, Engine::Jit);
        for round in 0..100 {
            let alphabet = if round % 2 == 0 { b'0'..=b'9' } else { 0..=u8::MAX };
            let bytes: Vec<u8> = (0..round / 4).map(|_| rng.random_range(alphabet.clone())).collect();
            let [first, second] = [(); 2].map(|()| rng.random_range(0..bytes.len() + 3));
            let arguments = [text(&bytes), first.into(), second.into()];
            let found = call(&executable, &arguments[..program.arity(item)]);
            assert_eq!(found, model(&bytes, first, second), "{name} on {bytes:?}, {first}, {second}");
        }
    }
}
