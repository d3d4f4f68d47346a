//! Checks an operator's attributes. As in Maude, one that cannot apply is dropped with a warning.

use std::mem::discriminant;

use rustc_hash::FxHashSet;

use crate::base::{Diagnostic, Span};
use crate::mixfix::literal::parse_string;
use crate::mixfix::{PLACE, pieces};
use crate::modules::declarations::{Attributes, DeclaredOperator, Name, Type};
use crate::syntax::Token;
use crate::syntax::ast::{AttributeKind, Side, WrittenAttribute};
use crate::theory::{Builtin, KindId, Notation, Role, Sorts};

/// What an operator's name is made of.
struct Spelling {
    underscores: usize,
    /// Its words and underscores.
    pieces: usize,
}

impl Spelling {
    fn of(name: &str) -> Self {
        let pieces = pieces(name);
        Self { underscores: pieces.iter().filter(|&&piece| piece == PLACE).count(), pieces: pieces.len() }
    }
}

fn ignored(attribute: &str, reason: impl AsRef<str>, span: Span) -> Diagnostic {
    Diagnostic::warning(format!("`{attribute}` is ignored: {}", reason.as_ref()), span)
}

/// Reads `prec`, `gather` and `format` for an operator with this name.
pub(in crate::modules) fn notation(
    name: &Name,
    written: &[WrittenAttribute],
    problems: &mut Vec<Diagnostic>,
) -> Notation {
    let (spelling, mut notation) = (Spelling::of(name), Notation::default());
    let is_word = spelling.underscores == 0 && spelling.pieces == 1;
    let not_mixfix = "it applies only to a name with `_` in it";
    for WrittenAttribute { kind, span } in written {
        match kind {
            AttributeKind::Prec(_) if is_word => problems.push(ignored("prec", not_mixfix, *span)),
            AttributeKind::Prec(prec) if *prec > Notation::HIGHEST_PRECEDENCE.into() => {
                problems.push(ignored(
                    "prec",
                    format!("it must be from 0 to {}", Notation::HIGHEST_PRECEDENCE),
                    *span,
                ));
            }
            AttributeKind::Prec(prec) => notation.prec = notation.prec.or(Some(*prec as u8)),
            AttributeKind::Gather(_) if spelling.underscores == 0 => {
                problems.push(ignored("gather", not_mixfix, *span))
            }
            AttributeKind::Gather(letters) if letters.len() != spelling.underscores => {
                problems.push(ignored("gather", "it needs one of `e`, `E` and `&` for each argument", *span));
            }
            AttributeKind::Gather(letters) => _ = notation.gather.get_or_insert_with(|| letters.clone()),
            AttributeKind::Format(words) if words.len() != spelling.pieces + 1 => {
                problems.push(ignored(
                    "format",
                    format!("`{name}` needs {} words", spelling.pieces + 1),
                    *span,
                ));
            }
            AttributeKind::Format(words) => notation.format = notation.format.or_else(|| Some(words.clone())),
            _ => {}
        }
    }
    notation
}

/// Gives an operator its attributes, and returns the tokens of its identity.
///
/// `sorts` tells which of its places share a kind. Only the prelude is `trusted` with `builtin`.
pub(super) fn apply<'a>(
    operator: &mut DeclaredOperator,
    written: &'a [WrittenAttribute],
    sorts: &Sorts,
    trusted: bool,
    problems: &mut Vec<Diagnostic>,
) -> Option<(&'a [Token], Span)> {
    let mut checker = AttributeChecker {
        domain: operator.domain.iter().map(|place| place.kind(sorts)).collect(),
        range: operator.range.kind(sorts),
        read: Attributes { notation: notation(&operator.name, written, problems), ..Attributes::default() },
        identity: None,
        problems,
    };
    let mut seen = FxHashSet::default();
    for attribute @ WrittenAttribute { kind, span } in written {
        if !seen.insert(discriminant(kind)) && *kind != AttributeKind::Remark {
            checker.problems.push(Diagnostic::warning("this attribute is given twice", *span));
        }
        match kind {
            AttributeKind::Ctor => operator.ctor = true,
            AttributeKind::Ditto => operator.ditto = true,
            AttributeKind::Metadata(text) => {
                operator.metadata = parse_string(text.text.as_bytes()).map(Into::into)
            }
            AttributeKind::ParameterConstant => operator.is_parameter_constant = operator.domain.is_empty(),
            AttributeKind::Builtin(_) if !trusted => {
                checker.problems.push(Diagnostic::error("only the prelude may use `builtin`", *span));
            }
            _ => {
                if let Err((name, reason)) = checker.read(attribute) {
                    checker.problems.push(ignored(name, reason, *span));
                }
            }
        }
    }
    let AttributeChecker { mut read, identity, .. } = checker;
    if written.iter().any(|attribute| attribute.kind == AttributeKind::Special) {
        read.builtin = read.builtin.or(stand_in_for_special(operator));
    }
    read.axioms.idem &= !read.axioms.assoc;
    if read.axioms.comm && identity.is_some() {
        (read.axioms.left_identity, read.axioms.right_identity) = (true, true);
    }
    check_name(operator, &mut read.notation, problems);
    if operator.ditto {
        problems.extend(beside_ditto(written));
        return None;
    }
    operator.attributes = read;
    identity
}

/// `special` ties an operator to code inside Maude. A constructor serves as data without it, and so does the name of an
/// external object. Any other operator is refused when it is called.
fn stand_in_for_special(operator: &DeclaredOperator) -> Option<Builtin> {
    match &operator.range {
        Type::Sort(sort) if &**sort == "Oid" && operator.domain.is_empty() => Some(Builtin::ExternalObject),
        _ => (!operator.ctor).then_some(Builtin::NeedsMaude),
    }
}

/// Reads the attributes that all of an operator's overloads share.
struct AttributeChecker<'a, 'p> {
    /// A polymorphic place has no kind.
    domain: Vec<Option<KindId>>,
    range: Option<KindId>,
    read: Attributes,
    identity: Option<(&'a [Token], Span)>,
    problems: &'p mut Vec<Diagnostic>,
}

impl<'a> AttributeChecker<'a, '_> {
    /// The error is the attribute's name, and why it cannot apply.
    fn read(
        &mut self,
        WrittenAttribute { kind, span }: &'a WrittenAttribute,
    ) -> Result<(), (&'static str, &'static str)> {
        use AttributeKind as A;
        let (domain, range, read) = (&self.domain, self.range, &mut self.read);
        let arity = domain.len();
        let keeps_kind = |wanted: usize| arity == wanted && domain.iter().all(|&place| place == range);
        let binary = "it needs two arguments and a result of one kind";
        match kind {
            A::Memo => read.memo = true,
            A::Assoc if keeps_kind(2) => read.axioms.assoc = true,
            A::Assoc => return Err(("assoc", binary)),
            A::Idem if keeps_kind(2) => read.axioms.idem = true,
            A::Idem => return Err(("idem", binary)),
            A::Comm if arity == 2 && domain[0] == domain[1] => read.axioms.comm = true,
            A::Comm => return Err(("comm", "it needs two arguments of one kind")),
            A::Iter if keeps_kind(1) => read.axioms.iter = true,
            A::Iter => return Err(("iter", "it needs one argument and a result of one kind")),
            A::Identity(side, tokens) => {
                let (left, right) = (*side != Side::Right, *side != Side::Left);
                if arity != 2 || (left && domain[1] != range) || (right && domain[0] != range) {
                    return Err((
                        "id:",
                        "it needs two arguments, and the one that remains must have the result's kind",
                    ));
                }
                read.axioms.left_identity |= left;
                read.axioms.right_identity |= right;
                self.identity.get_or_insert((tokens, *span));
            }
            A::Strategy(order) => {
                read.strategy = Some(order.iter().copied().filter(|&step| step <= arity).collect())
            }
            A::Frozen(places) if arity > 0 && places.iter().all(|place| (1..=arity).contains(place)) => {
                read.frozen = (1..=arity).map(|place| places.is_empty() || places.contains(&place)).collect();
            }
            A::Frozen(_) => return Err(("frozen", "it names an argument that the operator does not have")),
            A::Config if keeps_kind(2) => read.role = Role::Configuration,
            A::Config => return Err(("config", binary)),
            A::Object if arity > 0 => read.role = Role::Object,
            A::Object => return Err(("object", "it needs an argument")),
            A::Message if arity > 0 => read.role = Role::Message,
            A::Builtin(name) => match &*name.text {
                "strings" => read.role = Role::Strings,
                "qids" => read.role = Role::Qids,
                "floats" => read.role = Role::Floats,
                other => {
                    read.builtin =
                        Some(Builtin::from_name(other).ok_or(("builtin", "there is none of this name"))?)
                }
            },
            _ => {}
        }
        Ok(())
    }
}

/// The warning for the first attribute that `ditto` overrides.
fn beside_ditto(written: &[WrittenAttribute]) -> Option<Diagnostic> {
    use AttributeKind as A;
    let other =
        written.iter().find(|it| !matches!(it.kind, A::Ditto | A::Ctor | A::Remark | A::Metadata(_)))?;
    Some(Diagnostic::warning("this is ignored: only `ctor` may stand beside `ditto`", other.span))
}

/// Drops the notation of an operator whose name does not fit its arguments.
fn check_name(operator: &DeclaredOperator, notation: &mut Notation, problems: &mut Vec<Diagnostic>) {
    let (spelling, arity) = (Spelling::of(&operator.name), operator.domain.len());
    if spelling.underscores != arity && spelling.underscores > 0 {
        let message = format!(
            "the underscores of `{}` do not match its arguments: {} for {arity}",
            operator.name, spelling.underscores
        );
        problems.push(
            Diagnostic::warning(message, operator.span).with_note("it can be written in prefix form only"),
        );
        *notation = Notation::default();
    }
}
