//! Spells strategy expressions, and the declarations and definitions of strategies.

use super::Up;
use crate::base::deep;
use crate::meta::dictionary::ObjectNames;
use crate::meta::down::{COMBINATORS, MATCHREWS, TESTS};
use crate::term::Term;
use crate::theory::{
    MetaConstructor as C, RuleApplication, Strategy, StrategyCall, StrategyDeclaration, StrategyDefinition,
};

impl Up<'_> {
    pub(in crate::meta) fn strategy(&mut self, strategy: &Strategy, names: ObjectNames) -> Term {
        let parts: Vec<Term> =
            strategy.parts().iter().map(|part| deep(|| self.strategy(part, names))).collect();
        match strategy {
            Strategy::Idle => self.make(C::Idle, &[]),
            Strategy::Fail => self.make(C::Fail, &[]),
            Strategy::Call(call) => self.strategy_call(call, names),
            Strategy::Apply(application) => self.application(application, &parts, names),
            Strategy::Combine(combinator, _) => {
                let form = COMBINATORS
                    .iter()
                    .find(|(_, other)| other == combinator)
                    .expect("each combinator is listed");
                self.make(form.0, &parts)
            }
            Strategy::Test(test) => {
                let parts = [self.expr(&test.pattern, names), self.conditions(&test.conditions, names)];
                self.make(TESTS[test.place as usize], &parts)
            }
            Strategy::Subterms(test, variables, _) => {
                let pairs = variables.iter().zip(parts).map(|(variable, part)| {
                    let variable = self.variable(variable, names);
                    self.make(C::Using, &[variable, part])
                });
                let pairs = pairs.collect();
                let parts = [
                    self.expr(&test.pattern, names),
                    self.conditions(&test.conditions, names),
                    self.set(C::Using, pairs),
                ];
                self.make(MATCHREWS[test.place as usize], &parts)
            }
        }
    }

    fn application(
        &mut self,
        application: &RuleApplication,
        strategies: &[Term],
        names: ObjectNames,
    ) -> Term {
        let anywhere = match &application.label {
            None => self.make(C::All, &[]),
            Some(label) => {
                let assignments = application.substitution.iter().map(|(variable, value)| {
                    let parts = [self.variable(variable, names), self.expr(value, names)];
                    self.make(C::Assignment, &parts)
                });
                let assignments = assignments.collect();
                let (substitution, inner) = (
                    self.set(C::Assignment, assignments),
                    self.joined(self.vocabulary.strategy_list, strategies),
                );
                let label = self.qid(&**label);
                self.make(C::RuleApplication, &[label, substitution, inner])
            }
        };
        if application.top { self.make(C::Top, &[anywhere]) } else { anywhere }
    }

    pub(super) fn strategy_call(&mut self, call: &StrategyCall, names: ObjectNames) -> Term {
        let arguments: Vec<Term> = call.arguments.iter().map(|argument| self.expr(argument, names)).collect();
        let parts = [self.qid(&*call.name), self.joined(self.vocabulary.term_list, &arguments)];
        self.make(C::StrategyCall, &parts)
    }

    pub(super) fn strategy_declaration(
        &mut self,
        declaration: &StrategyDeclaration,
        names: ObjectNames,
    ) -> Term {
        let domain: Vec<Term> = declaration.domain.iter().map(|&sort| self.sort(sort, names)).collect();
        let (name, subject) = (self.qid(&*declaration.name), self.sort(declaration.subject, names));
        let parts = [name, self.qid_list(&domain), subject, self.collection(C::Label, &[])];
        self.make(C::StratDeclaration, &parts)
    }

    pub(super) fn strategy_definition(
        &mut self,
        definition: &StrategyDefinition,
        names: ObjectNames,
    ) -> Term {
        let mut attributes = self.flags([(definition.nonexec, C::Nonexec)]);
        let valued = [
            (C::Label, definition.label.as_ref().map(|label| self.qid(&**label))),
            (C::Metadata, definition.metadata.as_ref().map(|text| self.string(text))),
        ];
        attributes.extend(valued.into_iter().filter_map(|(name, value)| Some(self.make(name, &[value?]))));
        let mut parts =
            vec![self.strategy_call(&definition.call, names), self.strategy(&definition.body, names)];
        parts.extend(
            (!definition.conditions.is_empty()).then(|| self.conditions(&definition.conditions, names)),
        );
        parts.push(self.collection(C::Label, &attributes));
        self.make(if definition.conditions.is_empty() { C::Sd } else { C::Csd }, &parts)
    }
}
