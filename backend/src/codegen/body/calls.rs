//! Code for calls: to another group, within the group, through its table, and behind a guard.

use cbcc_ir::plan::fill::Axis;
use cbcc_ir::plan::widths::Repr;
use cbcc_ir::{Atom, FuncId, Guard, Var};
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::{Type, Value};
use cranelift_frontend::Variable;

use super::operands::Wanted;
use super::{Body, Pass};
use crate::codegen::calling::subject::Param;
use crate::codegen::state::rows::Move;
use crate::codegen::values::datum::Datum;
use crate::codegen::values::strings::Str;

impl Body<'_, '_, '_> {
    /// A recursive call after which nothing is left to do.
    pub(super) fn tail_call(&mut self, callee: FuncId, args: &[Atom]) {
        let (arguments, lent) = self.pass_arguments(callee, args, &self.all_held());
        assert!(lent.is_empty(), "a tail call's callee owns what nobody else would release");
        self.unit.jump_to(self.emitter, callee, &arguments);
    }

    /// Any other call. It is the last use of the variables in `dying`, and gives owned results.
    pub(super) fn call(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> Vec<Datum> {
        if !self.is_recursive(callee) {
            return self.outer_call(callee, args, dying);
        }
        let results = match self.pass {
            Pass::Whole if self.unit.table.is_some() => return self.tabulated_call(callee, args, dying),
            Pass::Whole => return self.descend(callee, args, dying, &[]).0,
            Pass::Up { below, .. } => below.to_vec(),
            Pass::Cell { rows, .. } => {
                let up = self.move_along(rows.fill.rows, callee, args);
                let left =
                    rows.fill.columns.map_or(Move::STAY, |columns| self.move_along(columns, callee, args));
                rows.read(self.emitter, callee, up, left)
            }
            Pass::Probe { .. } | Pass::Bottom { .. } => {
                // Only a function with no way to end has a bottom that gets here.
                self.emitter.unreachable();
                let never = self.emitter.block(0);
                self.emitter.enter_sealed(never);
                self.zeros(callee)
            }
        };
        self.let_go(dying);
        results
    }

    /// Where a recursive call goes in a table that fills in order.
    fn move_along(&mut self, axis: Axis, callee: FuncId, args: &[Atom]) -> Move {
        let mut params = self.unit.subject.strategy.flow.used_params(callee);
        let (param, _) = params.find(|&(_, class)| class == axis.class).expect("each member has each axis");
        match args[param] {
            Atom::Place(place) if place.var.index() < self.shared.function(self.id).arity() => {
                let may_run_out = self.facts.min_len(place.var) + axis.stride <= place.drop;
                let positions = place.drop / axis.stride;
                if may_run_out { Move::BackAtMost(positions) } else { Move::Back(positions) }
            }
            prefix => Move::To(self.key(prefix).len),
        }
    }

    fn outer_call(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> Vec<Datum> {
        let (arguments, lent) = self.pass_arguments(callee, args, dying);
        if let Some(frames) = self.unit.frames {
            frames.hand_over(self.emitter);
        }
        let results = self.shared.callables[&callee].call(
            self.emitter,
            &arguments,
            self.shared.widths(callee).results(),
        );
        if let Some(frames) = self.unit.frames {
            frames.take_back(self.emitter);
        }
        self.let_go(&lent);
        results
    }

    pub(super) fn guarded_call(
        &mut self,
        callee: FuncId,
        args: &[Atom],
        safe_too: bool,
        dying: &[Var],
    ) -> Vec<Datum> {
        let guard = Guard::of(self.shared.function(self.id), self.shared.function(callee), safe_too);
        let guard = guard.expect("the verifier has seen that it fits");
        let params = guard.params.iter().map(|&param| Atom::from(Var(param as u32)));
        let lent = self.lend(&guard.args.iter().map(|&arg| args[arg]).chain(params).collect::<Vec<_>>());
        let array =
            self.emitter.spill_numbers(&lent.iter().map(|number| number.datum.string()).collect::<Vec<_>>());
        let [count, normal] = [guard.args.len(), guard.normal].map(|number| self.emitter.word(number as u64));
        let answer = self.emitter.checked(Helper::Guard, &[array, count, normal])[0];
        self.emitter.discard(&lent);
        let (passed, reprs) = (self.emitter.plus(answer, -1), self.shared.result_reprs(callee));
        let (refused, join, held) =
            (self.emitter.block(0), self.emitter.block_for(&reprs), self.held.clone());
        self.emitter.leave_unless(passed, refused, &[]);

        let (mut args, mut ending) = (args.to_vec(), dying.to_vec());
        for (&arg, offset) in guard.args.iter().zip((0..).step_by(16)) {
            let prefix = Datum::String(self.emitter.load_number(array, offset));
            let var = self.temporary(prefix);
            args[arg] = var.into();
            ending.push(var);
        }
        let results = self.call(callee, &args, &ending);
        self.emitter.jump_with(join, &results);

        self.emitter.enter_sealed(refused);
        self.held = held;
        self.let_go(dying);
        let zeros = self.zeros(callee);
        self.emitter.jump_with(join, &zeros);
        self.emitter.join(join, &reprs)
    }

    fn zeros(&mut self, callee: FuncId) -> Vec<Datum> {
        self.shared.result_reprs(callee).into_iter().map(|repr| self.emitter.zero(repr)).collect()
    }

    /// The arguments that the callee uses, as it expects them, and the variables that it borrows last.
    fn pass_arguments(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> (Vec<Datum>, Vec<Var>) {
        let wanted =
            |param: &Param| Wanted { atom: args[param.index], repr: param.repr, is_owned: param.is_owned };
        self.hand_over(&self.shared.params(callee).iter().map(wanted).collect::<Vec<_>>(), dying)
    }

    /// Pushes a frame, runs a member, and goes on when it returns. `extra` words are saved too, and
    /// come back beside the results.
    fn descend(
        &mut self,
        callee: FuncId,
        args: &[Atom],
        dying: &[Var],
        extra: &[Value],
    ) -> (Vec<Datum>, Vec<Value>) {
        let (arguments, lent) = self.pass_arguments(callee, args, dying);
        let mut saved: Vec<Variable> = self.twins.iter().map(|twins| twins.bit).collect();
        for var in self.all_held() {
            saved.extend(self.unit.registers.changing(self.emitter, self.id, var));
        }
        let mut values: Vec<Value> = saved.iter().map(|&variable| self.emitter.get(variable)).collect();
        values.extend(extra);
        let types: Vec<Type> = values.iter().map(|&value| self.emitter.type_of(value)).collect();
        let frames = self.unit.frames.expect("a group with such a call has frames");
        let (label, resume) = self.unit.new_label(self.emitter);
        frames.push(self.emitter, &values, label);
        self.unit.jump_to(self.emitter, callee, &arguments);

        self.emitter.enter(resume);
        if !self.recurses_next {
            self.unit.tick(self.emitter, self.id);
        }
        let mut values = frames.pop(self.emitter, &types);
        let extra = values.split_off(saved.len());
        for (variable, value) in saved.into_iter().zip(values) {
            self.emitter.set(variable, value);
        }
        let results = self.unit.results(self.emitter, &self.shared.result_reprs(callee));
        self.let_go(&lent);
        (results, extra)
    }

    /// A cell holds the call's results. With a tape, it holds where the call's suffix starts and ends.
    fn tabulated_call(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> Vec<Datum> {
        let (table, held) = (self.unit.table.clone().expect("the group has a table"), self.held.clone());
        let keys: Vec<Str> =
            table.keyed(callee).into_iter().map(|(param, _)| self.key(args[param])).collect();
        let tape = table.tape(callee).map(|tape| args[tape]);
        let before = tape.map(|tape| self.key(tape));
        let (index, reprs) =
            (table.index(self.emitter, callee, &keys, before), self.shared.result_reprs(callee));
        let (miss, join) = (self.emitter.block(0), self.emitter.block_for(&reprs));
        let found = if let Some(tape) = tape {
            let suffix = table.read(self.emitter, index, &[Repr::Word; 2], miss);
            let tape = self.give(&[tape], &[Repr::String], dying);
            let words = self.emitter.pack(&[tape, suffix].concat());
            vec![Datum::String(Str::from_words(&self.emitter.checked(Helper::Repeat, &words)))]
        } else {
            table.read(self.emitter, index, &reprs, miss)
        };
        self.let_go(dying);
        self.emitter.jump_with(join, &found);

        self.emitter.enter_sealed(miss);
        self.held = held;
        let extra: Vec<Value> = std::iter::once(index).chain(before.map(|tape| tape.len)).collect();
        let (results, extra) = self.descend(callee, args, dying, &extra);
        match extra[..] {
            [index, start] => {
                table.write(self.emitter, index, &[start, results[0].string().len].map(Datum::Integer))
            }
            _ => table.write(self.emitter, extra[0], &results),
        }
        self.emitter.jump_with(join, &results);
        self.emitter.join(join, &reprs)
    }

    /// An argument that a table looks at, which the plan has kept a string unless it is a constant.
    fn key(&mut self, atom: Atom) -> Str {
        let operand = self.operand(atom);
        self.emitter.lend(operand).datum.string()
    }
}
