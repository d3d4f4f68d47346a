//! What a session read, item by item, for an editor that asks about the text and then loads it again after an edit.
//!
//! Building modules is most of the work of loading, and what is built depends only on the items read so far. So while a
//! session reads the very items that an earlier one did, it takes over that one's module database and builds nothing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::files::{self, Files, SourceText};
use super::state::Session;
use crate::base::{Diagnostic, FileId};
use crate::modules::ModuleDatabase;
use crate::syntax::Item;
use crate::syntax::ast::ModuleExpr;

/// Each copy of the database lists every definition, so without a limit their memory would be quadratic.
const MOST_DATABASES: usize = 1000;

/// The texts that an editor holds, saved or not, by the [`identity`](files::identity) of their files. Lines end in `\n`.
pub(crate) type Buffers = FxHashMap<PathBuf, Arc<str>>;

/// One item as it was read, or the end of a file.
#[derive(Clone)]
pub(crate) struct JournalEntry {
    pub(crate) file: FileId,
    pub(crate) item: Option<Arc<Item>>,
    /// The module that was current before it.
    pub(crate) current: ModuleExpr,
    /// All that was defined before it, and what it defines itself. There is none past [`MOST_DATABASES`].
    pub(crate) database: Option<Arc<ModuleDatabase>>,
    /// How many definitions came before it. Those of a built-in file are no items, but show here.
    definitions: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Journal {
    pub(crate) entries: Vec<JournalEntry>,
    /// How many entries, from the first, are those of the earlier session.
    pub(crate) unchanged: usize,
    /// The identity of each file that was read.
    pub(crate) files: FxHashMap<FileId, PathBuf>,
    buffers: Buffers,
    earlier: Vec<JournalEntry>,
    /// The latest copy of the database, with the number of definitions in it.
    latest: Option<(usize, Arc<ModuleDatabase>)>,
}

impl Journal {
    /// The earlier session's entry in the place of the last one, if the two sessions have read the same up to there.
    fn twin(&self) -> Option<&JournalEntry> {
        self.earlier.get(self.entries.len() - 1).filter(|_| self.unchanged == self.entries.len())
    }

    /// Gives the last entry a copy of the database, which holds this many definitions.
    fn keep(&mut self, database: &ModuleDatabase, definitions: usize) {
        let shared = self.latest.take().filter(|latest| latest.0 == definitions).map(|latest| latest.1);
        let copy = shared.or_else(|| (definitions <= MOST_DATABASES).then(|| Arc::new(database.clone())));
        self.latest = copy.clone().map(|copy| (definitions, copy));
        self.entries.last_mut().expect("an item is noted first").database = copy;
    }
}

impl Session {
    /// A session that reads `buffers` in place of their files, and keeps a journal. `earlier` are the entries of a
    /// session that probably read much the same.
    pub(crate) fn with_journal(buffers: Buffers, earlier: Vec<JournalEntry>) -> Self {
        let mut session = Self::new(Files::Disk);
        session.journal = Some(Journal { buffers, earlier, ..Journal::default() });
        session
    }

    pub(crate) fn take_journal(&mut self) -> Journal {
        Journal { earlier: Vec::new(), ..self.journal.take().unwrap_or_default() }
    }

    /// Whether there is something to load at this path.
    pub(super) fn has_file(&self, path: &Path) -> bool {
        let found = files::with_home(path).metadata();
        match &self.journal {
            // A path that is still being typed must not make an editor wait on a pipe or a device.
            Some(journal) => {
                found.is_ok_and(|found| found.is_file())
                    || journal.buffers.contains_key(&files::identity(path))
            }
            None => found.is_ok_and(|found| !found.is_dir()),
        }
    }

    pub(super) fn text_of(&self, path: &Path) -> Result<SourceText, Diagnostic> {
        match self.journal.as_ref().and_then(|journal| journal.buffers.get(&files::identity(path))) {
            Some(text) => Ok(SourceText { name: files::name_of(path), content: text.to_string() }),
            None => SourceText::from_file(path),
        }
    }

    pub(super) fn note_file(&mut self, file: FileId, path: &Path) {
        if let Some(journal) = &mut self.journal {
            journal.files.entry(file).or_insert_with(|| files::identity(path));
        }
    }

    /// Notes an item that is about to be carried out, or the end of a file.
    pub(super) fn note_item(&mut self, file: FileId, item: Option<&Item>) {
        let Some(journal) = &mut self.journal else { return };
        let (number, definitions) = (journal.entries.len(), self.definitions.len());
        let twin = journal.earlier.get(number).filter(|twin| {
            journal.unchanged == number
                && (twin.file, twin.definitions, twin.item.as_deref()) == (file, definitions, item)
        });
        journal.unchanged += usize::from(twin.is_some());
        let item = twin.map_or_else(|| item.cloned().map(Arc::new), |twin| twin.item.clone());
        journal.entries.push(JournalEntry {
            file,
            item,
            current: self.current.clone(),
            database: None,
            definitions,
        });
        journal.keep(&self.database, definitions);
    }

    /// Has `define` add the item that was just noted to the database, unless the earlier session has done that work.
    pub(super) fn define_once(&mut self, define: impl FnOnce(&mut ModuleDatabase)) {
        let Some(journal) = &mut self.journal else { return define(&mut self.database) };
        match journal.twin().and_then(|twin| twin.database.clone()) {
            // The copy still holds the problems that were found, so they are reported again.
            Some(database) => {
                self.database = (*database).clone();
                journal.latest = Some((self.definitions.len(), database));
            }
            None => define(&mut self.database),
        }
        journal.keep(&self.database, self.definitions.len());
    }
}
