//! Shows the two sides of a failed test the way that the test wrote its values.

use std::fmt::Write;

use cbcc_frontend::Spelling;
use cbcc_runtime::{Format, Number, View};

/// A longer numeral is shown by its ends.
const MAX_NUMERAL_BITS: u64 = 512;
/// Of a longer text or sequence, so many bytes or fields are shown, around the first that differs.
const MAX_ITEMS: usize = 60;
const ITEMS_BEFORE: usize = 20;

/// One side, which is a tuple if it has several components. `other` is the side that it differs from.
pub fn side(own: &[Number], other: &[Number], spellings: &[Spelling]) -> String {
    let component =
        |index: usize| value(&own[index], &other[index], spellings.get(index).unwrap_or(&Spelling::Unknown));
    let components: Vec<String> = (0..own.len()).map(component).collect();
    if own.len() == 1 { components.concat() } else { format!("({})", components.join(", ")) }
}

fn value(number: &Number, other: &Number, spelling: &Spelling) -> String {
    let otherwise = |what: &str| format!("{} (not {what})", numeral(number, Format::Dec));
    match spelling {
        Spelling::Decimal => numeral(number, Format::Dec),
        Spelling::Hex => numeral(number, Format::Hex),
        Spelling::Binary => numeral(number, Format::Bin),
        Spelling::Character => match number.view().to_u64().map(u8::try_from) {
            Some(Ok(byte)) => format!("'{}'", escaped(&[byte], '\'')),
            _ => otherwise("a byte"),
        },
        Spelling::Text => text(number, other).unwrap_or_else(|| otherwise("a text")),
        Spelling::Fields(widths) => {
            sequence(number, other, widths).unwrap_or_else(|| otherwise("a sequence of such fields"))
        }
        Spelling::Unknown if number.bits() > MAX_NUMERAL_BITS => numeral(number, Format::Hex),
        Spelling::Unknown => {
            format!(
                "{number} ({})",
                number.to_text(if number.bits() <= 32 { Format::Bin } else { Format::Hex })
            )
        }
    }
}

fn numeral(number: &Number, format: Format) -> String {
    if number.bits() <= MAX_NUMERAL_BITS {
        return number.to_text(format);
    }
    let top = number.view().prefix((number.bits() - 60).next_multiple_of(4)).low_word();
    format!("{top:#x}...{:016x} ({} bits)", number.view().low_word(), number.bits())
}

fn text(number: &Number, other: &Number) -> Option<String> {
    let bytes_of = |number: &Number| {
        let mut bytes = Vec::new();
        number.view().text()?.write_to(&mut bytes).ok()?;
        Some(bytes)
    };
    let (bytes, other) = (bytes_of(number)?, bytes_of(other).unwrap_or_default());
    Some(excerpt(&bytes, &other, "byte", |part| format!("\"{}\"", escaped(part, '"'))))
}

fn sequence(number: &Number, other: &Number, widths: &[usize]) -> Option<String> {
    let (own, other) = (fields(number, widths)?, fields(other, widths).unwrap_or_default());
    Some(excerpt(&own, &other, "field", |part| format!("[{}]", part.join(", "))))
}

/// The fields after the leading 1. There may be more or fewer than `widths` has: its last is repeated.
fn fields(number: &Number, widths: &[usize]) -> Option<Vec<String>> {
    let mut left = number.bits().checked_sub(1)?;
    let mut fields = Vec::new();
    while left > 0 {
        let width = *widths.get(fields.len()).or(widths.last()).unwrap_or(&8) as u64;
        left = left.checked_sub(width).filter(|_| width > 0 || fields.len() < widths.len())?;
        let field = numeral(&last_bits(number.view().prefix(left), width), Format::Dec);
        fields.push(if width == 8 { field } else { format!("{field}:{width}") });
    }
    Some(fields)
}

fn last_bits(view: View<'_>, count: u64) -> Number {
    let limb = |start: u64| view.prefix(start).low_word() & (u64::MAX >> (64 - (count - start).min(64)));
    Number::from_limbs(&(0..count).step_by(64).map(limb).collect::<Vec<u64>>())
}

/// All of `items` if they are few, and else those around the first that `other` does not share.
fn excerpt<T: PartialEq>(items: &[T], other: &[T], noun: &str, show: impl Fn(&[T]) -> String) -> String {
    if items.len().max(other.len()) <= MAX_ITEMS {
        return show(items);
    }
    let shared = items.iter().zip(other).take_while(|(own, other)| own == other).count();
    let start = shared.saturating_sub(ITEMS_BEFORE);
    let end = items.len().min(start + MAX_ITEMS);
    let dots = |is_cut: bool| if is_cut { "..." } else { "" };
    let (before, after) = (dots(start > 0), dots(end < items.len()));
    format!(
        "{before}{}{after} ({} {noun}s, the first {shared} the same)",
        show(&items[start..end]),
        items.len()
    )
}

/// With the escapes of the language, so that it can be pasted into the test.
fn escaped(bytes: &[u8], quote: char) -> String {
    let mut text = String::new();
    let write_bytes = |text: &mut String, bytes: &[u8]| {
        for byte in bytes {
            _ = write!(text, "\\x{byte:02x}");
        }
    };
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\n' | '\r' | '\t' | '\0' | '\\' => text.extend(character.escape_debug()),
                _ if character == quote => text.extend(['\\', quote]),
                '"' | '\'' => text.push(character),
                // What cannot be seen would hide the difference.
                _ if character.escape_debug().len() > 1 => {
                    write_bytes(&mut text, character.to_string().as_bytes())
                }
                _ => text.push(character),
            }
        }
        write_bytes(&mut text, chunk.invalid());
    }
    text
}
