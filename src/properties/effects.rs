//! A forward slice leaves out no real effect: change one constant of the first term, and run again.

use super::harness::{Trial, Verdict, check};
use super::naive_matcher::rebuild;
use super::recording::{Run, run, runs};
use super::slicing::{DETAILS, Position, positions, shown};
use crate::slice::{Mode, Target, TraceSlice};
use crate::term::{Store, Term};
use crate::theory::{Expr, Literal, Signature, StatementId};
use crate::trace::{Detail, StepNumber, Trace};

fn at<'a>(expr: &'a Expr, position: &[usize]) -> &'a Expr {
    position.iter().fold(expr, |expr, &index| &expr.arguments()[index])
}

fn replace(signature: &Signature, expr: &Expr, position: &[usize], part: &Expr) -> Expr {
    let Some((&index, below)) = position.split_first() else { return part.clone() };
    let mut arguments = expr.arguments().to_vec();
    arguments[index] = replace(signature, &arguments[index], below, part);
    rebuild(signature, expr, arguments)
}

/// The highest positions at which two terms have different symbols.
fn differences(signature: &Signature, left: &Expr, right: &Expr) -> Vec<Position> {
    let same_top = match (left, right) {
        (Expr::Iter(_, this, _), Expr::Iter(_, that, _)) if this != that => false,
        _ => {
            left.symbol(signature) == right.symbol(signature)
                && left.arguments().len() == right.arguments().len()
        }
    };
    if !same_top || left.arguments().is_empty() {
        return Vec::from_iter((left != right).then(Vec::new));
    }
    let pairs = left.arguments().iter().zip(right.arguments()).enumerate();
    let below = pairs.flat_map(|(index, (left, right))| {
        differences(signature, left, right).into_iter().map(move |position| [vec![index], position].concat())
    });
    below.collect()
}

/// The statements that a step and the derivations under it apply.
fn statements(trace: &Trace, store: &mut Store, number: StepNumber) -> Vec<Option<StatementId>> {
    let step = trace.step(store, Detail::Equations, number);
    let mut found = vec![step.statement];
    for nested in trace.cursor(store).nested(store, step) {
        for number in StepNumber::FIRST.through(nested.trace.last(store, Detail::Equations)) {
            found.extend(statements(&nested.trace, store, number));
        }
    }
    found
}

fn subterms(store: &Store, term: Term) -> Vec<Term> {
    std::iter::once(term).chain(store.arguments(term).flat_map(|part| subterms(store, part))).collect()
}

/// While the runs take the same steps, the slice shows all that differs. Where they part, a step that the
/// slice drops could still be taken.
fn compare(trial: &Trial, real: &mut Run, other: &mut Run, slice: &TraceSlice) -> Verdict {
    let (signature, detail) = (&trial.flat_module.module.signature, Detail::Equations);
    let (store, trace) = (&mut real.engine.store, &real.trace);
    let (mut cursor, mut others) = (trace.cursor(store), other.trace.cursor(&other.engine.store));
    let steps = trace.len(store, detail).min(other.trace.len(&mut other.engine.store, detail));
    for number in StepNumber::ZERO.until(StepNumber::new(steps)) {
        let (state, changed) =
            (cursor.state(store, detail, number), others.state(&mut other.engine.store, detail, number));
        let (expr, sliced) = (store.to_expr(state), slice.state(trace, &mut cursor, store, detail, number));
        let visible = shown(store, &sliced);
        let differing = differences(signature, &expr, &other.engine.store.to_expr(changed));
        if let Some(hidden) = differing.iter().find(|position| !visible.contains(*position)) {
            let has_axioms = |length| store.is_arranged(at(&expr, &hidden[..length]).symbol(signature));
            // Under axioms, a change may shift its neighbours, or make another match the first.
            let has_choice = trial
                .case
                .lines
                .iter()
                .any(|line| ["assoc", "comm", "id"].iter().any(|it| line.contains(it)));
            if has_choice || (0..=hidden.len()).any(has_axioms) {
                return Ok(number.get());
            }
            return Err(format!("state {number}, {}, differs at {hidden:?}", trial.show(&expr)));
        }
        let (step, theirs) = (
            cursor.step(store, detail, number + 1),
            others.step(&mut other.engine.store, detail, number + 1),
        );
        if step.position == theirs.position
            && statements(trace, store, number + 1)
                == statements(&other.trace, &mut other.engine.store, number + 1)
        {
            continue;
        }
        let Some(statement) = step.outline.statement.filter(|_| !slice.keeps(&step.outline)) else {
            return Ok(number.get());
        };
        let applies = subterms(&other.engine.store, changed).into_iter().any(|subject| {
            let mut solutions = other.engine.solutions(statement, subject);
            !matches!(other.engine.next_solution(&mut solutions), Ok(None))
        });
        let is_forestalled = trial.flat_module.module.statement(statement).owise
            && step.position == theirs.position
            && store.symbol(step.redex) == other.engine.store.symbol(theirs.redex)
            && theirs.outline.statement.is_some_and(|it| it != statement);
        return match applies && !is_forestalled {
            true => Ok(number.get() + 1),
            false => Err(format!("step {} is dropped, but depends on it", number + 1)),
        };
    }
    Ok(steps)
}

#[test]
fn a_forward_slice_shows_what_changes_when_its_criterion_does() {
    check(100, |trial| {
        let (signature, mut compared) = (&trial.flat_module.module.signature, 0);
        let mut rng = fastrand::Rng::with_seed(trial.case.seed);
        for (expr, mut real) in runs(trial) {
            let mut leaves = positions(&real.engine.store, real.trace.first(&real.engine.store));
            leaves.retain(|position| at(expr, position).arguments().is_empty());
            rng.shuffle(&mut leaves);
            for position in leaves.into_iter().take(4) {
                let leaf = at(expr, &position);
                // Within its sort: a term that has only a kind would stop everything.
                let fits = |other: &&Expr| {
                    other.arguments().is_empty()
                        && *other != leaf
                        && signature.sorts.leq(other.sort(signature), leaf.sort(signature))
                };
                let part = match leaf {
                    Expr::Literal(Literal::Int(number)) => Some(Expr::Literal(Literal::Int(number + 2))),
                    _ => rng
                        .choice(trial.terms.iter().flat_map(Expr::subterms).filter(fits).collect::<Vec<_>>())
                        .cloned(),
                };
                let Some(changed) = part.map(|part| replace(signature, expr, &position, &part)) else {
                    continue;
                };
                let Some(mut other) = run(trial, &changed) else { continue };
                for mode in [Mode::Paper, Mode::Tight] {
                    let (trace, store) = (&real.trace, &mut real.engine.store);
                    let targets = vec![Target { position: position.clone(), whole: true }];
                    let slice =
                        TraceSlice::forward(trace, store, Detail::Equations, StepNumber::ZERO, targets, mode);
                    // Every detail can be read.
                    for detail in DETAILS {
                        let (last, mut cursor) = (trace.last(store, detail), trace.cursor(store));
                        StepNumber::ZERO
                            .through(last)
                            .for_each(|number| drop(slice.state(trace, &mut cursor, store, detail, number)));
                    }
                    let context = |fault| {
                        format!("{mode:?}, {} for {}: {fault}", trial.show(&changed), trial.show(expr))
                    };
                    compared += compare(trial, &mut real, &mut other, &slice).map_err(context)?;
                }
            }
        }
        Ok(compared)
    });
}
