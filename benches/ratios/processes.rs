//! Whole runs of the command, from its start to its printed result.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use cbcc_runtime::Number;

use crate::Chosen;
use crate::common::operations::Operation;
use crate::common::subject::{Subject, random};
use crate::peers;
use crate::programs::{PROSE, STYLES, letters, programs};
use crate::report::{duration, figure, median, race, race_two, row, table};

const MEGABYTE: u64 = 1_000_000;
const TEXT_MEGABYTES: u64 = 100;
/// A size at which a program has next to nothing to do.
const SMALL: u64 = 8;

pub fn print(is_chosen: Chosen<'_>) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    if is_chosen("wc") {
        long_text(folder);
    }

    table("Start to result", &["program, on small arguments", "`.cbc`", "`.bits.cbc`"]);
    for program in programs().iter().filter(|program| is_chosen(program.name)) {
        let [plain, bits] = STYLES.map(|style| {
            let subject = program.subject(style, SMALL);
            run(&subject, &subject.write_arguments(folder), "jit", &program.expected(&subject))
        });
        let (plain, bits) = (race(&[&|| median(&plain)])[0], race(&[&|| median(&bits)])[0]);
        row(&[format!("`{}`", program.name), duration(plain), duration(bits)]);
    }

    table("The arithmetic example", &["what", "`jit`", "`interp`"]);
    let (small, long) = (|| vec![Number::from(6), Number::from(7)], |seed| random(1 << 24, seed));
    let cases = [
        ("add", "of 6 and 7", small(), Operation::Add),
        ("mul", "of 6 and 7", small(), Operation::Multiply),
        ("add", "on 2^24 bits", vec![long(1), long(2)], Operation::Add),
        ("mod5", "on 2^24 bits", vec![long(1)], Operation::ModuloFive),
    ];
    for (entry, what, arguments, operation) in cases {
        if is_chosen(entry) {
            let subject = Subject::new("examples/arithmetic.cbc", entry, arguments);
            let (words, expected) =
                (subject.write_arguments(folder), operation.in_library(&subject.arguments).0);
            let (jit, interp) = race_two(
                &run(&subject, &words, "jit", &expected),
                &run(&subject, &words, "interp", &expected),
            );
            row(&[format!("`{entry}` {what}"), duration(jit), duration(interp)]);
        }
    }
}

fn long_text(folder: &Path) {
    // A piece at a time, so that this process stays small.
    let (path, mut piece) = (folder.join("text"), letters(PROSE, MEGABYTE - 1, 1));
    piece.push(b'\n');
    let mut file = File::create(&path).unwrap();
    for _ in 0..TEXT_MEGABYTES {
        file.write_all(&piece).unwrap();
    }
    let (words, expected) =
        ([format!("text@{}", path.display())], Number::from(TEXT_MEGABYTES * peers::words(&piece)));
    let count = run(&Subject::new("benches/programs/wc.cbc", "words", Vec::new()), &words, "jit", &expected);
    let time = race(&[&|| median(&count)])[0];
    table("A long text", &["what", "time", "peak memory / the text"]);
    let memory = figure(largest_child_bytes() / (TEXT_MEGABYTES * MEGABYTE) as f64);
    row(&[format!("`wc.cbc` on {TEXT_MEGABYTES} MB"), duration(time), memory]);
}

/// A way to do `cbcc run`, and check what it prints.
fn run(subject: &Subject, arguments: &[String], engine: &str, expected: &Number) -> impl Fn() + use<> {
    let mut words = vec!["run".into(), subject.file.clone().into_os_string()];
    words.extend(["-e", subject.entry, "--engine", engine].map(Into::into));
    words.extend(arguments.iter().map(Into::into));
    let expected = format!("{expected}\n");
    move || {
        let output = Command::new(env!("CARGO_BIN_EXE_cbcc")).args(&words).output().unwrap();
        assert!(
            output.stdout == expected.as_bytes(),
            "{words:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

/// The most memory that any child so far has had resident.
#[expect(unsafe_code, reason = "only the C library knows")]
fn largest_child_bytes() -> f64 {
    // SAFETY: zeros are a `rusage`, and the call only writes to it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage), 0);
        usage
    };
    usage.ru_maxrss as f64 * if cfg!(target_os = "macos") { 1.0 } else { 1024.0 }
}
