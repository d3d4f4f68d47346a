//! Follows a failed condition down to where its evaluation went no further.
//!
//! In a big-step semantics, the rule for a program fails because no rule applies to its second statement, and that one
//! because none applies to an expression in it. The fault is at the bottom, so a long descent shows its last levels.

use super::obstacle::DeadEnd;
use super::ranking::{NearestStatements, nearest_statements};
use crate::base::counted;
use crate::engine::Stop;
use crate::explain::culprits::{culprit_finding, own_statements};
use crate::explain::finding::{Finding, FindingKind};
use crate::explain::quoting::quote_term;
use crate::explain::subterms::Subterms;
use crate::run::TracedRun;
use crate::slice::{Mode, Observed};
use crate::term::Term;
use crate::theory::StatementId;

const LEVELS_SHOWN: usize = 2;
const STATEMENTS_A_LEVEL: usize = 2;
/// Each level evaluates all below it again. A descent may make this many rewrites, and some times those of the run.
const SPARE_REWRITES: u64 = 2_000_000;
const REWRITES_FACTOR: u64 = 8;
const MOST_LEVELS: usize = 2_000;

/// The findings for the nearest statements, what they read if there was a mode, and where the first of them leads.
type NearestFindings = (Vec<Finding>, Vec<Observed>, Option<DeadEnd>);

/// For some equations or memberships at the top of a term.
pub(crate) fn nearest_equations(
    run: &mut TracedRun,
    (statements, most): (&[StatementId], usize),
    term: Term,
    mode: Option<Mode>,
) -> Result<NearestFindings, Stop> {
    let (module, subterms) = (run.flat_module.module.clone(), Subterms::top(term));
    Ok(gather(nearest_statements(run, (&module, statements), &subterms, most, mode)?))
}

fn gather(nearest: NearestStatements) -> NearestFindings {
    let (mut findings, mut reads, mut dead_end) = (Vec::new(), Vec::new(), None);
    for explained in nearest.shown {
        findings.push(explained.finding);
        reads.extend(explained.reads);
        dead_end = dead_end.or(explained.dead_end);
    }
    findings.extend(nearest.others);
    (findings, reads, dead_end)
}

/// The findings for the deepest levels below a dead end. It stops at a term that is `known`, and so explained elsewhere.
pub(crate) fn descend(
    run: &mut TracedRun,
    mut next: Option<DeadEnd>,
    known: &[Term],
) -> Result<Vec<Finding>, Stop> {
    let allowed = run.origin.rewrites.saturating_mul(REWRITES_FACTOR).saturating_add(SPARE_REWRITES);
    let (mut levels, start) = (Vec::new(), run.engine.rewrites());
    while let Some(dead_end) = next.take() {
        if levels.len() == MOST_LEVELS || run.engine.rewrites() - start > allowed {
            levels.push(Finding::note(
                "It goes deeper than was followed. Run that last term alone with --explain.",
            ));
            break;
        }
        if matches!(dead_end, DeadEnd::Stuck(term) if known.iter().any(|&other| run.engine.store.equal(other, term)))
        {
            break;
        }
        let finding;
        (finding, next) = level(run, dead_end)?;
        levels.extend(finding);
    }
    let skipped = levels.drain(..levels.len().saturating_sub(LEVELS_SHOWN)).count();
    if skipped > 0 {
        levels.insert(
            0,
            Finding::note(format!("⋮ through {} of conditions", counted(skipped as u64, "more level"))),
        );
    }
    Ok(levels)
}

fn level(run: &mut TracedRun, dead_end: DeadEnd) -> Result<(Option<Finding>, Option<DeadEnd>), Stop> {
    let (mut finding, (details, _, next)) = match dead_end {
        DeadEnd::Stuck(term) => {
            let statements = own_statements(run, term);
            (
                culprit_finding(run, term).0,
                nearest_equations(run, (&statements, STATEMENTS_A_LEVEL), term, None)?,
            )
        }
        DeadEnd::Otherwise(call) => {
            let mut statements = own_statements(run, call);
            statements.retain(|&id| !run.flat_module.module.statement(id).owise);
            let finding = Finding::new(
                FindingKind::Value,
                format!("No other equation applies to {}:", quote_term(run, call)),
            );
            (finding, nearest_equations(run, (&statements, 1), call, None)?)
        }
        DeadEnd::Final(term) => {
            let (module, subterms) = (run.flat_module.module.clone(), Subterms::of(&run.engine.store, term));
            let nearest =
                nearest_statements(run, (&module, &run.rules()), &subterms, STATEMENTS_A_LEVEL, None)?;
            (
                Finding::new(
                    FindingKind::FinalState,
                    format!("No rule applies to {}:", quote_term(run, term)),
                ),
                gather(nearest),
            )
        }
    };
    finding.details = details;
    let says_more = !finding.details.is_empty() || matches!(dead_end, DeadEnd::Stuck(_));
    Ok((says_more.then_some(finding), next))
}
