//! A summary as users see it: one formula of each kind, in the lengths of the arguments.

use num_bigint::BigUint;

use super::formula::{
    Expression, Maximum, Measure, Names, NoValue, Order, Polynomial, Size, Subject, Symbol,
};
use super::obstacle::Obstacle;
use super::summary::{Growth, Summary};
use crate::{FuncId, OracleId, Program};

/// What a variable or a table's cell takes besides its bits, with the room that stacks and tables keep spare.
const BYTES_OF_A_CELL: u64 = 256;
/// The operands and the scratch memory of one operation count as so many cells.
const SPARE_CELLS: u64 = 16;
/// What the least stacks and tables take.
const FIXED_BYTES: u64 = 1 << 16;

/// The cost of one function. It has bounds only if it is at most elementary.
#[derive(Clone, Debug)]
pub struct Cost {
    /// Its class.
    pub growth: Growth,
    /// Bounds the length of its result, or of the longest component.
    pub length: Option<Bound>,
    /// Bounds the calls from member to member, in all the groups that it reaches.
    pub calls: Option<Bound>,
    /// The same in the normal arguments alone, if they bound it. No chain of calls is longer.
    pub calls_by_normal: Option<Expression>,
    /// Bounds the bytes that `interp` and `jit` hold at one time, if that bound is a polynomial.
    pub space: Option<Bound>,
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
        let by_normal = Size::of(summary.calls.bounds().iter().filter(|bound| bound.is_normal()).cloned());
        let longest = summary.results.iter().map(|result| Bound::of_length(&result.length));
        let length = longest.reduce(|one, other| Some(one?.or(&other?))).flatten();
        Self {
            growth,
            length: length.filter(|_| is_bounded),
            calls: Bound::of(&summary.calls).filter(|_| is_bounded),
            calls_by_normal: Bound::of(&by_normal)
                .filter(|_| is_bounded)
                .and_then(|bound| Expression::of(&bound.maximum.polynomial())),
            space: space(&summary).filter(|space| is_bounded && space.order < Order::Exponential),
            oracles: summary.reach.oracles,
            obstacle: summary.obstacle,
        }
    }
}

/// Each cell holds one number, in a buffer that can have room to grow into and an outgrown one beside it.
/// A byte for each bit covers that, and the scratch memory of an operation on it.
fn space(summary: &Summary) -> Option<Bound> {
    let longest =
        summary.results.iter().fold(summary.longest.clone(), |longest, result| longest.or(&result.length));
    let cell = Bound::of(&longest.joined())?.maximum.plus(&Maximum::constant(BYTES_OF_A_CELL));
    let cells = Bound::of(&summary.cells)?.maximum.plus(&Maximum::constant(SPARE_CELLS));
    Bound::of(&(&(&cells.polynomial() * &cell.polynomial()) + &Polynomial::constant(FIXED_BYTES)).into())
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
