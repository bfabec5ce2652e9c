//! What particular shapes of program get, and the memory that this saves.

use cbcc_ir::Optimisations;
use num_bigint::BigUint;

use crate::support::{Subject, memory, ones, text};

pub const COUNT_LINES: &str = "general { fn main(x) = case p[8](x) {
    zero => 0,
    nonzero => @add(main(p[8](x)), @equal(@low(x, 8), 10)),
} }";

pub const EDIT_DISTANCE: &str = "general { fn main(x, y) = case p[8](x) {
    zero => p[3](@length(y)),
    nonzero => case p[8](y) {
        zero => p[3](@length(x)),
        nonzero => let both = main(p[8](x), p[8](y)) in case @equal(@low(x, 8), @low(y, 8)) {
            zero =>
                let left = main(p[8](x), y) in let up = main(x, p[8](y)) in
                let least = case @less(left, up) { zero => up, nonzero => left } in
                @add(case @less(both, least) { zero => least, nonzero => both }, 1),
            nonzero => both,
        },
    },
} }";

#[track_caller]
fn assert_runs(source: &str, plan: &str, arguments: &[BigUint], expected: impl Into<BigUint>, bytes: usize) {
    let subject = Subject::new(source);
    assert!(subject.plan().contains(plan), "{}", subject.plan());
    let ran = subject.jit(Optimisations::ALL)(arguments, memory(1 << 30)).unwrap();
    assert_eq!(ran.results, [expected.into()]);
    assert!(ran.peak_bytes <= bytes, "it held {} bytes", ran.peak_bytes);
}

#[test]
fn a_count_over_a_text_is_a_word_and_takes_no_memory() {
    let plan = "integers: result:64";
    assert_runs(COUNT_LINES, plan, &[text(&b"one\ntwo\n".repeat(50_000))], 100_000_u32, 0);
}

#[test]
fn a_value_that_doubles_is_no_counter() {
    let doubling =
        "general { fn main(x) = case x { zero => 1, nonzero => let r = main(p(x)) in @add(r, r) } }";
    assert_runs(doubling, "with no frames", &[ones(200)], ones(200) + 1_u8, 4096);
    let through_a_table =
        "general { fn main(x) = case x { zero => 1, nonzero => @add(main(p(x)), main(p(x))) } }";
    assert_runs(through_a_table, "dense-tables", &[ones(200)], ones(200) + 1_u8, 1 << 20);
}

#[test]
fn a_count_that_is_threaded_through_two_calls_is_no_counter() {
    let subject = Subject::new(
        "general { fn f(x, n) = case x { zero => @add(n, 1), nonzero => f(p(x), f(p(x), n)) } }
         general { fn main(x) = f(x, 0) }",
    );
    assert_eq!(subject.plan(), "a loop with frames on the heap");
}

#[test]
fn a_filled_table_keeps_two_rows() {
    let texts = [text(&b"ab".repeat(300)), text(&b"cb".repeat(300))];
    assert_runs(EDIT_DISTANCE, "fills", &texts, 300_u32, 100 << 10);
}

#[test]
fn a_table_is_filled_though_its_borders_count() {
    let count = "general { fn count(x) = case p[8](x) { zero => 0, nonzero => @add(count(p[8](x)), 1) } }";
    let source =
        EDIT_DISTANCE.replace("p[3](@length(x))", "count(x)").replace("p[3](@length(y))", "count(y)") + count;
    assert_runs(&source, "fills", &[text(&b"ab".repeat(300)), text(&b"cb".repeat(300))], 300_u32, 100 << 10);
    assert_runs(&source, "fills", &[text(&b"ab".repeat(300)), text(b"b")], 599_u32, 1 << 20);
}

#[test]
fn insertion_works_in_place() {
    let sort = "general { fn insert(list, b) = case p[8](list) {
            zero => @join(list, b, 8),
            nonzero => let c = @low(list, 8) in case @less(b, c) {
                zero => @join(list, b, 8),
                nonzero => @join(insert(p[8](list), b), c, 8),
            },
        } }
        general { fn main(x) = case p[8](x) { zero => 1, nonzero => insert(main(p[8](x)), @low(x, 8)) } }";
    // Each byte is close to its place, so no second copy of the list is ever needed.
    let sorted: Vec<u8> = (0..=255).flat_map(|byte| [byte; 400]).collect();
    let mut bytes = sorted.clone();
    for chunk in bytes.chunks_mut(7) {
        chunk.reverse();
    }
    assert_runs(sort, "one copy", &[text(&bytes)], text(&sorted), 7 * sorted.len() / 4);
}

#[test]
fn arguments_that_a_guarded_callee_ignores_are_not_in_its_key() {
    let subject = Subject::new(
        "fn both(; a, b) = case a { zero => b, nonzero => 1 }
         prefix {
           fn g(x) = main(0)
           fn main(x) = case x { zero => 0, nonzero => both(; guarded main(p(x)), guarded g(p(x))) }
         }",
    );
    // Two calls for each bit, and one from the only `g` that runs.
    assert_eq!(subject.interpret(&[ones(96)], memory(1 << 20)).unwrap().1, 2 * 96 + 1);
}
