//! Checks a program over binary numbers for totality and cost, and runs it as native code.
//!
//! A host can accept a user's function only if it is proved polynomial, and then call it like any other:
//!
//! ```
//! use cbcc::{Number, Program, Requirement};
//!
//! let submitted = "
//!     fn ones(0)     = 0
//!     fn ones(s0(x)) = ones(x)
//!     fn ones(s1(x)) = s1(ones(x))
//! ";
//! let program = Program::parse(submitted)?;
//! let ones = program.main()?;
//! ones.require(Requirement::Polynomial)?;
//! assert_eq!(ones.verdict().length_bound.as_deref(), Some("|x|"));
//!
//! let function = ones.compile()?;
//! assert_eq!(function.call(&[Number::from(0b1011_0001_u64)])?, Number::from(0b1111_u64));
//! # Ok::<(), cbcc::Error>(())
//! ```
//!
//! One that is exponential is turned away, with the reason in its own terms:
//!
//! ```
//! use cbcc::{ErrorKind, Program, Requirement};
//!
//! let program = Program::parse("fn ex(0; y) = s0(y)  fn ex(s[_](x); y) = ex(x; ex(x; y))")?;
//! let error = program.main()?.require(Requirement::Polynomial).unwrap_err();
//! assert_eq!(error.kind(), ErrorKind::Rejected);
//! assert!(error.to_string().contains("a path makes several recursive calls"));
//! # Ok::<(), cbcc::Error>(())
//! ```
//!
//! Everything documented here keeps working in later releases.

mod error;
mod function;
mod number;
mod program;
mod verdict;

pub use error::{Diagnostic, Error, ErrorKind};
pub use function::{Compiler, Engine, Function, Limits};
pub use num_bigint::BigUint;
pub use number::Number;
pub use program::{Definition, Program};
pub use verdict::{Algebra, Complexity, Requirement, System, Verdict};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
