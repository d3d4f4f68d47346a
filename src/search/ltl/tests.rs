//! The checker against the definition of LTL, on small random systems.

use std::convert::Infallible;

use fastrand::Rng;

use super::automaton::Automaton;
use super::formula::{Formula, FormulaId, Formulas};
use super::lasso::{FIRST_LOOK, Lasso};
use super::product::{System, accepted_path};
use super::solve::accepted_word;

const PROPOSITIONS: usize = 3;

/// A formula as written, with no simplification.
#[derive(Debug)]
enum TestFormula {
    Constant(bool),
    Is(usize, bool),
    And(Box<TestFormula>, Box<TestFormula>),
    Or(Box<TestFormula>, Box<TestFormula>),
    Next(Box<TestFormula>),
    Until(Box<TestFormula>, Box<TestFormula>),
    Release(Box<TestFormula>, Box<TestFormula>),
}

impl TestFormula {
    fn random(rng: &mut Rng, depth: u32) -> Box<TestFormula> {
        let choice = if depth == 0 { 0 } else { rng.u32(..12) };
        if choice < 2 {
            let is_constant = rng.u32(..12) == 0;
            return Box::new(if is_constant {
                TestFormula::Constant(rng.bool())
            } else {
                TestFormula::Is(rng.usize(..PROPOSITIONS), rng.bool())
            });
        }
        let constant = |value| Box::new(TestFormula::Constant(value));
        let mut part = || TestFormula::random(rng, depth - 1);
        Box::new(match choice {
            2 | 3 => TestFormula::And(part(), part()),
            4 => TestFormula::Or(part(), part()),
            5 => TestFormula::Next(part()),
            6 => TestFormula::Until(part(), part()),
            7 => TestFormula::Release(part(), part()),
            8 => TestFormula::Until(constant(true), part()),
            9 => TestFormula::Release(constant(false), part()),
            10 => TestFormula::Until(constant(true), Box::new(TestFormula::Release(constant(false), part()))),
            _ => TestFormula::Release(constant(false), Box::new(TestFormula::Until(constant(true), part()))),
        })
    }

    fn add_to(&self, formulas: &mut Formulas) -> FormulaId {
        let formula = match self {
            TestFormula::Constant(value) => Formula::Constant(*value),
            TestFormula::Is(which, value) => Formula::Is(*which, *value),
            TestFormula::And(a, b) => Formula::And(a.add_to(formulas), b.add_to(formulas)),
            TestFormula::Or(a, b) => Formula::Or(a.add_to(formulas), b.add_to(formulas)),
            TestFormula::Next(a) => Formula::Next(a.add_to(formulas)),
            TestFormula::Until(a, b) => Formula::Until(a.add_to(formulas), b.add_to(formulas)),
            TestFormula::Release(a, b) => Formula::Release(a.add_to(formulas), b.add_to(formulas)),
        };
        formulas.add(formula)
    }

    fn automaton(&self) -> Automaton {
        let mut formulas = Formulas::new();
        let root = self.add_to(&mut formulas);
        Automaton::new(formulas, root)
    }

    /// Whether it holds at step `at` of a word of bit sets, which goes on at `loop_start` after its end.
    fn holds(&self, word: &[u8], loop_start: usize, at: usize) -> bool {
        let next = |at: &usize| Some(if at + 1 == word.len() { loop_start } else { at + 1 });
        let holds = |tree: &TestFormula, at| tree.holds(word, loop_start, at);
        let mut future = std::iter::successors(Some(at), next).take(word.len());
        match self {
            TestFormula::Constant(value) => *value,
            TestFormula::Is(which, value) => (word[at] >> which & 1 == 1) == *value,
            TestFormula::And(a, b) => holds(a, at) && holds(b, at),
            TestFormula::Or(a, b) => holds(a, at) || holds(b, at),
            TestFormula::Next(a) => next(&at).is_some_and(|at| holds(a, at)),
            TestFormula::Until(a, b) => {
                future.find(|&at| holds(b, at) || !holds(a, at)).is_some_and(|at| holds(b, at))
            }
            TestFormula::Release(a, b) => {
                future.find(|&at| !holds(b, at) || holds(a, at)).is_none_or(|at| holds(b, at))
            }
        }
    }
}

#[derive(Debug)]
struct TableSystem {
    successors: Vec<Vec<u32>>,
    labels: Vec<u8>,
}

impl TableSystem {
    fn random(rng: &mut Rng) -> Self {
        let size = rng.u32(1..=5);
        let successors = (0..size).map(|_| (0..rng.u32(1..=2)).map(|_| rng.u32(..size)).collect()).collect();
        Self { successors, labels: (0..size).map(|_| rng.u8(..1 << PROPOSITIONS)).collect() }
    }

    fn satisfies(&self, path: &[u32], loop_start: usize, tree: &TestFormula) -> bool {
        tree.holds(&Vec::from_iter(path.iter().map(|&state| self.labels[state as usize])), loop_start, 0)
    }

    /// Tries every lasso that extends `path` by at most `more` states.
    fn has_lasso(&self, path: &mut Vec<u32>, more: usize, tree: &TestFormula) -> bool {
        self.successors(path[path.len() - 1]).iter().any(|&next| {
            if (0..path.len()).any(|at| path[at] == next && self.satisfies(path, at, tree)) {
                return true;
            }
            path.push(next);
            let found = more > 0 && self.has_lasso(path, more - 1, tree);
            path.pop();
            found
        })
    }
}

impl System for TableSystem {
    type Error = Infallible;

    fn expand(&mut self, _: u32) -> Result<(), Infallible> {
        Ok(())
    }

    fn successors(&self, state: u32) -> &[u32] {
        &self.successors[state as usize]
    }

    fn holds(&mut self, state: u32, proposition: usize) -> Result<bool, Infallible> {
        Ok(self.labels[state as usize] >> proposition & 1 == 1)
    }

    fn check_limits(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn effort(&self) -> u64 {
        0
    }

    fn has_room(&self) -> bool {
        true
    }
}

#[test]
fn paths_are_real_and_none_is_missed() {
    let mut accepted = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let (mut table, tree) = (TableSystem::random(&mut rng), TestFormula::random(&mut rng, 3));
        let first_look = [0, 3, FIRST_LOOK][seed as usize % 3];
        let Ok(found) = accepted_path(&mut table, tree.automaton(), first_look);
        let case = format!("seed {seed}: {tree:?} on {table:?}");
        let Some(Lasso { lead_in, cycle }) = found else {
            assert!(!table.has_lasso(&mut vec![0], 6, &tree), "missed a path; {case}");
            continue;
        };
        accepted += 1;
        let path = [&lead_in[..], &cycle].concat();
        let mut steps = path.iter().zip(path[1..].iter().chain(&cycle[..1]));
        assert!(
            path[0] == 0 && steps.all(|(&from, to)| table.successors(from).contains(to)),
            "no path; {case}"
        );
        assert!(table.satisfies(&path, lead_in.len(), &tree), "the formula fails on {path:?}; {case}");
    }
    assert!((500..1250).contains(&accepted), "both verdicts should be common, but {accepted} were accepted");
}

#[test]
fn models_satisfy_their_formula_and_none_is_missed() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let tree = TestFormula::And(TestFormula::random(&mut rng, 3), TestFormula::random(&mut rng, 3));
        let Ok(found) = accepted_word(tree.automaton(), || Ok::<(), Infallible>(()));
        match found {
            Some(Lasso { lead_in, cycle }) => {
                // What a letter leaves open may be anything.
                let bits = |letter: &Vec<(usize, bool)>| {
                    let set = |bits: u8, &(which, value): &(usize, bool)| {
                        bits & !(1 << which) | u8::from(value) << which
                    };
                    letter.iter().fold(rng.u8(..), set)
                };
                let word: Vec<u8> = lead_in.iter().chain(&cycle).map(bits).collect();
                assert!(tree.holds(&word, lead_in.len(), 0), "seed {seed}: {tree:?} fails on {word:?}");
            }
            None => {
                for _ in 0..40 {
                    let word: Vec<u8> = (0..rng.usize(1..6)).map(|_| rng.u8(..)).collect();
                    assert!(
                        !tree.holds(&word, rng.usize(..word.len()), 0),
                        "seed {seed}: {tree:?} has a model"
                    );
                }
            }
        }
    }
}

#[test]
fn a_short_way_to_the_fault_is_preferred_to_the_first_one() {
    // The first successors lead round a long ring. The second successor of the start is the fault.
    let size = 1000;
    let mut successors: Vec<Vec<u32>> = (1..size).map(|next| vec![next]).chain([vec![size - 1]]).collect();
    successors[0].push(size - 1);
    let labels = (0..size).map(|state| u8::from(state == size - 1)).collect();
    let mut table = TableSystem { successors, labels };
    let eventually =
        TestFormula::Until(Box::new(TestFormula::Constant(true)), Box::new(TestFormula::Is(0, true)));
    for first_look in [0, FIRST_LOOK] {
        let Ok(found) = accepted_path(&mut table, eventually.automaton(), first_look);
        assert_eq!(found.map(|lasso| (lasso.lead_in, lasso.cycle)), Some((vec![0], vec![size - 1])));
    }
}
