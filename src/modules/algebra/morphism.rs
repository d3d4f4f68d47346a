//! Carries terms and statements from one signature into another.
//!
//! An import, a renaming and a view all do this, and differ only in their [`Morphism`].

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::strategies::StrategyImage;
use crate::base::{Diagnostic, deep};
use crate::modules::declarations::{Declarations, DeclaredOperator, Name, Type};
use crate::theory::{
    Builtin, Condition, Expr, KindId, Literal, Notation, PrintItem, Signature, SortId, Statement,
    StatementKind, StrategyKey, SymbolId, Variable,
};

/// The highest `n` for which `f^n(t)` is spelled out when a view maps `f` to an operator without `iter`.
const ITER_LIMIT: usize = 1 << 20;

/// What becomes of the sorts, operators and labels of a source signature. The rest keep their names.
#[derive(Clone, Default)]
pub(in crate::modules) struct Morphism {
    pub(super) sorts: FxHashMap<Name, Name>,
    pub(in crate::modules) operators: FxHashMap<SymbolId, Image>,
    /// The polymorphic operators of a view's theory, with the names of their images. They are not among `operators`,
    /// because a module that takes the theory as a parameter has them at kinds that the theory lacks.
    pub(super) polymorphs: Vec<(DeclaredOperator, Name)>,
    pub(super) labels: FxHashMap<Name, Name>,
    pub(in crate::modules) strategies: FxHashMap<StrategyKey, StrategyImage>,
}

#[derive(Clone)]
pub(in crate::modules) enum Image {
    /// Another name, with what a renaming says of its notation.
    Named(Name, Notation),
    Term(Arc<TermMapping>),
}

/// A term with one variable for each argument of the operator that it replaces.
pub(in crate::modules) struct TermMapping {
    /// That operator on its variables, in the theory's signature.
    pub(in crate::modules) replaced: Expr,
    pub(in crate::modules) signature: Arc<Signature>,
    pub(super) arguments: Vec<Variable>,
    pub(in crate::modules) body: Expr,
}

impl Morphism {
    pub(super) fn sort<'a>(&'a self, name: &'a Name) -> &'a Name {
        self.sorts.get(name).unwrap_or(name)
    }

    /// The declarations of a module whose signature is `source`, under their new names.
    pub(super) fn declarations(&self, own: &Declarations, source: &Signature) -> Declarations {
        let sort = |name| self.sort(name).clone();
        Declarations {
            sorts: own.sorts.iter().map(sort).collect(),
            subsorts: own.subsorts.iter().map(|(sub, sup, span)| (sort(sub), sort(sup), *span)).collect(),
            operators: own.operators.iter().map(|operator| self.operator(operator, source)).collect(),
        }
    }

    /// The declaration that an entry of [`Self::polymorphs`] expects in the target.
    pub(super) fn polymorph(
        &self,
        declared: &DeclaredOperator,
        name: &Name,
        source: &Signature,
    ) -> DeclaredOperator {
        DeclaredOperator { name: name.clone(), ..self.operator(declared, source) }
    }

    pub(super) fn operator(&self, operator: &DeclaredOperator, source: &Signature) -> DeclaredOperator {
        let mut copy = operator.clone();
        for place in copy.domain.iter_mut().chain([&mut copy.range]) {
            if let Type::Sort(name) | Type::Kind(name) = place {
                *name = self.sort(name).clone();
            }
        }
        if let Some(Image::Named(name, notation)) =
            operator.symbol(source).and_then(|id| self.operators.get(&id))
        {
            // The old notation described the old name.
            if copy.name != *name || *notation != Notation::default() {
                copy.attributes.notation = notation.clone();
            }
            copy.name = name.clone();
        }
        copy
    }
}

/// Each method gives `None` where the target lacks something that the source has.
#[derive(Clone, Copy)]
pub(in crate::modules) struct Translation<'a> {
    pub(super) source: &'a Signature,
    pub(super) morphism: &'a Morphism,
    pub(super) target: &'a Signature,
}

impl<'a> Translation<'a> {
    pub(in crate::modules) fn new(
        source: &'a Signature,
        morphism: &'a Morphism,
        target: &'a Signature,
    ) -> Self {
        Self { source, morphism, target }
    }

    pub(super) fn kind(&self, kind: KindId) -> Option<KindId> {
        let member = self.source.sorts.of_kind(kind).nth(1)?;
        Some(self.target.sorts.kind(self.sort(member)?))
    }

    pub(super) fn sort(&self, sort: SortId) -> Option<SortId> {
        let sorts = &self.source.sorts;
        if sorts.is_error(sort) {
            return Some(self.target.sorts.error_sort(self.kind(sorts.kind(sort))?));
        }
        self.target.sorts.find(self.morphism.sort(sorts.name(sort)))
    }

    /// The symbol that one becomes, unless it becomes a term.
    pub(in crate::modules) fn symbol(&self, id: SymbolId) -> Option<SymbolId> {
        let symbol = self.source.symbol(id);
        let domain: SmallVec<[KindId; 4]> =
            symbol.domain.iter().map(|&kind| self.kind(kind)).collect::<Option<_>>()?;
        let range = self.kind(symbol.range)?;
        let name = match (self.morphism.operators.get(&id), symbol.builtin) {
            (Some(Image::Term(_)), _) => return None,
            (Some(Image::Named(name, _)), _) => name,
            (None, Some(Builtin::SortTest(sort))) => {
                let sort = self.sort(sort)?;
                let name = self.target.sorts.test_name(sort);
                return self.target.find(&name, &domain, range, Some(Builtin::SortTest(sort)));
            }
            (None, _) => &symbol.name,
        };
        self.target.find(name, &domain, range, symbol.builtin)
    }

    pub(super) fn variable(&self, variable: &Variable) -> Option<Variable> {
        Some(Variable { name: variable.name.clone(), sort: self.sort(variable.sort)? })
    }

    pub(in crate::modules) fn expr(&self, expr: &Expr) -> Option<Expr> {
        self.substitute(expr, &|variable| self.variable(variable).map(Expr::Variable))
    }

    /// Translates a term, with `value` for each of its variables.
    pub(super) fn substitute(&self, expr: &Expr, value: &dyn Fn(&Variable) -> Option<Expr>) -> Option<Expr> {
        deep(|| match expr {
            Expr::Variable(variable) => value(variable),
            Expr::Literal(literal) => self.literal(literal, expr.symbol(self.source)),
            Expr::Apply(symbol, arguments) => {
                let images = arguments.iter().map(|argument| self.substitute(argument, value));
                self.apply(*symbol, images.collect::<Option<_>>()?)
            }
            Expr::Iter(symbol, count, base) => {
                let base = self.substitute(&base[0], value)?;
                match self.symbol(*symbol) {
                    Some(image) if self.target.symbol(image).axioms.iter => {
                        Some(Expr::tower(self.target, image, count.clone(), base))
                    }
                    _ => (0..usize::try_from(count).ok().filter(|&count| count <= ITER_LIMIT)?)
                        .try_fold(base, |inner, _| self.apply(*symbol, vec![inner])),
                }
            }
        })
    }

    /// A literal, which `symbol` tops in the source. It is lost if its type is no longer built in.
    fn literal(&self, literal: &Literal, symbol: SymbolId) -> Option<Expr> {
        let image = self.symbol(symbol)?;
        let (old, new) = (self.source.symbol(symbol), self.target.symbol(image));
        ((old.builtin, old.role) == (new.builtin, new.role)).then(|| match literal {
            Literal::Int(number) => Expr::integer(self.target, new.range, number.clone()),
            Literal::Float(bits) => Expr::Literal(Literal::Float(*bits)),
            Literal::String(_, text) => Expr::Literal(Literal::String(image, text.clone())),
            Literal::Qid(_, name) => Expr::Literal(Literal::Qid(image, name.clone())),
        })
    }

    /// Applies the image of a source symbol to arguments that are already translated.
    fn apply(&self, symbol: SymbolId, mut arguments: Vec<Expr>) -> Option<Expr> {
        let image = self.symbol(symbol);
        let stays_flat = image.is_some_and(|image| self.target.symbol(image).axioms.assoc);
        if arguments.len() > self.source.symbol(symbol).arity() && !stays_flat {
            let last = arguments.pop()?;
            return arguments
                .into_iter()
                .try_rfold(last, |right, left| self.apply(symbol, vec![left, right]));
        }
        let Some(Image::Term(template)) = self.morphism.operators.get(&symbol) else {
            return Some(Expr::apply(self.target, image?, arguments));
        };
        let value = |variable: &Variable| {
            Some(arguments[template.arguments.iter().position(|argument| argument == variable)?].clone())
        };
        Translation::new(&template.signature, &Morphism::default(), self.target)
            .substitute(&template.body, &value)
    }

    pub(super) fn conditions(
        &self,
        conditions: &[Condition],
        value: &dyn Fn(&Variable) -> Option<Expr>,
    ) -> Option<Vec<Condition>> {
        let term = |expr| self.substitute(expr, value);
        let images = conditions.iter().map(|condition| {
            Some(match condition {
                Condition::Equal(left, right) => Condition::Equal(term(left)?, term(right)?),
                Condition::Match { pattern, subject } => {
                    Condition::Match { pattern: term(pattern)?, subject: term(subject)? }
                }
                Condition::Sort(subject, sort) => Condition::Sort(term(subject)?, self.sort(*sort)?),
                Condition::Rewrite { start, pattern } => {
                    Condition::Rewrite { start: term(start)?, pattern: term(pattern)? }
                }
            })
        });
        images.collect()
    }

    pub(super) fn label(&self, label: &Name) -> Name {
        self.morphism.labels.get(label).unwrap_or(label).clone()
    }

    /// A statement as it stands in the target, which is the signature of the module named `into`.
    pub(in crate::modules) fn carry(
        &self,
        statement: &Statement,
        into: &str,
    ) -> Result<Arc<Statement>, Diagnostic> {
        let image = self.statement(statement).ok_or_else(|| {
            Diagnostic::error(format!("this statement has no meaning in `{into}`"), statement.span)
                .with_note("it uses an operator that is missing there")
        })?;
        // A view to a term may drop the only occurrence of a variable from the left-hand side.
        let nonexec = image.nonexec || image.unbound_variable().is_some();
        Ok(Arc::new(Statement { nonexec, ..image }))
    }

    fn statement(&self, statement: &Statement) -> Option<Statement> {
        let kind = match &statement.kind {
            StatementKind::Equation(rhs) => StatementKind::Equation(self.expr(rhs)?),
            StatementKind::Rule(rhs) => StatementKind::Rule(self.expr(rhs)?),
            StatementKind::Membership(sort) => StatementKind::Membership(self.sort(*sort)?),
            goal @ StatementKind::Goal { .. } => goal.clone(),
        };
        let item = |item: &PrintItem| match item {
            PrintItem::Variable(variable) => self.variable(variable).map(PrintItem::Variable),
            text => Some(text.clone()),
        };
        let conditions =
            self.conditions(&statement.conditions, &|it| self.variable(it).map(Expr::Variable))?;
        Some(Statement {
            label: statement.label.as_ref().map(|label| self.label(label)),
            owise: statement.owise,
            remarks: statement.remarks.clone(),
            nonexec: statement.nonexec,
            print: statement.print.as_ref().map(|items| items.iter().filter_map(item).collect()),
            ..Statement::new(kind, self.expr(&statement.lhs)?, conditions, statement.span)
        })
    }
}
