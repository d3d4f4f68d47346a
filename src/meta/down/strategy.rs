//! Reads strategy expressions, and the declarations and definitions of strategies.

use super::Down;
use crate::base::{Span, deep};
use crate::meta::dictionary::{ObjectNames, text};
use crate::meta::{Decoded, IllFormed, ill_formed};
use crate::syntax::ast::DeclarationKind;
use crate::term::Term;
use crate::theory::{
    Combinator, MatchPlace, MetaConstructor as C, Parts, RuleApplication, Strategies, Strategy, StrategyCall,
    StrategyDefinition, StrategyPattern, Variable,
};

/// The constructor of each combinator.
pub(in crate::meta) const COMBINATORS: [(C, Combinator); 11] = [
    (C::Sequence, Combinator::Sequence),
    (C::Union, Combinator::Union),
    (C::Star, Combinator::Star),
    (C::Plus, Combinator::Plus),
    (C::Normalization, Combinator::Normalize),
    (C::Conditional, Combinator::Conditional),
    (C::OrElse, Combinator::OrElse),
    (C::Not, Combinator::Not),
    (C::Test, Combinator::Test),
    (C::Try, Combinator::Try),
    (C::One, Combinator::One),
];

/// Those of tests and of subterm rewritings, in the order of [`MatchPlace::ALL`].
pub(in crate::meta) const TESTS: [C; 3] = [C::MatchTest, C::XmatchTest, C::AmatchTest];
pub(in crate::meta) const MATCHREWS: [C; 3] = [C::Matchrew, C::Xmatchrew, C::Amatchrew];

impl Down<'_> {
    /// A strategy whose calls are all among the `declared`. Its variables may be unbound.
    pub(in crate::meta) fn declared_strategy(
        self,
        term: Term,
        names: ObjectNames,
        declared: &Strategies,
    ) -> Decoded<Strategy> {
        let strategy = self.strategy(term, names)?;
        declared.check_calls(strategy.calls(), names.signature).map_err(|error| IllFormed(error.message))?;
        Ok(strategy)
    }

    fn strategy(self, term: Term, names: ObjectNames) -> Decoded<Strategy> {
        let (Some(constructor), parts) = self.parts(term) else { return self.is_not("a strategy", term) };
        let place_among =
            |forms: [C; 3]| forms.iter().position(|&form| form == constructor).map(|at| MatchPlace::ALL[at]);
        if let Some(place) = place_among(TESTS).or(place_among(MATCHREWS)) {
            let (pattern, conditions) = (self.expr(parts[0], names)?, self.conditions(parts[1], names)?);
            let test = Box::new(StrategyPattern { place, pattern, conditions, span: Span::default() });
            return parts.get(2).map_or(Ok(None), |&pairs| self.using(pairs, names).map(Some)).map(|using| {
                match using {
                    None => Strategy::Test(test),
                    Some((variables, parts)) => Strategy::Subterms(test, variables, parts),
                }
            });
        }
        if let Some(&(_, combinator)) = COMBINATORS.iter().find(|(form, _)| *form == constructor) {
            let mut parts = self.strategies(parts, names)?;
            // At the meta-level `or-else` is associative.
            while combinator == Combinator::OrElse && parts.0.len() > 2 {
                let last_two = Parts(parts.0.split_off(parts.0.len() - 2));
                parts.0.push(Strategy::Combine(combinator, last_two));
            }
            return Ok(Strategy::Combine(combinator, parts));
        }
        Ok(match constructor {
            C::Idle => Strategy::Idle,
            C::Fail => Strategy::Fail,
            C::Top => Strategy::Apply(self.application(parts[0], true, names)?),
            C::All | C::RuleApplication => Strategy::Apply(self.application(term, false, names)?),
            C::StrategyCall => Strategy::Call(Box::new(self.strategy_call(term, names)?)),
            _ => return self.is_not("a strategy", term),
        })
    }

    fn strategies(self, terms: impl IntoIterator<Item = Term>, names: ObjectNames) -> Decoded<Parts> {
        terms.into_iter().map(|term| deep(|| self.strategy(term, names))).collect::<Decoded<_>>().map(Parts)
    }

    fn using(self, pairs: Term, names: ObjectNames) -> Decoded<(Vec<Variable>, Parts)> {
        let (mut variables, mut strategies) = (Vec::new(), Vec::new());
        for pair in self.elements(C::Using, pairs) {
            let (Some(C::Using), parts) = self.parts(pair) else {
                return self.is_not("a variable with its strategy", pair);
            };
            variables.push(self.variable(self.qid(parts[0])?, names)?);
            strategies.push(parts[1]);
        }
        Ok((variables, self.strategies(strategies, names)?))
    }

    fn application(self, term: Term, top: bool, names: ObjectNames) -> Decoded<Box<RuleApplication>> {
        let (label, substitution, strategies) = match self.parts(term) {
            (Some(C::All), _) => Default::default(),
            (Some(C::RuleApplication), parts) => {
                let values = self.substitution(parts[1], names)?.into_iter();
                let inner = self.store.elements(self.vocabulary.strategy_list, parts[2]);
                (
                    Some(text(self.qid(parts[0])?).into()),
                    values.map(|(variable, value)| (variable, value.to_expr(names.signature))).collect(),
                    self.strategies(inner, names)?,
                )
            }
            _ => return self.is_not("a rule application", term),
        };
        Ok(Box::new(RuleApplication { label, top, substitution, strategies, span: Span::default() }))
    }

    fn strategy_call(self, term: Term, names: ObjectNames) -> Decoded<StrategyCall> {
        let (Some(C::StrategyCall), parts) = self.parts(term) else {
            return self.is_not("the call of a strategy", term);
        };
        let arguments = self
            .store
            .elements(self.vocabulary.term_list, parts[1])
            .map(|argument| self.expr(argument, names));
        Ok(StrategyCall {
            name: self.word(parts[0])?.text,
            arguments: arguments.collect::<Decoded<_>>()?,
            span: Span::default(),
        })
    }

    pub(super) fn strategy_declaration(self, term: Term) -> Decoded<DeclarationKind> {
        let (Some(C::StratDeclaration), parts) = self.parts(term) else {
            return self.is_not("a strategy's declaration", term);
        };
        Ok(DeclarationKind::Strategies(vec![self.word(parts[0])?], self.profile(parts[1], parts[2])?))
    }

    pub(super) fn strategy_definition(self, term: Term, names: ObjectNames) -> Decoded<StrategyDefinition> {
        let (Some(C::Sd | C::Csd), parts) = self.parts(term) else {
            return self.is_not("a strategy's definition", term);
        };
        let (call, body) = (self.strategy_call(parts[0], names)?, self.strategy(parts[1], names)?);
        let conditions = if parts.len() > 3 { self.conditions(parts[2], names)? } else { Vec::new() };
        let (mut label, mut nonexec, mut metadata) = (None, false, None);
        for attribute in self.elements(C::Label, parts[parts.len() - 1]) {
            match self.parts(attribute) {
                (Some(C::Label), parts) => label = Some(text(self.qid(parts[0])?).into()),
                (Some(C::Metadata), parts) => metadata = Some(self.string(parts[0])?.into()),
                (Some(C::Nonexec), _) => nonexec = true,
                (Some(C::Print), _) => {}
                _ => {
                    return ill_formed!(
                        "`{}` is not an attribute of a strategy's definition",
                        self.quoted(attribute)
                    );
                }
            }
        }
        Ok(StrategyDefinition { call, body, conditions, label, nonexec, metadata, span: Span::default() })
    }
}
