//! The Translation Lemma: a checked coderivation as simultaneous recursions.
//!
//! Each definition and each shared subproof becomes a function of its sequent's arguments, so every
//! cycle passes through a call. In between, the rules are run on a context of operands: structural
//! rules only move those about, and leave nothing behind. Each function claims the kind that the
//! kernel's verdict on its component promises, for the IR's verifier to establish again.

use std::sync::Arc;

use cbcc_ir::text::is_built_in;
use cbcc_ir::{Atom, Block, Case, FuncId, Function, Kind, Op, Oracle, OracleId, Program, Step, Suffix, Var};
use cbcc_runtime::Number;
use rustc_hash::FxHashMap;

use crate::names::Namer;
use crate::{Condition, DefId, Module, NodeId, Rule};

/// Past this nesting or this many steps, the rest of a subproof becomes a function of its own.
const MAX_DEPTH: usize = 32;
const MAX_STEPS: u32 = 200;

/// The IR of every definition. The first functions are the definitions, in order.
pub fn translate(module: &Module) -> Program {
    let nodes = &module.checked.derivation().nodes;
    let mut uses = vec![0_u8; nodes.len()];
    nodes
        .values()
        .flat_map(|node| node.distinct_premises())
        .for_each(|premise| uses[premise.index()] = uses[premise.index()].saturating_add(1));
    let mut translator = Translator {
        module,
        uses,
        program: Program::default(),
        namer: Namer::default(),
        functions: FxHashMap::default(),
        pending: Vec::new(),
    };

    // The root file's names are claimed first, so that they are kept exactly.
    let mut order: Vec<DefId> = module.definitions.keys().collect();
    order.sort_by_key(|id| module.scope.get(&module.definitions[*id].name) != Some(id));
    let mut names = vec![String::new(); order.len()];
    for id in order {
        let name = &module.definitions[id].name;
        names[id.index()] = translator
            .namer
            .claim(&if is_built_in(name) { format!("{name}.proof") } else { name.clone() }, ".");
    }
    for &id in &module.oracles {
        let definition = &module.definitions[id];
        let name = names[id.index()].clone();
        names[id.index()] = translator.namer.claim(&format!("{name}.call"), ".");
        translator.program.oracles.push(Oracle {
            name,
            params: definition.params.clone(),
            normal: definition.sequent.normal,
        });
    }
    for (id, definition) in &module.definitions {
        let function = translator.declare(id.root(), names[id.index()].clone(), definition.params.clone());
        translator.program.functions[function].defined = true;
    }
    while let Some((node, id)) = translator.pending.pop() {
        let function = &translator.program.functions[id];
        let (mut normal, vars) = (function.param_atoms(), function.vars);
        let safe = normal.split_off(function.normal);
        normal.reverse();
        let mut body = Body { translator: &mut translator, id, head: Some(node), vars, depth: 0 };
        let (block, vars) = (body.block(node, Context { normal, safe }), body.vars);
        let function = &mut translator.program.functions[id];
        (function.body, function.vars) = (block, vars);
    }
    translator.program
}

struct Translator<'a> {
    module: &'a Module,
    /// How many rule applications have each node as a premise, up to 255.
    uses: Vec<u8>,
    program: Program,
    namer: Namer,
    functions: FxHashMap<NodeId, FuncId>,
    pending: Vec<(NodeId, FuncId)>,
}

impl Translator<'_> {
    fn declare(&mut self, node: NodeId, name: String, params: Vec<String>) -> FuncId {
        let verdict = self.module.checked.own_verdict(node);
        let claim = match Condition::ALL.map(|condition| verdict.holds(condition)) {
            [true, true, true] => Kind::Prefix,
            [true, true, false] => Kind::Nested,
            _ => Kind::General,
        };
        let normal = self.module.checked.derivation().nodes[node].sequent.normal;
        let id = self.program.functions.push(Function::new(name, params, normal, claim));
        self.functions.insert(node, id);
        self.pending.push((node, id));
        id
    }

    /// The function for a subproof that `caller` reaches with `args`, which lend it their names.
    fn function_at(&mut self, node: NodeId, caller: FuncId, args: &[Atom]) -> FuncId {
        if let Some(&id) = self.functions.get(&node) {
            return id;
        }
        let caller = &self.program.functions[caller];
        let stem = caller.name.split('.').next().unwrap_or_default();
        let mut namer = Namer::default();
        let lent = |arg: &Atom| {
            namer.claim(
                arg.var().and_then(|var| caller.params.get(var.index())).map_or("r", String::as_str),
                "'",
            )
        };
        let (name, params) = match self.module.landmarks.get(&node) {
            Some(landmark) if landmark.is_global => (landmark.name.clone(), landmark.params.clone()),
            Some(label) => (format!("{stem}.{}", label.name), args.iter().map(lent).collect()),
            None => (format!("{stem}.part"), args.iter().map(lent).collect()),
        };
        let name = self.namer.claim(&name, ".");
        self.declare(node, name, params)
    }
}

/// An operand for each argument of a sequent. The normal ones are held backwards.
#[derive(Clone)]
struct Context {
    normal: Vec<Atom>,
    safe: Vec<Atom>,
}

impl Context {
    fn args(&self) -> Vec<Atom> {
        self.normal.iter().rev().chain(&self.safe).copied().collect()
    }

    /// The arguments that `rule` acts on. The one within its reach is last.
    fn side(&mut self, rule: Rule) -> &mut Vec<Atom> {
        if matches!(rule, Rule::CutN | Rule::WeakN | Rule::ContrN | Rule::CondN) {
            &mut self.safe
        } else {
            &mut self.normal
        }
    }
}

struct Body<'a, 't> {
    translator: &'a mut Translator<'t>,
    id: FuncId,
    /// The function's own node, until its rule has been run.
    head: Option<NodeId>,
    vars: u32,
    depth: usize,
}

impl Body<'_, '_> {
    fn block(&mut self, node: NodeId, context: Context) -> Block {
        let mut steps = Vec::new();
        let result = self.value(node, context, &mut steps);
        Block { steps, results: vec![result] }
    }

    /// Adds the steps of the subproof at `at` to `steps`, and gives its value.
    fn value(&mut self, mut at: NodeId, mut context: Context, steps: &mut Vec<Step>) -> Atom {
        let derivation = self.translator.module.checked.derivation();
        let mut successors = Vec::new();
        self.depth += 1;
        let innermost = loop {
            let node = &derivation.nodes[at];
            let premises = node.distinct_premises();
            let is_function =
                self.translator.uses[at.index()] > 1 || at.index() < self.translator.module.definitions.len();
            let overflows = premises.len() > 1
                && (self.depth > MAX_DEPTH
                    || self.vars > MAX_STEPS + context.normal.len() as u32 + context.safe.len() as u32);
            if self.head.take().is_none() && (is_function || overflows) {
                let args = context.args();
                let callee = self.translator.function_at(at, self.id, &args);
                break self.push(steps, Op::Call(callee, args));
            }
            let count = context.normal.len();
            match node.rule {
                Rule::Id => break context.safe[0],
                Rule::Zero => break Atom::ZERO,
                Rule::Numeral(index) => {
                    successors.reverse();
                    let number =
                        derivation.numerals[index as usize].followed_by(&std::mem::take(&mut successors));
                    break self.constant(steps, number);
                }
                Rule::Oracle(index) => {
                    break self.push(steps, Op::Oracle(OracleId::from_u32(index), context.args()));
                }
                Rule::Succ(bit) => successors.push(bit),
                Rule::CutN | Rule::CutBox => {
                    let value = self.value(premises[0], context.clone(), steps);
                    context.side(node.rule).push(value);
                }
                Rule::WeakN | Rule::WeakBox => _ = context.side(node.rule).pop(),
                Rule::ContrN | Rule::ContrBox => {
                    let side = context.side(node.rule);
                    side.extend_from_within(side.len() - 1..);
                }
                Rule::SwapN(index) => context.safe.swap(index as usize, index as usize + 1),
                Rule::SwapBox(index) => {
                    context.normal.swap(count - 1 - index as usize, count - 2 - index as usize)
                }
                Rule::BoxL => context.safe.extend(context.normal.pop()),
                Rule::CondN | Rule::CondBox => {
                    let on = context.side(node.rule).pop().expect("the kernel has checked the sequent");
                    let zero = self.block(premises[0], context.clone());
                    context.side(node.rule).push(on.prefix(1));
                    let nonzero = self.block(premises[1], context.clone());
                    let odd = premises.get(2).map(|&odd| self.block(odd, context));
                    break self.push(steps, Op::Case(Box::new(Case { on, zero, nonzero, odd })));
                }
                Rule::BoxR | Rule::Dis | Rule::Link => {}
            }
            at = premises[premises.len() - 1];
        };
        self.depth -= 1;
        successors.reverse();
        match innermost {
            _ if successors.is_empty() => innermost,
            Atom::Const(number) => self.constant(steps, Number::from(number).followed_by(&successors)),
            _ => Suffix::split(&successors)
                .fold(innermost, |value, suffix| self.push(steps, Op::Append(value, suffix))),
        }
    }

    fn constant(&mut self, steps: &mut Vec<Step>, number: Number) -> Atom {
        Atom::constant(&number).unwrap_or_else(|| self.push(steps, Op::Const(Arc::new(number))))
    }

    fn push(&mut self, steps: &mut Vec<Step>, op: Op) -> Atom {
        steps.push(Step::new(Var(self.vars), op));
        self.vars += 1;
        Var(self.vars - 1).into()
    }
}
