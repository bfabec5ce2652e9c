//! Follows parameters around a group. Two are in one class if a recursive call passes a prefix of one
//! as the other, and both are normal or both are safe.

use cranelift_entity::{PrimaryMap, entity_impl};
use petgraph::unionfind::UnionFind;

use crate::{FuncId, Group, Program, Source};

/// Names a class of one group's parameters.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassId(u32);
entity_impl!(ClassId, "class");

impl ClassId {
    /// Its position among the classes.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The classes of one group's parameters.
#[derive(Clone, Debug)]
pub struct Flow {
    /// What happens to each.
    pub classes: PrimaryMap<ClassId, Class>,
    members: Vec<FuncId>,
    /// For each member, the class of each parameter, and whether the body uses it.
    params: Vec<Vec<(ClassId, bool)>>,
}

/// What recursive calls do to the parameters of one class.
#[derive(Clone, Copy, Debug, Default)]
pub struct Class {
    /// The most used parameters that one member has in the class.
    pub width: usize,
    /// Some call passes a proper prefix.
    pub dropped: bool,
    /// Some call passes the constant 0.
    pub zeroed: bool,
    /// Some call passes a value that is not 0 and that the code does not show to be from the class.
    pub foreign: bool,
}

impl Class {
    /// Whether the class's parameter is always a prefix of the one argument that it began as.
    pub fn has_one_origin(self) -> bool {
        self.width == 1 && !self.foreign
    }

    /// Whether the class's parameter is the same number in every call.
    pub fn is_invariant(self) -> bool {
        self.has_one_origin() && !self.dropped && !self.zeroed
    }
}

impl Flow {
    /// Computes the classes.
    pub fn of(program: &Program, group: &Group) -> Self {
        let mut first_slot = vec![0];
        for &id in &group.members {
            first_slot.push(first_slot[first_slot.len() - 1] + program.functions[id].arity());
        }
        let slot = |id: FuncId, param: usize| first_slot[position(&group.members, id)] + param;
        let slots = first_slot[group.members.len()];
        let (mut sets, mut marks) = (UnionFind::new(slots), vec![Class::default(); slots]);
        for call in &group.calls {
            let (caller, callee) = (&program.functions[call.caller], &program.functions[call.callee]);
            for (param, &source) in call.args.iter().enumerate() {
                let (target, is_normal) = (slot(call.callee, param), param < callee.normal);
                let mark = &mut marks[target];
                match source {
                    Source::Param(from, drop) if (from < caller.normal) == is_normal => {
                        sets.union(target, slot(call.caller, from));
                        mark.dropped |= drop > 0;
                    }
                    Source::Shifted(from, _) if (from < caller.normal) == is_normal => {
                        sets.union(target, slot(call.caller, from));
                        mark.dropped = true;
                    }
                    Source::Guard => {
                        let own_kind =
                            if is_normal { 0..caller.normal } else { caller.normal..caller.arity() };
                        for from in own_kind {
                            sets.union(target, slot(call.caller, from));
                        }
                        (mark.dropped, mark.foreign) = (true, true);
                    }
                    Source::Const(0) => mark.zeroed = true,
                    Source::Param(..) | Source::Shifted(..) | Source::Const(_) | Source::Computed => {
                        mark.foreign = true
                    }
                }
            }
        }
        let mut flow =
            Self { classes: PrimaryMap::new(), members: group.members.clone(), params: Vec::new() };
        let mut numbers = vec![None; slots];
        for &id in &group.members {
            let mut params: Vec<(ClassId, bool)> = Vec::new();
            for (param, used) in program.functions[id].used_params().into_iter().enumerate() {
                let number = *numbers[sets.find_mut(slot(id, param))]
                    .get_or_insert_with(|| flow.classes.push(Class::default()));
                params.push((number, used));
                let (class, mark) = (&mut flow.classes[number], marks[slot(id, param)]);
                if used {
                    class.width =
                        class.width.max(params.iter().filter(|&&other| other == (number, true)).count());
                    class.dropped |= mark.dropped;
                    class.zeroed |= mark.zeroed;
                    class.foreign |= mark.foreign;
                }
            }
            flow.params.push(params);
        }
        flow
    }

    /// The class of a member's parameter.
    pub fn class_of(&self, function: FuncId, param: usize) -> ClassId {
        self.params[position(&self.members, function)][param].0
    }

    /// The parameters that a member uses, each with its class.
    pub fn used_params(&self, function: FuncId) -> impl Iterator<Item = (usize, ClassId)> {
        let params = self.params[position(&self.members, function)].iter().enumerate();
        params.filter(|(_, (_, used))| *used).map(|(param, &(class, _))| (param, class))
    }
}

fn position(members: &[FuncId], function: FuncId) -> usize {
    members.binary_search(&function).expect("the function is a member")
}
