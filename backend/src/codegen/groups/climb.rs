//! Code for a recursion that starts at the bottom and goes up. [`Climb`] has the idea.
//!
//! A level is known by the lengths of the moving parameters there. Those are kept as if the strings
//! never ran out, so that going up undoes going down, and are cut off at 0 only for the body.

use cbcc_ir::plan::climb::{Climb, Moving};
use cbcc_ir::plan::widths::{Limit, Range, Repr, Shape};
use cbcc_ir::{FuncId, Function, Primitive, Var};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

use crate::codegen::automata::leap;
use crate::codegen::body::{self, Pass};
use crate::codegen::calling::convention::{Callable, give};
use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::definer::Definer;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::machine::target::Generate;
use crate::codegen::state::deadline::{Deadline, ROUNDS, rounds_of};
use crate::codegen::state::registers::Registers;
use crate::codegen::state::unit::Unit;
use crate::codegen::state::window::Access;
use crate::codegen::values::datum::{Datum, Operand};
use crate::codegen::values::strings::Str;

/// Compiles a group of one function, and gives the way to call it.
pub fn define(definer: &mut Definer<'_>, subject: Subject<'_>, climb: &Climb) -> Generate<Callable> {
    let (shared, id) = (subject.shared, subject.group.members[0]);
    let (words, result_words) = (shared.param_words(&[id]), shared.result_words(&[id]));
    let function = definer.define(subject.name(), words, 1 + result_words, |emitter, params| {
        let arguments = emitter.unpack_all(&shared.param_reprs(id), params);
        let mut registers = Registers::for_whole_group(emitter, subject);
        registers.begin(emitter, id, &arguments);
        let mut unit = Unit::new(emitter, subject, registers);
        unit.bind(emitter, id, &arguments);
        let mut ladders = Vec::new();
        for &moving in &climb.moving {
            let position = shared.params(id).iter().position(|param| param.index == moving.param);
            let position = position.expect("a moving parameter is used");
            let top = arguments[position].string();
            ladders.push(Ladder { moving, top, len: emitter.variable(top.len) });
        }
        let results = Climbing { emitter, unit, id, climb, ladders }.emit()?;
        give(emitter, &results);
        Ok(())
    })?;
    Ok(Callable { function, selector: None, words })
}

/// A moving parameter.
#[derive(Clone, Copy)]
struct Ladder {
    moving: Moving,
    /// The argument that the group was called on.
    top: Str,
    /// Its length at this level, which is negative once it has run out.
    len: Variable,
}

impl Ladder {
    fn var(self) -> Var {
        Var(self.moving.param as u32)
    }
}

struct Climbing<'c, 'f, 'a> {
    emitter: &'c mut Emitter<'f>,
    unit: Unit<'a>,
    id: FuncId,
    climb: &'a Climb,
    ladders: Vec<Ladder>,
}

impl Climbing<'_, '_, '_> {
    fn emit(mut self) -> Generate<Vec<Datum>> {
        self.unit.deadline = Some(Deadline::start(self.emitter));
        if let Some(sure) = self.climb.sure {
            self.skip(sure);
        }
        self.go_down()?;
        let shape = self.unit.subject.shared.widths(self.id).results()[0];
        match self.climb.copied {
            Some(index) => self.copy(self.ladders[index], shape),
            None => {
                let results = self.bottom()?;
                self.go_up(&results)
            }
        }
    }

    /// Goes down past the levels at which every moving parameter has `sure` bits.
    fn skip(&mut self, sure: u64) {
        let mut levels = self.emitter.word(u64::MAX);
        for ladder in &self.ladders {
            let drop = i64::from(ladder.moving.drop);
            let excess = self.emitter.plus(ladder.top.len, drop - sure as i64);
            let excess = self.emitter.at_least_zero(excess);
            let own = self.emitter.ins().udiv_imm_u(excess, drop);
            levels = self.emitter.ins().umin(levels, own);
        }
        for ladder in &self.ladders {
            let dropped = self.emitter.ins().imul_imm_u(levels, i64::from(ladder.moving.drop));
            let len = self.emitter.ins().isub(ladder.top.len, dropped);
            self.emitter.set(ladder.len, len);
        }
    }

    /// Ends at the bottom, with the parameters bound.
    fn go_down(&mut self) -> Generate<()> {
        let (accesses, first) = (self.accesses(&self.climb.probe), self.ladders[0]);
        let [lap, test, deeper, bottom] = [(); 4].map(|()| self.emitter.block(0));
        self.emitter.jump(lap, &[]);

        self.emitter.enter(lap);
        self.unit.tick(self.emitter, self.id);
        for (ladder, access) in self.ladders.iter().zip(&accesses) {
            let len = self.emitter.get(ladder.len);
            access.start_falling(self.emitter, Str { len, ..ladder.top });
        }
        let len = self.emitter.get(first.len);
        let end = self.emitter.plus(len, -(lap_bits(first, &accesses) as i64));
        self.emitter.jump(test, &[]);

        self.emitter.enter(test);
        self.bind();
        let (probe, by_variable) = ((self.id, &self.climb.probe), self.by_variable(&accesses));
        body::emit(self.emitter, &mut self.unit, probe, Pass::Probe { deeper, bottom }, by_variable)?;
        self.emitter.enter_sealed(deeper);
        self.step(-1);
        for access in &accesses {
            access.fall(self.emitter);
        }
        let goes_on = self.is_short_of(end);
        self.emitter.ins().brif(goes_on, test, &[], lap, &[]);
        self.emitter.enter_sealed(bottom);
        Ok(())
    }

    fn bottom(&mut self) -> Generate<Vec<Datum>> {
        let shared = self.unit.subject.shared;
        let reprs = shared.result_reprs(self.id);
        let finish = self.emitter.block_for(&reprs);
        let function = (self.id, shared.function(self.id));
        body::emit(self.emitter, &mut self.unit, function, Pass::Bottom { finish }, FxHashMap::default())?;
        Ok(self.emitter.join(finish, &reprs))
    }

    /// Sets aside the bits that were dropped, so that the bottom may work in place, and appends them after.
    fn copy(&mut self, ladder: Ladder, shape: Shape) -> Generate<Vec<Datum>> {
        let len = self.emitter.get(ladder.len);
        let dropped = self.emitter.ins().isub(ladder.top.len, len);
        let count = Operand::borrowed(Datum::Integer(dropped), Range::up_to(Limit::of_bits(63)));
        let whole = Operand::borrowed(Datum::String(ladder.top), Range::ANY);
        let suffix = self.emitter.primitive(
            Primitive::Low,
            &[whole, count],
            Shape { repr: Repr::String, limit: Limit::NONE },
            false,
        );
        let base = self.bottom()?[0];
        let operands = [Operand::given(base, shape.limit), Operand::given(suffix, Limit::NONE), count];
        Ok(vec![self.emitter.primitive(Primitive::Join, &operands, shape, false)])
    }

    /// The way up goes in stretches, with one check of the deadline for each.
    fn go_up(&mut self, results: &[Datum]) -> Generate<Vec<Datum>> {
        let shared = self.unit.subject.shared;
        let (function, reprs, first) =
            (shared.function(self.id), shared.result_reprs(self.id), self.ladders[0]);
        let accesses = self.accesses(function);
        let [stretch, lap, level, finish, done] = [(); 5].map(|()| self.emitter.block_for(&reprs));
        self.emitter.jump_with(stretch, results);

        let mut results = self.emitter.enter_with(stretch, &reprs);
        if let Some(leap) = &self.climb.leap {
            results = leap::emit(self.emitter, leap, (first.top, first.len), (&results, &reprs))?;
        }
        let (len, values) = (self.emitter.get(first.len), values_of(&results));
        let left = self.emitter.ins().isub(first.top.len, len);
        self.emitter.leave_unless(left, done, &values);
        let mut most = self.emitter.word(ROUNDS.div_ceil(rounds_of(function)) * u64::from(first.moving.drop));
        if let Some(leap) = &self.climb.leap {
            // The first stretch goes just far enough to leap from.
            let is_too_low = leap::is_too_low(self.emitter, leap, len);
            let near = self.emitter.word(leap.least.next_multiple_of(first.moving.drop.into()));
            most = self.emitter.ins().select(is_too_low, near, most);
        }
        let bits = self.emitter.ins().umin(left, most);
        let levels = self.emitter.ins().udiv_imm_u(bits, i64::from(first.moving.drop));
        let fuel = self.emitter.ins().imul_imm_u(levels, rounds_of(function) as i64);
        self.emitter.spend(fuel);
        let end = self.emitter.ins().iadd(len, bits);
        self.emitter.jump(lap, &values);

        let values = self.emitter.enter(lap);
        let lap_end = self.start_lap(end, &accesses);
        self.emitter.jump(level, &values);

        let below = self.emitter.enter_with(level, &reprs);
        self.step(1);
        self.bind();
        for access in &accesses {
            access.rise(self.emitter);
        }
        let (pass, by_variable) = (Pass::Up { below: &below, finish }, self.by_variable(&accesses));
        body::emit(self.emitter, &mut self.unit, (self.id, function), pass, by_variable)?;
        let values = values_of(&self.emitter.join(finish, &reprs));
        for (end, again) in [(lap_end, level), (end, lap)] {
            let goes_on = self.is_short_of(end);
            self.emitter.leave_if(goes_on, again, &values);
        }
        self.emitter.jump(stretch, &values);
        Ok(self.emitter.join(done, &reprs))
    }

    /// Starts a lap up that goes no further than `end`, and gives the first ladder's length after it.
    fn start_lap(&mut self, end: Value, accesses: &[Access]) -> Value {
        if accesses.iter().all(|access| access.window.is_none()) {
            return end;
        }
        let first = self.ladders[0];
        let (len, most) = (self.emitter.get(first.len), self.emitter.word(lap_bits(first, accesses)));
        let left = self.emitter.ins().isub(end, len);
        let bits = self.emitter.ins().umin(left, most);
        let levels = self.emitter.ins().udiv_imm_u(bits, i64::from(first.moving.drop));
        for (ladder, access) in self.ladders.iter().zip(accesses) {
            let (span, len) = (
                self.emitter.ins().imul_imm_u(levels, i64::from(ladder.moving.drop)),
                self.emitter.get(ladder.len),
            );
            let last = Str { len: self.emitter.ins().iadd(len, span), ..ladder.top };
            access.start_rising(self.emitter, last, span);
        }
        self.emitter.ins().iadd(len, bits)
    }

    /// A flag for the first ladder's length not being `end`.
    fn is_short_of(&mut self, end: Value) -> Value {
        let len = self.emitter.get(self.ladders[0].len);
        self.emitter.ins().icmp(IntCC::NotEqual, len, end)
    }

    /// How a loop that runs `function` reads each ladder. A loop only reads them, so even a string that
    /// the bottom will consume stays where it is.
    fn accesses(&mut self, function: &Function) -> Vec<Access> {
        let mut accesses = Vec::new();
        for ladder in &self.ladders {
            let address = self.unit.registers.address(self.id, ladder.var()).unwrap_or_else(|| {
                let address = self.emitter.words_address(ladder.top.data);
                self.emitter.variable(address)
            });
            accesses.push(Access::in_loop(
                self.emitter,
                address,
                (function, ladder.var()),
                ladder.moving.drop,
            ));
        }
        accesses
    }

    fn by_variable(&self, accesses: &[Access]) -> FxHashMap<Var, Access> {
        self.ladders.iter().map(|ladder| ladder.var()).zip(accesses.iter().copied()).collect()
    }

    /// Goes up by so many levels.
    fn step(&mut self, levels: i64) {
        for ladder in &self.ladders {
            let len = self.emitter.get(ladder.len);
            let len = self.emitter.plus(len, levels * i64::from(ladder.moving.drop));
            self.emitter.set(ladder.len, len);
        }
    }

    /// Gives the moving parameters their values at this level.
    fn bind(&mut self) {
        for ladder in &self.ladders {
            let mut len = self.emitter.get(ladder.len);
            if !ladder.moving.is_exact {
                len = self.emitter.at_least_zero(len);
            }

            self.unit.registers.write(
                self.emitter,
                self.id,
                ladder.var(),
                Datum::String(Str { len, ..ladder.top }),
            );
        }
    }
}

/// How far the first ladder moves in a whole lap.
fn lap_bits(first: Ladder, accesses: &[Access]) -> u64 {
    accesses.iter().map(|access| access.lap()).min().unwrap_or(1) * u64::from(first.moving.drop)
}

fn values_of(numbers: &[Datum]) -> Vec<Value> {
    numbers.iter().flat_map(|number| number.values()).collect()
}
