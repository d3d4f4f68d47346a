//! Parses terms, statements, the goals of `search` and `match`, and pattern criteria.

use std::ops::Range;

use indexmap::IndexMap;

use super::ambiguity;
use super::attributes::StatementAttributes;
use super::chart::{Chart, ChartMode};
use super::forest::Forest;
use super::reading::Interpretation;
use super::scan::{DIGIT_LIMIT, Extras, ScannedInput};
use crate::base::{Diagnostic, Span};
use crate::mixfix::grammar::{Construct, Nonterminal};
use crate::mixfix::{Arrow, Parser, diagnose};
use crate::syntax::Token;
use crate::syntax::ast::StatementKeyword;
use crate::theory::{Condition, Expr, KindId, Statement, StatementKind, Variable};

/// Each hole may have any kind, so readings multiply.
const MOST_CRITERION_READINGS: usize = 2000;

/// What was read, and a warning if it could be read in another way too.
#[derive(Debug)]
pub(crate) struct Parsed<T> {
    pub(crate) value: T,
    pub(crate) warning: Option<Diagnostic>,
}

impl<T> Parsed<T> {
    pub(super) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Parsed<U> {
        Parsed { value: convert(self.value), warning: self.warning }
    }
}

/// A pattern and condition to look for in a subject, or in the states that it reaches.
#[derive(Debug)]
pub(crate) struct ParsedGoal {
    pub(crate) subject: Expr,
    pub(crate) pattern: Expr,
    pub(crate) conditions: Vec<Condition>,
}

/// A pattern in which each `?` and `_` has become a fresh variable of a kind.
#[derive(Debug)]
pub(crate) struct ParsedCriterion {
    pub(crate) pattern: Expr,
    /// The variables that were written `?`.
    pub(crate) observed: Vec<Variable>,
    /// The variables that were written `_`.
    pub(crate) ignored: Vec<Variable>,
}

/// Each method takes the `span` of the whole construct, for messages that no one token can carry.
impl Parser<'_> {
    /// A term of the given kind, or of any.
    pub(crate) fn term(
        &self,
        tokens: &[Token],
        kind: Option<KindId>,
        span: Span,
    ) -> Result<Parsed<Expr>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        let roots = kind.map_or(0..input.grammar.kinds, |kind| kind.0..kind.0 + 1);
        Ok(read(&input, roots, span)?.map(|mut reading| reading.pop()))
    }

    /// Everything between a statement's keyword and its period. The use of variables is not checked here.
    pub(crate) fn statement(
        &self,
        form: StatementKeyword,
        tokens: &[Token],
        span: Span,
    ) -> Result<Parsed<Statement>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::Statement);
        let root = input.grammar.statement(form);
        let parsed = read(&input, root..root + 1, span)?;
        Ok(parsed.map(|mut reading| {
            let kind = match form {
                StatementKeyword::Eq | StatementKeyword::Ceq => StatementKind::Equation(reading.pop()),
                StatementKeyword::Rl | StatementKeyword::Crl => StatementKind::Rule(reading.pop()),
                StatementKeyword::Mb | StatementKeyword::Cmb => StatementKind::Membership(reading.pop_sort()),
            };
            let StatementAttributes { label, owise, nonexec, print, remarks } =
                if reading.has_attributes { input.attributes } else { StatementAttributes::default() };
            let label = if reading.has_label { Some(tokens[1].text.clone()) } else { label };
            Statement {
                label,
                owise,
                nonexec,
                print,
                remarks,
                ..Statement::new(kind, reading.pop(), reading.conditions, span)
            }
        }))
    }

    /// `subject =>* pattern such that condition`
    pub(crate) fn search(
        &self,
        tokens: &[Token],
        span: Span,
    ) -> Result<Parsed<(ParsedGoal, Arrow)>, Diagnostic> {
        Ok(self.phrase(Construct::Search, tokens, span)?.map(|mut reading| {
            let goal =
                ParsedGoal { pattern: reading.pop(), subject: reading.pop(), conditions: reading.conditions };
            (goal, reading.arrow.unwrap_or(Arrow::Any))
        }))
    }

    /// `pattern <=? subject such that condition`
    pub(crate) fn matching(&self, tokens: &[Token], span: Span) -> Result<Parsed<ParsedGoal>, Diagnostic> {
        Ok(self.phrase(Construct::Match, tokens, span)?.map(|mut reading| ParsedGoal {
            subject: reading.pop(),
            pattern: reading.pop(),
            conditions: reading.conditions,
        }))
    }

    /// Every reading of a criterion, of which there is at least one: a hole says nothing of its kind, so
    /// `f(?)` may fit several operators. The user means them all.
    ///
    /// Where `?` can be a word of an operator, it is. `?:Nat` and `_:Nat` are holes of one sort.
    pub(crate) fn criterion(&self, tokens: &[Token], span: Span) -> Result<Vec<ParsedCriterion>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::Holes);
        let mut forest = derive(&input, 0..input.grammar.kinds, span)?.cheapest();
        let mut holes_by_pattern = IndexMap::new();
        for _ in 0..MOST_CRITERION_READINGS {
            let mut reading = Interpretation::of(&mut forest);
            holes_by_pattern.entry(reading.pop()).or_insert((reading.observed, reading.ignored));
            if !forest.next_route() {
                let criterion =
                    |(pattern, (observed, ignored))| ParsedCriterion { pattern, observed, ignored };
                return Ok(holes_by_pattern.into_iter().map(criterion).collect());
            }
        }
        Err(Diagnostic::error("this pattern can be read in too many ways", span)
            .with_note("add parentheses, or give a hole its sort, as in `?:Nat`"))
    }

    fn phrase(
        &self,
        phrase: Construct,
        tokens: &[Token],
        span: Span,
    ) -> Result<Parsed<Interpretation>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        let root = input.grammar.phrase(phrase);
        read(&input, root..root + 1, span)
    }
}

/// Every derivation, or the likely cause if there is none.
fn derive<'a>(
    input: &'a ScannedInput,
    roots: Range<Nonterminal>,
    span: Span,
) -> Result<Forest<'a>, Diagnostic> {
    if let Some(number) = input.overlong_number() {
        let message = format!("a number may have at most {DIGIT_LIMIT} digits");
        return Err(Diagnostic::error(message, number.span));
    }
    match Chart::parse(input, roots.clone(), ChartMode::Quick) {
        Ok((chart, whole)) => Ok(Forest::new(chart, whole)),
        Err(failure) => Err(diagnose::explain(input, roots, failure, span)),
    }
}

/// Maude's reading, with a warning if there is another.
pub(super) fn read(
    input: &ScannedInput,
    roots: Range<Nonterminal>,
    span: Span,
) -> Result<Parsed<Interpretation>, Diagnostic> {
    let mut forest = derive(input, roots.clone(), span)?;
    let mut value = Interpretation::of(&mut forest);
    // Only a chart made in order tells Maude's choice. It may be too slow, and is seldom needed.
    if !forest.forks.is_empty()
        && let Ok((chart, whole)) = Chart::parse(input, roots, ChartMode::InOrder)
    {
        forest = Forest::new(chart, whole);
        value = Interpretation::of(&mut forest);
    }
    let warning = ambiguity::warning(&mut forest, &value);
    Ok(Parsed { value, warning })
}
