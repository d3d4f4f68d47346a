//! Which step needed which, for Graphviz.

use std::io::{self, Write};

use super::Report;
use super::reader::kind_name;
use crate::base::{clipped, printable};
use crate::slice::{NeededStep, ReadAs, StepProvenance};
use crate::trace::{StepKind, StepNumber};

const WIDTH: usize = 80;
const TITLE_WIDTH: usize = 160;
const MOST_TITLE_LINES: usize = 12;
/// One for each object, in turn.
const FILLS: [&str; 8] =
    ["#e3edfc", "#fdecd9", "#dff5e8", "#f2e5fa", "#fce3e7", "#dcf4f4", "#faf5d2", "#e7e4fb"];

const STYLE: &str = r##"  graph [fontname="Helvetica", fontsize=11, labelloc=t, labeljust=l, ranksep=0.3];
  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded,filled", fillcolor="#f5f6f8"];
  edge [fontname="Courier", fontsize=10];"##;

pub(super) fn write(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    let (provenance, full) = (report.provenance(false), report.options.full);
    let title = [report.run.title()].into_iter().chain(report.notes()).take(MOST_TITLE_LINES);
    let title: String = title.map(|line| escaped(&line, TITLE_WIDTH) + "\\l").collect();
    writeln!(out, "digraph slice {{\n{STYLE}\n  label=\"{title}\";")?;
    let mut reader = report.reader();
    for outline in reader.outlines(StepNumber::FIRST) {
        let Some(step) = provenance.step(outline.number) else { continue };
        let heading = reader.heading(outline);
        let mut lines = vec![format!("{}: {}", step.number, heading.label.unwrap_or(kind_name(outline)))];
        let object = step.objects.first().map(|&index| &provenance.objects[index]);
        lines.extend(object.map(ToString::to_string));
        if outline.kind != StepKind::Rule {
            reader.tidy();
            let redex = reader.step(outline).redex;
            lines.push(reader.excerpt(redex, WIDTH));
        }
        lines.extend(heading.location.map(|(file, line)| format!("{file}:{line}")));
        let fill =
            step.objects.first().map(|index| format!(", fillcolor=\"{}\"", FILLS[index % FILLS.len()]));
        writeln!(out, "  {} [label=\"{}\"{}];", step.number, label(&lines), fill.unwrap_or_default())?;
        for need in
            step.needs.iter().filter(|need| full || !need.is_implied || step.receives_from(need.number))
        {
            writeln!(
                out,
                "  {} -> {} [label=\"{}\"{}];",
                need.number,
                step.number,
                label(&need.terms),
                style(step, need)
            )?;
        }
    }
    writeln!(out, "}}")
}

fn style(step: &StepProvenance, need: &NeededStep) -> &'static str {
    match (step.receives_from(need.number), need.read_as.has(ReadAs::VALUE)) {
        (true, true) => ", penwidth=2",
        (true, false) => ", penwidth=2, style=dashed",
        (false, true) => "",
        (false, false) => ", style=dashed, color=\"#5d6673\", fontcolor=\"#5d6673\"",
    }
}

fn label(lines: &[String]) -> String {
    lines.iter().map(|line| escaped(line, WIDTH)).collect::<Vec<_>>().join("\\n")
}

/// In a quoted label, Graphviz gives a meaning to `\` and to entities such as `&lt;`.
fn escaped(text: &str, width: usize) -> String {
    let indent = " ".repeat(text.len() - text.trim_start_matches(' ').len());
    indent
        + &printable(&clipped(text, width)).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
