//! Spells module expressions, renamings and views, as they were written.

use super::Up;
use crate::meta::dictionary::{Dictionary, ObjectNames};
use crate::modules::ViewOutline;
use crate::syntax::ast::{
    AttributeKind, Mapping, ModuleExpr, Profile, ViewExpr, WrittenParameter, WrittenType,
};
use crate::syntax::{Token, with_backquotes};
use crate::term::Term;
use crate::theory::{MetaConstructor as C, Notation};

impl Up<'_> {
    fn word(&mut self, word: &Token) -> Term {
        self.qid(&*word.text)
    }

    pub(super) fn sort_name(&mut self, name: &str) -> Term {
        self.qid(&*with_backquotes(name))
    }

    fn written_type(&mut self, written: &WrittenType) -> Term {
        let sorts: Vec<_> = written.sorts().iter().map(|sort| with_backquotes(&sort.text)).collect();
        match written {
            WrittenType::Sort(_) => self.qid(&*sorts[0]),
            WrittenType::Kind(_) => self.qid(format!("`[{}`]", sorts.join("`,"))),
        }
    }

    fn profile(&mut self, profile: &Profile) -> [Term; 2] {
        let domain: Vec<Term> = profile.domain.iter().map(|place| self.written_type(place)).collect();
        [self.qid_list(&domain), self.written_type(&profile.range)]
    }

    /// `'NAME`, or `'NAME{'X :: 'THEORY}`.
    pub(super) fn header(&mut self, name: &Token, parameters: &[WrittenParameter]) -> Term {
        let name = self.word(name);
        if parameters.is_empty() {
            return name;
        }
        let parameter = |parameter: &WrittenParameter| {
            let parts = [self.word(&parameter.name), self.module_expression(&parameter.theory)];
            self.make(C::Parameter, &parts)
        };
        let parameters: Vec<Term> = parameters.iter().map(parameter).collect();
        let parameters = self.collection(C::Parameter, &parameters);
        self.make(C::Header, &[name, parameters])
    }

    pub(super) fn module_expression(&mut self, expression: &ModuleExpr) -> Term {
        match expression {
            ModuleExpr::Named(name) => self.word(name),
            ModuleExpr::Sum(parts) => {
                let parts: Vec<Term> = parts.iter().map(|part| self.module_expression(part)).collect();
                self.make(C::Sum, &parts)
            }
            ModuleExpr::Instance(base, arguments) => {
                let base = self.module_expression(base);
                self.instance(base, arguments)
            }
            ModuleExpr::Renamed(base, mappings) => {
                let mappings: Vec<Term> =
                    mappings.iter().filter_map(|mapping| self.renaming(mapping)).collect();
                let base = self.module_expression(base);
                if mappings.is_empty() {
                    return base;
                }
                let mappings = self.collection(C::SortRenaming, &mappings);
                self.make(C::Renamed, &[base, mappings])
            }
        }
    }

    fn instance(&mut self, base: Term, arguments: &[ViewExpr]) -> Term {
        let view = |view: &ViewExpr| {
            let name = self.word(&view.name);
            view.instantiations.iter().fold(name, |base, arguments| self.instance(base, arguments))
        };
        let arguments: Vec<Term> = arguments.iter().map(view).collect();
        let arguments = self.joined(self.vocabulary.term_list, &arguments);
        self.make(C::Instance, &[base, arguments])
    }

    /// The names and the profile of a mapping, in the order in which its constructor takes them.
    fn mapped(&mut self, from: &Token, profile: Option<&Profile>, to: &Token) -> Vec<Term> {
        let mut parts = vec![self.word(from)];
        parts.extend(profile.into_iter().flat_map(|profile| self.profile(profile)));
        parts.push(self.word(to));
        parts
    }

    fn renaming(&mut self, mapping: &Mapping) -> Option<Term> {
        let (constructor, parts) = match mapping {
            Mapping::Sort { from, to } => {
                (C::SortRenaming, vec![self.sort_name(&from.text), self.sort_name(&to.text)])
            }
            Mapping::Label { from, to } => (C::LabelRenaming, self.mapped(from, None, to)),
            Mapping::Strategy { from, profile, to } => {
                let constructor = if profile.is_some() { C::TypedStratRenaming } else { C::StratRenaming };
                (constructor, self.mapped(from, profile.as_ref(), to))
            }
            Mapping::Operator { from, profile, to, attributes } => {
                let mut notation = Notation::default();
                for attribute in attributes {
                    match &attribute.kind {
                        AttributeKind::Prec(prec) => notation.prec = u8::try_from(*prec).ok(),
                        AttributeKind::Gather(letters) => notation.gather = Some(letters.clone()),
                        AttributeKind::Format(words) => notation.format = Some(words.clone()),
                        _ => {}
                    }
                }
                let (mut parts, attributes) =
                    (self.mapped(from, profile.as_ref(), to), self.notation(&notation));
                parts.push(self.collection(C::Prec, &attributes));
                (if profile.is_some() { C::TypedOpRenaming } else { C::OpRenaming }, parts)
            }
            _ => return None,
        };
        Some(self.make(constructor, &parts))
    }

    pub(in crate::meta) fn view(&mut self, view: &ViewOutline) -> Term {
        let (written, [mut sorts, mut operators, mut strategies]) =
            (&view.written, [const { Vec::new() }; 3]);
        for mapping in &written.mappings {
            let (set, constructor, parts) = match mapping {
                Mapping::Sort { from, to } => {
                    (&mut sorts, C::SortMapping, vec![self.sort_name(&from.text), self.sort_name(&to.text)])
                }
                Mapping::Operator { from, profile, to, .. } => {
                    let constructor = if profile.is_some() { C::TypedOpMapping } else { C::OpMapping };
                    (&mut operators, constructor, self.mapped(from, profile.as_ref(), to))
                }
                Mapping::Strategy { from, profile, to } => {
                    let constructor = if profile.is_some() { C::TypedStratMapping } else { C::StratMapping };
                    (&mut strategies, constructor, self.mapped(from, profile.as_ref(), to))
                }
                _ => continue,
            };
            set.push(self.make(constructor, &parts));
        }
        for sides in &view.term_mappings {
            let sides = sides.each_ref().map(|(signature, term)| {
                self.expr(term, ObjectNames { signature, dictionary: &Dictionary::new(signature) })
            });
            operators.push(self.make(C::TermMapping, &sides));
        }
        for sides in &view.strategy_mappings {
            let sides = sides.each_ref().map(|(signature, strategy)| {
                self.strategy(strategy, ObjectNames { signature, dictionary: &Dictionary::new(signature) })
            });
            strategies.push(self.make(C::ExprMapping, &sides));
        }
        let parts = [
            self.header(&written.name, &written.parameters),
            self.module_expression(&written.from),
            self.module_expression(&written.to),
            self.set(C::SortMapping, sorts),
            self.set(C::OpMapping, operators),
            self.set(C::StratMapping, strategies),
        ];
        self.make(C::View, &parts)
    }
}
