//! Formulas in negative normal form, shared, and simplified as they are built.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::deep;

/// Names a formula of one [`Formulas`]. Its parts have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct FormulaId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    Constant(bool),
    /// A proposition, by number, has this value.
    Is(usize, bool),
    And(FormulaId, FormulaId),
    Or(FormulaId, FormulaId),
    Next(FormulaId),
    Until(FormulaId, FormulaId),
    Release(FormulaId, FormulaId),
}

const TRUE: FormulaId = FormulaId(0);
const FALSE: FormulaId = FormulaId(1);

/// How deep [`Formulas::implies`] looks. It branches at each level, and only saves work.
const IMPLICATION_DEPTH: u32 = 4;

/// The changes to a path that leave a formula true.
#[derive(Clone, Copy)]
struct Closure {
    /// Putting steps before it, as for `<> p`.
    eventual: bool,
    /// Taking steps from its front, as for `[] p`.
    universal: bool,
}

pub(super) struct Formulas {
    nodes: IndexSet<Formula, FxBuildHasher>,
    closures: Vec<Closure>,
}

impl Formulas {
    pub(super) fn new() -> Self {
        let mut formulas = Self { nodes: IndexSet::default(), closures: Vec::new() };
        formulas.intern(Formula::Constant(true));
        formulas.intern(Formula::Constant(false));
        formulas
    }

    pub(super) fn get(&self, id: FormulaId) -> Formula {
        self.nodes[id.0 as usize]
    }

    /// Gives a formula that means the same as `formula`, and is no larger.
    pub(super) fn add(&mut self, formula: Formula) -> FormulaId {
        let implies = |a, b| self.implies(a, b, IMPLICATION_DEPTH);
        match formula {
            Formula::And(a, b) | Formula::And(b, a) if implies(a, b) => a,
            Formula::Or(a, b) | Formula::Or(b, a) if implies(a, b) => b,
            Formula::And(a, b) if self.opposite(a, b) => FALSE,
            Formula::Or(a, b) if self.opposite(a, b) => TRUE,
            // Sharing one "eventually" leaves one guess of when it starts, where each fairness condition
            // would have its own.
            Formula::And(a, b) if let (Some(a), Some(b)) = (self.lasting_goal(a), self.lasting_goal(b)) => {
                self.eventually(Formula::And(a, b))
            }
            Formula::Or(a, b) | Formula::Or(b, a)
                if let Some(a) = self.lasting_goal(a)
                    && self.closure(b).eventual =>
            {
                self.eventually(Formula::Or(a, b))
            }
            Formula::And(a, b) => self.intern(Formula::And(a.min(b), a.max(b))),
            Formula::Or(a, b) => self.intern(Formula::Or(a.min(b), a.max(b))),
            Formula::Next(a) if self.closure(a).eventual && self.closure(a).universal => a,
            Formula::Until(a, b) if self.closure(b).eventual || implies(a, b) => b,
            Formula::Release(a, b) if self.closure(b).universal || implies(b, a) => b,
            _ => self.intern(formula),
        }
    }

    /// The `p` of `<> p`, if it stays true once it is.
    fn lasting_goal(&self, id: FormulaId) -> Option<FormulaId> {
        match self.get(id) {
            Formula::Until(TRUE, goal) if self.closure(goal).universal => Some(goal),
            _ => None,
        }
    }

    fn eventually(&mut self, goal: Formula) -> FormulaId {
        let goal = deep(|| self.add(goal));
        self.add(Formula::Until(TRUE, goal))
    }

    fn opposite(&self, a: FormulaId, b: FormulaId) -> bool {
        matches!((self.get(a), self.get(b)), (Formula::Is(p, x), Formula::Is(q, y)) if p == q && x != y)
    }

    /// Whether the shapes of two formulas show that the first implies the second.
    fn implies(&self, a: FormulaId, b: FormulaId, depth: u32) -> bool {
        if a == b || a == FALSE || b == TRUE {
            return true;
        }
        let Some(depth) = depth.checked_sub(1) else { return false };
        let implies = |a, b| self.implies(a, b, depth);
        let by_both = match (self.get(a), self.get(b)) {
            (Formula::Next(a), Formula::Next(b)) => implies(a, b),
            (Formula::Until(a1, a2), Formula::Until(b1, b2))
            | (Formula::Release(a1, a2), Formula::Release(b1, b2)) => implies(a1, b1) && implies(a2, b2),
            _ => false,
        };
        by_both
            || match self.get(a) {
                Formula::And(x, y) => implies(x, b) || implies(y, b),
                Formula::Or(x, y) | Formula::Until(x, y) => implies(x, b) && implies(y, b),
                Formula::Release(_, y) => implies(y, b),
                _ => false,
            }
            || match self.get(b) {
                Formula::Or(x, y) => implies(a, x) || implies(a, y),
                Formula::And(x, y) | Formula::Release(x, y) => implies(a, x) && implies(a, y),
                Formula::Until(_, y) => implies(a, y),
                _ => false,
            }
    }

    fn closure(&self, id: FormulaId) -> Closure {
        self.closures[id.0 as usize]
    }

    fn intern(&mut self, formula: Formula) -> FormulaId {
        let (index, is_new) = self.nodes.insert_full(formula);
        if is_new {
            let of = |id| self.closure(id);
            let (eventual, universal) = match formula {
                Formula::Constant(_) => (true, true),
                Formula::Is(..) => (false, false),
                Formula::Next(a) => (of(a).eventual, of(a).universal),
                Formula::And(a, b) | Formula::Or(a, b) => {
                    (of(a).eventual && of(b).eventual, of(a).universal && of(b).universal)
                }
                Formula::Until(a, b) => (a == TRUE, a == TRUE && of(b).universal),
                Formula::Release(a, b) => (a == FALSE && of(b).eventual, a == FALSE),
            };
            self.closures.push(Closure { eventual, universal });
        }
        FormulaId(index as u32)
    }
}
