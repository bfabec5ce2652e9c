//! Makes a failing program smaller, so that its fault can be seen.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cbcc_pipeline::{Analysed, Notation};

use super::meaning::{Equations, Expr};

pub trait Shrink: Display + Sized {
    /// Programs that are one step smaller. They need not be valid.
    fn smaller(&self) -> Vec<Self>;
}

/// Runs `check` on `program`. If it panics, shrinks the program while that is valid and still panics,
/// and prints it.
pub fn check_or_shrink<P: Shrink>(mut program: P, check: impl Fn(&P)) {
    let failure = |program: &P| catch_unwind(AssertUnwindSafe(|| check(program))).err();
    let Some(mut panic) = failure(&program) else { return };
    // A program that makes the compiler itself panic counts as valid.
    let is_valid = |program: &P| {
        let source = program.to_string();
        catch_unwind(|| Analysed::parse(&source, Notation::Source, &[]).is_ok()).unwrap_or(true)
    };
    while let Some(smaller) =
        program.smaller().into_iter().filter(is_valid).find_map(|smaller| Some((failure(&smaller)?, smaller)))
    {
        (panic, program) = smaller;
    }
    let message = panic.downcast_ref::<String>().map_or("", String::as_str);
    eprintln!("\nThe smallest program that fails:\n{program}\n{message:.3000}");
    resume_unwind(panic);
}

/// A text loses a line.
impl Shrink for String {
    fn smaller(&self) -> Vec<Self> {
        let lines: Vec<&str> = self.lines().collect();
        (0..lines.len()).map(|line| [&lines[..line], &lines[line + 1..]].concat().join("\n")).collect()
    }
}

/// Equations lose a clause, or an expression gives way to a part of it or to 0.
impl Shrink for Equations {
    fn smaller(&self) -> Vec<Self> {
        let mut all = Vec::new();
        for (index, function) in self.0.iter().enumerate() {
            for (clause, (_, body)) in function.clauses.iter().enumerate() {
                if function.clauses.len() > 1 {
                    all.push(self.clone());
                    all.last_mut().unwrap().0[index].clauses.remove(clause);
                }
                for body in body.smaller() {
                    all.push(self.clone());
                    all.last_mut().unwrap().0[index].clauses[clause].1 = body;
                }
            }
        }
        all
    }
}

impl Expr {
    fn smaller(&self) -> Vec<Self> {
        if matches!(self, Self::Number(number) if number.bits() == 0) {
            return Vec::new();
        }
        let parts: Vec<Self> = self.clone().parts().into_iter().map(|part| part.clone()).collect();
        let mut all = vec![Self::Number(0_u8.into())];
        all.extend(parts.iter().cloned());
        for (position, part) in parts.iter().enumerate() {
            for smaller in part.smaller() {
                let mut whole = self.clone();
                *whole.parts()[position] = smaller;
                all.push(whole);
            }
        }
        all
    }

    fn parts(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Number(_) | Self::Text(_) | Self::Variable(_) => Vec::new(),
            Self::Succ(_, part) | Self::Pred(part) | Self::Not(part) => vec![part],
            Self::Binary(_, parts) | Self::Let(_, parts) => parts.iter_mut().collect(),
            Self::Sequence(fields) => fields.iter_mut().map(|(value, _)| value).collect(),
            Self::Tuple(parts) | Self::Call(_, _, parts) => parts.iter_mut().collect(),
            Self::If(parts) => parts.iter_mut().collect(),
            Self::Cond(parts) => parts.iter_mut().collect(),
            Self::Case(tested, arms) => {
                [&mut **tested].into_iter().chain(arms.iter_mut().map(|(_, body)| body)).collect()
            }
        }
    }
}
