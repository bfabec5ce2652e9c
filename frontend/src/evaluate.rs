//! The `proof` engine: the table of rules, applied directly. It is the reference for the others.

use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Heap, Limits, Number, Oracles, Stack, Stop, Value};

use crate::{Checked, NodeId, Rule};

/// The value of the coderivation at `root`, on normal and then safe arguments.
pub fn evaluate(
    checked: &Checked,
    root: NodeId,
    arguments: &[&Number],
    limits: Limits,
    oracles: Oracles<'_>,
) -> Result<Evaluation, Stop> {
    let heap = Heap::new(limits);
    Evaluation::of(vec![run(checked, root, arguments, &heap, oracles)?], &heap)
}

fn run<'h>(
    checked: &'h Checked,
    root: NodeId,
    arguments: &[&'h Number],
    heap: &'h Heap,
    oracles: Oracles<'_>,
) -> Result<Value<'h>, Stop> {
    let derivation = checked.derivation();
    assert_eq!(arguments.len(), derivation.nodes[root].sequent.arity());
    let (normal, safe) = arguments.split_at(derivation.nodes[root].sequent.normal);
    // The normal arguments are held backwards, so that the first is on top.
    let mut normal: Vec<Value<'h>> = normal.iter().rev().map(|number| Value::borrowing(number)).collect();
    let mut safe: Vec<Value<'h>> = safe.iter().map(|number| Value::borrowing(number)).collect();
    // The successors and cuts that wait for their first premise, and the arguments of those cuts.
    let (mut waiting, mut saved) = (Stack::new(heap.meter()), Stack::new(heap.meter()));
    let top = |values: &mut Vec<Value<'h>>| values.pop().expect("the kernel has checked the sequent");

    let mut at = root;
    loop {
        heap.meter().spend(4)?;
        let node = &derivation.nodes[at];
        let mut premise = 0;
        let mut result = None;
        match node.rule {
            Rule::Id => result = Some(top(&mut safe)),
            Rule::Zero => result = Some(Value::ZERO),
            Rule::Numeral(index) => result = Some(Value::borrowing(&derivation.numerals[index as usize])),
            Rule::Oracle(index) => {
                let arguments: Vec<Value<'h>> = normal.drain(..).rev().chain(safe.drain(..)).collect();
                let views: Vec<_> = arguments.iter().map(Value::view).collect();
                result = Some(Value::from_oracle(heap, oracles, index as usize, &views)?);
            }
            Rule::Succ(_) => waiting.push(at)?,
            Rule::CutN | Rule::CutBox => {
                waiting.push(at)?;
                saved.extend_from_slice(&normal)?;
                saved.extend_from_slice(&safe)?;
            }
            Rule::WeakN => drop(top(&mut safe)),
            Rule::WeakBox => drop(top(&mut normal)),
            Rule::SwapN(index) => safe.swap(index as usize, index as usize + 1),
            Rule::SwapBox(index) => normal
                .swap(node.sequent.normal - 1 - index as usize, node.sequent.normal - 2 - index as usize),
            Rule::BoxL => safe.push(top(&mut normal)),
            Rule::ContrN => safe.extend_from_within(safe.len() - 1..),
            Rule::ContrBox => normal.extend_from_within(normal.len() - 1..),
            Rule::CondN | Rule::CondBox => {
                let values = if node.rule == Rule::CondN { &mut safe } else { &mut normal };
                let tested = top(values);
                if let Some(bit) = tested.view().bit(0) {
                    values.push(tested.into_prefix(1));
                    premise = 1 + usize::from(bit);
                }
            }
            Rule::BoxR | Rule::Dis | Rule::Link => {}
        }
        let Some(mut value) = result else {
            at = node.premises()[premise];
            continue;
        };
        at = loop {
            let Some(node) = waiting.pop().map(|node| &derivation.nodes[node]) else { return Ok(value) };
            if let Rule::Succ(bit) = node.rule {
                heap.meter().spend(4)?;
                value.append(heap, bit.into(), 1)?;
                continue;
            }
            let first = saved.len() - node.sequent.arity();
            let mut restored = saved[first..].iter_mut().map(std::mem::take);
            normal.extend(restored.by_ref().take(node.sequent.normal));
            safe.extend(restored);
            saved.truncate(first);
            if node.rule == Rule::CutN { &mut safe } else { &mut normal }.push(value);
            break node.premises()[1];
        };
    }
}
