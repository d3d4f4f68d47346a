//! Where the stepper's commands come from: a terminal with editing, history and completion, or a pipe.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::commands::{self, StepperCommand, Verb};
use crate::base::printable;
use crate::slice::Mode;
use crate::syntax::{FILE_SIZE_LIMIT, decode};
use crate::trace::{Detail, StepNumber};

pub(super) enum Prompt {
    Terminal(Box<Editor<Words, DefaultHistory>>),
    /// With the lines that have been read and not yet taken.
    Pipe(VecDeque<String>),
}

impl Prompt {
    pub(super) fn new<'a>(labels: impl Iterator<Item = &'a str>) -> Self {
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
        let Some(Ok(mut editor)) = io::stdin().is_terminal().then(|| Editor::with_config(config)) else {
            return Self::Pipe(VecDeque::new());
        };
        let mut labels: Vec<String> = labels.map(|label| printable(label).into_owned()).collect();
        labels.sort();
        labels.dedup();
        editor.set_helper(Some(Words { labels, files: FilenameCompleter::new() }));
        Self::Terminal(Box::new(editor))
    }

    /// The next line, or `None` at the end of the input.
    pub(super) fn read(&mut self, state: StepNumber) -> io::Result<Option<String>> {
        let editor = match self {
            Self::Terminal(editor) => editor,
            Self::Pipe(waiting) => {
                if waiting.is_empty() {
                    waiting.extend(read_piped()?.split_inclusive('\n').map(str::to_owned));
                }
                return Ok(waiting.pop_front());
            }
        };
        loop {
            match editor.readline(&format!("{state}> ")) {
                Ok(line) => return Ok(Some(line)),
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(io::Error::other(error)),
            }
        }
    }
}

/// At least a line, unless the input has ended. It takes no more than it must, since the writer may be waiting for
/// an answer.
fn read_piped() -> io::Result<String> {
    let (mut input, mut bytes) = (io::stdin().lock().take(FILE_SIZE_LIMIT as u64), Vec::new());
    input.read_until(b'\n', &mut bytes)?;
    // In UTF-16 and UTF-32 no line ends with that byte, and only the first tells the encoding.
    if bytes.contains(&0) || bytes.starts_with(&[0xFF, 0xFE]) {
        input.read_to_end(&mut bytes)?;
    }
    decode(&bytes).map_err(io::Error::other)
}

/// Completes commands and their arguments.
pub(super) struct Words {
    labels: Vec<String>,
    files: FilenameCompleter,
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
            .map(|word| commands::named(word).ok().map(|found| found.verb));
        let words: Vec<&str> = match verb {
            None | Some(Some(Verb::Help)) => commands::all().map(StepperCommand::name).collect(),
            Some(Some(Verb::Break | Verb::Delete | Verb::Choices | Verb::WhyNot)) => {
                self.labels.iter().map(String::as_str).collect()
            }
            Some(Some(Verb::Detail)) => Detail::ALL.map(Detail::name).to_vec(),
            Some(Some(Verb::Mode)) => Mode::ALL.map(Mode::name).to_vec(),
            Some(Some(Verb::Save)) => return self.files.complete(line, cursor, context),
            Some(_) => Vec::new(),
        };
        let fitting = words.into_iter().filter(|word| word.starts_with(&line[start..cursor]));
        Ok((
            start,
            fitting.map(|word| Pair { display: word.to_owned(), replacement: format!("{word} ") }).collect(),
        ))
    }
}

impl Hinter for Words {
    type Hint = String;
}

impl Highlighter for Words {}
impl Validator for Words {}
impl Helper for Words {}
