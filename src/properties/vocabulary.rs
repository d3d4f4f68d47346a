//! Random signatures, and random terms over them.
//!
//! Every signature has the same sorts. Data are `Low < Mid < Top < Many` and `Side < Top`; a state is a `Sys`
//! or a `Conf` of `Obj`s, which hold data. Overloading stays on one chain, so each term has a least sort.

use std::fmt;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Low,
    Mid,
    Side,
    Top,
    Many,
    Obj,
    Conf,
    Sys,
    NzNat,
    Nat,
    Bool,
    // Only everyday theories have these.
    List,
    Set,
    Bag,
    Map,
    Array,
}

impl Sort {
    pub(super) fn parent(self) -> Option<Sort> {
        match self {
            Sort::Low => Some(Sort::Mid),
            Sort::Mid | Sort::Side => Some(Sort::Top),
            Sort::Top => Some(Sort::Many),
            Sort::Obj => Some(Sort::Conf),
            Sort::NzNat => Some(Sort::Nat),
            _ => None,
        }
    }

    /// Itself, and then each sort above it.
    pub(super) fn upward(self) -> Vec<Sort> {
        std::iter::successors(Some(self), |sort| sort.parent()).collect()
    }

    pub(super) fn within(self, other: Sort) -> bool {
        self.upward().contains(&other)
    }
}

/// What a theory may use. Each is left out of some theories, so that it cannot hide the faults of another.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Features {
    pub(super) axioms: bool,
    pub(super) overloading: bool,
    pub(super) numbers: bool,
    pub(super) equations: bool,
    pub(super) conditions: bool,
    pub(super) owise: bool,
    pub(super) memberships: bool,
    pub(super) strategies: bool,
}

impl Features {
    pub(super) fn random(rng: &mut Rng) -> Self {
        let mut chance = |percent| rng.u32(..100) < percent;
        Self {
            axioms: chance(70),
            overloading: chance(50),
            numbers: chance(50),
            equations: chance(85),
            conditions: chance(65),
            owise: chance(55),
            memberships: chance(35),
            strategies: chance(30),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Operator {
    pub(super) name: String,
    pub(super) domain: Vec<Sort>,
    pub(super) range: Sort,
    pub(super) attributes: String,
}

impl Operator {
    pub(super) fn new(name: &str, domain: &[Sort], range: Sort, attributes: &str) -> Self {
        Self { name: name.into(), domain: domain.to_vec(), range, attributes: attributes.into() }
    }

    pub(super) fn has(&self, attribute: &str) -> bool {
        self.attributes.contains(attribute)
    }

    /// Whether a pattern with it at the top matches only terms that have it there.
    pub(super) fn is_rigid(&self) -> bool {
        !self.has("id:") && !self.has("idem")
    }

    pub(super) fn declaration(&self) -> String {
        let domain: String = self.domain.iter().map(|sort| format!("{sort:?} ")).collect();
        let attributes = self.attributes.trim();
        let attributes = if attributes.is_empty() { String::new() } else { format!(" [{attributes}]") };
        format!("op {} : {domain}-> {:?}{attributes} .", self.name, self.range)
    }

    pub(super) fn apply(&self, arguments: Vec<Tree>) -> Tree {
        Tree { head: self.name.clone(), sort: self.range, arguments }
    }
}

/// A term in prefix notation, unless its head has a `#` for each argument. A variable is a leaf that is written with its sort.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tree {
    pub(super) head: String,
    pub(super) sort: Sort,
    pub(super) arguments: Vec<Tree>,
}

impl Tree {
    pub(super) fn new(head: impl ToString, sort: Sort, arguments: Vec<Tree>) -> Self {
        Self { head: head.to_string(), sort, arguments }
    }

    pub(super) fn is_variable(&self) -> bool {
        self.arguments.is_empty() && self.head.contains(':')
    }

    pub(super) fn subtrees(&self) -> Vec<&Tree> {
        std::iter::once(self).chain(self.arguments.iter().flat_map(Tree::subtrees)).collect()
    }

    pub(super) fn variables(&self) -> Vec<Tree> {
        self.subtrees().into_iter().filter(|tree| tree.is_variable()).cloned().collect()
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<String> = self.arguments.iter().map(Tree::to_string).collect();
        match arguments[..] {
            [] => write!(out, "{}", self.head),
            _ if self.head.contains('#') => {
                let after = arguments.iter().map(String::as_str).chain([""]);
                self.head
                    .split('#')
                    .zip(after)
                    .try_for_each(|(text, argument)| write!(out, "{text}{argument}"))
            }
            _ => write!(out, "{}({})", self.head, arguments.join(", ")),
        }
    }
}

/// Every combination of axioms that a binary operator may have. `@` stands for its identity.
const BINARY_AXIOMS: [&str; 20] = [
    "assoc comm",
    "assoc comm",
    "assoc comm id: @",
    "assoc comm id: @",
    "assoc comm id: @",
    "assoc",
    "assoc id: @",
    "assoc id: @",
    "assoc left id: @",
    "assoc right id: @",
    "comm",
    "comm id: @",
    "comm idem",
    "comm idem id: @",
    "id: @",
    "left id: @",
    "right id: @",
    "idem",
    "idem id: @",
    "idem left id: @",
];

pub(super) struct Vocabulary {
    pub(super) rng: Rng,
    pub(super) features: Features,
    pub(super) constructors: Vec<Operator>,
    /// The operators that are defined so far. Each calls only earlier ones, and itself on less.
    pub(super) functions: Vec<Operator>,
    pub(super) declarations: Vec<String>,
}

impl Vocabulary {
    pub(super) fn new(rng: Rng, features: Features) -> Self {
        let mut this =
            Self { rng, features, constructors: Vec::new(), functions: Vec::new(), declarations: Vec::new() };
        this.declare_data();
        this.declare_states();
        this
    }

    pub(super) fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub(super) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub(super) fn constructor(&self, name: &str) -> Option<&Operator> {
        self.constructors.iter().find(|operator| operator.name == name)
    }

    pub(super) fn data_sort(&mut self) -> Sort {
        if self.features.numbers && self.chance(30) {
            return Sort::Nat;
        }
        self.pick(&[Sort::Top, Sort::Top, Sort::Top, Sort::Many, Sort::Many, Sort::Mid])
    }

    fn declare(&mut self, name: &str, domain: &[Sort], range: Sort, attributes: &str) {
        let operator = Operator::new(name, domain, range, attributes);
        self.declarations.push(operator.declaration());
        self.constructors.push(operator);
    }

    fn declare_data(&mut self) {
        use Sort::{Low, Many, Mid, Nat, Side, Top};
        for (name, sort) in [("a", Low), ("b", Mid), ("c", Top), ("d", Side)] {
            self.declare(name, &[], sort, "");
        }
        let tower = if self.features.axioms && self.chance(35) { "iter" } else { "" };
        let frozen = if self.features.strategies && self.chance(30) { "frozen (1)" } else { "" };
        let range = self.pick(&[Top, Mid, Side]);
        self.declare("g", &[Top], Top, tower);
        self.declare("p", &[Top, Top], Top, frozen);
        self.declare("box", &[Many], range, "");
        if self.features.overloading {
            let (from, to) = self.pick(&[(Mid, Mid), (Low, Mid), (Mid, Low), (Low, Low)]);
            self.declare("g", &[from], to, tower);
            let second = self.pick(&[Top, Mid, Low]);
            self.declare("p", &[Mid, second], Mid, frozen);
        }
        if self.features.numbers {
            self.declare("num", &[Nat], Mid, "");
        }
        for name in ["u", "v"].into_iter().take(self.rng.usize(1..=2)) {
            let (axioms, sort) = (self.pick(&BINARY_AXIOMS), self.pick(&[Many, Many, Top]));
            let attributes = self.declare_binary(name, sort, axioms);
            if self.features.overloading && self.chance(40) {
                self.declare(name, &[Mid, Mid], Mid, &attributes);
            }
        }
    }

    fn declare_binary(&mut self, name: &str, sort: Sort, axioms: &str) -> String {
        let identity = format!("no{name}");
        let attributes = if self.features.axioms { axioms.replace('@', &identity) } else { String::new() };
        if attributes.contains("id:") {
            self.declare(&identity, &[], sort, "");
        }
        self.declare(name, &[sort, sort], sort, &attributes);
        attributes
    }

    fn declare_states(&mut self) {
        for (name, fields) in [("m", 1), ("o", 2), ("q", 3)] {
            let domain: Vec<Sort> = (0..fields).map(|_| self.data_sort()).collect();
            self.declare(name, &domain, Sort::Obj, "");
        }
        let axioms = self.pick(&BINARY_AXIOMS[..8]);
        self.declare_binary("w", Sort::Conf, axioms);
        let field = self.data_sort();
        self.declare("sys", &[Sort::Conf, field], Sort::Sys, "");
    }

    /// A term of at most this sort, over constructors and `variables`, and with `calls` over functions too.
    pub(super) fn term(&mut self, sort: Sort, depth: usize, variables: &[Tree], calls: bool) -> Tree {
        let fitting: Vec<Tree> = variables.iter().filter(|tree| tree.sort.within(sort)).cloned().collect();
        if !fitting.is_empty() && self.chance(if depth == 0 { 85 } else { 40 }) {
            return self.pick(&fitting);
        }
        let fits = |operator: &&Operator| operator.range.within(sort);
        let functions: Vec<Operator> = self.functions.iter().filter(fits).cloned().collect();
        let mut operators: Vec<Operator> = self.constructors.iter().filter(fits).cloned().collect();
        let active = calls && depth > 0;
        if active && !functions.is_empty() && self.chance(35) {
            operators = functions;
        } else if active && self.features.conditions && self.chance(7) {
            operators = vec![Operator::new("if_then_else_fi", &[Sort::Bool, sort, sort], sort, "")];
        } else if matches!(sort, Sort::Nat | Sort::NzNat | Sort::Bool) {
            operators = self.built_in(sort, active);
        } else if depth == 0 || self.chance(20) {
            let least = operators.iter().map(|operator| operator.domain.len()).min();
            operators.retain(|operator| Some(operator.domain.len()) == least);
        } else if matches!(sort, Sort::Many | Sort::Conf) && self.chance(50) {
            operators.retain(|operator| operator.domain.len() == 2);
        }
        let operator = self.pick(&operators);
        let mut domain = operator.domain.clone();
        if operator.has("assoc") && self.chance(40) {
            domain.push(domain[0]);
        }
        let below = depth.saturating_sub(1);
        operator.apply(domain.iter().map(|&sort| self.term(sort, below, variables, calls)).collect())
    }

    fn built_in(&mut self, sort: Sort, active: bool) -> Vec<Operator> {
        let over = |names: &[&str], domain: &[Sort]| -> Vec<Operator> {
            names.iter().map(|name| Operator::new(name, domain, sort, "")).collect()
        };
        match sort {
            Sort::Bool if !active => over(&["true", "false"], &[]),
            Sort::Bool if self.chance(20) => over(&["_and_", "_or_"], &[Sort::Bool; 2]),
            Sort::Bool if self.features.numbers && self.chance(50) => over(&["_<_", "_>=_"], &[Sort::Nat; 2]),
            Sort::Bool => over(&["_==_", "_=/=_", "_=/=_"], &[Sort::Many; 2]),
            Sort::Nat if active && self.chance(50) => over(&["_+_", "_+_", "sd", "min"], &[Sort::Nat; 2]),
            _ if active && self.chance(30) => over(&["s_"], &[Sort::Nat]),
            Sort::Nat => over(&["0", "1", "2", "3"], &[]),
            _ => over(&["1", "2", "3"], &[]),
        }
    }
}
