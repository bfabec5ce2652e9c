//! Resolves a function's clauses, and the arms of `case` and `cond`.

use super::variables::Dependence;
use super::{Resolver, Value, any_dependence};
use crate::definitions::width_in_words;
use crate::elaborate::builder::TooLarge;
use crate::elaborate::equations::body::{Arm, Kind, Match};
use crate::elaborate::equations::matching::{Compiled, compile};
use crate::elaborate::equations::rows::{self, Lowered, Row, RowBit};
use crate::names::argument_list;
use crate::syntax::{self, Bit, Literal, Numeral, Pattern, PatternKind};
use crate::{Code, Diagnostic, Span, capacity};

/// An arm is copied for each value of the bits that it names, so that they are constants in it, as an
/// automaton needs them to be. Past this many, nested arms included, a bit is a field like any other.
const MAX_BRANCHING_BITS: usize = 6;

/// Where an arm's patterns stand, one for each column or none at all, and its body.
pub(super) type Written<'a> = (Span, &'a [Pattern], &'a syntax::Expr);

impl Resolver<'_> {
    pub(super) fn cond(&mut self, parts: &[syntax::Expr], span: Span, width: usize) -> Value {
        let pattern = |kind| Pattern { span: parts[0].span, kind };
        let zero = Numeral { value: cbcc_runtime::Number::ZERO, spelling: "0".into() };
        let ending = |bit| pattern(PatternKind::Succ(Bit::Fixed(bit), pattern(PatternKind::Any).into()));
        let patterns =
            [[pattern(PatternKind::Literal(Literal::Numeral(zero)))], [ending(false)], [ending(true)]];
        let arms: Vec<Written<'_>> =
            patterns.iter().zip(&parts[1..]).map(|(pattern, body)| (body.span, &pattern[..], body)).collect();
        let tested = self.number(&parts[0]);
        self.matched(vec![tested], &arms, Some(parts[0].span), span, width)
    }

    pub(super) fn case(
        &mut self,
        tested: &syntax::Expr,
        arms: &[(Pattern, syntax::Expr)],
        span: Span,
        width: usize,
    ) -> Value {
        let widest = arms.iter().map(|(pattern, _)| components(pattern).len()).max();
        let columns = self.definitions.width_of(tested).or(widest).unwrap_or(1).max(1);
        let mut written: Vec<Written<'_>> = Vec::new();
        for (pattern, body) in arms {
            let patterns = components(pattern);
            if patterns.len() != columns && !matches!(pattern.bare().kind, PatternKind::Any) {
                self.diagnostics.push(wrong_pattern(pattern.span, patterns.len(), columns));
                return Value::broken(span, width);
            }
            written.push((pattern.span, patterns, body));
        }
        let value = self.value(tested, columns);
        self.matched(vec![value], &written, Some(tested.span), span, width)
    }

    /// A function's clauses, or the arms of a `case` that tests the expression at `place`.
    pub(super) fn matched(
        &mut self,
        tested: Vec<Value>,
        written: &[Written<'_>],
        place: Option<Span>,
        span: Span,
        width: usize,
    ) -> Value {
        let columns: Vec<Dependence> = tested.iter().flat_map(|value| value.dependences.clone()).collect();
        let patterns: Vec<&[Pattern]> = written.iter().map(|&(_, patterns, _)| patterns).collect();
        let (lowered, subjects) = rows::lower(&patterns, columns.len());
        let flaws: Vec<Option<&str>> = lowered.iter().map(|arm| arm.flaw).collect();
        let errors = self.diagnostics.len();
        for arm in &lowered {
            self.diagnostics.extend(arm.tuples.iter().map(|&span| nested_tuple(span)));
            let deepest = arm.rows.iter().find(|row| row.least > capacity::DEPTH_BITS);
            self.diagnostics.extend(deepest.map(|row| TooLarge::Depth(row.span).into()));
        }
        if self.diagnostics.len() > errors {
            return Value::broken(span, width);
        }

        let (mut arms, mut dependence) = (Vec::new(), any_dependence(&tested));
        for (lowered, &(.., body)) in lowered.into_iter().zip(written) {
            let (arm, inner) = self.arm(lowered, body, &columns, place.is_none(), width);
            dependence = dependence.or(inner);
            arms.push(arm);
        }
        let rows: Vec<Option<&[Row]>> =
            arms.iter().zip(&flaws).map(|(arm, flaw)| flaw.is_none().then_some(&arm.rows[..])).collect();
        let had_budget = self.budget > 0;
        let Some(compiled) = compile(&rows, &subjects, &mut self.budget) else {
            self.diagnostics.extend(had_budget.then(|| TooLarge::Patterns(place.unwrap_or(span)).into()));
            return Value::broken(span, width);
        };
        for &arm in &compiled.unreachable {
            self.diagnostics.push(unreachable(written[arm].0, &arms[arm], flaws[arm], place.is_some()));
        }
        self.report_missing(&compiled, &arms, place);
        for (arm, least) in arms.iter_mut().zip(compiled.least) {
            arm.least = least;
        }
        let tested = tested.into_iter().map(|value| value.expr).collect();
        let kind = Kind::Match(Match { tested, subjects, arms, decisions: compiled.decisions }.into());
        Value::new(span, kind, width, dependence)
    }

    fn arm(
        &mut self,
        Lowered { mut rows, variables, .. }: Lowered<'_>,
        body: &syntax::Expr,
        columns: &[Dependence],
        is_clause: bool,
        width: usize,
    ) -> (Arm, Dependence) {
        let outer = self.variables.mark();
        let mut in_text_order: Vec<usize> = (0..variables.len()).collect();
        in_text_order.sort_by_key(|&index| variables[index].name.span);
        let mut bound: Vec<_> = variables.iter().map(|variable| (0, variable.view)).collect();
        for index in in_text_order {
            let rows::Variable { name, view, is_bit } = variables[index];
            // A field has finitely many values, so a proof could branch on them all: it depends on nothing.
            let mut dependence = columns[view.column].filter(|_| view.width.is_none());
            if is_clause && dependence.is_some() {
                // A safe argument is reported under the name that this clause gives it.
                dependence = Some((self.variables.count(), name.span));
            }
            bound[index].0 = self.bind(name, is_bit, dependence, outer);
        }
        let beside = std::mem::take(&mut self.branching_bits);
        let body = self.value(body, width);
        self.variables.unbind(outer);

        let is_used_bit = |index: usize| variables[index].is_bit && self.variables.is_used(bound[index].0);
        let with_own = self.branching_bits + (0..variables.len()).filter(|&index| is_used_bit(index)).count();
        let branches = with_own <= MAX_BRANCHING_BITS;
        for row in &mut rows {
            row.bits
                .retain(|(_, bit)| !matches!(*bit, RowBit::Named(index) if !branches || !is_used_bit(index)));
        }
        self.branching_bits = beside.max(if branches { with_own } else { self.branching_bits });
        let dependence = body.dependence();
        (Arm { rows, variables: bound, least: Vec::new(), body: body.expr }, dependence)
    }

    fn report_missing(&mut self, compiled: &Compiled, arms: &[Arm], tested: Option<Span>) {
        let Some(missing) = &compiled.missing else { return };
        let definition = &self.definitions.list[self.id];
        let spelt = |patterns: &[String]| match (tested, patterns) {
            (None, _) => {
                format!("{}({})", definition.name, argument_list(patterns, definition.sequent.normal))
            }
            (Some(_), [only]) => only.clone(),
            (Some(_), _) => format!("({})", patterns.join(", ")),
        };
        let written = |case: String| {
            if tested.is_some() { format!("{case} => ...") } else { format!("fn {case} = ...") }
        };
        let message = match tested {
            Some(_) => format!("this `case` in `{}` has no arm for `{}`", definition.name, spelt(missing)),
            None => format!("no clause of `{}` matches `{}`", definition.name, spelt(missing)),
        };
        let help = if arms.iter().flat_map(|arm| &arm.rows).any(|row| row.is_textual) {
            let anything = written(spelt(&vec!["_".into(); missing.len()]));
            format!(
                "patterns must cover every number, and not only texts or sequences: end with `{anything}`"
            )
        } else {
            format!("add `{}`", written(spelt(missing)))
        };
        let place = tested.unwrap_or(definition.span);
        self.diagnostics.push(Diagnostic::error(Code::MissingCase, place, message).help(help));
    }
}

/// The pattern for each column of a `case`.
fn components(pattern: &Pattern) -> &[Pattern] {
    match &pattern.bare().kind {
        PatternKind::Tuple(parts) => parts,
        PatternKind::Any => &[],
        _ => std::slice::from_ref(pattern),
    }
}

fn unreachable(span: Span, arm: &Arm, flaw: Option<&str>, is_in_case: bool) -> Diagnostic {
    let noun = if is_in_case { "arm" } else { "clause" };
    let help = match flaw {
        Some(flaw) => flaw.into(),
        None if arm.rows.iter().any(Row::has_leading_zero) => {
            "numbers have no leading zeros, so `s0(0)` matches nothing".into()
        }
        None => format!("the first {noun} that matches wins, and those above it cover all its cases"),
    };
    Diagnostic::warning(Code::UnreachableCase, span, format!("this {noun} can never match")).help(help)
}

fn wrong_pattern(span: Span, given: usize, wanted: usize) -> Diagnostic {
    let (given, wanted) = (width_in_words(given), width_in_words(wanted));
    Diagnostic::error(
        Code::Tuple,
        span,
        format!("this pattern matches {given}, but the `case` is on {wanted}"),
    )
    .help("write a pattern for each component; a variable never stands for a whole tuple")
}

fn nested_tuple(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Tuple, span, "this pattern matches a tuple, but a number stands here")
        .help("a tuple is never an argument, a component or the value of a variable: pass its components")
}
