//! `--record`, `rwl slice` and `rwl bench`, and the promise that old files open.

use std::fs;
use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use crate::support::{Folder, assert_fixture, root, rwl};

const SAMPLER: &str = include_str!("../fixtures/traces/sampler.maude");
/// Recorded in version 1 of the format. They must never be recorded again.
const SAMPLES: [&str; 6] = ["equations", "rules", "variables", "search", "counterexample", "stopped"];
/// Likewise in version 2.
const SAMPLES_2: [&str; 5] = ["floats", "strategy", "descent", "external", "witness"];
const SUM: &str =
    "fmod M is pr NAT . op f : Nat -> Nat . eq [twice] : f(N:Nat) = N:Nat + N:Nat . endfm red f(f(3)) .";
const LOOP: &str =
    "mod M is pr NAT . sort S . op c : Nat -> S . rl [tick] : c(N:Nat) => c(s N:Nat) . endm rew c(0) .";

fn sample(name: &str) -> String {
    format!("tests/fixtures/traces/{name}.rwlt")
}

/// A folder with the trace of `spec` as `run.rwlt`, and that file's bytes.
fn recorded(spec: &str) -> (Folder, Vec<u8>) {
    let folder = Folder::new().with("spec.maude", spec);
    folder.rwl(&["run", "spec.maude", "--record", "run.rwlt"]).success();
    let bytes = fs::read(folder.path("run.rwlt")).unwrap();
    (folder, bytes)
}

/// The file with a text in its contents replaced, and sealed again as the specification of the format says.
fn resealed(file: &[u8], old: &str, new: &str) -> Vec<u8> {
    let mut contents = Vec::new();
    GzDecoder::new(&file[12..]).read_to_end(&mut contents).unwrap();
    let at = contents.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
    contents.splice(at..at + old.len(), new.bytes());
    let mut encoder = GzEncoder::new(file[..12].to_vec(), Compression::default());
    encoder.write_all(&contents).unwrap();
    let body = encoder.finish().unwrap();
    [&body[..], &(body.len() as u64).to_le_bytes(), &crc32fast::hash(&body).to_le_bytes()].concat()
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_counterexample_gives_the_json_of_the_live_run_once_its_source_is_gone() {
    let folder = Folder::new().with("webmail.rwl", fs::read(root().join("examples/webmail.rwl")).unwrap());
    let reports: [&[&str]; 3] = [
        &["--observe", "browser(bob, _, ?, _)", "--format", "json"],
        &["--explain", "--format", "json", "--sorts"],
        &["--explain", "--program"],
    ];
    let live = reports.map(|flags| {
        folder.rwl(&[&["run", "webmail.rwl", "--record", "run.rwlt"], flags].concat()).success()
    });
    fs::remove_file(folder.path("webmail.rwl")).unwrap();
    assert_eq!(reports.map(|flags| folder.rwl(&[&["slice", "run.rwlt"], flags].concat()).success()), live);
    folder.rwl(&["bench", "run.rwlt"]).success();
}

#[test]
fn every_kind_of_run_reports_from_its_file_as_it_does_live() {
    let folder = Folder::new().with("spec.maude", SAMPLER);
    for command in ["1", "2", "3", "4", "5"] {
        let flags = ["--slice", "root+", "--format", "json", "--detail", "all", "--full", "--sorts"];
        let live = folder.rwl(
            &[&["run", "spec.maude", "--command", command, "--record", "run.rwlt"], &flags[..]].concat(),
        );
        assert_eq!(folder.rwl(&[&["slice", "run.rwlt"], &flags[..]].concat()).success(), live.success());
    }
}

#[test]
fn files_of_version_1_give_the_states_that_were_recorded() {
    assert_fixture("traces/states.txt", &states_of(&SAMPLES));
}

#[test]
fn files_of_version_2_give_the_states_that_were_recorded_and_can_be_sliced() {
    assert_fixture("traces/states-2.txt", &states_of(&SAMPLES_2));
    let slice = |name, position| rwl(&["slice", &sample(name), position, "--verify", "3"]).success();
    assert!(slice("floats", "1").contains("fall(2, 1.0e+1, •)"));
    assert!(slice("strategy", "1").contains("pair(0, •)"));
    assert!(slice("descent", "root").contains("ask(3, •)"));
    rwl(&["bench", &sample("floats"), &sample("descent"), &sample("external")]).success();
}

fn states_of(samples: &[&str]) -> String {
    let mut states = String::new();
    for &name in samples {
        let mut trace = rwl::Trace::open(root().join(sample(name))).unwrap();
        assert_eq!(trace.stopped().is_some(), name == "stopped");
        states += &format!("{name}\n");
        for number in 0..=trace.step_count() {
            states += &format!("  {}\n", trace.state(number).unwrap());
        }
    }
    states
}

#[test]
fn files_of_version_1_can_be_sliced_and_explained() {
    rwl(&["slice", &sample("rules"), "1+,2", "3", "--verify", "3"]).success();
    assert!(rwl(&["slice", &sample("search"), "--explain"]).success().contains("cell('a, 1/2)"));
    assert!(rwl(&["slice", &sample("counterexample"), "--explain"]).success().contains("the loop"));
}

#[test]
fn the_engine_still_takes_the_steps_of_the_recorded_traces() {
    let files = SAMPLES.map(sample);
    let printed = rwl(&[&["bench"], &files.each_ref().map(String::as_str)[..]].concat()).success();
    for figure in ["takes the same", "without recording", "with recording", "in memory", "in the file"] {
        assert_eq!(printed.matches(figure).count(), SAMPLES.len(), "{printed}");
    }
}

#[test]
fn bench_names_the_first_step_that_differs() {
    let (folder, file) = recorded(SUM);
    let folder =
        folder.with("other.rwlt", resealed(&file, r#"{"builtin":"add"}"#, r#"{"builtin":"multiply"}"#));
    // Opening takes the steps from the file, and never from the engine.
    assert!(folder.rwl(&["slice", "other.rwlt"]).success().contains("4  12\n"));
    let output = folder.rwl(&["bench", "other.rwlt", "run.rwlt"]);
    assert_eq!(
        (output.code, output.messages()),
        (1, vec!["error: in `other.rwlt`, step 2 differs from the recording"])
    );
    assert!(
        output.err.contains("recorded: builtin at 1: 3 + 3 → 6\n") && output.err.contains("3 + 3 → 9\n"),
        "{}",
        output.err
    );
    assert!(output.out.starts_with("run.rwlt: the engine takes the same 4 steps\n"));
}

#[test]
fn bench_compares_the_steps_of_conditions() {
    let (folder, file) = recorded(
        "fmod M is pr NAT . op f : Nat -> Nat . ceq f(N:Nat) = 1 if N:Nat + N:Nat > 0 . endfm red f(3) .",
    );
    let folder =
        folder.with("run.rwlt", resealed(&file, r#"{"builtin":"add"}"#, r#"{"builtin":"multiply"}"#));
    let output = folder.rwl(&["bench", "run.rwlt"]);
    assert_eq!(
        (output.code, output.messages()),
        (1, vec!["error: in `run.rwlt`, step 1 differs from the recording"])
    );
    assert!(output.err.contains("other steps in its conditions"), "{}", output.err);
}

#[test]
fn bench_notices_a_run_that_now_ends_sooner_or_later() {
    let (folder, file) = recorded(&LOOP.replace("rew", "rew [3]"));
    for (bound, step, note) in [("2", 3, "now:      no more steps"), ("null", 4, "recorded: no more steps")] {
        fs::write(folder.path("run.rwlt"), resealed(&file, r#""bound":3"#, &format!(r#""bound":{bound}"#)))
            .unwrap();
        let output = folder.rwl(&["bench", "run.rwlt"]);
        assert_eq!(output.code, 1);
        assert!(
            output.err.contains(&format!("step {step} differs")) && output.err.contains(note),
            "{}",
            output.err
        );
    }
}

#[test]
fn a_file_that_is_cut_damaged_newer_or_no_trace_says_so() {
    let (folder, file) = recorded(SUM);
    let changed = |at: usize, byte: u8| [&file[..at], &[byte], &file[at + 1..]].concat();
    let cases = [
        (file[..5].to_vec(), "is cut short"),
        (file[..file.len() / 2].to_vec(), "is cut short"),
        (file[..file.len() - 1].to_vec(), "is cut short"),
        (changed(200, !file[200]), "is damaged"),
        (changed(file.len() - 1, !file[file.len() - 1]), "is damaged"),
        ([&file[..5], &file[6..]].concat(), "is damaged"),
        (changed(8, 3), "has version 3 of the trace format"),
        (SUM.into(), "is not a trace file"),
        (Vec::new(), "is not a trace file"),
        (
            resealed(&file, r#""place":[1,"#, r#""place":[9,"#),
            "is not valid: it names a place outside its sources",
        ),
    ];
    for (bytes, message) in cases {
        fs::write(folder.path("run.rwlt"), bytes).unwrap();
        for subcommand in ["slice", "bench", "step", "view"] {
            let output = folder.rwl(&[subcommand, "run.rwlt"]);
            assert!(
                output.code == 1 && output.messages().len() == 1 && output.err.contains(message),
                "{output:?}"
            );
        }
    }
}

#[test]
fn a_run_that_reaches_a_limit_leaves_a_trace_of_what_ran() {
    let folder = Folder::new().with("spec.maude", LOOP);
    let output = folder.rwl(&["run", "spec.maude", "--max-rewrites", "500", "--record", "run.rwlt"]);
    assert_eq!((output.code, output.out.as_str()), (3, "Saved 500 rule steps in run.rwlt.\n"));
    let output = folder.rwl(&["slice", "run.rwlt", "1", "--at", "3"]);
    let warning = "warning: the recorded run did not end: it was stopped at the limit of 500 rewrites";
    assert_eq!((output.code, output.messages()), (0, vec![warning]));
    assert!(output.out.contains("Kept 3 of 500") && output.err.contains("[tick]"), "{output:?}");
    folder.rwl(&["bench", "run.rwlt"]).success();
}

#[test]
fn a_search_or_a_model_check_that_is_stopped_leaves_the_way_to_where_it_was() {
    let spec = "load model-checker
        mod M is inc MODEL-CHECKER . op c : Nat -> State . op p : -> Prop . op spin : Nat -> Nat .
          rl c(N:Nat) => c(s N:Nat) . eq c(N:Nat) |= p = true . eq spin(N:Nat) = spin(s N:Nat) . endm";
    let folder = Folder::new().with("spec.maude", spec);
    for (command, limit, number, state) in [
        ("search c(0) =>! S:State", "--max-states=40", 39, "c(39)"),
        ("search c(0) =>* c(7) such that spin(0) = 1", "--max-rewrites=500", 7, "c(7)"),
        ("red modelCheck(c(0), [] p)", "--max-states=40", 39, "c(39)"),
        ("search c(spin(0)) =>! S:State", "--max-rewrites=500", 1_000_000, "c(spin(1000000))"),
    ] {
        assert_eq!(folder.rwl(&["run", "spec.maude", "-e", command, limit, "--record", "run.rwlt"]).code, 3);
        let mut trace = rwl::Trace::open(folder.path("run.rwlt")).unwrap();
        assert!(trace.stopped().is_some(), "{command}");
        assert_eq!((trace.step_count(), trace.state(number).as_deref()), (number, Some(state)), "{command}");
        if number < 100 {
            folder.rwl(&["bench", "run.rwlt"]).success();
        }
    }
}

#[test]
fn a_path_whose_command_is_about_other_states_is_saved_without_its_question() {
    let path = "state 0, S: c(0)\n===[ rl [tick] . ]===>\nstate 1, S: c(1)\n";
    let folder = Folder::new().with("spec.maude", LOOP).with("path.txt", path);
    let flags = ["--from", "path.txt", "-e", "search 0 =>* N:Nat", "--record", "run.rwlt"];
    folder.rwl(&[&["run", "spec.maude"], &flags[..]].concat()).success();
    assert!(folder.rwl(&["slice", "run.rwlt", "1"]).success().contains("Kept 1 of 1 step"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_leaves_a_trace_of_what_ran() {
    use std::process::Stdio;

    let folder = Folder::new().with("spec.maude", LOOP);
    let mut command = folder.command(&["run", "spec.maude", "--record", "run.rwlt"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    // Loading takes a small part of this much processor time, in ticks.
    let ticks = || {
        fs::read_to_string(format!("/proc/{}/stat", child.id()))
            .unwrap()
            .split(' ')
            .nth(13)?
            .parse::<u32>()
            .ok()
    };
    while ticks() < Some(60) {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    crate::support::interrupt(&child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let mut trace = rwl::Trace::open(folder.path("run.rwlt")).unwrap();
    assert!(trace.stopped().unwrap().message().ends_with("it was interrupted"));
    assert_eq!(trace.state(100).as_deref(), Some("c(100)"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_write_that_fails_is_an_error_and_leaves_the_old_file() {
    let (folder, old) = recorded(SUM);
    let mut command = std::process::Command::new("sh");
    let limited = "trap '' XFSZ; ulimit -f 4; exec \"$0\" run spec.maude -e 'red f(1)' --record run.rwlt";
    command.args(["-c", limited, env!("CARGO_BIN_EXE_rwl")]).current_dir(folder.path(""));
    let output = crate::support::finish(command, "");
    assert!(
        output.code == 1 && output.err.starts_with("error: cannot save the trace as `run.rwlt`"),
        "{output:?}"
    );
    assert_eq!(fs::read(folder.path("run.rwlt")).unwrap(), old);
    assert_eq!(names(&folder), ["run.rwlt", "spec.maude"]);
    let output = folder.rwl(&["run", "spec.maude", "--record", "/dev/full"]);
    assert_eq!(output.messages(), ["error: cannot save the trace as `/dev/full`: the disk is full"]);
}

#[test]
fn a_destination_that_cannot_be_used_is_refused_before_the_run() {
    let folder = Folder::new().with("spec.maude", LOOP);
    for (path, message) in [
        ("no/run.rwlt", "no such folder"),
        (".", "it is a folder"),
        ("spec.maude", "is not a trace"),
        ("-", "names none"),
    ] {
        let output = folder.rwl(&["run", "spec.maude", "--record", path]);
        assert!(output.code == 1 && output.err.contains(message), "{output:?}");
    }
    assert_eq!(names(&folder), ["spec.maude"]);
}

#[test]
fn a_trace_given_as_a_specification_is_named_for_what_it_is() {
    let (folder, _) = recorded(SUM);
    for arguments in [&["run", "run.rwlt"][..], &["step", "run.rwlt", "--command", "1"]] {
        assert_eq!(folder.rwl(arguments).messages(), ["error: `run.rwlt` is a trace, not a specification"]);
    }
}

#[test]
fn deep_terms_and_conditions_and_large_multisets_are_saved_in_linear_space() {
    let spec = "fmod M is pr SET{Nat} . sort T . op z : -> T . op w : T -> T . op deep : Nat -> T .
                  op nest : Nat -> Nat . op fill : Nat Set{Nat} -> Set{Nat} . vars M N : Nat . vars R S : Set{Nat} .
                  eq deep(0) = z . eq deep(s N) = w(deep(N)) .
                  eq nest(0) = 0 . ceq nest(s N) = s M if M := nest(N) .
                  eq fill(0, S) = S . ceq fill(s N, S) = fill(N, R) if R := (N, S) . endfm";
    let folder = Folder::new().with("spec.maude", spec);
    for command in ["red deep(100000) == z", "red nest(100000)", "red | fill(2000, empty) |"] {
        folder.rwl(&["run", "spec.maude", "-e", command, "--record", "run.rwlt"]).success();
        assert!(fs::metadata(folder.path("run.rwlt")).unwrap().len() < 1 << 20, "{command}");
        assert!(rwl::Trace::open(folder.path("run.rwlt")).unwrap().step_count() > 0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_trace_sent_down_a_pipe_has_it_to_itself() {
    let folder = Folder::new().with("spec.maude", "red 6 * 7 .");
    let piped = |flags: &[&str]| {
        folder.command(&[&["run", "spec.maude", "--record", "/dev/stdout"], flags].concat()).output().unwrap()
    };
    let (trace, refused) = (piped(&[]), piped(&["--trace"]));
    assert_eq!((trace.status.code(), refused.status.code(), refused.stdout.len()), (Some(0), Some(1), 0));
    assert!(
        folder
            .with("piped.rwlt", trace.stdout)
            .rwl(&["slice", "piped.rwlt", "root"])
            .success()
            .contains("42")
    );
}

#[test]
fn the_operators_of_maude_3_5_are_recorded_saved_and_sliced() {
    let spec = r#"mod GATE is
          protecting STRING-OPS + INITIAL-EQUALITY-PREDICATE .
          sorts Visit Badge .
          op badge : String Nat -> Badge .
          ops waiting admitted : String Badge Nat -> Visit .
          op checked : String Bool Nat -> Visit .
          var Name : String .  var B : Badge .  var Noise : Nat .
          crl [admit] : waiting(Name, B, Noise) => admitted(trim(Name), B, Noise)
            if startsWith(trimStart(Name), "A") /\ endsWith(trimEnd(Name), "a") /\ isBlank(substr(Name, 0, 1)) .
          rl [check] : admitted(Name, B, Noise) => checked(Name, B .=. badge(Name, 1), Noise) .
        endm
        rew waiting(" Ada ", badge("Ada", N:Nat), 77) ."#;
    let folder = Folder::new().with("spec.maude", spec);
    assert_eq!(folder.rwl(&["run", "spec.maude"]).results(), [r#"Visit: checked("Ada", N:Nat .=. 1, 77)"#]);
    folder.rwl(&["run", "spec.maude", "--record", "gate.rwlt"]).success();
    let flags = ["--slice", "2+", "--verify", "--format", "json"];
    let [live, reopened] = [["run", "spec.maude"], ["slice", "gate.rwlt"]]
        .map(|source| folder.rwl(&[&source[..], &flags].concat()).success());
    assert_eq!(live, reopened);
    let report: serde_json::Value = serde_json::from_str(&live).unwrap();
    assert_eq!(report["initial"]["slice"], r#"waiting(" Ada ", badge("Ada", N:Nat), •)"#);
}
