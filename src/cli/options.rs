//! The command line's grammar and its help.

mod shared;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
pub use shared::{Admission, Answering, Evaluating, Input};
use shared::{Call, CpuName, Demand, LimitOptions, Oracles, Tuning};

/// Checks a program over binary numbers for totality and cost, and runs it as native code
#[derive(Parser)]
#[command(
    name = "cbcc",
    version,
    after_help = "\
Examples:
  cbcc run arithmetic.cbc -e add 1234 98765
  cbcc eval '(1 << 100) / 7'
  cbcc check arithmetic.cbc
  cbcc emit svg arithmetic.cbc -e add -o add.svg

Exit status: 0 done; 1 the program is rejected or a test fails;
2 a bad command line, argument or file; 3 a limit was reached."
)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate a definition and print the result
    #[command(after_help = "\
Examples:
  cbcc run arithmetic.cbc -e mul 6 7
  cbcc run arithmetic.cbc -e add @big.txt 0xff --format hex
  cbcc run words.cbc text@book.txt
  cbcc run theirs.cbc --require polynomial --timeout 2.5 --batch < inputs.txt")]
    Run(Run),
    /// Evaluate an expression, with std and a file's definitions in scope
    #[command(after_help = "\
Examples:
  cbcc eval 'gcd(1071, 462) * 2'
  cbcc eval 'words(\"to be or not\")' words.cbc")]
    Eval(Eval),
    /// Give each definition's verdict and cost
    #[command(after_help = "\
Examples:
  cbcc check arithmetic.cbc
  cbcc check arithmetic.cbc -e mul_unsafe       says why it is not in CB
  cbcc check theirs.cbc --require polynomial --json")]
    Check(Check),
    /// Run the `test` items of some files
    #[command(after_help = "Example:\n  cbcc test arithmetic.cbc prefixes.cbc")]
    Test(Test),
    /// Print a bound on the result's length, for arguments of given lengths
    #[command(after_help = "Example:\n  cbcc bound arithmetic.cbc -e smash 100 200")]
    Bound(Bound),
    /// Time the engines side by side
    #[command(
        after_help = "Example:\n  cbcc bench arithmetic.cbc -e mul @a.txt @b.txt --engine jit --engine interp"
    )]
    Bench(Bench),
    /// Write a standalone executable, or a library with a C header
    #[command(after_help = "\
Examples:
  cbcc build arithmetic.cbc -e mul -o mul
  cbcc build arithmetic.cbc --lib -e add -e mul -o libarith.a      also writes libarith.h
  cbcc build arithmetic.cbc --lib -e add -e mul -o libarith.so     a shared library")]
    Build(Build),
    /// Print the proof, a picture of it, or a stage of compilation
    #[command(after_help = "\
Examples:
  cbcc emit proof arithmetic.cbc -e succ
  cbcc emit svg arithmetic.cbc -e add -o add.svg
  cbcc emit ir arithmetic.cbc -e mul")]
    Emit(Emit),
    /// Lay files out in the one standard way
    #[command(after_help = "\
Examples:
  cbcc fmt *.cbc
  cbcc fmt --check *.cbc      changes nothing, and shows what would change
  cbcc fmt - < in.cbc         prints the result")]
    Fmt(Fmt),
    /// Serve an editor with errors, verdicts and costs, by the Language Server Protocol
    #[command(after_help = "Example:\n  cbcc lsp      is the command to give to your editor")]
    Lsp(Lsp),
    /// Show a wrong program and its mended form, for a kind of diagnostic
    #[command(after_help = "Example:\n  cbcc explain not-safe")]
    Explain {
        /// The name in brackets after `error`. Without one, all are listed
        code: Option<String>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(cbcc completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub call: Call,
    #[command(flatten)]
    pub answering: Answering,
    /// Compile once, then read one line of arguments at a time from standard input
    #[arg(long)]
    pub batch: bool,
    /// Show the result's length, the calls made and the peak memory, beside their bounds
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub evaluating: Evaluating,
}

#[derive(Args)]
pub struct Eval {
    /// An expression with no free variables
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    /// A .cbc file whose definitions it may use
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub oracles: Oracles,
    #[command(flatten)]
    pub answering: Answering,
    #[command(flatten)]
    pub evaluating: Evaluating,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    /// Judge only this definition, give its exact bounds, and say why if it is not in CB
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Print the verdicts and diagnostics as JSON
    #[arg(long)]
    pub json: bool,
    /// Fail unless each definition meets this
    #[arg(long, value_enum, ignore_case = true)]
    pub require: Option<Demand>,
}

#[derive(Args)]
pub struct Test {
    /// The .cbc files
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub oracles: Oracles,
    #[command(flatten)]
    pub evaluating: Evaluating,
}

#[derive(Args)]
pub struct Fmt {
    /// The .cbc files, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Change no file, but show the differences and fail if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct Lsp {
    /// Use standard input and output, as is done in any case. Some editors pass this
    #[arg(long)]
    stdio: bool,
    /// Make one check, for the server that started this process
    #[arg(long, hide = true)]
    pub checker: bool,
}

#[derive(Args)]
pub struct Bound {
    #[command(flatten)]
    pub input: Input,
    /// The length in bits of each argument, normal then safe. text:STRING or text@PATH stands for its own
    #[arg(value_name = "LENGTH", allow_negative_numbers = true)]
    pub lengths: Vec<OsString>,
    /// The definition [default: main, else the last]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Bound the number of recursive calls instead
    #[arg(long)]
    pub calls: bool,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub call: Call,
    /// An engine to time; repeat it for more [default: all that apply]
    #[arg(long = "engine", value_enum, value_name = "ENGINE", value_delimiter = ',')]
    pub engines: Vec<Timed>,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
    /// The processors that the aot engine builds for
    #[arg(long, value_enum, default_value = "baseline")]
    pub cpu: CpuName,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub limits: LimitOptions,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub input: Input,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The definition; repeat it with --lib [default: main, else the last]
    #[arg(short, long = "entry", value_name = "NAME")]
    pub entries: Vec<String>,
    /// Write a library, and beside it a header with the extension .h. It is shared if OUT ends in .so or .dylib
    #[arg(long)]
    pub lib: bool,
    /// What the library's C names start with [default: its name and _, as in arith_ for libarith.a]
    #[arg(long)]
    pub prefix: Option<String>,
    /// The processors to build for
    #[arg(long, value_enum, default_value = "baseline")]
    pub cpu: CpuName,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Emit {
    /// What to print
    pub kind: View,
    #[command(flatten)]
    pub input: Input,
    /// The definition [default: main, else the last]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// In a proof or its picture, expand the derived rules into those of the paper
    #[arg(long)]
    pub paper: bool,
    /// In a proof or its picture, add a clock that puts it in CB or CNB
    #[arg(long)]
    pub clocked: bool,
    /// In svg and latex, which called definitions stand as their names
    #[arg(long, value_enum, default_value = "fold-std")]
    pub calls: Called,
    /// In svg and latex, draw each weakening and exchange
    #[arg(long)]
    pub structural: bool,
    /// In clif and asm, the processors to compile for
    #[arg(long, value_enum, default_value = "native")]
    pub cpu: CpuName,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Timed {
    Jit,
    Aot,
    Interp,
    Proof,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Called {
    /// Those of std, and so the operators
    FoldStd,
    /// All
    Fold,
    /// None
    Draw,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum View {
    /// The coderivation, as .cbc
    Proof,
    /// Its cycle normal form, as .cbc
    CycleNf,
    /// The proof tree, as an image
    Svg,
    /// The proof tree, for pdflatex
    Latex,
    /// The proof's graph, for Graphviz
    Dot,
    /// The optimised IR, as .cbir, with how each group runs
    Ir,
    /// Cranelift's IR
    Clif,
    /// Machine instructions
    Asm,
}
