//! Follows `load`, `in` and `sload` from one file to the next.

use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::definitions::Definition;
use super::files;
use super::session::{Session, named};
use crate::syntax::ast::Name;
use crate::syntax::{Diagnostic, Item, Reader, Span};
use crate::theory::prelude::MODEL_CHECKER;

const DEPTH_LIMIT: usize = 100;
/// Files that each load the next one twice would otherwise take for ever.
const COUNT_LIMIT: usize = 10_000;
const EXTENSIONS: [&str; 5] = ["", ".maude", ".rwl", ".fm", ".obj"];

/// Which files are being read and which have been, by their identities.
#[derive(Debug, Default)]
pub(super) struct Loads {
    open: Vec<(PathBuf, String)>,
    done: FxHashSet<PathBuf>,
    count: usize,
    has_model_checker: bool,
    full_maude_reported: bool,
}

/// Whether reading goes on in the file that loaded this one.
#[derive(PartialEq, Eq)]
enum Flow {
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
            found => _ = self.open(found.as_deref().unwrap_or(path), None)?,
        }
        Ok(())
    }

    /// Loads what a stream holds as if it were the file `name`. It fails as [`Self::load_file`] does.
    pub(crate) fn load_stream(&mut self, name: &str, stream: impl Read) -> Result<(), Diagnostic> {
        let text = files::read_text(stream).map_err(|reason| unreadable(name, &reason, None))?;
        self.read(name.to_owned(), text, Path::new(name));
        Ok(())
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        let mut candidates = EXTENSIONS.iter().map(|extension| {
            let mut candidate = path.as_os_str().to_owned();
            candidate.push(extension);
            PathBuf::from(candidate)
        });
        candidates.find(|candidate| self.files.is_file(candidate))
    }

    fn open(&mut self, path: &Path, place: Option<Span>) -> Result<Flow, Diagnostic> {
        let name = files::name_of(path);
        let text = self.files.read(path).map_err(|reason| unreadable(&name, &reason, place))?;
        // People keep copies of Maude's own files beside theirs. Those need Maude's code; ours do the same job.
        match stem(path) {
            "model-checker" if text.contains("id-hook") => self.load_model_checker(),
            "prelude" if text.contains("id-hook") => {}
            _ => {
                let identity = self.files.identity(path);
                self.loads.done.insert(identity.clone());
                self.loads.count += 1;
                self.loads.open.push((identity, name.clone()));
                let flow = self.read(name, text, path);
                self.loads.open.pop();
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    }

    fn read(&mut self, name: String, text: String, path: &Path) -> Flow {
        let mut folder = path.parent().map(Path::to_owned).unwrap_or_default();
        let file = self.sources.add(name, text);
        let source = self.sources.shared(file);
        let mut reader = Reader::new(file, &source.text);
        while let Some(item) = reader.next(&mut self.vocabulary, &mut self.diagnostics) {
            match item {
                Item::Quit => return Flow::Quit,
                Item::Load { path, once } => {
                    if self.follow(&folder, &path, once) == Flow::Quit {
                        return Flow::Quit;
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
        Flow::Continue
    }

    fn follow(&mut self, folder: &Path, written: &Name, once: bool) -> Flow {
        let path = joined(folder, written);
        if stem(&path).starts_with("full-maude") {
            self.refuse_full_maude(written.span);
            return Flow::Continue;
        }
        let found = self.find(&path);
        let identity = found.as_ref().map(|found| self.files.identity(found));
        let cycle = self.loads.open.iter().position(|open| Some(&open.0) == identity.as_ref());
        let error = |message: String| Diagnostic::error(message, written.span);
        match (found, cycle) {
            (None, _) | (_, Some(_)) if stem(&path) == "model-checker" => {
                if !(once && self.loads.has_model_checker) {
                    self.load_model_checker();
                }
            }
            (None, _) if stem(&path) == "prelude" || stem(&path) == "machine-int" => {}
            (None, _) => self.report(not_found(&path, written)),
            _ if once && identity.is_some_and(|identity| self.loads.done.contains(&identity)) => {}
            (Some(found), Some(start)) => {
                let chain: Vec<&str> = self.loads.open[start..].iter().map(|open| &*open.1).collect();
                let error = error(format!("`{}` loads itself", files::name_of(&found))).with_note(format!(
                    "the cycle is {} -> {}",
                    chain.join(" -> "),
                    chain[0]
                ));
                self.report(error.with_note("`sload` passes over a file that is already loaded"));
            }
            _ if self.loads.open.len() >= DEPTH_LIMIT => {
                self.report(error(format!("files may load each other at most {DEPTH_LIMIT} deep")));
                return Flow::Quit;
            }
            _ if self.loads.count >= COUNT_LIMIT => {
                let error = error(format!("a session may load at most {COUNT_LIMIT} files"));
                self.report(error.with_note("`sload` passes over a file that is already loaded"));
                return Flow::Quit;
            }
            (Some(found), None) => match self.open(&found, Some(written.span)) {
                Ok(flow) => return flow,
                Err(error) => self.report(error),
            },
        }
        Flow::Continue
    }

    fn load_model_checker(&mut self) {
        self.loads.has_model_checker = true;
        self.definitions.push(Definition::Directive("load model-checker".to_owned()));
        self.library.load_model_checker(&mut self.sources, MODEL_CHECKER);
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

fn unreadable(name: &str, reason: &str, place: Option<Span>) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{name}`: {reason}"), place)
}

fn joined(folder: &Path, written: &Name) -> PathBuf {
    if written.text.starts_with("~/") { PathBuf::from(&*written.text) } else { folder.join(&*written.text) }
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}

fn not_found(path: &Path, written: &Name) -> Diagnostic {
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
