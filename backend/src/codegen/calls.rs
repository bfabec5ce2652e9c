//! Code for calls: to another group, within the group, through its table, and behind a guard.

use cbcc_ir::{Atom, FuncId, Var};
use cbcc_runtime::abi::Helper;
use cranelift_codegen::ir::Value;

use super::body::Body;
use super::ownership::Mode;
use super::strings::Str;

impl Body<'_, '_, '_> {
    /// A recursive call after which nothing is left to do.
    pub(super) fn tail_call(&mut self, callee: FuncId, args: &[Atom]) {
        let all: Vec<Var> = self.held.keys().copied().collect();
        let arguments = self.pass(callee, args, &all);
        self.let_go(&all);
        self.unit.jump_to(self.emitter, callee, &arguments);
    }

    /// Any other call. It is the last use of the variables in `dying`, and gives an owned result.
    pub(super) fn call(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> Str {
        let plan = self.unit.subject.plan;
        if self.is_recursive(callee) && self.unit.table.is_some() {
            return self.tabulated_call(callee, args, dying);
        }
        let arguments = self.pass(callee, args, dying);
        let result = if self.is_recursive(callee) {
            self.descend(callee, &arguments, dying, &[]).0
        } else {
            self.unit.frames.iter().for_each(|frames| frames.hand_over(self.emitter));
            let result = self.emitter.call_group(plan.callables[&callee], &arguments);
            self.emitter.stop_unless(result.data);
            self.unit.frames.iter().for_each(|frames| frames.take_back(self.emitter));
            result
        };
        self.let_go(dying);
        result
    }

    pub(super) fn guarded_call(
        &mut self,
        callee: FuncId,
        args: &[Atom],
        safe_too: bool,
        dying: &[Var],
    ) -> Str {
        let function = &self.unit.subject.plan.program.functions[self.id];
        let tested = if safe_too { function.arity() } else { function.normal };
        let numbers = self.views(&[&args[..tested], &function.param_atoms()[..tested]].concat());
        let array = self.emitter.spill_numbers(&numbers);
        let (count, normal) = (self.emitter.word(tested as u64), self.emitter.word(function.normal as u64));
        let answer = self.emitter.checked(Helper::Guard, &[array, count, normal])[0];
        let passed = self.emitter.plus(answer, -1);
        let (refused, join, held) = (self.emitter.block(0), self.emitter.block(2), self.held.clone());
        self.emitter.leave_unless(passed, refused, &[]);

        let prefixes: Vec<Var> = (function.vars..).take(tested).map(Var).collect();
        for (&var, offset) in prefixes.iter().zip((0..).step_by(16)) {
            let prefix = self.emitter.load_number(array, offset);
            self.define(var, prefix, true);
        }
        let args: Vec<Atom> =
            prefixes.iter().map(|&var| var.into()).chain(args[tested..].iter().copied()).collect();
        let result = self.call(callee, &args, &[dying, &prefixes].concat());
        self.emitter.jump(join, &result.words());

        self.emitter.enter_sealed(refused);
        self.held = held;
        self.let_go(dying);
        let zero = self.emitter.small(0);
        self.emitter.jump(join, &zero.words());
        Str::from_words(&self.emitter.enter_sealed(join))
    }

    /// The arguments that the callee uses, owned or borrowed as it expects. A dying variable gives up
    /// its share to its last owned position, unless the call also borrows it.
    fn pass(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> Vec<Str> {
        let params: Vec<(usize, Mode)> = self.unit.subject.plan.used_params(callee).collect();
        let argument = |(index, &(param, mode)): (usize, &(usize, Mode))| {
            if mode == Mode::Borrowed {
                return self.view(args[param]);
            }
            let var = args[param].var();
            let still_needed = |(other, &(param, mode)): (usize, &(usize, Mode))| {
                args[param].var() == var && (other > index || mode == Mode::Borrowed)
            };
            self.take(
                args[param],
                var.is_some_and(|var| dying.contains(&var)) && !params.iter().enumerate().any(still_needed),
            )
        };
        params.iter().enumerate().map(argument).collect()
    }

    /// Pushes a frame, runs a member, and goes on when it returns. `extra` words are saved too, and
    /// come back beside the result.
    fn descend(
        &mut self,
        callee: FuncId,
        arguments: &[Str],
        dying: &[Var],
        extra: &[Value],
    ) -> (Str, Vec<Value>) {
        // An owned variable is saved even where it dies, because the callee borrows it.
        self.held.retain(|var, is_owned| *is_owned || !dying.contains(var));
        let saved: Vec<Var> = self.held.keys().copied().collect();
        let mut words = extra.to_vec();
        words.extend(self.twins.as_ref().map(|twins| self.emitter.get(twins.bit)));
        for &var in &saved {
            let number = self.variable(var);
            words.extend(
                self.unit.changing_words(self.id, var.index()).iter().map(|&word| number.words()[word]),
            );
        }
        let frames = self.unit.frames.expect("a group with such a call has frames");
        let (label, resume) = self.unit.new_label(self.emitter);
        frames.push(self.emitter, &words, label);
        self.unit.jump_to(self.emitter, callee, arguments);

        self.emitter.enter(resume);
        if !self.recurses_next {
            self.unit.tick(self.emitter, self.id);
        }
        let mut words = frames.pop(self.emitter, words.len()).into_iter();
        let extra = words.by_ref().take(extra.len()).collect();
        self.twins.iter().zip(words.by_ref()).for_each(|(twins, bit)| self.emitter.set(twins.bit, bit));
        saved.iter().for_each(|var| self.unit.restore(self.emitter, self.id, var.index(), &mut words));
        (Str::from_words(&self.unit.returned.map(|word| self.emitter.get(word))), extra)
    }

    /// A cell holds the call's result. With a tape, it holds where the call's suffix starts, plus one so
    /// that the cell is not empty, and where it ends.
    fn tabulated_call(&mut self, callee: FuncId, args: &[Atom], dying: &[Var]) -> Str {
        let (numbers, held) = (self.views(args), self.held.clone());
        let table = self.unit.table.clone().expect("the group has a table");
        let (tape, index) = (table.tape(callee), table.index(self.emitter, callee, &numbers));
        let (miss, join, cell) =
            (self.emitter.block(0), self.emitter.block(2), table.cell(self.emitter, index));
        let mut found = self.emitter.load_number(cell, 0);
        self.emitter.leave_unless(found.data, miss, &[]);
        if let Some(tape) = tape {
            let (tape, start) = (
                self.take(args[tape], args[tape].var().is_some_and(|var| dying.contains(&var))),
                self.emitter.plus(found.data, -1),
            );
            found = Str::from_words(
                &self.emitter.checked(Helper::Repeat, &[tape.data, tape.len, start, found.len]),
            );
        } else {
            self.emitter.retain(found.data);
        }
        self.let_go(dying);
        self.emitter.jump(join, &found.words());

        self.emitter.enter_sealed(miss);
        self.held = held;
        let arguments = self.pass(callee, args, dying);
        let extra: Vec<Value> = std::iter::once(index).chain(tape.map(|tape| numbers[tape].len)).collect();
        let (result, extra) = self.descend(callee, &arguments, dying, &extra);
        if let Some(&start) = extra.get(1) {
            let data = self.emitter.plus(start, 1);
            table.fill(self.emitter, extra[0], Str { data, len: result.len });
        } else {
            self.emitter.retain(result.data);
            table.fill(self.emitter, extra[0], result);
        }
        self.let_go(dying);
        self.emitter.jump(join, &result.words());
        Str::from_words(&self.emitter.enter_sealed(join))
    }
}
