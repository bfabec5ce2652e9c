//! Random texts that parse, in all forms of the grammar. They need not mean anything.

use rand::Rng;
use rand::seq::IndexedRandom;

const NAMES: [&str; 7] = ["x", "y'", "rest", "длина", "s", "where_to", "a_rather_long_name_for_a_thing"];
const LITERALS: [&str; 8] = ["0", "0xFf_00", "0b1_0", "1_000", "'#'", r"'\''", r#""a, \"b\" # c""#, "\"\""];
const OPERATORS: [&str; 11] = ["*", "/", "+", "-", "<<", "&", "^", "|", "++", "&&", "||"];

pub fn program(rng: &mut impl Rng) -> String {
    let mut grammar = Grammar { rng };
    (0..grammar.rng.random_range(1..5)).map(|_| grammar.item() + "\n").collect()
}

struct Grammar<'r, R> {
    rng: &'r mut R,
}

impl<R: Rng> Grammar<'_, R> {
    fn item(&mut self) -> String {
        let (name, depth) = (self.pick(&NAMES), self.rng.random_range(0..5));
        match self.rng.random_range(0..12) {
            0 => format!("import {}", self.pick(&["std", "\"a b.cbc\""])),
            1 => format!("oracle {name}{}", self.arguments(|grammar| grammar.pick(&NAMES).into())),
            2 => format!("test f({}) = {}", self.expression(depth), self.expression(depth)),
            3 => format!("proof {name} : {} = {}", self.sequent(), self.step(depth + 2)),
            4 => {
                let labels = self.list(1, 3, |grammar| match grammar.rng.random() {
                    true => format!("a = {}", grammar.step(depth)),
                    false => format!("b : {} = {}", grammar.sequent(), grammar.step(depth)),
                });
                format!("proof {name} : {} = {} where {labels}", self.sequent(), self.step(depth))
            }
            _ => format!(
                "fn {name}{} = {}",
                self.arguments(|grammar| grammar.pattern(2)),
                self.expression(depth)
            ),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        let inner = |grammar: &mut Self| grammar.expression(depth - 1);
        match if depth == 0 { 0 } else { self.rng.random_range(0..8) } {
            0..3 => self.operand(depth),
            3 => {
                let mut run = self.operand(depth - 1);
                for _ in 0..self.rng.random_range(0..6) {
                    run += &format!(" {} {}", self.pick(&OPERATORS), self.operand(depth - 1));
                }
                run
            }
            4 => format!(
                "!{} {} {}",
                self.operand(depth - 1),
                self.pick(&["<=", "=="]),
                self.operand(depth - 1)
            ),
            5 => format!("if {} then {} else {}", self.condition(depth - 1), inner(self), inner(self)),
            6 => format!("{} ++ let x = {} in {}", self.operand(0), inner(self), inner(self)),
            _ => {
                let names = self.pick(&["x", "(x)", "(x, y,)", "(_, y, z)"]);
                format!("let {names} = {} in {}", inner(self), inner(self))
            }
        }
    }

    /// One that started with a tuple would be read as a call of `if`.
    fn condition(&mut self, depth: usize) -> String {
        let condition = self.expression(depth);
        if condition.starts_with('(') { format!("({condition})") } else { condition }
    }

    fn operand(&mut self, depth: usize) -> String {
        let inner = |grammar: &mut Self| grammar.expression(depth - 1);
        match self.rng.random_range(0..if depth == 0 { 2 } else { 9 }) {
            0 => self.pick(&NAMES).into(),
            1 => self.pick(&LITERALS).into(),
            2 | 3 => format!("{}{}", self.pick(&NAMES), self.arguments(inner)),
            4 => format!(
                "{}{}{}",
                self.pick(&["s0(", "s[i](", "p(;", "s₁("]),
                inner(self),
                self.pick(&[")", ",)"])
            ),
            5 => format!("({})", self.list(1, 3, inner)),
            6 => self.fields(inner),
            _ => {
                let arm = |grammar: &mut Self| {
                    format!("{} {} {}", grammar.pattern(2), grammar.pick(&["=>", "⇒"]), inner(grammar))
                };
                format!("case {} {{ {} }}", inner(self), self.list(0, 3, arm))
            }
        }
    }

    fn pattern(&mut self, depth: usize) -> String {
        let inner = |grammar: &mut Self| grammar.pattern(depth - 1);
        match self.rng.random_range(0..if depth == 0 { 3 } else { 8 }) {
            0 => self.pick(&NAMES).into(),
            1 => self.pick(&LITERALS).into(),
            2 => "_".into(),
            3 => format!("x @ {}", inner(self)),
            4 => format!("{}{})", self.pick(&["s0(", "s[_](", "s[i](;"]), inner(self)),
            5 => format!("({})", self.list(1, 3, inner)),
            6 => self.fields(inner),
            _ => format!("{} ++ {}{}", inner(self), self.fields(inner), self.pick(&["", " ++ \"ing\""])),
        }
    }

    fn sequent(&mut self) -> String {
        let normal = self.pick(&["[]N, ", "□N, ", "□ℕ, "]).repeat(*[0, 1, 2, 25].choose(self.rng).unwrap());
        let result = self.pick(&["N", "[]N", "(N, N)", "([]N, []N,)"]);
        format!("{normal}{} {result}", self.pick(&["=>", "N ⇒", "N, N =>"]))
    }

    fn step(&mut self, depth: usize) -> String {
        let inner = |grammar: &mut Self| grammar.step(depth - 1);
        match if depth == 0 { 0 } else { self.rng.random_range(0..5) } {
            0 => self.pick(&["id", "0", "zero()", "a_label_with_a_long_name"]).into(),
            1 | 2 => format!("{}({})", self.pick(&["swap_box[1]", "weak_n[1, 0x2]", "s0"]), inner(self)),
            _ => format!("cond_box({})", self.list(1, 3, inner)),
        }
    }

    fn fields(&mut self, value: impl Fn(&mut Self) -> String) -> String {
        format!("[{}]", self.list(0, 4, |grammar| value(grammar) + grammar.pick(&["", ":32"])))
    }

    fn arguments(&mut self, item: impl Fn(&mut Self) -> String) -> String {
        let normal = self.list(0, 3, &item);
        if self.rng.random() {
            format!("({normal})")
        } else {
            format!("({normal}; {})", self.list(0, 2, item))
        }
    }

    /// With commas between the items, and now and then after the last.
    fn list(&mut self, least: usize, most: usize, item: impl Fn(&mut Self) -> String) -> String {
        let items: Vec<String> = (0..self.rng.random_range(least..=most)).map(|_| item(self)).collect();
        items.join(", ") + if items.is_empty() { "" } else { self.pick(&["", "", ","]) }
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words.choose(self.rng).unwrap()
    }
}
