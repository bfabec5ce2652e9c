//! Runs one step of a climb on symbols.
//!
//! Where a test turns on a bit that is not known, the run goes both ways, each time with that bit assumed.
//! If the two outcomes differ only by constants, the bit chooses between them linearly, and they become one:
//!
//! ```text
//! case p[31](r) { zero => s0(r), nonzero => @xor(@low(s0(r), 32), 7) }
//! ```
//!
//! Bit 1 of this is `r0` if `r31` is 0, and `r0 ^ 1` if not. So it is `r0 ^ r31`. The run first tries that on
//! the one step, so that eight such tests in a row cost eight times as much and not 2^8. Where the outcomes
//! do not merge there, as for one comparison in a chain that makes up a table, it tries the rest of the
//! block, and then the enclosing step. Every merge is exact, and a run that cannot merge gives nothing.

use super::bits::{Form, Stuck, Value, bit_at};
use super::operations::{all_zero, apply};
use crate::{Atom, Block, Branch, Case, FuncId, Op, Primitive, Program, Step};

/// The steps that all runs for one leap may take, which is a few milliseconds' worth.
const FUEL: u32 = 150_000;
/// The most blocks and assumptions, one inside another.
const MAX_DEPTH: u32 = 400;
/// The longest input that a step may need before it always goes the same way.
const MAX_LEAST: u64 = 256;

type Outcome = Result<Vec<Value>, Stuck>;

pub(super) struct Run<'a> {
    /// The bits of a field.
    pub drop: u32,
    /// The runs so far hold for every input with so many bits.
    pub least: u64,
    program: &'a Program,
    function: FuncId,
    /// The position of the input among the parameters.
    param: usize,
    /// What the recursive call gives. `None` if it is to be followed.
    below: Option<Vec<Value>>,
    field: Value,
    /// Forms that are assumed to be 0. None mentions the first variable of one before it.
    assumed: Vec<Form>,
    fuel: u32,
    depth: u32,
}

impl<'a> Run<'a> {
    pub fn new(program: &'a Program, function: FuncId, param: usize, drop: u32) -> Self {
        let (below, field) = (None, Value::Opaque);
        Self {
            drop,
            least: 1,
            program,
            function,
            param,
            below,
            field,
            assumed: Vec::new(),
            fuel: FUEL,
            depth: 0,
        }
    }

    /// The results on a long input that ends in `field`, where those on the rest of it are `below`.
    pub fn step(&mut self, below: Vec<Value>, field: Value) -> Option<Vec<Value>> {
        (self.below, self.field) = (Some(below), field);
        self.start(Value::Input(0))
    }

    /// The results on a short input.
    pub fn on_number(&mut self, input: u128) -> Option<Vec<Value>> {
        self.below = None;
        self.start(Value::Known(input))
    }

    fn start(&mut self, input: Value) -> Option<Vec<Value>> {
        let mut arguments = vec![Value::Opaque; self.program.functions[self.function].arity()];
        arguments[self.param] = input;
        self.enter(self.function, arguments).ok()
    }

    fn enter(&mut self, id: FuncId, mut variables: Vec<Value>) -> Outcome {
        let function = &self.program.functions[id];
        self.spend(function.vars / 16)?;
        variables.resize(function.vars as usize, Value::Opaque);
        self.nested(|run| run.block(&mut variables, &function.body, 0))
    }

    /// Runs a block from the step with index `first` on.
    fn block(&mut self, variables: &mut [Value], block: &Block, first: usize) -> Outcome {
        for (index, step) in block.steps.iter().enumerate().skip(first) {
            let values = match self.merged(variables, step) {
                Err(Stuck::On(bit)) => {
                    return self.both_ways(bit, &mut |run| run.block(variables, block, index));
                }
                outcome => outcome?,
            };
            for (var, value) in step.vars().zip(values) {
                variables[var.index()] = value;
            }
        }
        Ok(self.read_all(variables, &block.results))
    }

    /// Runs one step, both ways for each bit that it turns on.
    fn merged(&mut self, variables: &mut [Value], step: &Step) -> Outcome {
        match self.operation(variables, &step.op) {
            Err(Stuck::On(bit)) => self.both_ways(bit, &mut |run| run.merged(variables, step)),
            outcome => outcome,
        }
    }

    /// If the outcomes do not merge, it is stuck on `bit`, so that a longer stretch of code can be tried.
    fn both_ways(&mut self, bit: Form, work: &mut dyn FnMut(&mut Self) -> Outcome) -> Outcome {
        let mut assuming = |zero: Form| {
            self.assumed.push(zero);
            let outcome = self.nested(&mut *work);
            self.assumed.pop();
            match outcome {
                Err(Stuck::On(_)) => Err(Stuck::On(bit)),
                outcome => outcome,
            }
        };
        let (if_clear, if_set) = (assuming(bit)?, assuming(bit ^ Form::ONE)?);
        let merge = |(if_clear, if_set)| Value::chosen_by(bit, if_clear, if_set).ok_or(Stuck::On(bit));
        if_clear.iter().zip(&if_set).map(merge).collect()
    }

    fn operation(&mut self, variables: &mut [Value], op: &Op) -> Outcome {
        let operands = self.read_all(variables, op.operands());
        // Forms are slower than constants, and each assumption is applied to each of them.
        let is_symbolic = operands.iter().any(|operand| matches!(operand, Value::Bits(_)));
        self.spend(if is_symbolic { 4 + self.assumed.len() as u32 / 2 } else { 1 })?;
        match op {
            Op::Const(number) if number.bits() <= 128 => {
                let (high, low) = (number.view().prefix(64).low_word(), number.view().low_word());
                Ok(vec![Value::Known(u128::from(high) << 64 | u128::from(low))])
            }
            Op::Append(_, suffix) => {
                let (bits, count) = (Value::Known(suffix.bits.into()), Value::Known(suffix.len.into()));
                Ok(vec![apply(Primitive::Join, &[operands[0].clone(), bits, count])?])
            }
            Op::Primitive(primitive, _) => Ok(vec![self.primitive(*primitive, operands)?]),
            Op::Call(callee, _) => match &self.below {
                Some(below) if *callee == self.function => {
                    Ok(below.iter().map(|value| self.settled(value)).collect())
                }
                _ => self.enter(*callee, operands),
            },
            Op::Case(case) => {
                let arm = self.arm(case, &operands[0])?;
                self.nested(|run| run.block(variables, arm, 0))
            }
            Op::Const(_) | Op::Guarded { .. } | Op::Oracle(..) => Err(Stuck::Hopeless),
        }
    }

    fn arm<'c>(&mut self, case: &'c Case, on: &Value) -> Result<&'c Block, Stuck> {
        let is_set = |bit: Form| bit.constant().ok_or(Stuck::On(bit));
        let last = match *on {
            Value::Known(0) => return Ok(&case.zero),
            Value::Known(number) => Form::of(number & 1 == 1),
            Value::Input(dropped) => {
                self.assume_longer_than(dropped)?;
                if case.odd.is_none() {
                    return Ok(&case.nonzero);
                }
                bit_at(&self.last_bits(dropped, 1)?.forms().ok_or(Stuck::Hopeless)?, 0)
            }
            Value::Bits(ref forms) => {
                if case.odd.is_some() && is_set(forms[0])? {
                    Form::ONE
                } else if is_set(all_zero(forms.iter().copied())?)? {
                    return Ok(&case.zero);
                } else {
                    Form::ZERO
                }
            }
            Value::Counter(..) | Value::Opaque => return Err(Stuck::Hopeless),
        };
        Ok(case.arm(Branch::of_bit(is_set(last)?)).expect("the last bit decides"))
    }

    /// Only these can be done with the input.
    fn primitive(&mut self, primitive: Primitive, mut operands: Vec<Value>) -> Result<Value, Stuck> {
        let length = |number: u128| u64::from(128 - number.leading_zeros());
        match (primitive, &operands[..]) {
            (Primitive::Low, &[Value::Input(dropped), Value::Known(count)]) => {
                return self.last_bits(dropped, count);
            }
            (Primitive::Join, &[_, Value::Input(dropped), Value::Known(count)]) => {
                operands[1] = self.last_bits(dropped, count)?
            }
            (
                Primitive::And,
                &[Value::Input(dropped), Value::Known(mask)] | &[Value::Known(mask), Value::Input(dropped)],
            ) => {
                operands = vec![self.last_bits(dropped, length(mask).into())?, Value::Known(mask)];
            }
            (Primitive::Equal | Primitive::Less, &[Value::Input(dropped), Value::Known(number)]) => {
                self.assume_longer_than(dropped + length(number))?;
                return Ok(Value::Known(0));
            }
            (Primitive::Equal | Primitive::Less, &[Value::Known(number), Value::Input(dropped)]) => {
                self.assume_longer_than(dropped + length(number))?;
                return Ok(Value::Known((primitive == Primitive::Less).into()));
            }
            _ => {}
        }
        apply(primitive, &operands)
    }

    /// The last `count` bits of the input less `dropped`, if they lie in the field.
    fn last_bits(&self, dropped: u64, count: u128) -> Result<Value, Stuck> {
        if count.saturating_add(dropped.into()) > self.drop.into() {
            return Err(Stuck::Hopeless);
        }
        apply(Primitive::Low, &[self.settled(&self.field).prefix(dropped as u32), Value::Known(count)])
    }

    fn assume_longer_than(&mut self, bits: u64) -> Result<(), Stuck> {
        self.least = self.least.max(bits + 1);
        if self.least > MAX_LEAST { Err(Stuck::Hopeless) } else { Ok(()) }
    }

    fn read_all(&self, variables: &[Value], atoms: &[Atom]) -> Vec<Value> {
        let read = |atom: &Atom| match *atom {
            Atom::Const(number) => Value::Known(number.into()),
            Atom::Place(place) => self.settled(&variables[place.var.index()].prefix(place.drop)),
        };
        atoms.iter().map(read).collect()
    }

    /// The value under the present assumptions, without the variables that they eliminate.
    fn settled(&self, value: &Value) -> Value {
        let Value::Bits(forms) = value else { return value.clone() };
        let mut forms = forms.clone();
        for &zero in &self.assumed {
            for form in &mut forms {
                *form = form.given(zero);
            }
        }
        Value::of_forms(forms)
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if self.depth == MAX_DEPTH {
            return Err(Stuck::Hopeless);
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    fn spend(&mut self, steps: u32) -> Result<(), Stuck> {
        self.fuel = self.fuel.checked_sub(steps).ok_or(Stuck::Hopeless)?;
        Ok(())
    }
}
