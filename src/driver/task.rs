//! A command with the module and settings that it saw, and what it asks for once its terms are parsed.

use std::sync::Arc;

use super::settings::Settings;
use crate::syntax::{Command, CommandKind, Diagnostic, PathDetail, Span};
use crate::theory::mixfix::{Arrow, Goal, Parsed, Printer};
use crate::theory::{Expr, Scope, Statement, StatementKind, unbound_variable};

#[derive(Clone)]
pub(crate) struct Task {
    pub(crate) command: Command,
    /// The module as it stood at the command, or why the command cannot run in it.
    pub(crate) scope: Result<Arc<Scope>, Diagnostic>,
    pub(crate) settings: Arc<Settings>,
    /// The answer to a `show` that reads the library, which later text may change.
    pub(super) listing: Option<String>,
    /// How many of the session's definitions came before it.
    pub(super) definitions: usize,
}

#[derive(Debug)]
pub(crate) enum Request {
    Reduce(Expr),
    Rewrite {
        term: Expr,
        limit: Option<u64>,
    },
    FairRewrite {
        term: Expr,
        limit: Option<u64>,
        gas: Option<u64>,
    },
    /// `goal` is a [`StatementKind::Goal`] that binds each variable before it evaluates it.
    Search {
        term: Expr,
        arrow: Arrow,
        goal: Statement,
        limit: Option<u64>,
        depth: Option<u64>,
    },
    Match {
        term: Expr,
        goal: Statement,
        limit: Option<u64>,
    },
    Parse(Expr),
    Continue {
        limit: Option<u64>,
    },
    ShowPath {
        state: usize,
        detail: PathDetail,
    },
    ShowSearchGraph,
    Show,
}

impl Task {
    /// Whether it is a `reduce`, `rewrite`, `frewrite` or `search`.
    pub(crate) fn is_traceable(&self) -> bool {
        use CommandKind::{FairRewrite, Reduce, Rewrite, Search};
        matches!(self.command.kind, Reduce | Rewrite { .. } | FairRewrite { .. } | Search { .. })
    }

    /// Prints as the command's module and settings have it.
    pub(crate) fn printer<'a>(&'a self, scope: &'a Scope) -> Printer<'a> {
        scope.printer().with_options(&self.settings.print)
    }

    /// Parses the command's terms. Gives `None` after adding an error to `diagnostics`; may add a warning.
    pub(crate) fn request(&self, diagnostics: &mut Vec<Diagnostic>) -> Option<(Arc<Scope>, Request)> {
        let parsed = self.scope.clone().and_then(|scope| Ok((self.parse(&scope, diagnostics)?, scope)));
        parsed.map(|(request, scope)| (scope, request)).map_err(|error| diagnostics.push(error)).ok()
    }

    pub(super) fn parse(&self, scope: &Scope, warnings: &mut Vec<Diagnostic>) -> Result<Request, Diagnostic> {
        let (parser, body, span) = (scope.parser(), &self.command.body, self.command.span);
        let mut term = || Ok::<_, Diagnostic>(accepted(parser.term(body, None, span)?, warnings));
        Ok(match self.command.kind {
            CommandKind::Reduce => Request::Reduce(term()?),
            CommandKind::Parse => Request::Parse(term()?),
            CommandKind::Rewrite { limit } => Request::Rewrite { term: term()?, limit },
            CommandKind::FairRewrite { limit, gas, .. } => Request::FairRewrite { term: term()?, limit, gas },
            CommandKind::Search { limit, depth } => {
                let (goal, arrow) = accepted(parser.search(body, span)?, warnings);
                let (term, goal) = checked_goal(goal, false, span)?;
                Request::Search { term, arrow, goal, limit, depth }
            }
            CommandKind::Match { limit, extension } => {
                let (term, goal) =
                    checked_goal(accepted(parser.matching(body, span)?, warnings), extension, span)?;
                Request::Match { term, goal, limit }
            }
            CommandKind::Continue { limit } => Request::Continue { limit },
            CommandKind::ShowPath { state, detail } => Request::ShowPath { state, detail },
            CommandKind::ShowSearchGraph => Request::ShowSearchGraph,
            CommandKind::Show => Request::Show,
        })
    }
}

pub(super) fn accepted<T>(parsed: Parsed<T>, warnings: &mut Vec<Diagnostic>) -> T {
    warnings.extend(parsed.warning);
    parsed.value
}

pub(super) fn checked_goal(goal: Goal, extension: bool, span: Span) -> Result<(Expr, Statement), Diagnostic> {
    let statement = Statement::new(StatementKind::Goal { extension }, goal.pattern, goal.conditions, span);
    if let Some(variable) = unbound_variable(&statement) {
        let message = format!("the condition uses `{}`, which the pattern does not bind", variable.name);
        return Err(Diagnostic::error(message, span));
    }
    Ok((goal.subject, statement))
}
