//! Builds one signature from the declarations of a module and of all that it imports.
//!
//! Sorts and operators arrive in Maude's order, imports first, since that order decides how terms print.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::families;
use super::morphism::{Morphism, Translation};
use super::unit::{Attributes, Declarations, Name, Operator, Type, Unit};
use crate::syntax::{Diagnostic, Severity, Span};
use crate::theory::sorts::OrderError;
use crate::theory::{Builtin, Declaration, KindId, Signature, SortId, Sorts, Symbol, SymbolId};

/// The signature of a module with these imports and declarations, with the identities of the imports.
///
/// What leaves no signature at all is the error; lesser problems go to `problems`. `span` is the module's.
pub(super) fn signature(
    sorts: Sorts,
    imported: &[&Unit],
    own: &Declarations,
    span: Span,
    problems: &mut Vec<Diagnostic>,
) -> Result<Signature, Diagnostic> {
    let mut table = SymbolTable { sorts: &sorts, symbols: IndexMap::default(), problems: Vec::new() };
    let (polymorphic, plain): (Vec<_>, Vec<_>) =
        parts(imported, own).flat_map(|part| &part.operators).partition(|operator| operator.is_polymorphic());
    plain.into_iter().for_each(|operator| table.declare(operator, KindId(0)));
    let truth = families::settle_truth(&mut table.symbols.values_mut().collect::<Vec<_>>());
    // Maude makes these on demand, so they come after all others in its order.
    for operator in polymorphic {
        let is_test = |place: &Type| place.resolve(&sorts, KindId(0)).map(|sort| sorts.kind(sort)) == truth;
        let serves_truth = match operator.attributes.builtin {
            Some(Builtin::IfThenElse) => is_test(&operator.domain[0]),
            Some(_) => is_test(&operator.range),
            None => true,
        };
        if serves_truth {
            sorts.kinds().for_each(|kind| table.declare(operator, kind));
        }
    }
    let own_places: FxHashSet<Span> = own.operators.iter().map(|operator| operator.span).collect();
    let imports_are_sound = imported.iter().all(|unit| unit.fault.is_none());
    for problem in table.problems {
        if problem.span.is_some_and(|place| own_places.contains(&place)) {
            problems.push(problem);
        } else if problem.severity == Severity::Error && imports_are_sound {
            let message = format!("the imports do not fit together: {}", problem.message);
            problems.push(Diagnostic { message, span: Some(span), ..problem });
        }
    }
    let mut symbols: Vec<Symbol> = table.symbols.into_values().collect();
    symbols.iter_mut().for_each(|symbol| join_lists(symbol, &sorts));
    symbols.extend(sort_tests(&symbols, &sorts));
    families::merge_synonyms(&mut symbols);
    families::check_copies(&symbols, truth, &sorts, span)?;
    families::settle_temporal(&mut symbols, span)?;
    families::check_complete(&symbols, span)?;
    let mut signature = Signature::new(sorts, symbols).ok_or_else(|| {
        Diagnostic::error("this module has too many operators", span)
            .with_note(format!("with its imports, a module may have about {}", SymbolId::LIMIT))
    })?;
    for unit in imported {
        for (symbol, identity) in &unit.identities {
            let morphism = Morphism::default();
            let translation = Translation::new(&unit.signature, &morphism, &signature);
            if let Some((symbol, identity)) = translation.symbol(*symbol).zip(translation.expr(identity))
                && signature.symbol(symbol).identity.is_none()
            {
                signature.set_identity(symbol, identity);
            }
        }
    }
    Ok(signature)
}

fn parts<'a>(imported: &[&'a Unit], own: &'a Declarations) -> impl Iterator<Item = &'a Declarations> {
    imported.iter().map(|unit| &unit.declarations).chain([own])
}

/// The sorts of a module with these imports and declarations.
pub(super) fn sorts(imported: &[&Unit], own: &Declarations, span: Span) -> Result<Sorts, Diagnostic> {
    let names: IndexSet<&Name, FxBuildHasher> = parts(imported, own).flat_map(|part| &part.sorts).collect();
    let (mut pairs, mut places) = (Vec::new(), Vec::new());
    for (sub, sup, place) in parts(imported, own).flat_map(|part| &part.subsorts) {
        if let Some(pair) = names.get_index_of(sub).zip(names.get_index_of(sup)) {
            pairs.push(pair);
            places.push(*place);
        }
    }
    let names: Vec<Name> = names.into_iter().cloned().collect();
    let too_many = || {
        Diagnostic::error("this module has too many sorts", span)
            .with_note(format!("with its imports, a module may have {} sorts and kinds", SortId::LIMIT - 1))
    };
    if names.len() >= SortId::LIMIT {
        return Err(too_many());
    }
    Sorts::new(&names, &pairs).map_err(|error| match error {
        OrderError::TooManySorts => too_many(),
        OrderError::Cycle => {
            // The declaration to blame is the first that leaves no order.
            let counts: Vec<usize> = (1..=pairs.len()).collect();
            let is_acyclic =
                |&count: &usize| !matches!(Sorts::new(&names, &pairs[..count]), Err(OrderError::Cycle));
            let closing = counts.partition_point(is_acyclic);
            let (sub, sup) = (&names[pairs[closing].0], &names[pairs[closing].1]);
            Diagnostic::error(format!("`{sub} < {sup}` makes a cycle of subsorts"), places[closing])
                .with_note(format!("`{sup}` is already at or below `{sub}`"))
        }
    })
}

/// What makes declarations overloads of one symbol: their name and kinds, and whether they are polymorphic.
type Family = (Name, Vec<KindId>, KindId, bool);

struct SymbolTable<'a> {
    sorts: &'a Sorts,
    symbols: IndexMap<Family, Symbol, FxBuildHasher>,
    problems: Vec<Diagnostic>,
}

impl SymbolTable<'_> {
    /// Adds a declaration, with `any` in its polymorphic places.
    fn declare(&mut self, operator: &Operator, any: KindId) {
        let sorts = self.sorts;
        let domain: Option<Vec<SortId>> =
            operator.domain.iter().map(|place| place.resolve(sorts, any)).collect();
        let Some((domain, range)) = domain.zip(operator.range.resolve(sorts, any)) else { return };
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
        }
        if !operator.is_polymorphic() {
            symbol.declarations.push(declaration);
        }
    }
}

fn new_symbol(operator: &Operator, declaration: Declaration, sorts: &Sorts) -> Symbol {
    let Attributes { axioms, notation, strategy, frozen, memo, role, builtin } = operator.attributes.clone();
    let plain = Symbol::new(operator.name.clone(), declaration.clone(), sorts);
    let mut symbol = Symbol { axioms, notation, strategy, frozen, memo, role, builtin, ..plain };
    if builtin == Some(Builtin::IfThenElse) {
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
fn disagreement(symbol: &Symbol, operator: &Operator) -> Option<Diagnostic> {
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

pub(super) fn sort_test_name(sort: SortId, sorts: &Sorts) -> Name {
    format!("_::`{}", sorts.name(sort)).into()
}

/// `_:: S` for each sort, where there are truth values to answer with.
fn sort_tests(symbols: &[Symbol], sorts: &Sorts) -> Vec<Symbol> {
    let Some(truth) = symbols.iter().find(|symbol| symbol.builtin == Some(Builtin::True)) else {
        return Vec::new();
    };
    let test = |sort: SortId| {
        let domain = vec![sorts.error_sort(sorts.kind(sort))];
        let declaration = Declaration { domain, range: truth.declarations[0].range, ctor: false, span: None };
        let name = sort_test_name(sort, sorts);
        Symbol { builtin: Some(Builtin::SortTest(sort)), ..Symbol::new(name, declaration, sorts) }
    };
    sorts.all().filter(|&sort| !sorts.is_error(sort)).map(test).collect()
}
