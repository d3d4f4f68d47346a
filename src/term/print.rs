//! Lets a [`Printer`](crate::theory::mixfix::Printer) print run-time terms, raw ones too.

use std::borrow::Cow;

use super::node::NodeShape;
use super::{Store, Term};
use crate::mixfix::{NodeView, PrintableTree};
use crate::theory::{Role, SortId};

impl PrintableTree for Store {
    type Node = Term;

    #[inline(always)]
    fn view(&self, term: Term) -> NodeView<'_> {
        let header = self.header(term);
        if header.shape() == NodeShape::Blob {
            return self.view_leaf(term);
        }
        match self.axioms(header.symbol()).iter.then(|| self.tower_count(term)).flatten() {
            Some(count) => NodeView::Iter(header.symbol(), Cow::Owned(count)),
            None => NodeView::Apply(header.symbol()),
        }
    }

    #[inline(always)]
    fn arguments(&self, term: Term, out: &mut Vec<Term>) {
        match self.header(term).shape() {
            NodeShape::Fixed => out.extend(self.fixed_arguments(term, self.arity(term)).iter().copied()),
            _ => out.extend(Store::arguments(self, term)),
        }
    }

    fn sort(&self, term: Term) -> Option<SortId> {
        Some(Store::sort(self, term))
    }
}

impl Store {
    fn view_leaf(&self, term: Term) -> NodeView<'_> {
        if let Some(number) = self.as_i64(term) {
            return NodeView::SmallInt(number);
        }
        let bytes = self.blob_bytes(term);
        match self.signature().symbol(self.symbol(term)).role {
            Role::Variables(sort) => NodeView::Variable(str::from_utf8(bytes).unwrap_or_default(), sort),
            Role::Strings => NodeView::String(bytes),
            Role::Qids => NodeView::Qid(bytes),
            Role::Floats => NodeView::Float(self.as_float(term).unwrap_or_default()),
            _ => NodeView::Int(Cow::Owned(self.as_integer(term).unwrap_or_default())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Store;
    use crate::modules::testing::flat_module;

    const MODULE: &str = "fmod M is pr CONVERSION + QID . sort E . op z : -> E . op f : E -> E .
        op up : E -> E [iter] . op __ : E E -> E [assoc] . op all : Rat Rat Rat Float String Qid E -> E . endfm";

    #[test]
    fn every_shape_of_node_prints_as_it_was_written() {
        let flat_module = flat_module(MODULE);
        let mut store = Store::new(&flat_module.module);
        let list = "z f(z) ".repeat(100) + "X:E";
        let text = format!(r#"all(-7, 2/3, 123456789012345678901234567890, 2.5, "a\n", 'q, up^3({list}))"#);
        let term = store.build(&flat_module.expr(&text));
        assert_eq!(flat_module.printer().text(&store, term), text);
    }

    #[test]
    fn a_very_deep_term_streams() {
        const DEPTH: usize = 300_000;
        let flat_module = flat_module(MODULE);
        let mut store = Store::new(&flat_module.module);
        let [f, list] =
            ["f(z)", "z z"].map(|text| flat_module.expr(text).symbol(&flat_module.module.signature));
        let z = store.build(&flat_module.expr("z"));
        let term = (0..DEPTH).fold(z, |inner, _| {
            let pair = store.make(list, &[inner, z]);
            store.make(f, &[pair])
        });
        let mut out = Vec::new();
        flat_module.printer().write(&store, term, &mut out).unwrap();
        assert!(out == ["f(".repeat(DEPTH), "z".into(), " z)".repeat(DEPTH)].concat().as_bytes());
        assert_eq!(flat_module.printer().length(&store, term), out.len());
    }
}
