//! A search gives the same states, solutions and paths on any number of threads, and a model check the same counterexample.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use fastrand::Rng;

use super::harness::{Trial, check, seeds};
use crate::base::Span;
use crate::engine::{Engine, Stop};
use crate::mixfix::Arrow;
use crate::modules::FlatModule;
use crate::modules::testing::Loaded;
use crate::search::{self, Search, counterexample_after};
use crate::theory::{Expr, Statement, StatementKind, Variable};
use crate::trace::Unrecorded;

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

/// Three counters that move by random rules. With `remembers`, some conditions fail and are `memo`, so that the count of
/// rewrites depends on which engine takes a step.
fn random_counters(rng: &mut Rng, name: &str, remembers: bool) -> String {
    let size = rng.u32(3..6);
    let memo = if remembers { "[memo]" } else { "" };
    let mut text = format!(
        "mod {name} is inc MODEL-CHECKER . sorts Cell Soup . subsort Cell < Soup . vars I N M : Nat . var S : Soup .
        op c : Nat Nat -> Cell . op __ : Soup Soup -> Soup [assoc comm] . op <_> : Soup -> State . op at : Nat Nat -> Prop .
        op cost : Nat -> Nat {memo} . eq cost(0) = 0 . eq cost(s N) = s cost(N) .
        ceq < c(I, M) S > |= at(I, N) = true if cost(M) = N ."
    );
    for rule in 0..rng.u32(3..7) {
        let (one, other, step, guard) =
            (rule % 3, (rule + rng.u32(1..3)) % 3, rng.u32(1..size), rng.u32(..size));
        let next = format!("c({one}, (N + {step}) rem {size})");
        text += &if remembers && rng.bool() {
            format!(" crl [r{rule}] : c({one}, N) => {next} if cost(N) =/= {guard} .")
        } else {
            format!(
                " crl [r{rule}] : < c({one}, N) c({other}, M) S > => < {next} c({other}, M) S > if cost(M) =/= {guard} ."
            )
        };
    }
    text + " endm"
}

fn random_formula(rng: &mut Rng) -> String {
    let [p, q, r] = [0, 1, 2].map(|counter| format!("at({counter}, {})", rng.u32(..4)));
    match rng.u32(..5) {
        0 => format!("[] ~ ({p} /\\ {q} /\\ {r})"),
        1 => format!("[] ({p} -> <> {q})"),
        2 => format!("([] <> {p} /\\ [] <> {q}) -> [] <> {r}"),
        3 => format!("~ {p} W ({q} \\/ {r})"),
        _ => format!("[] ~ at(0, 9) /\\ [] ({q} -> ~ at(2, 9))"),
    }
}

/// The counterexample, or where the check was when it met the limit on states. Then the rewrites.
fn verdict(
    flat_module: &FlatModule,
    formula: &str,
    (first_look, max_states): (u64, Option<usize>),
    threads: usize,
) -> (String, u64) {
    let mut engine = search::engine(flat_module.module.clone());
    (engine.limits.max_states, engine.limits.threads) = (max_states, NonZeroUsize::new(threads));
    let [start, formula] =
        ["< c(0, 0) c(1, 0) c(2, 0) >", formula].map(|text| engine.store.build(&flat_module.expr(text)));
    let found = counterexample_after(first_look, &mut engine, start, formula, &mut |_| {});
    let rewrites = engine.rewrites();
    let show = |engine: &Engine, state| flat_module.printer().expr(&engine.store.to_expr(state));
    let verdict = match found {
        Ok(None) => "holds".to_owned(),
        Ok(Some(path)) => {
            let steps: Vec<_> = path.steps().map(|(rule, state)| (rule, show(&engine, state))).collect();
            format!("fails by {steps:?}, with a loop from {:?}", path.loop_start)
        }
        Err(unfinished) => {
            let last = unfinished.record(&mut engine, &mut Unrecorded).unwrap();
            format!("stops for {:?} after {} at {}", unfinished.stop, unfinished.states, show(&engine, last))
        }
    };
    (verdict, rewrites)
}

#[test]
fn a_model_check_gives_the_same_counterexample_on_any_number_of_threads() {
    let (mut loaded, mut kinds) = (Loaded::new(""), BTreeSet::new());
    for seed in seeds(30) {
        let (mut rng, remembers) = (Rng::with_seed(seed), seed % 2 == 1);
        let text = random_counters(&mut rng, &format!("COUNTERS-{seed}"), remembers);
        loaded.add(&text);
        let flat_module = loaded.last();
        for _ in 0..3 {
            let formula = random_formula(&mut rng);
            let bounds = (rng.u64(..200), (rng.u32(..4) == 0).then(|| rng.usize(10..60)));
            let [alone, together] = [1, 3].map(|threads| verdict(&flat_module, &formula, bounds, threads));
            let case = format!("RWL_SEED={seed}: {formula} within {bounds:?} in\n{text}");
            assert_eq!(alone.0, together.0, "{case}");
            assert!(
                remembers || alone.0.starts_with("stops") || alone.1 == together.1,
                "the rewrites differ; {case}"
            );
            kinds.insert(alone.0[..5].to_owned());
        }
    }
    assert!(
        kinds.len() == 3 || seeds(30).count() < 20,
        "each kind of verdict should occur, but only {kinds:?} do"
    );
}
