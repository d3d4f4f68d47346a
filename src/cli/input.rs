//! Where the lines of the prompt and of the stepper come from: a terminal with editing and history, or a pipe.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};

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

pub(super) type Terminal = Editor<OnlyCompletion, DefaultHistory>;

/// There is one for the process, since it holds whatever has been typed ahead.
pub(super) struct Input {
    /// `None` for a pipe.
    terminal: Option<Terminal>,
    /// The lines that have been read and not yet taken.
    waiting: VecDeque<String>,
}

pub(super) enum Typed {
    Line(String),
    /// Ctrl-C.
    Interrupt,
    End,
}

impl Input {
    pub(super) fn new() -> Self {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LENGTH);
        let config = config.ok().filter(|_| io::stdin().is_terminal());
        let terminal = config.and_then(|config| Editor::with_config(config.build()).ok());
        Self { terminal, waiting: VecDeque::new() }
    }

    /// The line editor, if a person is typing.
    pub(super) fn terminal(&mut self) -> Option<&mut Terminal> {
        self.terminal.as_mut()
    }

    /// Has Tab complete with what `completer` gives, which is not called for a pipe.
    pub(super) fn complete_with<C: Completer<Candidate = Pair> + 'static>(
        &mut self,
        completer: impl FnOnce() -> C,
    ) {
        if let Some(editor) = &mut self.terminal {
            editor.set_helper(Some(OnlyCompletion(Box::new(completer()))));
        }
    }

    /// Holds a conversation that has a history of its own.
    pub(super) fn aside<T>(&mut self, converse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.terminal().map(|editor| std::mem::take(editor.history_mut()));
        let outcome = converse(self);
        if let (Some(editor), Some(history)) = (self.terminal(), outer) {
            *editor.history_mut() = history;
        }
        outcome
    }

    /// The next line. Text that is pasted or recalled from the history may hold several, which come one by one.
    pub(super) fn read(&mut self, prompt: &str) -> Result<Typed, Diagnostic> {
        let unreadable = |error| Diagnostic::error(format!("cannot read the next command: {error}"), None);
        if self.waiting.is_empty() {
            let text = match self.terminal().map(|editor| editor.readline(prompt)) {
                None => read_piped().map_err(unreadable)?,
                Some(Ok(text)) => text + "\n",
                Some(Err(ReadlineError::Interrupted)) => return Ok(Typed::Interrupt),
                Some(Err(ReadlineError::Eof)) => return Ok(Typed::End),
                Some(Err(error)) => return Err(unreadable(io::Error::other(error))),
            };
            self.waiting.extend(text.lines().map(str::to_owned));
        }
        Ok(self.waiting.pop_front().map_or(Typed::End, Typed::Line))
    }

    /// Drops the rest of what was pasted, as a terminal drops what was typed ahead of a Ctrl-C.
    pub(super) fn discard(&mut self) {
        self.waiting.clear();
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
pub(super) struct OnlyCompletion(Box<dyn Completer<Candidate = Pair>>);

impl Completer for OnlyCompletion {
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

impl Hinter for OnlyCompletion {
    type Hint = String;
}

impl Highlighter for OnlyCompletion {}
impl Validator for OnlyCompletion {}
impl Helper for OnlyCompletion {}
