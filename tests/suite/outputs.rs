//! What `-o` may replace, standard input and output, terminals, and interruptions.

use std::os::unix::ffi::OsStrExt;

use crate::support::{Folder, run};

const PROGRAM: [(&str, &str); 2] =
    [("f.cbc", "import \"lib/g.cbc\" fn f(x) = s1(g(x))"), ("lib/g.cbc", "fn g(x) = s0(x)")];

#[test]
fn no_source_file_is_replaced_under_any_name() {
    let folder = Folder::with(&PROGRAM);
    folder.run("ln -s lib/g.cbc soft; ln lib/g.cbc hard; cp f.cbc other.cbc").prints("");
    for command in ["emit proof", "build", "build --lib"] {
        for output in ["f.cbc", "lib/g.cbc", "lib/../lib/g.cbc", "soft", "hard"] {
            folder.run(&format!("cbcc {command} f.cbc -o {output}")).fails(2, "is a source file");
        }
    }
    folder.run("cbcc emit proof - -o f.cbc < f.cbc").fails(2, "is a source file");
    folder.run("cbcc build f.cbc -o other.cbc").fails(2, "is a source file");
    folder.run("cbcc run other.cbc 1 && cbcc run f.cbc 1").prints("5\n5");
}

#[test]
fn a_header_replaces_only_one_of_ours() {
    let folder = Folder::with(&PROGRAM);
    folder.write("mine.h", "int mine;");
    for library in ["mine.a", "mine.so", "mine.so.1"] {
        folder.run(&format!("cbcc build f.cbc --lib -o {library}")).fails(2, "cbcc did not write");
    }
    folder.run("cat mine.*").prints("int mine;");
    folder.run("cbcc build f.cbc --lib -o ours.a && cbcc build f.cbc --lib -e g -o ours.a").prints("");
    folder.run("grep -c ours_g ours.h; grep -c ours_f ours.h; true").prints("3\n0");
    folder.run("cbcc build f.cbc --lib -o ours.h").fails(2, "its header goes there");
    folder.run("chmod a-w ours.h; rm ours.a; cbcc build f.cbc --lib -o ours.a").fails(2, "read-only");
    assert!(!folder.path("ours.a").exists());
}

#[test]
fn a_file_keeps_its_protection_and_a_link_its_target() {
    let folder = Folder::with(&PROGRAM);
    folder.run("echo kept > out; chmod 444 out; cbcc emit ir f.cbc -o out").fails(2, "read-only");
    folder.run("cbcc build f.cbc -o out").fails(2, "read-only");
    folder
        .run("cat out; chmod 600 out; cbcc emit ir f.cbc -o out; ls -l out | cut -c-10")
        .prints("kept\n-rw-------");
    folder.run("cbcc build f.cbc -o out; ls -l out | cut -c-10; ./out 1").prints("-rwx------\n5");
    folder.run("ln -s lib/new link; cbcc emit ir f.cbc -o link; test -L link && test -s lib/new").prints("");
    folder.run("cbcc emit ir f.cbc -o lib").fails(2, "it is a folder");
    folder
        .run("cbcc emit ir f.cbc -o nowhere/out")
        .fails(2, "cannot write nowhere/out: no such file or directory\n");
}

#[test]
fn an_open_descriptor_keeps_what_it_has() {
    let folder = Folder::with(&PROGRAM);
    let expected = format!("before\n{}after", folder.run("cbcc emit ir f.cbc").out);
    for output in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log", "- >> log", "log >> log"]
    {
        folder
            .run(&format!("echo before > log; cbcc emit ir f.cbc -o {output}; echo after >> log; cat log"))
            .prints(&expected);
    }
    folder
        .run("(echo before; cbcc emit ir f.cbc -o /dev/stdout; echo after) > log; cat log")
        .prints(&expected);
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with(&PROGRAM);
    folder.run("cbcc run - 1 < f.cbc").prints("5");
    folder.run("cbcc emit ir f.cbc | cbcc run - 1").prints("5");
    folder.run("echo 'test 1 = 1' | cbcc test -").prints("1 passed, 0 failed");
    folder.run("echo 2 | cbcc run f.cbc @-; echo 3 | cbcc run f.cbc -").prints("9\n13");
    folder.run("echo 'fn f(x) = y' | cbcc check -").fails(1, "-:1:11");
    folder.run("cbcc run - @- < f.cbc").fails(2, "only one thing");
    folder.run("cbcc run - --batch < f.cbc").fails(2, "only one thing");
    folder.run("echo text@- | cbcc run f.cbc --batch").fails(2, "only one thing");
}

#[test]
#[cfg_attr(target_vendor = "apple", ignore = "its file systems take only UTF-8 names")]
fn a_path_need_not_be_utf8() {
    let folder = Folder::with(&PROGRAM);
    let inside = folder.path("").join(std::ffi::OsStr::from_bytes(b"caf\xe9"));
    std::fs::create_dir(&inside).unwrap();
    folder.run("mv f.cbc lib caf*; cd caf*; echo 2 > n").prints("");
    folder.run("d=$(echo caf*); cbcc run $d/f.cbc @$d/n").prints("9");
    folder
        .run("d=$(echo caf*); cbcc build $d/f.cbc -o $d/f && $d/f @$d/n && $d/f text@$d/n")
        .prints("9\n313385");
    assert_eq!(cbcc::Program::open(inside.join("f.cbc")).unwrap().main().unwrap().name(), "f");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs GNU's `env` to undo ignored signals")]
fn an_interrupted_command_leaves_no_temporary_file() {
    // This compiler leaves a file of its own, signals the `cbcc` that started it, and would then take long.
    let compiler =
        "#!/bin/sh\n[ $1 = --version ] && exit\n: > $TMPDIR/mine; kill -$SIGNAL $PPID; exec sleep 200\n";
    let folder = Folder::with(&[("f.cbc", "fn f() = 1"), ("slow", compiler), ("tmp/kept", "")]);
    for (signal, status) in [("INT", 130), ("TERM", 143), ("HUP", 129)] {
        for command in ["build f.cbc -o out", "build f.cbc -o out.so", "bench f.cbc --engine aot"] {
            let settings = format!("env --default-signal SIGNAL={signal} TMPDIR=$PWD/tmp CC='sh slow'");
            folder
                .run(&format!("{settings} cbcc {command}; echo $?; ls -A . tmp | tr '\\n' ' '"))
                .prints(&format!("{status}\n.: f.cbc slow tmp  tmp: kept"));
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs util-linux's `script` for a terminal")]
fn a_dumb_terminal_gets_no_escapes() {
    let commands = [
        "check $EXAMPLES/not_total.cbc",
        "run $EXAMPLES/not_total.cbc -e spin 1 --allow-partial --timeout 1",
        "bench $EXAMPLES/arithmetic.cbc 3 4 --engine interp",
        "--help",
    ];
    for command in commands {
        let has_escapes = |terminal: &str| {
            let ran = run(&format!(
                "env -u NO_COLOR CI=true TERM={terminal} script -qc \"cbcc {command}\" /dev/null"
            ));
            assert!(!ran.out.is_empty(), "{ran:?}");
            ran.out.contains('\x1b')
        };
        assert!(has_escapes("xterm") && !has_escapes("dumb"), "{command}");
    }
}
