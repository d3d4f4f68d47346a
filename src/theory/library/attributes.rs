//! Checks an operator's attributes. As in Maude, one that cannot apply is dropped with a warning.

use std::mem::discriminant;

use super::unit::{Attributes, Name, Operator, Type};
use crate::syntax::ast::{Attribute, AttributeKind, Side};
use crate::syntax::{Diagnostic, Span, Token};
use crate::theory::mixfix::shape::{PLACE, pieces};
use crate::theory::{Builtin, KindId, Notation, Role, Sorts};

const HIGHEST_PRECEDENCE: u32 = 127;

/// The shape of an operator's name.
struct Shape {
    underscores: usize,
    /// Its words and underscores.
    pieces: usize,
}

impl Shape {
    fn of(name: &str) -> Self {
        let pieces = pieces(name);
        Self { underscores: pieces.iter().filter(|&&piece| piece == PLACE).count(), pieces: pieces.len() }
    }
}

fn ignored(attribute: &str, reason: impl AsRef<str>, span: Span) -> Diagnostic {
    Diagnostic::warning(format!("`{attribute}` is ignored: {}", reason.as_ref()), span)
}

/// Reads `prec`, `gather` and `format` for an operator with this name.
pub(super) fn notation(name: &Name, written: &[Attribute], problems: &mut Vec<Diagnostic>) -> Notation {
    let (shape, mut notation) = (Shape::of(name), Notation::default());
    let is_word = shape.underscores == 0 && shape.pieces == 1;
    let not_mixfix = "it applies only to a name with `_` in it";
    for Attribute { kind, span } in written {
        match kind {
            AttributeKind::Prec(_) if is_word => problems.push(ignored("prec", not_mixfix, *span)),
            AttributeKind::Prec(prec) if *prec > HIGHEST_PRECEDENCE => {
                problems.push(ignored("prec", format!("it must be from 0 to {HIGHEST_PRECEDENCE}"), *span));
            }
            AttributeKind::Prec(prec) => notation.prec = notation.prec.or(Some(*prec as u8)),
            AttributeKind::Gather(_) if shape.underscores == 0 => {
                problems.push(ignored("gather", not_mixfix, *span))
            }
            AttributeKind::Gather(letters) if letters.len() != shape.underscores => {
                problems.push(ignored("gather", "it needs one of `e`, `E` and `&` for each argument", *span));
            }
            AttributeKind::Gather(letters) => _ = notation.gather.get_or_insert_with(|| letters.clone()),
            AttributeKind::Format(words) if words.len() != shape.pieces + 1 => {
                problems.push(ignored("format", format!("`{name}` needs {} words", shape.pieces + 1), *span));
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
    operator: &mut Operator,
    written: &'a [Attribute],
    sorts: &Sorts,
    trusted: bool,
    problems: &mut Vec<Diagnostic>,
) -> Option<(&'a [Token], Span)> {
    let kind = |place: &Type| {
        (*place != Type::Any).then(|| place.resolve(sorts, KindId(0)).map(|sort| sorts.kind(sort)))
    };
    let domain: Vec<_> = operator.domain.iter().map(kind).collect();
    let (arity, range) = (domain.len(), kind(&operator.range));
    let keeps_kind = |wanted: usize| arity == wanted && domain.iter().all(|&place| place == range);
    let binary = "it needs two arguments and a result of one kind";
    let mut read =
        Attributes { notation: notation(&operator.name, written, problems), ..Attributes::default() };
    let mut identity = None;
    for (at, Attribute { kind, span }) in written.iter().enumerate() {
        let is_repeated =
            written[..at].iter().any(|earlier| discriminant(&earlier.kind) == discriminant(kind));
        if is_repeated && *kind != AttributeKind::Remark {
            problems.push(Diagnostic::warning("this attribute is given twice", *span));
        }
        let mut require = |holds: bool, attribute: &str, reason: &str| {
            problems.extend((!holds).then(|| ignored(attribute, reason, *span)));
            holds
        };
        match kind {
            AttributeKind::Ctor => operator.ctor = true,
            AttributeKind::Ditto => operator.ditto = true,
            AttributeKind::ParameterConstant => operator.is_parameter_constant = arity == 0,
            AttributeKind::Memo => read.memo = true,
            AttributeKind::Assoc => read.axioms.assoc = require(keeps_kind(2), "assoc", binary),
            AttributeKind::Idem => read.axioms.idem = require(keeps_kind(2), "idem", binary),
            AttributeKind::Comm => {
                let holds = arity == 2 && domain[0] == domain[1];
                read.axioms.comm = require(holds, "comm", "it needs two arguments of one kind");
            }
            AttributeKind::Iter => {
                read.axioms.iter =
                    require(keeps_kind(1), "iter", "it needs one argument and a result of one kind");
            }
            AttributeKind::Identity(side, tokens) => {
                let (left, right) = (*side != Side::Right, *side != Side::Left);
                let holds = arity == 2 && (!left || domain[1] == range) && (!right || domain[0] == range);
                if require(
                    holds,
                    "id:",
                    "it needs two arguments, and the one that remains must have the result's kind",
                ) {
                    read.axioms.left_identity |= left;
                    read.axioms.right_identity |= right;
                    identity = identity.or(Some((&tokens[..], *span)));
                }
            }
            AttributeKind::Strategy(order) => {
                read.strategy = Some(order.iter().copied().filter(|&step| step <= arity).collect());
            }
            AttributeKind::Frozen(places) => {
                let holds = arity > 0 && places.iter().all(|place| (1..=arity).contains(place));
                if require(holds, "frozen", "it names an argument that the operator does not have") {
                    read.frozen =
                        (1..=arity).map(|place| places.is_empty() || places.contains(&place)).collect();
                }
            }
            AttributeKind::Config if require(keeps_kind(2), "config", binary) => {
                read.role = Role::Configuration
            }
            AttributeKind::Object if require(arity > 0, "object", "it needs an argument") => {
                read.role = Role::Object
            }
            AttributeKind::Message if arity > 0 => read.role = Role::Message,
            AttributeKind::Builtin(name) => match &*name.text {
                _ if !trusted => {
                    problems.push(Diagnostic::error("only the prelude may use `builtin`", *span))
                }
                "strings" => read.role = Role::Strings,
                "qids" => read.role = Role::Qids,
                "floats" => read.role = Role::Floats,
                other => {
                    read.builtin = Builtin::from_name(other);
                    require(read.builtin.is_some(), "builtin", "there is none of this name");
                }
            },
            _ => {}
        }
    }
    let axioms = &mut read.axioms;
    axioms.idem &= !axioms.assoc;
    if axioms.comm && identity.is_some() {
        (axioms.left_identity, axioms.right_identity) = (true, true);
    }
    check_name(operator, &mut read.notation, problems);
    if operator.ditto {
        let is_allowed = |kind: &AttributeKind| {
            matches!(kind, AttributeKind::Ditto | AttributeKind::Ctor | AttributeKind::Remark)
        };
        if let Some(other) = written.iter().find(|attribute| !is_allowed(&attribute.kind)) {
            problems.push(Diagnostic::warning(
                "this is ignored: only `ctor` may stand beside `ditto`",
                other.span,
            ));
        }
        return None;
    }
    operator.attributes = read;
    identity
}

/// Drops the notation of an operator whose name does not fit its arguments.
fn check_name(operator: &Operator, notation: &mut Notation, problems: &mut Vec<Diagnostic>) {
    let (shape, arity) = (Shape::of(&operator.name), operator.domain.len());
    if shape.underscores != arity && shape.underscores > 0 {
        let message = format!(
            "the underscores of `{}` do not match its arguments: {} for {arity}",
            operator.name, shape.underscores
        );
        problems.push(
            Diagnostic::warning(message, operator.span).with_note("it can be written in prefix form only"),
        );
        *notation = Notation::default();
    }
}
