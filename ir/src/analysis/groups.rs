//! Splits a program into simultaneous recursions, and works out the kind of each from its bodies.

use std::cell::OnceCell;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::prefixes::{self, Prefixes, Whole};
use super::safety;
use crate::{Atom, Facts, FuncId, Guard, Kind, Op, Program, Step, Var, graph};

/// Names a group of a program.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GroupId(u32);
entity_impl!(GroupId, "group");

impl GroupId {
    /// Its position among the groups.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The groups of a program.
#[derive(Clone, Debug)]
pub struct Groups {
    /// Each group comes after all those that it calls.
    pub list: PrimaryMap<GroupId, Group>,
    /// For each function, its group and its position among the members.
    homes: Vec<(GroupId, usize)>,
}

/// Functions that all reach each other. One that is not recursive is a group with no calls.
#[derive(Clone, Debug)]
pub struct Group {
    /// In the order of the program.
    pub members: Vec<FuncId>,
    /// The calls from member to member.
    pub calls: Vec<RecursiveCall>,
    /// The best kind that it has.
    pub kind: Kind,
    /// Where and why it has no better kind.
    pub flaw: Option<(FuncId, String)>,
    /// Whether some path through a member makes more than one recursive call.
    pub branching: bool,
    /// Whether its normal arguments are always a permutation of prefixes, and every cycle shortens one.
    /// That holds of each kind but `general`, and may hold of that too.
    pub descends: bool,
}

/// A call within a group.
#[derive(Clone, Debug)]
pub struct RecursiveCall {
    /// The member that makes it.
    pub caller: FuncId,
    /// The member called.
    pub callee: FuncId,
    /// The variable that receives its result.
    pub site: Var,
    /// Where each argument comes from.
    pub args: Vec<Source>,
    /// The caller's normal parameters that are shown not to be 0.
    pub nonzero: Vec<usize>,
    /// Those of them that are not passed on whole as a normal argument. For a guarded call, the
    /// normal parameters that it tests against: the guard shortens one.
    pub shortened: Vec<usize>,
}

/// Where an argument of a recursive call comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The caller's parameter with this index, less so many bits.
    Param(usize, u32),
    /// The caller's parameter with this index, less at least so many bits, in the same storage.
    Shifted(usize, u32),
    /// A short constant.
    Const(u64),
    /// A prefix of some parameter of its own kind, as the guard ensures.
    Guard,
    /// Anything else.
    Computed,
}

impl Groups {
    /// Finds and classifies the groups of a well-formed program.
    pub fn of(program: &Program) -> Self {
        let ids: Vec<FuncId> = program.functions.keys().collect();
        let components = graph::components(ids.len(), program.call_edges());
        let mut groups = Self { list: PrimaryMap::new(), homes: vec![(GroupId(0), 0); ids.len()] };
        for (group, component) in (0..).map(GroupId).zip(&components) {
            for (member, &function) in component.iter().enumerate() {
                groups.homes[function] = (group, member);
            }
        }
        let (local, mut through_calls, mut summarised) = (Prefixes::default(), Prefixes::default(), 0);
        for component in &components {
            let members: Vec<FuncId> = component.iter().map(|&function| ids[function]).collect();
            let mut group = groups.classify(program, &members, &local);
            // Callees are looked into only where that may win a table, or the kind that is claimed.
            let misses_its_claim = |group: &Group| {
                group.is_recursive() && members.iter().any(|&id| program.functions[id].claim < group.kind)
            };
            if group.may_explode() || misses_its_claim(&group) {
                for earlier in groups.list.values().skip(summarised) {
                    through_calls.add_group(program, &earlier.members);
                }
                summarised = groups.list.len();
                let closer = groups.classify(program, &members, &through_calls);
                if closer.is_tabulated() || misses_its_claim(&group) && !misses_its_claim(&closer) {
                    group = closer;
                }
            }
            groups.list.push(group);
        }
        groups
    }

    /// The id of the group of `function`.
    pub fn id_of(&self, function: FuncId) -> GroupId {
        self.homes[function.index()].0
    }

    /// The group of `function`.
    pub fn group_of(&self, function: FuncId) -> &Group {
        &self.list[self.id_of(function)]
    }

    /// The position of `function` among the members of its group.
    pub fn member_index(&self, function: FuncId) -> usize {
        self.homes[function.index()].1
    }

    /// Whether two functions are in one group.
    pub fn together(&self, one: FuncId, other: FuncId) -> bool {
        self.id_of(one) == self.id_of(other)
    }

    /// The members of `group`, each after those that it calls without shortening an argument.
    /// `None` if such calls form a cycle.
    pub fn unfolding_order(&self, group: &Group) -> Option<Vec<FuncId>> {
        let idle = group.calls.iter().filter(|call| call.shortened.is_empty());
        let edges = idle.map(|call| (self.member_index(call.caller), self.member_index(call.callee)));
        Some(
            graph::sinks_first(group.members.len(), edges)?
                .into_iter()
                .map(|member| group.members[member])
                .collect(),
        )
    }

    fn classify(&self, program: &Program, members: &[FuncId], prefixes: &Prefixes) -> Group {
        let mut group = Group {
            members: members.to_vec(),
            calls: Vec::new(),
            kind: Kind::Prefix,
            flaw: None,
            branching: false,
            descends: true,
        };
        for &id in members {
            let function = &program.functions[id];
            let recursive = |op: &Op| op.callee().is_some_and(|callee| self.together(callee, id));
            group.branching |= function.body.most_on_a_path(&recursive) > 1;
            let wholes = OnceCell::new();
            Facts::default().visit(&function.body, &mut |step, facts| {
                if let Some(callee) = step.op.callee().filter(|_| recursive(&step.op)) {
                    let call = RecursiveCall::new(
                        program,
                        (id, callee),
                        step,
                        facts,
                        wholes.get_or_init(|| prefixes.variables(function)),
                    );
                    if let Some((kind, reason)) = call.flaw(program) {
                        group.descends &= kind != Kind::General;
                        group.weaken(kind, id, reason);
                    }
                    group.calls.push(call);
                }
                if let Op::Guarded { safe_too: false, .. } = step.op {
                    group.weaken(Kind::Nested, id, "its guard does not test the safe arguments".into());
                }
            });
            if let Some(callee) = safety::leak(program, function, &recursive) {
                let reason =
                    format!("a safe argument or a recursive result reaches a normal position of `{callee}`");
                group.weaken(Kind::General, id, reason);
            }
        }
        if !group.calls.is_empty() && self.unfolding_order(&group).is_none() {
            group.descends = false;
            group.weaken(Kind::General, members[0], "some cycle of calls shortens no normal argument".into());
        }
        group
    }
}

impl Group {
    /// Whether it has a recursive call.
    pub fn is_recursive(&self) -> bool {
        !self.calls.is_empty()
    }

    /// Whether `interp` and `jit` remember the result of each recursive call. A branching recursion on
    /// prefixes makes exponentially many calls, but only polynomially many different ones.
    pub fn is_tabulated(&self) -> bool {
        self.branching && self.calls.iter().all(|call| !call.args.contains(&Source::Computed))
    }

    /// Whether it branches and has no table, so that its calls may be exponentially many.
    pub fn may_explode(&self) -> bool {
        self.branching && !self.is_tabulated()
    }

    fn weaken(&mut self, kind: Kind, function: FuncId, reason: String) {
        if kind > self.kind {
            (self.kind, self.flaw) = (kind, Some((function, reason)));
        }
    }
}

impl Source {
    fn of(atom: Atom, arity: usize, wholes: &[Whole]) -> Self {
        match (atom, prefixes::of_atom(wholes, atom)) {
            (Atom::Const(number), _) => Self::Const(number),
            (Atom::Place(place), _) if place.var.index() < arity => {
                Self::Param(place.var.index(), place.drop)
            }
            (_, Whole::Param(param, gone)) => Self::Shifted(param, gone),
            (_, Whole::Any | Whole::Unknown) => Self::Computed,
        }
    }

    /// The caller's parameter that the code shows this to be a prefix of, and the bits that are surely gone.
    pub fn prefix_of(self) -> Option<(usize, u32)> {
        match self {
            Self::Param(param, drop) | Self::Shifted(param, drop) => Some((param, drop)),
            Self::Const(_) | Self::Guard | Self::Computed => None,
        }
    }
}

impl RecursiveCall {
    fn new(
        program: &Program,
        (caller, callee): (FuncId, FuncId),
        step: &Step,
        facts: &Facts,
        wholes: &[Whole],
    ) -> Self {
        let function = &program.functions[caller];
        let guard = match step.op {
            Op::Guarded { safe_too, .. } => Guard::of(function, &program.functions[callee], safe_too),
            _ => None,
        };
        let is_tested = |position: usize| guard.as_ref().is_some_and(|guard| guard.args.contains(&position));
        let source = |(position, &atom): (usize, &Atom)| {
            if is_tested(position) { Source::Guard } else { Source::of(atom, function.arity(), wholes) }
        };
        let args: Vec<Source> = step.op.operands().iter().enumerate().map(source).collect();
        let nonzero: Vec<usize> =
            (0..function.normal).filter(|&param| facts.min_len(Var(param as u32)) > 0).collect();
        let normal = &args[..program.functions[callee].normal];
        let shortened = if let Some(guard) = &guard {
            guard.params[..guard.normal].to_vec()
        } else {
            let is_passed_whole = |param| normal.iter().any(|source| source.prefix_of() == Some((param, 0)));
            nonzero.iter().copied().filter(|&param| !is_passed_whole(param)).collect()
        };
        Self { caller, callee, site: step.var, args, nonzero, shortened }
    }

    fn flaw(&self, program: &Program) -> Option<(Kind, String)> {
        let (caller, callee) = (&program.functions[self.caller], &program.functions[self.callee]);
        if self.args.contains(&Source::Guard) && (caller.inherited, callee.inherited) != ((0, 0), (0, 0)) {
            return Some((Kind::General, "its guard tests only some of its parameters".into()));
        }
        let (normal, safe) = self.args.split_at(callee.normal);
        let mut passed = vec![false; caller.normal];
        let descended = |source: &Source| match *source {
            Source::Param(param, _) | Source::Shifted(param, _) => {
                passed.get_mut(param).is_some_and(|passed| !std::mem::replace(passed, true))
            }
            Source::Const(0) | Source::Guard => true,
            Source::Const(_) | Source::Computed => false,
        };
        if !normal.iter().all(descended) {
            let reason = format!(
                "its normal arguments to `{}` are not a permutation of prefixes of its own",
                callee.name
            );
            return Some((Kind::General, reason));
        }
        let reason =
            || format!("it passes `{}` a safe argument that is not a prefix of one of its own", callee.name);
        safe.contains(&Source::Computed).then(|| (Kind::Nested, reason()))
    }
}
