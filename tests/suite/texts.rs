//! Texts and tuples at the edges: in each command, in built programs, and in the Rust API.

use cbcc::{ErrorKind, Number, Program};
use rand::Rng;

use crate::support::{ENGINE_NAMES, Folder, for_seeds, run};

const SOURCE: &str = r#"
fn same(x) = x
fn twice(x) = (x ++ "!", x ++ "?")
fn divide(x, y) = (x / y, x % y)
fn mixed(x) = (x, 5)
"#;

fn folder() -> Folder {
    Folder::with(&[("f.cbc", SOURCE)])
}

/// A way to run a definition in each engine, and as a built executable.
fn runners(folder: &Folder, entry: &str) -> Vec<String> {
    folder.run(&format!("cbcc build f.cbc -e {entry} -o {entry}")).prints("");
    let engines = ENGINE_NAMES.iter().map(|engine| format!("cbcc run f.cbc -e {entry} --engine {engine}"));
    engines.chain([format!("./{entry}")]).collect()
}

#[test]
fn a_text_is_its_raw_bytes_however_it_is_given() {
    let folder = folder();
    folder.write("t", b"\xef\xbb\xbf\0\xff\r\n");
    for runner in runners(&folder, "same") {
        let hex = |argument: &str| folder.run(&format!("{runner} --format hex {argument}"));
        hex("text:ab").prints("0x16162");
        hex("text:").prints("0x1");
        hex("'text:--a=\"é'").prints("0x12d2d613d22c3a9");
        hex("text:$(printf '\\377')").prints("0x1ff");
        hex("text@t").prints("0x1efbbbf00ff0d0a");
        hex("text@- < t").prints("0x1efbbbf00ff0d0a");
        hex("text@missing").fails(2, "cannot read missing");
        hex("hello").fails(2, "text:STRING");
    }
}

#[test]
fn any_bytes_come_back_unchanged() {
    let folder = folder();
    folder.run("cbcc build f.cbc -e same -o same").prints("");
    for_seeds(12, |rng| {
        let length = [0, 7, 8, 9, 65_535, 65_536, 200_001][rng.random_range(0..7)];
        let bytes: Vec<u8> = (0..length).map(|_| rng.random()).collect();
        folder.write("t", &bytes);
        folder.run("cat t | ./same text@- --format text | cmp - t").prints("");
        folder.run("cbcc run f.cbc -e same text@t --format text | cmp - t").prints("");
        assert_eq!(Number::from_text(&bytes).to_text(), Some(bytes));
    });
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn a_long_text_is_read_without_a_second_copy() {
    let folder = Folder::with(&[("f.cbc", "fn f(x) = cond(x, 0, 1, 2)")]);
    folder.write("t", vec![b'a'; 64 << 20]);
    folder.run("cbcc build f.cbc -o f; ulimit -d 72000; ./f text@t").prints("2");
    folder.run("ulimit -d 40000; ./f text@t").fails(3, "not enough memory");
    folder.run("./f text@/dev/zero --timeout 0.02").fails(3, "time limit");
}

#[test]
fn what_is_no_text_is_not_printed_as_one() {
    let folder = folder();
    for runner in runners(&folder, "mixed") {
        folder
            .run(&format!("{runner} 0 --format text"))
            .fails(2, "component 1 of the result is not a text: it is 0");
        folder.run(&format!("{runner} text:a --format text")).fails(2, "it is 5, which has 2 bits after");
    }
}

#[test]
fn a_tuple_is_one_line() {
    let folder = folder();
    for runner in runners(&folder, "divide") {
        folder.run(&format!("{runner} 17 5")).prints("3 2");
        folder.run(&format!("{runner} 17 5 --format bin")).prints("0b11 0b10");
        folder
            .feed(&format!("{runner} --batch"), b"17 5\n0x1_0000_0000_0000_0001 1\n")
            .prints("3 2\n18446744073709551617 0");
    }
    assert_eq!(folder.run("cbcc run f.cbc -e twice text:a --format text").out, "a! a?");
}

#[test]
fn a_batch_takes_quoted_texts() {
    let folder = folder();
    for runner in runners(&folder, "same") {
        let batch = |lines: &str| folder.feed(&format!("{runner} --batch --format text"), lines.as_bytes());
        assert_eq!(batch("text:a\ntext:\n  text:\"b  \\\"c\\x21\\t\" \r\n").out, "a\n\nb  \"c!\t\n");
        batch("text:two words").fails(2, "quote a text that has spaces");
        batch("text:\"open").fails(2, "line 1: a text's quote is not closed");
        batch("text:\"\\q\"").fails(2, "the escapes are");
    }
}

#[test]
fn bounds_statistics_and_timings_cover_them() {
    let folder = folder();
    folder.run("cbcc bound f.cbc -e twice text:abc").prints("33");
    let ran = folder.run("cbcc run f.cbc -e mixed 1 --stats");
    assert!(ran.out == "1 5\n" && ran.err.contains("longest component  3 "), "{ran:?}");
    let report = folder.run("cbcc bench f.cbc -e mixed text:abc --engine jit,aot --json").json();
    assert_eq!(
        (report["result_bits"].to_string(), report["component_bits"].to_string()),
        ("25".into(), "[25,3]".into())
    );
    assert_eq!(folder.run("cbcc check f.cbc -e twice --json").json()["definitions"][0]["width"], 2);
}

#[test]
fn a_host_gets_them() {
    let program = Program::parse(SOURCE).unwrap();
    let twice = program.definition("twice").unwrap();
    let (function, arguments) = (twice.compile().unwrap(), [Number::from_text("a long enough text")]);
    let expected = ["a long enough text!", "a long enough text?"].map(Number::from_text);
    assert_eq!((twice.width(), function.call_tuple(&arguments).unwrap()), (2, expected.into()));
    assert_eq!(function.call(&arguments).unwrap_err().kind(), ErrorKind::Input);
    let same = program.definition("same").unwrap().compile().unwrap();
    assert_eq!(same.call_tuple(&arguments).unwrap(), arguments);
}

#[test]
fn a_c_program_gets_them() {
    let source = r#"
        #include <stdio.h>
        #include "libf.h"
        int main(void) {
            char bytes[8] = "-------";
            size_t count;
            cbcc_number *results[2];
            if (f_twice(cbcc_number_from_text("a\0b", 3), NULL, results) != CBCC_OK) return 1;
            if (cbcc_number_to_text(results[1], bytes, 3, &count) != CBCC_OK || bytes[0] != '-') return 2;
            if (cbcc_number_to_text(results[1], bytes, count, &count) != CBCC_OK) return 3;
            printf("%zu %s %s %d", count, bytes, bytes + 2, cbcc_number_to_text(cbcc_number_from_u64(2), bytes, 8, &count));
        }"#;
    Folder::with(&[("f.cbc", SOURCE), ("use.c", source)])
        .run("cbcc build f.cbc --lib -e twice -o libf.a && cc -Wall -Werror use.c libf.a -pthread -ldl -lm && ./a.out")
        .prints("4 a b?--- 1");
}

#[test]
fn a_failed_test_shows_values_as_it_wrote_them() {
    let long = "x".repeat(100);
    let cases = [
        ("1 + 9 = 11".into(), "10", "11"),
        ("0xff + 1 = 0xff".into(), "0x100", "0xff"),
        ("0b11 = s0(1)".into(), "0b11", "0b10"),
        ("'a' + 1 = 'a'".into(), "'b'", "'a'"),
        (r#""é\"" ++ [10, 255] = "e""#.into(), r#""é\"\n\xff""#, r#""e""#),
        (r#"2 + 3 = "e""#.into(), "5 (not a text)", r#""e""#),
        ("s0(s0(s0(s0([1:4])))) = [1:4]".into(), "[1:4, 0:4]", "[1:4]"),
        (r#"(1 + 1, "a" ++ "b") = (0x2, "b")"#.into(), r#"(0x2, "ab")"#, r#"(0x2, "b")"#),
        (
            format!(r#""{long}" ++ "a" = "{long}b""#),
            r#"..."xxxxxxxxxxxxxxxxxxxxa" (101 bytes, the first 100 the same)"#,
            r#"..."xxxxxxxxxxxxxxxxxxxxb" (101 bytes, the first 100 the same)"#,
        ),
    ];
    for (test, left, right) in cases {
        let ran = Folder::with(&[("t.cbc", &format!("test {test}"))]).run("cbcc test t.cbc");
        assert!(
            ran.status == 1 && ran.err.ends_with(&format!("left: {left}\n  right: {right}\n")),
            "{}",
            ran.err
        );
    }
}

#[test]
fn eval_sees_std_and_the_file() {
    run("cbcc eval 'gcd(12, 18) * 7'").prints("42");
    run("cbcc eval '(1, \"a\")' --format hex --engine proof").prints("0x1 0x161");
    run("cbcc eval '1 +'").fails(1, "1 +");
    run("cbcc eval 'x'").fails(1, "`x`");
    run("cbcc eval '1 fn f() = 2'").fails(1, "syntax");
    run("cbcc eval '-3 + 4'").fails(1, "negative");
    run("cbcc eval 1 $EXAMPLES/prefix_algebra.cbir").fails(2, ".cbc");
    let folder =
        Folder::with(&[("f.cbc", "fn add(x, y) = 7 fn main(x) = s1(x) fn spin(x) = spin(x) oracle o(x)")]);
    folder.run("cbcc eval 'mul(add(1, 1), main(1))' f.cbc").prints("21");
    folder.run("cbcc eval 'spin(1)' f.cbc").fails(1, "--allow-partial");
    folder.run("cbcc eval 'spin(1)' f.cbc --allow-partial --timeout 0.05").fails(3, "time limit");
    folder.run("cbcc eval 'o(1)' f.cbc").fails(1, "not bound");
    folder.run("cbcc eval 'o(1)' f.cbc --oracle o=main").prints("3");
}
