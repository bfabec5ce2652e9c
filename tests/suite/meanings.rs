//! Which functions get a meaning, and that it is the right one.

pub mod reference;
mod spoiled;

use cbcc::BigUint;
use cbcc_ir::meanings::Meanings;
use cbcc_ir::{Group, Op, Optimisations};
use cbcc_pipeline::{Analysed, Engine};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::generate;
use crate::support::{analyse, call_all, compile, example, open, root};

const SPELLINGS: [&str; 2] = [include_str!("meanings/spellings.cbc"), include_str!("meanings/operators.cbc")];

/// The names of the primitives in the exact meaning of a definition, in alphabetical order.
fn meaning(analysed: &Analysed, name: &str) -> Option<String> {
    let id = analysed.find(Some(name)).unwrap().function;
    let meanings = Meanings::reached_from(analysed.ir(), analysed.groups(), &[id]);
    let mut names = Vec::new();
    meanings.exact(id)?.body.visit(&mut |step| {
        if let Op::Primitive(primitive, _) = step.op {
            names.push(primitive.name());
        }
    });
    names.sort_unstable();
    names.dedup();
    Some(names.join(" "))
}

/// Each definition of the spellings that has a comment, with what that says.
fn spellings(source: &str) -> impl Iterator<Item = (&str, &str)> {
    source
        .lines()
        .filter_map(|line| Some((line.strip_prefix("fn ")?.split('(').next()?, line.split_once("# is ")?.1)))
}

#[test]
fn each_arithmetic_function_of_std_gets_its_meaning() {
    let analysed = analyse("import std");
    for (name, primitives) in [
        ("succ", "add"),
        ("pred", "subtract"),
        ("add", "add"),
        ("sub", "subtract"),
        ("mul", "multiply"),
        ("div", "divide"),
        ("rem", "remainder"),
        ("gcd", "gcd"),
        ("sqrt", "root"),
        ("mul_mod", "multiply remainder"),
        ("and", "and"),
        ("or", "or"),
        ("xor", "xor"),
        ("invert", "length low shift_left subtract"),
        ("count_ones", "count_ones"),
        ("less", "less"),
        ("equal", "equal"),
        ("compare", "less"),
        ("min", "less"),
        ("max", "less"),
        ("length", "length"),
        ("tally", "length shift_left subtract"),
        ("to_unary", "length less shift_left subtract"),
        ("concat", "join length"),
        ("append", "join length"),
        ("smash", "length multiply shift_left"),
        ("pad", "length shift_left"),
        ("chop", "length shift_right"),
        ("low_bits", "length low"),
        ("bit_at", "length low shift_right"),
        ("shift_left", "length less shift_left"),
        ("shift_right", "shift_right"),
        ("bit", "low shift_right"),
    ] {
        assert_eq!(meaning(&analysed, name).as_deref(), Some(primitives), "{name}");
    }
    let power = analysed.find(Some("pow_mod")).unwrap().function;
    assert_eq!(Meanings::reached_from(analysed.ir(), analysed.groups(), &[power]).at_most(power), Some(2));
}

#[test]
fn each_clocked_form_gets_its_meaning_where_the_clock_is_long_enough() {
    for (name, primitive) in [
        ("add", "add"),
        ("sub", "subtract"),
        ("mul", "multiply"),
        ("rem", "remainder"),
        ("gcd", "gcd"),
        ("and", "and"),
        ("or", "or"),
        ("xor", "xor"),
        ("less", "less"),
        ("equal", "equal"),
        ("concat", "join length"),
    ] {
        let analysed = analyse(&format!("import std  fn f(x, y) = {name}_within(or(x, y); x, y)"));
        assert_eq!(meaning(&analysed, "f").as_deref(), Some(primitive), "{name}");
    }
    for (name, primitive) in [("succ", "add"), ("pred", "subtract"), ("sqrt", "root"), ("length", "length")] {
        let analysed = analyse(&format!("import std  fn f(x) = {name}_within(x; x)"));
        assert_eq!(meaning(&analysed, "f").as_deref(), Some(primitive), "{name}");
    }
}

#[test]
fn a_clocked_division_gets_its_meaning_where_the_clock_is_long_enough() {
    let analysed = analyse("import std  fn f(x, y) = div_within(0xffff_ffff; low_bits(0xffff_ffff; x), y)");
    let lowered = analysed.lower(&[analysed.find(None).unwrap()], Optimisations::ALL, false).unwrap();
    assert!(!lowered.groups().list.values().any(Group::is_recursive));
}

#[test]
fn the_arithmetic_of_the_example_gets_its_meaning() {
    let analysed = open(example("arithmetic.cbc"));
    for (name, primitives) in [
        ("add", "add"),
        ("mul", "multiply"),
        ("mul_unsafe", "multiply"),
        ("mod5", "remainder"),
        ("compare", "less"),
    ] {
        assert_eq!(meaning(&analysed, name).as_deref(), Some(primitives), "{name}");
    }
}

#[test]
fn the_sums_and_products_of_the_tutorial_get_their_meaning() {
    let (tutorial, folder) =
        (std::fs::read_to_string(root().join("docs/tutorial.md")).unwrap(), crate::support::Folder::new());
    let mut checked = Vec::new();
    for block in tutorial.split("```cbc ").skip(1) {
        let (file, source) = block.split_once("```").unwrap().0.split_once('\n').unwrap();
        folder.write(file, source);
        for (name, primitive) in [("add", "add"), ("mul", "multiply")] {
            if source.contains(&format!("fn {name}(")) {
                assert_eq!(meaning(&open(folder.path(file)), name).as_deref(), Some(primitive), "{source}");
                checked.push(name);
            }
        }
    }
    assert!(checked.contains(&"add") && checked.contains(&"mul"));
}

#[test]
fn other_spellings_get_their_meaning() {
    for source in SPELLINGS {
        let analysed = analyse(source);
        let found: Vec<_> =
            spellings(source).map(|(name, _)| (name, meaning(&analysed, name).unwrap_or_default())).collect();
        let wanted: Vec<_> =
            spellings(source).map(|(name, primitives)| (name, primitives.to_string())).collect();
        assert_eq!(found, wanted);
    }
}

#[test]
fn a_name_gives_no_meaning() {
    let analysed =
        analyse("fn add(0; y) = y  fn add(s[i](x); y) = add(x; s[i](y))  fn sum(x, y) = add(x; y)");
    assert_eq!(meaning(&analysed, "sum"), None);
}

#[test]
fn a_function_with_an_exact_meaning_runs_no_recursion_and_keeps_its_values() {
    for source in SPELLINGS {
        let (analysed, rng) = (analyse(source), &mut SmallRng::seed_from_u64(0));
        for (name, _) in spellings(source) {
            let item = analysed.find(Some(name)).unwrap();
            let lowered = analysed.lower(&[item], Optimisations::ALL, false).unwrap();
            assert!(!lowered.groups().list.values().any(Group::is_recursive), "{name}");
            let executable = compile(&analysed, item, Engine::Jit);
            let mut compared = 0;
            for round in 0..40 {
                let args: Vec<BigUint> =
                    generate::arguments(rng, analysed.arity(item), [3, 6, 33, 66][round % 4]);
                if let Some(expected) = reference::evaluate(analysed.ir(), item.function, &args) {
                    assert_eq!(call_all(&executable, &args), expected, "{name} on {args:x?}");
                    compared += 1;
                }
            }
            assert!(compared >= 10, "{name}");
        }
    }
}
