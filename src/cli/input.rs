//! Where the lines of the prompt and of the stepper come from: a terminal with editing and history, or a pipe.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};
use std::sync::{Mutex, PoisonError};

use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use crate::base::Diagnostic;
use crate::syntax::{FILE_SIZE_LIMIT, decode};

const HISTORY_LENGTH: usize = 1000;

/// The lines of standard input that have been read and not yet taken. The prompt and its stepper share them.
static WAITING: Mutex<VecDeque<String>> = Mutex::new(VecDeque::new());

pub(super) type Terminal<C> = Editor<OnlyCompletion<C>, DefaultHistory>;

pub(super) enum Input<C: Completer<Candidate = Pair>> {
    Terminal(Box<Terminal<C>>),
    Pipe,
}

pub(super) enum Typed {
    Line(String),
    /// Ctrl-C.
    Interrupt,
    End,
}

impl<C: Completer<Candidate = Pair>> Input<C> {
    pub(super) fn new(completer: C) -> Self {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LENGTH);
        match config
            .ok()
            .filter(|_| io::stdin().is_terminal())
            .map(|config| Editor::with_config(config.build()))
        {
            Some(Ok(mut editor)) => {
                editor.set_helper(Some(OnlyCompletion(completer)));
                Self::Terminal(Box::new(editor))
            }
            _ => Self::Pipe,
        }
    }

    /// The line editor, if a person is typing.
    pub(super) fn terminal(&mut self) -> Option<&mut Terminal<C>> {
        if let Self::Terminal(editor) = self { Some(editor) } else { None }
    }

    /// The next line. Text that is pasted or recalled from the history may hold several, which come one by one.
    pub(super) fn read(&mut self, prompt: &str) -> Result<Typed, Diagnostic> {
        let unreadable = |error| Diagnostic::error(format!("cannot read the next command: {error}"), None);
        let mut waiting = WAITING.lock().unwrap_or_else(PoisonError::into_inner);
        if waiting.is_empty() {
            let text = match self.terminal().map(|editor| editor.readline(prompt)) {
                None => read_piped().map_err(unreadable)?,
                Some(Ok(text)) => text + "\n",
                Some(Err(ReadlineError::Interrupted)) => return Ok(Typed::Interrupt),
                Some(Err(ReadlineError::Eof)) => return Ok(Typed::End),
                Some(Err(error)) => return Err(unreadable(io::Error::other(error))),
            };
            waiting.extend(text.lines().map(str::to_owned));
        }
        Ok(waiting.pop_front().map_or(Typed::End, Typed::Line))
    }

    /// Adds to what the up arrow recalls.
    pub(super) fn remember(&mut self, entry: &str) {
        drop(self.terminal().map(|editor| editor.add_history_entry(entry)));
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

/// Those of `words` that begin as `start` does, each followed by a space.
pub(super) fn completions<'a>(start: &str, words: impl IntoIterator<Item = &'a str>) -> Vec<Pair> {
    let mut fitting: Vec<&str> = words.into_iter().filter(|word| word.starts_with(start)).collect();
    fitting.sort_unstable();
    fitting.dedup();
    fitting
        .into_iter()
        .map(|word| Pair { display: word.to_owned(), replacement: format!("{word} ") })
        .collect()
}

/// A path as it is typed or completed: perhaps in quotes, or with a backslash before each blank.
pub(super) fn typed_path(text: &str) -> String {
    text.trim_matches('"').replace("\\ ", " ")
}

/// The editor's helper: no hints, no colours, and Enter always takes the line.
pub(super) struct OnlyCompletion<C>(pub(super) C);

impl<C: Completer<Candidate = Pair>> Completer for OnlyCompletion<C> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        context: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        self.0.complete(line, cursor, context)
    }
}

impl<C> Hinter for OnlyCompletion<C> {
    type Hint = String;
}

impl<C> Highlighter for OnlyCompletion<C> {}
impl<C> Validator for OnlyCompletion<C> {}
impl<C: Completer<Candidate = Pair>> Helper for OnlyCompletion<C> {}
