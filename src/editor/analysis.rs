//! One file as it loads now, with all that it loads, and the view of one of those files that questions are put to.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::index::{self, Occurrence, Vocabulary};
use super::places::{ColumnUnit, Lines, Location, Origin, Position, Range};
use crate::base::{Diagnostic, FileId, Sources, Span};
use crate::modules::ModuleDatabase;
use crate::session::{Buffers, Journal, JournalEntry, Selection, Session, Task};
use crate::syntax::ast::{ModuleExpr, WrittenParameter};
use crate::syntax::{Item, Token, tokens_within};

/// The texts that a session read, with the means to say where a span is.
pub(super) struct Texts {
    pub(super) sources: Sources,
    /// The identities of those that are not built in.
    pub(super) files: FxHashMap<FileId, PathBuf>,
    unit: ColumnUnit,
    lines: Vec<OnceCell<Lines>>,
}

impl Texts {
    pub(super) fn new(sources: Sources, files: FxHashMap<FileId, PathBuf>, unit: ColumnUnit) -> Self {
        Self { lines: sources.iter().map(|_| OnceCell::new()).collect(), sources, files, unit }
    }

    fn lines(&self, file: FileId) -> (&Lines, &str) {
        let text = &self.sources.get(file).text;
        (self.lines[file.0 as usize].get_or_init(|| Lines::new(text, self.unit)), text)
    }

    pub(super) fn range(&self, span: Span) -> Range {
        let (lines, text) = self.lines(span.file);
        Range { start: lines.position(text, span.start), end: lines.position(text, span.end) }
    }

    pub(super) fn origin(&self, file: FileId) -> Origin {
        let built_in = || Origin::BuiltIn(self.sources.get(file).name.trim_matches(['<', '>']).to_owned());
        self.files.get(&file).cloned().map_or_else(built_in, Origin::File)
    }

    pub(super) fn location(&self, span: Span) -> Location {
        Location { origin: self.origin(span.file), range: self.range(span) }
    }

    /// The first tokens of a span: enough for a line, however long the span is.
    pub(super) fn first_tokens(&self, span: Span) -> Vec<Token> {
        const MOST_BYTES: u32 = 4000;
        let text = &self.sources.get(span.file).text;
        let end = text.floor_char_boundary(span.end.min(span.start + MOST_BYTES) as usize) as u32;
        tokens_within(Span { end, ..span }, text)
    }

    /// The tokens of a module or view from its keyword up to `is`. One for Full Maude has a parenthesis before them.
    pub(super) fn header(&self, block: Span) -> Vec<Token> {
        let tokens = self.first_tokens(block).into_iter().skip_while(|token| &*token.text == "(");
        tokens.take_while(|token| &*token.text != "is").collect()
    }

    /// The first text that was read from the file with this identity.
    pub(super) fn file(&self, path: &Path) -> Option<FileId> {
        self.files.iter().filter(|(_, other)| *other == path).map(|(&file, _)| file).min()
    }
}

/// What tells that a file is no longer as it was read.
#[derive(PartialEq)]
enum Version {
    Buffer(Arc<str>),
    Disk(Option<(SystemTime, u64)>),
}

impl Version {
    fn of(path: &Path, buffers: &Buffers) -> Self {
        let stamp = || path.metadata().ok().and_then(|found| Some((found.modified().ok()?, found.len())));
        buffers.get(path).cloned().map_or_else(|| Self::Disk(stamp()), Self::Buffer)
    }
}

/// A copy of the database to ask for scopes, and its answers for modules by name.
type Lookups = (ModuleDatabase, FxHashMap<Arc<str>, Option<Rc<Vocabulary>>>);

pub(super) struct Analysis {
    pub(super) root: PathBuf,
    pub(super) texts: Texts,
    pub(super) entries: Vec<JournalEntry>,
    pub(super) tasks: Vec<Task>,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// As it stood at the end.
    database: Arc<ModuleDatabase>,
    versions: Vec<(PathBuf, Version)>,
    /// One for each entry.
    indexes: Vec<OnceCell<Vec<Occurrence>>>,
    /// For each text, the occurrences that are in none of its items.
    unread: Vec<OnceCell<Vec<Occurrence>>>,
    lookups: RefCell<FxHashMap<*const ModuleDatabase, Lookups>>,
}

impl Analysis {
    /// Loads `root`. What an `earlier` analysis of it built and indexed before the first edit is taken over.
    pub(super) fn new(root: &Path, buffers: &Buffers, unit: ColumnUnit, earlier: Option<Self>) -> Self {
        let (earlier, mut indexes) = earlier.map(|it| (it.entries, it.indexes)).unwrap_or_default();
        let mut session = Session::with_journal(buffers.clone(), earlier);
        let unreadable = session.load_file(root).err();
        let tasks = session.tasks(&Selection::default());
        let mut diagnostics = session.take_diagnostics();
        diagnostics.extend(unreadable.into_iter().chain(tasks.iter().flat_map(Task::check)));
        let Journal { entries, unchanged, files, .. } = session.take_journal();
        // The last unchanged entry may be a `load`, whose index names the file of the entry after it.
        // An entry with no database of its own was indexed with that of the end, which may have changed.
        indexes.truncate(
            entries[..unchanged.saturating_sub(1)].partition_point(|entry| entry.database.is_some()),
        );
        indexes.resize_with(entries.len(), OnceCell::new);
        let version = |path: &Path| (path.to_owned(), Version::of(path, buffers));
        Self {
            root: root.to_owned(),
            versions: files.values().map(PathBuf::as_path).chain([root]).map(version).collect(),
            unread: session.sources.iter().map(|_| OnceCell::new()).collect(),
            texts: Texts::new(session.sources, files, unit),
            database: Arc::new(session.database),
            entries,
            tasks,
            diagnostics,
            indexes,
            lookups: RefCell::default(),
        }
    }

    /// Whether each file that it read is still the same.
    pub(super) fn is_current(&self, buffers: &Buffers) -> bool {
        self.versions.iter().all(|(path, version)| *version == Version::of(path, buffers))
    }

    pub(super) fn document(&self, path: &Path) -> Option<Document<'_>> {
        Some(Document { analysis: self, file: self.texts.file(path)? })
    }

    /// The modules and views as they stood at an entry.
    pub(super) fn database(&self, entry: usize) -> &ModuleDatabase {
        self.entries[entry].database.as_ref().unwrap_or(&self.database)
    }

    /// The names in a module, as it stood at an entry. `enclosing` are the parameters around the expression.
    pub(super) fn vocabulary(
        &self,
        entry: usize,
        module: &ModuleExpr,
        enclosing: &[WrittenParameter],
    ) -> Option<Rc<Vocabulary>> {
        let (original, mut lookups) = (self.database(entry), self.lookups.borrow_mut());
        let (database, known) =
            lookups.entry(original).or_insert_with(|| (original.clone(), FxHashMap::default()));
        let mut make = || database.scope(module, enclosing).map(|scope| Rc::new(Vocabulary::new(scope)));
        match module {
            ModuleExpr::Named(name) => known.entry(name.text.clone()).or_insert_with(make).clone(),
            _ => make(),
        }
    }

    pub(super) fn occurrences(&self, entry: usize) -> &[Occurrence] {
        self.indexes[entry].get_or_init(|| index::of_entry(self, entry))
    }

    /// A view of each file that was read.
    pub(super) fn documents(&self) -> impl Iterator<Item = Document<'_>> {
        self.texts.files.keys().map(|&file| Document { analysis: self, file })
    }
}

/// One file of an analysis.
#[derive(Clone, Copy)]
pub(crate) struct Document<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) file: FileId,
}

impl<'a> Document<'a> {
    pub(super) fn text(self) -> &'a str {
        &self.analysis.texts.sources.get(self.file).text
    }

    pub(super) fn tokens(self) -> Vec<Token> {
        tokens_within(Span { file: self.file, start: 0, end: self.text().len() as u32 }, self.text())
    }

    pub(super) fn offset(self, position: Position) -> u32 {
        let (lines, text) = self.analysis.texts.lines(self.file);
        lines.offset(text, position)
    }

    pub(super) fn range(self, span: Span) -> Range {
        self.analysis.texts.range(span)
    }

    /// Its entries by number, from the first time that it was read. The last has no item, unless it says `quit`.
    pub(super) fn entries(self) -> impl Iterator<Item = (usize, Option<&'a Item>)> {
        let own = self.analysis.entries.iter().enumerate().filter(move |(_, entry)| entry.file == self.file);
        let mut has_ended = false;
        own.map(|(number, entry)| (number, entry.item.as_deref()))
            .take_while(move |(_, item)| !std::mem::replace(&mut has_ended, item.is_none()))
    }

    /// The first entry that does not end before an offset, and so knows what is defined there.
    pub(super) fn entry_at(self, offset: u32) -> Option<(usize, Option<&'a Item>)> {
        let reaches = |item: &Item| match item {
            Item::Select(module) => {
                offset <= module.span().start || self.is_on_line_of(module.span(), offset)
            }
            _ => span_of(item).is_some_and(|span| offset <= span.end),
        };
        self.entries().find(|(_, item)| item.is_none_or(reaches)).or_else(|| self.entries().last())
    }

    fn is_on_line_of(self, span: Span, offset: u32) -> bool {
        let source = self.analysis.texts.sources.get(self.file);
        source.line_at(span.start) == source.line_at(offset)
    }

    pub(super) fn occurrences(self) -> impl Iterator<Item = &'a Occurrence> {
        self.entries().flat_map(move |(number, _)| self.analysis.occurrences(number)).chain(self.unread())
    }

    /// Those of its occurrences that are in text that the reader dropped.
    pub(super) fn unread(self) -> &'a [Occurrence] {
        self.analysis.unread[self.file.0 as usize].get_or_init(|| index::unread::of_document(self))
    }
}

/// The text of an item that holds names.
pub(super) fn span_of(item: &Item) -> Option<Span> {
    match item {
        Item::Module(module) => Some(module.span),
        Item::View(view) => Some(view.span),
        Item::Command(command) => Some(command.span),
        Item::Load { path, .. } => Some(path.span),
        _ => None,
    }
}
