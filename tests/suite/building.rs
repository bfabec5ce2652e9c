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
    // Under qemu a program that is missing seems to start, and then to fail.
    let missing = if cfg!(emulated) { "could not link" } else { "needs a C compiler" };
    folder.run("CC=no-such-compiler cbcc build $EXAMPLES/arithmetic.cbc -o out").fails(2, missing);
    folder.run("CC=false cbcc build $EXAMPLES/arithmetic.cbc -o out").fails(2, "could not link");
    folder.run("cbcc build $EXAMPLES/arithmetic.cbc -e mul_unsafe --require cb -o out").fails(1, "not safe");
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

#[test]
fn cc_may_have_options_or_spaces() {
    let folder = Folder::with(&[("f.cbc", "fn f() = 7"), ("my tools/cc", "#!/bin/sh\nexec cc \"$@\"")]);
    folder.run("chmod +x 'my tools/cc'").prints("");
    for setting in ["cc -O1", "env cc", "my tools/cc", "'my tools/cc' -O1", " "] {
        folder.run(&format!("rm -f f; CC=\"{setting}\" cbcc build f.cbc -o f && ./f")).prints("7");
    }
    folder.run("CC=\"cc 'open\" cbcc build f.cbc -o f").fails(2, "not closed");
    folder.run("CC=true cbcc build f.cbc -o f").fails(2, "could not link");
}

#[test]
fn a_name_that_c_has_already_is_refused() {
    let folder = Folder::with(&[(
        "f.cbc",
        "fn gettime(x) = x fn spawn(x) = x fn t(x) = x fn ain(x) = x fn fine(x) = x",
    )]);
    for options in [
        "-e gettime -o libclock.a",
        "-e spawn -o libposix.so",
        "-e t -o libuint8.a",
        "-e t -o libsize.a",
        "-e ain --prefix m -o libf.a",
        "-e t --prefix in -o libf.a",
        "-e t -o libcbcc_number.a",
    ] {
        folder.run(&format!("cbcc build f.cbc --lib {options}")).fails(2, "is reserved for");
    }
    folder.run("cbcc build f.cbc --lib -e fine -o libclock.a && ls").prints("f.cbc\nlibclock.a\nlibclock.h");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it reads the output of GNU's `nm`")]
fn a_library_exports_only_its_own_names() {
    let folder = Folder::with(&[("f.cbc", "import std fn f(x) = mul(x, x)")]);
    for (library, table, ours) in
        [("libf.a", "-g", ["cbcc_", "cbcc."]), ("libf.so", "-D", ["cbcc_number", "cbcc_status"])]
    {
        let listing = folder
            .run(&format!("cbcc build f.cbc --lib -o {library} && nm {table} --defined-only {library}"));
        let names = listing.out.lines().filter_map(|line| line.split(' ').nth(2));
        let others: Vec<&str> =
            names.filter(|name| !ours.iter().any(|start| name.starts_with(start))).collect();
        assert_eq!(others, ["f_f"], "{listing:?}");
    }
}

#[test]
#[cfg_attr(emulated, ignore = "it runs what this machine's `rustc` makes")]
fn a_library_links_beside_other_rust_code() {
    let host = r#"
        unsafe extern "C" {
            fn cbcc_number_from_u64(value: u64) -> usize;
            fn cbcc_number_bits(number: usize) -> u64;
            fn f_f(x: usize, limits: usize, result: &mut usize) -> i32;
        }
        fn main() {
            assert!(std::panic::catch_unwind(|| panic!("unwinding still works")).is_err());
            let mut result = 0;
            unsafe { println!("{} {}", f_f(cbcc_number_from_u64(5), 0, &mut result), cbcc_number_bits(result)) }
        }"#;
    let folder = Folder::with(&[("f.cbc", "fn f(x) = s1(x)"), ("host.rs", host)]);
    folder.run("cbcc build f.cbc --lib -o libf.a && rustc host.rs -L. -lstatic=f && ./host").prints("0 4");
}

#[test]
fn shared_libraries_work_together() {
    let folder = Folder::new();
    let ending = std::env::consts::DLL_SUFFIX;
    folder
        .run(&format!("cbcc build $EXAMPLES/arithmetic.cbc --lib -e add -e mul -o libarith{ending}"))
        .prints("");
    folder
        .run(&format!("cbcc build $EXAMPLES/paper_equations.cbc -e ex -e ack -o libpaper{ending}"))
        .prints("");
    let source = root().join("tests/c/example.c");
    folder
        .run(&format!(
            "cc -I. '{}' -L. -larith -lpaper -pthread -Wl,-rpath,\"$PWD\" && ./a.out",
            source.display()
        ))
        .prints(include_str!("../release/c/example.txt").trim_end());
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs a linker with `--wrap`")]
fn a_library_survives_null_and_refused_memory() {
    let folder = Folder::with(&[("f.cbc", "import std fn both(x, y) = (mul(x, y), add(x, y))")]);
    let source = root().join("tests/c/refusals.c");
    let flags = "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign -pthread -ldl -lm";
    let ran = folder.run(&format!(
        "cbcc build f.cbc --lib -o libf.a && cc -Wall -Werror -I. '{}' libf.a {flags} && ./a.out",
        source.display()
    ));
    assert!(ran.status == 0 && ran.out.trim().parse::<u32>().unwrap() >= 10, "{ran:?}");
}
