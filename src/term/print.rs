//! Lets a [`Printer`](crate::theory::mixfix::Printer) print run-time terms, raw ones too.

use std::borrow::Cow;

use super::node::Shape;
use super::{Store, Term};
use crate::theory::mixfix::{Tree, View};
use crate::theory::{Role, SortId};

impl Tree for Store {
    type Node = Term;

    #[inline(always)]
    fn view(&self, term: Term) -> View<'_> {
        let header = self.header(term);
        if header.shape() == Shape::Blob {
            return self.view_leaf(term);
        }
        match self.axioms(header.symbol()).iter.then(|| self.tower_count(term)).flatten() {
            Some(count) => View::Tower(header.symbol(), Cow::Owned(count)),
            None => View::Apply(header.symbol()),
        }
    }

    #[inline(always)]
    fn arguments(&self, term: Term, out: &mut Vec<Term>) {
        match self.header(term).shape() {
            Shape::Fixed => out.extend(self.fixed_arguments(term, self.arity(term)).iter().copied()),
            _ => out.extend(Store::arguments(self, term)),
        }
    }

    fn sort(&self, term: Term) -> Option<SortId> {
        Some(Store::sort(self, term))
    }
}

impl Store {
    fn view_leaf(&self, term: Term) -> View<'_> {
        if let Some(number) = self.as_i64(term) {
            return View::SmallInt(number);
        }
        let bytes = self.blob_bytes(term);
        match self.signature().symbol(self.symbol(term)).role {
            Role::Variables(sort) => View::Variable(str::from_utf8(bytes).unwrap_or_default(), sort),
            Role::Strings => View::String(bytes),
            Role::Qids => View::Qid(bytes),
            Role::Floats => View::Float(self.as_float(term).unwrap_or_default()),
            _ => View::Int(Cow::Owned(self.as_int(term).unwrap_or_default())),
        }
    }
}
