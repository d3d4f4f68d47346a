//! `rwl repl`, driven from a pipe, and `rwl FILE`.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout, Stdio};

use crate::support::{Folder, Output, assert_fixture, finish, variants};

const BANK: &str = include_str!("../fixtures/stepper/bank.maude");
const RACE: &str = "mod RACE is pr NAT . sort Lane . op at : Nat -> Lane . op _|_ : Lane Lane -> Lane .
    rl [walk] : at(N:Nat) => at(N:Nat + 1) . rl [leap] : at(N:Nat) => at(N:Nat * 3) . endm\n";

fn folder() -> Folder {
    Folder::new().with("bank.maude", BANK).with("race.maude", RACE)
}

fn repl(folder: &Folder, arguments: &[&str], input: &str) -> Output {
    finish(folder.command(&[&["repl"], arguments].concat()), input)
}

/// What the last line of `input` prints.
#[track_caller]
fn last_answer(folder: &Folder, file: &str, input: &str) -> String {
    let earlier = repl(folder, &[file], input.rsplit_once('\n').map_or("", |(earlier, _)| earlier)).success();
    repl(folder, &[file], input).success().strip_prefix(&earlier).unwrap().to_owned()
}

/// A prompt whose input stays open, so that a test can act between two entries.
struct Conversation {
    process: Child,
    out: BufReader<ChildStdout>,
}

impl Conversation {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let mut command = folder.command(&[&["repl"], arguments].concat());
        let mut process =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self { out: BufReader::new(process.stdout.take().unwrap()), process }
    }

    /// Types these lines, and gives all that they print.
    fn say(&mut self, lines: &str) -> String {
        writeln!(self.process.stdin.as_ref().unwrap(), "{lines}\nhelp popd").unwrap();
        let printed = (&mut self.out).lines().map(Result::unwrap);
        printed.take_while(|line| !line.starts_with("popd: ")).map(|line| line + "\n").collect()
    }

    /// The exit code, and all the messages.
    fn end(self) -> (Option<i32>, String) {
        let output = self.process.wait_with_output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    }
}

#[track_caller]
fn script(name: &str, input: &str, code: i32) {
    let output = repl(&folder(), &["bank.maude"], input);
    assert_fixture(
        &format!("prompt/{name}.out"),
        &format!("{}--- standard error\n{}", output.out, output.err),
    );
    assert_eq!(output.code, code);
}

#[test]
fn it_takes_maudes_habits_and_questions() {
    script("habits", include_str!("../fixtures/prompt/habits.txt"), 0);
}

#[test]
fn a_mistake_costs_only_its_own_entry() {
    script("mistakes", include_str!("../fixtures/prompt/mistakes.txt"), 1);
}

#[test]
fn a_piped_file_prints_what_running_it_does_in_any_encoding() {
    let (folder, spec) =
        (folder(), format!("{BANK}{RACE}search [2] at(1)\n=>+ L:Lane .\ncont 1 .\nshow path 3 .\n"));
    let folder = folder.with("spec.maude", &spec);
    let expected = folder.rwl(&["run", "spec.maude"]).success();
    for (name, bytes) in variants(&spec) {
        assert_eq!(finish(folder.command(&["repl"]), bytes).success(), expected, "{name}");
    }
}

#[test]
fn a_question_gets_the_report_that_its_flag_gives() {
    let folder = folder();
    for (question, flags) in [
        ("why 3.2", &["--slice", "3.2"][..]),
        ("why", &["--slice", "root+"]),
        ("why acct(bob, ?) .", &["--observe", "acct(bob, ?)"]),
        ("why 2.2, 3.2 --mode paper --verify", &["--slice", "2.2,3.2", "--mode", "paper", "--verify"]),
        ("why --observe 'acct(ann, ?)' --format json", &["--observe", "acct(ann, ?)", "--format", "json"]),
        ("explain", &["--explain"]),
        ("positions --at 1", &["--positions", "--at", "1"]),
        ("trace", &["--trace"]),
    ] {
        let expected = folder.rwl(&[&["run", "bank.maude"], flags].concat()).success();
        assert_eq!(last_answer(&folder, "bank.maude", question), expected, "{question}");
        // The second question finds the run recorded.
        assert_eq!(last_answer(&folder, "bank.maude", &format!("why 1\n{question}")), expected, "{question}");
    }
}

#[test]
fn a_question_is_about_the_solution_printed_last() {
    let (folder, search) = (folder(), "search [2] at(2) =>+ L:Lane .");
    for (typed, number) in [("", "2"), ("continue 3 .\n", "5"), ("why 1\nsolution 1\n", "1")] {
        let expected =
            folder.rwl(&["run", "race.maude", "-e", search, "--solution", number, "--slice", "1"]).success();
        assert_eq!(last_answer(&folder, "race.maude", &format!("{search}\n{typed}why 1")), expected);
    }
}

#[test]
fn the_trace_of_a_continued_run_ends_in_the_result_that_was_shown() {
    let folder = folder();
    for (command, first, more) in
        ["rew", "frew"].into_iter().flat_map(|command| [(command, 1, 1), (command, 2, 3), (command, 4, 2)])
    {
        let input = format!("{command} [{first}] at(2) | (at(5) | at(7)) .\ncont {more} .\ncont 3 .\n");
        let shown = repl(&folder, &["race.maude"], &input).success();
        let report = last_answer(&folder, "race.maude", &format!("{input}trace --show states"));
        let numbers = |line: &str| {
            line.split("at(")
                .skip(1)
                .map(|rest| rest.split(')').next().unwrap().to_owned())
                .collect::<Vec<_>>()
        };
        let reduced = format!("red {} .", shown.trim_end().rsplit(": ").next().unwrap());
        let result = folder.rwl(&["run", "race.maude", "-e", &reduced]);
        let last =
            report.lines().find(|line| line.trim_start().starts_with(&format!("{}  ", first + more + 3)));
        assert_eq!(last.map(numbers), Some(numbers(result.results()[0])), "{input}{report}");
    }
}

#[test]
fn a_saved_run_holds_the_modules_that_were_typed() {
    let folder = folder();
    let printed = repl(&folder, &[], &format!("{RACE}rew [2] at(2) .\nsave \"a run.rwlt\"\nwhy 1")).success();
    let sliced = folder.rwl(&["slice", "a run.rwlt", "1"]).success();
    assert!(printed.ends_with(&format!("Saved 2 rule steps in a run.rwlt.\n{sliced}")), "{printed}");
    assert!(sliced.contains("leap  <input 1>:2"), "{sliced}");
}

#[test]
fn each_command_has_the_limits_to_itself_and_a_stopped_run_can_be_stepped() {
    let input = "rew at(1) .\nstep\nnext 2\nquit\nrew [40] at(0) | at(0) .\nred 1 + 1 .";
    let output = repl(&folder(), &["race.maude", "--max-rewrites", "100"], input);
    assert_eq!((output.code, output.messages()), (1, vec!["error: stopped at the limit of 100 rewrites"]));
    assert!(output.out.contains("2  at(6)\n"), "{}", output.out);
    assert_eq!(output.results().len(), 2);
}

#[test]
fn a_stopped_search_keeps_its_solutions_and_paths() {
    let input =
        "search at(2) =>+ at(6) .\nshow path labels 2 .\nwhy 1\ncont 1 .\nsearch [1] at(0) =>1 L:Lane .";
    let output = repl(&folder(), &["race.maude", "--max-states", "20"], input);
    let stop = "error: stopped at the limit of 20 states";
    assert_eq!(output.messages(), [stop, "error: the last run was stopped, so it cannot go on"]);
    for answer in ["\nleap\n", "Observing `6` at 1", "L:Lane --> at(1)"] {
        assert!(output.out.contains(answer), "{}", output.out);
    }
}

#[test]
fn a_faulty_module_does_not_keep_a_run_from_going_on() {
    let output = repl(&folder(), &["race.maude"], "rew [1] at(2) .\nfmod B is pr LOST . endfm\ncont 1 .");
    assert_eq!((output.results(), output.messages().len()), (vec!["Lane: at(3)", "Lane: at(9)"], 1));
}

#[test]
fn a_solution_of_a_strategy_is_asked_about_as_one_of_a_search() {
    let (folder, command) = (folder(), "srew [1] at(2) using walk | leap ; leap .");
    let expected =
        folder.rwl(&["run", "race.maude", "-e", command, "--solution", "2", "--slice", "1"]).success();
    assert!(expected.contains("at(18)"), "{expected}");
    assert_eq!(last_answer(&folder, "race.maude", &format!("{command}\ncont 1 .\nwhy 1")), expected);
}

#[test]
fn reload_follows_the_files_and_keeps_what_was_typed() {
    let base = |value| format!("fmod BASE is pr NAT . op n : -> Nat . eq n = {value} . endfm\n");
    let folder = Folder::new()
        .with("lib/base.maude", base(1) + "fmod GONE is endfm")
        .with("main.maude", "sload lib/base\nred in BASE : n .\nquit");
    let mut prompt = Conversation::start(&folder, &["main.maude"]);
    let typed = prompt.say("fmod MINE is pr BASE . op m : -> Nat . eq m = n * 10 . endfm\nred m .\ncd lib");
    assert!(typed.ends_with("result NzNat: 10\n"), "{typed}");
    prompt.say(&base(5));
    fs::write(folder.path("lib/base.maude"), base(2)).unwrap();
    let reloaded = prompt.say("select MINE .\nreload");
    assert_eq!(
        reloaded.lines().filter(|line| line.starts_with("result")).collect::<Vec<_>>(),
        ["result NzNat: 2"]
    );
    assert!(prompt.say("red m .").ends_with("result NzNat: 20\n"));
    assert!(!prompt.say("show modules .").contains("GONE"));
    assert_eq!(prompt.say("ls"), "base.maude\n");

    fs::remove_file(folder.path("main.maude")).unwrap();
    assert!(prompt.say("reload\nred m .").ends_with("result NzNat: 20\n"));
    let (code, messages) = prompt.end();
    assert!(code == Some(1) && messages.starts_with("error: cannot read `main.maude`"), "{messages}");
}

#[test]
fn sload_reads_a_file_again_only_once_it_has_changed() {
    let folder = Folder::new().with("one.maude", "red 1 .");
    let mut prompt = Conversation::start(&folder, &[]);
    assert!(prompt.say("sload one").ends_with("NzNat: 1\n"));
    assert_eq!(prompt.say("sload one"), "");
    let mut file = fs::File::create(folder.path("one.maude")).unwrap();
    file.write_all(b"red 2 .").and_then(|()| file.set_modified(std::time::UNIX_EPOCH)).unwrap();
    assert!(prompt.say("sload one").ends_with("NzNat: 2\n"));
    assert_eq!(prompt.end(), (Some(0), String::new()));
}

#[test]
fn paths_start_from_the_folder_that_cd_goes_to() {
    let folder = Folder::new().with("my specs/one.maude", "red 1 .").with("my specs/old/.hidden", "");
    let printed = repl(
        &folder,
        &[],
        "pushd my\\ specs\nls\nload one\nsave one.rwlt\npopd\nls .\ncd my specs/old\nls -a\npwd",
    )
    .success();
    assert!(
        printed.starts_with("old/\none.maude\n====") && folder.path("my specs/one.rwlt").exists(),
        "{printed}"
    );
    let last = fs::canonicalize(folder.path("my specs/old")).unwrap();
    assert!(printed.ends_with(&format!("my specs/\n.hidden\n{}\n", last.display())), "{printed}");
}

#[test]
fn view_serves_the_run_while_the_prompt_goes_on() {
    let folder = folder();
    let mut prompt = Conversation::start(&folder, &["bank.maude"]);
    prompt.say("");
    let address =
        prompt.say("view 3.2").trim().trim_start_matches("http://").trim_end_matches('/').to_owned();
    assert!(prompt.say("red 1 + 1 .").ends_with("NzNat: 2\n"));
    let (mut stream, body, mut answer) =
        (TcpStream::connect(address).unwrap(), r#"{"keys":["overview"]}"#, String::new());
    let head = "POST /answers HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length";
    write!(stream, "{head}: {}\r\n\r\n{body}", body.len()).unwrap();
    stream.read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 200") && answer.contains("rewrite in BANK"), "{answer}");
    assert_eq!(prompt.end(), (Some(0), String::new()));
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_script() {
    let folder = folder();
    let mut prompt = Conversation::start(&folder, &["race.maude"]);
    prompt.say("");
    writeln!(prompt.process.stdin.as_ref().unwrap(), "rew at(0) .\nred 1 .").unwrap();
    prompt.out.read_line(&mut String::new()).unwrap();
    crate::support::interrupt(&prompt.process);
    let (code, messages) = prompt.end();
    assert!(code == Some(130) && messages.starts_with("error: interrupted"), "{messages}");
}

#[test]
fn a_file_with_no_subcommand_is_run() {
    let folder = folder();
    let expected = folder.rwl(&["run", "bank.maude", "--slice", "3.2"]).success();
    for arguments in
        [["bank.maude", "--slice", "3.2"], ["bank", "--slice", "3.2"], ["--slice", "3.2", "bank.maude"]]
    {
        assert_eq!(folder.rwl(&arguments).success(), expected);
    }
    assert_eq!(
        folder.rwl(&["lost.maude"]).messages(),
        ["error: cannot read `lost.maude`: there is no such file"]
    );
    let slip = folder.rwl(&["chekc", "bank.maude"]);
    assert!(slip.code == 2 && slip.err.contains("'check'"), "{}", slip.err);
}
