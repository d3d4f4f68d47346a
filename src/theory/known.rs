//! The constructors of the built-in types, which a module may have renamed, or imported more than once.
//!
//! Integers are literals in one kind only, the *home* of numbers. In a renamed copy of NAT or INT they are
//! ordinary terms `s_^n(0)` over the copy's own zero, which are read, printed and computed with as numbers.

use rustc_hash::FxHashMap;

use super::{Builtin, KindId, Role, Symbol, SymbolId};

/// The symbols that literals and built-in results are made of, where the module has them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WellKnown {
    pub(crate) true_: Option<SymbolId>,
    pub(crate) false_: Option<SymbolId>,
    /// This and the next three are those of the home of numbers.
    pub(crate) zero: Option<SymbolId>,
    pub(crate) successor: Option<SymbolId>,
    pub(crate) minus: Option<SymbolId>,
    pub(crate) fraction: Option<SymbolId>,
    pub(crate) floats: Option<SymbolId>,
    /// Whether the module has descent functions.
    pub(crate) reflects: bool,
}

/// The constructors of the integers in a kind other than their home.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NumberCopy {
    pub(crate) zero: SymbolId,
    pub(crate) successor: SymbolId,
    pub(crate) minus: Option<SymbolId>,
}

/// What renaming has made several of.
#[derive(Clone, Debug, Default)]
pub(super) struct RenamedCopies {
    pub(super) numbers: Vec<(KindId, NumberCopy)>,
    pub(super) strings: Vec<SymbolId>,
    pub(super) qids: Vec<SymbolId>,
    /// For each further name of a constructor of numbers, as `NAT * (op s_ to next)` has beside NAT, the first.
    pub(super) synonyms: FxHashMap<SymbolId, SymbolId>,
}

/// The kind whose integers are literals: that of the copy which needs most from the engine.
pub(crate) fn home_of_numbers(symbols: &[Symbol]) -> Option<KindId> {
    let kind_of = |wanted| symbols.iter().find(|symbol| symbol.builtin == Some(wanted)).map(|s| s.range);
    [Builtin::Fraction, Builtin::Counter, Builtin::Minus, Builtin::Successor, Builtin::Zero]
        .into_iter()
        .find_map(kind_of)
}

/// Finds the constructors among symbols that are in order of number.
pub(super) fn find(symbols: &[Symbol]) -> (WellKnown, RenamedCopies) {
    let numbered = || (0..).map(SymbolId).zip(symbols);
    let with_role = |role| numbered().filter(move |(_, symbol)| symbol.role == role).map(|(id, _)| id);
    let builtin = |wanted| numbered().find(|(_, symbol)| symbol.builtin == Some(wanted)).map(|(id, _)| id);
    let mut copies = RenamedCopies {
        strings: with_role(Role::Strings).collect(),
        qids: with_role(Role::Qids).collect(),
        ..RenamedCopies::default()
    };
    let mut constructors = FxHashMap::default();
    for (id, symbol) in numbered() {
        let Some(builtin) = symbol.builtin.filter(|builtin| builtin.makes_numbers()) else { continue };
        let first = *constructors.entry((builtin, symbol.range)).or_insert(id);
        if first != id {
            copies.synonyms.insert(id, first);
        }
    }
    let constructor = |builtin, kind| constructors.get(&(builtin, kind)).copied();
    let home = home_of_numbers(symbols);
    for (id, &Symbol { range: kind, .. }) in numbered() {
        if Some(kind) != home
            && constructor(Builtin::Successor, kind) == Some(id)
            && let Some(zero) = constructor(Builtin::Zero, kind)
        {
            let minus = constructor(Builtin::Minus, kind);
            copies.numbers.push((kind, NumberCopy { zero, successor: id, minus }));
        }
    }
    let at_home = |builtin| constructor(builtin, home?);
    let known = WellKnown {
        true_: builtin(Builtin::True),
        false_: builtin(Builtin::False),
        zero: at_home(Builtin::Zero),
        successor: at_home(Builtin::Successor),
        minus: at_home(Builtin::Minus),
        fraction: at_home(Builtin::Fraction),
        floats: with_role(Role::Floats).next(),
        reflects: symbols.iter().any(|symbol| matches!(symbol.builtin, Some(Builtin::Descent(_)))),
    };
    (known, copies)
}
