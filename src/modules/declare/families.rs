//! The built-in types of a module: which copies of them can stand together, and what each needs.

use crate::base::{Diagnostic, Span};
use crate::theory::{Builtin, KindId, Role, Sorts, Symbol, home_of_numbers};

/// Settles which constants are the truth values, and gives their kind: the one that comparisons answer in.
///
/// Any further copy becomes plain data. Where BOOL was redefined, comparisons answer with its `true` and `false`.
pub(super) fn settle_truth(symbols: &mut [&mut Symbol]) -> Option<KindId> {
    let kind_of =
        |builtin| symbols.iter().find(|symbol| symbol.builtin == Some(builtin)).map(|symbol| symbol.range);
    let truth = kind_of(Builtin::Less).or_else(|| kind_of(Builtin::True))?;
    for (value, name) in [(Builtin::True, "true"), (Builtin::False, "false")] {
        let marked = symbols.iter().position(|symbol| symbol.builtin == Some(value) && symbol.range == truth);
        let is_named =
            |symbol: &&mut Symbol| *symbol.name == *name && symbol.arity() == 0 && symbol.range == truth;
        let chosen = marked.or_else(|| symbols.iter().position(is_named))?;
        symbols
            .iter_mut()
            .filter(|symbol| symbol.builtin == Some(value))
            .for_each(|copy| copy.builtin = None);
        symbols[chosen].builtin = Some(value);
    }
    Some(truth)
}

/// What the model checker reads, with the name that it has in LTL or SATISFACTION, and its arity.
const TEMPORAL: [(Builtin, &str, usize); 9] = [
    (Builtin::LtlTrue, "True", 0),
    (Builtin::LtlFalse, "False", 0),
    (Builtin::LtlNot, "~_", 1),
    (Builtin::LtlAnd, "_/\\_", 2),
    (Builtin::LtlOr, "_\\/_", 2),
    (Builtin::LtlNext, "O_", 1),
    (Builtin::LtlUntil, "_U_", 2),
    (Builtin::LtlRelease, "_R_", 2),
    (Builtin::Satisfies, "_|=_", 2),
];

/// People paste their own copies of LTL and SATISFACTION, whose operators are then found by name.
pub(super) fn settle_temporal(symbols: &mut [Symbol], span: Span) -> Result<(), Diagnostic> {
    let reader = |builtin| symbols.iter().find(|symbol| symbol.builtin == Some(builtin));
    let checks_models = reader(Builtin::ModelCheck).is_some();
    let reader = reader(Builtin::ModelCheck).or_else(|| reader(Builtin::LtlSolve));
    let Some(&formula) = reader.and_then(|symbol| symbol.domain.last()) else { return Ok(()) };
    for (builtin, name, arity) in TEMPORAL {
        let is_needed = checks_models || builtin != Builtin::Satisfies;
        if !is_needed || symbols.iter().any(|symbol| symbol.builtin == Some(builtin)) {
            continue;
        }
        let fits = |symbol: &&mut Symbol| {
            *symbol.name == *name
                && symbol.arity() == arity
                && *symbol.domain.last().unwrap_or(&symbol.range) == formula
        };
        let missing = || Diagnostic::error(format!("the model checker needs the operator `{name}`"), span);
        symbols.iter_mut().find(fits).ok_or_else(missing)?.builtin = Some(builtin);
    }
    Ok(())
}

/// A redefined module of the prelude may have taken away what built-in operators answer with.
pub(super) fn check_complete(symbols: &[Symbol], span: Span) -> Result<(), Diagnostic> {
    let has = |builtin| symbols.iter().any(|symbol| symbol.builtin == Some(builtin));
    let has_role = |role| symbols.iter().any(|symbol| symbol.role == role);
    let has_qids = symbols.iter().any(|symbol| symbol.role == Role::Qids && symbol.numerals().is_none());
    let needs_naturals =
        [Builtin::Minus, Builtin::Length, Builtin::Random, Builtin::Counter].into_iter().any(has);
    let needs = [
        ("BOOL", has(Builtin::Less), has(Builtin::True) && has(Builtin::False)),
        ("NAT", needs_naturals, has(Builtin::Successor)),
        ("INT", has(Builtin::Fraction), has(Builtin::Minus)),
        ("RAT", has(Builtin::Decimal), has(Builtin::Fraction)),
        ("FLOAT", has(Builtin::Decimal), has_role(Role::Floats)),
        ("STRING", has(Builtin::Decimal) || has_qids, has_role(Role::Strings)),
    ];
    match needs.into_iter().find(|&(_, is_needed, is_there)| is_needed && !is_there) {
        Some((module, ..)) => {
            Err(Diagnostic::error(format!("built-in operators need the original {module}"), span))
        }
        None => Ok(()),
    }
}

/// Refuses a second copy of the built-in types that the engine has only one of.
pub(super) fn check_copies(
    symbols: &[Symbol],
    truth: Option<KindId>,
    sorts: &Sorts,
    span: Span,
) -> Result<(), Diagnostic> {
    let floats = symbols.iter().find(|symbol| symbol.role == Role::Floats).map(|symbol| symbol.range);
    let numbers = home_of_numbers(symbols);
    for symbol in symbols {
        let (what, home) = match (symbol.role, symbol.builtin) {
            (Role::Floats, _) => ("floats", floats),
            (_, Some(Builtin::Less)) => ("Booleans", truth),
            (_, Some(Builtin::Fraction)) => ("rationals", numbers),
            (_, Some(Builtin::Counter)) => ("numbers beside `counter`", numbers),
            _ => continue,
        };
        if let Some(home) = home.filter(|&home| home != symbol.range) {
            let [first, second] = [home, symbol.range].map(|kind| sorts.kind_name(kind));
            let message =
                format!("two copies of the built-in {what} are not supported, in `{first}` and `{second}`");
            return Err(Diagnostic::error(message, span)
                .with_note("rename their sorts in the same way in every import, or in none"));
        }
    }
    Ok(())
}

/// Gives a constructor of numbers the declarations of its synonyms, whose terms become its own.
pub(super) fn merge_synonyms(symbols: &mut [Symbol]) {
    for later in 0..symbols.len() {
        let (earlier, rest) = symbols.split_at_mut(later);
        let synonym = &mut rest[0];
        let is_original =
            |symbol: &&mut Symbol| (symbol.builtin, symbol.range) == (synonym.builtin, synonym.range);
        if synonym.builtin.is_some_and(Builtin::makes_numbers)
            && let Some(original) = earlier.iter_mut().find(is_original)
        {
            original.declarations.extend_from_slice(&synonym.declarations);
            synonym.declarations.iter_mut().for_each(|declaration| declaration.ctor = false);
        }
    }
}
