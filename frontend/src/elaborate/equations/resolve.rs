//! Checks the names, arities and safe arguments of one function, and numbers its variables.

use std::sync::Arc;

use cbcc_runtime::Number;
use rustc_hash::FxHashMap;

use super::matching::{Decisions, Row, RowBit, compile};
use crate::definitions::{Body, Definitions, arity_in_words};
use crate::elaborate::builder::TooLarge;
use crate::names::argument_list;
use crate::syntax::{self, Arguments, ExprKind, Name, Pattern};
use crate::{Code, DefId, Diagnostic, Span, deeper, limits, suggest};

/// A function whose body is fit to elaborate, unless an error has been reported.
pub(in crate::elaborate) struct Function {
    pub callees: Vec<DefId>,
    /// Variables are numbered from 0, the parameters first.
    pub(super) variables: usize,
    pub(super) body: Expr,
}

pub(super) struct Expr {
    pub span: Span,
    pub kind: Kind,
}

pub(super) enum Kind {
    Number(Arc<Number>),
    Variable(usize),
    /// The bit is an expression whose value is known during elaboration.
    Succ(Box<[Expr; 2]>),
    Pred(Box<Expr>),
    Call(DefId, Vec<Expr>),
    Let(Vec<(usize, Expr)>, Box<Expr>),
    Match(Box<Match>),
}

pub(super) struct Match {
    pub columns: Vec<Expr>,
    pub arms: Vec<Arm>,
    pub decisions: Decisions,
}

pub(super) struct Arm {
    /// A pattern for each column.
    pub rows: Vec<Row>,
    /// Each variable for a prefix, with its column and the bits dropped.
    pub prefixes: Vec<(usize, usize, usize)>,
    pub body: Expr,
}

/// The safe argument that a value depends on, and a place where it is mentioned.
type Dependence = Option<(usize, Span)>;

#[derive(Clone)]
struct Variable {
    name: Name,
    is_bit: bool,
    used: bool,
    dependence: Dependence,
}

/// Resolves the clauses or the expression of `id`, or else a call of `target`, the function bound to it.
pub(in crate::elaborate) fn resolve(
    id: DefId,
    definitions: &Definitions<'_>,
    target: Option<DefId>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Function {
    let definition = &definitions.list[id];
    let (span, normal) = (definition.span, definition.sequent.normal);
    let parameter = |(index, text): (usize, &String)| Variable {
        name: Name { text: text.clone(), span },
        is_bit: false,
        used: true,
        dependence: (index >= normal).then_some((index, span)),
    };
    let variables: Vec<Variable> = definition.params.iter().enumerate().map(parameter).collect();
    let parameters = variables
        .iter()
        .enumerate()
        .map(|(index, variable)| (Expr { span, kind: Kind::Variable(index) }, variable.dependence))
        .collect::<Vec<_>>();
    let mut resolver = Resolver {
        id,
        definitions,
        diagnostics,
        variables,
        scope: FxHashMap::default(),
        bound: Vec::new(),
        callees: Vec::new(),
        budget: limits::PATTERN_WORK,
    };
    let body = match (&definitions.bodies[id], target) {
        (Body::Clauses(clauses), _) => {
            let arms =
                clauses.iter().map(|clause| (clause.head, clause.patterns.items.as_slice(), &clause.body));
            Expr { span, kind: resolver.matched(parameters, arms.collect(), None).0 }
        }
        (Body::Expression(expr), _) => resolver.expr(expr).0,
        (_, target) => {
            let target = target.expect("an oracle is resolved only once it is bound");
            resolver.callees.push(target);
            Expr { span, kind: Kind::Call(target, parameters.into_iter().map(|(expr, _)| expr).collect()) }
        }
    };
    Function { callees: resolver.callees, variables: resolver.variables.len(), body }
}

struct Resolver<'a> {
    id: DefId,
    definitions: &'a Definitions<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    variables: Vec<Variable>,
    /// The variables with each name, innermost last, and all of them in the order bound.
    scope: FxHashMap<String, Vec<usize>>,
    bound: Vec<usize>,
    callees: Vec<DefId>,
    budget: usize,
}

impl Resolver<'_> {
    fn expr(&mut self, expr: &syntax::Expr) -> (Expr, Dependence) {
        let (kind, dependence) = deeper(|| match &expr.kind {
            ExprKind::Number(number) => (Kind::Number(Arc::new(number.clone())), None),
            ExprKind::Variable(name) => match self.variable(name) {
                Some(variable) => (
                    Kind::Variable(variable),
                    self.variables[variable].dependence.map(|(source, _)| (source, name.span)),
                ),
                None => (constant(0), None),
            },
            ExprKind::Succ(bit, operand) => {
                let bit = Expr { span: expr.span, kind: self.bit(bit) };
                let (operand, dependence) = self.expr(operand);
                (Kind::Succ([bit, operand].into()), dependence)
            }
            ExprKind::Pred(operand) => {
                let (operand, dependence) = self.expr(operand);
                (Kind::Pred(operand.into()), dependence)
            }
            ExprKind::Call(name, arguments) => self.call(name, arguments, expr.span),
            ExprKind::Let(bindings, body) => {
                let outer = self.bound.len();
                let bind = |(name, value): &(Name, syntax::Expr)| {
                    let (value, dependence) = self.expr(value);
                    (self.bind(name, false, dependence), value)
                };
                let bindings = bindings.iter().map(bind).collect();
                let (body, dependence) = self.expr(body);
                self.unbind(outer);
                (Kind::Let(bindings, body.into()), dependence)
            }
            ExprKind::Case(tested, arms) => {
                let column = self.expr(tested);
                let arms =
                    arms.iter().map(|(pattern, body)| (pattern.span, std::slice::from_ref(pattern), body));
                self.matched(vec![column], arms.collect(), Some(tested.span))
            }
        });
        (Expr { span: expr.span, kind }, dependence)
    }

    fn bit(&mut self, bit: &syntax::Bit) -> Kind {
        let syntax::Bit::Named(name) = bit else {
            return constant(matches!(bit, syntax::Bit::Fixed(true)).into());
        };
        let Some(variable) = self.variable(name) else { return constant(0) };
        if !self.variables[variable].is_bit {
            let error = Diagnostic::error(
                Code::NotABit,
                name.span,
                format!("`{}` is a number, not a bit", name.text),
            );
            let help = format!(
                "a bit comes from a pattern: `case {} {{ 0 => ..., s[i](_) => s[i](...) }}`",
                name.text
            );
            self.diagnostics.push(error.help(help));
        }
        Kind::Variable(variable)
    }

    fn call(&mut self, name: &Name, arguments: &Arguments<syntax::Expr>, span: Span) -> (Kind, Dependence) {
        let (args, dependences): (Vec<Expr>, Vec<Dependence>) =
            arguments.items.iter().map(|argument| self.expr(argument)).unzip();
        let Some(callee) = self.definitions.find(name, &["s0", "s1", "cond"], self.diagnostics) else {
            return (constant(0), None);
        };
        let (definition, given) = (&self.definitions.list[callee], arguments.sequent());
        if (given.normal, given.safe) != (definition.sequent.normal, definition.sequent.safe) {
            let message = format!(
                "`{}` takes {}, but gets {}",
                name.text,
                arity_in_words(definition.sequent),
                arity_in_words(given)
            );
            let help =
                format!("call it as `{}`; normal arguments go before the semicolon", definition.signature());
            self.diagnostics.push(Diagnostic::error(Code::Arity, span, message).help(help));
            return (constant(0), None);
        }
        for (argument, dependence) in args.iter().zip(&dependences).take(given.normal) {
            if let Some((source, mention)) = *dependence {
                self.diagnostics.push(self.leak(source, mention, argument.span, &name.text));
            }
        }
        self.callees.push(callee);
        (Kind::Call(callee, args), dependences[given.normal..].iter().find_map(|&dependence| dependence))
    }

    fn leak(&self, source: usize, mention: Span, argument: Span, callee: &str) -> Diagnostic {
        let Name { text, span } = &self.variables[source].name;
        let message = format!("a normal argument of `{callee}` depends on the safe argument `{text}`");
        let caller = &self.definitions.list[self.id].name;
        Diagnostic::error(Code::SafeInNormal, argument, message)
            .label(mention, if mention == argument { "this is in a normal position" } else { "through this" })
            .label(*span, format!("`{text}` is safe: it stands after the semicolon"))
            .help(format!(
                "make `{text}` a normal argument of `{caller}`, or make this a safe argument of `{callee}`"
            ))
    }

    /// A function's clauses, or the arms of a `case` that tests the expression at `tested`.
    fn matched(
        &mut self,
        columns: Vec<(Expr, Dependence)>,
        arms: Vec<(Span, &[Pattern], &syntax::Expr)>,
        tested: Option<Span>,
    ) -> (Kind, Dependence) {
        let (columns, dependences): (Vec<Expr>, Vec<Dependence>) = columns.into_iter().unzip();
        let mut dependence = dependences.iter().find_map(|&dependence| dependence);
        let mut resolved = Vec::new();
        for &(_, patterns, body) in &arms {
            let outer = self.bound.len();
            let mut prefixes = Vec::new();
            let mut rows = Vec::new();
            for (column, pattern) in patterns.iter().enumerate() {
                for (name, depth) in &pattern.variables {
                    // A safe argument is reported under the name that this clause gives it.
                    let own = dependences[column].map(|known| {
                        if tested.is_none() { (self.variables.len(), name.span) } else { known }
                    });
                    prefixes.push((self.bind_once(name, false, own, outer), column, *depth));
                }
                let bits = pattern.bits.iter().map(|bit| match bit {
                    syntax::Bit::Fixed(bit) => RowBit::Fixed(*bit),
                    syntax::Bit::Any => RowBit::Any,
                    syntax::Bit::Named(name) => RowBit::Named(self.bind_once(name, true, None, outer)),
                });
                rows.push(Row { bits: bits.collect(), ends: pattern.ends, span: pattern.span });
            }
            let (body, inner) = self.expr(body);
            dependence = dependence.or(inner);
            self.unbind(outer);
            for bit in rows.iter_mut().flat_map(|row| &mut row.bits) {
                if matches!(*bit, RowBit::Named(variable) if !self.variables[variable].used) {
                    *bit = RowBit::Any;
                }
            }
            resolved.push(Arm { rows, prefixes, body });
        }
        let spans: Vec<Span> = arms.iter().map(|&(span, ..)| span).collect();
        let Some(decisions) = self.decide(&resolved, columns.len(), &spans, tested) else {
            return (constant(0), dependence);
        };
        (Kind::Match(Match { columns, arms: resolved, decisions }.into()), dependence)
    }

    fn decide(
        &mut self,
        arms: &[Arm],
        columns: usize,
        spans: &[Span],
        tested: Option<Span>,
    ) -> Option<Decisions> {
        let definition = &self.definitions.list[self.id];
        let place = tested.unwrap_or(definition.span);
        let rows: Vec<&[Row]> = arms.iter().map(|arm| arm.rows.as_slice()).collect();
        let had_budget = self.budget > 0;
        let Some(compiled) = compile(&rows, columns, &mut self.budget) else {
            self.diagnostics.extend(had_budget.then(|| TooLarge::Patterns(place).into()));
            return None;
        };
        let noun = if tested.is_some() { "arm" } else { "clause" };
        for &unreachable in &compiled.unreachable {
            let warning = Diagnostic::warning(
                Code::UnreachableCase,
                spans[unreachable],
                format!("this {noun} can never match"),
            );
            self.diagnostics.push(warning.help(
                if arms[unreachable].rows.iter().any(Row::has_leading_zero) {
                    "numbers have no leading zeros, so `s0(0)` matches nothing".into()
                } else {
                    format!("the first {noun} that matches wins, and those above it cover all its cases")
                },
            ));
        }
        if let Some(missing) = compiled.missing {
            let (message, help) = match tested {
                Some(_) => (
                    format!("this `case` in `{}` has no arm for `{}`", definition.name, missing[0]),
                    format!("add `{} => ...`", missing[0]),
                ),
                None => {
                    let call = format!(
                        "{}({})",
                        definition.name,
                        argument_list(&missing, definition.sequent.normal)
                    );
                    (
                        format!("no clause of `{}` matches `{call}`", definition.name),
                        format!("add `fn {call} = ...`"),
                    )
                }
            };
            self.diagnostics.push(Diagnostic::error(Code::MissingCase, place, message).help(help));
        }
        Some(compiled.decisions)
    }

    fn variable(&mut self, name: &Name) -> Option<usize> {
        if let Some(&variable) = self.scope.get(&name.text).and_then(|variables| variables.last()) {
            self.variables[variable].used = true;
            return Some(variable);
        }
        let error = Diagnostic::error(
            Code::UnknownName,
            name.span,
            format!("there is no variable `{}` here", name.text),
        );
        let visible =
            self.bound.iter().rev().take(100).map(|&variable| self.variables[variable].name.text.as_str());
        self.diagnostics.push(match self.definitions.scopes[name.span.file.0].get(&name.text) {
            Some(meanings) => error.help(format!(
                "to call the function, write `{}`",
                self.definitions.list[meanings[0]].signature()
            )),
            None => error.suggesting(suggest(&name.text, visible)),
        });
        None
    }

    /// Binds a pattern's variable, which must differ from those bound since `outer`.
    fn bind_once(&mut self, name: &Name, is_bit: bool, dependence: Dependence, outer: usize) -> usize {
        if let Some(&first) = self.scope.get(&name.text).and_then(|variables| variables.last())
            && self.bound.get(outer).is_some_and(|&earliest| first >= earliest)
        {
            let error = Diagnostic::error(
                Code::DuplicateName,
                name.span,
                format!("`{}` appears twice in these patterns", name.text),
            );
            self.diagnostics.push(
                error
                    .label(self.variables[first].name.span, "first here")
                    .help("patterns cannot compare two numbers, so give each its own name"),
            );
        }
        self.bind(name, is_bit, dependence)
    }

    fn bind(&mut self, name: &Name, is_bit: bool, dependence: Dependence) -> usize {
        let variable = self.variables.len();
        self.variables.push(Variable { name: name.clone(), is_bit, used: false, dependence });
        self.scope.entry(name.text.clone()).or_default().push(variable);
        self.bound.push(variable);
        variable
    }

    fn unbind(&mut self, outer: usize) {
        for variable in self.bound.drain(outer..) {
            self.scope.get_mut(&self.variables[variable].name.text).and_then(Vec::pop);
        }
    }
}

fn constant(number: u64) -> Kind {
    Kind::Number(Arc::new(number.into()))
}
