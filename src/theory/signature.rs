//! The operators of a flattened module.

use std::sync::{Arc, OnceLock};

use dashu_int::UBig;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::derived::DerivedTable;
use super::known::{self, NumberCopy, RenamedCopies, WellKnown};
use super::sort_table::SortTable;
use super::{Builtin, Declaration, Expr, KindId, QidClass, Role, SortId, Sorts, Symbol, SymbolId};

/// An operator's name and the kind of its first argument.
type OperatorKey = (Arc<str>, Option<KindId>);

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub(crate) sorts: Sorts,
    pub(crate) known: WellKnown,
    symbols: Vec<Symbol>,
    /// Each is made when first used: most signatures are only steps toward another.
    sort_tables: Vec<OnceLock<SortTable>>,
    operators: FxHashMap<OperatorKey, SmallVec<[SymbolId; 2]>>,
    /// The symbol for the variables of the first sort; those of the others follow it.
    first_variables: u16,
    copies: RenamedCopies,
    /// The mixfix grammar, and how each operator is printed.
    pub(crate) grammar: DerivedTable,
    pub(crate) print_styles: DerivedTable,
}

impl Signature {
    /// Numbers `symbols`, given in order of declaration and without their identities, and adds one for the
    /// variables of each sort. Gives `None` if that makes too many.
    ///
    /// The polymorphic operators arrive as one symbol for each kind, and sort tests as one for each sort.
    pub(crate) fn new(sorts: Sorts, mut symbols: Vec<Symbol>) -> Option<Self> {
        let first_variables = symbols.iter().filter(|symbol| symbol.arity() == 0).count() as u16;
        symbols.extend(sorts.all().map(|range| {
            let declaration = Declaration { domain: Vec::new(), range, ctor: false, span: None };
            Symbol {
                role: Role::Variables(range),
                ..Symbol::new(sorts.name(range).clone(), declaration, &sorts)
            }
        }));
        if symbols.len() >= SymbolId::LIMIT {
            return None;
        }
        // This sorts their indices, and so moves each of these large values only once.
        symbols.sort_by_cached_key(Symbol::arity);
        let (known, copies) = known::find(&symbols);
        let sort_tables = vec![OnceLock::new(); symbols.len()];
        let mut operators =
            FxHashMap::<_, SmallVec<_>>::with_capacity_and_hasher(symbols.len(), FxBuildHasher);
        for (id, symbol) in (0..).map(SymbolId).zip(&symbols) {
            if !matches!(symbol.role, Role::Variables(_)) {
                for name in symbol.names() {
                    operators.entry((name.clone(), symbol.domain.first().copied())).or_default().push(id);
                }
            }
        }
        Some(Self {
            sorts,
            known,
            symbols,
            sort_tables,
            copies,
            operators,
            first_variables,
            grammar: DerivedTable::default(),
            print_styles: DerivedTable::default(),
        })
    }

    /// Identities are terms, so they can be parsed only once the signature exists.
    pub(crate) fn set_identity(&mut self, symbol: SymbolId, identity: Expr) {
        self.symbols[symbol.index()].identity = Some(identity);
    }

    #[inline]
    pub(crate) fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }

    pub(crate) fn symbols(&self) -> impl ExactSizeIterator<Item = (SymbolId, &Symbol)> {
        self.symbols.iter().enumerate().map(|(at, symbol)| (SymbolId(at as u16), symbol))
    }

    /// The symbols, each at its number.
    pub(crate) fn numbered_symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The operator with this name and these kinds. A user's operator may share both with a polymorphic one,
    /// and then `builtin` tells which is meant.
    pub(crate) fn find(
        &self,
        name: &Arc<str>,
        domain: &[KindId],
        range: KindId,
        builtin: Option<Builtin>,
    ) -> Option<SymbolId> {
        let named = self.operators.get(&(name.clone(), domain.first().copied()))?.iter().copied();
        let fitting = named.filter(|&id| self.symbol(id).domain == domain && self.symbol(id).range == range);
        fitting.min_by_key(|&id| (self.symbol(id).builtin != builtin, self.symbol(id).name != *name))
    }

    /// The first symbol that is this built-in.
    pub(crate) fn builtin(&self, builtin: Builtin) -> Option<SymbolId> {
        self.symbols().find(|(_, symbol)| symbol.builtin == Some(builtin)).map(|(id, _)| id)
    }

    /// The first symbol that is this built-in and has its result in this kind.
    pub(crate) fn builtin_in(&self, builtin: Builtin, kind: KindId) -> Option<SymbolId> {
        self.symbols().find(|(_, s)| s.builtin == Some(builtin) && s.range == kind).map(|(id, _)| id)
    }

    /// The operator that joins the attributes of `object`, if that is a constructor like `<_:_|_>`.
    pub(crate) fn attribute_union(&self, object: SymbolId) -> Option<SymbolId> {
        let object = self.symbol(object);
        let (Role::Object, &[_, _, attributes]) = (object.role, &object.domain[..]) else { return None };
        let joins =
            |s: &Symbol| s.range == attributes && s.axioms.assoc && s.axioms.comm && s.axioms.left_identity;
        self.symbols().find(|(_, symbol)| joins(symbol)).map(|(id, _)| id)
    }

    /// The symbols of strings or of quoted identifiers: one for each renamed copy of their module.
    pub(crate) fn texts(&self, role: Role) -> &[SymbolId] {
        if role == Role::Strings { &self.copies.strings } else { &self.copies.qids }
    }

    /// The one of [`Self::texts`] that is in this kind.
    pub(crate) fn texts_in(&self, role: Role, kind: KindId) -> Option<SymbolId> {
        self.texts(role).iter().copied().find(|&symbol| self.symbol(symbol).range == kind)
    }

    /// The renamed copies of NAT and INT, whose numbers are no literals.
    pub(crate) fn number_copies(&self) -> impl Iterator<Item = NumberCopy> {
        self.copies.numbers.iter().map(|&(_, copy)| copy)
    }

    /// The one of [`Self::number_copies`] that is in this kind.
    #[inline]
    pub(crate) fn number_copy(&self, kind: KindId) -> Option<NumberCopy> {
        self.copies.numbers.iter().find(|&&(other, _)| other == kind).map(|&(_, copy)| copy)
    }

    /// The symbol that terms hold for this one. It is another only for a second name of a constructor of numbers.
    pub(crate) fn original(&self, symbol: SymbolId) -> SymbolId {
        self.copies.synonyms.get(&symbol).copied().unwrap_or(symbol)
    }

    /// The symbol that tops every variable of this sort.
    pub(crate) fn variables_of(&self, sort: SortId) -> SymbolId {
        SymbolId(self.first_variables + sort.0)
    }

    #[inline]
    pub(crate) fn sort_table(&self, symbol: SymbolId) -> &SortTable {
        self.sort_tables[symbol.index()].get_or_init(|| SortTable::new(self.symbol(symbol), &self.sorts))
    }

    /// Whether a term topped by `symbol` might have `sort`. Memberships can give any sort of the kind, so
    /// this holds throughout a kind if `memberships` is set.
    pub(crate) fn may_have_sort(&self, symbol: SymbolId, sort: SortId, memberships: bool) -> bool {
        let operator = self.symbol(symbol);
        operator.range == self.sorts.kind(sort)
            && (memberships || operator.declarations.iter().any(|d| self.sorts.leq(d.range, sort)))
    }

    /// The least sort that declarations give an application. An associative operator may be flattened.
    pub(crate) fn sort_of(&self, symbol: SymbolId, arguments: impl IntoIterator<Item = SortId>) -> SortId {
        let table = self.sort_table(symbol);
        if !self.symbol(symbol).axioms.assoc {
            return table.apply(arguments);
        }
        let folded = arguments.into_iter().reduce(|left, right| table.apply([left, right]));
        folded.unwrap_or_else(|| self.sorts.error_sort(self.symbol(symbol).range))
    }

    /// The least declared sort of `symbol` applied `count` times to a term of sort `base`.
    pub(crate) fn sort_of_tower(&self, symbol: SymbolId, count: &UBig, base: SortId) -> SortId {
        // The sorts of `f(t)`, `f(f(t))` and so on soon repeat.
        let mut path = vec![base];
        loop {
            let next = self.sort_table(symbol).apply([path[path.len() - 1]]);
            if usize::try_from(count) == Ok(path.len()) {
                return next;
            }
            if let Some(lead) = path.iter().position(|&sort| sort == next) {
                let offset = (count - lead) % (path.len() - lead);
                return path[lead + offset];
            }
            path.push(next);
        }
    }

    /// The declared sort of a quoted identifier. META-TERM declares their symbol four times more, for the spellings that
    /// stand for sorts, kinds, constants and variables.
    #[inline]
    pub(crate) fn sort_of_qid(&self, symbol: SymbolId, name: &[u8]) -> SortId {
        let classes = self.symbol(symbol).declarations[1..].last_chunk::<4>();
        match classes.and_then(|classes| Some(&classes[QidClass::of(name)?.place()])) {
            Some(declaration) => declaration.range,
            None => self.sort_of_literal(symbol, false),
        }
    }

    /// The declared sort of a string or float: the narrower of its symbol's two if `narrow`, which holds for
    /// a single character and for a finite float.
    pub(crate) fn sort_of_literal(&self, symbol: SymbolId, narrow: bool) -> SortId {
        let ranges = self.symbol(symbol).declarations.iter().map(|declaration| declaration.range);
        let found = if narrow { ranges.max() } else { ranges.min() };
        found.expect("every symbol has a declaration")
    }
}
