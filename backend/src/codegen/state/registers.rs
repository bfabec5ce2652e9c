//! Where the IR's variables are kept while a group runs.
//!
//! Members never run at once, so they share Cranelift's variables. A parameter that is always a prefix
//! of one borrowed argument is *steady*: its data word is kept once for the whole group, and is neither
//! passed nor saved. If no call changes it at all, that goes for the rest of it too.

use cbcc_ir::plan::widths::Repr;
use cbcc_ir::{ClassId, FuncId, Var};
use cranelift_codegen::ir::Value;
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

use crate::codegen::calling::subject::Subject;
use crate::codegen::machine::emitter::Emitter;
use crate::codegen::values::datum::{Datum, types};

pub struct Registers<'a> {
    subject: Subject<'a>,
    variables: FxHashMap<(Var, Repr), Vec<Variable>>,
    steady: FxHashMap<ClassId, Steady>,
}

struct Steady {
    /// The argument that the class began as.
    origin: Vec<Variable>,
    /// Where the words of a string can be read.
    address: Option<Variable>,
    /// How many of its values stay the same: all, or only the data word.
    fixed: usize,
}

impl<'a> Registers<'a> {
    /// With no steady parameter, as where the group is spread over several native functions.
    pub fn new(subject: Subject<'a>) -> Self {
        Self { subject, variables: FxHashMap::default(), steady: FxHashMap::default() }
    }

    /// For one native function that runs the whole group.
    pub fn for_whole_group(emitter: &mut Emitter<'_>, subject: Subject<'a>) -> Self {
        let Subject { shared, group, strategy } = subject;
        let mut registers = Self::new(subject);
        if !group.is_recursive() {
            return registers;
        }
        let mut reprs = vec![None; strategy.flow.classes.len()];
        let mut is_owned = vec![false; reprs.len()];
        for &id in &group.members {
            for param in shared.params(id) {
                let class = strategy.flow.class_of(id, param.index).index();
                reprs[class] = Some(param.repr);
                is_owned[class] |= param.is_owned;
            }
        }
        for (id, class) in &strategy.flow.classes {
            let Some(repr) = reprs[id.index()].filter(|_| !is_owned[id.index()]) else { continue };
            let is_string = repr == Repr::String;
            if class.is_invariant() || is_string && class.has_one_origin() {
                let origin: Vec<Variable> =
                    emitter.zero(repr).values().into_iter().map(|zero| emitter.variable(zero)).collect();
                let fixed = if class.is_invariant() { origin.len() } else { 1 };
                let address = is_string.then(|| emitter.builder.declare_var(types(Repr::Word)[0]));
                registers.steady.insert(id, Steady { origin, address, fixed });
            }
        }
        registers
    }

    /// Takes the origins from the arguments of the call that enters the group.
    pub fn begin(&mut self, emitter: &mut Emitter<'_>, member: FuncId, arguments: &[Datum]) {
        for (param, argument) in self.subject.shared.params(member).iter().zip(arguments) {
            if let Some(steady) = self.steady(member, param.var()) {
                for (&variable, value) in steady.origin.iter().zip(argument.values()) {
                    emitter.set(variable, value);
                }
            }
        }
        // A class that the member lacks is only ever 0.
        for class in self.subject.strategy.flow.classes.keys() {
            if let Some(Steady { origin, address: Some(variable), .. }) = self.steady.get(&class) {
                let data = emitter.get(origin[0]);
                let address = emitter.words_address(data);
                emitter.set(*variable, address);
            }
        }
    }

    /// The length of the string that a steady class began as.
    pub fn origin_length(&self, emitter: &mut Emitter<'_>, class: ClassId) -> Option<Value> {
        Some(emitter.get(*self.steady.get(&class)?.origin.get(1)?))
    }

    /// Where the words of a steady string can be read.
    pub fn address(&self, member: FuncId, var: Var) -> Option<Variable> {
        self.steady(member, var)?.address
    }

    /// The variables past a function's own are strings that its code makes on the way to a call.
    pub fn repr(&self, member: FuncId, var: Var) -> Repr {
        let shared = self.subject.shared;
        if var.0 < shared.function(member).vars {
            shared.widths(member).shape(var).repr
        } else {
            Repr::String
        }
    }

    pub fn read(&mut self, emitter: &mut Emitter<'_>, member: FuncId, var: Var) -> Datum {
        let mut variables =
            self.steady(member, var).map_or(Vec::new(), |steady| steady.origin[..steady.fixed].into());
        variables.extend(self.changing(emitter, member, var));
        let mut values = variables.into_iter().map(|variable| emitter.get(variable));
        Datum::from_values(self.repr(member, var), &mut values)
    }

    pub fn write(&mut self, emitter: &mut Emitter<'_>, member: FuncId, var: Var, number: Datum) {
        let values = number.values().into_iter().skip(self.fixed(member, var));
        for (variable, value) in self.changing(emitter, member, var).into_iter().zip(values) {
            emitter.set(variable, value);
        }
    }

    /// The parts of a variable that a recursive call may overwrite.
    pub fn changing(&mut self, emitter: &mut Emitter<'_>, member: FuncId, var: Var) -> Vec<Variable> {
        let (repr, fixed) = (self.repr(member, var), self.fixed(member, var));
        let declare = || types(repr).iter().map(|&part| emitter.builder.declare_var(part)).collect();
        self.variables.entry((var, repr)).or_insert_with(declare)[fixed..].into()
    }

    fn fixed(&self, member: FuncId, var: Var) -> usize {
        self.steady(member, var).map_or(0, |steady| steady.fixed)
    }

    fn steady(&self, member: FuncId, var: Var) -> Option<&Steady> {
        if self.steady.is_empty() || var.index() >= self.subject.shared.function(member).arity() {
            return None;
        }
        self.steady.get(&self.subject.strategy.flow.class_of(member, var.index()))
    }
}
