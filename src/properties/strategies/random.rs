//! Random strategies and definitions over one theory, in which every term reaches only a few others.

use fastrand::Rng;

const THEORY: &str = "
  pr NAT . sorts Item Bag Row . subsorts Item < Bag Row .
  ops a b c d : -> Item . op n : Nat -> Item . op f : Item Item -> Item . op g : Item -> Item [frozen] .
  op bag : Bag -> Item . op row : Row -> Item . op none : -> Bag .
  op __ : Bag Bag -> Bag [assoc comm id: none] . op _&_ : Row Row -> Row [assoc] .
  vars X Y Z X' Y' : Item . vars N M K : Nat . vars B B' : Bag . vars R R' : Row .
  eq f(d, d) = a .
  ceq n(N) = n(0) if 3 < N .
  rl [ab] : a => b . rl [bc] : b => c . rl [ca] : c => a . rl [ad] : a => d .
  rl [up] : n(N) => n(N + 1) . rl [up] : c => n(1) .
  rl [swap] : f(X, Y) => f(Y, X) .
  crl [eat] : n(N) n(M) => n(N + M) if N >= M .
  crl [pick] : bag(B) => X if X B' := B /\\ X =/= a .
  rl [cut] : X & Y => Y .
  rl [set] : n(N) => n(K) [nonexec] .
  rl [drop] : X => d [nonexec] .
  crl [in] : g(X) => g(Y) if X => Y [nonexec] .
  crl [both] : f(X, Y) => f(X', Y') if X => X' /\\ X' =/= b /\\ Y => Y' [nonexec] .
  strats again either @ Item . strat times : Nat @ Item . strat unless : Item @ Item .";

/// Each with its variables. Those that start with `N`, `M` or `K` are numbers.
const PATTERNS: &[(&str, &[&str])] = &[
    ("X", &["X"]),
    ("Z", &["Z"]),
    ("f(X, Y)", &["X", "Y"]),
    ("f(X, Y)", &["X", "Y"]),
    ("f(Y, Y)", &["Y"]),
    ("f(n(N), Z)", &["N", "Z"]),
    ("f(f(X, Y), Z)", &["X", "Y", "Z"]),
    ("g(Z)", &["Z"]),
    ("n(M)", &["M"]),
    ("bag(X B)", &["X", "B"]),
    ("n(N) Y", &["N", "Y"]),
    ("row(R & R')", &["R", "R'"]),
    ("X & Y", &["X", "Y"]),
    ("R", &["R"]),
];

pub(super) struct Writer {
    rng: Rng,
    /// The calls that may be made.
    callable: usize,
    /// Whether to leave out `one`, whose solution depends on the order.
    is_orderless: bool,
}

/// A module, and the bodies of some commands.
pub(super) struct Case {
    pub(super) module: String,
    pub(super) commands: Vec<String>,
}

impl Case {
    pub(super) fn random(seed: u64, is_orderless: bool) -> Self {
        let mut writer = Writer { rng: Rng::with_seed(seed), callable: 0, is_orderless };
        let mut module = format!("smod RANDOM-{seed} is{THEORY}\n");
        let mut define = |text: &dyn Fn(&mut Writer) -> String| {
            module += &text(&mut writer);
            writer.callable += 1;
        };
        define(&|it| format!("  sd again := {} | {} ; again .\n", it.strategy(1, &[]), it.strategy(1, &[])));
        define(&|it| {
            format!("  sd either := {} .\n  sd either := {} .\n", it.strategy(1, &[]), it.strategy(2, &[]))
        });
        define(&|it| {
            let (last, each) = (it.strategy(0, &[]), it.strategy(1, &["K"]));
            format!("  sd times(0) := {last} .\n  sd times(s K) := {each} ; times(K) .\n")
        });
        define(&|it| format!("  csd unless(Z) := {} if Z =/= a .\n", it.strategy(2, &["Z"])));
        let commands =
            (0..8).map(|_| format!("{} using {}", writer.term(3), writer.strategy(3, &[]))).collect();
        Self { module: module + "endsm\n", commands }
    }
}

impl Writer {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn term(&mut self, depth: u32) -> String {
        let below = |it: &mut Self| {
            let depth = it.rng.u32(..depth);
            it.term(depth)
        };
        match if depth == 0 { 0 } else { self.rng.u32(1..8) } {
            0 => self.pick(&["a", "a", "b", "c", "d", "n(0)", "n(1)", "n(2)"]).to_owned(),
            1..=4 => format!("f({}, {})", below(self), below(self)),
            5 => format!("g({})", below(self)),
            6 => format!("bag({} {} {})", self.term(0), self.term(0), self.term(0)),
            _ => format!("row({} & {} & {})", self.term(0), self.term(0), self.term(0)),
        }
    }

    /// A bound variable that starts with one of these letters, or else a constant.
    fn value(&mut self, bound: &[&str], letters: &str, constants: &[&str]) -> String {
        let fitting: Vec<&str> = bound.iter().copied().filter(|name| letters.contains(&name[..1])).collect();
        self.pick(if fitting.is_empty() { constants } else { &fitting }).to_owned()
    }

    fn number(&mut self, bound: &[&str]) -> String {
        self.value(bound, "NMK", &["0", "1", "2"]) + self.pick(&["", "", " + 1"])
    }

    fn item(&mut self, bound: &[&str]) -> String {
        self.value(bound, "XYZ", &["a", "b", "n(1)"])
    }

    /// The words after `match`, the pattern's variables, and all that are bound after it.
    fn pattern<'a>(&mut self, bound: &[&'a str]) -> (String, &'static [&'static str], Vec<&'a str>) {
        let (pattern, variables) = self.pick(PATTERNS);
        let mut bound = [bound, variables].concat();
        let condition = match self.rng.u32(..7) {
            0 => format!(" s.t. {} =/= {}", self.item(&bound), self.term(0)),
            1 => format!(" s.t. {} < 2", self.number(&bound)),
            2 => {
                let value = self.number(&bound);
                bound.push("K");
                format!(" s.t. K := min({value}, 2)")
            }
            _ => String::new(),
        };
        (format!("{pattern}{condition}"), variables, bound)
    }

    fn application(&mut self, bound: &[&str]) -> String {
        match self.rng.u32(..12) {
            0 => format!("set[K <- {}]", self.number(bound)),
            1 => format!("drop[X <- {}]", self.item(bound)),
            2 => "all".to_owned(),
            _ => self
                .pick(&["ab", "ab", "bc", "ca", "ad", "up", "up", "swap", "eat", "pick", "cut", "drop"])
                .to_owned(),
        }
    }

    fn basic(&mut self, bound: &[&str]) -> String {
        match self.rng.u32(..16) {
            0 => self.pick(&["idle", "idle", "fail"]).to_owned(),
            1 => format!("top({})", self.application(bound)),
            2 | 3 => format!("({}match {})", self.pick(&["", "x", "a", "a"]), self.pattern(bound).0),
            4..=6 if self.callable > 0 => match self.rng.usize(..self.callable) {
                0 => "again".to_owned(),
                1 => "either".to_owned(),
                2 => format!("times({})", self.number(bound)),
                _ => format!("unless({})", self.item(bound)),
            },
            _ => self.application(bound),
        }
    }

    fn strategy(&mut self, depth: u32, bound: &[&str]) -> String {
        if depth == 0 {
            return self.basic(bound);
        }
        let inner = |it: &mut Self, bound: &[&str]| {
            let depth = if it.rng.bool() { depth - 1 } else { it.rng.u32(..depth) };
            it.strategy(depth, bound)
        };
        let chain = |it: &mut Self, word| {
            (0..it.rng.u32(2..4)).map(|_| inner(it, bound)).collect::<Vec<_>>().join(word)
        };
        let text = match self.rng.u32(..20) {
            0..=2 => chain(self, " ; "),
            3..=7 => chain(self, " | "),
            8 => format!("{} {}", inner(self, bound), self.pick(&["*", "+", "!"])),
            9 => format!("{} ? {} : {}", inner(self, bound), inner(self, bound), inner(self, bound)),
            10 => format!("{} or-else {}", inner(self, bound), inner(self, bound)),
            11..=13 => {
                let words = ["not", "test", "test", "try", "try", "one"];
                format!("{}({})", self.pick(&words[..6 - usize::from(self.is_orderless)]), inner(self, bound))
            }
            14 if self.rng.bool() => format!("in{{{}}}", inner(self, bound)),
            14 => format!("both{{{}, {}}}", inner(self, bound), inner(self, bound)),
            _ => {
                let (pattern, variables, bound) = self.pattern(bound);
                let mut rewritten = variables.to_vec();
                self.rng.shuffle(&mut rewritten);
                rewritten.truncate(self.rng.usize(1..5));
                let using: Vec<String> = (rewritten.iter())
                    .map(|name| {
                        format!(
                            "{name} using {}",
                            if "NM".contains(name) { "idle".to_owned() } else { inner(self, &bound) }
                        )
                    })
                    .collect();
                format!("{}matchrew {pattern} by {}", self.pick(&["", "x", "a", "a"]), using.join(", "))
            }
        };
        format!("({text})")
    }
}
