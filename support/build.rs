//! Tells the build script of `cbcc` where these sources are.

fn main() {
    println!("cargo::metadata=root={}/src/lib.rs", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rerun-if-changed=build.rs");
}
