//! Random recursions that are not safe: accumulators, resets, computed arguments and nested calls.

use std::fmt;

use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

const PARAMS: [&str; 3] = ["a", "b", "c"];

/// Each `_` takes an operand. These may make a number smaller.
const FALLING: &[&str] = &[
    "p(_)",
    "p(_)",
    "(_ >> 2)",
    "(_ - 1)",
    "(_ / 2)",
    "(_ / 3)",
    "(_ - _)",
    "(_ % _)",
    "(_ & _)",
    "(_ >> _)",
    "(_ / _)",
    "rem(_, _)",
    "pred(_)",
    "chop(_; _)",
    "min(_, _)",
    "length(_)",
    "sqrt(_)",
    "strip(_)",
    "s1(p(p(_)))",
    "(_ & 7)",
];
const RISING: &[&str] = &[
    "s0(_)",
    "s1(_)",
    "(_ + 1)",
    "(_ + _)",
    "(_ + _)",
    "(_ * _)",
    "(_ | _)",
    "(_ ^ _)",
    "concat(_, _)",
    "(_ ++ [_:3])",
    "(_ ++ _)",
    "max(_, _)",
    "(_ << 2)",
    "(_ << length(_))",
    "tally(_)",
    "reverse(_)",
    "(if _ then _ else _)",
    "(_ < _)",
    "gcd(_, _)",
    "insert(_, _)",
    "first(_, _)",
];
/// `$` is the parameter that drives the loop. Each test holds where the loop ends.
const EXITS: &[&str] = &[
    "$ == 0",
    "$ == 0",
    "!$",
    "$ < 2",
    "$ <= 1",
    "$ >> 2 == 0",
    "$ < _",
    "$ == 0 || _ == 0",
    "$ == 1",
    "$ >= _",
    "$ == 0 && _ == 0",
];

/// Helpers whose bounds come from the analysis, and not from a meaning.
const HELPERS: &str = "import std
fn strip(s1(x)) = strip(x)
fn strip(x) = x
fn insert(rest ++ [c:2], b) = if b < c then insert(rest, b) ++ [c:2] else rest ++ [c:2, b:2]
fn insert(rest, b) = rest ++ [b:2]
fn turn(0, x, y) = (x, y)
fn turn(s[_](n), x, y) = let (u, v) = turn(n, y, x) in (v, s1(u))
fn first(n, x) = let (u, _) = turn(n, x, 0) in u
";

/// A template, and what stands for each of its `_`s.
#[derive(Clone)]
pub struct Expr(String, Vec<Expr>);

/// The bodies of `f0`, `f1` and so on, which all have one arity.
#[derive(Clone)]
pub struct Loops {
    arity: usize,
    bodies: Vec<Expr>,
}

struct Generator<'r> {
    rng: &'r mut SmallRng,
    arity: usize,
    functions: usize,
}

impl Loops {
    pub fn random(rng: &mut SmallRng) -> Self {
        let (arity, functions) = (rng.random_range(1..=3), *[1, 1, 2, 2, 3].choose(rng).unwrap());
        let mut generator = Generator { rng, arity, functions };
        Self { arity, bodies: (0..functions).map(|function| generator.body(function)).collect() }
    }

    /// The programs in which one expression has given way to an operand of it, or to 0.
    pub fn smaller(&self) -> Vec<Self> {
        let mut all = Vec::new();
        for (position, body) in self.bodies.iter().enumerate() {
            for smaller in body.smaller() {
                let mut bodies = self.bodies.clone();
                bodies[position] = smaller;
                all.push(Self { bodies, arity: self.arity });
            }
        }
        all
    }
}

impl Generator<'_> {
    fn body(&mut self, function: usize) -> Expr {
        if self.arity > 1 && self.rng.random_bool(0.1) {
            return self.double_recursion(function);
        }
        let driver = if self.rng.random_bool(0.7) {
            function % self.arity
        } else {
            self.rng.random_range(0..self.arity)
        };
        let exit = EXITS.choose(self.rng).unwrap().replace('$', PARAMS[driver]);
        let test = self.filled(&exit, 0);
        // An inner loop ends by going back to an outer one, whose counter then falls.
        let end = if function > 0 && self.rng.random_bool(0.6) { self.call(0, None) } else { self.value(2) };
        let rises = exit.contains(">=");
        let mut step = self.step(function, driver, rises);
        if self.rng.random_bool(0.3) {
            step = Expr(
                "(if _ then _ else _)".into(),
                vec![self.value(1), step, self.step(function, driver, rises)],
            );
        }
        Expr("(if _ then _ else _)".into(), vec![test, end, step])
    }

    /// In the shape of Ackermann's function, which ends with no elementary bound.
    fn double_recursion(&mut self, function: usize) -> Expr {
        let [restart, mut outer, mut inner] =
            [0, 0, 1].map(|driver| self.call(function, Some((driver, false))));
        inner.1[0] = Expr("a".into(), Vec::new());
        outer.1[1] = inner;
        let end = self.filled("(s1(b) + _)", 1);
        Expr("(if a == 0 then _ else if b == 0 then _ else _)".into(), vec![end, restart, outer])
    }

    fn step(&mut self, function: usize, driver: usize, rises: bool) -> Expr {
        let callee =
            if self.rng.random_bool(0.5) { function } else { self.rng.random_range(0..self.functions) };
        let mut call = self.call(callee, Some((driver, rises)));
        if self.rng.random_bool(0.1) {
            let position = self.rng.random_range(0..self.arity);
            call.1[position] = self.call(function, Some((driver, rises)));
        }
        if self.rng.random_bool(0.3) {
            return call;
        }
        let template = self.template(0.25);
        let mut built = self.filled(template, 1);
        let operands = built.1.len();
        if self.rng.random_bool(0.25) {
            let other =
                if self.rng.random() { call.clone() } else { self.call(function, Some((driver, rises))) };
            built.1[self.rng.random_range(0..operands)] = other;
        }
        built.1[self.rng.random_range(0..operands)] = call;
        built
    }

    fn call(&mut self, callee: usize, driver: Option<(usize, bool)>) -> Expr {
        let mut args = Vec::new();
        for (position, param) in PARAMS[..self.arity].iter().enumerate() {
            let own = Expr((*param).into(), Vec::new());
            let template = match driver {
                Some((driver, true)) if driver == position => {
                    *["(_ + 1)", "(_ + 2)", "(_ + _)"].choose(self.rng).unwrap()
                }
                Some((driver, _)) if driver == position && self.rng.random_bool(0.7) => {
                    *FALLING[..6].choose(self.rng).unwrap()
                }
                Some((driver, _)) if driver == position => self.template(0.9),
                _ if self.rng.random_bool(0.45) => "_",
                _ => self.template(0.3),
            };
            let mut arg = self.filled(template, 0);
            if self.rng.random_bool(0.85) {
                arg.1[0] = own;
            }
            args.push(arg);
        }
        Expr(format!("f{callee}({})", vec!["_"; self.arity].join(", ")), args)
    }

    fn template(&mut self, falling: f64) -> &'static str {
        if self.rng.random_bool(falling) { FALLING } else { RISING }.choose(self.rng).unwrap()
    }

    fn filled(&mut self, template: &str, depth: usize) -> Expr {
        Expr(template.into(), template.matches('_').map(|_| self.value(depth)).collect())
    }

    fn value(&mut self, depth: usize) -> Expr {
        if depth > 0 && self.rng.random_bool(0.5) {
            let template = self.template(0.4);
            return self.filled(template, depth - 1);
        }
        let text = if self.rng.random_bool(0.75) {
            PARAMS[..self.arity].choose(self.rng)
        } else {
            ["0", "1", "2", "5"].choose(self.rng)
        };
        Expr((*text.unwrap()).into(), Vec::new())
    }
}

impl Expr {
    fn smaller(&self) -> Vec<Self> {
        let mut all = self.1.clone();
        if self.0 != "0" {
            all.push(Self("0".into(), Vec::new()));
        }
        for (position, operand) in self.1.iter().enumerate() {
            for smaller in operand.smaller() {
                let mut operands = self.1.clone();
                operands[position] = smaller;
                all.push(Self(self.0.clone(), operands));
            }
        }
        all
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A test has no brackets of its own, and may take another's place while a failure shrinks.
        let is_bare = !self.0.ends_with(')') && self.0.len() > 1;
        out.write_str(if is_bare { "(" } else { "" })?;
        for (position, piece) in self.0.split('_').enumerate() {
            out.write_str(piece)?;
            if let Some(operand) = self.1.get(position) {
                write!(out, "{operand}")?;
            }
        }
        out.write_str(if is_bare { ")" } else { "" })
    }
}

impl fmt::Display for Loops {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(HELPERS)?;
        for (number, body) in self.bodies.iter().enumerate() {
            writeln!(out, "fn f{number}({}) = {body}", PARAMS[..self.arity].join(", "))?;
        }
        Ok(())
    }
}
