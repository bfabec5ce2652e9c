//! Each rule of the verifier, on a program that breaks only that one.

use std::sync::Arc;

use super::verify;
use crate::{Atom, FuncId, Function, Kind, Op, OracleId, Primitive, Program, Step, Suffix, Var, text};

const SOUND: &str = "
    oracle ask(x)
    fn pair(x): N^2 = (x, x)
    fn f(x; y) = let a = s1(y) in let b = case x { zero => s0(a), nonzero => a } in b
";

/// What the verifier says once `spoil` has changed `f`.
fn spoilt(spoil: impl FnOnce(&mut Function, FuncId)) -> String {
    let mut program = text::parse(SOUND).unwrap().program;
    let (f, pair) = (program.find("f").unwrap(), program.find("pair").unwrap());
    spoil(&mut program.functions[f], pair);
    verify(&program).unwrap_err().message
}

fn with_first_step(op: Op) -> String {
    spoilt(|f, _| f.body.steps[0].op = op)
}

/// What it says of a `general` group that claims to be of this kind.
fn claiming(kind: Kind, functions: &str) -> Result<(), String> {
    let mut program: Program = text::parse(&format!("general {{ {functions} }}")).unwrap().program;
    for function in program.functions.values_mut() {
        function.claim = kind;
    }
    verify(&program).map(drop).map_err(|error| error.message)
}

#[test]
fn a_variable_is_defined_once_and_used_only_in_scope() {
    assert!(spoilt(|f, _| f.body.steps[0].var = Var(0)).contains("defines a variable twice"));
    assert!(spoilt(|f, _| f.body.steps[0].var = Var(99)).contains("has not declared"));
    assert!(with_first_step(Op::Append(Var(4).into(), Suffix::bit(true))).contains("not in scope"));
    // Variable 3 is defined inside an arm.
    assert!(spoilt(|f, _| f.body.results = vec![Var(3).into()]).contains("not in scope"));
}

#[test]
fn calls_fit_their_targets() {
    let missing = FuncId::from_u32(9);
    assert!(with_first_step(Op::Call(missing, vec![Atom::ZERO])).contains("wrong arity"));
    assert!(spoilt(|f, pair| f.body.steps[0].op = Op::Call(pair, Vec::new())).contains("wrong arity"));
    assert!(with_first_step(Op::Oracle(OracleId::from_u32(0), Vec::new())).contains("oracle"));
    assert!(with_first_step(Op::Oracle(OracleId::from_u32(1), vec![Atom::ZERO])).contains("oracle"));
    assert!(with_first_step(Op::Primitive(Primitive::Add, vec![Atom::ZERO])).contains("number of operands"));
    let guarded = |f: &mut Function, callee| {
        f.body.steps[0].op = Op::Guarded { callee, args: vec![Atom::ZERO], safe_too: false }
    };
    assert!(spoilt(guarded).contains("another arity"));
}

#[test]
fn widths_agree() {
    assert!(
        spoilt(|f, pair| f.body.steps[0].op = Op::Call(pair, vec![Atom::ZERO]))
            .contains("binds the wrong number")
    );
    let widen_an_arm = |f: &mut Function, _| {
        let Step { op: Op::Case(case), .. } = &mut f.body.steps[1] else { panic!("it is a conditional") };
        case.zero.results.push(Atom::ZERO);
    };
    assert!(spoilt(widen_an_arm).contains("wrong number of results"));
    assert!(spoilt(|f, _| f.body.results.clear()).contains("wrong number of results"));
}

#[test]
fn constants_and_suffixes_are_within_their_sizes() {
    assert!(spoilt(|f, _| f.body.results = vec![Atom::Const(1 << 63)]).contains("long constant"));
    assert!(with_first_step(Op::Const(Arc::new(5.into()))).contains("short constant"));
    for (bits, len) in [(0, 0), (0, Suffix::MAX + 1), (2, 1)] {
        assert!(with_first_step(Op::Append(Atom::ZERO, Suffix { bits, len })).contains("malformed suffix"));
    }
}

#[test]
fn a_group_has_the_kind_that_it_claims() {
    let step =
        |call: &str| format!("fn f(x, w; y) = case x {{ zero => y, nonzero => {call} }}  fn id(v) = v");
    assert_eq!(claiming(Kind::Prefix, &step("f(w, p(x); p(y))")), Ok(()));
    assert_eq!(claiming(Kind::Nested, &step("f(p(x), 0; s1(y))")), Ok(()));
    assert_eq!(claiming(Kind::Prefix, &step("let r = f(p(x), w; y) in @join(r, id(@low(r, 8)), 8)")), Ok(()));
    for (kind, call, fault) in [
        (Kind::Nested, "f(p(x), s1(w); y)", "not a permutation of prefixes"),
        (Kind::Nested, "f(p(x), p(x); y)", "not a permutation of prefixes"),
        (Kind::Nested, "f(p(x), 1; y)", "not a permutation of prefixes"),
        (Kind::Nested, "f(x, p(w); y)", "shortens no normal argument"),
        (Kind::Nested, "f(@shift_right(x, w), w; y)", "shortens no normal argument"),
        (Kind::Nested, "id(f(p(x), w; y))", "reaches a normal position of `id`"),
        (Kind::Nested, "id(case y { zero => 0, nonzero => 1 })", "reaches a normal position of `id`"),
        (Kind::Nested, "let r = f(p(x), w; y) in @multiply(r, r)", "reaches a normal position of `multiply`"),
        (Kind::Nested, "@shift_left(f(p(x), w; y), w)", "reaches a normal position of `shift_left`"),
        (Kind::Prefix, "f(p(x), w; s1(y))", "safe argument that is not a prefix"),
        (Kind::Prefix, "guarded f(w, x; y)", "does not test the safe arguments"),
    ] {
        let message = claiming(kind, &step(call)).expect_err(call);
        assert!(message.contains(fault), "{call}: {message}");
    }
}
