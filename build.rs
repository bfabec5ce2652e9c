//! Compiles the runtime and `src/support` to one object file, which `cbcc build` links into its output.
//!
//! The object is embedded in `cbcc`, so an installed `cbcc` needs no checkout and no Rust toolchain.
//! It is made with a bare `rustc`, which is why those sources have no dependencies.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use object::read::archive::ArchiveFile;

fn main() {
    let out = PathBuf::from(variable("OUT_DIR"));
    let runtime = PathBuf::from(variable("DEP_CBCC_RUNTIME_ROOT"));
    let sources = runtime.parent().expect("the root is in a folder");
    let library = out.join("libcbcc_runtime.rlib");
    compile(&runtime, &library, &["--crate-type=rlib", "--crate-name=cbcc_runtime"]);
    let import = format!("--extern=cbcc_runtime={}", library.display());
    let options = ["--crate-type=staticlib", "--crate-name=cbcc_support", "-Clto=fat", &import];
    compile(Path::new("src/support/lib.rs"), &out.join("support.a"), &options);
    let archive = fs::read(out.join("support.a")).expect("rustc has written it");
    fs::write(out.join("support.o"), own_object(&archive)).expect("OUT_DIR is writable");
    for watched in [sources, Path::new("src/support"), Path::new("src/driver")] {
        println!("cargo::rerun-if-changed={}", watched.display());
    }
}

/// Link-time optimisation has put all the Rust code in one member. The others are helpers for
/// arithmetic, which every C compiler brings too.
fn own_object(archive: &[u8]) -> &[u8] {
    let mut members = ArchiveFile::parse(archive).expect("it is an archive").members().flatten();
    let own = members.find(|member| String::from_utf8_lossy(member.name()).contains("cbcc_support"));
    own.and_then(|member| member.data(archive).ok()).expect("a member has the crate's name")
}

fn compile(source: &Path, output: &Path, options: &[&str]) {
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.args([
        "--edition=2024",
        "--cap-lints=allow",
        "-Copt-level=3",
        "-Cpanic=abort",
        "-Ccodegen-units=1",
    ]);
    // Messages in built programs should not name the folders of whoever built `cbcc`.
    rustc.arg(format!("--remap-path-prefix={}=", source.parent().unwrap_or(source).display()));
    rustc.args(["--target", &variable("TARGET")]).args(options).arg(source).arg("-o").arg(output);
    assert!(rustc.status().is_ok_and(|status| status.success()), "failed: {rustc:?}");
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}
