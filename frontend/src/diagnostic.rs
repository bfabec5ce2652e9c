//! Errors and warnings as data. The command line renders them.

use crate::Span;

macro_rules! codes {
    ($($(#[doc = $doc:literal])* $variant:ident = $name:literal,)*) => {
        /// A kind of diagnostic. `cbcc explain` has a page for each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($(#[doc = $doc])* $variant,)* }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name that users see.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What it means, in one line.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => concat!($($doc),*).trim_start(),)* }
            }
        }
    };
}

codes! {
    /// The text does not follow the grammar.
    Syntax = "syntax",
    /// A name is not defined.
    UnknownName = "unknown-name",
    /// A name is defined or bound twice, or is reserved.
    DuplicateName = "duplicate-name",
    /// A call or clause has the wrong number of normal or safe arguments.
    Arity = "arity",
    /// A tuple stands where a number should, or has the wrong number of components.
    Tuple = "tuple",
    /// The clauses or arms do not cover every number.
    MissingCase = "missing-case",
    /// A clause or arm can never match.
    UnreachableCase = "unreachable-case",
    /// A normal position depends on a safe argument.
    SafeInNormal = "safe-in-normal",
    /// `s[i]` needs a bit from a pattern.
    NotABit = "not-a-bit",
    /// A rule does not apply at its sequent.
    RuleMisfit = "rule-misfit",
    /// A name is used at two different sequents.
    SequentMismatch = "sequent-mismatch",
    /// Names refer to each other with no rule between them.
    EmptyLoop = "empty-loop",
    /// A label is never used.
    UnusedLabel = "unused-label",
    /// An import cannot be read, is circular, or clashes with another.
    Import = "import",
    /// A loop can run for ever without making a normal argument shorter.
    NotProgressing = "not-progressing",
    /// A loop makes a new normal argument.
    NotSafe = "not-safe",
    /// A loop goes on after computing a safe value.
    NotLeftLeaning = "not-left-leaning",
    /// No polynomial bound was proved.
    NotPolynomial = "not-polynomial",
    /// No elementary bound was proved.
    NotElementary = "not-elementary",
    /// No polynomial bound on space was proved.
    NotPolynomialSpace = "not-polynomial-space",
    /// A `_within` call's clock was too short for its operands.
    ShortClock = "short-clock",
    /// An oracle has no function bound to it.
    UnboundOracle = "unbound-oracle",
    /// A `.cbir` file is malformed, or a group is not of the kind that it declares.
    InvalidIr = "invalid-ir",
    /// The progress check ran out of budget.
    Undecided = "undecided",
    /// The program is past a limit on its size.
    Limit = "limit",
}

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The command fails.
    Error,
    /// Probably a mistake.
    Warning,
    /// An explanation that was asked for.
    Note,
}

/// Something to tell the user about a place in their program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// How much it matters.
    pub severity: Severity,
    /// One sentence, with no full stop.
    pub message: String,
    /// The place.
    pub span: Span,
    /// Words to put beside that place and others.
    pub labels: Vec<(Span, String)>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error.
    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        let (labels, notes) = (Vec::new(), Vec::new());
        Self { code, severity: Severity::Error, message: message.into(), span, labels, notes, help: None }
    }

    /// A warning.
    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, span, message) }
    }

    /// Adds words beside a place.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    /// Adds a further fact.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// Says what to do.
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// Suggests a name, if there is one.
    pub fn suggesting(self, name: Option<&str>) -> Self {
        match name {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Whether it is an error.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
