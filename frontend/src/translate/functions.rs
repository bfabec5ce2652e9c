//! The functions of a translation: which subproofs have one, what it is called, and the kind that it claims.

use cbcc_ir::{Atom, FuncId, Function, Kind, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::names::Namer;
use crate::{Condition, Module, NodeId};

/// How many rules may be translated a second time: one for each in the proof, and so many more.
const SPARE_REPEATS: usize = 10_000;

pub(super) struct Functions<'a> {
    pub module: &'a Module,
    pub program: Program,
    /// Those that have no body yet.
    pub pending: Vec<(NodeId, FuncId)>,
    /// How many more rules may be translated a second time.
    pub repeats: usize,
    /// How many rule applications have each node as a premise, up to 255.
    uses: Vec<u8>,
    /// The components in which a derived rule makes a normal argument, which is then no prefix.
    irregular: FxHashSet<usize>,
    namer: Namer,
    at_node: FxHashMap<NodeId, FuncId>,
}

impl<'a> Functions<'a> {
    pub fn new(module: &'a Module) -> Self {
        let (checked, derivation) = (&module.checked, module.checked.derivation());
        let reached = derivation.reached_from(module.definitions.keys().map(|id| id.root()));
        let mut uses = vec![0_u8; derivation.nodes.len()];
        let mut irregular = FxHashSet::default();
        for (id, node) in derivation.nodes.iter().filter(|(id, _)| reached[id.index()]) {
            for premise in node.distinct_premises() {
                uses[premise.index()] = uses[premise.index()].saturating_add(1);
            }
            if derivation.makes_bits(node.rule) {
                irregular.insert(checked.component(id));
            }
        }
        Self {
            module,
            program: Program::default(),
            pending: Vec::new(),
            repeats: uses.len() + SPARE_REPEATS,
            uses,
            irregular,
            namer: Namer::default(),
            at_node: FxHashMap::default(),
        }
    }

    pub fn claim_name(&mut self, wanted: &str) -> String {
        self.namer.claim(wanted, ".")
    }

    /// Whether `node` is the premise of several steps, or the root of a definition or of a copy of one.
    /// So each cycle of equations has a named node that is shared, and that is never repeated. A bitwise proof
    /// repeats nothing, so a copy with one caller is part of that.
    pub fn is_shared(&self, node: NodeId) -> bool {
        let is_root = if self.module.is_bitwise() {
            node.index() < self.module.definitions.len()
        } else {
            self.module.landmarks.get(&node).is_some_and(|landmark| landmark.is_global)
        };
        self.uses[node.index()] > 1 || is_root
    }

    pub fn declare(&mut self, node: NodeId, name: String, params: Vec<String>) -> FuncId {
        let checked = &self.module.checked;
        let claim = match Condition::ALL.map(|condition| checked.own_verdict(node).holds(condition)) {
            _ if checked.is_on_cycle(node) && self.irregular.contains(&checked.component(node)) => {
                Kind::General
            }
            [true, true, true] => Kind::Prefix,
            [true, true, false] => Kind::Nested,
            _ => Kind::General,
        };
        let sequent = checked.derivation().nodes[node].sequent;
        let mut function = Function::new(name, params, sequent.normal, claim);
        function.body.results = vec![Atom::ZERO; sequent.width];
        let id = self.program.functions.push(function);
        self.at_node.insert(node, id);
        self.pending.push((node, id));
        id
    }

    /// The function for a subproof that `caller` reaches with `args`, which lend it their names.
    pub fn function_at(&mut self, node: NodeId, caller: FuncId, args: &[Atom]) -> FuncId {
        if let Some(&id) = self.at_node.get(&node) {
            return id;
        }
        let caller = &self.program.functions[caller];
        let stem = caller.name.split('.').next().unwrap_or_default();
        let mut namer = Namer::default();
        let lent = |arg: &Atom| {
            let param = arg.var().and_then(|var| caller.params.get(var.index()));
            namer.claim(param.map_or("r", String::as_str), "'")
        };
        let (name, params) = match self.module.landmarks.get(&node) {
            Some(landmark) if landmark.is_global => (landmark.name.clone(), landmark.params.clone()),
            Some(label) => (format!("{stem}.{}", label.name), args.iter().map(lent).collect()),
            None => (format!("{stem}.part"), args.iter().map(lent).collect()),
        };
        let name = self.claim_name(&name);
        self.declare(node, name, params)
    }
}
