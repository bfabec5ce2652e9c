//! Text that pdflatex can set with the fonts that every installation has.

use unicode_normalization::UnicodeNormalization;

const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho \
    varsigma sigma tau upsilon varphi chi psi omega";
/// From `Α` to `Ω`. Those that look like Latin letters have no command.
const GREEK_CAPITALS: &str = r"A B $\Gamma$ $\Delta$ E Z H $\Theta$ I K $\Lambda$ M N $\Xi$ O $\Pi$ P - $\Sigma$ T $\Upsilon$ $\Phi$ X $\Psi$ $\Omega$";

/// The letters of the AMS's Cyrillic fonts, at their codes.
const CYRILLIC: &str = "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя                                 \
    АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ   ЬЪ абцдефгхијклмнопчрстувщшыз   ьъ";

/// Combining marks, and their commands.
const ACCENTS: [(char, &str); 14] = [
    ('\u{300}', r"\`"),
    ('\u{301}', r"\'"),
    ('\u{302}', r"\^"),
    ('\u{303}', r"\~"),
    ('\u{304}', r"\="),
    ('\u{306}', r"\u"),
    ('\u{307}', r"\."),
    ('\u{308}', "\\\""),
    ('\u{30a}', r"\r"),
    ('\u{30b}', r"\H"),
    ('\u{30c}', r"\v"),
    ('\u{323}', r"\d"),
    ('\u{327}', r"\c"),
    ('\u{328}', r"\UseTextAccent{T1}{\k}"),
];

/// A character that those fonts lack, as an ideograph, is given by its code.
pub(super) fn escape(text: &str) -> String {
    text.chars().map(|c| letter(c).unwrap_or_else(|| format!("{{[}}U+{:04X}{{]}}", u32::from(c)))).collect()
}

fn letter(c: char) -> Option<String> {
    let nth = |list: &'static str, first: char| list.split_whitespace().nth(c as usize - first as usize);
    let command = |name: &str| format!("{{\\{name}}}");
    let in_t1 = |name: &str| format!("\\UseTextSymbol{{T1}}{{\\{name}}}");
    Some(match c {
        '_' | '#' | '$' | '%' | '&' | '{' | '}' => format!("\\{c}"),
        '\'' | '<' | '>' | '|' => format!("${c}$"),
        '^' => command("textasciicircum"),
        '[' | ']' => format!("{{{c}}}"),
        'α'..='ω' => format!("$\\{}$", nth(GREEK, 'α')?),
        'Α'..='Ω' => nth(GREEK_CAPITALS, 'Α')?.into(),
        '₀'..='₉' => format!("$_{}$", c as u32 - '₀' as u32),
        'ℕ' | 'ℤ' | 'ℚ' | 'ℝ' | 'ℂ' => format!("$\\mathbb{{{}}}$", c.nfkd().next()?),
        'ł' => command("l"),
        'Ł' => command("L"),
        'ø' => command("o"),
        'Ø' => command("O"),
        'æ' => command("ae"),
        'Æ' => command("AE"),
        'œ' => command("oe"),
        'Œ' => command("OE"),
        'ß' => command("ss"),
        'ı' => command("i"),
        'ð' => in_t1("dh"),
        'Ð' => in_t1("DH"),
        'þ' => in_t1("th"),
        'Þ' => in_t1("TH"),
        'đ' => in_t1("dj"),
        'Đ' => in_t1("DJ"),
        'ŋ' => in_t1("ng"),
        'Ŋ' => in_t1("NG"),
        _ if c.is_ascii_alphanumeric() || " (),;.:-+*/=".contains(c) => c.into(),
        _ => match CYRILLIC.chars().position(|known| known == c) {
            Some(code) => format!("\\cyrillic{{{code}}}"),
            None => decomposed(c)?,
        },
    })
}

/// A letter with accents, or one that is only another's typography.
fn decomposed(c: char) -> Option<String> {
    let parts: Vec<char> = c.nfkd().collect();
    if parts == [c] {
        return None;
    }
    let mut letters: Vec<String> = Vec::new();
    for part in parts {
        let Some((_, accent)) = ACCENTS.iter().find(|(mark, _)| *mark == part) else {
            letters.push(letter(part)?);
            continue;
        };
        let base = letters.pop()?;
        let is_above = !('\u{323}'..='\u{328}').contains(&part);
        letters.push(format!("{accent}{{{}}}", if base == "i" && is_above { r"\i" } else { &base }));
    }
    Some(letters.concat())
}
