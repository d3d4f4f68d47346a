//! The run of a `rewrite` or `frewrite` that `continue` took further.

use super::{Method, TracedRun, logged};
use crate::session::{Failure, Task};
use crate::syntax::CommandKind;

/// The command with the bound that `continue`s with these `limits` add up to.
pub(crate) fn with_all_steps(task: &Task, limits: &[Option<u64>]) -> Task {
    let mut task = task.clone();
    if let CommandKind::Rewrite { limit } | CommandKind::FairRewrite { limit, .. } = &mut task.command.kind {
        *limit = limits.iter().fold(*limit, |sum, &more| Some(sum?.saturating_add(more?)));
    }
    task
}

/// Makes the run of [`with_all_steps`] the one that the user saw. One larger bound gives that for `rewrite`, but each
/// `continue` of an `frewrite` starts a new pass from the top.
pub(crate) fn retake_passes(run: &mut TracedRun, task: &Task, limits: &[Option<u64>]) -> Result<(), Failure> {
    let (&CommandKind::FairRewrite { limit, .. }, Method::FairRewrite { gas, external, .. }, [_, ..]) =
        (&task.command.kind, run.origin.method, limits)
    else {
        return Ok(());
    };
    run.engine.restart(true);
    let first = run.trace.first(&run.engine.store);
    let recording = logged(&mut run.engine, first, |engine, log| {
        let mut bounds = std::iter::once(&limit).chain(limits);
        bounds.try_fold(first, |term, &bound| {
            Method::FairRewrite { bound, gas, external }.run(engine, term, log)
        })
    });
    run.trace = recording.whole().map_err(|stop| run.failure(stop))?;
    (run.origin.method, run.origin.rewrites, run.stopped) = (Method::Path, run.engine.rewrites(), None);
    Ok(())
}
