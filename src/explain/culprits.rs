//! Finds what is wrong with a normal form: the innermost calls that did not reduce, and terms that have no sort.
//!
//! Maude does not say which operators are functions, and many authors never write `ctor`. So an operator counts as a
//! function if it has equations and nothing shows that it is data: a `ctor`, or a statement that matches on it.

use rustc_hash::FxHashMap;

use super::finding::{Finding, FindingKind};
use super::position::printed_arity;
use super::quoting::{TERM_WIDTH, abridged, operator_name, quote_term, sort_text};
use super::subterms::Subterms;
use crate::base::{deep, is_predefined};
use crate::meta;
use crate::run::{TracedRun, line_printer};
use crate::slice::Target;
use crate::term::{Store, Term};
use crate::theory::{
    Builtin, Condition, Declaration, Expr, Role, SortId, Statement, StatementId, StatementKind,
};

/// Which operators of a module are functions.
pub(super) struct Calls(Vec<bool>);

impl Calls {
    pub(super) fn new(run: &TracedRun) -> Self {
        let module = &run.flat_module.module;
        let (signature, count) = (&module.signature, module.signature.symbols().len());
        let (mut defined, mut in_equations, mut in_rules) =
            (vec![false; count], vec![false; count], vec![false; count]);
        for (id, statement) in module.executable() {
            let is_equation = matches!(statement.kind, StatementKind::Equation(_));
            defined[statement.lhs.symbol(signature).index()] |= is_equation;
            let patterns =
                statement.conditions.iter().filter_map(Condition::pattern).flat_map(Expr::subterms);
            let matched = if statement.simplifies() { &mut in_equations } else { &mut in_rules };
            for part in statement.lhs.subterms().skip(is_equation.into()).chain(patterns) {
                // The prelude's own laws, such as those of `_and_`, do not make data of a built-in.
                let top = part.symbol(signature);
                matched[top.index()] |= signature.symbol(top).builtin.is_none() || !run.is_predefined(id);
            }
        }
        // The sorts that have a `ctor`, and those of the built-in values, which the user's operators do not add to.
        let (mut constructed, mut predefined) =
            (vec![false; signature.sorts.len()], vec![false; signature.sorts.len()]);
        for (_, symbol) in signature.symbols() {
            let computes =
                symbol.builtin.is_some_and(|builtin| builtin.computes() && builtin != Builtin::IfThenElse);
            for declaration in &symbol.declarations {
                constructed[declaration.range.index()] |= declaration.ctor;
                predefined[declaration.range.index()] |= computes;
            }
        }
        let is_function = signature.symbols().map(|(id, symbol)| {
            let has_range = |sorts: &[bool]| symbol.declarations.iter().any(|own| sorts[own.range.index()]);
            let is_literal =
                matches!(symbol.role, Role::Variables(_) | Role::Strings | Role::Qids | Role::Floats);
            match symbol.builtin {
                // A language semantics may overload `_+_` for its own expressions, and match on that.
                Some(builtin) if builtin != Builtin::Satisfies => {
                    builtin.computes()
                        && !builtin.makes_numbers()
                        && !in_rules[id.index()]
                        && !in_equations[id.index()]
                }
                _ if is_literal || in_rules[id.index()] || symbol.declarations.iter().any(|own| own.ctor) => {
                    false
                }
                // Where the author does mark constructors, `eq size(append(L, M)) = …` is a lemma about a function.
                _ if in_equations[id.index()] => {
                    defined[id.index()] && !symbol.axioms.assoc && has_range(&constructed)
                }
                _ => defined[id.index()] || has_range(&predefined),
            }
        });
        Self(is_function.collect())
    }

    fn is_faulty(&self, store: &Store, term: Term) -> bool {
        self.0[store.symbol(term).index()] || has_no_sort(store, term)
    }

    /// The innermost culprits among some subterms, the outermost of those first.
    pub(super) fn culprits(&self, store: &Store, subterms: &Subterms) -> Vec<usize> {
        let (mut known, mut is_reduced, mut found) = (FxHashMap::default(), Vec::new(), Vec::new());
        for at in 0..subterms.len() {
            let term = subterms.term(at);
            let is_eager = |(up, index)| is_reduced[up] && is_eager(store, subterms.term(up), index);
            is_reduced.push(subterms.parent(at).is_none_or(is_eager));
            if is_reduced[at]
                && self.is_faulty(store, term)
                && !self.has_culprit_below(store, term, &mut known)
            {
                found.push(at);
            }
        }
        found
    }

    pub(super) fn first_culprit(&self, store: &Store, terms: &[Term]) -> Option<Term> {
        terms.iter().find_map(|&term| {
            let subterms = Subterms::of(store, term);
            self.culprits(store, &subterms).first().map(|&at| subterms.term(at))
        })
    }

    fn has_culprit_below(&self, store: &Store, term: Term, known: &mut FxHashMap<Term, bool>) -> bool {
        if let Some(&answer) = known.get(&term) {
            return answer;
        }
        let arguments = store.arguments(term).take(printed_arity(store, term)).enumerate();
        let answer = arguments.filter(|&(index, _)| is_eager(store, term, index)).any(|(_, argument)| {
            self.is_faulty(store, argument) || deep(|| self.has_culprit_below(store, argument, known))
        });
        known.insert(term, answer);
        answer
    }
}

/// Whether an argument should have been reduced. The branches of an `if` that is stuck need not make sense.
fn is_eager(store: &Store, term: Term, index: usize) -> bool {
    let operator = store.signature().symbol(store.symbol(term));
    if operator.builtin == Some(Builtin::IfThenElse) { index == 0 } else { operator.is_eager(index) }
}

fn has_no_sort(store: &Store, term: Term) -> bool {
    store.signature().sorts.is_error(store.sort(term))
}

/// The equations that could have reduced a term, and if it has no sort, the memberships that could have given it one.
pub(super) fn own_statements(run: &TracedRun, term: Term) -> Vec<StatementId> {
    let (store, module) = (&run.engine.store, &run.flat_module.module);
    let is_own = |statement: &Statement| match statement.kind {
        StatementKind::Equation(_) => statement.lhs.symbol(&module.signature) == store.symbol(term),
        StatementKind::Membership(_) => {
            has_no_sort(store, term) && statement.lhs.tops(&module.signature).contains(&store.symbol(term))
        }
        _ => false,
    };
    module.executable().filter(|(_, statement)| is_own(statement)).map(|(id, _)| id).collect()
}

/// What is wrong with a culprit, and the positions in it that this rests on.
pub(super) fn culprit_finding(run: &mut TracedRun, term: Term) -> (Finding, Vec<Target>) {
    let (ill_formed, run) = (meta::why_unreduced(&mut run.engine, term), &*run);
    let (store, shown, name) = (&run.engine.store, quote_term(run, term), operator_name(run, term));
    let (operator, statements) = (store.signature().symbol(store.symbol(term)), own_statements(run, term));
    let is_equation = |id: &StatementId| run.flat_module.module.statement(*id).rhs().is_some();
    let is_builtin = operator.builtin.is_some_and(Builtin::computes);
    let is_call = is_builtin
        || (statements.iter().any(is_equation) && operator.declarations.iter().all(|own| !own.ctor));
    let top =
        Target { position: Vec::new(), whole: statements.is_empty() || printed_arity(store, term) == 0 };
    let (kind, text, targets) = match misfit(store, term) {
        Some((declaration, index, wanted)) => {
            let (printer, argument) = (line_printer(&run.flat_module), store.argument(term, index));
            let place = declaration
                .span
                .map(|span| run.sources.location(span))
                .filter(|(file, _)| !is_predefined(file));
            let place = place.map_or_else(String::new, |(file, line)| format!(" ({file}:{line})"));
            let which = if operator.axioms.assoc {
                "its element".to_owned()
            } else {
                format!("argument {},", index + 1)
            };
            let comma = if operator.axioms.assoc { "" } else { "," };
            let text = format!(
                "{shown} {}has {}: {which} {}{comma} has {}, where `{name}`{place} takes {}.",
                if is_call { "did not reduce, and " } else { "" },
                sort_text(run, term),
                quote_term(run, argument),
                sort_text(run, argument),
                printer.sort(wanted),
            );
            (FindingKind::NoSort, text, vec![Target { position: vec![index], whole: true }])
        }
        None if has_no_sort(store, term) && !is_call => {
            let why = match statements[..] {
                [] => format!("`{name}` is declared with no sort for its result"),
                _ => "no membership gives it a sort".to_owned(),
            };
            (FindingKind::NoSort, format!("{shown} has {}: {why}.", sort_text(run, term)), vec![top])
        }
        None => {
            let why = match statements[..] {
                _ if let Some(reason) = ill_formed => format!("{reason}."),
                _ if is_builtin => format!("the built-in `{name}` has no value there."),
                [] => format!("`{name}` has no equation."),
                _ => format!("no equation of `{name}` applies."),
            };
            let top = Target { whole: top.whole || is_builtin, ..top };
            (FindingKind::StuckCall, format!("{shown} did not reduce: {why}"), vec![top])
        }
    };
    (Finding { term: Some(abridged(run, term, TERM_WIDTH)), ..Finding::new(kind, text) }, targets)
}

/// For a term with no sort: the declaration that it comes nearest to, an argument that does not fit that, and the sort
/// that it should have.
fn misfit(store: &Store, term: Term) -> Option<(&Declaration, usize, SortId)> {
    let (signature, symbol) = (store.signature(), store.symbol(term));
    let wanted =
        |declaration: &Declaration, index: usize| declaration.domain[index.min(declaration.domain.len() - 1)];
    let misfits = |declaration: &Declaration| -> Vec<usize> {
        let arguments = store.arguments(term).take(printed_arity(store, term)).enumerate();
        arguments
            .filter(|&(at, argument)| !store.has_sort(argument, wanted(declaration, at)))
            .map(|(at, _)| at)
            .collect()
    };
    let sorted =
        signature.symbol(symbol).declarations.iter().filter(|own| !signature.sorts.is_error(own.range));
    // Larger sorts have smaller numbers, so of the nearest declarations this takes the most general.
    let nearest = sorted
        .min_by_key(|own| (misfits(own).len(), own.domain.iter().map(|sort| sort.index()).sum::<usize>()));
    let declaration = nearest.filter(|_| has_no_sort(store, term))?;
    misfits(declaration).first().map(|&index| (declaration, index, wanted(declaration, index)))
}
