//! A command that starts a run, once its terms are parsed, and how Maude repeats it.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Span, deep};
use crate::engine::variable_rank;
use crate::mixfix::{self, Arrow, Printer};
use crate::modules::FlatModule;
use crate::syntax::Token;
use crate::theory::{Condition, Expr, Signature, Statement, StatementKind, Strategy, Variable};

pub(crate) enum Request {
    Reduce(Expr),
    Rewrite { term: Expr, limit: Option<u64> },
    FairRewrite { term: Expr, limit: Option<u64>, gas: Option<u64>, external: bool },
    Search { term: Expr, arrow: Arrow, goal: Goal, limit: Option<u64>, depth: Option<u64> },
    Match { term: Expr, goal: Goal, limit: Option<u64> },
    StrategyRewrite { term: Expr, strategy: Strategy, limit: Option<u64>, depth_first: bool },
}

impl Request {
    /// The command as Maude repeats it.
    pub(crate) fn echo(&self, flat_module: &FlatModule, printer: Printer) -> String {
        let (keyword, bounds, body) = match self {
            Self::Reduce(term) => ("reduce", [None, None], printer.expr(term)),
            Self::Rewrite { term, limit } => ("rewrite", [*limit, None], printer.expr(term)),
            Self::FairRewrite { term, limit, gas, external } => {
                (if *external { "erewrite" } else { "frewrite" }, [*limit, *gas], printer.expr(term))
            }
            Self::Search { term, arrow, goal, limit, depth } => {
                let (term, pattern) = (printer.expr(term), printer.expr(&goal.shown));
                let body = format!("{term} {} {pattern}{}", arrow.text(), goal.such_that(printer));
                ("search", [*limit, *depth], body)
            }
            Self::StrategyRewrite { term, strategy, limit, depth_first } => {
                let strategy = printer.strategy(strategy, &flat_module.module.strategies);
                let keyword = if *depth_first { "dsrewrite" } else { "srewrite" };
                (keyword, [*limit, None], format!("{} using {strategy}", printer.expr(term)))
            }
            Self::Match { term, goal, limit } => {
                let (term, pattern) = (printer.expr(term), printer.expr(&goal.shown));
                let keyword = if goal.has_extension() { "xmatch" } else { "match" };
                (keyword, [*limit, None], format!("{pattern} <=? {term}{}", goal.such_that(printer)))
            }
        };
        let bounds = match bounds {
            [None, None] => String::new(),
            [Some(first), None] => format!("[{first}] "),
            [None, Some(second)] => format!("[, {second}] "),
            [Some(first), Some(second)] => format!("[{first}, {second}] "),
        };
        format!("{keyword} {bounds}in {} : {body} .", flat_module.module.name)
    }
}

/// What a `search` or a `match` looks for.
pub(crate) struct Goal {
    /// A [`StatementKind::Goal`] that binds each variable before it evaluates it.
    pub(crate) statement: Statement,
    /// Its pattern in the order in which Maude prints it, which need not be canonical.
    shown: Expr,
}

impl Goal {
    /// The subject and the goal that were parsed from `tokens`.
    pub(crate) fn checked(
        parsed: mixfix::ParsedGoal,
        extension: bool,
        tokens: &[Token],
        span: Span,
        flat_module: &FlatModule,
    ) -> Result<(Expr, Self), Diagnostic> {
        let statement =
            Statement::new(StatementKind::Goal { extension }, parsed.pattern, parsed.conditions, span);
        if let Some(variable) = statement.unbound_variable() {
            let message = format!("the condition uses `{}`, which the pattern does not bind", variable.name);
            return Err(Diagnostic::error(message, span));
        }
        let shown = in_maudes_order(&statement.lhs, tokens, &flat_module.module.signature);
        Ok((parsed.subject, Self { statement, shown }))
    }

    pub(super) fn has_extension(&self) -> bool {
        self.statement.kind == StatementKind::Goal { extension: true }
    }

    /// The variables in the order in which a solution lists them, each with its place among the engine's bindings.
    pub(super) fn listed_variables(&self) -> Vec<(&Variable, usize)> {
        let bound = self.statement.variables();
        let in_conditions =
            self.statement.conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables);
        let listed: IndexSet<&Variable> = self.shown.variables().chain(in_conditions).collect();
        listed.into_iter().filter_map(|variable| Some((variable, bound.get_index_of(variable)?))).collect()
    }

    fn such_that(&self, printer: Printer) -> String {
        match &self.statement.conditions[..] {
            [] => String::new(),
            conditions => format!(" such that {}", printer.conditions(conditions)),
        }
    }
}

/// Under a commutative operator, Maude orders variables by when it first met one of their sort, and then by when it
/// first read their names. The command's own text stands in here for all that it may have read before.
fn in_maudes_order(pattern: &Expr, tokens: &[Token], signature: &Signature) -> Expr {
    let mut name_places = FxHashMap::default();
    for (at, token) in tokens.iter().enumerate() {
        name_places.entry(token.text.rsplit_once(':').map_or(&*token.text, |(name, _)| name)).or_insert(at);
    }
    let name_place = |variable: &Variable| name_places.get(&*variable.name).copied().unwrap_or(usize::MAX);
    let mut sort_places = FxHashMap::default();
    for variable in pattern.variables() {
        let first = sort_places.entry(variable.sort).or_insert(usize::MAX);
        *first = name_place(variable).min(*first);
    }
    let rank = |variable: &Variable| {
        (sort_places[&variable.sort], variable_rank(&variable.name), name_place(variable))
    };
    reordered(pattern, &rank, signature)
}

fn reordered<K: Ord>(pattern: &Expr, rank: &impl Fn(&Variable) -> K, signature: &Signature) -> Expr {
    let inner = pattern.arguments().iter().map(|part| deep(|| reordered(part, rank, signature)));
    let mut parts: Vec<Expr> = inner.collect();
    let rank_of = |part: &Expr| if let Expr::Variable(variable) = part { Some(rank(variable)) } else { None };
    match pattern {
        Expr::Apply(symbol, _) => {
            if signature.symbol(*symbol).axioms.comm {
                let runs = parts.chunk_by_mut(|left, right| {
                    matches!((left, right), (Expr::Variable(_), Expr::Variable(_)))
                });
                runs.for_each(|run| run.sort_by_key(rank_of));
            }
            Expr::Apply(*symbol, parts.into())
        }
        Expr::Iter(symbol, count, _) => Expr::Iter(*symbol, count.clone(), parts.into()),
        Expr::Variable(_) | Expr::Literal(_) => pattern.clone(),
    }
}
