//! The prompt's own commands, which take one line and no period. Anything else is Maude's.

use crate::cli::command_table::{CommandTable, ListedCommand, command};
use crate::explain::parse_positions;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    Why,
    Explain,
    Positions,
    Trace,
    Solution,
    Step,
    View,
    Save,
    Reload,
    Pwd,
    Ls,
    Cd,
    Pushd,
    Popd,
    Help,
    Quit,
}

pub(super) type PromptCommand = ListedCommand<Verb>;

pub(super) const MAUDES_OWN: &str = "\
Type modules and commands as in Maude: each may take several lines, and a command ends with ` .`
  reduce, rewrite, frewrite, search, srewrite, match, continue, parse, select, show, set, load, sload
";

const FLAGS: &str =
    "The flags of `rwl run` for a report may follow, as in `--mode paper --verify` or `--format json`.";

#[rustfmt::skip]
pub(super) const COMMANDS: CommandTable<Verb> = CommandTable(&[
    ("About the last result", &[
        command(Verb::Why, "why [POS|PATTERN]", &[], "show what caused a part of it, or all of it",
            "POS is `root`, or arguments counted from 1 as in `2.1`. That is one symbol, and `2.1+` the whole\n\
             subterm. A pattern observes its symbols and all under each `?`, and ignores each `_`, as in\n\
             `why acct(bob, ?)`. Put one that looks like a position in parentheses: `why (7)`.\n\
             The flags of `rwl run` for a report may follow, as in `why 2.1 --mode paper --verify`."),
        command(Verb::Explain, "explain [FLAGS]", &[], "say why the run ended as it did", FLAGS),
        command(Verb::Positions, "positions [FLAGS]", &[], "print it as a tree, with the position of each subterm",
            "`positions --at 3` prints the state after step 3."),
        command(Verb::Trace, "trace [FLAGS]", &[], "show every step that led to it", FLAGS),
        command(Verb::Solution, "solution K", &[], "turn to the Kth solution of the search",
            "Until then, these commands are about the solution that was printed last."),
        command(Verb::Step, "step [FLAGS]", &[], "walk through its run in the stepper",
            "`quit` there comes back here. It takes --detail, --mode and --show."),
        command(Verb::View, "view [POS]", &[], "explore its run in the browser",
            "The page is served until you leave the prompt. `view --observe 'PATTERN'` and `view --explain`\n\
             start with that slice."),
        command(Verb::Save, "save FILE", &[], "save its run as a trace file", "`rwl slice`, `step` and `view` open it."),
    ]),
    ("Session", &[
        command(Verb::Reload, "reload", &[], "read the files again, and run their commands",
            "Modules that you typed here stay, unless they replaced one from a file."),
        command(Verb::Pwd, "pwd", &[], "print the folder that paths start from", ""),
        command(Verb::Ls, "ls [FOLDER]", &["ll"], "list a folder", ""),
        command(Verb::Cd, "cd [FOLDER]", &[], "go to a folder, or home", ""),
        command(Verb::Pushd, "pushd FOLDER", &[], "go to a folder, and remember this one", ""),
        command(Verb::Popd, "popd", &[], "go back to the folder that `pushd` left", ""),
        command(Verb::Help, "help [COMMAND]", &["?"], "list the commands, or explain one", ""),
        command(Verb::Quit, "quit", &["q", "exit", "eof"], "leave; so does Ctrl-D", ""),
    ]),
]);

/// The command that a line starts with, and what follows it. The period that a Maude user adds by habit is dropped.
pub(super) fn recognized(line: &str) -> Option<(&'static PromptCommand, &str)> {
    let line = line.trim();
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line.trim_end_matches('.'), ""));
    let command = COMMANDS.named(word).ok()?;
    let rest = match rest.trim() {
        "." if matches!(command.verb, Verb::Cd | Verb::Pushd) => ".",
        "." => "",
        rest => rest.strip_suffix(" .").unwrap_or(rest).trim_end(),
    };
    // Maude has `view V from ...` and `trace select ...`.
    let subject = split_flags(rest).0;
    let is_maudes = matches!(command.verb, Verb::View | Verb::Trace)
        && !subject.is_empty()
        && parse_positions(subject).is_none();
    (!is_maudes).then_some((command, rest))
}

/// Cuts a text before its first word that looks like `--flag`.
pub(super) fn split_flags(text: &str) -> (&str, &str) {
    let is_flag = |&at: &usize| {
        text[at + 2..].starts_with(|letter: char| letter.is_ascii_lowercase())
            && text[..at].chars().next_back().is_none_or(char::is_whitespace)
            && text[..at].matches('"').count().is_multiple_of(2)
    };
    let at = text.match_indices("--").map(|(at, _)| at).find(is_flag).unwrap_or(text.len());
    (text[..at].trim_end(), &text[at..])
}
