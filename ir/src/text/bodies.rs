//! Reads the body of one function.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::MAX_NESTING;
use super::cursor::{Cursor, Parse, error, limit};
use super::lex::Token;
use crate::{
    Atom, Block, Case, FuncId, Function, Kind, Op, OracleId, Origin, Primitive, Program, Step, Suffix, Var,
};

/// The most bits that one operand may drop. Passes add these up.
const MAX_DROP: u32 = 1 << 20;

/// What a name in a call stands for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Function(FuncId),
    Oracle(OracleId),
}

/// What a body may refer to.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub program: &'a Program,
    pub targets: &'a FxHashMap<String, Target>,
    pub function: &'a Function,
    /// Given a callee, the kind of the group whose guard a call of it gets, if it may have one.
    pub guard: &'a dyn Fn(FuncId) -> Option<Kind>,
}

/// Finds where a body ends, with no name known yet.
pub(super) fn skip(cursor: &mut Cursor<'_>) -> Parse<()> {
    let mut reader =
        Reader { cursor: *cursor, around: None, scope: Vec::new(), steps: Vec::new(), vars: 0, depth: 0 };
    let skipped = reader.values();
    *cursor = reader.cursor;
    skipped.map(drop)
}

/// The body that starts at `cursor`, and the number of its variables.
pub(super) fn read(cursor: Cursor<'_>, around: Surroundings<'_>) -> Parse<(Block, u32)> {
    let function = around.function;
    let scope = function.params.iter().cloned().zip(function.param_atoms()).collect();
    let mut reader = Reader {
        cursor,
        around: Some(around),
        scope,
        steps: Vec::new(),
        vars: function.arity() as u32,
        depth: 0,
    };
    let body = reader.block()?;
    reader.expect_width(&body.results, function.width(), cursor.span())?;
    Ok((body, reader.vars))
}

struct Reader<'t, 'a> {
    cursor: Cursor<'t>,
    around: Option<Surroundings<'a>>,
    scope: Vec<(String, Atom)>,
    /// Those of the innermost block.
    steps: Vec<Step>,
    vars: u32,
    depth: usize,
}

impl<'t> Reader<'t, '_> {
    fn block(&mut self) -> Parse<Block> {
        let outer = std::mem::take(&mut self.steps);
        let results = self.values()?;
        Ok(Block { steps: std::mem::replace(&mut self.steps, outer), results })
    }

    /// Widths are known only once all signatures are.
    fn expect_width(&self, values: &[Atom], width: usize, span: Range<usize>) -> Parse<()> {
        if self.around.is_none() || values.len() == width {
            return Ok(());
        }
        Err(error(span, format!("this gives {} results, where {width} must be given", values.len())))
    }

    /// An expression that is no tuple.
    fn expression(&mut self) -> Parse<Atom> {
        let span = self.cursor.span();
        let values = self.values()?;
        self.expect_width(&values, 1, span)?;
        Ok(values[0])
    }

    /// `a`, or `(a, b)`.
    fn binders(&mut self) -> Parse<Vec<String>> {
        if self.cursor.slice() == "(" {
            Ok(self.cursor.list(Cursor::name)?.0)
        } else {
            Ok(vec![self.cursor.name()?])
        }
    }

    /// `(expr)`, or a tuple.
    fn brackets(&mut self) -> Parse<Vec<Atom>> {
        self.cursor.expect("(")?;
        let span = self.cursor.span();
        let mut values = self.values()?;
        if self.cursor.slice() == "," {
            self.expect_width(&values, 1, span)?;
        }
        while self.cursor.eat(",") && self.cursor.slice() != ")" {
            values.push(self.expression()?);
        }
        self.cursor.expect(")")?;
        Ok(values)
    }

    fn primitive(&mut self) -> Parse<Atom> {
        let span = self.cursor.span();
        let name = self.cursor.name()?;
        let Some(&(_, primitive)) = Primitive::NAMED.iter().find(|(known, _)| *known == name) else {
            let names = Primitive::NAMED.map(|(name, _)| name).join(", ");
            return Err(error(span, format!("there is no primitive `{name}`; there are {names}")));
        };
        let (operands, _) = self.arguments()?;
        if operands.len() != primitive.arity() {
            return Err(error(span, format!("`@{name}` takes {} operands", primitive.arity())));
        }
        Ok(self.push_wide(Op::Primitive(primitive, operands), 1, Some(span))[0])
    }

    /// An expression's value, or the components of its tuple.
    fn values(&mut self) -> Parse<Vec<Atom>> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(limit(
                self.cursor.span(),
                format!("this is past the nesting limit of {MAX_NESTING}"),
            ));
        }
        let outer = self.scope.len();
        while self.cursor.eat("let") {
            let names = self.binders()?;
            self.cursor.expect("=")?;
            let span = self.cursor.span();
            let values = self.values()?;
            self.expect_width(&values, names.len(), span)?;
            self.cursor.expect("in")?;
            self.scope.extend(names.into_iter().zip(values));
        }
        let value = match self.cursor.token() {
            Token::Numeral => {
                let number = self.cursor.numeral()?;
                vec![Atom::constant(&number).unwrap_or_else(|| self.push(Op::Const(Arc::new(number))))]
            }
            Token::Case => self.case()?,
            Token::Name => self.named()?,
            _ if self.cursor.slice() == "(" => self.brackets()?,
            _ if self.cursor.eat("@") => vec![self.primitive()?],
            _ => return Err(self.cursor.expected("an expression")),
        };
        self.scope.truncate(outer);
        self.depth -= 1;
        Ok(value)
    }

    fn case(&mut self) -> Parse<Vec<Atom>> {
        let span = self.cursor.span();
        self.cursor.expect("case")?;
        let on = self.expression()?;
        self.cursor.expect("{")?;
        let zero = self.arm("zero")?;
        let by_bit = self.cursor.slice() != "nonzero";
        let nonzero = self.arm(if by_bit { "even" } else { "nonzero" })?;
        let odd = by_bit.then(|| self.arm("odd")).transpose()?;
        self.cursor.expect("}")?;
        let case = Case { on, zero, nonzero, odd };
        let width = case.zero.results.len();
        for (_, arm) in case.arms() {
            self.expect_width(&arm.results, width, span.clone())?;
        }
        Ok(self.push_wide(Op::Case(Box::new(case)), width, Some(span)))
    }

    fn arm(&mut self, label: &str) -> Parse<Block> {
        self.cursor.expect(label)?;
        if self.cursor.token() != Token::Arrow {
            return Err(self.cursor.expected("`=>`"));
        }
        self.cursor = self.cursor.ahead(1);
        let arm = self.block()?;
        if self.cursor.slice() != "}" {
            self.cursor.expect(",")?;
        }
        Ok(arm)
    }

    /// Takes `guarded` or `guarded all`, if a call follows, and says whether `all` was there.
    fn guard_words(&mut self) -> Option<bool> {
        let is_call = |cursor: Cursor<'_>| cursor.token() == Token::Name && cursor.ahead(1).slice() == "(";
        let is_all = self.cursor.ahead(1).slice() == "all" && is_call(self.cursor.ahead(2));
        if self.cursor.slice() != "guarded" || !(is_all || is_call(self.cursor.ahead(1))) {
            return None;
        }
        self.cursor = self.cursor.ahead(1 + usize::from(is_all));
        Some(is_all)
    }

    fn named(&mut self) -> Parse<Vec<Atom>> {
        let guard = self.guard_words();
        let span = self.cursor.span();
        let name = self.cursor.name()?;
        match (name.as_str(), self.cursor.slice()) {
            ("p" | "s", "[") | ("p" | "s0" | "s1", "(") if guard.is_none() => Ok(vec![self.built_in(&name)?]),
            (_, "(") => self.call(&name, span, guard),
            _ => match self.scope.iter().rfind(|(known, _)| *known == name) {
                Some(&(_, value)) => Ok(vec![value]),
                None if self.around.is_some() => {
                    Err(error(span, format!("there is no variable `{name}` here")))
                }
                None => Ok(vec![Atom::ZERO]),
            },
        }
    }

    fn built_in(&mut self, name: &str) -> Parse<Atom> {
        let mut index = if name == "s0" { "0" } else { "1" };
        let span = self.cursor.span();
        if self.cursor.eat("[") {
            index = self.cursor.slice();
            self.cursor.numeral()?;
            self.cursor.expect("]")?;
        }
        let (args, _) = self.arguments()?;
        let [value] = args[..] else { return Err(error(span, format!("`{name}` takes one argument"))) };
        if name == "p" {
            let so_far = if let Atom::Place(place) = value { place.drop } else { 0 };
            let drop = index.parse().ok().filter(|&drop: &u32| drop <= MAX_DROP - so_far);
            return Ok(value.prefix(drop.ok_or_else(|| {
                limit(span, format!("`p` takes a decimal count, within the limit of {MAX_DROP} bits"))
            })?));
        }
        let bits: Option<Vec<bool>> =
            index.chars().map(|digit| digit.to_digit(2).map(|bit| bit == 1)).collect();
        let bits =
            bits.ok_or_else(|| error(span, "`s` takes the bits to append, as in `s[01](x)`".into()))?;
        Ok(Suffix::split(&bits).fold(value, |value, suffix| self.push(Op::Append(value, suffix))))
    }

    fn call(&mut self, name: &str, span: Range<usize>, guard: Option<bool>) -> Parse<Vec<Atom>> {
        let (args, normal) = self.arguments()?;
        let Some(around) = self.around else { return Ok(vec![Atom::ZERO]) };
        let target = *around
            .targets
            .get(name)
            .ok_or_else(|| error(span.clone(), format!("there is no function `{name}`")))?;
        let (arity, expected) = match target {
            Target::Function(id) => {
                (around.program.functions[id].arity(), around.program.functions[id].normal)
            }
            Target::Oracle(index) => {
                (around.program.oracles[index].params.len(), around.program.oracles[index].normal)
            }
        };
        if (args.len(), normal) != (arity, expected) {
            return Err(error(
                span,
                format!("`{name}` takes {expected} normal and {} safe arguments", arity - expected),
            ));
        }
        let misplaced =
            || error(span.clone(), "a guarded call goes from inside a group to a function".into());
        let op = match (target, guard) {
            (Target::Function(callee), None) => Op::Call(callee, args),
            (Target::Oracle(oracle), None) => Op::Oracle(oracle, args),
            (Target::Function(callee), Some(is_all)) => {
                let kind = (around.guard)(callee).ok_or_else(misplaced)?;
                Op::Guarded { callee, args, safe_too: is_all || kind == Kind::Prefix }
            }
            (Target::Oracle(_), Some(_)) => return Err(misplaced()),
        };
        let width = op.callee().map_or(1, |callee| around.program.functions[callee].width());
        Ok(self.push_wide(op, width, Some(span)))
    }

    fn push(&mut self, op: Op) -> Atom {
        self.push_wide(op, 1, None)[0]
    }

    fn push_wide(&mut self, op: Op, width: usize, span: Option<Range<usize>>) -> Vec<Atom> {
        let origin = span.map(|span| Origin { file: 0, start: span.start as u32, end: span.end as u32 });
        let step = Step { var: Var(self.vars), width: width as u32, op, origin };
        let values = step.vars().map(Atom::from).collect();
        self.vars += step.width;
        self.steps.push(step);
        values
    }

    fn arguments(&mut self) -> Parse<(Vec<Atom>, usize)> {
        let mut cursor = self.cursor;
        let list = cursor.list(|cursor: &mut Cursor<'t>| {
            self.cursor = *cursor;
            let argument = self.expression();
            *cursor = self.cursor;
            argument
        });
        self.cursor = cursor;
        list
    }
}
