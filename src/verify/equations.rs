//! What the checks need to know of a module's equations, read off their text.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::deep;
use crate::slice::Mode;
use crate::term::{Store, Term};
use crate::theory::{
    Condition, Expr, Module, Signature, Statement, StatementId, StatementKind, SymbolId, Variable,
};

/// A term that shares its subterms can be far larger as a tree than in memory.
const MOST_VISITED: usize = 10_000;

#[derive(Default)]
pub(super) struct EquationFacts {
    /// The equations that match two entries with one key, as `(K |-> V, K |-> W, M)[K] = undefined` does.
    for_repeated_keys: FxHashSet<StatementId>,
    /// The operators of those maps, each with that of its entries.
    maps: FxHashSet<(SymbolId, SymbolId)>,
    /// The operators that are declared to be constructors, or that a pattern looks for in a normal form.
    data: FxHashSet<SymbolId>,
    /// The operators that have an equation `S ; S = S`.
    sets: FxHashSet<SymbolId>,
    /// The equations in the order in which they are tried, by the symbols that they apply at.
    by_symbol: FxHashMap<SymbolId, Vec<StatementId>>,
}

impl EquationFacts {
    pub(super) fn new(module: &Module) -> Self {
        let (signature, mut facts) = (&*module.signature, Self::default());
        let constructors = signature.symbols().filter(|(_, it)| it.declarations.iter().any(|it| it.ctor));
        facts.data.extend(constructors.map(|(symbol, _)| symbol));
        for (id, statement) in module.executable() {
            let is_equation = matches!(statement.kind, StatementKind::Equation(_));
            let in_conditions =
                statement.conditions.iter().filter_map(Condition::pattern).flat_map(Expr::subterms);
            let patterns = statement.lhs.subterms().skip(usize::from(is_equation)).chain(in_conditions);
            facts.data.extend(patterns.map(|pattern| pattern.symbol(signature)));
            let mut arguments = statement.lhs.arguments().iter().filter(|_| is_equation);
            if let Some(map) = arguments.find_map(|argument| map_with_a_repeated_key(signature, argument)) {
                facts.for_repeated_keys.insert(id);
                facts.maps.insert(map);
            }
            facts.sets.extend(idempotent_operator(signature, statement).filter(|_| is_equation));
            for top in statement.lhs.tops(signature).into_iter().filter(|_| is_equation) {
                facts.by_symbol.entry(top).or_default().push(id);
            }
        }
        facts
            .by_symbol
            .values_mut()
            .for_each(|equations| equations.sort_by_key(|&id| module.statement(id).owise));
        facts
    }

    pub(super) fn is_set(&self, symbol: SymbolId) -> bool {
        self.sets.contains(&symbol)
    }

    pub(super) fn has_sets(&self) -> bool {
        !self.sets.is_empty()
    }

    /// The equations that are tried at `symbol` before this one, and whose failure a slice in this mode answers for.
    pub(super) fn tried_before(
        &self,
        module: &Module,
        id: StatementId,
        symbol: SymbolId,
        mode: Mode,
    ) -> Vec<StatementId> {
        let (signature, applied) = (&*module.signature, module.statement(id));
        let axioms = signature.symbol(symbol).axioms;
        // Equations on a collection may take different parts of it, and then both apply, in either order.
        let counts_order = applied.owise || (mode != Mode::Paper && !axioms.assoc && !axioms.iter);
        let equations = self.by_symbol.get(&symbol).filter(|all| counts_order && all.contains(&id));
        let earlier = equations.into_iter().flatten().copied().take_while(|&other| other != id);
        let competes = |&other: &StatementId| {
            let earlier = module.statement(other);
            let is_assumed = mode == Mode::Data && !earlier.conditions.is_empty();
            let may_apply = applied.owise || !clash(signature, &earlier.lhs, &applied.lhs);
            may_apply && !is_assumed && !self.is_for_a_repeated_key(other)
        };
        earlier.filter(competes).collect()
    }

    /// A slice takes a map to hold each key once, so it does not depend on the failure of such an equation.
    pub(super) fn is_for_a_repeated_key(&self, equation: StatementId) -> bool {
        self.for_repeated_keys.contains(&equation)
    }

    /// Whether some map in a canonical term holds a key twice.
    pub(super) fn repeats_a_key(&self, store: &Store, term: Term) -> bool {
        let mut pending = Vec::from_iter((!self.maps.is_empty()).then_some(term));
        for _ in 0..MOST_VISITED {
            let Some(term) = pending.pop() else { break };
            let first = pending.len();
            pending.extend(store.arguments(term));
            // Entries are sorted by their keys.
            let share_a_key = |pair: &[Term]| {
                pair.iter().all(|&entry| self.maps.contains(&(store.symbol(term), store.symbol(entry))))
                    && store.equal(store.argument(pair[0], 0), store.argument(pair[1], 0))
            };
            if pending[first..].windows(2).any(share_a_key) {
                return true;
            }
        }
        false
    }

    /// Whether a slice answers for what the engine does with a statement, whatever its holes hold. It does not
    /// answer for an equation:
    ///
    /// - between data, as `crashed(N) to(N, M) = crashed(N)`, which a filling may set off. `S ; S = S` is fine;
    /// - that chooses, as `pick(N ; S) = N`;
    /// - that may lose its sort, as `pred(N) = N - 1`;
    /// - that is also tried before its arguments are reduced, as under `strat (0 1 0)`.
    pub(super) fn is_predictable(&self, module: &Module, id: StatementId) -> bool {
        let (signature, statement) = (&*module.signature, module.statement(id));
        let StatementKind::Equation(rhs) = &statement.kind else { return true };
        if idempotent_operator(signature, statement).is_some() {
            return true;
        }
        let is_function = |top: SymbolId| {
            let symbol = signature.symbol(top);
            let tries = symbol.strategy.iter().flatten().filter(|&&step| step == 0).count();
            !self.data.contains(&top) && !symbol.axioms.assoc && tries <= 1
        };
        statement.lhs.tops(signature).into_iter().all(is_function)
            && signature.sorts.leq(rhs.sort(signature), statement.lhs.sort(signature))
            && self.has_one_result(signature, statement, rhs)
    }

    /// Whether all the ways to match give the same values to the variables of the right-hand side.
    fn has_one_result(&self, signature: &Signature, statement: &Statement, rhs: &Expr) -> bool {
        let mut fixed = FxHashSet::default();
        loop {
            let known = fixed.len();
            self.fix_variables(signature, &statement.lhs, &mut fixed);
            for condition in &statement.conditions {
                if let Condition::Match { pattern, subject } = condition
                    && is_fixed(subject, &fixed)
                {
                    self.fix_variables(signature, pattern, &mut fixed);
                }
            }
            if fixed.len() == known {
                return is_fixed(rhs, &fixed);
            }
        }
    }

    /// Adds the variables that have one value only, given the term that `pattern` matches and those that are fixed.
    fn fix_variables<'a>(
        &self,
        signature: &Signature,
        pattern: &'a Expr,
        fixed: &mut FxHashSet<&'a Variable>,
    ) {
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            if let Expr::Variable(variable) = pattern {
                fixed.insert(variable);
            }
            let symbol = pattern.symbol(signature);
            let axioms = signature.symbol(symbol).axioms;
            let has_one_place = |part: &&Expr| match part {
                _ if is_fixed(part, fixed) => true,
                Expr::Apply(entry, fields) if self.maps.contains(&(symbol, *entry)) => {
                    is_fixed(&fields[0], fixed)
                }
                _ => false,
            };
            let (placed, others): (Vec<&Expr>, Vec<&Expr>) =
                pattern.arguments().iter().partition(has_one_place);
            let takes_many = |part: &&&Expr| match part {
                Expr::Variable(variable) => {
                    signature.may_have_sort(symbol, variable.sort, true)
                        || part.may_match_identity(signature, symbol)
                }
                _ => signature.symbol(part.symbol(signature)).axioms.can_collapse(),
            };
            let choices = match axioms {
                _ if axioms.assoc && !axioms.comm => others.iter().filter(takes_many).count(),
                _ if axioms.comm || axioms.can_collapse() => others.len(),
                _ => 0,
            };
            pending.extend(placed.into_iter().chain(others.into_iter().filter(|_| choices <= 1)));
        }
    }
}

/// Whether it is an equation for one of `shown`, the operators that a slice shows over a hole in a normal form. The
/// slice `f(•)` says where the `f` came from, and not why it did not reduce.
pub(super) fn may_reduce_a_stuck_call(module: &Module, id: StatementId, shown: &FxHashSet<SymbolId>) -> bool {
    let (signature, statement) = (&*module.signature, module.statement(id));
    matches!(statement.kind, StatementKind::Equation(_))
        && idempotent_operator(signature, statement).is_none()
        && statement.lhs.tops(signature).iter().any(|top| shown.contains(top))
}

/// Whether two patterns have different free operators at one position. It only spares the matcher work.
fn clash(signature: &Signature, left: &Expr, right: &Expr) -> bool {
    let (Expr::Apply(ours, these), Expr::Apply(theirs, those)) = (left, right) else { return false };
    [ours, theirs].iter().all(|&&symbol| signature.symbol(symbol).axioms.is_free())
        && (ours != theirs
            || these.iter().zip(those.iter()).any(|(left, right)| deep(|| clash(signature, left, right))))
}

fn is_fixed(expr: &Expr, fixed: &FxHashSet<&Variable>) -> bool {
    expr.variables().all(|variable| fixed.contains(variable))
}

/// The operator `;` of an equation `S ; S = S` over a multiset.
fn idempotent_operator(signature: &Signature, statement: &Statement) -> Option<SymbolId> {
    let Expr::Apply(symbol, parts) = &statement.lhs else { return None };
    let axioms = signature.symbol(*symbol).axioms;
    let is_idempotence = matches!(&parts[..], [one @ Expr::Variable(_), other] if one == other && statement.rhs() == Some(one));
    (axioms.assoc && axioms.comm && is_idempotence && statement.conditions.is_empty()).then_some(*symbol)
}

/// The operators of the map and of its entries, if the pattern is like `(K |-> V, K |-> W, M)`.
fn map_with_a_repeated_key(signature: &Signature, pattern: &Expr) -> Option<(SymbolId, SymbolId)> {
    let Expr::Apply(map, parts) = pattern else { return None };
    let entries: Vec<&Expr> = parts.iter().filter(|part| !matches!(part, Expr::Variable(_))).collect();
    let [Expr::Apply(entry, one), Expr::Apply(same, other)] = entries[..] else { return None };
    let ([key @ Expr::Variable(_), Expr::Variable(value)], [other_key, Expr::Variable(other_value)]) =
        (&one[..], &other[..])
    else {
        return None;
    };
    let is_map =
        signature.symbol(*map).axioms.comm && entry == same && signature.symbol(*entry).axioms.is_free();
    (is_map && key == other_key && value != other_value).then_some((*map, *entry))
}
