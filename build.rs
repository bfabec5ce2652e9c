//! Compiles the crates `runtime`, `driver` and `support` to one object file, which `cbcc build` links into
//! its output.
//!
//! The object is embedded in `cbcc`, so an installed `cbcc` needs no checkout and no Rust toolchain.
//! It is made with a bare `rustc`, which is why those crates have no other dependencies.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol};

/// What a symbol of Rust's own is made to start with. No C name has a dot.
const PRIVATE: &[u8] = b"cbcc.";

fn main() {
    let out = PathBuf::from(variable("OUT_DIR"));
    compile("runtime", &out, &["--crate-type=rlib"]);
    compile("driver", &out, &["--crate-type=rlib", "--extern=cbcc_runtime"]);
    compile(
        "support",
        &out,
        &["--crate-type=staticlib", "--extern=cbcc_runtime", "--extern=cbcc_driver", "-Clto=fat"],
    );
    let archive = fs::read(out.join("cbcc_support.a")).expect("rustc has written it");
    let object = with_private_names(own_object(&archive));
    let names: Vec<&str> = globals(&object).into_iter().map(|(name, _)| c_name(name)).collect();
    fs::write(out.join("support.o"), &object).expect("OUT_DIR is writable");
    fs::write(out.join("support-symbols.txt"), names.join("\n")).expect("OUT_DIR is writable");
    fs::copy(root("support").with_file_name("cbcc.h"), out.join("cbcc.h")).expect("the header is there");
}

/// The `lib.rs` of one of our crates, as its own build script tells it.
fn root(name: &str) -> PathBuf {
    variable(&format!("DEP_CBCC_{}_ROOT", name.to_uppercase())).into()
}

fn compile(name: &str, out: &Path, options: &[&str]) {
    let source = root(name);
    let folder = source.parent().expect("the root is in a folder");
    println!("cargo::rerun-if-changed={}", folder.display());
    let is_last = options.contains(&"--crate-type=staticlib");
    let output = out.join(if is_last { format!("cbcc_{name}.a") } else { format!("libcbcc_{name}.rlib") });

    let mut rustc = Command::new(variable("RUSTC"));
    rustc.args(["--edition=2024", "--cap-lints=allow", "--cfg=standalone", "--target", &variable("TARGET")]);
    rustc.args(["-Copt-level=3", "-Cpanic=abort", "-Ccodegen-units=1"]);
    rustc.arg(format!("--crate-name=cbcc_{name}")).args(options);
    // Messages in built programs should not name the folders of whoever built `cbcc`.
    rustc.arg(format!("--remap-path-prefix={}={name}", folder.display()));
    rustc.arg("-L").arg(out).arg(&source).arg("-o").arg(output);
    assert!(rustc.status().is_ok_and(|status| status.success()), "failed: {rustc:?}");
}

/// Link-time optimisation has put all the Rust code in one member. The others are helpers for
/// arithmetic, which every C compiler brings too.
fn own_object(archive: &[u8]) -> &[u8] {
    let mut members = ArchiveFile::parse(archive).expect("it is an archive").members().flatten();
    let own = members.find(|member| String::from_utf8_lossy(member.name()).contains("cbcc_support"));
    own.and_then(|member| member.data(archive).ok()).expect("a member has the crate's name")
}

/// Rust's standard library leaves a few symbols global, such as `rust_eh_personality`, and they would
/// clash with those of any other Rust code in the program. Writing over the start of each name makes it
/// ours and moves nothing, so it works alike in every format of object.
fn with_private_names(object: &[u8]) -> Vec<u8> {
    let before = globals(object);
    let is_foreign = |&(name, is_defined): &(&str, bool)| is_defined && !c_name(name).starts_with("cbcc_");
    let mut renamed = object.to_vec();
    for (name, _) in before.iter().filter(|symbol| is_foreign(symbol)) {
        let start = c_name(name).as_ptr().addr() - object.as_ptr().addr();
        assert!(c_name(name).len() > PRIVATE.len(), "`{name}` is too short to rename");
        renamed[start..][..PRIVATE.len()].copy_from_slice(PRIVATE);
    }
    // Names may share their bytes, so make sure that no other has changed.
    for (old, new) in before.iter().zip(globals(&renamed)) {
        assert!(is_foreign(old) || *old == new, "renaming has spoilt `{}`", old.0);
    }
    renamed
}

/// The name of each symbol that the linker sees, and whether the object defines it.
fn globals(object: &[u8]) -> Vec<(&str, bool)> {
    // Native code is not made for the systems that have other formats.
    let Ok(file) = object::File::parse(object) else { return Vec::new() };
    let symbols = file.symbols().filter(|symbol| symbol.is_global());
    symbols.map(|symbol| (symbol.name().expect("names are UTF-8"), !symbol.is_undefined())).collect()
}

/// Apple's symbols have an underscore before the name.
fn c_name(symbol: &str) -> &str {
    if variable("CARGO_CFG_TARGET_VENDOR") == "apple" {
        symbol.strip_prefix('_').unwrap_or(symbol)
    } else {
        symbol
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}
