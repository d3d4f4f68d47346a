//! Terms as written in statements and commands: plain trees, apart from the run-time terms.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, Sign, UBig};

use super::{KindId, Signature, SortId, SymbolId};
use crate::base::deep;

/// Which of minus, zero and successor tops an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signum {
    Minus,
    Zero,
    Plus,
}

impl Signum {
    pub(crate) fn of(number: &IBig) -> Self {
        match number.sign() {
            Sign::Negative => Self::Minus,
            Sign::Positive if number.is_zero() => Self::Zero,
            Sign::Positive => Self::Plus,
        }
    }
}

/// Two variables are the same if both name and sort are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variable {
    pub(crate) name: Arc<str>,
    pub(crate) sort: SortId,
}

/// A fraction is no literal here: it is `_/_` applied to two integers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Int(IBig),
    /// The bits of a float that is neither NaN nor negative zero.
    Float(u64),
    /// Its symbol, since each renamed copy of STRING has its own, and its bytes.
    String(SymbolId, Arc<[u8]>),
    /// Its symbol likewise, and its name without the quote.
    Qid(SymbolId, Arc<[u8]>),
}

/// A term in canonical form modulo axioms, as long as it is made by [`Expr::apply`] and [`Expr::tower`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Variable(Variable),
    Literal(Literal),
    /// Never of an `iter` operator. An associative one is flattened.
    Apply(SymbolId, Args),
    /// An `iter` operator applied one or more times to its single argument.
    Iter(SymbolId, UBig, Args),
}

/// A list of arguments that is cloned, compared, hashed and dropped safely at any depth.
#[derive(Debug, Default, Eq)]
pub(crate) struct Args(Vec<Expr>);

impl Args {
    pub(crate) fn into_vec(mut self) -> Vec<Expr> {
        std::mem::take(&mut self.0)
    }
}

impl From<Vec<Expr>> for Args {
    fn from(arguments: Vec<Expr>) -> Self {
        Self(arguments)
    }
}

impl Deref for Args {
    type Target = [Expr];

    fn deref(&self) -> &[Expr] {
        &self.0
    }
}

impl Clone for Args {
    fn clone(&self) -> Self {
        deep(|| Self(self.0.clone()))
    }
}

impl PartialEq for Args {
    fn eq(&self, other: &Self) -> bool {
        deep(|| self.0 == other.0)
    }
}

impl Hash for Args {
    fn hash<H: Hasher>(&self, state: &mut H) {
        deep(|| self.0.hash(state));
    }
}

impl Drop for Args {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            deep(|| self.0.clear());
        }
    }
}

impl Expr {
    /// Applies an operator to canonical arguments, and puts the result in canonical form: flattened, sorted,
    /// without identities, and with numbers folded into literals.
    pub(crate) fn apply(signature: &Signature, symbol: SymbolId, arguments: Vec<Expr>) -> Expr {
        let is_associative = signature.symbol(symbol).axioms.assoc;
        Expr::apply_grouped(
            signature,
            symbol,
            if is_associative { flatten(symbol, arguments) } else { arguments },
        )
    }

    /// As [`Self::apply`], but an argument with the same associative operator stays one argument.
    pub(crate) fn apply_grouped(signature: &Signature, symbol: SymbolId, mut arguments: Vec<Expr>) -> Expr {
        let symbol = signature.original(symbol);
        let operator = signature.symbol(symbol);
        let axioms = operator.axioms;
        if axioms.iter {
            return Expr::tower(signature, symbol, UBig::ONE, arguments.swap_remove(0));
        }
        if Some(symbol) == signature.known.zero {
            return Expr::Literal(Literal::Int(IBig::ZERO));
        }
        if Some(symbol) == signature.known.minus
            && let [Expr::Literal(Literal::Int(number))] = &arguments[..]
            && Signum::of(number) == Signum::Plus
        {
            return Expr::Literal(Literal::Int(-number));
        }
        if let Some(identity) = &operator.identity {
            let (last, mut at) = (arguments.len() - 1, 0);
            arguments.retain(|argument| {
                let can_vanish = (axioms.left_identity && at < last) || (axioms.right_identity && at > 0);
                at += 1;
                !(can_vanish && argument == identity)
            });
            if arguments.len() < 2 {
                return arguments.pop().unwrap_or_else(|| identity.clone());
            }
        }
        if axioms.idem && arguments[0] == arguments[1] {
            return arguments.swap_remove(0);
        }
        if axioms.comm {
            arguments.sort_by(|left, right| left.compare(right, signature));
        }
        Expr::Apply(symbol, arguments.into())
    }

    /// Applies an `iter` operator `count` times to a canonical argument.
    pub(crate) fn tower(signature: &Signature, symbol: SymbolId, count: UBig, base: Expr) -> Expr {
        let symbol = signature.original(symbol);
        match base {
            _ if count == UBig::ZERO => base,
            Expr::Iter(inner, more, base) if inner == symbol => Expr::Iter(symbol, count + more, base),
            Expr::Literal(Literal::Int(number))
                if Some(symbol) == signature.known.successor && Signum::of(&number) != Signum::Minus =>
            {
                Expr::Literal(Literal::Int(number + IBig::from(count)))
            }
            _ => Expr::Iter(symbol, count, vec![base].into()),
        }
    }

    /// An integer, in a kind that has its constructors.
    pub(crate) fn integer(signature: &Signature, kind: KindId, number: IBig) -> Expr {
        let Some(copy) = signature.number_copy(kind) else { return Expr::Literal(Literal::Int(number)) };
        let (sign, magnitude) = (Signum::of(&number), number.unsigned_abs());
        let natural =
            Expr::tower(signature, copy.successor, magnitude, Expr::Apply(copy.zero, Args::default()));
        match copy.minus {
            Some(minus) if sign == Signum::Minus => Expr::Apply(minus, vec![natural].into()),
            _ => natural,
        }
    }

    pub(crate) fn arguments(&self) -> &[Expr] {
        match self {
            Expr::Variable(_) | Expr::Literal(_) => &[],
            Expr::Apply(_, arguments) | Expr::Iter(_, _, arguments) => arguments,
        }
    }

    /// The top symbol. That of an integer is zero, successor or minus.
    pub(crate) fn symbol(&self, signature: &Signature) -> SymbolId {
        let known = &signature.known;
        let symbol = match self {
            Expr::Apply(symbol, _) | Expr::Iter(symbol, ..) => Some(*symbol),
            Expr::Variable(variable) => Some(signature.variables_of(variable.sort)),
            Expr::Literal(Literal::Int(number)) => match Signum::of(number) {
                Signum::Minus => known.minus,
                Signum::Zero => known.zero,
                Signum::Plus => known.successor,
            },
            Expr::Literal(Literal::Float(_)) => known.floats,
            Expr::Literal(Literal::String(symbol, _) | Literal::Qid(symbol, _)) => Some(*symbol),
        };
        symbol.expect("a literal parses only where the module has its type")
    }

    pub(crate) fn kind(&self, signature: &Signature) -> KindId {
        signature.symbol(self.symbol(signature)).range
    }

    /// The least sort that declarations give the term.
    pub(crate) fn sort(&self, signature: &Signature) -> SortId {
        let symbol = self.symbol(signature);
        deep(|| match self {
            Expr::Variable(variable) => variable.sort,
            Expr::Apply(_, arguments) => {
                signature.sort_of(symbol, arguments.iter().map(|a| a.sort(signature)))
            }
            Expr::Iter(_, count, base) => signature.sort_of_tower(symbol, count, base[0].sort(signature)),
            Expr::Literal(Literal::Int(number)) => {
                let below = |number| Expr::Literal(Literal::Int(number)).sort(signature);
                match Signum::of(number) {
                    Signum::Zero => signature.sort_of(symbol, []),
                    Signum::Plus => {
                        signature.sort_of_tower(symbol, &number.unsigned_abs(), below(IBig::ZERO))
                    }
                    Signum::Minus => signature.sort_of(symbol, [below(-number)]),
                }
            }
            Expr::Literal(Literal::Float(bits)) => {
                signature.sort_of_literal(symbol, f64::from_bits(*bits).is_finite())
            }
            Expr::Literal(Literal::String(_, text)) => signature.sort_of_literal(symbol, text.len() == 1),
            Expr::Literal(Literal::Qid(_, name)) => signature.sort_of_qid(symbol, name),
        })
    }

    /// Every subterm, each before its arguments, from left to right.
    pub(crate) fn subterms(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.arguments().iter().rev());
            Some(next)
        })
    }

    /// Every occurrence of a variable, from left to right.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.subterms().filter_map(|subterm| match subterm {
            Expr::Variable(variable) => Some(variable),
            _ => None,
        })
    }

    pub(crate) fn is_ground(&self) -> bool {
        self.variables().next().is_none()
    }
}

fn flatten(symbol: SymbolId, arguments: Vec<Expr>) -> Vec<Expr> {
    let mut flat = Vec::new();
    for argument in arguments {
        match argument {
            Expr::Apply(inner, elements) if inner == symbol && flat.is_empty() => flat = elements.into_vec(),
            Expr::Apply(inner, elements) if inner == symbol => flat.append(&mut elements.into_vec()),
            element => flat.push(element),
        }
    }
    flat
}
