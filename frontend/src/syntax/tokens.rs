//! The tokens of `.cbc`. Only `fn`, `let`, `in` and `case` are keywords everywhere.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\u{1a}]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[token("fn")]
    #[token("let")]
    #[token("in")]
    #[token("case")]
    Keyword,
    #[regex(r"[\p{L}\p{Nl}_'][\p{L}\p{M}\p{N}_']*")]
    Name,
    #[regex(r"[0-9][0-9a-zA-Z_]*")]
    Numeral,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[token("=>")]
    #[token("⇒")]
    Arrow,
    #[regex(r"[□◻☐]")]
    Box,
    #[regex(r"[(){}\[\],;:=@]")]
    Punctuation,
    /// Something that is not in the language.
    #[regex(r"->|\|-|//|/\*|:=|==")]
    #[regex(r".", priority = 0)]
    Stray,
    End,
}

/// What to write instead of something that is not in the language.
pub(super) fn hint(stray: &str) -> Option<&'static str> {
    Some(match stray {
        "⊢" | "|-" | "→" | "->" | "⟶" | "⟹" | "↦" => "write the arrow as `=>` or `⇒`",
        "“" | "”" | "„" => "use straight quotes: `\"`",
        "’" | "‘" | "′" | "´" | "`" => "write a prime with the straight apostrophe: `'`",
        "\"" => "a path needs its closing `\"` on the same line",
        "//" | "/*" | "%" => "comments start with `#`",
        ":=" | "==" | "≔" => "write `=`",
        "-" | "−" | "+" | "*" | "/" | "·" | "×" | "<" | ">" => {
            "there are no operators or negative numbers; `import std` gives `add`, `sub`, `mul` and more"
        }
        "." => "there are no fractions, and items end without a full stop",
        "\0" => "this does not look like a text file",
        "\u{1b}" => "this is a terminal's colour code, so save the text without colours",
        _ if stray.starts_with(|c| matches!(c, '\u{80}'..='\u{bf}' | '\u{fffd}')) => {
            "if your editor shows something else here, save the file as UTF-8"
        }
        _ => return None,
    })
}
