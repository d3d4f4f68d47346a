//! The stepper's commands: their names, and their help.

use crate::base::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    Next,
    Back,
    Goto,
    Into,
    Break,
    Delete,
    Continue,
    Choices,
    Apply,
    Show,
    Positions,
    Labels,
    Find,
    Origin,
    Why,
    WhyNot,
    Never,
    Detail,
    Mode,
    Save,
    Help,
    Quit,
}

pub(super) struct StepperCommand {
    pub(super) verb: Verb,
    /// Its name, and then its argument, in brackets if it may be left out.
    usage: &'static str,
    short: &'static [&'static str],
    summary: &'static str,
    details: &'static str,
}

const fn command(
    verb: Verb,
    usage: &'static str,
    short: &'static [&'static str],
    summary: &'static str,
    details: &'static str,
) -> StepperCommand {
    StepperCommand { verb, usage, short, summary, details }
}

const NAMES: &str = "LABEL may also be a line, as in `12` or `spec.maude:12`, or an operator, for all the statements\n\
                     that have it at the top of their left-hand side.";
const POSITIONS: &str = "POS is `root`, or arguments counted from 1 as in `2.1`. That is one symbol, and `2.1+` the whole\n\
                         subterm. Several go together as `1.2,3+`.";

#[rustfmt::skip]
const GROUPS: [(&str, &[StepperCommand]); 5] = [
    ("Move", &[
        command(Verb::Next, "next [N]", &["n", "step"], "take the next step, or N of them", "On a terminal, an empty line repeats the last move."),
        command(Verb::Back, "back [N]", &["b"], "go back one step, or N of them", ""),
        command(Verb::Goto, "goto N", &["g"], "go to the state after step N; 0 is the first, `end` the last", ""),
        command(Verb::Into, "into [K]", &["i"], "list the conditions and equations within the step just taken",
            "`into 2` opens the second of them, and `into 2.1` goes further in. `into from 51` and\n\
             `into 2 from 51` go on with a long list. To move by equations, use `detail equations`."),
        command(Verb::Break, "break [LABEL]", &[], "make `continue` stop after a statement applies, or list those", NAMES),
        command(Verb::Delete, "delete [LABEL]", &[], "remove a breakpoint, or all of them", ""),
        command(Verb::Continue, "continue", &["c"], "go on to the next breakpoint, or to the end", "Ctrl-C stops it."),
    ]),
    ("Steer", &[
        command(Verb::Choices, "choices [LABEL]", &[], "list the rule instances that apply now", NAMES),
        command(Verb::Apply, "apply K", &[], "take choice K", "It replaces the steps that followed. From there `next` goes on as `rewrite` would."),
    ]),
    ("Look", &[
        command(Verb::Show, "show [POS]", &["s"], "print the state, or the subterm at a position with its sort",
            "`show states` and `show changes` choose what moves and `why` give for each step. Until then that\n\
             is states if they are short, and otherwise changes."),
        command(Verb::Positions, "positions", &["p"], "print the state as a tree, with the position of each subterm", ""),
        command(Verb::Labels, "labels", &[], "show the step just taken with the paper's Greek labels", ""),
        command(Verb::Find, "find PATTERN", &[], "list the states in which a pattern matches", "The pattern matches anywhere in a state, modulo axioms. `_` and `?` match anything."),
    ]),
    ("Ask", &[
        command(Verb::Origin, "origin POS", &[], "give the positions, one step back, that a position comes from", POSITIONS),
        command(Verb::Why, "why POS|PATTERN", &[], "slice the run up to here, for a position or what a pattern matches",
            "A pattern observes its symbols and all under each `?`, and ignores each `_`, as in\n\
             `why acct(bob, ?)`. Put one that looks like a position in parentheses: `why (7)`."),
        command(Verb::WhyNot, "why-not [LABEL]", &[], "say why nothing happens here, or why one statement does not apply", NAMES),
        command(Verb::Never, "never ASSERTION", &[], "go to the first violation of an assertion, and explain it",
            "As for --never: `never acct(_, B:Int) such that B < 0`, or `never fee(N:Nat) = F:Nat such that F > N`."),
    ]),
    ("Session", &[
        command(Verb::Detail, "detail [rules|equations|all]", &[], "choose which steps count as steps", ""),
        command(Verb::Mode, "mode [tight|paper|data]", &[], "choose the precision of `origin` and `why`", ""),
        command(Verb::Save, "save FILE", &[], "save the run, with your choices, as a trace file", ""),
        command(Verb::Help, "help [COMMAND]", &["h", "?"], "list the commands, or explain one", ""),
        command(Verb::Quit, "quit", &["q", "exit"], "leave; so does Ctrl-D", ""),
    ]),
];

pub(super) fn all() -> impl Iterator<Item = &'static StepperCommand> {
    GROUPS.iter().flat_map(|group| group.1)
}

pub(super) fn named(word: &str) -> Result<&'static StepperCommand, Diagnostic> {
    all().find(|command| command.name() == word || command.short.contains(&word)).ok_or_else(|| {
        Diagnostic::error(format!("there is no command `{word}`"), None)
            .with_nearest(word, all().map(StepperCommand::name))
            .with_note("`help` lists them")
    })
}

pub(super) fn overview() -> String {
    let width = all().map(|command| command.usage.len()).max().unwrap_or(0);
    let line = |command: &StepperCommand| format!("  {:width$}  {}\n", command.usage, command.summary);
    GROUPS
        .iter()
        .map(|(title, commands)| format!("{title}\n{}", String::from_iter(commands.iter().map(line))))
        .collect()
}

impl StepperCommand {
    pub(super) fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or(self.usage)
    }

    /// Checks that the argument is there if it must be, and not if it cannot be.
    pub(super) fn check(&self, argument: &str) -> Result<(), Diagnostic> {
        match self.usage.split_once(' ') {
            None if !argument.is_empty() => {
                Err(self.misuse(format!("`{}` takes nothing after it", self.name())))
            }
            Some((name, needed)) if argument.is_empty() && !needed.starts_with('[') => {
                Err(self.misuse(format!("`{name}` needs {needed} after it")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn misuse(&self, message: String) -> Diagnostic {
        Diagnostic::error(message, None).with_note(format!("{}: {}", self.usage, self.summary))
    }

    pub(super) fn help(&self) -> String {
        let mut text = format!("{}: {}\n", self.usage, self.summary);
        if !self.details.is_empty() {
            text += &format!("{}\n", self.details);
        }
        if !self.short.is_empty() {
            text += &format!("Also written `{}`.\n", self.short.join("`, `"));
        }
        text
    }
}
