//! The tokens of `.cbc`. Only `fn`, `let`, `in` and `case` are keywords everywhere.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\u{1a}]+")]
pub(super) enum Token {
    #[regex(r"#[^\n]*", allow_greedy = true)]
    Comment,
    #[token("fn")]
    #[token("let")]
    #[token("in")]
    #[token("case")]
    Keyword,
    #[regex(r"[\p{L}\p{Nl}_'][\p{L}\p{M}\p{N}_']*")]
    Name,
    #[regex(r"[0-9][0-9a-zA-Z_]*")]
    Numeral,
    #[regex(r"'([^'\\\n]|\\[^\n]|\\x[0-9a-zA-Z]+)'", priority = 20)]
    Character,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    Text,
    #[token("=>")]
    #[token("⇒")]
    Arrow,
    #[regex(r"[□◻☐]")]
    Box,
    #[regex(r"[(){}\[\],;:=@!]")]
    Punctuation,
    #[regex(r"[-+*/%&^|<>]|<<|>>|\+\+|==|!=|<=|>=|&&|\|\|")]
    Operator,
    /// Something that is not in the language.
    #[regex(r"->|\|-|//|/\*|--|:=|\.\.|\*\*|<>|/=|\+=|-=|\*=|===|!==|>>>")]
    #[regex(r".", priority = 0)]
    Stray,
    End,
}

/// What to write instead of a token that does not belong where it stands.
pub(super) fn hint(token: &str) -> Option<&'static str> {
    Some(match token {
        "⊢" | "|-" | "→" | "->" | "⟶" | "⟹" | "↦" => "write the arrow as `=>` or `⇒`",
        "“" | "”" | "„" => "use straight quotes: `\"`",
        "’" | "‘" | "′" | "´" | "`" => {
            "write a prime, or a character, with the straight apostrophe: `'`"
        }
        "\"" => "a text needs its closing `\"` on the same line; write a line break in it as `\\n`",
        "//" => "comments start with `#`, and `/` already rounds down",
        "/*" | "--" => "comments start with `#`",
        ":=" | "≔" => "write `=`",
        "===" | "≡" => "write `==`",
        "!==" | "<>" | "/=" | "≠" => "write `!=`",
        "≤" => "write `<=`",
        "≥" => "write `>=`",
        "−" | "–" => "write a minus as `-`",
        "·" | "×" => "write a product as `*`",
        "÷" => "write a quotient as `/`",
        ">>>" => "write `>>`: no number has a sign",
        "**" => "there is no operator for powers: 2 to the `k` is `1 << k`, and `import std` gives `pow_mod`",
        "~" => "a number has no width to complement: write `x ^ 0xffff_ffff`, or `!x` to test for 0",
        "?" => "write a choice as `if c then a else b`",
        "+=" | "-=" | "*=" => "a variable never changes: write `let x = x + 1 in ...`",
        ".." => {
            "there are no ranges: name the number, and test it, as in `if c >= 48 && c <= 57 then ... else ...`"
        }
        "." => "there are no fractions or methods, and items end without a full stop",
        "and" => "write `&&`",
        "or" => "write `||`",
        "mod" => "write `%`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "\0" => "this does not look like a text file",
        "\u{1b}" => "this is a terminal's colour code, so save the text without colours",
        _ if token.starts_with(|c| matches!(c, '\u{80}'..='\u{bf}' | '\u{fffd}')) => {
            "if your editor shows something else here, save the file as UTF-8"
        }
        _ => return None,
    })
}

/// What to write instead of a word that is a keyword in other languages, and a name here.
pub(crate) fn word_hint(word: &str) -> Option<&'static str> {
    Some(match word {
        "while" | "for" | "loop" | "do" => {
            "there are no loops: write a function that calls itself, as in `fn sum(rest ++ [c]) = sum(rest) + c`"
        }
        "return" => "there is no `return`: the right side of a clause is its value",
        "match" | "switch" => "write `case x { 0 => ..., _ => ... }`",
        "def" | "fun" | "func" | "function" => "every clause starts with `fn`",
        "var" | "const" | "mut" => "name a value with `let x = ... in ...`, or with `fn x() = ...`",
        "true" | "false" | "True" | "False" => "there are only numbers: 1 is true, and 0 is false",
        "not" => "write `!`",
        _ => return None,
    })
}
