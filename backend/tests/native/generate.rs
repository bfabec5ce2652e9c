//! Random programs of the IR, in the shapes of recursion that the planner tells apart.

use cbcc_ir::Primitive;
use num_bigint::BigUint;
use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

/// Lengths at which a representation changes, and a few more.
const LENGTHS: [u64; 14] = [0, 1, 2, 5, 8, 16, 31, 32, 33, 62, 63, 64, 65, 128];

/// A way in which `f(x, y, a)` recurses.
#[derive(Clone, Copy, Debug)]
pub enum Recursion {
    None,
    Loop,
    Climb,
    Copy,
    Frames,
    Table,
    Mutual,
    Shifted,
    Guarded,
    /// So many members that the group is compiled in parts.
    Ring,
}

/// A number near a power of two, or of a random length up to `most`.
pub fn number(rng: &mut SmallRng, most: u64) -> BigUint {
    if rng.random_ratio(1, 3) {
        return (BigUint::from(1_u8) << *LENGTHS.choose(rng).unwrap()) + rng.random_range(0..3_u8) - 1_u8;
    }
    let bits = if rng.random() { *LENGTHS.choose(rng).unwrap() } else { rng.random_range(0..=most) };
    // Few different bytes, so that fields are often equal.
    let alphabet: [u8; 4] = rng.random();
    let bytes: Vec<u8> = (0..bits.div_ceil(8)).map(|_| *alphabet.choose(rng).unwrap()).collect();
    BigUint::from_bytes_le(&bytes) >> (8 * bytes.len() as u64 - bits)
}

/// A program whose `main` takes three numbers.
pub fn program(rng: &mut SmallRng, recursion: Recursion) -> String {
    let (is_short, width) = (rng.random_ratio(2, 3), *[1, 1, 1, 2, 3, 12].choose(rng).unwrap());
    let width = if matches!(recursion, Recursion::Copy) { 1 } else { width };
    let mut writer = Writer { rng, is_short, width, has_helper: false, fresh: 0 };
    let scope = names(&["u", "v"]);
    let helper = format!("({}, {})", writer.value(&scope, 2), writer.value(&scope, 2));
    writer.has_helper = writer.rng.random_ratio(1, 3);
    let (group, scope) = (writer.group(recursion), names(&["x", "y", "z"]));
    let third = if writer.rng.random_ratio(1, 4) { "z".into() } else { writer.kept(&scope, 1) };
    let main = writer.bind(&format!("f(x, y, {third})"), &scope, |writer, scope| {
        let results = &scope[3..];
        let result =
            |name: &String| if writer.rng.random_ratio(3, 4) { name.clone() } else { writer.narrowed(name) };
        format!("({})", results.iter().map(result).collect::<Vec<_>>().join(", "))
    });
    let tuple = writer.annotation();
    format!(
        "general {{ fn helper(u, v): N^2 = {helper} }}\ngeneral {{\n{group}}}\ngeneral {{ fn main(x, y, z){tuple} = {main} }}\n"
    )
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

struct Writer<'r> {
    rng: &'r mut SmallRng,
    /// Whether what the recursion keeps is cut short, so that it can be in integers.
    is_short: bool,
    width: usize,
    has_helper: bool,
    fresh: usize,
}

impl Writer<'_> {
    fn group(&mut self, recursion: Recursion) -> String {
        let members: Vec<String> = match recursion {
            Recursion::Mutual => names(&["f", "g"]),
            Recursion::Table if self.rng.random_ratio(1, 4) => names(&["f", "g"]),
            Recursion::Ring => {
                std::iter::once("f".into()).chain((1..160).map(|index| format!("f{index}"))).collect()
            }
            _ => names(&["f"]),
        };
        let (drop, mut group) = (self.pick(&[1, 2, 3, 8, 8, 8, 32, 70]), String::new());
        let drop = if matches!(recursion, Recursion::Table) { drop.min(8) } else { drop };
        for (index, name) in members.iter().enumerate() {
            let body = self.body(recursion, &members[(index + 1) % members.len()], drop);
            group += &format!("fn {name}(x, y, a){} = {body}\n", self.annotation());
        }
        group
    }

    fn body(&mut self, recursion: Recursion, next: &str, drop: u32) -> String {
        let scope = names(&["x", "y", "a"]);
        let (rest, end) = (format!("p[{drop}](x)"), self.results(&scope));
        let other = self.pick(&["y", "y", "p(y)", "p[8](y)"]);
        let step = match recursion {
            Recursion::None => return end,
            Recursion::Loop => format!("{next}({rest}, {other}, {})", self.update(&scope, "a")),
            Recursion::Climb | Recursion::Mutual | Recursion::Ring => {
                let call = format!("{next}({rest}, {other}, a)");
                match self.rng.random_ratio(1, 4) {
                    true => format!(
                        "case x {{ zero => {end}, even => {}, odd => {} }}",
                        self.after(&call, &scope),
                        self.after(&call, &scope)
                    ),
                    false => self.after(&call, &scope),
                }
            }
            Recursion::Copy => format!("@join({next}({rest}, {other}, a), @low(x, {drop}), {drop})"),
            Recursion::Frames => {
                let call = format!("{next}({rest}, {other}, {})", self.update(&scope, "a"));
                self.after(&call, &scope)
            }
            Recursion::Table => self.table_step(next, drop, &scope),
            Recursion::Shifted => {
                let (first, second) = (
                    format!("{next}(@shift_right(p(x), @low(x, 3)), y, a)"),
                    format!("{next}(p[5](x), y, a)"),
                );
                let second = match self.rng.random_range(0..4) {
                    0 => format!("{next}(y, p[9](x), a)"),
                    1 => format!("{next}(p[3](x), @shift_right(y, @low(x, 4)), a)"),
                    2 => format!("{next}(p[3](x), {}, a)", self.pick(&["0", "p[8](y)"])),
                    _ => second,
                };
                self.bind(&first, &scope, |writer, scope| writer.after(&second, scope))
            }
            Recursion::Guarded => {
                let call = format!(
                    "guarded {next}(@divide(x, {}), y, {})",
                    1_u64 << drop.min(9),
                    self.pick(&["a", "a", "p(a)", "@add(a, 1)"])
                );
                self.after(&call, &scope)
            }
        };
        let step = match self.rng.random_ratio(1, 4) {
            true => format!(
                "case @less(@low(x, 5), @low({}, 3)) {{ zero => {step}, nonzero => {end} }}",
                self.pick(&["a", "y", "5"])
            ),
            false => step,
        };
        format!("case {} {{ zero => {end}, nonzero => {step} }}", self.pick(&["x", "p(x)", &rest, &rest]))
    }

    fn table_step(&mut self, next: &str, drop: u32, scope: &[String]) -> String {
        let mut calls = vec![format!("{next}(p[{drop}](x), y, a)"), format!("f(p[{}](x), y, a)", 2 * drop)];
        if self.rng.random_ratio(3, 4) {
            calls[1] = format!("f(x, p[{}](y), a)", self.pick(&[4, 8]));
            calls.push(format!("{next}(p[{drop}](x), p[8](y), a)"));
        }
        let step = self.bind(&calls[0], scope, |writer, scope| {
            let (short, long) = (
                writer.after(&calls[1], scope),
                writer.bind(&calls[1], scope, |writer, scope| writer.after(&calls[calls.len() - 1], scope)),
            );
            format!("case @equal(@low(x, 2), @low(y, 2)) {{ zero => {long}, nonzero => {short} }}")
        });
        format!(
            "case {} {{ zero => {}, nonzero => {step} }}",
            self.pick(&["y", "p[8](y)"]),
            self.results(scope)
        )
    }

    /// A call, and results that are made from its own.
    fn after(&mut self, call: &str, scope: &[String]) -> String {
        self.bind(call, scope, |writer, scope| {
            let own = &scope[scope.len() - writer.width..];
            format!("({})", own.iter().map(|name| writer.update(scope, name)).collect::<Vec<_>>().join(", "))
        })
    }

    fn bind(
        &mut self,
        call: &str,
        scope: &[String],
        then: impl FnOnce(&mut Self, &[String]) -> String,
    ) -> String {
        let own: Vec<String> = (0..self.width).map(|_| self.name()).collect();
        let pattern = if self.width == 1 { own[0].clone() } else { format!("({})", own.join(", ")) };
        format!("(let {pattern} = {call} in {})", then(self, &[scope, &own].concat()))
    }

    fn results(&mut self, scope: &[String]) -> String {
        format!("({})", (0..self.width).map(|_| self.kept(scope, 1)).collect::<Vec<_>>().join(", "))
    }

    /// The next value of `name`.
    fn update(&mut self, scope: &[String], name: &str) -> String {
        match self.rng.random_range(0..8) {
            0 | 1 => format!("@add({name}, @low({}, {}))", self.value(scope, 1), self.pick(&[1, 8, 32])),
            2 if !self.is_short => {
                format!("@join({name}, {}, {})", self.value(scope, 1), self.pick(&[1, 8, 33, 64, 100]))
            }
            3 if !self.is_short => format!(
                "case {} {{ zero => p[8]({name}), even => s[01]({name}), odd => s[10]({name}) }}",
                self.value(scope, 1)
            ),
            4 => self.kept(scope, 2),
            _ => {
                let mixed = format!(
                    "@{}({name}, {})",
                    self.pick(&["add", "xor", "multiply", "subtract"]),
                    self.value(scope, 2)
                );
                if self.is_short || mixed.starts_with("@mul") { self.narrowed(&mixed) } else { mixed }
            }
        }
    }

    fn kept(&mut self, scope: &[String], depth: usize) -> String {
        let value = self.value(scope, depth);
        if self.is_short { self.narrowed(&value) } else { value }
    }

    fn narrowed(&mut self, value: &str) -> String {
        match self.rng.random_range(0..6) {
            0 if !self.is_short => format!("@remainder({value}, {})", self.constant()),
            0 => format!("@remainder(@low({value}, {}), {})", self.pick(&[32, 64, 100]), self.constant()),
            1 => format!("@and({value}, {})", self.constant()),
            _ => format!("@low({value}, {})", self.pick(&[1, 3, 8, 31, 32, 33, 63, 64, 65, 127, 128])),
        }
    }

    fn value(&mut self, scope: &[String], depth: usize) -> String {
        if depth == 0 {
            let name = scope.choose(self.rng).unwrap();
            return match self.rng.random_range(0..8) {
                0 | 1 => self.constant(),
                2 => format!("p[{}]({name})", self.pick(&[1, 7, 32, 64, 129])),
                _ if self.is_short => self.narrowed(name),
                _ => name.clone(),
            };
        }
        let [x, y, z] = [(); 3].map(|()| {
            let depth = self.rng.random_range(0..depth);
            self.value(scope, depth)
        });
        match self.rng.random_range(0..16) {
            0 => self.narrowed(&x),
            1 => format!("s[{}]({x})", self.pick(&["0", "1", "0110", "0000000001"])),
            2 => format!("case {x} {{ zero => {y}, even => {z}, odd => {} }}", self.value(scope, 0)),
            3 | 4 => {
                let (name, test) = (self.name(), self.pick(&["less", "equal"]));
                let scope = [name.clone()];
                let (zero, nonzero) = (self.value(&scope, depth - 1), self.value(&scope, depth - 1));
                let operands =
                    if self.rng.random() { format!("{name}, {y}") } else { format!("{y}, {name}") };
                format!(
                    "(let {name} = {x} in case @{test}({operands}) {{ zero => {zero}, nonzero => @add({nonzero}, {z}) }})"
                )
            }
            5 => self.chain(&x),
            6 if self.has_helper => {
                let (first, second) = (self.name(), self.name());
                format!("(let ({first}, {second}) = helper({x}, {y}) in @xor({first}, {second}))")
            }
            _ => match Primitive::NAMED.choose(self.rng).unwrap() {
                (name, Primitive::ShiftRight | Primitive::Low) if self.rng.random() => {
                    format!("@{name}({x}, {y})")
                }
                (name, Primitive::ShiftLeft | Primitive::ShiftRight | Primitive::Low) => {
                    format!("@{name}({x}, {})", self.count(&y))
                }
                (_, Primitive::Join) => format!("@join({x}, {y}, {})", self.count(&z)),
                (name, primitive) if primitive.arity() == 1 => format!("@{name}({x})"),
                (name, _) => format!("@{name}({x}, {y})"),
            },
        }
    }

    /// Tests of one number against constants.
    fn chain(&mut self, value: &str) -> String {
        let name = self.name();
        let mut chain = if self.rng.random() { self.constant() } else { format!("@low({name}, 3)") };
        for _ in 0..self.rng.random_range(2..7) {
            let (test, constant) = (self.pick(&["equal", "equal", "less"]), self.rng.random_range(0..12));
            let result = self.rng.random::<u64>() >> self.rng.random_range(1..64);
            chain = format!("case @{test}({name}, {constant}) {{ zero => {chain}, nonzero => {result} }}");
        }
        let value = if self.rng.random() { format!("@low({value}, 4)") } else { value.into() };
        format!("(let {name} = {value} in {chain})")
    }

    fn count(&mut self, value: &str) -> String {
        if self.rng.random() {
            self.pick(&LENGTHS).to_string()
        } else {
            format!("@low({value}, {})", self.pick(&[2, 5, 6, 7, 8]))
        }
    }

    fn constant(&mut self) -> String {
        number(self.rng, 40).to_string()
    }

    fn annotation(&self) -> String {
        if self.width == 1 { String::new() } else { format!(": N^{}", self.width) }
    }

    fn name(&mut self) -> String {
        self.fresh += 1;
        format!("t{}", self.fresh)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(self.rng).unwrap()
    }
}
