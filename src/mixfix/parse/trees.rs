//! Parse trees for reflection, which shows terms as they were written and not in canonical form.

use std::ops::Range;

use super::chart::{Chart, ChartMode, NoParse};
use super::forest::Forest;
use super::reading::Interpretation;
use super::scan::{Extras, ScannedInput};
use crate::mixfix::Parser;
use crate::mixfix::grammar::Nonterminal;
use crate::syntax::Token;
use crate::syntax::ast::StatementKeyword;
use crate::theory::{Condition, Expr, KindId};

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
        if let Some(number) = input.overlong_number() {
            return Err(tokens.iter().position(|token| std::ptr::eq(token, number)).unwrap_or(0));
        }
        let (mut forest, mut first) = derive(&input, roots).map_err(|failure| {
            let stuck = if let NoParse::Stuck { position, .. } = failure { position } else { 0 };
            first_unknown(&input).unwrap_or(stuck)
        })?;
        Ok((first.pop(), forest.next_route().then(|| Interpretation::read(&mut forest, true).pop())))
    }

    /// The terms of a statement and of its conditions.
    pub(crate) fn statement_trees(&self, form: StatementKeyword, tokens: &[Token]) -> Vec<Expr> {
        let input = ScannedInput::new(*self, tokens, Extras::Statement);
        let root = input.grammar.statement(form);
        let Ok((_, mut reading)) = derive(&input, root..root + 1) else { return Vec::new() };
        reading.terms.extend(reading.conditions.iter().flat_map(Condition::terms).cloned());
        reading.terms
    }
}

/// Maude's derivation, with the forest that it was read from.
fn derive<'a>(
    input: &'a ScannedInput,
    roots: Range<Nonterminal>,
) -> Result<(Forest<'a>, Interpretation), NoParse> {
    let read = |mode| {
        let (chart, whole) = Chart::parse(input, roots.clone(), mode)?;
        let mut forest = Forest::new(chart, whole);
        let reading = Interpretation::read(&mut forest, true);
        Ok((forest, reading))
    };
    let quick = read(ChartMode::Quick)?;
    Ok(if quick.0.forks.is_empty() { quick } else { read(ChartMode::InOrder).unwrap_or(quick) })
}

/// The first token that is part of no lexeme.
fn first_unknown(input: &ScannedInput) -> Option<usize> {
    let mut covered = 0;
    (0..input.tokens.len()).find(|&at| {
        covered = input.at(at as u32).iter().map(|lexeme| lexeme.end as usize).fold(covered, usize::max);
        covered <= at
    })
}
