//! The built-in types of a module: the engine counts on exactly one family of constructors for each that it uses.

use crate::syntax::{Diagnostic, Span};
use crate::theory::{Builtin, KindId, Role, Sorts, Symbol};

/// Settles which constants are the truth values, and gives their kind.
///
/// Any further copy becomes plain data. Where BOOL was redefined, comparisons answer with its `true` and `false`.
pub(super) fn settle_truth(symbols: &mut [&mut Symbol]) -> Option<KindId> {
    let kind_of =
        |builtin| symbols.iter().find(|symbol| symbol.builtin == Some(builtin)).map(|symbol| symbol.range);
    let truth = kind_of(Builtin::True).or_else(|| kind_of(Builtin::Less))?;
    for (value, name) in [(Builtin::True, "true"), (Builtin::False, "false")] {
        let marked = symbols.iter().position(|symbol| symbol.builtin == Some(value));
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
    let needs_naturals =
        [Builtin::Minus, Builtin::Length, Builtin::Random, Builtin::Counter].into_iter().any(has);
    let needs = [
        ("BOOL", has(Builtin::Less), has(Builtin::True) && has(Builtin::False)),
        ("NAT", needs_naturals, has(Builtin::Successor)),
        ("INT", has(Builtin::Fraction), has(Builtin::Minus)),
        ("RAT", has(Builtin::Decimal), has(Builtin::Fraction)),
        ("FLOAT", has(Builtin::Decimal), has_role(Role::Floats)),
        ("STRING", has(Builtin::Decimal) || has_role(Role::Qids), has_role(Role::Strings)),
    ];
    match needs.into_iter().find(|&(_, is_needed, is_there)| is_needed && !is_there) {
        Some((module, ..)) => {
            Err(Diagnostic::error(format!("built-in operators need the original {module}"), span))
        }
        None => Ok(()),
    }
}

/// A literal or a built-in result must have one meaning, so renamed copies of a built-in type cannot meet.
pub(super) fn check_single(
    symbols: &[Symbol],
    truth: Option<KindId>,
    sorts: &Sorts,
    span: Span,
) -> Result<(), Diagnostic> {
    let family = |symbol: &Symbol| match (symbol.role, symbol.builtin) {
        (Role::Strings, _) => Some("strings"),
        (Role::Floats, _) => Some("floats"),
        (_, Some(Builtin::Successor)) => Some("natural numbers"),
        (_, Some(Builtin::Minus)) => Some("integers"),
        (_, Some(Builtin::Fraction)) => Some("rationals"),
        _ => None,
    };
    let two_copies = |of: &str, first: KindId, second: KindId| {
        let name = |kind| sorts.name(sorts.error_sort(kind));
        let place = if first == second {
            String::new()
        } else {
            format!(", in `{}` and `{}`", name(first), name(second))
        };
        Diagnostic::error(format!("two copies of the built-in {of} are not supported{place}"), span)
            .with_note("rename their sorts and constructors in the same way in every import, or in none")
    };
    let mut seen: Vec<(&str, KindId)> = Vec::new();
    for symbol in symbols {
        if let Some(truth) = truth
            && symbol.builtin == Some(Builtin::Less)
            && symbol.range != truth
        {
            return Err(two_copies("Booleans", truth, symbol.range));
        }
        let Some(of) = family(symbol) else { continue };
        if let Some(&(_, first)) = seen.iter().find(|(other, _)| *other == of) {
            return Err(two_copies(of, first, symbol.range));
        }
        seen.push((of, symbol.range));
    }
    Ok(())
}
