//! Equations as data: how they are written, and what they mean by the language manual alone.
//! The three engines all run what the elaborator makes, so this is what checks the elaborator.

use std::fmt;

use cbcc::BigUint;

use super::list;

pub struct Equations(pub Vec<Function>);

pub struct Function {
    pub normal: usize,
    pub arity: usize,
    pub clauses: Vec<(Vec<Pattern>, Expr)>,
}

/// Variables are numbered.
#[derive(Clone)]
pub enum Pattern {
    Any,
    Number(u64),
    Named(usize, Box<Pattern>),
    Succ(Bit, Box<Pattern>),
}

#[derive(Clone, Copy)]
pub enum Bit {
    Fixed(bool),
    Named(usize),
    Any,
}

#[derive(Clone)]
pub enum Expr {
    Number(BigUint),
    Variable(usize),
    Succ(Bit, Box<Expr>),
    Pred(Box<Expr>),
    /// The function, how many arguments are normal, and all of them.
    Call(usize, usize, Vec<Expr>),
    Let(usize, Box<[Expr; 2]>),
    Cond(Box<[Expr; 4]>),
    Case(Box<Expr>, Vec<(Pattern, Expr)>),
}

type Scope = Vec<(usize, BigUint)>;

impl Equations {
    /// The value of a call, or `None` if it takes more than a modest amount of work.
    pub fn value(&self, function: usize, arguments: &[BigUint]) -> Option<BigUint> {
        self.call(function, arguments, &mut 20_000, 0)
    }

    fn call(&self, function: usize, arguments: &[BigUint], fuel: &mut u64, depth: usize) -> Option<BigUint> {
        let matching = self.0[function].clauses.iter().find_map(|(patterns, body)| {
            let mut scope = Scope::new();
            patterns
                .iter()
                .zip(arguments)
                .all(|(pattern, value)| pattern.matches(value, &mut scope))
                .then_some((body, scope))
        });
        let (body, scope) = matching.expect("the last clause matches everything");
        self.evaluate(body, &scope, fuel, depth)
    }

    fn evaluate(&self, expr: &Expr, scope: &Scope, fuel: &mut u64, depth: usize) -> Option<BigUint> {
        *fuel = fuel.checked_sub(1).filter(|_| depth < 900)?;
        let lookup = |variable: usize| {
            scope.iter().rfind(|(known, _)| *known == variable).expect("it is in scope").1.clone()
        };
        let mut inner = |expr: &Expr, scope: &Scope| self.evaluate(expr, scope, fuel, depth + 1);
        match expr {
            Expr::Number(number) => Some(number.clone()),
            Expr::Variable(variable) => Some(lookup(*variable)),
            Expr::Succ(Bit::Named(bit), operand) => Some(inner(operand, scope)? * 2_u8 + lookup(*bit)),
            Expr::Succ(bit, operand) => {
                Some(inner(operand, scope)? * 2_u8 + u8::from(matches!(bit, Bit::Fixed(true))))
            }
            Expr::Pred(operand) => Some(inner(operand, scope)? / 2_u8),
            Expr::Call(function, _, arguments) => {
                let arguments: Option<Vec<BigUint>> =
                    arguments.iter().map(|argument| inner(argument, scope)).collect();
                self.call(*function, &arguments?, fuel, depth + 1)
            }
            Expr::Let(variable, parts) => {
                let scope = [scope.clone(), vec![(*variable, inner(&parts[0], scope)?)]].concat();
                inner(&parts[1], &scope)
            }
            Expr::Cond(parts) => {
                let tested = inner(&parts[0], scope)?;
                inner(&parts[if tested.bits() == 0 { 1 } else { 2 + usize::from(tested.bit(0)) }], scope)
            }
            Expr::Case(tested, arms) => {
                let tested = inner(tested, scope)?;
                let matching = arms.iter().find_map(|(pattern, body)| {
                    let mut scope = scope.clone();
                    pattern.matches(&tested, &mut scope).then_some((body, scope))
                });
                let (body, scope) = matching.expect("the last arm matches everything");
                inner(body, &scope)
            }
        }
    }
}

impl Pattern {
    fn matches(&self, value: &BigUint, scope: &mut Scope) -> bool {
        match self {
            Self::Any => true,
            Self::Number(number) => *value == BigUint::from(*number),
            Self::Named(variable, inner) => {
                scope.push((*variable, value.clone()));
                inner.matches(value, scope)
            }
            Self::Succ(bit, inner) => {
                if let Bit::Named(variable) = bit {
                    scope.push((*variable, value % 2_u8));
                }
                value.bits() > 0
                    && !matches!(bit, Bit::Fixed(bit) if *bit != value.bit(0))
                    && inner.matches(&(value / 2_u8), scope)
            }
        }
    }
}

impl fmt::Display for Equations {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, function) in self.0.iter().enumerate() {
            for (patterns, body) in &function.clauses {
                let patterns: Vec<String> = patterns.iter().map(Pattern::to_string).collect();
                writeln!(out, "fn f{index}({}) = {body}", list(&patterns, function.normal))?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => write!(out, "_"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Named(variable, inner) if matches!(**inner, Self::Any) => write!(out, "v{variable}"),
            Self::Named(variable, inner) => write!(out, "v{variable} @ {inner}"),
            Self::Succ(bit, inner) => write!(out, "{bit}({inner})"),
        }
    }
}

impl fmt::Display for Bit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(bit) => write!(out, "s{}", u8::from(*bit)),
            Self::Named(variable) => write!(out, "s[v{variable}]"),
            Self::Any => write!(out, "s[_]"),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Variable(variable) => write!(out, "v{variable}"),
            Self::Succ(bit, operand) => write!(out, "{bit}({operand})"),
            Self::Pred(operand) => write!(out, "p({operand})"),
            Self::Call(function, normal, arguments) => {
                write!(
                    out,
                    "f{function}({})",
                    list(&arguments.iter().map(Self::to_string).collect::<Vec<_>>(), *normal)
                )
            }
            Self::Let(variable, parts) => write!(out, "(let v{variable} = {} in {})", parts[0], parts[1]),
            Self::Cond(parts) => write!(out, "cond({}, {}, {}, {})", parts[0], parts[1], parts[2], parts[3]),
            Self::Case(tested, arms) => {
                write!(out, "case {tested} {{")?;
                arms.iter().try_for_each(|(pattern, body)| write!(out, " {pattern} => {body},"))?;
                write!(out, " }}")
            }
        }
    }
}
