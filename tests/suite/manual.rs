//! Runs the manual. A code block with a file name is saved under it, a `cbc` block without one must pass
//! `cbcc test`, and each command of a `console` block must print what follows it.
//!
//! With `CBCC_BLESS=1` the pages are rewritten with what the commands do print. `CBCC_FILES=limits` runs only
//! the pages with `limits` in their paths.

use std::path::{Path, PathBuf};

use cbcc_frontend::Code;

use crate::support::{Folder, files, root, run};

fn check_pages(pages: Vec<PathBuf>) {
    let wanted = std::env::var("CBCC_FILES").unwrap_or_default();
    for page in pages.iter().filter(|page| page.to_string_lossy().contains(&wanted)) {
        check_blocks(page, |block| !block.contains("python3"));
    }
}

/// Runs the `console` blocks that `is_wanted` accepts, and leaves the others as they are.
fn check_blocks(path: &Path, is_wanted: impl Fn(&str) -> bool) {
    let (page, folder) = (std::fs::read_to_string(path).unwrap(), Folder::new());
    std::os::unix::fs::symlink(root().join("examples"), folder.path("examples")).unwrap();
    let (mut rewritten, mut lines) = (String::new(), page.lines());
    while let Some(line) = lines.next() {
        rewritten += &format!("{line}\n");
        let Some(info) = line.strip_prefix("```") else { continue };
        let mut block: String =
            lines.by_ref().take_while(|line| *line != "```").map(|line| format!("{line}\n")).collect();
        match info.split_whitespace().collect::<Vec<_>>()[..] {
            [_, name] => folder.write(name, &block),
            ["cbc"] => {
                folder.write("snippet.cbc", &block);
                let ran = folder.run("cbcc check snippet.cbc && cbcc test snippet.cbc");
                assert_eq!((ran.status, ran.err.as_str()), (0, ""), "in {}:\n{block}", path.display());
            }
            ["console"] if is_wanted(&block) => {
                let transcript = |command: &str| {
                    let output = folder.run(&format!("exec 2>&1; {command}")).out;
                    format!(
                        "$ {command}\n{}",
                        output
                            .trim_end()
                            .lines()
                            .map(|line| format!("{}\n", line.trim_end()))
                            .collect::<String>()
                    )
                };
                block = block.lines().filter_map(|line| line.strip_prefix("$ ")).map(transcript).collect();
            }
            _ => {}
        }
        rewritten += &format!("{block}```\n");
    }
    if std::env::var_os("CBCC_BLESS").is_some() {
        std::fs::write(path, &rewritten).unwrap();
    } else if let Some((number, (stated, actual))) = page
        .lines()
        .chain([""])
        .zip(rewritten.lines().chain([""]))
        .enumerate()
        .find(|(_, (stated, actual))| stated != actual)
    {
        panic!("{}:{}\n  says: {stated}\n  gets: {actual}", path.display(), number + 1);
    }
}

#[test]
fn every_page_prints_what_it_says() {
    check_pages([files("docs", "md"), vec![root().join("README.md")]].concat());
}

#[test]
#[ignore = "it needs python3"]
fn the_python_example_prints_what_it_says() {
    check_blocks(&root().join("docs/embedding.md"), |block| block.contains("python3"));
}

#[test]
fn snapshots_of_messages_hold() {
    check_pages(files("tests/snapshots", "md"));
}

#[test]
fn each_diagnostic_has_a_wrong_program_that_raises_it_and_a_mended_one_that_does_not() {
    let page = std::fs::read_to_string(root().join("docs/diagnostics.md")).unwrap();
    assert_eq!(page.matches("\n## ").count(), Code::ALL.len());
    for code in Code::ALL.iter().map(|code| code.name()) {
        let section = page
            .split("\n## ")
            .find(|section| section.starts_with(&format!("{code}\n")))
            .unwrap_or_else(|| panic!("no section {code}"));
        let (_, runs) = section.split_once("\n$ cbcc").unwrap();
        let (wrong, mended) = runs.rsplit_once("\n$ cbcc").unwrap();
        assert!(wrong.contains(&format!("[{code}]: ")), "{code} is not raised");
        assert!(!mended.contains("error") && !mended.contains("warning"), "{code} is not mended");
        let explained = run(&format!("cbcc explain {code}"));
        assert!(
            explained.status == 0
                && explained.out.contains("# wrong.")
                && explained.out.contains("# mended."),
            "{explained:?}"
        );
    }
}

#[test]
fn the_readme_shows_the_current_picture() {
    let picture = run("cbcc emit svg $EXAMPLES/paper_proofs.cbc -e concat").out;
    let path = root().join("docs/concat.svg");
    if std::env::var_os("CBCC_BLESS").is_some() {
        std::fs::write(&path, &picture).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), picture);
}

#[test]
fn the_page_on_std_names_all_of_it() {
    let page = std::fs::read_to_string(root().join("docs/std.md")).unwrap();
    let program = crate::support::analyse("import std");
    for item in program.items().iter().filter(|item| !item.name.starts_with('_')) {
        assert!(page.contains(&format!("`{}`", item.signature)), "{}", item.signature);
    }
}
