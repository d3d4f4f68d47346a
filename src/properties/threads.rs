//! A search gives the same states, solutions and paths on any number of threads.

use std::num::NonZeroUsize;

use super::harness::{Trial, check};
use crate::base::Span;
use crate::engine::Stop;
use crate::mixfix::Arrow;
use crate::search::Search;
use crate::theory::{Expr, Statement, StatementKind, Variable};

const MOST_STATES: usize = 150;

/// Each solution with its way, then each state, then how the search ended. Rewrites are left out: an engine does not try
/// a failed condition again on a subterm that it has seen, and each thread has its own.
fn transcript(
    trial: &Trial,
    start: &Expr,
    (arrow, depth): (Arrow, Option<u64>),
    threads: usize,
) -> Option<Vec<String>> {
    let mut engine = trial.engine();
    (engine.limits.max_states, engine.limits.threads) = (Some(MOST_STATES), NonZeroUsize::new(threads));
    let signature = &trial.flat_module.module.signature;
    let pattern = Expr::Variable(Variable { name: "Found".into(), sort: start.sort(signature) });
    let goal = Statement::new(StatementKind::Goal { extension: false }, pattern, Vec::new(), Span::default());
    let (goal, start) = (engine.add_goal(goal), engine.store.build(start));
    let (mut search, mut lines) = (Search::new(&mut engine, start, goal, arrow, depth).ok()?, Vec::new());
    let end = loop {
        match search.next(&mut engine, &mut |_| {}) {
            Ok(Some(found)) => lines.push(format!(
                "{} of {} by {:?}",
                found.state,
                search.states(),
                search.route(found.state)
            )),
            Ok(None) => break "no more",
            Err(Stop::States) => break "too many",
            Err(_) => return None,
        }
    };
    let states = (0..).map_while(|number| search.state(number));
    lines
        .extend(states.map(|state| format!("{} : {:?}", engine.store.hash(state), engine.store.sort(state))));
    lines.push(end.to_owned());
    Some(lines)
}

#[test]
fn a_search_finds_the_same_on_any_number_of_threads() {
    check(40, |trial| {
        let bounds = [
            (Arrow::Any, None),
            (Arrow::Final, Some(3)),
            (Arrow::OneOrMore, Some(4)),
            (Arrow::Branching, None),
        ];
        let mut compared = 0;
        for (start, &bound) in
            trial.terms.iter().zip(bounds.iter().cycle().skip(trial.case.seed as usize % 4)).take(3)
        {
            let [Some(alone), Some(together)] =
                [1, 3].map(|threads| transcript(trial, start, bound, threads))
            else {
                continue;
            };
            if let Some((ours, theirs)) = alone.iter().zip(&together).find(|(ours, theirs)| ours != theirs) {
                return Err(format!(
                    "{}: one thread gives {ours}, and three give {theirs}",
                    trial.show(start)
                ));
            }
            compared += alone.len();
        }
        Ok(compared)
    });
}
