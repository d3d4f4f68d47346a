//! What a file holds at its top level, and commands as written.

use super::Token;
use super::ast::{ModuleExpr, WrittenModule, WrittenName, WrittenView};
use crate::base::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Module(WrittenModule),
    View(WrittenView),
    /// `load`, `in`, and with `once`, `sload`. The path is as written, without quotes.
    Load {
        path: WrittenName,
        once: bool,
    },
    Folder(FolderChange),
    /// A command that would start one of Maude's own tools. It changes no answer.
    Tool(MaudeTool, Span),
    /// The next item names Full Maude's `TUPLE[N]` or `POWER[N]`, with this N.
    Tuples(usize),
    /// `loop`, and whether it is `loop init`, with which people start Full Maude again.
    Loop {
        is_init: bool,
        keyword: Span,
    },
    Select(ModuleExpr),
    Setting(Setting),
    Command(Command),
    /// `quit` ends the whole session, and not only this file as `eof` does.
    Quit,
}

/// Changes the folder from which later paths in the same file start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum FolderChange {
    /// `cd`
    Enter(WrittenName),
    /// `pushd`
    Push(WrittenName),
    /// `popd`
    Pop(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MaudeTool {
    /// `set trace on`
    Tracer,
    /// `debug`, `set break on`, `break select`, and the commands of the debugger's prompt.
    Debugger,
}

/// A `set` command that changes what later text means or what commands print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    /// `set include M on`, and likewise `protect` and `extend`. With `objects`, for object modules only.
    Include { module: WrittenName, objects: bool, on: bool },
    /// `print conceal` and `print reveal`, with their operators.
    Conceal { operators: Vec<WrittenName>, on: bool },
    /// Any other switch, by its words: `print attribute`, `show timing`.
    Switch { name: String, on: bool },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Command {
    pub(crate) kind: CommandKind,
    /// `in M :`
    pub(crate) module: Option<ModuleExpr>,
    /// What follows the bounds and the module, without the period.
    pub(crate) body: Vec<Token>,
    /// Whether it is written for Full Maude.
    pub(crate) in_parentheses: bool,
    /// From its keyword to its period.
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum CommandKind {
    Reduce,
    Rewrite {
        limit: Option<u64>,
    },
    FairRewrite {
        limit: Option<u64>,
        gas: Option<u64>,
        /// `erewrite`, which does the same where there are no external objects.
        external: bool,
    },
    Search {
        limit: Option<u64>,
        depth: Option<u64>,
    },
    Match {
        limit: Option<u64>,
        extension: bool,
    },
    /// `srewrite`, or `dsrewrite`.
    StrategyRewrite {
        limit: Option<u64>,
        depth_first: bool,
    },
    Parse,
    Continue {
        limit: Option<u64>,
    },
    ShowPath {
        state: usize,
        detail: PathDetail,
    },
    ShowSearchGraph,
    /// Any other `show`; the body says what.
    Show,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PathDetail {
    Rules,
    Labels,
    States,
}
