//! A state as a tree, with the position of each subterm beside it.

use std::io::{self, Write};

use super::paint::{NAME, PLAIN, QUIET, Screen};
use crate::explain::printed_arity;
use crate::mixfix::excerpt;
use crate::run::{TracedRun, line_printer};
use crate::slice::{Bounds, Shown};
use crate::term::Term;

/// Positions up to this wide line up; longer ones push their line to the right.
const WIDEST_COLUMN: usize = 24;
/// Below this depth lines are not indented further.
const DEEPEST_INDENT: usize = 40;
const TERM_WIDTH: usize = 80;
/// A line shows this much of its subterm; the lines under it have the rest.
const GLANCE: Bounds = Bounds { depth: 3, arguments: 12 };

pub(crate) fn write(run: &TracedRun, state: Term, terminal: Screen, out: &mut dyn Write) -> io::Result<()> {
    let store = &run.engine.store;
    let mut column = "root".len();
    visit(run, state, |position, _, _| {
        column = column.max(position.len().min(WIDEST_COLUMN));
        Ok(())
    })?;
    visit(run, state, |position, branches, term| {
        let (shown, root) = Shown::term(store, term);
        let text = excerpt(line_printer(&run.flat_module), &shown.within(Some(GLANCE)), root, TERM_WIDTH);
        let position = terminal.paint(NAME, &format!("{position:column$}"));
        writeln!(out, "{position}  {}{}", terminal.paint(QUIET, branches), terminal.paint(PLAIN, &text))
    })
}

/// Calls `each` with the position, the branches of the tree that lead there, and the subterm.
fn visit(
    run: &TracedRun,
    state: Term,
    mut each: impl FnMut(&str, &str, Term) -> io::Result<()>,
) -> io::Result<()> {
    let store = &run.engine.store;
    each("root", "", state)?;
    let (mut position, mut branches) = (String::new(), String::new());
    // Each open term with its next argument, and the lengths of the two texts at it.
    let mut open = vec![(state, 0, 0, 0)];
    while let Some((term, index, position_length, branches_length)) = open.pop() {
        let arity = printed_arity(store, term);
        if index == arity {
            continue;
        }
        open.push((term, index + 1, position_length, branches_length));
        position.truncate(position_length);
        branches.truncate(branches_length);
        position += &format!("{}{}", if position.is_empty() { "" } else { "." }, index + 1);
        let (argument, is_last) = (store.argument(term, index), index + 1 == arity);
        each(&position, &format!("{branches}{}", if is_last { "└ " } else { "├ " }), argument)?;
        if open.len() < DEEPEST_INDENT {
            branches += if is_last { "  " } else { "│ " };
        }
        open.push((argument, 0, position.len(), branches.len()));
    }
    Ok(())
}
