//! The data of everyday theories: numbers, the prelude's containers, a set of one's own, and a soup of jobs.
//!
//! Every operator here gives the same result whichever match of its equations comes first.

use fastrand::Rng;

use super::vocabulary::Sort::{self, Array, Bag, Bool, Conf, List, Low, Map, Mid, Nat, Obj, Set, Side, Top};
use super::vocabulary::{Operator, Tree};

/// The module that each everyday theory imports.
pub(super) const LIBRARY: &str = "mod EVERYDAY is
  pr COUNTER .
  pr LIST-AND-SET{Nat} * (sort List{Nat} to List, sort Set{Nat} to Set) .
  pr MAP{Nat, Nat} * (sort Map{Nat,Nat} to Map) .
  pr ARRAY{Nat, Nat0} * (sort Array{Nat,Nat0} to Array) .
  sort Bag . subsort Nat < Bag .
  op none : -> Bag [ctor] . op _%_ : Bag Bag -> Bag [ctor assoc comm id: none] .
  ops count sum : Bag -> Nat . op member : Nat Bag -> Bool . op has : Nat List -> Bool .
  op get : Map Nat -> Nat . op drop : Map Nat -> Map .
  vars N V : Nat . var B : Bag . vars L L' : List . var M : Map .
  eq N % N = N .
  eq count(none) = 0 . eq count(N % B) = s count(B) .
  eq sum(none) = 0 . eq sum(N % B) = N + sum(B) .
  eq member(N, N % B) = true . eq member(N, B) = false .
  eq has(N, L N L') = true . eq has(N, L) = false .
  eq get(M, N) = if $hasMapping(M, N) then M[N] else 0 fi .
  eq drop((N |-> V, M), N) = M . eq drop(M, N) = M .
endm
";

/// A template, in which each `#` is an argument, with its domain and range.
type Template = (&'static str, &'static [Sort], Sort);

const CONSTRUCTORS: &[Template] = &[
    ("true", &[], Bool),
    ("false", &[], Bool),
    ("0", &[], Nat),
    ("1", &[], Nat),
    ("2", &[], Nat),
    ("3", &[], Nat),
    ("a", &[], Low),
    ("b", &[], Mid),
    ("c", &[], Top),
    ("d", &[], Side),
    ("g", &[Top], Top),
    ("p", &[Top, Top], Top),
    ("range", &[Nat, Nat, Nat], Top),
    ("nil", &[], List),
    ("#", &[Nat], List),
    ("(# #)", &[Nat, Nat], List),
    ("(# # #)", &[Nat, List, Nat], List),
    ("(empty).Set", &[], Set),
    ("#", &[Nat], Set),
    ("(#, #)", &[Nat, Nat], Set),
    ("(#, #, #)", &[Nat, Nat, Set], Set),
    ("none", &[], Bag),
    ("#", &[Nat], Bag),
    ("(# % #)", &[Nat, Nat], Bag),
    ("(# % # % #)", &[Nat, Nat, Bag], Bag),
    ("(empty).Map", &[], Map),
    ("(1 |-> #).Map", &[Nat], Map),
    ("(0 |-> #, 2 |-> #)", &[Nat, Nat], Map),
    ("(1 |-> #, 2 |-> #, 3 |-> #)", &[Nat, Nat, Nat], Map),
    ("(empty).Array", &[], Array),
    ("(0 |-> s # ; 2 |-> s #)", &[Nat, Nat], Array),
    ("(1 |-> s # ; 2 |-> s # ; 3 |-> s #)", &[Nat, Nat, Nat], Array),
];

const FUNCTIONS: &[Template] = &[
    ("(s #)", &[Nat], Nat),
    ("(# + #)", &[Nat, Nat], Nat),
    ("(# + # + #)", &[Nat, Nat, Nat], Nat),
    ("sd", &[Nat, Nat], Nat),
    ("min", &[Nat, Nat], Nat),
    ("(| # |)", &[Set], Nat),
    ("size", &[List], Nat),
    ("count", &[Bag], Nat),
    ("sum", &[Bag], Nat),
    ("get", &[Map, Nat], Nat),
    ("(# [#])", &[Array, Nat], Nat),
    ("(# < #)", &[Nat, Nat], Bool),
    ("(# == #)", &[Nat, Nat], Bool),
    ("(# == #)", &[Top, Top], Bool),
    ("(# =/= #)", &[Top, Top], Bool),
    ("(# =/= #)", &[List, List], Bool),
    ("(# == #)", &[Set, Set], Bool),
    ("(# =/= #)", &[Bag, Bag], Bool),
    ("(# == #)", &[Map, Map], Bool),
    ("(# and #)", &[Bool, Bool], Bool),
    ("(# or #)", &[Bool, Bool], Bool),
    ("(not #)", &[Bool], Bool),
    ("(# in #)", &[Nat, Set], Bool),
    ("(# subset #)", &[Set, Set], Bool),
    ("(# psubset #)", &[Set, Set], Bool),
    ("occurs", &[Nat, List], Bool),
    ("has", &[Nat, List], Bool),
    ("member", &[Nat, Bag], Bool),
    ("$hasMapping", &[Map, Nat], Bool),
    ("(# :: Mid)", &[Top], Bool),
    ("append", &[List, List], List),
    ("reverse", &[List], List),
    ("tail(# #)", &[List, Nat], List),
    ("front(# #)", &[Nat, List], List),
    ("head(# #)", &[List, Nat], Nat),
    ("last(# #)", &[Nat, List], Nat),
    ("filter", &[List, Set], List),
    ("filterOut", &[List, Set], List),
    ("insert", &[Nat, Set], Set),
    ("delete", &[Nat, Set], Set),
    ("union", &[Set, Set], Set),
    ("intersection", &[Set, Set], Set),
    ("(# \\ #)", &[Set, Set], Set),
    ("makeSet", &[List], Set),
    ("(# % #)", &[Bag, Bag], Bag),
    ("insert", &[Nat, Nat, Map], Map),
    ("insert", &[Nat, Nat, Map], Map),
    ("drop", &[Map, Nat], Map),
    ("insert", &[Nat, Nat, Array], Array),
];

/// Patterns that have one match at most. An argument that is `^` gets a number, or a variable that is bound already.
const PATTERNS: &[Template] = &[
    ("(s #)", &[Nat], Nat),
    ("(# #)", &[Nat, List], List),
    ("(# #)", &[List, Nat], List),
    ("(^, #)", &[Set], Set),
    ("(^ % #)", &[Bag], Bag),
    ("(^ |-> #, #)", &[Nat, Map], Map),
];

/// Patterns with many matches. The right-hand side may not use their variables.
const CHOICES: &[Template] = &[
    ("(# # #)", &[List, Nat, List], List),
    ("(#, #)", &[Nat, Set], Set),
    ("(# % #)", &[Nat, Bag], Bag),
    ("(# % # % #)", &[Nat, Nat, Bag], Bag),
];

fn operators(templates: &[Template]) -> Vec<Operator> {
    templates.iter().map(|&(name, domain, range)| Operator::new(name, domain, range, "")).collect()
}

/// The variables of one statement.
#[derive(Default)]
pub(super) struct BoundVariables {
    /// Those that have the same value in every match, with whatever else a right-hand side may use.
    pub(super) fixed: Vec<Tree>,
    /// Those that only a test may read.
    pub(super) chosen: Vec<Tree>,
}

pub(super) struct EverydayTerms {
    pub(super) rng: Rng,
    /// The sorts that this theory's fields and arguments have. There are few, so that values flow between them.
    pub(super) sorts: Vec<Sort>,
    /// The theory's own functions so far.
    pub(super) defined: Vec<Operator>,
    constructors: Vec<Operator>,
    functions: Vec<Operator>,
    variables: usize,
}

impl EverydayTerms {
    pub(super) fn new(mut rng: Rng) -> Self {
        let mut sorts = rng.choose_multiple([Top, Top, List, Set, Bag, Map, Array], 2);
        sorts.extend([Nat, Nat]);
        let is_used =
            |sort: &Sort| *sort == Bool || sorts.contains(sort) || (*sort == List && sorts.contains(&Set));
        let mut functions = operators(FUNCTIONS);
        functions.retain(|function| function.domain.iter().all(is_used));
        Self {
            rng,
            sorts,
            defined: Vec::new(),
            constructors: operators(CONSTRUCTORS),
            functions,
            variables: 0,
        }
    }

    pub(super) fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub(super) fn sort(&mut self) -> Sort {
        self.sorts[self.rng.usize(..self.sorts.len())]
    }

    fn of_sort(
        &mut self,
        operators: impl Fn(&Self) -> &[Operator],
        sort: Sort,
        leaf: bool,
    ) -> Option<Operator> {
        let fits = |it: &&Operator| it.range.within(sort) && (!leaf || it.domain.iter().all(|&it| it == Nat));
        let fitting: Vec<Operator> = operators(self).iter().filter(fits).cloned().collect();
        self.rng.choice(fitting)
    }

    /// A term over constructors and `known` terms, and with `calls` over functions too.
    pub(super) fn term(&mut self, sort: Sort, depth: usize, known: &[Tree], calls: bool) -> Tree {
        let fitting: Vec<&Tree> = known.iter().filter(|tree| tree.sort.within(sort)).collect();
        if !fitting.is_empty() && self.chance(if depth == 0 { 80 } else { 25 }) {
            return fitting[self.rng.usize(..fitting.len())].clone();
        }
        // A test of constants reads nothing.
        let depth = if sort == Bool && calls && self.chance(75) { depth.max(1) } else { depth };
        let call = match self.rng.u32(..10) {
            _ if !calls || depth == 0 => None,
            0 => Some(Operator::new("if # then # else # fi", &[Bool, sort, sort], sort, "")),
            1..5 => self.of_sort(|it| &it.defined, sort, false),
            _ => None,
        };
        let wants_call = calls && depth > 0 && (sort == Bool || self.chance(70));
        let call = call.or_else(|| self.of_sort(|it| &it.functions, sort, false).filter(|_| wants_call));
        let operator = call.or_else(|| self.of_sort(|it| &it.constructors, sort, depth == 0)).unwrap();
        let below = depth.saturating_sub(1);
        operator.apply(operator.domain.iter().map(|&sort| self.term(sort, below, known, calls)).collect())
    }

    pub(super) fn variable(&mut self, sort: Sort, bound: &mut Vec<Tree>) -> Tree {
        self.variables += 1;
        bound.push(Tree::new(format!("X{}:{sort:?}", self.variables), sort, Vec::new()));
        bound[bound.len() - 1].clone()
    }

    /// A pattern that is a variable with this chance.
    pub(super) fn pattern(&mut self, sort: Sort, percent: u32, bound: &mut BoundVariables) -> Tree {
        let earlier: Vec<&Tree> =
            bound.fixed.iter().filter(|it| it.sort == sort && it.is_variable()).collect();
        if let Some(earlier) = self.rng.choice(earlier).filter(|_| self.chance(12)) {
            return earlier.clone();
        }
        if self.chance(percent) || matches!(sort, Array | Obj | Conf) {
            let narrower = if sort == Top {
                Mid
            } else if sort == Nat {
                Sort::NzNat
            } else {
                sort
            };
            let sort = if self.chance(20) { narrower } else { sort };
            return self.variable(sort, &mut bound.fixed);
        }
        let own =
            |templates| operators(templates).into_iter().filter(|it| it.range == sort).collect::<Vec<_>>();
        if let Some(choice) = self.rng.choice(own(CHOICES)).filter(|_| self.chance(30)) {
            let mut parts: Vec<Tree> =
                choice.domain.iter().map(|&it| self.variable(it, &mut bound.chosen)).collect();
            if sort == List && self.chance(70) {
                bound.chosen.retain(|variable| *variable != parts[1]);
                parts[1] = self.key(bound);
            }
            return choice.apply(parts);
        }
        let Some(mut operator) = self.rng.choice(own(PATTERNS)).filter(|_| self.chance(55)) else {
            let operator = self.of_sort(|it| &it.constructors, sort, sort != Top).unwrap();
            // Two variables in a set could change places.
            let is_ground = matches!(sort, Set | Bag) && operator.domain.len() > 1;
            let part = |&sort: &Sort| match is_ground {
                true => self.key(bound),
                false => self.pattern(sort, percent + 40, bound),
            };
            return operator.apply(operator.domain.iter().map(part).collect());
        };
        operator.name = operator.name.replace('^', &self.key(bound).to_string());
        operator.apply(operator.domain.iter().map(|&sort| self.variable(sort, &mut bound.fixed)).collect())
    }

    fn key(&mut self, bound: &BoundVariables) -> Tree {
        let variables: Vec<Tree> = bound.fixed.iter().filter(|tree| tree.is_variable()).cloned().collect();
        self.term(Nat, 0, &variables, false)
    }
}
