//! The operators on numbers, floats and text. Each is a pure function of its reduced arguments, and goes by
//! their values rather than by its own declarations.

mod conversion;
mod copies;
mod float;
mod fraction;
mod initial_equality;
mod lexical;
mod number;
#[cfg(test)]
mod tests;
mod text;
mod value;

use smallvec::SmallVec;

use crate::mixfix::literal::{parse_float, spell_float};
use crate::term::{Store, Term};
use crate::theory::{Builtin, QidClass, SymbolId};
use fraction::Ratio;
pub(crate) use lexical::tokens_of;
pub(crate) use value::TooLarge;
use value::{BuiltinValue, Computed, Operand};

/// The canonical result, or `None` if the operator does not apply to these arguments.
///
/// An associative operator gets its flattened elements, and combines the numbers among them.
pub(super) fn evaluate(
    store: &mut Store,
    builtin: Builtin,
    symbol: SymbolId,
    arguments: &[Term],
) -> Result<Option<Term>, TooLarge> {
    match (builtin, arguments) {
        _ if store.axioms(symbol).assoc => return combine_numbers(store, builtin, symbol, arguments),
        (Builtin::InitialEquality, &[left, right]) => {
            return Ok(initial_equality::decide(store, left, right));
        }
        (Builtin::Tokenize, &[text]) => return Ok(lexical::tokenize(store, symbol, text)),
        (Builtin::PrintTokens, &[tokens]) => return Ok(lexical::print_tokens(store, symbol, tokens)),
        _ => {}
    }
    macro_rules! on_operands {
        ($($argument:ident)*) => {{
            $(let Some($argument) = Operand::read(store, $argument) else { return Ok(None) };)*
            compute(builtin, &[$($argument),*])?
        }};
    }
    let value = match *arguments {
        [first] => on_operands!(first),
        [first, second] => on_operands!(first second),
        [first, second, third] => on_operands!(first second third),
        _ => None,
    };
    let result = value.and_then(|value| value.into_term(store, symbol, arguments));
    // A fraction in lowest terms is its own value, and so is a negative number of a copy.
    let is_same = |&result: &Term| {
        store.symbol(result) == symbol
            && (builtin == Builtin::Fraction || (builtin == Builtin::Minus && store.sign(result).is_none()))
            && store.arguments(result).zip(arguments).all(|(new, &old)| store.equal(new, old))
    };
    Ok(result.filter(|result| !is_same(result)))
}

/// The result of a binary operator on two floats, if it has one.
#[inline(always)]
pub(super) fn on_floats(store: &mut Store, builtin: Builtin, left: f64, right: f64) -> Option<Term> {
    if let Some(value) = float::arithmetic(builtin, left, right) {
        return (!value.is_nan()).then(|| store.float(value));
    }
    let BuiltinValue::Bool(holds) = value::comparison(builtin, left.partial_cmp(&right)?)? else {
        return None;
    };
    Some(store.bool(holds))
}

/// The result of a binary operator on integers or fractions, if it has one that is in normal form. This spares
/// [`evaluate`] its search for what the operands are. Integers must be unboxed.
pub(super) fn on_numbers(store: &mut Store, builtin: Builtin, left: Term, right: Term) -> Option<Term> {
    let outcome = match (store.as_integer(left), store.as_integer(right)) {
        (Some(left), Some(right)) => number::binary(builtin, left, right),
        (whole_left, whole_right) => {
            let ratio = |whole: Option<_>, term| whole.map(Ratio::from).or_else(|| Ratio::read(store, term));
            fraction::binary(builtin, &ratio(whole_left, left)?, &ratio(whole_right, right)?)
        }
    };
    match outcome.ok()?? {
        BuiltinValue::Bool(holds) => Some(store.bool(holds)),
        BuiltinValue::Int(number) => Some(store.integer(&number)),
        BuiltinValue::Fraction(ratio) => ratio.to_term(store).filter(|&fraction| store.is_normal(fraction)),
        _ => None,
    }
}

fn combine_numbers(
    store: &mut Store,
    builtin: Builtin,
    symbol: SymbolId,
    elements: &[Term],
) -> Result<Option<Term>, TooLarge> {
    let takes_fractions = !matches!(builtin, Builtin::BitAnd | Builtin::BitOr | Builtin::BitXor);
    let is_number = |&element: &Term| {
        store.sign(element).is_some()
            || (takes_fractions && store.is_fraction(element))
            || copies::read(store, element).is_some()
    };
    let (numbers, mut others): (SmallVec<[Term; 8]>, SmallVec<[Term; 8]>) =
        elements.iter().copied().partition(is_number);
    let mut numbers = numbers.iter().filter_map(|&number| Operand::read(store, number));
    let (Some(first), Some(second)) = (numbers.next(), numbers.next()) else { return Ok(None) };
    let mut total = compute(builtin, &[first, second])?;
    for number in numbers {
        total = match total {
            Some(BuiltinValue::Int(so_far)) => compute(builtin, &[Operand::Int(so_far), number])?,
            Some(BuiltinValue::Fraction(so_far)) => compute(builtin, &[Operand::Fraction(so_far), number])?,
            _ => None,
        };
    }
    let Some(total) = total.and_then(|total| total.into_term(store, symbol, elements)) else {
        return Ok(None);
    };
    others.push(total);
    Ok(Some(if others.len() == 1 { total } else { store.make(symbol, &others) }))
}

fn compute(builtin: Builtin, operands: &[Operand<'_>]) -> Computed {
    use Operand::{Float, Fraction, Int, Qid, String};
    Ok(match (builtin, operands) {
        (Builtin::Char, [Int(code)]) => u8::try_from(code).ok().map(|code| BuiltinValue::String(vec![code])),
        (Builtin::Substring, [String(text), Int(start), Int(length)]) => text::substring(text, start, length),
        (Builtin::ModularPower, [Int(base), Int(power), Int(modulus)]) => {
            number::modular_power(base, power, modulus)
        }
        (Builtin::ToFloat, [String(text)]) => {
            str::from_utf8(text).ok().and_then(parse_float).and_then(BuiltinValue::float)
        }
        (Builtin::ToFloat, [number]) => {
            number.to_ratio().and_then(|exact| conversion::fraction_to_float(&exact))
        }
        (Builtin::ToRational, [Float(x)]) => conversion::float_to_fraction(*x).map(BuiltinValue::from),
        (Builtin::ToRational, [String(text), Int(base)]) => conversion::parse_fraction(text, base),
        (Builtin::ToString, [Float(x)]) => Some(BuiltinValue::String(spell_float(*x).into_bytes())),
        (Builtin::ToString, [Qid(name)]) => Some(BuiltinValue::String(name.to_vec())),
        (Builtin::ToString, [number, Int(base)]) => {
            number.to_ratio().and_then(|number| conversion::spell_fraction(&number, base))
        }
        (Builtin::GetName | Builtin::GetType, [Qid(name)]) => match QidClass::of(name) {
            Some(QidClass::Constant(at) | QidClass::Variable(at)) => Some(BuiltinValue::Qid(
                if builtin == Builtin::GetName { &name[..at] } else { &name[at + 1..] }.to_vec(),
            )),
            _ => None,
        },
        (Builtin::ToDecimal, [Float(x), Int(digits)]) => conversion::to_decimal(*x, digits),
        (_, [Int(n)]) => number::unary(builtin, n)?,
        (_, [Int(a), Int(b)]) => number::binary(builtin, a.clone(), b.clone())?,
        (_, [Fraction(q)]) => fraction::unary(builtin, q),
        (_, [Float(x)]) => float::unary(builtin, *x),
        (_, [Float(x), Float(y)]) => float::binary(builtin, *x, *y),
        (_, [String(text)]) => text::unary(builtin, text),
        (_, [String(a), String(b)]) => text::binary(builtin, a, b)?,
        (_, [String(text), String(wanted), Int(from)]) => text::find(builtin, text, wanted, from),
        (_, [p, q]) => match (p.to_ratio(), q.to_ratio()) {
            (Some(p), Some(q)) => fraction::binary(builtin, &p, &q)?,
            _ => None,
        },
        _ => None,
    })
}
