//! Patterns.

use cbcc_frontend::syntax::{Pattern, PatternKind};

use super::Layout;
use super::lists::Comma;
use crate::deeper;
use crate::document::Part;

impl Layout<'_> {
    pub(super) fn pattern(&mut self, pattern: &Pattern) -> Part {
        deeper(|| match &pattern.kind {
            PatternKind::Any | PatternKind::Variable(_) | PatternKind::Literal(_) => self.token(),
            PatternKind::Named(_, inner) => {
                let parts = [self.token(), self.space(), self.token(), self.space(), self.pattern(inner)];
                self.document.row(parts)
            }
            PatternKind::Succ(_, inner) => {
                let hugs = matches!(inner.kind, PatternKind::Succ(..) | PatternKind::Sequence(_));
                let parts =
                    [self.head(), self.enclosed(hugs, Comma::WhereBroken, |layout| layout.pattern(inner))];
                self.document.row(parts)
            }
            PatternKind::Sequence(fields) => self.fields(fields, Self::pattern),
            PatternKind::Extended(first, ends) => {
                let first = self.pattern(first);
                let (last, others) = ends.split_last().expect("something follows `++`");
                let others = others.iter().map(|end| self.operation(|layout| layout.pattern(end))).collect();
                let hugs = matches!(last.kind, PatternKind::Sequence(_));
                self.run(first, others, hugs, |layout| layout.pattern(last))
            }
            PatternKind::Tuple(parts) => self.list(parts, Self::pattern),
            PatternKind::Parenthesised(inner) => {
                self.enclosed(false, Comma::Never, |layout| layout.pattern(inner))
            }
        })
    }

    /// `f`, `s0` or `s[i]`, before its arguments.
    pub(super) fn head(&mut self) -> Part {
        let mut parts = Vec::new();
        while !self.at("(") {
            parts.push(self.token());
        }
        self.document.row(parts)
    }
}
