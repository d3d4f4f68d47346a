//! Search, model checking and following, through the engine and with garbage collected at every chance.

use std::collections::VecDeque;
use std::fmt::Write;

use fastrand::Rng;

use super::{MaudePath, Path, Search, counterexample, engine, follow};
use crate::base::{Sources, Span, Unanswered};
use crate::engine::Engine;
use crate::mixfix::Arrow;
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::theory::{Statement, StatementKind};
use crate::trace::Unrecorded;

fn stressed(flat_module: &FlatModule) -> Engine {
    let mut engine = engine(flat_module.module.clone());
    engine.store.stress_collector();
    engine
}

/// A random graph, and a module whose states `at(N)` move along it and in which `p` holds at even `N`.
fn random_system(rng: &mut Rng) -> (Vec<Vec<usize>>, String) {
    let size = rng.usize(1..9);
    let graph: Vec<Vec<usize>> =
        (0..size).map(|_| (0..rng.usize(..3)).map(|_| rng.usize(..size)).collect()).collect();
    let mut text = "mod M is inc MODEL-CHECKER . op at : Nat -> State . op p : -> Prop . eq at(N:Nat) |= p = 2 divides N:Nat .".to_owned();
    for (from, targets) in graph.iter().enumerate() {
        targets.iter().for_each(|to| write!(text, " rl at({from}) => at({to} + 0) .").unwrap());
    }
    (graph, text + " endm")
}

/// The fewest steps, one at least, from node 0 to each node.
fn distances(graph: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut found = vec![None; graph.len()];
    let mut queue = VecDeque::from([(0, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        for &next in &graph[node] {
            if found[next].is_none() {
                found[next] = Some(distance + 1);
                queue.push_back((next, distance + 1));
            }
        }
    }
    found
}

/// The nodes of a path from node 0, after checking that it follows the graph and can be taken again.
fn nodes(engine: &mut Engine, graph: &[Vec<usize>], path: &Path) -> Vec<usize> {
    let last = path.record(engine, &mut Unrecorded).unwrap();
    let node = |state| engine.store.as_i64(engine.store.argument(state, 0)).unwrap() as usize;
    let nodes: Vec<usize> = [0].into_iter().chain(path.steps.iter().map(|step| node(step.state))).collect();
    assert!(nodes.windows(2).all(|pair| graph[pair[0]].contains(&pair[1])), "{nodes:?} in {graph:?}");
    assert_eq!(Some(&node(last)), nodes.last());
    nodes
}

#[test]
fn a_search_finds_each_state_once_by_a_shortest_path() {
    for seed in 0..25 {
        let mut rng = Rng::with_seed(seed);
        let (graph, text) = random_system(&mut rng);
        let flat_module = flat_module(&text);
        for arrow in [Arrow::One, Arrow::OneOrMore, Arrow::Any, Arrow::Final, Arrow::Branching] {
            let bound = if arrow == Arrow::One { 1 } else { rng.usize(1..6) };
            let mut distances = distances(&graph);
            if matches!(arrow, Arrow::Any | Arrow::Final | Arrow::Branching) {
                distances[0] = Some(0);
            }
            let expected: Vec<(usize, usize)> = (0..graph.len())
                .filter(|&node| arrow != Arrow::Final || graph[node].is_empty())
                .filter(|&node| {
                    arrow != Arrow::Branching || graph[node].iter().any(|&to| to != graph[node][0])
                })
                .filter_map(|node| Some((node, distances[node].filter(|&distance| distance <= bound)?)))
                .collect();

            let mut engine = stressed(&flat_module);
            let kind = StatementKind::Goal { extension: false };
            let goal = engine.add_goal(Statement::new(
                kind,
                flat_module.expr("at(N:Nat)"),
                Vec::new(),
                Span::default(),
            ));
            let start = engine.store.build(&flat_module.expr("at(0 + 0)"));
            let mut search = Search::new(&mut engine, start, goal, arrow, Some(bound as u64)).unwrap();
            let mut found = Vec::new();
            while let Some(solution) = search.next(&mut engine, &mut |_| {}).unwrap() {
                let nodes = nodes(&mut engine, &graph, &search.path(&solution));
                assert_eq!(engine.store.as_i64(solution.bindings[0]), nodes.last().map(|&node| node as i64));
                found.push((nodes[nodes.len() - 1], nodes.len() - 1));
            }
            found.sort_unstable();
            assert_eq!(found, expected, "seed {seed}, {arrow:?} within {bound}");
        }
    }
}

fn followed(flat_module: &FlatModule, engine: &mut Engine, text: &str) -> Result<Path, String> {
    let listing =
        MaudePath::read(&mut Sources::default(), "output".into(), text).map_err(|error| error.message)?;
    follow(engine, flat_module, &listing).map_err(|error| match error {
        Unanswered::Faulty(error) => [vec![error.message], error.notes].concat().join("\n"),
        other => panic!("{other:?}"),
    })
}

#[test]
fn a_counterexample_is_a_real_path_and_reads_back() {
    for seed in 0..40 {
        let (graph, text) = random_system(&mut Rng::with_seed(seed));
        let flat_module = flat_module(&text);
        let mut engine = stressed(&flat_module);
        let [start, formula, call] = ["at(0)", "<> [] p", "modelCheck(at(0), <> [] p)"]
            .map(|text| engine.store.build(&flat_module.expr(text)));
        let found = counterexample(&mut engine, start, formula, &mut |_| {}).ok().unwrap();

        let recurs = |node: usize| {
            let mut from_node = graph.clone();
            from_node.insert(0, graph[node].clone());
            from_node.iter_mut().flatten().for_each(|target| *target += 1);
            graph[node].is_empty() || distances(&from_node)[node + 1].is_some()
        };
        let fails = (1..graph.len()).step_by(2).any(|odd| distances(&graph)[odd].is_some() && recurs(odd));
        assert_eq!(found.is_some(), fails, "seed {seed}");
        let Some(path) = found else { continue };
        let visited = nodes(&mut engine, &graph, &path);
        let cycle = &visited[path.loop_start.unwrap()..];
        assert!(cycle.first() == cycle.last() && cycle.iter().any(|node| node % 2 == 1), "seed {seed}");
        assert_eq!(cycle.len() == 1, graph[cycle[0]].is_empty(), "seed {seed}");

        let result = engine.reduce(call, &mut Unrecorded).unwrap();
        let printed = flat_module.printer().text(&engine.store, result);
        let again = followed(&flat_module, &mut engine, &printed).unwrap();
        assert_eq!(
            (nodes(&mut engine, &graph, &again), again.loop_start),
            (visited, path.loop_start),
            "seed {seed}"
        );
    }
}

const LAMP: &str = r#"mod LAMP is inc MODEL-CHECKER .
    ops off broken : -> State . op {_,_} : String Nat -> State .
    rl [push] : off => {"on, }", 0} . rl [pull] : off => {"on, }", 0} .
    rl {S:String, 0} => {S:String, 1} . rl [burn] : {S:String, 1} => broken . rl [rest] : {S:String, 1} => off .
    endm"#;

/// The labels of the steps, with `|` where the loop starts.
fn labels(text: &str) -> Result<String, String> {
    let flat_module = flat_module(LAMP);
    let path = followed(&flat_module, &mut stressed(&flat_module), text)?;
    let mut labels: Vec<&str> = path
        .steps
        .iter()
        .map(|step| flat_module.module.statement(step.rule).label.as_deref().unwrap_or("-"))
        .collect();
    path.loop_start.into_iter().for_each(|start| labels.insert(start, "|"));
    Ok(labels.join(" "))
}

#[test]
fn a_path_is_picked_out_of_a_whole_session() {
    let session = "\t\t   --- Welcome to \x1b[31mM\x1b[0maude ---\r\n\
        Maude> Maude> search [1] in LAMP : off =>* broken .\r\n\r\nSolution 1 (state 3)\r\n\
        Maude> state 0, State: off\r\n\
        Maude> show path 3 .\r\n\
        state 0, State: \x1b[32moff\x1b[0m\r\n\
        ===[ rl off => {\"on, }\",0} [label\r\n    pull] . ]===>\r\n\
        state 1, State: {\r\n    \"on, }\",0}\r\n\
        ===[ rl {S:String,0} => {S:String,1} . ]===>\r\n\
        state 2, State:\r\n    {\"on, }\",\r\n1}\r\n\
        ===[ rl [burn] : {S:String, 1} => broken . ]===>\r\n\
        state 3, State: broken\r\n";
    for end in ["", "Bye.\n", "Maude> quit\n", "pull\n(unlabeled rule)\nburn\n", "\nme@home:~$ \n"] {
        assert_eq!(labels(&format!("{session}{end}")).as_deref(), Ok("pull - burn"), "ending in {end:?}");
    }
    let graph = "state 0, State: off\narc 0 ===> state 1 (rl off => broken .)\n\nstate 1, State: broken\n";
    assert_eq!(labels(&format!("{session}{graph}")).as_deref(), Ok("pull - burn"));
    let listing = MaudePath::read(&mut Sources::default(), "output".into(), session).unwrap();
    assert_eq!(listing.module.as_deref(), Some("LAMP"));
}

#[test]
fn a_counterexample_is_followed_once_round_its_loop() {
    let lit = "{off,'pull} {{\"on, }\",\n    0},unlabeled}";
    let result = |lists: String| labels(&format!("result ModelCheckResult: counterexample({lists})\nBye.\n"));
    assert_eq!(result(format!("nil, {lit} {{{{\"on, }}\",1}},'rest}}")).as_deref(), Ok("| pull - rest"));
    assert_eq!(
        result(format!("{lit} {{{{\"on, }}\",1}},'burn}}, {{broken,deadlock}}")).as_deref(),
        Ok("pull - burn |")
    );
    assert_eq!(result("(nil).TransitionList, {broken,deadlock}".into()).as_deref(), Ok("|"));
}

#[test]
fn a_faulty_listing_says_what_is_wrong() {
    let error = |text| labels(text).unwrap_err();
    assert_eq!(
        error("counterexample({off,'kick}, {broken,deadlock})"),
        "no rule of LAMP makes step 1 of this path\nfrom: off\nto:   broken\n\
         the path names the rule `kick`, which this module does not have"
    );
    assert_eq!(
        error("counterexample({off,'push} {"),
        "this counterexample is cut off before its closing parenthesis"
    );
    assert_eq!(error("counterexample({off,'push}, nil)"), "this counterexample has no loop");
    assert_eq!(error("state 0, State: off\n===[ rl off"), "the listing ends in the middle of a step");
    assert_eq!(error(""), "output holds no `counterexample(...)` and no `show path` listing");
}
