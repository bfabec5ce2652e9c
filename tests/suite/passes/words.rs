//! The passes on programs with primitives.

use std::fmt::Write;

use cbcc_ir::{Groups, Optimisations, Primitive, passes, text};
use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

use crate::generate;
use crate::meanings::reference::evaluate;
use crate::support::{analyse, for_seeds};

/// The optimised IR of the last definition, on one line.
fn optimised(source: &str) -> String {
    let analysed = analyse(&format!("import std {source}"));
    let lowered = analysed.lower(&[analysed.find(None).unwrap()], Optimisations::ALL, false).unwrap();
    let printed = text::print(lowered.program(), lowered.groups(), lowered.entries()[0], |_| None);
    printed.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_guard_vanishes_where_the_operands_are_short() {
    assert_eq!(
        optimised("fn f(a, b) = add_within(0xffff; low_bits(0xff; a), low_bits(0xffff; b))"),
        "fn f(a, b) = @add(@low(a, 8), @low(b, 16))"
    );
}

#[test]
fn a_guard_vanishes_where_a_loop_keeps_its_value_short() {
    let text = optimised(
        "fn f(0) = 1  fn f(s[i](x)) = rem_within(0x1ffff; add_within(0xffff; f(x), 77), 65521)  fn main(x) = f(x)",
    );
    assert!(
        text.contains("@remainder(") && !text.contains("fallback") && !text.contains("@length"),
        "{text}"
    );
}

#[test]
fn a_guard_stays_where_the_clock_may_be_short() {
    assert!(optimised("fn f(w, a, b) = rem_within(w; a, b)").contains(".fallback("));
}

#[test]
fn a_rotation_by_a_constant_is_shifts_and_masks() {
    let source = "fn rotl(n; x) = or_within(0xffff_ffff; low_bits(0xffff_ffff; pad(n; x)), chop(chop(n; 0xffff_ffff); x))
        fn f(x) = rotl(0x7f; low_bits(0xffff_ffff; x))";
    assert_eq!(
        optimised(source),
        "fn f(x) = let v1 = @low(x, 32) in @or(@low(@shift_left(v1, 7), 32), p[25](v1))"
    );
}

#[test]
fn a_long_constant_is_worked_out_once() {
    let text = optimised("fn f(x) = xor(x, reverse(s1(smash(0xffff, 0xf))))");
    assert_eq!(text.replace('_', ""), format!("fn f(x) = @xor(x, {:#x})", 1_u128 << 65 | 1));
}

#[test]
fn a_record_that_is_packed_and_unpacked_is_never_built() {
    let source = "fn pack(0; a) = 0
        fn pack(s[_](k); a) = or_within(0xffff_ffff; pad(0xff; pack(k; chop(0xf; a))), low_bits(0xf; a))
        fn f(a) = low_bits(0xff; chop(0xffff; pack(0xf; a)))";
    assert_eq!(optimised(source), "fn f(a) = @low(p[8](a), 4)");
}

#[test]
fn a_loop_is_copied_for_a_constant_that_it_never_changes() {
    let source = "fn g(0, m) = 1  fn g(s[i](x), m) = rem(add(mul(g(x, m), 31), i), m)  fn f(x) = xor(g(x, 101), g(x, 103))";
    let text = optimised(source);
    assert!(text.contains(", 101)") && text.contains(", 103)") && !text.contains("(x, m)"), "{text}");
}

#[test]
fn an_unused_component_is_not_computed() {
    let source = "general { fn g(x): N^2 = case x { zero => (1, 2), nonzero => let (a, b) = g(p(x)) in (s1(a), @multiply(a, b)) } }
        fn main(x) = let (a, b) = g(x) in a";
    let mut program = text::parse(source).unwrap().program;
    let (helper, main) = (program.find("g").unwrap(), program.find("main").unwrap());
    program.functions[helper].defined = false;
    let groups = passes::optimise(&mut program, Optimisations::ALL).unwrap();
    assert_eq!(program.functions[helper].width(), 1);
    assert!(!text::print(&program, &groups, main, |_| None).contains("multiply"));
}

/// Writes random IR that the laws have much to say about.
struct Writer<'a> {
    rng: &'a mut SmallRng,
    scope: Vec<String>,
    /// Each callee, up to its second argument.
    calls: Vec<String>,
    names: usize,
}

impl Writer<'_> {
    fn count(&mut self) -> u32 {
        *[0, 1, 1, 2, 4, 7, 8, 8, 8, 16, 32, 32, 63, 64, 96, 128, 200].choose(self.rng).unwrap()
    }

    fn atom(&mut self) -> String {
        let recent = self.scope.len().saturating_sub(if self.rng.random() { 3 } else { 99 });
        let var = self.scope[recent..].choose(self.rng).unwrap().clone();
        match self.rng.random_range(0..12) {
            0 => self.rng.random_range(0..4).to_string(),
            1 => ((cbcc::BigUint::from(1_u8) << self.count()) - self.rng.random_range(0..2_u8)).to_string(),
            2 | 3 => format!("p[{}]({var})", self.count().max(1)),
            _ => var,
        }
    }

    fn step(&mut self, depth: usize) -> String {
        let (x, y, count) = (self.atom(), self.atom(), self.count());
        let count = match self.rng.random_range(0..8) {
            0 => format!("@length({})", if self.rng.random() { y.clone() } else { self.atom() }),
            1 => format!("@low({}, 3)", self.atom()),
            _ => count.to_string(),
        };
        match self.rng.random_range(0..16) {
            0..=2 => format!("@low({x}, {count})"),
            3 | 4 => format!("@join({x}, {y}, {count})"),
            5 => format!("@{}({x}, {count})", ["shift_left", "shift_right"].choose(self.rng).unwrap()),
            6 => format!("@or(@shift_left({x}, {count}), @low({y}, {count}))"),
            7 => format!("s[{}]({x})", ["0", "1", "000", "101"].choose(self.rng).unwrap()),
            8 if depth > 0 => {
                let [zero, even, odd] = [(); 3].map(|()| self.block(depth - 1, 2));
                format!("case {x} {{ zero => {zero}, even => {even}, odd => {odd} }}")
            }
            9 | 10 if depth > 0 => {
                let test = ["less", "equal"].choose(self.rng).unwrap();
                let [no, yes] = [(); 2].map(|()| self.block(depth - 1, 2));
                format!("case @{test}({x}, {y}) {{ zero => {no}, nonzero => {yes} }}")
            }
            11 if !self.calls.is_empty() => format!("{}({x}, {y})", self.calls.choose(self.rng).unwrap()),
            _ => match Primitive::NAMED.choose(self.rng).unwrap() {
                (name, primitive) if primitive.arity() == 1 => format!("@{name}({x})"),
                (_, Primitive::Join | Primitive::ShiftLeft) => format!("@less(@length({x}), @length({y}))"),
                (name, _) => format!("@{name}({x}, {y})"),
            },
        }
    }

    fn block(&mut self, depth: usize, most: usize) -> String {
        let (mut text, in_scope) = (String::new(), self.scope.len());
        for _ in 0..self.rng.random_range(0..=most) {
            self.names += 1;
            let (name, step) = (format!("t{}", self.names), self.step(depth));
            write!(text, "let {name} = {step} in ").unwrap();
            self.scope.push(name);
        }
        text += &self.step(depth);
        self.scope.truncate(in_scope);
        text
    }

    fn body(&mut self, scope: &[&str], most: usize) -> String {
        self.scope = scope.iter().map(ToString::to_string).collect();
        self.block(2, most)
    }
}

/// A tail recursion with a clause for 1, whose arms begin alike and choose its next argument.
fn loop_on_bits(writer: &mut Writer<'_>) -> String {
    let [zero, one, shared] = [(); 3].map(|()| writer.body(&["x", "y"], 1));
    let [even, odd, other, on] = [(); 4].map(|()| writer.body(&["y", "r"], 1));
    format!(
        "general {{ fn t(x, y) = case x {{
            zero => {zero},
            even => let r = {shared} in t(p(x), {even}),
            odd => case p(x) {{
                zero => {one},
                nonzero => let r = {shared} in case ({on}) {{ zero => t(p(x), {odd}), nonzero => t(p(x), {other}) }},
            }},
        }} }}
        general {{ fn k(x, y) = t(@low(x, 5), y) }}\n"
    )
}

fn random_program(rng: &mut SmallRng) -> String {
    let mut writer = Writer { rng, scope: Vec::new(), calls: Vec::new(), names: 0 };
    let mut text = format!("general {{ fn h(x, y) = {} }}\n", writer.body(&["x", "y"], 4));
    writer.calls.push("h".into());
    let [exit, next, first, second] =
        [&["y"][..], &["x", "y"], &["x", "y", "a", "b"], &["y", "a", "b"]].map(|scope| writer.body(scope, 2));
    let next = if writer.rng.random() { "y".into() } else { next };
    writeln!(
        text,
        "general {{ fn g(x, y): N^2 = case x {{ zero => ({exit}, 1), nonzero => let (a, b) = g(p[2](x), {next}) in ({first}, {second}) }} }}"
    )
    .unwrap();
    let (clock, component) =
        (["@low(x, 8)", "27"].choose(writer.rng).unwrap(), ["a", "b"].choose(writer.rng).unwrap());
    writeln!(text, "general {{ fn f(x, y) = let (a, b) = g({clock}, y) in {component} }}").unwrap();
    text += &loop_on_bits(&mut writer);
    writer.calls.extend(["f", "f", "k", "k"].map(String::from));
    text + &format!("general {{ fn main(x, y) = {} }}", writer.body(&["x", "y"], 10))
}

#[test]
fn optimising_random_work_on_words_keeps_its_values() {
    for_seeds(400, |rng| {
        let source = random_program(rng);
        let mut original = text::parse(&source).unwrap_or_else(|error| panic!("{error:?}\n{source}")).program;
        let main = original.find("main").unwrap();
        for (id, function) in &mut original.functions {
            function.defined = id == main;
        }
        let mut program = original.clone();
        passes::optimise(&mut program, Optimisations::ALL)
            .unwrap_or_else(|error| panic!("{error}\n{source}"));
        for most in [0, 1, 2, 3, 8, 9, 33, 64, 65, 130, 300, 300] {
            let args = generate::arguments(rng, 2, most);
            let Some(expected) = evaluate(&original, main, &args) else { continue };
            let Some(found) = evaluate(&program, main, &args) else { continue };
            let printed = || text::print(&program, &Groups::of(&program), main, |_| None);
            assert_eq!(found, expected, "on {args:x?}\n{source}\n{}", printed());
        }
    });
}

#[test]
fn a_remainder_is_taken_from_the_quotient_by_the_same_constant() {
    let analysed = analyse("import std  fn f(0) = 0  fn f(n) = add(s0(f(div(n, 1000))), rem(n, 1000))");
    let item = analysed.find(None).unwrap();
    let lowered = analysed.lower(&[item], Optimisations::ALL, false).unwrap();
    let (program, entry) = (lowered.program(), lowered.entries()[0]);
    assert!(!text::print(program, lowered.groups(), entry, |_| None).contains("@remainder"));
    for_seeds(50, |rng| {
        let args = generate::arguments(rng, 1, 140);
        let digits = std::iter::successors(Some(args[0].clone()), |rest| Some(rest / 1000_u32)).take(15);
        let expected = digits.enumerate().map(|(place, rest)| (rest % 1000_u32) << place).sum();
        assert_eq!(evaluate(program, entry, &args), Some(vec![expected]));
    });
}

#[test]
fn short_fields_are_appended_together() {
    assert_eq!(
        optimised("fn f(x, a, b) = x ++ [a, b:16] ++ [a:48]"),
        "fn f(x, a, b) = @join(@join(x, @join(@low(a, 8), b, 16), 24), a, 48)"
    );
}

#[test]
fn a_loop_that_recurses_in_both_arms_is_written_out_once() {
    let source = "fn g(0, r) = r  fn g(k, r) = if r & 1 then g(k - 1, r >> 1 ^ 0xedb8) else g(k - 1, r >> 1)
        fn f(x) = g(8, x & 0xffff)";
    let text = optimised(source);
    assert!(!text.contains("g(") && text.matches("@xor").count() == 8, "{text}");
}
