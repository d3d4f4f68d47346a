//! What the machine's longer instructions do.

use smallvec::SmallVec;

use super::code::{BindingSite, BuildStep, ExtensionRegisters, Register};
use crate::engine::builtins::{self, TooLarge};
use crate::term::{Store, Term};
use crate::theory::{Builtin, SymbolId};
use crate::trace::{Bindings, Extension, Recorder};

/// What is left of a number, or of a tower of successors, under `by` of them.
#[inline(always)]
pub(super) fn decrement(store: &mut Store, term: Term, by: u16) -> Option<Term> {
    match term.small() {
        Some(number) if number >= by.into() => Term::from_small(number - i64::from(by)),
        Some(_) => None,
        None if Some(store.symbol(term)) != store.signature().known.successor => None,
        None => decrement_boxed(store, term, by),
    }
}

#[cold]
fn decrement_boxed(store: &mut Store, term: Term, by: u16) -> Option<Term> {
    if let Some(number) = store.as_i64(term) {
        return (number >= by.into()).then(|| store.int(number - i64::from(by)));
    }
    store.peel(store.signature().known.successor?, term, &by.into())
}

/// The normal form of a common operation on two numbers, or `None` to leave it to the general code.
#[inline(always)]
pub(crate) fn arithmetic(store: &mut Store, operation: Builtin, [left, right]: [Term; 2]) -> Option<Term> {
    let quick =
        left.small().zip(right.small()).and_then(|(left, right)| on_words(store, operation, left, right));
    quick.or_else(|| on_boxed(store, operation, left, right))
}

#[inline(never)]
fn on_boxed(store: &mut Store, operation: Builtin, left: Term, right: Term) -> Option<Term> {
    if let Some(left) = store.as_float(left) {
        return builtins::on_floats(store, operation, left, store.as_float(right)?);
    }
    let quick = store.as_i64(left).zip(store.as_i64(right)).and_then(|(left, right)| {
        on_words(store, operation, left, right).or_else(|| rarer_on_words(store, operation, left, right))
    });
    // These two make a huge number from small ones, which the machine must count as long work.
    let may_explode = matches!(operation, Builtin::Power | Builtin::ShiftLeft);
    if quick.is_some() || may_explode { quick } else { builtins::on_numbers(store, operation, left, right) }
}

#[inline(always)]
fn on_words(store: &mut Store, operation: Builtin, left: i64, right: i64) -> Option<Term> {
    let number = match operation {
        Builtin::Less => return Some(store.bool(left < right)),
        Builtin::LessOrEqual => return Some(store.bool(left <= right)),
        Builtin::Greater => return Some(store.bool(left > right)),
        Builtin::GreaterOrEqual => return Some(store.bool(left >= right)),
        Builtin::Add => left.checked_add(right),
        Builtin::Subtract => left.checked_sub(right),
        Builtin::Multiply => left.checked_mul(right),
        Builtin::Quotient => left.checked_div(right),
        Builtin::Remainder => left.checked_rem(right),
        Builtin::Distance if left >= 0 && right >= 0 => Some((left - right).abs()),
        Builtin::Min => Some(left.min(right)),
        Builtin::Max => Some(left.max(right)),
        _ => None,
    };
    Some(store.int(number?))
}

/// The operations that are kept out of the machine's loop.
fn rarer_on_words(store: &mut Store, operation: Builtin, left: i64, right: i64) -> Option<Term> {
    let places = || u32::try_from(right).ok().filter(|&places| places < i64::BITS);
    let number = match operation {
        Builtin::Divides => return Some(store.bool(right.checked_rem(left)? == 0)),
        Builtin::BitAnd => left & right,
        Builtin::BitOr => left | right,
        Builtin::BitXor => left ^ right,
        Builtin::ShiftRight => left >> places()?,
        Builtin::ShiftLeft => i64::try_from(i128::from(left) << places()?).ok()?,
        Builtin::Power => left.checked_pow(places()?)?,
        _ => return None,
    };
    Some(store.int(number))
}

/// Tries a symbol's built-in on the first registers, which hold its arguments or the `whole` term.
#[inline(never)]
pub(super) fn builtin(
    store: &mut Store,
    symbol: SymbolId,
    whole: bool,
    frame: &[Term],
) -> Result<Option<Term>, TooLarge> {
    let operator = store.signature().symbol(symbol);
    let gathered: SmallVec<[Term; 4]>;
    let arguments = if whole {
        gathered = store.arguments(frame[0]).collect();
        &gathered
    } else {
        &frame[..operator.arity()]
    };
    match (operator.builtin, arguments) {
        (Some(Builtin::Equal), &[left, right]) => Ok(Some(store.bool(store.equal(left, right)))),
        (Some(Builtin::NotEqual), &[left, right]) => Ok(Some(store.bool(!store.equal(left, right)))),
        (Some(Builtin::SortTest(sort)), &[term]) => Ok(Some(store.bool(store.has_sort(term, sort)))),
        // A negative literal has minus on top, and nothing to compute.
        (None, _) | (Some(Builtin::Minus), []) => Ok(None),
        (Some(builtin), arguments) => builtins::evaluate(store, builtin, symbol, arguments),
    }
}

#[inline(never)]
pub(super) fn make(store: &mut Store, symbol: SymbolId, operands: &[Register], frame: &[Term]) -> Term {
    let values =
        operands.iter().map(|&operand| frame[usize::from(operand)]).filter(|&value| value != Term::NOTHING);
    let (mut few, mut count) = ([Term::UNSET; 32], 0);
    if operands.len() > few.len() {
        return store.make(symbol, &values.collect::<Vec<Term>>());
    }
    for value in values {
        few[count] = value;
        count += 1;
    }
    store.make(symbol, &few[..count])
}

#[inline(never)]
pub(super) fn instantiate<R: Recorder>(
    store: &mut Store,
    template: &[BuildStep],
    frame: &[Term],
    mut recorder: Option<&mut R>,
) -> Term {
    let mut built = SmallVec::<[Term; 16]>::new();
    for step in template {
        let (symbol, start, node) = match (step, &mut recorder) {
            (&BuildStep::Register(register), _) => (None, built.len(), frame[usize::from(register)]),
            (&BuildStep::Pinned(pin), _) => (None, built.len(), store.pinned(pin)),
            (&BuildStep::Apply(symbol, arity), _) => {
                (Some(symbol), built.len() - arity, store.make(symbol, &built[built.len() - arity..]))
            }
            (BuildStep::Iter(symbol, count), _) => {
                (Some(*symbol), built.len() - 1, store.tower(*symbol, count, built[built.len() - 1]))
            }
            (&BuildStep::Enter(argument), Some(recorder)) => {
                recorder.enter(argument);
                continue;
            }
            (BuildStep::Leave, Some(recorder)) => {
                recorder.leave(store, built[built.len() - 1]);
                continue;
            }
            (BuildStep::Enter(_) | BuildStep::Leave, None) => continue,
        };
        built.truncate(start);
        built.push(node);
        if let Some(recorder) =
            recorder.as_mut().filter(|_| symbol.is_some_and(|symbol| store.is_arranged(symbol)))
        {
            recorder.flat();
        }
    }
    built[0]
}

impl BindingSite {
    #[inline]
    pub(super) fn bindings<'a>(&'a self, frame: &'a [Term]) -> Bindings<'a> {
        Bindings { registers: frame, slots: &self.slots }
    }

    /// The values of all the variables. One that a `nonexec` statement never binds is [`Term::NOTHING`].
    pub(crate) fn values(&self, frame: &[Term]) -> Vec<Term> {
        self.slots.iter().map(|slot| slot.map_or(Term::NOTHING, |slot| frame[usize::from(slot)])).collect()
    }

    #[inline]
    pub(crate) fn extension(&self, frame: &[Term]) -> Extension {
        self.extension.read(frame)
    }
}

impl ExtensionRegisters {
    #[inline]
    pub(super) fn read(self, frame: &[Term]) -> Extension {
        let part =
            |register: Register| Some(frame[usize::from(register)]).filter(|&term| term != Term::NOTHING);
        match self {
            ExtensionRegisters::None => Extension::None,
            ExtensionRegisters::Iter { count } => {
                part(count).map_or(Extension::None, |count| Extension::Iter { count })
            }
            ExtensionRegisters::Collection { before, after } => match (before.and_then(part), part(after)) {
                (None, None) => Extension::None,
                (before, after) => Extension::Collection { before, after },
            },
        }
    }
}
