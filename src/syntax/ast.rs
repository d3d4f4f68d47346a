//! Modules and views as written. Nothing here is checked beyond its shape.

use std::sync::Arc;

use super::Token;
use crate::base::Span;

/// A name that may have been several tokens, joined without spaces.
///
/// A sort is `Nat`, `X$Elt` or `Map{Qid,List{X}}`. An operator is spelled as prefix notation spells it:
/// `_+_`, `` <_`,_> ``, `` two`words ``.
pub(crate) type WrittenName = Token;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModuleKind {
    Functional,
    System,
    Object,
    Strategy,
    FunctionalTheory,
    SystemTheory,
    ObjectTheory,
    StrategyTheory,
}

impl ModuleKind {
    pub(crate) fn is_theory(self) -> bool {
        matches!(
            self,
            Self::FunctionalTheory | Self::SystemTheory | Self::ObjectTheory | Self::StrategyTheory
        )
    }

    pub(crate) fn is_functional(self) -> bool {
        matches!(self, Self::Functional | Self::FunctionalTheory)
    }

    pub(crate) fn is_object_oriented(self) -> bool {
        matches!(self, Self::Object | Self::ObjectTheory)
    }

    pub(crate) fn has_strategies(self) -> bool {
        matches!(self, Self::Strategy | Self::StrategyTheory)
    }

    pub(super) fn closing_keyword(self) -> &'static str {
        match self {
            Self::Functional => "endfm",
            Self::System => "endm",
            Self::Object => "endom",
            Self::FunctionalTheory => "endfth",
            Self::SystemTheory => "endth",
            Self::ObjectTheory => "endoth",
            Self::Strategy => "endsm",
            Self::StrategyTheory => "endsth",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WrittenModule {
    pub(crate) kind: ModuleKind,
    pub(crate) name: WrittenName,
    pub(crate) parameters: Vec<WrittenParameter>,
    pub(crate) declarations: Vec<WrittenDeclaration>,
    /// Whether an error in its text has been reported, so that no command may run in it or its importers.
    pub(crate) faulty: bool,
    /// The tokens of the declarations that were dropped for such an error. To find one of these names
    /// undeclared is no new mistake.
    pub(crate) dropped: Vec<Token>,
    /// Whether it is written for Full Maude.
    pub(crate) in_parentheses: bool,
    /// From its opening keyword to its closing one, with any parentheses around it.
    pub(crate) span: Span,
}

/// `X :: THEORY`
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WrittenParameter {
    pub(crate) name: WrittenName,
    pub(crate) theory: ModuleExpr,
}

/// Nesting is limited by the parser, so plain recursion over this is safe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ModuleExpr {
    Named(WrittenName),
    /// Two or more.
    Sum(Vec<ModuleExpr>),
    Renamed(Box<ModuleExpr>, Vec<Mapping>),
    Instance(Box<ModuleExpr>, Vec<ViewExpr>),
}

impl ModuleExpr {
    /// The place of its first name.
    pub(crate) fn span(&self) -> Span {
        match self {
            Self::Named(name) => name.span,
            Self::Sum(parts) => parts[0].span(),
            Self::Renamed(base, _) | Self::Instance(base, _) => base.span(),
        }
    }
}

/// A view, a parameter, or a parameterized view with its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ViewExpr {
    pub(crate) name: WrittenName,
    /// One list for each pair of braces. `Set{DEFAULT}{Nat0}` has two: a view to a theory leaves its parameter open.
    pub(crate) instantiations: Vec<Vec<ViewExpr>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum WrittenType {
    Sort(WrittenName),
    /// `[A, B]`: one or more sorts.
    Kind(Vec<WrittenName>),
}

impl WrittenType {
    /// The sorts that it names: one or more.
    pub(crate) fn sorts(&self) -> &[WrittenName] {
        match self {
            Self::Sort(name) => std::slice::from_ref(name),
            Self::Kind(names) => names,
        }
    }
}

/// `: A B -> C`. After `~>`, the parser has turned every sort into its kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Profile {
    pub(crate) domain: Vec<WrittenType>,
    pub(crate) range: WrittenType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImportMode {
    Protecting,
    Extending,
    Including,
    GeneratedBy,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WrittenDeclaration {
    pub(crate) kind: DeclarationKind,
    /// From its keyword to its period.
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum DeclarationKind {
    Import(ImportMode, ModuleExpr),
    Sorts(Vec<WrittenName>),
    /// `A B < C < D`: two or more groups, the smallest first.
    Subsorts(Vec<Vec<WrittenName>>),
    Operators(Operators),
    /// `msg` and `msgs`. The attributes are as written: `ctor` and `msg` are not added.
    Messages(Operators),
    Variables(Vec<WrittenName>, WrittenType),
    /// `class C | a : S, b : T`
    Class(WrittenName, Vec<(WrittenName, WrittenType)>),
    Subclasses(Vec<Vec<WrittenName>>),
    /// The tokens between the keyword and the period: label, terms, condition and attributes.
    Statement(StatementKeyword, Vec<Token>),
    /// `strats a b : A B @ C`
    Strategies(Vec<WrittenName>, Profile),
    /// The tokens between `sd` or `csd` and the period.
    StrategyDefinition {
        is_conditional: bool,
        tokens: Vec<Token>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Operators {
    pub(crate) names: Vec<WrittenName>,
    pub(crate) profile: Profile,
    pub(crate) attributes: Vec<WrittenAttribute>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StatementKeyword {
    Eq,
    Ceq,
    Mb,
    Cmb,
    Rl,
    Crl,
}

impl StatementKeyword {
    /// In the order of their discriminants.
    pub(crate) const ALL: [Self; 6] = [Self::Eq, Self::Ceq, Self::Mb, Self::Cmb, Self::Rl, Self::Crl];

    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Eq => "eq",
            Self::Ceq => "ceq",
            Self::Mb => "mb",
            Self::Cmb => "cmb",
            Self::Rl => "rl",
            Self::Crl => "crl",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WrittenAttribute {
    pub(crate) kind: AttributeKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum AttributeKind {
    Ctor,
    Assoc,
    Comm,
    Idem,
    Iter,
    Memo,
    Ditto,
    Config,
    Object,
    Message,
    /// `pconst`: a constant of a theory that is a parameter.
    ParameterConstant,
    Identity(Side, Vec<Token>),
    Prec(u32),
    Gather(Vec<Gather>),
    Format(Vec<Arc<str>>),
    Strategy(Vec<usize>),
    /// Arguments counted from 1; empty for all of them.
    Frozen(Vec<usize>),
    /// Arguments counted from 1, and 0 for the result.
    Poly(Vec<usize>),
    /// With its string, which only a reflective program reads.
    Metadata(Token),
    /// `latex`, `portal` and `rpo`, which change no answer.
    Remark,
    /// Maude's hook into its own code, which we cannot run.
    Special,
    /// `builtin NAME`, which only the prelude may use.
    Builtin(WrittenName),
}

/// How high a precedence an argument may have, next to that of its operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gather {
    /// `e`
    Lower,
    /// `E`
    LowerOrEqual,
    /// `&`
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
    Both,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WrittenView {
    pub(crate) name: WrittenName,
    pub(crate) parameters: Vec<WrittenParameter>,
    pub(crate) from: ModuleExpr,
    pub(crate) to: ModuleExpr,
    pub(crate) variables: Vec<(Vec<WrittenName>, WrittenType)>,
    pub(crate) mappings: Vec<Mapping>,
    /// Whether an error in its text has been reported.
    pub(crate) faulty: bool,
    pub(crate) span: Span,
}

/// One item of a view or a renaming.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Mapping {
    Sort {
        from: WrittenName,
        to: WrittenName,
    },
    Class {
        from: WrittenName,
        to: WrittenName,
    },
    /// `op` and `msg`. Only a renaming has attributes.
    Operator {
        from: WrittenName,
        profile: Option<Profile>,
        to: WrittenName,
        attributes: Vec<WrittenAttribute>,
    },
    /// `op f(X) to term g(X, 0)`, only in a view.
    Term {
        from: Vec<Token>,
        to: Vec<Token>,
    },
    /// `attr a to b`, or `attr a : [S] to b`.
    Attribute {
        from: WrittenName,
        of: Option<WrittenType>,
        to: WrittenName,
    },
    /// `strat a to b`, or `strat a : A @ B to b`.
    Strategy {
        from: WrittenName,
        profile: Option<Profile>,
        to: WrittenName,
    },
    /// `strat a(X) to expr b(X) ; c`, only in a view.
    StrategyExpression {
        from: Vec<Token>,
        to: Vec<Token>,
    },
    /// Only in a renaming.
    Label {
        from: WrittenName,
        to: WrittenName,
    },
}
