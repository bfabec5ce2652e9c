//! `cbcc explain`, which prints a section of the manual's page on diagnostics.

use anyhow::{Result, bail};
use cbcc_driver as driver;
use cbcc_frontend::{Code, suggest};

use super::table::table;

const MANUAL: &str = include_str!("../../docs/diagnostics.md");

pub fn explain(code: Option<&str>) -> Result<()> {
    let Some(code) = code else {
        let rows: Vec<Vec<String>> =
            Code::ALL.iter().map(|code| vec![code.name().into(), code.summary().into()]).collect();
        return Ok(driver::print(table(&rows).as_bytes())?);
    };
    let section = MANUAL
        .split("\n## ")
        .find(|section| section.lines().next().is_some_and(|title| title.eq_ignore_ascii_case(code)));
    let Some(section) = section else {
        let names = Code::ALL.iter().map(|code| code.name());
        let hint = suggest(code, names)
            .map_or("`cbcc explain` lists them".into(), |name| format!("did you mean `{name}`?"));
        bail!("there is no diagnostic `{code}`; {hint}");
    };
    Ok(driver::print(for_terminal(section).as_bytes())?)
}

/// Indents the code blocks in place of their fences, under the name of the file that each is.
fn for_terminal(markdown: &str) -> String {
    let (mut text, mut in_block) = (String::new(), false);
    for line in markdown.trim_end().lines() {
        if let Some(info) = line.strip_prefix("```") {
            in_block = !in_block;
            text.extend(info.split_whitespace().nth(1).map(|file| format!("    # {file}\n")));
        } else {
            text += &format!("{}{line}\n", if in_block && !line.is_empty() { "    " } else { "" });
        }
    }
    text
}
