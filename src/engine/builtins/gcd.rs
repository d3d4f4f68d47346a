//! The greatest common divisor, in less than quadratic time.
//!
//! The first steps of Euclid's algorithm depend only on the leading bits. So they are worked out on those, as
//! a matrix, and applied to the whole numbers with fast multiplication. Every such matrix has determinant 1
//! or -1 and so keeps the divisor: a step that the leading bits got wrong costs time, and nothing else.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivRem, Gcd};

/// Up to this many bits, the library's quadratic algorithm is the faster.
const FEW_BITS: usize = 200_000;

/// Numbers of this many bits, and the factors that they lead to, fit in an `i128`.
const WORD_BITS: usize = 126;

pub(super) fn gcd(a: &IBig, b: &IBig) -> IBig {
    gcd_halving_above(FEW_BITS, a, b)
}

pub(super) fn gcd_halving_above(few_bits: usize, a: &IBig, b: &IBig) -> IBig {
    if a.is_zero() {
        return b.abs();
    }
    if a.bit_len().min(b.bit_len()) <= few_bits {
        return a.gcd(b).into();
    }
    let dropped = a.bit_len().max(b.bit_len()) / 2;
    let [large, small] = halve_above(dropped, [&a.abs(), &b.abs()]).map(|row| row.value);
    // The division makes sure of progress, and does the work where one number is much the shorter.
    if small.is_zero() { large } else { gcd_halving_above(few_bits, &small, &(large % &small)) }
}

/// A number that is not negative, as a sum of multiples of the two that the algorithm began with.
struct Row {
    value: IBig,
    factors: [IBig; 2],
}

impl Row {
    /// Of a row that began with the values of two others: the same number in terms of what those began with.
    fn after(self, [first, second]: &[Row; 2]) -> Row {
        let [x, y] = &self.factors;
        Row { factors: [0, 1].map(|at| x * &first.factors[at] + y * &second.factors[at]), value: self.value }
    }
}

fn sorted([first, second]: [Row; 2]) -> [Row; 2] {
    if first.value < second.value { [second, first] } else { [first, second] }
}

/// Runs Euclid's algorithm until the smaller number has half the bits that the larger had. The larger is first.
fn halve(a: IBig, b: IBig) -> [Row; 2] {
    let size = a.bit_len().max(b.bit_len());
    let goal = size / 2 + 1;
    if let (..=WORD_BITS, Ok(a), Ok(b)) = (size, i128::try_from(&a), i128::try_from(&b)) {
        return halve_words(a, b, goal);
    }
    let mut rows = sorted([
        Row { value: a, factors: [IBig::ONE, IBig::ZERO] },
        Row { value: b, factors: [IBig::ZERO, IBig::ONE] },
    ]);
    while rows[1].value.bit_len() > goal {
        let now = rows[0].value.bit_len();
        let dropped = now - (2 * (now - goal)).min(goal);
        let steps = halve_above(dropped, [&rows[0].value, &rows[1].value]);
        rows =
            if steps[0].value < rows[0].value { steps.map(|step| step.after(&rows)) } else { divide(rows) };
    }
    rows
}

fn halve_words(a: i128, b: i128, goal: usize) -> [Row; 2] {
    let (mut large, mut small) = if a < b { ([b, 0, 1], [a, 1, 0]) } else { ([a, 1, 0], [b, 0, 1]) };
    while small[0] >> goal != 0 {
        let quotient = large[0] / small[0];
        (large, small) = (small, std::array::from_fn(|at| large[at] - quotient * small[at]));
    }
    [large, small].map(|[value, x, y]| Row { value: value.into(), factors: [x.into(), y.into()] })
}

/// Takes the steps that halve what is left of two numbers without their `dropped` lowest bits.
fn halve_above(dropped: usize, numbers: [&IBig; 2]) -> [Row; 2] {
    let [a, b] = numbers.map(|number| number >> dropped);
    let low = [numbers[0] - (&a << dropped), numbers[1] - (&b << dropped)];
    sorted(halve(a, b).map(|Row { value, factors }| {
        let value = (value << dropped) + &factors[0] * &low[0] + &factors[1] * &low[1];
        let sign = value.sign();
        Row { value: value * sign, factors: factors.map(|factor| factor * sign) }
    }))
}

/// One step of Euclid's algorithm.
fn divide([large, small]: [Row; 2]) -> [Row; 2] {
    let (quotient, value) = large.value.div_rem(&small.value);
    let factors = [0, 1].map(|at| &large.factors[at] - &quotient * &small.factors[at]);
    [small, Row { value, factors }]
}
