//! Random transducers and folds, as equations. The entry is `main`.

use std::fmt::Write;

use rand::Rng;
use rand::seq::SliceRandom;

use super::list;

/// The patterns `s0(x0), s1(x1), ...` for a symbol.
fn patterns(names: &[String], symbol: usize) -> Vec<String> {
    names.iter().enumerate().map(|(input, name)| format!("s{}({name})", symbol >> input & 1)).collect()
}

fn appended(rng: &mut impl Rng, count: usize, inner: String) -> String {
    (0..count).fold(inner, |inner, _| format!("s{}({inner})", u8::from(rng.random_bool(0.4))))
}

/// A transducer of 1 to 3 inputs and 1 to 5 states. After the inputs it takes one more, safe, argument.
pub fn transducer(rng: &mut impl Rng) -> String {
    let (inputs, states) = (rng.random_range(1..=3), [1, 2, 2, 2, 3, 4, 5][rng.random_range(0..7)]);
    let normal = rng.random_range(1..=inputs);
    let names: Vec<String> = (0..inputs).map(|input| format!("x{input}")).collect();
    let lengths = [1..=1, 1..=1, 1..=1, 0..=0, 0..=3][rng.random_range(0..5)].clone();
    let [accumulates, stops, permutes, state_in_argument, looks_ahead] =
        [0.2, 0.25, 0.1, 0.2, 0.15].map(|chance| rng.random_bool(chance));
    let call = |state: usize, arguments: &[String], carried: &str| {
        let (name, argument) = if state_in_argument { (0, state.to_string()) } else { (state, "0".into()) };
        format!("q{name}({})", list(&[arguments, &[carried.into(), argument]].concat(), normal))
    };
    let mut text = String::new();
    for state in 0..states {
        for ended in 0..inputs {
            let mut arguments = names.clone();
            arguments[ended] = "0".into();
            let result = ["0", "0", "1", "c", &names[(ended + 1) % inputs]]
                [rng.random_range(0..if inputs > 1 { 5 } else { 4 })]
            .to_string();
            let result = if accumulates { "c".into() } else { result };
            _ = writeln!(text, "fn {} = {}", call(state, &arguments, "c"), appended(rng, state % 3, result));
        }
        if looks_ahead {
            let mut arguments = names.clone();
            arguments[0] = ["1", "s1(s1(s0(x0)))"][rng.random_range(0..2)].into();
            _ = writeln!(text, "fn {} = s1(c)", call(state, &arguments, "c"));
        }
        for symbol in 0..1 << inputs {
            let (mut arguments, count) = (names.clone(), rng.random_range(lengths.clone()));
            if permutes {
                arguments[..normal].shuffle(rng);
            }
            let next = rng.random_range(0..states);
            let body = match () {
                () if stops && rng.random_bool(0.15) => format!("s1({})", names[0]),
                () if stops && rng.random_bool(0.1) => format!("p({})", call(next, &arguments, "c")),
                () if accumulates => call(next, &arguments, &appended(rng, count, "c".into())),
                () => appended(rng, count, call(next, &arguments, "c")),
            };
            _ = writeln!(text, "fn {} = {body}", call(state, &patterns(&names, symbol), "c"));
        }
    }
    for name in 0..if state_in_argument { 1 } else { states } {
        _ = writeln!(text, "fn q{name}({}) = 0", list(&vec!["_".into(); inputs + 2], normal));
    }
    // An input that is computed here is owned, where the host's arguments are frozen.
    let mut arguments = names.clone();
    arguments[inputs - 1] = appended(rng, states % 2, names[inputs - 1].clone());
    let entry = call(rng.random_range(0..states), &arguments, "c");
    text + &format!(
        "fn main({}) = {}\n",
        list(&[names, vec!["c".into()]].concat(), normal),
        appended(rng, states / 3, entry)
    )
}

/// One or two functions of 1 to 3 inputs, whose results have 1 to 5 values.
pub fn fold(rng: &mut impl Rng) -> String {
    let (inputs, values, functions) =
        (rng.random_range(1..=3), rng.random_range(1..=5), rng.random_range(1..=2));
    let normal = rng.random_range(1..=inputs);
    let names: Vec<String> = (0..inputs).map(|input| format!("x{input}")).chain(["c".into()]).collect();
    let mut text = String::new();
    for function in 0..functions {
        for ended in 0..inputs {
            let mut arguments = names.clone();
            arguments[ended] = "0".into();
            let result =
                if rng.random_bool(0.15) { "c".into() } else { rng.random_range(0..values).to_string() };
            _ = writeln!(text, "fn h{function}({}) = {result}", list(&arguments, normal));
        }
        for symbol in 0..1 << inputs {
            let call =
                |rng: &mut _| format!("h{}({})", Rng::random_range(rng, 0..functions), list(&names, normal));
            let arm = |value: usize| {
                let result =
                    if rng.random_bool(0.1) { call(rng) } else { rng.random_range(0..values).to_string() };
                format!("{} => {result}", if value + 1 == values { "_".into() } else { value.to_string() })
            };
            let arms: Vec<String> = (0..values).map(arm).collect();
            let arguments = [patterns(&names[..inputs], symbol), vec!["c".into()]].concat();
            _ = writeln!(
                text,
                "fn h{function}({}) = case {} {{ {} }}",
                list(&arguments, normal),
                call(rng),
                arms.join(", ")
            );
        }
    }
    text + &format!("fn main({0}) = h0({0})\n", list(&names, normal))
}
