//! Rebuilds one body, folding what is known and inlining what the caller asks for.
//!
//! Functions are pure, so a repeated step may reuse the first one's value and an unused step may go.
//! A variable is never replaced by a constant other than 0, which would hide that it is a prefix.

use std::sync::Arc;

use cbcc_runtime::Number;
use rustc_hash::FxHashMap;

use crate::{
    Atom, Block, Case, Facts, FuncId, Function, Op, Outcome, Place, Program, Step, Suffix, Var, differences,
};

/// Inlining stops before conditionals nest deeper than this.
const MAX_DEPTH: usize = 96;

/// Rebuilds the body of `id` in place.
pub(super) fn tidy(program: &mut Program, id: FuncId) {
    let function = &program.functions[id];
    program.functions[id] = simplified(program, function, function.param_atoms(), &mut |_| false);
}

/// `function` with `values` for its parameters, and with the calls that `inline` accepts inlined.
pub(super) fn simplified(
    program: &Program,
    function: &Function,
    values: Vec<Atom>,
    inline: &mut dyn FnMut(FuncId) -> bool,
) -> Function {
    let mut builder = Builder {
        program,
        inline,
        inlining: false,
        depth: 0,
        vars: function.arity() as u32,
        steps: Vec::new(),
        facts: Facts::default(),
        appends: FxHashMap::default(),
        available: FxHashMap::default(),
    };
    let result = builder.function(function, values);
    let mut body = Block { steps: builder.steps, result };
    remove_unused(&mut body, &mut vec![false; builder.vars as usize]);
    Function {
        name: function.name.clone(),
        params: function.params.clone(),
        vars: builder.vars,
        body,
        ..*function
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Computed {
    Append(Atom, Suffix),
    Call(FuncId, Vec<Atom>),
}

struct Builder<'a> {
    program: &'a Program,
    inline: &'a mut dyn FnMut(FuncId) -> bool,
    /// An inlined body has had its own turn, so its calls stay calls.
    inlining: bool,
    depth: usize,
    vars: u32,
    /// The steps of the block being built.
    steps: Vec<Step>,
    facts: Facts,
    appends: FxHashMap<Var, (Atom, Suffix)>,
    /// The steps in scope, by what they compute.
    available: FxHashMap<Computed, Var>,
}

impl Builder<'_> {
    fn function(&mut self, function: &Function, mut values: Vec<Atom>) -> Atom {
        values.resize(function.vars as usize, Atom::ZERO);
        self.splice(&function.body, &mut values)
    }

    /// Adds the steps of `block` to the block being built. `values` maps its variables to ours.
    fn splice(&mut self, block: &Block, values: &mut [Atom]) -> Atom {
        for Step { var, op } in &block.steps {
            let args: Vec<Atom> = op.operands().iter().map(|&atom| self.operand(atom, values)).collect();
            values[var.index()] = match op {
                Op::Const(_) => self.push(op.clone()),
                Op::Append(_, suffix) => self.append(args[0], *suffix),
                Op::Call(callee, _) => self.call(*callee, args),
                Op::Guarded { callee, safe_too, .. } => {
                    self.push(Op::Guarded { callee: *callee, args, safe_too: *safe_too })
                }
                Op::Oracle(oracle, _) => self.push(Op::Oracle(*oracle, args)),
                Op::Case(case) => self.case(args[0], case, values),
            };
        }
        self.operand(block.result, values)
    }

    fn operand(&self, atom: Atom, values: &[Atom]) -> Atom {
        let Atom::Place(place) = atom else { return atom };
        let mut atom = values[place.var.index()].prefix(place.drop);
        while let Atom::Place(Place { var, drop }) = atom
            && let Some(&(base, suffix)) = self.appends.get(&var)
            && drop >= suffix.len
        {
            atom = base.prefix(drop - suffix.len);
        }
        if self.facts.outcome(atom) == Some(Outcome::Zero) { Atom::ZERO } else { atom }
    }

    fn append(&mut self, mut base: Atom, mut suffix: Suffix) -> Atom {
        // Putting back a bit that was seen there gives the longer prefix.
        while let Atom::Place(Place { var, drop: drop @ 1.. }) = base
            && suffix.len > 0
            && let longer = Atom::Place(Place { var, drop: drop - 1 })
            && self.facts.outcome(longer) == Some(Outcome::of_bit(suffix.bits >> (suffix.len - 1) == 1))
        {
            base = longer;
            suffix = Suffix { bits: suffix.bits & !(1 << (suffix.len - 1)), len: suffix.len - 1 };
        }
        match base {
            _ if suffix.len == 0 => return base,
            Atom::Const(number) => {
                let long = u128::from(number) << suffix.len | u128::from(suffix.bits);
                let long = || Op::Const(Arc::new(Number::from_le_bytes(&long.to_le_bytes())));
                return suffix.after(number).map_or_else(|| self.push(long()), Atom::Const);
            }
            Atom::Place(Place { var, drop: 0 }) => {
                // Only straight after the first append, where nothing else can have kept its base alive.
                if let Some(&Step { var: last, op: Op::Append(earlier, first) }) = self.steps.last()
                    && last == var
                    && let Some(both) = first.then(suffix)
                {
                    (base, suffix) = (earlier, both);
                }
            }
            Atom::Place(_) => {}
        }
        self.push(Op::Append(base, suffix))
    }

    fn call(&mut self, callee: FuncId, args: Vec<Atom>) -> Atom {
        let function = &self.program.functions[callee];
        if self.inlining || !(self.inline)(callee) || self.depth + function.body.depth() > MAX_DEPTH {
            return self.push(Op::Call(callee, args));
        }
        self.inlining = true;
        let result = self.function(function, args);
        self.inlining = false;
        result
    }

    fn case(&mut self, on: Atom, case: &Case, values: &mut [Atom]) -> Atom {
        let known = self.outcome(on);
        if let Some(arm) = known.and_then(|outcome| case.arm(outcome)) {
            return self.splice(arm, values);
        }
        let unreachable = Block::of(Atom::ZERO);
        let mut arms = case.arms().map(|(outcome, arm)| {
            let possible = known.is_none() || outcome != Outcome::Zero;
            self.arm(on, outcome, if possible { arm } else { &unreachable }, values)
        });
        let (zero, nonzero, odd) = (arms.next().expect("an arm"), arms.next().expect("an arm"), arms.next());
        drop(arms);
        let same = |one: &Block, other: &Block| differences(one, other).is_some_and(|found| found.is_empty());
        let odd = odd.filter(|odd| !same(&nonzero, odd));
        // Where 0 gives 0 and anything else a prefix of itself, the prefix covers both.
        let covers_zero = zero.steps.is_empty()
            && nonzero.steps.is_empty()
            && zero.result == Atom::ZERO
            && matches!((on, nonzero.result), (Atom::Place(on), Atom::Place(result)) if on.var == result.var && on.drop <= result.drop);
        if odd.is_none() && (known.is_some() || covers_zero || same(&zero, &nonzero)) {
            self.steps.extend(nonzero.steps);
            return nonzero.result;
        }
        self.push(Op::Case(Box::new(Case { on, zero, nonzero, odd })))
    }

    fn arm(&mut self, on: Atom, outcome: Outcome, arm: &Block, values: &mut [Atom]) -> Block {
        let outer = std::mem::take(&mut self.steps);
        self.facts.push(on, outcome);
        self.depth += 1;
        let result = self.splice(arm, values);
        self.depth -= 1;
        self.facts.pop();
        let steps = std::mem::replace(&mut self.steps, outer);
        for step in &steps {
            if let Some(computed) = computed(&step.op)
                && self.available.get(&computed) == Some(&step.var)
            {
                self.available.remove(&computed);
            }
        }
        Block { steps, result }
    }

    fn outcome(&self, atom: Atom) -> Option<Outcome> {
        if let Atom::Place(Place { var, drop }) = atom
            && let Some(&(base, suffix)) = self.appends.get(&var)
            && (suffix.bits >> drop != 0
                || self.facts.outcome(base).is_some_and(|base| base != Outcome::Zero))
        {
            return Some(Outcome::of_bit(suffix.bits >> drop & 1 == 1));
        }
        self.facts.outcome(atom)
    }

    fn push(&mut self, op: Op) -> Atom {
        let var = Var(self.vars);
        if let Some(computed) = computed(&op) {
            let first = *self.available.entry(computed).or_insert(var);
            if first != var {
                return first.into();
            }
        }
        if let Op::Append(base, suffix) = op {
            self.appends.insert(var, (base, suffix));
        }
        self.vars += 1;
        self.steps.push(Step { var, op });
        var.into()
    }
}

fn computed(op: &Op) -> Option<Computed> {
    match op {
        Op::Append(base, suffix) => Some(Computed::Append(*base, *suffix)),
        Op::Call(callee, args) => Some(Computed::Call(*callee, args.clone())),
        _ => None,
    }
}

fn remove_unused(block: &mut Block, used: &mut [bool]) {
    let mark =
        |used: &mut [bool], atom: Atom| atom.var().into_iter().for_each(|var| used[var.index()] = true);
    mark(used, block.result);
    for step in block.steps.iter_mut().rev() {
        if used[step.var.index()] {
            step.op.operands().iter().for_each(|&atom| mark(used, atom));
            if let Op::Case(case) = &mut step.op {
                case.arms_mut().for_each(|arm| remove_unused(arm, used));
            }
        }
    }
    block.steps.retain(|step| used[step.var.index()]);
}
