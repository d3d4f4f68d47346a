//! `M{V}`: instances of parameterized modules and views.
//!
//! An import that mentions a parameter is made again from its origin with the argument in its place. So
//! `LIST{X}` inside `M{Nat}` is the very module that `LIST{Nat}` names, and its statements arrive once.

use super::bindings::{Binding, ParameterBindings};
use super::evaluator::{Made, ModuleAlgebra, derive, qualification};
use crate::base::{Diagnostic, Span, deep};
use crate::modules::import_module::{
    Argument, ByIdentity, ImportModule, ModuleHeader, ModuleOrigin, Parameter, View,
};

impl ModuleAlgebra {
    /// The instance of a module, given one fitting argument for each of its parameters.
    pub(super) fn instantiate(
        &mut self,
        base: &ByIdentity<ImportModule>,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Made<ImportModule> {
        self.once(ModuleOrigin::Instance(base.clone(), arguments.clone()), |algebra, origin| {
            let bindings = algebra.bind(&base.header.parameters, arguments, span)?;
            let name = match base.header.origin {
                ModuleOrigin::Renamed(..) => {
                    bindings.instance_name(&format!("({})", base.header.name), span)?
                }
                _ => bindings.instance_name(&base.header.name, span)?,
            };
            let imports = base.header.imports.iter().map(|import| algebra.rebind(import, &bindings, span));
            let imports = imports.collect::<Result<_, _>>()?;
            let header = ModuleHeader {
                name,
                kind: base.header.kind,
                rank: algebra.next_rank(),
                origin,
                parameters: bindings.remaining(),
                bound: bindings.bound(&base.header.bound),
                imports,
            };
            derive(base, header, &bindings.morphism(base), span)
        })
    }

    /// The instance of a view, given one fitting argument for each of its parameters.
    pub(super) fn instantiate_view(
        &mut self,
        base: &ByIdentity<View>,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Made<View> {
        let origin = (base.clone(), arguments);
        if let Some(view) = self.views.get(&origin) {
            return Ok(view.clone());
        }
        let bindings = self.bind(&base.parameters, origin.1.clone(), span)?;
        let name = bindings.instance_name(&base.name, span)?;
        let to = self.rebind(&base.to, &bindings, span)?;
        let view = ByIdentity::new(View {
            name,
            parameters: bindings.remaining(),
            bound: bindings.bound(&base.bound),
            origin: Some(origin.clone()),
            from: base.from.clone(),
            morphism: base.followed_by(&bindings.morphism(&base.to), &to.signature, span)?,
            to,
        });
        self.views.insert(origin, view.clone());
        Ok(view)
    }

    fn bind(
        &mut self,
        parameters: &[Parameter],
        arguments: Vec<Argument>,
        span: Span,
    ) -> Result<ParameterBindings, Diagnostic> {
        let mut bindings = Vec::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let (remaining, target, morphism) = match &argument {
                Argument::Parameter(name, theory) => {
                    let target =
                        self.parameter(&Parameter { name: name.clone(), theory: theory.clone() }, span)?;
                    (None, target, qualification(name, theory))
                }
                Argument::View(view) if view.to.header.kind.is_theory() => {
                    let remaining = Parameter { name: parameter.name.clone(), theory: view.to.clone() };
                    let target = self.parameter(&remaining, span)?;
                    let morphism =
                        view.followed_by(&qualification(&parameter.name, &view.to), &target.signature, span)?;
                    (Some(remaining), target, morphism)
                }
                Argument::View(view) => (None, view.to.clone(), view.morphism.clone()),
            };
            bindings.push(Binding { parameter: parameter.clone(), argument, remaining, target, morphism });
        }
        Ok(ParameterBindings(bindings))
    }

    /// Makes an import again, with arguments in place of the parameters that it mentions.
    fn rebind(
        &mut self,
        module: &ByIdentity<ImportModule>,
        bindings: &ParameterBindings,
        span: Span,
    ) -> Made<ImportModule> {
        if !module.header.bound.iter().any(|name| bindings.get(name).is_some()) {
            return Ok(module.clone());
        }
        deep(|| match &module.header.origin {
            ModuleOrigin::Written => Ok(module.clone()),
            ModuleOrigin::Parameter(name, _) => {
                Ok(bindings.get(name).map_or(module, |binding| &binding.target).clone())
            }
            ModuleOrigin::Sum(parts) => {
                let parts =
                    parts.iter().map(|part| self.rebind(part, bindings, span)).collect::<Result<_, _>>()?;
                self.sum(parts, span)
            }
            ModuleOrigin::Renamed(base, renaming) => {
                let base = self.rebind(base, bindings, span)?;
                self.rename(&base, &bindings.renaming(renaming), span)
            }
            ModuleOrigin::Instance(base, arguments) => {
                let base = self.rebind(base, bindings, span)?;
                let rounds = self.rebind_arguments(arguments, bindings, span)?;
                rounds.into_iter().try_fold(base, |base, arguments| self.instantiate(&base, arguments, span))
            }
        })
    }

    /// The lists of arguments to apply in turn: a view to a theory is followed by the parameter that it leaves.
    fn rebind_arguments(
        &mut self,
        arguments: &[Argument],
        bindings: &ParameterBindings,
        span: Span,
    ) -> Result<Vec<Vec<Argument>>, Diagnostic> {
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::View(view) => first.push(Argument::View(self.rebind_view(view, bindings, span)?)),
                Argument::Parameter(name, _) => {
                    let binding = bindings.get(name);
                    first.push(binding.map_or(argument, |binding| &binding.argument).clone());
                    let remaining = binding.and_then(|binding| binding.remaining.clone());
                    second.extend(remaining.map(|left| Argument::Parameter(left.name, left.theory)));
                }
            }
        }
        Ok(if second.is_empty() { vec![first] } else { vec![first, second] })
    }

    fn rebind_view(
        &mut self,
        view: &ByIdentity<View>,
        bindings: &ParameterBindings,
        span: Span,
    ) -> Made<View> {
        match &view.origin {
            Some((base, arguments)) if view.bound.iter().any(|name| bindings.get(name).is_some()) => {
                deep(|| {
                    let base = self.rebind_view(base, bindings, span)?;
                    let rounds = self.rebind_arguments(arguments, bindings, span)?;
                    rounds
                        .into_iter()
                        .try_fold(base, |base, arguments| self.instantiate_view(&base, arguments, span))
                })
            }
            _ => Ok(view.clone()),
        }
    }
}
