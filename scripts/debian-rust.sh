# shellcheck shell=bash
# For scripts that build for another target: `source scripts/debian-rust.sh`. It needs Debian 12.

# Usage: install_packages PACKAGE...
install_packages() {
    local states as_root=(env)
    # The query fails on a package that was never installed.
    if states=$(dpkg-query --show --showformat='${db:Status-Status}\n' "$@" 2>/dev/null); then
        grep -qvx installed <<<"$states" || return 0
    fi
    [ "$(id -u)" = 0 ] || as_root=(sudo env)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Usage: has_rust_target TARGET
has_rust_target() {
    [ -d "$(rustc --print target-libdir --target "$1")" ]
}

# Usage: use_debian_rust FOLDER ARCHITECTURE [PACKAGE...]
# Makes Cargo use Debian's compiler. It is unpacked once into FOLDER, and not into the system, with its
# libraries for this machine and for ARCHITECTURE, and any further packages.
use_debian_rust() {
    local root=$1
    install_packages libedit2 libxml2 libz3-4
    [ -d "$root" ] || unpack_debian_rust "$@"
    export RUSTC=$root/usr/bin/rustc RUSTDOC=$root/usr/bin/rustdoc
    LD_LIBRARY_PATH=$root/usr/lib/$(uname -m)-linux-gnu:$root/usr/lib
    export LD_LIBRARY_PATH
}

unpack_debian_rust() {
    local root=$1 other=$2 folder=$1.download own needs std llvm package
    shift 2
    own=$(dpkg --print-architecture)
    rm -rf "$folder"
    mkdir -p "$folder/lists/partial" "$folder/root"
    local apt=(-qq -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder" -o APT::Sandbox::User=root)
    apt+=(-o "APT::Architectures::=$own" -o "APT::Architectures::=$other")
    apt-get "${apt[@]}" update
    # A pipe would break, and fail the script, whenever `grep` stops first.
    needs=$(apt-cache "${apt[@]}" -q=0 depends libstd-rust-web-dev)
    std=$(grep -om1 'libstd-rust-web-[0-9.]\+' <<<"$needs")
    needs=$(apt-cache "${apt[@]}" -q=0 depends "$std")
    llvm=$(grep -om1 'libllvm[0-9]\+' <<<"$needs")
    (cd "$folder" && apt-get "${apt[@]}" download rustc-web "$llvm" {libstd-rust-web-dev,"$std"}:{"$own","$other"} "$@")
    for package in "$folder"/*.deb; do dpkg -x "$package" "$folder/root"; done
    mv "$folder/root" "$root"
    rm -rf "$folder"
}
