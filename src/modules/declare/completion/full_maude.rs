//! Completes objects as Full Maude does, for modules and searches in parentheses.
//!
//! Where Maude leaves a whole statement as written, Full Maude goes object by object. Each one in a pattern matches any
//! subclass and any further attributes. A later one of that name keeps what it does not set, unless its class is another:
//! in `< O : Trial | days : 0 > => < O : Lapsed | >`, any `Trial` matches, and what is left has no attributes.

use rustc_hash::FxHashMap;

use super::{Completion, FreshNames, has_dnt};
use crate::base::{Span, deep};
use crate::mixfix::ParsedGoal;
use crate::modules::FlatModule;
use crate::syntax::Token;
use crate::theory::{Condition, Expr, Statement, StatementKind};

/// Where a term stands in a statement.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    LeftHandSide,
    /// The pattern of a `:=` or `=>` condition, in which an object is new unless its name has been matched.
    Pattern,
    Evaluated,
}

/// An object of a pattern.
struct Matched {
    written_class: Expr,
    class: Expr,
    /// The elements of its set of attributes, but for a variable that we added.
    elements: Vec<Expr>,
    added_rest: Option<Expr>,
}

struct Pass<'a> {
    completion: &'a Completion<'a>,
    /// The arguments of the objects outside the left-hand side as they are written, by name.
    later: FxHashMap<&'a Expr, Vec<&'a [Expr]>>,
    matched: FxHashMap<Expr, Vec<Matched>>,
    names: FreshNames,
}

impl FlatModule {
    /// The goal of a search in parentheses, whose objects are completed as those of a rule.
    pub(crate) fn with_objects_completed(&self, goal: ParsedGoal) -> ParsedGoal {
        let Some(completion) = Completion::new(&self.module.signature) else { return goal };
        let kind = StatementKind::Goal { extension: false };
        let mut statement = Statement::new(kind, goal.pattern, goal.conditions, Span::default());
        completion.complete_as_full_maude(&mut statement, &[]);
        ParsedGoal { pattern: statement.lhs, conditions: statement.conditions, ..goal }
    }
}

impl Completion<'_> {
    /// `tokens` are those that the statement was parsed from.
    pub(in crate::modules) fn complete_as_full_maude(&self, statement: &mut Statement, tokens: &[Token]) {
        if has_dnt(tokens) || statement.terms().all(|term| self.objects(term).next().is_none()) {
            return;
        }
        let written = statement.clone();
        let taken = written.terms().flat_map(Expr::variables).map(|variable| variable.name.clone()).collect();
        let names = FreshNames { taken, next: FxHashMap::default() };
        let mut pass = Pass {
            completion: self,
            later: self.later_objects(&written),
            matched: FxHashMap::default(),
            names,
        };
        let mut complete = |term: &mut Expr, place| *term = pass.rebuild(term, place);
        complete(&mut statement.lhs, Place::LeftHandSide);
        for condition in &mut statement.conditions {
            match condition {
                Condition::Equal(left, right) => {
                    complete(left, Place::Evaluated);
                    complete(right, Place::Evaluated);
                }
                Condition::Sort(term, _) => complete(term, Place::Evaluated),
                Condition::Match { pattern, subject: term } | Condition::Rewrite { start: term, pattern } => {
                    complete(term, Place::Evaluated);
                    complete(pattern, Place::Pattern);
                }
            }
        }
        if let StatementKind::Equation(rhs) | StatementKind::Rule(rhs) = &mut statement.kind {
            complete(rhs, Place::Evaluated);
        }
    }

    /// Whether an object with the class `later` stays in the class that its pattern was written with.
    fn keeps_class(&self, written: &Expr, later: &Expr) -> bool {
        written == later
            || (matches!(later, Expr::Apply(..))
                && self.class(later).is_some_and(|sort| self.class(written) == Some(sort)))
    }

    /// Whether an element of a set may stand for several attributes, as a variable for the rest does.
    fn is_set(&self, element: &Expr) -> bool {
        let (signature, sort) = (self.signature, element.sort(self.signature));
        !self.is_attribute(element.symbol(signature))
            && (sort == self.set_sort || signature.sorts.is_error(sort))
    }
}

impl Pass<'_> {
    fn rebuild(&mut self, term: &Expr, place: Place) -> Expr {
        let signature = self.completion.signature;
        let mut parts: Vec<Expr> =
            term.arguments().iter().map(|part| deep(|| self.rebuild(part, place))).collect();
        match term {
            Expr::Variable(_) | Expr::Literal(_) => term.clone(),
            Expr::Iter(symbol, count, _) => Expr::tower(signature, *symbol, count.clone(), parts.remove(0)),
            Expr::Apply(symbol, _) => {
                if let ([name, class, set], true) = (&mut parts[..], *symbol == self.completion.object) {
                    match place {
                        Place::LeftHandSide => self.widen(name, class, set),
                        Place::Pattern if !self.matched.contains_key(name) => self.widen(name, class, set),
                        Place::Pattern | Place::Evaluated => self.carry_over(name, class, set),
                    }
                }
                Expr::apply(signature, *symbol, parts)
            }
        }
    }

    /// Lets an object of a pattern match any subclass and any further attributes.
    fn widen(&mut self, name: &Expr, class: &mut Expr, set: &mut Expr) {
        let (completion, signature) = (self.completion, self.completion.signature);
        let (written_class, mut elements) = (class.clone(), completion.elements(set).to_vec());
        if let (Expr::Apply(..), Some(sort)) = (&*class, completion.class(class)) {
            *class = Expr::Variable(self.names.fresh("V", sort));
        }
        // An attribute that is only set is matched too, so that its old value is not left among the rest.
        let later = self.later.get(name).into_iter().flatten();
        let staying = later.filter(|object| completion.keeps_class(&written_class, &object[1]));
        for symbol in
            staying.flat_map(|object| completion.elements(&object[2])).map(|set| set.symbol(signature))
        {
            if completion.is_attribute(symbol) && elements.iter().all(|own| own.symbol(signature) != symbol) {
                elements.push(completion.any_value(symbol, &mut self.names));
            }
        }
        let is_open =
            elements.iter().any(|element| matches!(element, Expr::Variable(_)) && completion.is_set(element));
        let added_rest = (!is_open).then(|| Expr::Variable(self.names.fresh("Atts", completion.set_sort)));
        *set =
            Expr::apply(signature, completion.union, elements.iter().chain(&added_rest).cloned().collect());
        let matched = Matched { written_class, class: class.clone(), elements, added_rest };
        self.matched.entry(name.clone()).or_default().push(matched);
    }

    /// Gives an object the class that was matched, and the attributes that it does not set.
    fn carry_over(&self, name: &Expr, class: &mut Expr, set: &mut Expr) {
        let (completion, signature) = (self.completion, self.completion.signature);
        let mut namesakes = self.matched.get(name).into_iter().flatten();
        let Some(matched) = namesakes.find(|matched| completion.keeps_class(&matched.written_class, class))
        else {
            return;
        };
        let own = completion.elements(set);
        let is_kept = |element: &&Expr| match element {
            // With `ATTS` on the left and `update(ATTS)` or `OTHERS` here, the statement itself says what becomes of them.
            Expr::Variable(variable) => {
                !set.variables().any(|other| other == variable)
                    && !own.iter().any(|other| completion.is_set(other))
            }
            _ => own.iter().all(|other| other.symbol(signature) != element.symbol(signature)),
        };
        let elements = own.iter().chain(matched.elements.iter().filter(is_kept)).chain(&matched.added_rest);
        let elements: Vec<Expr> = elements.cloned().collect();
        *class = matched.class.clone();
        if !elements.is_empty() {
            *set = Expr::apply(signature, completion.union, elements);
        }
    }
}
