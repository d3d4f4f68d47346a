//! Checks the arithmetic, and the machine's quick way to it, against plain formulas in another library.

use dashu_int::IBig;
use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::value::{BuiltinValue, Operand};
use super::{compute, conversion, text};
use crate::engine::vm::operations::arithmetic;
use crate::modules::testing::flat_module;
use crate::term::{Store, Term};
use crate::theory::Builtin as B;

#[derive(Debug, PartialEq)]
enum ExactValue {
    Truth(bool),
    Number(BigRational),
}

/// Often close to a power of two, where carries and the changes of representation are.
fn integer(rng: &mut Rng) -> BigInt {
    let size = match rng.u8(..4) {
        0 => BigInt::from(rng.u8(..70)),
        1 => (BigInt::from(1) << [0, 30, 31, 32, 63, 64, 127, 128, 192][rng.usize(..9)]) + rng.i8(-1..=1),
        _ => {
            let length = if rng.u8(..50) == 0 { 515 } else { [1, 4, 8, 9, 16, 40, 150][rng.usize(..7)] };
            of_bytes(rng, length)
        }
    };
    if rng.u8(..3) == 0 { -size } else { size }
}

fn of_bytes(rng: &mut Rng, length: usize) -> BigInt {
    BigInt::from_signed_bytes_le(&(0..length).map(|_| rng.u8(..)).collect::<Vec<u8>>())
}

fn number(rng: &mut Rng) -> BigRational {
    let (numerator, denominator) = (integer(rng), integer(rng));
    if rng.u8(..4) > 0 || denominator.is_zero() {
        numerator.into()
    } else {
        BigRational::new(numerator, denominator)
    }
}

fn ours(number: &BigInt) -> IBig {
    IBig::from_le_bytes(&number.to_signed_bytes_le())
}

fn theirs(number: &IBig) -> BigInt {
    BigInt::from_signed_bytes_le(&number.to_le_bytes())
}

fn store() -> Store {
    Store::new(&flat_module("fmod M is pr RAT . endfm").module)
}

fn term(store: &mut Store, number: &BigRational) -> Term {
    let (numerator, denominator) =
        (store.integer(&ours(number.numer())), store.integer(&ours(number.denom())));
    if number.is_integer() { numerator } else { store.fraction(numerator, denominator).unwrap() }
}

fn value(store: &mut Store, operation: B, numbers: &[&BigRational]) -> Option<BuiltinValue> {
    let terms: Vec<Term> = numbers.iter().map(|number| term(store, number)).collect();
    let operands: Vec<Operand> = terms.iter().map(|&term| Operand::read(store, term).unwrap()).collect();
    compute(operation, &operands).ok()?
}

fn answer(value: BuiltinValue) -> ExactValue {
    match value {
        BuiltinValue::Bool(holds) => ExactValue::Truth(holds),
        BuiltinValue::Int(whole) => ExactValue::Number(theirs(&whole).into()),
        BuiltinValue::Fraction(ratio) => {
            let exact = BigRational::new(theirs(&ratio.numerator), theirs(&ratio.denominator));
            assert_eq!(*exact.denom(), theirs(&ratio.denominator), "not in lowest terms");
            ExactValue::Number(exact)
        }
        _ => panic!("neither a number nor a truth value"),
    }
}

fn expected(operation: B, p: &BigRational, q: &BigRational) -> Option<ExactValue> {
    let (a, b, whole) = (p.numer(), q.numer(), p.is_integer() && q.is_integer());
    let count = || b.to_u32().filter(|_| q.is_integer());
    Some(ExactValue::Number(match operation {
        B::Less => return Some(ExactValue::Truth(p < q)),
        B::GreaterOrEqual => return Some(ExactValue::Truth(p >= q)),
        B::Divides if !p.is_zero() => return Some(ExactValue::Truth((q / p).is_integer())),
        B::Add => p + q,
        B::Subtract => p - q,
        B::Multiply => p * q,
        B::Fraction if !q.is_zero() => p / q,
        B::Quotient if !q.is_zero() => (p / q).trunc(),
        B::Remainder if !q.is_zero() => p - q * (p / q).trunc(),
        B::Distance if whole && !p.is_negative() && !q.is_negative() => (p - q).abs(),
        B::Gcd => BigRational::new(a.gcd(b), p.denom().lcm(q.denom())),
        B::Lcm => BigRational::new(a.lcm(b), p.denom().gcd(q.denom())),
        B::Min => p.min(q).clone(),
        B::Max => p.max(q).clone(),
        B::Power => Pow::pow(p, count()?),
        B::BitAnd if whole => (a & b).into(),
        B::BitOr if whole => (a | b).into(),
        B::BitXor if whole => (a ^ b).into(),
        B::ShiftLeft if whole => (a << count()?).into(),
        B::ShiftRight if whole => (a >> count()?).into(),
        _ => return None,
    }))
}

#[test]
fn binary_operations_agree_with_the_reference() {
    let sums = [B::Add, B::Subtract, B::Multiply, B::Fraction, B::Quotient, B::Remainder, B::Distance];
    let orders = [B::Less, B::GreaterOrEqual, B::Min, B::Max, B::Divides, B::Gcd, B::Lcm];
    let bits = [B::Power, B::ShiftLeft, B::ShiftRight, B::BitAnd, B::BitOr, B::BitXor];
    let (mut store, mut rng, mut quick) = (store(), Rng::with_seed(7), 0);
    for operation in [&sums[..], &orders, &bits].concat().repeat(400) {
        let p = number(&mut rng);
        let q = match operation {
            B::Power => BigInt::from(rng.i8(-1..9)).into(),
            B::ShiftLeft | B::ShiftRight => BigInt::from(rng.i16(-2..140)).into(),
            B::Divides if rng.bool() => &p * integer(&mut rng),
            _ => number(&mut rng),
        };
        let wanted = expected(operation, &p, &q);
        assert_eq!(value(&mut store, operation, &[&p, &q]).map(answer), wanted, "{operation:?} {p} {q}");
        let arguments = [term(&mut store, &p), term(&mut store, &q)];
        let Some(result) = arithmetic(&mut store, operation, arguments) else { continue };
        let wanted = match wanted.unwrap() {
            ExactValue::Truth(holds) => store.bool(holds),
            ExactValue::Number(number) => term(&mut store, &number),
        };
        assert!(store.equal(result, wanted), "{operation:?} {p} {q}");
        quick += 1;
    }
    assert!(quick > 5000, "only {quick} cases took the quick way");
}

#[test]
fn unary_operations_and_modular_powers_agree_with_the_reference() {
    let (mut store, mut rng) = (store(), Rng::with_seed(8));
    for _ in 0..500 {
        let p = number(&mut rng);
        let signs = [(B::Minus, -&p), (B::Abs, p.abs()), (B::FractionalPart, p.fract())];
        let roundings = [(B::Truncate, p.trunc()), (B::Floor, p.floor()), (B::Ceiling, p.ceil())];
        for (operation, wanted) in signs.into_iter().chain(roundings) {
            let found = value(&mut store, operation, &[&p]).map(answer);
            assert_eq!(found, Some(ExactValue::Number(wanted)), "{operation:?} {p}");
        }
        let [base, power, modulus] = [(); 3].map(|()| integer(&mut rng).abs());
        let wanted = (!modulus.is_zero()).then(|| ExactValue::Number(base.modpow(&power, &modulus).into()));
        let operands = [base, power, modulus].map(BigRational::from);
        assert_eq!(
            value(&mut store, B::ModularPower, &operands.each_ref()).map(answer),
            wanted,
            "{operands:?}"
        );
    }
}

#[test]
fn floats_are_exact_as_fractions_and_fractions_round_toward_zero() {
    let (mut store, mut rng) = (store(), Rng::with_seed(9));
    let edges = [0.0, 1.0, 5e-324, f64::MIN_POSITIVE, f64::MIN_POSITIVE.next_down(), f64::MAX.next_down()];
    let random: Vec<f64> = (0..300).map(|_| f64::from_bits(rng.u64(..f64::MAX.to_bits()))).collect();
    let mut to_float = |exact: &BigRational| match value(&mut store, B::ToFloat, &[exact]) {
        Some(BuiltinValue::Float(x)) => x,
        _ => panic!("{exact} has no float"),
    };
    for x in edges.into_iter().chain(random) {
        let [exact, next] = [x, x.next_up()].map(|x| BigRational::from_float(x).unwrap());
        assert_eq!(answer(conversion::float_to_fraction(-x).unwrap().into()), ExactValue::Number(-&exact));
        let between = &exact + (next - &exact) * BigRational::new(rng.u8(..255).into(), 255.into());
        assert_eq!([to_float(&exact), to_float(&between), -to_float(&-&between)], [x; 3]);
    }
    let beyond = BigInt::from(1) << 1024u32;
    assert_eq!([to_float(&(&beyond - 1u8).into()), to_float(&beyond.into())], [f64::MAX, f64::INFINITY]);
}

#[test]
fn long_strings_compare_by_signed_bytes() {
    for same in [0, 31, 32, 33, 100] {
        let [high, low, short] = [&b"\x80z"[..], b"az", b""].map(|end| [&vec![b'x'; same], end].concat());
        let less = |a, b| text::binary(B::Less, a, b).unwrap().map(answer) == Some(ExactValue::Truth(true));
        assert!(less(&high, &low) && less(&short, &high) && !less(&low, &high) && !less(&low, &low));
    }
}
