//! Random theories written as people write them, whose results rest on what did *not* apply.
//!
//! Their equations overlap and rely on their order, and several may be `owise`. Their sets are idempotent. Their
//! rules draw from the counter, and have simplifications that take the state apart and put it together again.
//! No result depends on which match of an equation comes first, so the engine's answer is the only right one.

use fastrand::Rng;

use super::everyday_terms::{BoundVariables, EverydayTerms};
use super::theories::{Case, TheoryFamily, statement};
use super::vocabulary::Sort::{self, Bool, Conf, Nat, Obj, Sys, Top};
use super::vocabulary::{Operator, Tree};

const DECLARATIONS: [&str; 9] = [
    "op a : -> Low [ctor] .",
    "op b : -> Mid [ctor] .",
    "op c : -> Top [ctor] .",
    "op d : -> Side [ctor] .",
    "op g : Top -> Top [ctor] .",
    "op p : Top Top -> Top [ctor] .",
    "op range : Nat Nat Nat -> Top [ctor] .",
    "op idle : -> Conf [ctor] .",
    "op w : Conf Conf -> Conf [ctor assoc comm id: idle] .",
];

impl Case {
    pub(super) fn everyday(seed: u64) -> Self {
        let mut words = EverydayTerms::new(Rng::with_seed(seed));
        let job = Operator::new("job", &[Top, Nat, words.sort()], Obj, "ctor");
        let system = Operator::new("sys", &[Conf, words.sort(), words.sort()], Sys, "ctor");
        let mut lines = DECLARATIONS.map(String::from).to_vec();
        lines.extend([job.declaration(), system.declaration()]);
        let mut writer = EverydayWriter { words, job, system, lines };
        let terms = writer.theory();
        Self { seed, family: TheoryFamily::Everyday, lines: writer.lines, terms, steps: 5 }
    }
}

struct EverydayWriter {
    words: EverydayTerms,
    /// A name, a timer and a field.
    job: Operator,
    /// The jobs and two fields.
    system: Operator,
    lines: Vec<String>,
}

fn soup(parts: Vec<Tree>) -> Tree {
    Tree::new("w", Conf, parts)
}

impl EverydayWriter {
    fn theory(&mut self) -> Vec<Tree> {
        if self.words.sorts.contains(&Top) && self.words.chance(60) {
            self.membership();
        }
        (0..self.words.rng.usize(1..=3)).for_each(|number| self.function(number));
        let mut terms = Vec::new();
        for function in self.words.defined.clone().iter().rev().take(2) {
            terms.push(
                function.apply(function.domain.iter().map(|&it| self.words.term(it, 1, &[], true)).collect()),
            );
        }
        let fields = self.system.domain[1..].iter().map(|&sort| self.words.term(sort, 2, &[], true));
        terms.push(
            self.system.apply([Tree::new("idle", Conf, Vec::new())].into_iter().chain(fields).collect()),
        );
        if self.words.chance(50) {
            self.tick();
        }
        (0..self.words.rng.usize(2..=4)).for_each(|_| self.rule());
        terms.push(self.state());
        terms
    }

    fn state(&mut self) -> Tree {
        let job = |name: &str| {
            let fields = self.job.domain[1..].iter().map(|&sort| self.words.term(sort, 1, &[], false));
            self.job.apply([Tree::new(name, Top, Vec::new())].into_iter().chain(fields).collect())
        };
        let jobs = soup(["a", "b", "c"].into_iter().take(2 + self.lines.len() % 2).map(job).collect());
        let fields = self.system.domain[1..].iter().map(|&sort| self.words.term(sort, 1, &[], false));
        self.system.apply([jobs].into_iter().chain(fields).collect())
    }

    fn write(&mut self, keyword: &str, body: String, conditions: &[String], attributes: &str) {
        self.lines.push(statement(keyword, self.lines.len(), &body, conditions, attributes));
    }

    fn membership(&mut self) {
        let mut bound = Vec::new();
        let fields: Vec<Tree> = (0..3).map(|_| self.words.variable(Nat, &mut bound)).collect();
        let test = format!("{} <= {}", bound[0], self.words.term(Nat, 0, &bound[1..], false));
        self.write("mb", format!("{} : Mid", Tree::new("range", Top, fields)), &[test], "");
    }

    fn conditions(&mut self, percent: u32, bound: &mut BoundVariables) -> Vec<String> {
        let mut conditions = Vec::new();
        while conditions.len() < 2 && self.words.chance(if conditions.is_empty() { percent } else { 25 }) {
            let (sort, readable) = (self.words.sort(), [&bound.fixed[..], &bound.chosen].concat());
            conditions.push(match self.words.rng.u32(..6) {
                0 => {
                    let subject = self.words.term(sort, 1, &bound.fixed, true);
                    format!("{} := {subject}", self.words.pattern(sort, 40, bound))
                }
                1 if sort == Top => format!("{} : Mid", self.words.term(Top, 1, &readable, true)),
                _ => self.words.term(Bool, 1, &readable, true).to_string(),
            });
        }
        conditions
    }

    /// Special cases first, then perhaps some that are `owise`, and last the general case.
    fn function(&mut self, number: usize) {
        let domain: Vec<Sort> = (0..self.words.rng.usize(1..=3)).map(|_| self.words.sort()).collect();
        let range = if self.words.chance(25) { Bool } else { self.words.sort() };
        let memo = if self.words.chance(8) { "memo" } else { "" };
        let function = Operator::new(&format!("f{number}"), &domain, range, memo);
        self.lines.push(function.declaration());
        let (cases, has_owise) = (self.words.rng.usize(1..=4), self.words.chance(45));
        for case in 0..cases {
            let mut bound = BoundVariables::default();
            let arguments: Vec<Tree> =
                domain.iter().map(|&sort| self.words.pattern(sort, 50, &mut bound)).collect();
            let is_general = arguments.iter().all(Tree::is_variable);
            let conditions = self.conditions(if is_general { 100 } else { 25 }, &mut bound);
            // A pattern such as `s N` or `N L` is larger than its variables.
            let is_smaller =
                |it: &&Tree| it.sort == domain[0] && it.is_variable() && bound.fixed.contains(it);
            if let Some(part) =
                arguments[0].arguments.iter().find(is_smaller).filter(|_| arguments[0].head != "#")
            {
                let mut smaller = arguments.clone();
                smaller[0] = part.clone();
                if smaller.iter().flat_map(Tree::variables).all(|variable| bound.fixed.contains(&variable)) {
                    bound.fixed.push(function.apply(smaller));
                }
            }
            let depth = self.words.rng.usize(0..=2);
            let rhs = self.words.term(range, depth, &bound.fixed, true);
            let owise = if has_owise && case > 0 && self.words.chance(55) { "[owise] " } else { "" };
            self.write("eq", format!("{} = {rhs}", function.apply(arguments)), &conditions, owise);
        }
        let mut bound = Vec::new();
        let lhs = function.apply(domain.iter().map(|&sort| self.words.variable(sort, &mut bound)).collect());
        let rhs = self.words.term(range, 1, &bound, true);
        self.write("eq", format!("{lhs} = {rhs}"), &[], if has_owise { "[owise] " } else { "" });
        self.words.defined.push(function);
    }

    /// A rule that maps a function over all the jobs, and may first fold over them.
    fn tick(&mut self) {
        let (field, mut bound) = (self.job.domain[2], Vec::new());
        let [name, timer, value, delay] =
            [Top, Nat, field, Nat].map(|sort| self.words.variable(sort, &mut bound));
        let job = self.job.apply(vec![name.clone(), timer.clone(), value.clone()]);
        let changed = if self.words.chance(30) { self.words.term(field, 1, &bound, true) } else { value };
        let aged = format!("job({name}, sd({timer}, {delay}), {changed})");
        let same = format!("job({name}, {timer}, {changed})");
        let aged =
            if self.words.chance(30) { format!("if {timer} > 0 then {aged} else {same} fi") } else { aged };
        self.lines.extend([
            "op age : Conf Nat -> Conf . op slack : Conf -> Nat .".to_owned(),
            format!("eq age(idle, {delay}) = idle . eq slack(idle) = 2 ."),
            format!("eq slack(w({job}, C:Conf)) = min({timer}, slack(C:Conf)) ."),
        ]);
        self.lines.push(match self.words.rng.bool() {
            true => format!("eq age(w({job}, C:Conf), {delay}) = w({aged}, age(C:Conf, {delay})) ."),
            false => format!(
                "eq age({job}, {delay}) = {aged} . \
                eq age(w(O:Obj, P:Obj, C:Conf), {delay}) = w(age(O:Obj, {delay}), age(w(P:Obj, C:Conf), {delay})) ."
            ),
        });
        let mut bound = Vec::new();
        let before: Vec<Tree> =
            self.system.domain.iter().map(|&sort| self.words.variable(sort, &mut bound)).collect();
        let (mut after, mut conditions) = (before.clone(), Vec::new());
        let delay = match self.words.rng.bool() {
            true => self.words.term(Nat, 0, &bound, false),
            false => {
                let delay = self.words.variable(Nat, &mut bound);
                conditions.push(format!("{delay} := slack({}) /\\ {delay} > 0", before[0]));
                delay
            }
        };
        after[0] = Tree::new("age", Conf, vec![before[0].clone(), delay]);
        after[1] = self.update(&before[1], self.system.domain[1], &bound);
        let body = format!("{} => {}", self.system.apply(before), self.system.apply(after));
        self.write("rl", body, &conditions, "");
    }

    /// A rule on one or two jobs, or on the fields of the system with or without a job.
    fn rule(&mut self) {
        let mut bound = BoundVariables::default();
        let mut matched = |words: &mut EverydayTerms, operator: &Operator| {
            operator.apply(operator.domain.iter().map(|&sort| words.pattern(sort, 85, &mut bound)).collect())
        };
        let shape = self.words.rng.u32(..6);
        let mut lhs = matched(&mut self.words, if shape < 3 { &self.job } else { &self.system });
        match shape {
            0 => lhs = soup(vec![lhs, matched(&mut self.words, &self.job)]),
            3 | 4 => {
                lhs.arguments[0] = soup(vec![matched(&mut self.words, &self.job), lhs.arguments[0].clone()])
            }
            _ => {}
        }
        let conditions = self.conditions(25, &mut bound);
        // A rule may choose.
        let known = [bound.fixed, bound.chosen].concat();
        let mut rhs = self.altered(&lhs, &known);
        if rhs == lhs || self.words.chance(25) {
            let branches = vec![self.words.term(Bool, 1, &known, true), rhs, self.altered(&lhs, &known)];
            rhs = Tree::new("if # then # else # fi", lhs.sort, branches);
        }
        self.write("rl", format!("{lhs} => {rhs}"), &conditions, "");
    }

    /// The jobs or the system with a few fields changed.
    fn altered(&mut self, tree: &Tree, known: &[Tree]) -> Tree {
        let domain = match &*tree.head {
            "job" => self.job.domain.clone(),
            "sys" => self.system.domain.clone(),
            _ => vec![Conf; tree.arguments.len()],
        };
        let part = |(at, (part, sort)): (usize, (&Tree, Sort))| match sort {
            Conf => self.altered(part, known),
            Nat if self.words.chance(10) => Tree::new("counter", Nat, Vec::new()),
            _ if at > 0 => self.update(part, sort, known),
            _ => part.clone(),
        };
        Tree::new(&tree.head, tree.sort, tree.arguments.iter().zip(domain).enumerate().map(part).collect())
    }

    /// Often the same field, and otherwise a term that is likely to use it.
    fn update(&mut self, field: &Tree, sort: Sort, known: &[Tree]) -> Tree {
        if self.words.chance(45) {
            return field.clone();
        }
        let depth = self.words.rng.usize(1..=2);
        self.words.term(sort, depth, &[known, &[field.clone(), field.clone()]].concat(), true)
    }
}
