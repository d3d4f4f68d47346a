//! The promise holds through a descent, whatever is observed of its answer.

use std::cell::RefCell;

use fastrand::Rng;

use super::everyday_terms::LIBRARY;
use super::harness::{Trial, Verdict, check_cases, is_small, seeds};
use super::slicing::{Question, positions, verdict_of};
use super::theories::Case;
use crate::base::{FileId, Span};
use crate::meta;
use crate::modules::testing::Loaded;
use crate::run::logged;
use crate::slice::{Mode, Target};
use crate::syntax::{tokenize, with_backquotes};
use crate::theory::{Expr, Literal, Signature};
use crate::trace::{Detail, Unrecorded};
use crate::verify::verify;

/// A term as META-LEVEL spells it, if it has only the literals that the random theories use.
pub(super) fn spelled(term: &Expr, signature: &Signature) -> Option<String> {
    let (name, sort) =
        (&signature.symbol(term.symbol(signature)).name, signature.sorts.name(term.sort(signature)));
    let parts: Vec<String> =
        term.arguments().iter().map(|part| spelled(part, signature)).collect::<Option<_>>()?;
    Some(match term {
        Expr::Literal(Literal::Int(number)) if number.is_zero() => "'0.Zero".to_owned(),
        Expr::Literal(Literal::Int(number)) => match i64::try_from(number).ok()? {
            number @ 1.. => format!("'s_^{number}['0.Zero]"),
            number => format!("'-_['s_^{}['0.Zero]]", -number),
        },
        Expr::Literal(Literal::String(_, text)) => format!("'{:?}.String", String::from_utf8_lossy(text)),
        Expr::Literal(Literal::Qid(_, name)) => format!("''{}.Qid", String::from_utf8_lossy(name)),
        Expr::Literal(_) | Expr::Variable(_) => return None,
        Expr::Iter(_, count, _) => format!("'{name}^{count}[{}]", parts[0]),
        Expr::Apply(..) if parts.is_empty() => format!("'{name}.{}", with_backquotes(sort)),
        Expr::Apply(..) => format!("'{name}[{}]", parts.join(", ")),
    })
}

fn holds_through_a_descent(trial: &Trial, loaded: &mut Loaded) -> Verdict {
    loaded.add(&trial.case.module_text());
    let (meta_level, mut compared) = (loaded.named("META-LEVEL"), 0);
    let mut rng = Rng::with_seed(trial.case.seed);
    // MAP and ARRAY both have a `_|->_` on the same kinds, and a spelling cannot say which it means. So a module that uses
    // both can be imported, but does not come down, and neither does such a term.
    let name = format!("'RANDOM-{}", trial.case.seed);
    let uses_arrays = trial.case.lines.iter().any(|line| line.contains("Array") || line.contains("|->"));
    let module = if uses_arrays { format!("[{name}]") } else { format!("upModule({name}, false)") };
    for term in &trial.terms {
        let Some(subject) = spelled(term, &trial.flat_module.module.signature) else { continue };
        let mut direct = trial.engine();
        let start = direct.store.build(term);
        if !direct.reduce(start, &mut Unrecorded).is_ok_and(|result| is_small(&direct.store, result)) {
            continue;
        }
        let call = format!("metaReduce({module}, {subject})");
        let tokens = tokenize(FileId::default(), &call).unwrap();
        let call =
            meta_level.parser().term(&tokens, None, Span::default()).map_err(|error| error.message)?.value;
        let mut engine = meta::engine(meta_level.module.clone());
        engine.limits = trial.engine().limits;
        let first = engine.store.build(&call);
        let Ok(trace) = logged(&mut engine, first, |engine, log| engine.reduce(first, log)).whole() else {
            continue;
        };
        meta::supply_descents(&trace, &engine);
        let (store, detail) = (&mut engine.store, Detail::Equations);
        let (state, answer) = (trace.last(store, detail), trace.cursor(store).last_state(store));
        if store.symbol(answer) == store.symbol(first) {
            continue;
        }
        let mut inside = positions(store, answer);
        inside.retain(|position| position.first() == Some(&0));
        for position in [vec![0], inside.swap_remove(rng.usize(..inside.len()))] {
            let question = Question { detail, state, targets: vec![Target { position, whole: true }] };
            let slice = question.slice(&trace, &mut engine.store, Mode::Tight);
            let outcome = verify(&mut engine, &trace, &slice, (detail, state), 4);
            let context = |fault| format!("{}: {:?}: {fault}", trial.show(term), question.targets);
            // Only a slice that went into the descent counts towards the share of theories that must be tested.
            compared +=
                verdict_of(trial, &engine, outcome).map_err(context)? * slice.descents().runs as usize;
        }
    }
    Ok(compared)
}

#[test]
fn the_promise_holds_through_a_descent() {
    let loaded = RefCell::new(Loaded::new(LIBRARY));
    check_cases(seeds(20).map(Case::everyday), |trial| {
        holds_through_a_descent(trial, &mut loaded.borrow_mut())
    });
}
