//! Terms copied out of an engine's store, so that they outlive it and can go to other threads.
//!
//! A result that shares its subterms may be far larger as a tree than in the store. So the copy keeps the sharing, and
//! neither hashing nor comparing ever walks it as a tree. The nodes lie in one vector, so no depth overflows the stack.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use crate::base::deep;
use crate::engine::{Engine, Stop};
use crate::mixfix::{NodeView, PrintableTree};
use crate::modules::FlatModule;
use crate::term::Term;
use crate::theory::{Literal, Signature, SortId, SymbolId, Variable};

/// How many nodes are visited between two looks at the limits.
const VISITS_PER_LOOK: usize = 1 << 12;

/// Names one node of a [`Snapshot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NodeId(u32);

/// What a node holds besides its symbol and its arguments.
pub(super) enum Payload {
    Iterations(UBig),
    Literal(Literal),
    Variable(Variable),
    /// It has its numerator and denominator as arguments, but prints as one symbol.
    Fraction,
}

pub(super) struct Node {
    pub(super) symbol: SymbolId,
    pub(super) sort: SortId,
    pub(super) payload: Option<Box<Payload>>,
    arguments: Range<u32>,
    /// Of the whole subterm.
    pub(super) hash: u64,
}

/// What two nodes must agree on to be equal. It goes by names, since each loading of a module numbers its symbols anew.
#[derive(PartialEq, Eq, Hash)]
enum Head<'a> {
    Operator(&'a str),
    Iterated(&'a str, &'a UBig),
    Integer(&'a IBig),
    Float(u64),
    String(&'a [u8]),
    Qid(&'a [u8]),
    /// Its name, and that of its sort.
    Variable(&'a str, &'a str),
}

pub(super) struct Snapshot {
    pub(super) flat_module: Arc<FlatModule>,
    nodes: Vec<Node>,
    arguments: Vec<NodeId>,
}

impl Snapshot {
    /// Copies some terms within the engine's limits on time and memory, and gives the node of each.
    pub(super) fn of(
        flat_module: &Arc<FlatModule>,
        engine: &Engine,
        terms: impl IntoIterator<Item = Term>,
    ) -> Result<(Self, Vec<NodeId>), Stop> {
        let snapshot = Self { flat_module: flat_module.clone(), nodes: Vec::new(), arguments: Vec::new() };
        let mut copier = Copier { engine, snapshot, copies: FxHashMap::default(), visits: 0 };
        let roots = terms.into_iter().map(|term| copier.copy(term)).collect::<Result<_, _>>()?;
        Ok((copier.snapshot, roots))
    }

    pub(super) fn signature(&self) -> &Signature {
        &self.flat_module.module.signature
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    pub(super) fn arguments_of(&self, id: NodeId) -> &[NodeId] {
        let Range { start, end } = self.node(id).arguments;
        &self.arguments[start as usize..end as usize]
    }

    /// With the name of its kind.
    fn head<'a>(&'a self, node: &'a Node) -> (Head<'a>, &'a str) {
        let (sorts, operator) = (&self.signature().sorts, self.signature().symbol(node.symbol));
        let head = match node.payload.as_deref() {
            None | Some(Payload::Fraction) => Head::Operator(&operator.name),
            Some(Payload::Iterations(count)) => Head::Iterated(&operator.name, count),
            Some(Payload::Literal(Literal::Int(number))) => Head::Integer(number),
            Some(Payload::Literal(Literal::Float(bits))) => Head::Float(*bits),
            Some(Payload::Literal(Literal::String(_, text))) => Head::String(text),
            Some(Payload::Literal(Literal::Qid(_, name))) => Head::Qid(name),
            Some(Payload::Variable(variable)) => Head::Variable(&variable.name, sorts.name(variable.sort)),
        };
        (head, sorts.kind_name(operator.range))
    }

    /// Whether a term here is the same as one of `other`.
    pub(super) fn equal(&self, own: NodeId, other: &Self, theirs: NodeId) -> bool {
        let (mut pending, mut seen) = (vec![(own, theirs)], FxHashSet::default());
        while let Some((own, theirs)) = pending.pop() {
            let (left, right) = (self.node(own), other.node(theirs));
            if left.hash != right.hash
                || left.arguments.len() != right.arguments.len()
                || self.head(left) != other.head(right)
            {
                return false;
            }
            let pairs =
                self.arguments_of(own).iter().copied().zip(other.arguments_of(theirs).iter().copied());
            pending.extend(pairs.filter(|&pair| seen.insert(pair)));
        }
        true
    }
}

struct Copier<'a> {
    engine: &'a Engine,
    snapshot: Snapshot,
    copies: FxHashMap<Term, NodeId>,
    visits: usize,
}

impl Copier<'_> {
    fn copy(&mut self, term: Term) -> Result<NodeId, Stop> {
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_PER_LOOK) {
            self.engine.limits.check_time()?;
        }
        if let Some(&copy) = self.copies.get(&term) {
            return Ok(copy);
        }
        let store = &self.engine.store;
        // A list that shares its halves can have more elements than there is memory for.
        self.check_room(store.arity(term))?;
        let arguments: Vec<NodeId> =
            deep(|| store.arguments(term).map(|argument| self.copy(argument)).collect::<Result<_, _>>())?;
        self.check_room(arguments.len())?;
        let payload = (store.as_literal(term).map(Payload::Literal))
            .or_else(|| store.as_variable(term).map(Payload::Variable))
            .or_else(|| store.tower_count(term).map(Payload::Iterations))
            .or_else(|| store.is_fraction(term).then_some(Payload::Fraction));
        let (snapshot, mut hasher) = (&mut self.snapshot, FxHasher::default());
        let (id, start) = (NodeId(snapshot.nodes.len() as u32), snapshot.arguments.len() as u32);
        let mut node = Node {
            symbol: store.symbol(term),
            sort: store.sort(term),
            payload: payload.map(Box::new),
            arguments: start..start + arguments.len() as u32,
            hash: 0,
        };
        snapshot.head(&node).hash(&mut hasher);
        arguments.iter().for_each(|&argument| hasher.write_u64(snapshot.node(argument).hash));
        node.hash = hasher.finish();
        snapshot.nodes.push(node);
        snapshot.arguments.extend(arguments);
        self.copies.insert(term, id);
        Ok(id)
    }

    /// Checks that a node with this many arguments still fits.
    fn check_room(&self, more: usize) -> Result<(), Stop> {
        let (nodes, arguments) = (self.snapshot.nodes.len(), self.snapshot.arguments.len() + more);
        let bytes = nodes * size_of::<Node>() + arguments * size_of::<NodeId>();
        let is_over = self.engine.limits.max_memory.is_some_and(|most| bytes > most);
        if is_over || nodes.max(arguments) >= u32::MAX as usize { Err(Stop::Memory) } else { Ok(()) }
    }
}

impl PrintableTree for Snapshot {
    type Node = NodeId;

    fn view(&self, id: NodeId) -> NodeView<'_> {
        let node = self.node(id);
        match node.payload.as_deref() {
            None | Some(Payload::Fraction) => NodeView::Apply(node.symbol),
            Some(Payload::Iterations(count)) => NodeView::Iter(node.symbol, Cow::Borrowed(count)),
            Some(Payload::Literal(literal)) => literal.into(),
            Some(Payload::Variable(variable)) => NodeView::Variable(&variable.name, variable.sort),
        }
    }

    fn arguments(&self, id: NodeId, out: &mut Vec<NodeId>) {
        out.extend(self.arguments_of(id));
    }

    fn sort(&self, id: NodeId) -> Option<SortId> {
        Some(self.node(id).sort)
    }
}
