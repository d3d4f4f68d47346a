//! Turns a module into the JSON of a file.

use super::json::{self, Attribute, Expression, JsonEffect, Part, Place, Printed};
use crate::base::{Sources, Span};
use crate::mixfix::DeclaredVariables;
use crate::syntax::Gather;
use crate::theory::{
    Builtin, Condition, Expr, Literal, Module, PrintItem, Role, Signature, SortId, Statement, StatementKind,
    Symbol, SymbolId, Variable,
};

/// The operators that a file lists, in its order. That is the order on terms.
pub(super) fn listed(signature: &Signature) -> impl Iterator<Item = SymbolId> {
    signature.symbols().filter(|(_, symbol)| !matches!(symbol.role, Role::Variables(_))).map(|(id, _)| id)
}

pub(crate) struct Describer<'a> {
    signature: &'a Signature,
    /// By symbol: its place in the file's list.
    numbers: Vec<u16>,
}

impl<'a> Describer<'a> {
    pub(crate) fn new(signature: &'a Signature) -> Self {
        let mut numbers = vec![0; signature.symbols().len()];
        listed(signature).zip(0..).for_each(|(id, number)| numbers[id.index()] = number);
        Self { signature, numbers }
    }

    #[inline]
    pub(super) fn operator_number(&self, symbol: SymbolId) -> u16 {
        self.numbers[symbol.index()]
    }

    pub(crate) fn theory(
        &self,
        module: &Module,
        declared: &DeclaredVariables,
        sources: &Sources,
    ) -> json::JsonTheory {
        let mut variables: Vec<_> = declared.iter().map(|(name, sort)| (name.to_string(), sort.0)).collect();
        variables.sort();
        let texts =
            sources.iter().map(|file| json::JsonSource { name: file.name.clone(), text: file.text.clone() });
        json::JsonTheory {
            name: module.name.to_string(),
            sources: texts.collect(),
            sorts: self.signature.sorts.all().map(|sort| self.sort(sort)).collect(),
            operators: listed(self.signature).map(|id| self.operator(self.signature.symbol(id))).collect(),
            variables,
            statements: module.statements.iter().map(|statement| self.statement(statement)).collect(),
        }
    }

    fn sort(&self, sort: SortId) -> json::JsonSort {
        let sorts = &self.signature.sorts;
        let mut below = Vec::new();
        for upper in sorts.of_kind(sorts.kind(sort)).rev().filter(|&up| up != sort && sorts.leq(sort, up)) {
            if !below.iter().any(|&nearer| sorts.leq(SortId(nearer), upper)) {
                below.push(upper.0);
            }
        }
        json::JsonSort { name: sorts.name(sort).to_string(), below }
    }

    fn operator(&self, symbol: &Symbol) -> json::JsonOperator {
        let declarations = symbol.declarations.iter().map(|declaration| json::JsonDeclaration {
            domain: declaration.domain.iter().map(|sort| sort.0).collect(),
            range: declaration.range.0,
            ctor: declaration.ctor,
        });
        let (axioms, notation) = (symbol.axioms, &symbol.notation);
        let identity = match (axioms.left_identity, axioms.right_identity) {
            (true, false) => Attribute::LeftId,
            (false, true) => Attribute::RightId,
            _ => Attribute::Id,
        };
        let letter = |gather: &Gather| match gather {
            Gather::Lower => 'e',
            Gather::LowerOrEqual => 'E',
            Gather::Any => '&',
        };
        let attributes = [
            axioms.assoc.then_some(Attribute::Assoc),
            axioms.comm.then_some(Attribute::Comm),
            axioms.idem.then_some(Attribute::Idem),
            axioms.iter.then_some(Attribute::Iter),
            symbol.identity.as_ref().map(|term| identity(self.expression(term))),
            notation.prec.map(Attribute::Prec),
            notation.gather.as_ref().map(|gather| Attribute::Gather(gather.iter().map(letter).collect())),
            notation
                .format
                .as_ref()
                .map(|words| Attribute::Format(words.iter().map(|w| w.to_string()).collect())),
            symbol.strategy.clone().map(Attribute::Strat),
            (!symbol.frozen.is_empty()).then(|| Attribute::Frozen(symbol.frozen.clone())),
            symbol.memo.then_some(Attribute::Memo),
            match symbol.role {
                Role::Operator | Role::Variables(_) => None,
                Role::Configuration => Some(Attribute::Config),
                Role::Object => Some(Attribute::Object),
                Role::Message => Some(Attribute::Msg),
                Role::Strings => Some(Attribute::Strings),
                Role::Qids => Some(Attribute::Qids),
                Role::Floats => Some(Attribute::Floats),
            },
            match symbol.builtin {
                Some(Builtin::SortTest(sort)) => Some(Attribute::SortTest(sort.0)),
                other => other.and_then(Builtin::name).map(|name| Attribute::Builtin(name.to_owned())),
            },
        ];
        json::JsonOperator {
            name: symbol.name.to_string(),
            declarations: declarations.collect(),
            attributes: attributes.into_iter().flatten().collect(),
        }
    }

    pub(crate) fn statement(&self, statement: &Statement) -> json::JsonStatement {
        let term = |expr| self.expression(expr);
        let conditions = statement.conditions.iter().map(|condition| match condition {
            Condition::Equal(left, right) => json::JsonCondition::Equal(term(left), term(right)),
            Condition::Match { pattern, subject } => {
                json::JsonCondition::Match { pattern: term(pattern), subject: term(subject) }
            }
            Condition::Sort(subject, sort) => json::JsonCondition::Sort(term(subject), sort.0),
            Condition::Rewrite { start, pattern } => {
                json::JsonCondition::Rewrite { start: term(start), pattern: term(pattern) }
            }
        });
        let printed = |item: &PrintItem| match item {
            PrintItem::Text(text) => Printed::Text(text.to_vec()),
            PrintItem::Variable(named) => Printed::Variable(variable(named)),
        };
        json::JsonStatement {
            lhs: term(&statement.lhs),
            effect: match &statement.kind {
                StatementKind::Equation(rhs) => JsonEffect::Equation(term(rhs)),
                StatementKind::Rule(rhs) => JsonEffect::Rule(term(rhs)),
                StatementKind::Membership(sort) => JsonEffect::Membership(sort.0),
                &StatementKind::Goal { extension } => JsonEffect::Goal { extension },
            },
            conditions: conditions.collect(),
            label: statement.label.as_deref().map(str::to_owned),
            owise: statement.owise,
            nonexec: statement.nonexec,
            print: statement.print.as_ref().map(|items| items.iter().map(printed).collect()),
            strategy: statement.role.map(|role| role.name().to_owned()),
            place: Self::place(statement.span),
        }
    }

    pub(crate) fn expression(&self, expr: &Expr) -> Expression {
        // Each term before its arguments from the right is the reverse of the order wanted.
        let (mut parts, mut pending) = (Vec::new(), vec![expr]);
        while let Some(next) = pending.pop() {
            pending.extend(next.arguments());
            parts.push(match next {
                Expr::Variable(named) => Part::Variable(variable(named)),
                Expr::Apply(symbol, arguments) => Part::Apply(self.operator_number(*symbol), arguments.len()),
                Expr::Iter(symbol, count, _) => {
                    Part::Iter(self.operator_number(*symbol), format!("{count:x}"))
                }
                Expr::Literal(Literal::Int(number)) => Part::Int(format!("{number:x}")),
                Expr::Literal(Literal::Float(bits)) => Part::Float(format!("{bits:x}")),
                Expr::Literal(Literal::String(_, text)) if self.signature.texts(Role::Strings).len() == 1 => {
                    Part::String(text.to_vec())
                }
                Expr::Literal(Literal::String(symbol, name) | Literal::Qid(symbol, name)) => {
                    Part::Qid(self.operator_number(*symbol), name.to_vec())
                }
            });
        }
        parts.reverse();
        parts
    }

    pub(crate) fn place(span: Span) -> Place {
        [span.file.0, span.start, span.end]
    }
}

fn variable(variable: &Variable) -> json::JsonVariable {
    (variable.name.to_string(), variable.sort.0)
}
