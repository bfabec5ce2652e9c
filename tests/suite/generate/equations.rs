//! Random equations that, by construction, meet one row of the elaborator's guarantees.

use cbcc_pipeline::System;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::meaning::{Bit, Equations, Expr, Function, Pattern};

/// A few groups, each of which may call those before it. Every function must be in `promise` or better.
pub fn equations(rng: &mut impl Rng, promise: System) -> Equations {
    let mut generator = Generator { rng, promise, functions: Vec::new(), group: 0, variables: 0 };
    for _ in 0..generator.rng.random_range(1..=3) {
        generator.group = generator.functions.len();
        let shape = |rng: &mut _| (Rng::random_range(rng, 1..=3), Rng::random_range(rng, 0..=2));
        let usual = shape(generator.rng);
        for _ in 0..generator.rng.random_range(1..=3) {
            let (normal, safe) = if generator.rng.random_bool(0.8) { usual } else { shape(generator.rng) };
            generator.functions.push(Function { normal, arity: normal + safe, clauses: Vec::new() });
        }
        for function in generator.group..generator.functions.len() {
            generator.clauses(function);
        }
    }
    Equations(generator.functions)
}

/// What a value may depend on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    Normal,
    Recursive,
    Safe,
}

#[derive(Clone, Default)]
struct Scope {
    normal: usize,
    variables: Vec<(usize, Sort)>,
    bits: Vec<usize>,
    arguments: Vec<Argument>,
}

#[derive(Clone, Default)]
struct Argument {
    /// Variables for its prefixes, each with the bits dropped.
    names: Vec<(usize, usize)>,
    /// The last bits, as far as the enclosing patterns show them.
    known: Vec<Bit>,
}

struct Generator<'r, R> {
    rng: &'r mut R,
    promise: System,
    functions: Vec<Function>,
    /// The first function of the group being made.
    group: usize,
    variables: usize,
}

impl<R: Rng> Generator<'_, R> {
    fn clauses(&mut self, function: usize) {
        let Function { normal, arity, .. } = self.functions[function];
        for left in (0..self.rng.random_range(2..=5)).rev() {
            let mut scope = Scope { normal, arguments: vec![Argument::default(); arity], ..Scope::default() };
            let pattern = |column: usize| {
                let sort = if column < normal { Sort::Normal } else { Sort::Safe };
                let bits = if left == 0 {
                    0
                } else {
                    [0, 1, 1, 2][self.rng.random_range(usize::from(column == 0)..4 - usize::from(column > 0))]
                };
                self.pattern(&mut scope, Some((column, 0)), sort, bits, left > 0)
            };
            let patterns = (0..arity).map(pattern).collect();
            let body = self.expr(&scope, 3, Sort::Safe, true).0;
            self.functions[function].clauses.push((patterns, body));
        }
    }

    /// A pattern of so many bits. `place` is the argument that it takes apart, and the bits already off.
    fn pattern(
        &mut self,
        scope: &mut Scope,
        place: Option<(usize, usize)>,
        sort: Sort,
        bits: usize,
        may_end: bool,
    ) -> Pattern {
        let inner = if bits > 0 {
            let bit = match self.rng.random_range(0..4) {
                0 => Bit::Any,
                1 => Bit::Named(self.fresh()),
                other => Bit::Fixed(other == 3),
            };
            scope.bits.extend(if let Bit::Named(variable) = bit { Some(variable) } else { None });
            if let Some((argument, _)) =
                place.filter(|&(argument, dropped)| scope.arguments[argument].known.len() == dropped)
            {
                scope.arguments[argument].known.push(bit);
            }
            Pattern::Succ(
                bit,
                self.pattern(
                    scope,
                    place.map(|(argument, dropped)| (argument, dropped + 1)),
                    sort,
                    bits - 1,
                    may_end,
                )
                .into(),
            )
        } else if may_end && self.rng.random_bool(0.12) {
            Pattern::Number([0, 0, 0, 1, 2, 5][self.rng.random_range(0..6)])
        } else {
            Pattern::Any
        };
        if !self.rng.random_bool(if matches!(inner, Pattern::Any) { 0.95 } else { 0.3 }) {
            return inner;
        }
        let variable = self.fresh();
        scope.variables.push((variable, sort));
        if let Some((argument, dropped)) = place {
            scope.arguments[argument].names.push((variable, dropped));
        }
        Pattern::Named(variable, inner.into())
    }

    /// An expression that depends on nothing past `most`, and what it does depend on.
    fn expr(&mut self, scope: &Scope, depth: usize, most: Sort, may_recurse: bool) -> (Expr, Sort) {
        let may_recurse = may_recurse && most > Sort::Normal;
        if may_recurse
            && self.rng.random_bool(if depth == 0 { 0.8 } else { 0.2 })
            && let Some(call) = self.recursive_call(scope, depth, most)
        {
            return call;
        }
        match if depth == 0 { 0 } else { self.rng.random_range(0..9) } {
            0 => self.leaf(scope, most),
            1..=3 => {
                let (operand, sort) = self.expr(scope, depth - 1, most, may_recurse);
                let bit = scope
                    .bits
                    .choose(self.rng)
                    .filter(|_| self.rng.random())
                    .map_or(Bit::Fixed(self.rng.random()), |&bit| Bit::Named(bit));
                (
                    if self.rng.random_bool(0.15) {
                        Expr::Pred(operand.into())
                    } else {
                        Expr::Succ(bit, operand.into())
                    },
                    sort,
                )
            }
            4 | 5 if self.group > 0 => {
                let callee = self.rng.random_range(0..self.group);
                let Function { normal, arity, .. } = self.functions[callee];
                let turns = self.turns(arity, may_recurse);
                let argument = |position| {
                    self.expr(
                        scope,
                        depth - 1,
                        if position < normal { self.most_in_normal().min(most) } else { most },
                        turns[position],
                    )
                };
                let (arguments, sorts): (Vec<Expr>, Vec<Sort>) = (0..arity).map(argument).unzip();
                (Expr::Call(callee, normal, arguments), sorts.into_iter().max().unwrap_or(Sort::Normal))
            }
            4..=6 => {
                let (turns, variable) = (self.turns(2, may_recurse), self.fresh());
                let limit = if self.rng.random_bool(0.3) { Sort::Normal } else { most };
                let (value, sort) = self.expr(scope, depth - 1, limit, turns[0]);
                let scope = Scope {
                    variables: [scope.variables.clone(), vec![(variable, sort); 3]].concat(),
                    ..scope.clone()
                };
                let (body, sort) = self.expr(&scope, depth - 1, most, turns[1]);
                (Expr::Let(vec![variable], [value, body].into()), sort)
            }
            _ => self.conditional(scope, depth, most, may_recurse),
        }
    }

    fn leaf(&mut self, scope: &Scope, most: Sort) -> (Expr, Sort) {
        let bits = scope.bits.iter().map(|&bit| (bit, Sort::Normal));
        let usable: Vec<(usize, Sort)> =
            scope.variables.iter().copied().filter(|&(_, sort)| sort <= most).chain(bits).collect();
        match usable.choose(self.rng).filter(|_| self.rng.random_bool(0.8)) {
            Some(&(variable, sort)) => (Expr::Variable(variable), sort),
            None => {
                let bits = [0, 0, 1, 1, 2, 3, 62, 63, 64, 65][self.rng.random_range(0..10)];
                (Expr::Number(super::number(self.rng, bits)), Sort::Normal)
            }
        }
    }

    fn conditional(&mut self, scope: &Scope, depth: usize, most: Sort, may_recurse: bool) -> (Expr, Sort) {
        let argument =
            self.rng.random_range(0..if most == Sort::Safe { scope.arguments.len() } else { scope.normal });
        let dropped = self.rng.random_range(0..=scope.arguments[argument].known.len() + 1);
        let prefix = self.prefix(&scope.arguments[argument], dropped).filter(|_| self.rng.random_bool(0.6));
        let place = prefix.is_some().then_some((argument, dropped));
        let (tested, tested_sort) = match prefix {
            Some(prefix) => (prefix, if argument < scope.normal { Sort::Normal } else { Sort::Safe }),
            None => self.expr(scope, depth - 1, most, may_recurse),
        };
        let may_recurse = may_recurse && (place.is_some() || self.promise != System::Cb);
        let (is_cond, mut sort, mut arms) = (self.rng.random_bool(0.3), tested_sort, Vec::new());
        for left in (0..if is_cond { 3 } else { self.rng.random_range(2..=3) }).rev() {
            let mut inner = scope.clone();
            let pattern = if is_cond {
                if let Some(argument) = place.map(|(argument, _)| &mut inner.arguments[argument]) {
                    argument.known.extend(
                        (left < 2 && argument.known.len() == dropped).then_some(Bit::Fixed(left == 0)),
                    );
                }
                Pattern::Any
            } else {
                let bits = if left == 0 { 0 } else { self.rng.random_range(1..=2) };
                self.pattern(&mut inner, place, tested_sort, bits, left > 0)
            };
            let (body, body_sort) = self.expr(&inner, depth - 1, most, may_recurse);
            sort = sort.max(body_sort);
            arms.push((pattern, body));
        }
        let cond = |arms: &[(Pattern, Expr)]| {
            Expr::Cond([tested.clone(), arms[0].1.clone(), arms[1].1.clone(), arms[2].1.clone()].into())
        };
        (if is_cond { cond(&arms) } else { Expr::Case(tested.clone().into(), arms) }, sort)
    }

    /// A call in which one normal argument is strictly shorter. For a program that is only promised to
    /// be progressing, that is the first, and the others may be anything.
    fn recursive_call(&mut self, scope: &Scope, depth: usize, most: Sort) -> Option<(Expr, Sort)> {
        let callee = self.rng.random_range(self.group..self.functions.len());
        let Function { normal, arity, .. } = self.functions[callee];
        let is_free = self.promise >= System::Progressing;
        let mut sources =
            [(0..scope.normal).collect::<Vec<_>>(), (scope.normal..scope.arguments.len()).collect()];
        if !is_free && self.rng.random_bool(0.3) {
            for sources in &mut sources {
                sources.shuffle(self.rng);
            }
        }
        let (mut arguments, mut sort, mut is_shorter) =
            (Vec::new(), Sort::Recursive, self.promise == System::Regular);
        for position in 0..arity {
            let source = if position < normal {
                sources[0].get(position)
            } else {
                sources[1].get(position - normal).filter(|_| most == Sort::Safe)
            };
            let may_compute =
                if position < normal { is_free && position > 0 } else { self.promise != System::Cb };
            if may_compute && self.rng.random_bool(0.35) {
                let (argument, own) = self.expr(
                    scope,
                    depth.saturating_sub(1),
                    if position < normal { Sort::Recursive } else { most },
                    depth > 0,
                );
                sort = sort.max(own);
                arguments.push(argument);
                continue;
            }
            let prefix = source.filter(|_| self.rng.random_bool(0.93)).and_then(|&source| {
                let argument = &scope.arguments[source];
                let least = self.rng.random_range(0..=2 * argument.known.len()).min(argument.known.len());
                let dropped = least + usize::from(self.rng.random_bool(0.1));
                let prefix = self.prefix(argument, dropped)?;
                is_shorter |=
                    position < if is_free { 1 } else { normal } && dropped > 0 && !argument.known.is_empty();
                sort = if position < normal { sort } else { Sort::Safe };
                Some(prefix)
            });
            arguments.push(prefix.unwrap_or(Expr::Number(0_u8.into())));
        }
        is_shorter.then_some((Expr::Call(callee, normal, arguments), sort))
    }

    /// An argument less so many bits, written with `p` or by putting bits back.
    fn prefix(&mut self, argument: &Argument, dropped: usize) -> Option<Expr> {
        let can_rebuild = |from: usize| {
            (dropped..from)
                .all(|depth| matches!(argument.known.get(depth), Some(Bit::Fixed(_) | Bit::Named(_))))
        };
        let usable: Vec<_> = argument.names.iter().filter(|&&(_, from)| can_rebuild(from)).collect();
        let &&(variable, from) = usable.choose(self.rng)?;
        let longer = (dropped..from)
            .rev()
            .fold(Expr::Variable(variable), |expr, depth| Expr::Succ(argument.known[depth], expr.into()));
        Some((from..dropped).fold(longer, |expr, _| Expr::Pred(expr.into())))
    }

    /// Which of `count` subexpressions on one path may recurse.
    fn turns(&mut self, count: usize, may_recurse: bool) -> Vec<bool> {
        let only = self.rng.random_range(0..count);
        (0..count).map(|index| may_recurse && (index == only || self.promise != System::Cb)).collect()
    }

    fn most_in_normal(&self) -> Sort {
        if self.promise >= System::Progressing { Sort::Recursive } else { Sort::Normal }
    }

    fn fresh(&mut self) -> usize {
        self.variables += 1;
        self.variables
    }
}
