//! Compiling a definition, and calling it.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::time::Duration;

use cbcc_driver::Budget;
use cbcc_frontend::normalise_name;
use cbcc_ir::Optimisations;
use cbcc_pipeline::{self as pipeline, Analysed, Executable, Item};
use cbcc_runtime::Stop;

use crate::{Error, ErrorKind, Number};

type HostError = Box<dyn std::error::Error + Send + Sync>;
type HostOracle = Box<dyn Fn(&[Number]) -> Result<Number, HostError> + Send + Sync>;

/// A way to evaluate. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Native code for this CPU.
    #[default]
    Jit,
    /// An interpreter, which needs no executable memory.
    Interp,
    /// The rules of the proof, applied one by one. Bounds on time do not hold for it.
    Proof,
}

/// The limits of one call. By default there is no timeout, and half of the machine's memory.
///
/// ```
/// use std::time::Duration;
/// use cbcc::{ErrorKind, Limits, Number, Program};
///
/// let program = Program::parse("fn ex(0; y) = s0(y)  fn ex(s[_](x); y) = ex(x; ex(x; y))")?;
/// let ex = program.main()?.compile()?;
/// let limits = Limits::default().timeout(Duration::from_secs(60)).max_memory(1 << 20);
/// let error = ex.call_with(&[Number::from(u64::MAX), Number::from(1_u8)], limits).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Memory);
/// # Ok::<(), cbcc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits(Budget);

/// The choices for compiling a [`Definition`](crate::Definition).
#[must_use]
pub struct Compiler<'p> {
    program: &'p Analysed,
    item: &'p Item,
    engine: Engine,
    allow_partial: bool,
    oracles: Vec<(String, HostOracle)>,
}

/// A compiled definition. It owns its code and frees it when dropped, and threads may share it.
pub struct Function {
    executable: Executable,
    signature: String,
    arity: usize,
    width: usize,
    /// Indexed as the program's are.
    oracles: Vec<Option<(String, HostOracle)>>,
}

impl Limits {
    /// Stops a call that takes longer.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self(Budget { timeout: Some(timeout), ..self.0 })
    }

    /// Stops a call whose strings, frames and tables need more bytes at once.
    #[must_use]
    pub fn max_memory(self, bytes: usize) -> Self {
        Self(Budget { memory: Some(bytes), ..self.0 })
    }
}

impl<'p> Compiler<'p> {
    pub(crate) fn new(program: &'p Analysed, item: &'p Item) -> Self {
        Self { program, item, engine: Engine::Jit, allow_partial: false, oracles: Vec::new() }
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Accepts a definition that is not proved to end. Call it with a timeout.
    pub fn allow_partial(self) -> Self {
        Self { allow_partial: true, ..self }
    }

    /// Answers the oracle `name` with a closure, which gets the normal and then the safe arguments.
    ///
    /// It should be a function of them alone: a call may be skipped, or its answer used twice. Its error
    /// or panic ends the evaluation with [`ErrorKind::Oracle`].
    ///
    /// ```
    /// use cbcc::{Number, Program};
    ///
    /// let program = Program::parse("oracle price(item)  fn doubled(item) = s0(price(item))")?;
    /// let price = |arguments: &[Number]| match u64::try_from(&arguments[0])? {
    ///     7 => Ok(Number::from(21_u8)),
    ///     other => Err(format!("no item {other}").into()),
    /// };
    /// let doubled = program.main()?.compiler().oracle("price", price).compile()?;
    /// assert_eq!(doubled.call(&[7_u8.into()])?, 42_u8.into());
    /// assert_eq!(doubled.call(&[8_u8.into()]).unwrap_err().to_string(), "the oracle `price` failed: no item 8");
    /// # Ok::<(), cbcc::Error>(())
    /// ```
    pub fn oracle(
        mut self,
        name: &str,
        answer: impl Fn(&[Number]) -> Result<Number, Box<dyn std::error::Error + Send + Sync>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.oracles.push((normalise_name(name), Box::new(answer)));
        self
    }

    /// Compiles the definition and all that it reaches.
    pub fn compile(self) -> Result<Function, Error> {
        let Self { program, item, .. } = self;
        if !self.allow_partial {
            program.require(item, pipeline::Requirement::Total).map_err(Error::of_stage)?;
        }
        let mut oracles: Vec<_> = program.ir().oracles.iter().map(|_| None).collect();
        for (name, answer) in self.oracles {
            let index = program.ir().oracles.values().position(|oracle| oracle.name == name);
            let index =
                index.ok_or_else(|| Error::new(ErrorKind::Input, format!("there is no oracle `{name}`")))?;
            oracles[index] = Some((name, answer));
        }
        program.require_oracles(item, |oracle| oracles[oracle].is_some()).map_err(Error::of_stage)?;
        let engine = match self.engine {
            Engine::Jit => pipeline::Engine::Jit,
            Engine::Interp => pipeline::Engine::Interp,
            Engine::Proof => pipeline::Engine::Proof,
        };
        let executable = program.compile(&[item], engine, Optimisations::ALL).map_err(Error::of_stage)?;
        let (arity, width) = (program.arity(item), program.width(item));
        Ok(Function { executable, signature: item.signature.clone(), arity, width, oracles })
    }
}

impl Function {
    /// Evaluates it on the normal and then the safe arguments, within the default [`Limits`].
    ///
    /// A function that gives a tuple needs [`Function::call_tuple`] instead.
    pub fn call(&self, arguments: &[Number]) -> Result<Number, Error> {
        self.call_with(arguments, Limits::default())
    }

    /// Evaluates it within `limits`. A call that is stopped frees all that it used.
    pub fn call_with(&self, arguments: &[Number], limits: Limits) -> Result<Number, Error> {
        if self.width > 1 {
            let message = format!("`{}` gives a tuple of {}; use `call_tuple`", self.signature, self.width);
            return Err(Error::new(ErrorKind::Input, message));
        }
        Ok(self.call_tuple_with(arguments, limits)?.swap_remove(0))
    }

    /// As [`Function::call`], giving each component of the result. A plain number is the only one.
    ///
    /// ```
    /// use cbcc::{Number, Program};
    ///
    /// let program = Program::parse("fn divide(x, y) = (x / y, x % y)")?;
    /// let results = program.main()?.compile()?.call_tuple(&[17_u8.into(), 5_u8.into()])?;
    /// assert_eq!(results, [Number::from(3_u8), Number::from(2_u8)]);
    /// # Ok::<(), cbcc::Error>(())
    /// ```
    pub fn call_tuple(&self, arguments: &[Number]) -> Result<Vec<Number>, Error> {
        self.call_tuple_with(arguments, Limits::default())
    }

    /// As [`Function::call_tuple`], within `limits`.
    pub fn call_tuple_with(
        &self,
        arguments: &[Number],
        Limits(budget): Limits,
    ) -> Result<Vec<Number>, Error> {
        if arguments.len() != self.arity {
            return Err(Error::new(
                ErrorKind::Input,
                format!("`{}` takes {} arguments, but got {}", self.signature, self.arity, arguments.len()),
            ));
        }
        let failure = OnceLock::new();
        let oracles = |oracle, arguments| {
            self.ask(oracle, arguments).map_err(|error| {
                _ = failure.set(error);
                Stop::Oracle
            })
        };
        let arguments: Vec<_> = arguments.iter().map(|number| &number.0).collect();
        match self.executable.call(0, &arguments, budget.start(), &oracles) {
            Ok(evaluation) => Ok(evaluation.results.into_iter().map(Number).collect()),
            Err(stop) => {
                let kind = if stop == Stop::Time { ErrorKind::Timeout } else { ErrorKind::Memory };
                Err(failure.into_inner().unwrap_or_else(|| Error::new(kind, budget.describe(stop))))
            }
        }
    }

    /// A panic must not unwind into generated code, so it ends here.
    fn ask(
        &self,
        oracle: usize,
        arguments: Vec<cbcc_runtime::Number>,
    ) -> Result<cbcc_runtime::Number, Error> {
        let (name, answer) = self.oracles[oracle].as_ref().expect("every oracle that is reached is bound");
        let arguments: Vec<Number> = arguments.into_iter().map(Number).collect();
        let answered = AssertUnwindSafe(|| {
            answer(&arguments).map_err(|error| {
                Error::new(ErrorKind::Oracle, format!("the oracle `{name}` failed: {error}")).caused_by(error)
            })
        });
        let answered = catch_unwind(answered).unwrap_or_else(|panic| {
            let text =
                panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
            Err(Error::new(
                ErrorKind::Oracle,
                format!("the oracle `{name}` panicked: {}", text.unwrap_or("no message")),
            ))
        });
        answered.map(|number| number.0)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.signature)
    }
}
