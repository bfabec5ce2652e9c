// Each documented item of the crate, at the type that it was released with.

use std::fmt::{Binary, Debug, Display, LowerHex};
use std::hash::Hash;
use std::str::FromStr;
use std::time::Duration;

use cbcc::{
    BigUint, Compiler, Complexity, Definition, Diagnostic, Engine, Error, ErrorKind, Function, Limits, Number,
    Program, Requirement, System, Verdict,
};

fn traits() {
    fn shared<T: Send + Sync + Debug + 'static>() {}
    fn plain<T: Clone + Debug + Eq>() {}
    fn choice<T: Copy + Debug + Eq>() {}
    fn ranked<T: Copy + Display + Ord + Hash>() {}
    fn error<T: std::error::Error>() {}
    fn number<T: Hash + Display + LowerHex + Binary + FromStr<Err = Error> + From<BigUint> + Into<BigUint>>() {}
    fn integer<T: Into<Number> + for<'a> TryFrom<&'a Number, Error = Error>>() {}
    shared::<(Program, Function, Number, Error, Limits, Verdict, Diagnostic)>();
    plain::<(Number, Verdict, Diagnostic)>();
    choice::<(Engine, ErrorKind, Requirement, System, Complexity)>();
    ranked::<System>();
    ranked::<Complexity>();
    error::<Error>();
    number::<Number>();
    _ = [integer::<u8>, integer::<u16>, integer::<u32>, integer::<u64>, integer::<u128>, integer::<usize>];
}

fn programs() -> Result<(), Error> {
    let program: Program = Program::parse("oracle a(x)  fn f(0; y) = y  fn f(s[_](x); y) = s1(f(x; y))")?;
    let warnings: Vec<Diagnostic> = program.warnings();
    let listed: Vec<Definition<'_>> = program.definitions().collect();
    let (main, named): (Definition<'_>, Definition<'_>) = (program.main()?, program.definition("f")?);
    assert_eq!((warnings.len(), listed.len(), main.name(), named.arity()), (0, 1, "f", (1, 1)));
    for requirement in [Requirement::Total, Requirement::Cnb, Requirement::Cb, Requirement::Polynomial] {
        main.require(requirement)?;
    }
    assert_eq!(main.length_bound(&[3, 4]), Some(BigUint::from(7_u8)));
    assert_eq!(main.call_bound(&[3, 4]), Some(BigUint::from(3_u8)));

    let verdict: Verdict = main.verdict();
    assert_eq!((verdict.progressing, verdict.safe, verdict.left_leaning), (Some(true), true, true));
    assert_eq!((verdict.system, verdict.complexity), (System::Cb, Complexity::Polynomial));
    assert_eq!((verdict.size_degree, verdict.time_degree), (Some(1_u64), Some(1_u64)));
    let formulas: [Option<String>; 2] = [verdict.length_bound, verdict.call_bound];
    assert!(formulas.iter().all(Option::is_some) && verdict.oracles == Vec::<String>::new());
    assert!([System::Cb, System::Cnb, System::Progressing, System::Regular].is_sorted());
    assert!([Complexity::Polynomial, Complexity::Elementary, Complexity::Total, Complexity::Unknown].is_sorted());

    let arguments = [Number::from_le_bytes(&[5]), Number::from_be_bytes(&[1])];
    let limits: Limits = Limits::default().timeout(Duration::from_secs(60)).max_memory(1 << 20);
    for engine in [Engine::default(), Engine::Jit, Engine::Interp, Engine::Proof] {
        let compiler: Compiler<'_> = main.compiler().engine(engine).allow_partial();
        let function: Function = compiler.oracle("a", |arguments| Ok(arguments[0].clone())).compile()?;
        let result: Number = function.call_with(&arguments, limits)?;
        assert_eq!((result.bits(), result.to_le_bytes(), result.to_be_bytes()), (4, vec![15], vec![15]));
    }
    assert_eq!(BigUint::from(&main.compile()?.call(&arguments)?), BigUint::from(15_u8));
    Program::parse_ir("prefix { fn f(x) = s1(x) }")?.main()?.require(Requirement::Cb)
}

fn errors() {
    let error: Error = Program::parse("\nfn f(x) = y").unwrap_err();
    let Diagnostic { severity, code, message, file, line, column, notes, help, .. } = error.diagnostics()[0].clone();
    let (_, _, _): (String, Vec<String>, Option<String>) = (message, notes, help);
    assert_eq!((severity, code, file.as_str(), line, column), ("error", "unknown-name", "source", 2, 11));
    assert!(error.diagnostics()[0].to_string().starts_with("source:2:11: error: "));
    assert_eq!(error.kind(), ErrorKind::Rejected);
    assert_eq!(Program::open("no such file.cbc").unwrap_err().kind(), ErrorKind::Input);
    _ = [ErrorKind::Limit, ErrorKind::Timeout, ErrorKind::Memory, ErrorKind::Oracle, ErrorKind::Internal];
}
