//! Picks a path out of Maude's output: a `counterexample(...)` or `witness(...)` result, or a `show path` listing.
//!
//! The text may be a whole session, with its banner, prompts, colour codes, wrapped lines and other
//! commands. Where it holds several paths, the last one counts.

use std::ops::Range;

use crate::base::{Diagnostic, FileId, Sources, Span};
use crate::syntax::{Token, tokenize_range};

/// How many lines of something else, such as a shell's prompt, may follow the last state of a path.
const TRAILING_LINES: usize = 8;

/// The operator `{_,_}`, as `set print mixfix off` prints it.
const PREFIX_TRANSITION: &str = "`{_`,_`}";

/// How a listing says that a state is left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ListedExit {
    Labelled(String),
    Unlabelled,
    /// By no step: the path ends, or stays there for ever.
    None,
}

pub(super) struct ListedState {
    /// What its text may be, the likeliest first: nothing marks the end of the last state of a path.
    pub(super) spellings: Vec<Vec<Token>>,
    pub(super) sort: Option<String>,
    pub(super) exit: ListedExit,
    pub(super) span: Span,
}

pub(crate) struct MaudePath {
    /// Never empty.
    pub(super) states: Vec<ListedState>,
    /// In a counterexample, the state that follows the last one.
    pub(super) loop_start: Option<usize>,
    /// Whether that is written as a `witness`.
    pub(crate) is_witness: bool,
    /// The `reduce` or `search` that led to the path, from its keyword to its period, if Maude's echo of it
    /// is there.
    pub(crate) command: Option<Span>,
    /// The module that this command names.
    pub(crate) module: Option<String>,
}

impl MaudePath {
    /// The place of the first state.
    pub(crate) fn start(&self) -> Span {
        self.states[0].span
    }

    /// Whether it is the model checker's answer, which ends in a loop.
    pub(crate) fn is_lasso(&self) -> bool {
        self.loop_start.is_some()
    }

    /// Adds the text to `sources`, less its colour codes and prompts, and reads it.
    pub(crate) fn read(sources: &mut Sources, name: String, text: &str) -> Result<Self, Diagnostic> {
        let plain = anstream::adapter::strip_str(text).to_string();
        let (mut cleaned, mut prompted) = (String::new(), Vec::new());
        for line in plain.lines().map(with_plain_spaces) {
            let mut rest = &*line;
            while let Some(after) = rest.strip_prefix("Maude>") {
                rest = after.trim_start_matches("> ").trim_start().trim_start_matches("> ");
            }
            prompted.push(rest.len() < line.len());
            cleaned.extend([rest, "\n"]);
        }
        let file = sources.add(name, cleaned);
        let source = sources.get(file);
        let mut start = 0;
        let lines = source.text.lines().zip(prompted).map(|(text, prompted)| {
            start += text.len() + 1;
            Line { text, start: start - text.len() - 1, prompted }
        });
        let transcript = Transcript { file, text: &source.text, lines: lines.collect() };
        transcript.listing().ok_or_else(|| nothing_found(&source.name, &source.text))?
    }
}

/// Turns tabs and no-break spaces, as editors and mail programs leave them, into spaces, except in strings.
fn with_plain_spaces(line: &str) -> String {
    let (mut in_string, mut is_escaped) = (false, false);
    let plain = |character: char| {
        in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        if character.is_whitespace() && !in_string { ' ' } else { character }
    };
    line.chars().map(plain).collect()
}

fn nothing_found(name: &str, text: &str) -> Diagnostic {
    let advice = if text.contains("result Bool: true") {
        "`modelCheck` gave `true` there: the property holds, so there is no path to follow"
    } else {
        "give Maude's output of `reduce modelCheck(...) .`, or of `show path N .` after a search"
    };
    Diagnostic::error(format!("{name} holds no `counterexample(...)` and no `show path` listing"), None)
        .with_note(advice)
}

struct Line<'a> {
    text: &'a str,
    start: usize,
    /// Whether it had Maude's prompt before it.
    prompted: bool,
}

impl Line<'_> {
    /// The sort in `state 3, Sort: term`, and where in the text its term starts.
    fn state_header(&self) -> Option<(&str, usize)> {
        let rest = self.text.trim_start().strip_prefix("state ")?;
        let rest =
            rest.strip_prefix(|c: char| c.is_ascii_digit())?.trim_start_matches(|c: char| c.is_ascii_digit());
        let rest = rest.strip_prefix(", ")?;
        let (sort, term) = rest.split_once(": ").or_else(|| Some((rest.strip_suffix(':')?, "")))?;
        Some((sort, self.start + self.text.len() - term.len()))
    }

    /// A whole rule, or only its label.
    fn is_arrow(&self) -> bool {
        let text = self.text.trim();
        text.starts_with("===[") || (text.starts_with("---") && text.ends_with("->"))
    }

    /// The term in `result Sort: term`, or else the whole line.
    fn result(&self) -> &str {
        let text = self.text.trim_start();
        text.strip_prefix("result ").and_then(|rest| rest.split_once(": ")).map_or(text, |(_, term)| term)
    }

    /// Where the term starts in `result Sort: counterexample(`, or in a line that has only the term.
    /// A `witness` has the same form.
    fn counterexample(&self) -> Option<usize> {
        let term = self.result();
        let rest = term
            .strip_prefix("counterexample")
            .or_else(|| term.strip_prefix("witness"))?
            .trim_start()
            .strip_prefix('(')?;
        Some(self.start + self.text.len() - rest.len())
    }

    /// Whether it cannot be part of a term that began on an earlier line.
    fn interrupts(&self) -> bool {
        const STARTS: [&str; 8] =
            ["=====", "Bye.", "Warning:", "Advisory:", "rewrites:", "Solution ", "No solution", "arc "];
        self.prompted
            || self.is_arrow()
            || self.state_header().is_some()
            || STARTS.iter().any(|start| self.text.starts_with(start))
    }
}

/// What Maude printed, line by line.
struct Transcript<'a> {
    file: FileId,
    text: &'a str,
    lines: Vec<Line<'a>>,
}

impl Transcript<'_> {
    fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    fn offset(&self, line: usize) -> usize {
        self.lines.get(line).map_or(self.text.len(), |line| line.start)
    }

    /// The first line after `line` that is no part of what starts there.
    fn end_of(&self, line: usize) -> usize {
        (line + 1..self.lines.len()).find(|&next| self.lines[next].interrupts()).unwrap_or(self.lines.len())
    }

    /// The ways to read a term that begins at `start`, on `line`: to the end of its paragraph, or only up to a line
    /// that is not indented. Maude indents what it wraps, but a `format` attribute may start a line anywhere.
    fn spellings(&self, line: usize, start: usize) -> Result<Vec<Vec<Token>>, Diagnostic> {
        let end = self.end_of(line);
        let unindented =
            (line + 1..end).filter(|&next| !self.lines[next].text.starts_with(char::is_whitespace));
        let mut ends: Vec<usize> = std::iter::once(end)
            .chain(unindented.clone().rev().take(TRAILING_LINES))
            .chain(unindented.take(1))
            .collect();
        ends.dedup();
        let mut spellings =
            ends.iter().map(|&end| tokenize_range(self.file, self.text, start..self.offset(end)));
        let first = spellings.next().expect("one end is always there");
        let others: Vec<Vec<Token>> = spellings.flatten().collect();
        match first {
            Err(error) if others.is_empty() => Err(error),
            first => Ok(first.into_iter().chain(others).collect()),
        }
    }

    fn listing(&self) -> Option<Result<MaudePath, Diagnostic>> {
        let is_graph =
            |line| self.lines.get(self.end_of(line)).is_some_and(|next| next.text.starts_with("arc "));
        let mut paths = (0..self.lines.len()).rev().filter_map(|line| {
            if let Some(start) = self.lines[line].counterexample() {
                return Some((line, self.counterexample(line, start)));
            }
            let is_first =
                self.lines[line].state_header().is_some() && self.starts_path(line) && !is_graph(line);
            is_first.then(|| (line, self.path(line).map(|states| (states, None))))
        });
        let (line, found) = paths.next()?;
        Some(found.map(|(states, loop_start)| {
            let (command, module) =
                self.echo(line, if loop_start.is_some() { "reduce " } else { "search " }).unzip();
            let is_witness = self.lines[line].result().starts_with("witness");
            MaudePath { states, loop_start, is_witness, command, module }
        }))
    }

    /// A path starts at state 0, or, if its beginning was cut off, at the first state in the text.
    fn starts_path(&self, line: usize) -> bool {
        self.lines[line].text.trim_start().starts_with("state 0,")
            || !self.lines[..line].iter().any(|earlier| earlier.state_header().is_some())
    }

    /// The last command of a kind that Maude echoed before `line`, and its module.
    fn echo(&self, line: usize, keyword: &str) -> Option<(Span, String)> {
        let first = self.lines[..line].iter().rposition(|line| line.text.starts_with(keyword))?;
        let last = (first..line).find(|&line| self.lines[line].text.trim_end().ends_with(" ."))?;
        let range = self.offset(first)..self.offset(last + 1);
        let mut words = self.text[range.clone()].split_whitespace().skip_while(|&word| word != "in").skip(1);
        let module = words.next().filter(|_| words.next() == Some(":"))?;
        Some((self.span(range), module.to_owned()))
    }

    fn path(&self, mut line: usize) -> Result<Vec<ListedState>, Diagnostic> {
        let mut states = Vec::new();
        while let Some((sort, start)) = self.lines[line].state_header() {
            let arrow = self.end_of(line);
            let span = self.span(start..self.offset(arrow).saturating_sub(1).max(start));
            let mut state = ListedState {
                spellings: self.spellings(line, start)?,
                sort: Some(sort.to_owned()),
                exit: ListedExit::None,
                span,
            };
            if !self.lines.get(arrow).is_some_and(Line::is_arrow) {
                states.push(state);
                break;
            }
            let Some(next) =
                (arrow..self.lines.len()).find(|&next| self.lines[next].state_header().is_some())
            else {
                let span = self.span(self.offset(arrow)..self.offset(arrow + 1) - 1);
                return Err(Diagnostic::error("the listing ends in the middle of a step", span)
                    .with_note("copy it up to the end of its last state"));
            };
            state.exit = exit_of_arrow(&self.text[self.offset(arrow)..self.offset(next)]);
            states.push(state);
            line = next;
        }
        Ok(states)
    }

    /// `start` is just after the opening parenthesis.
    fn counterexample(
        &self,
        line: usize,
        start: usize,
    ) -> Result<(Vec<ListedState>, Option<usize>), Diagnostic> {
        let tokens = self.spellings(line, start)?.swap_remove(0);
        let (mut states, mut loop_start) = (Vec::new(), None);
        let (mut parentheses, mut at) = (1, 0);
        while let Some(token) = tokens.get(at).filter(|_| parentheses > 0) {
            match &*token.text {
                "(" => parentheses += 1,
                ")" => parentheses -= 1,
                // Under `set print mixfix off`, the commas of `__(...)` lie deeper.
                "," if parentheses == 1 => loop_start = loop_start.or(Some(states.len())),
                "{" | PREFIX_TRANSITION => {
                    let Some((state, length)) = listed_transition(&tokens[at..]) else { break };
                    states.push(state);
                    at += length - 1;
                }
                _ => {}
            }
            at += 1;
        }
        let problem = match loop_start {
            _ if parentheses > 0 => "this counterexample is cut off before its closing parenthesis",
            Some(start) if start < states.len() => return Ok((states, loop_start)),
            _ => "this counterexample has no loop",
        };
        Err(Diagnostic::error(problem, self.span(self.offset(line)..start))
            .with_note("Maude prints `counterexample({state,rule} ..., {state,rule} ...)`; copy all of it"))
    }
}

/// Reads the `{state, rule}` that the tokens start with, in either notation, and gives its length. `None` if it is cut off.
fn listed_transition(tokens: &[Token]) -> Option<(ListedState, usize)> {
    let (first, open, close) = if &*tokens[0].text == "{" { (0, "{", "}") } else { (1, "(", ")") };
    let (mut depth, mut last_comma) = (0, None);
    for (at, token) in tokens.iter().enumerate().skip(first) {
        depth += i32::from(*token.text == *open) - i32::from(*token.text == *close);
        if depth == 1 && &*token.text == "," {
            last_comma = Some(at);
        } else if depth <= 0 {
            let comma = last_comma?;
            let state = ListedState {
                spellings: vec![tokens[first + 1..comma].to_vec()],
                sort: None,
                exit: exit_of_rule_name(&tokens[comma + 1..at]),
                span: tokens[0].span.to(token.span),
            };
            return Some((state, at + 1));
        }
    }
    None
}

/// Reads `===[ rl a => b [label name] . ]===>`, `===[ rl [name] : a => b . ]===>` or `---name--->`.
fn exit_of_arrow(arrow: &str) -> ListedExit {
    let words: Vec<&str> = arrow
        .split(|c: char| c.is_whitespace() || c == '[' || c == ']')
        .filter(|word| !word.is_empty())
        .collect();
    let label = match words[..] {
        ["===", _, label, ":", ..] => Some(label),
        ["===", ..] => words.windows(2).rfind(|pair| pair[0] == "label").map(|pair| pair[1]),
        _ => arrow
            .trim()
            .strip_suffix('>')
            .map(|rest| rest.trim_matches(['-', ' ']))
            .filter(|label| !label.is_empty()),
    };
    label.map_or(ListedExit::Unlabelled, |label| ListedExit::Labelled(label.to_owned()))
}

fn exit_of_rule_name(tokens: &[Token]) -> ListedExit {
    match tokens.iter().map(|token| &*token.text).find(|&text| text != "(") {
        Some("deadlock") => ListedExit::None,
        Some(name) if name.starts_with('\'') => ListedExit::Labelled(name[1..].to_owned()),
        _ => ListedExit::Unlabelled,
    }
}
