//! The engine against the naive matcher and rewriter.

use indexmap::IndexSet;

use super::harness::{Trial, Verdict, check, is_small};
use super::naive_matcher::{Context, Substitution, key};
use super::naive_rewriter::Naive;
use crate::engine::{Engine, Solution, Stop};
use crate::term::Term;
use crate::theory::{Expr, Statement, StatementId, StatementKind};
use crate::trace::{Extension, Unrecorded};

/// The normal forms that the case's terms give within a step, with all of their subterms.
fn subjects(trial: &Trial) -> IndexSet<Expr> {
    let mut naive = Naive::new(&trial.flat_module.module);
    let mut states = Vec::new();
    for term in &trial.terms {
        states.extend(naive.reduce(term).and_then(|start| naive.reachable(&start, 1)).unwrap_or_default());
    }
    let parts: IndexSet<&Expr> = states.iter().flat_map(Expr::subterms).collect();
    let normal = parts.into_iter().filter(|&part| naive.reduce(part).is_ok_and(|result| result == *part));
    normal.take(40).cloned().collect()
}

fn reduced(engine: &mut Engine, expr: &Expr) -> Result<Term, Stop> {
    let term = engine.store.build(expr);
    engine.reduce(term, &mut Unrecorded)
}

fn as_naive(
    engine: &Engine,
    goal: &Statement,
    subject: Term,
    solution: &Solution,
) -> (Substitution, Context) {
    let (store, symbol) = (&engine.store, engine.store.symbol(subject));
    let values = solution.bindings.iter().map(|&value| store.to_expr(value));
    let elements = |rest: Option<Term>| match rest.map(|rest| store.to_expr(rest)) {
        Some(Expr::Apply(top, elements)) if top == symbol => elements.to_vec(),
        single => Vec::from_iter(single),
    };
    let context = match solution.extension {
        Extension::None => Context::Whole,
        Extension::Collection { before, after } => {
            Context::Collection { symbol, before: elements(before), after: elements(after) }
        }
        Extension::Iter { count } => Context::Iter { symbol, count: store.magnitude(count) },
    };
    (goal.variables().into_iter().map(key).zip(values).collect(), context)
}

fn describe(trial: &Trial, (substitution, context): &(Substitution, Context)) -> String {
    let bindings = substitution.iter().map(|((name, _), value)| format!("{name} --> {}", trial.show(value)));
    let part = if *context == Context::Whole { "the whole" } else { "a part" };
    format!("{} on {part}", bindings.collect::<Vec<_>>().join("; "))
}

/// Each compound part of each left-hand side is matched against each subject of its kind.
fn matches_agree(trial: &Trial, extension: bool) -> Verdict {
    let (module, mut engine) = (&trial.flat_module.module, trial.engine());
    let own = module.statements.iter().filter(|statement| statement.label.is_some());
    let patterns: IndexSet<&Expr> = own.flat_map(|statement| statement.lhs.subterms()).collect();
    let (subjects, mut compared) = (subjects(trial), 0);
    for pattern in patterns.into_iter().filter(|pattern| !pattern.arguments().is_empty()) {
        let goal =
            Statement::new(StatementKind::Goal { extension }, pattern.clone(), vec![], Default::default());
        let (id, mut naive) = (engine.add_goal(goal.clone()), Naive::new(module));
        for subject in
            subjects.iter().filter(|it| it.kind(&module.signature) == pattern.kind(&module.signature))
        {
            let Ok(expected) = naive.solutions(&goal, subject, extension) else { continue };
            let Ok(term) = reduced(&mut engine, subject) else { continue };
            let (mut solutions, mut found) = (engine.solutions(id, term), IndexSet::new());
            while let Some(solution) =
                engine.next_solution(&mut solutions).map_err(|stop| format!("{stop:?}"))?
            {
                found.insert(as_naive(&engine, &goal, term, &solution));
            }
            if let Some(odd) = expected.symmetric_difference(&found).next() {
                let fault = if expected.contains(odd) { "misses" } else { "invents" };
                let (pattern, subject) = (trial.show(pattern), trial.show(subject));
                return Err(format!("{pattern} <=? {subject}: the engine {fault} {}", describe(trial, odd)));
            }
            compared += expected.len();
        }
    }
    Ok(compared)
}

#[test]
fn the_compiled_matcher_finds_exactly_the_naive_matches() {
    check(60, |trial| matches_agree(trial, false));
}

#[test]
fn the_compiled_matcher_finds_exactly_the_naive_matches_with_extension() {
    check(60, |trial| matches_agree(trial, true));
}

fn successors(engine: &mut Engine, state: Term) -> Result<IndexSet<(StatementId, Expr)>, Stop> {
    let (mut pending, mut found) = (engine.successors(state), IndexSet::new());
    while let Some(successor) = engine.next_successor(&mut pending)? {
        found.insert((successor.rule, engine.store.to_expr(successor.state)));
    }
    Ok(found)
}

#[test]
fn normal_forms_sorts_and_successors_are_the_naive_ones() {
    check(100, |trial| {
        let (mut engine, mut compared) = (trial.engine(), 0);
        let mut pending: IndexSet<Expr> = trial.terms.iter().cloned().collect();
        for at in 0..12 {
            let Some(expr) = pending.get_index(at).cloned() else { break };
            let (mut naive, shown) = (Naive::new(&trial.flat_module.module), trial.show(&expr));
            let Ok(expected) = naive.reduce(&expr) else { continue };
            let term = reduced(&mut engine, &expr).map_err(|stop| format!("{shown} stops: {stop:?}"))?;
            let found = engine.store.to_expr(term);
            if found != expected {
                return Err(format!("{shown} gives {}, not {}", trial.show(&found), trial.show(&expected)));
            }
            if naive.sort(&expected).is_ok_and(|sort| sort != engine.store.sort(term)) {
                return Err(format!(
                    "{shown} gets the sort {}",
                    trial.flat_module.printer().sort(engine.store.sort(term))
                ));
            }
            let Ok(expected) = naive.successors(&expected) else { continue };
            let found = successors(&mut engine, term).map_err(|stop| format!("{shown} stops: {stop:?}"))?;
            if let Some(odd) = expected.symmetric_difference(&found).next() {
                let fault = if expected.contains(odd) { "misses" } else { "invents" };
                return Err(format!("from {shown} the engine {fault} the step to {}", trial.show(&odd.1)));
            }
            compared += 1 + expected.len();
            pending.extend(expected.into_iter().take(2).map(|(_, state)| state));
        }
        Ok(compared)
    });
}

#[test]
fn collecting_at_every_chance_changes_no_result() {
    check(60, |trial| {
        let outcome = |stressed: bool, expr: &Expr| {
            let mut engine = trial.engine();
            if stressed {
                engine.store.stress_collector();
            }
            let (start, bound) = (engine.store.build(expr), Some(trial.case.steps));
            let ruled = engine.rewrite(start, bound, &mut Unrecorded)?.term;
            let fair = engine.fair_rewrite(start, bound, 1, &mut Unrecorded)?.term;
            if !is_small(&engine.store, ruled) || !is_small(&engine.store, fair) {
                return Err(Stop::Memory);
            }
            let next: Vec<_> = successors(&mut engine, ruled)?.into_iter().collect();
            Ok::<_, Stop>((engine.store.to_expr(ruled), engine.store.to_expr(fair), next))
        };
        match trial.terms.iter().find(|expr| outcome(false, expr) != outcome(true, expr)) {
            Some(expr) => Err(format!("collections change what {} gives", trial.show(expr))),
            None => Ok(trial.terms.len()),
        }
    });
}
