//! Prints a program so that it reads back. A value that is used once is written where it is used.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::{Atom, Block, FuncId, Function, Group, GroupId, Groups, Kind, Op, Place, Program, Step, Var};

/// More applications of `p` than this are written `p[k]`.
const MAX_SPELT_DROP: usize = 2;
/// Calls nest no deeper than this, so that the reader's limit is never near.
const MAX_INLINE_HEIGHT: usize = 8;

/// The text of `program`, with `entry` last, where a reader takes it as the default.
/// `note` may give a comment for each group.
pub fn print(
    program: &Program,
    groups: &Groups,
    entry: FuncId,
    note: impl Fn(GroupId) -> Option<String>,
) -> String {
    let program = &*without_rival_main(program, entry);
    let mut out = String::new();
    for oracle in program.oracles.values() {
        _ = writeln!(out, "oracle {}({})\n", oracle.name, argument_list(&oracle.params, oracle.normal));
    }
    let mut order: Vec<(GroupId, &Group)> = groups.list.iter().collect();
    order.sort_by_key(|&(index, _)| index == groups.id_of(entry));
    for (index, group) in order {
        if let Some(note) = note(index) {
            _ = writeln!(out, "# {note}");
        }
        let indent = usize::from(needs_braces(program, group));
        if indent > 0 {
            _ = writeln!(out, "{} {{", group.kind);
        }
        let mut members = group.members.clone();
        members.sort_by_key(|&id| id == entry);
        for id in members {
            out.push_str(&Printer::new(program, &program.functions[id], group.kind).function(indent));
        }
        out.push_str(if indent > 0 { "}\n\n" } else { "\n" });
    }
    out.truncate(out.trim_end().len());
    out + "\n"
}

/// A reader prefers `main` to the last function, so one that is not the entry gets another name.
fn without_rival_main(program: &Program, entry: FuncId) -> Cow<'_, Program> {
    let Some(rival) = program.find("main").filter(|&main| main != entry) else {
        return Cow::Borrowed(program);
    };
    let mut name = String::from("main'");
    while program.find(&name).is_some() || program.oracles.values().any(|oracle| oracle.name == name) {
        name.push('\'');
    }
    let mut renamed = program.clone();
    renamed.functions[rival].name = name;
    Cow::Owned(renamed)
}

fn needs_braces(program: &Program, group: &Group) -> bool {
    group.is_recursive() || group.flaw.is_some() || program.functions[group.members[0]].has_guard()
}

/// `name(x, y; z)`
pub fn signature(function: &Function) -> String {
    let (normal, safe) = function.inherited;
    let is_inherited =
        |position: usize| position < normal || (function.normal..function.normal + safe).contains(&position);
    let marked = |(position, name): (usize, &String)| {
        if is_inherited(position) { format!("^{name}") } else { name.clone() }
    };
    let params: Vec<String> = function.params.iter().enumerate().map(marked).collect();
    format!("{}({})", function.name, argument_list(&params, function.normal))
}

/// `a, b; c`, where `normal` of the items stand before the semicolon.
pub fn argument_list(items: &[String], normal: usize) -> String {
    let (normal, safe) = items.split_at(normal);
    if safe.is_empty() { normal.join(", ") } else { format!("{}; {}", normal.join(", "), safe.join(", ")) }
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
    /// That of its group, which says what a plain `guarded` tests.
    kind: Kind,
    uses: Vec<usize>,
    /// What stands for each variable, and how deeply that text nests.
    texts: Vec<(String, usize)>,
    named: usize,
}

impl<'a> Printer<'a> {
    fn new(program: &'a Program, function: &'a Function, kind: Kind) -> Self {
        let mut uses = vec![0; function.vars as usize];
        function.body.visit_atoms(&mut |atom| {
            if let Some(var) = atom.var() {
                uses[var.index()] += 1;
            }
        });
        let mut texts: Vec<_> = function.params.iter().map(|name| (name.clone(), 0)).collect();
        texts.resize(uses.len(), (String::new(), 0));
        Self { program, function, kind, uses, texts, named: 0 }
    }

    fn function(mut self, indent: usize) -> String {
        let width = self.function.width();
        let results = if width > 1 { format!(": N^{width}") } else { String::new() };
        let head = format!("{}fn {}{results} =", "  ".repeat(indent), signature(self.function));
        format!("{head}{}\n", self.block(&self.function.body, indent))
    }

    /// The text that follows `=` or `=>` on a line with this indent.
    fn block(&mut self, block: &Block, indent: usize) -> String {
        let (mut lines, mut whole) = (Vec::new(), None);
        let is_whole =
            |var: Var| block.steps.last().is_some_and(|last| last.var == var && last.gives(&block.results));
        let operands = block.steps.iter().flat_map(|step| step.op.operands()).chain(&block.results);
        let used_here: FxHashSet<Var> = operands.filter_map(|atom| atom.var()).collect();
        let has_lets = block.steps.iter().any(|step| !is_whole(step.var) && !self.may_nest(step, &used_here));
        for step in &block.steps {
            let height = 1 + step
                .op
                .operands()
                .iter()
                .filter_map(|atom| atom.var())
                .map(|var| self.texts[var.index()].1)
                .max()
                .unwrap_or(0);
            let text = self.op(&step.op, indent + usize::from(has_lets));
            if is_whole(step.var) {
                whole = Some(text);
            } else if self.may_nest(step, &used_here) && height < MAX_INLINE_HEIGHT {
                self.texts[step.var.index()] = (text, height);
            } else {
                for var in step.vars() {
                    self.texts[var.index()] = (self.fresh_name(), 0);
                }
                lines.push(format!("let {} = {text} in", self.tuple(step.vars().map(Atom::from))));
            }
        }
        let result = whole.unwrap_or_else(|| self.tuple(block.results.iter().copied()));
        if lines.is_empty() {
            return format!(" {result}");
        }
        lines.into_iter().chain([result]).map(|line| format!("\n{}{line}", "  ".repeat(indent + 1))).collect()
    }

    fn may_nest(&self, step: &Step, used_here: &FxHashSet<Var>) -> bool {
        step.width == 1
            && self.uses[step.var.index()] == 1
            && used_here.contains(&step.var)
            && !matches!(step.op, Op::Case(_))
    }

    fn op(&mut self, op: &Op, indent: usize) -> String {
        let args: Vec<String> = op.operands().iter().map(|&atom| self.atom(atom)).collect();
        match op {
            Op::Const(number) => number.to_literal(),
            Op::Append(_, suffix) if suffix.len == 1 => format!("s{}({})", suffix.bits, args[0]),
            Op::Append(_, suffix) => {
                format!("s[{:0width$b}]({})", suffix.bits, args[0], width = suffix.len as usize)
            }
            Op::Case(case) => {
                let mut text = format!("case {} {{\n", args[0]);
                for (outcome, arm) in case.arms() {
                    let label = format!("{outcome:?}").to_lowercase();
                    _ = writeln!(
                        text,
                        "{}{label} =>{},",
                        "  ".repeat(indent + 1),
                        self.block(arm, indent + 1)
                    );
                }
                text + &"  ".repeat(indent) + "}"
            }
            Op::Primitive(primitive, _) => format!("@{}({})", primitive.name(), args.join(", ")),
            Op::Call(..) | Op::Guarded { .. } | Op::Oracle(..) => {
                let (name, normal) = self.program.target(op).expect("a call has a target");
                let guard = match op {
                    Op::Guarded { safe_too: true, .. } if self.kind != Kind::Prefix => "guarded all ",
                    Op::Guarded { .. } => "guarded ",
                    _ => "",
                };
                format!("{guard}{name}({})", argument_list(&args, normal))
            }
        }
    }

    fn tuple(&self, atoms: impl Iterator<Item = Atom>) -> String {
        let texts: Vec<String> = atoms.map(|atom| self.atom(atom)).collect();
        if texts.len() == 1 { texts.concat() } else { format!("({})", texts.join(", ")) }
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Const(number) => number.to_string(),
            Atom::Place(Place { var, drop }) => {
                let whole = &self.texts[var.index()].0;
                match drop as usize {
                    few @ ..=MAX_SPELT_DROP => format!("{}{whole}{}", "p(".repeat(few), ")".repeat(few)),
                    _ => format!("p[{drop}]({whole})"),
                }
            }
        }
    }

    fn fresh_name(&mut self) -> String {
        loop {
            self.named += 1;
            let name = format!("v{}", self.named);
            if !self.function.params.contains(&name) {
                return name;
            }
        }
    }
}
