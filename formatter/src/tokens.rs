//! A file's tokens, each with the comments that stand before it.
//!
//! A line breaks after a comma and before an operator, so a comment on the other side of one is moved
//! across it here. After this no comment moves: each is printed between the same two tokens.

use cbcc_frontend::Span;
use cbcc_frontend::syntax::{Operator, Tree};

/// A line never starts with one of these, so a comment before it goes after it.
const ENDS_LINE: [&str; 7] = [",", ";", "=", "=>", "⇒", "in", "then"];
/// A comma before one of these only ends a list.
const ENDS_LIST: [&str; 6] = [")", "]", "}", ";", "=>", "⇒"];
/// A name like these starts an item, if it starts a line and another name follows it.
const ITEM_WORDS: [&str; 4] = ["proof", "test", "oracle", "import"];

#[derive(Default)]
pub struct Token<'t> {
    /// Empty for the end of the file.
    pub text: &'t str,
    pub gap: Gap<'t>,
    /// Whether a comma that only ended a list stood before it. Such commas are left out.
    pub follows_comma: bool,
    /// Whether it would be taken for a new item at the start of a line.
    pub must_follow: bool,
}

/// What stands between two tokens.
#[derive(Default)]
pub struct Gap<'t> {
    pub comments: Vec<(Place, &'t str)>,
    /// Whether a blank line comes last.
    pub ends_blank: bool,
}

/// Where a comment stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    AfterCode,
    OwnLine,
    AfterBlank,
}

/// The tokens of `text`, and one for its end.
pub fn read<'t>(text: &'t str, tree: &Tree) -> Vec<Token<'t>> {
    let mut tokens = Vec::new();
    let mut comments = tree.comments.as_slice();
    let mut item_ends = tree.items.iter().map(|item| item.span.end).peekable();
    let (mut carried, mut follows_comma, mut previous_end) = (Gap::default(), false, 0);
    for (index, span) in tree.tokens.iter().enumerate() {
        let own;
        (own, comments) = comments.split_at(comments.partition_point(|comment| comment.start < span.start));
        carried.append(Gap::between(text, previous_end, own, span.start as usize));
        previous_end = span.end as usize;

        let word = &text[span.range()];
        let next = tree.tokens.get(index + 1).map_or("", |next| &text[next.range()]);
        let ends_item = item_ends.next_if_eq(&span.end).is_some();
        if word == "," && (ends_item || ENDS_LIST.contains(&next)) {
            follows_comma = true;
            continue;
        }
        let gap = if ENDS_LINE.contains(&word) { Gap::default() } else { std::mem::take(&mut carried) };
        let must_follow = ITEM_WORDS.contains(&word) && (ends_item || next == "where");
        tokens.push(Token { text: word, gap, follows_comma, must_follow });
        follows_comma = false;
    }
    carried.append(Gap::between(text, previous_end, comments, text.len()));
    tokens.push(Token { gap: carried, ..Token::default() });
    move_before_operators(&mut tokens);
    tokens
}

/// The texts of the tokens and comments, in order.
pub fn words<'t>(tokens: &[Token<'t>]) -> impl Iterator<Item = &'t str> {
    tokens.iter().flat_map(|token| token.gap.comments.iter().map(|&(_, text)| text).chain([token.text]))
}

fn move_before_operators(tokens: &mut [Token<'_>]) {
    for index in 1..tokens.len() {
        let has_comments = !tokens[index].gap.comments.is_empty();
        if has_comments && Operator::TABLE.iter().any(|&(_, symbol, _)| symbol == tokens[index - 1].text) {
            let gap = std::mem::take(&mut tokens[index].gap);
            tokens[index - 1].gap.append(gap);
        }
    }
}

impl<'t> Gap<'t> {
    /// The gap from `start` to `end`, which holds `comments`.
    fn between(text: &'t str, mut start: usize, comments: &[Span], end: usize) -> Self {
        let mut gap = Self::default();
        for comment in comments {
            let place = match text[start..comment.start as usize].matches('\n').count() {
                0 if start > 0 => Place::AfterCode,
                0 | 1 => Place::OwnLine,
                _ => Place::AfterBlank,
            };
            gap.comments.push((place, text[comment.range()].trim_end_matches([' ', '\t'])));
            start = comment.end as usize;
        }
        gap.ends_blank = text[start..end].matches('\n').count() > 1;
        gap
    }

    /// Joins the gaps on either side of a token.
    fn append(&mut self, later: Self) {
        for (place, text) in later.comments {
            let is_displaced = place == Place::AfterCode && !self.comments.is_empty();
            self.comments.push((if is_displaced { Place::OwnLine } else { place }, text));
        }
        self.ends_blank = later.ends_blank;
    }
}
