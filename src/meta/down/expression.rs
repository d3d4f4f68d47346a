//! Reads module expressions, renamings and types as the declarations that the parser would have made of them.

use super::Down;
use crate::base::Span;
use crate::meta::dictionary::{plain_name, text};
use crate::meta::{Decoded, ill_formed};
use crate::syntax::Token;
use crate::syntax::ast::{Mapping, ModuleExpr, Profile, ViewExpr, WrittenType};
use crate::term::Term;
use crate::theory::{MetaConstructor as C, QidClass, sorts_in_kind};

/// The module algebra recurses over an expression, and relies on the parser to keep it shallow.
const DEEPEST_EXPRESSION: usize = 64;

/// A word of no text.
pub(super) fn token(text: impl Into<std::sync::Arc<str>>) -> Token {
    Token { text: text.into(), span: Span::default() }
}

impl Down<'_> {
    /// The name of an operator, a label or a module, as it is spelled.
    pub(super) fn word(self, term: Term) -> Decoded<Token> {
        match self.qid(term)? {
            [] => self.is_not("a name", term),
            name => Ok(token(text(name))),
        }
    }

    pub(super) fn sort_name(self, term: Term) -> Decoded<Token> {
        match self.qid(term)? {
            name if QidClass::of(name) == Some(QidClass::Sort) => Ok(token(plain_name(name))),
            _ => self.is_not("the name of a sort", term),
        }
    }

    fn written_type(self, term: Term) -> Decoded<WrittenType> {
        Ok(match sorts_in_kind(self.qid(term)?) {
            Some(sorts) => WrittenType::Kind(sorts.into_iter().map(|sort| token(plain_name(sort))).collect()),
            None => WrittenType::Sort(self.sort_name(term)?),
        })
    }

    pub(super) fn profile(self, domain: Term, range: Term) -> Decoded<Profile> {
        let places =
            self.store.elements(self.vocabulary.qid_list, domain).map(|place| self.written_type(place));
        Ok(Profile { domain: places.collect::<Decoded<_>>()?, range: self.written_type(range)? })
    }

    pub(super) fn module_expression(self, term: Term, depth: usize) -> Decoded<ModuleExpr> {
        let inner = |term| self.module_expression(term, deeper(depth)?);
        Ok(match self.parts(term) {
            (Some(C::Sum), parts) => ModuleExpr::Sum(parts.into_iter().map(inner).collect::<Decoded<_>>()?),
            (Some(C::Instance), parts) => ModuleExpr::Instance(
                inner(parts[0])?.into(),
                self.view_expressions(parts[1], deeper(depth)?)?,
            ),
            (Some(C::Renamed), parts) => {
                let mappings = self.elements(C::SortRenaming, parts[1]).map(|mapping| self.renaming(mapping));
                ModuleExpr::Renamed(inner(parts[0])?.into(), mappings.collect::<Decoded<_>>()?)
            }
            _ if self.store.as_qid(term).is_some() => ModuleExpr::Named(self.word(term)?),
            _ => return self.is_not("a module expression", term),
        })
    }

    fn view_expressions(self, list: Term, depth: usize) -> Decoded<Vec<ViewExpr>> {
        let elements = self.store.elements(self.vocabulary.term_list, list);
        elements.map(|term| self.view_expression(term, depth)).collect()
    }

    fn view_expression(self, term: Term, depth: usize) -> Decoded<ViewExpr> {
        let (Some(C::Instance), parts) = self.parts(term) else {
            return Ok(ViewExpr { name: self.word(term)?, instantiations: Vec::new() });
        };
        let mut view = self.view_expression(parts[0], deeper(depth)?)?;
        view.instantiations.push(self.view_expressions(parts[1], deeper(depth)?)?);
        Ok(view)
    }

    fn renaming(self, term: Term) -> Decoded<Mapping> {
        let (constructor, parts) = self.parts(term);
        let operator = |profile, to: usize| {
            let attributes = self.operator_attributes(parts[to + 1], &mut Vec::new())?.0;
            Ok(Mapping::Operator {
                from: self.word(parts[0])?,
                profile,
                to: self.word(parts[to])?,
                attributes,
            })
        };
        let strategy = |profile, to: usize| {
            Ok(Mapping::Strategy { from: self.word(parts[0])?, profile, to: self.word(parts[to])? })
        };
        match constructor {
            Some(C::SortRenaming) => {
                Ok(Mapping::Sort { from: self.sort_name(parts[0])?, to: self.sort_name(parts[1])? })
            }
            Some(C::LabelRenaming) => {
                Ok(Mapping::Label { from: self.word(parts[0])?, to: self.word(parts[1])? })
            }
            Some(C::OpRenaming) => operator(None, 1),
            Some(C::TypedOpRenaming) => operator(Some(self.profile(parts[1], parts[2])?), 3),
            Some(C::StratRenaming) => strategy(None, 1),
            Some(C::TypedStratRenaming) => strategy(Some(self.profile(parts[1], parts[2])?), 3),
            _ => self.is_not("a renaming", term),
        }
    }
}

fn deeper(depth: usize) -> Decoded<usize> {
    if depth < DEEPEST_EXPRESSION {
        Ok(depth + 1)
    } else {
        ill_formed!("a module expression may nest at most {DEEPEST_EXPRESSION} deep")
    }
}
