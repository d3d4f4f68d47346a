//! A command with the module and the settings that it saw, and the parsing of its terms.

use std::sync::Arc;

use super::request::{Goal, Request};
use super::settings::Settings;
use crate::base::{Diagnostic, Severity};
use crate::mixfix::{Parsed, Printer};
use crate::modules::FlatModule;
use crate::syntax::{Command, CommandKind};
use crate::theory::Expr;

#[derive(Clone)]
pub(crate) struct Task {
    pub(crate) command: Command,
    /// The module as it stood at the command, or why the command cannot run in it.
    pub(crate) flat_module: Result<Arc<FlatModule>, Diagnostic>,
    pub(super) settings: Arc<Settings>,
    /// The answer to a `show` that reads the module database, which later text may change.
    pub(super) listing: Option<String>,
    /// How many of the session's definitions came before it.
    pub(crate) definitions: usize,
}

impl Task {
    /// The problems of the command's own text. Those of its module were reported when that was defined.
    pub(crate) fn check(&self) -> Vec<Diagnostic> {
        let mut problems = Vec::new();
        let parsed = self.flat_module.clone().and_then(|flat_module| match self.command.kind {
            CommandKind::Parse => self.term(&flat_module, &mut problems).map(drop),
            _ => self.request(&flat_module, &mut problems).map(drop),
        });
        problems.extend(parsed.err().filter(|error| error.severity != Severity::Consequence));
        problems
    }

    /// Whether it is a `reduce`, `rewrite`, `frewrite`, `search`, `srewrite` or `dsrewrite`.
    pub(crate) fn is_traceable(&self) -> bool {
        use CommandKind::{FairRewrite, Reduce, Rewrite, Search, StrategyRewrite};
        matches!(
            self.command.kind,
            Reduce | Rewrite { .. } | FairRewrite { .. } | Search { .. } | StrategyRewrite { .. }
        )
    }

    /// Whether it takes the same steps whatever ran before it.
    pub(crate) fn starts_afresh(&self) -> bool {
        self.settings.clear_rules
    }

    /// The word after `show`.
    pub(super) fn shown(&self) -> &str {
        self.command.body.first().map_or("", |word| &word.text)
    }

    /// Prints as the command's module and settings have it.
    pub(super) fn printer<'a>(&'a self, flat_module: &'a FlatModule) -> Printer<'a> {
        flat_module.printer().with_options(&self.settings.print)
    }

    /// The command's body as one term.
    pub(super) fn term(
        &self,
        flat_module: &FlatModule,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Expr, Diagnostic> {
        Ok(accepted(flat_module.parser().term(&self.command.body, None, self.command.span)?, warnings))
    }

    /// The run that the command starts, if it starts one.
    pub(crate) fn request(
        &self,
        flat_module: &FlatModule,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Request>, Diagnostic> {
        let Command { body, span, .. } = &self.command;
        Ok(Some(match self.command.kind {
            CommandKind::Reduce => Request::Reduce(self.term(flat_module, warnings)?),
            CommandKind::Rewrite { limit } => {
                Request::Rewrite { term: self.term(flat_module, warnings)?, limit }
            }
            CommandKind::FairRewrite { limit, gas, external } => {
                Request::FairRewrite { term: self.term(flat_module, warnings)?, limit, gas, external }
            }
            CommandKind::Search { limit, depth } => {
                let (mut parsed, arrow) = accepted(flat_module.parser().search(body, *span)?, warnings);
                if self.command.in_parentheses {
                    parsed = flat_module.with_objects_completed(parsed);
                }
                let (term, goal) = Goal::checked(parsed, false, body, *span, flat_module)?;
                Request::Search { term, arrow, goal, limit, depth }
            }
            CommandKind::Match { limit, extension } => {
                let parsed = accepted(flat_module.parser().matching(body, *span)?, warnings);
                let (term, goal) = Goal::checked(parsed, extension, body, *span, flat_module)?;
                Request::Match { term, goal, limit }
            }
            CommandKind::StrategyRewrite { limit, depth_first } => {
                let (term, strategy) =
                    accepted(flat_module.strategy_parser().strategy_command(body, *span)?, warnings);
                strategy.check(&mut Vec::new())?;
                Request::StrategyRewrite { term, strategy, limit, depth_first }
            }
            _ => return Ok(None),
        }))
    }
}

pub(crate) fn accepted<T>(parsed: Parsed<T>, warnings: &mut Vec<Diagnostic>) -> T {
    warnings.extend(parsed.warning);
    parsed.value
}
