//! Loops that take many steps at once, against the interpreter with no optimisation.

use cbcc::BigUint;
use cbcc_ir::Optimisations;
use cbcc_ir::plan::Plan;
use cbcc_ir::plan::automata::LeapKind;
use cbcc_ir::plan::strategy::Recursion;
use cbcc_pipeline::{Analysed, Engine, Notation};
use rand::Rng;
use rand::rngs::SmallRng;

use crate::support::{call_all, for_seeds};

/// Checks `f` on inputs of lengths around those at which it starts to leap, and tells how it does.
/// A third of the bytes are among `common`.
#[track_caller]
fn checked_leap(rng: &mut SmallRng, source: &str, common: &[u8]) -> Option<LeapKind> {
    let notation = if source.starts_with("general") { Notation::Ir } else { Notation::Source };
    let program =
        Analysed::parse(source, notation, &[]).unwrap_or_else(|error| panic!("{error}\nin\n{source}"));
    let entry = program.find(Some("f")).unwrap();
    let fast = program.compile(&[entry], Engine::Jit, Optimisations::ALL).unwrap();
    let plain = program.compile(&[entry], Engine::Interp, Optimisations::NONE).unwrap();
    for bytes in [0, 1, 23, 25, 26, 27, 32, 40, 300] {
        let mut text = vec![1];
        for _ in 0..bytes {
            text.push(if rng.random_ratio(1, 3) {
                common[rng.random_range(0..common.len())]
            } else {
                rng.random()
            });
        }
        let input = [BigUint::from_bytes_be(&text) >> if rng.random() { 0 } else { rng.random_range(0..8) }];
        assert_eq!(call_all(&fast, &input), call_all(&plain, &input), "on {:#x} of\n{source}", input[0]);
    }

    let lowered = program.lower(&[entry], Optimisations::ALL, false).unwrap();
    let plan = Plan::of(lowered.program(), lowered.groups(), lowered.entries(), Optimisations::ALL);
    lowered.groups().list.keys().find_map(|group| match &plan.strategy(group).recursion {
        Recursion::Climb(climb) => climb.leap.as_ref().map(|leap| leap.kind),
        _ => None,
    })
}

/// A loop on fields of `drop` bits, with results `a` and `b`. The step sees the field as `c`.
fn climb(drop: u32, start: &str, step: &str) -> String {
    format!(
        "general {{ fn f(x): N^2 = case p[{drop}](x) {{
           zero => {start},
           nonzero => let (a, b) = f(p[{drop}](x)) in let c = @low(x, {drop}) in {step} }} }}"
    )
}

/// An expression that is linear in `a`, `b` and `c`, in all sorts of spellings, but for a `slip` now and then.
fn linear(rng: &mut SmallRng, depth: u32, slip: f64) -> String {
    if depth == 0 {
        return ["a", "b", "c", "a"][rng.random_range(0..4)].into();
    }
    let (x, y) = (linear(rng, depth - 1, slip), linear(rng, depth - 1, slip));
    let (count, mask) = (rng.random_range(1..9), rng.random::<u32>() >> rng.random_range(0..30));
    if rng.random_bool(slip) {
        return match rng.random_range(0..6) {
            0 => format!("@add({x}, {y})"),
            1 => format!("@or({x}, {y})"),
            2 => format!("@xor({x}, @equal(@low({y}, {count}), 1))"),
            3 => format!("@xor({x}, @less({y}, {mask}))"),
            4 => format!("@subtract({x}, {count})"),
            _ => format!("case @low({y}, {count}) {{ zero => {x}, nonzero => @xor({x}, 1) }}"),
        };
    }
    let name = format!("v{}", rng.random::<u32>());
    match rng.random_range(0..11) {
        0 | 1 => format!("@xor({x}, {y})"),
        2 => format!("@or(@and({x}, {mask}), @and({y}, {}))", !mask),
        3 => format!("@join({x}, {y}, {count})"),
        4 => format!("@add(@multiply({x}, {}), @low({y}, {count}))", 1 << count),
        5 => format!("@xor(p[{count}]({x}), @multiply(@low({y}, 1), {mask}))"),
        6 => format!(
            "let {name} = {x} in case {name} {{ zero => 0, even => p({name}), odd => @xor(p({name}), {mask}) }}"
        ),
        7 => format!("case @equal(@low({x}, 1), @low({y}, 1)) {{ zero => {mask}, nonzero => {count} }}"),
        8 => format!(
            "let {name} = @low({x}, 9) in
             case @less({name}, 256) {{ zero => @xor(@subtract({name}, 256), {mask}), nonzero => {name} }}"
        ),
        9 => format!("@xor(s1({x}), @less(127, @low({y}, 8)))"),
        _ => format!("@shift_right(@shift_left({x}, {count}), 3)"),
    }
}

fn linear_climb(rng: &mut SmallRng, slip: f64) -> String {
    let drop = [1, 3, 8, 8, 16, 33][rng.random_range(0..6)];
    let first_bits = rng.random_range(17..64);
    let second_bits = rng.random_range(1..=64 - first_bits);
    let (first, second) = (linear(rng, 3, slip), linear(rng, 2, slip));
    // The rotation keeps every field in play to the end.
    let rotated = format!("@xor(@join(a, p[{}](a), 1), c)", first_bits - 1);
    let step =
        format!("(@low(@xor({rotated}, {first}), {first_bits}), @low(@xor(b, {second}), {second_bits}))");
    climb(drop, "(77777, 1)", &step)
}

#[test]
fn linear_steps_leap() {
    for_seeds(25, |rng| {
        let source = linear_climb(rng, 0.0);
        assert!(matches!(checked_leap(rng, &source, &[0, 255]), Some(LeapKind::Linear(_))), "{source}");
    });
}

#[test]
fn steps_that_are_nearly_linear_keep_their_values() {
    for_seeds(40, |rng| {
        let source = linear_climb(rng, 0.15);
        checked_leap(rng, &source, &[0, 1, 255]);
    });
}

/// A random automaton in `a`, which counts in `b`.
fn finite_step(rng: &mut SmallRng, depth: u32, states: u32, fields: u32) -> String {
    if depth == 0 {
        return format!(
            "(@remainder(@add(a, {}), {states}), @add(b, {}))",
            rng.random_range(1..=states),
            rng.random_range(1..30)
        );
    }
    let test = match rng.random_range(0..3) {
        0 => format!("@less(c, {})", rng.random_range(1..fields)),
        1 => format!("@less(a, {})", rng.random_range(1..states)),
        _ => format!("@equal(c, {})", rng.random_range(0..fields.min(4))),
    };
    let [zero, nonzero] = [(); 2].map(|()| finite_step(rng, depth - 1, states, fields));
    format!("case {test} {{ zero => {zero}, nonzero => {nonzero} }}")
}

#[test]
fn steps_with_few_states_leap() {
    for_seeds(25, |rng| {
        let (drop, states) =
            ([1, 2, 4, 8, 8][rng.random_range(0..5)], [2, 5, 8, 9, 32][rng.random_range(0..5)]);
        let source = climb(drop, "(0, 5)", &finite_step(rng, 3, states, 1 << drop));
        assert!(
            matches!(checked_leap(rng, &source, &[0, 1, 2, 3]), Some(LeapKind::Finite(_, 1))),
            "{source}"
        );
    });
}

#[test]
fn odd_loops_leap_only_where_they_may() {
    let mut table = String::from("0");
    for entry in 1..16 {
        // The first four shifts of 0x1021 have no bits in common, so their sum is their exclusive or.
        table = format!("case @equal(i, {entry}) {{ zero => {table}, nonzero => {} }}", entry * 0x1021);
    }
    let cases = [
        // A table that is written as a chain of tests, and the same with one entry wrong.
        (
            4,
            "(1, 0)",
            format!("let i = @xor(p[12](a), c) in (@low(@xor(s[0000](a), {table}), 16), 0)"),
            Some(LeapKind::Linear(16)),
        ),
        (
            4,
            "(1, 0)",
            format!(
                "let i = @xor(p[12](a), c) in (@low(@xor(s[0000](a), {}), 16), 0)",
                table.replace("=> 4129 ", "=> 4128 ")
            ),
            None,
        ),
        // Counters that gain as much as they may, and more.
        (8, "(0, 0)", "(@add(a, 255), @add(b, c))".into(), Some(LeapKind::Finite(1, 2))),
        (8, "(0, 0)", "(@add(a, 256), b)".into(), None),
        (8, "(0, 0)", "(@add(b, 1), @add(a, c))".into(), None),
        // It starts in a state that 0 and 1 never lead to.
        (
            8,
            "(@low(x, 2), 0)",
            "(case @less(c, 9) { zero => a, nonzero => @xor(a, 1) }, @add(b, a))".into(),
            Some(LeapKind::Finite(2, 1)),
        ),
        // The first levels differ from the rest.
        (8, "(0, 0)", "(@xor(a, c), @xor(b, @less(p[100](x), 1000)))".into(), Some(LeapKind::Linear(9))),
        // It reads past its field.
        (8, "(0, 0)", "(@xor(a, @low(x, 9)), b)".into(), None),
    ];
    for_seeds(2, |rng| {
        for (drop, start, step, expected) in &cases {
            assert_eq!(checked_leap(rng, &climb(*drop, start, step), &[0, 255]), *expected, "{step}");
        }
    });
}
