//! Positions as users write them: `root`, `1.2`, and `1.2+` for the whole subterm.

use crate::base::{Diagnostic, counted};
use crate::run::{TracedRun, position_text};
use crate::slice::Target;
use crate::term::{Store, Term};

/// How many arguments an error lists.
const ARGUMENTS_SHOWN: usize = 12;
const ARGUMENT_WIDTH: usize = 80;

pub(crate) fn parse_position(text: &str) -> Result<Target, Diagnostic> {
    let trimmed = text.trim();
    let (path, whole) = trimmed.strip_suffix('+').map_or((trimmed, false), |rest| (rest, true));
    let index = |digits: &str| {
        let number = digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse::<usize>());
        number?.ok()?.checked_sub(1)
    };
    let position = if path == "root" { Some(Vec::new()) } else { path.split('.').map(index).collect() };
    position.map(|position| Target { position, whole }).ok_or_else(|| {
        Diagnostic::error(format!("`{text}` is not a position"), None)
            .with_note(
                "write `root`, or arguments counted from 1 as in `2.1`; `2.1+` is the whole subterm there",
            )
            .with_note("--positions lists them, and --observe takes a pattern instead")
    })
}

/// The positions that a text lists with commas between them, if it is nothing else.
pub(crate) fn parse_positions(text: &str) -> Option<Vec<String>> {
    text.split(',').map(|position| parse_position(position).ok().map(|_| position.to_owned())).collect()
}

/// The number of arguments that have positions: a fraction is one symbol.
pub(crate) fn printed_arity(store: &Store, term: Term) -> usize {
    if store.is_fraction(term) { 0 } else { store.arity(term) }
}

/// A position as a user wrote it and the subterm there, or an error that shows what is there. `name` is what to
/// call the state.
pub(crate) fn locate(
    run: &TracedRun,
    state: Term,
    name: &str,
    position: &str,
) -> Result<(Target, Term), Diagnostic> {
    let mut target = parse_position(position)?;
    let (store, path, mut term) = (&run.engine.store, &target.position, state);
    for (depth, &index) in path.iter().enumerate() {
        if index >= printed_arity(store, term) {
            let message = format!("{name} has no position {}", position_text(path));
            let error = Diagnostic::error(message, None).with_note(arguments_note(run, term, &path[..depth]));
            return Err(error.with_note("--positions lists every position"));
        }
        term = store.argument(term, index);
    }
    target.whole |= printed_arity(store, term) == 0;
    Ok((target, term))
}

fn arguments_note(run: &TracedRun, term: Term, path: &[usize]) -> String {
    let (store, arity) = (&run.engine.store, printed_arity(&run.engine.store, term));
    let mut note = format!("at {} is `{}`, with ", position_text(path), run.excerpt(term, ARGUMENT_WIDTH));
    note += &if arity == 0 { "no arguments".to_owned() } else { counted(arity as u64, "argument") + ":" };
    for (index, argument) in store.arguments(term).take(arity.min(ARGUMENTS_SHOWN)).enumerate() {
        let position = position_text(&[path, &[index]].concat());
        note += &format!("\n  {position}  {}", run.excerpt(argument, ARGUMENT_WIDTH));
    }
    if arity > ARGUMENTS_SHOWN {
        note += "\n  …";
    }
    note
}
