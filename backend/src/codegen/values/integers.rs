//! The primitives on machine integers.
//!
//! Nothing here can trap, so it may run where the program would not have, except that a divisor whose
//! range leaves out 0 is not tested.

use cbcc_ir::Primitive;
use cbcc_ir::plan::widths::{Limit, Range, Repr};
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I64, I128};
use cranelift_codegen::ir::{InstBuilder, Type, Value};

use super::datum::{Datum, Operand, Source, types};
use crate::codegen::machine::emitter::Emitter;

/// The narrowest type that holds all the operands, if there is one.
pub fn common_type(operands: &[Operand]) -> Option<Type> {
    let repr = Repr::holding(operands.iter().map(|operand| operand.bits()).max()?);
    repr.bits().map(|_| types(repr)[0])
}

impl Emitter<'_> {
    /// The last bits of a primitive's result, as many as the type has. `None` if that takes more than
    /// integers, and then no code has been made.
    pub(super) fn on_integers(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        of: Type,
    ) -> Option<Value> {
        let (x, y) = (operands[0], operands[operands.len() - 1]);
        let result = match primitive {
            Primitive::Add | Primitive::Multiply | Primitive::Or | Primitive::Xor => {
                let (x, y) = (self.integer(x, of), self.integer(y, of));
                match primitive {
                    Primitive::Add => self.ins().iadd(x, y),
                    Primitive::Multiply => self.ins().imul(x, y),
                    Primitive::Or => self.ins().bor(x, y),
                    _ => self.ins().bxor(x, y),
                }
            }
            Primitive::And => {
                let (long, mask) = if x.bits() > y.bits() { (x, y) } else { (y, x) };
                let (long, mask) = (self.last_bits_as(long, of, mask.bits()), self.integer(mask, of));
                self.ins().band(long, mask)
            }
            Primitive::ShiftLeft => {
                let x = self.integer(x, of);
                self.shift(x, y, false)
            }
            Primitive::ShiftRight => self.shift_right(x, y, of),
            Primitive::Low => self.field(x, y, of),
            Primitive::Join => {
                let x = self.integer(x, of);
                let (shifted, field) = (self.shift(x, y, false), self.field(operands[1], y, of));
                self.ins().bor(shifted, field)
            }
            Primitive::Length => self.length(x),
            Primitive::CountOnes => {
                let x = self.integer(x, common_type(operands)?);
                self.ins().popcnt(x)
            }
            Primitive::Subtract => self.subtract(x, y, common_type(operands)?),
            Primitive::Divide | Primitive::Remainder => self.divide(primitive, x, y, common_type(operands)?),
            Primitive::Less | Primitive::Equal => self.compare(primitive, x, y)?,
            Primitive::Gcd | Primitive::Root => return None,
        };
        Some(self.resize(result, of))
    }

    /// The last `count` bits of `number`, with zeros above them.
    pub(super) fn field(&mut self, number: Operand, count: Operand, of: Type) -> Value {
        if number.bits().min(of.bits().into()) <= count.range.least_count() {
            return self.integer(number, of);
        }
        let value = self.last_bits_as(number, of, count.range.high.count());
        if let Some(count) = count.range.constant() {
            let mask = self.constant(of, (1 << count) - 1);
            return self.ins().band(value, mask);
        }
        let ones = self.constant(of, u128::MAX);
        let beyond = self.shift(ones, count, false);
        self.ins().band_not(value, beyond)
    }

    /// A shift by any count. The machine's own takes the count modulo the width.
    pub fn shift(&mut self, value: Value, count: Operand, is_right: bool) -> Value {
        let (of, by) = (self.type_of(value), self.count(count));
        let shifted = if is_right { self.ins().ushr(value, by) } else { self.ins().ishl(value, by) };
        if count.range.high.count() < of.bits().into() {
            return shifted;
        }
        let zero = self.constant(of, 0);
        let is_within = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, by, i64::from(of.bits()));
        self.ins().select(is_within, shifted, zero)
    }

    fn shift_right(&mut self, number: Operand, count: Operand, of: Type) -> Value {
        match number.datum {
            Datum::Integer(value) => self.shift(value, count, true),
            Datum::String(whole) => {
                let (by, range) = (
                    self.count(count),
                    Range::of_primitive(Primitive::ShiftRight, &[number.range, count.range]),
                );
                let datum = Datum::String(self.prefix_by(whole, by));
                self.integer(
                    Operand { datum, range, source: number.source.map(Source::for_prefix), ..number },
                    of,
                )
            }
        }
    }

    fn length(&mut self, number: Operand) -> Value {
        match number.datum {
            Datum::String(number) => number.len,
            Datum::Integer(value) => {
                let (zeros, width) = (self.ins().clz(value), self.word(self.type_of(value).bits().into()));
                let zeros = self.resize(zeros, I64);
                self.ins().isub(width, zeros)
            }
        }
    }

    fn subtract(&mut self, x: Operand, y: Operand, of: Type) -> Value {
        let (left, right) = (self.integer(x, of), self.integer(y, of));
        let difference = self.ins().isub(left, right);
        if Limit::At(x.range.low) >= y.range.high {
            return difference;
        }
        let (is_less, zero) = (self.ins().icmp(IntCC::UnsignedLessThan, left, right), self.constant(of, 0));
        self.ins().select(is_less, zero, difference)
    }

    fn divide(&mut self, primitive: Primitive, x: Operand, y: Operand, of: Type) -> Value {
        let (mut left, mut right) = (self.integer(x, of), self.integer(y, of));
        let is_quotient = primitive == Primitive::Divide;
        if of == I128 {
            let words = self.pack(&[Datum::Integer(left), Datum::Integer(right)]);
            let helper = if is_quotient { Helper::DivideWide } else { Helper::RemainderWide };
            let halves = self.helper(helper, &words);
            return self.ins().iconcat(halves[0], halves[1]);
        }
        if y.range.low == 0 {
            // Both results are 0 for a divisor of 0, as they are for 0 divided by 1.
            let one = self.constant(of, 1);
            (left, right) = (self.ins().select(right, left, right), self.ins().umax(right, one));
        }
        if is_quotient { self.ins().udiv(left, right) } else { self.ins().urem(left, right) }
    }

    /// A flag. One side may be a string of any length.
    fn compare(&mut self, primitive: Primitive, x: Operand, y: Operand) -> Option<Value> {
        let test = if primitive == Primitive::Less { IntCC::UnsignedLessThan } else { IntCC::Equal };
        if let Some(of) = common_type(&[x, y]) {
            let (x, y) = (self.integer(x, of), self.integer(y, of));
            return Some(self.ins().icmp(test, x, y));
        }
        let is_first_long = x.bits() > y.bits();
        let (long, short) = if is_first_long { (x, y) } else { (y, x) };
        let (of, len) = (common_type(&[short])?, self.length(long));
        let test = if is_first_long { test } else { test.swap_args() };
        // 0 and 1 are their own lengths, and the only numbers of those lengths.
        if let Some(constant @ 0..=1) = short.range.constant() {
            return Some(self.ins().icmp_imm_u(test, len, constant as i64));
        }
        let (low, other) = (self.integer(long, of), self.integer(short, of));
        let holds = self.ins().icmp(test, low, other);
        let is_greater = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, len, i64::from(of.bits()));
        Some(match test {
            IntCC::UnsignedGreaterThan => self.ins().bor(holds, is_greater),
            _ => self.ins().band_not(holds, is_greater),
        })
    }
}
