//! Time, memory, depth, and the limits on a program's size.

use crate::generate::large;
use crate::support::{ENGINE_NAMES, Folder, root, run};

const EQUATIONS: &str = "$EXAMPLES/paper_equations.cbc";
const SIXTY_BITS: &str = "0xfffffffffffffff";

/// A way to run a definition in each engine, and as a built executable.
fn runners(folder: &Folder, program: &str) -> Vec<String> {
    folder.run(&format!("cbcc build {program} --allow-partial -o built")).prints("");
    ENGINE_NAMES
        .iter()
        .map(|engine| format!("cbcc run {program} --allow-partial --engine {engine}"))
        .chain(["./built".into()])
        .collect()
}

#[test]
fn time_limits_hold() {
    let fan: String =
        (0..60).map(|level| format!("fn f{level}(; y) = f{0}(; f{0}(; y))\n", level + 1)).collect();
    let folder = Folder::with(&[("fan.cbc", &(fan + "fn f60(; y) = cond(y, 1, s1(p(y)), s0(p(y)))"))]);
    let endless = [
        (format!("{EQUATIONS} -e ack"), "15 7"),
        ("$EXAMPLES/not_total.cbc -e spin".into(), "1"),
        ("$EXAMPLES/not_total.cbc -e shave".into(), "1"),
        ("fan.cbc -e f0".into(), "6"),
        (format!("{EQUATIONS} -e ex"), "0xfffffffffffffff 1"),
    ];
    for (program, arguments) in endless {
        runners(&folder, &program).iter().for_each(|runner| {
            folder.run(&format!("{runner} {arguments} --timeout 0.05")).fails(3, "time limit of 0.05 s")
        });
    }
}

#[test]
fn time_limits_hold_in_guards_and_on_the_way_back_up() {
    let step = "let t = case t { zero => 1, even => s[011](p[3](t)), odd => s[10](p[2](t)) } in\n";
    let unwinding = format!(
        "prefix {{ fn f(x, y) = case x {{ zero => y, nonzero => let t = f(p(x), y) in {} t }} }}",
        step.repeat(300)
    );
    let guard = "prefix { fn f(x, y) = case x { zero => 0, nonzero => guarded f(p(y), p(x)) } }";
    let folder = Folder::with(&[
        ("unwinding.cbir", &unwinding),
        ("guard.cbir", guard),
        ("long", &large::numeral(8 << 20)),
    ]);
    for (program, engine) in
        ["unwinding", "guard"].into_iter().flat_map(|program| [(program, "jit"), (program, "interp")])
    {
        folder
            .run(&format!(
                "cbcc run {program}.cbir @long @long --engine {engine} --format bits --timeout 0.6"
            ))
            .fails(3, "time limit");
    }
}

#[test]
fn memory_limits_count_strings_frames_and_tables() {
    let folder = Folder::with(&[("deep.cbc", "fn deep(x) = p(deep(x))"), ("wide", &large::numeral(4000))]);
    let greedy = [
        (format!("{EQUATIONS} -e ex"), format!("{SIXTY_BITS} 1")),
        ("deep.cbc".into(), "1".into()),
        ("$EXAMPLES/prefixes.cbc -e lcs".into(), format!("@wide {}", large::numeral(4004))),
    ];
    for (program, arguments) in greedy {
        for runner in runners(&folder, &program)
            .iter()
            .filter(|runner| !runner.ends_with("lcs --allow-partial --engine proof"))
        {
            folder
                .run(&format!("{runner} {arguments} --max-memory 256K"))
                .fails(3, "memory limit of 256 KiB");
        }
    }
}

/// It fills only a diagonal of its table, and its last step makes a number of `n` bits.
const DIAGONAL: &str = "fn f(s[_](x), s[_](y), n) = (f(x, y, n) + f(p(x), p(y), n)) % 1000
                        fn f(_, _, n) = ((1 << n) - 1 ^ n) % 1001";

#[test]
fn room_that_a_table_does_not_use_never_costs_the_answer() {
    // The table has 240 × 240 cells, and the last step needs most of the limit.
    let (folder, side) = (Folder::with(&[("f.cbc", DIAGONAL)]), format!("0x{}", "f".repeat(60)));
    assert!(folder.run("cbcc emit ir f.cbc").out.contains("dense-tables"));
    for runner in runners(&folder, "f.cbc").iter().filter(|runner| !runner.ends_with("proof")) {
        folder.run(&format!("{runner} {side} {side} 6000000 --max-memory 2M")).prints("395");
        folder.run(&format!("{runner} {side} {side} 6000000 --max-memory 1M")).fails(3, "memory limit");
    }
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn nor_does_the_room_of_a_closed_table() {
    let after =
        "fn after(k, m, n) = let a = (1 << k) - 1 in let r = f(a, a, m) in ((1 << n + r) - 1 ^ n) % 1001";
    let folder = Folder::with(&[("f.cbc", &format!("{DIAGONAL}\n{after}"))]);
    folder.run("ulimit -v 500000; cbcc run f.cbc 5000 5 1000000000").prints("823");
}

#[test]
fn printing_is_within_the_limits_too() {
    run(&format!("cbcc run {EQUATIONS} -e ex 0x3fffffff 1 --max-memory 300M")).fails(3, "while printing");
    run(&format!("cbcc run {EQUATIONS} -e ex 0x3fffffff 1 --max-memory 300M --format bits"))
        .prints("1073741825");
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn the_systems_refusal_is_a_limit_like_any_other() {
    run(&format!("ulimit -d 200000; cbcc run {EQUATIONS} -e ex {SIXTY_BITS} 1"))
        .fails(3, "system's own memory limit");
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn a_refusal_while_compiling_is_a_limit_too() {
    let mut statuses = Vec::new();
    let data = (2000..20_000).step_by(1500).map(|kibibytes| format!("-d {kibibytes}"));
    let space = (50_000..200_000).step_by(30_000).map(|kibibytes| format!("-v {kibibytes}"));
    for limit in data.chain(space) {
        let ran = run(&format!("ulimit {limit}; cbcc run $EXAMPLES/miller_rabin.cbc 97"));
        if ran.status == 0 {
            ran.prints("1")
        } else {
            ran.fails(3, "system's own memory limit")
        }
        statuses.push(ran.status);
    }
    assert!(statuses.contains(&0) && statuses.contains(&3), "{statuses:?}");

    // Deep nesting maps more stack.
    let folder =
        Folder::with(&[("f.cbc", &format!("fn f(x) = {}x{}", "s1(".repeat(4000), ")".repeat(4000)))]);
    for kibibytes in (2000..7000).step_by(500) {
        folder
            .run(&format!("ulimit -s 256; ulimit -d {kibibytes}; cbcc check f.cbc"))
            .fails(3, "system's own memory limit");
    }
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn code_takes_no_more_address_space_than_it_needs() {
    let link = |level: usize| {
        format!(
            "fn f{level}(0) = 0 fn f{level}(s0(x)) = f{level}(x) fn f{level}(x) = s1(f{}(x))\n",
            level + 1
        )
    };
    let folder = Folder::with(&[("f.cbc", &((0..2000).map(link).collect::<String>() + "fn f2000(x) = x"))]);
    folder.run("ulimit -v 700000; cbcc run f.cbc -e f0 1 --format bits").prints("2001");
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn where_executable_memory_is_denied_the_interpreter_is_offered() {
    let folder = Folder::with(&[("f.cbc", "fn f(x) = s1(x)")]);
    folder.run(&format!("cc '{}' -o no_jit", root().join("tests/c/no_jit.c").display())).prints("");
    folder.run("./no_jit cbcc run f.cbc 1").fails(3, "--engine interp");
    folder.run("./no_jit cbcc run f.cbc 1 --engine interp").prints("3");
}

#[test]
#[cfg_attr(any(emulated, not(target_os = "linux")), ignore = "it needs Linux's limits on the process itself")]
fn depth_is_limited_by_memory_alone() {
    let folder = Folder::with(&[("long", &large::numeral(1 << 21))]);
    for runner in runners(&folder, &format!("{EQUATIONS} -e chop")) {
        folder
            .run(&format!("ulimit -s 512; ulimit -d 400000; {runner} @long 0xffff --format bits"))
            .prints("0");
    }
    let calls: String = (0..4000)
        .map(|level| {
            format!(
                "fn f{level}(0) = 0 fn f{level}(s0(x)) = f{level}(x) fn f{level}(x) = p(s1(s1(f{}(x))))\n",
                level + 1
            )
        })
        .collect();
    folder.write("calls.cbc", calls + "fn f4000(x) = x");
    folder.run("ulimit -s 256; cbcc run calls.cbc -e f0 1 --format bits").prints("4001");
}

#[test]
fn a_program_past_a_limit_is_refused_by_name() {
    let wide: Vec<String> = (0..1025).map(|index| format!("x{index}")).collect();
    // The first clause reads every last bit, and which of the others are left then depends on all of them.
    let clause = |which: usize| {
        let pattern = |position| {
            if which == 0 {
                "s[_](_)"
            } else if position == which {
                "s1(_)"
            } else {
                "_"
            }
        };
        format!("fn f({}, {which}) = {which}\n", (1..=30).map(pattern).collect::<Vec<_>>().join(", "))
    };
    let patterns = (0..=30).map(clause).collect::<String>() + &format!("fn f({}_) = 0", "_, ".repeat(30));
    let cases = [
        ("cbc", format!("fn f(x) = {}x{}", "s1(".repeat(100_000), ")".repeat(100_000)), "nesting limit"),
        ("cbc", format!("fn f({}x{}) = x", "(".repeat(100_000), ")".repeat(100_000)), "nesting limit"),
        (
            "cbc",
            format!("proof f : => N = {}zero{}", "s1(".repeat(100_000), ")".repeat(100_000)),
            "nesting limit",
        ),
        ("cbir", format!("fn f(x) = {}x{}", "s1(".repeat(100_000), ")".repeat(100_000)), "nesting limit"),
        ("cbc", format!("fn f({}) = 0", wide.join(", ")), "arity limit"),
        (
            "cbc",
            format!("proof f : N => N = {}id{}", "contr_n(".repeat(1100), ")".repeat(1100)),
            "arity limit",
        ),
        ("cbc", patterns, "pattern expansion limit"),
        ("cbc", format!("fn f(x) = ({}x)", "x, ".repeat(64)), "limit of 64 in a tuple"),
        ("cbc", "fn f(x) = [x:20_000_000]".into(), "bits in a field"),
        ("cbc", "#".repeat((64 << 20) + 1), "size limit"),
    ];
    for (extension, source, limit) in cases {
        let name = format!("f.{extension}");
        Folder::with(&[(&name, &source)]).run(&format!("cbcc check {name}")).fails(3, limit);
    }
}

#[test]
fn an_exhausted_progress_check_is_undecided() {
    let source = large::permutations(9).replace("= s1(f", "= same(f") + "fn same(x) = x";
    let folder = Folder::with(&[("f.cbc", &(source + " proof claim : []N => N = dis(main)"))]);
    let ran = folder.run("cbcc check f.cbc -e claim --json");
    let verdict = &ran.json()["definitions"][0];
    assert!(ran.status == 3 && verdict["progressing"].is_null() && verdict["system"] == "regular", "{ran:?}");
    assert!(ran.out.contains("undecided") && !ran.out.contains("not progressing"));
    folder.run("cbcc run f.cbc -e claim 1").fails(3, "undecided");
    // The analysis of cost has another way to show that it ends, which is enough for a `fn`.
    assert_eq!(folder.run("cbcc check f.cbc -e main").status, 0);
}
