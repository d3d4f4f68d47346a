//! Finds the step that last removed an element that a rule lacks.
//!
//! A slice follows symbols that are there, so it cannot say why one is not. The states are searched from the end for the
//! last that had the element in the place where the rule wants it: in the same object, under the same attribute.

use super::subterms::Subterms;
use super::why_not::LackedElement;
use crate::engine::{Engine, Stop};
use crate::run::{TracedRun, with_sorts};
use crate::term::Term;
use crate::theory::{Expr, Statement, StatementId, StatementKind, SymbolId};
use crate::trace::{Detail, StepNumber};

/// How many subterms are looked at in all. A million steps with large states would take minutes.
const MOST_SUBTERMS: usize = 30_000_000;
/// States are rebuilt forward, so they are searched in windows of up to this many.
const LARGEST_WINDOW: usize = 1 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Removal {
    /// By the rule step with this number, or by the simplification after it.
    By(StepNumber),
    /// No state after this many rule steps had one, and the search went no further back.
    NoneSince(StepNumber),
    /// There is one, which another part of the pattern takes.
    StillThere,
}

/// Recognizes a lacked element in its place.
struct Probe {
    /// The operators above it, each with its key if the rule fixes that, and the argument that leads on.
    above: Vec<(SymbolId, Option<Term>, usize)>,
    goal: StatementId,
    top: SymbolId,
}

impl Probe {
    fn new(engine: &mut Engine, lacked: &LackedElement) -> Self {
        let (store, mut above) = (&mut engine.store, Vec::new());
        let signature = store.signature().clone();
        for pair in lacked.path.windows(2) {
            let (symbol, parts) = (pair[0].symbol(&signature), pair[0].arguments());
            let index = parts.iter().position(|part| std::ptr::eq(part, pair[1])).unwrap_or(0);
            let is_fixed =
                parts[0].variables().all(|variable| lacked.shared.iter().any(|(own, _)| *own == variable));
            let has_key = is_fixed && index > 0 && !store.is_arranged(symbol);
            // A list or multiset at the top may be anywhere, and may have dwindled to one element.
            if !above.is_empty() || !store.axioms(symbol).assoc {
                above.push((symbol, has_key.then(|| lacked.instance(store, &parts[0])), index));
            }
        }
        let element = lacked.path[lacked.path.len() - 1];
        let (instance, top) = (lacked.instance(store, element), element.symbol(&signature));
        let (kind, pattern) = (StatementKind::Goal { extension: false }, store.to_expr(instance));
        Self {
            above,
            goal: engine.add_goal(Statement::new(kind, pattern, Vec::new(), Default::default())),
            top,
        }
    }

    fn is_found(&self, engine: &mut Engine, subterms: &Subterms) -> Result<bool, Stop> {
        let (store, first) = (&engine.store, self.above.first().map_or(self.top, |&(symbol, ..)| symbol));
        let all = (0..subterms.len()).map(|at| subterms.term(at));
        let mut terms: Vec<Term> = all.filter(|&term| store.symbol(term) == first).collect();
        for &(symbol, key, index) in &self.above {
            for term in std::mem::take(&mut terms) {
                if store.axioms(symbol).assoc || store.axioms(symbol).comm && store.symbol(term) == symbol {
                    terms.extend(if store.symbol(term) == symbol {
                        Vec::from_iter(store.arguments(term))
                    } else {
                        vec![term]
                    });
                } else if store.symbol(term) == symbol && index < store.arity(term) {
                    let has_key = key.is_none_or(|key| store.equal(key, store.argument(term, 0)));
                    terms.extend(has_key.then(|| store.argument(term, index)));
                }
            }
        }
        terms.retain(|&term| store.symbol(term) == self.top);
        for term in terms {
            let term = with_sorts(engine, term)?;
            let mut solutions = engine.solutions(self.goal, term);
            if engine.next_solution(&mut solutions)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// What became of each element, up to the state that `rules` rule steps lead to.
pub(super) fn last_removals(
    run: &mut TracedRun,
    lacked: &[&LackedElement],
    rules: StepNumber,
) -> Result<Vec<Removal>, Stop> {
    let probes: Vec<Probe> = lacked.iter().map(|lacked| Probe::new(&mut run.engine, lacked)).collect();
    let mut removals: Vec<Option<Removal>> = probes
        .iter()
        .map(|probe| (!is_ever_made(run, probe.top)).then_some(Removal::NoneSince(StepNumber::ZERO)))
        .collect();
    let (mut end, mut window, mut work) = (rules + 1, 1, 0);
    while end > StepNumber::ZERO && work < MOST_SUBTERMS && removals.contains(&None) {
        let (start, engine, mut found) = (end.saturating_sub(window), &mut run.engine, removals.clone());
        let (mark, mut cursor) = (engine.store.mark(), run.trace.cursor(&engine.store));
        for number in start.until(end) {
            engine.check_limits()?;
            let state = cursor.state(&mut engine.store, Detail::Rules, number);
            let subterms = Subterms::of(&engine.store, state);
            work += subterms.len();
            for (at, probe) in probes.iter().enumerate() {
                if removals[at].is_none() && probe.is_found(engine, &subterms)? {
                    found[at] =
                        Some(if number == rules { Removal::StillThere } else { Removal::By(number + 1) });
                }
            }
        }
        drop(cursor);
        engine.store.release(mark);
        (removals, end, window) = (found, start, LARGEST_WINDOW.min(2 * window));
    }
    Ok(removals.into_iter().map(|removal| removal.unwrap_or(Removal::NoneSince(end))).collect())
}

/// Whether an operator is in the first term or in a right-hand side that the run used. Literals may be computed.
fn is_ever_made(run: &TracedRun, symbol: SymbolId) -> bool {
    let (store, module) = (&run.engine.store, run.trace.module());
    let first = Subterms::of(store, run.trace.first(store));
    let makes = |term: &Expr| term.subterms().any(|part| part.symbol(&module.signature) == symbol);
    store.takes_whole(symbol)
        || module.signature.symbol(symbol).builtin.is_some()
        || (0..first.len()).any(|at| store.symbol(first.term(at)) == symbol)
        || run.trace.statements().iter().any(|&(id, _)| module.statement(id).terms().skip(1).any(makes))
}
