//! Between the quoted identifiers of the meta-level and the sorts and symbols of one object signature.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use dashu_int::UBig;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::object_term::Node;
use super::{Decoded, ill_formed};
use crate::mixfix::literal::{numeral_in, parse_float, parse_string};
use crate::syntax::{with_backquotes, without_backquotes};
use crate::term::Pin;
use crate::theory::{
    Builtin, KindId, Literal, QidClass, Role, Signature, SortId, Symbol, SymbolId, Variable, sorts_in_kind,
};

/// A program may make new strings and variables for ever, so the table of leaves starts again at this size.
const MOST_LEAVES: usize = 1 << 14;

type Operators = FxHashMap<Box<[u8]>, SmallVec<[SymbolId; 4]>>;

/// What has been translated so far. Its pins are in the store of the meta-level.
pub(super) struct Dictionary {
    operators: OnceCell<Operators>,
    leaves: RefCell<FxHashMap<Box<[u8]>, Node>>,
    /// By symbol: `'f`, or for a constant `'c.Sort` with that sort.
    pub(super) symbols: Vec<Cell<Option<(SortId, Pin)>>>,
    /// By sort.
    pub(super) types: Vec<Cell<Option<Pin>>>,
}

impl Dictionary {
    pub(super) fn new(signature: &Signature) -> Self {
        Self {
            operators: OnceCell::new(),
            leaves: RefCell::default(),
            symbols: vec![Cell::new(None); signature.symbols().len()],
            types: vec![Cell::new(None); signature.sorts.len()],
        }
    }
}

/// An object signature with its dictionary.
#[derive(Clone, Copy)]
pub(super) struct ObjectNames<'a> {
    pub(super) signature: &'a Signature,
    pub(super) dictionary: &'a Dictionary,
}

pub(super) fn text(name: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(name)
}

/// The name of a sort or a module, from its spelling as one token.
pub(super) fn plain_name(name: &[u8]) -> Arc<str> {
    without_backquotes(&text(name).into())
}

/// An operator's name as the meta-level spells it.
pub(super) fn operator_name(symbol: &Symbol) -> Arc<str> {
    match symbol.builtin {
        Some(Builtin::SortTest(_)) => with_backquotes(&symbol.name),
        _ => symbol.name.clone(),
    }
}

impl<'a> ObjectNames<'a> {
    /// A sort or kind as the meta-level spells it.
    pub(super) fn type_name(self, sort: SortId) -> String {
        let name = with_backquotes(self.signature.sorts.name(sort));
        match name.strip_prefix('[').and_then(|name| name.strip_suffix(']')) {
            Some(sorts) if self.signature.sorts.is_error(sort) => format!("`[{sorts}`]"),
            _ => name.to_string(),
        }
    }

    /// The sort with this name, or the error sort of the kind with it.
    pub(super) fn sort(self, name: &[u8]) -> Decoded<SortId> {
        let sorts = &self.signature.sorts;
        let find = |name: &[u8]| match sorts.find(&text(name)).or_else(|| sorts.find(&plain_name(name))) {
            Some(sort) => Ok(sort),
            None => ill_formed!("there is no sort `{}`", plain_name(name)),
        };
        let Some(members) = sorts_in_kind(name) else { return find(name) };
        let kinds = members.into_iter().map(|member| Ok(sorts.kind(find(member)?)));
        match kinds.collect::<Decoded<Vec<KindId>>>()?[..] {
            [first, ref rest @ ..] if rest.iter().all(|&kind| kind == first) => Ok(sorts.error_sort(first)),
            _ => ill_formed!("the sorts in `'{}` are not of one kind", text(name)),
        }
    }

    /// The operators with this name, in order of declaration.
    pub(super) fn operators(self, name: &[u8]) -> &'a [SymbolId] {
        let operators = self.dictionary.operators.get_or_init(|| {
            let mut operators = Operators::default();
            let is_named = |symbol: &Symbol| {
                !matches!(symbol.role, Role::Variables(_) | Role::Strings | Role::Qids | Role::Floats)
            };
            for (id, symbol) in self.signature.symbols().filter(|(_, symbol)| is_named(symbol)) {
                for name in std::iter::once(&operator_name(symbol)).chain(&symbol.notation.former_names) {
                    match operators.get_mut(name.as_bytes()) {
                        Some(known) => known.push(id),
                        None => _ = operators.insert(name.as_bytes().into(), SmallVec::from_slice(&[id])),
                    }
                }
            }
            operators
        });
        operators.get(name).map_or(&[], |found| found)
    }

    /// The node for the operator with this name, on arguments of these kinds. The name may be `f^n`.
    #[inline]
    pub(super) fn application(self, name: &[u8], kinds: &[KindId]) -> Decoded<Node> {
        let signature = self.signature;
        let fits = |&&id: &&SymbolId| {
            let symbol = signature.symbol(id);
            symbol.domain == kinds
                || (symbol.axioms.assoc && kinds.len() > 2 && kinds.iter().all(|&kind| kind == symbol.range))
        };
        if let Some(&id) = self.operators(name).iter().find(fits) {
            let symbol = signature.original(id);
            let iterates = signature.symbol(symbol).axioms.iter;
            return Ok(if iterates {
                Node::Tower(symbol, UBig::ONE)
            } else {
                Node::Apply(symbol, kinds.len())
            });
        }
        if let Some((base, count)) = split_count(name)
            && let Some(&id) =
                self.operators(base).iter().filter(fits).find(|&&id| signature.symbol(id).axioms.iter)
        {
            return Ok(Node::Tower(signature.original(id), count));
        }
        if self.operators(name).is_empty() {
            return ill_formed!("there is no operator `{}`", text(name));
        }
        let kinds: Vec<&str> = kinds.iter().map(|&kind| &**signature.sorts.kind_name(kind)).collect();
        ill_formed!("no operator `{}` takes arguments of the kinds {}", text(name), kinds.join(" "))
    }

    /// The node for `'name.Type` or `'Name:Type`.
    #[inline]
    pub(super) fn leaf(self, name: &[u8]) -> Decoded<Node> {
        let mut leaves = self.dictionary.leaves.borrow_mut();
        if let Some(known) = leaves.get(name) {
            return Ok(known.clone());
        }
        let node = match QidClass::of(name) {
            Some(QidClass::Variable(at)) => {
                Node::Variable(Variable { name: text(&name[..at]).into(), sort: self.sort(&name[at + 1..])? })
            }
            Some(QidClass::Constant(at)) => self.constant(&name[..at], self.sort(&name[at + 1..])?)?,
            _ => {
                return ill_formed!(
                    "`'{}` is neither a constant `'c.Sort` nor a variable `'X:Sort`",
                    text(name)
                );
            }
        };
        if leaves.len() >= MOST_LEAVES {
            leaves.clear();
        }
        leaves.insert(name.into(), node.clone());
        Ok(node)
    }

    fn constant(self, name: &[u8], sort: SortId) -> Decoded<Node> {
        let (signature, kind) = (self.signature, self.signature.sorts.kind(sort));
        let fits = |&&id: &&SymbolId| signature.symbol(id).arity() == 0 && signature.symbol(id).range == kind;
        if let Some(&id) = self.operators(name).iter().find(fits) {
            let symbol = signature.original(id);
            return Ok(Node::Constant(symbol, signature.sort_of(symbol, [])));
        }
        let literal = match name {
            [b'"', ..] => (signature.texts_in(Role::Strings, kind).zip(parse_string(name)))
                .map(|(symbol, bytes)| Literal::String(symbol, bytes.into())),
            [b'\'', rest @ ..] => {
                signature.texts_in(Role::Qids, kind).map(|symbol| Literal::Qid(symbol, rest.into()))
            }
            _ => (signature.known.floats.filter(|&floats| signature.symbol(floats).range == kind))
                .and_then(|_| parse_float(&text(name)))
                .map(|value| Literal::Float(value.to_bits())),
        };
        let (written, kind) = (text(name), signature.sorts.kind_name(kind));
        match literal.or_else(|| numeral_in(signature, signature.sorts.kind(sort), &written)) {
            Some(literal) => Ok(Node::Literal(literal)),
            None if name.iter().all(u8::is_ascii_digit) && name != b"0" => {
                ill_formed!(
                    "there is no constant `{written}` of kind {kind}; that number is `'s_^{written}['0.Zero]`"
                )
            }
            None => ill_formed!("there is no constant `{written}` of kind {kind}"),
        }
    }
}

/// The `f` and the `n` of `f^n`.
fn split_count(name: &[u8]) -> Option<(&[u8], UBig)> {
    let at = name.iter().rposition(|&byte| byte == b'^')?;
    let digits = &name[at + 1..];
    (matches!(digits.first()?, b'1'..=b'9') && digits.iter().all(u8::is_ascii_digit)).then_some(())?;
    let digits = text(digits);
    Some((&name[..at], digits.parse::<u64>().map(UBig::from).or_else(|_| digits.parse()).ok()?))
}
