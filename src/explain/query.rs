//! From a criterion in the user's terms to a slice.

use super::finding::{Diagnosis, Finding, finding_lines};
use super::observe::{NOTE_WIDTH, observe};
use super::pattern_criterion::Targets;
use super::position::locate;
use super::question::{explain_run, explain_state};
use crate::base::{Diagnostic, Unanswered, clipped, counted};
use crate::engine::Stop;
use crate::meta::supply_descents;
use crate::run::{TracedRun, line_printer, position_text};
use crate::session::Failure;
use crate::slice::{Mode, Observed, SlicingCriterion, Target, TraceSlice};
use crate::trace::{Detail, StepNumber};
use crate::verify::{Verified, VerifyFailure, verify};

/// How many positions and patterns a note quotes.
const MOST_QUOTED: usize = 6;

/// What to observe, and how to slice. The criteria unite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Query {
    /// As in `root` and `1.2+`.
    pub(crate) positions: Vec<String>,
    pub(crate) patterns: Vec<String>,
    pub(crate) explain: bool,
    /// The state that positions and patterns are about: by default the last, or going forward the first.
    pub(crate) at: Option<usize>,
    pub(crate) forward: bool,
    pub(crate) mode: Mode,
}

impl Query {
    pub(crate) fn has_criterion(&self) -> bool {
        self.explain || !self.positions.is_empty() || !self.patterns.is_empty()
    }
}

/// A query and its answer. It holds no term.
pub(crate) struct SliceResult {
    pub(crate) query: Query,
    /// That at which steps and states are numbered.
    pub(crate) detail: Detail,
    /// The state that was observed, and the positions in it.
    pub(crate) at: StepNumber,
    pub(crate) targets: Vec<Target>,
    /// None if the query has no criterion.
    pub(crate) slice: Option<TraceSlice>,
    /// Sentences that say what was observed.
    pub(crate) notes: Vec<String>,
    /// What an explanation found. The notes have it too, as lines of text.
    pub(crate) findings: Vec<Finding>,
    /// The steps that an explanation names, which no report should hide.
    pub(crate) key_steps: Vec<StepNumber>,
    /// What the slice was made from, which serves for one in another mode.
    pub(crate) criterion: SlicingCriterion,
}

impl SliceResult {
    pub(crate) fn unsliced(detail: Detail, at: StepNumber) -> Self {
        Self {
            query: Query::default(),
            detail,
            at,
            targets: Vec::new(),
            slice: None,
            notes: Vec::new(),
            findings: Vec::new(),
            key_steps: Vec::new(),
            criterion: SlicingCriterion::default(),
        }
    }
}

/// Slices the run. Steps are numbered at `detail`, or by default at that of the trace.
pub(crate) fn slice_run(
    run: &mut TracedRun,
    query: Query,
    detail: Option<Detail>,
) -> Result<SliceResult, Failure> {
    slice_explained(run, query, detail, explain_run)
}

/// Why nothing happens in the state after step `at`, whatever question the run answered.
pub(crate) fn slice_stuck_state(
    run: &mut TracedRun,
    detail: Detail,
    at: StepNumber,
    mode: Mode,
) -> Result<SliceResult, Failure> {
    let query = Query { explain: true, at: Some(at.get()), mode, ..Query::default() };
    slice_explained(run, query, Some(detail), |run, detail, mode| explain_state(run, detail, at, mode))
}

/// Finds what a query that asks for an explanation observes.
trait Explainer: FnOnce(&mut TracedRun, Detail, Mode) -> Result<Diagnosis, Unanswered<Stop>> {}

impl<F: FnOnce(&mut TracedRun, Detail, Mode) -> Result<Diagnosis, Unanswered<Stop>>> Explainer for F {}

fn slice_explained(
    run: &mut TracedRun,
    query: Query,
    detail: Option<Detail>,
    explain: impl Explainer,
) -> Result<SliceResult, Failure> {
    if query.explain && query.forward {
        let error = Diagnostic::error("an explanation goes backward, so it cannot be followed forward", None);
        return Err(error.with_note("give positions or a pattern to follow").into());
    }
    let detail = detail.unwrap_or(run.trace.default_detail());
    let at = observed_state(run, &query, detail)?;
    let mut slice_result = SliceResult { query, ..SliceResult::unsliced(detail, at) };
    if !slice_result.query.has_criterion() {
        return Ok(slice_result);
    }
    supply_descents(&run.trace, &run.engine);
    let mark = run.engine.store.mark();
    let criterion = criterion(run, &mut slice_result, explain);
    run.engine.store.release(mark);
    let (criterion, store, mode) = (criterion?, &mut run.engine.store, slice_result.query.mode);
    slice_result.slice = Some(match slice_result.query.forward {
        true => TraceSlice::forward(&run.trace, store, detail, at, slice_result.targets.clone(), mode),
        false => TraceSlice::new(&run.trace, store, detail, &criterion, mode),
    });
    slice_result.criterion = criterion;
    Ok(slice_result)
}

/// Replays a backward slice with its holes filled in `rounds` random ways.
pub(crate) fn verify_slice(
    run: &mut TracedRun,
    slice_result: &SliceResult,
    rounds: usize,
) -> Result<Verified, Failure> {
    let Some(slice) = slice_result.slice.as_ref().filter(|_| !slice_result.query.forward) else {
        return Err(Diagnostic::error("only a backward slice can be verified", None).into());
    };
    match verify(&mut run.engine, &run.trace, slice, (slice_result.detail, slice_result.at), rounds) {
        Ok(verified) => Ok(verified),
        Err(VerifyFailure::Stop(stop)) => Err(run.failure(stop)),
        Err(VerifyFailure::Broken(breach)) => Err(breach
            .diagnostic(run.engine.module(), &run.engine.store, line_printer(&run.flat_module))
            .into()),
    }
}

fn observed_state(run: &mut TracedRun, query: &Query, detail: Detail) -> Result<StepNumber, Diagnostic> {
    let steps = run.step_count(detail);
    match query.at {
        None => Ok(StepNumber::new(if query.forward { 0 } else { steps })),
        Some(at) if at <= steps => Ok(StepNumber::new(at)),
        Some(at) => Err(Diagnostic::error(format!("there is no step {at}"), None).with_note(format!(
            "the run has {} at --detail {}; --at 0 is the first state",
            counted(steps as u64, "step"),
            detail.name()
        ))),
    }
}

fn criterion(
    run: &mut TracedRun,
    slice_result: &mut SliceResult,
    explain: impl Explainer,
) -> Result<SlicingCriterion, Failure> {
    let mut criterion = SlicingCriterion::default();
    if !slice_result.query.positions.is_empty() || !slice_result.query.patterns.is_empty() {
        criterion.states.push((slice_result.at, pointed_at(run, slice_result)?));
    }
    if !slice_result.query.explain {
        return Ok(criterion);
    }
    let diagnosis = explain(run, slice_result.detail, slice_result.query.mode);
    let diagnosis = diagnosis.map_err(|setback| run.failure(setback))?;
    slice_result.notes.extend(finding_lines(&diagnosis.findings));
    (slice_result.findings, slice_result.key_steps) = (diagnosis.findings, diagnosis.key_steps);
    criterion.states.extend(diagnosis.states);
    (criterion.equation_states, criterion.rule_steps) = (diagnosis.equation_states, diagnosis.kept_steps);
    Ok(criterion)
}

/// What the query's positions and patterns observe. They become the result's targets, and a note.
fn pointed_at(run: &mut TracedRun, slice_result: &mut SliceResult) -> Result<Observed, Failure> {
    let SliceResult { query, detail, at, targets, notes, .. } = slice_result;
    let (state, name) = (run.state(*detail, *at), run.state_name(*detail, *at));
    let (mut found, mut described) = (Targets::default(), Vec::new());
    for position in &query.positions {
        let (target, term) = locate(run, state, &name, position)?;
        let part = if target.whole { "" } else { "the top symbol of " };
        described.push(format!(
            "{part}`{}` at {}",
            run.excerpt(term, NOTE_WIDTH),
            position_text(&target.position)
        ));
        found.insert(target);
    }
    for pattern in &query.patterns {
        observe(run, pattern, state, &name, *detail, &mut found)?;
        described.push(format!("`{}`", clipped(pattern, NOTE_WIDTH)));
    }
    if described.len() > MOST_QUOTED {
        let more = described.drain(MOST_QUOTED - 1..).count();
        described.push(format!("{more} more"));
    }
    let verb = if query.forward { "Following" } else { "Observing" };
    notes.push(format!("{verb} {} in {name}.", described.join(" and ")));
    targets.extend(found);
    // A position fixes an element's place in its list. A pattern accepts any neighbours, except in `paper` mode or going forward.
    let by_pattern = query.positions.is_empty() && query.mode != Mode::Paper && !query.forward;
    let observed = if by_pattern { Observed::among_others } else { Observed::new };
    Ok(observed(&run.engine.store, state, targets.clone()))
}
