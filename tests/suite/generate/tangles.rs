//! Small random equations that promise nothing. Their patterns overlap, their tests repeat and contradict
//! each other, and their calls pass constants, so that most of what is known on a path is known indirectly.

use cbcc::BigUint;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::meaning::{Bit, Equations, Expr, Function, Pattern};
use super::notation::{binary, number};

/// So few that patterns, tests and calls often meet on one. The last is too long to be matched bit by bit.
const NUMERALS: [usize; 12] = [0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 7, 37];

/// A few functions, each of which may call them all.
pub fn tangle(rng: &mut impl Rng) -> Equations {
    let (normal, safe) = (rng.random_range(1..=2), rng.random_range(0..=1));
    let count = *[1, 1, 1, 2, 3].choose(rng).unwrap();
    let has_operators = rng.random();
    generate(rng, count, (normal, safe), has_operators)
}

/// The same in the notation of release 0.1.0, and with more arguments.
pub fn tangle_on_bits(rng: &mut impl Rng) -> Equations {
    let (normal, safe) = (rng.random_range(1..=3), *[0, 0, 1, 1, 2].choose(rng).unwrap());
    let count = *[1, 1, 1, 2, 3].choose(rng).unwrap();
    generate(rng, count, (normal, safe), false)
}

fn generate(
    rng: &mut impl Rng,
    count: usize,
    (normal, safe): (usize, usize),
    has_operators: bool,
) -> Equations {
    let function = Function { normal, arity: normal + safe, clauses: Vec::new() };
    let mut functions = vec![function; count];
    let mut generator =
        Generator { rng, functions: functions.len(), normal, safe, has_operators, variables: 0 };
    for function in &mut functions {
        let count = generator.rng.random_range(1..=4);
        function.clauses = (0..count).map(|clause| generator.clause(clause + 1 == count)).collect();
    }
    Equations(functions)
}

/// All the smallest arguments, and some that are a little longer.
pub fn arguments(rng: &mut impl Rng, arity: usize) -> Vec<Vec<BigUint>> {
    let bits = 6 / arity;
    let split =
        |all: usize| (0..arity).map(|column| (all >> (column * bits) & ((1 << bits) - 1)).into()).collect();
    let mut all: Vec<Vec<BigUint>> = (0..64).map(split).collect();
    for _ in 0..32 {
        let argument = |_| {
            let suffix = rng.random_range(0..=3);
            (NUMERALS.choose(rng).unwrap() << suffix | rng.random_range(0..1 << suffix)).into()
        };
        all.push((0..arity).map(argument).collect());
    }
    all
}

#[derive(Clone, Copy)]
struct Variable {
    name: usize,
    is_safe: bool,
    /// The parameter that it is a prefix of.
    column: Option<usize>,
}

#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    bits: Vec<usize>,
}

impl Scope {
    fn normal(&self) -> Self {
        Self { variables: self.variables.iter().copied().filter(|it| !it.is_safe).collect(), ..self.clone() }
    }
}

struct Generator<'r, R> {
    rng: &'r mut R,
    functions: usize,
    normal: usize,
    safe: usize,
    has_operators: bool,
    variables: usize,
}

impl<R: Rng> Generator<'_, R> {
    fn clause(&mut self, is_last: bool) -> (Vec<Pattern>, Expr) {
        let (mut scope, mut patterns) = (Scope::default(), Vec::new());
        for column in 0..self.normal + self.safe {
            let depth = if is_last { 0 } else { self.rng.random_range(0..=3 - column.min(2)) };
            patterns.push(self.pattern(&mut scope, depth, column >= self.normal, Some(column)));
        }
        let depth = self.pick(&[0, 1, 1, 2, 2, 3]);
        (patterns, self.expr(&scope, depth))
    }

    fn pattern(&mut self, scope: &mut Scope, depth: usize, is_safe: bool, column: Option<usize>) -> Pattern {
        let inner = match self.rng.random_range(0..8) {
            _ if depth == 0 => Pattern::Any,
            0 | 1 => Pattern::Number(self.pick(&NUMERALS) as u64),
            2 if self.has_operators => {
                let (depth, rest) =
                    (self.rng.random_range(0..2), self.pattern(scope, depth - 1, is_safe, column));
                let field = (self.pattern(scope, depth, false, None), self.rng.random_range(1..=3));
                Pattern::Fields(Some(rest.into()), vec![field])
            }
            choice => {
                let bit = match choice {
                    3 => Bit::Named(self.fresh()),
                    4 | 5 => Bit::Fixed(choice == 5),
                    _ => Bit::Any,
                };
                scope.bits.extend(if let Bit::Named(name) = bit { Some(name) } else { None });
                Pattern::Succ(bit, self.pattern(scope, depth - 1, is_safe, column).into())
            }
        };
        if !self.rng.random_bool(if depth == 0 { 0.9 } else { 0.3 }) {
            return inner;
        }
        let name = self.fresh();
        scope.variables.push(Variable { name, is_safe, column });
        Pattern::Named(name, inner.into())
    }

    fn expr(&mut self, scope: &Scope, depth: usize) -> Expr {
        let Some(below) = depth.checked_sub(1) else { return self.prefix(scope, None).0 };
        match self.rng.random_range(0..if self.has_operators { 14 } else { 10 }) {
            0..=3 => self.call(scope, below),
            4 | 5 => {
                let named = scope.bits.choose(self.rng).filter(|_| self.rng.random()).copied();
                Expr::Succ(
                    named.map_or(Bit::Fixed(self.rng.random()), Bit::Named),
                    self.expr(scope, below).into(),
                )
            }
            6 => {
                let (name, is_safe, mut inner) = (self.fresh(), self.rng.random(), scope.clone());
                let value = self.expr(&if is_safe { scope.clone() } else { scope.normal() }, below);
                inner.variables.extend([Variable { name, is_safe, column: None }; 2]);
                Expr::Let(vec![name], [value, self.expr(&inner, below)].into())
            }
            7 => {
                let [zero, even, odd] = [(); 3].map(|()| self.expr(scope, below));
                Expr::Cond([self.operand(scope, below, None), zero, even, odd].into())
            }
            8 | 9 => self.case(scope, below),
            10..=12 => {
                Expr::If([self.condition(scope, 2), self.expr(scope, below), self.expr(scope, below)].into())
            }
            _ => {
                let (operator, normal) = (self.pick(&["+", "-", "&", "%", "++"]), scope.normal());
                let mut right = self.prefix(&normal, None).0;
                if operator == "++" {
                    right = Expr::Sequence(vec![(right, self.rng.random_range(1..=3))]);
                }
                binary(operator, self.operand(&normal, below, None), right)
            }
        }
    }

    fn call(&mut self, scope: &Scope, depth: usize) -> Expr {
        let mut arguments = Vec::new();
        for column in 0..self.normal + self.safe {
            let scope = if column < self.normal { scope.normal() } else { scope.clone() };
            arguments.push(self.operand(&scope, depth, Some(column)));
        }
        Expr::Call(self.rng.random_range(0..self.functions), self.normal, arguments)
    }

    fn case(&mut self, scope: &Scope, depth: usize) -> Expr {
        let (tested, variable) = match self.rng.random_range(0..5) {
            0 => (self.expr(scope, depth), None),
            _ => self.prefix(scope, None),
        };
        let (is_safe, column) = variable.map_or((true, None), |variable| (variable.is_safe, variable.column));
        let mut arms = Vec::new();
        for left in (0..self.rng.random_range(2..=3)).rev() {
            let (mut inner, bits) = (scope.clone(), if left == 0 { 0 } else { self.rng.random_range(1..=3) });
            arms.push((self.pattern(&mut inner, bits, is_safe, column), self.expr(&inner, depth)));
        }
        Expr::Case(tested.into(), arms)
    }

    fn condition(&mut self, scope: &Scope, depth: usize) -> Expr {
        let comparison = self.pick(&["==", "==", "!=", "<", "<=", ">", ">="]);
        match self.rng.random_range(if depth == 0 { 2 } else { 0 }..8) {
            0 => Expr::Not(self.condition(scope, depth - 1).into()),
            1 => binary(
                self.pick(&["&&", "||"]),
                self.condition(scope, depth - 1),
                self.condition(scope, depth - 1),
            ),
            2 | 3 => self.prefix(scope, None).0,
            4 => {
                binary(comparison, self.prefix(&scope.normal(), None).0, self.prefix(&scope.normal(), None).0)
            }
            _ => binary(comparison, self.prefix(scope, None).0, number(self.pick(&NUMERALS))),
        }
    }

    /// Mostly a prefix, and now and then any expression.
    fn operand(&mut self, scope: &Scope, depth: usize, column: Option<usize>) -> Expr {
        if self.rng.random_bool(0.15) { self.expr(scope, depth.max(1)) } else { self.prefix(scope, column).0 }
    }

    /// A numeral, or a prefix of a variable, which is then given too. It mostly stems from `column`.
    fn prefix(&mut self, scope: &Scope, column: Option<usize>) -> (Expr, Option<Variable>) {
        let column = column.filter(|_| self.rng.random_bool(0.85));
        let usable: Vec<&Variable> =
            scope.variables.iter().filter(|variable| column.is_none() || variable.column == column).collect();
        let Some(&&variable) = usable.choose(self.rng).filter(|_| self.rng.random_bool(0.8)) else {
            return (number(self.pick(&NUMERALS)), None);
        };
        let whole = Expr::Variable(variable.name);
        let prefix = match self.pick(&[0, 0, 0, 0, 1, 1, 2]) {
            count @ 1.. if self.has_operators => binary(">>", whole, number(count)),
            count => (0..count).fold(whole, |longer, _| Expr::Pred(longer.into())),
        };
        (prefix, Some(variable))
    }

    fn fresh(&mut self) -> usize {
        self.variables += 1;
        self.variables
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(self.rng).unwrap()
    }
}
