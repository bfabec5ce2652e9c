//! Runs IR at compile time, on short constants and on inputs of which only the last bits are known.

use cbcc_runtime::layout::INLINE_BITS;
use num_bigint::BigUint;

use crate::{Atom, Block, Branch, FuncId, Op, Primitive, Program, Suffix};

/// The steps that one run may take, and how deep its calls and conditionals may nest.
const FUEL: usize = 2000;
const MAX_DEPTH: usize = 160;
/// The widest field that is read from an input. A loop over wider ones is quicker as it stands.
const MAX_FIELD: u64 = 4;

/// A value at compile time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Const(u64),
    /// The input with this index, less so many bits.
    Input(usize, u32),
    /// The argument with this index, which is only carried along, followed by a suffix.
    Carried(usize, Suffix),
    /// The result of a recursive call that has not been made, followed by a suffix.
    Later(Suffix),
}

/// Why a run has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stuck {
    /// It looked at a bit of an input that is not known yet.
    NeedsInput,
    /// It depends on something else that is not known.
    Unknown,
}

/// What a run took for granted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assumptions {
    /// Each input has this many more bits than the known ones.
    pub margin: u32,
    /// These carried arguments are not 0.
    pub nonzero: Vec<usize>,
}

impl Assumptions {
    pub fn extend(&mut self, more: Self) {
        self.margin = self.margin.max(more.margin);
        self.nonzero.extend(more.nonzero);
        self.nonzero.sort_unstable();
        self.nonzero.dedup();
    }
}

/// Gives a call's value, or `None` to have the run enter the callee.
pub(crate) type Intercept<'a> = &'a mut dyn FnMut(FuncId, &[Symbol]) -> Option<Result<Symbol, Stuck>>;

pub(crate) struct Run<'a> {
    program: &'a Program,
    /// The known last bits of each input.
    inputs: &'a [Suffix],
    intercept: Intercept<'a>,
    fuel: usize,
    depth: usize,
    pub assumed: Assumptions,
}

/// The value of a call on constants, if it is short and quick to find.
pub(crate) fn evaluate(program: &Program, function: FuncId, args: &[u64]) -> Option<u64> {
    match Run::new(program, &[], &mut |_, _| None)
        .enter(function, args.iter().map(|&arg| Symbol::Const(arg)).collect())
    {
        Ok(Symbol::Const(result)) => Some(result),
        _ => None,
    }
}

impl<'a> Run<'a> {
    pub fn new(program: &'a Program, inputs: &'a [Suffix], intercept: Intercept<'a>) -> Self {
        Self { program, inputs, intercept, fuel: FUEL, depth: 0, assumed: Assumptions::default() }
    }

    /// Runs the body of `function`.
    pub fn enter(&mut self, function: FuncId, mut values: Vec<Symbol>) -> Result<Symbol, Stuck> {
        let function = &self.program.functions[function];
        values.resize(function.vars as usize, Symbol::Const(0));
        self.block(&function.body, &mut values)
    }

    fn block(&mut self, block: &Block, values: &mut [Symbol]) -> Result<Symbol, Stuck> {
        let [result] = block.results[..] else { return Err(Stuck::Unknown) };
        self.depth += 1;
        for step in &block.steps {
            self.fuel = self.fuel.checked_sub(1).filter(|_| self.depth <= MAX_DEPTH).ok_or(Stuck::Unknown)?;
            values[step.var.index()] = match &step.op {
                _ if step.width > 1 => return Err(Stuck::Unknown),
                Op::Append(base, suffix) => append(operand(*base, values)?, *suffix).ok_or(Stuck::Unknown)?,
                Op::Call(callee, args) => {
                    let args = args.iter().map(|&arg| operand(arg, values)).collect::<Result<Vec<_>, _>>()?;
                    (self.intercept)(*callee, &args).unwrap_or_else(|| self.enter(*callee, args))?
                }
                Op::Case(case) => {
                    let outcome = self.test(operand(case.on, values)?, case.odd.is_some())?;
                    self.block(case.arm(outcome).ok_or(Stuck::Unknown)?, values)?
                }
                Op::Primitive(primitive, args) => {
                    let args = args.iter().map(|&arg| operand(arg, values)).collect::<Result<Vec<_>, _>>()?;
                    Symbol::Const(self.primitive(*primitive, &args)?)
                }
                Op::Const(_) | Op::Guarded { .. } | Op::Oracle(..) => return Err(Stuck::Unknown),
            };
        }
        self.depth -= 1;
        operand(result, values)
    }

    fn primitive(&mut self, primitive: Primitive, args: &[Symbol]) -> Result<u64, Stuck> {
        use Symbol::{Const, Input};
        let length = |number: u64| 64 - number.leading_zeros();
        match (primitive, args) {
            (Primitive::Low, &[Input(input, drop), Const(count @ ..=MAX_FIELD)]) => {
                let known = self.inputs[input];
                if u64::from(drop) + count > known.len.into() {
                    return Err(Stuck::NeedsInput);
                }
                Ok(known.bits >> drop & ((1 << count) - 1))
            }
            // An input that is taken to be longer than a constant is also greater.
            (
                Primitive::Less | Primitive::Equal,
                &[Input(input, drop), Const(number)] | &[Const(number), Input(input, drop)],
            ) => {
                self.test(Input(input, drop.checked_add(length(number)).ok_or(Stuck::Unknown)?), false)?;
                Ok((primitive == Primitive::Less && args[0] == Const(number)).into())
            }
            (Primitive::ShiftLeft | Primitive::Join, &[.., Const(64..)]) => Err(Stuck::Unknown),
            _ => {
                let number = |arg: &Symbol| if let Const(number) = *arg { Some(number.into()) } else { None };
                let numbers: Vec<BigUint> =
                    args.iter().map(number).collect::<Option<_>>().ok_or(Stuck::Unknown)?;
                let result = primitive.apply(&numbers).filter(|result| result.bits() <= INLINE_BITS);
                result.and_then(|result| u64::try_from(result).ok()).ok_or(Stuck::Unknown)
            }
        }
    }

    fn test(&mut self, symbol: Symbol, needs_bit: bool) -> Result<Branch, Stuck> {
        match symbol {
            Symbol::Const(number) => Ok(Branch::of(number)),
            Symbol::Input(input, drop) => match drop.checked_sub(self.inputs[input].len) {
                None => Ok(Branch::of_bit(self.inputs[input].bits >> drop & 1 == 1)),
                Some(_) if needs_bit => Err(Stuck::NeedsInput),
                Some(beyond) => {
                    self.assumed.margin = self.assumed.margin.max(beyond + 1);
                    Ok(Branch::NonZero)
                }
            },
            Symbol::Carried(argument, _) if !needs_bit => {
                self.assumed.nonzero.push(argument);
                Ok(Branch::NonZero)
            }
            Symbol::Carried(..) | Symbol::Later(_) => Err(Stuck::Unknown),
        }
    }
}

fn operand(atom: Atom, values: &[Symbol]) -> Result<Symbol, Stuck> {
    let place = match atom {
        Atom::Const(number) => return Ok(Symbol::Const(number)),
        Atom::Place(place) => place,
    };
    match values[place.var.index()] {
        symbol if place.drop == 0 => Ok(symbol),
        Symbol::Const(number) => Ok(Symbol::Const(number.checked_shr(place.drop).unwrap_or(0))),
        Symbol::Input(input, drop) => {
            drop.checked_add(place.drop).map(|drop| Symbol::Input(input, drop)).ok_or(Stuck::Unknown)
        }
        Symbol::Carried(..) | Symbol::Later(_) => Err(Stuck::Unknown),
    }
}

fn append(symbol: Symbol, suffix: Suffix) -> Option<Symbol> {
    match symbol {
        Symbol::Const(number) => suffix.after(number).map(Symbol::Const),
        Symbol::Carried(argument, first) => first.then(suffix).map(|both| Symbol::Carried(argument, both)),
        Symbol::Later(first) => first.then(suffix).map(Symbol::Later),
        Symbol::Input(..) => None,
    }
}
