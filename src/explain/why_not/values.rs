//! Shows why a test has the value that it has: which comparison or call decided it, with the values of its arguments.

use super::mismatch::instance;
use super::obstacle::DeadEnd;
use crate::base::deep;
use crate::engine::{Engine, Stop};
use crate::explain::finding::{CitedStatement, Finding, FindingKind};
use crate::explain::quoting::quote_term;
use crate::run::{TracedRun, logged};
use crate::term::{Store, Term};
use crate::theory::{Builtin, Condition, Expr, Signature, StatementId, Variable};
use crate::trace::{Detail, ReplayedStep, StepNumber, Unrecorded};

/// How many equations deep a Boolean function is followed. Each level evaluates the rest again.
const MOST_UNFOLDINGS: usize = 64;
const MOST_OPERANDS: usize = 3;

/// For a connective of BOOL, the value of one operand that settles it, if there is one.
pub(super) fn connective(name: &str) -> Option<Option<bool>> {
    match name {
        "_and_" | "_and-then_" => Some(Some(false)),
        "_or_" | "_or-else_" => Some(Some(true)),
        "not_" | "_implies_" | "_xor_" => Some(None),
        _ => None,
    }
}

fn truth(engine: &mut Engine, test: Term) -> Result<Option<bool>, Stop> {
    let value = engine.reduce(test, &mut Unrecorded)?;
    Ok(engine.store.as_bool(value))
}

fn builtin_of(store: &Store, term: Term) -> Option<Builtin> {
    store.signature().symbol(store.symbol(term)).builtin
}

/// The operands, below all connectives, that decide an unreduced test. Their own arguments are reduced.
pub(super) fn deciding_operands(engine: &mut Engine, test: Term, found: &mut Vec<Term>) -> Result<(), Stop> {
    let signature = engine.store.signature().clone();
    let (operator, mut operands) =
        (signature.symbol(engine.store.symbol(test)), Vec::from_iter(engine.store.arguments(test)));
    if operator.builtin == Some(Builtin::IfThenElse) {
        // A branch that is only `true` or `false` says less than the test that chose it.
        let branch = truth(engine, operands[0])?.map(|holds| operands[2 - usize::from(holds)]);
        let next = branch.filter(|&branch| engine.store.as_bool(branch).is_none()).unwrap_or(operands[0]);
        return deep(|| deciding_operands(engine, next, found));
    }
    let Some(settling) = connective(&operator.name) else {
        for (_, operand) in operands.iter_mut().enumerate().filter(|&(at, _)| operator.is_eager(at)) {
            *operand = engine.reduce(*operand, &mut Unrecorded)?;
        }
        found.push(if operands.is_empty() { test } else { engine.store.remake(test, &operands) });
        return Ok(());
    };
    // One operand is enough if it settles the test, or if it is what keeps the test from having a value.
    let decisive = truth(engine, test)?.map_or(Some(None), |_| settling.map(Some));
    for operand in operands.clone() {
        if Some(truth(engine, operand)?) == decisive {
            operands = vec![operand];
            break;
        }
    }
    for operand in operands {
        if found.len() < MOST_OPERANDS {
            deep(|| deciding_operands(engine, operand, found))?;
        }
    }
    Ok(())
}

/// The operands that decide the Boolean ones among some conditions.
pub(crate) fn condition_operands(
    engine: &mut Engine,
    conditions: &[Condition],
    values: &[(&Variable, Term)],
) -> Result<Vec<Term>, Stop> {
    let mut operands = Vec::new();
    for condition in conditions {
        if let Some(test) = boolean_test(engine.store.signature(), condition) {
            let test = instance(&mut engine.store, test, values);
            deciding_operands(engine, test, &mut operands)?;
        }
    }
    Ok(operands)
}

/// The term of a condition that was written as a Boolean term.
pub(super) fn boolean_test<'a>(signature: &Signature, condition: &'a Condition) -> Option<&'a Expr> {
    match condition {
        Condition::Equal(test, Expr::Apply(truth, _)) if Some(*truth) == signature.known.true_ => Some(test),
        _ => None,
    }
}

/// As in `` `7 <= 5` is false ``.
pub(super) fn value_text(run: &mut TracedRun, test: Term) -> Result<String, Stop> {
    let value = run.engine.reduce(test, &mut Unrecorded)?;
    let (store, shown) = (&run.engine.store, quote_term(run, test));
    Ok(match store.as_bool(value) {
        Some(truth) => format!("{shown} is {truth}"),
        None if store.equal(test, value) => format!("{shown} is neither true nor false"),
        None => format!("{shown} gives {}, which is neither true nor false", quote_term(run, value)),
    })
}

/// The user's own equation that applies to a call whose arguments are reduced, and its step.
fn unfold(run: &mut TracedRun, call: Term) -> Result<Option<(StatementId, ReplayedStep)>, Stop> {
    if builtin_of(&run.engine.store, call).is_some_and(Builtin::computes) {
        return Ok(None);
    }
    let trace = logged(&mut run.engine, call, |engine, log| engine.reduce(call, log)).whole()?;
    let store = &mut run.engine.store;
    let Some(first) = trace.outline(store, Detail::Equations, StepNumber::FIRST).next() else {
        return Ok(None);
    };
    let step = trace.cursor(store).describe(store, Detail::Equations, first);

    let is_users = |&id: &StatementId| !run.is_predefined(id);
    Ok(first.statement.filter(|_| step.position.is_empty()).filter(is_users).map(|id| (id, step)))
}

/// For a call of a Boolean function: the deepest equation that decided it, and the comparison in that one which did.
pub(crate) fn reason_for(
    run: &mut TracedRun,
    call: Term,
) -> Result<(Option<Finding>, Option<DeadEnd>), Stop> {
    let (module, mut deepest, mut next) = (run.flat_module.module.clone(), None, Some(call));
    for _ in 0..MOST_UNFOLDINGS {
        let Some(current) = next else { break };
        let Some((equation, step)) = unfold(run, current)? else { break };
        let (rhs, mut operands) = (run.engine.store.canonical(step.contractum), Vec::new());
        deciding_operands(&mut run.engine, rhs, &mut operands)?;
        // `ceq full(Q) = true if size(Q) > 3` is decided by its condition.
        if run.engine.store.as_bool(rhs).is_some() {
            let values: Vec<_> = step.bindings.iter().map(|(variable, value)| (variable, *value)).collect();
            operands = condition_operands(&mut run.engine, &module.statement(equation).conditions, &values)?;
        }
        deepest = Some((current, equation));
        next = operands.into_iter().find(|&operand| run.engine.store.as_bool(operand).is_none());
    }
    let Some((decided, equation)) = deepest else { return Ok((None, None)) };
    let (cited, is_owise) =
        (CitedStatement::new(run, equation), run.flat_module.module.statement(equation).owise);
    let mut text = format!("by the {}equation {cited}", if is_owise { "`owise` " } else { "" });
    if decided != call {
        text = format!("because {}, {text}", value_text(run, decided)?);
    }
    if let Some(operand) = next {
        text += &format!(", where {}", value_text(run, operand)?);
    }
    let finding = Finding { statement: Some(cited), ..Finding::new(FindingKind::Value, text) };
    Ok((Some(finding), (is_owise && next.is_none()).then_some(DeadEnd::Otherwise(decided))))
}
