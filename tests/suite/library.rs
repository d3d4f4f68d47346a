//! The public interface of the crate. A program that was written against it must work with every later release, so
//! these tests use all of it, with its types spelled out. They may be added to, but never changed to follow the code.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;
use std::{fs, io};

use rwl::{
    Change, Criterion, Edge, Error, Explanation, Limits, Mode, Problem, Slice, Specification, Step, Trace,
    Watched,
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
