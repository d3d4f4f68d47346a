//! Rebuilds the rule steps between the states of a path that Maude printed.

use super::read::{ListedExit, ListedState, MaudePath};
use crate::base::{Diagnostic, Unanswered};
use crate::engine::{Engine, Stop};
use crate::modules::FlatModule;
use crate::search::path::find_step;
use crate::search::{Path, PathStep};
use crate::syntax::Token;
use crate::term::{Collector, Term};
use crate::theory::{Builtin, Expr, KindId, StatementId};
use crate::trace::Unrecorded;

/// `engine` must be that of `flat_module`. A counterexample is followed once round its loop.
pub(crate) fn follow(
    engine: &mut Engine,
    flat_module: &FlatModule,
    printed: &MaudePath,
) -> Result<Path, Unanswered<Stop>> {
    let states = &printed.states;
    let (first, _) = parse(flat_module, &states[0], kind_of_states(flat_module, &states[0]))?;
    let kind = first.kind(&flat_module.module.signature);
    let start = engine.store.build(&first);
    let mut state = engine.reduce(start, &mut Unrecorded)?;
    let mut path = Path { start, steps: Vec::new(), loop_start: None };
    let mut collector = Collector::new(&engine.store);
    let targets = states[1..].iter().chain(printed.loop_start.map(|start| &states[start]));
    for (index, (from, to)) in states.iter().zip(targets).enumerate() {
        if printed.loop_start == Some(index) {
            path.loop_start = Some(path.steps.len());
        }
        let (expr, tokens) = parse(flat_module, to, Some(kind))?;
        let target = engine.store.build(&expr);
        let target = engine.reduce(target, &mut Unrecorded)?;
        if from.exit == ListedExit::None && engine.store.equal(state, target) {
            continue;
        }
        let step = step_to(engine, flat_module, state, &from.exit, target, tokens)?;
        let step = step
            .ok_or_else(|| no_step(engine, flat_module, [state, target], [from, to], path.steps.len() + 1))?;
        path.steps.push(step);
        collector.collect_if_due(&mut engine.store, |roots| path.keep(roots));
        // The collector may have moved it.
        state = path.steps[path.steps.len() - 1].state;
    }
    Ok(path)
}

/// That of the sort which the listing names, or else of the states that propositions are about.
fn kind_of_states(flat_module: &FlatModule, first: &ListedState) -> Option<KindId> {
    let signature = &flat_module.module.signature;
    match &first.sort {
        Some(name) => signature.sorts.find(name).map(|sort| signature.sorts.kind(sort)),
        None => signature.builtin(Builtin::Satisfies).map(|symbol| signature.symbol(symbol).domain[0]),
    }
}

/// The term of a listed state, and the spelling of it that parsed.
fn parse<'a>(
    flat_module: &FlatModule,
    state: &'a ListedState,
    kind: Option<KindId>,
) -> Result<(Expr, &'a [Token]), Diagnostic> {
    let mut readings = state
        .spellings
        .iter()
        .map(|tokens| Ok((flat_module.parser().term(tokens, kind, state.span)?.value, &tokens[..])));
    let first = readings.next().expect("a listed state has a spelling");
    first.or_else(|error: Diagnostic| {
        let advice =
            format!("the path is read in module {}; --module chooses another", flat_module.module.name);
        readings.flatten().next().ok_or_else(|| error.with_note(advice))
    })
}

/// A step to `target`, by the rule that the listing names if that one can make it.
fn step_to(
    engine: &mut Engine,
    flat_module: &FlatModule,
    state: Term,
    exit: &ListedExit,
    target: Term,
    spelling: &[Token],
) -> Result<Option<PathStep>, Stop> {
    let is_named = |rule: StatementId| match (exit, &flat_module.module.statement(rule).label) {
        (ListedExit::Labelled(name), Some(label)) => name == &**label,
        (ListedExit::Unlabelled, None) => true,
        _ => false,
    };
    for by_name in [true, false] {
        let leads_there = |engine: &Engine, step: PathStep| {
            (!by_name || is_named(step.rule)) && engine.store.equal(step.state, target)
        };
        if let Some((_, rule)) = find_step(engine, state, leads_there)? {
            return Ok(Some(PathStep { rule, state: target }));
        }
    }
    // In an ambiguous notation, what Maude prints may parse as another term than the one it had.
    let letters = |text: &str| -> String {
        text.chars().filter(|&c| !c.is_whitespace() && c != '(' && c != ')').collect()
    };
    let listed: String = spelling.iter().map(|token| letters(&token.text)).collect();
    let prints_alike = |engine: &Engine, step: PathStep| {
        is_named(step.rule) && letters(&flat_module.printer().text(&engine.store, step.state)) == listed
    };
    let Some((skipped, _)) = find_step(engine, state, prints_alike)? else { return Ok(None) };
    Ok(engine
        .take_step(state, skipped, &mut Unrecorded)?
        .map(|next| PathStep { rule: next.rule, state: next.state }))
}

fn no_step(
    engine: &Engine,
    flat_module: &FlatModule,
    states: [Term; 2],
    [left, reached]: [&ListedState; 2],
    number: usize,
) -> Diagnostic {
    let [from, target] = states.map(|state| flat_module.printer().text(&engine.store, state));
    let module = &flat_module.module;
    let message = format!("no rule of {} makes step {number} of this path", module.name);
    let error = Diagnostic::error(message, reached.span)
        .with_note(format!("from: {from}"))
        .with_note(format!("to:   {target}"));
    let has_rule =
        |name: &str| module.statements.iter().any(|statement| statement.label.as_deref() == Some(name));
    error.with_note(match &left.exit {
        ListedExit::Labelled(name) if !has_rule(name) => {
            format!("the path names the rule `{name}`, which this module does not have")
        }
        _ => "was the path printed for another version of the specification?".to_owned(),
    })
}
