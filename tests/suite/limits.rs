//! Runs that never end, and output that goes nowhere.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};

use crate::support::{Folder, Output, capped, finish, run};

const ENDLESS: &str = "mod ENDLESS is
  protecting NAT .
  sort State .
  op at : Nat -> State .
  ops spin deeper : Nat -> Nat .
  var N : Nat .
  eq [again] : spin(N) = spin(N + 1) .
  eq deeper(N) = 1 + deeper(N + 1) .
  rl [step] : at(N) => at(N + 1) [print N] .
endm
";

#[track_caller]
fn assert_stopped(output: &Output, message: &str, culprit: &str) {
    assert_eq!((output.code, output.messages()), (3, vec![message]), "{}", output.err);
    assert!(output.err.contains("the run had made ") && output.err.contains(culprit), "{}", output.err);
}

#[test]
fn each_limit_stops_the_run_and_names_the_loop() {
    let stopped = |command, flag, value| run(ENDLESS, &["-e", command, "-e", "red 1", flag, value]);
    let output = stopped("red spin(0)", "--max-rewrites", "1000");
    assert_stopped(&output, "error: stopped at the limit of 1,000 rewrites", "spec.maude:7  eq [again] :");
    assert_eq!(output.results(), [""; 0], "no later command runs");
    let output = stopped("search at(0) =>! S:State", "--max-states", "50");
    assert_stopped(&output, "error: stopped at the limit of 50 states", "spec.maude:9  rl [step] :");
    let output = stopped("red deeper(0)", "--max-memory", "50M");
    assert_stopped(&output, "error: stopped at the limit of 50 MB of memory", "spec.maude:8  eq deeper(N)");
    let output = stopped("rew at(0)", "--timeout", "1");
    assert_eq!((output.code, output.messages()), (3, vec!["error: stopped at the time limit"]));
}

#[test]
fn a_recursion_through_conditions_is_stopped_and_named_though_nothing_fires() {
    let spec = "mod M is pr NAT . sorts Low Top . subsort Low < Top . ops a b : -> Top . op f : Nat -> Nat .
        ceq f(N:Nat) = 1 if f(N:Nat) = 0 .
        cmb a : Low if a : Low .
        crl b => b if b => 1 .
        subsort Nat < Top . endm";
    for (command, line) in [("red f(1)", 2), ("red a", 3), ("rew b", 4)] {
        let culprit = format!("in the conditions of:\n      spec.maude:{line}  ");
        for traced in [&[][..], &["--record", "run.rwlt"]] {
            let output = run(spec, &[&["-e", command, "--max-memory", "80M"], traced].concat());
            assert_stopped(&output, "error: stopped at the limit of 80 MB of memory", &culprit);
        }
    }
    let output = run(spec, &["-e", "red f(1)", "--timeout", "0"]);
    assert_stopped(&output, "error: stopped at the time limit", "spec.maude:2");
}

#[test]
fn counts_are_grouped_and_a_limit_may_be_written_so() {
    let output = run(ENDLESS, &["-e", "red spin(0)", "--max-rewrites", "3,000"]);
    assert_stopped(&output, "error: stopped at the limit of 3,000 rewrites", " 1,500 × spec.maude:7");
}

#[test]
fn the_time_limit_also_stops_the_printing_of_a_result() {
    let spec = "fmod TREE is pr NAT . sort T . op l : -> T . op n : T T -> T . op full : Nat -> T .
        eq full(0) = l . eq full(s N:Nat) = n(full(N:Nat), full(N:Nat)) . endfm
        red full(60) .";
    assert_stopped(&run(spec, &["--timeout", "1"]), "error: stopped at the time limit", "eq full(s N:Nat)");
}

#[test]
fn a_run_within_its_limits_ends_as_usual() {
    let flags = ["-e", "search [1] at(0) =>* at(9)", "--max-states", "10", "--max-rewrites", "18"];
    assert!(run(ENDLESS, &flags).success().contains("Solution 1 (state 9)"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_limit_on_memory_is_below_the_systems() {
    let folder = Folder::new().with("spec.maude", ENDLESS);
    let output = finish(capped(600_000, &folder.path(""), &["run", "spec.maude", "-e", "red deeper(0)"]), "");
    assert_stopped(&output, "error: stopped at the limit of 195 MB of memory", "eq deeper(N)");
}

/// Starts a run and reads its first lines, so that it is surely under way.
fn started(folder: &Folder, commands: &str, lines: usize) -> (Child, impl Read + use<>) {
    let mut run = folder.command(&["run", "spec.maude", "--timeout", "120", "-e", commands]);
    let mut child = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    assert_eq!(out.by_ref().lines().take(lines).count(), lines);
    (child, out)
}

#[test]
#[cfg(unix)]
fn ctrl_c_stops_the_run() {
    let folder = Folder::new().with("spec.maude", ENDLESS);
    let (child, _out) = started(&folder, "red spin(0)", 2);
    crate::support::interrupt(&child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(output.stderr.starts_with(b"error: interrupted"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new().with("spec.maude", ENDLESS);
    for commands in ["search at(0) =>* S:State", "set print attribute on .\nrew at(0)"] {
        let (child, out) = started(&folder, commands, 5);
        drop(out);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
    }
}

/// Flags for each way to print a result.
const REPORTS: [&str; 7] = [
    "",
    "--trace",
    "--positions",
    "--slice=1 --format=json",
    "--slice=1 --format=html",
    "--slice=1 --format=summary",
    "--slice=1 --program",
];

/// Writes a report of a short run to `out`, and gives the exit code and standard error.
fn report_to(out: impl Into<Stdio>, flags: &str) -> (Option<i32>, String) {
    let folder = Folder::new().with("spec.maude", ENDLESS);
    let mut run = folder.command(&["run", "spec.maude", "-e", "rew [3] at(0)"]);
    let output = run.args(flags.split_whitespace()).stdout(out).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
fn no_report_minds_a_closed_pipe() {
    for flags in REPORTS {
        let (_, writer) = std::io::pipe().unwrap();
        assert_eq!(report_to(writer, flags), (Some(0), String::new()), "{flags}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for flags in REPORTS {
        let (code, err) = report_to(std::fs::File::options().write(true).open("/dev/full").unwrap(), flags);
        assert!(
            code == Some(1) && err.starts_with("error: cannot write the output: No space left"),
            "{flags}: {err}"
        );
    }
}

#[test]
fn a_multiset_that_doubles_at_each_step_is_stopped_at_the_limit_on_memory() {
    let spec = "mod M is sorts Bag Box . op a : -> Bag . op __ : Bag Bag -> Bag [assoc comm] .
        op box : Bag -> Box . rl [double] : box(B:Bag) => box(B:Bag B:Bag) . endm rew box(a) .";
    let output = run(spec, &["--max-memory", "20M"]);
    assert_stopped(&output, "error: stopped at the limit of 20 MB of memory", "rl [double]");
}
