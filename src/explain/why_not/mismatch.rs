//! Puts into words how a pattern fails to match, and finds what that failure read.

use std::rc::Rc;

use super::nearest::{LaidPattern, Mismatch, NearMatch};
use crate::base::{counted, deep};
use crate::explain::finding::{Finding, FindingKind};
use crate::explain::position::printed_arity;
use crate::explain::quoting::{abridged, is_object, quote_holder, quote_pattern, quote_term, sort_text};
use crate::run::TracedRun;
use crate::slice::Target;
use crate::term::{Store, Term};
use crate::theory::{Expr, Variable};
use crate::trace::Unrecorded;

const MISMATCHES_SHOWN: usize = 4;
/// An element with at most this many symbols in its pattern is quoted whole, where only a part of it clashes.
const SMALL_ELEMENT: usize = 8;
const HOLDER_WIDTH: usize = 70;
const OTHERS_SHOWN: usize = 2;

/// An element that a pattern needs and a multiset lacks.
pub(crate) struct LackedElement<'a> {
    /// The parts of the pattern from its top down to that for the element.
    pub(crate) path: Vec<&'a Expr>,
    /// The values that the rest of the pattern gives to variables.
    pub(crate) shared: Vec<(&'a Variable, Term)>,
    /// Whether no element is even near it.
    pub(crate) is_missing: bool,
}

impl LackedElement<'_> {
    /// A part of the pattern with those values. Its other variables stay.
    pub(crate) fn instance(&self, store: &mut Store, part: &Expr) -> Term {
        instance(store, part, &self.shared)
    }
}

/// The instance of an expression for the values of some of its variables.
pub(crate) fn instance(store: &mut Store, expr: &Expr, values: &[(&Variable, Term)]) -> Term {
    store.instantiate(expr, &mut |store, variable| {
        let found = values.iter().find(|(bound, _)| *bound == variable);
        found.map_or_else(|| store.variable(variable), |&(_, value)| value)
    })
}

/// A near match, with the pattern that it is of.
pub(super) struct FailedPattern<'n, 'a> {
    pattern: &'a Expr,
    near: &'n NearMatch<'a>,
    /// The variables that tie one part of the pattern to another, or to a condition before it.
    shared: Vec<(&'a Variable, Term)>,
}

impl<'n, 'a> FailedPattern<'n, 'a> {
    /// The first `given` bindings of the near match were there before the pattern was laid.
    pub(super) fn new(pattern: &'a Expr, near: &'n NearMatch<'a>, given: usize) -> Self {
        let is_repeated = |variable| pattern.variables().filter(|&other| other == variable).nth(1).is_some();
        let numbered = near.bindings.iter().copied().enumerate();
        let shared = numbered.filter(|&(at, (variable, _))| at < given || is_repeated(variable));
        Self { pattern, near, shared: shared.map(|(_, binding)| binding).collect() }
    }

    /// The outermost elements or objects that the pattern lies over.
    pub(super) fn elements(&self, store: &Store) -> Vec<Term> {
        let (mut found, mut pending) = (Vec::new(), vec![(self.pattern, false)]);
        while let Some((part, is_element)) = pending.pop() {
            match self.near.under(part).filter(|_| !matches!(part, Expr::Variable(_))) {
                Some(term) if is_element || is_object(store, term) => found.push(term),
                Some(_) => pending
                    .extend(part.arguments().iter().rev().map(|inner| (inner, is_multiset(store, part)))),
                None => {}
            }
        }
        found
    }

    /// The positions that the match had to look at to fail, below the term that it was laid over.
    pub(super) fn targets(&self, store: &Store, term: Term) -> Vec<Target> {
        let has_wrong_sort = |variable: &Variable| {
            self.near
                .faults
                .iter()
                .any(|(_, fault)| matches!(fault, Mismatch::Sort(own, _) if *own == variable))
        };
        let read = self.near.laid.iter().filter_map(|laid| {
            let whole = match laid.pattern {
                Expr::Variable(variable) if has_wrong_sort(variable) => true,
                Expr::Variable(variable) => {
                    self.shared.iter().any(|(own, _)| *own == variable).then_some(true)?
                }
                Expr::Apply(symbol, _) if store.axioms(*symbol).assoc => return None,
                Expr::Apply(..) => false,
                Expr::Iter(..) | Expr::Literal(_) => true,
            };
            Some(Target { position: laid.position.clone(), whole })
        });
        let surplus = self.near.faults.iter().filter(|(_, fault)| matches!(fault, Mismatch::Surplus(..)));
        let surplus = surplus.map(|(position, _)| Target { position: position.clone(), whole: true });
        read.chain(surplus).map(|target| within(store, term, target)).collect()
    }

    /// A finding for each mismatch, with the element that it lacks. `place` words a position below the candidate,
    /// and `named` is an element that the reader has just been told of.
    pub(super) fn findings(
        &self,
        run: &mut TracedRun,
        place: impl Fn(&[usize]) -> String,
        named: Option<Term>,
    ) -> Vec<(Finding, Option<LackedElement<'a>>)> {
        let mut findings: Vec<(Finding, _)> = Vec::new();
        for (below, mismatch) in self.near.faults.iter().take(MISMATCHES_SHOWN) {
            let path = path_to(self.pattern, &|part| is_about(mismatch, part)).unwrap_or_default();
            let element = (1..path.len()).rfind(|&at| is_multiset(&run.engine.store, path[at - 1]));
            let text = place(below) + &self.text(run, mismatch, &path, element, named);
            let is_lacked = |&at: &usize| {
                !matches!(path[at], Expr::Variable(_)) && !matches!(mismatch, Mismatch::Sort(..))
            };
            let lacked = |at: usize| LackedElement {
                path: path[..=at].to_vec(),
                shared: self.shared.clone(),
                is_missing: matches!(mismatch, Mismatch::Missing(_)),
            };
            // Two clashes in one small element read the same.
            if findings.iter().all(|(known, _)| known.text != text) {
                findings
                    .push((Finding::new(FindingKind::Mismatch, text), element.filter(is_lacked).map(lacked)));
            }
        }
        let rest = match self.near.faults.len() {
            0 => Some("its parts match, but not all in one way".to_owned()),
            count => (count > MISMATCHES_SHOWN).then(|| format!("and {} more", count - MISMATCHES_SHOWN)),
        };
        findings.extend(rest.map(|text| (Finding::note(text), None)));
        findings
    }

    /// `path` leads to the part of the pattern that is at fault, and has the innermost element at `element`.
    fn text(
        &self,
        run: &mut TracedRun,
        mismatch: &Mismatch,
        path: &[&Expr],
        element: Option<usize>,
        named: Option<Term>,
    ) -> String {
        let is_small = |&at: &usize| path[at].subterms().nth(SMALL_ELEMENT).is_none();
        let small = element.filter(is_small).and_then(|at| Some((at, self.near.under(path[at])?)));
        let mut quoted = path.len().saturating_sub(1);
        let text = match (mismatch, small) {
            (Mismatch::Clash(..) | Mismatch::Disagreement(..), Some((at, term))) => {
                quoted = at;
                format!("it needs {} and finds {}", self.needed(run, path[at]), quote_term(run, term))
            }
            (&Mismatch::Clash(pattern, term), _) => {
                format!("it needs {} and finds {}", self.needed(run, pattern), quote_term(run, term))
            }
            (&Mismatch::Disagreement(variable, earlier, term), _) => {
                let is_first =
                    |laid: &&Rc<LaidPattern>| matches!(laid.pattern, Expr::Variable(own) if own == variable);
                let first = self.near.laid.iter().find(is_first).filter(|laid| laid.term == earlier);
                let first =
                    first.and_then(|laid| path_to(self.pattern, &|part| std::ptr::eq(part, laid.pattern)));
                let [earlier, term] =
                    [(earlier, &first.unwrap_or_default()[..]), (term, path)].map(|(value, path)| {
                        let above = path.iter().rev().nth(1).and_then(|&above| self.near.under(above));
                        let place = above.map_or_else(String::new, |above| {
                            format!(" in {}", quote_holder(run, above, HOLDER_WIDTH))
                        });
                        quote_term(run, value) + &place
                    });
                return format!("{} would have to be both {earlier} and {term}", variable.name);
            }
            (&Mismatch::Missing(pattern), _) => format!("there is no {}", self.needed(run, pattern)),
            (&Mismatch::Gap(pattern, previous), _) => {
                let place = previous
                    .map_or("at its start".to_owned(), |term| format!("after {}", quote_term(run, term)));
                format!("the list has no {} {place}", self.needed(run, pattern))
            }
            (&Mismatch::Surplus(element, more), _) => {
                let more = if more > 0 {
                    format!(" and {}", counted(more as u64, "more element"))
                } else {
                    String::new()
                };
                format!("the pattern has no place for {}{more}", quote_term(run, element))
            }
            (&Mismatch::Sort(variable, term), _) => wrong_sort(run, variable, term),
        };
        let mut holders = self.holders(&run.engine.store, &path[..quoted]);
        // An element that is quoted whole needs only its object to be found by.
        holders.retain(|&term| {
            Some(term) != named && (quoted + 1 == path.len() || is_object(&run.engine.store, term))
        });
        let holders: Vec<String> =
            holders.into_iter().map(|term| quote_holder(run, term, HOLDER_WIDTH)).collect();
        let place = if holders.is_empty() {
            self.others(run, mismatch, path)
        } else {
            format!(" in {}", holders.join(" of "))
        };
        text + &place + &reducible_pattern(run, mismatch).unwrap_or_default()
    }

    fn needed(&self, run: &mut TracedRun, pattern: &Expr) -> String {
        match pattern {
            Expr::Variable(variable) if self.shared.iter().all(|(own, _)| *own != variable) => {
                format!("element for {}", quote_pattern(run, pattern))
            }
            _ => {
                let needed = instance(&mut run.engine.store, pattern, &self.shared);
                quote_term(run, needed)
            }
        }
    }

    /// The innermost element that lies under these parts of the pattern, and the object that it belongs to.
    fn holders(&self, store: &Store, above: &[&Expr]) -> Vec<Term> {
        let elements = above.windows(2).filter(|pair| is_multiset(store, pair[0]));
        let elements: Vec<Term> = elements.filter_map(|pair| self.near.under(pair[1])).collect();
        let Some((&innermost, outer)) = elements.split_last() else { return Vec::new() };
        let object = outer.iter().copied().rfind(|&term| is_object(store, term));
        [innermost].into_iter().chain(object).collect()
    }

    /// For a missing element, those with its operator that are there.
    fn others(&self, run: &TracedRun, mismatch: &Mismatch, path: &[&Expr]) -> String {
        let (store, Mismatch::Missing(Expr::Apply(top, _)), [.., Expr::Apply(multiset, _), _]) =
            (&run.engine.store, mismatch, path)
        else {
            return String::new();
        };
        let elements =
            self.near.under(path[path.len() - 2]).into_iter().flat_map(|all| store.elements(*multiset, all));
        let alike = elements.filter(|&element| store.symbol(element) == *top && !is_object(store, element));
        let mut texts: Vec<String> = alike
            .take(OTHERS_SHOWN + 1)
            .map(|term| format!("`{}`", abridged(run, term, HOLDER_WIDTH)))
            .collect();
        if let Some(beyond) = texts.get_mut(OTHERS_SHOWN) {
            *beyond = "…".to_owned();
        }
        if texts.is_empty() { String::new() } else { format!(", only {}", texts.join(", ")) }
    }
}

/// A pattern is matched against normal forms, so one that names a defined constant such as `LIMIT` never matches.
fn reducible_pattern(run: &mut TracedRun, mismatch: &Mismatch) -> Option<String> {
    let (Mismatch::Clash(pattern, _) | Mismatch::Missing(pattern)) = mismatch else { return None };
    let written = pattern.is_ground().then(|| run.engine.store.build(pattern))?;
    let normal = run
        .engine
        .reduce(written, &mut Unrecorded)
        .ok()
        .filter(|&it| !run.engine.store.equal(it, written))?;
    Some(format!(
        "; {} reduces to {}, so no normal form has it",
        quote_term(run, written),
        quote_term(run, normal)
    ))
}

fn is_multiset(store: &Store, pattern: &Expr) -> bool {
    matches!(pattern, Expr::Apply(symbol, _) if store.axioms(*symbol).assoc && store.axioms(*symbol).comm)
}

/// Whether a mismatch is about this very part of a pattern.
fn is_about(mismatch: &Mismatch, part: &Expr) -> bool {
    match (mismatch, part) {
        (Mismatch::Clash(own, _) | Mismatch::Missing(own) | Mismatch::Gap(own, _), _) => {
            std::ptr::eq(*own, part)
        }
        (Mismatch::Sort(own, _) | Mismatch::Disagreement(own, ..), Expr::Variable(variable)) => {
            std::ptr::eq(*own, variable)
        }
        _ => false,
    }
}

/// The parts of a pattern from its top down to the one that is wanted.
fn path_to<'a>(pattern: &'a Expr, is_wanted: &dyn Fn(&Expr) -> bool) -> Option<Vec<&'a Expr>> {
    let below = || pattern.arguments().iter().find_map(|part| deep(|| path_to(part, is_wanted)));
    let mut path = if is_wanted(pattern) { Vec::new() } else { below()? };
    path.insert(0, pattern);
    Some(path)
}

/// A target that the term has. A number is one symbol, though `s N` looks into it.
fn within(store: &Store, mut term: Term, mut target: Target) -> Target {
    for (depth, &index) in target.position.iter().enumerate() {
        if index >= printed_arity(store, term) {
            return Target { position: target.position[..depth].to_vec(), whole: true };
        }
        term = store.argument(term, index);
    }
    target.whole |= printed_arity(store, term) == 0;
    target
}

/// Also names the part of the term that is to blame.
fn wrong_sort(run: &TracedRun, variable: &Variable, term: Term) -> String {
    let (store, sorts) = (&run.engine.store, &run.flat_module.module.signature.sorts);
    let is_collection = store.axioms(store.symbol(term)).assoc;
    let misfit = store.arguments(term).find(|&part| is_collection && !store.has_sort(part, variable.sort));
    let mut culprit = misfit.unwrap_or(term);
    // A term without a sort owes that to its innermost such part.
    while sorts.is_error(store.sort(culprit))
        && let Some(inner) = store.arguments(culprit).find(|&part| sorts.is_error(store.sort(part)))
    {
        culprit = inner;
    }
    let has = |term| format!("{} has {}", quote_term(run, term), sort_text(run, term));
    let text = format!("{} needs sort {}, and {}", variable.name, sorts.name(variable.sort), has(term));
    if culprit == term { text } else { format!("{text}: in it, {}", has(culprit)) }
}
