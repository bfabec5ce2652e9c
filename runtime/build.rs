//! Tells the build script of `cbcc` where these sources are.

fn main() {
    println!("cargo::metadata=root={}/src/lib.rs", env!("CARGO_MANIFEST_DIR"));
    // Set where it compiles them for built programs. Only there do the helpers get names for the linker.
    println!("cargo::rustc-check-cfg=cfg(standalone)");
    println!("cargo::rerun-if-changed=build.rs");
}
