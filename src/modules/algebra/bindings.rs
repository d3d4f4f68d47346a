//! The arguments of an instantiation, and what they do to the names that mention their parameters.

use super::evaluator::qualification;
use super::morphism::{Image, Morphism, Translation};
use super::renaming::{OperatorRenaming, Renaming};
use crate::base::{Diagnostic, Span, deep};
use crate::modules::declarations::Name;
use crate::modules::import_module::{Argument, ByIdentity, ImportModule, Parameter};
use crate::syntax::{with_backquotes, without_backquotes};
use crate::theory::Notation;

/// The longest name that an instance may have. Instantiation that doubles its arguments at each level ends here.
const NAME_LIMIT: usize = 10_000;

/// What takes the place of one parameter.
pub(super) struct Binding {
    pub(super) parameter: Parameter,
    pub(super) argument: Argument,
    /// The parameter as it remains after a view to a theory.
    pub(super) remaining: Option<Parameter>,
    /// What is imported in place of the parameter's copy of its theory.
    pub(super) target: ByIdentity<ImportModule>,
    /// From the theory to the target.
    pub(super) morphism: Morphism,
}

/// One for each parameter of a module or view, in order.
pub(super) struct ParameterBindings(pub(super) Vec<Binding>);

impl ParameterBindings {
    pub(super) fn get(&self, parameter: &str) -> Option<&Binding> {
        self.0.iter().find(|binding| *binding.parameter.name == *parameter)
    }

    pub(super) fn remaining(&self) -> Vec<Parameter> {
        self.0.iter().filter_map(|binding| binding.remaining.clone()).collect()
    }

    /// The enclosing parameters that an instance mentions, given those that its base does.
    pub(super) fn bound(&self, of_base: &[Name]) -> Vec<Name> {
        of_base.iter().chain(self.0.iter().flat_map(|binding| binding.argument.bound())).cloned().collect()
    }

    pub(super) fn instance_name(&self, base: &str, span: Span) -> Result<Name, Diagnostic> {
        let arguments: Vec<&str> = self.0.iter().map(|binding| &**binding.argument.name()).collect();
        let name = format!("{base}{{{}}}", arguments.join(","));
        if name.len() > NAME_LIMIT {
            return Err(Diagnostic::error("this instantiation is nested too deeply", span)
                .with_note(format!("the name of an instance may have {NAME_LIMIT} characters")));
        }
        Ok(name.into())
    }

    /// The name that `X$Elt` or `List{X}` has in the instance.
    pub(super) fn sort(&self, name: &Name) -> Name {
        let of_parameter =
            name.split_once('$').and_then(|(parameter, sort)| self.get(parameter)?.morphism.sorts.get(sort));
        of_parameter.cloned().unwrap_or_else(|| self.structured(name).into())
    }

    /// The name that a constant such as `zero{X}` has in the instance, if that is another.
    fn constant(&self, name: &Name) -> Option<Name> {
        let plain = without_backquotes(name);
        let is_structured = plain.ends_with('}') && !plain.starts_with('{') && !plain.contains('_');
        let image = is_structured.then(|| self.structured(&plain)).filter(|image| *image != *plain)?;
        Some(with_backquotes(&image))
    }

    /// A renaming that mentions these parameters, as it stands in the instance.
    pub(super) fn renaming(&self, renaming: &Renaming) -> Renaming {
        let mut copy = renaming.clone();
        copy.sorts.iter_mut().flat_map(|(from, to)| [from, to]).for_each(|name| *name = self.sort(name));
        let kinds = copy.strategies.iter_mut().flat_map(|(from, _)| &mut from.kinds);
        kinds.flatten().flatten().for_each(|name| *name = self.sort(name));
        for OperatorRenaming { from, to, notation } in &mut copy.operators {
            from.kinds.iter_mut().flatten().flatten().for_each(|name| *name = self.sort(name));
            if let Some(name) = self.constant(&from.name) {
                from.name = name;
            }
            if let Some(name) = self.constant(to) {
                *notation = after_instantiation(notation, &std::mem::replace(to, name));
            }
        }
        copy
    }

    /// Replaces the parameters between braces. Those that remain follow in braces of their own.
    fn structured(&self, name: &str) -> String {
        let Some((head, arguments)) = split_structured(name) else { return name.to_owned() };
        let mut remaining = Vec::new();
        let mut replace = |argument| match self.get(argument) {
            Some(binding) => {
                remaining.extend(binding.remaining.as_ref().map(|_| argument));
                binding.argument.name().to_string()
            }
            None => deep(|| self.structured(argument)),
        };
        let arguments: Vec<String> = arguments.into_iter().map(&mut replace).collect();
        let name = format!("{}{{{}}}", deep(|| self.structured(head)), arguments.join(","));
        if remaining.is_empty() { name } else { format!("{name}{{{}}}", remaining.join(",")) }
    }

    /// What instantiation does to the signature of a module that mentions these parameters.
    pub(super) fn morphism(&self, module: &ImportModule) -> Morphism {
        let mut morphism = Morphism::default();
        let is_open =
            |part: &&ImportModule| self.0.iter().any(|binding| part.header.mentions(&binding.parameter.name));
        for part in module.parts().into_iter().filter(is_open) {
            morphism.sorts.extend(part.declarations.sorts.iter().map(|name| (name.clone(), self.sort(name))));
            for constant in part.declarations.operators.iter().filter(|operator| operator.domain.is_empty()) {
                let Some(name) = self.constant(&constant.name) else { continue };
                let notation = after_instantiation(&constant.attributes.notation, &constant.name);
                let image = Image::Named(name, notation);
                morphism.operators.extend(constant.symbol(&module.signature).map(|symbol| (symbol, image)));
            }
        }
        for binding in self.0.iter().filter(|binding| module.header.mentions(&binding.parameter.name)) {
            let Parameter { name, theory } = &binding.parameter;
            let qualified = qualification(name, theory);
            let into_module = Translation::new(&theory.signature, &qualified, &module.signature);
            for (&symbol, image) in &binding.morphism.operators {
                morphism.operators.extend(into_module.symbol(symbol).map(|symbol| (symbol, image.clone())));
            }
            for (key, image) in &binding.morphism.strategies {
                morphism.strategies.extend(into_module.strategy_key(key).map(|key| (key, image.clone())));
            }
            for (polymorph, name) in &binding.morphism.polymorphs {
                let instances = qualified.operator(polymorph, &theory.signature);
                let image = |symbol| (symbol, Image::Named(name.clone(), Notation::default()));
                morphism.operators.extend(instances.symbols(&module.signature).map(image));
            }
        }
        morphism
    }
}

/// The notation of a constant that instantiation takes the name `old` from. It keeps the name that it was written with.
fn after_instantiation(notation: &Notation, old: &Name) -> Notation {
    let mut notation = notation.clone();
    if notation.former_names.is_empty() {
        notation.former_names.push(old.clone());
    }
    notation
}

/// Splits `Map{K,List{V}}` into `Map` and its arguments, at the last braces.
fn split_structured(name: &str) -> Option<(&str, Vec<&str>)> {
    let inner = name.strip_suffix('}')?;
    let (mut arguments, mut end, mut depth) = (Vec::new(), inner.len(), 0);
    for (at, byte) in inner.bytes().enumerate().rev() {
        match byte {
            b'{' | b',' if depth == 0 => {
                arguments.push(&inner[at + 1..end]);
                end = at;
                if byte == b'{' {
                    arguments.reverse();
                    return Some((&inner[..at], arguments));
                }
            }
            b'}' => depth += 1,
            b'{' => depth -= 1,
            _ => {}
        }
    }
    None
}
