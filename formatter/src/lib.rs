//! The one layout of a `.cbc` file.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! ```text
//! text ─parse→ tree and tokens ─layout→ document ─printer→ lines ─alignment→ text
//! ```
//!
//! The tree only says where lines may break. What is printed is the file's own tokens and comments, in
//! order, so no spelling can change. The layout depends on nothing else but the blank lines, and those
//! that it heeds it also keeps. So a second run changes nothing.

mod alignment;
mod document;
mod layout;
mod printer;
mod tokens;

use cbcc_frontend::syntax::{self, Tree};
use cbcc_frontend::{Diagnostic, FileId, Sources};

/// The columns of a line. Only a comment, or a token that cannot be moved, goes past them.
pub const WIDTH: usize = 100;
const INDENT: usize = 2;

/// Why a text is left as it is.
#[derive(Debug)]
pub enum Refusal {
    /// It does not parse.
    Syntax(Sources, Vec<Diagnostic>),
    /// Its layout would be read as another program, as `'(')` is not read as `' ( ' )`.
    Misread,
}

/// `text` in its layout, with its own byte-order mark and its own kind of line end. Errors call it `name`.
pub fn format(name: &str, text: &str) -> Result<String, Refusal> {
    let (mut sources, mut errors) = (Sources::default(), Vec::new());
    let file = sources.add(name.into(), text);
    let plain = &sources.file(file).text;
    let tree = syntax::parse(file, plain, &mut errors);
    if !errors.is_empty() {
        return Err(Refusal::Syntax(sources, errors));
    }
    let (document, root) = layout::file(&tree, tokens::read(plain, &tree));
    let formatted = alignment::join(printer::print(&document, root));
    if !reads_the_same(plain, &tree, &formatted) {
        return Err(Refusal::Misread);
    }
    let mark = if text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    Ok(format!("{mark}{}", formatted.replace('\n', line_end(text))))
}

/// How the first line of `text` ends.
pub fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

/// The last guard of the user's text: whether the result parses, to the same tokens and comments.
fn reads_the_same(text: &str, tree: &Tree, formatted: &str) -> bool {
    let mut errors = Vec::new();
    let again = syntax::parse(FileId::ROOT, formatted, &mut errors);
    let [before, after] = [tokens::read(text, tree), tokens::read(formatted, &again)];
    errors.is_empty() && tokens::words(&before).eq(tokens::words(&after))
}

/// Runs `work` with enough stack for one more level of a recursion over the user's text.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 1 << 20, work)
}
