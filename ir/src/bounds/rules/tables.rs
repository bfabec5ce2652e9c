//! What a table saves, and what a run holds in memory.
//!
//! In a tabulated group every argument is a short constant or a prefix of one of the entry's. A table
//! knows a call by its function, and by the origin and the length of each argument that is used. So a
//! body runs once for each such key, and once more for the entry.

use std::collections::{BTreeMap, BTreeSet};

use super::Ledger;
use crate::bounds::formula::{Maximum, Measure, Polynomial, Size, Symbol};
use crate::bounds::local::Knowledge;
use crate::bounds::recurrence::InstanceId;
use crate::{Class, ClassId, Flow, FuncId, Source};

/// A short constant has at most so many prefixes.
const PREFIXES_OF_A_CONSTANT: usize = 64;

/// For each kind of body, the parameters that it uses, and how many bodies are of that kind.
type Shapes = BTreeMap<Vec<Column>, usize>;

/// One parameter's part of a key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Column {
    class: ClassId,
    is_safe: bool,
    /// It then has one length, though it may still come from any origin.
    is_constant: bool,
}

/// How many keys a table can get.
pub(in crate::bounds) struct Keys {
    flow: Flow,
    /// Those of the members.
    shapes: Shapes,
    constants: usize,
    /// Whether a parameter can get a prefix of a parameter of another class.
    mixes: bool,
    /// The most bits that one call drops from an argument, if that is known.
    most_dropped: Option<u32>,
}

impl Ledger<'_> {
    /// What it takes to count the keys, if the group has a table.
    pub fn keys(&self) -> Option<Keys> {
        let (program, group) = (self.recurrence.context.program, self.recurrence.group);
        if !group.is_tabulated() {
            return None;
        }
        let flow = Flow::of(program, group);
        let mut shapes = BTreeMap::new();
        for &id in &group.members {
            let shape = shape(&flow, id, program.functions[id].normal, |_| false);
            *shapes.entry(shape).or_insert(0) += 1;
        }
        let (mut constants, mut mixes, mut most_dropped) = (BTreeSet::new(), false, Some(0));
        for call in &group.calls {
            for (param, &source) in call.args.iter().enumerate() {
                match source {
                    Source::Const(number @ 1..) => _ = constants.insert(number),
                    Source::Param(_, drop) => most_dropped = most_dropped.map(|most: u32| most.max(drop)),
                    Source::Shifted(..) | Source::Guard => most_dropped = None,
                    Source::Const(0) | Source::Computed => {}
                }
                let is_foreign =
                    |(from, _)| flow.class_of(call.caller, from) != flow.class_of(call.callee, param);
                mixes |= source == Source::Guard || source.prefix_of().is_some_and(is_foreign);
            }
        }
        Some(Keys { flow, shapes, constants: constants.len(), mixes, most_dropped })
    }

    /// The bodies that run, in the parameters of `entry`.
    pub fn bodies(&self, keys: &Keys, entry: InstanceId) -> Size {
        self.keys_in(keys, &keys.shapes, entry)
    }

    /// The bodies that run in these instances of a split group, throughout a run.
    pub(super) fn bodies_of_a_loop(
        &self,
        keys: &Keys,
        instances: impl Iterator<Item = InstanceId>,
    ) -> Polynomial {
        let mut shapes = Shapes::new();
        for instance in instances.map(|id| &self.recurrence.instances[id]) {
            let is_constant = |param: usize| matches!(instance.assumed[param], Knowledge::Constant(_));
            let shape = shape(&keys.flow, instance.id, instance.function.normal, is_constant);
            *shapes.entry(shape).or_insert(0) += 1;
        }
        let mut most = Polynomial::default();
        for (id, entry) in self.recurrence.instances.iter().filter(|(_, instance)| instance.is_entry) {
            let name = |symbol: Symbol| {
                entry.on_entry[symbol.param().expect("keys are counted in parameters")]
                    .by(symbol.measure)
                    .into()
            };
            let count = self.keys_in(keys, &shapes, id).substitute(&name);
            most = most.join(&count.best().expect("every name is known").polynomial());
        }
        most
    }

    fn keys_in(&self, keys: &Keys, shapes: &Shapes, entry: InstanceId) -> Size {
        let by_lengths = self.count_keys(keys, shapes, entry, None);
        // No chain is longer than this, which limits the bits that a safe argument loses.
        let chain = self.chain().map(|chain| self.recurrence.at_entry(entry, &chain.into()));
        let lost = chain.as_ref().and_then(Size::best).zip(keys.most_dropped);
        let by_depth = lost.map(|(chain, most)| {
            self.count_keys(keys, shapes, entry, Some(&(&chain.polynomial() * &Polynomial::constant(most))))
        });
        Size::of(by_depth.into_iter().chain([by_lengths]).map(Maximum::from))
    }

    /// The most that one of those bodies costs.
    pub fn cost_of_a_body(&self) -> Size {
        self.calls_of_one_body().map_or(Size::UNKNOWN, Size::from)
    }

    /// The numbers that a table of the group can hold, in the parameters of `entry`.
    ///
    /// Native code may give a table to any group with several calls on a path, and make room at the start
    /// for every length of every argument. One that is computed here counts too, since the optimiser may
    /// find that it is a prefix after all, as `n / 2` is.
    pub fn table_cells(&self, keys: Option<&Keys>, entry: InstanceId) -> Size {
        let (group, instance) = (self.recurrence.group, &self.recurrence.instances[entry]);
        if !group.branching {
            return Size::constant(0);
        }
        let flow = Flow::of(self.recurrence.context.program, group);
        let mut cells = Polynomial::constant(2 * group.members.len());
        for (id, class) in flow.classes.iter().filter(|(_, class)| !class.is_invariant() && !class.foreign) {
            let params =
                (0..instance.function.arity()).filter(|&param| flow.class_of(instance.id, param) == id);
            let total = Polynomial::sum(params.map(|param| instance.param(param).by(Measure::Length).into()));
            cells = &cells * &(&total + &Polynomial::constant(class.width + 1)).power(class.width as u64);
        }
        if keys.is_none() {
            let Some(values) = self.prefixes_of_any_argument(entry) else { return Size::UNKNOWN };
            for class in flow.classes.values().filter(|class| class.foreign) {
                cells = &cells * &values.power(class.width as u64);
            }
        }
        let hashed = keys.map(|keys| self.count_keys(keys, &keys.shapes, entry, None)).unwrap_or_default();
        let functions = self.recurrence.instances.values().map(|instance| instance.function);
        let numbers = functions.map(|function| 1 + function.arity() + function.width()).max().unwrap_or(0);
        (&cells.join(&hashed) * &Polynomial::constant(numbers)).into()
    }

    /// How many prefixes all the arguments of one call, and the constants that are passed, can have.
    fn prefixes_of_any_argument(&self, entry: InstanceId) -> Option<Polynomial> {
        let mut most = Polynomial::default();
        for (id, instance) in &self.recurrence.instances {
            let mut total = Polynomial::default();
            for param in 0..instance.function.arity() {
                let size = self.resolve(id, &instance.param(param).by(Measure::Length).into());
                total = &total + &self.recurrence.at_entry(entry, &size).best()?.polynomial();
            }
            most = most.join(&total);
        }
        Some(&most + &Polynomial::constant(PREFIXES_OF_A_CONSTANT * self.recurrence.group.calls.len()))
    }

    /// The calls of any kind that one chain can have, with the entry's.
    pub fn chain(&self) -> Option<Polynomial> {
        Some(&(&self.depth()? + &Polynomial::one()) * &Polynomial::constant(self.recurrence.instances.len()))
    }

    fn count_keys(
        &self,
        keys: &Keys,
        shapes: &Shapes,
        entry: InstanceId,
        lost_by_safe: Option<&Polynomial>,
    ) -> Polynomial {
        let instance = &self.recurrence.instances[entry];
        let values = |Column { class: id, is_safe, is_constant }| {
            let Class { width, dropped, zeroed, foreign } = keys.flow.classes[id];
            let (is_mixed, arity) = (foreign && keys.mixes, instance.function.arity());
            let origins = if is_mixed { arity } else { width };
            let shorter = match lost_by_safe.filter(|_| is_safe) {
                _ if is_constant || !dropped && !is_mixed => Polynomial::default(),
                Some(lost) => lost * &Polynomial::constant(origins),
                None => {
                    let feeding =
                        (0..arity).filter(|&param| is_mixed || keys.flow.class_of(instance.id, param) == id);
                    Polynomial::sum(feeding.map(|param| instance.param(param).by(Measure::Length).into()))
                }
            };
            let each_constant = if dropped || is_mixed { PREFIXES_OF_A_CONSTANT } else { 1 };
            let constants = if foreign { keys.constants * each_constant } else { 0 };
            &shorter + &Polynomial::constant(origins + constants + usize::from(zeroed || is_mixed))
        };
        let of_shape = |(shape, members): (&Vec<Column>, &usize)| {
            shape.iter().fold(Polynomial::constant(*members), |keys, &column| &keys * &values(column))
        };
        &Polynomial::sum(shapes.iter().map(of_shape)) + &Polynomial::one()
    }
}

fn shape(flow: &Flow, member: FuncId, normal: usize, is_constant: impl Fn(usize) -> bool) -> Vec<Column> {
    let column = |(param, class)| Column { class, is_safe: param >= normal, is_constant: is_constant(param) };
    flow.used_params(member).map(column).collect()
}
