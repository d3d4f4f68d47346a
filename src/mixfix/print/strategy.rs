//! Prints strategies as Maude does.

use crate::base::deep;
use crate::mixfix::grammar::{MATCHING, notation};
use crate::mixfix::{Printer, literal};
use crate::theory::{
    Combinator, Expr, RuleApplication, Strategies, Strategy, StrategyCall, StrategyDeclaration,
    StrategyDefinition, StrategyPattern,
};

/// Each method takes the `names` of the module, since a call needs `()` where a rule has the same name.
impl Printer<'_> {
    pub(crate) fn strategy(&self, strategy: &Strategy, names: &Strategies) -> String {
        self.strategy_up_to(strategy, u8::MAX, names)
    }

    pub(crate) fn strategy_declaration(&self, declaration: &StrategyDeclaration) -> String {
        let domain: String = declaration.domain.iter().map(|&sort| self.sort(sort) + " ").collect();
        let colon = if domain.is_empty() { "" } else { ": " };
        format!("strat {} {colon}{domain}@ {} .", declaration.name, self.sort(declaration.subject))
    }

    pub(crate) fn strategy_definition(&self, definition: &StrategyDefinition, names: &Strategies) -> String {
        let mut text = format!(
            "sd {} := {}",
            self.strategy_call(&definition.call, names),
            self.strategy(&definition.body, names)
        );
        if !definition.conditions.is_empty() {
            text = format!("c{text} if {}", self.conditions(&definition.conditions));
        }
        let label = definition.label.as_ref().map(|label| format!("label {label}"));
        let metadata = definition.metadata.as_ref().map(|text| {
            let mut spelled = "metadata ".to_owned();
            literal::spell_string(text, &mut spelled);
            spelled
        });
        let attributes: Vec<String> = [definition.nonexec.then(|| "nonexec".to_owned()), label, metadata]
            .into_iter()
            .flatten()
            .collect();
        if attributes.is_empty() { text + " ." } else { format!("{text} [{}] .", attributes.join(" ")) }
    }

    /// In parentheses if its precedence is above `bound`.
    fn strategy_up_to(&self, strategy: &Strategy, bound: u8, names: &Strategies) -> String {
        let (precedence, text) = deep(|| match strategy {
            Strategy::Idle => (0, "idle".to_owned()),
            Strategy::Fail => (0, "fail".to_owned()),
            Strategy::Apply(application) => (0, self.application(application, names)),
            Strategy::Call(call) => (0, self.strategy_call(call, names)),
            Strategy::Test(test) => (MATCHING, self.strategy_pattern(test, "")),
            Strategy::Subterms(test, variables, parts) => {
                let using = variables.iter().zip(&parts.0).map(|(variable, part)| {
                    let variable = self.expr(&Expr::Variable(variable.clone()));
                    format!("{variable} using {}", self.strategy_up_to(part, MATCHING - 1, names))
                });
                (MATCHING, format!("{} by {}", self.strategy_pattern(test, "rew"), listed(using)))
            }
            Strategy::Combine(combinator, parts) => {
                (notation(*combinator).0, self.combination(*combinator, &parts.0, names))
            }
        });
        if precedence > bound { format!("({text})") } else { text }
    }

    fn combination(&self, combinator: Combinator, parts: &[Strategy], names: &Strategies) -> String {
        let (precedence, word) = notation(combinator);
        let part = |at: usize, bound| self.strategy_up_to(&parts[at], bound, names);
        match combinator {
            Combinator::Sequence | Combinator::Union => {
                (0..parts.len()).map(|at| part(at, precedence)).collect::<Vec<_>>().join(&format!(" {word} "))
            }
            Combinator::OrElse => format!("{} {word} {}", part(0, precedence - 1), part(1, precedence)),
            Combinator::Conditional => {
                format!("{} ? {} : {}", part(0, precedence - 1), part(1, u8::MAX), part(2, precedence))
            }
            Combinator::Star | Combinator::Plus | Combinator::Normalize => {
                let inner = part(0, precedence);
                format!(
                    "{inner}{}{word}",
                    if inner.starts_with('(') && inner.ends_with(')') { "" } else { " " }
                )
            }
            Combinator::Not | Combinator::Test | Combinator::Try | Combinator::One => {
                format!("{word}({})", part(0, u8::MAX))
            }
        }
    }

    fn application(&self, application: &RuleApplication, names: &Strategies) -> String {
        let mut text = application.label.as_deref().unwrap_or("all").to_owned();
        if !application.substitution.is_empty() {
            let bindings = application.substitution.iter().map(|(variable, value)| {
                format!("{} <- {}", self.expr(&Expr::Variable(variable.clone())), self.expr(value))
            });
            text += &format!("[{}]", listed(bindings));
        }
        if !application.strategies.0.is_empty() {
            text += &format!(
                "{{{}}}",
                listed(application.strategies.0.iter().map(|it| self.strategy(it, names)))
            );
        }
        if application.top { format!("top({text})") } else { text }
    }

    fn strategy_call(&self, call: &StrategyCall, names: &Strategies) -> String {
        if call.arguments.is_empty() && !names.labels.contains(&call.name) {
            return call.name.to_string();
        }
        // As among an operator's arguments, a term with a bare comma needs parentheses.
        let argument = |argument: &Expr| {
            let (text, name) =
                (self.expr(argument), &self.signature.symbol(argument.symbol(self.signature)).name);
            if name.contains("`,") && (name.starts_with('_') || name.ends_with('_')) {
                format!("({text})")
            } else {
                text
            }
        };
        format!("{}({})", call.name, listed(call.arguments.iter().map(argument)))
    }

    fn strategy_pattern(&self, test: &StrategyPattern, suffix: &str) -> String {
        let text = format!("{}{suffix} {}", test.place.keyword(), self.expr(&test.pattern));
        if test.conditions.is_empty() {
            text
        } else {
            format!("{text} such that {}", self.conditions(&test.conditions))
        }
    }
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
