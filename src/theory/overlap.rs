//! Which equations compete for one term.
//!
//! People rely on the order of their equations. Given
//!
//! ```text
//! eq postage(Weight, 0) = 0 .
//! eq postage(Weight, Zone) = 2 * Weight .
//! ```
//!
//! the second applies only because the first does not. The engine records why the first failed, and the slicer
//! keeps that reason, but only for pairs that this file cannot tell apart. Most pairs differ in a constructor, and
//! cost nothing. The test may find an overlap where there is none, and never misses one.

use super::{
    Builtin, Condition, Expr, Literal, Module, Signature, SortId, Statement, StatementKind, SymbolId,
};
use crate::base::deep;

/// The label of the prelude's equations for a key with several entries. A map is taken to hold each key once, or
/// else each look-up would depend on every other key.
const REPEATED_KEY: &str = "$repeated-key";

impl Module {
    /// Whether the equation `first`, which is tried before `second` at some symbol, has to fail for that to apply.
    pub(crate) fn competes(&self, first: &Statement, second: &Statement) -> bool {
        let overlap = Overlap { module: self, signature: &self.signature };
        (second.owise && !first.owise)
            || (first.label.as_deref() != Some(REPEATED_KEY)
                && overlap.at_top(&first.lhs, &second.lhs)
                && !overlap.conditions_exclude(first, second))
    }
}

struct Overlap<'a> {
    module: &'a Module,
    signature: &'a Signature,
}

impl Overlap<'_> {
    /// A left-hand side may match a part of a collection or of a tower. Two equations on a collection compete only
    /// for an element that both can take: `a b = c` and `d e = f` apply in either order.
    fn at_top(&self, first: &Expr, second: &Expr) -> bool {
        let symbol = first.symbol(self.signature);
        let axioms = self.signature.symbol(symbol).axioms;
        let takes_part = |lhs: &Expr| {
            let axioms = self.signature.symbol(lhs.symbol(self.signature)).axioms;
            axioms.assoc || axioms.iter
        };
        if symbol == second.symbol(self.signature) && takes_part(first) {
            let shares = |ours: &Expr| second.arguments().iter().any(|theirs| self.patterns(ours, theirs));
            return axioms.iter || first.arguments().iter().any(shares);
        }
        self.patterns(first, second)
    }

    /// Whether one term might match both. Repeated variables are taken to be different.
    fn patterns(&self, first: &Expr, second: &Expr) -> bool {
        let shrinks = |pattern: &Expr, other| {
            pattern.collapses(self.signature).into_iter().any(|part| deep(|| self.patterns(part, other)))
        };
        deep(|| self.as_they_stand(first, second)) || shrinks(first, second) || shrinks(second, first)
    }

    fn as_they_stand(&self, first: &Expr, second: &Expr) -> bool {
        let (sorts, symbol) = (&self.signature.sorts, first.symbol(self.signature));
        match (first, second) {
            (Expr::Variable(ours), Expr::Variable(theirs)) => {
                let is_below_both = |sort| sorts.leq(sort, ours.sort) && sorts.leq(sort, theirs.sort);
                sorts.of_kind(sorts.kind(ours.sort)).any(is_below_both) || self.has_memberships_for(ours.sort)
            }
            (Expr::Variable(variable), pattern) | (pattern, Expr::Variable(variable)) => {
                let may_be_declared = match pattern.arguments() {
                    [] => sorts.leq(pattern.sort(self.signature), variable.sort),
                    _ => self.signature.may_have_sort(pattern.symbol(self.signature), variable.sort, false),
                };
                may_be_declared || sorts.is_error(variable.sort) || self.has_memberships_for(variable.sort)
            }
            _ if symbol != second.symbol(self.signature) => false,
            (Expr::Literal(ours), Expr::Literal(theirs)) => ours == theirs,
            (Expr::Apply(_, ours), Expr::Apply(_, theirs)) => self.arguments(symbol, ours, theirs),
            (Expr::Iter(_, ours, _), Expr::Iter(_, theirs, _)) if ours == theirs => {
                self.patterns(&first.arguments()[0], &second.arguments()[0])
            }
            (Expr::Literal(Literal::Int(number)), Expr::Iter(_, count, _))
            | (Expr::Iter(_, count, _), Expr::Literal(Literal::Int(number))) => {
                *number >= count.clone().into()
            }
            _ => true,
        }
    }

    fn has_memberships_for(&self, sort: SortId) -> bool {
        let sorts = &self.signature.sorts;
        self.module.statements.iter().any(|statement| match statement.kind {
            StatementKind::Membership(given) => sorts.kind(given) == sorts.kind(sort),
            _ => false,
        })
    }

    fn arguments(&self, symbol: SymbolId, ours: &[Expr], theirs: &[Expr]) -> bool {
        let axioms = self.signature.symbol(symbol).axioms;
        if !axioms.assoc {
            let agree = |swap: usize| {
                ours.iter().enumerate().all(|(at, part)| self.patterns(part, &theirs[at ^ swap]))
            };
            return agree(0) || (axioms.comm && agree(1));
        }
        let is_element = |part: &Expr| match part {
            Expr::Variable(_) => false,
            _ => {
                part.collapses(self.signature).is_empty() && !part.may_match_identity(self.signature, symbol)
            }
        };
        if axioms.comm || axioms.has_one_sided_identity() {
            // Each element that one of them asks for must be something that the other can take.
            let takes_all = |taker: &[Expr], asked: &[Expr]| {
                let mut elements = asked.iter().filter(|part| is_element(part));
                elements
                    .all(|element| taker.iter().any(|part| !is_element(part) || self.patterns(part, element)))
            };
            return takes_all(ours, theirs) && takes_all(theirs, ours);
        }
        let ends = [(ours.first(), theirs.first()), (ours.last(), theirs.last())];
        let mut ends = ends.into_iter().filter_map(|(ours, theirs)| ours.zip(theirs));
        ends.all(|(ours, theirs)| !is_element(ours) || !is_element(theirs) || self.patterns(ours, theirs))
    }

    /// Whether the two are the halves of a case distinction, as `ceq f(N) = a if N > 0` and
    /// `ceq f(N) = b if N <= 0` are. That the second applies then shows that the first does not.
    fn conditions_exclude(&self, first: &Statement, second: &Statement) -> bool {
        let has_no_choice = |pattern: &Expr| {
            let axioms = self.signature.symbol(pattern.symbol(self.signature)).axioms;
            axioms.is_free() || axioms.iter
        };
        let is_whole_match = matches!(first.lhs, Expr::Apply(..));
        let excludes = |ours| tests(second).any(|theirs| self.contradict(ours, theirs));
        first.lhs == second.lhs
            && is_whole_match
            && first.lhs.subterms().all(has_no_choice)
            && tests(first).any(excludes)
    }

    /// Whether two conditions, each a term and the constant that it equals, cannot both hold.
    fn contradict(&self, (ours, our_value): (&Expr, &Expr), (theirs, their_value): (&Expr, &Expr)) -> bool {
        if ours == theirs {
            return our_value != their_value
                && self.is_irreducible(our_value)
                && self.is_irreducible(their_value);
        }
        let builtin = |term: &Expr| self.signature.symbol(term.symbol(self.signature)).builtin;
        let (Some(one), Some(other)) = (builtin(ours), builtin(theirs)) else { return false };
        let opposites = [
            [Builtin::Equal, Builtin::NotEqual],
            [Builtin::Less, Builtin::GreaterOrEqual],
            [Builtin::Greater, Builtin::LessOrEqual],
        ];
        our_value == their_value
            && builtin(our_value) == Some(Builtin::True)
            && ours.arguments() == theirs.arguments()
            && (opposites.contains(&[one, other]) || opposites.contains(&[other, one]))
    }

    fn is_irreducible(&self, constant: &Expr) -> bool {
        let symbol = constant.symbol(self.signature);
        let mut equations =
            self.module.statements.iter().filter(|it| matches!(it.kind, StatementKind::Equation(_)));
        !equations.any(|equation| equation.lhs.tops(self.signature).contains(&symbol))
    }
}

/// The conditions that read only the left-hand side, and equate a term with a constant such as `true`.
fn tests(statement: &Statement) -> impl Iterator<Item = (&Expr, &Expr)> {
    let before_any_binding =
        statement.conditions.iter().take_while(|condition| condition.pattern().is_none());
    before_any_binding.filter_map(|condition| match condition {
        Condition::Equal(term, value @ Expr::Apply(_, arguments)) if arguments.is_empty() => {
            Some((term, value))
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use crate::modules::testing::flat_module;

    /// Whether the first of two equations has to fail for the second.
    fn compete(equations: &str) -> bool {
        let flat_module = flat_module(&format!(
            "fmod M is protecting LIST{{Nat}} . sort Bag . ops a b c d : -> Bag .
               op _;_ : Bag Bag -> Bag [assoc comm] . op g : Bag -> Bag . op f : List{{Nat}} Bag -> Nat .
               var N : Nat . vars L K : List{{Nat}} . var B : Bag . {equations}
             endfm"
        ));
        let module = &flat_module.module;
        let own = module.statements.iter().filter(|statement| statement.label.is_some());
        let [first, second] = own.collect::<Vec<_>>()[..] else { panic!("two equations are given") };
        module.competes(first, second)
    }

    #[test]
    fn equations_that_can_apply_to_one_term_compete() {
        assert!(compete("eq [x] : f(0, B) = 0 . eq [y] : f(N, a) = 1 ."));
        assert!(compete("eq [x] : f(L 3 K, B) = 0 . eq [y] : f(L, B) = 1 ."));
        assert!(compete("eq [x] : f(N L, B) = 0 . eq [y] : f(s N, B) = 1 ."));
        assert!(compete("eq [x] : f(2, B) = 0 . eq [y] : f(s N, B) = 1 ."));
        assert!(compete("ceq [x] : f(N, B) = 0 if N > 1 . ceq [y] : f(N, B) = 1 if N > 0 ."));
        assert!(compete("eq [x] : a ; b = c . eq [y] : a ; d = c ."));
        assert!(compete("eq [x] : f(0, B) = 0 . eq [y] : f(1, B) = 1 [owise] ."));
    }

    #[test]
    fn disjoint_equations_do_not() {
        assert!(!compete("eq [x] : f(0, B) = 0 . eq [y] : f(s N, B) = 1 ."));
        assert!(!compete("eq [x] : f(nil, B) = 0 . eq [y] : f(N L, B) = 1 ."));
        assert!(!compete("eq [x] : f(0 L, B) = 0 . eq [y] : f(s N L, B) = 1 ."));
        assert!(!compete("eq [x] : f(L, g(B)) = 0 . eq [y] : f(L, a ; B) = 1 ."));
        assert!(!compete("ceq [x] : f(N, B) = 0 if N > 1 . ceq [y] : f(N, B) = 1 if N <= 1 ."));
        assert!(!compete("eq [x] : a ; b = c . eq [y] : c ; d = a ."));
    }
}
