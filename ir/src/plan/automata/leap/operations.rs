//! The primitives, on numbers whose bits are forms.

use num_bigint::BigUint;

use super::bits::{Form, Stuck, Value, bit_at};
use crate::Primitive;

/// No value is followed past this many bits.
const MAX_BITS: u128 = 256;

pub(super) fn apply(primitive: Primitive, operands: &[Value]) -> Result<Value, Stuck> {
    match (primitive, operands) {
        (Primitive::Equal, [Value::Known(x), Value::Known(y)]) => return Ok(Value::Known((x == y).into())),
        (Primitive::Less, [Value::Known(x), Value::Known(y)]) => return Ok(Value::Known((x < y).into())),
        (
            Primitive::Add,
            &[Value::Counter(position, added), Value::Known(more)]
            | &[Value::Known(more), Value::Counter(position, added)],
        ) => {
            return Ok(Value::Counter(position, added.checked_add(more).ok_or(Stuck::Hopeless)?));
        }
        _ => {}
    }
    let numbers: Option<Vec<BigUint>> =
        operands.iter().map(|operand| operand.known().map(BigUint::from)).collect();
    if let Some(numbers) = numbers {
        let result = primitive.apply(&numbers).and_then(|result| result.try_into().ok());
        return result.map(Value::Known).ok_or(Stuck::Hopeless);
    }
    let forms: Option<Vec<Vec<Form>>> = operands.iter().map(Value::forms).collect();
    let result = on_forms(primitive, &forms.ok_or(Stuck::Hopeless)?)?;
    if result.len() as u128 > MAX_BITS { Err(Stuck::Hopeless) } else { Ok(Value::of_forms(result)) }
}

fn on_forms(primitive: Primitive, operands: &[Vec<Form>]) -> Result<Vec<Form>, Stuck> {
    let (x, y) = (&operands[0][..], &operands[operands.len() - 1][..]);
    let columns = (0..x.len().max(y.len())).map(|index| (bit_at(x, index), bit_at(y, index)));
    match primitive {
        Primitive::Xor => Ok(columns.map(|(x, y)| x ^ y).collect()),
        Primitive::And => columns.map(|(x, y)| x.and(y).ok_or(Stuck::On(x))).collect(),
        Primitive::Or => columns.map(|(x, y)| Ok(x ^ y ^ x.and(y).ok_or(Stuck::On(x))?)).collect(),
        Primitive::ShiftLeft => Ok(joined(x, &[], count(y)?)),
        Primitive::Join => Ok(joined(x, &operands[1], count(y)?)),
        Primitive::Low => Ok(x.iter().take(count(y)?).copied().collect()),
        Primitive::ShiftRight => Ok(x.iter().skip(count(y)?).copied().collect()),
        Primitive::Equal => Ok(vec![all_zero(columns.map(|(x, y)| x ^ y))?]),
        Primitive::Less => Ok(vec![less(x, y)?]),
        Primitive::Add => sum(x, y, Form::ZERO),
        Primitive::Subtract => difference(x, y),
        Primitive::Multiply => product(x, y),
        _ => Err(Stuck::Hopeless),
    }
}

/// Whether every one of `bits` is 0.
pub(super) fn all_zero(bits: impl Iterator<Item = Form>) -> Result<Form, Stuck> {
    let mut all = Ok(Form::ONE);
    for bit in bits {
        if bit == Form::ONE {
            return Ok(Form::ZERO);
        }
        all = all.and_then(|all| all.and(bit ^ Form::ONE).ok_or(Stuck::On(bit)));
    }
    all
}

/// A count of bits, which has to be a small constant.
fn count(forms: &[Form]) -> Result<usize, Stuck> {
    if let Some(&unknown) = forms.iter().find(|form| form.constant().is_none()) {
        return Err(Stuck::On(unknown));
    }
    match Value::of_forms(forms.to_vec()) {
        Value::Known(count @ ..=MAX_BITS) => Ok(count as usize),
        _ => Err(Stuck::Hopeless),
    }
}

fn joined(x: &[Form], field: &[Form], count: usize) -> Vec<Form> {
    (0..count).map(|index| bit_at(field, index)).chain(x.iter().copied()).collect()
}

/// The highest column in which they differ decides.
fn less(x: &[Form], y: &[Form]) -> Result<Form, Stuck> {
    for index in (0..x.len().max(y.len())).rev() {
        let differs = bit_at(x, index) ^ bit_at(y, index);
        match differs.constant() {
            Some(false) => {}
            Some(true) => return Ok(bit_at(y, index)),
            // What is left of `y` is 0, so nothing is less than it.
            None if y.iter().take(index + 1).all(|&bit| bit == Form::ZERO) => break,
            None => return Err(Stuck::On(differs)),
        }
    }
    Ok(Form::ZERO)
}

/// A carry that is no form makes it hopeless: trying each way would take long, and almost never help.
fn sum(x: &[Form], y: &[Form], mut carry: Form) -> Result<Vec<Form>, Stuck> {
    let mut sum = Vec::new();
    for index in 0..x.len().max(y.len()) {
        let (x, y) = (bit_at(x, index), bit_at(y, index));
        sum.push(x ^ y ^ carry);
        // The majority is `x`, unless both of the others differ from it.
        carry = x ^ (x ^ y).and(x ^ carry).ok_or(Stuck::Hopeless)?;
    }
    sum.push(carry);
    Ok(sum)
}

fn difference(x: &[Form], y: &[Form]) -> Result<Vec<Form>, Stuck> {
    let complement: Vec<Form> = (0..x.len().max(y.len())).map(|index| bit_at(y, index) ^ Form::ONE).collect();
    let mut difference = sum(x, &complement, Form::ONE)?;
    let fits = difference.pop().expect("there is a last carry");
    match fits.constant() {
        Some(true) => Ok(difference),
        Some(false) => Ok(Vec::new()),
        None => Err(Stuck::On(fits)),
    }
}

fn product(x: &[Form], y: &[Form]) -> Result<Vec<Form>, Stuck> {
    let (long, short) = if x.len() >= y.len() { (x, y) } else { (y, x) };
    let mut product = Vec::new();
    for (place, &bit) in short.iter().enumerate().filter(|&(_, &bit)| bit != Form::ZERO) {
        let row: Option<Vec<Form>> = long.iter().map(|form| form.and(bit)).collect();
        product = sum(&product, &joined(&row.ok_or(Stuck::Hopeless)?, &[], place), Form::ZERO)?;
    }
    Ok(product)
}
