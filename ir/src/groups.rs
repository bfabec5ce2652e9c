//! Splits a program into simultaneous recursions, and works out the kind of each from its bodies.

use std::fmt;

use crate::{Atom, Block, Facts, FuncId, Op, Program, Step, Var, graph};

/// What a group's recursive calls pass. The best kind is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Prefixes, for normal and for safe arguments: the algebra B⊂.
    Prefix,
    /// Prefixes for normal arguments and anything for safe ones: the algebra NB⊂.
    Nested,
    /// Anything.
    General,
}

/// The groups of a program.
#[derive(Clone, Debug)]
pub struct Groups {
    /// Each group comes after all those that it calls.
    pub list: Vec<Group>,
    /// For each function, its group and its position among the members.
    homes: Vec<(usize, usize)>,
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
    /// Those of them that are not passed on whole as a normal argument. For a guarded call, all the
    /// normal parameters: the guard shortens one.
    pub shortened: Vec<usize>,
}

/// Where an argument of a recursive call comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The caller's parameter with this index, less so many bits.
    Param(usize, u32),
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
        let components = graph::components(ids.len(), call_edges(program));
        let mut groups = Self { list: Vec::new(), homes: vec![(0, 0); ids.len()] };
        for (group, component) in components.iter().enumerate() {
            component
                .iter()
                .enumerate()
                .for_each(|(member, &function)| groups.homes[function] = (group, member));
        }
        for component in components {
            let group =
                groups.classify(program, component.into_iter().map(|function| ids[function]).collect());
            groups.list.push(group);
        }
        groups
    }

    /// The position in `list` of the group of `function`.
    pub fn index_of(&self, function: FuncId) -> usize {
        self.homes[function.index()].0
    }

    /// The group of `function`.
    pub fn group_of(&self, function: FuncId) -> &Group {
        &self.list[self.index_of(function)]
    }

    /// The position of `function` among the members of its group.
    pub fn member_index(&self, function: FuncId) -> usize {
        self.homes[function.index()].1
    }

    /// Whether two functions are in one group.
    pub fn together(&self, one: FuncId, other: FuncId) -> bool {
        self.index_of(one) == self.index_of(other)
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

    fn classify(&self, program: &Program, members: Vec<FuncId>) -> Group {
        let mut group = Group {
            members: members.clone(),
            calls: Vec::new(),
            kind: Kind::Prefix,
            flaw: None,
            branching: false,
        };
        for &id in &members {
            let function = &program.functions[id];
            let recursive = |op: &Op| op.callee().is_some_and(|callee| self.together(callee, id));
            group.branching |= most_on_a_path(&function.body, &recursive) > 1;
            Facts::default().visit(&function.body, &mut |step, facts| {
                if let Some(callee) = step.op.callee().filter(|_| recursive(&step.op)) {
                    let call = RecursiveCall::new(program, id, callee, step, facts);
                    if let Some((kind, reason)) = call.flaw(program) {
                        group.weaken(kind, id, reason);
                    }
                    group.calls.push(call);
                }
                if let Op::Guarded { safe_too: false, .. } = step.op {
                    group.weaken(Kind::Nested, id, "its guard does not test the safe arguments".into());
                }
            });
            let mut unsafe_values: Vec<bool> = (0..function.vars as usize)
                .map(|var| var >= function.normal && var < function.arity())
                .collect();
            if let Err(callee) = spread(program, &function.body, &mut unsafe_values, &recursive) {
                let reason =
                    format!("a safe argument or a recursive result reaches a normal position of `{callee}`");
                group.weaken(Kind::General, id, reason);
            }
        }
        if !group.calls.is_empty() && self.unfolding_order(&group).is_none() {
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

    fn weaken(&mut self, kind: Kind, function: FuncId, reason: String) {
        if kind > self.kind {
            (self.kind, self.flaw) = (kind, Some((function, reason)));
        }
    }
}

impl RecursiveCall {
    fn new(program: &Program, caller: FuncId, callee: FuncId, step: &Step, facts: &Facts) -> Self {
        let function = &program.functions[caller];
        let guarded = match step.op {
            Op::Guarded { safe_too: true, .. } => function.arity(),
            Op::Guarded { .. } => function.normal,
            _ => 0,
        };
        let source = |(position, &atom): (usize, &Atom)| match atom {
            _ if position < guarded => Source::Guard,
            Atom::Const(number) => Source::Const(number),
            Atom::Place(place) if place.var.index() < function.arity() => {
                Source::Param(place.var.index(), place.drop)
            }
            Atom::Place(_) => Source::Computed,
        };
        let args: Vec<Source> = step.op.operands().iter().enumerate().map(source).collect();
        let nonzero: Vec<usize> =
            (0..function.normal).filter(|&param| facts.min_len(Var(param as u32)) > 0).collect();
        let normal = &args[..program.functions[callee].normal];
        let shortened = if guarded > 0 {
            (0..function.normal).collect()
        } else {
            nonzero.iter().copied().filter(|&param| !normal.contains(&Source::Param(param, 0))).collect()
        };
        Self { caller, callee, site: step.var, args, nonzero, shortened }
    }

    fn flaw(&self, program: &Program) -> Option<(Kind, String)> {
        let (caller, callee) = (&program.functions[self.caller], &program.functions[self.callee]);
        let (normal, safe) = self.args.split_at(callee.normal);
        let mut passed = vec![false; caller.normal];
        let descended = |source: &Source| match *source {
            Source::Param(param, _) => {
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

/// The call graph, by the indices of functions.
pub(crate) fn call_edges(program: &Program) -> impl Iterator<Item = (usize, usize)> {
    program.functions.iter().flat_map(|(id, function)| {
        function.body.callees().into_iter().map(move |callee| (id.index(), callee.index()))
    })
}

fn most_on_a_path(block: &Block, counts: &impl Fn(&Op) -> bool) -> usize {
    let count = |step: &Step| match &step.op {
        Op::Case(case) => case.arms().map(|(_, arm)| most_on_a_path(arm, counts)).max().unwrap_or(0),
        op => usize::from(counts(op)),
    };
    block.steps.iter().map(count).sum()
}

/// Marks what depends on a safe argument or a recursive result, and says whether the block's result does.
/// Fails with the name of a function that gets such a value in a normal position.
fn spread<'p>(
    program: &'p Program,
    block: &Block,
    marked: &mut [bool],
    recursive: &impl Fn(&Op) -> bool,
) -> Result<bool, &'p str> {
    let is_marked = |marked: &[bool], atom: &Atom| atom.var().is_some_and(|var| marked[var.index()]);
    for Step { var, op } in &block.steps {
        let mut depends = recursive(op) || op.operands().iter().any(|atom| is_marked(marked, atom));
        if let Some((name, normal)) = program.target(op)
            && op.operands()[..normal].iter().any(|atom| is_marked(marked, atom))
        {
            return Err(name);
        }
        if let Op::Case(case) = op {
            for (_, arm) in case.arms() {
                depends |= spread(program, arm, marked, recursive)?;
            }
        }
        marked[var.index()] = depends;
    }
    Ok(is_marked(marked, &block.result))
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Prefix => "prefix",
            Self::Nested => "nested",
            Self::General => "general",
        })
    }
}
