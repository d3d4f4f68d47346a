//! The fast paths that only large terms reach, against the slow way. Small random theories are in
//! `properties`.

use std::fmt::Write;

use fastrand::Rng;
use indexmap::IndexSet;

use super::{Engine, Stop};
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::theory::{Expr, StatementId};
use crate::trace::Unrecorded;

fn engine(flat_module: &FlatModule) -> Engine {
    Engine::new(flat_module.module.clone())
}

fn reduce(flat_module: &FlatModule, engine: &mut Engine, text: &str) -> Result<String, Stop> {
    let term = engine.store.build(&flat_module.expr(text));
    let result = engine.reduce(term, &mut Unrecorded)?;
    Ok(flat_module.printer().text(&engine.store, result))
}

/// The values of `A`, `X` and `Y` in each solution of a rule, in the engine's order.
fn solutions(flat_module: &FlatModule, engine: &mut Engine, label: &str, soup: &Expr) -> Vec<[i64; 3]> {
    let (rule, statement): (StatementId, _) = flat_module
        .module
        .executable()
        .find(|(_, statement)| statement.label.as_deref() == Some(label))
        .unwrap();
    let variables = statement.variables();
    let slots =
        ["A", "X", "Y"].map(|name| variables.iter().position(|variable| &*variable.name == name).unwrap());
    let subject = engine.store.build(soup);
    let mut all = engine.solutions(rule, subject);
    std::iter::from_fn(|| engine.next_solution(&mut all).unwrap())
        .map(|solution| slots.map(|slot| solution.bindings[slot].small().unwrap()))
        .collect()
}

#[test]
fn leaping_between_objects_and_messages_misses_no_pair() {
    let flat_module = flat_module(
        "mod M is pr NAT . sort S . ops object to from : Nat Nat -> S . op __ : S S -> S [assoc comm] .
         vars A X Y : Nat . rl [first] : object(A, X) to(A, Y) => to(A, A) .
         rl [second] : object(A, X) from(Y, A) => to(A, A) . endm",
    );
    let mut engine = engine(&flat_module);
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut pairs =
            |most| (0..rng.usize(1..most)).map(|_| (rng.i64(0..30), rng.i64(0..3))).collect::<Vec<_>>();
        let (objects, messages) = (pairs(60), pairs(12));
        let mut text = String::new();
        objects.iter().for_each(|(name, x)| write!(text, "object({name}, {x}) ").unwrap());
        messages.iter().for_each(|(name, y)| write!(text, "to({name}, {y}) from({y}, {name}) ").unwrap());
        let joined = objects.iter().flat_map(|&(name, x)| {
            messages.iter().filter(move |message| message.0 == name).map(move |&(_, y)| [name, x, y])
        });
        let mut expected: Vec<[i64; 3]> = joined.collect();
        expected.sort_unstable();
        expected.dedup();
        for rule in ["first", "second"] {
            let mut found = solutions(&flat_module, &mut engine, rule, &flat_module.expr(&text));
            found.sort_unstable();
            assert_eq!(found, expected, "seed {seed}, rule {rule}");
        }
    }
}

fn random_tree(rng: &mut Rng, depth: usize) -> String {
    match rng.usize(..8) {
        _ if depth == 0 => format!("leaf({})", rng.usize(..4)),
        0 => format!("bag({}, {})", random_tree(rng, depth - 1), random_tree(rng, depth - 1)),
        1 => format!("wrap({})", random_tree(rng, depth - 1)),
        _ => format!("node({}, {})", random_tree(rng, depth - 1), random_tree(rng, depth - 1)),
    }
}

#[test]
fn resuming_the_search_for_a_redex_takes_the_steps_of_starting_over() {
    let flat_module = flat_module(
        "mod M is pr NAT . sort T . op leaf : Nat -> T . op wrap : T -> T . op node : T T -> T .
         op bag : T T -> T [assoc comm] . vars N M : Nat . var T : T . eq wrap(leaf(1)) = leaf(3) .
         rl leaf(s N) => leaf(N) . crl node(leaf(N), leaf(M)) => leaf(N + M + 1) if N = M .
         rl node(wrap(T), leaf(0)) => node(T, node(leaf(2), leaf(1))) . endm",
    );
    for seed in 0..10 {
        let start = flat_module.expr(&random_tree(&mut Rng::with_seed(seed), 5));
        let (mut stepwise, mut state) = (engine(&flat_module), start.clone());
        for steps in 1..=120 {
            // A term built afresh carries no memory of where rules failed.
            let term = stepwise.store.build(&state);
            let next = stepwise.rewrite(term, Some(1), &mut Unrecorded).unwrap().term;
            state = stepwise.store.to_expr(next);
            if steps % 20 == 0 {
                let mut at_once = engine(&flat_module);
                at_once.store.stress_collector();
                let term = at_once.store.build(&start);
                let end = at_once.rewrite(term, Some(steps), &mut Unrecorded).unwrap().term;
                assert_eq!(at_once.store.to_expr(end), state, "seed {seed}, {steps} steps");
            }
        }
    }
}

#[test]
fn repeated_work_is_done_once() {
    let flat_module = flat_module(
        "fmod M is pr NAT . ops twice both parity : Nat -> Nat . var N : Nat .
         eq twice(0) = 1 . eq twice(s N) = twice(N) + twice(N) .
         eq both(0) = 1 . ceq both(s N) = both(N) if both(N) > 0 .
         eq parity(0) = 0 . ceq parity(s N) = 1 if parity(N) = 0 . ceq parity(s N) = 0 if parity(N) = 1 . endfm",
    );
    for (term, result) in [("twice(64)", "18446744073709551616"), ("both(200)", "1"), ("parity(201)", "1")] {
        let mut engine = engine(&flat_module);
        engine.limits.max_rewrites = Some(1000);
        assert_eq!(reduce(&flat_module, &mut engine, term).as_deref(), Ok(result));
    }
}

#[test]
fn a_long_run_reclaims_its_memory() {
    let flat_module = flat_module(
        "fmod M is pr NAT . sort S . op p : Nat Nat -> S . op spin : Nat S -> S . vars N A B : Nat .
         eq spin(0, p(A, B)) = p(A, B) . eq spin(s N, p(A, B)) = spin(N, p(B, A)) . endfm",
    );
    let mut engine = engine(&flat_module);
    engine.limits.max_memory = Some(2 << 20);
    assert_eq!(reduce(&flat_module, &mut engine, "spin(1000001, p(1, 2))").as_deref(), Ok("p(2, 1)"));
}

#[test]
fn a_search_for_a_redex_in_a_huge_shared_term_obeys_the_limits() {
    let flat_module = flat_module(
        "mod M is pr NAT . sort T . op a : -> T . op f : T T -> T . op tree : Nat -> T . var N : Nat .
         eq tree(0) = a . eq tree(s N) = f(tree(N), tree(N)) . rl a => a . endm",
    );
    let mut engine = engine(&flat_module);
    let term = engine.store.build(&flat_module.expr("tree(60)"));
    let tree = engine.reduce(term, &mut Unrecorded).unwrap();
    engine.limits.deadline = Some(std::time::Instant::now());
    assert_eq!(engine.rewrite(tree, Some(1), &mut Unrecorded).err(), Some(Stop::Time));
}

#[test]
fn joins_give_the_solutions_of_nested_loops_in_their_order() {
    let flat_module = flat_module(
        "mod M is pr NAT . sorts S L T . subsort S < L . op key : Nat -> S . ops p q : Nat S -> S .
         op __ : S S -> S [assoc comm] . op nil : -> L . op _;_ : L L -> L [assoc id: nil] .
         op two : S S -> T . op line : L S -> T . vars A X Y : Nat . vars S S' : S . vars L L' : L .
         rl [itself] : p(X, key(A)) p(Y, key(A)) => key(A) .
         rl [across] : two(p(X, key(A)) S, q(Y, key(A)) S') => two(S, S') .
         rl [listed] : line(L ; p(X, key(A)) ; L', q(Y, key(A)) S) => line(L, S) . endm",
    );
    for seed in 0..24 {
        let (mut engine, mut rng) = (engine(&flat_module), Rng::with_seed(seed));
        // On both sides of the sizes at which a multiset is bisected, becomes a tree, and gets an index.
        let mut pairs = || {
            let size = [3, 8, 20, 33, 120][rng.usize(..5)];
            (0..size).map(|_| (rng.i64(0..12), rng.i64(0..40))).collect::<Vec<_>>()
        };
        let (list, mut others) = (pairs(), pairs());
        let spell = |top: &str, pairs: &[(i64, i64)], gap: &str| {
            pairs.iter().map(|(x, a)| format!("{top}({x}, key({a}))")).collect::<Vec<_>>().join(gap)
        };
        let (ps, qs, line) = (spell("p", &list, " "), spell("q", &others, " "), spell("p", &list, " ; "));
        let mut set = list.clone();
        for pairs in [&mut set, &mut others] {
            pairs.sort_unstable();
            pairs.dedup();
        }
        let join = |outer: &[(i64, i64)], inner: &[(i64, i64)]| -> Vec<[i64; 3]> {
            let pairs = outer.iter().flat_map(|left| inner.iter().map(move |right| (left, right)));
            pairs.filter(|(left, right)| left.1 == right.1).map(|(&(x, a), &(y, _))| [a, x, y]).collect()
        };
        let mut itself = join(&set, &set);
        itself.retain(|&[a, x, y]| x != y || list.iter().filter(|&&pair| pair == (x, a)).count() > 1);
        for (rule, subject, expected) in [
            ("itself", ps.clone(), itself),
            ("across", format!("two({ps}, {qs})"), join(&set, &others)),
            ("listed", format!("line({line}, {qs})"), join(&list, &others)),
        ] {
            let found = solutions(&flat_module, &mut engine, rule, &flat_module.expr(&subject));
            assert_eq!(found, expected, "seed {seed}, rule {rule}");
        }
    }
}

#[test]
fn variables_that_stay_together_give_fewer_steps_to_the_same_states_in_the_same_order() {
    let successors = |condition: &str| {
        let flat_module = flat_module(&format!(
            "mod M is sorts E G T . subsort E < G . ops a b c d x : -> E . op none : -> G . vars L M R : G .
             op __ : G G -> G [assoc comm id: none] . op f : G -> T . op g : G G -> T .
             crl f(x L M R) => g(M, L R) if {condition} . endm"
        ));
        let mut engine = engine(&flat_module);
        let start = engine.store.build(&flat_module.expr("f(a b b c d x)"));
        let start = engine.reduce(start, &mut Unrecorded).unwrap();
        let (rule, statement) = flat_module.module.executable().find(|(_, rule)| !rule.simplifies()).unwrap();
        let (variables, mut matches, mut every) =
            (statement.variables(), engine.solutions(rule, start), Vec::new());
        while let Some(solution) = engine.next_solution(&mut matches).unwrap() {
            let mut value = |_: &mut _, wanted: &_| {
                solution.bindings[variables.iter().position(|&v| v == wanted).unwrap()]
            };
            let state = engine.store.instantiate(statement.rhs().unwrap(), &mut value);
            every.push(engine.store.to_expr(state));
        }
        let (mut steps, mut taken) = (engine.successors(start), Vec::new());
        while let Some(step) = engine.next_successor(&mut steps).unwrap() {
            taken.push(engine.store.to_expr(step.state));
        }
        assert!(IndexSet::<&Expr>::from_iter(&every).iter().eq(&IndexSet::<&Expr>::from_iter(&taken)));
        (every.len(), taken.len())
    };
    let (matches, steps) = successors("a = a");
    assert!(matches == 162 && steps < 48, "{matches} matches, {steps} steps");
    let (matches, steps) = successors("R =/= a");
    assert_eq!(matches, steps, "a condition tells the two apart");
}

#[test]
fn returning_from_deep_rewrite_conditions_does_not_collect_at_each_level() {
    let flat_module = flat_module(
        "mod M is pr NAT . sort S . ops down up : Nat -> S . op wide : Nat Nat Nat Nat Nat Nat Nat -> S .
         vars N M : Nat . var S : S . rl down(0) => up(0) .
         crl down(s N) => up(s M) if S := wide(N, N, N, N, N, N, N) /\\ down(N) => up(M) . endm",
    );
    let mut engine = engine(&flat_module);
    assert_eq!(engine.store.epoch(), 1);
    let start = engine.store.build(&flat_module.expr("down(40000)"));
    let end = engine.rewrite(start, None, &mut Unrecorded).unwrap().term;
    assert_eq!(engine.store.to_expr(end), flat_module.expr("up(40000)"));
    assert!((2..10).contains(&engine.store.epoch()), "{} collections", engine.store.epoch() - 1);
}
