//! One operator: its declarations, its axioms and its other attributes.

use std::sync::Arc;

use super::{Builtin, Expr, KindId, SortId, Sorts};
use crate::base::Span;
use crate::syntax::ast::Gather;

/// An operator with all of its subsort overloads.
///
/// Symbols are numbered by arity, then by order of declaration. That is Maude's order on terms, so comparing
/// two numbers compares two symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SymbolId(pub(crate) u16);

impl SymbolId {
    pub(crate) const LIMIT: usize = u16::MAX as usize;

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub(crate) domain: Vec<SortId>,
    pub(crate) range: SortId,
    pub(crate) ctor: bool,
    pub(crate) span: Option<Span>,
}

/// Both identity flags are set for `id:`, and for any identity of a commutative operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Axioms {
    pub(crate) assoc: bool,
    pub(crate) comm: bool,
    /// Never set together with `assoc`.
    pub(crate) idem: bool,
    pub(crate) iter: bool,
    pub(crate) left_identity: bool,
    pub(crate) right_identity: bool,
}

impl Axioms {
    pub(crate) fn is_free(self) -> bool {
        self == Self::default()
    }

    pub(crate) fn has_identity(self) -> bool {
        self.left_identity || self.right_identity
    }

    /// Whether it has an identity on just one side, which stays where it stands on the other.
    #[inline]
    pub(crate) fn has_one_sided_identity(self) -> bool {
        self.left_identity != self.right_identity
    }

    /// Whether an application can equal a term with another top symbol.
    pub(crate) fn can_collapse(self) -> bool {
        self.idem || self.has_identity()
    }
}

/// How an operator is written, as declared: what is `None` takes its default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Notation {
    pub(crate) prec: Option<u8>,
    pub(crate) gather: Option<Vec<Gather>>,
    pub(crate) format: Option<Vec<Arc<str>>>,
    /// Other names that a constant answers to. Instantiation turns `zero{X}` into `zero{Nat}`, as Maude 3.5 does, but
    /// text written for Maude 3.2 goes on calling it `zero{X}`.
    pub(crate) former_names: Vec<Arc<str>>,
}

impl Notation {
    pub(crate) const HIGHEST_PRECEDENCE: u8 = 127;
}

/// What the terms topped by a symbol are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Operator,
    /// An operator with the `config`, `object` or `msg` attribute.
    Configuration,
    Object,
    Message,
    /// Every variable of one sort.
    Variables(SortId),
    /// Every string. It is declared once at the sort of strings and once at the sort of characters.
    Strings,
    Qids,
    /// Every float. It is declared once at the sort of floats and once at the sort of finite ones.
    Floats,
}

/// The numbers in formulas for an SMT solver. Nothing computes with them, so they are kept as their spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numerals {
    Integers,
    Reals,
}

impl Numerals {
    /// What such a literal has before its spelling. No quoted identifier holds it.
    pub(crate) const MARK: &str = " ";
}

#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    /// The name as one token, the way prefix notation spells it: `f`, `_+_`, `` <_`,_> ``, `` two`words ``.
    pub(crate) name: Arc<str>,
    pub(crate) domain: Vec<KindId>,
    pub(crate) range: KindId,
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) axioms: Axioms,
    pub(crate) identity: Option<Expr>,
    pub(crate) notation: Notation,
    /// The `strat` attribute as declared: arguments from 1, and 0 for the top.
    pub(crate) strategy: Option<Vec<usize>>,
    /// One flag for each argument, or empty if none is frozen.
    pub(crate) frozen: Vec<bool>,
    pub(crate) memo: bool,
    pub(crate) role: Role,
    pub(crate) builtin: Option<Builtin>,
}

impl Symbol {
    /// An operator with one declaration and no attributes.
    pub(crate) fn new(name: Arc<str>, declaration: Declaration, sorts: &Sorts) -> Self {
        Self {
            name,
            domain: declaration.domain.iter().map(|&sort| sorts.kind(sort)).collect(),
            range: sorts.kind(declaration.range),
            declarations: vec![declaration],
            axioms: Axioms::default(),
            identity: None,
            notation: Notation::default(),
            strategy: None,
            frozen: Vec::new(),
            memo: false,
            role: Role::Operator,
            builtin: None,
        }
    }

    /// Its name, and then its former ones.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Arc<str>> {
        std::iter::once(&self.name).chain(&self.notation.former_names)
    }

    /// The numerals that it stands for, if it is a symbol of literals in `smt.maude` and not that of quoted identifiers.
    pub(crate) fn numerals(&self) -> Option<Numerals> {
        match (self.role, &*self.name) {
            (Role::Qids, "<Integers>") => Some(Numerals::Integers),
            (Role::Qids, "<Reals>") => Some(Numerals::Reals),
            _ => None,
        }
    }

    pub(crate) fn arity(&self) -> usize {
        self.domain.len()
    }

    /// Whether rules stay out of this argument, counted from 0 in the flattened term.
    pub(crate) fn is_frozen(&self, argument: usize) -> bool {
        if self.axioms.assoc || self.axioms.comm {
            self.frozen.contains(&true)
        } else {
            self.frozen.get(argument) == Some(&true)
        }
    }

    /// Whether this argument, counted from 0 in the flattened term, is reduced in every normal form.
    pub(crate) fn is_eager(&self, argument: usize) -> bool {
        match &self.strategy {
            _ if self.builtin == Some(Builtin::IfThenElse) => argument == 0,
            None => true,
            Some(order) if self.axioms.assoc || self.axioms.comm => order.iter().any(|&step| step > 0),
            Some(order) => order.contains(&(argument + 1)),
        }
    }
}
