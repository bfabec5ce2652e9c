//! How many numbers each function gives.
//!
//! The first result in its text that shows a width decides. A function whose results are all calls has
//! the width of one of them, and one that never returns has width 1. Resolution checks the other results.

use std::collections::VecDeque;

use super::{Body, DefId, Definitions};
use crate::syntax::{Expr, ExprKind, Head};

/// What stands in a place that a value can come from.
enum Tail {
    Width(usize),
    Call(DefId),
}

impl Definitions<'_> {
    pub(super) fn infer_widths(&mut self) {
        let mut known = VecDeque::new();
        let mut callers = vec![Vec::new(); self.list.len()];
        for (id, body) in &self.bodies {
            let results = match body {
                Body::Clauses(clauses) => clauses.iter().rev().map(|clause| &clause.body).collect(),
                Body::Expression(expr) => vec![*expr],
                Body::Proof(_) | Body::Oracle | Body::Broken => {
                    known.push_back((id, self.list[id].sequent.width));
                    continue;
                }
            };
            for tail in self.tails(results) {
                match tail {
                    Tail::Call(callee) => callers[callee.index()].push(id),
                    Tail::Width(width) => {
                        known.push_back((id, width));
                        break;
                    }
                }
            }
        }
        let mut is_settled = vec![false; self.list.len()];
        while let Some((id, width)) = known.pop_front() {
            if !std::mem::replace(&mut is_settled[id.index()], true) {
                self.list[id].sequent.width = width;
                known.extend(callers[id.index()].iter().map(|&caller| (caller, width)));
            }
        }
    }

    /// How many numbers `expr` gives, unless an error hides that.
    pub fn width_of(&self, expr: &Expr) -> Option<usize> {
        Some(match self.tails(vec![expr]).next()? {
            Tail::Width(width) => width,
            Tail::Call(callee) => self.list[callee].sequent.width,
        })
    }

    /// The tails of `pending`, whose last expression comes first.
    fn tails(&self, mut pending: Vec<&Expr>) -> impl Iterator<Item = Tail> {
        std::iter::from_fn(move || {
            loop {
                let expr = pending.pop()?;
                match &expr.kind {
                    ExprKind::Tuple(parts) => return Some(Tail::Width(parts.len())),
                    ExprKind::Parenthesised(body) | ExprKind::Let(_, body) => pending.push(body),
                    ExprKind::If(_) | ExprKind::Case(..) | ExprKind::Apply(Head::Cond, _) => {
                        pending.extend(expr.children().into_iter().skip(1).rev());
                    }
                    ExprKind::Apply(Head::Function(name), _) => {
                        if let Some(callee) = self.meaning(name) {
                            return Some(Tail::Call(callee));
                        }
                    }
                    _ => return Some(Tail::Width(1)),
                }
            }
        })
    }
}
