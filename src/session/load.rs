//! Follows `load`, `in` and `sload` from one file to the next.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::definitions::Definition;
use super::files::{self, Files, SourceText};
use super::state::{Session, named};
use crate::base::{Diagnostic, Span};
use crate::modules::prelude::MODEL_CHECKER;
use crate::syntax::ast::WrittenName;
use crate::syntax::{Item, ItemReader};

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
        match self.find(path) {
            None if stem(path) == "model-checker" => self.load_model_checker(),
            found => _ = self.open(found.as_deref().unwrap_or(path))?,
        }
        Ok(())
    }

    /// Loads what a stream holds as if it were the file `name`. It fails as [`Self::load_file`] does.
    pub(crate) fn load_stream(&mut self, name: &str, stream: impl Read) -> Result<(), Diagnostic> {
        self.read(SourceText::from_stream(name, stream)?, Path::new(name));
        Ok(())
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        let mut candidates = EXTENSIONS.iter().map(|extension| {
            let mut candidate = path.as_os_str().to_owned();
            candidate.push(extension);
            PathBuf::from(candidate)
        });
        let is_file = |path: &PathBuf| files::with_home(path).metadata().is_ok_and(|found| !found.is_dir());
        (self.files == Files::Disk).then(|| candidates.find(is_file)).flatten()
    }

    fn open(&mut self, path: &Path) -> Result<AfterFile, Diagnostic> {
        let text = SourceText::from_file(path)?;
        // People keep copies of Maude's own files beside theirs. Those need Maude's code; ours do the same job.
        match stem(path) {
            "model-checker" if text.content.contains("id-hook") => self.load_model_checker(),
            "prelude" if text.content.contains("id-hook") => {}
            _ => {
                let identity = files::identity(path);
                self.loads.done.insert(identity.clone());
                self.loads.count += 1;
                self.loads.open.push((identity, text.name.clone()));
                let flow = self.read(text, path);
                self.loads.open.pop();
                return Ok(flow);
            }
        }
        Ok(AfterFile::Continue)
    }

    fn read(&mut self, text: SourceText, path: &Path) -> AfterFile {
        let mut folder = path.parent().map(Path::to_owned).unwrap_or_default();
        let file = self.sources.add(text.name, text.content);
        let source = self.sources.shared(file);
        let mut reader = ItemReader::new(file, &source.text);
        while let Some(item) = reader.next(&mut self.vocabulary, &mut self.diagnostics) {
            match item {
                Item::Quit => return AfterFile::Quit,
                Item::Load { path, once } => {
                    if self.follow(&folder, &path, once) == AfterFile::Quit {
                        return AfterFile::Quit;
                    }
                }
                Item::Directory(path) => folder = joined(&folder, &path),
                Item::FullMaude(span) => self.refuse_full_maude(span),
                Item::Module(module) => self.define_module(module),
                Item::View(view) => self.define_view(view),
                Item::Select(module) => self.select(&module),
                Item::Setting(setting) => self.set(setting),
                Item::Command(command) => self.queue(command),
            }
        }
        AfterFile::Continue
    }

    /// Does a `load`, or with `once` an `sload`, that a file in `folder` holds.
    fn follow(&mut self, folder: &Path, written: &WrittenName, once: bool) -> AfterFile {
        let path = joined(folder, written);
        if stem(&path).starts_with("full-maude") {
            self.refuse_full_maude(written.span);
            return AfterFile::Continue;
        }
        let found = self.find(&path);
        let identity = found.as_deref().map(files::identity);
        let cycle = self.loads.open.iter().position(|open| Some(&open.0) == identity.as_ref());
        match (found, cycle) {
            // A user's own `model-checker.maude` that loads the model checker does not mean itself.
            (None, _) | (_, Some(_)) if stem(&path) == "model-checker" => {
                if !(once && self.loads.has_model_checker) {
                    self.load_model_checker();
                }
            }
            (None, _) if stem(&path) == "prelude" || stem(&path) == "machine-int" => {}
            (None, _) => self.report(not_found(&path, written)),
            _ if once && identity.is_some_and(|identity| self.loads.done.contains(&identity)) => {}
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
        self.open(path).unwrap_or_else(|error| {
            self.report(Diagnostic { span: Some(place), ..error });
            AfterFile::Continue
        })
    }

    fn load_model_checker(&mut self) {
        self.loads.has_model_checker = true;
        self.definitions.push(Definition::Directive("load model-checker".to_owned()));
        self.database.load_model_checker(&mut self.sources, MODEL_CHECKER);
        self.current = named("MODEL-CHECKER", Span::default());
    }

    fn refuse_full_maude(&mut self, span: Span) {
        if !std::mem::replace(&mut self.loads.full_maude_reported, true) {
            let error = Diagnostic::error("Full Maude is not supported", span);
            self.report(error.with_note(
                "modules and commands in parentheses are passed over; most, `omod` too, work without them",
            ));
        }
    }
}

fn joined(folder: &Path, written: &WrittenName) -> PathBuf {
    if written.text.starts_with("~/") { PathBuf::from(&*written.text) } else { folder.join(&*written.text) }
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}

fn not_found(path: &Path, written: &WrittenName) -> Diagnostic {
    let feature = match stem(path) {
        "file" | "socket" | "process" | "time" | "prng" => "external objects",
        "metaInterpreter" | "term-order" => "META-LEVEL",
        "smt" => "SMT solving",
        "linear" => "the Diophantine solver",
        _ => {
            let error = Diagnostic::error(format!("cannot find the file `{}`", written.text), written.span);
            return error.with_note(if written.text.ends_with('.') {
                "a period after a path needs a space before it".to_owned()
            } else {
                format!("looked for `{}`, also with `.maude` or `.rwl` added", files::name_of(path))
            });
        }
    };
    let message = format!("Maude's file `{}` is for {feature}, which is not supported", written.text);
    Diagnostic::error(message, written.span)
}
