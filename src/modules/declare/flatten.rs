//! Builds one signature from the declarations of a module and of all that it imports.
//!
//! Sorts and operators arrive in Maude's order, imports first, since that order decides how terms print.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::families;
use super::overloads::SymbolTable;
use crate::base::{Diagnostic, Span};
use crate::modules::algebra::morphism::{Morphism, Translation};
use crate::modules::declarations::{Declarations, DeclaredOperator, Name};
use crate::modules::import_module::ImportModule;
use crate::theory::{Builtin, Declaration, KindId, OrderError, Signature, SortId, Sorts, Symbol, SymbolId};

/// The signature of a module with these imports and declarations, with the identities of the imports.
///
/// What leaves no signature at all is the error; lesser problems go to `problems`. `span` is the module's.
pub(in crate::modules) fn signature(
    sorts: Sorts,
    imported: &[&ImportModule],
    own: &Declarations,
    span: Span,
    problems: &mut Vec<Diagnostic>,
) -> Result<Signature, Diagnostic> {
    let operators = || parts(imported, own).flat_map(|part| &part.operators);
    let room = operators()
        .map(|operator| if operator.is_polymorphic() { sorts.kinds().len() } else { 1 })
        .sum::<usize>();
    let mut table = SymbolTable::new(&sorts, room.min(SymbolId::LIMIT));
    let truth = declare_all(&mut table, operators(), &sorts);
    let (mut symbols, clashes) = table.finish();
    let own_places: FxHashSet<Span> = own.operators.iter().map(|operator| operator.span).collect();
    let imports_are_sound = imported.iter().all(|module| module.fault.is_none());
    for clash in clashes {
        if clash.span.is_some_and(|place| own_places.contains(&place)) {
            problems.push(clash);
        } else if clash.is_error() && imports_are_sound {
            let message = format!("the imports do not fit together: {}", clash.message);
            problems.push(Diagnostic { message, span: Some(span), ..clash });
        }
    }
    symbols.extend(sort_tests(&symbols, &sorts));
    families::merge_synonyms(&mut symbols);
    families::check_copies(&symbols, truth, &sorts, span)?;
    families::settle_temporal(&mut symbols, span)?;
    families::check_complete(&symbols, span)?;
    let mut signature = Signature::new(sorts, symbols).ok_or_else(|| {
        Diagnostic::error("this module has too many operators", span)
            .with_note(format!("with its imports, a module may have about {}", SymbolId::LIMIT))
    })?;
    imported.iter().for_each(|module| import_identities(module, &mut signature));
    Ok(signature)
}

/// Declares the operators, a polymorphic one at every kind, and gives the kind of the truth values.
fn declare_all<'a>(
    table: &mut SymbolTable,
    operators: impl Iterator<Item = &'a DeclaredOperator>,
    sorts: &Sorts,
) -> Option<KindId> {
    let (polymorphic, plain): (Vec<_>, Vec<_>) = operators.partition(|operator| operator.is_polymorphic());
    plain.into_iter().for_each(|operator| table.declare(operator, None));
    let truth = families::settle_truth(&mut table.symbols_mut().collect::<Vec<_>>());
    // Maude makes these on demand, so they come after all others in its order.
    for operator in polymorphic {
        // A further copy of BOOL brings its own `==` and `if`, which the engine could not run.
        let serves_truth = match operator.attributes.builtin {
            Some(Builtin::IfThenElse) => operator.domain[0].kind(sorts) == truth,
            Some(Builtin::Descent(_)) | None => true,
            Some(_) => operator.range.kind(sorts) == truth,
        };
        if serves_truth {
            sorts.kinds().for_each(|kind| table.declare(operator, Some(kind)));
        }
    }
    truth
}

fn import_identities(module: &ImportModule, signature: &mut Signature) {
    let unchanged = Morphism::default();
    for (symbol, identity) in &module.identities {
        let translation = Translation::new(&module.signature, &unchanged, signature);
        if let Some((symbol, identity)) = translation.symbol(*symbol).zip(translation.expr(identity))
            && signature.symbol(symbol).identity.is_none()
        {
            signature.set_identity(symbol, identity);
        }
    }
}

fn parts<'a>(imported: &[&'a ImportModule], own: &'a Declarations) -> impl Iterator<Item = &'a Declarations> {
    imported.iter().map(|module| &module.declarations).chain([own])
}

/// The sorts of a module with these imports and declarations.
pub(in crate::modules) fn sorts(
    imported: &[&ImportModule],
    own: &Declarations,
    span: Span,
) -> Result<Sorts, Diagnostic> {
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

/// `_:: S` for each sort, where there are truth values to answer with.
fn sort_tests(symbols: &[Symbol], sorts: &Sorts) -> Vec<Symbol> {
    let Some(truth) = symbols.iter().find(|symbol| symbol.builtin == Some(Builtin::True)) else {
        return Vec::new();
    };
    let test = |sort: SortId| {
        let domain = vec![sorts.error_sort(sorts.kind(sort))];
        let declaration = Declaration { domain, range: truth.declarations[0].range, ctor: false, span: None };
        let name = sorts.test_name(sort);
        Symbol { builtin: Some(Builtin::SortTest(sort)), ..Symbol::new(name, declaration, sorts) }
    };
    sorts.all().filter(|&sort| !sorts.is_error(sort)).map(test).collect()
}
