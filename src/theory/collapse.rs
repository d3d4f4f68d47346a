//! What a pattern can match modulo identity and idempotence, where its own top symbol may vanish.

use indexmap::IndexSet;

use super::{Expr, Literal, Role, Signature, SymbolId};
use crate::base::deep;

impl Expr {
    /// Whether, as a pattern, it might match the identity of `symbol`.
    pub(crate) fn may_match_identity(&self, signature: &Signature, symbol: SymbolId) -> bool {
        let Some(identity) = &signature.symbol(symbol).identity else { return false };
        match self {
            Expr::Variable(variable) => signature.sorts.leq(identity.sort(signature), variable.sort),
            _ if self.is_ground() => self == identity,
            _ => self.tops(signature).contains(&identity.symbol(signature)),
        }
    }

    /// The arguments that, as a pattern, it might shrink to.
    pub(crate) fn collapses(&self, signature: &Signature) -> Vec<&Expr> {
        let Expr::Apply(symbol, arguments) = self else { return Vec::new() };
        let axioms = signature.symbol(*symbol).axioms;
        if axioms.idem {
            return arguments.iter().collect();
        }
        if !axioms.can_collapse() {
            return Vec::new();
        }
        let vanishing: Vec<bool> =
            arguments.iter().map(|a| a.may_match_identity(signature, *symbol)).collect();
        let staying = vanishing.iter().filter(|&&vanishes| !vanishes).count();
        let survives = |at: usize| {
            staying == usize::from(!vanishing[at])
                && (at == 0 || axioms.left_identity)
                && (at + 1 == arguments.len() || axioms.right_identity)
        };
        arguments.iter().enumerate().filter(|&(at, _)| survives(at)).map(|(_, argument)| argument).collect()
    }

    /// Every symbol that might top a term that it matches.
    pub(crate) fn tops(&self, signature: &Signature) -> IndexSet<SymbolId> {
        if let Expr::Variable(variable) = self {
            let kind = signature.sorts.kind(variable.sort);
            let fits = |role| !matches!(role, Role::Variables(sort) if signature.sorts.is_error(sort));
            let of_kind = signature.symbols().filter(|(_, symbol)| symbol.range == kind);
            let fitting =
                of_kind.filter(|(_, symbol)| fits(symbol.role) || signature.sorts.is_error(variable.sort));
            return fitting.map(|(id, _)| id).collect();
        }
        let mut tops = IndexSet::from([self.symbol(signature)]);
        self.collapses(signature)
            .into_iter()
            .for_each(|argument| tops.extend(deep(|| argument.tops(signature))));
        tops
    }

    /// Whether, as a pattern, it might match an integer or a fraction topped by `symbol`.
    pub(crate) fn may_match_number(&self, signature: &Signature, symbol: SymbolId) -> bool {
        let known = signature.known;
        let is_number = |top| [known.zero, known.successor, known.minus].contains(&Some(top));
        match self {
            Expr::Variable(variable) => signature.sorts.kind(variable.sort) == signature.symbol(symbol).range,
            Expr::Literal(Literal::Int(_)) => self.symbol(signature) == symbol,
            Expr::Apply(top, parts)
                if Some(*top) == known.fraction && Some(parts[0].symbol(signature)) == known.zero =>
            {
                false
            }
            _ if self.symbol(signature) == symbol => self.subterms().skip(1).all(|subterm| {
                let top = subterm.symbol(signature);
                matches!(subterm, Expr::Variable(_))
                    || is_number(top)
                    || signature.symbol(top).axioms.can_collapse()
            }),
            _ => {
                self.collapses(signature).iter().any(|part| deep(|| part.may_match_number(signature, symbol)))
            }
        }
    }
}
