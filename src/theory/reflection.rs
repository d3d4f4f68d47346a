//! The operators of META-LEVEL that reflection computes, reads or builds, and the sorts of quoted identifiers.
//!
//! Each name here is that of a `builtin` attribute in the prelude. Saved traces hold them, so none may ever change.

macro_rules! named {
    ($(#[$doc:meta])* $name:ident: $($variant:ident = $text:literal,)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $name {
            $($variant,)*
        }

        impl $name {
            /// In the order of their discriminants.
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(super) fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|known| known.name() == name)
            }

            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    };
}

named! {
    /// A function of META-LEVEL that needs the object level: to run a module, to ask about one, or to take one up.
    Descent:
    Reduce = "meta-reduce",
    Normalize = "meta-normalize",
    Rewrite = "meta-rewrite",
    Frewrite = "meta-frewrite",
    Apply = "meta-apply",
    Xapply = "meta-xapply",
    Match = "meta-match",
    Xmatch = "meta-xmatch",
    Search = "meta-search",
    SearchPath = "meta-search-path",
    Srewrite = "meta-srewrite",
    SortLeq = "sort-leq",
    SameKind = "same-kind",
    LesserSorts = "lesser-sorts",
    GlbSorts = "glb-sorts",
    LeastSort = "least-sort",
    CompleteName = "complete-name",
    Parse = "meta-parse",
    PrettyPrint = "meta-pretty-print",
    PrintToString = "meta-print-to-string",
    ParseStrategy = "meta-parse-strategy",
    PrettyPrintStrategy = "meta-pretty-print-strategy",
    WellFormedModule = "well-formed-module",
    WellFormedTerm = "well-formed-term",
    WellFormedSubstitution = "well-formed-substitution",
    GetKind = "get-kind",
    GetKinds = "get-kinds",
    MaximalSorts = "maximal-sorts",
    MinimalSorts = "minimal-sorts",
    MaximalAritySet = "maximal-arity-set",
    UpModule = "up-module",
    UpImports = "up-imports",
    UpSorts = "up-sorts",
    UpSubsortDecls = "up-subsort-decls",
    UpOpDecls = "up-op-decls",
    UpMbs = "up-mbs",
    UpEqs = "up-eqs",
    UpRls = "up-rls",
    UpStratDecls = "up-strat-decls",
    UpSds = "up-sds",
    UpView = "up-view",
    UpTerm = "up-term",
    DownTerm = "down-term",
}

named! {
    /// A constructor of terms, modules and answers as data.
    MetaConstructor:
    Application = "meta-application",
    Assignment = "meta-assignment",
    Hole = "meta-hole",
    EqualCondition = "meta-equal-condition",
    SortCondition = "meta-sort-condition",
    MatchCondition = "meta-match-condition",
    RewriteCondition = "meta-rewrite-condition",
    Fail = "meta-fail",
    Idle = "meta-idle",
    All = "meta-all",
    RuleApplication = "meta-rule-application",
    Top = "meta-top",
    MatchTest = "meta-match-test",
    XmatchTest = "meta-xmatch-test",
    AmatchTest = "meta-amatch-test",
    Union = "meta-union",
    Sequence = "meta-sequence",
    OrElse = "meta-or-else",
    Plus = "meta-plus",
    Conditional = "meta-conditional",
    Matchrew = "meta-matchrew",
    Xmatchrew = "meta-xmatchrew",
    Amatchrew = "meta-amatchrew",
    StrategyCall = "meta-strategy-call",
    One = "meta-one",
    Star = "meta-star",
    Normalization = "meta-normalization",
    Not = "meta-not",
    Test = "meta-test",
    Try = "meta-try",
    Using = "meta-using",
    Subsort = "meta-subsort",
    SortRenaming = "meta-sort-renaming",
    OpRenaming = "meta-op-renaming",
    TypedOpRenaming = "meta-typed-op-renaming",
    LabelRenaming = "meta-label-renaming",
    StratRenaming = "meta-strat-renaming",
    TypedStratRenaming = "meta-typed-strat-renaming",
    Instance = "meta-instance",
    Sum = "meta-sum",
    Renamed = "meta-renamed",
    Parameter = "meta-parameter",
    Protecting = "meta-protecting",
    Extending = "meta-extending",
    GeneratedBy = "meta-generated-by",
    Including = "meta-including",
    IdHook = "meta-id-hook",
    Assoc = "meta-assoc",
    Comm = "meta-comm",
    Idem = "meta-idem",
    Iter = "meta-iter",
    Id = "meta-id",
    LeftId = "meta-left-id",
    RightId = "meta-right-id",
    Strat = "meta-strat",
    Memo = "meta-memo",
    Prec = "meta-prec",
    Gather = "meta-gather",
    Format = "meta-format",
    Latex = "meta-latex",
    Ctor = "meta-ctor",
    Config = "meta-config",
    Object = "meta-object",
    Msg = "meta-msg",
    Portal = "meta-portal",
    Pconst = "meta-pconst",
    Frozen = "meta-frozen",
    Poly = "meta-poly",
    Special = "meta-special",
    Label = "meta-label",
    Metadata = "meta-metadata",
    Owise = "meta-owise",
    Nonexec = "meta-nonexec",
    Variant = "meta-variant",
    Narrowing = "meta-narrowing",
    Print = "meta-print",
    Op = "meta-op",
    Mb = "meta-mb",
    Cmb = "meta-cmb",
    Eq = "meta-eq",
    Ceq = "meta-ceq",
    Rl = "meta-rl",
    Crl = "meta-crl",
    StratDeclaration = "meta-strat-declaration",
    Sd = "meta-sd",
    Csd = "meta-csd",
    Header = "meta-header",
    Fmod = "meta-fmod",
    Mod = "meta-mod",
    Fth = "meta-fth",
    Th = "meta-th",
    Smod = "meta-smod",
    Sth = "meta-sth",
    SortMapping = "meta-sort-mapping",
    OpMapping = "meta-op-mapping",
    TypedOpMapping = "meta-typed-op-mapping",
    TermMapping = "meta-term-mapping",
    StratMapping = "meta-strat-mapping",
    TypedStratMapping = "meta-typed-strat-mapping",
    ExprMapping = "meta-expr-mapping",
    View = "meta-view",
    Unbounded = "meta-unbounded",
    AnyType = "meta-any-type",
    PrintMixfix = "meta-print-mixfix",
    PrintParens = "meta-print-parens",
    PrintSorts = "meta-print-sorts",
    PrintFlat = "meta-print-flat",
    PrintFormat = "meta-print-format",
    PrintNumber = "meta-print-number",
    PrintRat = "meta-print-rat",
    BreadthFirst = "meta-breadth-first",
    DepthFirst = "meta-depth-first",
    ResultPair = "meta-result-pair",
    ResultTriple = "meta-result-triple",
    ResultQuadruple = "meta-result-quadruple",
    MatchPair = "meta-match-pair",
    TraceStep = "meta-trace-step",
    NoParse = "meta-no-parse",
    Ambiguity = "meta-ambiguity",
    Failure = "meta-failure",
    NoMatch = "meta-no-match",
    NoStrategyParse = "meta-no-strategy-parse",
    StrategyAmbiguity = "meta-strategy-ambiguity",
}

/// What a quoted identifier stands for in META-TERM, which gives it its sort there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QidClass {
    Sort,
    Kind,
    /// `name.Type`, with the offset of that period.
    Constant(usize),
    /// `Name:Type`, with the offset of that colon.
    Variable(usize),
}

impl QidClass {
    /// The class of a name without its quote, if it has one. The last period or colon that a type follows decides.
    pub(crate) fn of(name: &[u8]) -> Option<Self> {
        let Some(at) = name.iter().rposition(|byte| matches!(byte, b'.' | b':')) else {
            return match after_sort(name) {
                Some([]) => Some(Self::Sort),
                _ => is_kind(name).then_some(Self::Kind),
            };
        };
        let is_typed =
            at > 0 && (matches!(after_sort(&name[at + 1..]), Some([])) || is_kind(&name[at + 1..]));
        is_typed.then(|| if name[at] == b'.' { Self::Constant(at) } else { Self::Variable(at) })
    }

    /// Where its sort is among the four that META-TERM declares quoted identifiers at.
    pub(super) fn place(self) -> usize {
        match self {
            Self::Sort => 0,
            Self::Kind => 1,
            Self::Constant(_) => 2,
            Self::Variable(_) => 3,
        }
    }
}

/// What follows the name of a sort, such as ``Map`{K`,V`}``, at the start of `text`.
fn after_sort(mut text: &[u8]) -> Option<&[u8]> {
    let (mut depth, mut has_name) = (0_usize, false);
    loop {
        text = match text {
            [] | [b'`', b',' | b']', ..] if depth == 0 => return has_name.then_some(text),
            [] | [b'`', b'[' | b']', ..] => return None,
            [b'`', mark @ (b'{' | b',' | b'}'), rest @ ..] => {
                has_name.then_some(())?;
                depth = (depth + usize::from(*mark == b'{')).checked_sub(usize::from(*mark == b'}'))?;
                has_name = *mark == b'}';
                rest
            }
            [_, rest @ ..] => {
                has_name = true;
                rest
            }
        }
    }
}

/// The sorts in the name of a kind, such as `` `[Left`,Right`] ``.
pub(crate) fn sorts_in_kind(name: &[u8]) -> Option<Vec<&[u8]>> {
    let (mut rest, mut sorts) = (name.strip_prefix(b"`[")?, Vec::new());
    loop {
        let after = after_sort(rest)?;
        sorts.push(&rest[..rest.len() - after.len()]);
        match after {
            b"`]" => return Some(sorts),
            _ => rest = after.strip_prefix(b"`,")?,
        }
    }
}

fn is_kind(name: &[u8]) -> bool {
    sorts_in_kind(name).is_some()
}
