//! Completes the objects in a statement of an object module, so that it need mention only what it uses.
//!
//! An object on the left-hand side comes to match any subclass and any further attributes, and its later
//! occurrences keep whatever they do not set. As in Maude 3.5, a statement with anything unusual about its
//! objects is left wholly as written, and so is one with the attribute `dnt`.

mod full_maude;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::deep;
use crate::syntax::{Token, with_backquotes};
use crate::theory::{Condition, Expr, Signature, SortId, Statement, StatementKind, SymbolId, Variable};

pub(super) struct Completion<'a> {
    signature: &'a Signature,
    /// `<_:_|_>`
    object: SymbolId,
    /// `_,_` on attributes.
    union: SymbolId,
    class_sort: SortId,
    set_sort: SortId,
}

/// The parts of one written object.
struct Object<'e> {
    name: &'e Expr,
    class: &'e Expr,
    attributes: IndexMap<SymbolId, &'e Expr>,
    /// The variable for its other attributes.
    rest: Option<&'e Variable>,
}

/// What every occurrence of an object becomes, apart from the attributes that it gives itself.
struct ObjectTemplate {
    class: Expr,
    attributes: IndexMap<SymbolId, Expr>,
    rest: Variable,
}

impl<'a> Completion<'a> {
    /// `None` if the module has no objects.
    pub(super) fn new(signature: &'a Signature) -> Option<Self> {
        let (object, union) =
            signature.symbols().find_map(|(id, _)| Some((id, signature.attribute_union(id)?)))?;
        let domain = &signature.symbol(object).declarations[0].domain;
        Some(Self { signature, object, union, class_sort: domain[1], set_sort: domain[2] })
    }

    /// `tokens` are those that the statement was parsed from.
    pub(super) fn complete(&self, statement: &mut Statement, tokens: &[Token]) {
        let Some(templates) = self.templates(statement).filter(|_| !has_dnt(tokens)) else { return };
        let complete = |term: &mut Expr| *term = self.rebuild(term, &templates);
        complete(&mut statement.lhs);
        if let StatementKind::Equation(rhs) | StatementKind::Rule(rhs) = &mut statement.kind {
            complete(rhs);
        }
        for condition in &mut statement.conditions {
            match condition {
                Condition::Equal(left, right) => [left, right].into_iter().for_each(complete),
                Condition::Match { subject: term, .. }
                | Condition::Sort(term, _)
                | Condition::Rewrite { start: term, .. } => complete(term),
            }
        }
    }

    fn objects<'e>(&self, term: &'e Expr) -> impl Iterator<Item = &'e [Expr]> {
        let is_object = |term: &&Expr| matches!(term, Expr::Apply(symbol, _) if *symbol == self.object);
        term.subterms().filter(is_object).map(Expr::arguments)
    }

    /// The arguments of the objects outside the left-hand side, by name.
    fn later_objects<'e>(&self, statement: &'e Statement) -> FxHashMap<&'e Expr, Vec<&'e [Expr]>> {
        let mut later = FxHashMap::<&Expr, Vec<&[Expr]>>::default();
        for arguments in statement.terms().skip(1).flat_map(|term| self.objects(term)) {
            later.entry(&arguments[0]).or_default().push(arguments);
        }
        later
    }

    /// The elements of a set of attributes.
    fn elements<'e>(&self, set: &'e Expr) -> &'e [Expr] {
        match set {
            Expr::Apply(symbol, elements) if *symbol == self.union => elements,
            _ if self.signature.symbol(self.union).identity.as_ref() == Some(set) => &[],
            _ => std::slice::from_ref(set),
        }
    }

    /// The attribute with a new variable for its value.
    fn any_value(&self, attribute: SymbolId, names: &mut FreshNames) -> Expr {
        let any = self.signature.sorts.error_sort(self.signature.symbol(attribute).domain[0]);
        Expr::apply(self.signature, attribute, vec![Expr::Variable(names.fresh("A", any))])
    }

    /// Takes an object's arguments apart, if it has distinct attributes and at most one variable for the rest.
    fn read<'e>(&self, arguments: &'e [Expr]) -> Option<Object<'e>> {
        let [name, class, set] = arguments else { return None };
        let mut object = Object { name, class, attributes: IndexMap::new(), rest: None };
        for element in self.elements(set) {
            let is_new = match element {
                Expr::Variable(variable) if variable.sort == self.set_sort => {
                    object.rest.replace(variable).is_none()
                }
                Expr::Apply(symbol, _) if self.is_attribute(*symbol) => {
                    object.attributes.insert(*symbol, element).is_none()
                }
                _ => false,
            };
            if !is_new {
                return None;
            }
        }
        Some(object)
    }

    fn is_attribute(&self, symbol: SymbolId) -> bool {
        let symbol = self.signature.symbol(symbol);
        symbol.arity() == 1 && symbol.name.ends_with("`:_") && symbol.declarations.iter().all(|d| d.ctor)
    }

    /// The class that a constant or variable stands for. A class is a sort with a constant of the same name.
    fn class(&self, term: &Expr) -> Option<SortId> {
        let (sorts, sort) = (&self.signature.sorts, term.sort(self.signature));
        let name = with_backquotes(sorts.name(sort));
        let constant = self.signature.find(&name, &[], sorts.kind(sort), None)?;
        let names_it = matches!(term, Expr::Variable(_)) || term.symbol(self.signature) == constant;
        (names_it && sort != self.class_sort && sorts.leq(sort, self.class_sort)).then_some(sort)
    }

    /// A template for the name of each object on the left-hand side, unless the statement must stay as it is.
    fn templates(&self, statement: &Statement) -> Option<FxHashMap<Expr, ObjectTemplate>> {
        let mut patterns = statement.conditions.iter().filter_map(Condition::pattern);
        if patterns.any(|pattern| self.objects(pattern).next().is_some()) {
            return None;
        }
        let read = |arguments| self.read(arguments);
        let patterns: Vec<Object> = self.objects(&statement.lhs).map(read).collect::<Option<_>>()?;
        let later = self.later_objects(statement);
        let mut uses = FxHashMap::<&Variable, usize>::default();
        for variable in statement.terms().flat_map(Expr::variables) {
            *uses.entry(variable).or_default() += 1;
        }
        let mut names = FreshNames {
            taken: uses.keys().map(|variable| variable.name.clone()).collect(),
            next: FxHashMap::default(),
        };
        let mut templates = FxHashMap::default();
        for pattern in patterns {
            let others: Vec<Object> =
                later.get(pattern.name).into_iter().flatten().copied().map(read).collect::<Option<_>>()?;
            let agrees = |other: &Object| other.class == pattern.class && other.rest == pattern.rest;
            let serves_only_it = |variable: &Variable| uses[variable] == others.len() + 1;
            if !others.iter().all(agrees)
                || !pattern.class.variables().chain(pattern.rest).all(serves_only_it)
            {
                return None;
            }
            if templates.insert(pattern.name.clone(), self.template(&pattern, &others, &mut names)?).is_some()
            {
                return None;
            }
        }
        Some(templates)
    }

    /// The template of an object, from its pattern and its other occurrences. `None` if it has no class.
    fn template(
        &self,
        pattern: &Object,
        others: &[Object],
        names: &mut FreshNames,
    ) -> Option<ObjectTemplate> {
        let class_sort = self.class(pattern.class)?;
        let class = match pattern.class {
            Expr::Variable(_) => pattern.class.clone(),
            _ => Expr::Variable(names.fresh("V", class_sort)),
        };
        let rest = pattern.rest.cloned().unwrap_or_else(|| names.fresh("Atts", self.set_sort));
        let mut attributes: IndexMap<_, _> =
            pattern.attributes.iter().map(|(&s, &term)| (s, term.clone())).collect();
        for &symbol in others.iter().flat_map(|other| other.attributes.keys()) {
            attributes.entry(symbol).or_insert_with(|| self.any_value(symbol, names));
        }
        Some(ObjectTemplate { class, attributes, rest })
    }

    fn rebuild(&self, term: &Expr, templates: &FxHashMap<Expr, ObjectTemplate>) -> Expr {
        deep(|| match term {
            Expr::Variable(_) | Expr::Literal(_) => term.clone(),
            Expr::Iter(symbol, count, base) => {
                Expr::tower(self.signature, *symbol, count.clone(), self.rebuild(&base[0], templates))
            }
            Expr::Apply(symbol, arguments) => {
                let template =
                    (*symbol == self.object).then(|| templates.get(&arguments[0]).zip(self.read(arguments)));
                let arguments = match template.flatten() {
                    Some((template, object)) => self.fill(template, &object, templates),
                    None => arguments.iter().map(|argument| self.rebuild(argument, templates)).collect(),
                };
                Expr::apply(self.signature, *symbol, arguments)
            }
        })
    }

    /// The arguments of a completed object.
    fn fill(
        &self,
        template: &ObjectTemplate,
        object: &Object,
        templates: &FxHashMap<Expr, ObjectTemplate>,
    ) -> Vec<Expr> {
        // A pattern's attribute never holds the object itself, whose name would then occur twice: this ends.
        let value =
            |(symbol, kept)| self.rebuild(object.attributes.get(symbol).copied().unwrap_or(kept), templates);
        let mut set: Vec<Expr> = template.attributes.iter().map(value).collect();
        set.push(Expr::Variable(template.rest.clone()));
        vec![object.name.clone(), template.class.clone(), Expr::apply(self.signature, self.union, set)]
    }
}

/// Makes variables whose names the statement does not use: `V`, `V2`, `V3`.
struct FreshNames {
    taken: FxHashSet<Arc<str>>,
    next: FxHashMap<&'static str, usize>,
}

impl FreshNames {
    fn fresh(&mut self, stem: &'static str, sort: SortId) -> Variable {
        loop {
            let number = self.next.entry(stem).or_default();
            *number += 1;
            let name =
                Arc::<str>::from(if *number == 1 { stem.to_owned() } else { format!("{stem}{number}") });
            if !self.taken.contains(&name) {
                return Variable { name, sort };
            }
        }
    }
}

/// Whether the brackets that end a statement hold `dnt`, for "do not transform".
fn has_dnt(tokens: &[Token]) -> bool {
    let mut words = tokens.iter().rev().map(|token| &*token.text);
    words.next() == Some("]") && words.take_while(|&word| word != "[").any(|word| word == "dnt")
}
