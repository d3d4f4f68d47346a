//! Reads a file's sorts and operators, and checks all that the store, the printer and the engine take for
//! granted about them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::json::{self, Attribute, Expression};
use super::{Flaw, require};
use crate::modules::ModuleDatabase;
use crate::syntax::Gather;
use crate::theory::{
    Builtin, Declaration, Descent, KindId, MetaConstructor, Notation, Role, Signature, SortId, Sorts, Symbol,
    SymbolId,
};

pub(super) fn sorts(listed: &[json::JsonSort]) -> Result<Sorts, Flaw> {
    require(listed.len() < SortId::LIMIT, "it has too many sorts")?;
    let mut kind = 0;
    for (sort, number) in listed.iter().zip(0..) {
        if sort.below.is_empty() {
            kind = number;
        }
        let is_placed = sort.below.iter().all(|upper| (kind..number).contains(upper));
        require(is_placed && !sort.name.is_empty(), "a sort is out of place")?;
    }
    let with_uppers =
        |sort: &json::JsonSort| (Arc::from(&*sort.name), sort.below.iter().map(|&up| SortId(up)).collect());
    let sorts = Sorts::listed(listed.iter().map(with_uppers));
    require(sorts.kinds().all(|kind| sorts.of_kind(kind).len() > 1), "a kind has no sort")?;
    Ok(sorts)
}

pub(super) fn sort(sorts: &Sorts, number: usize) -> Result<SortId, Flaw> {
    require(number < sorts.len(), "it names a sort that it does not list")?;
    Ok(SortId(number as u16))
}

/// The symbol, and its identity, which can be read only once there is a signature.
pub(super) fn symbol<'a>(
    operator: &'a json::JsonOperator,
    sorts: &Sorts,
) -> Result<(Symbol, Option<&'a Expression>), Flaw> {
    let sort = |&number: &u16| sort(sorts, number.into());
    let mut declarations = operator.declarations.iter().map(|written| {
        let domain = written.domain.iter().map(sort).collect::<Result<_, _>>()?;
        Ok(Declaration { domain, range: sort(&written.range)?, ctor: written.ctor, span: None })
    });
    let first = declarations.next().ok_or_else(|| Flaw::invalid("an operator has no declaration"))?;
    let mut symbol = Symbol::new(operator.name.as_str().into(), first?, sorts);
    for declaration in declarations {
        symbol.declarations.push(declaration?);
    }
    let mut identity = None;
    for attribute in &operator.attributes {
        let (axioms, notation) = (&mut symbol.axioms, &mut symbol.notation);
        match attribute {
            Attribute::Assoc => axioms.assoc = true,
            Attribute::Comm => axioms.comm = true,
            Attribute::Idem => axioms.idem = true,
            Attribute::Iter => axioms.iter = true,
            Attribute::Id(term) => {
                (identity, axioms.left_identity, axioms.right_identity) = (Some(term), true, true)
            }
            Attribute::LeftId(term) => (identity, axioms.left_identity) = (Some(term), true),
            Attribute::RightId(term) => (identity, axioms.right_identity) = (Some(term), true),
            Attribute::Prec(prec) => notation.prec = Some(*prec),
            Attribute::Gather(letters) => {
                notation.gather = Some(letters.chars().map(gather).collect::<Result<_, _>>()?)
            }
            Attribute::Format(words) => {
                notation.format = Some(words.iter().map(|word| word.as_str().into()).collect())
            }
            Attribute::Strat(order) => symbol.strategy = Some(order.clone()),
            Attribute::Frozen(flags) => symbol.frozen = flags.clone(),
            Attribute::Memo => symbol.memo = true,
            Attribute::Config => symbol.role = Role::Configuration,
            Attribute::Object => symbol.role = Role::Object,
            Attribute::Msg => symbol.role = Role::Message,
            Attribute::Strings => symbol.role = Role::Strings,
            Attribute::Qids => symbol.role = Role::Qids,
            Attribute::Floats => symbol.role = Role::Floats,
            // One that a later release added only matters to a run, so the steps can still be read.
            Attribute::Builtin(name) => symbol.builtin = Builtin::from_name(name),
            Attribute::SortTest(tested) => symbol.builtin = Some(Builtin::SortTest(sort(tested)?)),
        }
    }
    if !is_well_formed(&symbol, sorts) {
        return Err(Flaw::invalid(format_args!("the attributes of `{}` do not fit it", symbol.name)));
    }
    Ok((symbol, identity))
}

fn gather(letter: char) -> Result<Gather, Flaw> {
    match letter {
        'e' => Ok(Gather::Lower),
        'E' => Ok(Gather::LowerOrEqual),
        '&' => Ok(Gather::Any),
        _ => Err(Flaw::invalid("a `gather` has an unknown letter")),
    }
}

fn is_well_formed(symbol: &Symbol, sorts: &Sorts) -> bool {
    let (axioms, arity, domain, range) = (symbol.axioms, symbol.arity(), &symbol.domain[..], symbol.range);
    let fits = |declaration: &Declaration| {
        declaration.domain.iter().map(|&sort| sorts.kind(sort)).eq(domain.iter().copied())
            && sorts.kind(declaration.range) == range
    };
    let is_literal = matches!(symbol.role, Role::Strings | Role::Qids | Role::Floats);
    let implications = [
        (axioms.assoc || axioms.idem, domain == [range; 2] && axioms.assoc != axioms.idem),
        (axioms.comm, arity == 2 && domain[0] == domain[1] && !axioms.has_one_sided_identity()),
        (axioms.iter, domain == [range]),
        (axioms.left_identity, arity == 2 && domain[1] == range),
        (axioms.right_identity, arity == 2 && domain[0] == range),
        (!symbol.frozen.is_empty(), symbol.frozen.len() == arity),
        (is_literal, arity == 0 && symbol.builtin.is_none()),
    ];
    implications.iter().all(|&(claimed, holds)| !claimed || holds)
        && !symbol.name.is_empty()
        && arity < usize::from(u16::MAX)
        && symbol.declarations.iter().all(fits)
        && symbol.notation.prec.is_none_or(|prec| prec <= Notation::HIGHEST_PRECEDENCE)
        && symbol.strategy.iter().flatten().all(|&step| step <= arity)
}

/// Makes ordinary operators of the built-ins that could not do their job: a result would have the wrong kind,
/// or no constructor. Only a damaged file has those.
pub(super) fn demote_unfit_builtins(symbols: &mut [Symbol], sorts: &Sorts) {
    // Constructors rest on each other, at most this deep: zero, successor, minus, fraction, and the rest.
    for _ in 0..5 {
        let kinds = Kinds::of(symbols);
        for symbol in symbols.iter_mut() {
            symbol.builtin = symbol.builtin.filter(|&builtin| kinds.suit(builtin, symbol, sorts));
        }
    }
}

/// The name of a built-in that could not do its job, if there is one.
pub(crate) fn unfit_builtin(signature: &Signature) -> Option<&str> {
    let (symbols, kinds) = (signature.numbered_symbols(), Kinds::of(signature.numbered_symbols()));
    let fits = |symbol: &Symbol| {
        is_well_formed(symbol, &signature.sorts)
            && symbol.builtin.is_none_or(|builtin| kinds.suit(builtin, symbol, &signature.sorts))
    };
    let is_builtin = |symbol: &&Symbol| {
        symbol.builtin.is_some() || matches!(symbol.role, Role::Strings | Role::Qids | Role::Floats)
    };
    symbols.iter().filter(is_builtin).find(|symbol| !fits(symbol)).map(|symbol| &*symbol.name)
}

/// The kinds of the built-in types that have all of their constructors.
struct Kinds {
    truth: Option<KindId>,
    /// Renaming may have made several copies of these four.
    zero: Vec<KindId>,
    naturals: Vec<KindId>,
    integers: Vec<KindId>,
    strings: Vec<KindId>,
    floats: Option<KindId>,
    formulas: Option<KindId>,
    /// Whether the descent functions have all that they read and build.
    reflects: bool,
}

impl Kinds {
    fn of(symbols: &[Symbol]) -> Self {
        let builtin = |wanted| symbols.iter().find(|symbol| symbol.builtin == Some(wanted)).map(|s| s.range);
        let all = |wanted: &dyn Fn(&Symbol) -> bool| -> Vec<KindId> {
            symbols.iter().filter(|symbol| wanted(symbol)).map(|symbol| symbol.range).collect()
        };
        let kinds = Self {
            truth: builtin(Builtin::True).filter(|&kind| builtin(Builtin::False) == Some(kind)),
            zero: all(&|symbol| symbol.builtin == Some(Builtin::Zero)),
            naturals: all(&|symbol| symbol.builtin == Some(Builtin::Successor)),
            integers: all(&|symbol| symbol.builtin == Some(Builtin::Minus)),
            strings: all(&|symbol| symbol.role == Role::Strings),
            floats: all(&|symbol| symbol.role == Role::Floats).first().copied(),
            formulas: builtin(Builtin::LtlTrue),
            reflects: false,
        };
        Self { reflects: kinds.fit_meta_level(symbols), ..kinds }
    }

    /// Whether the operators of reflection have the kinds that they have in the prelude, under other names.
    fn fit_meta_level(&self, symbols: &[Symbol]) -> bool {
        use {Builtin as B, Descent as D, MetaConstructor as C};
        if !symbols.iter().any(|symbol| matches!(symbol.builtin, Some(B::Descent(_)))) {
            return false;
        }
        let (library, mut images) = (ModuleDatabase::meta_level(), FxHashMap::default());
        let mut fits = |symbol: &Symbol| {
            let is_alike = |it: &&Symbol| {
                (it.builtin, it.arity(), it.axioms) == (symbol.builtin, symbol.arity(), symbol.axioms)
            };
            let Some(original) = library.numbered_symbols().iter().find(is_alike) else { return false };
            let places = |symbol: &Symbol| match symbol.builtin {
                Some(B::Meta(C::Failure | C::NoMatch)) => Vec::new(),
                Some(B::Descent(D::UpTerm)) => vec![symbol.range],
                Some(B::Descent(D::DownTerm)) => vec![symbol.domain[0]],
                _ => [&symbol.domain[..], &[symbol.range]].concat(),
            };
            (symbol.builtin != Some(B::Descent(D::DownTerm)) || symbol.domain[1] == symbol.range)
                && places(original)
                    .into_iter()
                    .zip(places(symbol))
                    .all(|(old, new)| *images.entry(old).or_insert(new) == new)
        };
        let all_fit =
            symbols.iter().filter(|it| matches!(it.builtin, Some(B::Descent(_) | B::Meta(_)))).all(&mut fits);
        let image = |symbol: Option<SymbolId>| images.get(&library.symbol(symbol?).range).copied();
        all_fit
            && self.truth.is_some()
            && image(library.known.true_).is_none_or(|kind| Some(kind) == self.truth)
            && image(library.known.zero).is_none_or(|kind| self.naturals.contains(&kind))
    }

    fn suit(&self, builtin: Builtin, symbol: &Symbol, sorts: &Sorts) -> bool {
        use Builtin as B;
        let (domain, range, is_free) = (&symbol.domain[..], Some(symbol.range), symbol.axioms.is_free());
        let is_closed = |arity| domain.len() == arity && domain.iter().all(|&kind| kind == symbol.range);
        let gives = |kind| range == kind && is_free && !domain.is_empty();
        let gives_one_of = |kinds: &[KindId]| kinds.iter().any(|&kind| gives(Some(kind)));
        match builtin {
            B::True | B::False => is_closed(0) && range == self.truth,
            B::Zero => is_closed(0),
            B::Successor => symbol.axioms.iter && self.zero.contains(&symbol.range),
            B::Minus => is_closed(1) && gives_one_of(&self.naturals),
            B::Fraction => is_closed(2) && gives_one_of(&self.integers),
            B::Counter | B::NotFound => is_closed(0) && self.naturals.contains(&symbol.range),
            B::Decimal => {
                is_free
                    && matches!(domain, [sign, digits, point]
                    if sign == point && self.integers.contains(sign) && self.strings.contains(digits))
            }
            B::IfThenElse => is_free && domain.iter().map(|&k| Some(k)).eq([self.truth, range, range]),
            B::SortTest(sort) => gives(self.truth) && domain == [sorts.kind(sort)],
            B::Equal | B::NotEqual | B::Satisfies => range == self.truth && domain.len() == 2,
            B::InitialEquality => range == self.truth && matches!(domain, [left, right] if left == right),
            B::Both | B::Either => is_closed(2) && gives(self.truth),
            _ if builtin.missing_feature().is_some() => true,
            B::StartsWith | B::EndsWith => gives(self.truth),
            _ if builtin.character_class().is_some() => gives(self.truth),
            B::Less | B::LessOrEqual | B::Greater | B::GreaterOrEqual | B::Divides => gives(self.truth),
            B::Ascii | B::Length | B::Find | B::FindBackward => gives_one_of(&self.naturals),
            B::ToRational => gives_one_of(&self.integers),
            B::ToFloat => gives(self.floats),
            B::Char | B::Substring | B::ToString | B::PrintTokens => gives_one_of(&self.strings),
            B::Meta(_) => true,
            B::Descent(_) => self.reflects,
            B::GetName | B::GetType | B::ToDecimal | B::ToQid | B::Tokenize | B::LtlSolve => gives(range),
            B::LtlTrue | B::LtlFalse => is_closed(0) && range == self.formulas,
            B::LtlNot | B::LtlNext => is_closed(1) && range == self.formulas,
            B::LtlAnd | B::LtlOr | B::LtlUntil | B::LtlRelease => is_closed(2) && range == self.formulas,
            B::Unlabeled | B::Deadlock | B::ExternalObject => is_closed(0),
            B::ModelCheck => matches!(domain, [_, formula] if Some(*formula) == self.formulas),
            B::LtlSteps | B::LtlModel | B::Transition | B::Transitions | B::Counterexample => {
                domain.len() == 2
            }
            _ => is_closed(domain.len().max(1)) && !symbol.axioms.iter,
        }
    }
}

/// Checks that `symbol` may be applied to arguments of these kinds, as a node that is no tower or literal.
pub(super) fn check_application(
    signature: &Signature,
    symbol: SymbolId,
    mut kinds: impl ExactSizeIterator<Item = KindId>,
) -> Result<(), Flaw> {
    let operator = signature.symbol(symbol);
    let is_plain = !operator.axioms.iter
        && Some(symbol) != signature.known.zero
        && !matches!(operator.role, Role::Strings | Role::Qids | Role::Floats);
    let fits = match operator.axioms.assoc {
        true => kinds.len() > 1 && kinds.all(|kind| kind == operator.range),
        false => kinds.eq(operator.domain.iter().copied()),
    };
    require(is_plain && fits, "a term has the wrong arguments")
}
