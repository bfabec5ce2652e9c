//! Large programs give the right values. The benchmarks say how fast.

use cbcc::BigUint;
use cbcc_pipeline::{Engine, System};

use crate::generate::large;
use crate::support::{ENGINES, analyse, call, compile};

fn check(source: &str, cases: &[(BigUint, BigUint)]) {
    let program = analyse(source);
    let main = program.find(None).unwrap();
    assert_eq!(program.verdict(main).system, System::Cb);
    for executable in ENGINES.map(|engine| compile(&program, main, engine)) {
        cases.iter().for_each(|(argument, result)| {
            assert_eq!(call(&executable, std::slice::from_ref(argument)), *result)
        });
    }
}

fn numeral(bits: usize) -> BigUint {
    BigUint::parse_bytes(&large::numeral(bits).as_bytes()[2..], 16).unwrap()
}

#[test]
fn a_ring_is_compiled_in_parts() {
    check(
        &large::ring(1000),
        &[0, 8, 4000]
            .map(|bits| if bits == 0 { BigUint::ZERO } else { numeral(bits) })
            .map(|x| (x.clone(), x)),
    );
}

#[test]
fn a_tabulated_ring_is_compiled_in_parts() {
    let clauses = |index: usize| {
        format!(
            "fn f{index}(0, y) = y\nfn f{index}(s[i](x), y) = s[i](cond(f{0}(y, x), 1, f{0}(x, y), 3))\n",
            (index + 1) % 150
        )
    };
    let program = analyse(&(0..150).map(clauses).collect::<String>());
    let [jit, interp] =
        [Engine::Jit, Engine::Interp].map(|engine| compile(&program, &program.items()[0], engine));
    for arguments in [[numeral(8) - 1_u8, numeral(12)], [numeral(72) << 20, numeral(68) << 9]] {
        assert_eq!(call(&jit, &arguments), call(&interp, &arguments));
    }
}

#[test]
fn shared_conditionals_stay_shared() {
    check(&large::chain(200), &[(numeral(400), numeral(400) % (BigUint::from(1_u8) << 200))]);
}

#[test]
fn permutations_need_no_closure() {
    check(&large::permutations(9), &[(0_u8.into(), 0_u8.into()), (1_u8.into(), 1023_u16.into())]);
}

#[test]
fn many_arguments_that_may_run_out() {
    let [names, shorter] = ["a#", "p(a#)"]
        .map(|form| (0..7).map(|index| form.replace('#', &index.to_string())).collect::<Vec<_>>().join(", "));
    let source = format!(
        "fn f(0; {names}) = cond(a0, a6, a3, a5) fn f(s[_](x); {names}) = f(x; {shorter}) fn main(x) = f(x; 3, 0, 0, 0, 0, 40, 50)"
    );
    check(&source, &[(1_u8.into(), 20_u8.into()), (3_u8.into(), 12_u8.into())]);
}

#[test]
fn long_numerals() {
    check(&large::constant(1_000_000), &[(BigUint::ZERO, numeral(1_000_000))]);
    let near = [numeral(3000) + 1_u8, numeral(3000) >> 1, numeral(3000) + (BigUint::from(1_u8) << 3000)]
        .map(|x| (x.clone(), x));
    check(&large::pattern(3000), &[&near[..], &[(numeral(3000), 1_u8.into())]].concat());
}

#[test]
fn a_long_rotation_fits_in_the_code_arena() {
    let names: Vec<String> = (0..200).map(|index| format!("a{index}")).collect();
    let (all, rest, values) = (names.join(", "), names[1..].join(", "), names.join(", ").replace('a', ""));
    check(
        &format!("fn f(0; {all}) = a0  fn f(s[_](x); {all}) = f(x; {rest}, a0)  fn main(x) = f(x; {values})"),
        &[(numeral(204), 4_u8.into())],
    );
}
