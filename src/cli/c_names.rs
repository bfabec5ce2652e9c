//! The C names of a built library's functions.

#![cfg_attr(unix, expect(unsafe_code, reason = "only `dlsym` knows the names in this system's C library"))]

use anyhow::{Result, bail, ensure};
use cbcc_pipeline::Item;

use super::linker::SUPPORT_SYMBOLS;

const OUR_PREFIXES: [&str; 7] =
    ["cbcc_number", "cbcc_status", "cbcc_limits", "cbcc_call", "cbcc_main", "cbcc_rt_", "CBCC_"];

/// The words of C and C++, and the names from the standard headers that ours includes.
const KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class \
    co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype \
    default delete do double dynamic_cast else enum explicit export extern false float for friend goto if \
    inline int long main mutable namespace new noexcept not not_eq nullptr operator or or_eq private \
    protected public register reinterpret_cast requires restrict return short signed sizeof static \
    static_assert static_cast struct switch template this thread_local throw true try typedef typeid typename \
    typeof typeof_unqual union unsigned using virtual void volatile while xor xor_eq \
    NULL max_align_t nullptr_t offsetof ptrdiff_t size_t wchar_t SIZE_MAX char8_t char16_t char32_t";

/// The C name of each entry. The prefix is the given one, or comes from the library's file name.
pub fn c_names(entries: &[&Item], prefix: Option<&str>, stem: &str) -> Result<Vec<String>> {
    let prefix = prefix.map_or_else(|| prefix_from(stem), String::from);
    ensure!(
        prefix == identifier(&prefix) && prefix.starts_with(|c: char| c.is_ascii_alphabetic()),
        "the prefix `{prefix}` cannot start a C name"
    );
    let mut names: Vec<String> = Vec::new();
    for entry in entries {
        let name = format!("{prefix}{}", identifier(&entry.name));
        if let Some(owner) = owner_of(&name) {
            bail!("the C name `{name}` is reserved for {owner}; choose another --prefix");
        }
        ensure!(!names.contains(&name), "two definitions would both have the C name `{name}`; rename one");
        names.push(name);
    }
    Ok(names)
}

/// `name`, with only what C allows.
pub fn identifier(name: &str) -> String {
    let piece = |c: char| match c {
        '\'' => "_prime".into(),
        _ if c.is_ascii_alphanumeric() => c.into(),
        _ if c.is_ascii() => "_".into(),
        _ => format!("_u{:04x}", u32::from(c)),
    };
    name.chars().map(piece).collect()
}

fn prefix_from(stem: &str) -> String {
    let without_lib = stem.strip_prefix("lib").filter(|rest| rest.starts_with(char::is_alphabetic));
    let name = identifier(without_lib.unwrap_or(stem));
    format!("{}{name}_", if name.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "lib" })
}

/// Who has the name already. A linker would silently put our function in the place of theirs.
fn owner_of(name: &str) -> Option<&'static str> {
    if OUR_PREFIXES.iter().any(|ours| name.starts_with(ours)) {
        return Some("cbcc");
    }
    // The C standard keeps these for `stdint.h`.
    let is_integer_type = (name.starts_with("int") || name.starts_with("uint")) && name.ends_with("_t");
    if is_integer_type || KEYWORDS.split_whitespace().any(|keyword| keyword == name) {
        return Some("the C language");
    }
    let is_needed = SUPPORT_SYMBOLS.lines().any(|symbol| symbol == name);
    (is_needed || is_in_c_library(name)).then_some("the system's C library")
}

/// This process has the C library loaded, and exports nothing of its own.
#[cfg(unix)]
fn is_in_c_library(name: &str) -> bool {
    let Ok(name) = std::ffi::CString::new(name) else { return false };
    // SAFETY: `name` is a C string, and the address is only compared.
    !unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }.is_null()
}

#[cfg(not(unix))]
fn is_in_c_library(_: &str) -> bool {
    false
}
