//! Writes a picture as a LaTeX document. As in papers, a bud and its companion carry the same name.

use std::fmt::Write;

use super::picture::{ALARM, Above, Inference, PALETTE, Picture};

const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho varsigma sigma tau upsilon varphi chi psi omega";

pub(super) fn write(picture: &Picture) -> String {
    let mut out = String::from(
        "\\documentclass[border=8pt, multi=figurepage]{standalone}\n\\usepackage{amssymb, xcolor, ebproof}\n\\newenvironment{figurepage}{}{}\n",
    );
    for (index, colour) in PALETTE.iter().enumerate() {
        _ = writeln!(out, "\\definecolor{{thread{index}}}{{HTML}}{{{colour}}}");
    }
    _ = writeln!(out, "\\definecolor{{alarm}}{{HTML}}{{{ALARM}}}\n\\begin{{document}}");
    for tree in &picture.trees {
        out.push_str("\\begin{figurepage}\n\\begin{prooftree}\n");
        inference(&mut out, tree, 1);
        out.push_str("\\end{prooftree}\n\\end{figurepage}\n");
    }
    if let Some(legend) = picture.legend {
        _ = writeln!(
            out,
            "\\begin{{figurepage}}\\textcolor{{alarm}}{{{}}}\\end{{figurepage}}",
            escape(legend)
        );
    }
    out + "\\end{document}\n"
}

fn inference(out: &mut String, node: &Inference, depth: usize) {
    let normal = node.threads.iter().map(|colour| format!("\\textcolor{{thread{colour}}}{{\\Box N}}"));
    let left: Vec<String> = normal.chain(std::iter::repeat_n("N".into(), node.sequent.safe)).collect();
    let marked = |text: String| if node.offends { format!("\\textcolor{{alarm}}{{{text}}}") } else { text };
    let sequent = format!(
        "{} \\mathrel{{{}}} {}",
        left.join(", "),
        marked("\\Rightarrow".into()),
        node.sequent.result_type(if node.sequent.boxed { "\\Box N" } else { "N" })
    );
    let small = |text: &str| format!("{{\\scriptsize\\sffamily {}}}", escape(text));
    let indent = " ".repeat(depth);
    match &node.above {
        Above::Elsewhere { name, companion } => {
            let mark = if companion.is_some() { "$\\bullet$\\," } else { "" };
            _ = writeln!(
                out,
                "{indent}\\hypo{{\\mbox{{{}}}}}\\infer[no rule]1{{{sequent}}}",
                marked(format!("{mark}{}", small(name)))
            );
        }
        Above::Rule { name, folded, premises } => {
            for premise in premises {
                inference(out, premise, depth + 1);
            }
            let mut options = Vec::from_iter(folded.then(|| "double".to_string()));
            let mark = if node.companion.is_some() { "$\\bullet$\\," } else { "" };
            options.extend(node.title.iter().map(|title| format!("left label={{{mark}{}}}", small(title))));
            // `ebproof` overrides its `right label` option with this argument, even where that is absent.
            let rule = name.as_ref().map(|name| format!("[{{{}}}]", marked(small(name)))).unwrap_or_default();
            _ = writeln!(out, "{indent}\\infer[{}]{}{rule}{{{sequent}}}", options.join(", "), premises.len());
        }
    }
}

/// Text that pdflatex can set with its default fonts. A letter that they lack is given by its code.
fn escape(text: &str) -> String {
    let escaped = |c: char| match c {
        '_' | '#' | '$' | '%' | '&' | '{' | '}' => format!("\\{c}"),
        '\'' => "$'$".into(),
        '[' | ']' => format!("{{{c}}}"),
        'α'..='ω' => format!("$\\{}$", GREEK.split(' ').nth(c as usize - 'α' as usize).unwrap_or_default()),
        '₀'..='₉' => format!("$_{}$", c as u32 - '₀' as u32),
        'À'..='ÿ' if !"ÐðÞþ×÷".contains(c) => c.into(),
        _ if c.is_ascii_alphanumeric() || " (),;.:-".contains(c) => c.into(),
        _ => format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
    };
    text.chars().map(escaped).collect()
}
