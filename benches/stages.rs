//! Criterion benchmarks of each stage, from parsing to slicing, through the library's public API.
//!
//! `cargo bench --bench stages [-- FILTER]`. The specifications are those of the race, given smaller tasks.

use std::fs;
use std::hint::black_box;
use std::path::{Path, PathBuf};

use criterion::{Criterion as Harness, Throughput, criterion_group, criterion_main};
use rwl::{Criterion, Mode, Specification, Trace};

/// The name of a file in `benches/specs`, and a command for it.
type Task = (&'static str, &'static str);

const REDUCTION: &[Task] = &[
    ("red-black", "reduce shape(fill(3000, 1, leaf)) ."),
    ("lambda", "reduce count(weak(factorial @ church(next(next(next(next(next(next(z)))))))), end) ."),
    ("heaps", "reduce sorted(20) ."),
    ("word-count", "reduce commonest(lines(200, empty), \"\", 0) ."),
    ("pi-digits", "reduce digitSum(500) ."),
    ("determinant", "reduce det(hilbert(0, 25)) ."),
    ("pendulum", "reduce swing(5000, 0.0, < 0.2, 0.0 >) ."),
];

const AC_REWRITING: &[Task] = &[
    ("shortest-paths", "reduce distances(1000) ."),
    ("life", "reduce population(30) ."),
    ("election", "rewrite ring(80, 80) ."),
    ("warehouses", "frewrite [10000] chain(15) ."),
];

const RULES: &[Task] =
    &[("tournament", "rewrite draw(8, 0) ."), ("big-step", "rewrite empty |- fibonacci(13) .")];

const SEARCH: &[Task] = &[
    ("sliding-puzzle", "search [1, 14] [1 2 3] / [4 5 6] / [7 8 gap] =>! B:Board ."),
    ("cache-coherence", "reduce modelCheck({caches(3)}, [] ~ clash) ."),
];

/// The runs that are recorded, replayed and sliced, each with the pattern to observe.
const TRACED: &[(Task, &str)] = &[
    (("red-black", "reduce shape(fill(1000, 1, leaf)) ."), "< _, ? >"),
    (("election", "rewrite ring(80, 80) ."), "done(?)"),
    (("tournament", "rewrite draw(8, 0) ."), "player(?, _)"),
    (("warehouses", "frewrite [10000] chain(15) ."), "stock(0, ?)"),
];

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/specs/{name}.maude"))
}

fn load(name: &str) -> Specification {
    Specification::load([path(name)]).expect("the specification loads")
}

fn parsing(harness: &mut Harness) {
    let mut group = harness.benchmark_group("parsing");
    for name in ["lambda", "shortest-paths", "cache-coherence"] {
        let text = fs::read_to_string(path(name)).expect("the specification can be read");
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| Specification::from_text(name, black_box(&text)).expect("the text loads"));
        });
    }
    let cells: String = (0..5000).map(|cell| format!("[{}, {}] ", cell / 100, cell % 100)).collect();
    let command = format!("parse {cells}.");
    group.throughput(Throughput::Bytes(command.len() as u64));
    group.bench_function("soup-of-5000", |bencher| {
        // A specification keeps the text of each command that it is given, so each round has a new one.
        bencher.iter(|| load("life").run(&command).expect("the soup parses"));
    });
    group.finish();
}

fn running(harness: &mut Harness) {
    let groups =
        [("reduction", REDUCTION), ("ac-rewriting", AC_REWRITING), ("rules", RULES), ("search", SEARCH)];
    for (title, tasks) in groups {
        let mut group = harness.benchmark_group(title);
        for &(name, command) in tasks {
            let mut specification = load(name);
            group.bench_function(name, |bencher| {
                bencher.iter(|| specification.run(command).expect("the command runs"));
            });
        }
        group.finish();
    }
}

fn tracing(harness: &mut Harness) {
    for &((name, command), pattern) in TRACED {
        let mut specification = load(name);
        let mut record = || specification.trace(command).expect("the command is recorded");
        let (mut trace, criterion) = (record(), Criterion::pattern(pattern));
        let steps = trace.step_count();
        let mut group = harness.benchmark_group(format!("traced/{name}"));
        // Backward, so that each state is replayed from a checkpoint and not from the one before.
        group.bench_function("replay-16-states", |bencher| {
            bencher.iter(|| (0..16).rev().map(|part| trace.state(steps * part / 16)).collect::<Vec<_>>());
        });
        group.throughput(Throughput::Elements(steps as u64));
        group.bench_function("recording", |bencher| bencher.iter(&mut record));
        for (title, mode) in [("slicing-tight", Mode::Tight), ("slicing-paper", Mode::Paper)] {
            group.bench_function(title, |bencher| {
                bencher.iter(|| trace.slice(&criterion, mode).expect("the pattern matches").state(0));
            });
        }
        group.finish();
    }
}

/// The trace files that the tests keep: each is opened, and sliced from the whole of its last state.
fn saved(harness: &mut Harness) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/traces");
    let entries = fs::read_dir(folder).expect("the folder can be read").flatten();
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "rwlt"));
    files.sort();
    let everything = Criterion::positions(["root+"]);
    for file in files {
        let open = || Trace::open(&file).expect("the trace opens");
        let mut group =
            harness.benchmark_group(format!("saved/{}", file.file_stem().unwrap_or_default().display()));
        group.bench_function("opening", |bencher| bencher.iter(open));
        let mut trace = open();
        group.bench_function("slicing", |bencher| {
            bencher.iter(|| trace.slice(&everything, Mode::Tight).expect("the root is there").state(0));
        });
        group.finish();
    }
}

criterion_group! {
    name = stages;
    config = Harness::default().sample_size(20);
    targets = parsing, running, tracing, saved
}
criterion_main!(stages);
