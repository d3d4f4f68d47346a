//! The modules that files define, and the commands that they queue.
//!
//! Loading runs nothing. Each command keeps the module and the settings that it saw, so it can run later.

use std::sync::Arc;

use super::definitions::Definition;
use super::files::Files;
use super::journal::Journal;
use super::open_files::Loads;
use super::settings::Settings;
use super::task::Task;
use crate::base::{Diagnostic, Severity, Sources, Span};
use crate::modules::prelude::PRELUDE;
use crate::modules::{FlatModule, ModuleDatabase, Namespace};
use crate::syntax::ast::{self, ModuleExpr};
use crate::syntax::{Command, CommandKind, Entry, KeywordsInNames, MaudeTool, Setting, Token, tokenize};

pub(crate) struct Session {
    /// Every text that was read, the built-in ones too.
    pub(crate) sources: Sources,
    pub(super) files: Files,
    pub(crate) database: ModuleDatabase,
    pub(super) loads: Loads,
    pub(super) vocabulary: KeywordsInNames,
    /// The module that a command runs in unless it names another.
    pub(crate) current: ModuleExpr,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) definitions: Vec<Definition>,
    settings: Arc<Settings>,
    queued: Vec<Task>,
    /// Those of Maude's tools that the user has been told about.
    advised: Vec<MaudeTool>,
    /// Only an editor's session keeps one.
    pub(super) journal: Option<Journal>,
}

/// Which commands to run. The default is all of those in the files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// Commands to run in place of the files' own.
    pub(crate) commands: Vec<String>,
    /// Only the command with this number, counted from 1.
    pub(crate) number: Option<usize>,
    /// A term to rewrite in place of the files' commands, for at most `steps` steps.
    pub(crate) term: Option<String>,
    pub(crate) steps: Option<u64>,
    /// The module for `commands` and `term`.
    pub(crate) module: Option<String>,
}

impl Session {
    pub(crate) fn new(files: Files) -> Self {
        let mut sources = Sources::default();
        Self {
            database: ModuleDatabase::new(&mut sources, PRELUDE),
            sources,
            files,
            loads: Loads::default(),
            vocabulary: KeywordsInNames::default(),
            // As in Maude, so that numbers and strings work before any module is defined.
            current: named("CONVERSION", Span::default()),
            diagnostics: Vec::new(),
            definitions: Vec::new(),
            settings: Arc::default(),
            queued: Vec::new(),
            advised: Vec::new(),
            journal: None,
        }
    }

    /// Whether any of the problems that have not been taken is an error.
    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|problem| problem.severity != Severity::Warning)
    }

    /// The problems found since the last call.
    pub(crate) fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.diagnostics)
    }

    /// Adds a line to what is being typed, and says whether that is now ready for [`Self::load_stream`].
    pub(crate) fn completes(&self, entry: &mut Entry, line: &str) -> bool {
        entry.add(line, self.vocabulary)
    }

    /// Takes the queued commands, and gives those that `selection` asks for. Its faults become diagnostics.
    pub(crate) fn tasks(&mut self, selection: &Selection) -> Vec<Task> {
        if selection.term.is_some() || !selection.commands.is_empty() {
            self.queued.clear();
        }
        if let Some(name) = &selection.module {
            let span = add_text(&mut self.sources, "<--module>", name);
            self.current = named(name, span);
            if let Err(error) = self.current_flat_module(span) {
                self.report(error);
                return Vec::new();
            }
        }
        for command in &selection.commands {
            let unreadable = self.load_stream("<command>", with_period(command).as_bytes()).err();
            self.diagnostics.extend(unreadable);
        }
        if let Some(term) = &selection.term {
            let kind = CommandKind::Rewrite { limit: selection.steps };
            match add_tokens(&mut self.sources, "<--term>", term) {
                Ok((body, span)) => {
                    self.queue(Command { kind, module: None, body, in_parentheses: false, span })
                }
                Err(error) => self.report(error),
            }
        }
        let mut tasks = std::mem::take(&mut self.queued);
        let Some(number) = selection.number else { return tasks };
        if (1..=tasks.len()).contains(&number) {
            return vec![tasks.swap_remove(number - 1)];
        }
        let error = Diagnostic::error(format!("there is no command {number}"), None);
        self.report(error.with_note(match tasks.len() {
            0 => "the files hold no command".to_owned(),
            count => format!("the commands are numbered from 1 to {count}"),
        }));
        Vec::new()
    }

    /// The current module. An error, if it has none of its own to point at, points at `span`.
    pub(crate) fn current_flat_module(&mut self, span: Span) -> Result<Arc<FlatModule>, Diagnostic> {
        let module = match &self.current {
            ModuleExpr::Named(name) => named(&name.text, span),
            expression => expression.clone(),
        };
        self.resolve(&module)
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn take_over_database_problems(&mut self) {
        self.diagnostics.extend(self.database.take_diagnostics());
    }

    pub(super) fn define_module(&mut self, module: ast::WrittenModule) {
        let span = module.span;
        self.current = ModuleExpr::Named(module.name.clone());
        self.definitions.push(Definition::module(&module));
        self.define_once(|database| database.define_module(module));
        self.order_problems_within(span);
    }

    pub(super) fn define_view(&mut self, view: ast::WrittenView) {
        let span = view.span;
        self.definitions.push(Definition::view(&view));
        self.define_once(|database| database.define_view(view));
        self.order_problems_within(span);
    }

    /// Puts the problems of one module in the order of its text, whichever pass found them.
    fn order_problems_within(&mut self, block: Span) {
        let inside = |diagnostic: &&Diagnostic| {
            diagnostic.span.is_some_and(|span| span.file == block.file && span.start >= block.start)
        };
        let first = self.diagnostics.len() - self.diagnostics.iter().rev().take_while(inside).count();
        self.take_over_database_problems();
        self.diagnostics[first..].sort_by_key(|diagnostic| diagnostic.span);
    }

    /// Makes a module the current one, as `select` and `in M :` do. Gives false if there is none of that name.
    fn enter(&mut self, module: &ModuleExpr) -> bool {
        let undefined = |name: &Token| self.database.definition(Namespace::Module, &name.text).is_none();
        let exists = !matches!(module, ModuleExpr::Named(name) if undefined(name));
        if exists {
            self.current = module.clone();
        }
        exists
    }

    pub(super) fn select(&mut self, module: &ModuleExpr) {
        if !self.enter(module)
            && let Err(error) = self.resolve(module)
        {
            self.report(error);
        }
    }

    fn resolve(&mut self, module: &ModuleExpr) -> Result<Arc<FlatModule>, Diagnostic> {
        let flat_module = self.database.resolve(module);
        self.take_over_database_problems();
        flat_module
    }

    pub(super) fn set(&mut self, setting: Setting) {
        let settings = Arc::make_mut(&mut self.settings);
        match setting {
            Setting::Include { module, objects, on } => {
                self.definitions.push(Definition::include(&module.text, objects, on));
                self.database.set_include(&module.text, objects, on);
            }
            Setting::Conceal { operators, on } => settings.conceal(&operators, on),
            Setting::Switch { name, on } => settings.switch(&name, on),
        }
    }

    /// Says what takes the place of one of Maude's tools, the first time that a command asks for it.
    pub(super) fn advise(&mut self, tool: MaudeTool, span: Span) {
        if self.advised.contains(&tool) {
            return;
        }
        self.advised.push(tool);
        let (message, advice) = match tool {
            MaudeTool::Tracer => (
                "this does not turn on tracing",
                "`rwl run --trace` shows each step of a command, and --slice only the steps that caused a result",
            ),
            MaudeTool::Debugger => (
                "this does not start a debugger",
                "`rwl step` goes through a command's steps, forward and back, and can stop at a statement",
            ),
        };
        self.report(Diagnostic::warning(message, span).with_note(advice));
    }

    pub(super) fn queue(&mut self, command: Command) {
        // In Full Maude, `in M :` holds for its own command only.
        let restored = command.in_parentheses.then(|| self.current.clone());
        let flat_module = match &command.module {
            Some(module) => {
                self.enter(module);
                self.resolve(module)
            }
            None => self.current_flat_module(command.span),
        };
        self.queued.push(self.task(command, flat_module));
        if let Some(module) = restored {
            self.current = module;
        }
    }

    pub(crate) fn task(&self, command: Command, flat_module: Result<Arc<FlatModule>, Diagnostic>) -> Task {
        let listing = if command.kind == CommandKind::Show { self.listing(&command.body) } else { None };
        Task {
            command,
            flat_module,
            settings: self.settings.clone(),
            listing,
            definitions: self.definitions.len(),
        }
    }
}

/// Adds a text that is no file, such as the value of a flag, so that messages can point into it. Gives all of it.
fn add_text(sources: &mut Sources, name: &str, text: &str) -> Span {
    Span { file: sources.add(name.to_owned(), text.to_owned()), start: 0, end: text.len() as u32 }
}

/// As [`add_text`], with its tokens, ready for [`FlatModule::parser`].
pub(crate) fn add_tokens(
    sources: &mut Sources,
    name: &str,
    text: &str,
) -> Result<(Vec<Token>, Span), Diagnostic> {
    let span = add_text(sources, name, text);
    Ok((tokenize(span.file, text)?, span))
}

pub(crate) fn named(name: &str, span: Span) -> ModuleExpr {
    ModuleExpr::Named(Token { text: name.into(), span })
}

/// On a command line, the period that ends a command may be left out.
fn with_period(command: &str) -> String {
    if let Some(inside) = command.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        return format!("({})", with_period(inside));
    }
    let last_line = command.trim_end().lines().last().unwrap_or_default();
    let ends = |word: &str| word.ends_with('.') || matches!(word, "endfm" | "endm" | "endom" | "endv");
    let complete = last_line.split_whitespace().last().is_none_or(ends);
    if complete || last_line.contains("***") || last_line.contains("---") {
        command.to_owned()
    } else {
        format!("{command} .")
    }
}
