//! The body that is being built, and what is known of its variables.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::analysis::ranges::{Known, Limit, Memory, Range, Signatures};
use crate::passes::constants::{to_big, to_number};
use crate::{Atom, Facts, FuncId, Function, Op, Origin, Place, Primitive, Program, Step, Suffix, Var};

/// The bits of long constants that folding may read and make in one body.
const FOLDED_BITS: u64 = 1 << 23;

/// What a step computes, where another may compute the same.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Computed {
    Const(BigUint),
    Append(Atom, Suffix),
    Call(FuncId, Vec<Atom>),
    /// With 0 for the operands that it does not have.
    Primitive(Primitive, [Atom; 3]),
}

pub(super) struct Builder<'a> {
    pub program: &'a Program,
    pub inline: &'a mut dyn FnMut(FuncId, usize) -> bool,
    /// How many inlined bodies, and how many conditionals, the next step is within.
    pub inlined: usize,
    pub depth: usize,
    /// That of the step being rebuilt.
    pub origin: Option<Origin>,
    /// While a definition is inlined, the origin of its call, which its steps take.
    pub call_site: Option<Origin>,
    /// The steps of the block being built.
    pub steps: Vec<Step>,
    pub facts: Facts,
    /// The ranges of the variables. The laws of arithmetic are used only where there are any.
    pub ranges: Option<(Known, &'a Signatures)>,
    pub has_applied_law: bool,
    pub arity: usize,
    /// By variable.
    definitions: Vec<Option<Computed>>,
    /// The steps in scope, by what they compute.
    available: FxHashMap<Computed, Var>,
    foldable_bits: u64,
}

impl<'a> Builder<'a> {
    pub fn new(
        program: &'a Program,
        function: &Function,
        inline: &'a mut dyn FnMut(FuncId, usize) -> bool,
    ) -> Self {
        Self {
            program,
            inline,
            inlined: 0,
            depth: 0,
            origin: None,
            call_site: None,
            steps: Vec::new(),
            facts: Facts::default(),
            ranges: None,
            has_applied_law: false,
            arity: function.arity(),
            definitions: vec![None; function.arity()],
            available: FxHashMap::default(),
            foldable_bits: FOLDED_BITS,
        }
    }

    pub fn with_ranges(self, signatures: &'a Signatures, id: FuncId) -> Self {
        Self { ranges: Some((Known::new(signatures.params(id), Memory::Unlimited), signatures)), ..self }
    }

    pub fn vars(&self) -> u32 {
        self.definitions.len() as u32
    }

    pub fn range(&self, atom: Atom) -> Range {
        match (atom, &self.ranges) {
            (Atom::Const(number), _) => Range::exactly(number.into()),
            (_, Some((known, _))) => known.range(atom),
            (_, None) => Range::ANY,
        }
    }

    /// The most bits that `atom` has.
    pub fn bits(&self, atom: Atom) -> u64 {
        let most = self.range(atom).high;
        if most == Limit::NONE { u64::MAX } else { most.bits() }
    }

    /// What made `atom`, if it is a whole variable.
    pub fn definition(&self, atom: Atom) -> Option<&Computed> {
        let Atom::Place(Place { var, drop: 0 }) = atom else { return None };
        self.definitions[var.index()].as_ref()
    }

    /// The primitive that made `atom`, and its operands.
    pub fn made_by(&self, atom: Atom) -> Option<(Primitive, [Atom; 3])> {
        match self.definition(atom)? {
            &Computed::Primitive(primitive, operands) => Some((primitive, operands)),
            _ => None,
        }
    }

    /// The value of `atom`, if it is a constant of any length.
    pub fn value(&self, atom: Atom) -> Option<BigUint> {
        match (atom, self.definition(atom)) {
            (Atom::Const(number), _) => Some(number.into()),
            (_, Some(Computed::Const(number))) => Some(number.clone()),
            _ => None,
        }
    }

    pub fn is_constant(&self, atom: Atom) -> bool {
        matches!(atom, Atom::Const(_)) || matches!(self.definition(atom), Some(Computed::Const(_)))
    }

    /// Takes `bits` from what folding may use, if there are that many left. A word is free.
    pub fn may_fold(&mut self, bits: u64) -> bool {
        let Some(left) = self.foldable_bits.checked_sub(bits.saturating_sub(128)) else { return false };
        self.foldable_bits = left;
        true
    }

    pub fn constant(&mut self, number: BigUint) -> Atom {
        match u64::try_from(&number) {
            Ok(short) if short >> 63 == 0 => Atom::Const(short),
            _ => self.push(Op::Const(to_number(&number))),
        }
    }

    pub fn push(&mut self, op: Op) -> Atom {
        self.define(op, 1).into()
    }

    pub fn push_wide(&mut self, op: Op, width: usize) -> Vec<Atom> {
        let Var(first) = self.define(op, width as u32);
        (first..).take(width).map(|var| Var(var).into()).collect()
    }

    /// Takes the steps of a finished arm out of scope.
    pub fn forget(&mut self, steps: &[Step]) {
        for step in steps {
            if let Some(computed) = &self.definitions[step.var.index()]
                && self.available.get(computed) == Some(&step.var)
            {
                self.available.remove(computed);
            }
        }
    }

    /// The first variable of a step that computes `op`, which is new unless one is in scope.
    fn define(&mut self, op: Op, width: u32) -> Var {
        let (var, computed) = (Var(self.vars()), computed(&op));
        if let Some(computed) = &computed {
            let first = *self.available.entry(computed.clone()).or_insert(var);
            if first != var {
                return first;
            }
        }
        self.definitions.push(computed);
        self.definitions.resize((var.0 + width) as usize, None);
        let step = Step { var, width, op, origin: self.origin };
        if let Some((known, signatures)) = &mut self.ranges {
            match &step.op {
                Op::Const(number) => known.define(var, Range::of_number(number)),
                Op::Append(base, suffix) => known.define(var, known.range(*base).append(*suffix)),
                Op::Primitive(primitive, operands) => _ = known.define_primitive(var, *primitive, operands),
                Op::Call(callee, _) => {
                    for (var, range) in step.vars().zip(signatures.results(*callee)) {
                        known.define(var, range);
                    }
                }
                Op::Guarded { .. } | Op::Oracle(..) | Op::Case(_) => {
                    for var in step.vars() {
                        known.define(var, Range::ANY);
                    }
                }
            }
        }
        self.steps.push(step);
        var
    }
}

fn computed(op: &Op) -> Option<Computed> {
    match op {
        Op::Const(number) => Some(Computed::Const(to_big(number))),
        Op::Append(base, suffix) => Some(Computed::Append(*base, *suffix)),
        Op::Call(callee, args) => Some(Computed::Call(*callee, args.clone())),
        Op::Primitive(primitive, operands) => {
            let operand = |index: usize| operands.get(index).copied().unwrap_or(Atom::ZERO);
            Some(Computed::Primitive(*primitive, std::array::from_fn(operand)))
        }
        _ => None,
    }
}
