//! Walks the tree and the tokens in step, and says what may stand between each two tokens.
//!
//! Whatever fills a gap also takes its comments, and a comment ends its line. So a comment where a line
//! may break takes that break, and one anywhere else makes a new line, which is indented.

mod expressions;
mod lists;
mod patterns;
mod proofs;

use cbcc_frontend::syntax::{Clause, Item, ItemKind, Tree};

use crate::document::{Column, Document, Part};
use crate::tokens::{Place, Token};

/// The document of a file that has no broken item, and its root.
pub fn file<'t>(tree: &Tree, tokens: Vec<Token<'t>>) -> (Document<'t>, Part) {
    let mut layout = Layout { document: Document::default(), tokens, next: 0, columns: 0 };
    let mut parts = Vec::new();
    let (mut column, mut previous) = (layout.new_column(), None);
    for item in &tree.items {
        let name = item.name().map(|name| &name.text);
        // A comment sets one function apart from another, but not a clause from its fellows.
        if name != previous
            && layout.upcoming().gap.comments.iter().any(|&(place, _)| place != Place::AfterCode)
        {
            column = layout.new_column();
        }
        previous = name;
        parts.extend([layout.paragraph(), layout.item(item, column)]);
    }
    parts.push(layout.comments(true));
    let root = layout.document.row(parts);
    (layout.document, root)
}

struct Layout<'t> {
    document: Document<'t>,
    tokens: Vec<Token<'t>>,
    next: usize,
    columns: usize,
}

impl<'t> Layout<'t> {
    fn item(&mut self, item: &Item, column: Column) -> Part {
        let parts = match &item.kind {
            ItemKind::Clause(clause) => return self.clause(clause, column),
            ItemKind::Proof(proof) => return self.proof(proof),
            ItemKind::Test(left, right) => {
                vec![
                    self.token(),
                    self.space(),
                    self.embedded(left),
                    self.space(),
                    self.token(),
                    self.hang(right),
                ]
            }
            ItemKind::Oracle(_, params) => {
                vec![self.token(), self.space(), self.token(), self.names(&params.items)]
            }
            ItemKind::Import(_) => vec![self.token(), self.space(), self.token()],
            ItemKind::Broken(_) => unreachable!("a file with errors is not laid out"),
        };
        self.document.row(parts)
    }

    fn clause(&mut self, clause: &Clause, column: Column) -> Part {
        let head =
            [self.token(), self.space(), self.token(), self.list(&clause.patterns.items, Self::pattern)];
        let head = self.document.row(head);
        let parts = [self.document.cell(column, head), self.space(), self.token(), self.hang(&clause.body)];
        self.document.row(parts)
    }

    fn new_column(&mut self) -> Column {
        self.columns += 1;
        Column(self.columns)
    }

    fn upcoming(&self) -> &Token<'t> {
        &self.tokens[self.next]
    }

    fn at(&self, text: &str) -> bool {
        self.upcoming().text == text
    }

    fn at_comment(&self) -> bool {
        !self.upcoming().gap.comments.is_empty()
    }

    /// The next token.
    fn token(&mut self) -> Part {
        let before = self.at_comment().then(|| self.interruption());
        let text = self.document.text(self.tokens[self.next].text);
        self.next += 1;
        match before {
            Some(before) => self.document.row([before, text]),
            None => text,
        }
    }

    /// A space at which the line does not break.
    fn space(&mut self) -> Part {
        if self.at_comment() { self.interruption() } else { self.document.text(" ") }
    }

    /// A break that is `flat` where it is not taken.
    fn line(&mut self, flat: &'static str) -> Part {
        self.gap(flat, false)
    }

    /// A break that keeps a blank line where it is taken.
    fn paragraph(&mut self) -> Part {
        self.gap(" ", true)
    }

    /// A break that a comment makes.
    fn interruption(&mut self) -> Part {
        let line = self.line("");
        self.document.indented([line])
    }

    fn gap(&mut self, flat: &'static str, keeps_blank: bool) -> Part {
        if self.upcoming().must_follow && !self.at_comment() {
            return self.document.text(" ");
        }
        let blank = keeps_blank && self.upcoming().gap.ends_blank;
        let parts = [self.comments(keeps_blank), self.document.line(flat, blank)];
        self.document.row(parts)
    }

    /// The comments before the next token. A break must follow.
    fn comments(&mut self, may_start_blank: bool) -> Part {
        let mut parts = Vec::new();
        for (place, text) in std::mem::take(&mut self.tokens[self.next].gap.comments) {
            if place == Place::AfterCode {
                parts.push(self.document.aside(text));
                continue;
            }
            let blank = place == Place::AfterBlank && (may_start_blank || !parts.is_empty());
            parts.extend([self.document.line("", blank), self.document.remark(text)]);
        }
        self.document.row(parts)
    }
}
