//! Turns the JSON of a file into a module, trusting none of it.
//!
//! Terms keep the order of arguments that the file gives them, since its steps count arguments in that order.

use std::sync::Arc;

use dashu_int::{IBig, UBig};

use super::describe::listed;
use super::json::{self, Expression, JsonEffect, Part, Place, Printed};
use super::operators::{self, check_application};
use super::{Flaw, require};
use crate::base::{FileId, Sources, Span};
use crate::modules::FlatModule;
use crate::theory::{
    Condition, Expr, KindId, Literal, Module, PrintItem, Role, Signature, Signum, SortId, Statement,
    StatementKind, StrategyRole, SymbolId, Variable,
};

/// What the numbers of one file stand for.
#[derive(Clone)]
pub(super) struct Names {
    pub(super) signature: Arc<Signature>,
    operators: Vec<SymbolId>,
}

impl Names {
    pub(super) fn new(signature: Arc<Signature>) -> Self {
        Self { operators: listed(&signature).collect(), signature }
    }

    #[inline]
    pub(super) fn operator(&self, number: usize) -> Result<SymbolId, Flaw> {
        self.operators
            .get(number)
            .copied()
            .ok_or_else(|| Flaw::invalid("it names an operator that it does not list"))
    }

    pub(super) fn sort(&self, number: usize) -> Result<SortId, Flaw> {
        operators::sort(&self.signature.sorts, number)
    }

    /// A string or quoted identifier, as its operator's role says. Strings of a module's only type name none.
    pub(super) fn text(&self, operator: Option<usize>, bytes: &[u8]) -> Result<Literal, Flaw> {
        let symbol = match (operator, self.signature.texts(Role::Strings)) {
            (Some(number), _) => self.operator(number)?,
            (None, &[only]) => only,
            (None, _) => return Err(Flaw::invalid("a literal is no value of its module")),
        };
        let is_string = self.signature.symbol(symbol).role == Role::Strings;
        Ok(if is_string { Literal::String(symbol, bytes.into()) } else { Literal::Qid(symbol, bytes.into()) })
    }

    /// Checks that the module has the type of a literal, and that the literal is one of its values.
    pub(super) fn check_literal(&self, literal: &Literal) -> Result<(), Flaw> {
        let known = self.signature.known;
        let exists = match literal {
            Literal::Int(number) => match Signum::of(number) {
                Signum::Minus => known.minus.is_some(),
                Signum::Zero => known.zero.is_some(),
                Signum::Plus => known.successor.is_some(),
            },
            Literal::Float(bits) => {
                known.floats.is_some() && !f64::from_bits(*bits).is_nan() && *bits != (-0.0_f64).to_bits()
            }
            Literal::String(symbol, _) => self.signature.symbol(*symbol).role == Role::Strings,
            Literal::Qid(symbol, _) => self.signature.symbol(*symbol).role == Role::Qids,
        };
        require(exists, "a literal is no value of its module")
    }

    pub(super) fn check_tower(&self, symbol: SymbolId, count: &UBig, base: KindId) -> Result<(), Flaw> {
        let operator = self.signature.symbol(symbol);
        require(operator.axioms.iter && operator.range == base && !count.is_zero(), "a tower is malformed")
    }

    fn variable(&self, (name, sort): &json::JsonVariable) -> Result<Variable, Flaw> {
        // Replay gives names with a blank to the leftovers of a match.
        require(!name.is_empty() && !name.contains(' '), "a variable has no proper name")?;
        Ok(Variable { name: name.as_str().into(), sort: self.sort((*sort).into())? })
    }

    fn expression(&self, parts: &Expression) -> Result<Expr, Flaw> {
        let (signature, mut done) = (&*self.signature, Vec::<Expr>::new());
        let malformed = || Flaw::invalid("a term is malformed");
        let literal = |literal| self.check_literal(&literal).map(|()| Expr::Literal(literal));
        for part in parts {
            let next = match part {
                Part::Variable(variable) => Expr::Variable(self.variable(variable)?),
                Part::Int(digits) => literal(Literal::Int(hexadecimal(digits, IBig::from_str_radix)?))?,
                Part::Float(digits) => literal(Literal::Float(hexadecimal(digits, u64::from_str_radix)?))?,
                Part::String(text) => literal(self.text(None, text)?)?,
                Part::Qid(symbol, name) => literal(self.text(Some((*symbol).into()), name)?)?,
                Part::Iter(symbol, digits) => {
                    let (symbol, count) =
                        (self.operator((*symbol).into())?, hexadecimal(digits, UBig::from_str_radix)?);
                    let base = done.pop().ok_or_else(malformed)?;
                    self.check_tower(symbol, &count, base.kind(signature))?;
                    Expr::tower(signature, symbol, count, base)
                }
                &Part::Apply(symbol, arity) => {
                    let symbol = self.operator(symbol.into())?;
                    let arguments = done.split_off(done.len().checked_sub(arity).ok_or_else(malformed)?);
                    check_application(signature, symbol, arguments.iter().map(|term| term.kind(signature)))?;
                    require(is_settled(signature, symbol, &arguments), "a term is not in canonical form")?;
                    Expr::Apply(symbol, arguments.into())
                }
            };
            done.push(next);
        }
        done.pop().filter(|_| done.is_empty()).ok_or_else(malformed)
    }
}

fn hexadecimal<T, E>(digits: &str, parse: fn(&str, u32) -> Result<T, E>) -> Result<T, Flaw> {
    parse(digits, 16).map_err(|_| Flaw::invalid("a number is malformed"))
}

/// Whether the application is canonical, but for the order of its arguments.
fn is_settled(signature: &Signature, symbol: SymbolId, arguments: &[Expr]) -> bool {
    let operator = signature.symbol(symbol);
    let axioms = operator.axioms;
    let goes = |(at, argument): (usize, &Expr)| {
        let may_vanish =
            (axioms.left_identity && at + 1 < arguments.len()) || (axioms.right_identity && at > 0);
        (may_vanish && Some(argument) == operator.identity.as_ref())
            || (axioms.assoc && argument.symbol(signature) == symbol)
    };
    match arguments {
        [Expr::Literal(Literal::Int(number))] if Some(symbol) == signature.known.minus => {
            Signum::of(number) != Signum::Plus
        }
        [left, right] if axioms.idem && left == right => false,
        _ => !arguments.iter().enumerate().any(goes),
    }
}

/// Reads what a file says in terms of its signature and sources.
pub(crate) struct Loader {
    names: Names,
    pub(crate) sources: Sources,
}

impl Loader {
    /// Gives the file's module too.
    pub(crate) fn new(theory: json::JsonTheory) -> Result<(Self, FlatModule), Flaw> {
        let names = signature(&theory)?;
        let mut sources = Sources::default();
        for source in theory.sources {
            require(u32::try_from(source.text.len()).is_ok(), "a source is too long")?;
            sources.add(source.name, source.text);
        }
        let loader = Self { names, sources };
        let statements = theory.statements.iter().map(|statement| loader.statement(statement).map(Arc::new));
        let module = Module {
            database: Default::default(),
            name: theory.name.into(),
            signature: loader.names.signature.clone(),
            statements: statements.collect::<Result<_, _>>()?,
            strategies: Default::default(),
        };
        let variables =
            theory.variables.iter().map(|variable| loader.names.variable(variable).map(|v| (v.name, v.sort)));
        let flat_module =
            FlatModule { module: Arc::new(module), variables: variables.collect::<Result<_, _>>()? };
        Ok((loader, flat_module))
    }

    pub(crate) fn expression(&self, parts: &Expression) -> Result<Expr, Flaw> {
        self.names.expression(parts)
    }

    pub(crate) fn span(&self, [file, start, end]: Place) -> Result<Span, Flaw> {
        let source = self.sources.iter().nth(file as usize);
        let text = source.and_then(|source| source.text.get(start as usize..end as usize));
        require(text.is_some(), "it names a place outside its sources")?;
        Ok(Span { file: FileId(file), start, end })
    }

    pub(crate) fn statement(&self, written: &json::JsonStatement) -> Result<Statement, Flaw> {
        let (term, sort) =
            (|parts: &Expression| self.expression(parts), |&number: &u16| self.names.sort(number.into()));
        let condition = |condition: &json::JsonCondition| {
            use json::JsonCondition as C;
            Ok(match condition {
                C::Equal(left, right) => Condition::Equal(term(left)?, term(right)?),
                C::Match { pattern, subject } => {
                    Condition::Match { pattern: term(pattern)?, subject: term(subject)? }
                }
                C::Sort(subject, number) => Condition::Sort(term(subject)?, sort(number)?),
                C::Rewrite { start, pattern } => {
                    Condition::Rewrite { start: term(start)?, pattern: term(pattern)? }
                }
            })
        };
        let printed = |item: &Printed| match item {
            Printed::Text(text) => Ok(PrintItem::Text(text[..].into())),
            Printed::Variable(variable) => self.names.variable(variable).map(PrintItem::Variable),
        };
        let statement = Statement {
            remarks: Default::default(),
            kind: match &written.effect {
                JsonEffect::Equation(rhs) => StatementKind::Equation(term(rhs)?),
                JsonEffect::Rule(rhs) => StatementKind::Rule(term(rhs)?),
                JsonEffect::Membership(number) => StatementKind::Membership(sort(number)?),
                &JsonEffect::Goal { extension } => StatementKind::Goal { extension },
            },
            lhs: term(&written.lhs)?,
            conditions: written.conditions.iter().map(condition).collect::<Result<_, Flaw>>()?,
            label: written.label.as_deref().map(Arc::from),
            owise: written.owise,
            nonexec: written.nonexec,
            print: written.print.as_ref().map(|items| items.iter().map(printed).collect()).transpose()?,
            role: (written.strategy.as_deref().map(StrategyRole::named))
                .map(|role| {
                    role.ok_or_else(|| Flaw::invalid("a statement has an unknown part in a strategy"))
                })
                .transpose()?,
            span: self.span(written.place)?,
        };
        require(is_well_formed(&statement, &self.names.signature), "a statement is malformed")?;
        Ok(statement)
    }
}

fn signature(theory: &json::JsonTheory) -> Result<Names, Flaw> {
    let sorts = operators::sorts(&theory.sorts)?;
    let read = theory.operators.iter().map(|operator| operators::symbol(operator, &sorts));
    let (mut symbols, identities): (Vec<_>, Vec<_>) = read.collect::<Result<_, _>>()?;
    require(symbols.is_sorted_by_key(|symbol| symbol.arity()), "its operators are out of order")?;
    operators::demote_unfit_builtins(&mut symbols, &sorts);
    let mut signature =
        Signature::new(sorts, symbols).ok_or_else(|| Flaw::invalid("it has too many operators"))?;
    let bare = Names::new(Arc::new(signature.clone()));
    for (&symbol, identity) in bare.operators.iter().zip(identities) {
        let Some(identity) = identity.map(|parts| bare.expression(parts)).transpose()? else { continue };
        let operator = signature.symbol(symbol);
        let kind = operator.domain[usize::from(!operator.axioms.left_identity)];
        let is_apart = identity.subterms().all(|part| part.symbol(&signature) != symbol);
        require(
            identity.is_ground() && identity.kind(&signature) == kind && is_apart,
            "an identity is malformed",
        )?;
        signature.set_identity(symbol, identity);
    }
    Ok(Names::new(Arc::new(signature)))
}

fn is_well_formed(statement: &Statement, signature: &Signature) -> bool {
    let kind = |expr: &Expr| expr.kind(signature);
    let fits = |condition: &Condition| match condition {
        Condition::Equal(left, right) | Condition::Match { pattern: left, subject: right } => {
            kind(left) == kind(right)
        }
        Condition::Sort(subject, sort) => kind(subject) == signature.sorts.kind(*sort),
        Condition::Rewrite { start, pattern } => kind(start) == kind(pattern) && !statement.simplifies(),
    };
    let result = match &statement.kind {
        StatementKind::Membership(sort) => signature.sorts.kind(*sort),
        _ => kind(statement.rhs().unwrap_or(&statement.lhs)),
    };
    let is_bound = |item: &PrintItem| match item {
        PrintItem::Variable(variable) => statement.variables().contains(variable),
        PrintItem::Text(_) => true,
    };
    result == kind(&statement.lhs)
        && statement.conditions.iter().all(fits)
        && statement.print.iter().flatten().all(is_bound)
        && (statement.nonexec || statement.unbound_variable().is_none())
        && (statement.role.is_none() || matches!(statement.kind, StatementKind::Rule(_)))
        && (!statement.owise || matches!(statement.kind, StatementKind::Equation(_)))
}
