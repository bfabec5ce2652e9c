//! Reads variables, and keeps track of which strings the body owns.

use cbcc_ir::plan::widths::{Limit, Range, Repr};
use cbcc_ir::{Atom, Var};
use cranelift_codegen::ir::InstBuilder;

use super::Body;
use crate::codegen::values::datum::{Datum, Operand, Source};
use crate::codegen::values::strings::{Str, Words};

/// How a value is to be handed over.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub atom: Atom,
    pub repr: Repr,
    /// Whether the taker owns a string, or only borrows it.
    pub is_owned: bool,
}

impl Body<'_, '_, '_> {
    pub(super) fn repr(&self, var: Var) -> Repr {
        self.unit.registers.repr(self.id, var)
    }

    pub(super) fn read(&mut self, var: Var) -> Datum {
        self.unit.registers.read(self.emitter, self.id, var)
    }

    pub(super) fn define(&mut self, var: Var, number: Datum, is_owned: bool) {
        self.unit.registers.write(self.emitter, self.id, var, number);
        self.held.insert(var, is_owned && matches!(number, Datum::String(_)));
    }

    /// Defines a variable as a number that may be held in another way.
    pub(super) fn receive(&mut self, var: Var, number: Operand) {
        let number = self.emitter.convert(number, self.repr(var));
        self.define(var, number, true);
    }

    /// The range that an operand has wherever it is used.
    pub(super) fn range(&self, atom: Atom) -> Range {
        match atom.var() {
            Some(var) if var.0 >= self.shared.function(self.id).vars => Range::ANY,
            // The even arm's lower bounds do not hold in the odd one.
            Some(_) if self.twins.is_some() => Range::up_to(self.widths.range(atom).high),
            _ => self.widths.range(atom),
        }
    }

    /// An operand, borrowed.
    pub(super) fn operand(&mut self, atom: Atom) -> Operand {
        self.operand_in(atom, self.range(atom))
    }

    /// The same, where it is known to be in `range`.
    pub(super) fn operand_in(&mut self, atom: Atom, mut range: Range) -> Operand {
        let place = match atom {
            Atom::Const(number) => return self.emitter.literal(number.into()),
            Atom::Place(place) => place,
        };
        let whole = match self.read(place.var) {
            whole @ Datum::Integer(_) if place.drop == 0 => return Operand::borrowed(whole, range),
            Datum::Integer(whole) => {
                let drop = self.emitter.literal(place.drop.into());
                return Operand::borrowed(Datum::Integer(self.emitter.shift(whole, drop, true)), range);
            }
            Datum::String(whole) => whole,
        };
        if let Some(left @ 1..) = self.facts.min_len(place.var).checked_sub(place.drop) {
            range = range.meet(Range::at_least(1 << (left.min(128) - 1))).unwrap_or(range);
        }
        let (number, is_in_bounds) = self.prefix(place.var, whole, place.drop);
        let source = self.accesses.get(&place.var).copied().map(|access| {
            let (address, slack) = (self.emitter.get(access.address), place.drop % 64);
            let (longer, is_longer_in_bounds) = self.prefix(place.var, whole, place.drop - slack);
            let anchor = Some((longer, Words { address, is_in_bounds: is_longer_in_bounds }, slack.into()));
            let window = access.window.filter(|window| place.drop < window.stride).map(|window| {
                let bits = self.emitter.get(window.bits);
                (
                    self.emitter.ins().ushr_imm_u(bits, i64::from(place.drop)),
                    (window.stride - place.drop).into(),
                )
            });
            Source { words: Words { address, is_in_bounds }, window, anchor }
        });
        Operand { datum: Datum::String(number), range, source, is_given: false }
    }

    /// A prefix of the string in `var`, and whether its length is right even ahead of the tests on the way.
    fn prefix(&mut self, var: Var, whole: Str, drop: u32) -> (Str, bool) {
        let is_long_enough = self.facts.min_len(var) >= drop;
        (self.emitter.prefix(whole, drop, is_long_enough), drop == 0 || !is_long_enough)
    }

    /// Operands as strings to borrow, which must be discarded afterwards.
    pub(super) fn lend(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        let mut lent = Vec::new();
        for &atom in atoms {
            let operand = self.operand(atom);
            lent.push(self.emitter.lend(operand));
        }
        lent
    }

    /// Whether this is the last use of an owned string. If so, the body no longer holds it.
    pub(super) fn surrender(&mut self, atom: Atom, dying: &[Var]) -> bool {
        let Some(var) = atom.var().filter(|var| dying.contains(var)) else { return false };
        self.held.get(&var) == Some(&true) && self.held.remove(&var).is_some()
    }

    /// Results, with their strings owned. It is the last use of the variables in `dying`.
    pub(super) fn give(&mut self, atoms: &[Atom], reprs: &[Repr], dying: &[Var]) -> Vec<Datum> {
        let wanted: Vec<Wanted> =
            atoms.iter().zip(reprs).map(|(&atom, &repr)| Wanted { atom, repr, is_owned: true }).collect();
        self.hand_over(&wanted, dying).0
    }

    /// Values as they are wanted, at the last use of the variables in `dying`. Also gives the variables
    /// that must be let go of once the taker has finished borrowing.
    pub(super) fn hand_over(&mut self, wanted: &[Wanted], dying: &[Var]) -> (Vec<Datum>, Vec<Var>) {
        let is_lent = |var: Var| {
            let borrows = |wanted: &Wanted| wanted.repr == Repr::String && !wanted.is_owned;
            wanted.iter().any(|wanted| wanted.atom.var() == Some(var) && borrows(wanted))
        };
        let (mut lent, ending): (Vec<Var>, Vec<Var>) =
            dying.iter().partition(|&&var| self.held.get(&var) == Some(&true) && is_lent(var));
        let mut numbers = Vec::new();
        for &Wanted { atom, repr, is_owned } in wanted {
            let mut operand = self.operand(atom);
            if repr != Repr::String || is_owned {
                operand.is_given = repr == Repr::String && self.surrender(atom, &ending);
                numbers.push(self.emitter.convert(operand, repr));
                continue;
            }
            let string = self.emitter.lend(operand);
            if string.is_given {
                lent.push(self.temporary(string.datum));
            }
            numbers.push(string.datum);
        }
        self.let_go(&ending);
        (numbers, lent)
    }

    /// A fresh variable that owns a string.
    pub(super) fn temporary(&mut self, string: Datum) -> Var {
        let after_last = self.held.last_key_value().map_or(0, |(var, _)| var.0 + 1);
        let var = Var(after_last.max(self.shared.function(self.id).vars));
        self.define(var, string, true);
        var
    }

    /// Ends variables, and releases those that are owned.
    pub(super) fn let_go(&mut self, vars: &[Var]) {
        for &var in vars {
            if self.held.remove(&var) == Some(true) {
                let string = self.read(var);
                self.emitter.discard(&[Operand::given(string, Limit::NONE)]);
            }
        }
    }

    pub(super) fn is_integer(&self, atom: Atom) -> bool {
        atom.var().is_none_or(|var| self.repr(var) != Repr::String)
    }

    pub(super) fn all_held(&self) -> Vec<Var> {
        self.held.keys().copied().collect()
    }
}
