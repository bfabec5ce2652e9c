//! What the server and a check say to each other. Each message is one line of JSON.

use std::collections::BTreeMap;

use lsp_types::{Diagnostic, Uri};
use serde::{Deserialize, Serialize};

/// What to check.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub root: Uri,
    /// Each open file, with its text.
    pub open: Vec<(Uri, String)>,
    /// From the last check of this file that came so far.
    pub earlier: Verdicts,
}

/// All that a check knows so far.
#[derive(Default, Serialize, Deserialize)]
pub struct Findings {
    pub stage: Stage,
    pub diagnostics: Vec<Diagnostic>,
    pub verdicts: Verdicts,
    /// The identity of each file that it read, or tried to.
    pub read: Vec<Uri>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stage {
    #[default]
    Started,
    /// The program has been read and elaborated.
    Loaded,
    /// The diagnostics are all there.
    Diagnosed,
    /// So are the root file's verdicts.
    Judged,
    /// So are the verdicts on what it uses from other files.
    Finished,
}

/// Verdicts, and what they were proved of.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Verdicts {
    /// By the name that a definition has in the root file.
    pub by_name: BTreeMap<String, Wording>,
    /// For each name, a hash of the items that have it, in all files.
    pub items: BTreeMap<String, u64>,
    /// A hash of which files there are, and of their imports.
    pub imports: u64,
}

/// A verdict, in words.
#[derive(Clone, Serialize, Deserialize)]
pub struct Wording {
    /// Whether it is one that gets no diagnostic.
    pub is_accepted: bool,
    /// For the end of a line.
    pub brief: String,
    /// In Markdown, with exact bounds.
    pub full: String,
}
