//! The specification cut down to the statements that a slice used.
//!
//! With statements gone, a command may take other steps or never end. So each candidate is run, and the first
//! that takes the kept steps is the answer: the run's own command, or else a search for where the slice ends;
//! with the slice's statements, or else with more and more of the others.
//!
//! A path that Maude printed is not ours to choose: our model checker may find another, and Maude may have searched
//! further than a trial does. Where no command takes its steps, the first candidate in which it is still a path will do.

use rustc_hash::FxHashSet;

use super::query::SliceResult;
use crate::base::Span;
use crate::engine::Limits;
use crate::run::{RunChoice, TracedRun, line_printer};
use crate::session::{Files, Selection, Session, SourceText, definitions};
use crate::slice::{Holes, Shown, TraceSlice};
use crate::theory::StatementId;
use crate::trace::{Detail, StepNumber};

/// A trial may make this many rewrites, besides twice those of the run, and find this many states.
const SPARE_REWRITES: u64 = 500_000;
const TRIAL_STATES: usize = 50_000;

/// The text of the program, and whether it was seen to take the kept steps.
pub(crate) fn sliced_program(run: &mut TracedRun, slice_result: &SliceResult) -> (String, bool) {
    let slice = slice_result.slice.as_ref();
    let commands: Vec<String> =
        run.origin.command.clone().into_iter().chain(search_for_the_end(run, slice)).collect();
    let mut candidates = Vec::new();
    for statements in widening_selections(run, slice) {
        let module = &run.flat_module.module;
        // A strategy names its rules, and its way depends on those that fail too.
        let named = module
            .statements
            .iter()
            .filter(|statement| run.origin.is_by_strategy() && !statement.simplifies());
        let spans: FxHashSet<Span> = statements
            .iter()
            .map(|&id| module.statement(id).span)
            .chain(named.map(|rule| rule.span))
            .collect();
        let write =
            |command: &String| definitions::write(&run.origin.definitions, &run.sources, &spans, command);
        candidates.extend(commands.iter().map(write));
    }
    // A descent may run statements that its own module does not have.
    if run.flat_module.module.signature.known.reflects {
        let all = definitions::statements(&run.origin.definitions).collect();
        candidates = commands
            .iter()
            .map(|it| definitions::write(&run.origin.definitions, &run.sources, &all, it))
            .collect();
    }
    let limits = Limits {
        max_rewrites: Some(run.origin.rewrites.saturating_mul(2).saturating_add(SPARE_REWRITES)),
        max_states: Some(TRIAL_STATES),
        ..run.engine.limits.clone()
    };
    let wanted = kept_statements(run, slice);
    let is_faithful = |text: &String| {
        trial(text, &RunChoice::default(), &limits)
            .is_some_and(|mut trial| is_taken(run, &wanted, &mut trial))
    };
    let mut found = candidates.iter().position(is_faithful);
    if found.is_none() && run.origin.listing.is_some() {
        let followed = RunChoice { from: Some(as_listing(run)), ..RunChoice::default() };
        found = candidates.iter().position(|text| trial(text, &followed, &limits).is_some());
    }
    (candidates.swap_remove(found.unwrap_or(0)), found.is_some())
}

/// The statements that a program may be cut down to, the fewest first.
fn widening_selections(run: &TracedRun, slice: Option<&TraceSlice>) -> [Vec<StatementId>; 4] {
    let module = &run.flat_module.module;
    let applied: Vec<StatementId> = run.trace.statements().into_iter().map(|(id, _)| id).collect();
    let used = slice
        .map_or_else(|| applied.clone(), |slice| slice.statements().map(|usage| usage.statement).collect());
    let simplifies = |id: &StatementId| module.statement(*id).simplifies();
    let equations = || module.executable().map(|(id, _)| id).filter(simplifies);
    [
        used.clone(),
        used.iter().copied().chain(applied.iter().copied().filter(simplifies)).collect(),
        used.iter().copied().chain(equations()).collect(),
        applied.iter().copied().chain(equations()).collect(),
    ]
}

/// The statements of the kept rule steps in order, or where no rule fired, of all kept steps and each once.
fn kept_statements(run: &mut TracedRun, slice: Option<&TraceSlice>) -> Vec<StatementId> {
    let detail = run.trace.default_detail();
    let steps = run.trace.outline(&mut run.engine.store, detail, StepNumber::FIRST);
    let kept =
        steps.filter(|step| slice.is_none_or(|slice| slice.keeps(step))).filter_map(|step| step.statement);
    if detail == Detail::Rules { kept.collect() } else { Vec::from_iter(kept.collect::<FxHashSet<_>>()) }
}

/// Whether a trial takes these of our statements. They have other numbers there, but the same texts.
fn is_taken(run: &TracedRun, wanted: &[StatementId], trial: &mut TracedRun) -> bool {
    let mut wanted = wanted.iter().map(|&id| statement_text(run, id));
    if run.trace.default_detail() == Detail::Rules {
        let rules = trial.trace.outline(&mut trial.engine.store, Detail::Rules, StepNumber::FIRST);
        let mut taken = rules.filter_map(|step| step.statement).map(|id| statement_text(trial, id));
        wanted.all(|wanted| taken.any(|taken| taken == wanted))
    } else {
        let taken: FxHashSet<&str> =
            trial.trace.statements().iter().map(|&(id, _)| statement_text(trial, id)).collect();
        wanted.all(|wanted| taken.contains(wanted))
    }
}

fn statement_text(run: &TracedRun, id: StatementId) -> &str {
    run.sources.text(run.flat_module.module.statement(id).span)
}

/// A search from the first term to the slice of the last state that a kept rule step leads to.
fn search_for_the_end(run: &mut TracedRun, slice: Option<&TraceSlice>) -> Option<String> {
    let (store, trace, rules) = (&mut run.engine.store, &run.trace, Detail::Rules);
    let kept = trace
        .outline(store, rules, StepNumber::FIRST)
        .filter(|step| slice.is_none_or(|slice| slice.keeps(step)));
    let (depth, last) = kept.fold((0, StepNumber::ZERO), |(count, _), step| (count + 1, step.number));
    let printer = line_printer(&run.flat_module);
    let (first, name) = (printer.text(store, trace.first(store)), &run.flat_module.module.name);
    if depth == 0 {
        return run.origin.command.is_none().then(|| format!("reduce in {name} : {first} ."));
    }
    let mut cursor = trace.cursor(store);
    let pattern = match slice {
        Some(slice) => {
            let sliced = slice.state(trace, &mut cursor, store, rules, last);
            let (shown, root) = Shown::slice(store, &sliced, Holes::Variables);
            printer.text(&shown, root)
        }
        None => {
            let state = cursor.state(store, rules, last);
            printer.text(store, state)
        }
    };
    Some(format!("search [1, {depth}] in {name} : {first} =>+ {pattern} ."))
}

/// The run's rule steps as `show path states` would list them. A saved run no longer has the listing that it came from.
fn as_listing(run: &mut TracedRun) -> SourceText {
    let (store, trace, rules) = (&mut run.engine.store, &run.trace, Detail::Rules);
    let (printer, module) = (line_printer(&run.flat_module), &run.flat_module.module);
    let steps: Vec<_> =
        trace.outline(store, rules, StepNumber::FIRST).map(|step| (step.number, step.statement)).collect();
    let (mut cursor, mut content) = (trace.cursor(store), String::new());
    for (number, rule) in std::iter::once((StepNumber::ZERO, None)).chain(steps) {
        if let Some(rule) = rule {
            content += &format!("--- {} --->\n", module.statement(rule).label.as_deref().unwrap_or_default());
        }
        let state = cursor.state(store, rules, number);
        content +=
            &format!("state {number}, {}: {}\n", printer.sort(store.sort(state)), printer.text(store, state));
    }
    SourceText { name: "<path>".to_owned(), content }
}

/// The run of a program, if it loads and ends. The text may come from someone else's trace, so it reads no file.
fn trial(program: &str, choice: &RunChoice, limits: &Limits) -> Option<TracedRun> {
    let mut session = Session::new(Files::Nowhere);
    session.load_stream("<program>", program.as_bytes()).ok()?;
    let tasks = session.tasks(&Selection::default());
    if session.has_errors() {
        return None;
    }
    session.trace(&tasks, choice, limits.clone(), &mut |_| {}).ok().filter(|run| run.stopped.is_none())
}
