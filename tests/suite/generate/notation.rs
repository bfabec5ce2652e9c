//! Random equations with operators, sequences, texts and tuples. Each function recurses on a prefix of
//! its first argument, so all of them are progressing.

use cbcc::BigUint;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::meaning::{Bit, Equations, Expr, Function, Pattern};
use super::spelling::LEVELS;

/// Lengths and widths, most of them next to the end of a machine word.
const WIDTHS: [usize; 16] = [0, 1, 2, 3, 4, 8, 8, 8, 8, 31, 32, 33, 62, 63, 64, 65];
/// So few that patterns on them often match.
const BYTES: [u8; 5] = [b'a', b'b', b'\n', 0, 0xff];

/// A few functions, each of which may call those before it.
pub fn notation(rng: &mut impl Rng) -> Equations {
    let mut generator = Generator { rng, functions: Vec::new(), widths: Vec::new(), variables: 0 };
    for _ in 0..generator.rng.random_range(1..=3) {
        generator.function();
    }
    Equations(generator.functions)
}

/// Small numbers, texts, and numbers of about one or two machine words.
pub fn arguments(rng: &mut impl Rng, count: usize) -> Vec<BigUint> {
    let argument = |_| match rng.random_range(0..4) {
        0 => rng.random_range(0..12_u8).into(),
        1 => {
            let length = *[0, 1, 1, 2, 3, 7, 8, 9].choose(rng).unwrap();
            BigUint::from_bytes_be(&[vec![1], text(rng, length)].concat())
        }
        _ => {
            let bits = *[7, 9, 17, 32, 33, 62, 63, 64, 65, 66, 127, 128, 129].choose(rng).unwrap();
            super::number(rng, bits)
        }
    };
    (0..count).map(argument).collect()
}

fn text(rng: &mut impl Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| *BYTES.choose(rng).unwrap()).collect()
}

#[derive(Clone, Default)]
struct Scope {
    /// Each variable, and whether it may depend on a safe argument.
    variables: Vec<(usize, bool)>,
    bits: Vec<usize>,
    /// Expressions that are strictly shorter prefixes of the first argument.
    shorter: Vec<Expr>,
    /// Whether the expression being made may depend on a safe argument.
    allows_safe: bool,
}

impl Scope {
    fn normal(&self) -> Self {
        Self { allows_safe: false, ..self.clone() }
    }
}

struct Generator<'r, R> {
    rng: &'r mut R,
    functions: Vec<Function>,
    /// How many numbers each gives.
    widths: Vec<usize>,
    variables: usize,
}

impl<R: Rng> Generator<'_, R> {
    fn function(&mut self) {
        let (normal, safe) = (self.rng.random_range(1..=2), self.rng.random_range(0..=2));
        let width = self.pick(&[1, 1, 2, 3]);
        self.functions.push(Function { normal, arity: normal + safe, clauses: Vec::new() });
        self.widths.push(width);
        for left in (0..self.rng.random_range(1..=4)).rev() {
            let mut scope = Scope { allows_safe: true, ..Scope::default() };
            let mut patterns = Vec::new();
            for column in 0..normal + safe {
                let depth = if left == 0 {
                    0
                } else {
                    self.rng.random_range(usize::from(column == 0)..=2 - column.min(1))
                };
                patterns.push(self.pattern(&mut scope, column >= normal, depth));
            }
            shorter_prefixes(&patterns[0], false, &mut scope.shorter);
            let body = match patterns[0] {
                Pattern::Named(first, _) if self.rng.random() => self.guarded(&scope, first, width),
                _ => self.expr(&scope, 3, width),
            };
            self.functions.last_mut().unwrap().clauses.push((patterns, body));
        }
    }

    /// An `if` that shows the variable `first` not to be 0 in one branch, which may then recurse.
    fn guarded(&mut self, scope: &Scope, first: usize, width: usize) -> Expr {
        let (operator, bound, holds) =
            self.pick(&[("==", 0, false), ("!=", 0, true), ("<", 10, false), (">", 255, true)]);
        let mut condition = binary(operator, Expr::Variable(first), number(bound));
        if self.rng.random_bool(0.3) {
            condition = binary(if holds { "&&" } else { "||" }, self.expr(scope, 1, 1), condition);
        }
        let (operator, count) = self.pick(&[(">>", 1), (">>", 8), (">>", 32), ("/", 16)]);
        let mut inner = scope.clone();
        inner.shorter.push(binary(operator, Expr::Variable(first), number(count)));
        let (stop, go_on) = (self.expr(scope, 1, width), self.expr(&inner, 3, width));
        Expr::If(if holds { [condition, go_on, stop] } else { [condition, stop, go_on] }.into())
    }

    fn pattern(&mut self, scope: &mut Scope, is_safe: bool, depth: usize) -> Pattern {
        let inner = match if depth == 0 { 0 } else { self.rng.random_range(1..12) } {
            0 => Pattern::Any,
            1 => Pattern::Number(self.pick(&[0, 0, 1, 2, 10, 97, 353, u64::MAX])),
            2 => Pattern::Character(self.pick(&BYTES)),
            3 | 4 => {
                let count = self.pick(&[1, 1, 1, 2, 7]);
                let rest = self.pattern(scope, is_safe, depth - 1);
                (0..count).fold(rest, |rest, _| Pattern::Succ(self.pattern_bit(scope), rest.into()))
            }
            choice => {
                let first = self.rng.random_bool(0.8).then(|| self.pattern(scope, is_safe, depth / 2).into());
                let count = self.pick(&[0, 1, 1, 1, 1, 2]);
                if choice < 7 {
                    Pattern::Text(first, text(self.rng, count))
                } else {
                    Pattern::Fields(first, (0..count).map(|_| self.pattern_field(scope, depth)).collect())
                }
            }
        };
        if !self.rng.random_bool(if depth == 0 { 0.95 } else { 0.25 }) {
            return inner;
        }
        Pattern::Named(self.bind(scope, is_safe), inner.into())
    }

    fn pattern_bit(&mut self, scope: &mut Scope) -> Bit {
        match self.rng.random_range(0..8) {
            0 => Bit::Any,
            1 => Bit::Fixed(self.rng.random()),
            _ => {
                let variable = self.bind(scope, false);
                scope.bits.push(variable);
                Bit::Named(variable)
            }
        }
    }

    fn pattern_field(&mut self, scope: &mut Scope, depth: usize) -> (Pattern, usize) {
        let depth =
            if self.rng.random_bool(0.3) { depth - 1 + usize::from(self.rng.random_bool(0.5)) } else { 0 };
        (self.pattern(scope, false, depth), self.pick(&WIDTHS))
    }

    fn expr(&mut self, scope: &Scope, depth: usize, width: usize) -> Expr {
        let own = self.functions.len() - 1;
        let can_recurse = !scope.shorter.is_empty() && depth > 0;
        match if depth == 0 { 9 } else { self.rng.random_range(0..12) } {
            0..=2 if can_recurse && self.widths[own] == width => self.call(scope, depth, own),
            0..=3 => {
                let callee = if can_recurse && self.rng.random_bool(0.7) {
                    own
                } else {
                    self.rng.random_range(0..=own)
                };
                let (is_safe, mut inner) = (scope.allows_safe && self.rng.random(), scope.clone());
                let outer = if is_safe { scope.clone() } else { scope.normal() };
                let (value, count) = match callee {
                    _ if callee == own && !can_recurse => (self.expr(&outer, depth - 1, 1), 1),
                    _ => (self.call(&outer, depth, callee), self.widths[callee]),
                };
                let variables = (0..count).map(|_| self.bind(&mut inner, is_safe)).collect();
                Expr::Let(variables, [value, self.expr(&inner, depth - 1, width)].into())
            }
            4 => Expr::If([1, width, width].map(|width| self.expr(scope, depth - 1, width)).into()),
            5 => self.case(scope, depth, width),
            _ if width > 1 => {
                Expr::Tuple((0..width).map(|_| self.expr(scope, depth.saturating_sub(1), 1)).collect())
            }
            _ if depth == 0 => self.leaf(scope),
            _ => self.operation(scope, depth - 1),
        }
    }

    fn case(&mut self, scope: &Scope, depth: usize, width: usize) -> Expr {
        let columns = self.pick(&[1, 1, 2]);
        let tested_depth = self.rng.random_range(0..depth);
        let tested = self.expr(scope, tested_depth, columns);
        let mut arms = Vec::new();
        for left in (0..self.rng.random_range(2..=4)).rev() {
            let mut inner = scope.clone();
            let mut patterns: Vec<Pattern> =
                (0..columns).map(|_| self.pattern(&mut inner, scope.allows_safe, left.min(1))).collect();
            let pattern = if columns == 1 { patterns.remove(0) } else { Pattern::Tuple(patterns) };
            arms.push((pattern, self.expr(&inner, depth - 1, width)));
        }
        Expr::Case(tested.into(), arms)
    }

    fn call(&mut self, scope: &Scope, depth: usize, callee: usize) -> Expr {
        let Function { normal, arity, .. } = self.functions[callee];
        let mut arguments = Vec::new();
        for position in 0..arity {
            let depth = self.rng.random_range(0..depth.min(2));
            arguments.push(match position {
                0 if callee == self.functions.len() - 1 => scope.shorter.choose(self.rng).unwrap().clone(),
                _ if position < normal => self.expr(&scope.normal(), depth, 1),
                _ => self.expr(scope, depth, 1),
            });
        }
        Expr::Call(callee, normal, arguments)
    }

    fn operation(&mut self, scope: &Scope, depth: usize) -> Expr {
        let operator = self.pick(&LEVELS.concat());
        let any = self.expr(scope, depth, 1);
        match (self.rng.random_range(0..10), operator) {
            (0, _) => Expr::Not(any.into()),
            (1, _) => Expr::Succ(
                scope.bits.choose(self.rng).map_or(Bit::Fixed(true), |&bit| Bit::Named(bit)),
                any.into(),
            ),
            (2 | 3, _) | (4..=7, "++") => {
                let count = self.rng.random_range(0..=2);
                let fields = Expr::Sequence(
                    (0..count).map(|_| (self.expr(scope, depth / 2, 1), self.pick(&WIDTHS))).collect(),
                );
                match self.rng.random_range(0..6) {
                    0 => fields,
                    1 => binary("++", any, Expr::Text(text(self.rng, 3 * count))),
                    _ => binary("++", any, fields),
                }
            }
            (_, "&&" | "||") => binary(operator, any, self.expr(scope, depth, 1)),
            (4..=7, "<<" | ">>") => binary(operator, any, number(self.pick(&WIDTHS))),
            (4..=7, "&" | "==" | "!=" | "<" | "<=" | ">" | ">=") => binary(operator, any, self.numeral()),
            _ => {
                let [left, mut right] = [(); 2].map(|()| self.expr(&scope.normal(), depth, 1));
                if operator == "<<" || operator == ">>" && self.rng.random() {
                    right = binary("%", right, number(70));
                }
                binary(operator, left, right)
            }
        }
    }

    fn leaf(&mut self, scope: &Scope) -> Expr {
        let usable: Vec<_> =
            scope.variables.iter().filter(|&&(_, is_safe)| scope.allows_safe || !is_safe).collect();
        match usable.choose(self.rng) {
            Some(&&(variable, _)) if self.rng.random_bool(0.8) => Expr::Variable(variable),
            _ if self.rng.random_bool(0.2) => Expr::Text(text(self.rng, 1)),
            _ => self.numeral(),
        }
    }

    fn numeral(&mut self) -> Expr {
        let bits = self.pick(&WIDTHS);
        Expr::Number(super::number(self.rng, bits as u64))
    }

    fn bind(&mut self, scope: &mut Scope, is_safe: bool) -> usize {
        self.variables += 1;
        scope.variables.push((self.variables, is_safe));
        self.variables
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(self.rng).unwrap()
    }
}

/// Collects the variables for the strict prefixes in `pattern`, which is itself one if `is_strict`.
fn shorter_prefixes(pattern: &Pattern, is_strict: bool, found: &mut Vec<Expr>) {
    match pattern {
        Pattern::Named(variable, inner) => {
            found.extend(is_strict.then_some(Expr::Variable(*variable)));
            shorter_prefixes(inner, is_strict, found);
        }
        Pattern::Succ(_, inner) => shorter_prefixes(inner, true, found),
        Pattern::Fields(Some(first), fields) => {
            shorter_prefixes(first, is_strict || fields.iter().any(|&(_, width)| width > 0), found);
        }
        Pattern::Text(Some(first), bytes) => shorter_prefixes(first, is_strict || !bytes.is_empty(), found),
        _ => {}
    }
}

pub(super) fn binary(operator: &'static str, left: Expr, right: Expr) -> Expr {
    Expr::Binary(operator, [left, right].into())
}

pub(super) fn number(value: usize) -> Expr {
    Expr::Number(value.into())
}
