//! Parses strategy expressions, their definitions and the commands that run them.

use super::attributes::StatementAttributes;
use super::phrases::{Parsed, read};
use super::reading::{Heights, Interpretation};
use super::scan::{Extras, ScannedInput};
use crate::base::{Diagnostic, Span};
use crate::mixfix::Parser;
use crate::mixfix::grammar::{Construct, StrategyAction};
use crate::syntax::Token;
use crate::theory::{
    Expr, MatchPlace, Parts, RuleApplication, Strategies, Strategy, StrategyCall, StrategyDefinition,
    StrategyPattern, Variable,
};

/// These need [`Parser::with_strategies`]. None of them checks that variables are bound.
impl Parser<'_> {
    pub(crate) fn strategy(&self, tokens: &[Token], span: Span) -> Result<Parsed<Strategy>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        Ok(read_strategies(&input, Construct::Strategy, span)?.map(|mut reading| reading.pop_strategy()))
    }

    /// `name(t1, t2)`
    pub(crate) fn strategy_call(
        &self,
        tokens: &[Token],
        span: Span,
    ) -> Result<Parsed<StrategyCall>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        Ok(read_strategies(&input, Construct::StrategyCall, span)?.map(|mut reading| reading.pop_call()))
    }

    /// `term using strategy`
    pub(crate) fn strategy_command(
        &self,
        tokens: &[Token],
        span: Span,
    ) -> Result<Parsed<(Expr, Strategy)>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::None);
        let parsed = read_strategies(&input, Construct::StrategyCommand, span)?;
        Ok(parsed.map(|mut reading| (reading.pop(), reading.pop_strategy())))
    }

    /// Everything between `sd` or `csd` and the period.
    pub(crate) fn strategy_definition(
        &self,
        is_conditional: bool,
        tokens: &[Token],
        span: Span,
    ) -> Result<Parsed<StrategyDefinition>, Diagnostic> {
        let input = ScannedInput::new(*self, tokens, Extras::Statement);
        let root = if is_conditional { Construct::ConditionalDefinition } else { Construct::Definition };
        Ok(read_strategies(&input, root, span)?.map(|mut reading| {
            let StatementAttributes { label, nonexec, remarks, .. } =
                if reading.has_attributes { input.attributes } else { StatementAttributes::default() };
            let label = if reading.has_label { Some(tokens[1].text.clone()) } else { label };
            let (body, call) = (reading.pop_strategy(), reading.pop_call());
            StrategyDefinition {
                call,
                body,
                conditions: reading.conditions,
                label,
                nonexec,
                metadata: remarks.metadata,
                span,
            }
        }))
    }
}

fn read_strategies(
    input: &ScannedInput,
    root: Construct,
    span: Span,
) -> Result<Parsed<Interpretation>, Diagnostic> {
    let root = input.grammar.phrase(root);
    let parsed = read(input, root..root + 1, span)?;
    match parsed.value.non_variable {
        None => Ok(parsed),
        Some(span) => {
            Err(Diagnostic::error("only a variable may come before `<-`, or between `by` and `using`", span))
        }
    }
}

impl Interpretation {
    pub(super) fn pop_strategy(&mut self) -> Strategy {
        self.strategies.pop().expect("each call of a strategy leaves one")
    }

    fn pop_call(&mut self) -> StrategyCall {
        let Strategy::Call(call) = self.pop_strategy() else { unreachable!("the rule has read a call") };
        *call
    }

    /// The pattern that the rule of `match` or `matchrew` began with, and the strategies after it.
    fn take_pattern(&mut self, from: usize, place: MatchPlace, span: Span) -> (Box<StrategyPattern>, Parts) {
        let parts = Parts(self.strategies.split_off(from + 1));
        let Strategy::Test(pattern) = self.pop_strategy() else {
            unreachable!("the rule has read a pattern")
        };
        (Box::new(StrategyPattern { place, span, ..*pattern }), parts)
    }

    fn variable(&mut self, term: Expr, span: Span) -> Option<Variable> {
        let Expr::Variable(variable) = term else {
            self.non_variable = Some(span);
            return None;
        };
        Some(variable)
    }

    pub(super) fn finish_strategy(
        &mut self,
        action: StrategyAction,
        from: Heights,
        span: Span,
        names: &Strategies,
    ) {
        let mut terms = self.terms.split_off(from.terms).into_iter();
        let strategy = match action {
            StrategyAction::Idle => Strategy::Idle,
            StrategyAction::Fail => Strategy::Fail,
            StrategyAction::Apply(label) => {
                let mut substitution = Vec::new();
                while let Some((variable, value)) = terms.next().zip(terms.next()) {
                    substitution.extend(self.variable(variable, span).map(|variable| (variable, value)));
                }
                let label = label.map(|number| names.labels[number as usize].clone());
                let strategies = Parts(self.strategies.split_off(from.strategies));
                Strategy::Apply(Box::new(RuleApplication {
                    label,
                    top: false,
                    substitution,
                    strategies,
                    span,
                }))
            }
            StrategyAction::Top => {
                if let Some(Strategy::Apply(application)) = self.strategies.last_mut() {
                    application.top = true;
                }
                return;
            }
            StrategyAction::Pattern => {
                let pattern = terms.next().expect("the rule has read a term");
                let conditions = self.conditions.split_off(from.conditions);
                Strategy::Test(Box::new(StrategyPattern {
                    place: MatchPlace::Top,
                    pattern,
                    conditions,
                    span,
                }))
            }
            StrategyAction::Test(place) => Strategy::Test(self.take_pattern(from.strategies, place, span).0),
            StrategyAction::Subterms(place) => {
                let (pattern, parts) = self.take_pattern(from.strategies, place, span);
                Strategy::Subterms(
                    pattern,
                    terms.filter_map(|term| self.variable(term, span)).collect(),
                    parts,
                )
            }
            StrategyAction::Call(number) => {
                let name = names.declarations[number as usize].name.clone();
                Strategy::Call(Box::new(StrategyCall { name, arguments: terms.collect(), span }))
            }
            StrategyAction::Combine(combinator) => {
                Strategy::Combine(combinator, Parts(self.strategies.split_off(from.strategies)))
            }
        };
        self.strategies.push(strategy);
    }
}
