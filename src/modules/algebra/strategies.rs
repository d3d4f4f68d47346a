//! Carries strategies from one signature into another, and checks what a view says of them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::morphism::{Morphism, Translation};
use super::renaming::Selector;
use crate::base::{Diagnostic, Span, deep};
use crate::mixfix::{DeclaredVariables, Parser};
use crate::modules::declarations::Name;
use crate::modules::import_module::ImportModule;
use crate::syntax::Token;
use crate::syntax::ast::{self, Mapping};
use crate::theory::{
    Expr, Parts, RuleApplication, Signature, Strategies, Strategy, StrategyCall, StrategyDeclaration,
    StrategyDefinition, StrategyKey, StrategyPattern, Variable,
};

#[derive(Clone)]
pub(in crate::modules) enum StrategyImage {
    Named(Name),
    Expression(Arc<StrategyMapping>),
}

/// An expression with one variable for each argument of the strategy that it replaces.
pub(in crate::modules) struct StrategyMapping {
    /// The call that it replaces, in the signature of the view's theory.
    pub(in crate::modules) replaced: StrategyCall,
    pub(in crate::modules) signature: Arc<Signature>,
    arguments: Vec<Variable>,
    pub(in crate::modules) body: Strategy,
}

/// What each variable of a strategy becomes.
type Values<'a> = &'a dyn Fn(&Variable) -> Option<Expr>;

impl Translation<'_> {
    pub(super) fn strategy_key(&self, (name, kinds): &StrategyKey) -> Option<StrategyKey> {
        Some((name.clone(), kinds.iter().map(|&kind| self.kind(kind)).collect::<Option<_>>()?))
    }

    /// Adds a module's own strategies to `all`, which are those of the module named `into`.
    pub(in crate::modules) fn carry_strategies(
        &self,
        own: &Strategies,
        all: &mut Strategies,
        into: &str,
    ) -> Result<(), Diagnostic> {
        let lost = |span| {
            Diagnostic::error(format!("this strategy has no meaning in `{into}`"), span)
                .with_note("it uses a sort or an operator that is missing there")
        };
        for declaration in &own.declarations {
            all.declarations.push(self.declaration(declaration).ok_or_else(|| lost(declaration.span))?);
        }
        for definition in &own.definitions {
            let image = self.morphism.strategies.get(&definition.call.key(self.source));
            // An expression has taken the place of the strategy, so nothing calls it any more.
            if !matches!(image, Some(StrategyImage::Expression(_))) {
                all.definitions
                    .push(Arc::new(self.definition(definition).ok_or_else(|| lost(definition.span))?));
            }
        }
        Ok(())
    }

    pub(in crate::modules) fn declaration(
        &self,
        declaration: &StrategyDeclaration,
    ) -> Option<StrategyDeclaration> {
        let name = match self.morphism.strategies.get(&declaration.key(self.source)) {
            Some(StrategyImage::Named(name)) => name,
            _ => &declaration.name,
        };
        Some(StrategyDeclaration {
            name: name.clone(),
            domain: declaration.domain.iter().map(|&sort| self.sort(sort)).collect::<Option<_>>()?,
            subject: self.sort(declaration.subject)?,
            span: declaration.span,
        })
    }

    fn definition(&self, definition: &StrategyDefinition) -> Option<StrategyDefinition> {
        let value = &|variable: &Variable| self.variable(variable).map(Expr::Variable);
        let Strategy::Call(call) = self.call(&definition.call, value)? else { return None };
        let image = StrategyDefinition {
            call: *call,
            body: self.strategy(&definition.body, value)?,
            conditions: self.conditions(&definition.conditions, value)?,
            label: definition.label.as_ref().map(|label| self.label(label)),
            nonexec: definition.nonexec,
            metadata: definition.metadata.clone(),
            span: definition.span,
        };
        // A view to a term may drop the only occurrence of a variable from a pattern.
        Some(StrategyDefinition { nonexec: image.nonexec || image.check().is_err(), ..image })
    }

    fn strategy(&self, strategy: &Strategy, value: Values) -> Option<Strategy> {
        let parts = strategy.parts().iter().map(|part| deep(|| self.strategy(part, value)));
        let parts = Parts(parts.collect::<Option<_>>()?);
        let pattern = |test: &StrategyPattern| {
            let (pattern, conditions) =
                (self.substitute(&test.pattern, value)?, self.conditions(&test.conditions, value)?);
            Some(Box::new(StrategyPattern { pattern, conditions, ..*test }))
        };
        Some(match strategy {
            Strategy::Idle => Strategy::Idle,
            Strategy::Fail => Strategy::Fail,
            Strategy::Combine(combinator, _) => Strategy::Combine(*combinator, parts),
            Strategy::Call(call) => self.call(call, value)?,
            Strategy::Test(test) => Strategy::Test(pattern(test)?),
            Strategy::Subterms(test, variables, _) => {
                let variable = |variable| match value(variable)? {
                    Expr::Variable(image) => Some(image),
                    _ => None,
                };
                Strategy::Subterms(
                    pattern(test)?,
                    variables.iter().map(variable).collect::<Option<_>>()?,
                    parts,
                )
            }
            Strategy::Apply(application) => {
                let binding =
                    |(variable, term): &_| Some((self.variable(variable)?, self.substitute(term, value)?));
                Strategy::Apply(Box::new(RuleApplication {
                    label: application.label.as_ref().map(|label| self.label(label)),
                    substitution: application.substitution.iter().map(binding).collect::<Option<_>>()?,
                    strategies: parts,
                    ..**application
                }))
            }
        })
    }

    fn call(&self, call: &StrategyCall, value: Values) -> Option<Strategy> {
        let arguments: Vec<Expr> =
            call.arguments.iter().map(|argument| self.substitute(argument, value)).collect::<Option<_>>()?;
        let name = match self.morphism.strategies.get(&call.key(self.source)) {
            None => &call.name,
            Some(StrategyImage::Named(name)) => name,
            Some(StrategyImage::Expression(template)) => {
                let unchanged = Morphism::default();
                let import = Translation::new(&template.signature, &unchanged, self.target);
                // As in Maude, any other variable of the expression is the caller's if the caller has bound one like it.
                let value = |variable: &Variable| match template
                    .arguments
                    .iter()
                    .position(|argument| argument == variable)
                {
                    Some(at) => Some(arguments[at].clone()),
                    None => import.variable(variable).map(Expr::Variable),
                };
                return import.strategy(&template.body, &value);
            }
        };
        Some(Strategy::Call(Box::new(StrategyCall { name: name.clone(), arguments, span: call.span })))
    }

    /// What a view makes of a strategy once this translation has been applied to the view's target.
    /// `key` has the strategy's kinds there.
    pub(super) fn after_view(
        &self,
        key: StrategyKey,
        image: &StrategyImage,
        end: &Arc<Signature>,
    ) -> Option<StrategyImage> {
        let template = match image {
            StrategyImage::Named(name) => {
                return Some(self.morphism.strategies.get(&(name.clone(), key.1)).unwrap_or(image).clone());
            }
            StrategyImage::Expression(template) => template,
        };
        // The template may be written in a module that the target imports.
        let unchanged = Morphism::default();
        let import = Translation::new(&template.signature, &unchanged, self.source);
        let body = import.strategy(&template.body, &|it| import.variable(it).map(Expr::Variable))?;
        let arguments = template.arguments.iter().map(|argument| self.variable(&import.variable(argument)?));
        Some(StrategyImage::Expression(Arc::new(StrategyMapping {
            replaced: template.replaced.clone(),
            signature: end.clone(),
            arguments: arguments.collect::<Option<_>>()?,
            body: self.strategy(&body, &|it| self.variable(it).map(Expr::Variable))?,
        })))
    }
}

/// Adds the strategies of a view's theory to its morphism, which has its sorts. The view's `variables` come at the sorts
/// of the theory and at those of the target.
pub(super) fn map_strategies(
    view: &ast::WrittenView,
    [from, to]: [&ImportModule; 2],
    variables: &[DeclaredVariables; 2],
    morphism: &mut Morphism,
    problems: &mut Vec<Diagnostic>,
) {
    let (source, unchanged) = (&*from.signature, Morphism::default());
    let own: Vec<StrategyDeclaration> = (from.theory_parts())
        .flat_map(|part| {
            let import = Translation::new(&part.signature, &unchanged, source);
            part.strategies.declarations.iter().filter_map(move |declaration| import.declaration(declaration))
        })
        .collect();
    let is_about_strategies =
        |mapping: &Mapping| matches!(mapping, Mapping::Strategy { .. } | Mapping::StrategyExpression { .. });
    if own.is_empty() && !view.mappings.iter().any(is_about_strategies) {
        return;
    }
    let (names, mut is_sound) = ([from, to].map(ImportModule::strategy_names), true);
    for mapping in &view.mappings {
        let Mapping::StrategyExpression { from: call, to: body } = mapping else { continue };
        let translation = Translation::new(source, morphism, &to.signature);
        match template(translation, &to.signature, &names, variables, [call, body], problems) {
            Ok((key, image)) => _ = morphism.strategies.entry(key).or_insert(image),
            Err(error) => {
                is_sound = false;
                problems.push(error);
            }
        }
    }
    let by_name: Vec<(Selector, &Token)> = view.mappings.iter().filter_map(Selector::of_strategy).collect();
    for (selector, written) in &by_name {
        if !own.iter().any(|declaration| selector.selects_strategy(&declaration.key(source), &source.sorts)) {
            let message = format!("theory `{}` has no such strategy `{}`", from.header.name, selector.name);
            let known = own.iter().map(|declaration| &*declaration.name);
            problems.push(Diagnostic::warning(message, written.span).with_nearest(&selector.name, known));
        }
    }
    for key in own.iter().map(|declaration| declaration.key(source)) {
        if morphism.strategies.contains_key(&key) {
            continue;
        }
        let written = by_name.iter().find(|(selector, _)| selector.selects_strategy(&key, &source.sorts));
        let (name, span) =
            written.map_or((key.0.clone(), view.name.span), |(_, to)| (to.text.clone(), to.span));
        let wanted =
            Translation::new(source, morphism, &to.signature).strategy_key(&(name.clone(), key.1.clone()));
        if is_sound && !names[1].declarations.iter().any(|it| Some(it.key(&to.signature)) == wanted) {
            let message = format!(
                "`{}` has no strategy `{name}` with the arguments that theory `{}` needs",
                to.header.name, from.header.name
            );
            let advice =
                format!("say what stands for it: `strat {0} to ... .` or `strat {0} to expr ... .`", key.0);
            problems.push(Diagnostic::error(message, span).with_note(advice));
        }
        morphism.strategies.insert(key, StrategyImage::Named(name));
    }
}

/// Reads `strat s(X, Y) to expr E`.
fn template(
    translation: Translation,
    target: &Arc<Signature>,
    names: &[Strategies; 2],
    [left, right]: &[DeclaredVariables; 2],
    [call, body]: [&[Token]; 2],
    problems: &mut Vec<Diagnostic>,
) -> Result<(StrategyKey, StrategyImage), Diagnostic> {
    let span = |tokens: &[Token]| -> Span { tokens[0].span.to(tokens[tokens.len() - 1].span) };
    let parser = Parser::new(translation.source, left).with_strategies(&names[0]);
    let call = parser.strategy_call(call, span(call))?.value;
    let variable = |argument: &Expr| match argument {
        Expr::Variable(variable) => translation.variable(variable),
        _ => None,
    };
    let arguments: Option<Vec<Variable>> = call.arguments.iter().map(variable).collect();
    let Some(arguments) = arguments.filter(|all| all.iter().collect::<FxHashSet<_>>().len() == all.len())
    else {
        return Err(Diagnostic::error("this must be one strategy applied to distinct variables", call.span));
    };
    let mut variables = right.clone();
    variables.extend(arguments.iter().map(|argument| (argument.name.clone(), argument.sort)));
    let parsed = Parser::new(target, &variables).with_strategies(&names[1]).strategy(body, span(body))?;
    parsed.value.check(&mut arguments.iter().collect())?;
    problems.extend(parsed.warning);
    let template =
        StrategyMapping { replaced: call.clone(), signature: target.clone(), arguments, body: parsed.value };
    Ok((call.key(translation.source), StrategyImage::Expression(Arc::new(template))))
}
