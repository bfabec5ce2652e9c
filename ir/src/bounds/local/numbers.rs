//! What is known of each number in a body, and what a test adds to that.
//!
//! A test is traced back to what it says of other numbers. In `if n == 0 then .. else f(n - 1)`, the
//! second arm learns that the comparison is 0, so that `n` is not 0, so that `max(0, n - 1)` is below `n`.
//! What an arm learns is undone when it is left.

use rustc_hash::FxHashMap;

use crate::bounds::formula::{Maximum, Measure, Size, Subject, Symbol, Term};
use crate::bounds::summary::Extent;
use crate::{Branch, Origin, Primitive};

/// How far back a test is traced.
const MAX_TRACE: usize = 8;

/// Names a number of one run.
pub(super) type Id = usize;

#[derive(Clone, Default)]
pub(super) struct Known {
    pub extent: Extent,
    /// The length and the value that it has at least.
    pub shortest: u64,
    pub least: u64,
    /// Those of its last 64 bits that tests have shown to be 0, and those shown to be 1.
    pub bits_seen: [u64; 2],
    pub definition: Definition,
}

/// How a number was made, where that says something about others.
#[derive(Clone, Default)]
pub(super) enum Definition {
    #[default]
    Opaque,
    Constant,
    /// A number that is itself no prefix, less so many bits.
    Prefix(Id, u64),
    /// A number, and then some bits.
    Extension(Id),
    Primitive(Primitive, Vec<Id>),
    /// A conditional on a number, with the result of each arm that may run.
    Choice(Id, Vec<(Branch, Id)>),
}

#[derive(Default)]
pub(super) struct Numbers {
    all: Vec<Known>,
    subjects: FxHashMap<Subject, Id>,
    /// What to restore on leaving the arms that have been entered.
    undo: Vec<(Id, Known)>,
}

impl Known {
    pub fn within(length: Size, value: Size) -> Self {
        Self { extent: Extent::new(length, value), ..Self::default() }
    }

    /// What is known of a number that is one of two.
    pub fn or(&self, other: &Self) -> Self {
        let (shortest, least) = (self.shortest.min(other.shortest), self.least.min(other.least));
        Self { extent: self.extent.or(&other.extent), shortest, least, ..Self::default() }
    }

    /// Lets what is known of the length say what it can about the value, and the other way round.
    fn settle(&mut self) {
        let Extent { length, value, .. } = &mut self.extent;
        if let Some(most) =
            value.as_constant().filter(|&most| length.as_constant().is_none_or(|known| known > bits(most)))
        {
            *length = length.and(&Size::constant(bits(most)));
        }
        if let Some(most @ ..64) = length.as_constant()
            && value.as_constant().is_none_or(|known| bits(known) > most)
        {
            *value = value.and(&Size::constant((1 << most) - 1));
        }
        self.shortest = self.shortest.max(bits(self.least));
        if self.shortest > 0 {
            self.least = self.least.max(1 << (self.shortest - 1).min(63));
        }
    }
}

impl Numbers {
    pub fn add(&mut self, mut known: Known) -> Id {
        known.settle();
        self.all.push(known);
        self.all.len() - 1
    }

    pub fn constant(&mut self, number: u64) -> Id {
        let known = Known::within(Size::constant(bits(number)), Size::constant(number));
        self.add(Known { least: number, definition: Definition::Constant, ..known })
    }

    /// A number that formulas speak of by name.
    pub fn subject(&mut self, subject: Subject, shortest: u64) -> Id {
        let known = Known::within(subject.by(Measure::Length).into(), subject.by(Measure::Value).into());
        let id = self.add(Known { shortest, ..known });
        self.subjects.insert(subject, id);
        id
    }

    /// A number less `drop` bits. This is worked out afresh each time, with all that is known by then.
    pub fn prefix(&mut self, id: Id, drop: u64) -> Id {
        let (whole, drop) = match self.all[id].definition {
            Definition::Prefix(whole, earlier) => (whole, earlier.saturating_add(drop)),
            _ => (id, drop),
        };
        if drop == 0 {
            return whole;
        }
        let shifted = |number: u64| number.checked_shr(drop.min(64) as u32).unwrap_or(0);
        let Known { extent, shortest, least, bits_seen, .. } = &self.all[whole];
        if extent.value.as_constant().is_some_and(|most| shifted(most) == shifted(*least)) {
            return self.constant(shifted(*least));
        }
        self.add(Known {
            extent: Extent {
                length: extent.length.minus(drop),
                value: extent.value.minus(1),
                origin: extent.origin,
            },
            shortest: shortest.saturating_sub(drop),
            least: shifted(*least),
            bits_seen: bits_seen.map(shifted),
            definition: Definition::Prefix(whole, drop),
        })
    }

    pub fn get(&self, id: Id) -> &Known {
        &self.all[id]
    }

    /// Records where a number was computed, unless that is known.
    pub fn place(&mut self, id: Id, origin: Option<Origin>) {
        let known = &mut self.all[id].extent.origin;
        *known = known.or(origin);
    }

    /// Adds bounds on a number, for as long as the current arm lasts.
    pub fn also(&mut self, id: Id, extent: &Extent) {
        self.change(id, |known| known.extent = known.extent.and(extent));
    }

    pub fn as_constant(&self, id: Id) -> Option<u64> {
        let known = &self.all[id];
        known.extent.value.as_constant().filter(|&most| most == known.least)
    }

    /// The bounds on a number, without the terms that the tests so far rule out.
    pub fn extent(&self, id: Id) -> Extent {
        let Known { extent, shortest, least, .. } = &self.all[id];
        let floors = |symbol: Symbol| {
            self.subjects.get(&symbol.subject).map_or(0, |&id| self.floor(id, symbol.measure))
        };
        Extent {
            length: extent.length.pruned(*shortest, &floors),
            value: extent.value.pruned(*least, &floors),
            origin: extent.origin,
        }
    }

    pub fn floor(&self, id: Id, measure: Measure) -> u64 {
        if measure == Measure::Length { self.all[id].shortest } else { self.all[id].least }
    }

    /// Whether a test of the number can go this way.
    pub fn allows(&self, id: Id, branch: Branch) -> bool {
        let fits = |id: Id| {
            let Known { least, bits_seen: [zeros, ones], .. } = self.all[id];
            match (self.as_constant(id), branch) {
                (Some(number), _) => branch.admits(number),
                (None, Branch::Zero) => least == 0,
                (None, Branch::NonZero) => true,
                (None, Branch::Even) => ones & 1 == 0,
                (None, Branch::Odd) => zeros & 1 == 0,
            }
        };
        match &self.all[id].definition {
            // What is known of an arm's result outside that arm holds inside it too.
            Definition::Choice(tested, arms) => {
                let may_give = |&(taken, result): &(Branch, Id)| {
                    fits(result) && (result != *tested || taken.overlaps(branch))
                };
                fits(id) && arms.iter().any(may_give)
            }
            _ => fits(id),
        }
    }

    /// A point to come back to.
    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (id, known) in self.undo.drain(mark..).rev() {
            self.all[id] = known;
        }
    }

    /// Records that a test of the number has gone this way.
    pub fn learn(&mut self, id: Id, branch: Branch) {
        self.trace(id, branch, MAX_TRACE);
        if let Branch::Even | Branch::Odd = branch {
            let bit = usize::from(branch == Branch::Odd);
            self.change(id, |known| known.bits_seen[bit] |= 1);
            if let Definition::Prefix(whole, drop @ ..64) = self.all[id].definition {
                self.change(whole, |known| known.bits_seen[bit] |= 1 << drop);
            }
        }
    }

    fn trace(&mut self, id: Id, branch: Branch, fuel: usize) {
        let Some(fuel) = fuel.checked_sub(1) else { return };
        let holds = branch != Branch::Zero;
        match self.all[id].definition.clone() {
            Definition::Constant => return,
            Definition::Prefix(whole, drop) if !holds => {
                self.also(whole, &Extent::new(Size::constant(drop), Size::UNKNOWN))
            }
            Definition::Extension(base) if !holds => self.trace(base, Branch::Zero, fuel),
            Definition::Primitive(Primitive::Less, operands) if holds => {
                self.order(operands[0], operands[1], 1)
            }
            Definition::Primitive(Primitive::Less, operands) => self.order(operands[1], operands[0], 0),
            Definition::Primitive(Primitive::Subtract, operands) if holds => {
                self.order(operands[1], operands[0], 1)
            }
            Definition::Primitive(Primitive::Equal, operands) => {
                self.compare(operands[0], operands[1], holds, fuel);
                self.compare(operands[1], operands[0], holds, fuel);
            }
            Definition::Choice(tested, mut arms) => {
                arms.retain(|&(_, result)| {
                    self.allows(result, if holds { Branch::NonZero } else { Branch::Zero })
                });
                if let [(taken, result)] = arms[..] {
                    self.trace(tested, taken, fuel);
                    self.trace(result, branch, fuel);
                } else if arms.iter().all(|&(taken, _)| taken != Branch::Zero) {
                    self.trace(tested, Branch::NonZero, fuel);
                }
            }
            _ => {}
        }
        match branch {
            Branch::Zero => self.also(id, &Extent::new(Size::constant(0), Size::constant(0))),
            // There are no leading zeros, so an even number has another bit.
            Branch::Even => self.raise(id, Measure::Length, 2),
            Branch::NonZero | Branch::Odd => self.raise(id, Measure::Length, 1),
        }
    }

    /// Records that `small + gap <= large`.
    fn order(&mut self, small: Id, large: Id, gap: u64) {
        self.raise(large, Measure::Value, self.all[small].least.saturating_add(gap));
        let Extent { length, value, .. } = self.extent(large);
        self.also(small, &Extent::new(length, value.minus(gap)));
    }

    /// Records for `one` that it equals `other`, or that it does not.
    fn compare(&mut self, one: Id, other: Id, is_equal: bool, fuel: usize) {
        let constant = self.as_constant(other);
        if constant == Some(0) {
            self.trace(one, if is_equal { Branch::Zero } else { Branch::NonZero }, fuel);
        } else if is_equal {
            self.order(one, other, 0);
            let Definition::Prefix(whole, drop) = self.all[one].definition else { return };
            if let Some(length) = self.all[other].extent.length.as_constant() {
                self.also(whole, &Extent::new(Size::constant(length.saturating_add(drop)), Size::UNKNOWN));
            }
            // The whole is that constant, followed by any `drop` bits.
            if let Some(number) = constant.filter(|&number| bits(number).saturating_add(drop) < 64) {
                self.raise(whole, Measure::Value, number << drop);
                self.also(whole, &Extent::new(Size::UNKNOWN, Size::constant(((number + 1) << drop) - 1)));
            }
        } else if constant == Some(self.all[one].least) {
            self.raise(one, Measure::Value, self.all[one].least.saturating_add(1));
        }
    }

    /// Records that a number is at least so large, and so is any symbol that bounds it.
    fn raise(&mut self, id: Id, measure: Measure, floor: u64) {
        if floor <= self.floor(id, measure) {
            return;
        }
        self.lift(id, measure, floor);
        if let Definition::Prefix(whole, drop) = self.all[id].definition {
            return self.raise(whole, Measure::Length, self.all[id].shortest.saturating_add(drop));
        }
        let extent = self.extent(id);
        for measure in Measure::BOTH {
            for (symbol, credit) in extent.by(measure).bounds().iter().filter_map(lone_symbol) {
                if let Some(&bounding) =
                    self.subjects.get(&symbol.subject).filter(|&&bounding| bounding != id)
                {
                    self.lift(bounding, symbol.measure, self.floor(id, measure).saturating_add(credit));
                }
            }
        }
    }

    fn lift(&mut self, id: Id, measure: Measure, floor: u64) {
        self.change(id, |known| {
            let own = if measure == Measure::Length { &mut known.shortest } else { &mut known.least };
            *own = floor.max(*own);
        });
    }

    fn change(&mut self, id: Id, change: impl FnOnce(&mut Known)) {
        self.undo.push((id, self.all[id].clone()));
        change(&mut self.all[id]);
        self.all[id].settle();
    }
}

/// The symbol and the credit of a bound that is no more than that.
fn lone_symbol(bound: &Maximum) -> Option<(Symbol, u64)> {
    let [term]: &[Term; 1] = bound.terms().try_into().ok()?;
    Some((term.sum().as_symbol()?, term.credit()))
}

pub(super) fn bits(number: u64) -> u64 {
    (64 - number.leading_zeros()).into()
}
