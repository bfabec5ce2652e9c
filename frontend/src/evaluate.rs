//! The `proof` engine: the table of rules, applied directly. It is the reference for the others.

use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Heap, Limits, Number, Oracles, Stack, Stop, Value, View};

use crate::{Checked, Derivation, Node, NodeId, Prefix, Rule};

/// The value of the coderivation at `root`, on normal and then safe arguments.
pub fn evaluate(
    checked: &Checked,
    root: NodeId,
    arguments: &[&Number],
    limits: Limits,
    oracles: Oracles<'_>,
) -> Result<Evaluation, Stop> {
    let heap = Heap::new(limits);
    Evaluation::of(run(checked.derivation(), root, arguments, &heap, oracles)?, &heap)
}

fn run<'h>(
    derivation: &'h Derivation,
    root: NodeId,
    arguments: &[&'h Number],
    heap: &'h Heap,
    oracles: Oracles<'_>,
) -> Result<Vec<Value<'h>>, Stop> {
    assert_eq!(arguments.len(), derivation.nodes[root].sequent.arity());
    let (normal, safe) = arguments.split_at(derivation.nodes[root].sequent.normal);
    let mut machine = Machine {
        derivation,
        heap,
        normal: normal.iter().rev().map(|number| Value::borrowing(number)).collect(),
        safe: safe.iter().map(|number| Value::borrowing(number)).collect(),
        results: Vec::new(),
        waiting: Stack::new(heap.meter()),
        saved: Stack::new(heap.meter()),
    };
    let mut next = Some(root);
    while let Some(at) = next {
        heap.meter().spend(4)?;
        next = match machine.apply(at, oracles)? {
            Some(premise) => Some(derivation.nodes[at].premises()[premise]),
            None => machine.resume()?,
        };
    }
    Ok(machine.results)
}

struct Machine<'h> {
    derivation: &'h Derivation,
    heap: &'h Heap,
    /// Held backwards, so that the first is on top.
    normal: Vec<Value<'h>>,
    safe: Vec<Value<'h>>,
    /// Those of the leaf that was reached last.
    results: Vec<Value<'h>>,
    /// The successors and cuts that wait for their first premise, and the arguments of those cuts.
    waiting: Stack<'h, NodeId>,
    saved: Stack<'h, Value<'h>>,
}

impl<'h> Machine<'h> {
    /// Applies the rule at `at`. Gives the premise to go on with, or `None` at a leaf.
    fn apply(&mut self, at: NodeId, oracles: Oracles<'_>) -> Result<Option<usize>, Stop> {
        let (node, heap, numerals) = (&self.derivation.nodes[at], self.heap, &self.derivation.numerals);
        let (normal, safe) = (&mut self.normal, &mut self.safe);
        let top = |values: &mut Vec<Value<'h>>| values.pop().expect("the kernel has checked the sequent");
        let outcome = |bit: Option<bool>| Some(bit.map_or(0, |bit| 1 + usize::from(bit)));
        match node.rule {
            Rule::Id => self.results.append(safe),
            Rule::Zero => self.results.push(Value::ZERO),
            Rule::Numeral(index) => self.results.push(Value::borrowing(&numerals[index as usize])),
            Rule::Oracle(index) => {
                let arguments: Vec<Value<'h>> = normal.drain(..).rev().chain(safe.drain(..)).collect();
                let views: Vec<_> = arguments.iter().map(Value::view).collect();
                self.results.push(Value::from_oracle(heap, oracles, index as usize, &views)?);
            }
            Rule::Succ(_) => self.waiting.push(at)?,
            Rule::CutN(_) | Rule::CutBox(_) => {
                self.waiting.push(at)?;
                self.saved.extend_from_slice(normal)?;
                self.saved.extend_from_slice(safe)?;
            }
            Rule::WeakN => drop(top(safe)),
            Rule::WeakBox => drop(top(normal)),
            Rule::SwapN(index) => safe.swap(index as usize, index as usize + 1),
            Rule::SwapBox(index) => {
                let first = node.sequent.normal - 1 - index as usize;
                normal.swap(first, first - 1);
            }
            Rule::BoxL => safe.push(top(normal)),
            Rule::ContrN => safe.extend_from_within(safe.len() - 1..),
            Rule::ContrBox => normal.extend_from_within(normal.len() - 1..),
            Rule::CondN | Rule::CondBox => {
                let values = if node.rule == Rule::CondN { safe } else { normal };
                let tested = top(values);
                let bit = tested.view().bit(0);
                values.extend(bit.map(|_| tested.into_prefix(1)));
                return Ok(outcome(bit));
            }
            Rule::BoxR | Rule::Dis | Rule::Link => {}
            Rule::Look(prefix) => return Ok(outcome(self.view(prefix).bit(0))),
            Rule::Equal(prefix, index) => {
                heap.meter().spend(numerals[index as usize].bits() / 64)?;
                return Ok(Some((self.view(prefix) == numerals[index as usize].view()).into()));
            }
            Rule::Drop(prefix) => self.argument(prefix).shorten(prefix.depth.into()),
            Rule::Field(prefix, width) => {
                let field = last_bits(heap, self.view(prefix), width.into())?;
                self.normal.push(field);
            }
            Rule::Constant(index) => normal.push(Value::borrowing(&numerals[index as usize])),
        }
        Ok((!node.premises().is_empty()).then_some(0))
    }

    /// Hands the results down to the nearest cut that waits, and gives its right premise.
    fn resume(&mut self) -> Result<Option<NodeId>, Stop> {
        while let Some(node) = self.waiting.pop() {
            let node: &Node = &self.derivation.nodes[node];
            if let Rule::Succ(bit) = node.rule {
                self.heap.meter().spend(4)?;
                self.results[0].append(self.heap, bit.into(), 1)?;
                continue;
            }
            let first = self.saved.len() - node.sequent.arity();
            let mut restored = self.saved[first..].iter_mut().map(std::mem::take);
            self.normal.extend(restored.by_ref().take(node.sequent.normal));
            self.safe.extend(restored);
            self.saved.truncate(first);
            match node.rule {
                Rule::CutN(_) => self.safe.append(&mut self.results),
                _ => self.normal.extend(self.results.drain(..).rev()),
            }
            return Ok(Some(node.premises()[1]));
        }
        Ok(None)
    }

    fn argument(&mut self, prefix: Prefix) -> &mut Value<'h> {
        let count = self.normal.len();
        match prefix.position().checked_sub(count) {
            Some(index) => &mut self.safe[index],
            None => &mut self.normal[count - 1 - prefix.position()],
        }
    }

    fn view(&mut self, prefix: Prefix) -> View<'_> {
        self.argument(prefix).view().prefix(prefix.depth.into())
    }
}

fn last_bits<'h>(heap: &'h Heap, number: View<'_>, count: u64) -> Result<Value<'h>, Stop> {
    let (mut field, mut left) = (Value::ZERO, count.min(number.bits()));
    while left > 0 {
        let chunk = left.min(32);
        left -= chunk;
        heap.meter().spend(4)?;
        field.append(heap, number.prefix(left).low_word() & ((1 << chunk) - 1), chunk)?;
    }
    Ok(field)
}
