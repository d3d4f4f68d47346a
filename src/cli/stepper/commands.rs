//! The stepper's commands: their names, and their help.

use crate::cli::command_table::{CommandTable, ListedCommand, command};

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

pub(super) type StepperCommand = ListedCommand<Verb>;

const NAMES: &str = "LABEL may also be a line, as in `12` or `spec.maude:12`, or an operator, for all the statements\n\
                     that have it at the top of their left-hand side.";
const POSITIONS: &str = "POS is `root`, or arguments counted from 1 as in `2.1`. That is one symbol, and `2.1+` the whole\n\
                         subterm. Several go together as `1.2,3+`.";

#[rustfmt::skip]
pub(super) const COMMANDS: CommandTable<Verb> = CommandTable(&[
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
]);
