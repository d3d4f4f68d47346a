//! The subterms at which `metaXapply` and `metaXmatch` try a pattern, breadth first, and the context around each.

use crate::base::deep;
use crate::meta::job::Depths;
use crate::meta::object_term::{Node, ObjectTerm};
use crate::term::{Store, Term};
use crate::theory::Signum;
use crate::trace::Extension;

#[derive(Clone, Copy)]
struct Place {
    term: Term,
    depth: u64,
    /// The number of the place above, and which argument of it this is. The root has neither.
    parent: usize,
    argument: usize,
}

pub(super) struct Places {
    found: Vec<Place>,
    /// How many of them have had their arguments added.
    opened: usize,
    depths: Depths,
    respects_frozen: bool,
}

impl Places {
    /// Without `depths`, the root is the only place.
    pub(super) fn new(root: Term, depths: Option<Depths>, respects_frozen: bool) -> Self {
        let found = vec![Place { term: root, depth: 0, parent: 0, argument: 0 }];
        Self { found, opened: 0, depths: depths.unwrap_or(Depths { least: 0, most: 0 }), respects_frozen }
    }

    /// The term at the place with this number, and whether it is deep enough to be tried.
    pub(super) fn get(&mut self, number: usize, store: &mut Store) -> Option<(Term, bool)> {
        while self.found.len() <= number && self.opened < self.found.len() {
            self.open(store);
        }
        self.found.get(number).map(|place| (place.term, place.depth >= self.depths.least))
    }

    fn open(&mut self, store: &mut Store) {
        let (parent, Place { term, depth, .. }) = (self.opened, self.found[self.opened]);
        self.opened += 1;
        if depth >= self.depths.most {
            return;
        }
        let below = |(argument, term)| Place { term, depth: depth + 1, parent, argument };
        if let Some(inner) = under_number(store, term) {
            return self.found.push(below((0, inner)));
        }
        let (symbol, mut previous) = (store.signature().symbol(store.symbol(term)), None);
        for (at, argument) in store.arguments(term).enumerate() {
            // Equal elements of a multiset are one place.
            let repeats = previous.replace(argument).is_some_and(|previous| {
                symbol.axioms.assoc && symbol.axioms.comm && store.equal(previous, argument)
            });
            if !(repeats || (self.respects_frozen && symbol.is_frozen(at))) {
                self.found.push(below((at, argument)));
            }
        }
    }

    /// The whole term, with `new` for the part of a place that a match took.
    pub(super) fn replace(
        &self,
        mut number: usize,
        extension: Extension,
        new: Term,
        store: &mut Store,
    ) -> Term {
        let symbol = store.symbol(self.found[number].term);
        let mut term = match extension {
            Extension::None => new,
            Extension::Iter { count } => store.tower(symbol, &store.magnitude(count), new),
            Extension::Collection { before, after } => {
                let parts: smallvec::SmallVec<[Term; 3]> =
                    [before, Some(new), after].into_iter().flatten().collect();
                store.make(symbol, &parts)
            }
        };
        while number != 0 {
            let Place { parent, argument, .. } = self.found[number];
            let above = self.found[parent].term;
            term = match store.sign(above) {
                Some(Signum::Minus) => store.make(store.symbol(above), &[term]),
                Some(_) => store.tower(store.symbol(above), &store.magnitude(above), term),
                None => store.with_argument(above, argument, term),
            };
            number = parent;
        }
        term
    }

    /// The whole term, with a hole for the part of a place that a match took.
    pub(super) fn context(&self, number: usize, extension: Extension, store: &Store) -> ObjectTerm {
        let path = std::iter::successors(Some(number), |&at| (at != 0).then(|| self.found[at].parent));
        let path: Vec<Place> = path.map(|at| self.found[at]).collect();
        let mut context = ObjectTerm::default();
        push_context(&mut context, &path, extension, store);
        context
    }
}

/// The one argument that a number has as a term: zero under its successors, or the magnitude under minus.
fn under_number(store: &mut Store, term: Term) -> Option<Term> {
    match store.sign(term)? {
        Signum::Minus => store.negated(term),
        Signum::Zero => None,
        Signum::Plus => Some(store.int(0)),
    }
}

/// Adds the term at the end of `path`, which leads up from the hole. In a multiset, the hole comes last.
fn push_context(context: &mut ObjectTerm, path: &[Place], extension: Extension, store: &Store) {
    let (&Place { term, .. }, below) = path.split_last().expect("a path holds the place itself");
    let symbol = store.symbol(term);
    let (mut before, mut after): (Vec<Term>, Vec<Term>) = match (below.last(), extension) {
        (Some(next), _) => (
            store.arguments(term).take(next.argument).collect(),
            store.arguments(term).skip(next.argument + 1).collect(),
        ),
        (None, Extension::None) => return context.nodes.push(Node::Hole),
        (None, Extension::Iter { count }) => {
            return context.nodes.extend([Node::Hole, Node::Tower(symbol, store.magnitude(count))]);
        }
        (None, Extension::Collection { before, after }) => {
            let elements =
                |part: Option<Term>| part.into_iter().flat_map(|part| store.elements(symbol, part)).collect();
            (elements(before), elements(after))
        }
    };
    if store.axioms(symbol).assoc && store.axioms(symbol).comm {
        before.append(&mut after);
    }
    before.iter().for_each(|&argument| context.push_term(store, argument));
    match below {
        [] => context.nodes.push(Node::Hole),
        _ => deep(|| push_context(context, below, extension, store)),
    }
    after.iter().for_each(|&argument| context.push_term(store, argument));
    let count = store
        .tower_count(term)
        .or_else(|| (store.sign(term) == Some(Signum::Plus)).then(|| store.magnitude(term)));
    context
        .nodes
        .push(count.map_or(Node::Apply(symbol, before.len() + 1 + after.len()), |n| Node::Tower(symbol, n)));
}
