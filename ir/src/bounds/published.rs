//! A summary as users see it: one formula of each kind, in the lengths of the arguments.

use num_bigint::BigUint;

use super::formula::{Maximum, Measure, Names, NoValue, Order, Polynomial, Size, Subject, Symbol};
use super::obstacle::Obstacle;
use super::summary::{Growth, Summary};
use crate::{FuncId, OracleId, Program};

/// The cost of one function. It has bounds only if it is at most elementary.
#[derive(Clone, Debug)]
pub struct Cost {
    /// Its class.
    pub growth: Growth,
    /// Bounds the length of its result, or of the longest component.
    pub length: Option<Bound>,
    /// Bounds the calls from member to member, in all the groups that it reaches.
    pub calls: Option<Bound>,
    /// Bounds the length of every number that it computes, and how many it holds at one time.
    pub memory: Option<(Bound, Bound)>,
    /// The oracles that it reaches. Each is assumed to take one step, and to give a result that is at
    /// most a constant longer than its longest safe argument.
    pub oracles: Vec<OracleId>,
    /// Why it is not polynomial, if it is not.
    pub obstacle: Option<Obstacle>,
}

/// A monotone function of the lengths of the arguments: the greatest of some polynomials, whose
/// variables may be exponentials.
#[derive(Clone, Debug)]
pub struct Bound {
    maximum: Maximum,
    order: Order,
}

impl Cost {
    pub(super) fn of(summary: Summary) -> Self {
        let growth = summary.growth();
        let is_bounded = growth <= Growth::Elementary;
        let longest = summary.results.iter().map(|result| Bound::of_length(&result.length));
        let length = longest.reduce(|one, other| Some(one?.or(&other?))).flatten();
        Self {
            growth,
            length: length.filter(|_| is_bounded),
            calls: Bound::of(&summary.calls).filter(|_| is_bounded),
            memory: Bound::of(&summary.longest).zip(Bound::of(&summary.cells)).filter(|_| is_bounded),
            oracles: summary.reach.oracles,
            obstacle: summary.obstacle,
        }
    }
}

impl Bound {
    fn of(size: &Size) -> Option<Self> {
        Self::slowest(size, &|bound| bound.order())
    }

    /// The degree of a length leaves out a safe argument that is only added on.
    fn of_length(size: &Size) -> Option<Self> {
        let beyond_safe = |sum: &Polynomial| {
            let safe =
                sum.summands().find(|(symbol, _)| !symbol.is_normal() && symbol.measure == Measure::Length);
            safe.map_or(sum.order(), |(symbol, _)| sum.less(&symbol.into()).order())
        };
        Self::slowest(size, &|bound| {
            bound.terms().iter().map(|term| beyond_safe(term.sum())).max().unwrap_or(Order::CONSTANT)
        })
    }

    fn slowest(size: &Size, order: &dyn Fn(&Maximum) -> Order) -> Option<Self> {
        let by_length = |symbol: Symbol| {
            let length = Polynomial::from(symbol.subject.by(Measure::Length));
            Size::from(if symbol.measure == Measure::Length {
                length
            } else {
                Polynomial::exponential(2, &length)
            })
        };
        let size = size.substitute(&by_length).map(Maximum::without_credit);
        let at_length_64 =
            |bound: &Maximum| bound.terms().iter().map(|term| term.sum().at(&|_| 64_u8.into()).ok()).max();
        let rank = |bound: &&Maximum| {
            (order(bound), bound.order(), (bound.order() < Order::Exponential).then(|| at_length_64(bound)))
        };
        let best = size.bounds().iter().min_by_key(rank)?;
        Some(Self { order: order(best), maximum: best.clone() })
    }

    fn or(&self, other: &Self) -> Self {
        Self { maximum: self.maximum.or(&other.maximum), order: self.order.max(other.order) }
    }

    /// The total degree, leaving out a safe argument that is only added on. `None` if there is an
    /// exponential, or if the degree does not fit.
    pub fn degree(&self) -> Option<u64> {
        if let Order::Degree(degree) = self.order { Some(degree) } else { None }
    }

    /// The bound for arguments of these lengths.
    pub fn at(&self, lengths: &[BigUint]) -> Result<BigUint, NoValue> {
        let length = |symbol: Symbol| lengths[symbol.param().expect("a bound speaks of parameters")].clone();
        self.maximum
            .terms()
            .iter()
            .try_fold(BigUint::ZERO, |most, term| Ok(most.max(term.sum().at(&length)?)))
    }

    /// The formula, in the names of the parameters of `function`.
    pub fn formula(&self, program: &Program, function: FuncId) -> String {
        Names { program, of_subject: &|subject| name(program, function, subject) }.maximum(&self.maximum)
    }

    /// How fast it grows, as in `O(|x|·|y|)`. If that takes more than `room` characters, every length
    /// is called `n`.
    pub fn leading_terms(&self, program: &Program, function: FuncId, room: usize) -> String {
        Names { program, of_subject: &|subject| name(program, function, subject) }
            .leading_terms(&self.maximum, room)
    }
}

fn name(program: &Program, function: FuncId, subject: Subject) -> String {
    let param = subject.by(Measure::Length).param().expect("a bound speaks of parameters");
    program.functions[function].params[param].clone()
}
