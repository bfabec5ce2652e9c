//! The variables that are in scope at a place.

use cbcc_frontend::syntax::{Bit, Expr, ExprKind, Item, ItemKind, Name, Pattern, PatternKind};
use cbcc_frontend::{Span, normalise_name};
use rustc_hash::FxHashSet;

use crate::file::{File, is_name};

const KEYWORDS: [&str; 7] = ["let", "in", "case", "if", "then", "else", "_"];

/// Where each is bound, the innermost last. At a place that binds one, that one is among them.
pub fn variables(file: &File, item: &Item, offset: usize) -> Vec<Name> {
    let mut names = Vec::new();
    match &item.kind {
        ItemKind::Broken(_) => return guessed(file, item, offset),
        _ if !holds(item.span, offset) => {}
        ItemKind::Clause(clause) => {
            for pattern in &clause.patterns.items {
                bind(pattern, &mut names);
            }
            descend(&clause.body, offset, &mut names);
        }
        ItemKind::Test(left, right) => {
            descend(left, offset, &mut names);
            descend(right, offset, &mut names);
        }
        ItemKind::Oracle(_, params) => names.extend(&params.items),
        ItemKind::Proof(_) | ItemKind::Import(_) => {}
    }
    names.into_iter().filter(|name| name.text != "_").cloned().collect()
}

/// Adds what is bound on the way from `expr` down to `offset`.
fn descend<'t>(mut expr: &'t Expr, offset: usize, names: &mut Vec<&'t Name>) {
    while holds(expr.span, offset) {
        match &expr.kind {
            ExprKind::Let(bindings, _) => {
                for binding in bindings {
                    let is_on_name = binding.names.iter().any(|name| holds(name.span, offset));
                    if is_on_name || offset > binding.value.span.end as usize {
                        names.extend(&binding.names);
                    }
                }
            }
            ExprKind::Case(_, arms) => {
                let arm = arms
                    .iter()
                    .find(|(pattern, body)| holds(Span { end: body.span.end, ..pattern.span }, offset));
                if let Some((pattern, _)) = arm {
                    bind(pattern, names);
                }
            }
            _ => {}
        }
        let Some(child) = expr.children().into_iter().find(|child| holds(child.span, offset)) else { return };
        expr = child;
    }
}

fn bind<'t>(pattern: &'t Pattern, names: &mut Vec<&'t Name>) {
    let mut pending = vec![pattern];
    while let Some(pattern) = pending.pop() {
        match &pattern.kind {
            PatternKind::Any | PatternKind::Literal(_) => {}
            PatternKind::Variable(name) => names.push(name),
            PatternKind::Named(name, inner) | PatternKind::Succ(Bit::Named(name), inner) => {
                names.push(name);
                pending.push(inner);
            }
            PatternKind::Succ(_, inner) | PatternKind::Parenthesised(inner) => pending.push(inner),
            PatternKind::Sequence(fields) => pending.extend(fields.iter().map(|field| &field.value)),
            PatternKind::Extended(first, ends) => pending.extend(ends.iter().chain([&**first])),
            PatternKind::Tuple(parts) => pending.extend(parts),
        }
    }
}

/// An item that is being typed has no tree. Each name before `offset` that is not applied is taken for a
/// variable, which is bound where it first stands or where a `let` last names it.
fn guessed(file: &File, item: &Item, offset: usize) -> Vec<Name> {
    let tokens = file.tokens_of(item);
    let spelling = |index: usize| tokens.get(index).map_or("", |&token| file.spelling(token));
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    for (index, &span) in tokens.iter().enumerate().skip(1) {
        let (word, is_applied) = (spelling(index), matches!(spelling(index + 1), "(" | "["));
        if span.start as usize > offset {
            break;
        }
        let is_variable = is_name(word) && !is_applied && !KEYWORDS.contains(&word);
        if is_variable && (seen.insert(word) || spelling(index - 1) == "let") {
            names.push(Name { text: normalise_name(word), span });
        }
    }
    names
}

/// A cursor just after a text counts as in it.
fn holds(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}
