//! Random theories, as Maude text, whose reductions and conditions all end.
//!
//! A function calls only earlier functions, and itself on a proper part of its first argument. An equation
//! between constructors loses weight. A rule on data gains none, so a rewrite condition, which starts from
//! data, has finitely many states. Rules on objects may run for ever, and runs are bounded.

use fastrand::Rng;
use indexmap::IndexSet;

use super::everyday_terms::LIBRARY;
use super::vocabulary::{Features, Operator, Sort, Tree, Vocabulary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TheoryFamily {
    /// Made here, to mix every feature of the language.
    Mixed,
    /// Made by `everyday_theories`, over its library.
    Everyday,
}

/// A theory with terms to run in it. Any line or term may be dropped in search of a smaller failure.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) seed: u64,
    pub(super) family: TheoryFamily,
    pub(super) lines: Vec<String>,
    pub(super) terms: Vec<Tree>,
    /// How many rule steps a run may take.
    pub(super) steps: u64,
}

impl Case {
    pub(super) fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let features = Features::random(&mut rng);
        let words = Vocabulary::new(rng, features);
        let mut writer = TheoryWriter { words, statements: Vec::new(), variables: 0, samples: Vec::new() };
        let terms = writer.theory();
        let imports = features.numbers.then(|| "pr NAT .".to_owned());
        let lines = imports.into_iter().chain(writer.words.declarations).chain(writer.statements);
        Self { seed, family: TheoryFamily::Mixed, lines: lines.collect(), terms, steps: 6 }
    }

    /// The same without what the paper does not label: conditions, `owise`, memberships, subsorts, identities and
    /// idempotence.
    pub(super) fn as_in_the_paper(&self) -> Self {
        let beyond = ["ceq ", "crl ", "mb ", "[owise]"];
        let sorts = [
            ("Low", "Many"),
            ("Mid", "Many"),
            ("Side", "Many"),
            ("Top", "Many"),
            ("Obj", "Conf"),
            ("NzNat", "Nat"),
        ];
        let lines = self.lines.iter().filter(|line| !beyond.iter().any(|word| line.contains(word)));
        let lines =
            lines.map(|line| sorts.iter().fold(line.clone(), |line, (from, to)| line.replace(from, to)));
        let lines = lines.map(|line| with_plain_axioms(&line));
        Self { lines: lines.collect::<IndexSet<_>>().into_iter().collect(), ..self.clone() }
    }

    /// Every third theory is run by `frewrite`.
    pub(super) fn command(&self) -> &'static str {
        if self.seed.is_multiple_of(3) { "frewrite" } else { "rewrite" }
    }

    /// What must be loaded before its module.
    pub(super) fn library(&self) -> &'static str {
        if self.family == TheoryFamily::Everyday { LIBRARY } else { "" }
    }

    pub(super) fn module_text(&self) -> String {
        let sorts = "sorts Low Mid Side Top Many Obj Conf Sys .\n  \
            subsorts Low < Mid < Top < Many . subsort Side < Top . subsort Obj < Conf .";
        let import = if self.family == TheoryFamily::Everyday { " pr EVERYDAY ." } else { "" };
        format!("mod RANDOM-{} is{import}\n  {sorts}\n  {}\nendm\n", self.seed, self.lines.join("\n  "))
    }
}

/// The text of a statement, with a label that has this number.
pub(super) fn statement(
    keyword: &str,
    number: usize,
    body: &str,
    conditions: &[String],
    attributes: &str,
) -> String {
    let label = format!("[{keyword}{number}] :");
    match conditions {
        [] => format!("{keyword} {label} {body} {attributes}."),
        _ => format!("c{keyword} {label} {body} if {} {attributes}.", conditions.join(" /\\ ")),
    }
}

fn with_plain_axioms(line: &str) -> String {
    match line.split_once(" [") {
        Some((declaration, axioms)) if line.starts_with("op ") && axioms.contains("id") => {
            let kept: Vec<&str> = ["assoc", "comm", "ctor"]
                .into_iter()
                .filter(|&it| it == "ctor" || axioms.contains(it))
                .collect();
            format!("{declaration} [{}] .", kept.join(" "))
        }
        _ => line.to_owned(),
    }
}

struct TheoryWriter {
    words: Vocabulary,
    statements: Vec<String>,
    variables: usize,
    /// Terms that runs are likely to meet. Left-hand sides generalize them, so that they often match.
    samples: Vec<Tree>,
}

impl TheoryWriter {
    fn theory(&mut self) -> Vec<Tree> {
        let features = self.words.features;
        let mut terms = vec![self.state(), self.state()];
        self.samples = terms.clone();
        if features.memberships {
            (0..self.words.rng.usize(1..=3)).for_each(|_| self.membership());
        }
        if features.equations {
            (0..self.words.rng.usize(0..=2)).for_each(|_| self.shrinking("eq", "="));
            (0..self.words.rng.usize(1..=4)).for_each(|number| self.function(number));
        }
        (0..self.words.rng.usize(0..=3)).for_each(|_| self.shrinking("rl", "=>"));
        (0..self.words.rng.usize(3..=6)).for_each(|_| self.transition());
        for function in self.words.functions.clone().iter().rev().take(2) {
            let arguments = function.domain.iter().map(|&sort| self.words.term(sort, 2, &[], true)).collect();
            terms.push(function.apply(arguments));
        }
        terms.push(self.words.term(Sort::Obj, 3, &[], true));
        terms
    }

    fn state(&mut self) -> Tree {
        let count = self.words.rng.usize(2..=4);
        let objects = (0..count).map(|_| self.words.term(Sort::Obj, 3, &[], false));
        let soup = objects.reduce(|left, right| Tree::new("w", Sort::Conf, vec![right, left])).unwrap();
        let system = self.words.constructor("sys").unwrap().clone();
        system.apply(vec![soup, self.words.term(system.domain[1], 2, &[], false)])
    }

    fn fresh(&mut self, sort: Sort) -> Tree {
        self.variables += 1;
        Tree::new(format!("X{}:{sort:?}", self.variables), sort, Vec::new())
    }

    /// A variable for a place of sort `place`, where a term of sort `seen` was.
    fn variable(&mut self, seen: Sort, place: Sort, bound: &mut Vec<Tree>) -> Tree {
        let earlier: Vec<Tree> = bound.iter().filter(|tree| tree.sort.within(place)).cloned().collect();
        if !earlier.is_empty() && self.words.chance(8) {
            return self.words.pick(&earlier);
        }
        let mut sorts = seen.upward();
        sorts.retain(|sort| sort.within(place));
        sorts.extend([place; 2]);
        let narrower = [Sort::Low, Sort::Mid, Sort::NzNat].into_iter().filter(|sort| sort.within(place));
        sorts.extend(narrower.filter(|_| self.words.chance(15)));
        let sort = self.words.pick(&sorts);
        bound.push(self.fresh(sort));
        bound[bound.len() - 1].clone()
    }

    /// Puts variables in place of some parts of a term.
    fn generalize(&mut self, tree: &Tree, place: Sort, percent: u32, bound: &mut Vec<Tree>) -> Tree {
        let operator = self.words.constructor(&tree.head).cloned();
        if tree.sort == Sort::Nat && self.words.chance(25) {
            return Tree::new("s_", Sort::NzNat, vec![self.variable(Sort::Nat, Sort::Nat, bound)]);
        }
        let is_literal = tree.arguments.is_empty() && !tree.is_variable();
        if self.words.chance(percent) || (operator.is_none() && !is_literal) {
            return self.variable(tree.sort, place, bound);
        }
        let Some(operator) = operator else { return tree.clone() };
        let places = operator.domain.iter().cycle();
        let parts = tree.arguments.iter().zip(places);
        let arguments = parts.map(|(part, &place)| self.generalize(part, place, percent + 30, bound));
        Tree::new(&tree.head, tree.sort, arguments.collect())
    }

    /// A term of at most this sort that has arguments, if one is at hand.
    fn sample(&mut self, sort: Sort) -> Tree {
        let parts = self.samples.iter().flat_map(Tree::subtrees);
        let built = |tree: &&Tree| tree.sort.within(sort) && self.words.constructor(&tree.head).is_some();
        let known: Vec<Tree> = parts.filter(built).cloned().collect();
        if known.is_empty() || self.words.chance(15) {
            return self.words.term(sort, 2, &[], false);
        }
        let (one, other) = (self.words.pick(&known), self.words.pick(&known));
        if one.arguments.is_empty() { other } else { one }
    }

    fn pattern(&mut self, sort: Sort, percent: u32, bound: &mut Vec<Tree>) -> Tree {
        let sample = self.sample(sort);
        self.generalize(&sample, sort, percent, bound)
    }

    /// Up to two conditions, which may add to the variables that are bound.
    fn conditions(&mut self, percent: u32, rewrites: bool, bound: &mut Vec<Tree>) -> Vec<String> {
        let mut conditions = Vec::new();
        while self.words.features.conditions && conditions.len() < 2 && self.words.chance(percent) {
            // A condition with no variable reads nothing, so it gets a few more tries.
            let open = |words: &mut Vocabulary, sort: Sort| {
                let mut tries = (0..4).map(|tried| words.term(sort, 2 - tried / 2, bound, true));
                tries
                    .find(|term| !term.variables().is_empty())
                    .unwrap_or_else(|| words.term(sort, 1, bound, true))
            };
            let sort = self.words.data_sort();
            let (term, test) = (open(&mut self.words, sort), open(&mut self.words, Sort::Bool));
            conditions.push(match self.words.rng.usize(..if rewrites { 8 } else { 6 }) {
                0 | 1 => test.to_string(),
                2 => format!("{term} = {}", self.words.term(sort, 0, bound, true)),
                3 if sort == Sort::Nat => format!("{term} : NzNat"),
                3 => format!("{term} : {:?}", self.words.pick(&[Sort::Low, Sort::Mid, Sort::Top])),
                4 | 5 => format!("{} := {term}", self.pattern(sort, 45, bound)),
                _ => format!("{term} => {}", self.pattern(sort, 45, bound)),
            });
        }
        conditions
    }

    fn state_that(&mut self, keyword: &str, body: String, conditions: &[String], attributes: &str) {
        self.statements.push(statement(keyword, self.statements.len(), &body, conditions, attributes));
        self.variables = 0;
    }

    /// It comes before any function, so its conditions cannot build what it would be asked about again.
    fn membership(&mut self) {
        let name = self.words.pick(&["p", "box", "p", "c", "num"]);
        let Some(operator) = self.words.constructor(name).cloned() else { return };
        let mut bound = Vec::new();
        let arguments = operator.domain.iter().map(|&sort| self.pattern(sort, 65, &mut bound)).collect();
        let mut conditions = Vec::new();
        if self.words.features.conditions && !bound.is_empty() && self.words.chance(50) {
            let variable = self.words.pick(&bound);
            let other = self.words.term(variable.sort, 0, &[], false);
            conditions.push(format!("{variable} =/= {other}"));
        }
        // A second sort beside `Side` would leave no least one.
        let sort = self.words.pick(&[Sort::Low, Sort::Mid]);
        if operator.range != Sort::Side {
            self.state_that("mb", format!("{} : {sort:?}", operator.apply(arguments)), &conditions, "");
        }
    }

    /// Bounds the weight of a term's instances, less their variables': from below for a left-hand side, and
    /// from above for a right-hand side, where a variable may bring an identity that the subject never held.
    fn weight(&self, tree: &Tree, left: bool) -> usize {
        let own = match self.words.constructor(&tree.head) {
            _ if tree.head.starts_with("no") => usize::from(!left),
            Some(operator) if !operator.is_rigid() => 0,
            Some(operator) if operator.domain.is_empty() => 10 + usize::from(tree.head.as_bytes()[0] - b'a'),
            Some(_) => 10,
            None => 0,
        };
        own + tree.arguments.iter().map(|argument| self.weight(argument, left)).sum::<usize>()
    }

    /// An equation or rule between constructor terms that cannot go on making new terms.
    fn shrinking(&mut self, keyword: &str, arrow: &str) {
        for _ in 0..20 {
            let mut bound = Vec::new();
            let top = if keyword == "eq" && self.words.chance(25) { Sort::Conf } else { Sort::Many };
            let lhs = self.pattern(top, 0, &mut bound);
            let depth = self.words.rng.usize(0..=1);
            let sort = if self.words.chance(80) { lhs.sort } else { top };
            let rhs = self.words.term(sort, depth, &bound, false);
            let used = rhs.variables();
            let copies = |tree: &Tree| used.iter().filter(|&other| other == tree).count() > 1;
            let has = |attribute| {
                let mut operators =
                    lhs.subtrees().into_iter().filter_map(|t| self.words.constructor(&t.head));
                operators.any(|operator| operator.has(attribute))
            };
            let slack = usize::from(keyword == "eq") + if has("id:") { used.len() } else { 0 };
            let lighter = self.weight(&rhs, false) + slack <= self.weight(&lhs, true);
            if lighter
                && self.weight(&lhs, true) > 0
                && !has("idem")
                && !used.iter().any(copies)
                && lhs != rhs
            {
                let mut conditions = Vec::new();
                if keyword == "rl" {
                    conditions = self.conditions(25, false, &mut bound);
                }
                return self.state_that(keyword, format!("{lhs} {arrow} {rhs}"), &conditions, "");
            }
        }
    }

    fn function(&mut self, number: usize) {
        let mut domain = vec![self.words.data_sort()];
        domain.extend(self.words.chance(55).then(|| self.words.data_sort()));
        let range = if self.words.chance(20) { Sort::Bool } else { self.words.data_sort() };
        let attributes = match domain.len() {
            _ if !self.words.features.strategies => "",
            1 => self.words.pick(&["", "memo", "strat (0)", "strat (0 1 0)", "frozen"]),
            _ => self.words.pick(&["", "memo", "strat (1 0)", "strat (1 0 2 0)", "strat (2 1 0)"]),
        };
        let function = Operator::new(&format!("f{number}"), &domain, range, attributes);
        self.words.declarations.push(function.declaration());
        for _ in 0..self.words.rng.usize(1..=3) {
            let mut bound = Vec::new();
            let places = domain.iter().zip([10, 70]);
            let arguments: Vec<Tree> =
                places.map(|(&sort, odds)| self.pattern(sort, odds, &mut bound)).collect();
            let mut parts = self.proper_parts(&arguments[0]);
            parts.retain(|part| part.sort.within(domain[0]));
            let conditions = self.conditions(35, false, &mut bound);
            if !parts.is_empty() && self.words.chance(60) {
                let mut smaller = vec![self.words.pick(&parts)];
                smaller.extend(domain.get(1).map(|&sort| self.words.term(sort, 1, &bound, false)));
                bound.extend(vec![function.apply(smaller); 2]);
            }
            let rhs = self.words.term(range, 2, &bound, true);
            self.state_that("eq", format!("{} = {rhs}", function.apply(arguments)), &conditions, "");
        }
        if self.words.chance(80) {
            let bound: Vec<Tree> = domain.iter().map(|&sort| self.fresh(sort)).collect();
            let rhs = self.words.term(range, 1, &bound, true);
            let owise = if self.words.features.owise { "[owise] " } else { "" };
            self.state_that("eq", format!("{} = {rhs}", function.apply(bound)), &[], owise);
        }
        self.words.functions.push(function);
    }

    /// The variables of a pattern that always take less than all that it matches.
    fn proper_parts(&self, pattern: &Tree) -> Vec<Tree> {
        let is_rigid = |tree: &Tree| {
            let rigid = self.words.constructor(&tree.head).is_none_or(Operator::is_rigid);
            rigid && !tree.is_variable() && !tree.head.starts_with("no")
        };
        let idempotent = self.words.constructor(&pattern.head).is_some_and(|operator| operator.has("idem"));
        if is_rigid(pattern) || (!idempotent && pattern.arguments.iter().any(is_rigid)) {
            pattern.variables()
        } else {
            Vec::new()
        }
    }

    /// A pattern for an object, with most of its fields left open.
    fn object(&mut self, bound: &mut Vec<Tree>) -> Tree {
        let sample = self.sample(Sort::Obj);
        let operator = self.words.constructor(&sample.head).unwrap().clone();
        let fields = sample.arguments.iter().zip(&operator.domain);
        operator.apply(fields.map(|(field, &place)| self.generalize(field, place, 55, bound)).collect())
    }

    /// A rule on objects, which mostly puts back what it found with a few changes.
    fn transition(&mut self) {
        let mut bound = Vec::new();
        let mut lhs = self.object(&mut bound);
        let soup = |parts| Tree::new("w", Sort::Conf, parts);
        if self.words.chance(45) {
            lhs = soup(vec![lhs, self.object(&mut bound)]);
        }
        if self.words.chance(35) {
            let system = self.words.constructor("sys").unwrap().clone();
            let rest = self.variable(Sort::Conf, Sort::Conf, &mut bound);
            lhs = system.apply(vec![soup(vec![lhs, rest]), self.pattern(system.domain[1], 70, &mut bound)]);
        }
        let conditions = self.conditions(40, true, &mut bound);
        let place = if lhs.sort == Sort::Sys { Sort::Sys } else { Sort::Conf };
        let mut rhs = lhs.clone();
        while rhs == lhs {
            rhs = self.alter(&lhs, place, &bound);
        }
        self.state_that("rl", format!("{lhs} => {rhs}"), &conditions, "");
        self.samples.push(rhs);
    }

    fn alter(&mut self, tree: &Tree, place: Sort, bound: &[Tree]) -> Tree {
        if place == Sort::Conf && self.words.chance(12) {
            let parts = vec![self.alter(tree, place, bound), self.words.term(Sort::Obj, 2, bound, true)];
            return Tree::new("w", Sort::Conf, parts);
        }
        let percent = if matches!(place, Sort::Sys | Sort::Conf) { 12 } else { 35 };
        if place != Sort::Sys && self.words.chance(percent) {
            let depth = self.words.rng.usize(1..=2);
            return self.words.term(place, depth, bound, true);
        }
        let Some(operator) = self.words.constructor(&tree.head).cloned() else { return tree.clone() };
        let parts = tree.arguments.iter().zip(operator.domain.iter().cycle());
        Tree::new(&tree.head, tree.sort, parts.map(|(part, &place)| self.alter(part, place, bound)).collect())
    }
}
