//! Chooses the code for a primitive, from how its operands and its result are held.

use cbcc_ir::Primitive;
use cbcc_ir::plan::widths::{Limit, Range, Repr, Shape};
use cranelift_codegen::ir::types::I64;

use super::datum::{Datum, Operand, types};
use super::strings::{Bits, Str};
use crate::codegen::machine::emitter::Emitter;

impl Emitter<'_> {
    /// A primitive's result, owned if it is a string. It consumes the operands that are given.
    /// `tries_short` asks for an inline path where the operands may be long.
    pub fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        result: Shape,
        tries_short: bool,
    ) -> Datum {
        let ranges: Vec<Range> = operands.iter().map(|operand| operand.range).collect();
        let limit = result.limit.min(Range::of_primitive(primitive, &ranges).high);
        // A short result that has to be a string is still worked out as an integer.
        let working = result.repr.min(Repr::holding(limit.bits()));
        let is_prefix = primitive == Primitive::ShiftRight && result.repr == Repr::String;
        if is_prefix && let Datum::String(whole) = operands[0].datum {
            let count = self.count(operands[1]);
            let prefix = Operand { datum: Datum::String(self.prefix_by(whole, count)), ..operands[0] };
            let prefix = self.own(prefix);
            self.discard(&operands[1..]);
            return Datum::String(prefix);
        }
        let of = types(if result.repr == Repr::String { working } else { result.repr })[0];
        if working != Repr::String
            && let Some(value) = self.on_integers(primitive, operands, of)
        {
            self.discard(operands);
            return self.convert(Operand::given(Datum::Integer(value), limit), result.repr);
        }
        match (primitive, ranges[ranges.len() - 1].constant()) {
            (Primitive::Join, Some(count @ 1..=128)) => {
                Datum::String(self.append_field(operands, count as u64))
            }
            (Primitive::ShiftLeft, Some(count @ 1..=64)) => {
                let zeros = Operand::borrowed(self.zero(Repr::Half), Range::exactly(0));
                Datum::String(self.append_field(&[operands[0], zeros, operands[1]], count as u64))
            }
            _ => self.on_long_numbers(primitive, operands, result, tries_short),
        }
    }

    /// A number whose range is one constant.
    pub fn literal(&mut self, number: u128) -> Operand {
        let of = types(Repr::holding(Limit::At(number).bits()))[0];
        Operand::borrowed(Datum::Integer(self.constant(of, number)), Range::exactly(number))
    }

    /// `@join` with a constant count.
    fn append_field(&mut self, operands: &[Operand], count: u64) -> Str {
        let width = self.literal(count.into());
        let field = self.field(operands[1], width, types(Repr::holding(count.max(64)))[0]);
        let words = self.pack(&[Datum::Integer(field)]);
        let mut number = self.own(operands[0]);
        self.discard(&operands[1..]);
        for (index, &value) in words.iter().enumerate().rev() {
            let count = self.constant(I64, (count - 64 * index as u64).min(64).into());
            number = self.append(number, Bits { value, count });
        }
        number
    }
}
