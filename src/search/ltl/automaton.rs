//! The Büchi automaton of a formula, built only as far as a run visits it.
//!
//! A state is a set of formulas that must hold from now on. A move may *put off* some until-formulas, and a
//! cycle accepts if no formula is put off by all of its moves: generalized acceptance, on transitions.
//!
//! Moves are worked out for the actual values of the propositions, and kept in a decision tree for each
//! state. So a proposition is evaluated only where it matters, and ten fairness conditions make one move
//! where a table over all values would have 1,024.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::formula::{Formula, FormulaId, Formulas};
use crate::base::deep;

/// Sorted, without repeats.
type Set = Vec<FormulaId>;

/// Names a state. The first is [`Automaton::START`].
pub(super) type Obligations = u32;

/// Names a set of pending eventualities: until-formulas whose second half has been put off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Eventualities(u32);

impl Eventualities {
    pub(super) const NONE: Self = Self(0);
    /// What a cycle of no moves leaves pending.
    pub(super) const ALL: Self = Self(u32::MAX);
}

#[derive(Clone, Copy)]
pub(super) struct AutomatonMove {
    pub(super) target: Obligations,
    pub(super) pending: Eventualities,
}

#[derive(Clone)]
enum Decision {
    Unknown,
    /// Goes on at `when_false`, or at the decision after it if the proposition holds.
    Ask {
        proposition: usize,
        when_false: usize,
    },
    Moves(Range<u32>),
}

pub(super) struct Automaton {
    formulas: Formulas,
    /// Each state, with the root of its decision tree.
    states: indexmap::IndexMap<Set, usize, FxBuildHasher>,
    pending: IndexSet<Set, FxBuildHasher>,
    decisions: Vec<Decision>,
    moves: Vec<AutomatonMove>,
}

impl Automaton {
    pub(super) const START: Obligations = 0;

    /// Accepts the paths on which `formula` holds.
    pub(super) fn new(formulas: Formulas, formula: FormulaId) -> Self {
        let first = implied(&formulas, formula);
        let pending = IndexSet::from_iter([Set::new()]);
        let mut automaton =
            Self { formulas, states: Default::default(), pending, decisions: Vec::new(), moves: Vec::new() };
        automaton.state(first);
        automaton
    }

    pub(super) fn get(&self, index: u32) -> AutomatonMove {
        self.moves[index as usize]
    }

    /// The moves from `state`, those with the least left to do first. `value` is asked once at most for each
    /// proposition.
    pub(super) fn moves<E>(
        &mut self,
        state: Obligations,
        mut value: impl FnMut(usize) -> Result<bool, E>,
    ) -> Result<Range<u32>, E> {
        let mut at = self.states[state as usize];
        let mut known = smallvec::SmallVec::<[(usize, bool); 8]>::new();
        loop {
            match self.decisions[at].clone() {
                Decision::Moves(moves) => return Ok(moves),
                Decision::Ask { proposition, when_false } => {
                    let holds = value(proposition)?;
                    known.push((proposition, holds));
                    at = when_false + usize::from(holds);
                }
                Decision::Unknown => break,
            }
        }
        // The tree has no leaf for these values yet. It grows by each proposition that the formulas ask about.
        let mut known: FxHashMap<usize, bool> = known.into_iter().collect();
        let decisions = &mut self.decisions;
        let ask = |proposition| {
            if let Some(&holds) = known.get(&proposition) {
                return Ok(holds);
            }
            let holds = value(proposition)?;
            known.insert(proposition, holds);
            let when_false = decisions.len();
            decisions.extend([Decision::Unknown, Decision::Unknown]);
            decisions[at] = Decision::Ask { proposition, when_false };
            at = when_false + usize::from(holds);
            Ok(holds)
        };
        let mut unfolding = Unfolding { formulas: &self.formulas, value: ask, done: FxHashMap::default() };
        let mut ways = vec![Way::default()];
        for &formula in &self.states.keys()[state as usize] {
            ways = unfolding.and(ways, formula)?;
        }
        let moves = self.add_moves(ways);
        self.decisions[at] = Decision::Moves(moves.clone());
        Ok(moves)
    }

    fn add_moves(&mut self, mut ways: Vec<Way>) -> Range<u32> {
        ways.sort_by_key(|way| (way.put_off.len(), way.next.len()));
        let first = self.moves.len() as u32;
        for Way { next, put_off } in ways {
            let found = AutomatonMove {
                target: self.state(next),
                pending: Eventualities(self.pending.insert_full(put_off).0 as u32),
            };
            self.moves.push(found);
        }
        first..self.moves.len() as u32
    }

    /// The formulas that both put off.
    pub(super) fn common(&mut self, a: Eventualities, b: Eventualities) -> Eventualities {
        if a == b || a == Eventualities::NONE || b == Eventualities::ALL {
            return a;
        }
        if b == Eventualities::NONE || a == Eventualities::ALL {
            return b;
        }
        let (a, b) = (&self.pending[a.0 as usize], &self.pending[b.0 as usize]);
        let both = a.iter().copied().filter(|formula| b.binary_search(formula).is_ok()).collect();
        Eventualities(self.pending.insert_full(both).0 as u32)
    }

    fn state(&mut self, obligations: Set) -> Obligations {
        let entry = self.states.entry(obligations);
        let index = entry.index();
        entry.or_insert_with(|| {
            self.decisions.push(Decision::Unknown);
            self.decisions.len() - 1
        });
        index as Obligations
    }
}

/// The formulas that `formula` demands at once, conjunctions taken apart. With them in it, a state is the
/// same whether or not the `<> p` of a `[] <> p` is still pending.
fn implied(formulas: &Formulas, formula: FormulaId) -> Set {
    let mut found = Set::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending = vec![formula];
    while let Some(formula) = pending.pop() {
        match formulas.get(formula) {
            _ if !seen.insert(formula) => {}
            Formula::Constant(true) => {}
            Formula::And(a, b) => pending.extend([a, b]),
            Formula::Release(_, b) => {
                found.push(formula);
                pending.push(b);
            }
            _ => found.push(formula),
        }
    }
    found.sort_unstable();
    found
}

/// One way to make a formula true, given the present step.
#[derive(Clone, Default)]
struct Way {
    next: Set,
    put_off: Set,
}

impl Way {
    fn joined(&self, other: &Way) -> Way {
        let union = |a: &Set, b: &Set| {
            let mut all = [a.as_slice(), b].concat();
            all.sort();
            all.dedup();
            all
        };
        Way { next: union(&self.next, &other.next), put_off: union(&self.put_off, &other.put_off) }
    }

    fn asks_no_more_than(&self, other: &Way) -> bool {
        let within = |a: &Set, b: &Set| a.iter().all(|formula| b.binary_search(formula).is_ok());
        within(&self.next, &other.next) && within(&self.put_off, &other.put_off)
    }
}

/// Drops each way that asks for more than another does.
fn easiest(ways: impl IntoIterator<Item = Way>) -> Vec<Way> {
    let mut kept: Vec<Way> = Vec::new();
    for way in ways {
        if !kept.iter().any(|other| other.asks_no_more_than(&way)) {
            kept.retain(|other| !way.asks_no_more_than(other));
            kept.push(way);
        }
    }
    kept
}

fn needs_nothing(ways: &[Way]) -> bool {
    matches!(ways, [way] if way.next.is_empty())
}

/// Splits formulas into what they say of the present step, which `value` settles, and of the rest.
struct Unfolding<'a, V> {
    formulas: &'a Formulas,
    value: V,
    done: FxHashMap<FormulaId, Vec<Way>>,
}

impl<E, V: FnMut(usize) -> Result<bool, E>> Unfolding<'_, V> {
    fn ways(&mut self, formula: FormulaId) -> Result<Vec<Way>, E> {
        if let Some(ways) = self.done.get(&formula) {
            return Ok(ways.clone());
        }
        let ways = deep(|| self.unfold(formula))?;
        self.done.insert(formula, ways.clone());
        Ok(ways)
    }

    fn unfold(&mut self, formula: FormulaId) -> Result<Vec<Way>, E> {
        let formulas = self.formulas;
        let settled = |holds: bool| Vec::from_iter(holds.then(Way::default));
        let later = |formula, put_off| Way { next: implied(formulas, formula), put_off };
        Ok(match formulas.get(formula) {
            Formula::Constant(holds) => settled(holds),
            Formula::Is(proposition, wanted) => settled((self.value)(proposition)? == wanted),
            Formula::Next(a) => vec![later(a, Set::new())],
            Formula::And(a, b) => {
                let first = self.ways(a)?;
                self.and(first, b)?
            }
            Formula::Or(a, b) => match self.ways(a)? {
                first if needs_nothing(&first) => first,
                first => easiest(first.into_iter().chain(self.ways(b)?)),
            },
            Formula::Until(a, b) => match self.ways(b)? {
                now if needs_nothing(&now) => now,
                now => easiest(now.into_iter().chain(self.and(vec![later(formula, vec![formula])], a)?)),
            },
            Formula::Release(a, b) => match self.ways(b)? {
                now if now.is_empty() => now,
                now => both(&now, &easiest(self.ways(a)?.into_iter().chain([later(formula, Set::new())]))),
            },
        })
    }

    fn and(&mut self, ways: Vec<Way>, formula: FormulaId) -> Result<Vec<Way>, E> {
        Ok(if ways.is_empty() { ways } else { both(&ways, &self.ways(formula)?) })
    }
}

fn both(first: &[Way], second: &[Way]) -> Vec<Way> {
    easiest(first.iter().flat_map(|a| second.iter().map(|b| a.joined(b))))
}
