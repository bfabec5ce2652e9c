//! Writes a picture as a LaTeX document. As in papers, a bud and its companion carry the same name.

mod letters;

use std::fmt::Write;

use super::picture::{ALARM, Above, Formula, Inference, PALETTE, Picture};
use letters::escape;

const PREAMBLE: &str = r"\documentclass[border=8pt, multi=figurepage]{standalone}
\usepackage{amssymb, xcolor, ebproof}
\newenvironment{figurepage}{}{}
\newcommand{\progressing}[2]{{\setlength{\fboxsep}{1pt}\colorbox{#1!22}{$#2$}}}
\newcommand{\cyrillic}[1]{{\font\letters=wncyss10 at 7pt \letters\char#1}}
";

pub(super) fn write(picture: &Picture) -> String {
    let mut out = String::from(PREAMBLE);
    for (index, colour) in PALETTE.iter().enumerate() {
        _ = writeln!(out, "\\definecolor{{thread{index}}}{{HTML}}{{{colour}}}");
    }
    _ = writeln!(out, "\\definecolor{{alarm}}{{HTML}}{{{ALARM}}}\n\\begin{{document}}");
    for (index, tree) in picture.trees.iter().enumerate() {
        out.push_str("\\begin{figurepage}\n\\begin{tabular}{@{}c@{}}\n\\begin{prooftree}[center=false]\n");
        inference(&mut out, tree, 1);
        out.push_str("\\end{prooftree}\n");
        for (line, (sentence, is_fault)) in picture.caption.iter().enumerate().filter(|_| index == 0) {
            let space = if line == 0 { "[8pt]" } else { "" };
            _ = writeln!(out, "\\\\{space} {}", marked(small(sentence), *is_fault));
        }
        out.push_str("\\end{tabular}\n\\end{figurepage}\n");
    }
    out + "\\end{document}\n"
}

fn inference(out: &mut String, node: &Inference, depth: usize) {
    let (sequent, indent) = (sequent(node), " ".repeat(depth));
    match &node.above {
        Above::Elsewhere { name, companion } => {
            let name = marked(format!("{}{}", bullet(*companion), small(name)), node.offends);
            _ = writeln!(out, "{indent}\\hypo{{\\mbox{{{name}}}}}\\infer[no rule]1{{{sequent}}}");
        }
        Above::Rule { name, folded, premises } => {
            for premise in premises {
                inference(out, premise, depth + 1);
            }
            let options = if *folded { "double" } else { "" };
            let rule = name.as_ref().map(|name| format!("[{{{}}}]", marked(small(name), node.offends)));
            _ = writeln!(
                out,
                "{indent}\\infer[{options}]{}{}{{{sequent}}}",
                premises.len(),
                rule.unwrap_or_default()
            );
        }
    }
}

/// The sequent, between its name and the mark of a merged premise.
fn sequent(node: &Inference) -> String {
    let title = node
        .title
        .as_ref()
        .map(|title| format!("\\mbox{{{}{}}}\\enspace ", bullet(node.companion), small(title)));
    format!(
        "{}{} \\mathrel{{{}}} {}{}",
        title.unwrap_or_default(),
        node.formulas.iter().map(formula).collect::<Vec<_>>().join(", "),
        marked("\\Rightarrow".into(), node.offends),
        node.sequent.result_type(if node.sequent.boxed { "\\Box N" } else { "N" }),
        if node.is_merged { "\\enspace{\\scriptstyle i\\,=\\,0,\\,1}" } else { "" }
    )
}

fn formula(formula: &Formula) -> String {
    let bare = if formula.thread.is_some() { "\\Box N" } else { "N" };
    let text = if formula.is_principal { format!("\\underline{{{bare}}}") } else { bare.into() };
    let Some(colour) = formula.thread else { return text };
    let coloured = format!("\\textcolor{{thread{colour}}}{{{text}}}");
    if formula.progresses { format!("\\progressing{{thread{colour}}}{{{coloured}}}") } else { coloured }
}

fn bullet(companion: Option<usize>) -> &'static str {
    if companion.is_some() { "$\\bullet$\\," } else { "" }
}

fn marked(text: String, offends: bool) -> String {
    if offends { format!("\\textcolor{{alarm}}{{{text}}}") } else { text }
}

fn small(text: &str) -> String {
    format!("{{\\scriptsize\\sffamily {}}}", escape(text))
}
