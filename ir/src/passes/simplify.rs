//! Rebuilds one body, folding what is known and inlining what the caller asks for.
//!
//! Functions are pure, so a repeated step may reuse the first one's value and an unused step may go.
//! A variable is never replaced by a constant other than 0, which would hide that it is a prefix.

use std::sync::Arc;

use cbcc_runtime::Number;
use rustc_hash::FxHashMap;

use crate::{
    Atom, Block, Branch, Case, Facts, FuncId, Function, Op, Origin, Place, Primitive, Program, Step, Suffix,
    Var, differences,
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
        origin: None,
        call_site: None,
        depth: 0,
        vars: function.arity() as u32,
        steps: Vec::new(),
        facts: Facts::default(),
        appends: FxHashMap::default(),
        available: FxHashMap::default(),
    };
    let results = builder.function(function, values);
    let mut body = Block { steps: builder.steps, results };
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
    Primitive(Primitive, Vec<Atom>),
}

struct Builder<'a> {
    program: &'a Program,
    inline: &'a mut dyn FnMut(FuncId) -> bool,
    /// An inlined body has had its own turn, so its calls stay calls.
    inlining: bool,
    /// That of the step being rebuilt.
    origin: Option<Origin>,
    /// While a definition is inlined, the origin of its call, which its steps take.
    call_site: Option<Origin>,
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
    fn function(&mut self, function: &Function, mut values: Vec<Atom>) -> Vec<Atom> {
        values.resize(function.vars as usize, Atom::ZERO);
        self.splice(&function.body, &mut values)
    }

    /// Adds the steps of `block` to the block being built. `values` maps its variables to ours.
    fn splice(&mut self, block: &Block, values: &mut [Atom]) -> Vec<Atom> {
        for Step { var, width, op, origin } in &block.steps {
            self.origin = self.call_site.or(*origin);
            let args: Vec<Atom> = op.operands().iter().map(|&atom| self.operand(atom, values)).collect();
            let results = match op {
                Op::Const(_) => vec![self.push(op.clone())],
                Op::Append(_, suffix) => vec![self.append(args[0], *suffix)],
                Op::Call(callee, _) => self.call(*callee, args),
                Op::Guarded { callee, safe_too, .. } => self
                    .push_wide(Op::Guarded { callee: *callee, args, safe_too: *safe_too }, *width as usize),
                Op::Oracle(oracle, _) => vec![self.push(Op::Oracle(*oracle, args))],
                Op::Primitive(primitive, _) => vec![self.push(Op::Primitive(*primitive, args))],
                Op::Case(case) => self.case(args[0], case, values),
            };
            values[var.index()..][..results.len()].copy_from_slice(&results);
        }
        block.results.iter().map(|&result| self.operand(result, values)).collect()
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
        if self.facts.outcome(atom) == Some(Branch::Zero) { Atom::ZERO } else { atom }
    }

    fn append(&mut self, mut base: Atom, mut suffix: Suffix) -> Atom {
        // Putting back a bit that was seen there gives the longer prefix.
        while let Atom::Place(Place { var, drop: drop @ 1.. }) = base
            && suffix.len > 0
            && let longer = Atom::Place(Place { var, drop: drop - 1 })
            && self.facts.outcome(longer) == Some(Branch::of_bit(suffix.bits >> (suffix.len - 1) == 1))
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
                if let Some(&Step { var: last, op: Op::Append(earlier, first), .. }) = self.steps.last()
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

    fn call(&mut self, callee: FuncId, args: Vec<Atom>) -> Vec<Atom> {
        let function = &self.program.functions[callee];
        if self.inlining || !(self.inline)(callee) || self.depth + function.body.depth() > MAX_DEPTH {
            return self.push_wide(Op::Call(callee, args), function.width());
        }
        (self.inlining, self.call_site) = (true, self.origin.filter(|_| function.defined));
        let results = self.function(function, args);
        (self.inlining, self.call_site) = (false, None);
        results
    }

    fn case(&mut self, on: Atom, case: &Case, values: &mut [Atom]) -> Vec<Atom> {
        let known = self.outcome(on);
        if let Some(arm) = known.and_then(|outcome| case.arm(outcome)) {
            return self.splice(arm, values);
        }
        let (width, origin) = (case.zero.results.len(), self.origin);
        let unreachable = Block { steps: Vec::new(), results: vec![Atom::ZERO; width] };
        let mut arms = case.arms().map(|(outcome, arm)| {
            let possible = known.is_none() || outcome != Branch::Zero;
            self.arm(on, outcome, if possible { arm } else { &unreachable }, values)
        });
        let (zero, nonzero, odd) = (arms.next().expect("an arm"), arms.next().expect("an arm"), arms.next());
        drop(arms);
        let same = |one: &Block, other: &Block| differences(one, other).is_some_and(|found| found.is_empty());
        let odd = odd.filter(|odd| !same(&nonzero, odd));
        // Where 0 gives 0 and anything else a prefix of itself, the prefix covers both.
        let covers_zero = zero.steps.is_empty()
            && nonzero.steps.is_empty()
            && zero.results == [Atom::ZERO]
            && matches!((on, nonzero.results[0]), (Atom::Place(on), Atom::Place(result)) if on.var == result.var && on.drop <= result.drop);
        if odd.is_none() && (known.is_some() || covers_zero || same(&zero, &nonzero)) {
            self.steps.extend(nonzero.steps);
            return nonzero.results;
        }
        self.origin = origin;
        self.push_wide(Op::Case(Box::new(Case { on, zero, nonzero, odd })), width)
    }

    fn arm(&mut self, on: Atom, outcome: Branch, arm: &Block, values: &mut [Atom]) -> Block {
        let outer = std::mem::take(&mut self.steps);
        self.facts.push(on, outcome);
        self.depth += 1;
        let results = self.splice(arm, values);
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
        Block { steps, results }
    }

    fn outcome(&self, atom: Atom) -> Option<Branch> {
        if let Atom::Place(Place { var, drop }) = atom
            && let Some(&(base, suffix)) = self.appends.get(&var)
            && (suffix.bits >> drop != 0 || self.facts.outcome(base).is_some_and(|base| base != Branch::Zero))
        {
            return Some(Branch::of_bit(suffix.bits >> drop & 1 == 1));
        }
        self.facts.outcome(atom)
    }

    fn push(&mut self, op: Op) -> Atom {
        self.define(op, 1).into()
    }

    fn push_wide(&mut self, op: Op, width: usize) -> Vec<Atom> {
        let Var(first) = self.define(op, width as u32);
        (first..).take(width).map(|var| Var(var).into()).collect()
    }

    /// The first variable of a step that computes `op`, which is new unless one is in scope.
    fn define(&mut self, op: Op, width: u32) -> Var {
        let var = Var(self.vars);
        if let Some(computed) = computed(&op) {
            let first = *self.available.entry(computed).or_insert(var);
            if first != var {
                return first;
            }
        }
        if let Op::Append(base, suffix) = op {
            self.appends.insert(var, (base, suffix));
        }
        self.vars += width;
        self.steps.push(Step { var, width, op, origin: self.origin });
        var
    }
}

fn computed(op: &Op) -> Option<Computed> {
    match op {
        Op::Append(base, suffix) => Some(Computed::Append(*base, *suffix)),
        Op::Call(callee, args) => Some(Computed::Call(*callee, args.clone())),
        Op::Primitive(primitive, args) => Some(Computed::Primitive(*primitive, args.clone())),
        _ => None,
    }
}

fn remove_unused(block: &mut Block, used: &mut [bool]) {
    let mark =
        |used: &mut [bool], atom: Atom| atom.var().into_iter().for_each(|var| used[var.index()] = true);
    for &result in &block.results {
        mark(used, result);
    }
    for step in block.steps.iter_mut().rev() {
        if step.vars().any(|var| used[var.index()]) {
            step.op.operands().iter().for_each(|&atom| mark(used, atom));
            if let Op::Case(case) = &mut step.op {
                case.arms_mut().for_each(|arm| remove_unused(arm, used));
            }
        }
    }
    block.steps.retain(|step| step.vars().any(|var| used[var.index()]));
}
