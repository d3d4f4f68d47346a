//! Checks the mappings of a view against its theory and its target.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::morphism::{Image, Morphism, TermMapping, Translation};
use super::renaming::Selector;
use super::strategies::map_strategies;
use crate::base::Diagnostic;
use crate::mixfix::{DeclaredVariables, Parser};
use crate::modules::declarations::Name;
use crate::modules::import_module::ImportModule;
use crate::modules::suggest;
use crate::syntax::Token;
use crate::syntax::ast::{self, Mapping};
use crate::theory::{Expr, Notation, SortId, SymbolId, Variable};

/// The view's morphism, which is sound only if no error is added to `problems`.
pub(in crate::modules) fn morphism(
    view: &ast::WrittenView,
    from: &ImportModule,
    to: &ImportModule,
    problems: &mut Vec<Diagnostic>,
) -> Morphism {
    let mut checker = MappingChecker { view, from, to, morphism: Morphism::default(), problems };
    if checker.map_sorts() {
        checker.map_operators();
    }
    checker.morphism
}

struct MappingChecker<'a> {
    view: &'a ast::WrittenView,
    from: &'a ImportModule,
    to: &'a ImportModule,
    morphism: Morphism,
    problems: &'a mut Vec<Diagnostic>,
}

impl MappingChecker<'_> {
    fn translation(&self) -> Translation<'_> {
        Translation::new(&self.from.signature, &self.morphism, &self.to.signature)
    }

    /// Tells whether every sort has an image, and kinds stay whole.
    fn map_sorts(&mut self) -> bool {
        let (source, target) = (&self.from.signature.sorts, &self.to.signature.sorts);
        let own: FxHashSet<&Name> =
            self.from.theory_parts().flat_map(|part| &part.declarations.sorts).collect();
        let (mut errors, mut strays) = (Vec::new(), Vec::new());
        for mapping in &self.view.mappings {
            let (Mapping::Sort { from, to } | Mapping::Class { from, to }) = mapping else { continue };
            if source.find(&from.text).is_none() {
                strays.push(suggest::no_sort_in(self.from, from));
            } else if !own.contains(&from.text) {
                let message = format!(
                    "`{}` belongs to a module that the theory imports, so it is not mapped",
                    from.text
                );
                self.problems.push(Diagnostic::warning(message, from.span));
            } else if target.find(&to.text).is_none() {
                errors.push(suggest::no_sort_in(self.to, to));
            } else if self.morphism.sorts.contains_key(&from.text) {
                self.problems
                    .push(Diagnostic::warning(format!("`{}` is already mapped", from.text), from.span));
            } else {
                self.morphism.sorts.insert(from.text.clone(), to.text.clone());
            }
        }
        for &name in &own {
            self.morphism.sorts.entry(name.clone()).or_insert_with(|| name.clone());
        }
        let missing =
            source.all().find(|&sort| !source.is_error(sort) && self.translation().sort(sort).is_none());
        // A mapping of no sort does harm only if it was meant for one that now has no image.
        match missing {
            None => self.problems.extend(strays.into_iter().map(Diagnostic::lowered)),
            Some(sort) if errors.is_empty() && strays.is_empty() => {
                errors.push(self.unmapped("sort", source.name(sort), ""))
            }
            Some(_) => errors.append(&mut strays),
        }
        if errors.is_empty() {
            errors.extend(self.check_subsorts());
        }
        let is_sound = errors.is_empty();
        self.problems.append(&mut errors);
        is_sound
    }

    fn check_subsorts(&mut self) -> Option<Diagnostic> {
        let target = &self.to.signature.sorts;
        for (sub, sup, _) in self.from.parts().into_iter().flat_map(|part| &part.declarations.subsorts) {
            let (lower, upper) = (self.morphism.sort(sub), self.morphism.sort(sup));
            let Some((low, high)) = target.find(lower).zip(target.find(upper)) else { continue };
            let message = format!("the theory has `{sub} < {sup}`, but `{lower}` is no subsort of `{upper}`");
            if target.kind(low) != target.kind(high) {
                return Some(Diagnostic::error(message, self.view.name.span));
            } else if !target.leq(low, high) {
                self.problems.push(Diagnostic::warning(message, self.view.name.span));
            }
        }
        None
    }

    fn unmapped(&self, what: &str, name: &str, profile: &str) -> Diagnostic {
        let (from, to) = (&self.from.header.name, &self.to.header.name);
        let message = format!("`{to}` has no {what} `{name}{profile}`, which theory `{from}` needs");
        let keyword = if what == "sort" { what } else { "op" };
        Diagnostic::error(message, self.view.name.span)
            .with_note(format!("say what stands for it: `{keyword} {name} to ... .`"))
    }

    fn map_operators(&mut self) {
        let source = &self.from.signature;
        let declared = self.from.theory_parts().flat_map(|part| &part.declarations.operators);
        let mut own: Vec<SymbolId> =
            declared.filter(|op| !op.is_polymorphic()).filter_map(|op| op.symbol(source)).collect();
        own.sort();
        own.dedup();
        let Some(variables) = self.variables() else { return };
        // A mapping to a term wins over one by name, wherever it stands.
        let is_sound = self.map_to_terms(&own, &variables);
        self.map_by_name(&own, is_sound);
        if is_sound {
            self.map_polymorphs();
        }
        map_strategies(self.view, [self.from, self.to], &variables, &mut self.morphism, self.problems);
    }

    /// Maps each polymorphic operator to one of the target. It has one name at all kinds, so a mapping with a profile
    /// passes it by.
    fn map_polymorphs(&mut self) {
        let target = &self.to.signature;
        let declared = self.from.theory_parts().flat_map(|part| &part.declarations.operators);
        for polymorph in declared.filter(|operator| operator.is_polymorphic()) {
            let mut by_name = self.view.mappings.iter().filter_map(Selector::of);
            let written = by_name.find(|(from, _)| from.name == polymorph.name && from.kinds.is_none());
            let name = written.map_or_else(|| polymorph.name.clone(), |(_, to)| to.text);
            let image = self.morphism.polymorph(polymorph, &name, &self.from.signature);
            if image.symbols(target).count() < target.sorts.kinds().len() {
                self.problems.push(self.unmapped("polymorphic operator", &name, ""));
            }
            self.morphism.polymorphs.push((polymorph.clone(), name));
        }
    }

    /// Reads each `op ... to term ...` for the theory's `own` operators, and tells whether all are sound.
    fn map_to_terms(&mut self, own: &[SymbolId], variables: &[DeclaredVariables; 2]) -> bool {
        let mut is_sound = true;
        for mapping in &self.view.mappings {
            let Mapping::Term { from, to } = mapping else { continue };
            match self.template(from, to, variables) {
                Ok((symbol, template)) if own.contains(&symbol) => {
                    self.morphism.operators.entry(symbol).or_insert(Image::Term(Arc::new(template)));
                }
                Ok((symbol, _)) if self.is_polymorph(symbol) => {
                    is_sound = false;
                    let message = "a polymorphic operator can be mapped only to another, not to a term";
                    self.problems.push(Diagnostic::error(message, from.first().map(|token| token.span)));
                }
                Ok(_) => self.problems.push(Diagnostic::warning(
                    "this operator belongs to a module that the theory imports, so it is not mapped",
                    from.first().map(|token| token.span),
                )),
                Err(error) => {
                    is_sound = false;
                    self.problems.push(error);
                }
            }
        }
        is_sound
    }

    fn is_polymorph(&self, symbol: SymbolId) -> bool {
        let declared = self.from.theory_parts().flat_map(|part| &part.declarations.operators);
        let polymorphs = declared.filter(|operator| operator.is_polymorphic());
        polymorphs.flat_map(|operator| operator.symbols(&self.from.signature)).any(|other| other == symbol)
    }

    /// Maps the other operators, to their own names unless a mapping says otherwise. One without an image is
    /// reported only if `terms_are_sound`, since a faulty mapping may have been meant for it.
    fn map_by_name(&mut self, own: &[SymbolId], terms_are_sound: bool) {
        let source = &self.from.signature;
        let by_name: Vec<_> = self.view.mappings.iter().filter_map(Selector::of).collect();
        for (from, to) in &by_name {
            let mut declared = self.from.theory_parts().flat_map(|part| &part.declarations.operators);
            if !source.symbols().any(|(_, symbol)| from.selects(symbol, &source.sorts))
                && !declared.any(|operator| operator.is_polymorphic() && operator.name == from.name)
            {
                let message =
                    format!("theory `{}` has no such operator `{}`", self.from.header.name, from.name);
                let names = own.iter().map(|&symbol| &*source.symbol(symbol).name);
                self.problems.push(Diagnostic::warning(message, to.span).with_nearest(&from.name, names));
            }
        }
        for &id in own {
            if self.morphism.operators.contains_key(&id) {
                continue;
            }
            let symbol = source.symbol(id);
            let written =
                by_name.iter().find(|(from, _)| from.selects(symbol, &source.sorts)).map(|(_, to)| to);
            let name = written.map_or(&symbol.name, |to| &to.text);
            self.morphism.operators.insert(id, Image::Named(name.clone(), Notation::default()));
            if terms_are_sound && self.translation().symbol(id).is_none() {
                let error = self.unmapped("operator", name, &self.profile(id));
                self.problems.push(match written {
                    None => error,
                    Some(to) => {
                        let names = self.to.signature.symbols().map(|(_, symbol)| &*symbol.name);
                        Diagnostic::error(error.message, to.span).with_nearest(name, names)
                    }
                });
            }
        }
    }

    /// ` : A B -> C`, in the target's sorts.
    fn profile(&self, symbol: SymbolId) -> String {
        let declaration = &self.from.signature.symbol(symbol).declarations[0];
        let name =
            |&sort: &SortId| self.translation().sort(sort).map(|sort| &**self.to.signature.sorts.name(sort));
        let words = [":"].into_iter().chain(declaration.domain.iter().filter_map(name)).chain(["->"]);
        words.chain(name(&declaration.range)).flat_map(|word| [" ", word]).collect()
    }

    /// The view's variables, at the sorts of the theory and at those of the target.
    fn variables(&mut self) -> Option<[DeclaredVariables; 2]> {
        let sorts = &self.from.signature.sorts;
        let [mut left, mut right] = [DeclaredVariables::default(), DeclaredVariables::default()];
        for (names, written) in &self.view.variables {
            let name = written.sorts().first()?;
            let Some(mut sort) = sorts.find(&name.text) else {
                self.problems.push(suggest::no_sort_in(self.from, name).lowered());
                continue;
            };
            if matches!(written, ast::WrittenType::Kind(_)) {
                sort = sorts.error_sort(sorts.kind(sort));
            }
            for name in names {
                left.insert(name.text.clone(), sort);
                right.insert(name.text.clone(), self.translation().sort(sort)?);
            }
        }
        Some([left, right])
    }

    /// Reads `op f(X, Y) to term T`.
    fn template(
        &mut self,
        from: &[Token],
        to: &[Token],
        [left, right]: &[DeclaredVariables; 2],
    ) -> Result<(SymbolId, TermMapping), Diagnostic> {
        let (source, target) = (&self.from.signature, &self.to.signature);
        let span = |tokens: &[Token]| {
            tokens.first().zip(tokens.last()).map_or(self.view.span, |(a, b)| a.span.to(b.span))
        };
        let pattern = Parser::new(source, left).term(from, None, span(from))?.value;
        let symbol = pattern.symbol(source);
        let argument = |argument: &Expr| match argument {
            Expr::Variable(variable) => self.translation().variable(variable),
            _ => None,
        };
        let is_application = match &pattern {
            Expr::Apply(_, arguments) => arguments.len() == source.symbol(symbol).arity(),
            Expr::Iter(_, count, _) => *count == 1u8.into(),
            Expr::Variable(_) | Expr::Literal(_) => false,
        };
        let arguments: Option<Vec<Variable>> = pattern.arguments().iter().map(argument).collect();
        let is_linear =
            |variables: &Vec<Variable>| variables.iter().collect::<FxHashSet<_>>().len() == variables.len();
        let Some(arguments) = arguments.filter(|arguments| is_application && is_linear(arguments)) else {
            return Err(Diagnostic::error(
                "this must be one operator applied to distinct variables",
                span(from),
            ));
        };
        let kind = self.translation().kind(source.symbol(symbol).range);
        let mut variables = right.clone();
        variables.extend(arguments.iter().map(|argument| (argument.name.clone(), argument.sort)));
        let body = Parser::new(target, &variables).term(to, kind, span(to))?;
        if let Some(stray) = body.value.variables().find(|variable| !arguments.contains(variable)) {
            let message =
                format!("variable `{}` is not an argument of the operator that is mapped", stray.name);
            return Err(Diagnostic::error(message, span(to))
                .with_note("on the right, a variable has the sort that the view maps its sort to"));
        }
        self.problems.extend(body.warning);
        Ok((
            symbol,
            TermMapping { replaced: pattern, signature: target.clone(), arguments, body: body.value },
        ))
    }
}
