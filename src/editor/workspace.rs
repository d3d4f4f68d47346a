//! The texts that an editor has open, and an analysis for each that is made again only when something it read changes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::analysis::{Analysis, Document};
use super::loaders;
use super::places::{ColumnUnit, Lines, Origin, Range};
use super::problems::Problem;
use crate::session::Buffers;

/// Every path here is the [identity](crate::session::identity) of a file.
pub(crate) struct Workspace {
    pub(super) unit: ColumnUnit,
    pub(super) buffers: Buffers,
    /// The file to load in order to analyse each document: itself, unless it needs what another loads before it.
    roots: FxHashMap<PathBuf, PathBuf>,
    /// By root, each with the value of `generation` when it was made.
    analyses: FxHashMap<PathBuf, (u64, Analysis)>,
    /// Goes up whenever a file that a `load` did not find may have come to be.
    generation: u64,
}

impl Workspace {
    pub(crate) fn new(unit: ColumnUnit) -> Self {
        let (buffers, roots, analyses) = Default::default();
        Self { unit, buffers, roots, analyses, generation: 0 }
    }

    pub(crate) fn open(&mut self, path: &Path, text: &str) {
        self.buffers.insert(path.to_owned(), with_plain_line_ends(text).into());
        // The new file may load one that could not stand by itself.
        self.roots.retain(|document, root| document != root);
        self.generation += u64::from(!path.exists());
    }

    /// Replaces a part of an open text, or with no range all of it.
    pub(crate) fn edit(&mut self, path: &Path, range: Option<Range>, new: &str) {
        let Some(text) = self.buffers.get_mut(path) else { return };
        let (before, after) = range.map_or(("", ""), |range| {
            let lines = Lines::new(text, self.unit);
            let [start, end] = [range.start, range.end].map(|position| lines.offset(text, position) as usize);
            (&text[..start], &text[end.max(start)..])
        });
        *text = [before, &with_plain_line_ends(new), after].concat().into();
    }

    pub(crate) fn close(&mut self, path: &Path) {
        self.buffers.remove(path);
        self.roots.retain(|document, _| self.buffers.contains_key(document));
    }

    /// For when a file has been saved, made or removed.
    pub(crate) fn note_disk_change(&mut self) {
        self.roots.retain(|document, root| document != root);
        self.generation += 1;
    }

    /// The file as it is now, open or not. There is none if it cannot be read.
    pub(crate) fn document(&mut self, path: &Path) -> Option<Document<'_>> {
        let known = self.roots.get(path).cloned().filter(|root| self.analysis(root).document(path).is_some());
        let root = known.unwrap_or_else(|| loaders::root_for(self, path));
        self.roots.insert(path.to_owned(), root.clone());
        self.analysis(&root).document(path)
    }

    pub(super) fn analysis(&mut self, root: &Path) -> &Analysis {
        let analysis = match self.analyses.remove(root) {
            Some((made, known)) if made == self.generation && known.is_current(&self.buffers) => known,
            earlier => Analysis::new(root, &self.buffers, self.unit, earlier.map(|(_, analysis)| analysis)),
        };
        &self.analyses.entry(root.to_owned()).or_insert((self.generation, analysis)).1
    }

    /// Those of all open documents, as they are now. Any others are forgotten.
    pub(super) fn analyses(&mut self) -> impl Iterator<Item = &Analysis> {
        for path in self.buffers.keys().cloned().collect::<Vec<_>>() {
            self.document(&path);
        }
        self.roots.retain(|document, _| self.buffers.contains_key(document));
        self.analyses.retain(|root, _| self.roots.values().any(|used| used == root));
        self.analyses.values().map(|(_, analysis)| analysis)
    }

    /// The problems of the files that are loaded but not open.
    pub(crate) fn problems_elsewhere(&mut self) -> BTreeMap<PathBuf, Vec<Problem>> {
        let mut found = BTreeMap::<PathBuf, Vec<Problem>>::new();
        for problem in self.analyses().flat_map(Analysis::documents).flat_map(Document::own_problems) {
            if let Origin::File(path) = &problem.location.origin {
                let list = found.entry(path.clone()).or_default();
                list.extend((!list.contains(&problem)).then_some(problem));
            }
        }
        found.retain(|path, _| !self.buffers.contains_key(path));
        found
    }

    /// The text of a file that is built in, if some analysis has it.
    pub(crate) fn built_in_text(&self, name: &str) -> Option<&str> {
        let mut sources = self.analyses.values().flat_map(|(_, analysis)| analysis.texts.sources.iter());
        sources.find(|source| source.name == format!("<{name}>")).map(|source| &*source.text)
    }
}

/// Each of the three line ends that editors count becomes `\n`, so every position stays what it was.
fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
