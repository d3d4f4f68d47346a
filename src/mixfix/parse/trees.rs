//! Parses a term for `metaParse`, which answers with parse trees and positions where a command would give messages.

use super::chart::{Chart, ChartMode, NoParse};
use super::forest::Forest;
use super::reading::Interpretation;
use super::scan::{Extras, ScannedInput};
use crate::mixfix::Parser;
use crate::syntax::Token;
use crate::theory::{Expr, KindId};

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
        let forest =
            |mode| Chart::parse(&input, roots.clone(), mode).map(|(chart, whole)| Forest::new(chart, whole));
        let mut chosen = forest(ChartMode::Quick).map_err(|failure| {
            let stuck = if let NoParse::Stuck { position, .. } = failure { position } else { 0 };
            first_unknown(&input).unwrap_or(stuck)
        })?;
        let mut first = Interpretation::read(&mut chosen, true).pop();
        if !chosen.forks.is_empty()
            && let Ok(in_order) = forest(ChartMode::InOrder)
        {
            chosen = in_order;
            first = Interpretation::read(&mut chosen, true).pop();
        }
        Ok((first, chosen.next_route().then(|| Interpretation::read(&mut chosen, true).pop())))
    }
}

/// The first token that is part of no lexeme.
fn first_unknown(input: &ScannedInput) -> Option<usize> {
    let mut covered = 0;
    (0..input.tokens.len()).find(|&at| {
        covered = input.at(at as u32).iter().map(|lexeme| lexeme.end as usize).fold(covered, usize::max);
        covered <= at
    })
}
