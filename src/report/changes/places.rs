//! Names the place of an edit as a person would: by object and attribute, by map key, or by the operator around it.

use super::edits::{Descent, Edit};
use super::shapes::{OperatorShape, OperatorShapes, attribute_name};
use crate::mixfix::{NodeView, PrintableTree, Printer, abridged};
use crate::syntax::words_of_name;
use crate::term::{Store, Term};
use crate::theory::SortId;

const OBJECT_WIDTH: usize = 56;
const KEY_WIDTH: usize = 32;
/// Only the innermost so many attributes and keys are named.
const MOST_NAMES: usize = 4;
/// These sorts say what a value is made of, and not what it is for.
const BASIC_SORTS: [&str; 9] = ["Bool", "Nat", "NzNat", "Int", "Rat", "Float", "String", "Qid", "Oid"];

pub(super) struct PlaceNamer<'a> {
    pub(super) store: &'a Store,
    pub(super) printer: Printer<'a>,
    pub(super) shapes: &'a OperatorShapes,
}

impl PlaceNamer<'_> {
    /// The innermost object around an edit, and the place in that object, or else in the state.
    pub(super) fn name(&self, path: &[Descent], edit: &Edit) -> (Option<String>, String) {
        let is_object =
            |level: &Descent| matches!(self.shapes.of(level.symbol), OperatorShape::Object { .. });
        let has_class = |level: &Descent| is_object(level) && self.store.arity(level.new) > 2;
        let holder = path.iter().rposition(has_class).or_else(|| path.iter().position(is_object));
        let (mut names, mut enclosing) = (Vec::<String>::new(), None);
        for (depth, level) in path.iter().enumerate().skip(holder.unwrap_or(0)) {
            let symbol = self.store.signature().symbol(level.symbol);
            match self.shapes.of(level.symbol) {
                OperatorShape::Object { attributes, .. } if attributes == level.new_index => {
                    names.extend((holder != Some(depth)).then(|| self.object_name(level.new)));
                    enclosing = None;
                }
                OperatorShape::Attribute if symbol.arity() == 1 => {
                    names.extend(attribute_name(symbol).map(str::to_owned));
                    enclosing = None;
                }
                OperatorShape::MapEntry => {
                    let key =
                        abridged(self.printer, self.store, self.store.argument(level.new, 0), KEY_WIDTH);
                    let map = enclosing.take().map(|level| self.argument_name(level)).or_else(|| names.pop());
                    names.push(format!("{}[{key}]", map.unwrap_or_default()));
                }
                // Messages come and go among the objects, whatever is around those.
                _ if symbol.axioms.assoc && self.shapes.is_configuration(symbol.range) => enclosing = None,
                _ if symbol.axioms.assoc => {}
                _ => enclosing = Some(level),
            }
        }
        // `till(ann, 0) → till(ann, 3)` needs no more words.
        let tops = [edit.old, edit.new]
            .map(|side| side.filter(|it| self.store.arity(it.term) > 0).map(|it| self.store.symbol(it.term)));
        let names_itself = tops[0] == tops[1] && tops[0].is_some_and(|top| !self.store.axioms(top).assoc);
        let enclosing = enclosing.filter(|level| !names_itself || self.key(level).is_some());
        names.extend(enclosing.map(|level| self.argument_name(level)));
        names.drain(..names.len().saturating_sub(MOST_NAMES));
        (holder.map(|at| self.object_name(path[at].new)), names.join(" › "))
    }

    /// As in `< 5 : Client >`.
    pub(super) fn object_name(&self, object: Term) -> String {
        let OperatorShape::Object { name, attributes } = self.shapes.of(self.store.symbol(object)) else {
            return String::new();
        };
        let is_shown = |index, term| index == name || (index != attributes && self.store.arity(term) == 0);
        let outline = OperatorWithKeys { store: self.store, top: object, is_shown: &is_shown };
        abridged(self.printer, &outline, Some(object), OBJECT_WIDTH).replace(" | …", "")
    }

    /// The first argument, if it is short and stays as it is while another changes.
    fn key(&self, level: &Descent) -> Option<String> {
        let [old, new] = [level.old, level.new].map(|term| self.store.argument(term, 0));
        let is_simple =
            self.store.arity(new) <= 1 && self.store.arguments(new).all(|it| self.store.arity(it) == 0);
        (level.new_index > 0 && is_simple && self.store.equal(old, new))
            .then(|| abridged(self.printer, self.store, new, KEY_WIDTH))
    }

    /// As in `Session of browser(ann, …)`, `argument 2 of pair` and `queue`.
    fn argument_name(&self, level: &Descent) -> String {
        let signature = self.store.signature();
        let symbol = signature.symbol(level.symbol);
        let name = symbol.name.replace('`', "");
        if symbol.arity() == 1 && !name.contains('_') {
            return name;
        }
        let operator = match self.key(level) {
            Some(key) if !name.contains('_') => format!("{name}({key}, …)"),
            Some(_) => {
                let outline =
                    OperatorWithKeys { store: self.store, top: level.new, is_shown: &|index, _| index == 0 };
                abridged(self.printer, &outline, Some(level.new), OBJECT_WIDTH)
            }
            None => name,
        };
        let domain = symbol.declarations.last().map_or(&[][..], |declaration| &declaration.domain);
        let is_telling = |sort: &&SortId| {
            domain.iter().filter(|other| other == sort).count() == 1
                && signature.sorts.name(**sort).len() <= KEY_WIDTH
                && !BASIC_SORTS.contains(&&**signature.sorts.name(**sort))
        };
        let has_words = words_of_name(&operator).any(|word| word.contains(char::is_alphanumeric));
        match domain.get(level.new_index).filter(is_telling).map(|&sort| self.printer.sort(sort)) {
            Some(sort) if has_words => format!("{sort} of {operator}"),
            Some(sort) => sort,
            None => format!("argument {} of {operator}", level.new_index + 1),
        }
    }
}

/// A term with `…` for some of its arguments.
struct OperatorWithKeys<'a> {
    store: &'a Store,
    top: Term,
    is_shown: &'a dyn Fn(usize, Term) -> bool,
}

impl PrintableTree for OperatorWithKeys<'_> {
    type Node = Option<Term>;

    fn view(&self, node: Option<Term>) -> NodeView<'_> {
        node.map_or(NodeView::Hole("…".into()), |term| self.store.view(term))
    }

    fn arguments(&self, node: Option<Term>, out: &mut Vec<Option<Term>>) {
        let Some(term) = node else { return };
        let shown =
            |(index, argument)| (term != self.top || (self.is_shown)(index, argument)).then_some(argument);
        out.extend(self.store.arguments(term).enumerate().map(shown));
    }

    fn sort(&self, node: Option<Term>) -> Option<SortId> {
        node.map(|term| self.store.sort(term))
    }
}
