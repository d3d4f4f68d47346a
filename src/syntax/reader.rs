//! Reads a file one item at a time: modules, views, and the commands between them.

mod parentheses;

use std::collections::VecDeque;
use std::ops::Range;

use super::ast::WrittenName;
use super::cursor::{Cursor, Cut};
use super::ends::Level;
use super::keyword::{self, DECLARATIONS, ENDS, OPENERS};
use super::lexer::{Lexed, Spacing, lex};
use super::phrase::Phrase;
use super::terminals::Form;
use super::{Command, FolderChange, Item, KeywordsInNames, MaudeTool, Token, rejection};
use crate::base::{Diagnostic, FileId, Severity, Span, nearest};

/// Every item in a part of a text.
pub(crate) fn parse_range(
    file: FileId,
    text: &str,
    range: Range<usize>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Item> {
    let mut reader = ItemReader::of_range(file, text, range);
    let mut vocabulary = KeywordsInNames::default();
    std::iter::from_fn(|| reader.next(&mut vocabulary, diagnostics)).collect()
}

pub(crate) struct ItemReader<'a> {
    text: &'a str,
    cursor: Cursor,
    /// Items that have been read and not yet given.
    pending: VecDeque<Item>,
    has_items: bool,
    /// Where the warning for the first stray text is among the cursor's diagnostics.
    first_stray: Option<usize>,
}

impl<'a> ItemReader<'a> {
    pub(crate) fn new(file: FileId, text: &'a str) -> Self {
        Self::of_range(file, text, 0..text.len())
    }

    fn of_range(file: FileId, text: &'a str, range: Range<usize>) -> Self {
        Self::of_tokens(text, lex(file, text, range))
    }

    fn of_tokens(text: &'a str, tokens: Lexed) -> Self {
        Self {
            text,
            cursor: Cursor::new(tokens),
            pending: VecDeque::new(),
            has_items: false,
            first_stray: None,
        }
    }

    /// The next item, after reporting whatever is wrong up to its end. Once this gives `None`, the file is read.
    ///
    /// `vocabulary` is shared by all the files of a session.
    pub(crate) fn next(
        &mut self,
        vocabulary: &mut KeywordsInNames,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Item> {
        self.cursor.vocabulary = *vocabulary;
        let mut item = self.pending.pop_front();
        while item.is_none() {
            match self.cursor.word(self.cursor.at) {
                "eof" => break,
                "" => {
                    self.cursor.report_flaws(self.cursor.at..self.cursor.at);
                    break;
                }
                _ => item = self.item(),
            }
        }
        self.has_items |= item.is_some();
        // A file with nothing but stray text is no specification.
        if let Some(stray) = self.first_stray.take().filter(|_| !self.has_items) {
            self.cursor.diagnostics[stray].severity = Severity::Error;
        }
        *vocabulary = self.cursor.vocabulary;
        diagnostics.append(&mut self.cursor.diagnostics);
        item
    }

    /// Reads one phrase, which may be faulty or have no effect.
    fn item(&mut self) -> Option<Item> {
        let first = self.cursor.rest().first()?.clone();
        let cursor = &mut self.cursor;
        match &*first.text {
            word if word == "view" || keyword::module_kind(word).is_some() => return cursor.block(),
            "select" | "cont" | "continue" => {
                let cut = cursor.take_words();
                return self.command(&cut);
            }
            word if keyword::command(word).is_some() => {
                let cut = cursor.take_terms(Level::TopLevel);
                return self.command(&cut);
            }
            "load" | "in" | "sload" => {
                return self.path().map(|path| Item::Load { path, once: &*first.text == "sload" });
            }
            "cd" => return self.path().map(|path| Item::Folder(FolderChange::Enter(path))),
            "pushd" => return self.path().map(|path| Item::Folder(FolderChange::Push(path))),
            "popd" => {
                cursor.skip_line();
                return Some(Item::Folder(FolderChange::Pop(first.span)));
            }
            "q" | "quit" | "q." | "quit." | "exit" => {
                cursor.skip_line();
                return Some(Item::Quit);
            }
            "set" => return cursor.setting(),
            "show" => return cursor.show().map(Item::Command),
            "print" => return cursor.concealment().map(Item::Setting),
            "(" => {
                self.parenthesized();
                return self.pending.pop_front();
            }
            "loop" => {
                let cut = cursor.take_terms(Level::TopLevel);
                let is_init = matches!(&cut.tokens[..], [_, term] if &*term.text == "init");
                return Some(Item::Loop { is_init, keyword: first.span });
            }
            // `trace select` matters only after `set trace on`, and `do clear memo` changes no answer.
            "trace" | "do" => drop(cursor.plain_command()),
            "break" | "resume" | "abort" | "step" | "where" => {
                return cursor.plain_command().map(|cut| Item::Tool(MaudeTool::Debugger, cut.span));
            }
            // The command that follows runs as usual.
            "debug" => {
                cursor.at += 1;
                return Some(Item::Tool(MaudeTool::Debugger, first.span));
            }
            "pwd" | "ls" | "ll" => {
                let message = format!("`{}` is for Maude's prompt, and is passed over", first.text);
                cursor.diagnostics.push(Diagnostic::warning(message, first.span));
                cursor.skip_line();
            }
            "." => cursor.stray_period(),
            _ => return self.unknown(&first),
        }
        None
    }

    fn command(&mut self, cut: &Cut) -> Option<Item> {
        match self.cursor.phrase(Form::Command, cut)? {
            Phrase::Select(module) => Some(Item::Select(module)),
            Phrase::Command { kind, module, body } if cut.missing_period.is_none() => {
                // `red in M: t .`
                if let [keyword, name, ..] = &body[..]
                    && &*keyword.text == "in"
                    && name.text.ends_with(':')
                    && name.text.starts_with(char::is_uppercase)
                {
                    self.cursor.diagnostics.push(rejection::glued(":", name));
                    return None;
                }
                Some(Item::Command(Command { kind, module, body, in_parentheses: false, span: cut.span }))
            }
            _ => None,
        }
    }

    /// The path after `load`: up to a space that is neither quoted nor escaped. The rest of the line is ignored.
    fn path(&mut self) -> Option<WrittenName> {
        let keyword = self.cursor.span(self.cursor.at);
        self.cursor.skip_line();
        let line = self.text[keyword.end as usize..].lines().next().unwrap_or_default();
        let written = line.trim_start();
        let (path, length) = match written.strip_prefix('"').and_then(|quoted| quoted.split_once('"')) {
            Some((path, _)) => (path.to_owned(), path.len() + 2),
            None => {
                let ends =
                    |&(at, next): &(usize, char)| next.is_whitespace() && !written[..at].ends_with('\\');
                let length = written.char_indices().find(ends).map_or(written.len(), |(at, _)| at);
                (written[..length].replace("\\ ", " "), length)
            }
        };
        if path.is_empty() {
            self.cursor.diagnostics.push(Diagnostic::error("expected a path on the same line", keyword));
            return None;
        }
        let start = keyword.end + (line.len() - written.len()) as u32;
        Some(WrittenName { text: path.into(), span: Span { start, end: start + length as u32, ..keyword } })
    }

    /// Reads what starts with none of our keywords. Only a module with a slip in its keyword gives an item.
    fn unknown(&mut self, first: &Token) -> Option<Item> {
        let (cursor, word) = (&mut self.cursor, &*first.text);
        if let Some((keyword, feature)) = cursor.unsupported_command(cursor.at) {
            // That it is not supported is all that there is to say about it.
            let reported = cursor.diagnostics.len();
            cursor.take_terms(Level::TopLevel);
            cursor.diagnostics.truncate(reported);
            let message = format!("`{}` needs {feature}, which is not supported", cursor.word(keyword));
            cursor.diagnostics.push(Diagnostic::error(message, cursor.span(keyword)));
        } else if let Some(kind) = nearest(word, OPENERS.iter().copied()).and_then(keyword::module_kind)
            && cursor.word(cursor.at + 2) == "is"
        {
            return cursor.misspelled_module(kind);
        } else {
            self.stray_text(first);
        }
        None
    }

    /// Reports text that opens no item, and passes over it up to a line that does, as Maude does.
    ///
    /// It is an error if it looks like a misspelled command, whose answer would be missed.
    fn stray_text(&mut self, first: &Token) {
        let cursor = &mut self.cursor;
        let mut problem = first
            .curly_quote()
            .unwrap_or_else(|| cursor.unknown_keyword("a module, a view or a command", OPENERS));
        let is_misplaced = DECLARATIONS.contains(&&*first.text) || ENDS.contains(&&*first.text);
        if is_misplaced {
            problem.notes = vec![format!("`{}` belongs to a module, and none is open here", first.text)];
        }
        let is_sentence = |at: usize| {
            let line_end = (at..).find(|&at| cursor.gap(at + 1) == Spacing::Line).unwrap_or(at);
            cursor.word(line_end) == "."
        };
        let is_slip = |at: usize| {
            cursor.word(at).starts_with(char::is_lowercase)
                && nearest(cursor.word(at), OPENERS.iter().copied()).is_some()
                && is_sentence(at)
        };
        // After a bracketed comment comes the rest of what was meant as a line comment.
        let ends_comment = cursor.gap(cursor.at) == Spacing::Comment;
        if is_misplaced || ends_comment || !is_slip(cursor.at) {
            problem.severity = Severity::Warning;
            self.first_stray.get_or_insert(cursor.diagnostics.len());
        }
        let resumes = |at: usize| {
            let (word, before) = (cursor.word(at), cursor.word(at - 1));
            let opens = OPENERS.contains(&word) || keyword::command(word).is_some() || matches!(word, "set" | "pushd" | "popd") || cursor.opens_parenthesized(at)
                // Prose may start with `get` or `check` too, but seldom ends in a period by itself.
                || ((word == "debug" || cursor.unsupported_command(at).is_some()) && is_sentence(at));
            match cursor.gap(at) {
                Spacing::Line => opens || ends_comment || word == "q" || (before == "." && is_slip(at)),
                _ => opens && (before == "." || before == "Maude>" || ENDS.contains(&before)),
            }
        };
        cursor.at = (cursor.at + 1..cursor.len()).find(|&at| resumes(at)).unwrap_or(cursor.len());
        cursor.diagnostics.push(problem);
    }
}

impl Cursor {
    /// If a command that we lack starts at this token: where its keyword is, and the feature that it belongs to.
    fn unsupported_command(&self, at: usize) -> Option<(usize, &'static str)> {
        /// As in `{fold, path} vu-narrow`.
        const MOST_OPTIONS: usize = 16;
        let keyword = match self.word(at) {
            "{" => 1 + (at..).take(MOST_OPTIONS).find(|&at| self.word(at) == "}")?,
            _ => at,
        };
        Some((keyword, keyword::unsupported_command(self.word(keyword))?))
    }
}
