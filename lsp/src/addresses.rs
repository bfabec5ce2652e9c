//! Between the protocol's URIs and paths.

use std::path::{Component, Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// No URI may hold these, but some editors send them as they are.
const FORBIDDEN: &AsciiSet = &CONTROLS.add(b' ').add(b'[').add(b']').add(b'^').add(b'|').add(b'\\');

/// The file that `uri` names. A buffer that is no file gets a relative path, which leads nowhere.
pub fn path_of(uri: &Uri) -> PathBuf {
    if !uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        return uri.as_str().into();
    }
    from_bytes(percent_decode_str(uri.path().as_str()).collect())
}

/// The URI of an absolute path.
pub fn uri_of(path: &Path) -> Uri {
    let uri = format!("file://{}", percent_encode(&to_bytes(path), ESCAPED_IN_PATHS));
    uri.parse().expect("all that a URI cannot hold is escaped")
}

/// `uri`, with what it should have escaped.
pub fn mended(uri: &str) -> String {
    percent_encode(uri.as_bytes(), FORBIDDEN).to_string()
}

/// The same for every path that leads to a file, whether or not it has been saved yet.
pub fn identity(path: &Path) -> PathBuf {
    if path.is_relative() {
        return path.into();
    }
    path.canonicalize().unwrap_or_else(|_| {
        let mut folder = path.parent().map(identity).unwrap_or_default();
        match path.components().next_back() {
            Some(Component::ParentDir) => _ = folder.pop(),
            last => folder.extend(last),
        }
        folder
    })
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(unix)]
fn to_bytes(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().into()
}

#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).trim_start_matches('/').into()
}

#[cfg(not(unix))]
fn to_bytes(path: &Path) -> Vec<u8> {
    format!("/{}", path.to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/")).into()
}
