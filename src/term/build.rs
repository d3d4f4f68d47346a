//! Making terms: canonical modulo axioms, or raw.

use dashu_int::UBig;
use smallvec::SmallVec;

use super::node::{NodeHeader, NodeShape};
use super::{Store, Term};
use crate::base::deep;
use crate::theory::{Expr, Signum, SortId, SymbolId, Variable};

/// So many arguments are gathered on the stack.
const FEW: usize = 8;

impl Store {
    /// Applies an operator to canonical arguments, and gives the canonical form: flattened, sorted, without
    /// identities, and with numbers folded into literals. It applies no equation.
    ///
    /// An associative operator takes any number of arguments; none gives its identity.
    #[inline]
    pub(crate) fn make(&mut self, symbol: SymbolId, arguments: &[Term]) -> Term {
        let layout = &self.layouts[symbol.index()];
        match arguments {
            _ if layout.arranged => self.arrange(symbol, arguments),
            [] => layout.constant,
            _ => self.fixed(symbol, arguments),
        }
    }

    fn arrange(&mut self, symbol: SymbolId, arguments: &[Term]) -> Term {
        let axioms = self.axioms(symbol);
        match *arguments {
            _ if axioms.assoc && axioms.comm => self.multiset(symbol, arguments),
            _ if axioms.assoc => self.list(symbol, arguments),
            [base] if axioms.iter => self.tower(symbol, &UBig::ONE, base),
            [number] if self.sign(number) == Some(Signum::Plus) => {
                self.integer(&-self.as_integer(number).unwrap_or_default())
            }
            [left, right] if axioms.left_identity && self.is_identity(symbol, left) => right,
            [left, right] if axioms.right_identity && self.is_identity(symbol, right) => left,
            [left, right] if axioms.idem && self.equal(left, right) => left,
            [left, right] if axioms.comm && self.compare(left, right).is_gt() => {
                self.fixed(symbol, &[right, left])
            }
            _ => self.fixed(symbol, arguments),
        }
    }

    /// A node for a symbol that is neither associative nor `iter`, with the arguments as they are.
    #[inline(always)]
    pub(crate) fn fixed(&mut self, symbol: SymbolId, arguments: &[Term]) -> Term {
        let mut flags = self.layouts[symbol.index()].flags;
        let sorts = arguments.iter().map(|&argument| {
            let header = self.header(argument);
            flags &= header.0;
            header.sort()
        });
        let sort = self.signature.sort_table(symbol).apply(sorts);
        self.push_node(NodeHeader::flagged(symbol, sort, NodeShape::Fixed, flags), arguments)
    }

    /// A node for an inert free symbol on normal forms, whose sort the caller knows, and which can hold no redex.
    #[inline(always)]
    pub(crate) fn construct(&mut self, symbol: SymbolId, sort: SortId, arguments: &[Term]) -> Term {
        self.push_node(
            NodeHeader::flagged(symbol, sort, NodeShape::Fixed, NodeHeader::NORMAL | NodeHeader::QUIET),
            arguments,
        )
    }

    #[inline(always)]
    pub(super) fn push_node(&mut self, header: NodeHeader, words: &[Term]) -> Term {
        let node = Term::at(self.heap.len());
        match *words {
            [] => self.heap.extend_from_slice(&[Term(header.0), Term::UNSET]),
            [only] => self.heap.extend_from_slice(&[Term(header.0), only]),
            [first, second] => self.heap.extend_from_slice(&[Term(header.0), first, second]),
            [first, second, third] => self.heap.extend_from_slice(&[Term(header.0), first, second, third]),
            _ => {
                self.heap.push(Term(header.0));
                self.heap.extend(words.iter().copied());
            }
        }
        node
    }

    /// Applies an `iter` operator `count` times to a canonical term, and gives the canonical form.
    pub(crate) fn tower(&mut self, symbol: SymbolId, count: &UBig, base: Term) -> Term {
        if *count == UBig::ZERO {
            return base;
        }
        if Some(symbol) == self.signature.known.successor
            && self.sign(base).is_some_and(|sign| sign != Signum::Minus)
            && let Some(number) = self.as_integer(base)
        {
            return self.integer(&(number + count));
        }
        let (more, base) = self.split_tower(symbol, base);
        let normal = self.is_inert(symbol) && self.is_normal(base);
        self.tower_node(symbol, &(count + more), base, normal)
    }

    /// One node for `count` applications, never merged with the base or folded into a number.
    pub(crate) fn raw_tower(&mut self, symbol: SymbolId, count: &UBig, base: Term) -> Term {
        self.tower_node(symbol, count, base, false)
    }

    fn tower_node(&mut self, symbol: SymbolId, count: &UBig, base: Term, normal: bool) -> Term {
        let sort = self.signature.sort_of_tower(symbol, count, self.sort(base));
        let count = self.count(symbol, count);
        let quiet = self.layouts[symbol.index()].flags & self.header(base).0 & NodeHeader::QUIET;
        self.push_node(
            NodeHeader(NodeHeader::new(symbol, sort, NodeShape::Fixed, normal).0 | quiet),
            &[base, count],
        )
    }

    /// One node with exactly these arguments, whatever the axioms. A raw term is for reading and printing:
    /// matching, the order and the operations on collections want canonical ones.
    #[inline]
    pub(crate) fn raw(&mut self, symbol: SymbolId, arguments: &[Term]) -> Term {
        let layout = &self.layouts[symbol.index()];
        let node = match arguments {
            [] => return layout.constant,
            _ if !layout.arranged => return self.fixed(symbol, arguments),
            _ if layout.axioms.assoc => self.leaf(symbol, arguments),
            _ if layout.axioms.iter => self.raw_tower(symbol, &UBig::ONE, arguments[0]),
            _ => self.fixed(symbol, arguments),
        };
        self.heap[node.address()].0 &= !NodeHeader::NORMAL;
        node
    }

    /// False for a list or multiset that is held as a tree, which [`Self::raw`] never makes.
    #[inline]
    pub(crate) fn may_be_raw(&self, term: Term) -> bool {
        self.header(term).shape() != NodeShape::Branch
    }

    /// The canonical term with the top of `term` and other arguments. A tower keeps its count.
    pub(crate) fn remake(&mut self, term: Term, arguments: &[Term]) -> Term {
        match self.tower_count(term) {
            Some(count) => self.tower(self.symbol(term), &count, arguments[0]),
            None if arguments.is_empty() => term,
            None => self.make(self.symbol(term), arguments),
        }
    }

    /// As [`Self::remake`], but raw.
    pub(crate) fn remake_raw(&mut self, term: Term, arguments: &[Term]) -> Term {
        match self.tower_count(term) {
            Some(count) => self.raw_tower(self.symbol(term), &count, arguments[0]),
            None if arguments.is_empty() => term,
            None => self.raw(self.symbol(term), arguments),
        }
    }

    /// A canonical term with one argument replaced, in canonical form again. It takes logarithmic time in a
    /// large list or multiset.
    #[inline]
    pub(crate) fn with_argument(&mut self, term: Term, index: usize, argument: Term) -> Term {
        let symbol = self.symbol(term);
        match (self.is_arranged(symbol), self.arity(term)) {
            (false, 1) => self.fixed(symbol, &[argument]),
            (false, 2) => {
                let other = self.fixed_argument(term, 1 - index);
                self.fixed(symbol, &if index == 0 { [argument, other] } else { [other, argument] })
            }
            (false, 3) => {
                let pick = |at| if at == index { argument } else { self.fixed_argument(term, at) };
                self.fixed(symbol, &[pick(0), pick(1), pick(2)])
            }
            (false, arity) if arity <= FEW => {
                let mut arguments = [argument; FEW];
                let pairs = arguments.iter_mut().zip(self.fixed_arguments(term, arity)).enumerate();
                pairs.for_each(|(at, (new, &old))| *new = if at == index { argument } else { old });
                self.fixed(symbol, &arguments[..arity])
            }
            _ => self.with_one_of_many(term, index, argument),
        }
    }

    fn with_one_of_many(&mut self, term: Term, index: usize, argument: Term) -> Term {
        let (symbol, axioms) = (self.symbol(term), self.axioms(self.symbol(term)));
        if axioms.assoc && axioms.comm {
            let others = self.without(symbol, term, &[index]);
            return self.make(symbol, &[others, argument]);
        }
        let arity = self.arity(term);
        let mut arguments = SmallVec::<[Term; 12]>::new();
        if axioms.assoc {
            arguments.extend((index > 0).then(|| self.slice(symbol, term, 0..index)));
            arguments.push(argument);
            arguments.extend((index + 1 < arity).then(|| self.slice(symbol, term, index + 1..arity)));
        } else {
            arguments.extend_from_slice(self.fixed_arguments(term, arity));
            arguments[index] = argument;
        }
        self.remake(term, &arguments)
    }

    /// The canonical form of a term that may have raw nodes anywhere.
    pub(crate) fn canonical(&mut self, term: Term) -> Term {
        if self.is_normal(term) {
            return term;
        }
        let mut arguments: Vec<Term> = self.arguments(term).collect();
        deep(|| arguments.iter_mut().for_each(|argument| *argument = self.canonical(*argument)));
        self.canonical_over(term, &arguments)
    }

    /// The canonical form of a term, given those of its arguments. It keeps a sort that a membership gave.
    pub(crate) fn canonical_over(&mut self, term: Term, arguments: &[Term]) -> Term {
        let (sort, canonical) = (self.sort(term), self.remake(term, arguments));
        if self.signature.sorts.leq(sort, self.sort(canonical)) {
            self.with_sort(canonical, sort)
        } else {
            canonical
        }
    }

    /// The canonical term for an expression. Its variables stay variables.
    pub(crate) fn build(&mut self, expr: &Expr) -> Term {
        self.instantiate(expr, &mut |store, variable| store.variable(variable))
    }

    /// The canonical instance of an expression.
    pub(crate) fn instantiate(
        &mut self,
        expr: &Expr,
        value: &mut impl FnMut(&mut Store, &Variable) -> Term,
    ) -> Term {
        let arguments: SmallVec<[Term; 4]> =
            expr.arguments().iter().map(|argument| deep(|| self.instantiate(argument, value))).collect();
        match expr {
            Expr::Variable(variable) => value(self, variable),
            Expr::Literal(literal) => self.literal(literal),
            Expr::Apply(symbol, _) => self.make(*symbol, &arguments),
            Expr::Iter(symbol, count, _) => self.tower(*symbol, count, arguments[0]),
        }
    }

    /// The expression for a canonical term.
    pub(crate) fn to_expr(&self, term: Term) -> Expr {
        let arguments: Vec<Expr> =
            self.arguments(term).map(|argument| deep(|| self.to_expr(argument))).collect();
        (self.as_literal(term).map(Expr::Literal))
            .or_else(|| self.as_variable(term).map(Expr::Variable))
            .unwrap_or_else(|| match self.tower_count(term) {
                Some(count) => Expr::Iter(self.symbol(term), count, arguments.into()),
                None => Expr::Apply(self.symbol(term), arguments.into()),
            })
    }
}
