//! The tokens of the text form.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[token("fn")]
    Fn,
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("case")]
    Case,
    #[regex(r"[\p{L}\p{Nl}_'][\p{L}\p{M}\p{N}_'.]*")]
    Name,
    #[regex(r"[0-9][0-9a-zA-Z_]*")]
    Numeral,
    #[token("=>")]
    #[token("⇒")]
    Arrow,
    #[regex(r"[(){}\[\],;=:^@]")]
    Punctuation,
    /// Any other character.
    #[regex(r".", priority = 0)]
    Stray,
    End,
}
