//! What `cbcc check` accepts, and how it says so.

use crate::support::{Folder, run};

#[test]
fn a_requirement_says_nothing_of_other_conditions() {
    let check = "cbcc check $EXAMPLES/arithmetic.cbc -e reverse_onto";
    assert!(run(check).err.contains("not-left-leaning"));
    for demand in ["cnb", "polynomial", "elementary"] {
        let ran = run(&format!("{check} --require {demand}"));
        assert_eq!((ran.status, ran.err.as_str()), (0, ""), "{demand}");
    }
}

#[test]
fn elementary_lies_between_polynomial_and_total() {
    let path = crate::support::example("paper_equations.cbc");
    let program = cbcc::Program::open(&path).unwrap();
    for (name, meets) in [("concat", true), ("tower2", true), ("ack", false)] {
        let ran = run(&format!("cbcc check '{path}' -e {name} --require elementary"));
        assert_eq!(
            (ran.status == 0, ran.err.contains("is not proved elementary")),
            (meets, !meets),
            "{ran:?}"
        );
        assert_eq!(program.definition(name).unwrap().require(cbcc::Requirement::Elementary).is_ok(), meets);
    }
}

#[test]
fn a_fn_that_is_proved_to_end_is_accepted_and_a_proof_must_progress() {
    let source = "import std  fn ones(0) = 0  fn ones(n) = s1(ones(pred(n)))  test ones(3) = 7";
    let folder =
        Folder::with(&[("f.cbc", source), ("p.cbc", "import \"f.cbc\" proof g : []N => N = dis(ones)")]);
    assert_eq!(folder.run("cbcc check f.cbc --json").json()["definitions"][0]["progressing"], false);
    folder
        .run("cbcc check f.cbc >/dev/null && cbcc run f.cbc 2 && cbcc test f.cbc && cbcc build f.cbc -o f && ./f 4")
        .prints("3\n1 passed, 0 failed\n15");
    assert!(cbcc::Program::parse(source).unwrap().main().unwrap().compile().is_ok());
    folder.run("cbcc run f.cbc 2 --require cnb").fails(1, "not progressing");
    folder.run("cbcc run p.cbc 2").fails(1, "not progressing");
    assert_eq!(folder.run("cbcc check p.cbc").status, 1);
}

#[test]
fn one_loop_is_reported_once() {
    let source = "fn user(x) = ping(x)\nfn ping(x) = pong(x)\nfn pong(x) = ping(x)\nfn other(x) = other(x)\n\
                  test user(1) = 0\ntest pong(1) = 0";
    let folder = Folder::with(&[("f.cbc", source)]);
    for options in ["", "--require cb", "--require polynomial"] {
        let ran = folder.run(&format!("cbcc check f.cbc {options}"));
        assert_eq!((ran.status, ran.err.matches("error[").count()), (1, 2), "{}", ran.err);
        assert!(
            ran.err.contains("`ping` is not") && ran.err.contains("reason for `user`, `pong`"),
            "{}",
            ran.err
        );
    }
    let ran = folder.run("cbcc test f.cbc");
    assert_eq!(
        (ran.out.as_str(), ran.err.matches("error[").count()),
        ("0 passed, 2 failed\n", 1),
        "{}",
        ran.err
    );
}

#[test]
fn the_table_fits_and_the_exact_bound_is_kept() {
    let name = "a_name_that_goes_on_".repeat(6);
    let source = "import std oracle an_oracle_with_a_long_name(x)
         fn f(left, right, more) = smash(concat(left, concat(right, more)), concat(left, s1(right)))
         fn g(x, y) = f(f(x, y, x), y, y)
         fn 長い名前(first_argument, second_argument, third_argument) = an_oracle_with_a_long_name(first_argument)";
    let folder =
        Folder::with(&[("f.cbc", source), ("long.cbc", &format!("{source} fn {name}(x) = g(x, x)"))]);
    for file in ["f.cbc", "long.cbc", "$EXAMPLES/miller_rabin.cbc", "$EXAMPLES/turing.cbc"] {
        let table = folder.run(&format!("cbcc check {file}")).out;
        assert!(table.lines().all(|line| unicode_width::UnicodeWidthStr::width(line) <= 100), "{table}");
    }
    let exact = folder.run("cbcc check f.cbc -e g --json").json()["definitions"][0]["length_bound"].clone();
    let (exact, table) = (exact.as_str().unwrap(), folder.run("cbcc check f.cbc").out);
    assert!(table.contains("O(") && !table.contains(exact), "{table}");
    assert!(folder.run("cbcc check f.cbc -e g").out.contains(exact));
}

#[test]
fn a_proof_can_be_had_in_the_papers_rules_alone() {
    let folder = Folder::with(&[("f.cbc", "fn f(0) = 0  fn f(x @ s[_](_)) = (f(x >> 2) ++ [1:3])")]);
    let expected = folder.run("cbcc run f.cbc 0b10110").out;
    folder
        .run("cbcc emit proof f.cbc --paper > p.cbc && cbcc run p.cbc -e f 0b10110")
        .prints(expected.trim());
    folder.run("cbcc emit ir f.cbc --paper").fails(2, "--paper");
}

#[test]
fn polynomial_space_is_shown_required_and_kept_to() {
    let source = "fn all(0; y) = p(y)  fn all(s[_](x); y) = cond(all(x; s0(y)), 0, all(x; s1(y)), 1)
                  fn ex(0; y) = s0(y)  fn ex(s[_](x); y) = ex(x; ex(x; y))";
    let folder = Folder::with(&[("f.cbc", source)]);
    let table = folder.run("cbcc check f.cbc").out;
    assert!(table.contains("`all` runs in polynomial space") && !table.contains("`ex` runs"), "{table}");
    let report = folder.run("cbcc check f.cbc --json").json();
    let [all, ex] = [0, 1].map(|index| &report["definitions"][index]);
    assert!(all["space"] == "polynomial" && all["space_bound"].is_string(), "{all}");
    assert!(ex["space"].is_null() && ex["space_bound"].is_null(), "{ex}");
    folder.run("cbcc run f.cbc -e ex 1 1 --require polynomial-space").fails(1, "polynomial space");

    let ran =
        folder.run("cbcc run f.cbc -e all 0xfff 0x1_0000_0000_0000_0000 --require polynomial-space --stats");
    let row = ran.err.lines().find_map(|line| line.strip_prefix("peak bytes")).unwrap();
    let figures: Vec<u64> = row.split_whitespace().take(2).map(|figure| figure.parse().unwrap()).collect();
    assert!(0 < figures[0] && figures[0] <= figures[1], "{row}");

    let program = cbcc::Program::parse(source).unwrap();
    let [all, ex] = ["all", "ex"].map(|name| program.definition(name).unwrap());
    assert_eq!((all.space_bound(&[12, 65]), ex.space_bound(&[1, 1])), (Some(figures[1].into()), None));
    assert!(all.verdict().polynomial_space && ex.require(cbcc::Requirement::PolynomialSpace).is_err());
}

#[test]
fn ir_is_shown_in_its_algebra() {
    for (file, algebra, system) in [("prefix", "B⊂", "CB"), ("nested", "NB⊂", "CNB")] {
        let check = format!("cbcc check $EXAMPLES/{file}_algebra.cbir");
        let table = run(&check).out;
        assert!(table.contains(&format!("  {algebra}  ")) && !table.contains(system), "{table}");
        let definition = &run(&format!("{check} --json")).json()["definitions"][0];
        assert!(definition["algebra"] == algebra && definition["system"] == system, "{definition}");
    }
    assert!(run("cbcc check $EXAMPLES/crc.cbc --json").json()["definitions"][0]["algebra"].is_null());
}
