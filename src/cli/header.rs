//! The C names and the header of a built library.

use std::fmt::Write;

use anyhow::{Result, ensure};
use cbcc::internal::{Analysed, Item};

const API: &str = include_str!("../support/cbcc.h");

/// The C name of each entry. The prefix is the given one, or comes from the library's file name.
pub fn c_names(entries: &[&Item], prefix: Option<&str>, stem: &str) -> Result<Vec<String>> {
    let from_stem = || {
        let name = identifier(
            stem.strip_prefix("lib").filter(|rest| rest.starts_with(char::is_alphabetic)).unwrap_or(stem),
        );
        format!("{}{name}_", if name.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "lib" })
    };
    let prefix = prefix.map_or_else(from_stem, String::from);
    ensure!(
        prefix == identifier(&prefix) && prefix.starts_with(|c: char| c.is_ascii_alphabetic()),
        "the prefix `{prefix}` cannot start a C name"
    );
    let names: Vec<String> =
        entries.iter().map(|entry| format!("{prefix}{}", identifier(&entry.name))).collect();
    for (index, name) in names.iter().enumerate() {
        let is_reserved =
            ["cbcc_number", "cbcc_status", "cbcc_limits", "cbcc_call", "cbcc_main", "cbcc_rt_", "CBCC_"]
                .iter()
                .any(|ours| name.starts_with(ours));
        ensure!(!is_reserved, "the C name `{name}` is reserved for cbcc; choose another --prefix");
        ensure!(
            !names[..index].contains(name),
            "two definitions would both have the C name `{name}`; rename one"
        );
    }
    Ok(names)
}

pub fn header(program: &Analysed, entries: &[&Item], names: &[String]) -> String {
    let guard = format!("CBCC_LIBRARY_{}", names[0]);
    let mut text = format!(
        "/* Written by cbcc {}. Link with the library of the same name, and with -pthread -ldl -lm. */
#ifndef {guard}
#define {guard}

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern \"C\" {{
#endif

{API}
/* Each function takes its normal and then its safe arguments. Any thread may call it at any time.
 * `limits` may be NULL. On CBCC_OK, *result is a new number that you own. Otherwise it is NULL,
 * and all that the call used has been freed. */
",
        env!("CARGO_PKG_VERSION")
    );
    for (entry, name) in entries.iter().zip(names) {
        let verdict = program.verdict(entry);
        let length = verdict
            .length_bound
            .map_or(String::new(), |bound| format!(", result length at most {}", bound.replace('·', " * ")));
        // The ending keeps a name clear of C's keywords, and of the last two parameters.
        let params = program.ir.functions[entry.function].params.iter().enumerate();
        let params: String = params
            .map(|(index, param)| format!("const cbcc_number *{}_{index}, ", identifier(param)))
            .collect();
        _ = writeln!(text, "\n/* {}: {}, {}{length} */", entry.signature, verdict.system, verdict.complexity);
        _ = writeln!(text, "cbcc_status {name}({params}const cbcc_limits *limits, cbcc_number **result);");
    }
    text + "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n"
}

fn identifier(name: &str) -> String {
    let piece = |c: char| match c {
        '\'' => "_prime".into(),
        _ if c.is_ascii_alphanumeric() => c.into(),
        _ if c.is_ascii() => "_".into(),
        _ => format!("_u{:04x}", u32::from(c)),
    };
    name.chars().map(piece).collect()
}
