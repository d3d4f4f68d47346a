//! Chooses, among many statements that do not apply, the few that someone most likely expected to.
//!
//! A statement that matches and fails a condition is near, and the nearer the more conditions it meets. Among those that
//! do not match, a rule is *waiting* if something that it uses up is there: in `half(A, B) free(B) => done …` with a
//! `half` and no `free`. Most rules of a model are idle at any time, and lack the very message that they handle. So the
//! waiting ones come first, and then those whose near match costs least. Neither group may crowd out the other.

use std::cmp::Reverse;

use super::conditions::failed_condition;
use super::mismatch::FailedPattern;
use super::nearest::{Mismatch, NearMatch};
use super::obstacle::{ExplainedObstacle, MATCHES_SHOWN, Obstacle, Trial};
use crate::base::{clipped, counted};
use crate::engine::Stop;
use crate::explain::finding::{CitedStatement, Finding, FindingKind};
use crate::explain::quoting::{TERM_WIDTH, quote_heading, quote_holder};
use crate::explain::subterms::Subterms;
use crate::run::TracedRun;
use crate::slice::{Mode, Observed, Target};
use crate::term::{Store, Term};
use crate::theory::{Condition, Expr, Module, StatementId};

const ELEMENTS_SHOWN: usize = 3;
/// Idle rules say little beside those that are waiting or fail a condition.
const MOST_IDLE_RULES: usize = 2;

pub(crate) struct NearestStatements<'a> {
    pub(crate) shown: Vec<ExplainedObstacle<'a>>,
    /// Tells of those that are not shown.
    pub(crate) others: Option<Finding>,
    /// Whether any fails a condition or is waiting.
    pub(crate) is_any_near: bool,
}

struct RankedStatement<'a> {
    id: StatementId,
    obstacle: Obstacle<'a>,
    is_idle: bool,
}

/// Explains up to `most` statements that match at the subterms, and as many that do not. With a mode, it also finds
/// what their failures read.
pub(crate) fn nearest_statements<'a>(
    run: &mut TracedRun,
    (module, statements): (&'a Module, &[StatementId]),
    subterms: &'a Subterms,
    most: usize,
    mode: Option<Mode>,
) -> Result<NearestStatements<'a>, Stop> {
    let trial = |id| Trial { statement: module.statement(id), subterms, shows_positions: false };
    let (mut matching, mut unmatched) = (Vec::new(), Vec::new());
    for &id in statements {
        run.engine.check_limits()?;
        match trial(id).obstacle(run)? {
            Obstacle::Absent | Obstacle::TooLarge => {}
            Obstacle::Unmatched(near) => {
                let is_idle = !trial(id).statement.simplifies()
                    && used_up(&run.engine.store, trial(id), &near).is_none();
                let rank = (is_idle, near.cost, Reverse(matched_parts(&near).count()));
                unmatched.push((rank, RankedStatement { id, obstacle: Obstacle::Unmatched(near), is_idle }));
            }
            obstacle => {
                let met = if let Obstacle::Condition { failed, .. } = obstacle { failed } else { usize::MAX };
                let consumes = !trial(id).consumed(&module.signature).is_empty();
                matching.push((Reverse((met, consumes)), RankedStatement { id, obstacle, is_idle: false }));
            }
        }
    }
    matching.sort_by_key(|&(rank, _)| rank);
    unmatched.sort_by_key(|&(rank, _)| rank);
    let is_any_near = !matching.is_empty() || unmatched.iter().any(|(_, ranked)| !ranked.is_idle);
    let unshown: Vec<String> =
        matching.iter().skip(most).map(|(_, ranked)| run.statement_name(ranked.id)).collect();
    // In a big-step semantics each construct has its own rules, and those of the others are not near.
    let is_premise = |condition: &Condition| matches!(condition, Condition::Rewrite { .. });
    if matching.iter().any(|(_, ranked)| module.statement(ranked.id).conditions.iter().any(is_premise)) {
        unmatched.retain(|(_, ranked)| {
            run.engine.store.axioms(module.statement(ranked.id).lhs.symbol(&module.signature)).assoc
        });
    }
    let mut idle = 0;
    // An idle rule with nothing at all of its left-hand side in sight is not near.
    unmatched.retain(|((_, _, Reverse(matched)), ranked)| {
        idle += usize::from(ranked.is_idle);
        !ranked.is_idle || (idle <= MOST_IDLE_RULES && (*matched > 0 || !is_any_near))
    });
    let matching = matching.into_iter().take(most).map(|(_, ranked)| ranked);
    let chosen: Vec<_> = matching.chain(unmatched.into_iter().take(most).map(|(_, ranked)| ranked)).collect();
    let first_unmatched = chosen.iter().position(|ranked| matches!(ranked.obstacle, Obstacle::Unmatched(_)));
    let (mut shown, rest) = (Vec::new(), statements.len() - chosen.len() - unshown.len());
    for (number, RankedStatement { id, obstacle, is_idle }) in chosen.into_iter().enumerate() {
        let likewise = if Some(number) == first_unmatched && !is_idle {
            others_waiting(run, trial(id), &obstacle)
        } else {
            Vec::new()
        };
        for obstacle in std::iter::once(obstacle).chain(likewise) {
            let (mut explained, cited) =
                (explain_obstacle(run, trial(id), &obstacle, mode)?, CitedStatement::new(run, id));
            let name = match cited.label {
                Some(_) => cited.to_string(),
                None => format!("{} ({cited})", quote_heading(run, module.statement(id))),
            };
            explained.finding.text = format!("{name} {}", explained.finding.text);
            explained.finding.statement = Some(cited);
            shown.push(explained);
        }
    }
    let others = (!shown.is_empty()).then(|| others_text(&unshown, rest)).flatten();
    Ok(NearestStatements { shown, others: others.map(Finding::note), is_any_near })
}

fn others_text(matching: &[String], unmatched: usize) -> Option<String> {
    let names = clipped(&matching.join(", "), TERM_WIDTH);
    let matching = (!matching.is_empty()).then(|| format!("A condition also fails in {names}."));
    let verb = if unmatched == 1 { "does" } else { "do" };
    let unmatched =
        (unmatched > 0).then(|| format!("{} {verb} not match.", counted(unmatched as u64, "other")));
    matching.into_iter().chain(unmatched).reduce(|first, second| format!("{first} {second}"))
}

/// The operators of the pattern that lie over the same operator, with the term there.
fn matched_parts<'n>(near: &'n NearMatch) -> impl Iterator<Item = (&'n Expr, Term)> {
    let clashes = |part: &Expr| {
        near.faults
            .iter()
            .any(|(_, fault)| matches!(fault, Mismatch::Clash(own, _) if std::ptr::eq(*own, part)))
    };
    // The top is laid in any case: a lone element counts as a multiset.
    let parts = near.laid.iter().skip(1).map(|laid| (laid.pattern, laid.term));
    parts.filter(move |&(part, _)| !matches!(part, Expr::Variable(_)) && !clashes(part))
}

/// A term that the rule would use up, if its near match lies over one.
fn used_up(store: &Store, trial: Trial, near: &NearMatch) -> Option<Term> {
    let consumed = trial.consumed(store.signature());
    let top = near.laid.first().map(|laid| (laid.pattern, laid.term));
    let mut parts = matched_parts(near).chain(top);
    parts.find(|&(part, term)| matches!(part, Expr::Apply(top, _) if consumed.contains(top) && store.symbol(term) == *top)).map(|(_, term)| term)
}

/// The further ways in which a waiting rule is just as near. In a deadlock, two processes wait at one rule.
fn others_waiting<'a>(run: &mut TracedRun, trial: Trial<'a>, first: &Obstacle<'a>) -> Vec<Obstacle<'a>> {
    let Obstacle::Unmatched(first) = first else { return Vec::new() };
    let (mut found, mut shunned) = (Vec::<NearMatch>::new(), Vec::new());
    while found.len() + 1 < MATCHES_SHOWN {
        let (store, last) = (&run.engine.store, found.last().unwrap_or(first));
        let Some(waiting) = used_up(store, trial, last) else { break };
        let elements = FailedPattern::new(&trial.statement.lhs, last, 0).elements(store);
        let holds = |&element: &Term| {
            let parts = Subterms::of(store, element);
            (0..parts.len()).any(|at| parts.term(at) == waiting)
        };
        let Some(element) = elements.into_iter().find(holds).filter(|element| !shunned.contains(element))
        else {
            break;
        };
        shunned.push(element);
        let Obstacle::Unmatched(near) = trial.near_match(run, &shunned) else { break };
        let is_waiting = used_up(&run.engine.store, trial, &near).is_some();
        if !is_waiting || near.faults.len() > first.faults.len() || near.laid[0].term == element {
            break;
        }
        found.push(near);
    }
    found.into_iter().map(Obstacle::Unmatched).collect()
}

pub(super) fn explain_obstacle<'a>(
    run: &mut TracedRun,
    trial: Trial<'a>,
    obstacle: &Obstacle<'a>,
    mode: Option<Mode>,
) -> Result<ExplainedObstacle<'a>, Stop> {
    let (kind, text) = match obstacle {
        Obstacle::Condition { failed, matches } => {
            return failed_condition(run, trial, (*failed, matches), mode);
        }
        Obstacle::Unmatched(near) => return Ok(no_match(run, trial, near)),
        Obstacle::Matches(places) => (FindingKind::Note, trial.match_text(run, places)),
        Obstacle::TooLarge => {
            (FindingKind::NoMatch, "does not match, and is too large to find out where.".to_owned())
        }
        Obstacle::Absent => {
            let signature = &run.flat_module.module.signature;
            let top = signature.symbol(trial.statement.lhs.symbol(signature)).name.replace('`', "");
            (FindingKind::NoMatch, format!("does not match: no term in this state has `{top}` at its top."))
        }
    };
    Ok(ExplainedObstacle::new(Finding::new(kind, text)))
}

fn no_match<'a>(run: &mut TracedRun, trial: Trial<'a>, near: &NearMatch<'a>) -> ExplainedObstacle<'a> {
    let (failed, store) = (FailedPattern::new(&trial.statement.lhs, near, 0), &run.engine.store);
    let (subterm, whole) = (trial.subterms.term(near.candidate), trial.subterms.term(0));
    let is_collection = store.axioms(trial.statement.lhs.symbol(store.signature())).assoc;
    let mut elements = if is_collection || subterm == whole { failed.elements(store) } else { vec![subterm] };
    elements.retain(|&element| element != whole || trial.shows_positions);
    elements.truncate(ELEMENTS_SHOWN);
    let width = TERM_WIDTH / elements.len().max(1);
    let with: Vec<String> = elements.iter().map(|&term| quote_holder(run, term, width)).collect();
    let place = |below: &[usize]| match trial.shows_positions {
        true => format!("at {}, ", trial.position_text(near.candidate, below)),
        false => String::new(),
    };
    let text = match with[..] {
        [] => "does not match:".to_owned(),
        _ => format!("does not match, and comes nearest with {}:", with.join(" and ")),
    };
    let above = trial.subterms.position(near.candidate);
    let targets = failed.targets(store, subterm).into_iter();
    let targets =
        targets.map(|target| Target { position: [&above[..], &target.position].concat(), ..target });
    let mut explained = ExplainedObstacle::new(Finding::new(FindingKind::NoMatch, text));
    explained.reads.push(Observed::among_others(store, whole, targets.collect()));
    for (number, (finding, lacked)) in failed
        .findings(run, place, elements.first().copied().filter(|_| elements.len() == 1))
        .into_iter()
        .enumerate()
    {
        explained.finding.details.push(finding);
        explained.lacked.extend(lacked.map(|lacked| (number, lacked)));
    }
    explained
}
