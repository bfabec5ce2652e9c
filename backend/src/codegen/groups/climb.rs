//! Code for a recursion that starts at the bottom and goes up. [`Climb`] has the idea.
//!
//! A level is known by the lengths of the moving parameters there. Those are kept as if the strings
//! never ran out, so that going up undoes going down, and are cut off at 0 only for the body.

use cbcc_ir::FuncId;
use cbcc_ir::Primitive;
use cbcc_ir::plan::climb::{Climb, Moving};
use cbcc_ir::plan::widths::{Limit, Range, Repr, Shape};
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
            ladders.push(Ladder { moving, position, top, len: emitter.variable(top.len) });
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
    /// Its place among the used parameters.
    position: usize,
    /// The argument that the group was called on.
    top: Str,
    /// Its length at this level, which is negative once it has run out.
    len: Variable,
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
        // The tests only read, so even a string that the bottom will consume stays where it is.
        let mut addresses = FxHashMap::default();
        for ladder in &self.ladders {
            let param = self.unit.subject.shared.params(self.id)[ladder.position];
            if param.is_owned {
                let address = self.emitter.words_address(ladder.top.data);
                addresses.insert(param.var(), self.emitter.variable(address));
            }
        }
        let [test, deeper, bottom] = [(); 3].map(|()| self.emitter.block(0));
        self.emitter.jump(test, &[]);
        self.emitter.enter(test);
        self.bind();
        let probe = (self.id, &self.climb.probe);
        body::emit(self.emitter, &mut self.unit, probe, Pass::Probe { deeper, bottom }, addresses)?;
        self.emitter.enter_sealed(deeper);
        self.step(-1);
        self.unit.tick(self.emitter, self.id);
        self.emitter.jump(test, &[]);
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

    /// The way up goes in stretches, so that one test in the loop serves for its end and for the deadline.
    fn go_up(&mut self, results: &[Datum]) -> Generate<Vec<Datum>> {
        let shared = self.unit.subject.shared;
        let (function, reprs, first) =
            (shared.function(self.id), shared.result_reprs(self.id), self.ladders[0]);
        let [stretch, level, finish, done] = [(); 4].map(|()| self.emitter.block_for(&reprs));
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
        self.emitter.jump(level, &values);

        let below = self.emitter.enter_with(level, &reprs);
        self.step(1);
        self.bind();
        let pass = Pass::Up { below: &below, finish };
        body::emit(self.emitter, &mut self.unit, (self.id, function), pass, FxHashMap::default())?;
        let values = values_of(&self.emitter.join(finish, &reprs));
        let len = self.emitter.get(first.len);
        let goes_on = self.emitter.ins().icmp(IntCC::NotEqual, len, end);
        self.emitter.leave_if(goes_on, level, &values);
        self.emitter.jump(stretch, &values);
        Ok(self.emitter.join(done, &reprs))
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
            let var = self.unit.subject.shared.params(self.id)[ladder.position].var();
            self.unit.registers.write(self.emitter, self.id, var, Datum::String(Str { len, ..ladder.top }));
        }
    }
}

fn values_of(numbers: &[Datum]) -> Vec<Value> {
    numbers.iter().flat_map(|number| number.values()).collect()
}
