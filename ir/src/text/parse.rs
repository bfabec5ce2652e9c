//! Reads the text form, and verifies what it has read.

use std::ops::Range;
use std::sync::Arc;

use cbcc_runtime::Number;
use logos::Logos;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::lex::Token;
use super::{MAX_ARITY, MAX_NESTING, is_built_in};
use crate::{
    Atom, Block, Case, FuncId, Function, Groups, Kind, MAX_WIDTH, Op, Oracle, OracleId, Origin, Primitive,
    Program, Step, Suffix, Var, verify,
};

/// The most bits that one operand may drop. Passes add these up.
const MAX_DROP: u32 = 1 << 20;

/// A verified program that was read from text.
pub struct Parsed {
    /// Its functions are in the order written.
    pub program: Program,
    /// For each function, where its name stands.
    pub spans: Vec<Range<usize>>,
}

/// The first fault in a text.
#[derive(Clone, Debug)]
pub struct ParseError {
    /// Where it is, in bytes.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// Whether the text is past a limit, and not wrong as such.
    pub is_limit: bool,
}

type Parse<T> = Result<T, ParseError>;

/// Reads a program.
pub fn parse(text: &str) -> Parse<Parsed> {
    let mut tokens: Vec<_> =
        Token::lexer(text).spanned().map(|(token, span)| (token.unwrap_or(Token::Stray), span)).collect();
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    let mut parser = Parser { text, tokens, ..Parser::default() };
    parser.declare()?;
    parser.define()?;
    let Parser { program, spans, blocks, .. } = parser;
    let at = |id: FuncId, message| ParseError { span: spans[id.index()].clone(), message, is_limit: false };
    for group in Groups::of(&program).list.values().filter(|group| group.is_recursive()) {
        let block = blocks[group.members[0].index()];
        if let Some(&stray) = group.members.iter().find(|id| block.is_none() || blocks[id.index()] != block) {
            let name = &program.functions[stray].name;
            return Err(at(
                stray,
                format!(
                    "`{name}` is recursive, so its whole cycle of calls must be in one `prefix`, `nested` or `general` group"
                ),
            ));
        }
    }
    verify(&program).map_err(|error| at(error.function, error.message))?;
    Ok(Parsed { program, spans })
}

#[derive(Clone, Copy)]
enum Target {
    Function(FuncId),
    Oracle(OracleId),
}

#[derive(Default)]
struct Parser<'t> {
    text: &'t str,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    program: Program,
    targets: FxHashMap<String, Target>,
    spans: Vec<Range<usize>>,
    /// For each function, where its body starts, and where its group does.
    bodies: Vec<usize>,
    blocks: Vec<Option<usize>>,
    /// The state of the body being read.
    scope: Vec<(String, Atom)>,
    steps: Vec<Step>,
    vars: u32,
    depth: usize,
    /// The kind of guard that a call gets here, if it may have one.
    guard: Option<Kind>,
    /// Whether all signatures are known.
    resolving: bool,
}

impl Parser<'_> {
    /// Reads every signature first, so that a body may call what comes after it.
    fn declare(&mut self) -> Parse<()> {
        while self.token() != Token::End {
            let start = self.next;
            let kinds = [("prefix", Kind::Prefix), ("nested", Kind::Nested), ("general", Kind::General)];
            if let Some((_, kind)) = kinds.into_iter().find(|(word, _)| self.eat(word)) {
                self.expect("{")?;
                while !self.eat("}") {
                    self.declare_function(kind, Some(start))?;
                }
            } else if self.eat("oracle") {
                let (name, params, normal) =
                    self.signature(Target::Oracle(self.program.oracles.next_key()))?;
                self.program.oracles.push(Oracle { name, params, normal });
            } else {
                self.declare_function(Kind::Prefix, None)?;
            }
        }
        Ok(())
    }

    fn declare_function(&mut self, claim: Kind, block: Option<usize>) -> Parse<()> {
        if !self.eat("fn") {
            return Err(self.expected(if block.is_some() {
                "`fn` or `}`"
            } else {
                "`fn`, `oracle`, `prefix`, `nested` or `general`"
            }));
        }
        self.spans.push(self.span());
        let (name, params, normal) = self.signature(Target::Function(self.program.functions.next_key()))?;
        let body = Block { steps: Vec::new(), results: vec![Atom::ZERO; self.width()?] };
        self.expect("=")?;
        self.program.functions.push(Function {
            defined: true,
            body,
            ..Function::new(name, params, normal, claim)
        });
        self.bodies.push(self.next);
        self.blocks.push(block);
        // With no target known yet, this only finds where the body ends.
        self.values().map(drop)
    }

    /// The `k` of `: N^k`, or 1 if that is left out.
    fn width(&mut self) -> Parse<usize> {
        if !self.eat(":") {
            return Ok(1);
        }
        self.expect("N")?;
        self.expect("^")?;
        let span = self.span();
        let width = self.numeral()?.view().to_u64().filter(|width| (1..=MAX_WIDTH as u64).contains(width));
        width
            .map(|width| width as usize)
            .ok_or_else(|| error(span, format!("a function has 1 to {MAX_WIDTH} results")))
    }

    fn signature(&mut self, target: Target) -> Parse<(String, Vec<String>, usize)> {
        let span = self.span();
        let name = self.name()?;
        if is_built_in(&name) || self.targets.insert(name.clone(), target).is_some() {
            return Err(error(span, format!("`{name}` is already defined")));
        }
        let (params, normal) = self.list(Self::name)?;
        if let Some((_, twice)) =
            params.iter().enumerate().find(|(index, param)| params[..*index].contains(param))
        {
            return Err(error(span, format!("`{name}` has two parameters called `{twice}`")));
        }
        Ok((name, params, normal))
    }

    fn define(&mut self) -> Parse<()> {
        for id in self.program.functions.keys().collect::<Vec<FuncId>>() {
            let function = &self.program.functions[id];
            self.scope = function.params.iter().cloned().zip(function.param_atoms()).collect();
            self.guard =
                self.blocks[id.index()].map(|_| function.claim).filter(|&kind| kind != Kind::General);
            (self.vars, self.next, self.resolving) = (function.vars, self.bodies[id.index()], true);
            let width = function.width();
            let body = self.block()?;
            self.expect_width(&body.results, width, self.spans[id.index()].clone())?;
            let function = &mut self.program.functions[id];
            (function.body, function.vars) = (body, self.vars);
        }
        Ok(())
    }

    fn block(&mut self) -> Parse<Block> {
        let outer = std::mem::take(&mut self.steps);
        let results = self.values()?;
        Ok(Block { steps: std::mem::replace(&mut self.steps, outer), results })
    }

    /// Widths are known only once all signatures are.
    fn expect_width(&self, values: &[Atom], width: usize, span: Range<usize>) -> Parse<()> {
        if !self.resolving || values.len() == width {
            return Ok(());
        }
        Err(error(span, format!("this gives {} results, where {width} must be given", values.len())))
    }

    /// An expression that is no tuple.
    fn expression(&mut self) -> Parse<Atom> {
        let span = self.span();
        let values = self.values()?;
        self.expect_width(&values, 1, span)?;
        Ok(values[0])
    }

    /// `a`, or `(a, b)`.
    fn binders(&mut self) -> Parse<Vec<String>> {
        if self.slice() == "(" { Ok(self.list(Self::name)?.0) } else { Ok(vec![self.name()?]) }
    }

    /// `(expr)`, or a tuple.
    fn brackets(&mut self) -> Parse<Vec<Atom>> {
        self.expect("(")?;
        let span = self.span();
        let mut values = self.values()?;
        if self.slice() == "," {
            self.expect_width(&values, 1, span)?;
        }
        while self.eat(",") && self.slice() != ")" {
            values.push(self.expression()?);
        }
        self.expect(")")?;
        Ok(values)
    }

    fn primitive(&mut self) -> Parse<Atom> {
        let span = self.span();
        let name = self.name()?;
        let Some(&(_, primitive)) = Primitive::NAMED.iter().find(|(known, _)| *known == name) else {
            let names = Primitive::NAMED.map(|(name, _)| name).join(", ");
            return Err(error(span, format!("there is no primitive `{name}`; there are {names}")));
        };
        let (operands, _) = self.list(Self::expression)?;
        if operands.len() != primitive.arity() {
            return Err(error(span, format!("`@{name}` takes {} operands", primitive.arity())));
        }
        Ok(self.push_wide(Op::Primitive(primitive, operands), 1, Some(span))[0])
    }

    /// An expression's value, or the components of its tuple.
    fn values(&mut self) -> Parse<Vec<Atom>> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(limit(self.span(), format!("this is past the nesting limit of {MAX_NESTING}")));
        }
        let outer = self.scope.len();
        while self.eat("let") {
            let names = self.binders()?;
            self.expect("=")?;
            let span = self.span();
            let values = self.values()?;
            self.expect_width(&values, names.len(), span)?;
            self.expect("in")?;
            self.scope.extend(names.into_iter().zip(values));
        }
        let value = match self.token() {
            Token::Numeral => {
                let number = self.numeral()?;
                vec![Atom::constant(&number).unwrap_or_else(|| self.push(Op::Const(Arc::new(number))))]
            }
            Token::Case => self.case()?,
            Token::Name => self.named()?,
            _ if self.slice() == "(" => self.brackets()?,
            _ if self.eat("@") => vec![self.primitive()?],
            _ => return Err(self.expected("an expression")),
        };
        self.scope.truncate(outer);
        self.depth -= 1;
        Ok(value)
    }

    fn case(&mut self) -> Parse<Vec<Atom>> {
        let span = self.span();
        self.expect("case")?;
        let on = self.expression()?;
        self.expect("{")?;
        let zero = self.arm("zero")?;
        let by_bit = self.slice() != "nonzero";
        let nonzero = self.arm(if by_bit { "even" } else { "nonzero" })?;
        let odd = by_bit.then(|| self.arm("odd")).transpose()?;
        self.expect("}")?;
        let case = Case { on, zero, nonzero, odd };
        let width = case.zero.results.len();
        for (_, arm) in case.arms() {
            self.expect_width(&arm.results, width, span.clone())?;
        }
        Ok(self.push_wide(Op::Case(Box::new(case)), width, Some(span)))
    }

    fn arm(&mut self, label: &str) -> Parse<Block> {
        self.expect(label)?;
        if self.token() != Token::Arrow {
            return Err(self.expected("`=>`"));
        }
        self.next += 1;
        let arm = self.block()?;
        if self.slice() != "}" {
            self.expect(",")?;
        }
        Ok(arm)
    }

    fn named(&mut self) -> Parse<Vec<Atom>> {
        let guarded = self.slice() == "guarded"
            && self.tokens[self.next + 1].0 == Token::Name
            && self.text[self.tokens[self.next + 2].1.clone()] == *"(";
        self.next += usize::from(guarded);
        let span = self.span();
        let name = self.name()?;
        match (name.as_str(), self.slice()) {
            ("p" | "s", "[") | ("p" | "s0" | "s1", "(") if !guarded => Ok(vec![self.built_in(&name)?]),
            (_, "(") => self.call(&name, span, guarded),
            _ => match self.scope.iter().rfind(|(known, _)| *known == name) {
                Some(&(_, value)) => Ok(vec![value]),
                None if self.resolving => Err(error(span, format!("there is no variable `{name}` here"))),
                None => Ok(vec![Atom::ZERO]),
            },
        }
    }

    fn built_in(&mut self, name: &str) -> Parse<Atom> {
        let mut index = if name == "s0" { "0" } else { "1" };
        let span = self.span();
        if self.eat("[") {
            index = &self.text[self.span()];
            self.numeral()?;
            self.expect("]")?;
        }
        let (args, _) = self.list(Self::expression)?;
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

    fn call(&mut self, name: &str, span: Range<usize>, guarded: bool) -> Parse<Vec<Atom>> {
        let (args, normal) = self.list(Self::expression)?;
        if !self.resolving {
            return Ok(vec![Atom::ZERO]);
        }
        let target = *self
            .targets
            .get(name)
            .ok_or_else(|| error(span.clone(), format!("there is no function `{name}`")))?;
        let (arity, expected) = match target {
            Target::Function(id) => (self.program.functions[id].arity(), self.program.functions[id].normal),
            Target::Oracle(index) => {
                (self.program.oracles[index].params.len(), self.program.oracles[index].normal)
            }
        };
        if (args.len(), normal) != (arity, expected) {
            return Err(error(
                span,
                format!("`{name}` takes {expected} normal and {} safe arguments", arity - expected),
            ));
        }
        let op = match (target, guarded, self.guard) {
            (Target::Function(callee), false, _) => Op::Call(callee, args),
            (Target::Oracle(oracle), false, _) => Op::Oracle(oracle, args),
            (Target::Function(callee), true, Some(kind)) => {
                Op::Guarded { callee, args, safe_too: kind == Kind::Prefix }
            }
            _ => {
                return Err(error(
                    span,
                    "a guarded call goes from a `prefix` or `nested` group to a function".into(),
                ));
            }
        };
        let width = op.callee().map_or(1, |callee| self.program.functions[callee].width());
        Ok(self.push_wide(op, width, Some(span)))
    }

    /// `(a, b; c)`, and how many items stand before the semicolon.
    fn list<T>(&mut self, item: fn(&mut Self) -> Parse<T>) -> Parse<(Vec<T>, usize)> {
        self.expect("(")?;
        let (mut items, mut normal) = (Vec::new(), None);
        while !self.eat(")") {
            if normal.is_none() && self.eat(";") {
                normal = Some(items.len());
                continue;
            }
            if items.len() == MAX_ARITY {
                return Err(limit(self.span(), format!("this is past the arity limit of {MAX_ARITY}")));
            }
            items.push(item(self)?);
            if !self.eat(",") && !matches!(self.slice(), ";" | ")") {
                return Err(self.expected("`,`, `;` or `)`"));
            }
        }
        let normal = normal.unwrap_or(items.len());
        Ok((items, normal))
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

    fn name(&mut self) -> Parse<String> {
        if self.token() != Token::Name {
            return Err(self.expected("a name"));
        }
        self.next += 1;
        Ok(self.text[self.tokens[self.next - 1].1.clone()].nfc().collect())
    }

    fn numeral(&mut self) -> Parse<Number> {
        let number = self
            .slice()
            .parse()
            .map_err(|why| error(self.span(), format!("this is not a numeral: {why}")))?;
        self.next += 1;
        Ok(number)
    }

    fn token(&self) -> Token {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn slice(&self) -> &str {
        &self.text[self.span()]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.slice() == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> ParseError {
        let found = if self.token() == Token::End {
            "the end of the file".into()
        } else {
            format!("`{:.40}`", self.slice())
        };
        error(self.span(), format!("expected {what}, found {found}"))
    }
}

fn error(span: Range<usize>, message: String) -> ParseError {
    ParseError { span, message, is_limit: false }
}

fn limit(span: Range<usize>, message: String) -> ParseError {
    ParseError { span, message, is_limit: true }
}
