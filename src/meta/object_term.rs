//! A term of the object level on its way up or down.

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use crate::base::deep;
use crate::term::{Store, Term, descend};
use crate::theory::{Expr, KindId, Literal, Role, Signature, Signum, SortId, SymbolId, Variable};

/// From this many nodes on, a subterm that was seen before is not copied again. A term with shared parts can be
/// exponentially larger than its memory, but looking for them would slow down the many small ones.
pub(super) const SHARING_FROM: usize = 64;

/// One for each subterm of the term's spelling at the meta-level, so a number is its successors over zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Constant(SymbolId, SortId),
    Variable(Variable),
    /// Never an integer.
    Literal(Literal),
    /// With its number of arguments.
    Apply(SymbolId, usize),
    /// An `iter` operator, and how often it applies.
    Tower(SymbolId, UBig),
    /// The same term as that which ends at this earlier node.
    Again(usize),
    /// The hole of a context.
    Hole,
}

/// A term in postfix order, just as it was spelled: it need not be in canonical form.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ObjectTerm {
    pub(crate) nodes: Vec<Node>,
}

impl ObjectTerm {
    pub(crate) fn of_term(store: &Store, term: Term) -> Self {
        let mut copy = Self { nodes: Vec::with_capacity(16) };
        copy.push_term(store, term);
        copy
    }

    pub(crate) fn of_expr(signature: &Signature, expr: &Expr) -> Self {
        let mut copy = Self::default();
        copy.push_expr(signature, expr);
        copy
    }

    pub(super) fn push_term(&mut self, store: &Store, term: Term) {
        self.push_shared(store, term, &mut FxHashMap::default(), 0);
    }

    fn push_shared(&mut self, store: &Store, term: Term, seen: &mut FxHashMap<Term, usize>, depth: u32) {
        let (signature, symbol, arity) = (store.signature(), store.symbol(term), store.arity(term));
        if arity == 0 {
            return match signature.symbol(symbol).role {
                Role::Variables(_) => self.nodes.extend(store.as_variable(term).map(Node::Variable)),
                _ => match store.as_literal(term).or_else(|| term.small().map(|n| Literal::Int(n.into()))) {
                    Some(Literal::Int(number)) if !number.is_zero() => self.push_integer(signature, &number),
                    Some(Literal::Int(_)) | None => self.nodes.push(Node::Constant(symbol, store.sort(term))),
                    Some(literal) => self.nodes.push(Node::Literal(literal)),
                },
            };
        }
        let is_large = self.nodes.len() >= SHARING_FROM;
        if is_large && let Some(&earlier) = seen.get(&term) {
            return self.nodes.push(Node::Again(earlier));
        }
        descend(depth, |depth| {
            store.arguments(term).for_each(|part| self.push_shared(store, part, seen, depth))
        });
        self.nodes
            .push(store.tower_count(term).map_or(Node::Apply(symbol, arity), |n| Node::Tower(symbol, n)));
        if is_large {
            seen.insert(term, self.nodes.len() - 1);
        }
    }

    fn push_integer(&mut self, signature: &Signature, number: &IBig) {
        let known = &signature.known;
        self.nodes.extend(known.zero.map(|zero| Node::Constant(zero, signature.sort_of(zero, []))));
        if !number.is_zero() {
            self.nodes.extend(known.successor.map(|successor| Node::Tower(successor, number.unsigned_abs())));
        }
        if Signum::of(number) == Signum::Minus {
            self.nodes.extend(known.minus.map(|minus| Node::Apply(minus, 1)));
        }
    }

    fn push_expr(&mut self, signature: &Signature, expr: &Expr) {
        expr.arguments().iter().for_each(|argument| deep(|| self.push_expr(signature, argument)));
        self.nodes.push(match expr {
            Expr::Literal(Literal::Int(number)) => return self.push_integer(signature, number),
            Expr::Literal(literal) => Node::Literal(literal.clone()),
            Expr::Variable(variable) => Node::Variable(variable.clone()),
            Expr::Apply(symbol, arguments) if arguments.is_empty() => {
                Node::Constant(*symbol, signature.sort_of(*symbol, []))
            }
            Expr::Apply(symbol, arguments) => Node::Apply(*symbol, arguments.len()),
            Expr::Iter(symbol, count, _) => Node::Tower(*symbol, count.clone()),
        });
    }

    /// Works out a value for each node from those of its arguments, and gives that of the whole term.
    #[inline]
    pub(crate) fn fold<T: Clone>(&self, mut value: impl FnMut(&Node, std::vec::Drain<'_, T>) -> T) -> T {
        let mut stack = Vec::with_capacity(self.nodes.len().min(64));
        let repeated = |node: &Node| if let Node::Again(earlier) = node { Some(*earlier) } else { None };
        let mut repeated: Vec<usize> = self.nodes.iter().skip(SHARING_FROM).filter_map(repeated).collect();
        repeated.sort_unstable();
        repeated.dedup();
        // The values of those that have been passed.
        let mut shared: Vec<T> = Vec::with_capacity(repeated.len());
        for (at, node) in self.nodes.iter().enumerate() {
            let made = match node {
                Node::Again(earlier) => shared[repeated.partition_point(|other| other < earlier)].clone(),
                Node::Apply(_, arity) => value(node, stack.drain(stack.len() - arity..)),
                Node::Tower(..) => value(node, stack.drain(stack.len() - 1..)),
                _ => value(node, stack.drain(stack.len()..)),
            };
            if repeated.get(shared.len()) == Some(&at) {
                shared.push(made.clone());
            }
            stack.push(made);
        }
        stack.pop().expect("a term has a node")
    }

    /// The canonical term. It must not be a context.
    pub(crate) fn to_term(&self, store: &mut Store) -> Term {
        self.fold(|node, arguments| match node {
            Node::Constant(symbol, _) => store.constant(*symbol),
            Node::Variable(variable) => store.variable(variable),
            Node::Literal(literal) => store.literal(literal),
            Node::Apply(symbol, _) => store.make(*symbol, arguments.as_slice()),
            Node::Tower(symbol, count) => store.tower(*symbol, count, arguments.as_slice()[0]),
            Node::Again(_) | Node::Hole => unreachable!("a context is only taken up"),
        })
    }

    /// The canonical expression.
    pub(crate) fn to_expr(&self, signature: &Signature) -> Expr {
        self.expression(signature, |_| true)
    }

    /// The expression as it was spelled, for printing. Only its numbers are put in canonical form.
    pub(super) fn as_spelled(&self, signature: &Signature) -> Expr {
        let known = &signature.known;
        self.expression(signature, |symbol| {
            [known.zero, known.successor, known.minus].contains(&Some(symbol))
        })
    }

    fn expression(&self, signature: &Signature, is_arranged: impl Fn(SymbolId) -> bool) -> Expr {
        self.fold(|node, arguments| {
            let mut arguments: Vec<Expr> = arguments.collect();
            match *node {
                Node::Variable(ref variable) => Expr::Variable(variable.clone()),
                Node::Literal(ref literal) => Expr::Literal(literal.clone()),
                Node::Constant(symbol, _) | Node::Apply(symbol, _) if is_arranged(symbol) => {
                    Expr::apply(signature, symbol, arguments)
                }
                Node::Tower(symbol, ref count) if is_arranged(symbol) => {
                    Expr::tower(signature, symbol, count.clone(), arguments.swap_remove(0))
                }
                Node::Constant(symbol, _) | Node::Apply(symbol, _) => Expr::Apply(symbol, arguments.into()),
                Node::Tower(symbol, ref count) => Expr::Iter(symbol, count.clone(), arguments.into()),
                Node::Again(_) | Node::Hole => unreachable!("a context is only taken up"),
            }
        })
    }

    pub(crate) fn kind(&self, signature: &Signature) -> KindId {
        self.kind_at(self.nodes.len() - 1, signature)
    }

    /// The kind of the subterm that ends at this node.
    #[inline]
    pub(super) fn kind_at(&self, at: usize, signature: &Signature) -> KindId {
        match &self.nodes[at] {
            Node::Constant(symbol, _) | Node::Apply(symbol, _) | Node::Tower(symbol, _) => {
                signature.symbol(*symbol).range
            }
            Node::Variable(variable) => signature.sorts.kind(variable.sort),
            Node::Literal(literal) => Expr::Literal(literal.clone()).kind(signature),
            Node::Again(earlier) => self.kind_at(*earlier, signature),
            Node::Hole => unreachable!("a context is only taken up"),
        }
    }
}
