//! Built executables and C libraries.

use crate::support::{Folder, root};

#[test]
fn an_executable_takes_what_run_takes() {
    let folder = Folder::with(&[("n", "\u{feff}0xffff_ffff_ffff_ffff\r\n")]);
    for cpu in ["baseline", "native"] {
        folder
            .run(&format!(
                "cbcc build $EXAMPLES/arithmetic.cbc -o mul --cpu {cpu} && ./mul @n --format hex 0x101"
            ))
            .prints("0x100fffffffffffffeff");
    }
    folder.feed("./mul --batch --format=bits", b"6 7\n0 0\n").prints("6\n0");
    folder.run("./mul -3 1").fails(2, "`mul(x, y)` takes 2 arguments");
    folder.run("./mul 1 2 --fromat hex").fails(2, "no option");
    folder.run("./mul 1 2 --timeout").fails(2, "needs a value");
    assert!(folder.run("./mul --help").out.contains("mul(x, y)"));
    let executable = std::fs::read(folder.path("mul")).unwrap();
    assert!(executable.len() < 1 << 20 && !String::from_utf8_lossy(&executable).contains("cranelift"));
}

#[test]
fn an_executable_ends_quietly_at_a_closed_pipe() {
    let ran = Folder::new().run("cbcc build $EXAMPLES/paper_proofs.cbc -e ex -o ex && (./ex 0xfffff 1 --format bin; echo $? >&2) | head -c 3");
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("0b1", "0\n"));
}

#[test]
fn a_failed_build_says_why_and_leaves_the_old_file() {
    let folder = Folder::with(&[("out", "kept")]);
    folder
        .run("CC=no-such-compiler cbcc build $EXAMPLES/arithmetic.cbc -o out")
        .fails(2, "needs a C compiler");
    folder.run("CC=false cbcc build $EXAMPLES/arithmetic.cbc -o out").fails(2, "could not link");
    folder
        .run("cbcc build $EXAMPLES/arithmetic.cbc -e mul_unsafe --require polynomial -o out")
        .fails(1, "not proved polynomial");
    folder
        .run("cbcc build $EXAMPLES/arithmetic.cbc --lib --prefix 9 -o out")
        .fails(2, "cannot start a C name");
    folder.run("ls -A; cat out").prints("out\nkept");
}

#[test]
fn a_c_program_uses_two_libraries() {
    let folder = Folder::new();
    folder.run("cbcc build $EXAMPLES/arithmetic.cbc --lib -e add -e mul -o libarith.a").prints("");
    folder.run("cbcc build $EXAMPLES/paper_equations.cbc --lib -e ex -e ack -o libpaper.a").prints("");
    let source = root().join("tests/c/example.c");
    let compile = format!(
        "cc -std=c99 -Wall -Wextra -pedantic -Werror -I. '{}' libarith.a libpaper.a -pthread -ldl -lm -o example",
        source.display()
    );
    let square = "1461501637330902918203682414864643790397583130625";
    let expected = [
        "81 bits, bad argument",
        "0x100000000000000000000",
        "513 is 1 2",
        square,
        square,
        "the memory limit was reached",
        "the time limit was reached",
        "bad argument",
        "bad argument",
    ];
    folder.run(&format!("{compile} && ./example")).prints(&expected.join("\n"));
}

#[test]
fn any_name_gets_a_c_name() {
    let folder = Folder::with(&[
        ("f.cbc", "fn größe'(int, result) = s1(int)"),
        ("use.c", "#include \"my-f.h\"\nint main(void) { return !&my_f_gr_u00f6_u00dfe_prime; }"),
    ]);
    folder
        .run("cbcc build f.cbc --lib -o my-f.a && cc -w use.c my-f.a -pthread -ldl -lm && ./a.out")
        .prints("");
}
