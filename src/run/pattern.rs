//! Patterns that the user gives in a flag. They may have holes, and an object in them may leave attributes out.

use crate::base::{Diagnostic, Span, deep};
use crate::mixfix::ParsedCriterion;
use crate::modules::FlatModule;
use crate::syntax::Token;
use crate::theory::{Expr, Role, Signature, Symbol, SymbolId, Variable};

/// Whether an operator makes objects from a name, a class and attributes. Older models declare their own, unmarked.
pub(crate) fn makes_objects(operator: &Symbol) -> bool {
    operator.arity() == 3 && (operator.role == Role::Object || &*operator.name == "<_:_|_>")
}

/// Each way in which a pattern with holes parses, with its objects completed.
pub(crate) fn pattern_readings(
    flat_module: &FlatModule,
    tokens: &[Token],
    span: Span,
) -> Result<Vec<ParsedCriterion>, Diagnostic> {
    let readings = flat_module.parser().criterion(tokens, span)?;
    let complete = |reading: ParsedCriterion| {
        let mut holes = [reading.observed, reading.ignored];
        let pattern = complete(&reading.pattern, &flat_module.module.signature, &mut holes);
        let [observed, ignored] = holes;
        ParsedCriterion { pattern, observed, ignored }
    };
    Ok(readings.into_iter().map(complete).collect())
}

/// For a pattern with no holes.
pub(super) fn objects_completed(pattern: &Expr, signature: &Signature) -> Expr {
    complete(pattern, signature, &mut Default::default())
}

/// As in the rules of an object module, `< t : Tank | litres : ? >` comes to match any further attributes, and objects of
/// any subclass. The new variables join the `holes` that are observed and those that are ignored.
fn complete(pattern: &Expr, signature: &Signature, holes: &mut [Vec<Variable>; 2]) -> Expr {
    let mut parts: Vec<Expr> =
        pattern.arguments().iter().map(|part| deep(|| complete(part, signature, holes))).collect();
    let symbol = match pattern {
        Expr::Variable(_) | Expr::Literal(_) => return pattern.clone(),
        Expr::Iter(symbol, count, _) => return Expr::Iter(*symbol, count.clone(), parts.into()),
        Expr::Apply(symbol, _) => *symbol,
    };
    if let Some(union) = attribute_union(signature, symbol) {
        let (sorts, number) = (&signature.sorts, holes[0].len() + holes[1].len() + 1);
        let attributes = if parts[2].symbol(signature) == union { parts[2].arguments() } else { &parts[2..] };
        let takes_the_rest = |part: &Expr| matches!(part, Expr::Variable(own) if sorts.is_error(own.sort) || signature.may_have_sort(union, own.sort, false));
        if !attributes.iter().any(takes_the_rest) {
            let rest = Variable {
                name: format!("_{number}").into(),
                sort: sorts.error_sort(signature.symbol(union).range),
            };
            parts[2] = Expr::apply(signature, union, vec![parts[2].clone(), Expr::Variable(rest.clone())]);
            holes[1].push(rest);
        }
        // A class is a constant with a sort of the same name, and a subclass has a subsort.
        let (sort, name) = (parts[1].sort(signature), &signature.symbol(parts[1].symbol(signature)).name);
        let has_subclass =
            || sorts.of_kind(sorts.kind(sort)).any(|other| other != sort && sorts.leq(other, sort));
        if matches!(parts[1], Expr::Apply(..)) && name == sorts.name(sort) && has_subclass() {
            let class = Variable { name: format!("{name}{number}").into(), sort };
            parts[1] = Expr::Variable(class.clone());
            holes[0].push(class);
        }
    }
    Expr::apply(signature, symbol, parts)
}

fn attribute_union(signature: &Signature, object: SymbolId) -> Option<SymbolId> {
    let attributes = Some(signature.symbol(object)).filter(|operator| makes_objects(operator))?.domain[2];
    let joins = |other: &Symbol| {
        other.range == attributes && other.axioms.assoc && other.axioms.comm && other.identity.is_some()
    };
    signature.symbols().find(|(_, other)| joins(other)).map(|(id, _)| id)
}
