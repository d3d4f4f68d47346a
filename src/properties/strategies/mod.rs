//! Random strategies: their solutions against a naive reference and against Maude, and the promise of their slices.

mod naive;
mod random;

use std::fmt::Write as _;

use super::differential::{SEPARATOR, maude};
use super::harness::seeds;
use super::slicing::positions;
use crate::base::{FileId, Span};
use crate::engine::{Engine, Limits};
use crate::explain::{Query, slice_run};
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::run::{RunChoice, TracedRun, position_text, read_trace, write_trace};
use crate::search::{StrategyOptions, StrategySearch};
use crate::session::{Files, Selection, Session};
use crate::slice::Mode;
use crate::syntax::tokenize;
use crate::theory::{Expr, Strategy};
use crate::trace::{Detail, StepNumber};
use crate::verify::{VerifyFailure, verify};
use naive::{NaiveStrategies, Terms};
use random::Case;

const MOST_REWRITES: u64 = 5_000;

fn parsed(module: &FlatModule, command: &str) -> (Expr, Strategy) {
    let tokens = tokenize(FileId::default(), command).unwrap();
    let parsed = module.strategy_parser().strategy_command(&tokens, Span::default());
    parsed.unwrap_or_else(|error| panic!("{} in {command}", error.message)).value
}

/// The solutions in order, unless there is too much to do.
fn solutions(module: &FlatModule, command: &str, depth_first: bool) -> Option<Vec<Expr>> {
    let ((term, strategy), mut engine) = (parsed(module, command), Engine::new(module.module.clone()));
    engine.limits.max_rewrites = Some(MOST_REWRITES);
    engine.store.stress_collector();
    let (start, options) = (engine.store.build(&term), StrategyOptions { depth_first, is_traced: false });
    let (mut search, mut found) =
        (StrategySearch::new(&mut engine, start, &strategy, options).ok()?, Vec::new());
    while let Some(solution) = search.next(&mut engine, &mut |_| {}).ok()? {
        found.push(engine.store.to_expr(solution));
    }
    Some(found)
}

#[test]
fn both_searches_give_each_solution_of_the_naive_reference_once() {
    let mut compared = 0;
    for seed in seeds(40) {
        let case = Case::random(seed, true);
        let module = flat_module(&case.module);
        for command in &case.commands {
            let ((term, strategy), mut naive) =
                (parsed(&module, command), NaiveStrategies::new(&module.module));
            let expected = naive
                .rewriter
                .reduce(&term)
                .and_then(|it| naive.solutions(&strategy, &it, &Default::default()));
            let Ok(expected) = expected else { continue };
            for found in
                [false, true].into_iter().filter_map(|depth_first| solutions(&module, command, depth_first))
            {
                let distinct: Terms = found.iter().cloned().collect();
                let show =
                    |terms: &Terms| terms.iter().map(|term| module.printer().expr(term)).collect::<Vec<_>>();
                assert!(
                    distinct == expected && distinct.len() == found.len(),
                    "RWL_SEED={seed}\n{}srew {command} .\nfound {:?}\nexpected {:?}",
                    case.module,
                    show(&distinct),
                    show(&expected)
                );
                compared += found.len();
            }
        }
    }
    assert!(compared >= 10 * seeds(40).count(), "only {compared} solutions were compared");
}

#[test]
fn a_printed_strategy_reads_back_with_the_same_text() {
    for seed in seeds(20) {
        let case = Case::random(seed, false);
        let module = flat_module(&case.module);
        let printed =
            |command: &str| module.printer().strategy(&parsed(&module, command).1, &module.module.strategies);
        for text in case.commands.iter().map(|command| printed(command)) {
            assert_eq!(printed(&format!("a using {text}")), text, "RWL_SEED={seed}");
        }
    }
}

/// Slices a run at a position in each mode, and checks the slices. Gives how many tests they keep.
fn check_slices(run: &mut TracedRun, position: &[usize]) -> Result<usize, String> {
    let mut kept_tests = 0;
    for mode in Mode::ALL {
        let query = Query { positions: vec![position_text(position)], mode, ..Query::default() };
        let fault =
            |what: String| format!("--slice {} --mode {}: {what}", position_text(position), mode.name());
        let result = slice_run(run, query, None).map_err(|_| fault("there is no slice".into()))?;
        let slice = result.slice.as_ref().unwrap();
        if let Err(VerifyFailure::Broken(breach)) =
            verify(&mut run.engine, &run.trace, slice, (result.detail, result.at), 4)
        {
            return Err(fault(format!("the promise fails: {breach:?}")));
        }
        let steps: Vec<_> =
            run.trace.outline(&mut run.engine.store, Detail::Rules, StepNumber::FIRST).collect();
        let allowed =
            steps.iter().rposition(|step| slice.keeps(step)).filter(|_| mode != Mode::Value).unwrap_or(0);
        for step in steps[..allowed]
            .iter()
            .filter(|step| run.trace.module().statement(step.statement.unwrap()).is_guard())
        {
            if !slice.keeps(step) {
                return Err(fault(format!("it drops the test at step {}", step.number)));
            }
            kept_tests += 1;
        }
    }
    Ok(kept_tests)
}

#[test]
fn a_solution_is_traced_and_saved_and_its_slices_keep_the_promise() {
    let mut kept_tests = 0;
    for seed in seeds(25) {
        let (case, mut rng) = (Case::random(seed, false), fastrand::Rng::with_seed(seed));
        let mut session = Session::new(Files::Disk);
        session.load_stream("random.maude", case.module.as_bytes()).unwrap();
        for command in &case.commands {
            let depth_first = rng.bool();
            let text = format!("{}srew {command} .", if depth_first { "d" } else { "" });
            let tasks = session.tasks(&Selection { commands: vec![text.clone()], ..Selection::default() });
            let found =
                solutions(tasks[0].flat_module.as_ref().unwrap(), command, depth_first).unwrap_or_default();
            let Some(number) = rng.choice(found.len() / 2..found.len()) else { continue };
            let about = format!("RWL_SEED={seed}\n{}{text}\n--solution {}", case.module, number + 1);
            let choice = RunChoice { solution: Some(number + 1), ..RunChoice::default() };
            let Ok(mut run) = session.trace(&tasks, &choice, Limits::default(), &mut |_| {}) else {
                panic!("{about}")
            };
            if rng.bool() {
                let mut file = Vec::new();
                write_trace(&run, &mut file).unwrap();
                run = read_trace("saved", &file[..], Limits::default())
                    .unwrap_or_else(|_| panic!("{about} --record"));
            }
            let last = run.last(Detail::Rules);
            let last = run.state(Detail::Rules, last);
            assert_eq!(run.engine.store.to_expr(last), found[number], "{about}");
            for position in rng.choose_multiple(positions(&run.engine.store, last), 3) {
                kept_tests +=
                    check_slices(&mut run, &position).unwrap_or_else(|fault| panic!("{about} {fault}"));
            }
        }
    }
    assert!(kept_tests >= seeds(25).count(), "the slices kept only {kept_tests} tests");
}

#[test]
#[ignore = "needs Maude"]
fn random_strategies_give_maudes_solutions_in_maudes_order() {
    let (mut compared, mut failures) = (0, Vec::new());
    for seed in seeds(500) {
        let case = Case::random(seed, false);
        let (module, mut script, mut ours) = (flat_module(&case.module), case.module.clone(), Vec::new());
        for (command, depth_first) in case.commands.iter().flat_map(|it| [(it, false), (it, true)]) {
            let Some(found) = solutions(&module, command, depth_first) else { continue };
            writeln!(script, "{}srew {command} .", if depth_first { "d" } else { "" }).unwrap();
            ours.push(found);
        }
        let theirs = maude(&script);
        assert_eq!(theirs.matches(SEPARATOR).count(), ours.len(), "Maude refuses a command of\n{script}");
        for (block, ours) in theirs.split(SEPARATOR).skip(1).zip(ours) {
            let results = block.lines().filter_map(|line| line.strip_prefix("result ")?.split_once(": "));
            compared += ours.len();
            if !results.map(|(_, term)| module.expr(term)).eq(ours) {
                println!("RWL_SEED={seed} {}", block.lines().next().unwrap());
                failures.push(seed);
            }
        }
    }
    println!("{compared} solutions were compared");
    assert!(failures.is_empty(), "rwl and Maude disagree on the seeds {failures:?}");
}
