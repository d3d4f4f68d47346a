//! Parse trees for reflection, which shows terms as they were written and not in canonical form.

use std::ops::Range;

use super::chart::{Chart, ChartMode, NoParse};
use super::forest::Forest;
use super::reading::Interpretation;
use super::scan::{Extras, ScannedInput};
use crate::mixfix::Parser;
use crate::mixfix::grammar::{Construct, Nonterminal};
use crate::syntax::Token;
use crate::syntax::ast::StatementKeyword;
use crate::theory::{Condition, Expr, KindId, Strategy};

impl Parser<'_> {
    /// Maude's parse of a term and a second one if there is any, neither in canonical form. The error is the position of
    /// the first token that means nothing, or else of that at which no term goes on.
    pub(crate) fn parse_trees(
        &self,
        tokens: &[Token],
        kind: Option<KindId>,
    ) -> Result<(Expr, Option<Expr>), usize> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        let roots = kind.map_or(0..input.grammar.kinds, |kind| kind.0..kind.0 + 1);
        let (mut forest, mut first) = derive_or_blame(&input, roots, true)?;
        Ok((first.pop(), forest.next_route().then(|| Interpretation::read(&mut forest, true).pop())))
    }

    /// Likewise for a strategy, whose terms are canonical. It needs [`Parser::with_strategies`].
    pub(crate) fn parse_strategy_trees(
        &self,
        tokens: &[Token],
    ) -> Result<(Strategy, Option<Strategy>), usize> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        let root = input.grammar.phrase(Construct::Strategy);
        let (mut forest, first) = derive_or_blame(&input, root..root + 1, false)?;
        let second = forest.next_route().then(|| Interpretation::read(&mut forest, false));
        let strategy =
            |mut reading: Interpretation| reading.non_variable.is_none().then(|| reading.pop_strategy());
        Ok((strategy(first).ok_or(0_usize)?, second.and_then(strategy)))
    }

    /// The terms of a statement and of its conditions.
    pub(crate) fn statement_trees(&self, form: StatementKeyword, tokens: &[Token]) -> Vec<Expr> {
        let input = ScannedInput::new(*self, tokens, Extras::Statement);
        let root = input.grammar.statement(form);
        let Ok((_, mut reading)) = derive(&input, root..root + 1, true) else { return Vec::new() };
        reading.terms.extend(reading.conditions.iter().flat_map(Condition::terms).cloned());
        reading.terms
    }
}

/// Maude's derivation, with the forest that it was read from.
fn derive<'a>(
    input: &'a ScannedInput,
    roots: Range<Nonterminal>,
    as_written: bool,
) -> Result<(Forest<'a>, Interpretation), NoParse> {
    let read = |mode| {
        let (chart, whole) = Chart::parse(input, roots.clone(), mode)?;
        let mut forest = Forest::new(chart, whole);
        let reading = Interpretation::read(&mut forest, as_written);
        Ok((forest, reading))
    };
    let quick = read(ChartMode::Quick)?;
    Ok(if quick.0.forks.is_empty() { quick } else { read(ChartMode::InOrder).unwrap_or(quick) })
}

/// As [`derive`], with the position of the token to blame if there is no parse.
fn derive_or_blame<'a>(
    input: &'a ScannedInput,
    roots: Range<Nonterminal>,
    as_written: bool,
) -> Result<(Forest<'a>, Interpretation), usize> {
    if let Some(number) = input.overlong_number() {
        return Err(input.tokens.iter().position(|token| std::ptr::eq(token, number)).unwrap_or(0));
    }
    derive(input, roots, as_written).map_err(|failure| {
        let stuck = if let NoParse::Stuck { position, .. } = failure { position } else { 0 };
        first_unknown(input).unwrap_or(stuck)
    })
}

/// The first token that is part of no lexeme.
fn first_unknown(input: &ScannedInput) -> Option<usize> {
    let mut covered = 0;
    (0..input.tokens.len()).find(|&at| {
        covered = input.at(at as u32).iter().map(|lexeme| lexeme.end as usize).fold(covered, usize::max);
        covered <= at
    })
}
