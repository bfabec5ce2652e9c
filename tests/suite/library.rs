//! The public Rust API.

use std::error::Error as _;
use std::time::Duration;

use cbcc::{BigUint, Engine, Error, ErrorKind, Function, Limits, Number, Program, Requirement, System};

use crate::support::example;

const ENGINES: [Engine; 3] = [Engine::Jit, Engine::Interp, Engine::Proof];

fn compiled(source: &str) -> Function {
    Program::parse(source).unwrap().main().unwrap().compile().unwrap()
}

#[test]
fn threads_share_a_function_and_its_arguments() {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Program, Function, Number, Error)>();
    let big = BigUint::from(3_u8).pow(500);
    let (function, arguments) = (compiled("import std fn main(x) = s1(mul(x, s0(x)))"), [Number::from(&big)]);
    let expected = Number::from(&big * &big * 4_u8 + 1_u8);
    std::thread::scope(|scope| {
        (0..4).for_each(|_| {
            _ = scope.spawn(|| (0..50).for_each(|_| assert_eq!(function.call(&arguments).unwrap(), expected)))
        })
    });
}

#[test]
fn a_result_outlives_its_function_and_arguments() {
    let long = "0x1234_5678_9abc_def0_1234_5678";
    let results = [
        compiled(&format!("fn main() = {long}")).call(&[]),
        compiled("fn main(x) = x").call(&[long.parse().unwrap()]),
    ];
    results.into_iter().for_each(|result| assert_eq!(result.unwrap(), long.parse().unwrap()));
}

#[test]
fn limits_are_per_call() {
    let program = Program::open(example("paper_equations.cbc")).unwrap();
    for engine in ENGINES {
        let ack = program.definition("ack").unwrap().compiler().engine(engine).compile().unwrap();
        let stop = |limits| ack.call_with(&[15_u8.into(), 7_u8.into()], limits).unwrap_err().kind();
        assert_eq!(stop(Limits::default().timeout(Duration::from_millis(20))), ErrorKind::Timeout);
        assert_eq!(stop(Limits::default().max_memory(2000)), ErrorKind::Memory);
        assert_eq!(ack.call(&[3_u8.into(), 7_u8.into()]).unwrap(), 511_u16.into());
        assert_eq!(ack.call(&[]).unwrap_err().kind(), ErrorKind::Input);
    }
}

#[test]
fn an_oracles_error_or_panic_comes_back_as_an_error() {
    let program = Program::open(example("oracle.cbc")).unwrap();
    let iterate = program.definition("iterate").unwrap();
    assert_eq!(iterate.compile().unwrap_err().diagnostics()[0].code, "unbound-oracle");
    assert_eq!(
        iterate.compiler().oracle("stpe", |_| Ok(0_u8.into())).compile().unwrap_err().kind(),
        ErrorKind::Input
    );
    for engine in ENGINES {
        let step = |arguments: &[Number]| match arguments[0].bits() {
            70 => Err(std::io::Error::other("too far").into()),
            _ if arguments[1].bits() == 0 => panic!("empty"),
            _ => Ok(Number::from(BigUint::from(&arguments[1]) * 3_u8)),
        };
        let function = iterate.compiler().engine(engine).oracle("step", step).compile().unwrap();
        assert_eq!(
            function.call(&[u64::MAX.into(), 1_u8.into()]).unwrap(),
            BigUint::from(3_u8).pow(64).into()
        );
        let failed = function.call(&[u128::MAX.into(), 1_u8.into()]).unwrap_err();
        assert!(failed.kind() == ErrorKind::Oracle && failed.source().unwrap().is::<std::io::Error>());
        assert_eq!(
            function.call(&[1_u8.into(), 0_u8.into()]).unwrap_err().to_string(),
            "the oracle `step` panicked: empty"
        );
    }
}

#[test]
fn text_cannot_read_files() {
    let error = Program::parse(&format!("import \"{}\"", example("arithmetic.cbc"))).unwrap_err();
    assert!(error.to_string().contains("can import only `std`"));
}

#[test]
fn verdicts_and_refusals() {
    let program = Program::open(example("not_total.cbc")).unwrap();
    let total: Vec<&str> = program
        .definitions()
        .filter(|definition| definition.verdict().system != System::Regular)
        .map(|definition| definition.name())
        .collect();
    assert_eq!(total, ["one"]);
    let spin = program.definition("spin").unwrap();
    assert_eq!(spin.compile().unwrap_err().kind(), ErrorKind::Rejected);
    assert_eq!(spin.require(Requirement::Total).unwrap_err().diagnostics()[0].code, "not-progressing");
    assert_eq!((spin.arity(), spin.length_bound(&[1]), spin.call_bound(&[1])), ((1, 0), None, None));
    assert_eq!(spin.compiler().allow_partial().compile().unwrap().call(&[0_u8.into()]).unwrap(), 0_u8.into());
    assert_eq!(Program::parse("fn f(x) = 0 fn f(0) = 1").unwrap().warnings()[0].code, "unreachable-case");
}

#[test]
fn numbers_convert_both_ways() {
    for value in [0, 1, 255, 256, u128::from(u64::MAX), u128::from(u64::MAX) + 1, u128::MAX] {
        let number = Number::from(value);
        assert_eq!(u128::try_from(&number).unwrap(), value);
        assert_eq!(u64::try_from(&number).ok(), u64::try_from(value).ok());
        assert_eq!(
            [Number::from_le_bytes(&value.to_le_bytes()), Number::from_be_bytes(&value.to_be_bytes())],
            [number.clone(), number.clone()]
        );
        assert_eq!(number.to_be_bytes(), value.to_be_bytes()[value.leading_zeros() as usize / 8..]);
        assert_eq!(
            format!("{number:>45} {number:#x} {number:b}"),
            format!("{value:>45} {value:#x} {value:b}")
        );
    }
}
