//! `cbcc fmt`, and what it does to files.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::support::Folder;

const UNTIDY: &str = "fn f(0)=1 # é€\nfn f(s0(x))=2\n";
const TIDY: &str = "fn f(0)     = 1  # é€\nfn f(s0(x)) = 2\n";

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
fn it_rewrites_only_the_files_that_need_it() {
    let folder = Folder::with(&[("a.cbc", UNTIDY), ("b.cbc", TIDY)]);
    let stamp =
        || fs::metadata(folder.path("b.cbc")).map(|file| (file.ino(), file.modified().unwrap())).unwrap();
    let before = stamp();
    folder.run("cbcc fmt a.cbc b.cbc && ls -A").prints("a.cbc\nb.cbc");
    assert_eq!((read(&folder, "a.cbc").as_str(), stamp()), (TIDY, before));
    folder.feed("cbcc fmt -", UNTIDY.as_bytes()).prints(TIDY.trim_end());
    folder.feed("cbcc fmt -", TIDY.as_bytes()).prints(TIDY.trim_end());
}

#[test]
fn check_shows_the_differences_and_changes_nothing() {
    let folder = Folder::with(&[("a.cbc", UNTIDY), ("b.cbc", TIDY)]);
    folder.run("cbcc fmt --check b.cbc").prints("");
    let ran = folder.run("cbcc fmt --check a.cbc b.cbc");
    assert!(ran.status == 1 && ran.out.starts_with("--- a.cbc") && !ran.out.contains("b.cbc"), "{ran:?}");
    assert!(ran.out.contains("\n-fn f(s0(x))=2\n") && ran.out.contains("\n+fn f(s0(x)) = 2\n"), "{ran:?}");
    assert_eq!(read(&folder, "a.cbc"), UNTIDY);
}

#[test]
fn a_file_that_fails_is_left_alone_and_the_others_are_formatted() {
    let broken = "fn  g(x)=1\nfn f(x) = (";
    let folder =
        Folder::with(&[("broken.cbc", broken), ("a.cbc", UNTIDY), ("a.cbir", UNTIDY), ("in/a.cbc", "")]);
    folder.run("cbcc fmt broken.cbc a.cbc").fails(1, "broken.cbc:2:");
    assert_eq!([read(&folder, "broken.cbc"), read(&folder, "a.cbc")], [broken, TIDY]);
    folder.run("cbcc fmt missing.cbc broken.cbc").fails(2, "cannot read missing.cbc");
    folder.run("cbcc fmt a.cbir").fails(2, "only .cbc files");
    folder.run("cbcc fmt in").fails(2, "cannot read in");
    folder.feed("cbcc fmt -", broken.as_bytes()).fails(1, "error[syntax]");
}

#[test]
fn a_file_keeps_its_encoding_its_mark_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect(),
    ];
    let folder = Folder::new();
    for encode in encodings {
        for end in ["\n", "\r\n", "\r"] {
            folder.write("a.cbc", encode(&UNTIDY.replace('\n', end)));
            folder.run("cbcc fmt a.cbc && cbcc fmt --check a.cbc").prints("");
            assert_eq!(fs::read(folder.path("a.cbc")).unwrap(), encode(&TIDY.replace('\n', end)));
        }
    }
}

#[test]
fn bytes_that_cannot_be_decoded_are_not_lost() {
    let (folder, bytes) = (Folder::new(), ["fn f(x)=1 # длина ".as_bytes(), &[0xff]].concat());
    folder.write("a.cbc", &bytes);
    folder.run("cbcc fmt a.cbc").fails(2, "would be lost");
    assert_eq!(fs::read(folder.path("a.cbc")).unwrap(), bytes);
}

#[test]
fn links_and_permissions_are_kept() {
    let spacious = UNTIDY.replace('=', "          =");
    let folder = Folder::with(&[("a.cbc", UNTIDY), ("grows.cbc", UNTIDY), ("shrinks.cbc", &spacious)]);
    folder
        .run("chmod 741 a.cbc && ln -s a.cbc soft.cbc && ln grows.cbc one.cbc && ln shrinks.cbc two.cbc")
        .prints("");
    folder.run("cbcc fmt soft.cbc one.cbc two.cbc && readlink soft.cbc").prints("a.cbc");
    assert_eq!(["a.cbc", "grows.cbc", "shrinks.cbc"].map(|name| read(&folder, name)), [TIDY; 3]);
    assert_eq!(fs::metadata(folder.path("a.cbc")).unwrap().mode() & 0o777, 0o741);
}

#[test]
fn a_read_only_file_is_refused_if_it_needs_a_change() {
    let folder = Folder::with(&[("a.cbc", UNTIDY), ("b.cbc", TIDY)]);
    folder.run("chmod 444 *.cbc && cbcc fmt b.cbc").prints("");
    folder.run("cbcc fmt a.cbc").fails(2, "read-only");
    assert_eq!(read(&folder, "a.cbc"), UNTIDY);
}

#[test]
fn a_write_that_fails_leaves_the_old_text() {
    let text = "fn f(x)=1\n".repeat(50);
    let folder = Folder::with(&[("a.cbc", &text), ("b.cbc", &text)]);
    folder.run("ln b.cbc link.cbc").prints("");
    for name in ["a.cbc", "b.cbc"] {
        // The old text has 500 bytes, the limit is 512, and the new text has 600.
        folder.run(&format!("trap '' XFSZ; ulimit -f 1; cbcc fmt {name}")).fails(2, "cannot write");
        assert_eq!(read(&folder, name), text);
    }
    folder.run("ls -A").prints("a.cbc\nb.cbc\nlink.cbc");
}
