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
}

/// All that a check knows so far.
#[derive(Default, Serialize, Deserialize)]
pub struct Findings {
    pub stage: Stage,
    pub diagnostics: Vec<Diagnostic>,
    /// By the name that a definition has in the root file.
    pub verdicts: BTreeMap<String, Wording>,
    /// The identity of each file that it read, or tried to.
    pub read: Vec<Uri>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stage {
    #[default]
    Started,
    /// The program has been read and elaborated.
    Loaded,
    /// The diagnostics and the root file's verdicts are all there.
    Judged,
    /// So are the verdicts on what it uses from other files.
    Finished,
}

/// A verdict, in words.
#[derive(Serialize, Deserialize)]
pub struct Wording {
    /// For the end of a line.
    pub brief: String,
    /// In Markdown, with exact bounds.
    pub full: String,
}
