//! The header of a built library.

use std::fmt::Write;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use cbcc_pipeline::{Analysed, Item};

use super::c_names::identifier;

const API: &str = include_str!(concat!(env!("OUT_DIR"), "/cbcc.h"));
/// How every header of ours starts.
const MARK: &str = "/* Written by cbcc ";

/// Whether a header may go to `path`, which the user has not named: nothing is there but one of ours.
pub fn may_replace(path: &Path) -> bool {
    let Ok(existing) = path.metadata() else { return true };
    let mut start = [0; MARK.len()];
    existing.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MARK.as_bytes()
}

pub fn header(program: &Analysed, entries: &[&Item], names: &[String]) -> String {
    let guard = format!("CBCC_LIBRARY_{}", names[0]);
    let mut text = format!(
        "{MARK}{}. Link with the library of the same name, and with -pthread -ldl -lm. */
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
 * and all that the call used has been freed. For a tuple, the same holds of each of `results`. */
",
        env!("CARGO_PKG_VERSION")
    );
    for (entry, name) in entries.iter().zip(names) {
        let verdict = program.verdict(entry);
        let length = verdict
            .length_bound
            .map_or(String::new(), |bound| format!(", result length at most {}", bound.replace('·', " * ")));
        _ = writeln!(text, "\n/* {}: {}, {}{length} */", entry.signature, verdict.system, verdict.complexity);
        _ = write!(text, "cbcc_status {name}(");
        for (index, param) in program.ir().functions[entry.function].params.iter().enumerate() {
            // The ending keeps a name clear of C's keywords, and of the last two parameters.
            _ = write!(text, "const cbcc_number *{}_{index}, ", identifier(param));
        }
        let results = match program.width(entry) {
            1 => "**result".into(),
            width => format!("*results[{width}]"),
        };
        _ = writeln!(text, "const cbcc_limits *limits, cbcc_number {results});");
    }
    text + "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n"
}
