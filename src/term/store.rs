//! The heap of terms, and reading them.

use std::cell::Cell;
use std::sync::Arc;

use dashu_int::UBig;

use rustc_hash::FxHashSet;

use super::collector::CollectionCost;
use super::node::{BRANCH_WORDS, LENGTH, NodeHeader, NodeShape, Term, VIEW};
use super::rope::leaf::Uniformity;
use super::rope::tree::Finger;
use super::{Elements, SymbolMask};
use crate::theory::{Axioms, Builtin, Module, Role, Signature, SortId, Sorts, StatementKind, SymbolId};

/// A term that is kept for as long as its store, wherever collections move it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pin(pub(crate) u32);

/// What building and walking need to know of a symbol, kept together for the cache's sake.
#[derive(Clone, Copy)]
pub(super) struct SymbolLayout {
    /// The words after the header of a fixed node.
    pub(super) words: u16,
    pub(super) axioms: Axioms,
    /// The flags that an application has if all its arguments have them.
    pub(super) flags: u32,
    /// Whether an application needs more than a node: it has axioms, or may be a number.
    pub(super) arranged: bool,
    pub(super) identity: Option<Term>,
    /// The one node of a constant.
    pub(super) constant: Term,
}

/// The terms of one module.
pub(crate) struct Store {
    pub(super) heap: Vec<Term>,
    pub(super) pins: Vec<Term>,
    pub(super) signature: Arc<Signature>,
    pub(super) layouts: Vec<SymbolLayout>,
    /// By sort: a bit for it and each sort below it, at its number modulo 64. Zero in a kind of more than 64 sorts.
    subsorts: Vec<u64>,
    /// By associative symbol, once it has been used.
    pub(super) uniformity: Vec<Uniformity>,
    /// The headers that unboxed negative, zero and positive integers stand for.
    pub(super) int_headers: [NodeHeader; 3],
    /// Of infinite floats and of finite ones.
    pub(super) float_headers: Option<[NodeHeader; 2]>,
    /// False where statements or overloading tell one number from another, so that each needs a header.
    pub(super) unboxed: bool,
    pub(super) plain_fractions: bool,
    pub(super) scratch: Vec<Term>,
    pub(super) survivors: Vec<Term>,
    pub(super) finger: Cell<Finger>,
    /// The last answer of [`Self::element_tops`], with the rope that it was for.
    pub(super) last_tops: Cell<(Term, SymbolMask)>,
    pub(super) last_collection: CollectionCost,
    pub(super) epoch: u64,
    pub(super) too_long: bool,
    with_equations: FxHashSet<SymbolId>,
    pub(super) kind_variables: bool,
    pub(super) stress: bool,
}

/// By symbol: `NORMAL` unless something simplifies at it, and `QUIET` unless something rewrites at it.
fn symbol_flags(module: &Module) -> Vec<u32> {
    let by_builtin = |builtin| match builtin {
        Some(Builtin::Counter) => NodeHeader::NORMAL,
        Some(builtin) if builtin.computes() => NodeHeader::QUIET,
        _ => NodeHeader::NORMAL | NodeHeader::QUIET,
    };
    let mut flags: Vec<u32> =
        module.signature.symbols().map(|(_, symbol)| by_builtin(symbol.builtin)).collect();
    for (_, statement) in module.executable() {
        let lost = if statement.simplifies() { NodeHeader::NORMAL } else { NodeHeader::QUIET };
        statement.lhs.tops(&module.signature).into_iter().for_each(|top| flags[top.index()] &= !lost);
    }
    flags
}

fn subsort_bits(sorts: &Sorts, sort: SortId) -> u64 {
    let kind = sorts.of_kind(sorts.kind(sort));
    if kind.len() > u64::BITS as usize {
        return 0;
    }
    kind.filter(|&lower| sorts.leq(lower, sort))
        .fold(0, |bits, lower| bits | 1_u64.wrapping_shl(lower.0.into()))
}

impl Store {
    pub(crate) fn new(module: &Module) -> Self {
        let signature = module.signature.clone();
        let flags = symbol_flags(module);
        let known = signature.known;
        let layouts = signature.symbols().zip(flags).map(|((id, symbol), flags)| SymbolLayout {
            words: symbol.arity() as u16 + u16::from(symbol.axioms.iter),
            axioms: symbol.axioms,
            flags,
            arranged: !symbol.axioms.is_free() || Some(id) == known.minus,
            identity: None,
            constant: Term::UNSET,
        });
        let mut store = Store {
            heap: Vec::with_capacity(1 << 16),
            pins: Vec::new(),
            layouts: layouts.collect(),
            subsorts: signature.sorts.all().map(|sort| subsort_bits(&signature.sorts, sort)).collect(),
            uniformity: vec![Uniformity::default(); signature.symbols().len()],
            signature: signature.clone(),
            int_headers: [NodeHeader(u32::MAX << 16 | NodeHeader::NORMAL); 3],
            float_headers: None,
            unboxed: true,
            plain_fractions: false,
            scratch: Vec::new(),
            survivors: Vec::new(),
            finger: Cell::new(Finger::NONE),
            last_tops: Cell::new((Term::NOTHING, SymbolMask::ALL)),
            last_collection: CollectionCost::default(),
            epoch: 1,
            too_long: false,
            with_equations: module
                .executable()
                .filter(|(_, statement)| matches!(statement.kind, StatementKind::Equation(_)))
                .flat_map(|(_, equation)| equation.lhs.tops(&signature))
                .collect(),
            kind_variables: false,
            stress: false,
        };
        // The address of `Term::NOTHING`.
        store.heap.push(Term(u32::MAX << 16));
        store.prepare_numbers(module);
        store.prepare_fractions(module);
        for (id, _) in signature.symbols().filter(|(_, symbol)| symbol.arity() == 0) {
            let constant = if Some(id) == known.zero { store.int(0) } else { store.fixed(id, &[]) };
            store.layouts[id.index()].constant = constant;
        }
        for (id, symbol) in signature.symbols() {
            store.layouts[id.index()].identity =
                symbol.identity.as_ref().map(|identity| store.build(identity));
        }
        store
    }

    #[inline]
    pub(crate) fn signature(&self) -> &Arc<Signature> {
        &self.signature
    }

    #[inline]
    pub(super) fn header(&self, term: Term) -> NodeHeader {
        match term.small() {
            None => NodeHeader(self.heap[term.address()].0),
            Some(value) => self.int_headers[(value.signum() + 1) as usize],
        }
    }

    /// As [`Self::header`], for a term that is known not to be an unboxed integer.
    #[inline(always)]
    pub(super) fn node_header(&self, node: Term) -> NodeHeader {
        NodeHeader(self.heap[node.address()].0)
    }

    #[inline(always)]
    pub(super) fn word(&self, node: Term, offset: usize) -> Term {
        self.heap[node.address() + offset]
    }

    /// The top symbol. That of an integer is zero, successor or minus.
    #[inline]
    pub(crate) fn symbol(&self, term: Term) -> SymbolId {
        self.header(term).symbol()
    }

    /// Whether the term is a node with this top symbol, which an unboxed integer never is.
    #[inline(always)]
    pub(crate) fn is_topped_by(&self, term: Term, symbol: SymbolId) -> bool {
        !term.is_small() && NodeHeader(self.word(term, 0).0).symbol() == symbol
    }

    /// The arguments of a term, if it is topped by this free symbol of arity `N`.
    #[inline(always)]
    pub(crate) fn unpack<const N: usize>(&self, term: Term, symbol: SymbolId) -> Option<[Term; N]> {
        self.is_topped_by(term, symbol).then(|| self.heap[term.address() + 1..].first_chunk().copied())?
    }

    /// The least sort known: by declarations, and by memberships once the term is in normal form.
    #[inline]
    pub(crate) fn sort(&self, term: Term) -> SortId {
        self.header(term).sort()
    }

    #[inline]
    pub(crate) fn has_sort(&self, term: Term, sort: SortId) -> bool {
        self.signature.sorts.leq(self.sort(term), sort)
    }

    /// As [`Self::has_sort`], for a term that is known to be of the sort's kind. Matching asks this of most variables.
    #[inline(always)]
    pub(crate) fn has_sort_of_its_kind(&self, term: Term, sort: SortId) -> bool {
        let subsorts = self.subsorts[sort.index()];
        subsorts.wrapping_shr(self.sort(term).0.into()) & 1 == 1
            || (subsorts == 0 && self.has_sort(term, sort))
    }

    /// Whether the term is known to be in normal form.
    #[inline]
    pub(crate) fn is_normal(&self, term: Term) -> bool {
        self.header(term).is_normal()
    }

    /// Whether it is known that no rule applies anywhere in the term.
    #[inline]
    pub(crate) fn is_quiet(&self, term: Term) -> bool {
        self.header(term).0 & NodeHeader::QUIET != 0
    }

    #[inline]
    pub(crate) fn set_quiet(&mut self, term: Term) {
        self.set_flag(term, NodeHeader::QUIET);
    }

    /// Whether it is known that no rule applies at the top of the term.
    #[inline]
    pub(crate) fn is_tried(&self, term: Term) -> bool {
        self.header(term).0 & (NodeHeader::TRIED | NodeHeader::QUIET) != 0
    }

    #[inline]
    pub(crate) fn set_tried(&mut self, term: Term) {
        self.set_flag(term, NodeHeader::TRIED);
    }

    #[inline]
    fn set_flag(&mut self, term: Term, flag: u32) {
        if !term.is_small() {
            self.heap[term.address()].0 |= flag;
        }
    }

    /// Whether a rule might apply at this symbol.
    #[inline]
    pub(crate) fn may_rewrite(&self, symbol: SymbolId) -> bool {
        self.layouts[symbol.index()].flags & NodeHeader::QUIET == 0
    }

    /// Whether an equation might apply at this symbol.
    pub(crate) fn has_equations(&self, symbol: SymbolId) -> bool {
        self.with_equations.contains(&symbol)
    }

    /// Whether no equation, membership or built-in can apply at this symbol.
    #[inline]
    pub(crate) fn is_inert(&self, symbol: SymbolId) -> bool {
        self.layouts[symbol.index()].flags & NodeHeader::NORMAL != 0
    }

    /// Whether [`Self::make`] may do more to an application of this symbol than [`Self::raw`] does.
    #[inline]
    pub(crate) fn is_arranged(&self, symbol: SymbolId) -> bool {
        self.layouts[symbol.index()].arranged
    }

    /// Whether a term with this symbol is more than its arguments: it is arranged, or is a literal or variable.
    pub(crate) fn takes_whole(&self, symbol: SymbolId) -> bool {
        let role = self.signature.symbol(symbol).role;
        self.is_arranged(symbol)
            || Some(symbol) == self.signature.known.zero
            || matches!(role, Role::Variables(_) | Role::Strings | Role::Qids | Role::Floats)
    }

    #[inline]
    pub(crate) fn axioms(&self, symbol: SymbolId) -> Axioms {
        self.layouts[symbol.index()].axioms
    }

    #[inline]
    pub(crate) fn identity(&self, symbol: SymbolId) -> Option<Term> {
        self.layouts[symbol.index()].identity
    }

    /// The term for a constant. It never moves.
    #[inline]
    pub(crate) fn constant(&self, symbol: SymbolId) -> Term {
        self.layouts[symbol.index()].constant
    }

    /// The number of arguments: one for a tower, one for each element of a list or multiset, none for a
    /// literal. A fraction has two here, though it prints as one symbol: see [`Self::is_fraction`].
    #[inline]
    pub(crate) fn arity(&self, term: Term) -> usize {
        if term.is_small() {
            return 0;
        }
        let header = self.header(term);
        match header.shape() {
            NodeShape::Fixed => {
                let layout = &self.layouts[header.symbol().index()];
                usize::from(layout.words) - usize::from(layout.axioms.iter)
            }
            NodeShape::Leaf | NodeShape::Branch => self.length(term),
            NodeShape::Blob => 0,
        }
    }

    /// One argument, counted from 0. It takes logarithmic time in a large list or multiset.
    #[inline]
    pub(crate) fn argument(&self, term: Term, index: usize) -> Term {
        match self.header(term).shape() {
            NodeShape::Fixed => self.word(term, 1 + index),
            _ => self.rest_of_leaf(term, index)[0],
        }
    }

    /// An argument of a term whose symbol is known not to be associative.
    #[inline]
    pub(crate) fn fixed_argument(&self, term: Term, index: usize) -> Term {
        self.word(term, 1 + index)
    }

    /// The arguments of a term whose symbol is known not to be associative.
    #[inline]
    pub(crate) fn fixed_arguments(&self, term: Term, arity: usize) -> &[Term] {
        &self.heap[term.address() + 1..][..arity]
    }

    #[inline]
    pub(crate) fn arguments(&self, term: Term) -> Elements<'_> {
        Elements::arguments(self, term)
    }

    /// How often the top symbol applies, if the term is a tower. A number is a literal, not a tower.
    pub(crate) fn tower_count(&self, term: Term) -> Option<UBig> {
        self.is_tower(term).then(|| self.magnitude(self.word(term, 2)))
    }

    #[inline]
    pub(crate) fn is_tower(&self, term: Term) -> bool {
        let header = self.header(term);
        !term.is_small() && header.shape() == NodeShape::Fixed && self.axioms(header.symbol()).iter
    }

    /// The words of the node at `address`, its header included, and where among them its terms start.
    #[inline]
    pub(super) fn extent(&self, header: NodeHeader, length_word: impl FnOnce() -> Term) -> (usize, usize) {
        match header.shape() {
            NodeShape::Fixed => (1 + usize::from(self.layouts[header.symbol().index()].words).max(1), 1),
            NodeShape::Leaf => (2 + (length_word().0 & LENGTH) as usize, 2),
            NodeShape::Branch => (BRANCH_WORDS, 3),
            NodeShape::Blob => match length_word().0 {
                VIEW.. => (4, 3),
                bytes => (2 + (bytes as usize).div_ceil(4), 2 + (bytes as usize).div_ceil(4)),
            },
        }
    }

    /// A copy of the top node with another sort, which a membership gave it.
    pub(crate) fn with_sort(&mut self, term: Term, sort: SortId) -> Term {
        if self.sort(term) == sort || term.is_small() {
            return term;
        }
        let copy = self.copy_node(term);
        // Another sort may let a rule apply.
        self.heap[copy.address()].0 =
            self.header(term).with_sort(sort).0 & !(NodeHeader::QUIET | NodeHeader::TRIED);
        copy
    }

    /// A copy of the top node that is marked as a normal form, leaving the original unmarked.
    pub(crate) fn as_normal(&mut self, term: Term) -> Term {
        let copy = self.copy_node(term);
        self.set_normal(copy);
        copy
    }

    /// Marks a term as a normal form, in place. Its sort must be final.
    #[inline]
    pub(crate) fn set_normal(&mut self, term: Term) {
        self.set_flag(term, NodeHeader::NORMAL);
    }

    fn copy_node(&mut self, term: Term) -> Term {
        if term.is_small() {
            return term;
        }
        let (words, _) = self.extent(self.header(term), || self.word(term, 1));
        let copy = Term::at(self.heap.len());
        self.heap.extend_from_within(term.address()..term.address() + words);
        copy
    }

    pub(crate) fn pin(&mut self, term: Term) -> Pin {
        self.pins.push(term);
        Pin(self.pins.len() as u32 - 1)
    }

    /// Lets the term of a pin that will not be read again be collected.
    pub(crate) fn unpin(&mut self, pin: Pin) {
        self.pins[pin.0 as usize] = Term::UNSET;
    }

    #[inline]
    pub(crate) fn pinned(&self, pin: Pin) -> Term {
        self.pins[pin.0 as usize]
    }

    /// The bytes that terms take now, garbage included.
    pub(crate) fn bytes(&self) -> usize {
        (self.heap.len() + self.pins.len()) * size_of::<Term>()
    }

    /// Whether the heap, or one list in it, is close to outgrowing what a handle can address.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.too_long || !self.has_room_for(0)
    }

    /// Whether the heap can take this many more words, and still those that a run makes between two checks.
    #[inline]
    pub(super) fn has_room_for(&self, words: usize) -> bool {
        self.heap.len() + words <= (1 << 31) - (1 << 28)
    }

    /// Whether any variable was made at a kind, and so is an error term that no operator accounts for.
    pub(crate) fn has_kind_variables(&self) -> bool {
        self.kind_variables
    }

    /// Makes every collector run at every chance, so that a forgotten root shows at once.
    #[cfg(test)]
    pub(crate) fn stress_collector(&mut self) {
        self.stress = true;
    }
}
