//! Finds the file to analyse for one that cannot stand by itself.
//!
//! Many specifications have a main file that loads the others in turn, each of which uses the modules of those before it
//! and loads nothing. Read alone, such a file would be all errors.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use super::analysis::Document;
use super::index::Meaning;
use super::workspace::Workspace;
use crate::base::Span;
use crate::session::{SourceText, identity};
use crate::syntax::Item;

/// The file's own folder and two above it.
const FOLDERS_SEARCHED: usize = 3;
const MOST_FILES_IN_A_FOLDER: usize = 200;
const LARGEST_LOADER: u64 = 1 << 20;
const MOST_TRIALS: usize = 6;

/// The file itself, or else the loader that leaves the fewest errors in it.
pub(super) fn root_for(workspace: &mut Workspace, path: &Path) -> PathBuf {
    let mut fewest = match workspace.analysis(path).document(path) {
        Some(alone) if alone.error_count() > 0 && alone.lacks_modules() => {
            (alone.error_count(), path.to_owned())
        }
        _ => return path.to_owned(),
    };
    let (mut tried, mut waiting) = (vec![path.to_owned()], VecDeque::from(loaders_of(workspace, path)));
    while let Some(loader) = waiting.pop_front().filter(|_| fewest.0 > 0 && tried.len() <= MOST_TRIALS) {
        if tried.contains(&loader) {
            continue;
        }
        if let Some(errors) = workspace.analysis(&loader).document(path).map(Document::error_count) {
            if errors < fewest.0 {
                fewest = (errors, loader.clone());
            }
            waiting.extend(loaders_of(workspace, &loader));
        }
        tried.push(loader);
    }
    fewest.1
}

impl Document<'_> {
    /// Whether it names a module or view that is not defined, or has a command before any module.
    fn lacks_modules(self) -> bool {
        let is_homeless = |(number, item): (usize, Option<&Item>)| {
            matches!(item, Some(Item::Command(command)) if command.module.is_none())
                && self.analysis.entries[number].current.span() == Span::default()
        };
        self.entries().any(is_homeless)
            || self.occurrences().any(|it| matches!(it.meaning, Meaning::Block(_, None)))
    }
}

/// The open files and the files nearby that seem to load this one, the open ones first.
fn loaders_of(workspace: &Workspace, path: &Path) -> Vec<PathBuf> {
    let loads_it = |text: &str| {
        text.lines().any(|line| {
            let mut words = line.split_whitespace();
            matches!(words.next(), Some("load" | "sload" | "in"))
                && words
                    .next()
                    .is_some_and(|it| Path::new(it.trim_matches('"')).file_stem() == path.file_stem())
        })
    };
    let mut open: Vec<PathBuf> =
        workspace.buffers.iter().filter(|(_, text)| loads_it(text)).map(|(path, _)| path.clone()).collect();
    open.sort();
    let nearby = path.ancestors().skip(1).take(FOLDERS_SEARCHED).flat_map(specifications_in);
    let on_disk = nearby.filter(|file| {
        !workspace.buffers.contains_key(file)
            && SourceText::from_file(file).is_ok_and(|text| loads_it(&text.content))
    });
    open.into_iter().chain(on_disk).collect()
}

pub(super) fn is_specification(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "maude" || extension == "rwl")
}

fn specifications_in(folder: &Path) -> Vec<PathBuf> {
    let listed = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_small =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.len() <= LARGEST_LOADER);
    let mut files: Vec<PathBuf> = listed.filter(|path| is_specification(path)).collect();
    files.sort();
    files.into_iter().take(MOST_FILES_IN_A_FOLDER).filter(is_small).map(|path| identity(&path)).collect()
}
