//! Criteria that are patterns, and what to say when one finds nothing.

use super::pattern_criterion::{Targets, cover};
use crate::base::{Diagnostic, Span};
use crate::mixfix;
use crate::run::{TracedRun, pattern_readings};
use crate::session::{Failure, add_tokens};
use crate::term::Term;
use crate::theory::SymbolId;
use crate::trace::Detail;

/// How much of a term a note quotes.
pub(super) const NOTE_WIDTH: usize = 120;
const STATE_WIDTH: usize = 600;
const SUBTERM_WIDTH: usize = 120;
const MOST_SUBTERMS: usize = 6;

/// Each way in which a pattern with wildcards, `?` and `_`, parses.
pub(super) fn read_pattern(
    run: &mut TracedRun,
    pattern: &str,
) -> Result<(Vec<mixfix::ParsedCriterion>, Span), Diagnostic> {
    let (tokens, span) = add_tokens(&mut run.sources, "<pattern>", pattern)?;
    Ok((pattern_readings(&run.flat_module, &tokens, span)?, span))
}

/// Adds what a pattern covers in a state, which is an error if it is nothing.
pub(super) fn observe(
    run: &mut TracedRun,
    pattern: &str,
    state: Term,
    name: &str,
    detail: Detail,
    targets: &mut Targets,
) -> Result<(), Failure> {
    let (readings, span) = read_pattern(run, pattern)?;
    let subject = matchable(run, state, name, detail)?;
    let (mut covered, mut has_matched) = (Targets::default(), false);
    for reading in &readings {
        let outcome = cover(&mut run.engine, reading, span, subject, &mut covered);
        has_matched |= outcome.map_err(|setback| run.failure(setback))?;
    }
    if covered.is_empty() {
        let signature = &run.flat_module.module.signature;
        let tops: Vec<_> = readings.iter().map(|reading| reading.pattern.symbol(signature)).collect();
        let error = match has_matched {
            true => {
                Diagnostic::error("this pattern observes nothing: `_` is ignored, and `?` observed", span)
            }
            false => Diagnostic::error(format!("this pattern matches nothing in {name}"), span),
        };
        return Err(with_what_is_there(run, error, state, name, &tops).into());
    }
    targets.extend(covered);
    Ok(())
}

/// An equal state that patterns can be matched against, with the sorts that memberships give.
fn matchable(run: &mut TracedRun, state: Term, name: &str, detail: Detail) -> Result<Term, Failure> {
    let store = &mut run.engine.store;
    let canonical = if detail == Detail::All { store.canonical(state) } else { state };
    if !store.equal(canonical, state) {
        let error = Diagnostic::error(format!("{name} is not flattened, so no pattern can match it"), None);
        return Err(error.with_note("observe another state, or give positions with --slice").into());
    }
    // The last state of a run that was stopped may have no normal form.
    if run.stopped.is_some() { Ok(state) } else { run.with_sorts(state, detail) }
}

/// Adds the subterms that have one of these top symbols, or else the state.
fn with_what_is_there(
    run: &TracedRun,
    error: Diagnostic,
    state: Term,
    name: &str,
    tops: &[SymbolId],
) -> Diagnostic {
    let (store, mut pending, mut alike) = (&run.engine.store, vec![state], Vec::new());
    while let Some(term) = pending.pop().filter(|_| alike.len() <= MOST_SUBTERMS) {
        if tops.contains(&store.symbol(term)) {
            alike.push(run.excerpt(term, SUBTERM_WIDTH));
        }
        let start = pending.len();
        pending.extend(store.arguments(term));
        pending[start..].reverse();
    }
    if let Some(beyond) = alike.get_mut(MOST_SUBTERMS) {
        *beyond = "…".to_owned();
    }
    let mut error = error.with_note(format!("{name} is {}", run.excerpt(state, STATE_WIDTH)));
    if !alike.is_empty() {
        error.notes.push(format!("its subterms with the same operator are:\n  {}", alike.join("\n  ")));
    }
    error.with_note("--at N observes the state after step N, and --trace shows them all")
}
