//! One native function for a group: how it is entered, how its members reach each other, and how it ends.

use std::collections::BTreeMap;

use cbcc_ir::strategy::Recursion;
use cbcc_ir::{Facts, FuncId, Var};
use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::Variable;
use cranelift_module::FuncId as Native;
use rustc_hash::FxHashMap;

use super::body::Body;
use super::clock::Clock;
use super::emitter::Emitter;
use super::frames::{Frames, LAST_LABEL};
use super::ownership::Mode;
use super::pending::Pending;
use super::strings::Str;
use super::table::Table;
use super::{Callable, Definer, Generate, Subject, transducer};
use crate::liveness::Liveness;

/// The state that the members in one native function share.
pub(super) struct Unit<'a> {
    pub subject: Subject<'a>,
    /// Where each member starts. The block takes the words of its parameters that are not steady.
    pub heads: FxHashMap<FuncId, Block>,
    /// By class, for the borrowed parameters that always come from one argument.
    pub steady: Vec<Option<Steady>>,
    /// The two words of each IR variable. Members never run at once, so they share these.
    pub variables: Vec<[Variable; 2]>,
    /// A member leaves its result in `returned`, and jumps to `exit`.
    pub returned: [Variable; 2],
    pub exit: Block,
    pub frames: Option<Frames>,
    /// Where each label leads, counted from `first_label`.
    pub labels: Vec<Block>,
    pub first_label: u64,
    /// In a group that is compiled in parts, the label that starts each member.
    pub elsewhere: Option<&'a FxHashMap<FuncId, u64>>,
    pub pending: Option<Pending>,
    pub table: Option<Table<'a>>,
    /// The code that steps a transducer through whole words.
    pub word_step: Option<Native>,
    /// The ordinary steps to take before the transducer is tried again.
    pub patience: Variable,
    clock: Option<Clock>,
}

/// What no recursive call changes about a class, and so is neither passed nor saved.
#[derive(Clone, Copy)]
pub(super) struct Steady {
    pub data: Variable,
    /// Where its words can be read.
    pub words: Variable,
    /// Its length on entry, and whether that too stays the same.
    pub len: Variable,
    pub is_invariant: bool,
}

/// Compiles a group, and gives the way to call each of `entered`.
pub(super) fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let words = entered.iter().map(|&id| 2 * subject.plan.used_params(id).count()).max().unwrap_or(0);
    let has_selector = entered.len() > 1;
    let word_step = transducer::define_step(definer, subject)?;
    let function =
        definer.define(subject.name(), usize::from(has_selector) + words, 2, |emitter, params| {
            let mut unit = Unit::new(emitter, subject, &subject.group.members, true);
            unit.word_step = word_step;
            let (selector, arguments) = params.split_at(has_selector.into());
            let arguments: Vec<Str> = arguments.chunks(2).map(Str::from_words).collect();
            let selector = selector.first().copied().unwrap_or_else(|| emitter.word(0));
            unit.enter(emitter, entered, selector, &arguments);
            unit.members(emitter, &subject.group.members)?;
            unit.end(emitter);
            Ok(())
        })?;
    Ok((0..entered.len())
        .map(|index| Callable { function, selector: has_selector.then_some(index), words })
        .collect())
}

impl<'a> Unit<'a> {
    /// `is_whole` says that `members` are all of the group, so that registers last as long as it runs.
    pub fn new(emitter: &mut Emitter<'_>, subject: Subject<'a>, members: &[FuncId], is_whole: bool) -> Self {
        let Subject { plan, group, strategy } = subject;
        let mut is_steady: Vec<bool> = strategy
            .flow
            .classes
            .values()
            .map(|class| is_whole && group.is_recursive() && class.has_one_origin())
            .collect();
        for &id in members {
            plan.used_params(id).for_each(|(param, mode)| {
                is_steady[strategy.flow.class_of(id, param).index()] &= mode == Mode::Borrowed
            });
        }
        let steady = |(class, is_steady): (&cbcc_ir::Class, bool)| {
            is_steady.then(|| {
                let zero = emitter.small(0);
                Steady {
                    data: emitter.variable(zero.data),
                    words: emitter.variable(zero.len),
                    len: emitter.variable(zero.len),
                    is_invariant: class.is_invariant(),
                }
            })
        };
        let steady = strategy.flow.classes.values().zip(is_steady).map(steady).collect();
        // A guarded call needs a variable for each of its arguments.
        let variables = members
            .iter()
            .map(|&id| &plan.program.functions[id])
            .map(|function| function.vars as usize + function.arity())
            .max();
        let mut unit = Self {
            subject,
            heads: FxHashMap::default(),
            steady,
            variables: (0..variables.unwrap_or(0))
                .map(|_| [(); 2].map(|()| emitter.builder.declare_var(cranelift_codegen::ir::types::I64)))
                .collect(),
            returned: [emitter.zeroed_variable(), emitter.zeroed_variable()],
            exit: emitter.block(0),
            frames: None,
            labels: Vec::new(),
            first_label: LAST_LABEL,
            elsewhere: None,
            pending: (strategy.recursion == Recursion::Loop).then(|| Pending::new(emitter)),
            table: None,
            word_step: None,
            patience: transducer::initial_patience(emitter),
            // Calls that fan out can take exponential time with no recursion at all.
            clock: (group.is_recursive() || plan.program.functions[members[0]].body.callees().len() > 1)
                .then(|| Clock::start(emitter)),
        };
        for &id in members {
            let words = plan.used_params(id).map(|(param, _)| unit.changing_words(id, param).len()).sum();
            unit.heads.insert(id, emitter.block(words));
        }
        unit
    }

    pub fn steady_param(&self, member: FuncId, param: usize) -> Option<Steady> {
        let is_param = param < self.subject.plan.program.functions[member].arity();
        is_param.then(|| self.steady[self.subject.strategy.flow.class_of(member, param).index()])?
    }

    /// Which of a variable's two words, data and length, have to be passed and saved.
    pub fn changing_words(&self, member: FuncId, variable: usize) -> &'static [usize] {
        match self.steady_param(member, variable) {
            None => &[0, 1],
            Some(Steady { is_invariant: false, .. }) => &[1],
            Some(_) => &[],
        }
    }

    /// Gives a variable its changing words from `words`, and its steady ones.
    pub fn restore(
        &self,
        emitter: &mut Emitter<'_>,
        member: FuncId,
        variable: usize,
        words: &mut impl Iterator<Item = Value>,
    ) {
        if let Some(Steady { data, len, .. }) = self.steady_param(member, variable) {
            for (word, steady) in self.variables[variable].into_iter().zip([data, len]) {
                let value = emitter.get(steady);
                emitter.set(word, value);
            }
        }
        self.changing_words(member, variable)
            .iter()
            .zip(words)
            .for_each(|(&word, value)| emitter.set(self.variables[variable][word], value));
    }

    /// Goes to a member, with a number for each of its used parameters.
    pub fn jump_to(&self, emitter: &mut Emitter<'_>, member: FuncId, arguments: &[Str]) {
        let params = self.subject.plan.used_params(member).zip(arguments);
        let words: Vec<Value> = params
            .flat_map(|((param, _), number)| {
                self.changing_words(member, param).iter().map(|&word| number.words()[word])
            })
            .collect();
        match (self.heads.get(&member), self.elsewhere.zip(self.frames)) {
            (Some(&head), _) => emitter.jump(head, &words),
            (None, parts) => {
                let (labels, frames) = parts.expect("a member is here or in another part");
                frames.push(emitter, &words, labels[&member]);
                emitter.jump(self.exit, &[]);
            }
        }
    }

    /// Counts entering a member, or coming back to it.
    pub fn tick(&self, emitter: &mut Emitter<'_>, member: FuncId) {
        if let Some(clock) = self.clock.filter(|_| self.subject.group.is_recursive()) {
            clock.tick(emitter, &self.subject.plan.program.functions[member]);
        }
    }

    /// A label for a frame, and the block that it leads to.
    pub fn new_label(&mut self, emitter: &mut Emitter<'_>) -> (u64, Block) {
        self.labels.push(emitter.block(0));
        (self.first_label + self.labels.len() as u64 - 1, self.labels[self.labels.len() - 1])
    }

    pub fn members(&mut self, emitter: &mut Emitter<'_>, members: &[FuncId]) -> Generate<()> {
        for &id in members {
            let function = &self.subject.plan.program.functions[id];
            let mut words = emitter.enter(self.heads[&id]).into_iter();
            let mut held = BTreeMap::new();
            for (param, mode) in self.subject.plan.used_params(id) {
                self.restore(emitter, id, param, &mut words);
                held.insert(Var(param as u32), mode == Mode::Owned);
            }
            self.tick(emitter, id);
            let liveness = Liveness::of(function);
            let mut body = Body {
                emitter,
                unit: self,
                id,
                liveness: &liveness,
                held,
                facts: Facts::default(),
                recurses_next: false,
                twins: None,
            };
            body.try_transducer()?;
            body.tail_block(&function.body)?;
        }
        Ok(())
    }

    fn enter(&mut self, emitter: &mut Emitter<'_>, entered: &[FuncId], selector: Value, arguments: &[Str]) {
        let Subject { plan, group, strategy } = self.subject;
        let ready = emitter.block(0);
        for_each_entry(emitter, entered, selector, |emitter, id| {
            for ((param, _), number) in plan.used_params(id).zip(arguments) {
                if let Some(steady) = self.steady_param(id, param) {
                    let words = emitter.words_address(number.data);
                    [(steady.data, number.data), (steady.len, number.len), (steady.words, words)]
                        .into_iter()
                        .for_each(|(variable, value)| emitter.set(variable, value));
                }
            }
            emitter.jump(ready, &[]);
        });
        emitter.enter_sealed(ready);
        self.table = Table::open(
            emitter,
            self.subject,
            &self.steady.iter().map(|steady| steady.map(|steady| steady.len)).collect::<Vec<_>>(),
        );
        if matches!(strategy.recursion, Recursion::Frames | Recursion::Table { .. }) {
            let frames = Frames::open(emitter, group.calls.len() as u64);
            let (last, _) = self.new_label(emitter);
            frames.push(emitter, &[], last);
            self.frames = Some(frames);
        }
        for_each_entry(emitter, entered, selector, |emitter, id| self.jump_to(emitter, id, arguments));
    }

    fn end(&mut self, emitter: &mut Emitter<'_>) {
        emitter.enter(self.exit);
        if let Some(frames) = self.frames {
            let label = frames.pop_label(emitter);
            emitter.switch(label, &self.labels);
            emitter.enter(self.labels[0]);
            frames.hand_over(emitter);
        }
        self.table.iter().for_each(|table| table.close(emitter));
        let result = Str::from_words(&self.returned.map(|word| emitter.get(word)));
        let result = self.pending.map_or(result, |pending| pending.finish(emitter, result));
        emitter.finish_with(&result.words());
    }
}

fn for_each_entry(
    emitter: &mut Emitter<'_>,
    entered: &[FuncId],
    selector: Value,
    mut branch: impl FnMut(&mut Emitter<'_>, FuncId),
) {
    let blocks: Vec<Block> = entered.iter().map(|_| emitter.block(0)).collect();
    emitter.switch(selector, &blocks);
    for (&id, block) in entered.iter().zip(blocks) {
        emitter.enter_sealed(block);
        branch(emitter, id);
    }
}
