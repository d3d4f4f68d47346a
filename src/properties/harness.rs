//! Runs a property on many random cases, and shrinks those on which it fails.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::everyday_terms::LIBRARY;
use super::theories::Case;
use super::vocabulary::{Sort, Tree};
use crate::base::{FileId, Severity, Span};
use crate::engine::Engine;
use crate::modules::FlatModule;
use crate::modules::testing::Loaded;
use crate::syntax::tokenize;
use crate::term::{Store, Term};
use crate::theory::Expr;

/// `Ok` counts the comparisons that were made, so that a property cannot pass by skipping its cases.
pub(super) type Verdict = Result<usize, String>;

/// A property fails if it makes a comparison on fewer of its theories.
const LEAST_PERCENT_TESTED: usize = 70;

thread_local! {
    /// Loading the prelude and instantiating its containers takes longer than most properties do.
    static LOADED_LIBRARY: RefCell<Loaded> = RefCell::new(Loaded::new(LIBRARY));
}

/// A case, loaded.
pub(super) struct Trial<'a> {
    pub(super) case: &'a Case,
    pub(super) flat_module: Arc<FlatModule>,
    pub(super) terms: Vec<Expr>,
}

impl<'a> Trial<'a> {
    pub(super) fn load(case: &'a Case) -> Result<Self, String> {
        LOADED_LIBRARY.with_borrow_mut(|loaded| {
            let library = (loaded.database.clone(), loaded.sources.clone(), loaded.diagnostics.clone());
            let trial = Self::load_into(loaded, case);
            (loaded.database, loaded.sources, loaded.diagnostics) = library;
            trial
        })
    }

    fn load_into(loaded: &mut Loaded, case: &'a Case) -> Result<Self, String> {
        loaded.add(&case.module_text());
        let flat_module = loaded.database.module(&format!("RANDOM-{}", case.seed), Span::default());
        loaded.diagnostics.extend(loaded.database.take_diagnostics());
        if let Some(error) = loaded.diagnostics.iter().find(|found| found.severity == Severity::Error) {
            return Err(format!(
                "{} at {:?}",
                error.message,
                error.span.map(|span| loaded.sources.text(span))
            ));
        }
        let flat_module = flat_module.map_err(|error| error.message)?;
        let parse = |term: &Tree| {
            let tokens = tokenize(FileId::default(), &term.to_string()).unwrap();
            flat_module
                .parser()
                .term(&tokens, None, Span::default())
                .map(|it| it.value)
                .map_err(|it| it.message)
        };
        let terms = case.terms.iter().map(parse).collect::<Result<_, _>>()?;
        Ok(Self { case, flat_module, terms })
    }

    /// An engine that gives up on the few runs that explode.
    pub(super) fn engine(&self) -> Engine {
        let mut engine = Engine::new(self.flat_module.module.clone());
        engine.limits.max_rewrites = Some(5_000);
        engine.limits.max_memory = Some(50 << 20);
        engine.limits.max_states = Some(500);
        engine
    }

    pub(super) fn show(&self, expr: &Expr) -> String {
        self.flat_module.printer().expr(expr)
    }
}

/// Whether a term, which may share its subterms, can be written out.
pub(super) fn is_small(store: &Store, term: Term) -> bool {
    let mut pending = vec![term];
    (0..300).any(|_| pending.pop().map(|next| pending.extend(store.arguments(next))).is_none())
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// `RWL_CASES` seeds, or else `usual` many, from `RWL_SEED` on.
pub(super) fn seeds(usual: u64) -> std::ops::Range<u64> {
    let first = setting("RWL_SEED").unwrap_or(0);
    first..first + setting("RWL_CASES").unwrap_or(usual)
}

pub(super) fn check(usual: u64, property: impl Fn(&Trial) -> Verdict) {
    check_cases(seeds(usual).map(Case::random), property);
}

pub(super) fn check_cases(cases: impl Iterator<Item = Case>, property: impl Fn(&Trial) -> Verdict) {
    let verdict_on = |case: &Case| {
        let trial = Trial::load(case)?;
        let verdict = catch_unwind(AssertUnwindSafe(|| property(&trial)));
        Ok::<Verdict, String>(verdict.unwrap_or_else(|_| Err("it panicked".into())))
    };
    let (mut compared, mut tried, mut tested, mut failures) = (0, 0, 0, Vec::new());
    for case in cases {
        // For a failure that ends the process, such as running out of memory.
        println!("trying {}", case.seed);
        match verdict_on(&case).unwrap_or_else(|error| panic!("{error} in\n{}", case.module_text())) {
            Ok(count) => {
                (compared, tried, tested) = (compared + count, tried + 1, tested + usize::from(count > 0))
            }
            Err(_) => {
                let small = shrink(case, |smaller| matches!(verdict_on(smaller), Ok(Err(_))));
                report(&small, &verdict_on(&small).unwrap().unwrap_err());
                failures.push(small.seed);
            }
        }
        if failures.len() as u64 >= setting("RWL_FAILURES").unwrap_or(1) {
            break;
        }
    }
    println!("{compared} comparisons, on {tested} of {tried} theories");
    assert!(failures.is_empty(), "the property fails on the seeds {failures:?}");
    // A few seeds, as when one failure is looked into, may all be skipped by chance.
    let is_enough = tried < 20 || 100 * tested >= LEAST_PERCENT_TESTED * tried;
    assert!(is_enough, "only {tested} of {tried} theories put the property to the test");
}

pub(super) fn report(case: &Case, fault: &str) {
    let runs: String =
        case.terms.iter().map(|term| format!("{} [{}] {term} .\n", case.command(), case.steps)).collect();
    println!("*** RWL_SEED={}\n{}{}{runs}*** {fault}\n", case.seed, case.library(), case.module_text());
}

/// Drops lines, terms, subterms and steps for as long as the case still fails.
pub(super) fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    loop {
        let mut shrunk = false;
        let mut attempt = |case: &mut Case, change: &dyn Fn(&mut Case)| {
            let mut smaller = case.clone();
            change(&mut smaller);
            let accepted = fails(&smaller);
            if accepted {
                (*case, shrunk) = (smaller, true);
            }
            accepted
        };
        for at in (0..case.terms.len()).rev() {
            attempt(&mut case, &|case| drop(case.terms.remove(at)));
        }
        while case.steps > 0 && attempt(&mut case, &|case| case.steps -= 1) {}
        for at in (0..case.lines.len()).rev() {
            attempt(&mut case, &|case| drop(case.lines.remove(at)));
        }
        for at in 0..case.terms.len() {
            while simpler(&case.terms[at])
                .iter()
                .any(|it| attempt(&mut case, &|case| case.terms[at] = it.clone()))
            {}
        }
        if !shrunk {
            return case;
        }
    }
}

/// The terms that have a part in place of one subterm.
fn simpler(tree: &Tree) -> Vec<Tree> {
    let mut found = tree.arguments.clone();
    if !tree.arguments.is_empty() && tree.sort.within(Sort::Many) {
        found.push(Tree::new("a", Sort::Low, Vec::new()));
    }
    for (at, argument) in tree.arguments.iter().enumerate() {
        let top = |tree: &Tree| tree.sort.upward().pop();
        for part in simpler(argument).into_iter().filter(|part| top(part) == top(argument)) {
            let mut changed = tree.clone();
            changed.arguments[at] = part;
            found.push(changed);
        }
    }
    found
}
