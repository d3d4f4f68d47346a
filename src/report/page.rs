//! The explorer as one HTML text, and the offline file that carries its own answers.

use std::collections::VecDeque;
use std::io::{self, Write};

use serde::Serialize;

use super::inside::{self, StepTitle};
use super::reader::RunReader;
use super::{Report, explorer, json};

const SCRIPT: &str = concat!(
    include_str!("page/answers.js"),
    include_str!("page/steps.js"),
    include_str!("page/term.js"),
    include_str!("page/cause.js"),
    include_str!("page/main.js"),
);
/// An offline file holds at most this many pages of the steps within each step.
const MOST_PAGES: usize = 20;

/// The page with no answers in it, which therefore asks the server.
pub(super) fn served() -> String {
    halves().join("null")
}

/// The page before and after its answers.
fn halves() -> [String; 2] {
    let page = include_str!("page/page.html").replace("/*STYLE*/", include_str!("page/style.css"));
    let (before, after) = page.split_once("/*ANSWERS*/").expect("the page has a place for its answers");
    [before.to_owned(), after.replace("/*SCRIPT*/", SCRIPT)]
}

pub(super) fn write_offline(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    let ([before, after], full) = (halves(), report.options.full);
    write!(out, "{before}{{\"overview\":{}", script_safe(&explorer::overview(report))?)?;
    let mut reader = report.reader();
    let kept = reader.kept();
    write_state(&mut reader, 0, out)?;
    for outline in reader.outlines(1).filter(|outline| full || kept(outline)) {
        reader.tidy();
        entry(&format!("step/{}", outline.number), &StepTitle::of(&reader, outline), out)?;
        write_state(&mut reader, outline.number, out)?;
    }
    write!(out, "}}{after}")
}

fn write_state(reader: &mut RunReader, number: usize, out: &mut dyn Write) -> io::Result<()> {
    for (topic, folded) in [("state", false), ("slice", true)] {
        entry(&format!("{topic}/{number}"), &explorer::state(reader, number, folded), out)?;
    }
    // Breadth first, so that what the limit cuts off is the deepest.
    let mut pending = VecDeque::from([(Vec::new(), 0, inside::count(reader, number))]);
    for _ in 0..MOST_PAGES {
        let Some((path, from, count)) = pending.pop_front().filter(|&(.., count)| count > 0) else { break };
        let page = inside::page(reader, number, &path, from);
        let key: String = path.iter().map(|index| format!(".{index}")).collect();
        entry(&format!("inside/{number}{key}/{from}"), &page, out)?;
        pending.extend((from + inside::PAGE < count).then(|| (path.clone(), from + inside::PAGE, count)));
        let deeper = page.iter().enumerate().filter(|(_, entry)| entry.inside > 0);
        pending.extend(deeper.map(|(index, entry)| ([&path[..], &[from + index]].concat(), 0, entry.inside)));
    }
    Ok(())
}

fn entry(key: &str, answer: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    write!(out, ",\n\"{key}\":{}", script_safe(answer)?)
}

/// JSON that cannot end the script element that holds it.
fn script_safe(value: &impl Serialize) -> io::Result<String> {
    Ok(json::to_text(value)?.replace('<', "\\u003c"))
}
