//! Reads memberships, equations and rules.

use super::Down;
use crate::base::Span;
use crate::meta::dictionary::{ObjectNames, text};
use crate::meta::{Decoded, IllFormed};
use crate::mixfix::literal::parse_string;
use crate::term::Term;
use crate::theory::{Expr, MetaConstructor as C, PrintItem, Statement, StatementId, StatementKind};

impl Down<'_> {
    /// As in Maude, one that uses a variable before it is bound is kept, but never applied by itself.
    pub(in crate::meta) fn statement(self, term: Term, names: ObjectNames) -> Decoded<Statement> {
        let (Some(form @ (C::Mb | C::Cmb | C::Eq | C::Ceq | C::Rl | C::Crl)), parts) = self.parts(term)
        else {
            return self.is_not("a statement", term);
        };
        let read = || {
            let (lhs, kind) = if matches!(form, C::Mb | C::Cmb) {
                let (lhs, sort) = self.sorted(parts[0], parts[1], names)?;
                self.sort_name(parts[1])?;
                (lhs, StatementKind::Membership(sort))
            } else {
                let [lhs, rhs] = self.sides(parts[0], parts[1], names)?;
                let is_rule = matches!(form, C::Rl | C::Crl);
                (lhs, if is_rule { StatementKind::Rule(rhs) } else { StatementKind::Equation(rhs) })
            };
            let conditions = if parts.len() > 3 { self.conditions(parts[2], names)? } else { Vec::new() };
            let mut statement = Statement::new(kind, lhs, conditions, Span::default());
            self.statement_attributes(parts[parts.len() - 1], &mut statement, names)?;
            statement.nonexec |= statement.unbound_variable().is_some();
            Ok(statement)
        };
        read().map_err(|IllFormed(reason)| IllFormed(format!("{reason}, in `{}`", self.quoted(term))))
    }

    /// The terms of a statement as the metamodule spells them, if it is one of its own. Those come first, in order.
    pub(in crate::meta) fn statement_trees(
        self,
        module: Term,
        id: StatementId,
        names: ObjectNames,
    ) -> Option<Vec<Expr>> {
        let sets = [C::Mb, C::Eq, C::Rl].into_iter().zip(self.store.arguments(module).skip(5));
        let (_, parts) = self.parts(sets.flat_map(|(like, set)| self.elements(like, set)).nth(id.index())?);
        let fragments =
            parts[2..parts.len() - 1].iter().flat_map(|&all| self.elements(C::EqualCondition, all));
        let terms = fragments.flat_map(|fragment| self.store.arguments(fragment)).chain([parts[1]]);
        Some(
            terms.filter_map(|term| Some(self.term(term, names).ok()?.as_spelled(names.signature))).collect(),
        )
    }

    fn statement_attributes(self, set: Term, statement: &mut Statement, names: ObjectNames) -> Decoded<()> {
        for attribute in self.elements(C::Label, set) {
            let (constructor, parts) = self.parts(attribute);
            match constructor {
                Some(C::Label) => statement.label = Some(text(self.qid(parts[0])?).into()),
                Some(C::Owise) => statement.owise = true,
                Some(C::Nonexec) => statement.nonexec = true,
                Some(C::Metadata) => statement.remarks.metadata = Some(self.string(parts[0])?.into()),
                Some(C::Variant) => statement.remarks.variant = true,
                Some(C::Narrowing) => statement.remarks.narrowing = true,
                Some(C::Print) => {
                    let item = |word: &[u8]| match parse_string(word) {
                        Some(text) => Ok(PrintItem::Text(text.into())),
                        None => self.variable(word, names).map(PrintItem::Variable),
                    };
                    statement.print =
                        Some(self.qid_list(parts[0])?.into_iter().map(item).collect::<Decoded<_>>()?);
                }
                _ => return self.is_not("an attribute of statements", attribute),
            }
        }
        Ok(())
    }
}
