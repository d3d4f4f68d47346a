//! The public interface of the crate. A program that was written against it must work with every later release, so
//! these tests use all of it, with its types spelled out. They may be added to, but never changed to follow the code.

use std::collections::HashSet;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::FusedIterator;
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;
use std::{fs, io, thread};

use rwl::{
    Cancellation, Change, Criterion, DetachedSlice, Edge, Error, Explanation, Limits, Mode, Problem, Slice,
    Solution, Solutions, Specification, Step, Term, Trace, Value, Watched,
};

use crate::support::{Folder, root};

const PAIR: &str = "mod PAIR is pr NAT . sort Pair . op <_|_> : Nat Nat -> Pair . var N : Nat .
    rl [left] : < 0 | N > => < 7 | N > .
    rl < N | 0 > => < N | 9 > .
    endm
    rew < 0 | 0 > .";

fn pair() -> Specification {
    Specification::from_text("pair.maude", PAIR).unwrap()
}

fn kept(trace: &mut Trace, criterion: &Criterion) -> Vec<usize> {
    trace.slice(criterion, Mode::default()).unwrap().kept_steps().iter().map(Step::number).collect()
}

#[test]
fn every_public_name_is_used_here() {
    let (here, mut count) = (include_str!("library.rs"), 0);
    for file in fs::read_dir(root().join("src/api")).unwrap() {
        for line in fs::read_to_string(file.unwrap().path()).unwrap().lines() {
            let Some(item) = line.trim_start().strip_prefix("pub ") else { continue };
            let mut words = item.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let name = words.find(|word| !["fn", "struct", "enum"].contains(word)).unwrap();
            let is_used = [".", "::", " "].iter().any(|before| here.contains(&format!("{before}{name}")));
            assert!(is_used || name == "use", "no test uses `{name}`");
            count += 1;
        }
    }
    assert!(count > 40);
}

#[test]
fn types_keep_their_traits() {
    fn value<T: Clone + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn handle<T: Debug + Send + Unpin + 'static>() {}
    fn shown<T: Display>() {}
    fn setting<T: Copy + Default + Hash>() {}
    fn borrowed<T: Debug + Unpin>() {}
    let checks: [fn(); 14] = [
        value::<Change>,
        shown::<Change>,
        value::<Criterion>,
        value::<Error>,
        value::<Limits>,
        value::<Mode>,
        value::<Problem>,
        value::<Step>,
        handle::<Specification>,
        handle::<Trace>,
        borrowed::<Slice<'_>>,
        shown::<Error>,
        shown::<Problem>,
        setting::<Mode>,
    ];
    checks.iter().for_each(|check| check());
    let error: Box<dyn std::error::Error + Send + Sync> = pair().run("red nonsense .").unwrap_err().into();
    assert!(error.to_string().contains("nonsense"));
}

#[test]
fn a_trace_gives_its_states_and_a_slice_its_steps() -> Result<(), Error> {
    let mut trace: Trace = pair().trace_own_command()?;
    let facts: (usize, u64, Option<Problem>) = (trace.step_count(), trace.size(), trace.stopped());
    assert_eq!(facts, (2, 27, None));
    let states: [Option<String>; 2] = [trace.state(2), trace.state(3)];
    assert_eq!(states, [Some("< 7 | 9 >".to_owned()), None]);

    let mut slice: Slice<'_> = trace.slice(&Criterion::pattern("< ? | _ >"), Mode::Tight)?;
    let steps: Vec<Step> = slice.kept_steps();
    let [step] = &steps[..] else { panic!("{steps:?}") };
    let (number, label): (usize, Option<&str>) = (step.number(), step.label());
    let location: Option<(&str, usize)> = step.location();
    assert_eq!((number, label, location), (1, Some("left"), Some(("pair.maude", 2))));
    let states: [Option<String>; 2] = [slice.state(0), slice.state(3)];
    assert_eq!(states, [Some("< 0 | • >".to_owned()), None]);
    let figures: (u64, usize) = (slice.size(), slice.verify(5)?);
    assert_eq!(figures, (18, 5));

    let (mut text, mut json) = (Vec::new(), Vec::new());
    let written: io::Result<()> = slice.write_text(&mut text).and(slice.write_json(&mut json));
    written.unwrap();
    assert!(
        text.starts_with(b"rewrite in PAIR") && json.starts_with(br#"{"format":"rwl-slice","version":1"#)
    );

    let changes: [Option<Vec<Change>>; 3] = [0, 1, 3].map(|number| slice.changes(number));
    let [None, Some(changes), None] = &changes else { panic!("{changes:?}") };
    assert_eq!(changes.len(), 1);
    let change: Change = changes[0].clone();
    let parts: [Option<&str>; 4] = [change.object(), change.place(), change.before(), change.after()];
    assert_eq!(parts, [None, None, Some("< 0 | • >"), Some("< 7 | • >")]);
    let (mut states, mut changed) = (Vec::new(), Vec::new());
    let written: io::Result<()> = slice.write_states(&mut states).and(slice.write_changes(&mut changed));
    written.unwrap();
    assert!(states == text && String::from_utf8_lossy(&changed).contains(&change.to_string()));
    Ok(())
}

#[test]
fn each_kind_of_criterion_picks_its_steps() -> Result<(), Error> {
    let mut trace = pair().trace("search < 0 | 0 > =>! < N | 9 >")?;
    assert_eq!(kept(&mut trace, &Criterion::positions(["1", "2+"])), [1, 2]);
    assert_eq!(kept(&mut trace, &Criterion::positions(vec!["root+".to_owned()]).at(1)), [1]);
    assert_eq!(kept(&mut trace, &Criterion::positions(["2"]).forward()), [2]);
    assert_eq!(kept(&mut trace, &Criterion::explain()), [2]);
    let counts = [Mode::Paper, Mode::Data]
        .map(|mode| trace.slice(&Criterion::positions(["2"]), mode).unwrap().kept_steps().len());
    assert_eq!(counts, [2, 1]);
    for empty in
        [Criterion::positions([""; 0]), Criterion::explain().forward(), Criterion::pattern("< 3 | ? >")]
    {
        assert!(matches!(trace.slice(&empty, Mode::Tight), Err(Error::Faulty(_))), "{empty:?}");
    }
    Ok(())
}

#[test]
fn traces_come_from_listings_files_and_streams() -> Result<(), Error> {
    let listing = "state 0, Pair: < 0 | 0 >\n===[ rl . ]===>\nstate 1, Pair: < 0 | 9 >\n";
    let folder = Folder::new().with("path.txt", listing);
    let trace = pair().trace_listing(folder.path("path.txt"))?;
    trace.save(folder.path("run.rwlt"))?;
    let mut bytes = Vec::new();
    let written: io::Result<()> = trace.write(&mut bytes);
    written.unwrap();
    for mut again in [Trace::open(folder.path("run.rwlt"))?, Trace::read(&bytes[..], &Limits::default())?] {
        assert_eq!(again.state(1).as_deref(), Some("< 0 | 9 >"));
    }
    assert!(matches!(Trace::open(folder.path("path.txt")), Err(Error::Faulty(_))));
    Ok(())
}

#[test]
fn by_default_only_memory_is_limited() {
    let limits = Limits::default();
    let counts: (Option<u64>, Option<usize>) = (limits.max_rewrites, limits.max_states);
    let resources: (Option<usize>, Option<Duration>) = (limits.max_memory, limits.timeout);
    assert_eq!((counts, resources), ((None, None), (Some(2 << 30), None)));
    let threads: Option<NonZeroUsize> = limits.threads;
    assert_eq!(threads, None);
}

#[test]
fn an_assertion_holds_or_its_violation_is_explained() -> Result<(), Error> {
    let held: Watched = pair().watch("rew < 0 | 0 > .", ["< 1 | _ >"])?;
    assert!(matches!(held, Watched::Held { states: 3, calls: 0, .. }), "{held:?}");
    let Watched::Violated(mut trace) = pair().trace("rew < 0 | 0 > .")?.watch(["< 7 | 9 >"])? else {
        panic!("it held")
    };
    let found: Vec<Explanation> = trace.slice(&Criterion::explain(), Mode::Tight)?.explanation();
    let (kind, step, details): (&str, Option<usize>, Vec<Explanation>) =
        (found[0].kind(), found[0].step(), found[0].details());
    assert_eq!((kind, step), ("violation", Some(2)), "{details:?}");
    Ok(())
}

#[test]
fn files_load_in_order_and_their_commands_run_on_request() {
    let folder = Folder::new()
        .with("a.maude", "mod A is pr NAT . op n : -> Nat . eq n = 4 . endfm")
        .with("b.maude", "red n + 1 .");
    let mut specification =
        Specification::load(["a.maude", "b.maude"].map(|name| folder.path(name))).unwrap();
    assert_eq!(specification.warnings()[0].message(), "this should end with `endm`, not `endfm`");
    assert!(specification.run("red n * n").unwrap().ends_with("result NzNat: 16\n"));
    assert!(specification.run_own_commands().unwrap().ends_with("result NzNat: 5\n"));
}

#[test]
fn errors_come_all_at_once_with_their_places() {
    let Err(Error::Faulty(problems)) =
        Specification::from_text("x.maude", "fmod X is\nsort A B\nop a : -> C .\nendfm")
    else {
        panic!("it should not load")
    };
    let places: Vec<_> = problems.iter().map(|problem| problem.location().unwrap()).collect();
    assert_eq!(places, [("x.maude", 2), ("x.maude", 3)]);
    assert_eq!(
        problems[0].to_string(),
        "x.maude:2: missing period at the end of this `sort`\n  write ` .` after `B`"
    );
}

#[test]
fn a_specification_is_still_usable_after_a_mistake_or_a_limit() {
    let text = "fmod LOOP is op f : -> Bool . eq f = not f . endfm";
    let mut specification = Specification::from_text("loop.maude", text).unwrap();
    let mut limits = Limits::default();
    limits.max_rewrites = Some(100);
    specification.set_limits(limits);
    assert!(matches!(specification.run("red g ."), Err(Error::Faulty(_))));
    assert!(
        matches!(specification.run("red f ."), Err(Error::Stopped(problem)) if !problem.notes().is_empty())
    );
    let stopped: Problem = specification.trace("red f .").unwrap().stopped().unwrap();
    let (message, notes): (&str, &[String]) = (stopped.message(), stopped.notes());
    assert!(message.contains("100 rewrites") && !notes.is_empty(), "{stopped}");
    assert!(specification.run("red not true .").unwrap().ends_with("result Bool: false\n"));
}

#[test]
fn edges_say_which_step_needed_which() {
    let text = "mod SUM is pr NAT . sort S . op <_|_> : Nat Nat -> S . var N : Nat .
        rl < 0 | 0 > => < 7 | 0 > .  crl < N | 0 > => < N | N + 1 > if N > 5 . endm";
    let mut trace = Specification::from_text("sum.maude", text).unwrap().trace("rew < 0 | 0 > .").unwrap();
    let mut slice = trace.slice(&Criterion::pattern("< _ | ? >"), Mode::Tight).unwrap();
    let edges: Vec<Edge> = slice.edges();
    let [edge] = &edges[..] else { panic!("{edges:?}") };
    let ends: (usize, usize) = (edge.from(), edge.to());
    let ways: [bool; 3] = [edge.is_value(), edge.is_pattern(), edge.is_condition()];
    let terms: Vec<&str> = edge.terms().collect();
    assert_eq!((ends, ways, terms), ((1, 2), [true, false, true], vec!["< 7 | 0 >"]));
    let mut graph = Vec::new();
    let written: io::Result<()> = slice.write_dot(&mut graph);
    assert!(written.is_ok() && String::from_utf8(graph).unwrap().contains("1 -> 2 [label=\"< 7 | 0 >\"]"));
}

const COUNTER: &str = "mod COUNTER is pr NAT . sort C . op c : Nat -> C . var N : Nat .
    rl [up] : c(N) => c(N + 1) .
    op loop : -> Nat . eq loop = loop .
    endm
    search c(0) =>+ c(N) such that 3 divides N .
    red 6 * 7 .
    rew c(0) .
    parse 1 + 1 .";

fn counter() -> Specification {
    Specification::from_text("counter.maude", COUNTER).unwrap()
}

#[test]
fn terms_and_solutions_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn key<T: Display + Eq + Hash>() {}
    fn handle<T: Debug + Send + Unpin + 'static>() {}
    fn owned<T: Debug + Unpin + 'static>() {}
    fn lazy<T: FusedIterator<Item = Result<Solution, Error>>>() {}
    fn compared<T: PartialEq>() {}
    fn setting<T: Default + Eq + UnwindSafe + RefUnwindSafe>() {}
    let checks: [fn(); 10] = [
        shared::<Term>,
        key::<Term>,
        shared::<Value>,
        compared::<Value>,
        shared::<Solution>,
        handle::<Solutions>,
        lazy::<Solutions>,
        owned::<DetachedSlice>,
        shared::<Cancellation>,
        setting::<Cancellation>,
    ];
    checks.iter().for_each(|check| check());
    let cancellation = Cancellation::default();
    assert!(cancellation == cancellation.clone() && cancellation != Cancellation::default());
}

#[test]
fn a_term_has_a_symbol_a_sort_and_arguments() -> Result<(), Error> {
    let text = "fmod ALL is pr CONVERSION + QID . sorts Even E . subsort Even < E . op z : -> E .
        op up : E -> E [iter] . op _;_ : E E -> E [assoc comm] . op two words : -> E . mb z : Even .
        op <_,_> : E E -> E . op all : Bool Rat Rat Float String Qid E -> E . endfm";
    let mut specification = Specification::from_text("all.maude", text)?;
    let term: Term = specification.evaluate(r#"red all(1 < 2, - (2 ^ 70), 4 / 6, 2.5, "a\377", 'q, z)"#)?;
    let (symbol, sort): (String, &str) = (term.symbol(), term.sort());
    assert_eq!((&*symbol, sort, term.arguments().len()), ("all", "E", 7));
    let values: Vec<Option<Value>> = term.arguments().rev().skip(1).rev().map(|part| part.value()).collect();
    let expected = [
        Value::Bool(true),
        Value::Integer("-1180591620717411303424".to_owned()),
        Value::Fraction("2".to_owned(), "3".to_owned()),
        Value::Float(2.5),
        Value::String(b"a\xff".to_vec()),
        Value::Qid(b"q".to_vec()),
    ];
    assert_eq!(values, expected.map(Some));
    let described = |term: Term| format!("{} {} {}", term.symbol(), term.sort(), term.arguments().len());
    let parts: Vec<String> = term.arguments().skip(2).map(described).collect();
    assert_eq!(parts, ["2/3 PosRat 0", "2.5 FiniteFloat 0", r#""a\377" String 0"#, "'q Qid 0", "z Even 0"]);

    let term = specification.evaluate("parse < up(up(X:E)), z ; two words ; z >")?;
    let [tower, bag] = &term.arguments().collect::<Vec<Term>>()[..] else { panic!("{term:?}") };
    let counts: [Option<String>; 2] = [tower.iterations(), bag.iterations()];
    assert_eq!(
        (counts, term.symbol(), term.value()),
        ([Some("2".to_owned()), None], "<_,_>".to_owned(), None)
    );
    assert_eq!(bag.arguments().map(described).collect::<Vec<_>>(), ["z E 0", "z E 0", "two words E 0"]);
    let variable = tower.arguments().next().unwrap();
    let are_variables: [bool; 2] = [variable.is_variable(), tower.is_variable()];
    assert_eq!((are_variables, described(variable)), ([true, false], "X E 0".to_owned()));
    assert_eq!(specification.evaluate(&format!("parse {term}"))?, term);
    assert_eq!(format!("{tower:>11}"), "  up^2(X:E)");
    assert_eq!(specification.evaluate("red 1 / 0")?.sort(), "[Rat,FindResult]");
    Ok(())
}

#[test]
fn terms_are_equal_modulo_axioms_wherever_they_come_from() -> Result<(), Error> {
    let text = "fmod BAG is pr NAT . sorts A B . op __ : A A -> A [assoc comm] . op f : Nat -> A .
        op none : -> A . op none : -> B . endfm";
    let mut specification = Specification::from_text("bag.maude", text)?;
    let mut bytes = Vec::new();
    specification.trace("red f(1 + 1) f(1)")?.write(&mut bytes).unwrap();
    let stored: Term = Trace::read(&bytes[..], &Limits::default())?.term(1)?;
    let texts = ["f(2) f(1)", "f(1) f(2)", "f(1) f(3)", "f(1) f(2) f(2)", "(none).A", "(none).B"];
    let terms = texts.map(|text| specification.evaluate(&format!("parse {text}")).unwrap());
    assert_eq!(terms.each_ref().map(|term| *term == stored), [true, true, false, false, false, false]);
    assert_eq!(terms.into_iter().chain([stored]).collect::<HashSet<Term>>().len(), 5);
    Ok(())
}

#[test]
fn deep_terms_and_shared_ones_cost_what_they_did_in_the_engine() -> Result<(), Error> {
    let text = "fmod BIG is pr NAT . sort T . op z : -> T . op f : T -> T . op p : T T -> T .
        op __ : T T -> T [assoc] . ops deep wide long : Nat T -> T . var N : Nat . var T : T .
        eq deep(0, T) = T . eq deep(s N, T) = deep(N, f(T)) . eq wide(0, T) = T .
        eq wide(s N, T) = wide(N, p(T, T)) . eq long(0, T) = T . eq long(s N, T) = long(N, T T) . endfm";
    let mut specification = Specification::from_text("big.maude", text)?;
    let [deep, again] = [0, 1].map(|_| specification.evaluate("red deep(100000, z)").unwrap());
    assert!(deep == again && deep.to_string().len() == 300_001);
    let [wide, again] = [0, 1].map(|_| specification.evaluate("red wide(100, z)").unwrap());
    let abridged: String = wide.abridged(20);
    assert!(wide == again && abridged.starts_with("p(p(") && abridged.chars().count() <= 20, "{abridged}");
    let mut limits = Limits::default();
    limits.max_memory = Some(8 << 20);
    specification.set_limits(limits);
    assert!(matches!(specification.evaluate("red long(26, z)"), Err(Error::Stopped(_))));
    Ok(())
}

#[test]
fn each_command_that_gives_a_term_is_evaluated_and_no_other() -> Result<(), Error> {
    let mut specification = counter();
    let commands =
        ["red c(1 + 1)", "rew [2] c(0) .", "frew [3] c(0)", "parse c(1 + 1)", "red in NAT : 2 * 2"];
    let results = commands.map(|command| specification.evaluate(command).unwrap().to_string());
    assert_eq!(results, ["c(2)", "c(2)", "c(3)", "c(1 + 1)", "4"]);
    assert_eq!(specification.evaluate_own_command()?.to_string(), "1 + 1");
    for (command, line) in
        [("red 1 .\nred 2", Some(2)), ("match 1 <=? 1", Some(1)), ("", None), ("red\nx", Some(2))]
    {
        let Err(Error::Faulty(problems)) = specification.evaluate(command) else { panic!("{command}") };
        assert_eq!(problems[0].location(), line.map(|line| ("<command>", line)), "{}", problems[0]);
    }
    assert!(matches!(specification.solutions("red 1"), Err(Error::Faulty(_))));
    assert!(matches!(pair().solutions_of_own_command(), Err(Error::Faulty(_))));
    // A text that defines a module is still there to point into, after others have come and gone.
    specification.evaluate("mod M is sort S . ops a b : -> S .\n rl a => b . endm red a")?;
    specification.evaluate("red b")?;
    assert_eq!(specification.trace("rew a")?.steps()[0].location(), Some(("<command>", 2)));
    Ok(())
}

#[test]
fn an_infinite_search_gives_one_solution_at_a_time() -> Result<(), Error> {
    let mut solutions: Solutions = counter().solutions_of_own_command()?;
    let second: Solution = solutions.nth(1).unwrap()?;
    let numbers: (usize, Option<usize>, Option<usize>) =
        (second.number(), second.state_number(), solutions.state_count());
    assert_eq!(numbers, (2, Some(6), Some(7)));
    let mut limits = Limits::default();
    limits.max_states = Some(10);
    solutions.set_limits(limits);
    let rest: Vec<Result<Solution, Error>> = solutions.collect();
    let [Ok(_), Err(Error::Stopped(problem))] = &rest[..] else { panic!("{rest:?}") };
    assert_eq!(problem.location(), Some(("counter.maude", 5)));
    assert!(problem.notes().last().unwrap().ends_with("`max_states`"), "{problem}");

    let (state, value): (&Term, Option<&Term>) = (second.term(), second.get("N"));
    let bindings: Vec<(&str, &Term)> = second.bindings().collect();
    assert_eq!((state.to_string(), second.get("M")), ("c(6)".to_owned(), None));
    assert_eq!(bindings, [("N", value.unwrap())]);
    let mut trace: Trace = second.trace(&Limits::default())?;
    let steps: Vec<Step> = trace.steps();
    assert_eq!((steps.len(), steps[5].label(), &trace.term(6)?), (6, Some("up"), state));
    assert!(matches!(trace.term(7), Err(Error::Faulty(_))));
    Ok(())
}

#[test]
fn solutions_are_those_that_a_run_prints() -> Result<(), Error> {
    let text = "mod BAG is pr NAT . sort B . subsort Nat < B . op __ : B B -> B [assoc comm] .
        vars X Y : Nat . var B : B . crl X Y => X + Y if X < Y . endm";
    let mut specification = Specification::from_text("bag.maude", text)?;
    for command in [
        "search 1 2 3 4 =>* X B",
        "search [3] 1 2 3 4 =>+ B",
        "search [, 1] 1 2 3 4 =>* X B such that Y := X + 1",
        "search 1 1 =>1 B",
        "match X B <=? 1 2 3",
        "xmatch [4] X Y <=? 1 2 3",
    ] {
        let printed = specification.run(command)?;
        let printed: Vec<&str> = printed.lines().filter(|line| line.contains(" --> ")).collect();
        let solutions: Vec<Solution> = specification.solutions(command)?.collect::<Result<_, _>>()?;
        let bindings = solutions.iter().flat_map(Solution::bindings);
        assert_eq!(bindings.map(|(name, value)| format!("{name} --> {value}")).collect::<Vec<_>>(), printed);
    }
    let part = specification.solutions("xmatch X:Zero X:NzNat <=? 0 2 2")?.next().unwrap()?;
    assert_eq!((part.term().to_string(), part.state_number()), ("0 2".to_owned(), None));
    assert!(part.get("X:NzNat").is_some() && matches!(part.trace(&Limits::default()), Err(Error::Faulty(_))));
    Ok(())
}

#[test]
fn another_thread_cancels_a_run_and_nothing_is_lost() -> Result<(), Error> {
    type Run = fn(&mut Specification) -> Option<Error>;
    let runs: [Run; 5] = [
        |specification| specification.run("red loop").err(),
        |specification| specification.evaluate("rew c(0)").err(),
        |specification| specification.solutions("search c(0) =>! C:C").unwrap().next()?.err(),
        |specification| specification.watch_own_command(["c(N) such that N < 0"]).err(),
        |specification| specification.trace("rew c(0)").unwrap().stopped().map(Error::Stopped),
    ];
    let mut specification = counter();
    for run in runs {
        let (cancellation, mut limits) = (Cancellation::default(), Limits::default());
        limits.cancellation = Some(cancellation.clone());
        specification.set_limits(limits);
        let error = thread::scope(|scope| {
            let running = scope.spawn(|| run(&mut specification));
            thread::sleep(Duration::from_millis(20));
            cancellation.cancel();
            running.join().unwrap()
        });
        let is_cancelled: bool = cancellation.is_cancelled();
        assert!(
            is_cancelled
                && matches!(&error, Some(Error::Stopped(problem)) if problem.message() == "interrupted")
        );
    }
    let mut cut_short = specification.trace("rew c(0)")?;
    assert!(cut_short.slice(&Criterion::pattern("c(?)"), Mode::Tight).is_ok());
    let cancellation = Cancellation::default();
    cancellation.cancel();
    cut_short.set_cancellation(Some(cancellation));
    assert!(matches!(cut_short.watch(["c(N) such that loop > N"]), Err(Error::Stopped(_))));
    specification.set_limits(Limits::default());
    assert_eq!(specification.evaluate("red 1 + 1")?.to_string(), "2");
    Ok(())
}

#[test]
fn a_detached_slice_goes_back_only_to_its_own_trace() -> Result<(), Error> {
    let folder = Folder::new();
    pair().trace_own_command()?.save(folder.path("run.rwlt"))?;
    let mut trace = Trace::open_within(folder.path("run.rwlt"), &Limits::default())?;
    let [left, right]: [DetachedSlice; 2] =
        ["1", "2"].map(|at| trace.slice(&Criterion::positions([at]), Mode::Tight).unwrap().detach());
    assert!(matches!(pair().trace_own_command()?.attach(right), Err(Error::Faulty(_))));
    let mut slice: Slice<'_> = trace.attach(left)?;
    assert_eq!(slice.state(2).as_deref(), Some("< 7 | • >"));
    let (mut page, mut snippet) = (Vec::new(), Vec::new());
    let written: io::Result<()> = slice.write_html(&mut page).and(slice.write_html_snippet(&mut snippet));
    let snippet = String::from_utf8(snippet).unwrap();
    assert!(written.is_ok() && page.starts_with(b"<!doctype html>"));
    assert!(snippet.starts_with("<pre") && snippet.contains("&lt; 0 | 0 &gt;"), "{snippet}");
    Ok(())
}

#[test]
fn a_strategy_gives_its_results_as_solutions() -> Result<(), Error> {
    let mut specification = counter();
    for keyword in ["srewrite", "dsrewrite"] {
        let solutions = specification.solutions(&format!("{keyword} [3] c(0) using (up ; up) +"))?;
        let solutions: Vec<Solution> = solutions.collect::<Result<_, _>>()?;
        let results: Vec<String> = solutions.iter().map(|solution| solution.term().to_string()).collect();
        assert_eq!(results, ["c(2)", "c(4)", "c(6)"]);
        assert_eq!(solutions[1].trace(&Limits::default())?.step_count(), 4);
    }
    Ok(())
}

#[test]
fn a_message_to_the_outside_is_refused_as_a_fault_and_not_as_a_limit() -> Result<(), Error> {
    let text = "load file
        mod HELLO is pr STD-STREAM . op me : -> Oid . endm";
    let mut specification = Specification::from_text("hello.maude", text)?;
    let refused = specification.evaluate(r#"erewrite <> write(stdout, me, "hello")"#);
    let Err(Error::Faulty(problems)) = refused else { panic!("{refused:?}") };
    assert!(problems[0].to_string().contains("external object"), "{}", problems[0]);
    Ok(())
}
