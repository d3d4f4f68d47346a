//! Gives files and typed text to the session, and again to a new one for `reload`.
//!
//! A new session has nothing that the files no longer define. What was typed is read again in its place among them, so
//! that its modules and settings stay, but its commands do not run.

use std::path::PathBuf;

use super::commands::{COMMANDS, PromptCommand};
use super::{Done, Repl, folders};
use crate::base::{Diagnostic, Span, TYPED_ENTRY, nearest};
use crate::cli::console::hint;
use crate::cli::run::load_specification;
use crate::modules::Namespace;
use crate::session::{Definition, Files, Selection, Session, named};
use crate::syntax::ast::ModuleExpr;
use crate::syntax::is_keyword;

#[derive(Clone, PartialEq)]
pub(super) enum Origin {
    /// From the command line.
    File(PathBuf),
    /// With the name that messages give it.
    Typed { name: String, text: String },
}

/// Something that the session has read.
pub(super) struct Reading {
    origin: Origin,
    /// Where its paths start from.
    folder: Option<PathBuf>,
    /// Whether its own text had a mistake or a warning, which is not reported again.
    had_problems: bool,
    /// The modules and views of files that it defined anew.
    replaced: Vec<String>,
}

impl Reading {
    /// Whether all that the other does is load what this one loads.
    fn loads_as(&self, other: &Self) -> bool {
        let are_alike = match (&self.origin, &other.origin) {
            (Origin::Typed { text, .. }, Origin::Typed { text: again, .. }) => {
                text == again && matches!(text.split_whitespace().next(), Some("load" | "sload" | "in"))
            }
            (Origin::File(path), Origin::Typed { text, .. }) => {
                let words: Vec<&str> = text.split_whitespace().collect();
                let names_it = |name: &str| [path.clone(), path.with_extension("")].contains(&name.into());
                matches!(words[..], ["load" | "sload" | "in", name] | ["load" | "sload" | "in", name, "."] if names_it(name))
            }
            _ => false,
        };
        are_alike && self.folder == other.folder
    }
}

fn is_typed(session: &Session, span: Option<Span>) -> bool {
    span.is_some_and(|span| session.sources.get(span.file).name.starts_with(TYPED_ENTRY))
}

fn read_into(session: &mut Session, origin: &Origin) -> Result<(), Diagnostic> {
    match origin {
        Origin::File(path) => load_specification(session, path),
        Origin::Typed { name, text } => session.load_stream(name, text.as_bytes()),
    }
}

impl Repl<'_> {
    /// Defines what a file or an entry defines, and queues its commands.
    pub(super) fn read(&mut self, origin: Origin) -> Done {
        let earlier = self.session.definitions.len();
        read_into(&mut self.session, &origin)
            .map_err(|error| self.console.fail(error, &self.session.sources))?;
        let mut problems = self.session.take_diagnostics();
        if let (Origin::Typed { text, .. }, Some(first)) = (&origin, problems.first_mut())
            && is_typed(&self.session, first.span)
        {
            advise_on_first_word(first, text);
        }
        let had_problems = problems.iter().any(|problem| is_typed(&self.session, problem.span));
        self.console.report(problems, &self.session.sources);
        let reading = Reading {
            origin,
            folder: folders::current().ok(),
            had_problems,
            replaced: self.replaced(earlier),
        };
        if !self.readings.iter().any(|other| other.loads_as(&reading)) {
            self.readings.push(reading);
        }
        Ok(())
    }

    /// The names that typed text has defined since the `earlier` definitions, and a file among those.
    fn replaced(&self, earlier: usize) -> Vec<String> {
        let names = |definitions: &[Definition], typed: bool| -> Vec<String> {
            let name = |definition: &Definition| match definition {
                Definition::Block { name, span, .. } if is_typed(&self.session, Some(*span)) == typed => {
                    Some(name.to_string())
                }
                _ => None,
            };
            definitions.iter().filter_map(name).collect()
        };
        let (old, new) = self.session.definitions.split_at(earlier);
        let mut replaced = names(new, true);
        replaced.retain(|name| names(old, false).contains(name));
        replaced
    }

    /// If a file cannot be read, the session stays as it was.
    pub(super) fn reload(&mut self) -> Done {
        let home = folders::current().ok();
        let again = self.read_again();
        drop(home.as_deref().map(folders::enter));
        let (mut session, problems) = again.map_err(|error| {
            self.console.refuse(error.with_note("nothing was reloaded, and the modules are as they were"))
        })?;
        for dropped in self.readings.extract_if(.., |reading| !reading.replaced.is_empty()) {
            hint(&format!(
                "{} is again as its file has it, and not as it was typed.",
                dropped.replaced.join(", ")
            ));
        }
        if let ModuleExpr::Named(name) = &self.session.current
            && let Some(span) = session.database.definition(Namespace::Module, &name.text)
        {
            session.current = named(&name.text, span);
        }
        let mut tasks = session.tasks(&Selection::default());
        tasks.retain(|task| !is_typed(&session, Some(task.command.span)));
        self.console.report(problems, &session.sources);
        // Results and continuations point into the texts of the old session.
        (self.session, self.last) = (session, None);
        self.runner.forget();
        if tasks.is_empty() {
            hint("Reloaded.");
        }
        self.run(tasks)
    }

    fn read_again(&self) -> Result<(Session, Vec<Diagnostic>), Diagnostic> {
        let (mut session, mut problems) = (Session::new(Files::Disk), Vec::new());
        for reading in self.readings.iter().filter(|reading| reading.replaced.is_empty()) {
            // If the folder is gone, so are its files, and that is the better message.
            drop(reading.folder.as_deref().map(folders::enter));
            read_into(&mut session, &reading.origin)?;
            let mut found = session.take_diagnostics();
            found.retain(|problem| !(reading.had_problems && is_typed(&session, problem.span)));
            problems.append(&mut found);
        }
        Ok((session, problems))
    }
}

/// A word that opens nothing in a file may be a slip for one of the prompt's own commands, or start a bare term.
fn advise_on_first_word(problem: &mut Diagnostic, text: &str) {
    let word = text.split_whitespace().next().unwrap_or_default();
    let is_about_it =
        problem.span.is_some_and(|span| span.start as usize == text.len() - text.trim_start().len());
    if is_about_it && problem.message.starts_with("expected") && problem.notes.is_empty() && !is_keyword(word)
    {
        problem.notes.push(match nearest(word, COMMANDS.all().map(PromptCommand::name)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`red TERM .` reduces a term, and `help` lists the commands".to_owned(),
        });
    }
}
