//! Lets a [`Printer`](crate::theory::mixfix::Printer) print run-time terms, raw ones too.

use std::borrow::Cow;

use super::node::Shape;
use super::{Store, Term};
use crate::mixfix::{Tree, View};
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

#[cfg(test)]
mod tests {
    use super::Store;
    use crate::modules::testing::scope;

    const MODULE: &str = "fmod M is pr CONVERSION + QID . sort E . op z : -> E . op f : E -> E .
        op up : E -> E [iter] . op __ : E E -> E [assoc] . op all : Rat Rat Rat Float String Qid E -> E . endfm";

    #[test]
    fn every_shape_of_node_prints_as_it_was_written() {
        let scope = scope(MODULE);
        let mut store = Store::new(&scope.module);
        let list = "z f(z) ".repeat(100) + "X:E";
        let text = format!(r#"all(-7, 2/3, 123456789012345678901234567890, 2.5, "a\n", 'q, up^3({list}))"#);
        let term = store.build(&scope.expr(&text));
        assert_eq!(scope.printer().text(&store, term), text);
    }

    #[test]
    fn a_very_deep_term_streams() {
        const DEPTH: usize = 300_000;
        let scope = scope(MODULE);
        let mut store = Store::new(&scope.module);
        let [f, list] = ["f(z)", "z z"].map(|text| scope.expr(text).symbol(&scope.module.signature));
        let z = store.build(&scope.expr("z"));
        let term = (0..DEPTH).fold(z, |inner, _| {
            let pair = store.make(list, &[inner, z]);
            store.make(f, &[pair])
        });
        let mut out = Vec::new();
        scope.printer().write(&store, term, &mut out).unwrap();
        assert!(out == ["f(".repeat(DEPTH), "z".into(), " z)".repeat(DEPTH)].concat().as_bytes());
        assert_eq!(scope.printer().length(&store, term), out.len());
    }
}
