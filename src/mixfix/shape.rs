//! The words, argument places, precedence and gathering of an operator, with Maude's defaults.

use smallvec::SmallVec;

use crate::syntax::Gather;
use crate::theory::{Builtin, Notation, Signature, Symbol};

/// The bound of an argument place that takes any term.
pub(super) const ANY: u8 = Notation::HIGHEST_PRECEDENCE;
/// The bound on the arguments of prefix notation.
pub(super) const PREFIX_ARGUMENT: u8 = 95;

/// The default precedences of operators with an argument at an end.
const UNARY: u8 = 15;
const INFIX: u8 = 41;

/// The piece that stands for an argument.
pub(crate) const PLACE: &str = "_";

pub(crate) type Pieces<'a> = SmallVec<[&'a str; 8]>;

/// Cuts a name into its words and underscores.
pub(crate) fn pieces(name: &str) -> Pieces<'_> {
    let mut pieces = Pieces::new();
    let (mut start, mut in_string, mut escaped) = (0, false, false);
    for (at, byte) in name.bytes().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' if in_string => escaped = true,
            b'"' => in_string = !in_string,
            b'`' | b'_' | b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' if !in_string => {
                pieces.extend([&name[start..at], &name[at..=at]]);
                start = at + 1;
            }
            _ => {}
        }
    }
    pieces.push(&name[start..]);
    pieces.retain(|piece| !matches!(*piece, "" | "`"));
    pieces
}

/// The mixfix form of an operator.
pub(super) struct MixfixForm<'a> {
    pub(super) pieces: Pieces<'a>,
    pub(super) precedence: u8,
    /// For each argument, the highest precedence that it may have.
    pub(super) bounds: SmallVec<[u8; 8]>,
}

impl<'a> MixfixForm<'a> {
    /// Gives `None` for an operator that has only its prefix form.
    pub(super) fn of(symbol: &'a Symbol, signature: &'a Signature) -> Option<Self> {
        if let Some(Builtin::SortTest(sort)) = symbol.builtin {
            let pieces = Pieces::from_slice(&[PLACE, "::", signature.sorts.name(sort)]);
            return Some(Self { pieces, precedence: 0, bounds: SmallVec::from_slice(&[ANY]) });
        }
        let pieces = pieces(&symbol.name);
        let places = || (0..pieces.len()).filter(|&at| pieces[at] == PLACE);
        if pieces.len() < 2 || places().count() != symbol.arity() {
            return None;
        }
        let is_open = |at: usize| pieces.get(at).is_none_or(|&piece| piece == PLACE);
        let (starts_open, ends_open) = (is_open(0), is_open(pieces.len() - 1));
        let precedence = symbol.notation.prec.unwrap_or(match symbol.arity() {
            _ if !starts_open && !ends_open => 0,
            1 => UNARY,
            _ => INFIX,
        });
        let gather = match &symbol.notation.gather {
            Some(declared) if declared.len() == symbol.arity() => SmallVec::from_slice(declared),
            _ => {
                let enclosed = |at: usize| !is_open(at.wrapping_sub(1)) && !is_open(at + 1);
                let default = |at| if enclosed(at) { Gather::Any } else { Gather::LowerOrEqual };
                let mut gather: SmallVec<[Gather; 8]> = places().map(default).collect();
                if starts_open
                    && ends_open
                    && let Some(tight) = tight_side(symbol, signature)
                {
                    gather[tight] = Gather::Lower;
                }
                gather
            }
        };
        let bound = |gather: &Gather| match gather {
            Gather::Lower => precedence.saturating_sub(1),
            Gather::LowerOrEqual => precedence,
            Gather::Any => ANY,
        };
        Some(Self { bounds: gather.iter().map(bound).collect(), pieces, precedence })
    }

    pub(super) fn starts_open(&self) -> bool {
        self.pieces.first() == Some(&PLACE)
    }

    pub(super) fn ends_open(&self) -> bool {
        self.pieces.last() == Some(&PLACE)
    }
}

/// The outer argument of an infix operator in which it does not nest by default: the first of an associative
/// one, or the only one of the two that no result of the operator has the sort for.
fn tight_side(symbol: &Symbol, signature: &Signature) -> Option<usize> {
    if symbol.axioms.assoc {
        return Some(0);
    }
    let last = symbol.arity() - 1;
    if symbol.domain[0] != symbol.range || symbol.domain[last] != symbol.range {
        return None;
    }
    let nests = |argument: usize| {
        let all = || symbol.declarations.iter();
        all().any(|inner| all().any(|outer| signature.sorts.leq(inner.range, outer.domain[argument])))
    };
    match (nests(0), nests(last)) {
        (true, false) => Some(last),
        (false, true) => Some(0),
        _ => None,
    }
}
