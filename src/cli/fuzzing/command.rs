//! The target for commands: strategies, metamodules and assertions, in a module that has both kinds of control.

use std::cell::RefCell;

use super::{draw, draw_failure, limits, loaded, report, run_untraced};
use crate::explain::Query;
use crate::run::{RunChoice, WatchOutcome};
use crate::session::{Selection, Session};

const REEF: &str = include_str!("../../../tests/fixtures/fuzz/reef.maude");

thread_local! {
    /// Building META-LEVEL for each input would take longer than the input does.
    static LOADED_REEF: RefCell<Session> = RefCell::new({
        let mut session = loaded(REEF.as_bytes());
        session.tasks(&Selection::default());
        session
    });
}

/// Runs the first line as a command, watches it for each further line as `--never` does, and slices it.
pub fn command(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let mut lines = text.lines().map(String::from);
    let selection = Selection { commands: lines.next().into_iter().collect(), ..Selection::default() };
    LOADED_REEF.with_borrow_mut(|session| {
        let before = (
            session.sources.clone(),
            session.database.clone(),
            session.current.clone(),
            session.definitions.clone(),
        );
        try_command(session, &selection, &lines.collect::<Vec<_>>());
        draw(session.take_diagnostics(), &session.sources);
        (session.sources, session.database, session.current, session.definitions) = before;
    });
}

fn try_command(session: &mut Session, selection: &Selection, assertions: &[String]) {
    let (tasks, choice) = (session.tasks(selection), RunChoice::default());
    let is_faulty = session.diagnostics.iter().any(|found| found.is_error());
    run_untraced(session, &tasks);
    if is_faulty {
        return;
    }
    let run = match assertions {
        [] => session.trace(&tasks, &choice, limits(), &mut |_| {}).map(Some),
        _ => {
            session.watch((&tasks, &choice), assertions, limits(), &mut |_| {}).map(|outcome| match outcome {
                WatchOutcome::Violated(run) => Some(*run),
                WatchOutcome::Held(_) => None,
            })
        }
    };
    if let Ok(Some(mut run)) = run.map_err(|failure| draw_failure(failure, &session.sources)) {
        report(&mut run, Query { explain: true, ..Query::default() }, None);
        report(&mut run, Query { positions: vec!["1+".to_owned()], ..Query::default() }, None);
    }
}
