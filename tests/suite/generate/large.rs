//! Programs that are large in one way each. The benchmarks use these too. The entry is `main`.

use std::fmt::Write;

/// A ring of mutually recursive functions that copies its argument.
pub fn ring(functions: usize) -> String {
    let clauses = |index: usize| {
        format!("fn f{index}(0) = 0\nfn f{index}(s[i](x)) = s[i](f{}(x))\n", (index + 1) % functions)
    };
    (0..functions).map(clauses).collect::<String>() + "fn main(x) = f0(x)\n"
}

/// Conditionals whose branches share the next one. It copies so many bits, and drops the rest.
pub fn chain(conditionals: usize) -> String {
    let mut text = String::from("proof main : N => N = c0 where\n");
    (0..conditionals)
        .for_each(|index| _ = writeln!(text, "  c{index} = cond_n(zero, s0(c{0}), s1(c{0})),", index + 1));
    text + &format!("  c{conditionals} = weak_n(zero)\n")
}

/// Mutual functions that take a bit off the first of twelve arguments, and permute them in a way that
/// depends on it. The result has a 1 for each bit taken.
pub fn permutations(functions: usize) -> String {
    let names: Vec<String> = (0..12).map(|index| format!("x{index}")).collect();
    let mut text = String::new();
    for index in 0..functions {
        let (mut rotated, mut swapped, rest) = (names.clone(), names.clone(), names[1..].join(", "));
        rotated.rotate_left(1 + index % 11);
        swapped.swap(0, 1 + index % 11);
        _ = writeln!(text, "fn f{index}(0, {rest}) = 0");
        _ = writeln!(
            text,
            "fn f{index}(s0(x0), {rest}) = s1(f{}({}))",
            (index + 1) % functions,
            rotated.join(", ")
        );
        _ = writeln!(
            text,
            "fn f{index}(s1(x0), {rest}) = s1(f{}({}))",
            (index + 2) % functions,
            swapped.join(", ")
        );
    }
    text + &format!("fn main(x) = f0({})\n", ["x"; 12].join(", "))
}

/// A numeral of so many bits, a multiple of 4.
pub fn numeral(bits: usize) -> String {
    "0x".chars().chain("b7e151628aed2a6f".chars().cycle().take(bits / 4)).collect()
}

/// Gives that numeral if the argument is 0.
pub fn constant(bits: usize) -> String {
    format!("fn main(0) = {}\nfn main(x) = x\n", numeral(bits))
}

/// Gives 1 on that numeral, and otherwise its argument.
pub fn pattern(bits: usize) -> String {
    format!("fn main({}) = 1\nfn main(x) = x\n", numeral(bits))
}
