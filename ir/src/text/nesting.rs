//! Groups inside groups: an inner recursion that calls the one that encloses it.
//!
//! In the paper an inner recursion sees the enclosing function only as an oracle, whose guard compares
//! with the arguments of the enclosing call. So each group is verified [`apart`], with a stand-in for
//! every such call. Seen from the outer group, a call of the inner one is a guarded call of whatever that
//! can call back, so the rest of such a cycle must pass prefixes too.
//!
//! To run, the whole is [`flatten`]ed: an inner function gets the enclosing function's parameters in
//! front of its own, passes them along unchanged, and the guard tests against them.
//!
//! ```text
//! fn f(x) = g(x)  { fn g(k) = .. guarded f(e) .. }    becomes    fn f(x) = g(x, x)  fn g(^x, k) = .. guarded f(e) ..
//! ```

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;

use super::MAX_ARITY;
use super::cursor::{ParseError, error, limit};
use super::declarations::Declarations;
use crate::analysis::safety;
use crate::{Atom, Block, FuncId, Function, Groups, Kind, Op, Program, Step, Var};

/// The flat program, the written ids of the functions that come first in it, and those that enclose others.
type Flattened = (Program, Vec<FuncId>, Vec<(FuncId, Kind)>);

/// Whether `callee` stands in a group that strictly encloses that of `caller`.
fn encloses(declared: &Declarations<'_>, callee: FuncId, caller: FuncId) -> bool {
    declared
        .around(caller.index())
        .skip(1)
        .any(|braces| declared.functions[callee.index()].braces == Some(braces))
}

/// The calls that go past a pair of braces in a way that has no meaning.
pub(super) fn misplaced_calls(declared: &Declarations<'_>) -> Vec<ParseError> {
    let mut errors = Vec::new();
    for (id, function) in &declared.program.functions {
        function.body.visit(&mut |step| {
            let Some(callee) = step.op.callee() else { return };
            let (name, is_guarded) =
                (&declared.program.functions[callee].name, matches!(step.op, Op::Guarded { .. }));
            let outer = declared.around(callee.index()).nth(1);
            let is_own = declared.functions[id.index()].braces == declared.functions[callee.index()].braces;
            let is_nested = outer.is_some() || declared.around(id.index()).nth(1).is_some();
            let fault = match encloses(declared, callee, id) {
                true if !is_guarded => {
                    format!("`{name}` encloses this group, so a call of it must be `guarded`")
                }
                false
                    if outer
                        .is_some_and(|outer| !declared.around(id.index()).any(|braces| braces == outer)) =>
                {
                    format!(
                        "`{name}` stands in an inner group, and can be called only from the group around it"
                    )
                }
                false if is_guarded && is_nested && !is_own => format!(
                    "a guarded call here goes to this group or to one around it, and `{name}` is in neither"
                ),
                _ => return,
            };
            let span = step.origin.map_or(declared.functions[id.index()].span.clone(), |origin| {
                origin.start as usize..origin.end as usize
            });
            errors.push(error(span, fault));
        });
    }
    errors
}

/// The program as written, but with a function that calls nothing in place of each enclosing one.
pub(super) fn apart(declared: &Declarations<'_>) -> Program {
    let mut program = declared.program.clone();
    for id in declared.program.functions.keys() {
        let mut body = program.functions[id].body.clone();
        body.visit_mut(&mut |step| {
            if let Some(callee) = step.op.callee().filter(|&callee| encloses(declared, callee, id)) {
                let enclosing = &declared.program.functions[callee];
                let mut stand_in = Function::new(
                    enclosing.name.clone(),
                    enclosing.params.clone(),
                    enclosing.normal,
                    Kind::Prefix,
                );
                stand_in.body.results = vec![Atom::ZERO; enclosing.width()];
                step.op = Op::Call(program.functions.push(stand_in), step.op.operands().to_vec());
            }
        });
        let function = &mut program.functions[id];
        function.body = body;
        for callee in called_back(declared, id) {
            let (var, width) = (Var(function.vars), declared.program.functions[callee].width() as u32);
            let op = Op::Guarded { callee, args: function.param_atoms(), safe_too: true };
            function.body.steps.push(Step { width, ..Step::new(var, op) });
            function.vars += width;
        }
    }
    program
}

/// The functions beside `id` that it can reach through the groups inside theirs. One of another arity is
/// left out, and is reported when the groups are flattened.
fn called_back(declared: &Declarations<'_>, id: FuncId) -> BTreeSet<FuncId> {
    let (functions, braces) = (&declared.program.functions, declared.functions[id.index()].braces);
    let is_inside = |callee: &FuncId| encloses(declared, id, *callee);
    let shape = |id: FuncId| (functions[id].normal, functions[id].arity());
    let mut pending: Vec<FuncId> = functions[id].body.callees().into_iter().filter(is_inside).collect();
    let mut seen: BTreeSet<FuncId> = pending.iter().copied().collect();
    let mut found = BTreeSet::new();
    while let Some(inner) = pending.pop() {
        for callee in functions[inner].body.callees() {
            if is_inside(&callee) && seen.insert(callee) {
                pending.push(callee);
            } else if declared.functions[callee.index()].braces == braces && shape(callee) == shape(id) {
                found.insert(callee);
            }
        }
    }
    found
}

/// `kinds` has the kind of each function's group, taken apart.
pub(super) fn flatten(declared: &Declarations<'_>, kinds: &[Kind]) -> Result<Flattened, Vec<ParseError>> {
    let written = &declared.program.functions;
    let is_inner = |id: &FuncId| declared.around(id.index()).nth(1).is_some();
    let (inner, outer): (Vec<FuncId>, Vec<FuncId>) = written.keys().partition(is_inner);
    if inner.is_empty() {
        return Ok((declared.program.clone(), outer, Vec::new()));
    }
    let inherited = inherited_params(declared).map_err(|error| vec![error])?;
    let order: Vec<FuncId> = outer.iter().chain(&inner).copied().collect();
    let mut renamed = order.clone();
    for (&id, new) in order.iter().zip(written.keys()) {
        renamed[id.index()] = new;
    }
    let mut program = Program { functions: PrimaryMap::new(), oracles: declared.program.oracles.clone() };
    for &id in &order {
        let function = lifted(&written[id], &inherited[id.index()], &|callee| {
            (renamed[callee.index()], &inherited[callee.index()])
        });
        program.functions.push(Function { defined: !is_inner(&id), ..function });
    }

    let (groups, mut enclosing, mut errors) = (Groups::of(&program), Vec::new(), Vec::new());
    for group in groups
        .list
        .values()
        .filter(|group| group.members.iter().any(|member| is_inner(&order[member.index()])))
    {
        let members: Vec<FuncId> = group.members.iter().map(|member| order[member.index()]).collect();
        let kind = members
            .iter()
            .map(|member| kinds[member.index()].max(guard_kind(&written[*member])))
            .max()
            .unwrap_or(Kind::Prefix);
        for (&id, &written_id) in group.members.iter().zip(&members) {
            let (function, span) =
                (&program.functions[id], declared.functions[written_id.index()].span.clone());
            let is_recursive = |op: &Op| op.callee().is_some_and(|callee| groups.together(callee, id));
            if declared.around(written_id.index()).last() != declared.around(members[0].index()).last() {
                errors.push(error(
                    span,
                    format!(
                        "`{}` is recursive, so its whole cycle of calls must be in one group",
                        function.name
                    ),
                ));
            } else if let Some(callee) = safety::leak(&program, function, &is_recursive) {
                errors.push(error(
                    span,
                    format!(
                        "in `{}`, a recursive result reaches a normal position of `{callee}`",
                        function.name
                    ),
                ));
            }
            program.functions[id].claim = Kind::General;
            enclosing.extend((!is_inner(&written_id)).then_some((id, kind)));
        }
    }
    if errors.is_empty() { Ok((program, outer, enclosing)) } else { Err(errors) }
}

/// A guard that leaves the safe arguments untested is one of NB⊂.
fn guard_kind(function: &Function) -> Kind {
    let mut kind = Kind::Prefix;
    function.body.visit(&mut |step| {
        if let Op::Guarded { safe_too: false, .. } = step.op {
            kind = Kind::Nested;
        }
    });
    kind
}

/// The names of the normal and of the safe parameters that a function gets from the groups around it.
#[derive(Clone, Default)]
struct Inherited {
    normal: Vec<String>,
    safe: Vec<String>,
    /// How many normal ones it has of its own.
    own_normal: usize,
}

/// By function.
fn inherited_params(declared: &Declarations<'_>) -> Result<Vec<Inherited>, ParseError> {
    let mut members: Vec<Vec<FuncId>> = vec![Vec::new(); declared.braces.len()];
    for (id, function) in declared.program.functions.keys().zip(&declared.functions) {
        if let Some(braces) = function.braces {
            members[braces].push(id);
        }
    }
    let mut by_braces: Vec<Inherited> = Vec::new();
    for braces in &declared.braces {
        let mut inherited = braces.within.map(|outer| by_braces[outer].clone()).unwrap_or_default();
        let enclosing = braces.within.map_or(&[][..], |outer| &members[outer]);
        if let Some(first) = enclosing.first().map(|&id| &declared.program.functions[id]) {
            let differs = |id: &&FuncId| {
                let function = &declared.program.functions[**id];
                (function.normal, function.arity(), function.inherited)
                    != (first.normal, first.arity(), (0, 0))
            };
            if let Some(odd) = enclosing.iter().find(differs) {
                let message = "the functions around an inner group must all have one arity, and no `^`";
                return Err(error(declared.functions[odd.index()].span.clone(), message.into()));
            }
            let names = |params: &[String]| {
                params.iter().map(|param| format!("{}.{param}", first.name)).collect::<Vec<_>>()
            };
            inherited.normal.extend(names(&first.params[..first.normal]));
            inherited.safe.extend(names(&first.params[first.normal..]));
        }
        by_braces.push(inherited);
    }
    let mut all = Vec::new();
    for (function, place) in declared.program.functions.values().zip(&declared.functions) {
        let inherited = place.braces.map(|braces| by_braces[braces].clone()).unwrap_or_default();
        let count = inherited.normal.len() + inherited.safe.len();
        if count + function.arity() > MAX_ARITY {
            return Err(limit(
                place.span.clone(),
                format!("with those around it, this is past the arity limit of {MAX_ARITY}"),
            ));
        }
        if count > 0 && function.inherited != (0, 0) {
            return Err(error(
                place.span.clone(),
                "a function in an inner group has no parameter with `^`".into(),
            ));
        }
        all.push(Inherited { own_normal: function.normal, ..inherited });
    }
    Ok(all)
}

/// `function` with the inherited parameters. What any callee inherits is the start of what it then has.
fn lifted<'a>(
    function: &Function,
    own: &Inherited,
    callee: &dyn Fn(FuncId) -> (FuncId, &'a Inherited),
) -> Function {
    let (normal, safe) = function.params.split_at(function.normal);
    let params = [&own.normal, normal, &own.safe, safe].concat();
    let first_safe = own.normal.len() + function.normal;
    let moved = |var: Var| {
        Var(var.0
            + (own.normal.len() + if var.index() < function.normal { 0 } else { own.safe.len() }) as u32)
    };
    let mut body = function.body.clone();
    renumber(&mut body, &moved);
    body.visit_mut(&mut |step| {
        let (Op::Call(target, args) | Op::Guarded { callee: target, args, .. }) = &mut step.op else {
            return;
        };
        let (id, inherited) = callee(*target);
        let passed = |first: usize, names: &[String]| {
            (first..first + names.len()).map(|param| Atom::from(Var(param as u32))).collect::<Vec<_>>()
        };
        let safe = args.split_off(inherited.own_normal);
        *args =
            [passed(0, &inherited.normal), std::mem::take(args), passed(first_safe, &inherited.safe), safe]
                .concat();
        *target = id;
    });
    let added = (own.normal.len(), own.safe.len());
    let inherited = if added == (0, 0) { function.inherited } else { added };
    Function {
        name: function.name.clone(),
        params,
        normal: first_safe,
        inherited,
        vars: function.vars + (added.0 + added.1) as u32,
        body,
        ..*function
    }
}

fn renumber(block: &mut Block, moved: &dyn Fn(Var) -> Var) {
    let move_atom = |atom: &mut Atom| {
        if let Atom::Place(place) = atom {
            place.var = moved(place.var);
        }
    };
    for atom in &mut block.results {
        move_atom(atom);
    }
    for step in &mut block.steps {
        step.var = moved(step.var);
        for atom in step.op.operands_mut() {
            move_atom(atom);
        }
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                renumber(arm, moved);
            }
        }
    }
}
