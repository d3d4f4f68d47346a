//! The texts that were loaded, and places in them.

use std::borrow::Cow;
use std::sync::Arc;

/// Names one text in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FileId(pub(crate) u32);

/// A range of bytes in one decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub(crate) file: FileId,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub(crate) fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// One decoded text.
#[derive(Debug)]
pub(crate) struct Source {
    /// What messages call it: a path as the user gave it, or a name such as `<prelude>`.
    pub(crate) name: String,
    pub(crate) text: String,
    line_starts: Vec<u32>,
}

impl Source {
    /// The line, counted from 1, that holds this byte.
    pub(crate) fn line_at(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }
}

/// Every text loaded so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Arc<Source>>,
}

impl Sources {
    pub(crate) fn add(&mut self, name: String, text: String) -> FileId {
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(Arc::new(Source { name, text, line_starts }));
        FileId(self.files.len() as u32 - 1)
    }

    /// As [`Self::add`], but a text that is read again under the same name keeps its places.
    pub(crate) fn add_once(&mut self, name: String, text: String) -> FileId {
        match self.files.iter().position(|source| source.name == name && source.text == text) {
            Some(known) => FileId(known as u32),
            None => self.add(name, text),
        }
    }

    /// Forgets a text into which nothing points any longer, unless others have been added since.
    pub(crate) fn remove_if_last(&mut self, file: FileId) {
        if file.0 as usize + 1 == self.files.len() {
            self.files.pop();
        }
    }

    pub(crate) fn get(&self, file: FileId) -> &Source {
        &self.files[file.0 as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Source> {
        self.files.iter().map(|source| &**source)
    }

    /// A text that can be read while others are added.
    pub(crate) fn shared(&self, file: FileId) -> Arc<Source> {
        self.files[file.0 as usize].clone()
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        &self.get(span.file).text[span.start as usize..span.end as usize]
    }

    /// The file's name and the line where the span starts.
    pub(crate) fn location(&self, span: Span) -> (&str, usize) {
        let source = self.get(span.file);
        (&source.name, source.line_at(span.start))
    }
}

/// The text with `\u{FFFD}` for each character that could steer a terminal. Tabs and line ends stay.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let steers = |character: char| {
        let reorders = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        reorders || (character.is_control() && !matches!(character, '\n' | '\t'))
    };
    if text.contains(steers) { text.replace(steers, "\u{FFFD}").into() } else { text.into() }
}
