//! How each operator is printed: its spacing, and whether its name alone tells its kind.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::format_writer::FormatWriter;
use crate::mixfix::grammar::is_written;
use crate::mixfix::literal::LiteralType;
use crate::mixfix::shape::{MixfixForm, PLACE};
use crate::theory::{Builtin, Signature, Symbol, SymbolId};

#[derive(Debug)]
pub(super) struct Styles {
    /// Made when first printed: a result uses few of a module's operators.
    styles: Vec<OnceLock<Style>>,
    by_name: FxHashMap<Arc<str>, SmallVec<[SymbolId; 2]>>,
    /// The names of constants that could also be literals or variables.
    lookalikes: FxHashSet<Arc<str>>,
}

#[derive(Debug)]
pub(super) struct Style {
    pub(super) mixfix: Option<Mixfix>,
    /// The name, with the parenthesis that follows it if there are arguments.
    pub(super) prefix: Box<str>,
    pub(super) has_format: bool,
    /// Whether it is always just its prefix form: no mixfix form, no format, no namesake, and no numeral.
    pub(super) is_plain: bool,
    /// Whether another operator has the same name and the same kinds of arguments.
    pub(super) is_ambiguous: bool,
    /// Whether the name tells the kinds of the arguments: alone, and together with the kind of the result.
    pub(super) tells_arguments: [bool; 2],
    /// Whether `f^n` alone tells the kind of its argument.
    pub(super) iter_tells_argument: bool,
}

#[derive(Debug)]
pub(super) struct Mixfix {
    pub(super) pieces: Box<[Box<str>]>,
    /// The text before each argument and after the last, where there is neither format nor label.
    pub(super) gaps: Box<[Box<str>]>,
    pub(super) precedence: u8,
    pub(super) bounds: Box<[u8]>,
    pub(super) starts_open: bool,
    pub(super) ends_open: bool,
}

impl Styles {
    pub(super) fn of(signature: &Signature) -> &Self {
        signature.print_styles.get_or_make(|| {
            let mut by_name: FxHashMap<Arc<str>, SmallVec<_>> = FxHashMap::default();
            let mut lookalikes = FxHashSet::default();
            for (id, symbol) in signature.symbols().filter(|(_, symbol)| is_written(symbol)) {
                by_name.entry(symbol.name.clone()).or_default().push(id);
                if symbol.arity() == 0 && looks_like_atom(&symbol.name, signature) {
                    lookalikes.insert(symbol.name.clone());
                }
            }
            Arc::new(Self {
                styles: signature.symbols().map(|_| OnceLock::new()).collect(),
                by_name,
                lookalikes,
            })
        })
    }

    #[inline]
    pub(super) fn get(&self, id: SymbolId, signature: &Signature) -> &Style {
        self.styles[id.index()].get_or_init(|| self.make(id, signature))
    }

    /// Whether a constant is spelled like this literal or inline variable.
    pub(super) fn is_shadowed(&self, text: &str) -> bool {
        !self.lookalikes.is_empty() && self.lookalikes.contains(text)
    }

    fn make(&self, id: SymbolId, signature: &Signature) -> Style {
        let symbol = signature.symbol(id);
        let namesakes = self.by_name.get(&symbol.name).into_iter().flatten().filter(|&&other| other != id);
        let rivals = namesakes.map(|&other| signature.symbol(other));
        // As in Maude, a specification's own `_==_` or `if_then_else_fi` takes no notice of the built-in one.
        let is_rival = |other: &&Symbol| {
            other.arity() == symbol.arity() && is_polymorphic(other) == is_polymorphic(symbol)
        };
        let rivals: Vec<&Symbol> = rivals.filter(is_rival).collect();
        let mixfix = MixfixForm::of(symbol, signature).map(Mixfix::new);
        let format_length = mixfix.as_ref().map_or(2, |mixfix| mixfix.pieces.len() + 1);
        let has_format = symbol.notation.format.as_ref().is_some_and(|format| format.len() == format_length);
        let is_ambiguous =
            rivals.iter().any(|other| other.domain == symbol.domain && other.range != symbol.range)
                || (symbol.arity() == 0 && self.is_shadowed(&symbol.name));
        let makes_numbers = symbol.builtin.is_some_and(Builtin::makes_numbers);
        Style {
            is_plain: mixfix.is_none() && !has_format && !is_ambiguous && rivals.is_empty() && !makes_numbers,
            mixfix,
            prefix: format!("{}{}", symbol.name, if symbol.arity() > 0 { "(" } else { "" }).into(),
            has_format,
            is_ambiguous,
            iter_tells_argument: rivals.iter().all(|other| !other.axioms.iter),
            tells_arguments: [rivals.is_empty(), rivals.iter().all(|other| other.range != symbol.range)],
        }
    }
}

fn is_polymorphic(symbol: &Symbol) -> bool {
    matches!(
        symbol.builtin,
        Some(Builtin::Equal | Builtin::NotEqual | Builtin::InitialEquality | Builtin::IfThenElse)
    )
}

/// Whether the name is also a literal or an inline variable of this signature.
fn looks_like_atom(name: &str, signature: &Signature) -> bool {
    LiteralType::of(name).is_some_and(|literal| !literal.symbols(signature).is_empty())
        || name
            .rsplit_once(':')
            .is_some_and(|(name, sort)| !name.is_empty() && signature.sorts.find(sort).is_some())
}

impl Mixfix {
    fn new(shape: MixfixForm) -> Self {
        let mut mixfix = Self {
            pieces: shape.pieces.iter().map(|&piece| piece.into()).collect(),
            gaps: Box::default(),
            precedence: shape.precedence,
            bounds: shape.bounds[..].into(),
            starts_open: shape.starts_open(),
            ends_open: shape.ends_open(),
        };
        let plain = |gap| {
            let mut writer = FormatWriter::default();
            writer.gap(&mixfix.pieces, gap, None, None);
            writer.text.into()
        };
        mixfix.gaps = (0..=shape.bounds.len()).map(plain).collect();
        mixfix
    }

    /// The gap that takes the operator's label: the first with a word, or else the one after the first argument.
    pub(super) fn labelled_gap(&self) -> usize {
        self.pieces.iter().position(|piece| &**piece != PLACE).unwrap_or(1)
    }
}
