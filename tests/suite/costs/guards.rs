//! The algebras in full: guarded groups, groups inside groups, and what their reader reports.

use cbcc::BigUint;
use cbcc_ir::{Optimisations, text};
use cbcc_pipeline::{Algebra, Analysed, Complexity, Engine, Notation, System};

use crate::support::{call, compile, for_seeds};

/// `f` makes one call of itself for each bit of `x`, from inside a loop that has used up its own argument.
const FACTORIAL: &str = "nested {
  fn f(x; y) = case x { zero => s0(y), nonzero => repeat(x, p(x); y) }
  nested {
    fn repeat(k, u; y) = case k { zero => y, nonzero => guarded f(u; guarded repeat(p(k), u; y)) }
  }
}";

/// The inner loop tries every prefix of `2x + 1`, and the guard lets through only the proper ones of `x`.
const TRIES: &str = "prefix {
  fn f(x) = s1(each(s1(x)))
  prefix {
    fn each(k) = case k { zero => 0, nonzero => longer(; guarded f(k), each(p(k))) }
  }
}
fn longer(; a, b) = case a { zero => b, nonzero => a }";

fn read(source: &str) -> Analysed {
    Analysed::parse(source, Notation::Ir, &[]).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// The value of `f`, on which both engines agree, and so does the file that `emit ir` gives.
fn value(source: &str, arguments: &[u64]) -> BigUint {
    let (program, arguments) =
        (read(source), arguments.iter().map(|&argument| argument.into()).collect::<Vec<BigUint>>());
    let lowered = program.lower(&[program.find(Some("f")).unwrap()], Optimisations::ALL, true).unwrap();
    let emitted = read(&text::print(lowered.program(), lowered.groups(), lowered.entries()[0], |_| None));
    let mut values = Vec::new();
    for program in [&program, &emitted] {
        values.extend(
            [Engine::Jit, Engine::Interp]
                .map(|engine| call(&compile(program, program.find(Some("f")).unwrap(), engine), &arguments)),
        );
    }
    assert!(values.iter().all(|value| *value == values[0]), "{values:?}");
    values.remove(0)
}

fn errors(source: &str) -> Vec<String> {
    text::parse(source).unwrap_err().into_iter().map(|error| error.message).collect()
}

#[test]
fn an_inner_recursion_calls_the_enclosing_one_behind_its_guard() {
    assert_eq!(value(FACTORIAL, &[0b1111, 1]), BigUint::from(1_u32 << 24));
    // An argument that is no smaller than the enclosing call's is refused, however small the inner one's are.
    assert_eq!(
        value(&FACTORIAL.replace("repeat(x, p(x); y)", "repeat(x, x; y)"), &[0b1111, 1]),
        BigUint::ZERO
    );
    assert_eq!(value(TRIES, &[0b1011]), BigUint::from(0b1111_u8));
}

#[test]
fn groups_inside_groups_are_in_their_algebra_and_keep_their_bounds() {
    for (source, algebra) in [(FACTORIAL, Algebra::Nested), (TRIES, Algebra::Prefix)] {
        let program = read(source);
        let item = program.find(Some("f")).unwrap();
        let verdict = program.verdict(item);
        assert_eq!((verdict.algebra, verdict.system), (Some(algebra), System::Cnb));
        assert!(verdict.complexity <= Complexity::Elementary);
        for_seeds(4, |rng| assert_eq!(super::excess(&program, item, rng, &[Engine::Jit]), None));
    }
}

#[test]
fn a_guarded_group_with_several_calls_has_a_bound_on_calls_wherever_it_is_used() {
    let program = read(
        "fn both(; a, b) = case a { zero => b, nonzero => 1 }
        prefix { fn g(x; y) = case x { zero => y, nonzero => both(; guarded g(p(x); p(y)), guarded g(p(x); y)) } }
        prefix { fn f(x) = case x { zero => 0, nonzero => s1(g(x; f(p(x)))) } }",
    );
    let item = program.find(Some("f")).unwrap();
    assert_eq!(program.verdict(item).time_degree, Some(3));
    for_seeds(4, |rng| assert_eq!(super::excess(&program, item, rng, &[Engine::Jit]), None));
}

#[test]
fn a_call_across_braces_obeys_the_algebra() {
    for (from, to, fault) in [
        ("guarded f(u;", "f(u;", "must be `guarded`"),
        (
            "guarded f(u; guarded repeat(p(k), u; y))",
            "repeat(guarded f(u; 0), u; y)",
            "not a permutation of prefixes",
        ),
        (
            "guarded f(u; guarded repeat(p(k), u; y))",
            "guarded f(guarded f(u; 0); y)",
            "a recursive result reaches a normal position",
        ),
        ("guarded repeat(p(k), u; y)", "repeat(k, u; y)", "shortens no normal argument"),
        ("=> repeat(x,", "=> guarded repeat(x,", "is in neither"),
        ("  nested {", "  general {", "only `prefix` and `nested` groups"),
        (
            "nested {\n  fn f",
            "fn outside(x) = repeat(x, x; 0)\nnested {\n  fn f",
            "only from the group around it",
        ),
    ] {
        let found = errors(&FACTORIAL.replace(from, to));
        assert!(found.iter().any(|message| message.contains(fault)), "{to}: {found:?}");
    }
}

#[test]
fn the_reader_reports_several_errors_a_run() {
    let found = errors(
        "fn a(x) = s0(\nprefix { fn b(x) = case x { zero => 0, odd } }\nfn c(x) = y\nfn d(x) = a(x, x)\nfn e(x) = b(x)",
    );
    assert_eq!(found.len(), 4, "{found:?}");
    assert_eq!(errors("prefix { fn a(x) = a(x) } nested { fn b(x) = b(s0(x)) } fn c(x) = c(x)").len(), 3);
}

#[test]
fn a_shift_by_a_computed_count_is_not_in_the_polynomial_algebra() {
    let program = read("fn f(x, k) = @shift_left(x, k)");
    let verdict = program.verdict(program.find(None).unwrap());
    assert_eq!(
        (verdict.algebra, verdict.system, verdict.complexity),
        (Some(Algebra::Nested), System::Cnb, Complexity::Elementary)
    );
}

#[test]
fn an_emitted_file_keeps_its_entry_beside_a_function_called_main() {
    let program =
        crate::support::analyse("fn main(0) = 0  fn main(s[_](x)) = s1(main(x))  fn f(x) = s0(main(x))");
    let lowered = program.lower(&[program.find(Some("f")).unwrap()], Optimisations::NONE, true).unwrap();
    let emitted = read(&text::print(lowered.program(), lowered.groups(), lowered.entries()[0], |_| None));
    assert_eq!(emitted.find(None).unwrap().name, "f");
}

#[test]
fn a_cycle_through_an_inner_group_passes_only_prefixes() {
    let program = |kind: &str, argument: &str| {
        let inner = "fn h(k; z) = case k { zero => z, nonzero => guarded all g(p(k); z) }";
        let text =
            format!("{kind} {{ fn f(x; y) = h(x; y)  fn g(x; y) = f({argument})  {kind} {{ {inner} }} }}");
        cbcc::Program::parse_ir(&text)
    };
    assert!(program("prefix", "x; y").is_ok());
    assert!(program("prefix", "x; s1(y)").is_err());
    assert!(program("nested", "x; s1(y)").is_ok());
    assert!(program("nested", "s1(x); y").is_err());
}
