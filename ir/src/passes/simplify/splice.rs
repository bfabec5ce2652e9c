//! Copies the steps of an old body into the new one.

use num_bigint::BigUint;

use super::builder::{Builder, Computed};
use crate::passes::constants::work;
use crate::{Atom, Block, Branch, FuncId, Function, Op, Place, Primitive, Step, Suffix};

/// Inlining stops before conditionals nest deeper than this.
const MAX_DEPTH: usize = 96;
/// A prefix that would drop more bits than this is a shift, so that no count of them overflows.
const MAX_DROP: u32 = 1 << 30;

impl Builder<'_> {
    pub fn function(&mut self, function: &Function, mut values: Vec<Atom>) -> Vec<Atom> {
        values.resize(function.vars as usize, Atom::ZERO);
        self.splice(&function.body, &mut values)
    }

    /// Adds the steps of `block` to the block being built. `values` maps its variables to ours.
    pub fn splice(&mut self, block: &Block, values: &mut [Atom]) -> Vec<Atom> {
        for Step { var, width, op, origin } in &block.steps {
            self.origin = self.call_site.or(*origin);
            let args: Vec<Atom> = op.operands().iter().map(|&atom| self.operand(atom, values)).collect();
            let results = match op {
                Op::Const(number) => vec![Atom::constant(number).unwrap_or_else(|| self.push(op.clone()))],
                Op::Append(_, suffix) => vec![self.append(args[0], *suffix)],
                Op::Call(callee, _) => self.call(*callee, args),
                Op::Guarded { callee, safe_too, .. } => self
                    .push_wide(Op::Guarded { callee: *callee, args, safe_too: *safe_too }, *width as usize),
                Op::Oracle(oracle, _) => vec![self.push(Op::Oracle(*oracle, args))],
                Op::Primitive(primitive, _) => vec![self.primitive(*primitive, &args)],
                Op::Case(case) => self.case(args[0], case, values),
            };
            values[var.index()..][..results.len()].copy_from_slice(&results);
        }
        block.results.iter().map(|&result| self.operand(result, values)).collect()
    }

    fn operand(&mut self, atom: Atom, values: &[Atom]) -> Atom {
        let Atom::Place(place) = atom else { return atom };
        self.prefix(values[place.var.index()], place.drop)
    }

    /// `whole` without its last `drop` bits, as a prefix of the earliest value that has those before them.
    pub fn prefix(&mut self, whole: Atom, drop: u32) -> Atom {
        if is_too_deep(whole, drop) {
            return self.push(Op::Primitive(Primitive::ShiftRight, vec![whole, Atom::Const(drop.into())]));
        }
        let mut atom = whole.prefix(drop);
        while let Atom::Place(Place { var, drop }) = atom
            && let Some(joined) = self.joined(var)
            && drop >= joined.count
            && !is_too_deep(joined.high, drop - joined.count)
        {
            atom = joined.high.prefix(drop - joined.count);
        }
        if let Atom::Place(Place { var, drop: drop @ 1.. }) = atom
            && let Some(Computed::Const(number)) = self.definition(var.into())
            && let bits = number.bits()
            && self.may_fold(bits)
            && let Some(number) = self.value(var.into())
        {
            return self.constant(number >> drop);
        }
        if self.facts.outcome(atom) == Some(Branch::Zero) || self.bits(atom) == 0 { Atom::ZERO } else { atom }
    }

    pub fn append(&mut self, mut base: Atom, mut suffix: Suffix) -> Atom {
        // Putting back a bit that was seen there gives the longer prefix.
        while let Atom::Place(Place { var, drop: drop @ 1.. }) = base
            && suffix.len > 0
            && let longer = Atom::Place(Place { var, drop: drop - 1 })
            && self.facts.outcome(longer) == Some(Branch::of_bit(suffix.bits >> (suffix.len - 1) == 1))
        {
            base = longer;
            suffix = Suffix { bits: suffix.bits & !(1 << (suffix.len - 1)), len: suffix.len - 1 };
        }
        if suffix.len == 0 {
            return base;
        }
        if let Some(number) = self.value(base)
            && self.may_fold(number.bits())
        {
            return self.constant((number << suffix.len) + suffix.bits);
        }
        // Only straight after the first append, where nothing else can have kept its base alive.
        if let Some(&Step { var: last, op: Op::Append(earlier, first), .. }) = self.steps.last()
            && base == last.into()
            && let Some(both) = first.then(suffix)
        {
            (base, suffix) = (earlier, both);
        }
        self.push(Op::Append(base, suffix))
    }

    pub fn primitive(&mut self, primitive: Primitive, operands: &[Atom]) -> Atom {
        if let Some(number) = self.folded(primitive, operands) {
            return self.constant(number);
        }
        if let (Primitive::Equal, &[atom, Atom::Const(number)]) = (primitive, operands)
            && let Some(is_equal) = self.known_equality(atom, number)
        {
            return Atom::Const(is_equal.into());
        }
        if self.ranges.is_some()
            && let Some(simpler) = self.by_law(primitive, operands)
        {
            self.has_applied_law = true;
            return simpler;
        }
        self.push(Op::Primitive(primitive, operands.to_vec()))
    }

    fn folded(&mut self, primitive: Primitive, operands: &[Atom]) -> Option<BigUint> {
        if !operands.iter().all(|&operand| self.is_constant(operand)) {
            return None;
        }
        let numbers: Vec<BigUint> = operands.iter().filter_map(|&operand| self.value(operand)).collect();
        if self.may_fold(work(primitive, &numbers)) { primitive.apply(&numbers) } else { None }
    }

    fn call(&mut self, callee: FuncId, args: Vec<Atom>) -> Vec<Atom> {
        let function = &self.program.functions[callee];
        if !(self.inline)(callee, self.inlined) || self.depth + function.body.depth() > MAX_DEPTH {
            return self.push_wide(Op::Call(callee, args), function.width());
        }
        let outer = self.call_site;
        self.call_site = outer.or(self.origin.filter(|_| function.defined));
        self.inlined += 1;
        let results = self.function(function, args);
        self.inlined -= 1;
        self.call_site = outer;
        results
    }
}

fn is_too_deep(whole: Atom, drop: u32) -> bool {
    matches!(whole, Atom::Place(place) if place.drop.saturating_add(drop) > MAX_DROP)
}
