//! Gathers declarations with the same name and kinds into one symbol, and checks that they agree.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::Diagnostic;
use crate::modules::declarations::{Attributes, DeclaredOperator, Name};
use crate::theory::{Builtin, Declaration, KindId, SortId, Sorts, Symbol};

/// What makes declarations overloads of one symbol: their name and kinds, and whether they are polymorphic.
type Family = (Name, SmallVec<[KindId; 8]>, KindId, bool);

pub(super) struct SymbolTable<'a> {
    sorts: &'a Sorts,
    symbols: IndexMap<Family, Symbol, FxBuildHasher>,
    problems: Vec<Diagnostic>,
}

impl<'a> SymbolTable<'a> {
    /// Symbols are large, so the table starts with room for this many.
    pub(super) fn new(sorts: &'a Sorts, room: usize) -> Self {
        Self { sorts, symbols: IndexMap::with_capacity_and_hasher(room, FxBuildHasher), problems: Vec::new() }
    }

    pub(super) fn symbols_mut(&mut self) -> impl Iterator<Item = &mut Symbol> {
        self.symbols.values_mut()
    }

    /// The symbols in order of first declaration, and where their declarations disagree.
    pub(super) fn finish(self) -> (Vec<Symbol>, Vec<Diagnostic>) {
        let mut symbols: Vec<Symbol> = self.symbols.into_values().collect();
        symbols.iter_mut().for_each(|symbol| join_lists(symbol, self.sorts));
        (symbols, self.problems)
    }

    /// Adds a declaration, with `any` in its polymorphic places.
    pub(super) fn declare(&mut self, operator: &DeclaredOperator, any: Option<KindId>) {
        let sorts = self.sorts;
        let domain: Option<Vec<SortId>> =
            operator.domain.iter().map(|place| place.instance(sorts, any)).collect();
        let Some((domain, range)) = domain.zip(operator.range.instance(sorts, any)) else { return };
        let kinds = domain.iter().map(|&sort| sorts.kind(sort)).collect();
        let family = (operator.name.clone(), kinds, sorts.kind(range), operator.is_polymorphic());
        let declaration = Declaration { domain, range, ctor: operator.ctor, span: Some(operator.span) };
        let Some(symbol) = self.symbols.get_mut(&family) else {
            if operator.ditto {
                let message =
                    format!("`ditto` has no earlier declaration of `{}` to refer to", operator.name);
                self.problems.push(
                    Diagnostic::warning(message, operator.span)
                        .with_note("it repeats the attributes of an operator with the same name and kinds"),
                );
            }
            self.symbols.insert(family, new_symbol(operator, declaration, sorts));
            return;
        };
        if !operator.ditto {
            self.problems.extend(disagreement(symbol, operator));
            symbol.builtin = symbol.builtin.or(operator.attributes.builtin);
            for name in &operator.attributes.notation.former_names {
                if !symbol.notation.former_names.contains(name) {
                    symbol.notation.former_names.push(name.clone());
                }
            }
        }
        if !operator.is_polymorphic() {
            symbol.declarations.push(declaration);
        }
    }
}

fn new_symbol(operator: &DeclaredOperator, declaration: Declaration, sorts: &Sorts) -> Symbol {
    let Attributes { axioms, notation, strategy, frozen, memo, role, builtin } = operator.attributes.clone();
    let plain = Symbol::new(operator.name.clone(), declaration, sorts);
    let mut symbol = Symbol { axioms, notation, strategy, frozen, memo, role, builtin, ..plain };
    // A choice between two terms of a sort has that sort.
    if builtin == Some(Builtin::IfThenElse) {
        let declaration = symbol.declarations[0].clone();
        let at_sort = |sort| Declaration {
            domain: vec![declaration.domain[0], sort, sort],
            range: sort,
            ..declaration.clone()
        };
        symbol.declarations.extend(sorts.of_kind(symbol.range).skip(1).map(at_sort));
    }
    symbol
}

/// People declare lists as `op __ : Elt List -> List [assoc]`. Sorts are computed from the left, so that needs the
/// declaration for two lists as well.
fn join_lists(symbol: &mut Symbol, sorts: &Sorts) {
    if !symbol.axioms.assoc || symbol.axioms.comm {
        return;
    }
    let joins = |list: SortId| {
        symbol.declarations.iter().any(|other| other.domain.iter().all(|&place| sorts.leq(list, place)))
    };
    let prepends = |d: &&Declaration| d.domain[1] == d.range && sorts.leq(d.domain[0], d.range);
    if let Some(prepend) = symbol.declarations.iter().filter(prepends).find(|d| !joins(d.range)) {
        symbol.declarations.push(Declaration { domain: vec![prepend.range; 2], ..prepend.clone() });
    }
}

/// Like Maude, this asks only that overloads have the same attributes; the first gives their values.
fn disagreement(symbol: &Symbol, operator: &DeclaredOperator) -> Option<Diagnostic> {
    let new = &operator.attributes;
    let (axioms, notation) = (symbol.axioms, &symbol.notation);
    let of_meaning = [
        ("assoc", axioms.assoc, new.axioms.assoc),
        ("comm", axioms.comm, new.axioms.comm),
        ("idem", axioms.idem, new.axioms.idem),
        ("iter", axioms.iter, new.axioms.iter),
        (
            "id:",
            axioms.left_identity && axioms.right_identity,
            new.axioms.left_identity && new.axioms.right_identity,
        ),
        ("left id:", axioms.left_identity, new.axioms.left_identity),
        ("right id:", axioms.right_identity, new.axioms.right_identity),
        ("strat", symbol.strategy.is_some(), new.strategy.is_some()),
        ("frozen", !symbol.frozen.is_empty(), !new.frozen.is_empty()),
        ("memo", symbol.memo, new.memo),
    ];
    let of_notation = [
        ("prec", notation.prec.is_some(), new.notation.prec.is_some()),
        ("gather", notation.gather.is_some(), new.notation.gather.is_some()),
        ("format", notation.format.is_some(), new.notation.format.is_some()),
    ];
    let differs = |(_, earlier, later): &&(&str, bool, bool)| earlier != later;
    let serious = of_meaning.iter().find(differs);
    let &(attribute, earlier, _) = serious.or_else(|| of_notation.iter().find(differs))?;
    let (has, other) = if earlier { ("lacks", "has") } else { ("has", "lacks") };
    let message =
        format!("a declaration of `{}` {has} `{attribute}`, which an earlier one {other}", symbol.name);
    let diagnostic = if serious.is_some() { Diagnostic::error } else { Diagnostic::warning };
    Some(diagnostic(message, operator.span).with_note(
        "declarations with the same name and kinds are one operator: write `[ditto]` to repeat its attributes, \
         or give one of them another name",
    ))
}
