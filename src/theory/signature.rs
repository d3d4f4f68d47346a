//! The operators of a flattened module.

use std::sync::{Arc, OnceLock};

use dashu_int::UBig;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::derived::DerivedTable;
use super::known::{self, NumberCopy, RenamedCopies, WellKnown};
use super::sort_table::SortTable;
use super::{Builtin, Expr, KindId, SortId, Sorts};
use crate::base::Span;
use crate::syntax::ast::Gather;

/// An operator with all of its subsort overloads.
///
/// Symbols are numbered by arity, then by order of declaration. That is Maude's order on terms, so comparing
/// two numbers compares two symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SymbolId(pub(crate) u16);

impl SymbolId {
    pub(crate) const LIMIT: usize = u16::MAX as usize;

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub(crate) domain: Vec<SortId>,
    pub(crate) range: SortId,
    pub(crate) ctor: bool,
    pub(crate) span: Option<Span>,
}

/// Both identity flags are set for `id:`, and for any identity of a commutative operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Axioms {
    pub(crate) assoc: bool,
    pub(crate) comm: bool,
    /// Never set together with `assoc`.
    pub(crate) idem: bool,
    pub(crate) iter: bool,
    pub(crate) left_identity: bool,
    pub(crate) right_identity: bool,
}

impl Axioms {
    pub(crate) fn is_free(self) -> bool {
        self == Self::default()
    }

    pub(crate) fn has_identity(self) -> bool {
        self.left_identity || self.right_identity
    }

    /// Whether it has an identity on just one side, which stays where it stands on the other.
    #[inline]
    pub(crate) fn has_one_sided_identity(self) -> bool {
        self.left_identity != self.right_identity
    }

    /// Whether an application can equal a term with another top symbol.
    pub(crate) fn can_collapse(self) -> bool {
        self.idem || self.has_identity()
    }
}

/// How an operator is written, as declared: what is `None` takes its default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Notation {
    pub(crate) prec: Option<u8>,
    pub(crate) gather: Option<Vec<Gather>>,
    pub(crate) format: Option<Vec<Arc<str>>>,
}

impl Notation {
    pub(crate) const HIGHEST_PRECEDENCE: u8 = 127;
}

/// What the terms topped by a symbol are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Operator,
    /// An operator with the `config`, `object` or `msg` attribute.
    Configuration,
    Object,
    Message,
    /// Every variable of one sort.
    Variables(SortId),
    /// Every string. It is declared once at the sort of strings and once at the sort of characters.
    Strings,
    Qids,
    /// Every float. It is declared once at the sort of floats and once at the sort of finite ones.
    Floats,
}

#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    /// The name as one token, the way prefix notation spells it: `f`, `_+_`, `` <_`,_> ``, `` two`words ``.
    pub(crate) name: Arc<str>,
    pub(crate) domain: Vec<KindId>,
    pub(crate) range: KindId,
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) axioms: Axioms,
    pub(crate) identity: Option<Expr>,
    pub(crate) notation: Notation,
    /// The `strat` attribute as declared: arguments from 1, and 0 for the top.
    pub(crate) strategy: Option<Vec<usize>>,
    /// One flag for each argument, or empty if none is frozen.
    pub(crate) frozen: Vec<bool>,
    pub(crate) memo: bool,
    pub(crate) role: Role,
    pub(crate) builtin: Option<Builtin>,
}

impl Symbol {
    /// An operator with one declaration and no attributes.
    pub(crate) fn new(name: Arc<str>, declaration: Declaration, sorts: &Sorts) -> Self {
        Self {
            name,
            domain: declaration.domain.iter().map(|&sort| sorts.kind(sort)).collect(),
            range: sorts.kind(declaration.range),
            declarations: vec![declaration],
            axioms: Axioms::default(),
            identity: None,
            notation: Notation::default(),
            strategy: None,
            frozen: Vec::new(),
            memo: false,
            role: Role::Operator,
            builtin: None,
        }
    }

    pub(crate) fn arity(&self) -> usize {
        self.domain.len()
    }

    /// Whether rules stay out of this argument, counted from 0 in the flattened term.
    pub(crate) fn is_frozen(&self, argument: usize) -> bool {
        if self.axioms.assoc || self.axioms.comm {
            self.frozen.contains(&true)
        } else {
            self.frozen.get(argument) == Some(&true)
        }
    }

    /// Whether this argument, counted from 0 in the flattened term, is reduced in every normal form.
    pub(crate) fn is_eager(&self, argument: usize) -> bool {
        match &self.strategy {
            _ if self.builtin == Some(Builtin::IfThenElse) => argument == 0,
            None => true,
            Some(order) if self.axioms.assoc || self.axioms.comm => order.iter().any(|&step| step > 0),
            Some(order) => order.contains(&(argument + 1)),
        }
    }
}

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
        symbols.sort_by_key(Symbol::arity);
        let (known, copies) = known::find(&symbols);
        let sort_tables = vec![OnceLock::new(); symbols.len()];
        let mut operators = FxHashMap::<_, SmallVec<_>>::default();
        for (id, symbol) in (0..).map(SymbolId).zip(&symbols) {
            if !matches!(symbol.role, Role::Variables(_)) {
                operators.entry((symbol.name.clone(), symbol.domain.first().copied())).or_default().push(id);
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
        fitting.min_by_key(|&id| self.symbol(id).builtin != builtin)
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
    pub(super) fn original(&self, symbol: SymbolId) -> SymbolId {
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
        // The sorts along a tower soon repeat.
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

    /// The declared sort of a string or float: the narrower of its symbol's two if `narrow`, which holds for
    /// a single character and for a finite float.
    pub(crate) fn sort_of_literal(&self, symbol: SymbolId, narrow: bool) -> SortId {
        let ranges = self.symbol(symbol).declarations.iter().map(|declaration| declaration.range);
        let found = if narrow { ranges.max() } else { ranges.min() };
        found.expect("every symbol has a declaration")
    }
}
