//! Checks the names, arities, widths and safe arguments of one function, and numbers its variables.

mod arms;
mod variables;

use arms::Written;
use variables::{Dependence, Variables};

use super::body::{Expr, Function, Kind};
use crate::definitions::{Body, Definitions, arity_in_words, width_in_words};
use crate::library::{has_fixed_length, is_fixed_count, is_numeral};
use crate::numbers::value_of;
use crate::syntax::{self, Arguments, Binding, ExprKind, Field, Head, Name, Operator};
use crate::{Code, DefId, Diagnostic, Span, capacity, deeper};

/// Resolves the clauses or the expression of `id`, or else a call of `target`, the function bound to it.
pub(in crate::elaborate) fn resolve(
    id: DefId,
    definitions: &Definitions<'_>,
    target: Option<DefId>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Function {
    let definition = &definitions.list[id];
    let (span, width) = (definition.span, definition.sequent.width);
    let variables = Variables::of_parameters(definition);
    let parameter = |index| Value::single(span, Kind::Variable(index), variables.dependence(index, span));
    let parameters: Vec<Value> = (0..definition.params.len()).map(parameter).collect();
    let mut resolver = Resolver {
        id,
        definitions,
        diagnostics,
        variables,
        callees: Vec::new(),
        budget: capacity::PATTERN_WORK,
        branching_bits: 0,
    };
    let body = match (&definitions.bodies[id], target) {
        (Body::Clauses(clauses), _) => {
            let arms: Vec<Written<'_>> = clauses
                .iter()
                .map(|clause| (clause.head, &clause.patterns.items[..], &clause.body))
                .collect();
            resolver.matched(parameters, &arms, None, span, width).expr
        }
        (Body::Expression(expr), _) => resolver.value(expr, width).expr,
        (_, target) => {
            let target = target.expect("an oracle is resolved only once it is bound");
            resolver.callees.push(target);
            Expr {
                span,
                width,
                kind: Kind::Call(target, parameters.into_iter().map(|value| value.expr).collect()),
            }
        }
    };
    let is_used =
        (0..resolver.variables.count()).map(|variable| resolver.variables.is_used(variable)).collect();
    Function { callees: resolver.callees, is_used, body }
}

/// An expression, and what each of its components depends on.
struct Value {
    expr: Expr,
    dependences: Vec<Dependence>,
}

impl Value {
    fn new(span: Span, kind: Kind, width: usize, dependence: Dependence) -> Self {
        Self { expr: Expr { span, width, kind }, dependences: vec![dependence; width] }
    }

    fn single(span: Span, kind: Kind, dependence: Dependence) -> Self {
        Self::new(span, kind, 1, dependence)
    }

    /// Stands in for an expression whose error has been reported.
    fn broken(span: Span, width: usize) -> Self {
        Self::new(span, Kind::number(0_u8), width, None)
    }

    fn dependence(&self) -> Dependence {
        self.dependences.iter().find_map(|&dependence| dependence)
    }
}

fn any_dependence(values: &[Value]) -> Dependence {
    values.iter().find_map(Value::dependence)
}

struct Resolver<'a> {
    id: DefId,
    definitions: &'a Definitions<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    variables: Variables,
    callees: Vec<DefId>,
    budget: usize,
    /// The most named bits that the arms resolved so far branch on, one inside another.
    branching_bits: usize,
}

impl Resolver<'_> {
    fn number(&mut self, expr: &syntax::Expr) -> Value {
        self.value(expr, 1)
    }

    /// An expression that must give `width` numbers.
    fn value(&mut self, expr: &syntax::Expr, width: usize) -> Value {
        let value = deeper(|| self.unchecked(expr.bare(), width));
        if value.expr.width == width {
            return value;
        }
        self.diagnostics.push(wrong_width(expr.bare(), value.expr.width, width));
        Value::broken(expr.span, width)
    }

    fn unchecked(&mut self, expr: &syntax::Expr, width: usize) -> Value {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Parenthesised(inner) => self.value(inner, width),
            ExprKind::Literal(literal) => Value::single(span, Kind::number(value_of(literal)), None),
            ExprKind::Variable(name) => match self.variable(name) {
                Some(variable) => {
                    Value::single(span, Kind::Variable(variable), self.variables.dependence(variable, span))
                }
                None => Value::broken(span, width),
            },
            ExprKind::Apply(Head::Succ(bit), arguments) => {
                let bit = Expr { span, width: 1, kind: self.bit(bit) };
                let Value { expr: operand, dependences } = self.number(&arguments.items[0]);
                Value::single(span, Kind::Succ([bit, operand].into()), dependences[0])
            }
            ExprKind::Apply(Head::Pred, arguments) => self.unary(Kind::Pred, &arguments.items[0], span),
            ExprKind::Apply(Head::Cond, arguments) => self.cond(&arguments.items, span, width),
            ExprKind::Apply(Head::Function(name), arguments) => {
                self.call(name, arguments, span).unwrap_or_else(|| Value::broken(span, width))
            }
            ExprKind::Not(operand) => self.unary(Kind::Not, operand, span),
            ExprKind::Binary(operator, _, operands) => self.binary(*operator, operands, span),
            ExprKind::Sequence(fields) => {
                self.append(Value::single(span, Kind::number(1_u8), None), fields, span)
            }
            ExprKind::Tuple(parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| self.number(part)).collect();
                let (width, dependences) = (parts.len(), parts.iter().map(Value::dependence).collect());
                let kind = Kind::Tuple(parts.into_iter().map(|part| part.expr).collect());
                Value { expr: Expr { span, width, kind }, dependences }
            }
            ExprKind::If(parts) => {
                let parts =
                    [self.number(&parts[0]), self.value(&parts[1], width), self.value(&parts[2], width)];
                let dependence = any_dependence(&parts);
                Value::new(span, Kind::If(parts.map(|part| part.expr).into()), width, dependence)
            }
            ExprKind::Let(bindings, body) => self.lets(bindings, body, span, width),
            ExprKind::Case(tested, arms) => self.case(tested, arms, span, width),
        }
    }

    fn unary(&mut self, kind: fn(Box<Expr>) -> Kind, operand: &syntax::Expr, span: Span) -> Value {
        let Value { expr, dependences } = self.number(operand);
        Value::single(span, kind(expr.into()), dependences[0])
    }

    fn binary(&mut self, operator: Operator, [left, right]: &[syntax::Expr; 2], span: Span) -> Value {
        let left = self.number(left);
        if let (Operator::Concat, ExprKind::Sequence(fields)) = (operator, &right.bare().kind) {
            return self.append(left, fields, span);
        }
        let takes_safe = match operator {
            Operator::And | Operator::Or => true,
            Operator::Concat => has_fixed_length(right),
            Operator::ShiftLeft | Operator::ShiftRight => is_fixed_count(right),
            _ => (operator.is_comparison() || operator == Operator::BitAnd) && is_numeral(right),
        };
        let operands = [left, self.number(right)];
        let mut dependence = any_dependence(&operands);
        if !takes_safe && let Some(operand) = operands.iter().find(|operand| operand.dependence().is_some()) {
            self.leak(operand, Position::Operand(operator));
            dependence = None;
        }
        Value::single(span, Kind::Binary(operator, operands.map(|operand| operand.expr).into()), dependence)
    }

    fn append(&mut self, first: Value, fields: &[Field<syntax::Expr>], span: Span) -> Value {
        let values: Vec<Value> = fields.iter().map(|field| self.number(&field.value)).collect();
        let dependence = first.dependence().or(any_dependence(&values));
        let fields =
            values.into_iter().zip(fields).map(|(value, field)| (value.expr, field.bits())).collect();
        Value::single(span, Kind::Append(first.expr.into(), fields), dependence)
    }

    fn lets(&mut self, bindings: &[Binding], body: &syntax::Expr, span: Span, width: usize) -> Value {
        let outer = self.variables.mark();
        let mut resolved = Vec::new();
        for Binding { names, value } in bindings {
            let (value, start) = (self.value(value, names.len()), self.variables.mark());
            let mut variables = Vec::new();
            for (name, &dependence) in names.iter().zip(&value.dependences) {
                variables.push(self.bind(name, false, dependence, start));
            }
            resolved.push((variables, value.expr));
        }
        let Value { expr: body, dependences } = self.value(body, width);
        self.variables.unbind(outer);
        Value { expr: Expr { span, width, kind: Kind::Let(resolved, body.into()) }, dependences }
    }

    fn bit(&mut self, bit: &syntax::Bit) -> Kind {
        let syntax::Bit::Named(name) = bit else {
            return Kind::number(matches!(bit, syntax::Bit::Fixed(true)));
        };
        let Some(variable) = self.variable(name) else { return Kind::number(0_u8) };
        if !self.variables.is_bit(variable) {
            let message = format!("`{}` is a number, not a bit", name.text);
            let help = format!("to append its last bit, write `... ++ [{}:1]`", name.text);
            self.diagnostics.push(Diagnostic::error(Code::NotABit, name.span, message).help(help));
        }
        Kind::Variable(variable)
    }

    fn call(&mut self, name: &Name, arguments: &Arguments<syntax::Expr>, span: Span) -> Option<Value> {
        let args: Vec<Value> = arguments.items.iter().map(|argument| self.number(argument)).collect();
        let callee = self.definitions.find(name, &["s0", "s1", "cond"], self.diagnostics)?;
        let (definition, given) = (&self.definitions.list[callee], arguments.sequent());
        if (given.normal, given.safe) != (definition.sequent.normal, definition.sequent.safe) {
            let (wanted, given) = (arity_in_words(definition.sequent), arity_in_words(given));
            let message = format!("`{}` takes {wanted}, but gets {given}", name.text);
            let help =
                format!("call it as `{}`; normal arguments go before the semicolon", definition.signature());
            self.diagnostics.push(Diagnostic::error(Code::Arity, span, message).help(help));
            return None;
        }
        for argument in &args[..given.normal] {
            self.leak(argument, Position::Argument(&name.text));
        }
        self.callees.push(callee);
        let dependence = any_dependence(&args[given.normal..]);
        let kind = Kind::Call(callee, args.into_iter().map(|argument| argument.expr).collect());
        Some(Value::new(span, kind, definition.sequent.width, dependence))
    }

    /// Reports `value`, which stands in a normal position, if it depends on a safe argument.
    fn leak(&mut self, value: &Value, position: Position<'_>) {
        let Some((source, mention)) = value.dependence() else { return };
        let (Name { text, span }, place) = (self.variables.name(source), value.expr.span);
        let (what, otherwise) = match position {
            Position::Argument(callee) => (
                format!("a normal argument of `{callee}`"),
                format!("make this a safe argument of `{callee}`"),
            ),
            Position::Operand(operator) => {
                (format!("an operand of `{}`", operator.symbol()), safe_form(operator).into())
            }
        };
        let caller = &self.definitions.list[self.id].name;
        let error = Diagnostic::error(
            Code::SafeInNormal,
            place,
            format!("{what} depends on the safe argument `{text}`"),
        )
        .label(mention, if mention == place { "this is in a normal position" } else { "through this" })
        .label(*span, format!("`{text}` is safe: it stands after the semicolon"))
        .help(format!("make `{text}` a normal argument of `{caller}`, or {otherwise}"));
        self.diagnostics.push(error);
    }
}

/// A normal position.
enum Position<'a> {
    Argument(&'a str),
    Operand(Operator),
}

/// How to get the effect of an operator on a safe value.
fn safe_form(operator: Operator) -> &'static str {
    match operator {
        Operator::Concat => "append only brackets or a text, as in `y ++ [c]`",
        Operator::ShiftLeft | Operator::ShiftRight => "shift by a numeral, of at most 2^24",
        _ if operator.is_comparison() || operator == Operator::BitAnd => "put a numeral on the right side",
        _ => "`import std` and use a form with a clock, such as `add_within(clock; a, b)`",
    }
}

fn wrong_width(expr: &syntax::Expr, given: usize, wanted: usize) -> Diagnostic {
    let what = match &expr.kind {
        ExprKind::Apply(Head::Function(name), _) => format!("`{}` gives", name.text),
        _ => "this is".into(),
    };
    let message = format!("{what} {}, but {} is needed here", width_in_words(given), width_in_words(wanted));
    Diagnostic::error(Code::Tuple, expr.span, message).help(match wanted {
        1 => "a tuple is only ever a result: take it apart, as in `let (a, b) = ... in`",
        _ => "all results of a function have one width, and a `let` or `case` names every component",
    })
}
