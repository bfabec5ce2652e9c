//! Equations as data, and what they mean by the language manual alone.
//! The three engines all run what the elaborator makes, so this is what checks the elaborator.

use cbcc::BigUint;

/// The work that one call may take. It is counted and not timed, so the same cases run everywhere.
const FUEL: u64 = 20_000;
const MAX_DEPTH: usize = 300;

#[derive(Clone)]
pub struct Equations(pub Vec<Function>);

#[derive(Clone)]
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
    Character(u8),
    Named(usize, Box<Pattern>),
    Succ(Bit, Box<Pattern>),
    /// `P ++ [...]`, or `[...]` alone.
    Fields(Option<Box<Pattern>>, Vec<(Pattern, usize)>),
    /// `P ++ "..."`, or `"..."` alone.
    Text(Option<Box<Pattern>>, Vec<u8>),
    Tuple(Vec<Pattern>),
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
    Text(Vec<u8>),
    Variable(usize),
    Succ(Bit, Box<Expr>),
    Pred(Box<Expr>),
    Not(Box<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
    Sequence(Vec<(Expr, usize)>),
    Tuple(Vec<Expr>),
    /// The function, how many arguments are normal, and all of them.
    Call(usize, usize, Vec<Expr>),
    Let(Vec<usize>, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Cond(Box<[Expr; 4]>),
    Case(Box<Expr>, Vec<(Pattern, Expr)>),
}

type Scope = Vec<(usize, BigUint)>;

struct Evaluator<'a> {
    equations: &'a Equations,
    fuel: u64,
    depth: usize,
}

impl Equations {
    /// The components of a call's value, or `None` if it takes more than a modest amount of work.
    pub fn values(&self, function: usize, arguments: &[BigUint]) -> Option<Vec<BigUint>> {
        Evaluator { equations: self, fuel: FUEL, depth: 0 }.call(function, arguments)
    }
}

impl Evaluator<'_> {
    fn call(&mut self, function: usize, arguments: &[BigUint]) -> Option<Vec<BigUint>> {
        for (patterns, body) in &self.equations.0[function].clauses {
            let mut scope = Scope::new();
            if all_match(patterns, arguments, &mut scope) {
                return self.values(body, &scope);
            }
        }
        None
    }

    fn spend(&mut self, work: u64) -> Option<()> {
        self.fuel = self.fuel.checked_sub(work)?;
        Some(())
    }

    fn values(&mut self, expr: &Expr, scope: &Scope) -> Option<Vec<BigUint>> {
        self.spend(if self.depth < MAX_DEPTH { 1 } else { u64::MAX })?;
        self.depth += 1;
        let values = match expr {
            Expr::Tuple(parts) => self.each(parts, scope),
            Expr::Call(function, _, arguments) => {
                self.each(arguments, scope).and_then(|all| self.call(*function, &all))
            }
            Expr::Let(..) | Expr::If(_) | Expr::Cond(_) | Expr::Case(..) => {
                self.chosen(expr, scope).and_then(|(body, scope)| self.values(body, &scope))
            }
            _ => self.computed(expr, scope).map(|number| vec![number]),
        };
        self.depth -= 1;
        values
    }

    fn number(&mut self, expr: &Expr, scope: &Scope) -> Option<BigUint> {
        self.values(expr, scope)?.pop()
    }

    fn each(&mut self, exprs: &[Expr], scope: &Scope) -> Option<Vec<BigUint>> {
        exprs.iter().map(|expr| self.number(expr, scope)).collect()
    }

    /// The part of `expr` that gives its value, and what is in scope there.
    fn chosen<'e>(&mut self, expr: &'e Expr, scope: &Scope) -> Option<(&'e Expr, Scope)> {
        let mut inner = scope.clone();
        let body = match expr {
            Expr::Let(variables, parts) => {
                inner.extend(variables.iter().copied().zip(self.values(&parts[0], scope)?));
                &parts[1]
            }
            Expr::If(parts) => &parts[if self.number(&parts[0], scope)?.bits() > 0 { 1 } else { 2 }],
            Expr::Cond(parts) => {
                let tested = self.number(&parts[0], scope)?;
                &parts[if tested.bits() == 0 { 1 } else { 2 + usize::from(tested.bit(0)) }]
            }
            Expr::Case(tested, arms) => {
                let tested = self.values(tested, scope)?;
                let matches = |(pattern, _): &&(Pattern, Expr)| match pattern {
                    Pattern::Tuple(parts) => all_match(parts, &tested, &mut inner),
                    _ => pattern.matches(&tested[0], &mut inner),
                };
                &arms.iter().find(matches)?.1
            }
            _ => unreachable!("it chooses nothing"),
        };
        Some((body, inner))
    }

    fn computed(&mut self, expr: &Expr, scope: &Scope) -> Option<BigUint> {
        let lookup = |variable: usize| Some(scope.iter().rfind(|(known, _)| *known == variable)?.1.clone());
        Some(match expr {
            Expr::Number(number) => number.clone(),
            Expr::Text(bytes) => bytes.iter().fold(BigUint::from(1_u8), |text, &byte| text * 256_u32 + byte),
            Expr::Variable(variable) => lookup(*variable)?,
            Expr::Succ(Bit::Named(bit), operand) => self.number(operand, scope)? * 2_u8 + lookup(*bit)?,
            Expr::Succ(bit, operand) => {
                self.number(operand, scope)? * 2_u8 + u8::from(matches!(bit, Bit::Fixed(true)))
            }
            Expr::Pred(operand) => self.number(operand, scope)? / 2_u8,
            Expr::Not(operand) => u8::from(self.number(operand, scope)?.bits() == 0).into(),
            Expr::Binary(operator, operands) => self.binary(operator, operands, scope)?,
            Expr::Sequence(fields) => {
                let mut sequence = BigUint::from(1_u8);
                for (field, width) in fields {
                    self.spend(*width as u64)?;
                    sequence = (sequence << width) + last_bits(&self.number(field, scope)?, *width);
                }
                sequence
            }
            _ => unreachable!("it may give a tuple"),
        })
    }

    fn binary(&mut self, operator: &str, [left, right]: &[Expr; 2], scope: &Scope) -> Option<BigUint> {
        let truth = |holds: bool| BigUint::from(u8::from(holds));
        let a = self.number(left, scope)?;
        if operator == "&&" && a.bits() == 0 || operator == "||" && a.bits() > 0 {
            return Some(truth(a.bits() > 0));
        }
        let b = self.number(right, scope)?;
        // About what the library's functions take, a bit at a time.
        let longer = a.bits().max(b.bits());
        self.spend(match operator {
            "*" | "/" | "%" => longer * longer / 4,
            "<<" => u64::try_from(&b).ok()?,
            ">>" => a.bits() * b.bits() / 4,
            _ => longer / 4,
        })?;
        Some(match operator {
            "+" => a + b,
            "-" if a < b => BigUint::ZERO,
            "-" => a - b,
            "*" => a * b,
            "/" | "%" if b.bits() == 0 => BigUint::ZERO,
            "/" => a / b,
            "%" => a % b,
            "<<" => a << u64::try_from(b).ok()?,
            ">>" => &a >> u64::try_from(b).unwrap_or(u64::MAX).min(a.bits()),
            "&" => a & b,
            "^" => a ^ b,
            "|" => a | b,
            "++" => {
                let width = b.bits().saturating_sub(1) as usize;
                (a << width) + last_bits(&b, width)
            }
            "==" => truth(a == b),
            "!=" => truth(a != b),
            "<" => truth(a < b),
            "<=" => truth(a <= b),
            ">" => truth(a > b),
            ">=" => truth(a >= b),
            _ => truth(b.bits() > 0),
        })
    }
}

pub fn last_bits(number: &BigUint, count: usize) -> BigUint {
    number % (BigUint::from(1_u8) << count)
}

fn all_match(patterns: &[Pattern], values: &[BigUint], scope: &mut Scope) -> bool {
    patterns.iter().zip(values).all(|(pattern, value)| pattern.matches(value, scope))
}

impl Pattern {
    fn matches(&self, value: &BigUint, scope: &mut Scope) -> bool {
        match self {
            Self::Any => true,
            Self::Number(number) => *value == BigUint::from(*number),
            Self::Character(byte) => *value == BigUint::from(*byte),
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
            Self::Fields(first, fields) => {
                let mut rest = value.clone();
                for (pattern, width) in fields.iter().rev() {
                    if !pattern.matches(&last_bits(&rest, *width), scope) {
                        return false;
                    }
                    rest >>= *width;
                }
                rest.bits() > 0 && first.as_deref().unwrap_or(&Self::Number(1)).matches(&rest, scope)
            }
            Self::Text(first, bytes) => {
                let fields = bytes.iter().map(|&byte| (Self::Character(byte), 8)).collect();
                Self::Fields(first.clone(), fields).matches(value, scope)
            }
            Self::Tuple(_) => unreachable!("only a `case` has one"),
        }
    }
}
