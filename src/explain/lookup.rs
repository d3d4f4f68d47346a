//! Finds things in a run: statements by name, the steps that use them, the states that match a pattern, and the
//! origins of a position.

use super::observe::read_pattern;
use super::position::{locate, printed_arity};
use super::subterms::Subterms;
use crate::base::{Diagnostic, Span, is_predefined};
use crate::engine::{Engine, Stop};
use crate::run::{TracedRun, line_printer, with_sorts};
use crate::session::{Failure, MOST_GARBAGE};
use crate::slice::{Holes, Mode, Observed, Shown, SliceShape, Target, TermSlice, TraceSlice};
use crate::term::{Store, Term};
use crate::theory::{Statement, StatementId, StatementKind, SymbolId};
use crate::trace::{Detail, Moment, StepNumber};

/// Those of all statements.
pub(crate) fn labels(run: &TracedRun) -> impl Iterator<Item = &str> {
    run.flat_module.module.statements.iter().filter_map(|statement| statement.label.as_deref())
}

/// The statements with this label, or else those on a line such as `12` or `spec.maude:12`, or else those
/// with this operator at the top of their left-hand side.
pub(crate) fn statements_named(run: &TracedRun, name: &str) -> Result<Vec<StatementId>, Diagnostic> {
    let module = &run.flat_module.module;
    // The module of a saved search holds its goal.
    let is_goal = |statement: &Statement| matches!(statement.kind, StatementKind::Goal { .. });
    let having = |test: &dyn Fn(&Statement) -> bool| {
        let numbered = (0..).map(StatementId).zip(&module.statements);
        let ids: Vec<StatementId> = numbered
            .filter(|(_, statement)| !is_goal(statement) && test(statement))
            .map(|(id, _)| id)
            .collect();
        (!ids.is_empty()).then_some(ids)
    };
    let top = |statement: &Statement| &module.signature.symbol(statement.lhs.symbol(&module.signature)).name;
    having(&|statement| statement.label.as_deref() == Some(name))
        .or_else(|| having(&|statement| is_on_line(run, statement.span, name)))
        .or_else(|| having(&|statement| top(statement).replace('`', "") == name.replace(['`', ' '], "")))
        .ok_or_else(|| {
            Diagnostic::error(format!("no statement is called `{name}`"), None)
                .with_nearest(name, labels(run, ))
                .with_note("give a label, a line such as `12` or `spec.maude:12`, or the operator that equations define")
        })
}

/// A line with no file is one of any text of the user's.
fn is_on_line(run: &TracedRun, span: Span, place: &str) -> bool {
    let (source, (file, line)) = (run.sources.get(span.file), place.rsplit_once(':').unwrap_or(("", place)));
    let is_meant = if file.is_empty() { !is_predefined(&source.name) } else { source.name.ends_with(file) };
    is_meant
        && line
            .parse()
            .is_ok_and(|line| (source.line_at(span.start)..=source.line_at(span.end)).contains(&line))
}

/// The first step after state `after` in which a wanted statement applies, if only in a condition.
pub(crate) fn next_use(
    run: &mut TracedRun,
    detail: Detail,
    after: StepNumber,
    wanted: impl Fn(StatementId) -> bool,
) -> Option<(StepNumber, StatementId)> {
    let (trace, store) = (&run.trace, &mut run.engine.store);
    let from = match trace.moment(store, detail, after) {
        Moment::Start => None,
        Moment::After(at) | Moment::Unflat(at) => Some(at),
    };
    let (offset, statement) = trace.next_application(from, wanted)?;
    // The steps of a condition come before the step that they belong to.
    let number = trace.steps_before(store, Detail::Equations, offset) + 1;
    let owner = trace.outline(store, Detail::Equations, number).next()?;
    Some((trace.steps_before(store, detail, owner.first + 1), statement))
}

/// The numbers, up to `last`, of the states in which a pattern matches somewhere.
pub(crate) fn matching_states(
    run: &mut TracedRun,
    pattern: &str,
    detail: Detail,
    last: StepNumber,
) -> Result<Vec<StepNumber>, Failure> {
    let (readings, span) = read_pattern(run, pattern)?;
    let mut goals = Vec::new();
    for reading in readings {
        let signature = &run.flat_module.module.signature;
        let mut tops = Vec::from_iter(reading.pattern.tops(signature));
        tops.retain(|&top| signature.symbol(top).range == reading.pattern.kind(signature));
        let goal = Statement::new(StatementKind::Goal { extension: true }, reading.pattern, Vec::new(), span);
        goals.push((run.engine.add_goal(goal), tops));
    }
    let (mut found, mut number) = (Vec::new(), StepNumber::ZERO);
    while number <= last {
        let (mark, size) = (run.engine.store.mark(), run.engine.store.bytes());
        let mut cursor = run.trace.cursor(&run.engine.store);
        while number <= last && run.engine.store.bytes() < size + MOST_GARBAGE {
            let state = cursor.state(&mut run.engine.store, detail, number);
            let state = if detail == Detail::All { run.engine.store.canonical(state) } else { state };
            let is_normal = detail == Detail::Rules && (number < last || run.stopped.is_none());
            let holds = matches_somewhere(&mut run.engine, &goals, state, is_normal);
            found.extend(holds.map_err(|stop| run.failure(stop))?.then_some(number));
            number += 1;
        }
        run.engine.store.release(mark);
    }
    Ok(found)
}

/// What positions of state `number` come from in the state before: that state's slice, and its positions.
pub(crate) fn origins(
    run: &mut TracedRun,
    positions: &[String],
    detail: Detail,
    number: StepNumber,
    mode: Mode,
) -> Result<(String, Vec<Target>), Diagnostic> {
    let (state, mut targets) = (run.state(detail, number), Vec::new());
    for position in positions {
        targets.push(locate(run, state, "this state", position)?.0);
    }
    crate::meta::supply_descents(&run.trace, &run.engine);
    let store = &mut run.engine.store;
    let sliced =
        TraceSlice::origins(&run.trace, store, detail, number, Observed::new(store, state, targets), mode);
    let (shown, root) = Shown::slice(store, &sliced, Holes::Bare);
    Ok((line_printer(&run.flat_module).text(&shown, root), shown_positions(store, &sliced)))
}

fn matches_somewhere(
    engine: &mut Engine,
    goals: &[(StatementId, Vec<SymbolId>)],
    mut state: Term,
    is_normal: bool,
) -> Result<bool, Stop> {
    engine.limits.check_time()?;
    if is_normal {
        state = with_sorts(engine, state)?;
    }
    let subterms = Subterms::of(&engine.store, state);
    for term in (0..subterms.len()).map(|number| subterms.term(number)) {
        let top = engine.store.symbol(term);
        for &(goal, _) in goals.iter().filter(|(_, tops)| tops.contains(&top)) {
            let mut solutions = engine.solutions(goal, term);
            if engine.next_solution(&mut solutions)?.is_some() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// The positions of the real term that a slice shows, each before those under it.
fn shown_positions(store: &Store, sliced: &TermSlice) -> Vec<Target> {
    let (mut found, mut pending) = (Vec::new(), vec![(sliced.root(), Vec::new())]);
    while let Some((part, position)) = pending.pop() {
        // A collection that is only a single element has no position of its own.
        let is_real =
            !matches!(part.shape, SliceShape::Collection(symbol) if symbol != store.symbol(part.term));
        let below = |index: usize| [&position[..], &[index][..usize::from(is_real)]].concat();
        pending.extend(sliced.children(part).iter().rev().map(|child| (child, below(child.arguments.start))));
        if is_real && !matches!(part.shape, SliceShape::Hole(_) | SliceShape::Gap(_)) {
            found.push(Target {
                position,
                whole: part.shape == SliceShape::Whole && printed_arity(store, part.term) > 0,
            });
        }
    }
    found
}
