//! Follows `load`, `in` and `sload` from one file to the next.
//!
//! A path starts from the folder of the file that holds it, which `cd` and `pushd` change up to the end of that file.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::definitions::Definition;
use super::files::{self, Files, SourceText};
use super::full_maude;
use super::state::{Session, named};
use crate::base::{Diagnostic, Span};
use crate::modules::prelude::{self, BuiltInFile};
use crate::syntax::ast::WrittenName;
use crate::syntax::{FolderChange, Item, ItemReader, Setting, Token};

const EXTENSIONS: [&str; 5] = ["", ".maude", ".rwl", ".fm", ".obj"];

/// Whether reading goes on in the file that loaded this one.
#[derive(PartialEq, Eq)]
enum AfterFile {
    Continue,
    Quit,
}

impl Session {
    /// Defines a file's modules and queues its commands. `quit` ends it, with the files that it loads.
    ///
    /// It fails only if this file cannot be read. Other problems become the session's diagnostics.
    pub(crate) fn load_file(&mut self, path: &Path) -> Result<(), Diagnostic> {
        // On a command line, a `file.maude` that is not there is far more likely a slip than Maude's own.
        let is_common_word = matches!(stem(path), "file" | "process" | "socket" | "time");
        match (self.find(Path::new(""), path), prelude::file(stem(path)).filter(|_| !is_common_word)) {
            (None, Some(file)) => self.load_built_in(file),
            (None, None) if full_maude::is_its_name(stem(path)) => self.loads.has_full_maude = true,
            (found, _) => _ = self.open(found.as_deref().unwrap_or(path), None)?,
        }
        Ok(())
    }

    /// Loads what a stream holds as if it were the file `name`. It fails as [`Self::load_file`] does.
    pub(crate) fn load_stream(&mut self, name: &str, stream: impl Read) -> Result<(), Diagnostic> {
        // A prompt may load a file any number of times.
        self.loads.count = 0;
        self.read(SourceText::from_stream(name, stream)?, Path::new(name));
        Ok(())
    }

    /// The file that a path names, in `folder` or else in one of the folders that `MAUDE_LIB` lists.
    fn find(&self, folder: &Path, written: &Path) -> Option<PathBuf> {
        let folders = std::iter::once(folder.to_owned()).chain(library_folders());
        let mut candidates = folders.flat_map(|folder| {
            EXTENSIONS.iter().map(move |extension| {
                let mut candidate = joined(&folder, written).into_os_string();
                candidate.push(extension);
                PathBuf::from(candidate)
            })
        });
        (self.files == Files::Disk).then(|| candidates.find(|path| self.has_file(path))).flatten()
    }

    /// Reads a file, for the `load` at `place` if there is one.
    fn open(&mut self, path: &Path, place: Option<Span>) -> Result<AfterFile, Diagnostic> {
        let text = self.text_of(path).map_err(|error| Diagnostic { span: place, ..error })?;
        // People keep copies of Maude's own files beside theirs, or name Maude's folder in `MAUDE_LIB`. Those files
        // call into Maude's code, so it is as if they were not there.
        if text.content.contains("id-hook") && self.load_maudes_own(stem(path), place) {
            return Ok(AfterFile::Continue);
        }
        if full_maude::is_its_text(&text.content) {
            self.loads.has_full_maude = true;
            return Ok(AfterFile::Continue);
        }
        let identity = files::identity(path);
        self.loads.note_done(&identity);
        self.loads.count += 1;
        self.loads.open.push((identity, text.name.clone()));
        let after = self.read(text, path);
        self.loads.open.pop();
        Ok(after)
    }

    fn read(&mut self, text: SourceText, path: &Path) -> AfterFile {
        let mut folder = path.parent().map(Path::to_owned).unwrap_or_default();
        let mut pushed = Vec::new();
        let file = self.sources.add_once(text.name, text.content);
        self.note_file(file, path);
        let source = self.sources.shared(file);
        let mut reader = ItemReader::new(file, &source.text);
        while let Some(item) = reader.next(&mut self.vocabulary, &mut self.diagnostics) {
            self.note_item(file, Some(&item));
            match item {
                Item::Quit => return AfterFile::Quit,
                Item::Load { path, once } => {
                    if self.follow(&folder, &path, once) == AfterFile::Quit {
                        return AfterFile::Quit;
                    }
                }
                Item::Folder(change) => self.change_folder(change, &mut folder, &mut pushed),
                Item::Tool(tool, span) => self.advise(tool, span),
                Item::Tuples(length) => self.database.define_tuples(&mut self.sources, length),
                Item::Loop { is_init, keyword } => self.start_loop(is_init, keyword),
                Item::Module(module) => self.define_module(module),
                Item::View(view) => self.define_view(view),
                Item::Select(module) if self.selects_full_maude(&module) => {}
                Item::Select(module) => self.select(&module),
                Item::Setting(setting) => self.set(setting),
                Item::Command(command) => self.queue(command),
            }
        }
        self.note_item(file, None);
        AfterFile::Continue
    }

    /// As in Maude, a change that cannot be made is a warning. `pushed` holds the folders that `popd` goes back to.
    fn change_folder(&mut self, change: FolderChange, folder: &mut PathBuf, pushed: &mut Vec<PathBuf>) {
        match &change {
            FolderChange::Enter(written) | FolderChange::Push(written) => {
                let next = joined(folder, Path::new(&*written.text));
                if self.files == Files::Disk && !files::with_home(&next).is_dir() {
                    let message = format!("there is no folder `{}`", files::name_of(&next));
                    return self.report(Diagnostic::warning(message, written.span));
                }
                let left = std::mem::replace(folder, next);
                pushed.extend(matches!(change, FolderChange::Push(_)).then_some(left));
            }
            FolderChange::Pop(span) => match pushed.pop() {
                Some(earlier) => *folder = earlier,
                None => self
                    .report(Diagnostic::warning("this `popd` has no `pushd` before it in its file", *span)),
            },
        }
    }

    /// Does a `load`, or with `once` an `sload`, that a file in `folder` holds.
    fn follow(&mut self, folder: &Path, written: &WrittenName, once: bool) -> AfterFile {
        let path = Path::new(&*written.text);
        let name = stem(path);
        let found = self.find(folder, path);
        let identity = found.as_deref().map(files::identity);
        let cycle = self.loads.open.iter().position(|open| Some(&open.0) == identity.as_ref());
        let built_in = prelude::file(name);
        match (found, cycle) {
            (None, _) | (_, Some(_)) if once && self.loads.built_in.contains(name) => {}
            // A user's own `model-checker.maude` that loads the model checker does not mean itself.
            (_, Some(_)) if built_in.is_some() => _ = self.load_maudes_own(name, Some(written.span)),
            (None, _) => {
                if !self.load_maudes_own(name, Some(written.span)) {
                    self.report(not_found(&joined(folder, path), written));
                }
            }
            _ if once && identity.is_some_and(|identity| self.loads.is_done(&identity)) => {}
            (Some(found), Some(start)) => self.report(self.loads.cycle_error(&found, start, written.span)),
            (Some(found), None) => return self.descend(&found, written.span),
        }
        AfterFile::Continue
    }

    /// Reads a file for the `load` at `place`, unless that passes a limit.
    fn descend(&mut self, path: &Path, place: Span) -> AfterFile {
        if let Some(error) = self.loads.limit_error(place) {
            self.report(error);
            return AfterFile::Quit;
        }
        self.open(path, Some(place)).unwrap_or_else(|error| {
            self.report(error);
            AfterFile::Continue
        })
    }

    /// Loads our own version of a file that comes with Maude, or refuses it. Gives false if Maude has none of this name.
    fn load_maudes_own(&mut self, name: &str, place: Option<Span>) -> bool {
        if let Some(file) = prelude::file(name) {
            self.load_built_in(file);
        } else if full_maude::is_its_name(name) {
            self.loads.has_full_maude = true;
        } else if name.starts_with("real-time-maude") {
            let error = Diagnostic::error("Real-Time Maude is not supported", place);
            self.report(error.with_note(
                "it extends Full Maude's own code; `omod` and the untimed commands work without it",
            ));
        } else {
            // The modules of these two are always there.
            return matches!(name, "prelude" | "machine-int");
        }
        true
    }

    fn load_built_in(&mut self, file: &BuiltInFile) {
        self.loads.built_in.insert(file.name);
        self.definitions.push(Definition::Directive(format!("load {}", file.name)));
        self.database.load_built_in(&mut self.sources, file);
        for &(module, on) in file.includes {
            self.set(Setting::Include {
                module: Token { text: module.into(), span: Span::default() },
                objects: false,
                on,
            });
        }
        self.current = named(file.selects, Span::default());
    }
}

fn joined(folder: &Path, written: &Path) -> PathBuf {
    if written.starts_with("~") { written.to_owned() } else { folder.join(written) }
}

/// The folders in `MAUDE_LIB`, which are separated as in `PATH`.
fn library_folders() -> Vec<PathBuf> {
    let listed = std::env::var_os("MAUDE_LIB").unwrap_or_default();
    std::env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty()).collect()
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}

fn not_found(path: &Path, written: &WrittenName) -> Diagnostic {
    let error = Diagnostic::error(format!("cannot find the file `{}`", written.text), written.span);
    if written.text.ends_with('.') {
        return error.with_note("a period after a path needs a space before it");
    }
    let error =
        error.with_note(format!("looked for `{}`, also with `.maude` or `.rwl` added", files::name_of(path)));
    match &library_folders().iter().map(|folder| files::name_of(folder)).collect::<Vec<_>>()[..] {
        [] => error,
        folders => error.with_note(format!("and in the folders of MAUDE_LIB: {}", folders.join(", "))),
    }
}
