//! What Tab completes in the stepper: commands, labels, settings and file names.

use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter, Pair};

use super::commands::{COMMANDS, StepperCommand, Verb};
use crate::base::printable;
use crate::cli::input::completions;
use crate::slice::Mode;
use crate::trace::Detail;

pub(super) struct Words {
    labels: Vec<String>,
    files: FilenameCompleter,
}

impl Words {
    pub(super) fn new<'a>(labels: impl Iterator<Item = &'a str>) -> Self {
        Self {
            labels: labels.map(|label| printable(label).into_owned()).collect(),
            files: FilenameCompleter::new(),
        }
    }
}

impl Completer for Words {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        context: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let start = line[..cursor].rfind(' ').map_or(0, |blank| blank + 1);
        let verb = line[..start]
            .split_whitespace()
            .next()
            .map(|word| COMMANDS.named(word).ok().map(|found| found.verb));
        let words: Vec<&str> = match verb {
            None | Some(Some(Verb::Help)) => COMMANDS.all().map(StepperCommand::name).collect(),
            Some(Some(Verb::Break | Verb::Delete | Verb::Choices | Verb::WhyNot)) => {
                self.labels.iter().map(String::as_str).collect()
            }
            Some(Some(Verb::Detail)) => Detail::ALL.map(Detail::name).to_vec(),
            Some(Some(Verb::Mode)) => Mode::ALL.map(Mode::name).to_vec(),
            Some(Some(Verb::Save)) => return self.files.complete(line, cursor, context),
            Some(_) => Vec::new(),
        };
        Ok((start, completions(&line[start..cursor], words)))
    }
}
