//! Prints a term briefly, in a time that does not grow with it.

use std::borrow::Cow;

use crate::mixfix::{NodeView, PrintableTree, Printer, excerpt};
use crate::term::{Store, Term};
use crate::theory::SortId;

const WIDTH: usize = 120;
const DEEPEST: usize = 6;
const MOST_ELEMENTS: usize = 8;

/// With `only`, the other arguments of the term are holes unless they are single symbols: `server(•, nothing)`.
pub(super) fn brief(printer: Printer, store: &Store, term: Term, only: Option<usize>) -> String {
    excerpt(printer, &BriefTerm { store, only }, BriefNode::Real(term, 0), WIDTH)
}

struct BriefTerm<'a> {
    store: &'a Store,
    only: Option<usize>,
}

#[derive(Clone, Copy)]
enum BriefNode {
    /// With its depth.
    Real(Term, usize),
    Omitted(&'static str),
}

impl PrintableTree for BriefTerm<'_> {
    type Node = BriefNode;

    fn view(&self, node: BriefNode) -> NodeView<'_> {
        match node {
            BriefNode::Real(term, _) => self.store.view(term),
            BriefNode::Omitted(sign) => NodeView::Hole(Cow::Borrowed(sign)),
        }
    }

    fn arguments(&self, node: BriefNode, out: &mut Vec<BriefNode>) {
        let (BriefNode::Real(term, depth), store) = (node, self.store) else { return };
        let most = if store.axioms(store.symbol(term)).assoc { MOST_ELEMENTS } else { usize::MAX };
        out.extend(store.arguments(term).enumerate().take(most).map(|(index, argument)| match self.only {
            _ if store.arity(argument) == 0 => BriefNode::Real(argument, depth + 1),
            Some(only) if depth == 0 && index != only => BriefNode::Omitted("•"),
            _ if depth == DEEPEST => BriefNode::Omitted("…"),
            _ => BriefNode::Real(argument, depth + 1),
        }));
        out.extend((store.arity(term) > most).then_some(BriefNode::Omitted("…")));
    }

    fn sort(&self, node: BriefNode) -> Option<SortId> {
        let BriefNode::Real(term, _) = node else { return None };
        Some(self.store.sort(term))
    }
}
