//! Says why a statement does not apply in a term, and which statements come nearest.
//!
//! - `obstacle` asks the engine how far one statement gets: its left-hand side, then one more condition at a time.
//!   Where a pattern fails, `nearest` finds out in what.
//! - `mismatch` and `conditions` put each kind of obstacle into words, and find what it read of the term. `values`
//!   shows why a test is false.
//! - `ranking` chooses the statements that are worth showing, and `descent` follows a failed condition down to the
//!   call or the term at which its evaluation went no further.

mod conditions;
mod descent;
mod mismatch;
mod nearest;
mod obstacle;
mod ranking;
mod values;

pub(super) use conditions::{condition_with_call, holding_conditions};
pub(super) use descent::{descend, nearest_equations};
pub(super) use mismatch::{LackedElement, instance};
pub(super) use obstacle::{DeadEnd, ExplainedObstacle};
pub(super) use ranking::nearest_statements;
pub(super) use values::reason_for;

use super::finding::{Finding, FindingKind, finding_lines};
use super::subterms::Subterms;
use crate::engine::Stop;
use crate::run::TracedRun;
use crate::session::Failure;
use crate::term::Term;
use crate::theory::StatementId;
use obstacle::{Obstacle, Trial};

/// Why one statement does not apply in a state: lines of text, the later ones indented under those that they explain.
pub(crate) fn why_not(run: &mut TracedRun, id: StatementId, state: Term) -> Result<Vec<String>, Failure> {
    let finding = finding_for(run, id, state).map_err(|stop| run.failure(stop))?;
    Ok(finding_lines(&[finding]))
}

fn finding_for(run: &mut TracedRun, id: StatementId, state: Term) -> Result<Finding, Stop> {
    let (module, subterms) = (run.flat_module.module.clone(), Subterms::of(&run.engine.store, state));
    let trial = Trial { statement: module.statement(id), subterms: &subterms, shows_positions: true };
    if trial.statement.nonexec {
        let text = "It is `nonexec`, or uses a variable that nothing binds, so it never applies.";
        return Ok(Finding::new(FindingKind::Note, text));
    }
    let obstacle = trial.obstacle(run)?;
    let subject = if matches!(obstacle, Obstacle::Matches(_)) { "It" } else { "Its left-hand side" };
    let ExplainedObstacle { mut finding, dead_end, .. } =
        ranking::explain_obstacle(run, trial, &obstacle, None)?;
    finding.text = format!("{subject} {}", finding.text);
    finding.details.extend(descend(run, dead_end, &[])?);
    Ok(finding)
}
