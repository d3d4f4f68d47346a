//! Numbers, floats, strings, quoted identifiers and variables: the terms that carry data of their own.

use std::cell::RefCell;

use dashu_int::{IBig, UBig, Word};

use super::node::{NodeHeader, NodeShape};
use super::{Store, Term};
use crate::theory::{Expr, Literal, Module, Role, Signum, SortId, SymbolId, Variable};

const _: () = assert!(cfg!(target_endian = "little"), "the digits of numbers are read as bytes");

const MISSING: &str = "a literal is made only where the module has its type";

/// The number with these bytes, the least first.
#[inline]
fn natural_from(bytes: &[u8]) -> UBig {
    /// Beyond this, copying twice in bulk is faster than the library's loop over the words.
    const FEW_BYTES: usize = 512;
    if bytes.len() <= FEW_BYTES {
        return UBig::from_le_bytes(bytes);
    }
    // One buffer serves all calls: freeing two long ones at a time makes the allocator give its pages back.
    thread_local!(static ALIGNED: RefCell<Vec<Word>> = const { RefCell::new(Vec::new()) });
    ALIGNED.with_borrow_mut(|words| {
        words.resize(bytes.len().div_ceil(size_of::<Word>()), 0);
        let (used, padding) = bytemuck::cast_slice_mut(words).split_at_mut(bytes.len());
        used.copy_from_slice(bytes);
        padding.fill(0);
        UBig::from_words(words)
    })
}

impl Store {
    /// Works out the headers of numbers, and whether integers can do without a header of their own.
    pub(super) fn prepare_numbers(&mut self, module: &Module) {
        let signature = &module.signature;
        let known = signature.known;
        self.float_headers = known.floats.map(|floats| {
            let flags = self.layouts[floats.index()].flags;
            [false, true].map(|finite| {
                NodeHeader::flagged(floats, signature.sort_of_literal(floats, finite), NodeShape::Blob, flags)
            })
        });
        let sort = |value: i64| Expr::Literal(Literal::Int(value.into())).sort(signature);
        for (sign, symbol) in [(-1, known.minus), (0, known.zero), (1, known.successor)] {
            let Some(symbol) = symbol else { continue };
            let mut simplifying = module.executable().filter(|(_, statement)| statement.simplifies());
            let touched = simplifying.any(|(_, statement)| statement.lhs.may_match_number(signature, symbol));
            self.unboxed &= !touched && sort(sign) == sort(2 * sign);
            self.int_headers[(sign + 1) as usize] = NodeHeader::flagged(
                symbol,
                sort(sign),
                NodeShape::Blob,
                self.layouts[symbol.index()].flags | NodeHeader::NORMAL,
            );
        }
    }

    /// Settles whether a fraction in lowest terms is sure to be a normal form.
    pub(super) fn prepare_fractions(&mut self, module: &Module) {
        let Some(fraction) = module.signature.known.fraction else { return };
        let mut simplifying = module.executable().filter(|(_, statement)| statement.simplifies());
        self.plain_fractions = self.unboxed
            && !simplifying.any(|(_, statement)| statement.lhs.may_match_number(&module.signature, fraction));
    }

    pub(crate) fn has_plain_fractions(&self) -> bool {
        self.plain_fractions
    }

    /// Whether small integers are held in the handle, and are all in normal form.
    #[inline]
    pub(crate) fn has_unboxed_integers(&self) -> bool {
        self.unboxed
    }

    #[inline]
    pub(super) fn open_blob(&mut self, symbol: SymbolId, sort: SortId, normal: bool, bytes: usize) -> Term {
        let (start, quiet) = (self.heap.len(), self.layouts[symbol.index()].flags & NodeHeader::QUIET);
        self.heap.extend_from_slice(&[
            Term(NodeHeader::new(symbol, sort, NodeShape::Blob, normal).0 | quiet),
            Term(bytes as u32),
        ]);
        Term::at(start)
    }

    #[inline]
    fn blob(&mut self, symbol: SymbolId, sort: SortId, normal: bool, bytes: &[u8]) -> Term {
        let node = self.open_blob(symbol, sort, normal, bytes.len());
        let (words, rest) = bytes.as_chunks();
        self.heap.extend(words.iter().map(|&word| Term(u32::from_ne_bytes(word))));
        if !rest.is_empty() {
            self.heap
                .push(Term(u32::from_ne_bytes(std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)))));
        }
        node
    }

    #[inline]
    pub(super) fn blob_bytes(&self, term: Term) -> &[u8] {
        &bytemuck::cast_slice(&self.heap)[self.byte_range(term)]
    }

    /// The length and the bytes, padded with zeros, of a blob that is no view.
    #[inline]
    pub(super) fn blob_words(&self, term: Term) -> &[Term] {
        self.fixed_arguments(term, 1 + (self.word(term, 1).0 as usize).div_ceil(4))
    }

    /// The bytes of a literal topped by `symbol`.
    #[inline]
    fn bytes_under(&self, term: Term, symbol: Option<SymbolId>) -> Option<&[u8]> {
        (!term.is_small() && Some(self.symbol(term)) == symbol).then(|| self.blob_bytes(term))
    }

    #[inline(always)]
    pub(crate) fn int(&mut self, value: i64) -> Term {
        Term::from_small(value).filter(|_| self.unboxed).unwrap_or_else(|| self.boxed_int(value))
    }

    #[inline(never)]
    fn boxed_int(&mut self, value: i64) -> Term {
        self.integer_node(&value.into())
    }

    /// A node with the 32-bit digits of a number, the least first and without leading zeros.
    #[inline]
    fn digits(&mut self, symbol: SymbolId, sort: SortId, normal: bool, words: &[Word]) -> Term {
        let digits: &[Term] = bytemuck::cast_slice(words);
        let used = digits.strip_suffix(&[Term(0)]).unwrap_or(digits);
        let node = self.open_blob(symbol, sort, normal, 4 * used.len());
        self.heap.extend_from_slice(used);
        node
    }

    #[inline]
    pub(crate) fn integer(&mut self, value: &IBig) -> Term {
        match i64::try_from(value) {
            Ok(word) if self.unboxed => self.int(word),
            _ => self.integer_node(value),
        }
    }

    fn integer_node(&mut self, value: &IBig) -> Term {
        let header = self.int_headers[Signum::of(value) as usize];
        let sort = match self.unboxed {
            true => header.sort(),
            false => Expr::Literal(Literal::Int(value.clone())).sort(&self.signature),
        };
        self.digits(header.symbol(), sort, self.unboxed, value.as_sign_words().1)
    }

    #[inline]
    pub(crate) fn as_integer(&self, term: Term) -> Option<IBig> {
        term.small().map(IBig::from).or_else(|| self.as_boxed_integer(term))
    }

    fn as_boxed_integer(&self, term: Term) -> Option<IBig> {
        let sign = self.sign(term)?;
        let magnitude = IBig::from(self.magnitude(term));
        Some(if sign == Signum::Minus { -magnitude } else { magnitude })
    }

    /// The sign of an integer literal.
    #[inline]
    pub(crate) fn sign(&self, term: Term) -> Option<Signum> {
        let header = self.header(term);
        let at = self.int_headers.iter().position(|known| known.symbol() == header.symbol())?;
        (header.shape() == NodeShape::Blob).then_some([Signum::Minus, Signum::Zero, Signum::Plus][at])
    }

    /// The value of an integer literal that fits in 63 bits.
    #[inline]
    pub(crate) fn as_i64(&self, term: Term) -> Option<i64> {
        term.small().or_else(|| {
            let sign = self.sign(term)?;
            let magnitude = match self.blob_words(term)[1..] {
                [] => 0,
                [low] => low.0.into(),
                [low, high] => i64::try_from(u64::from(high.0) << 32 | u64::from(low.0)).ok()?,
                _ => return None,
            };
            Some(if sign == Signum::Minus { -magnitude } else { magnitude })
        })
    }

    /// The size of an integer literal, or the value of a count.
    pub(crate) fn magnitude(&self, term: Term) -> UBig {
        match term.small() {
            Some(value) => value.unsigned_abs().into(),
            None => natural_from(self.blob_bytes(term)),
        }
    }

    /// A number of applications of the `iter` operator `symbol`. It needs no NAT, and is no term by itself.
    pub(crate) fn count(&mut self, symbol: SymbolId, count: &UBig) -> Term {
        let small = i64::try_from(count).ok().and_then(Term::from_small);
        small.unwrap_or_else(|| self.digits(symbol, SortId(0), true, count.as_words()))
    }

    /// Whether the term prints as one fraction: `_/_` on an integer other than zero and a positive one.
    pub(crate) fn is_fraction(&self, term: Term) -> bool {
        Some(self.symbol(term)) == self.signature.known.fraction
            && matches!(self.sign(self.word(term, 1)), Some(Signum::Minus | Signum::Plus))
            && self.sign(self.word(term, 2)) == Some(Signum::Plus)
    }

    /// A fraction in lowest terms, if the module has fractions.
    pub(crate) fn fraction(&mut self, numerator: Term, denominator: Term) -> Option<Term> {
        let fraction = self.make(self.signature.known.fraction?, &[numerator, denominator]);
        if self.plain_fractions {
            self.set_normal(fraction);
        }
        Some(fraction)
    }

    /// `true` or `false`.
    #[inline]
    pub(crate) fn bool(&self, value: bool) -> Term {
        let known = &self.signature.known;
        self.constant(if value { known.true_ } else { known.false_ }.expect(MISSING))
    }

    #[inline]
    pub(crate) fn as_bool(&self, term: Term) -> Option<bool> {
        let (known, symbol) = (&self.signature.known, Some(self.symbol(term)));
        (symbol == known.true_ || symbol == known.false_).then_some(symbol == known.true_)
    }

    #[inline]
    fn literal_node(&mut self, symbol: SymbolId, narrow: bool, bytes: &[u8]) -> Term {
        self.blob(symbol, self.signature.sort_of_literal(symbol, narrow), self.is_inert(symbol), bytes)
    }

    /// `value` must not be NaN. Negative zero becomes zero.
    #[inline]
    pub(crate) fn float(&mut self, value: f64) -> Term {
        let (header, bits) =
            (self.float_headers.expect(MISSING)[usize::from(value.is_finite())], (value + 0.0).to_bits());
        self.push_node(header, &[Term(8), Term(bits as u32), Term((bits >> 32) as u32)])
    }

    #[inline]
    pub(crate) fn as_float(&self, term: Term) -> Option<f64> {
        let [_, low, high] = self.unpack(term, self.float_headers?[0].symbol())?;
        Some(f64::from_bits(u64::from(high.0) << 32 | u64::from(low.0)))
    }

    pub(crate) fn string(&mut self, symbol: SymbolId, text: &[u8]) -> Term {
        self.literal_node(symbol, text.len() == 1, text)
    }

    pub(crate) fn as_string(&self, term: Term) -> Option<&[u8]> {
        self.signature.texts(Role::Strings).iter().find_map(|&symbol| self.bytes_under(term, Some(symbol)))
    }

    /// `name` is without its quote.
    pub(crate) fn qid(&mut self, symbol: SymbolId, name: &[u8]) -> Term {
        self.blob(symbol, self.signature.sort_of_qid(symbol, name), self.is_inert(symbol), name)
    }

    pub(crate) fn as_qid(&self, term: Term) -> Option<&[u8]> {
        self.signature.texts(Role::Qids).iter().find_map(|&symbol| self.bytes_under(term, Some(symbol)))
    }

    pub(crate) fn literal(&mut self, literal: &Literal) -> Term {
        match literal {
            Literal::Int(value) => self.integer(value),
            Literal::Float(bits) => self.float(f64::from_bits(*bits)),
            Literal::String(symbol, text) => self.string(*symbol, text),
            Literal::Qid(symbol, name) => self.qid(*symbol, name),
        }
    }

    pub(crate) fn as_literal(&self, term: Term) -> Option<Literal> {
        if self.header(term).shape() != NodeShape::Blob {
            return None;
        }
        (self.as_integer(term).map(Literal::Int))
            .or_else(|| self.as_float(term).map(|value| Literal::Float(value.to_bits())))
            .or_else(|| self.as_string(term).map(|text| Literal::String(self.symbol(term), text.into())))
            .or_else(|| self.as_qid(term).map(|name| Literal::Qid(self.symbol(term), name.into())))
    }

    /// A variable as a part of an open term, where it acts as a constant.
    pub(crate) fn variable(&mut self, variable: &Variable) -> Term {
        self.kind_variables |= self.signature.sorts.is_error(variable.sort);
        let symbol = self.signature.variables_of(variable.sort);
        self.blob(symbol, variable.sort, self.is_inert(symbol), variable.name.as_bytes())
    }

    pub(crate) fn as_variable(&self, term: Term) -> Option<Variable> {
        let Role::Variables(sort) = self.signature.symbol(self.symbol(term)).role else { return None };
        Some(Variable { name: String::from_utf8_lossy(self.blob_bytes(term)).into(), sort })
    }

    /// How often `symbol`, an `iter` operator or minus, applies at the top of a term that it tops, and to
    /// what. `None` stands for the number that a literal is built on: zero, or a negative one's magnitude.
    pub(super) fn as_applications(&self, term: Term) -> (UBig, Option<Term>) {
        match self.sign(term) {
            Some(Signum::Minus) => (UBig::ONE, None),
            Some(_) => (self.magnitude(term), None),
            None => (self.tower_count(term).unwrap_or(UBig::ONE), Some(self.word(term, 1))),
        }
    }

    /// Splits a term into the applications of the `iter` operator `symbol` at its top, which may be none,
    /// and what lies under them. A positive number is that many successors of zero.
    pub(crate) fn split_tower(&mut self, symbol: SymbolId, term: Term) -> (UBig, Term) {
        if self.symbol(term) != symbol {
            return (UBig::ZERO, term);
        }
        let (count, base) = self.as_applications(term);
        (count, base.unwrap_or_else(|| self.int(0)))
    }

    /// What is left under `count` applications of the `iter` operator `symbol`, if the term has that many.
    pub(crate) fn peel(&mut self, symbol: SymbolId, term: Term, count: &UBig) -> Option<Term> {
        if self.symbol(term) == symbol
            && let Some(number) = self.as_integer(term)
        {
            let rest = number - count;
            return (rest >= IBig::ZERO).then(|| self.integer(&rest));
        }
        let (height, base) = self.split_tower(symbol, term);
        (height >= *count).then(|| self.tower(symbol, &(height - count), base))
    }

    /// The term that integer minus applies to, at the top of a negative number or of a negation.
    pub(crate) fn negated(&mut self, term: Term) -> Option<Term> {
        if Some(self.symbol(term)) != self.signature.known.minus {
            return None;
        }
        Some(match self.as_integer(term) {
            Some(number) => self.integer(&-number),
            None => self.word(term, 1),
        })
    }
}
