//! Literals, variables and holes.

use num_bigint::{BigInt, Sign};
use num_traits::One;

use super::{Place, Renderer, Wrap, push_display};
use crate::theory::mixfix::{Tree, View, literal};
use crate::theory::{SortId, SymbolId};

impl<T: Tree> Renderer<'_, T> {
    pub(super) fn leaf(&mut self, leaf: &View, place: Place) {
        let text = &mut self.pen.text;
        match *leaf {
            View::SmallInt(number) if self.options.number => push_display(text, number),
            View::SmallInt(number) => self.numeral(&number.into(), place),
            View::Int(ref number) if self.options.number => push_display(text, number),
            View::Int(ref number) => self.numeral(number, place),
            View::Float(value) => text.push_str(&literal::spell_float(value)),
            View::String(value) => literal::spell_string(value, text),
            View::Qid(name) => literal::spell_qid(name, text),
            View::Hole(ref hole) => text.push_str(hole),
            View::Variable(name, sort) => {
                text.push_str(name);
                let declared = self.printer.variables.filter(|_| self.options.aliases);
                if declared.and_then(|declared| declared.get(name)) != Some(&sort) {
                    text.extend([":", self.signature.sorts.name(sort)]);
                }
            }
            View::Apply(_) | View::Tower(..) => {}
        }
    }

    /// A number in terms of zero, successor and minus, for `set print number off`.
    fn numeral(&mut self, number: &BigInt, place: Place) {
        let known = &self.signature.known;
        let name = |symbol: Option<SymbolId>| symbol.map_or("", |symbol| &self.signature.symbol(symbol).name);
        let (zero, successor, count) = (name(known.zero), name(known.successor), number.magnitude());
        let apply = |name: &str, argument: String| match name.strip_suffix('_') {
            Some(word) if self.options.mixfix => format!("{word} {argument}"),
            _ => format!("{name}({argument})"),
        };
        let magnitude = match number.sign() {
            Sign::NoSign => zero.to_owned(),
            _ if count.is_one() => apply(successor, zero.to_owned()),
            _ => format!("{successor}^{count}({zero})"),
        };
        let text = if number.sign() == Sign::Minus { apply(name(known.minus), magnitude) } else { magnitude };
        let top = if number.sign() == Sign::Minus { known.minus } else { known.successor };
        let precedence =
            top.and_then(|top| self.style(top).mixfix.as_ref()).map_or(0, |mixfix| mixfix.precedence);
        if text.contains(' ') && place.bound < precedence {
            self.pen.text.extend(["(", &text, ")"]);
        } else {
            self.pen.text.push_str(&text);
        }
    }

    /// Adds its sort to the leaf written from `start`, if a constant is spelled like it, and then its label.
    pub(super) fn finish_leaf(&mut self, node: T::Node, leaf: &View, start: usize, place: Place) {
        if !place.kind_known {
            let (text, known) = (&self.pen.text[start..], &self.signature.known);
            let symbol = match *leaf {
                View::Variable(_, sort) => Some(self.signature.variables_of(sort)),
                View::Float(_) => known.floats,
                View::String(_) => known.strings,
                View::Qid(_) => self.qids_of(node),
                View::Hole(_) => None,
                _ if text == "0" => known.zero,
                _ => known.successor,
            };
            let is_ambiguous = |&symbol: &SymbolId| {
                self.styles.is_shadowed(text)
                    || (matches!(leaf, View::Qid(_)) && self.signature.qids().len() > 1)
                    || (Some(symbol) == known.zero && self.style(symbol).is_ambiguous)
            };
            if let Some(symbol) = symbol.filter(is_ambiguous) {
                self.pen.text.insert(start, '(');
                self.close(Wrap::Sort(self.qualifier(node, symbol)));
            }
        }
        if let Some(label) = self.tree.label(node) {
            self.pen.text.push_str(&label);
        }
        self.close_region();
    }

    /// The symbol of a quoted identifier.
    fn qids_of(&self, node: T::Node) -> Option<SymbolId> {
        let own =
            self.tree.sort(node).and_then(|sort| self.signature.qids_in(self.signature.sorts.kind(sort)));
        own.or_else(|| self.signature.qids().first().copied())
    }

    /// The sort in `(t).Sort`, which is never a kind.
    pub(super) fn qualifier(&self, node: T::Node, symbol: SymbolId) -> SortId {
        let (sorts, symbol) = (&self.signature.sorts, self.signature.symbol(symbol));
        let mut candidates = self.tree.sort(node).into_iter().chain(sorts.of_kind(symbol.range));
        candidates.find(|&sort| !sorts.is_error(sort)).unwrap_or(sorts.error_sort(symbol.range))
    }

    /// Writes `1/2` if that is what the top two arguments on the stack are.
    pub(super) fn fraction(&mut self, node: T::Node, place: Place) -> bool {
        let [.., below, above] = self.arguments[..] else { return false };
        let views = [above, below].map(|part| self.tree.view(part));
        let signs = views.each_ref().map(|view| match view {
            View::SmallInt(number) => number.signum(),
            View::Int(number) => number.sign() as i64 - Sign::NoSign as i64,
            _ => 0,
        });
        let is_labelled = [node, above, below].iter().any(|&part| self.tree.label(part).is_some());
        if signs[0] == 0 || signs[1] <= 0 || is_labelled || !self.options.number {
            return false;
        }
        let start = self.pen.text.len();
        self.leaf(&views[0], place);
        self.pen.text.push('/');
        self.leaf(&views[1], place);
        self.arguments.truncate(self.arguments.len() - 2);
        self.finish_leaf(node, &views[0], start, place);
        true
    }
}
