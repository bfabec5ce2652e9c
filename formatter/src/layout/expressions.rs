//! Expressions.

use cbcc_frontend::syntax::{Binding, Expr, ExprKind, Head, Pattern};

use super::Layout;
use super::lists::Comma;
use crate::deeper;
use crate::document::{Hug, Part};

impl Layout<'_> {
    /// What follows `=`, `=>`, `then` or `else`: on the same line, or else indented on the next.
    pub(super) fn hang(&mut self, expr: &Expr) -> Part {
        let line = self.line(" ");
        let front = self.document.indented([line]);
        if has_brackets(expr) {
            let (inner, back) = (self.expression(expr), self.document.row([]));
            return self.document.hug(Hug {
                front,
                inner,
                back,
                is_eager: matches!(expr.kind, ExprKind::Case(..)),
            });
        }
        // A `let` that moves down takes its own break too, so it is in the same group.
        let body = match &expr.kind {
            ExprKind::Let(bindings, body) => deeper(|| self.lets(bindings, body)),
            _ => self.expression(expr),
        };
        let body = self.document.indented([body]);
        self.document.group([front, body])
    }

    /// An expression that starts in the middle of a line.
    pub(super) fn embedded(&mut self, expr: &Expr) -> Part {
        let part = self.expression(expr);
        if matches!(expr.kind, ExprKind::Let(..) | ExprKind::If(_)) {
            self.document.indented([part])
        } else {
            part
        }
    }

    fn expression(&mut self, expr: &Expr) -> Part {
        deeper(|| match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Variable(_) => self.token(),
            ExprKind::Apply(head, arguments) => self.call(head, &arguments.items),
            ExprKind::Not(operand) => {
                let parts = [self.token(), self.embedded(operand)];
                self.document.row(parts)
            }
            ExprKind::Binary(..) => self.operators(expr),
            ExprKind::Sequence(fields) => self.fields(fields, Self::expression),
            ExprKind::Tuple(parts) => self.list(parts, Self::expression),
            ExprKind::Parenthesised(inner) => {
                self.enclosed(has_brackets(inner), Comma::Never, |layout| layout.expression(inner))
            }
            ExprKind::If(parts) => self.choice(parts),
            ExprKind::Let(bindings, body) => {
                let lets = self.lets(bindings, body);
                self.document.group([lets])
            }
            ExprKind::Case(tested, arms) => self.case(tested, arms),
        })
    }

    fn call(&mut self, head: &Head, arguments: &[Expr]) -> Part {
        let name = self.head();
        let arguments = if let [only] = arguments {
            // `if(a,) + 1` calls a function, and without its comma would start a choice.
            let is_if = matches!(head, Head::Function(name) if name.text == "if");
            let comma = if is_if { Comma::AsWritten } else { Comma::WhereBroken };
            self.enclosed(has_brackets(only), comma, |layout| layout.expression(only))
        } else {
            self.list(arguments, Self::expression)
        };
        self.document.row([name, arguments])
    }

    /// A run of operators that bind equally.
    fn operators(&mut self, expr: &Expr) -> Part {
        let (mut first, mut backwards, mut level) = (expr, Vec::new(), None);
        while let ExprKind::Binary(operator, _, operands) = &first.kind
            && *level.get_or_insert(operator.precedence()) == operator.precedence()
        {
            backwards.push(&operands[1]);
            first = &operands[0];
        }
        let first = self.expression(first);
        let mut others = Vec::new();
        for operand in backwards[1..].iter().rev() {
            others.push(self.operation(|layout| layout.embedded(operand)));
        }
        let hugs = matches!(backwards[0].kind, ExprKind::Sequence(_) | ExprKind::Case(..));
        self.run(first, others, hugs, |layout| layout.embedded(backwards[0]))
    }

    /// An `if`, and each `else if` after it. Every `else` starts a line, or none does.
    fn choice(&mut self, mut branches: &[Expr; 3]) -> Part {
        let (mut parts, mut is_nested) = (Vec::new(), false);
        loop {
            let [condition, yes, no] = branches;
            is_nested |= matches!(yes.kind, ExprKind::If(_));
            parts.extend([self.token(), self.space(), self.embedded(condition), self.space(), self.token()]);
            parts.extend([self.hang(yes), self.line(" "), self.token()]);
            match &no.kind {
                ExprKind::If(next) if !self.at_comment() => {
                    parts.push(self.space());
                    branches = next;
                }
                _ => {
                    parts.push(self.hang(no));
                    break;
                }
            }
        }
        let choice = self.document.group(parts);
        if is_nested {
            self.document.force(choice);
        }
        choice
    }

    /// A run of `let`s, in no group. One may share a line with its body, and several may not.
    fn lets(&mut self, bindings: &[Binding], body: &Expr) -> Part {
        let mut parts = Vec::new();
        for binding in bindings {
            parts.extend([self.token(), self.space()]);
            parts.push(if self.at("(") { self.names(&binding.names) } else { self.token() });
            parts.extend([self.space(), self.token(), self.hang(&binding.value)]);
            parts.extend([self.space(), self.token(), self.paragraph()]);
        }
        parts.push(self.expression(body));
        let lets = self.document.row(parts);
        if bindings.len() > 1 {
            self.document.force(lets);
        }
        lets
    }

    fn case(&mut self, tested: &Expr, arms: &[(Pattern, Expr)]) -> Part {
        let header = [self.token(), self.space(), self.embedded(tested), self.space(), self.token()];
        let header = self.document.row(header);
        self.document.keep_whole(header);
        let (column, mut parts) = (self.new_column(), Vec::new());
        for (pattern, body) in arms {
            parts.push(if parts.is_empty() { self.line(" ") } else { self.paragraph() });
            let pattern = self.pattern(pattern);
            parts.extend([self.document.cell(column, pattern), self.space(), self.token(), self.hang(body)]);
            parts.push(if self.at(",") { self.token() } else { self.document.last_comma() });
        }
        let parts =
            [header, self.document.indented(parts), self.closing(" ", !arms.is_empty()), self.token()];
        let case = self.document.group(parts);
        if arms.iter().any(|(_, body)| matches!(body.kind, ExprKind::Case(..))) {
            self.document.force(case);
        }
        case
    }
}

/// Whether it ends in a pair of brackets that can hold its further lines.
fn has_brackets(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Apply(_, arguments) => !arguments.items.is_empty(),
        ExprKind::Sequence(fields) => !fields.is_empty(),
        kind => matches!(kind, ExprKind::Tuple(_) | ExprKind::Case(..)),
    }
}
