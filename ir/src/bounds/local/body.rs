//! Runs one body on bounds.

use std::mem::{replace, take};

use super::numbers::{Definition, Id, Known, Numbers};
use super::{Body, Charge, Leaf, ParamFloors, Site, Work};
use crate::bounds::formula::{Factor, Measure, Polynomial, Size, Subject, Symbol};
use crate::bounds::summary::{Extent, Summary};
use crate::meanings::Meanings;
use crate::{
    Atom, Block, Branch, Case, FuncId, Function, Groups, Guard, Op, OracleId, Origin, Primitive, Program,
    Step,
};

/// A callee that is not recursive is looked into if that takes at most so many steps. Its body then sees
/// what the caller knows, and the caller learns what its tests mean.
const MAX_INLINED_STEPS: usize = 24;

/// All that is known before a group is analysed.
#[derive(Clone, Copy)]
pub(in crate::bounds) struct Context<'a> {
    pub program: &'a Program,
    pub groups: &'a Groups,
    pub meanings: &'a Meanings,
    /// By function. Those of the group's callees are there.
    pub summaries: &'a [Option<Summary>],
}

/// What is assumed of an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::bounds) enum Knowledge {
    Constant(u64),
    /// It has at least so many bits.
    Long(u64),
}

impl<'a> Context<'a> {
    pub fn summary(self, function: FuncId) -> &'a Summary {
        self.summaries[function.index()].as_ref().expect("callees are analysed first")
    }
}

/// Runs the body of `id`. Its recursive calls are numbered from `first_site`.
pub(in crate::bounds) fn run(
    context: Context<'_>,
    id: FuncId,
    assumed: &[Knowledge],
    first_site: usize,
) -> Body {
    run_body(context, (id, &context.program.functions[id]), assumed, first_site)
}

/// Bounds on each result of `id`, if it has a meaning that holds on all arguments.
pub(in crate::bounds) fn run_meaning(context: Context<'_>, id: FuncId) -> Option<Vec<Extent>> {
    let meaning = context.meanings.exact(id)?;
    run_body(context, (id, meaning), &vec![Knowledge::Long(0); meaning.arity()], 0).results()
}

fn run_body(
    context: Context<'_>,
    (id, function): (FuncId, &Function),
    assumed: &[Knowledge],
    first_site: usize,
) -> Body {
    let mut numbers = Numbers::default();
    let mut params = Vec::new();
    for (param, &knowledge) in assumed.iter().enumerate() {
        params.push(match knowledge {
            Knowledge::Constant(number) => numbers.constant(number),
            Knowledge::Long(bits) => numbers.subject(Subject::param(param, function.normal), bits),
        });
    }
    let body = Body { variables: function.vars.into(), ..Body::default() };
    let mut runner = Runner {
        context,
        id,
        params,
        first_site,
        numbers,
        body,
        work: Vec::new(),
        call_site: None,
        is_free: false,
    };
    let mut variables = runner.params.clone();
    variables.resize(function.vars as usize, 0);
    runner.tail(&function.body, &mut variables);
    Body { work: runner.work, ..runner.body }
}

struct Runner<'a> {
    context: Context<'a>,
    id: FuncId,
    params: Vec<Id>,
    first_site: usize,
    numbers: Numbers,
    body: Body,
    /// What has happened so far in the innermost arm.
    work: Vec<Work>,
    /// While a callee is looked into, the place of its call.
    call_site: Option<Origin>,
    /// Set while a meaning is run, which stands for code that has been charged for.
    is_free: bool,
}

impl Runner<'_> {
    /// Runs a block whose results are the function's. Each arm of a last conditional is a leaf of its own.
    fn tail(&mut self, block: &Block, variables: &mut [Id]) {
        for (position, step) in block.steps.iter().enumerate() {
            if let Op::Case(case) = &step.op
                && position + 1 == block.steps.len()
                && step.gives(&block.results)
            {
                let tested = self.atom(case.on, variables);
                return self.arms(tested, case, |runner, _, arm| runner.tail(arm, variables));
            }
            self.step(step, variables);
        }
        let results = self.atoms(&block.results, variables);
        self.work.push(Work::Leaf(self.body.leaves.len()));
        self.body.leaves.push(Leaf { results: self.extents(&results), floors: self.floors() });
    }

    fn block(&mut self, block: &Block, variables: &mut [Id]) -> Vec<Id> {
        for step in &block.steps {
            self.step(step, variables);
        }
        self.atoms(&block.results, variables)
    }

    fn step(&mut self, step: &Step, variables: &mut [Id]) {
        self.body.steps += usize::from(!self.is_free);
        let (args, origin) = (self.atoms(step.op.operands(), variables), self.call_site.or(step.origin));
        let results = match &step.op {
            Op::Const(number) => {
                let known = Known::within(Size::constant(number.bits()), Size::UNKNOWN);
                vec![self.numbers.add(Known { shortest: number.bits(), ..known })]
            }
            Op::Append(_, suffix) => {
                vec![match self.numbers.as_constant(args[0]).and_then(|base| suffix.after(base)) {
                    Some(number) => self.numbers.constant(number),
                    None => self.numbers.add(self.numbers.append(args[0], suffix.bits, suffix.len)),
                }]
            }
            Op::Primitive(primitive, _) => {
                self.body.reach.leaps |= !self.is_free && *primitive != Primitive::Low;
                // Their scratch memory is as long as their operands, however short the result.
                let has_scratch = matches!(
                    primitive,
                    Primitive::Divide | Primitive::Remainder | Primitive::Gcd | Primitive::Root
                );
                if has_scratch && !self.is_free {
                    self.body.made.extend(args.iter().map(|&arg| self.numbers.extent(arg)));
                }
                vec![self.numbers.apply(*primitive, &args)]
            }
            Op::Oracle(oracle, _) => vec![self.oracle(*oracle, &args)],
            Op::Case(case) => self.case(args[0], case, variables),
            Op::Call(callee, _) | Op::Guarded { callee, .. }
                if self.context.groups.together(*callee, self.id) =>
            {
                self.site(*callee, &step.op, &args, origin)
            }
            Op::Call(callee, _) => self.call(*callee, &args, origin),
            // Its guard may refuse, so nothing is known of the result from below.
            Op::Guarded { callee, .. } => {
                let results = self.charge(*callee, &args, origin);
                results
                    .into_iter()
                    .map(|extent| self.numbers.add(Known { extent, ..Known::default() }))
                    .collect()
            }
        };
        let is_made = matches!(step.op, Op::Const(_) | Op::Append(..) | Op::Primitive(..) | Op::Oracle(..));
        for (var, result) in step.vars().zip(results) {
            variables[var.index()] = result;
            if !matches!(step.op, Op::Case(_)) {
                self.numbers.place(result, origin);
            }
            if is_made && !self.is_free {
                self.body.made.push(self.numbers.extent(result));
            }
        }
    }

    /// Runs each arm that can be taken, with what its test shows.
    fn arms(&mut self, tested: Id, case: &Case, mut run: impl FnMut(&mut Self, Branch, &Block)) {
        let (outer, mut choices) = (take(&mut self.work), Vec::new());
        for (branch, arm) in case.arms() {
            if self.numbers.allows(tested, branch) {
                let mark = self.numbers.mark();
                self.numbers.learn(tested, branch);
                run(self, branch, arm);
                self.numbers.restore(mark);
                choices.push(take(&mut self.work));
            }
        }
        self.work = outer;
        if choices.iter().any(|choice| !choice.is_empty()) {
            self.work.push(Work::Choice(choices));
        }
    }

    fn case(&mut self, tested: Id, case: &Case, variables: &mut [Id]) -> Vec<Id> {
        let mut possible = case.arms().filter(|&(branch, _)| self.numbers.allows(tested, branch));
        if let (Some((_, only)), None) = (possible.next(), possible.next()) {
            return self.block(only, variables);
        }
        let mut merged: Vec<Option<Known>> = vec![None; case.zero.results.len()];
        let (mut arms, earlier_sites) = (vec![Vec::new(); merged.len()], self.body.sites.len());
        self.arms(tested, case, |runner, branch, arm| {
            for (component, id) in runner.block(arm, variables).into_iter().enumerate() {
                let own = Known { extent: runner.numbers.extent(id), ..runner.numbers.get(id).clone() };
                merged[component] =
                    Some(merged[component].take().map_or(own.clone(), |earlier| earlier.or(&own)));
                arms[component].push((branch, id));
            }
        });
        for site in &mut self.body.sites[earlier_sites..] {
            site.is_optional = true;
        }
        let choice = |(known, arms): (Option<Known>, _)| Known {
            definition: Definition::Choice(tested, arms),
            ..known.unwrap_or_default()
        };
        merged.into_iter().zip(arms).map(choice).map(|known| self.numbers.add(known)).collect()
    }

    fn oracle(&mut self, oracle: OracleId, args: &[Id]) -> Id {
        self.body.reach.include_oracle(oracle);
        let safe = &args[self.context.program.oracles[oracle].normal..];
        let longest =
            safe.iter().fold(Size::constant(0), |longest, &id| longest.or(&self.numbers.extent(id).length));
        self.numbers
            .add(Known::within(longest.plus(&Polynomial::of(Factor::Oracle(oracle)).into()), Size::UNKNOWN))
    }

    fn call(&mut self, callee: FuncId, args: &[Id], origin: Option<Origin>) -> Vec<Id> {
        let Context { program, meanings, .. } = self.context;
        let meaning = meanings.exact(callee);
        let is_small =
            self.context.summary(callee).inlined_steps.is_some_and(|steps| steps <= MAX_INLINED_STEPS);
        if is_small && meaning.is_none() && meanings.at_most(callee).is_none() {
            self.body.variables += u64::from(program.functions[callee].vars);
            return self.look_into(&program.functions[callee], args, origin);
        }
        let extents = self.charge(callee, args, origin);
        let Some(meaning) = meaning else {
            let cap = meanings.at_most(callee).map(|param| self.numbers.extent(args[param]));
            let capped =
                extents.into_iter().map(|extent| cap.as_ref().map_or(extent.clone(), |cap| cap.and(&extent)));
            return capped.map(|extent| self.numbers.add(Known { extent, ..Known::default() })).collect();
        };
        let was_free = replace(&mut self.is_free, true);
        let results = self.look_into(meaning, args, origin);
        self.is_free = was_free;
        for (&result, extent) in results.iter().zip(&extents) {
            self.numbers.also(result, extent);
        }
        results
    }

    fn look_into(&mut self, function: &Function, args: &[Id], origin: Option<Origin>) -> Vec<Id> {
        let mut variables = args.to_vec();
        variables.resize(function.vars as usize, 0);
        // A helper is part of the text of its caller, so its own places are the better ones.
        let outer = self.call_site;
        if function.defined || self.is_free {
            self.call_site = origin;
        }
        let results = self.block(&function.body, &mut variables);
        self.call_site = outer;
        results
    }

    /// Pays for a call of another group, and gives what its summary says of the results.
    fn charge(&mut self, callee: FuncId, args: &[Id], origin: Option<Origin>) -> Vec<Extent> {
        let (summary, args) = (self.context.summary(callee), self.extents(args));
        let size = |symbol: Symbol| {
            args[symbol.param().expect("a summary speaks of parameters")].size(symbol.measure)
        };
        let at_args =
            |result: &Extent| Extent::new(result.length.substitute(&size), result.value.substitute(&size));
        let results = summary.results.iter().map(at_args).collect();
        self.body.reach.include(&summary.reach);
        self.work.push(Work::Charge(self.body.charges.len()));
        self.body.charges.push(Charge { callee, args, origin });
        results
    }

    fn site(&mut self, callee: FuncId, op: &Op, args: &[Id], origin: Option<Origin>) -> Vec<Id> {
        let caller = &self.context.program.functions[self.id];
        let mut extents = self.extents(args);
        let target = &self.context.program.functions[callee];
        let guard =
            if let Op::Guarded { safe_too, .. } = *op { Guard::of(caller, target, safe_too) } else { None };
        if let Some(Guard { args, params, normal }) = &guard {
            for kind in [0..*normal, *normal..args.len()] {
                let lengths =
                    params[kind.clone()].iter().map(|&param| self.numbers.extent(self.params[param]).length);
                let longest = lengths.fold(Size::constant(0), |longest, length| longest.or(&length));
                for &position in &args[kind] {
                    extents[position].length = longest.and(&extents[position].length);
                }
            }
        }
        let is_guarded = guard.is_some();
        let knowledge = |&id: &Id| {
            self.numbers
                .as_constant(id)
                .map_or(Knowledge::Long(self.numbers.get(id).shortest), Knowledge::Constant)
        };
        let site = Site {
            callee,
            args: extents,
            knowledge: args.iter().map(knowledge).collect(),
            above: args.iter().map(|&id| self.above(id)).collect(),
            floors: self.floors(),
            ceilings: self.params.iter().map(|&id| self.numbers.extent(id).value).collect(),
            guarded: is_guarded.then_some(target.inherited.0..target.normal),
            is_optional: is_guarded,
            origin,
        };
        let (made, number) =
            (Work::Site(self.body.sites.len()), (self.first_site + self.body.sites.len()) as u32);
        self.work.push(if is_guarded { Work::Choice(vec![vec![made], Vec::new()]) } else { made });
        self.body.sites.push(site);
        let width = target.width() as u8;
        (0..width)
            .map(|component| self.numbers.subject(Subject::Result { site: number, component }, 0))
            .collect()
    }

    /// A parameter that the number is, or is a sum with, and whether something is added to it.
    fn above(&self, id: Id) -> Option<(usize, bool)> {
        let param = |id: Id| self.params.iter().position(|&param| param == id);
        let Definition::Primitive(Primitive::Add, terms) = &self.numbers.get(id).definition else {
            return Some((param(id)?, false));
        };
        let with = |own: Id, other: Id| Some((param(own)?, self.numbers.get(other).least > 0));
        with(terms[0], terms[1]).or_else(|| with(terms[1], terms[0]))
    }

    fn floors(&self) -> ParamFloors {
        ParamFloors(
            self.params
                .iter()
                .map(|&id| Measure::BOTH.map(|measure| self.numbers.floor(id, measure)))
                .collect(),
        )
    }

    fn extents(&self, ids: &[Id]) -> Vec<Extent> {
        ids.iter().map(|&id| self.numbers.extent(id)).collect()
    }

    fn atoms(&mut self, atoms: &[Atom], variables: &[Id]) -> Vec<Id> {
        atoms.iter().map(|&atom| self.atom(atom, variables)).collect()
    }

    fn atom(&mut self, atom: Atom, variables: &[Id]) -> Id {
        match atom {
            Atom::Const(number) => self.numbers.constant(number),
            Atom::Place(place) => self.numbers.prefix(variables[place.var.index()], place.drop.into()),
        }
    }
}
