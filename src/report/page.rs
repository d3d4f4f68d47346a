//! The explorer as one HTML text, and the offline file that carries its own answers.

use std::collections::VecDeque;
use std::io::{self, Write};

use serde::Serialize;

use super::inside::{self, StepTitle};
use super::{Report, explorer, json, picture};
use crate::trace::StepNumber;

const SCRIPT: &str = concat!(
    include_str!("page/answers.js"),
    include_str!("page/steps.js"),
    include_str!("page/lanes.js"),
    include_str!("page/drawing.js"),
    include_str!("page/picture.js"),
    include_str!("page/term.js"),
    include_str!("page/cause.js"),
    include_str!("page/main.js"),
);
/// An offline file holds at most this many pages of the steps within each step.
const MOST_PAGES: usize = 20;
/// And at most this many dropped steps for clicks to add to its picture.
const MOST_ADDABLE_STEPS: usize = 1000;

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
    let provenance = report.provenance(picture::can_add(report.slice_result));
    let addable = picture::addable(&provenance, MOST_ADDABLE_STEPS);
    let mut reader = report.reader();
    let (outlines, kept) = (reader.outlines(StepNumber::FIRST), reader.kept());
    let listed = outlines.filter(|step| full || kept(step) || addable.contains(&step.number));
    let listed: Vec<_> =
        listed.map(|step| (step.number, kept(&step), StepTitle::of(&reader, step))).collect();
    drop((kept, reader));
    write_state(report, StepNumber::ZERO, out)?;
    for (number, is_kept, title) in listed {
        entry(&format!("step/{number}"), &title, out)?;
        let mut node =
            explorer::read_changes(report, is_kept, |changes| picture::node(changes, &provenance, number));
        if full || is_kept {
            write_state(report, number, out)?;
        } else {
            node["cause"] = explorer::cause_of(report, number);
        }
        entry(&format!("node/{number}"), &node, out)?;
    }
    write!(out, "}}{after}")
}

fn write_state(report: &mut Report, number: StepNumber, out: &mut dyn Write) -> io::Result<()> {
    let cause = explorer::cause_of(report, number);
    for (topic, folded) in [("state", false), ("slice", true)] {
        entry(&format!("{topic}/{number}"), &explorer::state(report, number, folded, cause.clone()), out)?;
    }
    let reader = &mut report.reader();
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
