//! The bound on memory, where the engines run something else than what was written.

use cbcc::BigUint;
use cbcc_pipeline::{Analysed, Engine, Notation};
use cbcc_runtime::{Limits, NO_ORACLES, Number};

use crate::support::{analyse, compile, number};

/// Runs `f` on numbers of these lengths, and holds its peak against its bound.
fn assert_within_bound(program: &Analysed, lengths: &[u64]) {
    let item = program.find(Some("f")).unwrap();
    let values: Vec<Number> =
        lengths.iter().map(|&bits| number(&((BigUint::from(1_u8) << bits) - 3_u8))).collect();
    let lengths: Vec<BigUint> = lengths.iter().map(|&bits| bits.into()).collect();
    let bound = program.cost(item).space.as_ref().unwrap().at(&lengths).unwrap();
    for engine in [Engine::Interp, Engine::Jit] {
        let limits = Limits::starting_now(None, 1 << 30);
        let run =
            compile(program, item, engine).call(0, &Vec::from_iter(&values), limits, NO_ORACLES).unwrap();
        assert!(BigUint::from(run.peak_bytes) <= bound, "{engine:?} holds {} of {bound}", run.peak_bytes);
    }
}

#[test]
fn a_meaning_may_work_on_more_bits_than_its_clock_reads() {
    for name in ["and", "xor", "add", "sub", "mul", "rem"] {
        let program = analyse(&format!("import std\nfn f(w; a, b) = {name}_within(w; a, b)"));
        assert_within_bound(&program, &[8, 4_000_000, 3_900_000]);
    }
}

#[test]
fn a_division_needs_room_for_its_dividend() {
    let text = "fn f(x) = @remainder(x, 0x1234567890abcdef1234567890abcdef1)";
    assert_within_bound(&Analysed::parse(text, Notation::Ir, &[]).unwrap(), &[4_000_000]);
}

#[test]
fn the_optimiser_may_find_a_table() {
    let program = analyse(
        "fn g(0, y, z, k) = 1
         fn g(x, 0, z, k) = 2
         fn g(x, y, 0, k) = 3
         fn g(x, y, z, k) = g(p(x) - k, y, z, k) ^ g(x, p(y) - k, z, k) ^ g(x, y, p(z) - k, k)
         fn f(x, y, z) = g(x, y, z, 0)",
    );
    assert_within_bound(&program, &[90, 90, 90]);
}
